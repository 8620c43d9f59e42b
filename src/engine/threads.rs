//! Fork and join. No thread outlives a call, and one that cannot be started is no error.
//!
//! On Unix this calls pthreads itself: `std::thread` aborts when an allocation fails, and leaves a
//! handle in the calling thread's local storage, which would outlive `dlclose`.

/// Calls `work` on every item, each on a thread of its own; the first on this one.
pub fn for_each<T: Send>(items: &mut [T], work: &(impl Fn(&mut T) + Sync)) {
    match items {
        [] => {}
        [item] => work(item),
        _ => {
            let (here, there) = items.split_at_mut(items.len() / 2);
            join(|| for_each(here, work), || for_each(there, work));
        }
    }
}

/// Runs two tasks at once, and tells each its half of the `threads`; or with one, in turn.
pub fn share(threads: usize, first: impl FnOnce(usize), mut second: impl FnMut(usize) + Send) {
    if threads > 1 {
        join(|| first(threads / 2), || second(threads - threads / 2));
    } else {
        first(1);
        second(1);
    }
}

/// Runs `here` on this thread and `there` on a new one, or afterwards if none can be started.
pub fn join<R>(here: impl FnOnce() -> R, mut there: impl FnMut() + Send) -> R {
    let (result, was_started) = try_join(here, &mut there);
    if !was_started {
        there();
    }
    result
}

type Task<'a> = &'a mut (dyn FnMut() + Send);

#[cfg(unix)]
fn try_join<R>(here: impl FnOnce() -> R, mut there: Task) -> (R, bool) {
    use std::ffi::c_void;
    use std::mem::MaybeUninit;
    use std::ptr::{null, null_mut};

    extern "C" fn start(task: *mut c_void) -> *mut c_void {
        // SAFETY: this is `there`, which stays borrowed until the thread has been joined.
        unsafe { (*task.cast::<Task>())() };
        null_mut()
    }

    /// Joins even if `here` unwinds, as a Rust progress callback may.
    struct Started(libc::pthread_t);

    impl Drop for Started {
        fn drop(&mut self) {
            // SAFETY: the thread was started joinable, and is joined only here.
            unsafe { libc::pthread_join(self.0, null_mut()) };
        }
    }

    let mut thread = MaybeUninit::uninit();
    // SAFETY: `there` outlives `started`, and success initialises the handle.
    let started = unsafe {
        let status =
            libc::pthread_create(thread.as_mut_ptr(), null(), start, (&raw mut there).cast());
        (status == 0).then(|| Started(thread.assume_init()))
    };
    (here(), started.is_some())
}

#[cfg(not(unix))]
fn try_join<R>(here: impl FnOnce() -> R, there: Task) -> (R, bool) {
    std::thread::scope(|scope| {
        let was_started = std::thread::Builder::new().spawn_scoped(scope, there).is_ok();
        (here(), was_started)
    })
}

/// The number of processors that this thread may run on.
pub fn available_threads() -> usize {
    // `available_parallelism` allocates on Linux, and would abort if that failed.
    #[cfg(target_os = "linux")]
    // SAFETY: all zeros is an empty set, and the call is given the set's true size.
    let count = unsafe {
        let mut set = std::mem::zeroed();
        match libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &mut set) {
            0 => usize::try_from(libc::CPU_COUNT(&set)),
            _ => usize::try_from(libc::sysconf(libc::_SC_NPROCESSORS_ONLN)),
        }
    };
    #[cfg(not(target_os = "linux"))]
    let count = std::thread::available_parallelism().map(usize::from);
    count.unwrap_or(1)
}
