//! The order of some rows, as the steps that only compare them see it.
//!
//! Finding runs, reversing, merging and setting out-of-place rows aside are each written once, over this
//! trait. Numbers implement it with vector kernels, other keys with their resolved comparison, and an
//! argsort by looking up the row behind each index.

use super::context::Context;
use super::inspect::{RunLimits, Trend};
use crate::key::Relation;
use crate::layout::Rows;
use crate::simd::{Isa, SimdWord, TIE_BLOCK};
use crate::source::{Comparison, Other, Tied};
use core::cmp::Ordering;
use core::ops::Range;

pub trait RowOrder {
    fn isa(&self) -> Isa;

    /// Whether equal rows have to keep their order.
    fn is_stable(&self) -> bool;

    fn compare(&self, rows: &Rows, a: usize, b: usize) -> Ordering;

    /// Calls `body` with the order in the form that suits a long loop.
    fn comparing(&self, rows: &Rows, body: &mut dyn for<'id> FnMut(Comparison<'id>)) {
        Comparison::by(rows.len(), &|a, b| self.compare(rows, a, b), body)
    }

    /// Starts loading the keys of `count` rows from `first` on, which may be out of bounds.
    fn prefetch(&self, _rows: &Rows, _first: usize, _count: usize) {}
}

/// An order that can also scan neighbouring rows, faster than by comparing them one by one.
pub trait ScannedOrder: Sync {
    /// What a few comparisons suggest of the order that the rows are in.
    fn trend(&self, rows: &Rows, limits: RunLimits) -> Trend;

    /// The first row `within` some that stands in a relation to the next of them.
    fn find(&self, rows: &Rows, within: Range<usize>, relation: Relation) -> Option<usize>;

    /// Sets bit `i` if row `start + i` equals the next.
    fn ties_from(&self, rows: &Rows, start: usize) -> u64;

    /// Whether the rows `within` some are in order. `seem_equal` says that they may well all be equal,
    /// which some keys can check faster.
    fn is_sorted(&self, rows: &Rows, within: Range<usize>, _seem_equal: bool) -> bool {
        self.find(rows, within, Relation::Fall).is_none()
    }
}

impl<W: SimdWord> RowOrder for Context<W> {
    #[inline(always)]
    fn isa(&self) -> Isa {
        self.isa
    }

    #[inline(always)]
    fn is_stable(&self) -> bool {
        self.stable
    }

    #[inline(always)]
    fn compare(&self, rows: &Rows, a: usize, b: usize) -> Ordering {
        let ranks = self.ranks(rows);
        ranks.get(a).cmp(&ranks.get(b))
    }

    #[inline(always)]
    fn prefetch(&self, rows: &Rows, first: usize, count: usize) {
        rows.keys::<W>().prefetch_run(first, count)
    }
}

impl<W: SimdWord> ScannedOrder for Context<W> {
    #[inline(always)]
    fn trend(&self, rows: &Rows, limits: RunLimits) -> Trend {
        Trend::of(self.ranks(rows), limits)
    }

    #[inline(always)]
    fn find(&self, rows: &Rows, within: Range<usize>, relation: Relation) -> Option<usize> {
        self.ranks(rows).slice(within.clone()).find(relation).map(|row| within.start + row)
    }

    fn ties_from(&self, rows: &Rows, start: usize) -> u64 {
        self.ranks(rows).ties_from(start)
    }

    #[inline(always)]
    fn is_sorted(&self, rows: &Rows, within: Range<usize>, seem_equal: bool) -> bool {
        let ranks = self.ranks(rows).slice(within);
        if seem_equal && self.order.is_one_to_one() {
            ranks.all_equal()
        } else {
            !ranks.any(Relation::Fall)
        }
    }
}

/// The order of rows by all that is left of any keys.
#[derive(Clone, Copy)]
pub struct KeyOrder<'a> {
    pub keys: Tied<'a>,
    pub stable: bool,
}

impl RowOrder for KeyOrder<'_> {
    fn isa(&self) -> Isa {
        self.keys.isa
    }

    fn is_stable(&self) -> bool {
        self.stable
    }

    fn compare(&self, rows: &Rows, a: usize, b: usize) -> Ordering {
        self.keys.compare(rows, a, b)
    }

    fn comparing(&self, rows: &Rows, body: &mut dyn for<'id> FnMut(Comparison<'id>)) {
        self.keys.comparing(rows, body)
    }
}

impl ScannedOrder for Tied<'_> {
    #[inline(never)]
    fn trend(&self, rows: &Rows, limits: RunLimits) -> Trend {
        let piece = self.piece(rows);
        match piece.as_last_field() {
            Some(field) => crate::source::with_field!(field, W => {
                Trend::of(field.ranks::<W>(self.isa, rows), limits)
            }),
            None => {
                piece.comparing(|order| Trend::by(rows.len(), limits, |a, b| order.of_rows(a, b)))
            }
        }
    }

    fn find(&self, rows: &Rows, within: Range<usize>, relation: Relation) -> Option<usize> {
        self.piece(rows).find(within, relation)
    }

    fn ties_from(&self, rows: &Rows, start: usize) -> u64 {
        let block = start..(rows.len() - 1).min(start + TIE_BLOCK);
        self.piece(rows).compare_block(block, Other::Next).equal[0]
    }
}
