//! Running a pool's jobs on the program's own threads.

use super::float_environment::FloatEnvironment;
use super::pool::Task;
use super::system::{CancellingOff, keeping_errno};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The program's own threads.
pub trait Executor: Sync {
    /// Calls `task` once with each number below `count`, in any order and on any threads, and returns when
    /// all have. It does not unwind.
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// Runs `task` `turns` times, on at most `threads` of the executor's threads. Each of those takes turns until
/// none is left, so one that starts late holds up nothing.
#[inline(never)]
pub(super) fn take_turns(executor: &dyn Executor, threads: usize, turns: usize, task: Task) {
    let taken = AtomicUsize::new(0);
    let take_all = |_| {
        FloatEnvironment::quiet(|_| {
            while taken.fetch_add(1, Relaxed) < turns {
                task()
            }
        })
    };
    if turns > 1 {
        // An executor waits for its threads, which may be a cancellation point.
        let _cancelling = CancellingOff::new();
        keeping_errno(|| executor.run(turns.min(threads), &take_all));
    }
    // A lone turn needs no other thread. Nor can an executor that skips its tasks make a sort lose rows.
    take_all(0)
}
