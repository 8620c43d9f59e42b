//! Scanning strings that end at a NUL. On Unix this uses the C library, whose routines are the fastest
//! and are understood by memory checkers.

use core::cmp::Ordering;

/// The number of bytes before the first NUL, but at most `most`, as `strnlen` gives.
///
/// # Safety
/// Those bytes are readable, and so is the NUL if it is among the first `most`.
#[inline(always)]
pub unsafe fn length_within(text: *const u8, most: usize) -> usize {
    // SAFETY: the caller's promise.
    unsafe {
        #[cfg(unix)]
        return libc::strnlen(text.cast(), most);
        #[cfg(not(unix))]
        (0..most).find(|&index| *text.add(index) == 0).unwrap_or(most)
    }
}

/// Compares at most `most` bytes of two strings, as `strncmp` does.
///
/// # Safety
/// Both strings are readable as for [`length_within`].
#[inline(always)]
pub unsafe fn compare_c_strings(a: *const u8, b: *const u8, most: usize) -> Ordering {
    // SAFETY: the caller's promise.
    unsafe {
        #[cfg(unix)]
        return match isize::try_from(most) {
            Ok(_) => libc::strncmp(a.cast(), b.cast(), most).cmp(&0),
            Err(_) => libc::strcmp(a.cast(), b.cast()).cmp(&0),
        };
        #[cfg(not(unix))]
        {
            let mut pairs = (0..most).map(|index| (*a.add(index), *b.add(index)));
            pairs.find(|&(a, b)| a != b || a == 0).map_or(Ordering::Equal, |(a, b)| a.cmp(&b))
        }
    }
}
