//! The options of a call, and the order of a key.

use crate::engine::{self, Memory, Settings};
use crate::host::Executor;
use crate::key::OrderFlags;
use core::fmt;
use core::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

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

    /// Largest key first. This does not move the NaNs.
    ///
    /// In a table, this applies to the first key, as do `nan_first`, `zeros_equal` and `fold_case`. Each
    /// further key has its own [`KeyOrder`].
    pub fn descending(self) -> Self {
        self.ordered(KeyOrder::descending)
    }

    /// NaNs come first, in either direction.
    pub fn nan_first(self) -> Self {
        self.ordered(KeyOrder::nan_first)
    }

    /// −0.0 and +0.0 are equal keys, as they are for `<`.
    pub fn zeros_equal(self) -> Self {
        self.ordered(KeyOrder::zeros_equal)
    }

    /// In strings of any length, A to Z count as a to z.
    pub fn fold_case(self) -> Self {
        self.ordered(KeyOrder::fold_case)
    }

    fn ordered(self, change: fn(KeyOrder) -> KeyOrder) -> Self {
        Self(Settings { flags: change(KeyOrder(self.0.flags)).0, ..self.0 })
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

    /// Starts no thread, and runs on up to [`threads`](Options::threads) of the program's own.
    ///
    /// `run(count, task)` calls `task` once with each number below `count`, in any order and on any
    /// threads. With Rayon that is `(0..count).into_par_iter().for_each(task)`. No task waits for another to
    /// start, so a plain loop will do. If `run` panics the process aborts, since some elements may then lie
    /// only in the workspace.
    ///
    /// ```
    /// let run = |count: usize, task: &(dyn Fn(usize) + Sync)| {
    ///     std::thread::scope(|scope| (0..count).for_each(|index| _ = scope.spawn(move || task(index))))
    /// };
    /// let mut keys: Vec<u32> = (0..200_000).map(|i: u32| i.wrapping_mul(2_654_435_761)).collect();
    /// apsort::Table::new(&mut keys).sort(apsort::Options::new().threads(2).executor(&run));
    /// assert!(keys.is_sorted());
    /// ```
    pub fn executor(self, run: &'a (impl Fn(usize, &(dyn Fn(usize) + Sync)) + Sync)) -> Self {
        Self(Settings { executor: Some(run), ..self.0 })
    }

    /// Uses `workspace`, of any size, in place of the heap.
    /// [`Table::workspace_size`](crate::Table::workspace_size) tells how much is fastest.
    pub fn workspace(self, workspace: &'a mut [MaybeUninit<u8>]) -> Self {
        Self(Settings { memory: Memory::Caller(workspace), ..self.0 })
    }

    /// Uses no heap and no further thread. Counters are kept inside the array, as in Cetin's algorithm.
    pub fn no_workspace(self) -> Self {
        Self(Settings { memory: Memory::None, ..self.0 })
    }
}

impl<F: Fn(usize, &(dyn Fn(usize) + Sync)) + Sync> Executor for F {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        catch_unwind(AssertUnwindSafe(|| self(count, task)))
            .unwrap_or_else(|_| std::process::abort())
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Settings { flags, stable, threads, .. } = &self.0;
        formatter
            .debug_struct("Options")
            .field("descending", &flags.has(OrderFlags::DESCENDING))
            .field("nan_first", &flags.has(OrderFlags::NAN_FIRST))
            .field("zeros_equal", &flags.has(OrderFlags::ZEROS_EQUAL))
            .field("fold_case", &flags.has(OrderFlags::FOLD_CASE))
            .field("stable", stable)
            .field("threads", threads)
            .finish_non_exhaustive()
    }
}

/// How one of a table's further keys is ordered. The default is ascending, with NaNs last.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct KeyOrder(pub(super) OrderFlags);

impl KeyOrder {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Largest key first. This does not move the NaNs.
    pub fn descending(self) -> Self {
        Self(self.0.with(OrderFlags::DESCENDING, true))
    }

    /// NaNs come first, in either direction.
    pub fn nan_first(self) -> Self {
        Self(self.0.with(OrderFlags::NAN_FIRST, true))
    }

    /// −0.0 and +0.0 are equal keys, as they are for `<`.
    pub fn zeros_equal(self) -> Self {
        Self(self.0.with(OrderFlags::ZEROS_EQUAL, true))
    }

    /// In strings of any length, A to Z count as a to z.
    pub fn fold_case(self) -> Self {
        Self(self.0.with(OrderFlags::FOLD_CASE, true))
    }
}
