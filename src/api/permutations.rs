//! The argsorts: sorting permutations of a slice that is only read.

use super::error::{Error, require};
use super::key::{Index, Sortable, as_slots, field_offset, require_room, sort_key, write_indices};
use super::options::Options;
use crate::engine::{self, KeyedRows};
use crate::key::with_word;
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
pub fn argsort<K: Sortable, I: Index>(
    keys: &[K],
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    require(indices.len() == keys.len(), Error::LengthMismatch)?;
    write(keys, |key| key, (None, None), indices, options)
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
pub fn argsort_by_field<T: Copy, K: Sortable, I: Index>(
    records: &[T],
    field: impl Fn(&T) -> &K,
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    require(indices.len() == records.len(), Error::LengthMismatch)?;
    write(records, field, (None, None), indices, options)
}

/// Fills `indices` with the first `indices.len()` indices that [`argsort`] would write. The keys are
/// never copied.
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
pub fn partial_argsort<K: Sortable, I: Index>(
    keys: &[K],
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    require(indices.len() <= keys.len(), Error::OutOfRange)?;
    write(keys, |key| key, (Some(indices.len()), None), indices, options)
}

/// Fills `indices` with a permutation in which `keys[indices[k]]` is the `k`th key in sorted order. No
/// index before it names a key that sorts later, and none after it a key that sorts earlier.
///
/// ```
/// let mut indices = [0usize; 5];
/// apsort::argselect(&[0.4, 0.1, 0.9, 0.3, 0.2], 2, &mut indices, apsort::Options::new())?;
/// assert_eq!(indices[2], 3);
/// # Ok::<(), apsort::Error>(())
/// ```
///
/// # Errors
/// Those of [`argsort`], and [`Error::OutOfRange`] unless `k` is below the length.
pub fn argselect<K: Sortable, I: Index>(
    keys: &[K],
    k: usize,
    indices: &mut [I],
    options: Options,
) -> Result<(), Error> {
    require(indices.len() == keys.len(), Error::LengthMismatch)?;
    require(k < keys.len(), Error::OutOfRange)?;
    write(keys, |key| key, (None, Some(k)), indices, options)
}

/// Runs any of the argsorts. `wanted` holds the length of a partial argsort and the position of an
/// argselect, of which at most one is set.
fn write<T, K: Sortable, I: Index>(
    records: &[T],
    field: impl Fn(&T) -> &K,
    wanted: (Option<usize>, Option<usize>),
    indices: &mut [I],
    Options(settings): Options,
) -> Result<(), Error> {
    require_room::<I>(records.len())?;
    let (offset, flags) = (field_offset(records, field)?, settings.flags);
    let column = Column { data: records.as_ptr().cast_mut().cast(), element_size: size_of::<T>() };
    // SAFETY: the records are borrowed, each has a key there, and these rows are only lent for reading.
    let rows = unsafe { Rows::from_raw(column, offset..offset + K::TYPE.size, &[], records.len()) };
    if const { K::TYPE.is_number() } {
        with_word!(size_of::<I>(), W => {
            // SAFETY: the slots go only to an argsort, which writes initialised indices.
            let slots = unsafe { as_slots(indices) };
            engine::argsort_array::<W>(&rows, K::TYPE, wanted, slots, settings)
        }; 4 => u32, _ => u64);
    } else {
        let write = |table: KeyedRows| write_indices((&table, 1), wanted, indices, None, settings);
        // SAFETY: this is the rows' own key, and any string that it has is borrowed with them.
        unsafe { engine::with_one_key(rows, sort_key::<K>(offset, flags), write) }
    }
    Ok(())
}
