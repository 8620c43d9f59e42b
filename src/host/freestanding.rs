//! Stand-ins for a system with no threads and no environment variables: WebAssembly, or bare metal.

use core::ffi::CStr;

/// Runs `here`, telling it that no second thread could be started. The other task never runs.
pub fn beside(here: impl FnOnce(bool), _: &(dyn Fn(bool) + Sync)) {
    here(false)
}

/// The lock of a system that has none. No value of this type exists.
pub enum Monitor {}

impl Monitor {
    pub fn with(body: impl FnOnce(Option<&Self>)) {
        body(None)
    }

    pub fn lock(&self) {}

    pub unsafe fn unlock(&self) {}

    pub unsafe fn wait(&self, _: usize) {}

    pub fn wake_one(&self, _: usize) {}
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

pub fn yield_now() {}

pub fn processors() -> usize {
    1
}

pub fn environment_has(_: &CStr, _: &CStr) -> bool {
    false
}

pub fn abort() -> ! {
    #[cfg(target_arch = "wasm32")]
    core::arch::wasm32::unreachable();
    #[cfg(not(target_arch = "wasm32"))]
    loop {
        core::hint::spin_loop();
    }
}
