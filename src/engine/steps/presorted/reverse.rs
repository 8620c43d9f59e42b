//! Rows that fall all the way.

use crate::engine::context::Context;
use crate::engine::limit::limit;
use crate::engine::team::Team;
use crate::layout::Rows;
use crate::simd::{Isa, Relation, SimdWord, near_first_rise};
use core::ops::Range;

/// Bytes at each end that are checked and then reversed, while they are in the first-level cache.
const REVERSED_BYTES: usize = limit(16 << 10, 64);

/// Checks and reverses from both ends to the middle, so that each row is loaded once. Returns
/// whether they all fell.
#[inline(never)]
pub fn reverse<W: SimdWord>(context: &Context<W>, rows: &mut Rows, team: Team) -> bool {
    let breach = Relation::breaking_descent(context.stable);
    if team.threads_for(rows.len()) > 1 {
        let ranks = context.ranks(rows);
        let falls = team.all(ranks.len(), |stripe| !ranks.slice(stripe).any(breach));
        return falls.then(|| reverse_all(context.isa, rows, team)).is_some();
    }
    let (len, row_size, mut done) = (rows.len(), rows.row_size(), 0);
    let mut ends_fall = true;
    while (len - 2 * done) * row_size > 2 * REVERSED_BYTES.max(row_size) {
        let (count, middle) =
            ((REVERSED_BYTES / row_size).max(1), &mut rows.slice(done..len - done));
        let ranks = context.ranks(middle);
        let ends = [0..count + 1, ranks.len() - count - 1..ranks.len()];
        ends_fall = !ends.into_iter().any(|end| ranks.slice(end).any(breach));
        if !ends_fall {
            break;
        }
        reverse_rows(context.isa, middle, count);
        done += count;
    }
    let middle = &mut rows.slice(done..len - done);
    let falls = ends_fall && !context.ranks(middle).any(breach);
    if falls {
        reverse_rows(context.isa, middle, len / 2 - done);
    } else if done > 0 {
        // Equal keys get their order back, and runs their length.
        reverse_rows(context.isa, rows, done);
    }
    falls
}

/// The same in fewer steps, for a short array. Takes more than eight rows.
#[inline(never)]
pub fn reverse_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) -> bool {
    let (keys, order) = (rows.keys(), context.order);
    if context.stable || !order.is_one_to_one() {
        return reverse(context, rows, Team::ALONE);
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

#[inline(never)]
pub fn reverse_all(isa: Isa, rows: &mut Rows, team: Team) {
    let (len, rows) = (rows.len(), &*rows);
    let swap = |stripe: Range<usize>| {
        // SAFETY: the rows are borrowed exclusively. Each stripe swaps only its own and their mirror images.
        let rows = &mut unsafe { rows.alias(stripe.start..len - stripe.start) };
        reverse_rows(isa, rows, stripe.len())
    };
    team.fold(len / 2, swap, |(), ()| ())
}
