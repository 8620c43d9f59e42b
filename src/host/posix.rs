//! Threads and the environment on Unix.

use core::cell::UnsafeCell;
use core::ffi::{CStr, c_int, c_void};
use core::mem::MaybeUninit;
use core::ptr::null_mut;

/// The free stack that a helper thread needs: what an unoptimised build uses, with room to spare.
const HELPER_STACK: usize = 384 << 10;

/// What a new thread runs. Its argument tells whether the thread has enough stack for a sort.
type ThreadTask<'a> = &'a (dyn Fn(bool) + Sync);

/// The argument of a new thread.
struct Helper<'a> {
    task: ThreadTask<'a>,
    stack_size: usize,
}

/// Runs `here` on this thread and `there` on a new one, and waits for both. The argument of `here` tells
/// whether the new thread could be started.
#[inline(always)]
pub fn beside(here: impl FnOnce(bool), there: ThreadTask) {
    let mut helper = Helper { task: there, stack_size: 0 };
    // SAFETY: the thread is dropped, and so joined, before `helper`, even if `here` unwinds.
    let thread = unsafe { Thread::start(&raw mut helper) };
    here(thread.is_some())
}

/// A thread that is joined when this is dropped.
struct Thread(libc::pthread_t);

impl Thread {
    /// Starts a thread that runs `helper`'s task, if the system allows.
    ///
    /// # Safety
    /// `helper` stays valid and unused until the result is dropped.
    #[inline(never)]
    unsafe fn start(helper: *mut Helper) -> Option<Self> {
        let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: the attributes are initialised before their use, and the handle by a success.
        keeping_errno(|| unsafe {
            let attributes = attributes.as_mut_ptr();
            if libc::pthread_attr_init(attributes) != 0 {
                return None;
            }
            // glibc keeps the program's thread-local data in each stack, and makes the default size
            // only just large enough for it. So the helper's needs come on top of the default.
            let mut size = 0;
            libc::pthread_attr_getstacksize(attributes, &mut size);
            (*helper).stack_size = size.saturating_add(HELPER_STACK + (128 << 10));
            let is_started = libc::pthread_attr_setstacksize(attributes, (*helper).stack_size) == 0
                && with_signals_blocked(|| {
                    libc::pthread_create(thread.as_mut_ptr(), attributes, help, helper.cast()) == 0
                });
            libc::pthread_attr_destroy(attributes);
            is_started.then(|| Self(thread.assume_init()))
        })
    }
}

impl Drop for Thread {
    #[inline(never)]
    fn drop(&mut self) {
        // SAFETY: the thread was started joinable, and is joined only here.
        without_cancelling(|| keeping_errno(|| unsafe { libc::pthread_join(self.0, null_mut()) }));
    }
}

extern "C" fn help(helper: *mut c_void) -> *mut c_void {
    // SAFETY: `Thread::start` passed this, and it is this thread's until it has been joined.
    let helper = unsafe { &mut *helper.cast::<Helper>() };
    (helper.task)(helper.stack_size - stack_taken(helper.stack_size) >= HELPER_STACK);
    null_mut()
}

/// A mutex with two condition variables, called events.
pub struct Monitor {
    mutex: UnsafeCell<libc::pthread_mutex_t>,
    events: [UnsafeCell<libc::pthread_cond_t>; 2],
}

impl Monitor {
    /// Lends `body` a new monitor, or `None` if the system cannot make one. A monitor must not move, and
    /// must be unlocked when `body` ends.
    pub fn with(body: impl FnOnce(Option<&Self>)) {
        let monitor = Self {
            mutex: UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER),
            events: [const { UnsafeCell::new(libc::PTHREAD_COND_INITIALIZER) }; 2],
        };
        // Some systems would allocate on first use, when a failure could not be handled.
        // SAFETY: no thread uses these yet.
        let is_made = keeping_errno(|| unsafe {
            libc::pthread_mutex_init(monitor.mutex.get(), null_mut()) == 0
                && monitor
                    .events
                    .iter()
                    .all(|event| libc::pthread_cond_init(event.get(), null_mut()) == 0)
        });
        body(is_made.then_some(&monitor))
    }

    pub fn lock(&self) {
        // SAFETY: the mutex is initialised.
        unsafe { libc::pthread_mutex_lock(self.mutex.get()) };
    }

    /// Releases the lock.
    ///
    /// # Safety
    /// This thread holds the lock.
    pub unsafe fn unlock(&self) {
        // SAFETY: the caller's promise.
        unsafe { libc::pthread_mutex_unlock(self.mutex.get()) };
    }

    /// Releases the lock, sleeps until the event is signalled, and takes the lock again. It may wake
    /// spuriously.
    ///
    /// # Safety
    /// This thread holds the lock.
    pub unsafe fn wait(&self, event: usize) {
        // SAFETY: the caller's promise.
        let wait =
            || unsafe { libc::pthread_cond_wait(self.events[event].get(), self.mutex.get()) };
        without_cancelling(|| keeping_errno(wait));
    }

    pub fn wake_one(&self, event: usize) {
        // SAFETY: the event is initialised.
        unsafe { libc::pthread_cond_signal(self.events[event].get()) };
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        // SAFETY: each has its static initialiser or has been initialised, and no thread is left to use it.
        unsafe {
            libc::pthread_mutex_destroy(self.mutex.get());
            self.events.iter().for_each(|event| _ = libc::pthread_cond_destroy(event.get()));
        }
    }
}

/// How many bytes of this thread's stack are already used, mostly by thread-local data. This is checked
/// because a program can set the default stack size too low to hold that data. With glibc, a thread's
/// handle is an address at the top of its stack.
fn stack_taken(stack_size: usize) -> usize {
    if !cfg!(all(target_os = "linux", target_env = "gnu")) {
        return 0;
    }
    // SAFETY: the call has no preconditions.
    let top = unsafe { libc::pthread_self() } as usize;
    top.checked_sub((&raw const top).addr()).filter(|&taken| taken <= stack_size).unwrap_or(0)
}

/// Runs `body` with signals blocked. A thread that it starts inherits that mask, so none of the program's
/// signals is delivered to a helper. Faults stay unblocked: they belong to the faulting thread, and a
/// program may handle them to page data in.
fn with_signals_blocked<R>(body: impl FnOnce() -> R) -> R {
    use libc::{SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};
    let (mut blocked, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is written before it is read.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for fault in [SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS] {
            libc::sigdelset(blocked.as_mut_ptr(), fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
        let result = body();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), null_mut());
        result
    }
}

/// While this lives, a `pthread_cancel` of this thread is deferred. Otherwise a cancellation point could
/// end the thread with rows in the workspace and helpers still running.
pub struct CancellingOff {
    before: c_int,
}

impl CancellingOff {
    #[inline(always)]
    pub fn new() -> Self {
        const DISABLED: c_int = if cfg!(target_vendor = "apple") { 0 } else { 1 };
        Self { before: set_cancel_state(DISABLED) }
    }
}

impl Drop for CancellingOff {
    #[inline(always)]
    fn drop(&mut self) {
        set_cancel_state(self.before);
    }
}

/// Sets this thread's cancel state, and returns the previous one. Android cannot cancel a thread, and
/// lacks the function.
#[inline(always)]
fn set_cancel_state(mut _state: c_int) -> c_int {
    #[cfg(not(target_os = "android"))]
    {
        unsafe extern "C" {
            fn pthread_setcancelstate(state: c_int, before: *mut c_int) -> c_int;
        }
        // SAFETY: the function refuses a state that is not valid, and the place for the old one is valid.
        unsafe { pthread_setcancelstate(_state, &mut _state) };
    }
    _state
}

fn without_cancelling<R>(body: impl FnOnce() -> R) -> R {
    let _cancelling = CancellingOff::new();
    body()
}

/// Runs `body` and restores `errno`, so that a failure which the sort recovers from does not show to a
/// program that checks `errno` later.
pub fn keeping_errno<R>(body: impl FnOnce() -> R) -> R {
    #[cfg(any(target_os = "android", target_os = "netbsd", target_os = "openbsd"))]
    use libc::__errno as errno;
    #[cfg(target_os = "linux")]
    use libc::__errno_location as errno;
    #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
    use libc::__error as errno;
    #[cfg(any(
        target_os = "linux",
        target_os = "android",
        target_os = "netbsd",
        target_os = "openbsd",
        target_os = "freebsd",
        target_vendor = "apple"
    ))]
    // SAFETY: the address is that of this thread's `errno`.
    return unsafe {
        let before = *errno();
        let result = body();
        *errno() = before;
        result
    };
    #[allow(unreachable_code)] // where the system's name for `errno` is known
    body()
}

pub fn yield_now() {
    // SAFETY: the call has no preconditions.
    unsafe { libc::sched_yield() };
}

/// How many processors this thread can keep busy.
pub fn processors() -> usize {
    keeping_errno(|| {
        // SAFETY: the call has no preconditions.
        let online = || unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.max(1) as usize;
        #[cfg(any(target_os = "linux", target_os = "android"))]
        return without_cancelling(|| {
            use super::linux::{affinity, quota};
            affinity().unwrap_or_else(online).min(quota()).max(1)
        });
        #[allow(unreachable_code)] // on Linux
        online()
    })
}

/// Whether the environment variable `name` is set to exactly `value`.
pub fn environment_has(name: &CStr, value: &CStr) -> bool {
    // SAFETY: `getenv` returns null or a C string, which is compared at once. Changing the
    // environment while other threads run is already undefined, in C and in Rust.
    unsafe {
        let found = libc::getenv(name.as_ptr());
        !found.is_null() && CStr::from_ptr(found) == value
    }
}

pub fn abort() -> ! {
    // SAFETY: the call has no preconditions.
    unsafe { libc::abort() }
}
