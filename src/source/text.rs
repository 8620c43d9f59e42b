//! Reading strings. No byte before a string's start or after its end is touched.

use crate::host::{compare_c_strings, length_within};
use core::cmp::Ordering;
use core::hint::select_unpredictable;

/// The most bytes of a string in one key chunk. The word's eighth byte is left for the length.
pub const CHUNK_BYTES: usize = 7;

/// Read in place of bytes that a string lacks.
static ZEROS: [u8; 4] = [0; 4];

/// The address and size of a string. It is laid out as C's `apsort_string`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Text {
    pub data: *const u8,
    /// The string's length; or if a NUL ends it, an upper bound on its length.
    pub size: usize,
}

// SAFETY: a `Text` is only an address. Reading through it takes `unsafe` code, and nothing writes through
// it.
unsafe impl Sync for Text {}

impl Text {
    pub const EMPTY: Self = Self { data: ZEROS.as_ptr(), size: 0 };

    /// The string without its first `bytes` bytes, or an empty one if it has no more.
    #[inline(always)]
    pub fn after(self, bytes: usize) -> Self {
        let bytes = bytes.min(self.size);
        Self { data: self.data.wrapping_add(bytes), size: self.size - bytes }
    }

    /// The first [`CHUNK_BYTES`] at the top of a word, padded with zeros. No branch depends on the
    /// length, which is hard to predict.
    ///
    /// # Safety
    /// `size` bytes are readable.
    #[inline(always)]
    pub unsafe fn first_bytes(self) -> u64 {
        let len = self.size.min(CHUNK_BYTES);
        let if_has = |bytes: usize, at: usize| {
            select_unpredictable(len >= bytes, self.data.wrapping_add(at), ZEROS.as_ptr())
        };
        // Each load goes to its place in the word, and those that overlap agree.
        let place = |bytes: u64, end: usize| bytes.wrapping_shl(u64::BITS - 8 * end as u32);
        // SAFETY: `if_has` gives an address in the string only if the load fits within its first `len`
        // bytes, and otherwise that of the four zeros.
        unsafe {
            let four = |at: usize| u32::from_be_bytes(*if_has(4, at).cast()).into();
            let one = |at: usize| (*if_has(1, at)).into();
            place(four(0), 4)
                | place(four(len.wrapping_sub(4)), len)
                | place(one(0), 1)
                | place(one(len / 2), len / 2 + 1)
                | place(one(len.wrapping_sub(1)), len)
        }
    }

    /// Its first `most` bytes, or all if it has fewer.
    ///
    /// # Safety
    /// The string is readable and stays as it is during `'a`.
    #[inline(always)]
    pub(super) unsafe fn bytes<'a>(self, most: usize, ends_at_nul: bool) -> &'a [u8] {
        // SAFETY: the caller guarantees that the string is readable and stays as it is during `'a`. An
        // empty string may have any address.
        unsafe {
            match self.size.min(most) {
                0 => &[],
                most if ends_at_nul => {
                    core::slice::from_raw_parts(self.data, length_within(self.data, most))
                }
                len => core::slice::from_raw_parts(self.data, len),
            }
        }
    }
}

/// Writes the first `count` bytes of each NUL-terminated string to the top of a word, padded with zeros.
///
/// As long as no string ends within the chunk, a branch for each byte is cheapest. After the first that
/// does, the code is branchless: a string's address stops advancing at its NUL, which is then read again.
/// Each load then depends on the one before, so several strings are interleaved.
///
/// # Safety
/// Each string is readable up to its first NUL or its size, and has `count` bytes or a NUL.
#[inline(always)]
pub unsafe fn first_bytes_to_nul(texts: &[Text], count: usize, words: &mut [u64]) {
    /// How many strings are interleaved, so that their dependent loads overlap.
    const TURNS: usize = 5;
    let mut done = 0;
    while let Some(Text { data, size: 8.. }) = texts.get(done)
        // SAFETY: the size is at least eight, and each byte is read only if none before it is a NUL.
        && (0..CHUNK_BYTES).all(|byte| unsafe { *data.add(byte) } != 0)
    {
        // SAFETY: the first seven bytes are not NUL and the size is at least eight, so the eighth is
        // readable.
        let all = u64::from_be_bytes(unsafe { *data.cast() });
        (words[done], done) = (all & !(u64::MAX >> (8 * count)), done + 1);
    }
    let ((texts, last_texts), (words, last_words)) =
        (texts[done..].as_chunks::<TURNS>(), words[done..texts.len()].as_chunks_mut());
    // SAFETY: the caller guarantees that each string is readable up to its first NUL or its size, and has
    // `count` bytes or a NUL.
    unsafe {
        for (texts, words) in texts.iter().zip(words) {
            *words = read_in_turns(texts, count);
        }
        for (text, word) in last_texts.iter().zip(last_words) {
            [*word] = read_in_turns(&[*text], count);
        }
    }
}

/// Reads the first `count` bytes of `N` strings, interleaved and without branches.
///
/// # Safety
/// Each string is readable up to its first NUL or its size, and has `count` bytes or a NUL.
#[inline(always)]
unsafe fn read_in_turns<const N: usize>(texts: &[Text; N], count: usize) -> [u64; N] {
    let (mut at, mut read) = (texts.map(|text| text.data), [0u64; N]);
    for _ in 0..count {
        for (at, read) in at.iter_mut().zip(&mut read) {
            // SAFETY: the caller guarantees that each string is readable up to its first NUL or its size,
            // and has `count` bytes or a NUL.
            let byte = unsafe { **at };
            (*read, *at) = (*read << 8 | u64::from(byte), at.wrapping_add(usize::from(byte != 0)));
        }
    }
    read.map(|read| read << 8 << (56 - 8 * count))
}

/// Turns each byte from A to Z into its lower case.
#[inline(always)]
pub fn fold_case(bytes: u64) -> u64 {
    const EACH: u64 = u64::from_ne_bytes([1; 8]);
    // Adding `0x80 - letter` sets a byte's top bit if its low seven bits are at least `letter`.
    let from = |letter: u8| (bytes & (0x7F * EACH)) + u64::from(0x80 - letter) * EACH;
    bytes | (from(b'A') & !from(b'Z' + 1) & !bytes & (0x80 * EACH)) >> 2
}

/// How two strings are compared.
#[derive(Clone, Copy)]
pub struct Collation {
    pub ends_at_nul: bool,
    pub folds_case: bool,
}

impl Collation {
    /// The length of the common prefix of two strings, up to `limit`, and their order. They count as
    /// `Equal` if both end there, or if the prefix reaches the limit.
    ///
    /// # Safety
    /// Both strings are readable.
    #[inline(always)]
    pub unsafe fn common_prefix(self, a: Text, b: Text, limit: usize) -> (usize, Ordering) {
        /// How many bytes are first compared one by one. Most strings differ within them, which is cheaper
        /// than finding both lengths.
        const READ_SINGLY: usize = 16;
        /// How many bytes are then searched for a NUL at a time, so that little is read beyond the
        /// difference.
        const MEASURED: usize = 512;
        let mut shared = 0;
        while self.ends_at_nul && shared < READ_SINGLY.min(limit).min(a.size).min(b.size) {
            // SAFETY: neither string has ended before this byte.
            let (x, y) =
                unsafe { (self.fold(*a.data.add(shared)), self.fold(*b.data.add(shared))) };
            if x != y || x == 0 {
                return (shared, x.cmp(&y));
            }
            shared += 1;
        }
        loop {
            let most = (limit - shared).min(if self.ends_at_nul { MEASURED } else { usize::MAX });
            // SAFETY: neither string has ended before the bytes that they share.
            let [a, b] =
                [a, b].map(|text| unsafe { text.after(shared).bytes(most, self.ends_at_nul) });
            let (equal, order) = self.of_slices(a, b);
            shared += equal;
            if equal < most || shared == limit {
                return (shared, order);
            }
        }
    }

    /// The order of two strings within their first `limit` bytes.
    ///
    /// # Safety
    /// Both strings are readable. If a NUL may end them, they have one size, or one is [`Text::EMPTY`].
    #[inline(always)]
    pub unsafe fn order_within(self, a: Text, b: Text, limit: usize) -> Ordering {
        // SAFETY: the caller guarantees that both strings are readable; if a NUL may end them, they have
        // one size, or one is [`Text::EMPTY`].
        unsafe {
            match self {
                Self { folds_case: true, .. } => self.folded_order(a, b, limit),
                Self { ends_at_nul: true, .. } => {
                    compare_c_strings(a.data, b.data, limit.min(a.size.max(b.size)))
                }
                _ => a.bytes(limit, false).cmp(b.bytes(limit, false)),
            }
        }
    }

    /// [`Collation::order_within`] for strings that are compared without regard to case.
    ///
    /// # Safety
    /// Both strings are readable.
    #[inline(never)]
    unsafe fn folded_order(self, a: Text, b: Text, limit: usize) -> Ordering {
        // SAFETY: the caller guarantees that both strings are readable.
        unsafe { self.common_prefix(a, b, limit).1 }
    }

    #[inline(always)]
    fn fold(self, byte: u8) -> u8 {
        if self.folds_case { byte.to_ascii_lowercase() } else { byte }
    }

    /// The length of the common prefix of two byte slices, and their order.
    #[inline(always)]
    fn of_slices(self, a: &[u8], b: &[u8]) -> (usize, Ordering) {
        let blocks = a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0);
        let mut shared = 32 * blocks.take_while(|(a, b)| a == b).count();
        let word = |bytes: &[u8]| bytes.first_chunk().map(|&bytes| u64::from_be_bytes(bytes));
        while let (Some(x), Some(y)) = (word(&a[shared..]), word(&b[shared..])) {
            let (x, y) = if self.folds_case { (fold_case(x), fold_case(y)) } else { (x, y) };
            if x != y {
                return (shared + (x ^ y).leading_zeros() as usize / 8, x.cmp(&y));
            }
            shared += 8;
        }
        for (&x, &y) in a[shared..].iter().zip(&b[shared..]) {
            if self.fold(x) != self.fold(y) {
                return (shared, self.fold(x).cmp(&self.fold(y)));
            }
            shared += 1;
        }
        (shared, a.len().cmp(&b.len()))
    }
}
