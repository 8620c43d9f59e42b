//! Copying elements whose size is known only at run time, without a call to `memcpy` for each.

use super::loops::CACHE_LINE;
use super::slots::Byte;
use core::mem::MaybeUninit;

/// A way to copy elements of one size.
pub trait Width: Copy {
    fn bytes(self) -> usize;

    /// Copies one element.
    ///
    /// # Safety
    /// Both pointers are valid for `self.bytes()` bytes, and the two ranges are disjoint.
    #[inline(always)]
    unsafe fn copy(self, from: *const Byte, to: *mut Byte) {
        // SAFETY: the caller's promise.
        unsafe { from.copy_to_nonoverlapping(to, self.bytes()) }
    }

    /// Swaps two elements.
    ///
    /// # Safety
    /// Both pointers are valid for `self.bytes()` bytes, and the two ranges are equal or disjoint.
    unsafe fn swap(self, a: *mut Byte, b: *mut Byte);

    /// Swaps the first element of one run with the last of another, and so on.
    ///
    /// # Safety
    /// Both pointers are valid for `count` elements, and the two runs are disjoint.
    #[inline(always)]
    unsafe fn swap_reversed(self, a: *mut Byte, b: *mut Byte, count: usize) {
        for index in 0..count {
            // SAFETY: the caller's promise.
            unsafe {
                self.swap(a.add(index * self.bytes()), b.add((count - 1 - index) * self.bytes()))
            }
        }
    }

    /// Starts loading `count` elements from `data[first]` on, which may be out of bounds.
    #[inline(always)]
    fn prefetch(self, data: *const Byte, first: usize, count: usize) {
        /// The most bytes that are prefetched. The hardware's prefetcher follows a longer run by itself.
        const MAX_BYTES: usize = 2048;
        let start = data.wrapping_add(first.wrapping_mul(self.bytes()));
        for line in 0..count.wrapping_mul(self.bytes()).min(MAX_BYTES).div_ceil(CACHE_LINE) {
            prefetch_line::<false>(start.wrapping_add(line * CACHE_LINE));
        }
    }
}

/// Starts loading a line into the second-level cache, or if it is needed `SOON`, into the first.
#[inline(always)]
fn prefetch_line<const SOON: bool>(_address: *const Byte) {
    #[cfg(x86_vectors)]
    // SAFETY: a prefetch is a hint that accesses no memory, and SSE is part of x86-64.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if SOON {
            _mm_prefetch::<_MM_HINT_T0>(_address.cast())
        } else {
            _mm_prefetch::<_MM_HINT_T1>(_address.cast())
        }
    }
}

/// Starts loading `count` values from `first` on, which are needed soon and may be out of bounds.
#[inline(always)]
pub fn prefetch<T>(first: *const T, count: usize) {
    for line in 0..count * size_of::<T>() / CACHE_LINE {
        prefetch_line::<true>(first.cast::<Byte>().wrapping_add(line * CACHE_LINE));
    }
}

/// Starts loading the line of a value that is needed soon and may be out of bounds.
#[inline(always)]
pub fn prefetch_at<T>(value: *const T) {
    prefetch_line::<true>(value.cast());
}

/// [`Width::swap_reversed`] for as many whole vectors of `LEN` words `T` as there are. Returns the
/// number of words that it swapped.
///
/// # Safety
/// Both pointers are valid for `count` words, and the two runs are disjoint.
#[inline(always)]
unsafe fn swap_vectors<T: Copy, const LEN: usize>(
    a: *mut Byte,
    b: *mut Byte,
    count: usize,
) -> usize {
    let reversed =
        |words: [MaybeUninit<T>; LEN]| core::array::from_fn(|index| words[LEN - 1 - index]);
    for done in (0..count / LEN).map(|vector| vector * LEN) {
        // SAFETY: both vectors lie within their runs, and any bytes are a `MaybeUninit`.
        unsafe {
            let front = a.cast::<T>().add(done).cast::<[MaybeUninit<T>; LEN]>();
            let back = b.cast::<T>().add(count - done - LEN).cast::<[MaybeUninit<T>; LEN]>();
            let (first, last) = (front.read_unaligned(), back.read_unaligned());
            front.write_unaligned(reversed(last));
            back.write_unaligned(reversed(first));
        }
    }
    count / LEN * LEN
}

/// Exactly `N` bytes.
#[derive(Clone, Copy)]
pub struct Exactly<const N: usize>;

impl<const N: usize> Width for Exactly<N> {
    #[inline(always)]
    fn bytes(self) -> usize {
        N
    }

    #[inline(always)]
    unsafe fn swap(self, a: *mut Byte, b: *mut Byte) {
        // SAFETY: the caller's promise; byte arrays need no alignment, and `ptr::swap` allows a == b.
        unsafe { core::ptr::swap(a.cast::<[Byte; N]>(), b.cast()) }
    }

    #[inline(always)]
    unsafe fn swap_reversed(self, a: *mut Byte, b: *mut Byte, count: usize) {
        // The compiler puts integers in vectors, but not arrays of bytes.
        // SAFETY: the caller's promise, and each word has `N` bytes.
        let done = unsafe {
            match N {
                1 => swap_vectors::<u8, 16>(a, b, count),
                2 => swap_vectors::<u16, 16>(a, b, count),
                4 => swap_vectors::<u32, 8>(a, b, count),
                8 => swap_vectors::<u64, 4>(a, b, count),
                _ => 0,
            }
        };
        let run = |first: *mut Byte| {
            // SAFETY: the caller's promise; byte arrays need no alignment.
            unsafe { core::slice::from_raw_parts_mut(first.cast::<[Byte; N]>(), count) }
        };
        let pairs = run(a)[done..].iter_mut().zip(run(b)[..count - done].iter_mut().rev());
        pairs.for_each(|(a, b)| core::mem::swap(a, b));
    }
}

/// Elements of `N` to `2 * N` bytes, each moved as its first and its last `N` bytes, which may overlap.
#[derive(Clone, Copy)]
pub struct AtLeast<const N: usize> {
    tail: usize,
}

impl<const N: usize> AtLeast<N> {
    #[inline(always)]
    pub fn new(bytes: usize) -> Self {
        Self { tail: bytes - N }
    }

    /// Reads the head and the tail of an element.
    ///
    /// # Safety
    /// `from` is valid for `self.bytes()` bytes.
    #[inline(always)]
    unsafe fn read(self, from: *const Byte) -> [[Byte; N]; 2] {
        // SAFETY: the head and the tail both lie within the element.
        unsafe { [*from.cast(), *from.add(self.tail).cast()] }
    }

    /// Writes the head and the tail of an element.
    ///
    /// # Safety
    /// `to` is valid for `self.bytes()` bytes.
    #[inline(always)]
    unsafe fn write(self, to: *mut Byte, [head, tail]: [[Byte; N]; 2]) {
        // SAFETY: the head and the tail both lie within the element.
        unsafe { (*to.cast(), *to.add(self.tail).cast()) = (head, tail) }
    }
}

impl<const N: usize> Width for AtLeast<N> {
    #[inline(always)]
    fn bytes(self) -> usize {
        N + self.tail
    }

    #[inline(always)]
    unsafe fn copy(self, from: *const Byte, to: *mut Byte) {
        // SAFETY: the caller's promise.
        unsafe {
            Exactly::<N>.copy(from, to);
            Exactly::<N>.copy(from.add(self.tail), to.add(self.tail));
        }
    }

    #[inline(always)]
    unsafe fn swap(self, a: *mut Byte, b: *mut Byte) {
        // SAFETY: the caller's promise; both elements are read whole before either is written.
        unsafe {
            let (first, second) = (self.read(a), self.read(b));
            self.write(a, second);
            self.write(b, first);
        }
    }
}

/// Elements of any size, copied by `memcpy`. It suits those so large that the call's cost does not
/// matter, and sizes that the compiler sees as constants.
#[derive(Clone, Copy)]
pub struct Large(pub usize);

impl Width for Large {
    #[inline(always)]
    fn bytes(self) -> usize {
        self.0
    }

    #[inline(always)]
    unsafe fn swap(self, a: *mut Byte, b: *mut Byte) {
        if a != b {
            // SAFETY: the caller's promise, and ranges that are not equal are disjoint.
            unsafe { core::ptr::swap_nonoverlapping(a, b, self.0) }
        }
    }
}

/// Evaluates `$body` with `$width` bound to the best [`Width`] for `$bytes`.
macro_rules! with_width {
    ($bytes:expr, $width:ident => $body:expr) => {{
        use $crate::layout::width::{AtLeast, Exactly, Large};
        let bytes = $bytes;
        with_width!(bytes, $width => $body;
            1 => Exactly::<1>, 2..=3 => AtLeast::<2>::new(bytes),
            4 => Exactly::<4>, 5..=7 => AtLeast::<4>::new(bytes),
            8 => Exactly::<8>, 9..=15 => AtLeast::<8>::new(bytes),
            16 => Exactly::<16>, 17..=32 => AtLeast::<16>::new(bytes),
            33..=63 => AtLeast::<32>::new(bytes),
            64 => Exactly::<64>, 65..=128 => AtLeast::<64>::new(bytes),
            _ => Large(bytes))
    }};
    ($bytes:ident, $width:ident => $body:expr; $($sizes:pat => $value:expr),*) => {
        match $bytes {
            $($sizes => {
                let $width = $value;
                $body
            })*
        }
    };
}
pub(super) use with_width;
