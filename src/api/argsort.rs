use super::Options;
use super::error::{Error, require};
use super::key::{Index, Key, field_offset};
use crate::engine;
use crate::key::with_word;
use crate::layout::Keys;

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
    let len = records.len();
    require(indices.len() == len, Error::LengthMismatch)?;
    require(size_of::<I>() >= size_of::<usize>() || u32::try_from(len).is_ok(), Error::TooLarge)?;
    let first = records.as_ptr().cast::<u8>().wrapping_add(field_offset(records, field)?);
    with_word!(K::TYPE.size, W => with_word!(size_of::<I>(), Word => {
        // SAFETY: every record has a key of this size there. An index is a word of its own size, and
        // the engine leaves each one initialised.
        let (keys, indices) = unsafe {
            (Keys::from_raw(first, size_of::<T>(), len), core::slice::from_raw_parts_mut(indices.as_mut_ptr().cast(), len))
        };
        engine::argsort::<W, Word>(keys, K::TYPE.encoding, indices, options.0);
    }; 4 => u32, _ => u64));
    Ok(())
}
