//! Timing one contestant.

use crate::library::Library;
use crate::peers::Python;
use std::time::Instant;

/// One input, and the means to run any contestant on it.
pub trait Race {
    /// Nanoseconds for each element, or `None` if the contestant cannot take this input.
    fn time(&mut self, name: &str, ours: Option<&Library>, python: &mut Python) -> Option<f64>;
    /// Whether the last run's output is right.
    fn is_right(&self, name: &str) -> bool;
}

pub fn timed(body: impl FnOnce() -> bool) -> Option<f64> {
    let start = Instant::now();
    body().then(|| start.elapsed().as_nanos() as f64)
}

/// Runs `body` where `malloc` maps new pages for every block of 32 KiB or more, as musl's does.
/// A new thread has an arena of its own, which holds no free block that could serve.
pub fn on_fresh_pages<R: Send>(body: impl FnOnce() -> R + Send) -> R {
    let set_limits = |_mapped: i32, _trimmed: i32, _padding: i32| {
        #[cfg(target_env = "gnu")]
        // SAFETY: these settings take any size.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, _mapped);
            libc::mallopt(libc::M_TRIM_THRESHOLD, _trimmed);
            libc::mallopt(libc::M_TOP_PAD, _padding);
        }
    };
    set_limits(32 << 10, 0, 0);
    let result = std::thread::scope(|scope| scope.spawn(body).join().expect("the run ends"));
    // What glibc reaches by itself in a program that has freed large blocks.
    set_limits(32 << 20, 64 << 20, 128 << 10);
    result
}
