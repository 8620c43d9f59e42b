//! Heap memory that may be refused: from Rust's global allocator, or in the C library from `malloc`.

use core::mem::MaybeUninit;
use core::ptr::NonNull;

pub struct Allocation(NonNull<[MaybeUninit<u8>]>);

impl Allocation {
    /// musl maps every large block anew.
    pub const IS_ALWAYS_FRESH: bool = cfg!(target_env = "musl");

    pub fn new(bytes: usize) -> Option<Self> {
        if bytes == 0 || bytes > isize::MAX as usize {
            return None;
        }
        // SAFETY: the size was just checked.
        let first = super::system::keeping_errno(|| unsafe { source::allocate(bytes) });
        Some(Self(NonNull::slice_from_raw_parts(NonNull::new(first.cast())?, bytes)))
    }

    /// Whether the block seems to have been mapped just now, so that each page will cost a fault when it
    /// is first touched. Only its address is looked at, since the program may have replaced `malloc`, and
    /// need not have replaced any function that describes a block. glibc's mapped blocks follow a
    /// header of two words at the start of a page. A wrong answer costs some speed, and nothing else.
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

/// `allocate` takes from 1 to `isize::MAX` bytes, and `free` a block that it gave.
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
