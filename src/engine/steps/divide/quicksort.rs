//! Hoare's quicksort, with Tukey's ninther (a median of three medians of three) as the pivot.
//!
//! The planner chooses it for parts that are too short to repay a sample and a new plan after each
//! partition. It needs no workspace. After a few unbalanced partitions it returns the rows to the planner,
//! which avoids the quadratic worst case.

use super::partition::rows_up_to;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::layout::{Elements, Rows};
use crate::simd::{self, NormKeys, SimdWord};
use core::array::from_fn;
use core::ops::Range;

/// How many of the nine sample keys must equal the pivot for [`Quicksort::while_tied`] to count it as
/// frequent and partition at it.
const TIED_MIN_SAMPLE_KEYS: usize = 3;
/// The greatest recursion depth of [`Quicksort::while_tied`], which bounds its partitions.
const TIED_MAX_DEPTH: u32 = 4;
/// The unbalanced partitions, with over 7/8 of the keys on one side, after which a quicksort or a
/// quickselect returns its keys to the planner.
pub const MAX_BAD_PARTITIONS: u32 = 3;

/// How the rows of a quicksort are laid out: as a slice of bare keys, or as any [`Rows`].
pub trait Layout<W>: 'static {
    type Rows<'r>: Elements<W> + ?Sized;

    fn norm_keys<'r>(rows: &'r Self::Rows<'_>, context: &Context<W>) -> NormKeys<'r, W>;
    /// Moves the rows with normalised keys up to `pivot` to the front, and returns their number.
    fn up_to(rows: &mut Self::Rows<'_>, context: &Context<W>, pivot: W) -> usize;
    /// Lends a range of the rows to `visit`, which has to accept any lifetime and so cannot keep them.
    fn with_part(
        rows: &mut Self::Rows<'_>,
        part: Range<usize>,
        visit: impl FnOnce(&mut Self::Rows<'_>),
    );
}

/// The [`Layout`] of a slice of keys without satellite data.
pub struct BareKeys;
/// The [`Layout`] of any [`Rows`].
pub struct AnyRows;

impl<W: SimdWord> Layout<W> for BareKeys {
    type Rows<'r> = [W];

    #[inline(always)]
    fn norm_keys<'r>(keys: &'r [W], context: &Context<W>) -> NormKeys<'r, W> {
        NormKeys::new(context.isa, keys, context.order)
    }

    #[inline(always)]
    fn up_to(keys: &mut [W], context: &Context<W>, pivot: W) -> usize {
        simd::partition(context.isa, keys, context.order, pivot)
    }

    #[inline(always)]
    fn with_part(keys: &mut [W], part: Range<usize>, visit: impl FnOnce(&mut [W])) {
        visit(&mut keys[part])
    }
}

impl<W: SimdWord> Layout<W> for AnyRows {
    type Rows<'r> = Rows<'r>;

    #[inline(always)]
    fn norm_keys<'r>(rows: &'r Rows, context: &Context<W>) -> NormKeys<'r, W> {
        context.norm_keys(rows)
    }

    #[inline(always)]
    fn up_to(rows: &mut Rows, context: &Context<W>, pivot: W) -> usize {
        rows_up_to(context, rows, pivot)
    }

    #[inline(always)]
    fn with_part(rows: &mut Rows, part: Range<usize>, visit: impl FnOnce(&mut Rows)) {
        visit(&mut rows.slice(part))
    }
}

/// The settings that all levels of one quicksort share.
pub struct Quicksort<'a, W> {
    pub context: &'a Context<W>,
    /// The most rows that are not divided.
    pub short_max: usize,
}

impl<W: SimdWord> Quicksort<'_, W> {
    /// Sorts the rows. Parts of up to `short_max` rows go to `finish`. `bad` counts the unbalanced
    /// partitions so far, and a part that reaches [`MAX_BAD_PARTITIONS`] goes to `give_up`.
    pub fn sort<L: Layout<W>>(
        &self,
        rows: &mut L::Rows<'_>,
        bad: u32,
        finish: fn(&Context<W>, &mut L::Rows<'_>),
        give_up: &mut dyn FnMut(&mut L::Rows<'_>),
    ) {
        let (context, len) = (self.context, rows.len());
        if len <= self.short_max {
            return finish(context, rows);
        } else if bad == MAX_BAD_PARTITIONS {
            return give_up(rows);
        }
        let pivot = ninther(L::norm_keys(rows, context)).1;
        let upper = L::up_to(rows, context, pivot);
        // If the pivot is the maximum, its copies are final at the end.
        let lower = match upper == len {
            true if pivot > W::ZERO => L::up_to(rows, context, pivot - W::ONE),
            true => 0,
            false => upper,
        };
        let bad = bad + u32::from(lower.max(len - upper) > len - len / 8);
        L::with_part(rows, 0..lower, |part| self.sort::<L>(part, bad, finish, give_up));
        L::with_part(rows, upper..len, |part| self.sort::<L>(part, bad, finish, give_up));
    }

    /// Partitions only while some key is frequent, and passes the other parts to `finish`. A frequent key
    /// is soon alone in its part, which then needs only a check that all its keys are equal.
    pub fn while_tied<L: Layout<W>>(
        &self,
        rows: &mut L::Rows<'_>,
        depth: u32,
        finish: &mut dyn FnMut(&mut L::Rows<'_>),
    ) {
        let (context, len, norm_keys) =
            (self.context, rows.len(), L::norm_keys(rows, self.context));
        if len == 0
            || (norm_keys.keys.get(0) == norm_keys.keys.get(len - 1) && norm_keys.all_equal())
        {
            return;
        } else if len <= self.short_max || depth == TIED_MAX_DEPTH {
            return finish(rows);
        }
        let (sample, pivot) = ninther(norm_keys);
        if sample.iter().filter(|&&key| key == pivot).count() < TIED_MIN_SAMPLE_KEYS {
            return finish(rows);
        }
        let has_lower = sample.iter().any(|&key| key < pivot);
        let mut middle = if has_lower { len } else { L::up_to(rows, context, pivot) };
        if middle == len && pivot > W::ZERO {
            middle = L::up_to(rows, context, pivot - W::ONE);
        }
        L::with_part(rows, 0..middle, |part| self.while_tied::<L>(part, depth + 1, finish));
        L::with_part(rows, middle..len, |part| self.while_tied::<L>(part, depth + 1, finish));
    }
}

/// The quicksort step for bare keys. `finish` must sort up to `short_max` keys.
#[inline(never)]
pub fn of_keys<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    finish: fn(&Context<W>, &mut [W]),
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, keys, mut arena) = part.open_keys()?;
    let give_up = &mut |keys: &mut [W]| sort.distrusting().keys(context, keys, arena.nested());
    Quicksort { context, short_max }.sort::<BareKeys>(keys, 0, finish, give_up);
    Some(Outcome::Sorted)
}

/// The quicksort step for rows with satellite data. `finish` must sort up to `short_max` rows.
#[inline(never)]
pub fn of_rows<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    finish: fn(&Context<W>, &mut Rows),
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    Quicksort { context, short_max }.sort::<AnyRows>(rows, 0, finish, &mut |rows| {
        sort.distrusting().rows(context, rows.slice(0..rows.len()), arena.nested())
    });
    Some(Outcome::Sorted)
}

/// The step that sorts rows by [`Quicksort::while_tied`]. Declines if no key turns out to be frequent.
#[inline(never)]
pub fn of_tied_rows<'a, W: SimdWord>(
    part: &mut Part<W>,
    short_max: usize,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, mut arena) = part.open();
    let (len, mut is_divided) = (rows.len(), true);
    Quicksort { context, short_max }.while_tied::<AnyRows>(rows, 0, &mut |rows| match rows.len() {
        count if count == len => is_divided = false,
        count => sort.within(count, len).rows(context, rows.slice(0..count), arena.nested()),
    });
    is_divided.then_some(Outcome::Sorted)
}

/// Returns nine evenly spaced normalised keys, and their ninther: the median of three medians of three.
#[inline(always)]
fn ninther<W: SimdWord>(norm_keys: NormKeys<W>) -> ([W; 9], W) {
    let (keys, order) = (norm_keys.keys.spread(9), norm_keys.order);
    let sample: [W; 9] = if order.is_one_to_one() {
        from_fn(|index| order.one_to_one_norm_key(keys.get(index)))
    } else {
        from_fn(|index| order.norm_key(keys.get(index)))
    };
    let median = |a: W, b: W, c: W| a.min(b).max(a.max(b).min(c));
    let third = |first: usize| median(sample[first], sample[first + 3], sample[first + 6]);
    (sample, median(third(0), third(1), third(2)))
}
