//! The normalised form of a nested key: a string of bits whose order is that of the values.
//!
//! It is never stored. The engine reads it as a string, and each chunk is made when it is asked for: for
//! many rows at once, a level at a time, so that each level's type is looked up once and cache misses overlap.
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

use super::nested::Node;
use super::schema::MAX_LEVELS;
use crate::key::{Encoding, KeyType, Order, OrderFlags, Word, with_word};
use crate::layout::{assume_init, init_with, prefetch_at};
use crate::source::text::{CHUNK_BYTES, Text, fold_case};
use core::mem::MaybeUninit;

/// The bytes of the form that are read as chunks. Making one walks over all that come before it, so rows that
/// tie on this many are compared instead.
pub const CHUNKED_BYTES: usize = 128;

const TAG_BITS: u32 = 2;
const LENGTH_BITS: u32 = 7;
/// A byte of a string, with the bit before it.
const LETTER_BITS: u32 = 9;

/// The most rows whose chunks are made at once. More would take the stack that the deepest keys need.
pub(super) const BATCH_ROWS: usize = 32;
/// The slots for cursors that are kept back, so that each of the most levels can have one.
const RESERVED_CURSORS: usize = MAX_LEVELS;
/// The slots for the cursors of all levels. The first two levels get a whole batch, and each further one half
/// as many as the one above.
const CURSORS: usize = RESERVED_CURSORS + 3 * BATCH_ROWS;

/// Replaces each of up to [`BATCH_ROWS`] slots by a row's form from byte `skip` on, in the format of
/// [`BufferedText::word`](super::array::BufferedText::word). `row_of` gives the node's row for a slot, or `None`
/// for a null.
///
/// # Safety
/// The node has those rows.
#[inline(always)]
pub(super) unsafe fn load(
    node: &Node,
    flags: OrderFlags,
    skip: usize,
    slots: &mut [u64],
    row_of: impl Fn(u64) -> Option<usize>,
) {
    let flip = if flags.has(OrderFlags::DESCENDING) { u64::MAX } else { 0 };
    let (windows, cursors) =
        (&mut [MaybeUninit::uninit(); BATCH_ROWS], &mut [MaybeUninit::uninit(); BATCH_ROWS]);
    let empty = Window { word: 0, end: -(skip as i32 * u8::BITS as i32) };
    let mut encoder =
        Encoder { flags, flip, windows: init_with(&mut windows[..slots.len()], |_| empty) };
    let mut count = 0;
    for (window, &slot) in (0..).zip(&*slots) {
        match row_of(slot) {
            Some(row) => {
                (_, count) = (cursors[count].write(Cursor { row, left: 1, window }), count + 1)
            }
            None => encoder.push_tag(window, true),
        }
    }
    // SAFETY: that many cursors were just written, and the caller guarantees that the node has their rows.
    unsafe {
        encoder.push_rows(
            node,
            assume_init(&mut cursors[..count]),
            &mut [MaybeUninit::uninit(); CURSORS],
        )
    };
    for (slot, window) in slots.iter_mut().zip(encoder.windows) {
        *slot =
            window.word & !0xFF | u64::from((window.end.max(0) as u32).div_ceil(u8::BITS).min(8));
    }
}

/// A row of one level, and the window that its value goes to.
#[derive(Clone, Copy)]
struct Cursor {
    row: usize,
    /// The rows from this one to the end of its list. It saturates, since a window is full long before.
    left: u32,
    window: u32,
}

/// Eight bytes of one row's form. The bits before and after them are dropped.
#[derive(Clone, Copy)]
struct Window {
    word: u64,
    /// Where the bits so far end, counted from the top of the word. It is negative until they reach that.
    end: i32,
}

impl Window {
    /// Whether the form is known to have an eighth byte, which is all that the result tells of that byte.
    #[inline(always)]
    fn is_full(self) -> bool {
        self.end > (u64::BITS - u8::BITS) as i32
    }

    /// Appends the highest `count` of some bits. The others have to be zero.
    #[inline(always)]
    fn push_top(&mut self, bits: u64, count: u32) {
        // A negative shift reads as a large one, and so gives zero.
        self.word |= bits.unbounded_shr(self.end as u32) | bits.unbounded_shl(-self.end as u32);
        self.end += count as i32;
    }

    /// Appends the lowest `count` of some bits.
    #[inline(always)]
    fn push(&mut self, bits: u64, count: u32) {
        self.push_top(bits.unbounded_shl(u64::BITS - count), count)
    }

    /// Appends the lowest `HEAD` bits of `head`, and then the highest `count` of `body`, whose others are zero.
    #[inline(always)]
    fn push_both<const HEAD: u32>(&mut self, head: u64, body: u64, count: u32) {
        self.push_top(head << (u64::BITS - HEAD) | body >> HEAD, (HEAD + count).min(u64::BITS));
        if HEAD + count > u64::BITS {
            self.push_top(body << (u64::BITS - HEAD), HEAD + count - u64::BITS)
        }
    }

    /// Appends a tag and a number. Small numbers take few bits, so that one chunk holds several.
    #[inline(always)]
    fn push_integer(&mut self, tag: u64, number: u64, is_signed: bool, flip: u64) {
        let sign = if is_signed { number.sign_fill() } else { 0 };
        let below_highest = ((number ^ sign) | 1).ilog2();
        let len = below_highest + u32::from(number != sign);
        // The lengths of negative numbers fall towards the middle, and those of the others rise from it.
        let class = (u64::from(len) | u64::from(is_signed) << (LENGTH_BITS - 1)) ^ sign ^ flip;
        let head = tag << LENGTH_BITS | class & u64::low_mask(LENGTH_BITS);
        let body = (number ^ flip) << (u64::BITS - 1 - below_highest) << 1;
        self.push_both::<{ TAG_BITS + LENGTH_BITS }>(head, body, below_highest)
    }

    /// # Safety
    /// The string is readable.
    #[inline(always)]
    unsafe fn push_string(&mut self, text: Text, folds_case: bool, flip: u64) {
        let passed = text.size.min(((-self.end).max(0) as u32 / LETTER_BITS) as usize);
        self.end += (passed as u32 * LETTER_BITS) as i32;
        let mut text = text.after(passed);
        loop {
            // SAFETY: the caller guarantees that the string is readable.
            let (bytes, len) = (unsafe { text.first_bytes() }, text.size.min(CHUNK_BYTES) as u32);
            let bytes = if folds_case { fold_case(bytes) } else { bytes }.to_be_bytes();
            let letters = bytes[..CHUNK_BYTES]
                .iter()
                .fold(0, |all, &byte| all << LETTER_BITS | 1 << u8::BITS | u64::from(byte));
            self.push(
                letters >> ((CHUNK_BYTES as u32 - len) * LETTER_BITS) ^ flip,
                len * LETTER_BITS,
            );
            text = text.after(len as usize);
            if text.size == 0 || self.is_full() {
                // The bit that ends the string is wrong if letters are left, but then it lies beyond the seventh byte.
                return self.push(flip, 1);
            }
        }
    }
}

struct Encoder<'a> {
    flags: OrderFlags,
    /// All bits if the key descends, and otherwise none.
    flip: u64,
    windows: &'a mut [Window],
}

impl Encoder<'_> {
    /// Nulls keep their end of the order in either direction. The end of a list lies beyond both tags.
    #[inline(always)]
    fn tag(&self, is_null: bool) -> u64 {
        1 + u64::from(is_null != self.flags.has(OrderFlags::NULLS_FIRST))
    }

    #[inline(always)]
    fn push_tag(&mut self, window: u32, is_null: bool) {
        let tag = self.tag(is_null);
        self.windows[window as usize].push(tag, TAG_BITS)
    }

    /// Has `push` append each value, with its tag, to the window of its cursor. A null gets only a tag.
    #[inline(always)]
    fn push_each(
        &mut self,
        cursors: &[Cursor],
        values: &[Option<Text>],
        push: impl Fn(&mut Window, Text),
    ) {
        let (of_null, windows) = (self.tag(true), &mut *self.windows);
        for (cursor, value) in cursors.iter().zip(values) {
            let mut window = windows[cursor.window as usize];
            match *value {
                Some(value) => push(&mut window, value),
                None => window.push(of_null, TAG_BITS),
            }
            windows[cursor.window as usize] = window;
        }
    }

    /// Appends the value at each cursor to its window. `spare` is for the cursors of the levels below.
    ///
    /// # Safety
    /// The node has the rows of the cursors.
    #[inline(never)]
    unsafe fn push_rows(
        &mut self,
        node: &Node,
        cursors: &[Cursor],
        spare: &mut [MaybeUninit<Cursor>],
    ) {
        /// It is not inlined, so that the recursion has small frames.
        #[inline(never)]
        unsafe fn child_of<'a>(node: &Node<'a>, index: usize) -> Node<'a> {
            // SAFETY: the caller guarantees that the node has this child.
            unsafe { node.child(index) }
        }
        let most = (spare.len().saturating_sub(RESERVED_CURSORS) / 2).clamp(1, BATCH_ROWS);
        // SAFETY: the caller guarantees that the node has these rows, and validation that its children have
        // those that they lead to.
        unsafe {
            if self.push_leaves(node, cursors).is_some() {
                return;
            }
            for cursors in cursors.chunks(most) {
                let (slots, spare) = spare.split_at_mut(cursors.len());
                let mut below = self.descend(node, cursors, slots);
                for index in 0..node.child_count() {
                    let child = child_of(node, index);
                    loop {
                        below = self.unfinished(below);
                        if below.is_empty() {
                            break;
                        }
                        self.push_rows(&child, below, spare);
                        if !node.is_list() {
                            break;
                        }
                        below
                            .iter_mut()
                            .for_each(|it| (it.row, it.left) = (it.row + 1, it.left - 1));
                    }
                    if below.is_empty() {
                        break;
                    }
                }
            }
        }
    }

    /// Appends the tag of each row, and returns cursors into the next level for those that are not null.
    ///
    /// # Safety
    /// The node has no leaves, and has the rows of the cursors.
    #[inline(never)]
    unsafe fn descend<'s>(
        &mut self,
        node: &Node,
        cursors: &[Cursor],
        slots: &'s mut [MaybeUninit<Cursor>],
    ) -> &'s mut [Cursor] {
        let (node, mut count) = (*node, 0);
        for &Cursor { row, window, .. } in cursors {
            // SAFETY: the caller guarantees that the node has no leaves, and has this row.
            let below = unsafe { node.rows_below(row) };
            // The tag of an encoded value comes from the next level.
            if below.is_none() || !node.is_encoding() {
                self.push_tag(window, below.is_none());
            }
            if let Some(rows) = below {
                slots[count].write(Cursor {
                    row: rows.start,
                    left: rows.len().try_into().unwrap_or(u32::MAX),
                    window,
                });
                count += 1;
            }
        }
        // SAFETY: that many slots were just written.
        unsafe { assume_init(&mut slots[..count]) }
    }

    /// Appends the end of each list that has no element left, and keeps the other cursors unless their windows
    /// are full. Neither takes a branch, since they are hard to predict.
    #[inline(never)]
    fn unfinished<'s>(&mut self, cursors: &'s mut [Cursor]) -> &'s mut [Cursor] {
        let (mut kept, windows) = (0, &mut *self.windows);
        let end_of_list = self.flip << (u64::BITS - TAG_BITS);
        for index in 0..cursors.len() {
            let cursor = cursors[index];
            let (window, has_ended) = (&mut windows[cursor.window as usize], cursor.left == 0);
            // The end of an ascending list is zeros, which the word has already.
            if end_of_list != 0 {
                window.push_top(end_of_list * u64::from(has_ended), 0);
            }
            window.end += i32::from(has_ended) * TAG_BITS as i32;
            cursors[kept] = cursor;
            kept += usize::from(!has_ended & !window.is_full());
        }
        &mut cursors[..kept]
    }

    /// Appends the value at each cursor. Returns `None`, and appends nothing, unless the node has leaves.
    ///
    /// # Safety
    /// The node has the rows of the cursors.
    #[inline(never)]
    unsafe fn push_leaves(&mut self, node: &Node, cursors: &[Cursor]) -> Option<()> {
        let (leaves, slots) = (node.leaves()?, &mut [MaybeUninit::uninit(); BATCH_ROWS]);
        let key_type @ KeyType { size, encoding } = leaves.key_type;
        let slots = &mut slots[..cursors.len()];
        let values = &*match leaves.stride_without_nulls() {
            Some((first, size)) => init_with(slots, |index| {
                Some(Text { data: first.wrapping_add(cursors[index].row * size), size })
            }),
            // SAFETY: the caller guarantees that the node has this row.
            None => init_with(slots, |index| unsafe { leaves.get(cursors[index].row) }),
        };
        values.iter().flatten().for_each(|value| prefetch_at(value.data));
        let (flags, flip, tag) = (self.flags, self.flip, self.tag(false));
        let is_signed = encoding == Encoding::Signed;
        // SAFETY: each value has the bytes of this type.
        unsafe {
            match encoding {
                Encoding::Signed | Encoding::Unsigned if size <= size_of::<u64>() => {
                    let top_bit = u64::from(is_signed) << (u8::BITS * size as u32 - 1);
                    self.push_each(cursors, values, |window, value| {
                        let number: u64 = with_word!(size, W => value.data.cast::<W>().read_unaligned().cast();
                            4 => u32, 8 => u64, 2 => u16, _ => u8);
                        // This extends the sign.
                        window.push_integer(tag, (number ^ top_bit).wrapping_sub(top_bit), is_signed, flip)
                    })
                }
                // A wider integer is a sequence of words, each with the tag.
                Encoding::Signed | Encoding::Unsigned => {
                    self.push_each(cursors, values, |window, value| {
                        let words = size / size_of::<u64>();
                        for word in 0..words {
                            let place =
                                if cfg!(target_endian = "big") { word } else { words - 1 - word };
                            let number = value.data.cast::<u64>().add(place).read_unaligned();
                            window.push_integer(tag, number, is_signed && word == 0, flip)
                        }
                    })
                }
                Encoding::Float { .. } => with_word!(size, W => {
                    let order = Order::<W>::new(encoding, flags).with_ties(flags);
                    self.push_each(cursors, values, |window, value| {
                        let key: u64 = order.norm_key(value.data.cast::<W>().read_unaligned()).cast();
                        window.push_both::<TAG_BITS>(tag, key << (u64::BITS - W::BITS), W::BITS)
                    })
                }; 8 => u64, 4 => u32, _ => u16),
                _ => {
                    let folds_case = key_type.is_text() && flags.has(OrderFlags::FOLD_CASE);
                    self.push_each(cursors, values, |window, value| {
                        window.push(tag, TAG_BITS);
                        window.push_string(value, folds_case, flip)
                    })
                }
            }
        }
        Some(())
    }
}
