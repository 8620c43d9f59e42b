//! The types that can be keys and indices.

use super::error::{Error, require};
use crate::engine::{self, Indices, KeyedRows, Settings};
use crate::key::{KeyType, OrderFlags, Word, with_word};
use crate::layout::Unaligned;
use crate::source::{SortKey, Text};
use core::mem::MaybeUninit;
use std::string::String;
use std::vec::Vec;

/// A type that can be a key: any primitive integer, `f32`, `f64`, [`F16`], [`BF16`], or a byte string
/// `[u8; N]`.
pub trait Key: Copy + Sortable {}

/// A [`Key`], or a string of any length: `&str`, `String`, `&[u8]` or `Vec<u8>`. Strings sort by their
/// bytes, as they do for `<`.
pub trait Sortable: sealed::Key {}

/// An index that [`argsort`](crate::argsort) can write: `u32`, `u64` or `usize`.
pub trait Index: Key + sealed::Index {}

/// The bits of an IEEE 754 half-precision float, which sort as the number that they stand for.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default)]
pub struct F16(pub u16);

/// The bits of a bfloat16, the upper half of an `f32`, which sort as the number that they stand for.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default)]
pub struct BF16(pub u16);

mod sealed {
    /// What the engine needs to know of a key type. It is implemented only for types of the stated size
    /// in which every bit pattern is a value, and for strings that nothing can change while they are
    /// borrowed.
    pub trait Key {
        const TYPE: crate::key::KeyType;
        /// For a string type, a function from the address of a value to its bytes.
        const VIEW: Option<unsafe fn(*const u8) -> crate::source::Text> = None;
    }

    pub trait Index {}
}

macro_rules! keys {
    ($($key:ty),* => $key_type:expr) => {$(
        impl Key for $key {}
        impl Sortable for $key {}
        impl sealed::Key for $key {
            const TYPE: KeyType = $key_type;
        }
    )*};
}
keys!(u8, u16, u32, u64, u128, usize => KeyType::unsigned(size_of::<Self>()));
keys!(i8, i16, i32, i64, i128, isize => KeyType::signed(size_of::<Self>()));
keys!(F16 => KeyType::F16);
keys!(BF16 => KeyType::BF16);
keys!(f32 => KeyType::F32);
keys!(f64 => KeyType::F64);

impl<const N: usize> Key for [u8; N] {}
impl<const N: usize> Sortable for [u8; N] {}
impl<const N: usize> sealed::Key for [u8; N] {
    const TYPE: KeyType = {
        assert!(N > 0, "a key needs at least one byte");
        KeyType { size: N, encoding: crate::key::Encoding::Bytes }
    };
}

macro_rules! strings {
    ($($string:ty),*) => {$(
        impl Sortable for $string {}
        impl sealed::Key for $string {
            const TYPE: KeyType = KeyType { size: size_of::<Self>(), ..KeyType::VIEW };
            const VIEW: Option<unsafe fn(*const u8) -> Text> = Some(view::<Self>);
        }
    )*};
}
strings!(&str, String, &[u8], Vec<u8>);

/// The bytes of the string at an address.
///
/// # Safety
/// There is an `S` at this address.
unsafe fn view<S: AsRef<[u8]>>(string: *const u8) -> Text {
    // SAFETY: the caller's promise.
    let bytes = unsafe { &*string.cast::<S>() }.as_ref();
    Text { data: bytes.as_ptr(), size: bytes.len() }
}

/// Describes a key of type `K` at `offset` in each element of the first column.
pub(super) fn sort_key<K: Sortable>(offset: usize, flags: OrderFlags) -> SortKey {
    SortKey { view: K::VIEW, ..SortKey::new(offset, K::TYPE, flags) }
}

/// Runs an argsort of a table. With `first`, it writes only that many indices for each segment. With
/// `kth`, it is an argselect for that position. `groups` is called with the start of each group of equal
/// keys.
pub(super) fn write_indices<I: Index>(
    (table, interleave): (&KeyedRows, usize),
    (first, kth): (Option<usize>, Option<usize>),
    indices: &mut [I],
    groups: Option<&mut dyn FnMut(usize)>,
    settings: Settings,
) {
    with_word!(size_of::<I>(), W => {
        // SAFETY: the slots go only to an argsort, which writes initialised indices.
        let (slots, groups) = (unsafe { as_slots::<I, W>(indices) }, groups.map(|groups| groups as _));
        // Only a progress callback can cancel, and there is none.
        _ = engine::argsort_interleaved(table, interleave, Indices { kth, groups, ..Indices::new(slots, first) }, settings)
    }; 4 => u32, _ => u64)
}

/// Reinterprets indices as the slots that the engine writes.
///
/// # Safety
/// Only initialised values are written to the slots, as an argsort does.
pub(super) unsafe fn as_slots<I: Index, W: Word>(
    indices: &mut [I],
) -> &mut [MaybeUninit<Unaligned<W>>] {
    assert!(size_of::<I>() == size_of::<W>());
    // SAFETY: both types have the same size, and any bits are an index.
    unsafe { core::slice::from_raw_parts_mut(indices.as_mut_ptr().cast(), indices.len()) }
}

/// Checks that the index type `I` can hold `len`.
pub(super) fn require_room<I: Index>(len: usize) -> Result<(), Error> {
    require(size_of::<I>() >= size_of::<usize>() || u32::try_from(len).is_ok(), Error::TooLarge)
}

macro_rules! indices {
    ($($index:ty),*) => {$(
        impl Index for $index {}
        impl sealed::Index for $index {}
    )*};
}
indices!(u32, u64, usize);

/// The offset in each record of the key that `field` returns.
///
/// It calls `field` on every record, since only that proves that each has a key there, for example in
/// each variant of an enum. For a plain struct member the compiler removes the loop.
pub(super) fn field_offset<T, K>(records: &[T], field: impl Fn(&T) -> &K) -> Result<usize, Error> {
    let offset_in = |record: &T| {
        core::ptr::from_ref(field(record)).addr().wrapping_sub(core::ptr::from_ref(record).addr())
    };
    let offset = records.first().map_or(0, offset_in);
    let is_inside = size_of::<T>().checked_sub(size_of::<K>()).is_some_and(|last| offset <= last);
    require(
        is_inside && records.iter().all(|record| offset_in(record) == offset),
        Error::NotAField,
    )?;
    Ok(offset)
}
