//! The inner loop of the sort: dealing rows into a buffer by their digits.

use super::width::{Exactly, Width, with_width};
use super::{Buffer, Byte, Column, Rows};
use std::mem::MaybeUninit;

/// The most digits that one call takes, which bounds its stack use.
pub const MAX_BATCH: usize = 512;

/// The next free slot of one bucket, and how much room the bucket has left.
///
/// The low bits are the slot. The high bits count up and overflow when the bucket is full, so one
/// addition advances both and tests for the end.
#[derive(Clone, Copy, Debug)]
pub struct Cursor(u32);

impl Cursor {
    const SLOT_BITS: u32 = 20;
    pub const MAX_SLOTS: usize = 1 << Self::SLOT_BITS;
    pub const MAX_ROOM: usize = 1 << (u32::BITS - Self::SLOT_BITS);

    /// A bucket that never fills, for [`Buffer::deal_all`].
    #[inline(always)]
    pub fn at(slot: usize) -> Self {
        Self(slot as u32)
    }

    /// A bucket that is full after `room` rows, for [`Buffer::deal_until_full`].
    #[inline(always)]
    pub fn with_room(slot: usize, room: usize) -> Self {
        Self((slot + ((Self::MAX_ROOM - room) << Self::SLOT_BITS)) as u32)
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        self.0 as usize % Self::MAX_SLOTS
    }

    /// Advances each bucket's cursor by the number of its digits.
    #[inline(never)]
    pub fn count(digits: &[u16], cursors: &mut [Self]) {
        let mut count = |&digit: &u16| cursors[usize::from(digit)].0 += 1;
        let (groups, rest) = digits.as_chunks::<8>();
        groups.iter().for_each(|group| group.iter().for_each(&mut count));
        rest.iter().for_each(count);
    }

    /// Turns counts from zero into the first slots of adjacent buckets.
    pub fn accumulate(cursors: &mut [Self]) {
        let mut start = 0;
        for cursor in cursors {
            start += std::mem::replace(&mut cursor.0, start);
        }
    }
}

/// Where the loop sends a row.
trait Target: Copy {
    /// # Safety
    /// `row` and `slot` are within the columns that the target was made from.
    unsafe fn put(self, row: usize, slot: usize);
}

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

impl<S: Width> Target for Copies<S> {
    #[inline(always)]
    unsafe fn put(self, row: usize, slot: usize) {
        let size = self.width.bytes();
        // SAFETY: the caller's promise; an array and a buffer are disjoint.
        unsafe { self.width.copy(self.from.add(row * size), self.to.add(slot * size)) }
    }
}

impl<A: Target, B: Target> Target for (A, B) {
    #[inline(always)]
    unsafe fn put(self, row: usize, slot: usize) {
        // SAFETY: the caller's promise covers both.
        unsafe {
            self.0.put(row, slot);
            self.1.put(row, slot);
        }
    }
}

/// Notes each row's slot, so that any number of columns can follow one at a time.
#[derive(Clone, Copy)]
struct Tickets(*mut u32);

impl Target for Tickets {
    #[inline(always)]
    unsafe fn put(self, row: usize, slot: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.0.add(row).write(slot as u32) }
    }
}

/// Deals rows in order, and returns the row that filled its bucket, if one did.
///
/// # Safety
/// `target` takes `digits.len()` rows and has `capacity` slots.
#[inline(always)]
unsafe fn deal<const FILLS: bool>(
    target: impl Target,
    capacity: usize,
    digits: &[u16],
    cursors: &mut [Cursor],
) -> Option<usize> {
    let mut deal_row = |row: usize, digit: u16| {
        let cursor = &mut cursors[usize::from(digit)];
        let slot = if FILLS { cursor.slot() } else { cursor.0 as usize };
        let step = if FILLS { 1 + Cursor::MAX_SLOTS as u32 } else { 1 };
        let (next, full) = cursor.0.overflowing_add(step);
        cursor.0 = next;
        assert!(slot < capacity);
        // SAFETY: the row has a digit, and the slot was just checked.
        unsafe { target.put(row, slot) };
        FILLS && full
    };
    // The compiler does not unroll a loop with exits by itself.
    let (quads, rest) = digits.as_chunks::<4>();
    for (quad, digits) in quads.iter().enumerate() {
        for (offset, &digit) in digits.iter().enumerate() {
            if deal_row(4 * quad + offset, digit) {
                return Some(4 * quad + offset);
            }
        }
    }
    (digits.len() - rest.len()..digits.len()).find(|&row| deal_row(row, digits[row]))
}

impl Buffer<'_> {
    /// Copies row `i` to the next slot of bucket `digits[i]`, for every row.
    #[inline(always)]
    pub fn deal_all(&mut self, rows: &Rows, digits: &[u16], cursors: &mut [Cursor]) {
        for (batch, digits) in digits.chunks(MAX_BATCH).enumerate() {
            self.deal_batch::<false>(rows, batch * MAX_BATCH, digits, cursors);
        }
    }

    /// Copies row `first + i` to the next slot of bucket `digits[i]`. Stops after a row that fills
    /// its bucket, and returns that `i`.
    #[inline(always)]
    pub fn deal_until_full(
        &mut self,
        rows: &Rows,
        first: usize,
        digits: &[u16],
        cursors: &mut [Cursor],
    ) -> Option<usize> {
        self.deal_batch::<true>(rows, first, digits, cursors)
    }

    #[inline(always)]
    fn deal_batch<const FILLS: bool>(
        &mut self,
        rows: &Rows,
        first: usize,
        digits: &[u16],
        cursors: &mut [Cursor],
    ) -> Option<usize> {
        rows.check(&(first..first + digits.len()));
        assert!(digits.len() <= MAX_BATCH);
        let mut columns = self.beside(rows);
        let (records, values) = (columns.next()?, columns.next());
        macro_rules! deal_to {
            ($target:expr) => {{
                let target = $target;
                // SAFETY: the rows were checked above, each column has `capacity` slots here, and
                // there are `MAX_BATCH` tickets.
                unsafe { deal::<FILLS>(target, self.capacity(), digits, cursors) }
            }};
        }
        let Some(values) = values else {
            return with_width!(records.0.element_size, width => deal_to!(copies(records, first, width)));
        };
        macro_rules! pair {
            ($key:literal, $value:literal) => {
                (copies(records, first, Exactly::<$key>), copies(values, first, Exactly::<$value>))
            };
        }
        match (rows.column_count(), records.0.element_size, values.0.element_size) {
            (2, 4, 4) => deal_to!(pair!(4, 4)),
            (2, 4, 8) => deal_to!(pair!(4, 8)),
            (2, 8, 4) => deal_to!(pair!(8, 4)),
            (2, 8, 8) => deal_to!(pair!(8, 8)),
            _ => {
                let mut tickets = MaybeUninit::<[u32; MAX_BATCH]>::uninit();
                let tickets = tickets.as_mut_ptr().cast::<u32>();
                let filled = deal_to!(Tickets(tickets));
                let dealt = filled.map_or(digits.len(), |row| row + 1);
                for column in self.beside(rows) {
                    with_width!(column.0.element_size, width => for row in 0..dealt {
                        // SAFETY: each dealt row has a ticket, which `deal` checked to be a slot.
                        unsafe { copies(column, first, width).put(row, *tickets.add(row) as usize) }
                    });
                }
                filled
            }
        }
    }
}
