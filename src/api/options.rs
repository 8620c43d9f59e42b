use crate::engine::{self, Memory, Settings};
use core::fmt;
use core::mem::MaybeUninit;

/// How to sort. The default is ascending and unstable, on the calling thread.
///
/// ```
/// use apsort::{Options, Table};
///
/// let mut keys = [1u8, 3, 2];
/// Table::new(&mut keys).sort(Options::new().descending().all_threads());
/// assert_eq!(keys, [3, 2, 1]);
/// ```
#[derive(Default)]
#[must_use]
pub struct Options<'a>(pub(super) Settings<'a>);

impl<'a> Options<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Largest key first. NaNs still come last.
    pub fn descending(self) -> Self {
        Self(Settings { descending: true, ..self.0 })
    }

    /// Equal keys keep their input order. This takes up to 1/64 of the data in further memory.
    pub fn stable(self) -> Self {
        Self(Settings { stable: true, ..self.0 })
    }

    /// Uses at most this many threads, the calling one included.
    pub fn threads(self, threads: usize) -> Self {
        Self(Settings { threads, ..self.0 })
    }

    /// Uses at most one thread for each available processor.
    pub fn all_threads(self) -> Self {
        self.threads(engine::ALL_THREADS)
    }

    /// Uses `workspace`, of any size, in place of the heap.
    /// [`Table::workspace_size`](crate::Table::workspace_size) tells how much is fastest.
    pub fn workspace(self, workspace: &'a mut [MaybeUninit<u8>]) -> Self {
        Self(Settings { memory: Memory::Caller(workspace), ..self.0 })
    }

    /// Uses no heap and no further thread, keeping the counters inside the array. This is slower.
    pub fn no_workspace(self) -> Self {
        Self(Settings { memory: Memory::None, ..self.0 })
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Settings { descending, stable, threads, .. } = &self.0;
        formatter
            .debug_struct("Options")
            .field("descending", descending)
            .field("stable", stable)
            .field("threads", threads)
            .finish_non_exhaustive()
    }
}
