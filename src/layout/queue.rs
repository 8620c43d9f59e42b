//! Handing out the parts of an array to several threads.

use super::Rows;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub struct Queue<'a> {
    rows: &'a Rows<'a>,
    bounds: &'a [usize],
    next: AtomicUsize,
}

impl Rows<'_> {
    /// A queue of the parts between `bounds`.
    pub fn queue<'a>(&'a mut self, bounds: &'a [usize]) -> Queue<'a> {
        assert!(bounds.is_sorted());
        Queue { rows: self, bounds, next: AtomicUsize::new(0) }
    }
}

impl<'a> Queue<'a> {
    /// The next part and its number.
    pub fn take(&self) -> Option<(usize, Rows<'a>)> {
        let advance = |part| (part + 1 < self.bounds.len()).then_some(part + 1);
        let part = self.next.fetch_update(Relaxed, Relaxed, advance).ok()?;
        // SAFETY: the parts are disjoint, each is handed out once, and the queue borrows the rows.
        Some((part, unsafe { self.rows.alias(self.bounds[part]..self.bounds[part + 1]) }))
    }

    /// Hands out no more parts.
    pub fn close(&self) {
        self.next.store(self.bounds.len(), Relaxed);
    }
}
