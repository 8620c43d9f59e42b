//! Words at any address.

use crate::key::{Order, Word};

/// A word with an alignment of 1, for arrays whose alignment the caller does not promise.
#[repr(C, packed)]
#[derive(Clone, Copy, Debug)]
pub struct Unaligned<W: Copy>(pub W);

impl<W: Word> Unaligned<W> {
    /// The words as a slice of `W`, if they happen to be aligned.
    #[inline(always)]
    pub fn as_aligned(words: &mut [Self]) -> Option<&mut [W]> {
        let first = words.as_mut_ptr().cast::<W>();
        // SAFETY: the two types differ only in their alignment.
        first.is_aligned().then(|| unsafe { core::slice::from_raw_parts_mut(first, words.len()) })
    }

    #[inline(always)]
    pub fn from_aligned(words: &[W]) -> &[Self] {
        // SAFETY: the two types differ only in their alignment.
        unsafe { core::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
    }

    #[inline(always)]
    pub fn from_aligned_mut(words: &mut [W]) -> &mut [Self] {
        // SAFETY: the two types differ only in their alignment.
        unsafe { core::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), words.len()) }
    }

    /// Reinterprets indices as words. `W` must have the size of `usize`.
    #[inline(always)]
    pub fn from_indices(indices: &mut [usize]) -> &mut [Self] {
        assert!(size_of::<W>() == size_of::<usize>());
        // SAFETY: both are unsigned integers of one size.
        unsafe { core::slice::from_raw_parts_mut(indices.as_mut_ptr().cast(), indices.len()) }
    }

    /// Sorts words with a `sort` that takes only aligned ones.
    #[inline(always)]
    pub fn sort_aligned(words: &mut [Self], order: Order<W>, mut sort: impl FnMut(&mut [W])) {
        match Self::as_aligned(words) {
            Some(words) => sort(words),
            None => Self::sort_shifted(words, order, &mut sort),
        }
    }

    /// Sorts misaligned words. It takes out the last word, which makes room to shift the others onto
    /// aligned addresses. After sorting those it shifts them back, and inserts that word.
    #[cold]
    fn sort_shifted(words: &mut [Self], order: Order<W>, sort: &mut dyn FnMut(&mut [W])) {
        let Some(&Self(last)) = words.last() else { return };
        let (first, len) = (words.as_mut_ptr(), words.len() - 1);
        // SAFETY: the shift is less than a word, so `len` words fit after it. Any bytes are words.
        unsafe {
            let aligned = first.byte_add(first.addr().wrapping_neg() % align_of::<W>());
            first.copy_to(aligned, len);
            sort(core::slice::from_raw_parts_mut(aligned.cast(), len));
            aligned.copy_to(first, len);
        }
        let place = words[..len]
            .partition_point(|&Self(word)| order.norm_key(word) <= order.norm_key(last));
        words.copy_within(place..len, place + 1);
        words[place] = Self(last);
    }
}
