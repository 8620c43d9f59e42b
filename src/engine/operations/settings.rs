//! What all operations share: their options, and the visit that reports progress.

use crate::engine::memory::Memory;
use crate::engine::team::useful_threads;
use crate::engine::visit::{Cancelled, Positions, Progress, Visit};
use crate::host::{Executor, FloatEnvironment, processors};
use crate::key::OrderFlags;

/// The value of [`Settings::threads`] that asks for one thread for each processor.
pub const ALL_THREADS: usize = u32::MAX as usize;

/// The options that every operation takes.
#[derive(Default)]
pub struct Settings<'a> {
    pub flags: OrderFlags,
    pub stable: bool,
    /// Most threads to use. 0 means 1.
    pub threads: usize,
    /// The executor that supplies the threads. Without one, the call starts its own.
    pub executor: Option<&'a dyn Executor>,
    pub memory: Memory<'a>,
}

impl Settings<'_> {
    /// A copy of the settings that borrows their memory, for one of several operations that use it in
    /// turn.
    pub(super) fn reborrow(&mut self) -> Settings<'_> {
        let memory = match &mut self.memory {
            Memory::Heap => Memory::Heap,
            Memory::Caller(bytes) => Memory::Caller(bytes),
            Memory::None => Memory::None,
            Memory::Lent(arena) => Memory::Lent(arena.nested()),
        };
        Settings { memory, ..*self }
    }

    /// Number of threads to use for `len` rows.
    pub(super) fn threads_for(&self, len: usize) -> usize {
        match useful_threads(len) {
            // Counting the processors reads files, so it is done only if a second thread would be
            // useful.
            useful @ 2.. if self.threads == ALL_THREADS => useful.min(processors()),
            useful => useful.min(self.threads).max(1),
        }
    }
}

/// Runs `sort` with a new visit, and makes the last progress report if it was not cancelled. The sort
/// runs with floating-point traps off, since some steps compute with floats. The progress callback runs
/// in the caller's own floating-point environment.
#[inline(always)]
pub(super) fn with_visit(
    wanted: Positions,
    progress: Option<Progress>,
    sort: impl FnOnce(&mut Visit, &FloatEnvironment) -> Result<(), Cancelled>,
) -> Result<(), Cancelled> {
    FloatEnvironment::quiet(|floats| {
        let mut report = progress
            .map(|progress| move |end| FloatEnvironment::as_caller(Some(floats), || progress(end)));
        let mut visit = Visit::new(wanted, report.as_mut().map(|report| report as Progress));
        sort(&mut visit, floats).map(|()| visit.report_end())
    })
}
