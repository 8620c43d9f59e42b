use super::Options;
use super::error::{Error, require};
use super::key::{Index, Key, field_offset, require_room, slots_of};
use crate::engine::{self, table};
use crate::key::{KeyType, with_word};
use crate::layout::{Column, Rows};

/// Fills `indices` so that `keys[indices[i]]` is the `i`th key in sorted order.
///
/// Besides the usual memory, this may allocate one copy of the keys.
///
/// ```
/// let mut indices = [0usize; 3];
/// apsort::argsort(&[0.5, -2.0, 0.25], &mut indices, apsort::Options::new())?;
/// assert_eq!(indices, [1, 2, 0]);
/// # Ok::<(), apsort::Error>(())
/// ```
///
/// # Errors
/// [`Error::LengthMismatch`] unless there is one index for each key, and [`Error::TooLarge`] if
/// `I` cannot hold their number.
pub fn argsort<K: Key, I: Index>(
    keys: &[K],
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    argsort_by_field(keys, |key| key, indices, options)
}

/// As [`argsort`], for records whose key is the field that `field` returns.
///
/// ```
/// let mut indices = [0u32; 2];
/// apsort::argsort_by_field(&[('a', 9), ('b', 4)], |row| &row.1, &mut indices, apsort::Options::new())?;
/// assert_eq!(indices, [1, 0]);
/// # Ok::<(), apsort::Error>(())
/// ```
///
/// # Errors
/// Those of [`argsort`], and [`Error::NotAField`] unless the key lies inside every record, at the
/// same place.
pub fn argsort_by_field<T: Copy, K: Key, I: Index>(
    records: &[T],
    field: impl Fn(&T) -> &K,
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    require(indices.len() == records.len(), Error::LengthMismatch)?;
    require_room::<I>(records.len())?;
    let rows = read_only(records, field_offset(records, field)?, K::TYPE);
    with_word!(size_of::<I>(), Word => {
        let indices = slots_of::<I, Word>(indices);
        if const { K::TYPE.is_bytes() } {
            table::with_one_key(rows, K::TYPE, options.0.flags, |table| table::argsort(&table, indices, options.0));
        } else {
            with_word!(K::TYPE.size, W => engine::argsort::<W, Word>(rows.keys(), K::TYPE.encoding, indices, options.0));
        }
    }; 4 => u32, _ => u64);
    Ok(())
}

/// Fills `indices` with the first of those that [`argsort`] would write. The keys are never copied.
///
/// ```
/// let mut best = [0usize; 2];
/// apsort::partial_argsort(&[0.5, 2.0, -1.0, 0.75], &mut best, apsort::Options::new().descending())?;
/// assert_eq!(best, [1, 3]);
/// # Ok::<(), apsort::Error>(())
/// ```
///
/// # Errors
/// [`Error::OutOfRange`] if there are more indices than keys, and [`Error::TooLarge`] if `I` cannot
/// hold the number of keys.
pub fn partial_argsort<K: Key, I: Index>(
    keys: &[K],
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    require(indices.len() <= keys.len(), Error::OutOfRange)?;
    require_room::<I>(keys.len())?;
    table::with_one_key(
        read_only(keys, 0, K::TYPE),
        K::TYPE,
        options.0.flags,
        |table| with_word!(size_of::<I>(), Word => table::partial_argsort::<Word>(&table, indices.len(), slots_of(indices), options.0); 4 => u32, _ => u64),
    );
    Ok(())
}

/// Rows that the callers here only read. Each record has a key of this type at the offset.
fn read_only<T>(records: &[T], offset: usize, key_type: KeyType) -> Rows<'_> {
    let column = Column { data: records.as_ptr().cast_mut().cast(), element_size: size_of::<T>() };
    // SAFETY: the records are borrowed, their keys are initialised, and nothing writes to these rows.
    unsafe { Rows::from_raw(column, offset..offset + key_type.size, &[], records.len()) }
}
