//! Threads and the environment on Windows.

use core::ffi::{CStr, c_char, c_void};
use core::ptr::null_mut;
use core::sync::atomic::AtomicUsize;

type Handle = *mut c_void;
/// What a new thread runs. Its argument tells whether the thread has enough stack for a sort.
type ThreadTask<'a> = &'a (dyn Fn(bool) + Sync);

#[link(name = "kernel32")]
unsafe extern "system" {
    fn CreateThread(
        security: *mut c_void,
        stack_size: usize,
        start: extern "system" fn(*mut c_void) -> u32,
        argument: *mut c_void,
        flags: u32,
        id: *mut u32,
    ) -> Handle;
    fn WaitForSingleObject(object: Handle, milliseconds: u32) -> u32;
    fn CloseHandle(object: Handle) -> i32;
    fn AcquireSRWLockExclusive(lock: &AtomicUsize);
    fn ReleaseSRWLockExclusive(lock: &AtomicUsize);
    fn SleepConditionVariableSRW(
        event: &AtomicUsize,
        lock: &AtomicUsize,
        milliseconds: u32,
        flags: u32,
    ) -> i32;
    fn WakeConditionVariable(event: &AtomicUsize);
    safe fn SwitchToThread() -> i32;
    safe fn GetCurrentProcess() -> Handle;
    fn GetProcessAffinityMask(process: Handle, own: &mut usize, system: &mut usize) -> i32;
    safe fn GetActiveProcessorCount(group: u16) -> u32;
    fn GetEnvironmentVariableA(name: *const c_char, value: *mut u8, size: u32) -> u32;
}

/// Runs `here` on this thread and `there` on a new one, and waits for both. The argument of `here` tells
/// whether the new thread could be started.
pub fn beside(here: impl FnOnce(bool), mut there: ThreadTask) {
    const STACK_SIZE: usize = 1 << 20;
    const SIZE_IS_RESERVED: u32 = 0x1_0000;

    extern "system" fn help(task: *mut c_void) -> u32 {
        // SAFETY: this is `there`, which stays borrowed until the thread has ended.
        unsafe { (*task.cast::<ThreadTask>())(true) };
        0
    }

    struct Thread(Handle);

    impl Drop for Thread {
        fn drop(&mut self) {
            // SAFETY: the handle is open, and is closed only here.
            unsafe {
                WaitForSingleObject(self.0, u32::MAX);
                CloseHandle(self.0);
            }
        }
    }

    let task = (&raw mut there).cast();
    // SAFETY: the thread is waited for before `there` goes away, even if `here` unwinds.
    let handle =
        unsafe { CreateThread(null_mut(), STACK_SIZE, help, task, SIZE_IS_RESERVED, null_mut()) };
    let thread = (!handle.is_null()).then(|| Thread(handle));
    here(thread.is_some())
}

/// A slim reader/writer lock with two condition variables, called events. Each is one machine word that
/// starts as zero.
#[derive(Default)]
pub struct Monitor {
    lock: AtomicUsize,
    events: [AtomicUsize; 2],
}

impl Monitor {
    pub fn with(body: impl FnOnce(Option<&Self>)) {
        body(Some(&Self::default()))
    }

    pub fn lock(&self) {
        // SAFETY: `lock` started as zero, which is a valid SRW lock, and is used only as one.
        unsafe { AcquireSRWLockExclusive(&self.lock) }
    }

    /// Releases the lock.
    ///
    /// # Safety
    /// This thread holds the lock.
    pub unsafe fn unlock(&self) {
        // SAFETY: the caller's promise.
        unsafe { ReleaseSRWLockExclusive(&self.lock) }
    }

    /// Releases the lock, sleeps until the event is signalled, and takes the lock again. It may wake
    /// spuriously.
    ///
    /// # Safety
    /// This thread holds the lock.
    pub unsafe fn wait(&self, event: usize) {
        // SAFETY: the caller's promise.
        unsafe { SleepConditionVariableSRW(&self.events[event], &self.lock, u32::MAX, 0) };
    }

    pub fn wake_one(&self, event: usize) {
        // SAFETY: each event started as zero, which is a valid condition variable, and is used only as
        // one.
        unsafe { WakeConditionVariable(&self.events[event]) }
    }
}

/// Threads cannot be cancelled here, so there is nothing to switch off.
pub struct CancellingOff;

impl CancellingOff {
    pub fn new() -> Self {
        Self
    }
}

pub fn keeping_errno<R>(body: impl FnOnce() -> R) -> R {
    body()
}

pub fn yield_now() {
    SwitchToThread();
}

/// How many processors this thread can keep busy.
pub fn processors() -> usize {
    const ALL_GROUPS: u16 = 0xFFFF;
    let (mut own, mut system) = (0, 0);
    // SAFETY: the handle is the process's own.
    unsafe { GetProcessAffinityMask(GetCurrentProcess(), &mut own, &mut system) };
    // An affinity mask covers only one group of 64 processors. So use it only if it excludes some of
    // them, and otherwise count all groups.
    let count = if own == system { GetActiveProcessorCount(ALL_GROUPS) } else { own.count_ones() };
    count.max(1) as usize
}

/// Whether the environment variable `name` is set to exactly `value`.
pub fn environment_has(name: &CStr, value: &CStr) -> bool {
    let mut found = [0; 32];
    // SAFETY: the name is a C string, and the call is given the buffer's true size.
    let len =
        unsafe { GetEnvironmentVariableA(name.as_ptr(), found.as_mut_ptr(), found.len() as u32) };
    found.get(..len as usize) == Some(value.to_bytes())
}

pub fn abort() -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
