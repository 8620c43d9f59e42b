//! Which parts get visited. Parts are finished from left to right, so partial sort, select,
//! progress and cancelling are one mechanism.

use crate::layout::partition_point;
use core::ops::{ControlFlow, Range};

/// The callback is called about this often at most, so that its cost does not grow with the array.
const MAX_REPORTS: usize = 1024;

/// Told the length of the sorted prefix, it may ask to stop.
pub type Progress<'a> = &'a mut dyn FnMut(usize) -> ControlFlow<()>;

#[derive(Debug)]
pub struct Cancelled;

/// The positions that have to be those of a full sort.
#[derive(Clone)]
pub struct Positions<'a> {
    pub range: Range<usize>,
    /// Unless it is empty, only these within that range. They rise.
    only: &'a [usize],
}

impl From<Range<usize>> for Positions<'_> {
    #[inline(always)]
    fn from(range: Range<usize>) -> Self {
        Self { range, only: &[] }
    }
}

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

    pub fn everything() -> Self {
        Self::new(0..usize::MAX, None)
    }

    /// The same positions, with no reports.
    pub fn without_callback(&self) -> Self {
        Self::new(self.positions(), None)
    }

    pub fn positions(&self) -> Positions<'a> {
        self.wanted.clone()
    }

    /// From the first wanted position within `part` to the last, counted from its start.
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

    #[inline(always)]
    pub fn wants(&self, part: Range<usize>) -> bool {
        !self.wanted_in(part).is_empty()
    }

    /// How many positions are wanted in all, if they are scattered.
    #[inline(always)]
    pub fn scattered(&self) -> Option<usize> {
        Some(self.wanted.only.len()).filter(|&count| count > 0)
    }

    pub fn has_callback(&self) -> bool {
        self.progress.is_some()
    }

    pub fn awaits_first_report(&self) -> bool {
        self.has_callback() && self.next_report == 1
    }

    /// Notes that all rows before `end` are final. The last report is [`Visit::report_end`]'s.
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

    pub fn report_end(self) {
        if let Some(progress) = self.progress {
            // There is nothing left to cancel.
            let _ = progress(self.wanted.range.end);
        }
    }
}

/// The rows of each segment that have to be those of a full sort.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    All,
    First(usize),
    Row(usize),
    /// One or more that rise, of a table with one segment.
    Rows(&'a [usize]),
}

impl<'a> Wanted<'a> {
    /// These rows of a segment.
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
