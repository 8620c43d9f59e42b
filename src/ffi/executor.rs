//! A C program's executor, as the engine calls it.

use super::types::apsort_executor;
use crate::host::Executor;
use core::ffi::c_void;

// SAFETY: the struct is only read, and its context only passed on.
unsafe impl Sync for apsort_executor {}

impl Executor for apsort_executor {
    fn run(&self, count: usize, mut task: &(dyn Fn(usize) + Sync)) {
        unsafe extern "C" fn call(task: *mut c_void, index: usize) {
            // SAFETY: this is the argument that came with the function, and `run` has not returned.
            (unsafe { *task.cast::<&(dyn Fn(usize) + Sync)>() })(index)
        }
        if let Some(run) = self.run {
            // SAFETY: the caller supplied the function and its context together.
            unsafe { run(self.context, count, Some(call), (&raw mut task).cast()) }
        }
    }
}
