//! Heap allocation that can fail without aborting. It uses Rust's global allocator, or `malloc` when
//! apsort is built as a C library.

use core::mem::MaybeUninit;
use core::ptr::NonNull;

/// An owned block of uninitialised bytes.
pub struct Allocation(NonNull<[MaybeUninit<u8>]>);

impl Allocation {
    /// Whether every large block consists of newly mapped pages, as with musl's `malloc`.
    pub const IS_ALWAYS_FRESH: bool = cfg!(target_env = "musl");

    /// Allocates `bytes`. Returns `None` if that is zero, or if the allocator refuses.
    pub fn new(bytes: usize) -> Option<Self> {
        if bytes == 0 || bytes > isize::MAX as usize {
            return None;
        }
        // SAFETY: the size was just checked.
        let first = super::system::keeping_errno(|| unsafe { source::allocate(bytes) });
        Some(Self(NonNull::slice_from_raw_parts(NonNull::new(first.cast())?, bytes)))
    }

    /// Whether the block seems to be newly mapped, so that each page will fault when it is first touched.
    ///
    /// The guess uses only the address: a block that glibc has mapped follows a header of two words at
    /// the start of a page. It calls no function that describes a block, since a program may have
    /// replaced `malloc` without replacing those. A wrong guess only costs some speed.
    pub fn is_fresh(&self) -> bool {
        const PAGE: usize = 4096;
        let follows_page_header = self.0.addr().get() % PAGE == 2 * size_of::<usize>();
        Self::IS_ALWAYS_FRESH
            || (cfg!(all(c_library, target_os = "linux", target_env = "gnu"))
                && follows_page_header)
    }

    pub fn bytes(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: the memory is this value's own.
        unsafe { self.0.as_mut() }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: `new` got this block, of this size.
        super::system::keeping_errno(|| unsafe {
            source::free(self.0.as_ptr().cast(), self.0.len())
        })
    }
}

/// Rust's global allocator. `allocate` requires a size from 1 to `isize::MAX`, and `free` a block that
/// `allocate` returned, with its size.
#[cfg(not(c_library))]
mod source {
    extern crate alloc;
    use core::alloc::Layout;

    pub unsafe fn allocate(bytes: usize) -> *mut u8 {
        // SAFETY: the size is neither zero nor too large.
        unsafe { alloc::alloc::alloc(Layout::from_size_align_unchecked(bytes, 1)) }
    }

    pub unsafe fn free(block: *mut u8, bytes: usize) {
        // SAFETY: this is the layout that the block was allocated with.
        unsafe { alloc::alloc::dealloc(block, Layout::from_size_align_unchecked(bytes, 1)) }
    }
}

#[cfg(all(c_library, any(unix, windows, target_os = "wasi")))]
mod source {
    use core::ffi::c_void;

    // Without Rust's `std`, nothing else names the C library to the linker. On Windows it stays
    // unnamed: a name would import these as from a DLL, which does not suit the static runtime (/MT).
    #[cfg_attr(all(unix, not(target_feature = "crt-static")), link(name = "c"))]
    unsafe extern "C" {
        fn malloc(bytes: usize) -> *mut c_void;
        #[link_name = "free"]
        fn c_free(block: *mut c_void);
    }

    pub unsafe fn allocate(bytes: usize) -> *mut u8 {
        // SAFETY: any size may be asked for.
        unsafe { malloc(bytes).cast() }
    }

    pub unsafe fn free(block: *mut u8, _: usize) {
        // SAFETY: the block came from `malloc`.
        unsafe { c_free(block.cast()) }
    }
}

/// With no operating system there is no heap, and a sort uses the caller's workspace or none.
#[cfg(all(c_library, not(any(unix, windows, target_os = "wasi"))))]
mod source {
    pub unsafe fn allocate(_: usize) -> *mut u8 {
        core::ptr::null_mut()
    }

    pub unsafe fn free(_: *mut u8, _: usize) {}
}
