//! Everything that the library asks of the program and the system around it: memory, threads and the
//! environment.
//!
//! A sort must not disturb the program that calls it. It shares no lock with other calls, and leaves no
//! thread, allocation or changed setting behind. Nothing here uses Rust's `std`, which aborts when an
//! allocation fails.

mod c_strings;
mod executor;
mod fatal;
mod float_environment;
mod heap;
#[cfg(any(target_os = "linux", target_os = "android"))]
mod linux;
mod pool;
#[cfg_attr(unix, path = "posix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "freestanding.rs")]
mod system;

pub use c_strings::{compare_c_strings, length_within};
pub use executor::Executor;
pub use fatal::stop;
pub use float_environment::{FloatEnvironment, HAS_QUIET_FLOATS};
pub use heap::Allocation;
pub use pool::Pool;
pub use system::{CancellingOff, environment_has, processors, yield_now};

/// The C library aborts on a panic. A panic is a bug in the library, and continuing could lose data.
#[cfg(c_library)]
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo) -> ! {
    system::abort()
}
