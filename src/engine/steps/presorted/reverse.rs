//! The steps for rows that are already sorted, or sorted in reverse. The planner tries them when the
//! presortedness check finds no descent, or no ascent. Each costs one pass and no workspace.

use crate::engine::context::Context;
use crate::engine::limit::limit;
use crate::engine::row_order::ScannedOrder;
use crate::engine::team::Team;
use crate::key::Relation;
use crate::layout::Rows;
use crate::simd::{Isa, SimdWord, near_first_rise};
use core::ops::Range;

/// How many bytes at each end are checked and then reversed, while they are in the first-level cache.
const REVERSED_BYTES: usize = limit(16 << 10, 64);

/// Whether all rows are in order. `seem_equal` is a hint that they may all be equal.
#[inline(always)]
pub fn is_sorted(order: &impl ScannedOrder, rows: &Rows, seem_equal: bool, team: Team) -> bool {
    team.all(rows.len(), |stripe| order.is_sorted(rows, stripe, seem_equal))
}

/// Reverses rows that fall all the way, strictly if the sort is `stable`, and returns whether they do. It
/// checks and reverses from both ends to the middle, so that each row is loaded once.
#[inline(never)]
pub fn reverse(
    isa: Isa,
    order: &dyn ScannedOrder,
    stable: bool,
    rows: &mut Rows,
    team: Team,
) -> bool {
    let breach = Relation::breaking_descent(stable);
    let falls = |rows: &Rows, within| order.find(rows, within, breach).is_none();
    if team.threads_for(rows.len()) > 1 {
        let all_fall = team.all(rows.len(), |stripe| falls(rows, stripe));
        return all_fall.then(|| reverse_all(isa, rows, team)).is_some();
    }
    let (len, row_size, mut done) = (rows.len(), rows.row_size(), 0);
    let mut ends_fall = true;
    while (len - 2 * done) * row_size > 2 * REVERSED_BYTES.max(row_size) {
        let (count, middle) =
            ((REVERSED_BYTES / row_size).max(1), &mut rows.slice(done..len - done));
        let ends = [0..count + 1, middle.len() - count - 1..middle.len()];
        ends_fall = ends.into_iter().all(|end| falls(middle, end));
        if !ends_fall {
            break;
        }
        reverse_rows(isa, middle, count);
        done += count;
    }
    let middle = &mut rows.slice(done..len - done);
    let all_fall = ends_fall && falls(middle, 0..middle.len());
    if all_fall {
        reverse_rows(isa, middle, len / 2 - done);
    } else if done > 0 {
        // Undo the swaps so far, which restores the order of equal keys, and any runs that later steps
        // could use.
        reverse_rows(isa, rows, done);
    }
    all_fall
}

/// [`reverse`] for a short array of numbers, with less to set up. There must be more than eight rows.
#[inline(never)]
pub fn reverse_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) -> bool {
    let (keys, order) = (rows.keys(), context.order);
    if context.stable || !order.is_one_to_one() {
        return reverse(context.isa, context, context.stable, rows, Team::ALONE);
    }
    let falls = !order.wraps_between(keys.get(0), keys.get(keys.len() - 1))
        && near_first_rise(keys, order).is_none();
    if falls {
        reverse_rows(context.isa, rows, rows.len() / 2);
    }
    falls
}

/// Swaps each of the first `count` rows with the one as far from the end.
#[inline(never)]
pub fn reverse_rows(isa: Isa, rows: &mut Rows, count: usize) {
    rows.swap_ends(count, isa);
}

/// Reverses all rows, on several threads.
#[inline(never)]
fn reverse_all(isa: Isa, rows: &mut Rows, team: Team) {
    let (len, rows) = (rows.len(), &*rows);
    let swap = |stripe: Range<usize>| {
        // SAFETY: the rows are borrowed exclusively. Each stripe swaps only its own and their mirror images.
        let rows = &mut unsafe { rows.alias(stripe.start..len - stripe.start) };
        reverse_rows(isa, rows, stripe.len())
    };
    team.fold(len / 2, swap, |(), ()| ())
}
