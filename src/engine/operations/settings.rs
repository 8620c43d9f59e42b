//! What all operations share: their options, and the visit that reports progress.

use crate::engine::memory::Memory;
use crate::engine::team::useful_threads;
use crate::engine::visit::{Cancelled, Positions, Progress, Visit};
use crate::host::{Executor, FloatEnvironment, processors};
use crate::key::OrderFlags;

/// Asks for one thread for each processor.
pub const ALL_THREADS: usize = u32::MAX as usize;

/// The options that every operation takes.
#[derive(Default)]
pub struct Settings<'a> {
    pub flags: OrderFlags,
    pub stable: bool,
    /// An upper bound; 0 means 1.
    pub threads: usize,
    /// Whose threads those are, unless the call starts its own.
    pub executor: Option<&'a dyn Executor>,
    pub memory: Memory<'a>,
}

impl Settings<'_> {
    /// The same for one of several operations, which use the memory in turn.
    pub(super) fn reborrow(&mut self) -> Settings<'_> {
        let memory = match &mut self.memory {
            Memory::Heap => Memory::Heap,
            Memory::Caller(bytes) => Memory::Caller(bytes),
            Memory::None => Memory::None,
            Memory::Lent(arena) => Memory::Lent(arena.nested()),
        };
        Settings { memory, ..*self }
    }

    /// The threads to use on `len` rows.
    pub(super) fn threads_for(&self, len: usize) -> usize {
        match useful_threads(len) {
            // Counting the processors reads files, so it waits until a second one would be of use.
            useful @ 2.. if self.threads == ALL_THREADS => useful.min(processors()),
            useful => useful.min(self.threads).max(1),
        }
    }
}

/// Runs a sort that may compute with floats, and makes its last report.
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
