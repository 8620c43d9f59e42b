//! Memory that is not initialised yet, or is lent as another type.

use crate::key::Word;
use core::mem::MaybeUninit;

/// A byte of satellite data or of scratch memory.
pub type Byte = MaybeUninit<u8>;

/// Reinterprets words as words of a type that is no wider.
pub fn as_narrower<W: Word, N: Word>(words: &mut [W]) -> &mut [N] {
    assert!(align_of::<W>() >= align_of::<N>());
    // SAFETY: the memory is aligned, and any bits are a value of either type.
    unsafe {
        core::slice::from_raw_parts_mut(
            words.as_mut_ptr().cast(),
            size_of_val(words) / size_of::<N>(),
        )
    }
}

/// Lends the memory of words whose values are no longer needed to `body`, as scratch. The words are zeros
/// afterwards.
pub fn lend_as_scratch<W: Word>(words: &mut [W], body: impl FnOnce(&mut [Byte])) {
    /// Zeroes the words when it is dropped, since `body` may leave bytes uninitialised, and may unwind.
    struct Refill(*mut Byte, usize);

    impl Drop for Refill {
        fn drop(&mut self) {
            // SAFETY: these are the borrowed words.
            unsafe { self.0.write_bytes(0, self.1) }
        }
    }

    let bytes = Refill(words.as_mut_ptr().cast(), size_of_val(words));
    // SAFETY: the words are borrowed exclusively, and are initialised again before the borrow ends.
    body(unsafe { core::slice::from_raw_parts_mut(bytes.0, bytes.1) });
}

/// Reinterprets uninitialised memory as the most slots for a `T` that fit in it once they are aligned.
#[inline(always)]
pub fn cast_slots<T>(slots: &mut [MaybeUninit<impl Sized>]) -> &mut [MaybeUninit<T>] {
    // SAFETY: any bytes are a `MaybeUninit`, of either type.
    unsafe { slots.align_to_mut() }.1
}

/// Initialises every slot from its index.
#[inline(always)]
pub fn init_with<T>(slots: &mut [MaybeUninit<T>], mut value: impl FnMut(usize) -> T) -> &mut [T] {
    #[allow(clippy::needless_range_loop)]
    // an index loop lets the compiler drop the caller's checks
    for index in 0..slots.len() {
        slots[index].write(value(index));
    }
    // SAFETY: every slot was just written.
    unsafe { assume_init(slots) }
}

/// Reinterprets slots as the values that they hold.
///
/// # Safety
/// Every slot is initialised.
#[inline(always)]
pub unsafe fn assume_init<T>(slots: &mut [MaybeUninit<T>]) -> &mut [T] {
    // SAFETY: the caller's promise, and `MaybeUninit<T>` has the layout of `T`.
    unsafe { &mut *(core::ptr::from_mut(slots) as *mut [T]) }
}

/// Scratch on the stack that starts on a cache line.
#[repr(align(64))]
pub struct LineAligned<T>(pub T);
