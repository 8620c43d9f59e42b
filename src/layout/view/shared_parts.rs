//! Handing out the parts of an array to several threads.

use super::rows::Rows;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A lock-free queue that hands each part of an array to one thread.
pub struct SharedParts<'a> {
    rows: &'a Rows<'a>,
    bounds: &'a [usize],
    from_both_ends: bool,
    next: AtomicUsize,
}

impl Rows<'_> {
    /// Divides the rows into consecutive slices of `size` rows. The last may be shorter.
    pub fn chunks(&mut self, size: usize) -> impl ExactSizeIterator<Item = Rows<'_>> + Send {
        let (rows, len) = (&*self, self.len());
        // SAFETY: the slices are disjoint, each is handed out once, and they borrow the rows.
        (0..len).step_by(size).map(move |start| unsafe { rows.alias(start..len.min(start + size)) })
    }

    /// A queue of the parts between `bounds`, from the first to the last or from both ends in turn.
    pub fn queue<'a>(&'a mut self, bounds: &'a [usize], from_both_ends: bool) -> SharedParts<'a> {
        assert!(bounds.is_sorted());
        SharedParts { rows: self, bounds, from_both_ends, next: AtomicUsize::new(0) }
    }
}

impl<'a> SharedParts<'a> {
    /// Takes the next part, and returns its index and its rows.
    pub fn take(&self) -> Option<(usize, Rows<'a>)> {
        let advance = |turn| (turn + 1 < self.bounds.len()).then_some(turn + 1);
        let part = match self.next.fetch_update(Relaxed, Relaxed, advance).ok()? {
            turn if !self.from_both_ends => turn,
            turn if turn.is_multiple_of(2) => turn / 2,
            turn => self.bounds.len() - 2 - turn / 2,
        };
        // SAFETY: the parts are disjoint, each is handed out once, and the queue borrows the rows.
        Some((part, unsafe { self.rows.alias(self.bounds[part]..self.bounds[part + 1]) }))
    }

    /// Hands out no more parts.
    pub fn close(&self) {
        self.next.store(self.bounds.len(), Relaxed);
    }
}
