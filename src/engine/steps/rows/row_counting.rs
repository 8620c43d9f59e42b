//! A stable counting sort for rows with satellite data: the phases of Cetin's paper, with the counters in a
//! table. With two digits, it is a least-significant-digit radix sort.
//!
//! The planner chooses it for rows in cache whose keys are dense or repeat much. Each digit costs O(n +
//! counters) time, and one move of each row.

use crate::engine::context::Context;
use crate::engine::inspect::Digit;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::key::Relation;
use crate::key::{Extent, Word};
use crate::layout::Rows;
use crate::simd::{self, Isa, SimdWord, Tickets};
use core::mem::MaybeUninit;

/// The most counters for each row. A prefix sum over more costs more than sorting packed keys.
pub const MAX_COUNTERS_PER_ROW: usize = 3;
/// The least mean size of the groups that a digit leaves unsorted. Finishing one group costs as much as
/// sorting the packed keys of this many rows.
const MIN_ROWS_PER_GROUP: usize = 3;

/// Orders the rows by a digit, and then the rows of each digit that stands for several keys.
/// Declines if that would leave many small groups to finish.
#[inline(never)]
pub fn by_digit<'a, W: SimdWord>(
    part: &mut Part<W>,
    digit: Digit<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let range = part.range();
    let (context, rows, mut arena) = part.open();
    let len = rows.len();
    let max_groups = if digit.tells_apart(digit.extent) { len } else { len / MIN_ROWS_PER_GROUP };
    let digits: WriteDigits = &|rows, out| digit.of_all(context.norm_keys(rows), out);
    count_and_move(context.isa, rows, digit.count(), max_groups, digits, arena.nested())?;
    if !digit.tells_apart(range) {
        finish_groups(context, rows, digit, sort, arena);
    }
    Some(Outcome::Sorted)
}

/// The width of each of two digits that cover `range`, apart from the `low_bits` that all keys share.
/// Returns `None` if such digits do not suit `len` rows.
pub fn half_width<W: Word>(len: usize, range: Extent<W>, low_bits: u32) -> Option<u32> {
    let bits = range.span().bit_len().checked_sub(low_bits)?.div_ceil(2);
    (2..=(len * MAX_COUNTERS_PER_ROW).ilog2().min(u16::BITS - 1)).contains(&bits).then_some(bits)
}

/// Orders the rows by the lower half of the bits in which their normalised keys differ, and then by the
/// upper.
#[inline(never)]
pub fn by_two_digits<'a, W: SimdWord>(part: &mut Part<W>) -> Option<Outcome<'a>> {
    let (range, low_bits) = (part.range(), part.norm_keys().shared_low_bits());
    let (context, rows, mut arena) = part.open();
    let (len, min) = (rows.len(), range.min);
    let bits = half_width(len, range, low_bits)?;
    for shift in [low_bits, low_bits + bits] {
        let digit =
            move |_, norm_key: W| ((norm_key - min) >> shift).cast::<u16>() & u16::low_mask(bits);
        let digits: WriteDigits = &|rows, out| context.norm_keys(rows).map_into(out, digit);
        count_and_move(context.isa, rows, 1 << bits, len, digits, arena.nested())?;
    }
    Some(Outcome::Sorted)
}

/// Fills the slots with a digit for each row.
pub(super) type WriteDigits<'f> =
    &'f dyn for<'a> Fn(&Rows, &'a mut [MaybeUninit<u16>]) -> &'a mut [u16];

/// Orders the rows by digits below `count`. Declines with the rows untouched if the arena is too
/// small, or more than `max_groups` digits occur.
#[inline(never)]
pub(super) fn count_and_move(
    isa: Isa,
    rows: &mut Rows,
    count: usize,
    max_groups: usize,
    write_digits: WriteDigits,
    mut arena: Arena,
) -> Option<()> {
    let len = rows.len();
    let (tickets, spare) = (arena.uninit(len)?, arena.uninit(len)?);
    let mut tables = arena.nested();
    let digits = write_digits(rows, tables.uninit(len)?);
    let tickets =
        Tickets::take(digits, tables.uninit(count.next_multiple_of(simd::COUNT_BATCH))?, tickets);
    if max_groups < len && tickets.distinct_digits() > max_groups {
        return None;
    }
    rows.place(tickets.into_places(isa), spare, arena.into_bytes());
    Some(())
}

/// Takes rows that are ordered by `digit`, and sorts each group with one digit that is not yet in order.
fn finish_groups<W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    digit: Digit<W>,
    sort: impl Recurse,
    mut arena: Arena,
) {
    let (len, mut done) = (rows.len(), 0);
    while let Some(offset) = context.norm_keys(rows).slice(done..len).find(Relation::Fall) {
        let (norm_keys, fall) = (context.norm_keys(rows), done + offset);
        let group = digit.of(norm_keys.get(fall));
        let in_group = |&row: &usize| digit.of(norm_keys.get(row)) == group;
        let start = fall - (done..fall).rev().take_while(in_group).count();
        done = fall + (fall..len).take_while(in_group).count();
        sort.within(done - start, len).rows(context, rows.slice(start..done), arena.nested());
    }
}
