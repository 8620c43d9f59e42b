//! Permuting a few dozen key-value pairs. They move in whole groups of [`GROUP`] rows, the last of which
//! overlaps the one before, so there is no call to `memcpy` and no loop over leftover rows.

use crate::key::Word;
use crate::layout::loops::{GROUP, for_groups, load_first};
use crate::layout::moves::permute::Places;
use crate::layout::slots::Byte;
use crate::layout::view::keys::Keys;
use crate::layout::view::rows::{Pairs, Rows};
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// An exclusive borrow of at least [`GROUP`] rows, each a key `W` and a value of that size.
pub struct FewPairs<'a, W> {
    keys: *mut Byte,
    values: *mut Byte,
    len: usize,
    borrow: PhantomData<&'a mut [W]>,
}

impl Rows<'_> {
    /// Borrows the rows as [`FewPairs`], if they are at least [`GROUP`] pairs with 32- or 64-bit keys.
    #[inline(always)]
    pub fn as_few_pairs<W: Word>(&mut self) -> Option<FewPairs<'_, W>> {
        let (len, key_offset) = (self.len(), self.key_offset::<W>());
        let (keys, values) = match self
            .pairs()
            .filter(|_| len >= GROUP && const { W::BITS == 32 || W::BITS == 64 })?
        {
            Pairs::Records { data, .. } => {
                (data.wrapping_add(key_offset), data.wrapping_add(size_of::<W>() - key_offset))
            }
            Pairs::Columns { keys, values } => (keys, values),
        };
        Some(FewPairs { keys, values, len, borrow: PhantomData })
    }
}

impl<W: Word> FewPairs<'_, W> {
    /// Whether each key lies beside its value. Two separate columns of at least [`GROUP`] rows cannot
    /// start only one word apart.
    #[inline(always)]
    fn are_records(&self) -> bool {
        self.keys.addr().abs_diff(self.values.addr()) == size_of::<W>()
    }

    #[inline(always)]
    pub fn keys(&self) -> Keys<'_, W> {
        let stride = if self.are_records() { 2 * size_of::<W>() } else { size_of::<W>() };
        // SAFETY: each row has an initialised key, and `&self` bars writes.
        unsafe { Keys::from_raw(self.keys.cast(), stride, self.len) }
    }

    /// Moves each row `i` to `places[i]`. `scratch` must have room for all pairs.
    #[inline(always)]
    pub fn place(&mut self, places: Places<W>, scratch: &mut [MaybeUninit<[W; 2]>]) {
        let (places, len, size) = (places.as_slice(), self.len, size_of::<W>());
        assert!(places.len() == len);
        let scratch = scratch[..len].as_mut_ptr().cast::<Byte>();
        // SAFETY: these are the sizes of the columns, the scratch holds them all, and the places permute
        // the rows.
        unsafe {
            if self.are_records() {
                move_columns([self.keys.min(self.values)], 2 * size, [scratch], places);
            } else {
                let copies = [scratch, scratch.add(len * size)];
                move_columns([self.keys, self.values], size, copies, places);
            }
        }
    }
}

/// Copies each column to its scratch, and then each element back to its place.
///
/// # Safety
/// The columns and their copies are disjoint, and each has an element of `size` bytes for each place. The
/// places are a permutation.
#[inline(always)]
unsafe fn move_columns<W: Word, const N: usize>(
    columns: [*mut Byte; N],
    size: usize,
    copies: [*mut Byte; N],
    places: &[W],
) {
    let len = places.len();
    // SAFETY: the caller's promise. An element that moves twice comes from the copy both times.
    unsafe {
        for_groups(
            len,
            #[inline(always)]
            |first| {
                for (data, copy) in columns.into_iter().zip(copies) {
                    data.add(first * size)
                        .copy_to_nonoverlapping(copy.add(first * size), GROUP * size);
                }
            },
        );
        for_groups(
            len,
            #[inline(always)]
            |first| {
                let places =
                    load_first::<_, GROUP>(|row| places.get_unchecked(first + row).index());
                for (data, copy) in columns.into_iter().zip(copies) {
                    for (from, to) in (first..).zip(places) {
                        copy.add(from * size).copy_to_nonoverlapping(data.add(to * size), size);
                    }
                }
            },
        );
    }
}
