//! Moving a few dozen pairs by whole groups, with no call and no loop over the odd rows at the end.

use crate::key::Word;
use crate::layout::loops::{GROUP, for_groups, load_first};
use crate::layout::moves::permute::{Places, Sources};
use crate::layout::slots::Byte;
use crate::layout::view::keys::Keys;
use crate::layout::view::rows::{Pairs, Rows};
use crate::layout::view::unaligned::Unaligned;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// An exclusive borrow of at least a group of rows, each a key `W` and a value of that size.
pub struct FewPairs<'a, W> {
    keys: *mut Byte,
    values: *mut Byte,
    len: usize,
    borrow: PhantomData<&'a mut [W]>,
}

impl Rows<'_> {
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
    /// Two columns are too long to start so near each other.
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

    /// As [`Rows::place`], with scratch for all pairs.
    #[inline(always)]
    pub fn place(&mut self, places: Places<W>, scratch: &mut [MaybeUninit<[W; 2]>]) {
        let places = places.as_slice();
        assert!(places.len() == self.len);
        // SAFETY: only rows are asked for, and the places are a permutation of them.
        unsafe { self.follow(scratch, |row| (row, places.get_unchecked(row).index())) }
    }

    /// The same for [`Rows::permute`].
    #[inline(always)]
    pub fn permute(&mut self, sources: &Sources<u32>, scratch: &mut [MaybeUninit<[W; 2]>]) {
        let (words, mask) = sources.parts();
        assert!(words.len() == self.len);
        // SAFETY: only rows are asked for, and the sources are a permutation of them.
        unsafe {
            self.follow(scratch, |row| {
                let Unaligned(word) = *words.get_unchecked(row);
                ((word & mask).index(), row)
            })
        }
    }

    /// # Safety
    /// Over all rows, `route` names each row once as an origin and once as a destination.
    #[inline(always)]
    unsafe fn follow(
        &mut self,
        scratch: &mut [MaybeUninit<[W; 2]>],
        route: impl Fn(usize) -> (usize, usize) + Copy,
    ) {
        let (len, size) = (self.len, size_of::<W>());
        let scratch = scratch[..len].as_mut_ptr().cast::<Byte>();
        // SAFETY: the caller's promise; these are the sizes of the columns, and the scratch holds them all.
        unsafe {
            if self.are_records() {
                move_columns([self.keys.min(self.values)], 2 * size, len, [scratch], route);
            } else {
                move_columns(
                    [self.keys, self.values],
                    size,
                    len,
                    [scratch, scratch.add(len * size)],
                    route,
                );
            }
        }
    }
}

/// # Safety
/// The columns and their copies are disjoint and hold `len` elements each, which `route` permutes.
#[inline(always)]
unsafe fn move_columns<const N: usize>(
    columns: [*mut Byte; N],
    size: usize,
    len: usize,
    copies: [*mut Byte; N],
    route: impl Fn(usize) -> (usize, usize),
) {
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
                let routes = load_first::<_, GROUP>(|row| route(first + row));
                for (data, copy) in columns.into_iter().zip(copies) {
                    for (from, to) in routes {
                        copy.add(from * size).copy_to_nonoverlapping(data.add(to * size), size);
                    }
                }
            },
        );
    }
}
