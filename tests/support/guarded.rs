//! Memory between two inaccessible pages, so that even an out-of-bounds read faults.

use std::ptr::null_mut;

const CANARY: u8 = 0xA5;

#[derive(Clone, Copy, Debug)]
pub enum Placement {
    /// This many bytes after the first guard page.
    Front(usize),
    /// Ending at the second guard page.
    Back,
}

pub struct Guarded {
    mapping: *mut u8,
    /// The bytes between the guard pages.
    inner: usize,
    offset: usize,
    len: usize,
}

fn page() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

impl Guarded {
    pub fn new(bytes: &[u8], placement: Placement) -> Self {
        let len = bytes.len();
        let (inner, offset) = match placement {
            Placement::Front(offset) => ((offset + len).next_multiple_of(page()), offset),
            Placement::Back => (len.next_multiple_of(page()), len.wrapping_neg() % page()),
        };
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: a new anonymous mapping disturbs nothing.
        let mapping =
            unsafe { libc::mmap(null_mut(), inner + 2 * page(), libc::PROT_NONE, flags, -1, 0) };
        assert_ne!(mapping, libc::MAP_FAILED);
        let guarded = Self { mapping: mapping.cast(), inner, offset, len };
        guarded.protect(libc::PROT_READ | libc::PROT_WRITE);
        // SAFETY: both writes are within the pages just made writable.
        unsafe {
            guarded.mapping.add(page()).write_bytes(CANARY, inner);
            guarded.data().copy_from(bytes.as_ptr(), len);
        }
        guarded
    }

    pub fn protect(&self, access: libc::c_int) {
        // SAFETY: the pages are this mapping's own.
        let failed = self.inner > 0
            && unsafe { libc::mprotect(self.mapping.add(page()).cast(), self.inner, access) } != 0;
        assert!(!failed);
    }

    pub fn data(&self) -> *mut u8 {
        self.mapping.wrapping_add(page() + self.offset)
    }

    /// The contents, after a check that the rest of their pages is untouched.
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the inner pages are readable and initialised.
        let inner = unsafe { std::slice::from_raw_parts(self.mapping.add(page()), self.inner) };
        let (before, after) = (&inner[..self.offset], &inner[self.offset + self.len..]);
        assert!(
            before.iter().chain(after).all(|&byte| byte == CANARY),
            "a write outside the array"
        );
        &inner[self.offset..][..self.len]
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(self.mapping.cast(), self.inner + 2 * page()) };
    }
}
