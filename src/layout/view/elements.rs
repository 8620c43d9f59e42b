//! The access to an array that the algorithms without a workspace need.

use crate::key::Word;

/// An array of elements with a key of type `W`, whose keys can be read and written and whose elements can
/// be swapped.
pub trait Elements<W> {
    fn len(&self) -> usize;
    fn key(&self, index: usize) -> W;
    /// Overwrites a key and leaves its satellite data.
    fn set_key(&mut self, index: usize, key: W);
    /// Exchanges two elements, satellite data included.
    fn swap(&mut self, a: usize, b: usize);

    /// Lomuto's partition of the first `len` elements, without a branch on the keys. Moves those whose
    /// key `is_lower` to the front, and returns their number.
    #[inline]
    fn partition_one_by_one(&mut self, len: usize, is_lower: impl Fn(W) -> bool) -> usize {
        let mut lower = 0;
        for index in 0..len {
            let is_lower = is_lower(self.key(index));
            self.swap(lower, index);
            lower += usize::from(is_lower);
        }
        lower
    }
}

impl<W: Word> Elements<W> for [W] {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn key(&self, index: usize) -> W {
        self[index]
    }

    #[inline(always)]
    fn set_key(&mut self, index: usize, key: W) {
        self[index] = key;
    }

    #[inline(always)]
    fn swap(&mut self, a: usize, b: usize) {
        self.swap(a, b);
    }
}
