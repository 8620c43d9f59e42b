//! A plain quicksort, for rows that are too few to be worth a sample for each part. It needs no memory.

use super::partition::rows_up_to;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::{Elements, Rows};
use crate::simd::{self, NormKeys, SimdWord};
use core::array::from_fn;

/// Picks out of nine that a key must have for a short array to be partitioned at it.
const TIED_MIN_PICKS: usize = 3;
/// The most levels of such partitions.
const TIED_MAX_DEPTH: u32 = 4;
/// Lopsided partitions after which a quicksort or a quickselect hands its keys back.
pub const MAX_BAD_PARTITIONS: u32 = 3;

/// Bare keys, or any rows.
pub trait Partitionable<W>: Elements<W> {
    fn norm_keys(&self, context: &Context<W>) -> NormKeys<'_, W>;
    /// Moves the ranks up to `pivot` to the front, and returns their number.
    fn up_to(&mut self, context: &Context<W>, pivot: W) -> usize;
}

impl<W: SimdWord> Partitionable<W> for [W] {
    #[inline(always)]
    fn norm_keys(&self, context: &Context<W>) -> NormKeys<'_, W> {
        NormKeys::new(context.isa, self, context.order)
    }

    #[inline(always)]
    fn up_to(&mut self, context: &Context<W>, pivot: W) -> usize {
        simd::partition(context.isa, self, context.order, pivot)
    }
}

impl<W: SimdWord> Partitionable<W> for Rows<'_> {
    #[inline(always)]
    fn norm_keys(&self, context: &Context<W>) -> NormKeys<'_, W> {
        context.norm_keys(self)
    }

    #[inline(always)]
    fn up_to(&mut self, context: &Context<W>, pivot: W) -> usize {
        rows_up_to(context, self, pivot)
    }
}

/// What sorts the rows that a quicksort leaves.
type Finish<'a, P> = &'a mut dyn FnMut(&mut P);

pub struct Quicksort<'a, W> {
    pub context: &'a Context<W>,
    /// The most rows that are not divided.
    pub short_max: usize,
}

impl<W: SimdWord> Quicksort<'_, W> {
    /// Short parts go to `finish`, and those that it divides badly too often to `give_up`.
    /// `bad` counts those times.
    pub fn sort<P: Partitionable<W> + ?Sized>(
        &self,
        rows: &mut P,
        bad: u32,
        finish: fn(&Context<W>, &mut P),
        give_up: Finish<P>,
    ) {
        let (context, len) = (self.context, rows.len());
        if len <= self.short_max {
            return finish(context, rows);
        } else if bad == MAX_BAD_PARTITIONS {
            return give_up(rows);
        }
        let pivot = ninther(rows.norm_keys(context)).1;
        let upper = rows.up_to(context, pivot);
        // If the pivot is the maximum, its copies are final at the end.
        let lower = match upper == len {
            true if pivot > W::ZERO => rows.up_to(context, pivot - W::ONE),
            true => 0,
            false => upper,
        };
        let bad = bad + u32::from(lower.max(len - upper) > len - len / 8);
        rows.with_part(0..lower, |part| self.sort(part, bad, finish, give_up));
        rows.with_part(upper..len, |part| self.sort(part, bad, finish, give_up));
    }

    /// Partitions only while some key is frequent. That is soon alone in a part, which takes only a look.
    pub fn while_tied<P: Partitionable<W> + ?Sized>(
        &self,
        rows: &mut P,
        depth: u32,
        finish: Finish<P>,
    ) {
        let (context, len, norm_keys) = (self.context, rows.len(), rows.norm_keys(self.context));
        if len == 0
            || (norm_keys.keys.get(0) == norm_keys.keys.get(len - 1) && norm_keys.all_equal())
        {
            return;
        } else if len <= self.short_max || depth == TIED_MAX_DEPTH {
            return finish(rows);
        }
        let (picks, pivot) = ninther(norm_keys);
        if picks.iter().filter(|&&pick| pick == pivot).count() < TIED_MIN_PICKS {
            return finish(rows);
        }
        let has_lower = picks.iter().any(|&pick| pick < pivot);
        let mut middle = if has_lower { len } else { rows.up_to(context, pivot) };
        if middle == len && pivot > W::ZERO {
            middle = rows.up_to(context, pivot - W::ONE);
        }
        rows.with_part(0..middle, |part| self.while_tied(part, depth + 1, finish));
        rows.with_part(middle..len, |part| self.while_tied(part, depth + 1, finish));
    }
}

/// `finish` sorts up to `short_max` keys.
#[inline(never)]
pub fn of_keys<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    finish: fn(&Context<W>, &mut [W]),
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, keys, mut arena) = part.open_keys()?;
    let give_up = &mut |keys: &mut [W]| sort.distrusting().keys(context, keys, arena.nested());
    Quicksort { context, short_max }.sort(keys, 0, finish, give_up);
    Some(Outcome::Sorted)
}

/// The same for rows.
#[inline(never)]
pub fn of_rows<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    finish: fn(&Context<W>, &mut Rows),
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    Quicksort { context, short_max }.sort(rows, 0, finish, &mut |rows| {
        sort.distrusting().rows(context, rows.slice(0..rows.len()), arena.nested())
    });
    Some(Outcome::Sorted)
}

/// Declines if no key is frequent after all.
#[inline(never)]
pub fn of_tied_rows<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let (len, mut is_divided) = (rows.len(), true);
    Quicksort { context, short_max }.while_tied(rows, 0, &mut |rows| match rows.len() {
        count if count == len => is_divided = false,
        count => sort.within(count, len).rows(context, rows.slice(0..count), arena.nested()),
    });
    is_divided.then_some(Outcome::Sorted)
}

/// Nine ranks from all over, and a median of their medians.
#[inline(always)]
fn ninther<W: SimdWord>(norm_keys: NormKeys<W>) -> ([W; 9], W) {
    let (keys, order) = (norm_keys.keys.spread(9), norm_keys.order);
    let picks: [W; 9] = if order.is_one_to_one() {
        from_fn(|index| order.one_to_one_norm_key(keys.get(index)))
    } else {
        from_fn(|index| order.norm_key(keys.get(index)))
    };
    let median = |a: W, b: W, c: W| a.min(b).max(a.max(b).min(c));
    let third = |first: usize| median(picks[first], picks[first + 3], picks[first + 6]);
    (picks, median(third(0), third(1), third(2)))
}
