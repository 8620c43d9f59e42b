//! Which parts get visited. Parts are finished from left to right, so partial sort, select,
//! progress and cancelling are one mechanism.

use core::ops::{ControlFlow, Range};

/// The callback is called about this often at most, so that its cost does not grow with the array.
const MAX_REPORTS: usize = 1024;

/// Told the length of the sorted prefix, it may ask to stop.
pub type Progress<'a> = &'a mut dyn FnMut(usize) -> ControlFlow<()>;

#[derive(Debug)]
pub struct Cancelled;

pub struct Visit<'a> {
    wanted: Range<usize>,
    progress: Option<Progress<'a>>,
    next_report: usize,
}

impl<'a> Visit<'a> {
    pub fn new(wanted: Range<usize>, progress: Option<Progress<'a>>) -> Self {
        Self { wanted, progress, next_report: 1 }
    }

    pub fn everything() -> Self {
        Self::new(0..usize::MAX, None)
    }

    /// The same positions, with no reports.
    pub fn unwatched(&self) -> Visit<'static> {
        Visit::new(self.wanted(), None)
    }

    pub fn wanted(&self) -> Range<usize> {
        self.wanted.clone()
    }

    /// The wanted positions within `part`, counted from its start.
    pub fn wanted_in(&self, part: Range<usize>) -> Range<usize> {
        let within = |position: usize| position.clamp(part.start, part.end) - part.start;
        within(self.wanted.start)..within(self.wanted.end)
    }

    pub fn wants(&self, part: Range<usize>) -> bool {
        part.start.max(self.wanted.start) < part.end.min(self.wanted.end)
    }

    pub fn is_watched(&self) -> bool {
        self.progress.is_some()
    }

    /// Notes that all rows before `end` are final. The last report is [`Visit::report_end`]'s.
    #[inline]
    pub fn finished(&mut self, end: usize) -> Result<(), Cancelled> {
        if let Some(progress) = &mut self.progress
            && (self.next_report..self.wanted.end).contains(&end)
        {
            self.next_report = end + 1 + self.wanted.end / MAX_REPORTS;
            if progress(end).is_break() {
                return Err(Cancelled);
            }
        }
        Ok(())
    }

    pub fn report_end(self) {
        if let Some(progress) = self.progress {
            // There is nothing left to cancel.
            let _ = progress(self.wanted.end);
        }
    }
}

/// The rows of each segment that have to be those of a full sort.
#[derive(Clone, Copy)]
pub enum Wanted {
    All,
    First(usize),
    Row(usize),
}

impl Wanted {
    /// These rows of a segment, as positions.
    pub fn within(self, segment: Range<usize>) -> Range<usize> {
        match self {
            Self::All => segment,
            Self::First(k) => segment.start..segment.start + k.min(segment.len()),
            Self::Row(k) => segment.start + k..segment.start + k + 1,
        }
    }
}
