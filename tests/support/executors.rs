//! Executors that stand for a program's own threads.

use super::c_api::{Executor, Task};
use std::ffi::c_void;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Host {
    /// The library starts its own threads.
    None,
    /// A loop on the calling thread, from the last task to the first.
    Backwards,
    /// A new thread for each task, while the calling one waits.
    Elsewhere,
}

impl Host {
    pub fn executor(self) -> Option<&'static Executor> {
        match self {
            Self::None => None,
            Self::Backwards => Some(&Executor { run: backwards, context: 0 }),
            Self::Elsewhere => Some(&Executor { run: elsewhere, context: 0 }),
        }
    }
}

unsafe extern "C" fn backwards(_: usize, count: usize, task: Task, argument: *mut c_void) {
    // SAFETY: the library gave the two together.
    (0..count).rev().for_each(|index| unsafe { task(argument, index) })
}

/// The executor of `Host::Elsewhere`. It uses the C library's threads, whose start and end
/// ThreadSanitizer sees.
unsafe extern "C" fn elsewhere(_: usize, count: usize, task: Task, argument: *mut c_void) {
    type Job = (Task, *mut c_void, usize);
    extern "C" fn start(job: *mut c_void) -> *mut c_void {
        // SAFETY: the job outlives its thread, and the library gave the task and its argument together.
        unsafe {
            let (task, argument, index) = *job.cast::<Job>();
            task(argument, index)
        }
        job
    }
    let mut jobs: Vec<Job> = (0..count).map(|index| (task, argument, index)).collect();
    // SAFETY: each thread is joined once, before its job is dropped.
    unsafe {
        let spawn = |job: &mut Job| {
            let mut thread = std::mem::zeroed();
            assert_eq!(
                libc::pthread_create(&mut thread, std::ptr::null(), start, (&raw mut *job).cast()),
                0
            );
            thread
        };
        for thread in jobs.iter_mut().map(spawn).collect::<Vec<_>>() {
            assert_eq!(libc::pthread_join(thread, std::ptr::null_mut()), 0);
        }
    }
}
