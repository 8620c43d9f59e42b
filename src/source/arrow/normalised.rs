//! The normalised form of a nested key: a string of bits whose order is that of the values.
//!
//! It is never stored. The engine reads it as a string, and each chunk is made when it is asked for.
//!
//! | value | its bits |
//! | --- | --- |
//! | any | first, two bits that tell a null from a value, and both from the end of a list |
//! | an integer | seven bits for its sign and length, and then the bits below its highest |
//! | a float | its normalised key |
//! | a string | a one before each byte, and then a zero |
//! | a struct or a list | its fields; or its elements, and then the end |
//!
//! No form is a prefix of another of its type, so two rows differ at their first different field or element.

use super::nested::{Node, Value};
use crate::key::{Encoding, KeyType, Order, OrderFlags, Word, with_word};
use crate::source::text::{Text, fold_case};

/// The bytes of the form that are read as chunks. Making one walks over all that come before it, so rows that
/// tie on this many are compared instead.
pub const CHUNKED_BYTES: usize = 128;

const TAG_BITS: u32 = 2;
const LENGTH_BITS: u32 = 7;
/// A byte of a string, with the bit before it.
const LETTER_BITS: u32 = 9;

/// Keeps eight bytes of a form, and drops those before them.
pub(super) struct Window {
    flags: OrderFlags,
    /// All bits if the key descends, and else none.
    flip: u64,
    /// The bits that are still to be dropped.
    skipped: u32,
    word: u64,
    /// The bits that have come since, of which the word has the first.
    filled: u32,
}

impl Window {
    /// A row's form from byte `skip` on, as [`BufferedText::word`](super::array::BufferedText::word) gives
    /// a string. `None` stands for a null.
    ///
    /// # Safety
    /// The node has its row.
    #[inline(always)]
    pub unsafe fn word(row: Option<(&Node, usize)>, flags: OrderFlags, skip: usize) -> u64 {
        let flip = if flags.has(OrderFlags::DESCENDING) { u64::MAX } else { 0 };
        let mut window = Self { flags, flip, skipped: skip as u32 * u8::BITS, word: 0, filled: 0 };
        match row {
            // SAFETY: the caller's promise.
            Some((node, row)) => unsafe { window.push_row(node, row) },
            None => window.push_tag(true),
        }
        window.word & !0xFF | u64::from(window.filled.div_ceil(u8::BITS).min(8))
    }

    /// Whether the form is known to have an eighth byte, which is all that the word tells of that.
    #[inline(always)]
    fn is_full(&self) -> bool {
        self.filled > u64::BITS - u8::BITS
    }

    /// Appends the lowest `count` of some bits.
    #[inline(always)]
    fn push(&mut self, bits: u64, count: u32) {
        let kept = count.saturating_sub(self.skipped);
        self.skipped -= count - kept;
        self.word |= bits.unbounded_shl(u64::BITS - kept).unbounded_shr(self.filled);
        self.filled += kept;
    }

    /// Nulls keep their end of the order in either direction. The end of a list lies beyond both tags.
    #[inline(always)]
    fn push_tag(&mut self, is_null: bool) {
        self.push(1 + u64::from(is_null != self.flags.has(OrderFlags::NULLS_FIRST)), TAG_BITS)
    }

    /// # Safety
    /// The node has this row.
    #[inline(never)]
    unsafe fn push_row(&mut self, node: &Node, row: usize) {
        // SAFETY: the caller's promise, and a sequence has the items that are asked for.
        unsafe {
            let value = node.value(row);
            self.push_tag(matches!(value, Value::Null));
            match value {
                Value::Null => {}
                Value::Leaf(key_type, bytes) => self.push_leaf(key_type, bytes),
                Value::Sequence(items) => {
                    let mut child = None;
                    for index in 0..items.len {
                        if self.is_full() {
                            return;
                        }
                        let (child, row) = items.item(index, &mut child);
                        self.push_row(child, row);
                    }
                    self.push(self.flip, if items.is_list { TAG_BITS } else { 0 })
                }
            }
        }
    }

    /// # Safety
    /// These are the bytes of a value of this type.
    #[inline(always)]
    unsafe fn push_leaf(&mut self, key_type @ KeyType { size, encoding }: KeyType, bytes: Text) {
        let is_signed = encoding == Encoding::Signed;
        // SAFETY: the caller's promise.
        unsafe {
            match encoding {
                Encoding::Signed | Encoding::Unsigned if size <= size_of::<u64>() => {
                    let unused = u64::BITS - u8::BITS * size as u32;
                    let number: u64 = with_word!(size, W => bytes.data.cast::<W>().read_unaligned().cast();
                        4 => u32, 8 => u64, 2 => u16, _ => u8);
                    let extended = ((number << unused).cast_signed() >> unused).cast_unsigned();
                    self.push_integer(if is_signed { extended } else { number }, is_signed)
                }
                Encoding::Signed | Encoding::Unsigned => {
                    let words = size / size_of::<u64>();
                    for word in 0..words {
                        let place =
                            if cfg!(target_endian = "big") { word } else { words - 1 - word };
                        self.push_integer(
                            bytes.data.cast::<u64>().add(place).read_unaligned(),
                            is_signed && word == 0,
                        )
                    }
                }
                Encoding::Float { .. } => with_word!(size, W => {
                    let order = Order::<W>::new(encoding, self.flags).with_ties(self.flags);
                    self.push(order.norm_key(bytes.data.cast::<W>().read_unaligned()).cast(), W::BITS)
                }; 8 => u64, 4 => u32, _ => u16),
                _ => {
                    let folds_case = key_type.is_text() && self.flags.has(OrderFlags::FOLD_CASE);
                    self.push_string(bytes.bytes(usize::MAX, false), folds_case)
                }
            }
        }
    }

    /// Small numbers take few bits, so that one chunk holds several.
    #[inline(always)]
    fn push_integer(&mut self, number: u64, is_signed: bool) {
        let sign = if is_signed { number.sign_fill() } else { 0 };
        let len = (number ^ sign).bit_len();
        // The lengths of negative numbers fall towards the middle, and those of the others rise from it.
        let class = (u64::from(len) | u64::from(is_signed) << (LENGTH_BITS - 1)) ^ sign;
        self.push(class ^ self.flip, LENGTH_BITS);
        self.push(number ^ self.flip, len.saturating_sub(1));
    }

    #[inline(always)]
    fn push_string(&mut self, bytes: &[u8], folds_case: bool) {
        let passed = bytes.len().min((self.skipped / LETTER_BITS) as usize);
        self.skipped -= passed as u32 * LETTER_BITS;
        for &byte in bytes[passed..].iter().take(size_of::<u64>()) {
            let byte = if folds_case { fold_case(byte.into()) } else { byte.into() };
            self.push((1 << u8::BITS | byte) ^ self.flip, LETTER_BITS);
        }
        // If letters were left out, the word is full and does not get this bit.
        self.push(self.flip, 1)
    }
}
