//! Running a pool's jobs on the program's own threads.

use super::float_environment::{FloatEnvironment, InheritedModes};
use super::system::{CancellingOff, keeping_errno};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// One turn of a job that threads share.
pub type Task<'a> = &'a (dyn Fn() + Sync);

/// A way to run tasks on threads that the calling program owns, such as OpenMP's or Rayon's.
pub trait Executor: Sync {
    /// Calls `task` once with each number below `count`, in any order and on any threads, and returns when
    /// all have. It does not unwind.
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// Runs `task` `turns` times, on at most `threads` of the executor's threads. Each thread claims turns
/// until none is left, so a thread that starts late delays nothing.
#[inline(never)]
pub(super) fn take_turns(executor: &dyn Executor, threads: usize, turns: usize, task: Task) {
    let (taken, modes) = (AtomicUsize::new(0), InheritedModes::get());
    let take_all = |_| {
        let own = InheritedModes::get();
        modes.set();
        FloatEnvironment::quiet(|_| {
            while taken.fetch_add(1, Relaxed) < turns {
                task()
            }
        });
        own.set()
    };
    if turns > 1 {
        // An executor waits for its threads, which may be a cancellation point.
        let _cancelling = CancellingOff::new();
        keeping_errno(|| executor.run(turns.min(threads), &take_all));
    }
    // Take any remaining turns here. A single turn needs no other thread, and this also means that an
    // executor which skips its tasks cannot make a sort lose rows.
    take_all(0)
}
