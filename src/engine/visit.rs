//! Which parts have to be sorted, and who is told of progress.
//!
//! Parts are finished from left to right, so one mechanism gives partial sort, select, progress reports
//! and cancelling: unwanted parts are skipped, and each finished part extends the sorted prefix.

use crate::layout::partition_point;
use core::ops::{ControlFlow, Range};

/// About the most calls of the progress callback in one sort, so that their cost does not grow with the
/// array.
const MAX_REPORTS: usize = 1024;

/// A progress callback. It receives the length of the sorted prefix, and returns `Break` to cancel.
pub type Progress<'a> = &'a mut dyn FnMut(usize) -> ControlFlow<()>;

/// The error that ends a sort whose progress callback has cancelled it.
#[derive(Debug)]
pub struct Cancelled;

/// The wanted positions: those that have to hold the same rows as after a full sort.
#[derive(Clone)]
pub struct Positions<'a> {
    /// The range from the first wanted position to the last.
    pub range: Range<usize>,
    /// The wanted positions within `range`, in ascending order. If empty, all of `range` is wanted.
    only: &'a [usize],
}

impl From<Range<usize>> for Positions<'_> {
    #[inline(always)]
    fn from(range: Range<usize>) -> Self {
        Self { range, only: &[] }
    }
}

/// The state of one left-to-right traversal of the parts: the wanted positions, the progress callback,
/// and the length of sorted prefix at which the next report is due.
pub struct Visit<'a> {
    wanted: Positions<'a>,
    progress: Option<Progress<'a>>,
    next_report: usize,
}

impl<'a> Visit<'a> {
    #[inline(always)]
    pub fn new(wanted: impl Into<Positions<'a>>, progress: Option<Progress<'a>>) -> Self {
        Self { wanted: wanted.into(), progress, next_report: 1 }
    }

    /// A visit that wants every position, and has no callback.
    pub fn everything() -> Self {
        Self::new(0..usize::MAX, None)
    }

    /// A visit that wants the positions of this one, but reports no progress.
    pub fn without_callback(&self) -> Self {
        Self::new(self.positions(), None)
    }

    pub fn positions(&self) -> Positions<'a> {
        self.wanted.clone()
    }

    /// The range from the first wanted position in `part` to the last, relative to the start of `part`.
    #[inline(always)]
    pub fn wanted_in(&self, part: Range<usize>) -> Range<usize> {
        #[inline(never)]
        fn hull(only: &[usize], part: Range<usize>) -> Range<usize> {
            let from = |position| partition_point(0..only.len(), |index| only[index] < position);
            match only[from(part.start)..from(part.end)] {
                [first, .., last] | [first @ last] => first..last + 1,
                [] => 0..0,
            }
        }
        let Positions { range, only } = &self.wanted;
        let range = if only.is_empty() { range.clone() } else { hull(only, part.clone()) };
        let within = |position: usize| position.max(part.start).min(part.end) - part.start;
        within(range.start)..within(range.end)
    }

    /// Whether `part` contains a wanted position.
    #[inline(always)]
    pub fn wants(&self, part: Range<usize>) -> bool {
        !self.wanted_in(part).is_empty()
    }

    /// The number of wanted positions if they were given as a list, or `None` if they are a range.
    #[inline(always)]
    pub fn scattered(&self) -> Option<usize> {
        Some(self.wanted.only.len()).filter(|&count| count > 0)
    }

    pub fn has_callback(&self) -> bool {
        self.progress.is_some()
    }

    /// Whether there is a progress callback that has not been called yet.
    pub fn awaits_first_report(&self) -> bool {
        self.has_callback() && self.next_report == 1
    }

    /// Records that all rows before `end` are final, and calls the progress callback if a report is
    /// due. The report for the end of the wanted range is left to [`Visit::report_end`].
    #[inline]
    pub fn finished(&mut self, end: usize) -> Result<(), Cancelled> {
        if let Some(progress) = &mut self.progress
            && (self.next_report..self.wanted.range.end).contains(&end)
        {
            self.next_report = end + 1 + self.wanted.range.end / MAX_REPORTS;
            if progress(end).is_break() {
                return Err(Cancelled);
            }
        }
        Ok(())
    }

    /// Makes the last progress report, which says that all wanted rows are final.
    pub fn report_end(self) {
        if let Some(progress) = self.progress {
            // There is nothing left to cancel.
            let _ = progress(self.wanted.range.end);
        }
    }
}

/// The rows of each segment that have to be the same as after a full sort: all (sort), the first k
/// (partial sort), or those at given positions (select).
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    All,
    First(usize),
    Row(usize),
    /// One or more positions in ascending order. Only for a table with one segment.
    Rows(&'a [usize]),
}

impl<'a> Wanted<'a> {
    /// The wanted positions of the segment that occupies the given range of rows.
    #[inline(always)]
    pub fn within(&self, segment: Range<usize>) -> Positions<'a> {
        match *self {
            Self::All => segment.into(),
            Self::First(k) => (segment.start..segment.start + k.min(segment.len())).into(),
            Self::Row(k) => (segment.start + k..segment.start + k + 1).into(),
            Self::Rows(only) => Positions { range: only[0]..only[only.len() - 1] + 1, only },
        }
    }
}
