//! The two passes of a counting or radix sort: counting digits, and scattering bare keys by them.

use crate::key::Word;
use crate::layout::loops::{GROUP, for_each_loaded, load_first};
use crate::layout::width::prefetch_at;
use core::mem::MaybeUninit;

/// Advances each digit's cursor by `STEP`.
#[inline(never)]
pub fn count_digits<const STEP: u32>(digits: &[u16], cursors: &mut [u32]) {
    for_each_loaded(digits, |_| {}, |_, digit| cursors[usize::from(digit)] += STEP);
}

/// Copies each key to the slot at its digit's cursor, and advances that by `STEP`.
///
/// # Safety
/// Each digit names a cursor, and `slots` has every slot that the cursors will pass. Checking would
/// make the sort a fifth slower.
#[inline(never)]
pub unsafe fn scatter<W: Word, const STEP: u32>(
    keys: &[W],
    digits: &[u16],
    cursors: &mut [u32],
    slots: &mut [MaybeUninit<W>],
) {
    let mut take = |&digit: &u16| {
        // SAFETY: the caller's promise.
        let cursor = unsafe { cursors.get_unchecked_mut(usize::from(digit)) };
        core::mem::replace(cursor, *cursor + STEP) as usize
    };
    let mut put = |(&key, slot): (&W, usize)| {
        // Without the prefetch, stores would wait one after another for lines that have left the
        // first-level cache.
        prefetch_at(slots.as_ptr().wrapping_add(slot));
        // SAFETY: the caller's promise.
        unsafe { slots.get_unchecked_mut(slot) }.write(key);
    };
    let ((keys, last_keys), (digits, last_digits)) =
        (keys.as_chunks::<GROUP>(), digits.as_chunks::<GROUP>());
    for (keys, digits) in keys.iter().zip(digits) {
        let taken: [_; GROUP] = load_first(|index| take(&digits[index]));
        keys.iter().zip(taken).for_each(&mut put);
    }
    last_keys.iter().zip(last_digits.iter().map(take)).for_each(put);
}
