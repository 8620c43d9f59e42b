//! Ending the program, where going on could lose data or run an instruction that the processor lacks.

use super::system;

/// Ends the program with a message on its standard error, where the system has one.
#[cold]
pub fn stop(_message: &str) -> ! {
    #[cfg(unix)]
    // SAFETY: the text is passed with its own length.
    unsafe {
        libc::write(libc::STDERR_FILENO, _message.as_ptr().cast(), _message.len())
    };
    system::abort()
}
