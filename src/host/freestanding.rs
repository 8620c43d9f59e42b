//! A system with no threads and no environment: WebAssembly, or none at all.

use core::ffi::CStr;

/// Runs `here`. No thread can be had for the other task.
pub fn beside<R>(here: impl FnOnce() -> R, _: &mut (dyn FnMut() + Send)) -> R {
    here()
}

pub fn without_cancelling<R>(body: impl FnOnce() -> R) -> R {
    body()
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

#[cfg(c_library)]
pub fn abort() -> ! {
    #[cfg(target_arch = "wasm32")]
    core::arch::wasm32::unreachable();
    #[cfg(not(target_arch = "wasm32"))]
    loop {
        core::hint::spin_loop();
    }
}
