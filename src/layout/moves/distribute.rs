//! The inner loop of a distribution: copying each row to the buffer of its bucket. A row's digit is the
//! index of that bucket.

use super::buffer::Buffer;
use crate::layout::loops::{GROUP, load_first};
use crate::layout::slots::{Byte, assume_init};
use crate::layout::view::rows::{Column, Rows};
use crate::layout::width::{Exactly, Large, Width, prefetch_at, with_width};

use core::mem::MaybeUninit;

/// The most digits that one call takes, which bounds its stack use.
pub const MAX_BATCH: usize = 512;

/// The next free slot of one bucket, and how much room the bucket has left.
///
/// The low bits are the slot. The high bits count up and overflow when the bucket is full, so one
/// addition advances both and tests for the end.
#[derive(Clone, Copy, Debug)]
pub struct Cursor(u32);

impl Cursor {
    /// The low bits of a cursor, which hold the slot.
    const SLOT_BITS: u32 = 20;
    /// The most slots that a buffer can have, for a cursor to address them all.
    pub const MAX_SLOTS: usize = 1 << Self::SLOT_BITS;
    /// The most rows that a bucket's buffer can have room for, which the high bits of a cursor count.
    pub const MAX_ROOM: usize = 1 << (u32::BITS - Self::SLOT_BITS);

    /// The cursor of a bucket whose next free slot is `slot`, and which is full after `room` more rows.
    #[inline(always)]
    pub fn with_room(slot: usize, room: usize) -> Self {
        Self((slot + ((Self::MAX_ROOM - room) << Self::SLOT_BITS)) as u32)
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        self.0 as usize % Self::MAX_SLOTS
    }

    /// Advances by one slot. Returns the slot that it was at, and whether that filled the bucket.
    #[inline(always)]
    fn advance(&mut self) -> (usize, bool) {
        let (slot, is_full);
        (slot, (self.0, is_full)) =
            (self.slot(), self.0.overflowing_add(1 + Self::MAX_SLOTS as u32));
        (slot, is_full)
    }
}

/// What [`classify`] does with a row once it has the row's slot.
trait Recipient: Copy {
    /// Sends a row to a slot.
    ///
    /// # Safety
    /// `row` and `slot` are within the memory that this recipient was made from.
    unsafe fn put(self, row: usize, slot: usize);

    /// Starts loading the [`GROUP`] rows from `row` on, which may be out of bounds.
    #[inline(always)]
    fn prefetch(self, _row: usize) {}
}

/// Copies the elements of one column from the array to the buffer.
#[derive(Clone, Copy)]
struct Copies<S> {
    from: *const Byte,
    to: *mut Byte,
    width: S,
}

#[inline(always)]
fn copies<S>((from, to): (Column, Column), first_row: usize, width: S) -> Copies<S> {
    Copies { from: from.at(first_row), to: to.data, width }
}

impl<S: Width> Recipient for Copies<S> {
    #[inline(always)]
    unsafe fn put(self, row: usize, slot: usize) {
        let size = self.width.bytes();
        // SAFETY: the caller's promise; an array and a buffer are disjoint.
        unsafe { self.width.copy(self.from.add(row * size), self.to.add(slot * size)) }
        // Prefetch the bucket's next slot. A store that misses the cache would hold up all later stores.
        prefetch_at(self.to.wrapping_add(slot * size + size));
    }

    #[inline(always)]
    fn prefetch(self, row: usize) {
        self.width.prefetch(self.from, row, GROUP);
    }
}

impl<A: Recipient, B: Recipient> Recipient for (A, B) {
    #[inline(always)]
    unsafe fn put(self, row: usize, slot: usize) {
        // SAFETY: the caller's promise covers both.
        unsafe {
            self.0.put(row, slot);
            self.1.put(row, slot);
        }
    }

    #[inline(always)]
    fn prefetch(self, row: usize) {
        self.0.prefetch(row);
        self.1.prefetch(row);
    }
}

/// Only records each row's slot, so that any number of columns can be copied afterwards, one at a time.
#[derive(Clone, Copy)]
struct NotedSlots(*mut u32);

impl Recipient for NotedSlots {
    #[inline(always)]
    unsafe fn put(self, row: usize, slot: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.0.add(row).write(slot as u32) }
    }
}

/// Sends the rows to their buckets in order, and stops at a row that fills its bucket, whose index it
/// returns. Meanwhile it prefetches the next batch, so that waiting for memory overlaps with this work.
///
/// # Safety
/// `target` takes `digits.len()` rows, each digit names a cursor, and each cursor that is used names
/// a slot of `target`. Checking would make the sort a fifth slower.
#[inline(never)]
unsafe fn classify(
    target: impl Recipient,
    digits: &[u16],
    cursors: &mut [Cursor],
) -> Option<usize> {
    let mut append_row = |row: usize, digit: u16| {
        // SAFETY: the caller's promise.
        let (slot, is_full) = unsafe { cursors.get_unchecked_mut(usize::from(digit)) }.advance();
        // SAFETY: the caller's promise.
        unsafe { target.put(row, slot) };
        is_full
    };
    let (groups, rest) = digits.as_chunks::<GROUP>();
    for (first, digits) in (0..).step_by(GROUP).zip(groups) {
        target.prefetch(first + MAX_BATCH);
        for (offset, &digit) in load_first::<_, GROUP>(|row| digits[row]).iter().enumerate() {
            if append_row(first + offset, digit) {
                return Some(first + offset);
            }
        }
    }
    (digits.len() - rest.len()..digits.len()).find(|&row| append_row(row, digits[row]))
}

impl Buffer<'_> {
    /// Copies row `first + i` to the next slot of bucket `digits[i]`. Stops after a row that fills
    /// its bucket, and returns that `i`.
    ///
    /// # Safety
    /// Each digit names a cursor that is not full, and the buffer has each cursor's room.
    #[inline(always)]
    pub unsafe fn append_until_full(
        &mut self,
        rows: &Rows,
        first: usize,
        digits: &[u16],
        cursors: &mut [Cursor],
    ) -> Option<usize> {
        rows.check(&(first..first + digits.len()));
        let (records, values) = {
            let mut columns = self.beside(rows);
            (columns.next()?, columns.next())
        };
        macro_rules! append_to {
            ($target:expr) => {{
                let target = $target;
                // SAFETY: the caller vouches for the digits and cursors. The range of rows is checked
                // above, and the room for noted slots where they are used.
                unsafe { classify(target, digits, cursors) }
            }};
        }
        let Some(values) = values else {
            return with_width!(records.0.element_size, width => append_to!(copies(records, first, width)));
        };
        macro_rules! pair {
            ($key:literal, $value:literal) => {
                (copies(records, first, Exactly::<$key>), copies(values, first, Exactly::<$value>))
            };
        }
        match (rows.column_count(), records.0.element_size, values.0.element_size) {
            (2, 4, 4) => append_to!(pair!(4, 4)),
            (2, 4, 8) => append_to!(pair!(4, 8)),
            (2, 8, 4) => append_to!(pair!(8, 4)),
            (2, 8, 8) => append_to!(pair!(8, 8)),
            _ => {
                assert!(digits.len() <= MAX_BATCH);
                let mut row_slots = [MaybeUninit::<u32>::uninit(); MAX_BATCH];
                let filled = append_to!(NotedSlots(row_slots.as_mut_ptr().cast()));
                let buffered = filled.map_or(digits.len(), |row| row + 1);
                // SAFETY: `classify` noted a slot for each of the first `buffered` rows, and the buffer
                // has those slots by the caller's promise.
                unsafe { self.copy_to_slots(rows, first, assume_init(&mut row_slots[..buffered])) };
                filled
            }
        }
    }

    /// [`Buffer::append_until_full`] for bare keys `W`, whose size is known at compile time.
    ///
    /// # Safety
    /// As for [`Buffer::append_until_full`].
    #[inline(always)]
    pub unsafe fn append_keys_until_full<W>(
        &mut self,
        rows: &Rows,
        first: usize,
        digits: &[u16],
        cursors: &mut [Cursor],
    ) -> Option<usize> {
        rows.check(&(first..first + digits.len()));
        assert!(rows.column_count() == 1 && rows.row_size() == size_of::<W>());
        let keys = self.beside(rows).next()?;
        // SAFETY: the caller's promise; the rows and their size are checked.
        unsafe {
            match const { size_of::<W>() } {
                4 => classify(copies(keys, first, Exactly::<4>), digits, cursors),
                8 => classify(copies(keys, first, Exactly::<8>), digits, cursors),
                _ => self.append_until_full(rows, first, digits, cursors),
            }
        }
    }

    /// Copies row `first + i` to slot `row_slots[i]`.
    ///
    /// # Safety
    /// Those rows and slots exist.
    #[inline(never)]
    unsafe fn copy_to_slots(&mut self, rows: &Rows, first: usize, row_slots: &[u32]) {
        /// How many rows ahead each column is prefetched. The hardware's prefetcher cannot follow dozens
        /// of columns.
        const AHEAD: usize = 64;
        for column in self.beside(rows) {
            Large(column.0.element_size).prefetch(column.0.data, first + AHEAD, row_slots.len());
            with_width!(column.0.element_size, width => for (row, &slot) in row_slots.iter().enumerate() {
                // SAFETY: the caller's promise.
                unsafe { copies(column, first, width).put(row, slot as usize) }
            });
        }
    }
}
