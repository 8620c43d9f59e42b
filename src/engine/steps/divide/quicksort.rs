//! A plain quicksort, for rows that are too few to be worth a sample for each part. It needs no memory.

use super::partition::rows_up_to;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::Rows;
use crate::simd::{self, Ranks, SimdWord};
use core::array::from_fn;
use core::ops::Range;

/// Picks out of nine that a key must have for a short array to be partitioned at it.
const TIED_MIN_PICKS: usize = 3;
/// The most levels of such partitions.
const TIED_MAX_DEPTH: u32 = 4;
/// Lopsided partitions after which a quicksort or a quickselect hands its keys back.
pub const MAX_BAD_PARTITIONS: u32 = 3;

/// `finish` sorts up to `short_max` keys.
#[inline(never)]
pub fn of_keys<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    finish: fn(&Context<W>, &mut [W]),
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, keys, mut arena) = part.open_keys()?;
    let all = 0..keys.len();
    quicksort(
        &mut BareKeys { context, keys, short_max },
        all,
        0,
        &mut BareKeys::by(finish),
        &mut |bare, rest| sort.distrusting().keys(context, &mut bare.keys[rest], arena.nested()),
    );
    Some(Outcome::Sorted)
}

/// `finish` sorts up to `short_max` rows.
#[inline(never)]
pub fn of_rows<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    finish: fn(&Context<W>, &mut Rows),
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let all = 0..rows.len();
    let any = &mut AnyRows { context, rows: rows.slice(all.clone()), short_max };
    quicksort(any, all, 0, &mut AnyRows::by(finish), &mut |any, rest| {
        sort.distrusting().rows(context, any.rows.slice(rest), arena.nested())
    });
    Some(Outcome::Sorted)
}

/// Partitions keys that `finish` could take all at once.
#[inline(never)]
pub fn of_short_keys<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    short_max: usize,
    finish: fn(&Context<W>, &mut [W]),
) {
    let all = 0..keys.len();
    quicksort(
        &mut BareKeys { context, keys, short_max },
        all,
        0,
        &mut BareKeys::by(finish),
        &mut BareKeys::by(finish),
    );
}

/// The same, only for as long as some are frequent.
#[inline(never)]
pub fn of_tied_keys<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    short_max: usize,
    finish: fn(&Context<W>, &mut [W]),
) {
    let all = 0..keys.len();
    while_tied(&mut BareKeys { context, keys, short_max }, all, 0, &mut BareKeys::by(finish));
}

/// The same two for rows.
#[inline(never)]
pub fn of_short_rows<W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    short_max: usize,
    only_if_tied: bool,
    finish: fn(&Context<W>, &mut Rows),
) {
    let all = 0..rows.len();
    let any = &mut AnyRows { context, rows: rows.slice(all.clone()), short_max };
    if only_if_tied {
        while_tied(any, all, 0, &mut AnyRows::by(finish));
    } else {
        quicksort(any, all, 0, &mut AnyRows::by(finish), &mut AnyRows::by(finish));
    }
}

/// The same for rows that have a driver to finish them. Declines if no key is frequent after all.
#[inline(never)]
pub fn of_many_tied_rows<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let (len, mut is_divided) = (rows.len(), true);
    let any = &mut AnyRows { context, rows: rows.slice(0..len), short_max };
    while_tied(any, 0..len, 0, &mut |any, rest| match rest.len() {
        count if count == len => is_divided = false,
        count => sort.within(count, len).rows(context, any.rows.slice(rest), arena.nested()),
    });
    is_divided.then_some(Outcome::Sorted)
}

trait Partitionable<W> {
    fn ranks(&self) -> Ranks<'_, W>;
    /// Moves the ranks up to `pivot` to the front of `range`, and returns where they end.
    fn partition(&mut self, range: Range<usize>, pivot: W) -> usize;
    fn is_short(&self, range: &Range<usize>) -> bool;
}

/// Sorts a range of the rows.
type Finish<'a, P> = &'a mut dyn FnMut(&mut P, Range<usize>);

/// Nine ranks from all over the range, and a median of their medians.
#[inline(always)]
fn ninther<W: SimdWord>(ranks: Ranks<W>) -> ([W; 9], W) {
    let (keys, order) = (ranks.keys.spread(9), ranks.order);
    let picks: [W; 9] = if order.is_one_to_one() {
        from_fn(|index| order.one_to_one_rank(keys.get(index)))
    } else {
        from_fn(|index| order.rank(keys.get(index)))
    };
    let median = |a: W, b: W, c: W| a.min(b).max(a.max(b).min(c));
    let third = |first: usize| median(picks[first], picks[first + 3], picks[first + 6]);
    (picks, median(third(0), third(1), third(2)))
}

/// A frequent key is soon alone in a range, which then takes only a look. The others go to `finish`.
fn while_tied<W: SimdWord, P: Partitionable<W>>(
    rows: &mut P,
    range: Range<usize>,
    depth: u32,
    finish: Finish<P>,
) {
    let ranks = rows.ranks().slice(range.clone());
    if range.is_empty()
        || (ranks.keys.get(0) == ranks.keys.get(range.len() - 1) && ranks.all_equal())
    {
        return;
    } else if rows.is_short(&range) || depth == TIED_MAX_DEPTH {
        return finish(rows, range);
    }
    let (picks, pivot) = ninther(ranks);
    let copies = picks.iter().filter(|&&pick| pick == pivot).count();
    if copies < TIED_MIN_PICKS {
        return finish(rows, range);
    }
    let has_lower = picks.iter().any(|&pick| pick < pivot);
    let mut middle = if has_lower { range.end } else { rows.partition(range.clone(), pivot) };
    if middle == range.end && pivot > W::ZERO {
        middle = rows.partition(range.clone(), pivot - W::ONE);
    }
    while_tied(rows, range.start..middle, depth + 1, finish);
    while_tied(rows, middle..range.end, depth + 1, finish);
}

/// Short ranges go to `finish`, and those that it divides badly too often to `give_up`.
fn quicksort<W: SimdWord, P: Partitionable<W>>(
    rows: &mut P,
    range: Range<usize>,
    bad: u32,
    finish: Finish<P>,
    give_up: Finish<P>,
) {
    if rows.is_short(&range) {
        return finish(rows, range);
    }
    if bad == MAX_BAD_PARTITIONS {
        return give_up(rows, range);
    }
    let (Range { start, end }, len) = (range.clone(), range.len());
    let pivot = ninther(rows.ranks().slice(range.clone())).1;
    let upper = rows.partition(range.clone(), pivot);
    // If the pivot is the maximum, its copies are final at the end.
    let lower = match upper == end {
        true if pivot > W::ZERO => rows.partition(range, pivot - W::ONE),
        true => start,
        false => upper,
    };
    let bad = bad + u32::from((lower - start).max(end - upper) > len - len / 8);
    quicksort(rows, start..lower, bad, finish, give_up);
    quicksort(rows, upper..end, bad, finish, give_up);
}

struct BareKeys<'a, W> {
    context: &'a Context<W>,
    keys: &'a mut [W],
    short_max: usize,
}

impl<W> BareKeys<'_, W> {
    fn by(sort: fn(&Context<W>, &mut [W])) -> impl FnMut(&mut Self, Range<usize>) {
        move |bare, range| sort(bare.context, &mut bare.keys[range])
    }
}

impl<W: SimdWord> Partitionable<W> for BareKeys<'_, W> {
    #[inline(always)]
    fn ranks(&self) -> Ranks<'_, W> {
        Ranks::new(self.context.isa, self.keys, self.context.order)
    }

    #[inline(always)]
    fn partition(&mut self, range: Range<usize>, pivot: W) -> usize {
        range.start
            + simd::partition(self.context.isa, &mut self.keys[range], self.context.order, pivot)
    }

    #[inline(always)]
    fn is_short(&self, range: &Range<usize>) -> bool {
        range.len() <= self.short_max
    }
}

struct AnyRows<'a, W> {
    context: &'a Context<W>,
    rows: Rows<'a>,
    short_max: usize,
}

impl<W> AnyRows<'_, W> {
    fn by(sort: fn(&Context<W>, &mut Rows)) -> impl FnMut(&mut Self, Range<usize>) {
        move |any, range| sort(any.context, &mut any.rows.slice(range))
    }
}

impl<W: SimdWord> Partitionable<W> for AnyRows<'_, W> {
    #[inline(always)]
    fn ranks(&self) -> Ranks<'_, W> {
        self.context.ranks(&self.rows)
    }

    fn partition(&mut self, range: Range<usize>, pivot: W) -> usize {
        range.start + rows_up_to(self.context, &mut self.rows.slice(range), pivot)
    }

    fn is_short(&self, range: &Range<usize>) -> bool {
        range.len() <= self.short_max
    }
}
