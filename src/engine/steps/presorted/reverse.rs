//! Rows that fall all the way.

use crate::engine::context::Context;
use crate::engine::team::Team;
use crate::layout::Rows;
use crate::simd::{Isa, Relation, SimdWord, near_first_rise};
use core::ops::Range;

/// Returns whether they all fell.
#[inline(never)]
pub fn reverse<W: SimdWord>(context: &Context<W>, rows: &mut Rows, team: Team) -> bool {
    let (ranks, breach) = (context.ranks(rows), Relation::breaking_descent(context.stable));
    let falls = team.all(ranks.len(), |stripe| !ranks.slice(stripe).any(breach));
    if falls {
        reverse_all(context.isa, rows, team);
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
