//! A read-only view of the keys alone.

use crate::key::Word;
use crate::layout::loops::{CACHE_LINE, GROUP, before_in_line, for_groups};
use crate::layout::width::prefetch_at;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;

/// Keys at a fixed distance from each other, with any alignment.
#[derive(Clone, Copy)]
pub struct Keys<'a, W> {
    first: *const u8,
    stride: usize,
    len: usize,
    borrow: PhantomData<&'a [W]>,
}

// SAFETY: this is a shared borrow of plain integers.
unsafe impl<W: Word> Sync for Keys<'_, W> {}

impl<'a, W: Word> Keys<'a, W> {
    /// A view of `len` keys that lie `stride` bytes apart.
    ///
    /// # Safety
    /// For each `i < len`, `first + i * stride` holds an initialised `W` that nothing writes
    /// during `'a`. `first` is not null.
    pub unsafe fn from_raw(first: *const u8, stride: usize, len: usize) -> Self {
        Self { first, stride, len, borrow: PhantomData }
    }

    pub fn from_words(words: &'a [W]) -> Self {
        // SAFETY: the slice is borrowed for `'a`.
        unsafe { Self::from_raw(words.as_ptr().cast(), size_of::<W>(), words.len()) }
    }

    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> W {
        assert!(index < self.len);
        // SAFETY: the index is in bounds.
        unsafe { self.first.add(index * self.stride).cast::<W>().read_unaligned() }
    }

    /// Reads `N` consecutive keys without a bounds check.
    ///
    /// # Safety
    /// There are `N` keys from `first` on.
    #[inline(always)]
    pub unsafe fn group_at<const N: usize>(self, first: usize) -> [W; N] {
        debug_assert!(first + N <= self.len);
        // SAFETY: the caller's promise.
        core::array::from_fn(|row| unsafe {
            self.first.add((first + row) * self.stride).cast::<W>().read_unaligned()
        })
    }

    #[inline(always)]
    pub fn slice(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        Self { first: self.first.wrapping_add(range.start * self.stride), len: range.len(), ..self }
    }

    /// Writes `map(key)` for each key to `out`. It works in whole groups, so that there is no loop over
    /// leftover keys to mispredict. There must be at least [`GROUP`] keys.
    #[inline(always)]
    pub fn map_groups(self, out: &mut [MaybeUninit<W>], map: impl Fn(W) -> W) {
        assert!(self.len == out.len());
        for_groups(
            self.len,
            #[inline(always)]
            |first| {
                // SAFETY: a whole group follows `first`, in the keys and so in `out`.
                unsafe {
                    let mut norm_keys = self.group_at::<GROUP>(first);
                    norm_keys.iter_mut().for_each(|key| *key = map(*key));
                    out.as_mut_ptr().add(first).cast::<[W; GROUP]>().write(norm_keys);
                }
            },
        );
    }

    /// The start of the first group of `N` keys in which one has a lower normalised key than the next.
    /// Consecutive groups share one key, and the last two may share more. There must be at least `N`
    /// keys. `visit` is called with the start of each group but the last, and can prefetch.
    #[inline(always)]
    pub fn first_rising_group<const N: usize>(
        self,
        norm_key_of: impl Fn(W) -> W,
        visit: impl Fn(usize),
    ) -> Option<usize> {
        let (last, mut first) = (self.len.checked_sub(N).expect("the keys fill a group"), 0);
        let mut rest = self;
        while first < last {
            visit(first);
            // SAFETY: more than a group is left.
            if rises::<W, N>(unsafe { rest.group_at(0) }, &norm_key_of) {
                return Some(first);
            }
            (first, rest.first) = (first + N - 1, rest.first.wrapping_add((N - 1) * self.stride));
        }
        // SAFETY: a group follows `last`.
        rises::<W, N>(unsafe { self.group_at(last) }, &norm_key_of).then_some(last)
    }

    /// The index of the first key that passes a test. The loop is unrolled by hand, since the compiler
    /// does not unroll one with an early exit.
    #[inline(always)]
    pub fn position(self, passes: impl Fn(W) -> bool) -> Option<usize> {
        /// The distance of the prefetch, in keys.
        const AHEAD: usize = 256;
        let mut rest = self;
        while rest.len >= GROUP {
            let group = Self { len: GROUP, ..rest };
            // Prefetch only if a group fits two cache lines. For wider rows it is a net loss.
            if self.stride * GROUP <= 2 * CACHE_LINE {
                group.prefetch(AHEAD);
                group.prefetch(AHEAD + GROUP / 2);
            }
            for row in 0..GROUP {
                if passes(group.get(row)) {
                    return Some(self.len - rest.len + row);
                }
            }
            rest = rest.slice(GROUP..rest.len);
        }
        (self.len - rest.len..self.len).find(|&row| passes(self.get(row)))
    }

    pub(in crate::layout) fn stride(self) -> usize {
        self.stride
    }

    /// The address that key 0 would have if this view's first key had the index `first`. It may be out of
    /// bounds.
    pub(in crate::layout) fn numbered_from(self, first: usize) -> *const u8 {
        self.first.wrapping_sub(first * self.stride)
    }

    /// A view of `count` of the keys, evenly spaced from the first one on.
    pub fn spread(self, count: usize) -> Self {
        assert!(0 < count && count <= self.len);
        Self { stride: self.stride * (self.len / count), len: count, ..self }
    }

    /// Starts loading a key, which may be out of bounds.
    #[inline(always)]
    pub fn prefetch(self, index: usize) {
        prefetch_at(self.first.wrapping_add(index.wrapping_mul(self.stride)));
    }

    /// Starts loading `count` keys from `first` on, which may be out of bounds.
    #[inline(never)]
    pub fn prefetch_run(self, first: usize, count: usize) {
        let per_line = (CACHE_LINE / self.stride).max(1);
        (0..count).step_by(per_line).for_each(|offset| self.prefetch(first.wrapping_add(offset)));
    }

    /// How many more keys would fit before the first one in its cache line.
    #[inline(always)]
    pub fn keys_before_in_line(self) -> usize {
        before_in_line(self.first, self.stride)
    }

    /// The keys as a slice, if they are adjacent and aligned.
    #[inline(always)]
    pub fn as_words(self) -> Option<&'a [W]> {
        let first = self.first.cast::<W>();
        // SAFETY: `len` adjacent, aligned and initialised words are borrowed for `'a`.
        (self.stride == size_of::<W>() && first.is_aligned())
            .then(|| unsafe { core::slice::from_raw_parts(first, self.len) })
    }

    /// Calls `body` in copies for the common strides: the compiler vectorises a loop well only where
    /// it sees the stride as a constant. Takes keys that [are packed](Keys::has_vector_stride).
    #[inline(always)]
    pub fn with_stride<R>(self, body: impl FnOnce(Self) -> R) -> R {
        let size = size_of::<W>();
        assert!(self.has_vector_stride());
        if self.stride == size {
            body(Self { stride: size, ..self })
        } else {
            body(Self { stride: 2 * size, ..self })
        }
    }

    /// Whether the keys are adjacent or every second word, and so close enough to be read by vectors.
    /// This has nothing to do with packed keys, which hold a row's index.
    #[inline(always)]
    pub fn has_vector_stride(self) -> bool {
        self.stride == size_of::<W>() || self.stride == 2 * size_of::<W>()
    }
}

/// Whether any key has a lower normalised key than the next.
#[inline(always)]
fn rises<W: Word, const N: usize>(keys: [W; N], norm_key_of: impl Fn(W) -> W) -> bool {
    let mut low = norm_key_of(keys[0]);
    for &key in &keys[1..] {
        if core::mem::replace(&mut low, norm_key_of(key)) < low {
            return true;
        }
    }
    false
}
