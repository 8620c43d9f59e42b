//! A plain quicksort, for rows that are too few to be worth a sample for each part. It needs no memory.

use super::partition::rows_up_to;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::tuning::MAX_BAD_PARTITIONS;
use crate::layout::Rows;
use crate::simd::{self, SimdWord};
use core::ops::Range;

#[inline(never)]
pub fn of_keys<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    let (context, keys, mut arena) = part.open_keys()?;
    let all = 0..keys.len();
    quicksort(&mut Keys { context, keys }, all, 0, &mut |bare, rest| {
        sort.distrusting().keys(context, &mut bare.keys[rest], arena.nested())
    });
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
    let table = &mut Table { context, rows: rows.slice(all.clone()), short_max, finish };
    quicksort(table, all, 0, &mut |table, rest| {
        sort.distrusting().rows(context, table.rows.slice(rest), arena.nested())
    });
    Some(Outcome::Sorted)
}

trait Partitionable<W> {
    fn rank(&self, row: usize) -> W;
    /// Moves the ranks up to `pivot` to the front of `range`, and returns where they end.
    fn partition(&mut self, range: Range<usize>, pivot: W) -> usize;
    /// Sorts the range if it is short enough, and returns whether it is.
    fn sort_if_short(&mut self, range: Range<usize>) -> bool;
}

/// Ranges that it divides badly too often go to `give_up`.
fn quicksort<W: SimdWord, P: Partitionable<W>>(
    rows: &mut P,
    range: Range<usize>,
    bad: u32,
    give_up: &mut dyn FnMut(&mut P, Range<usize>),
) {
    if rows.sort_if_short(range.clone()) {
        return;
    }
    if bad == MAX_BAD_PARTITIONS {
        return give_up(rows, range);
    }
    let (Range { start, end }, len) = (range.clone(), range.len());
    let median = |a: W, b: W, c: W| a.min(b).max(a.max(b).min(c));
    let ninth = |index: usize| rows.rank(start + index * (len / 9));
    let third = |first: usize| median(ninth(first), ninth(first + 3), ninth(first + 6));
    let pivot = median(third(0), third(1), third(2));
    let upper = rows.partition(range.clone(), pivot);
    // If the pivot is the maximum, its copies are final at the end.
    let lower = match upper == end {
        true if pivot > W::ZERO => rows.partition(range, pivot - W::ONE),
        true => start,
        false => upper,
    };
    let bad = bad + u32::from((lower - start).max(end - upper) > len - len / 8);
    quicksort(rows, start..lower, bad, give_up);
    quicksort(rows, upper..end, bad, give_up);
}

struct Keys<'a, W> {
    context: &'a Context<W>,
    keys: &'a mut [W],
}

impl<W: SimdWord> Partitionable<W> for Keys<'_, W> {
    #[inline(always)]
    fn rank(&self, row: usize) -> W {
        self.context.order.one_to_one_rank(self.keys[row])
    }

    #[inline(always)]
    fn partition(&mut self, range: Range<usize>, pivot: W) -> usize {
        range.start
            + simd::partition(self.context.isa, &mut self.keys[range], self.context.order, pivot)
    }

    #[inline(always)]
    fn sort_if_short(&mut self, range: Range<usize>) -> bool {
        let is_short = range.len() <= simd::short_max::<W>(self.context.isa);
        if is_short {
            simd::sort_short(self.context.isa, &mut self.keys[range], &self.context.order);
        }
        is_short
    }
}

struct Table<'a, W> {
    context: &'a Context<W>,
    rows: Rows<'a>,
    short_max: usize,
    finish: fn(&Context<W>, &mut Rows),
}

impl<W: SimdWord> Partitionable<W> for Table<'_, W> {
    #[inline(always)]
    fn rank(&self, row: usize) -> W {
        self.context.ranks(&self.rows).get(row)
    }

    fn partition(&mut self, range: Range<usize>, pivot: W) -> usize {
        range.start + rows_up_to(self.context, &mut self.rows.slice(range), pivot)
    }

    fn sort_if_short(&mut self, range: Range<usize>) -> bool {
        let is_short = range.len() <= self.short_max;
        if is_short && range.len() > 1 {
            (self.finish)(self.context, &mut self.rows.slice(range));
        }
        is_short
    }
}
