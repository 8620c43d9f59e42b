//! The order of rows, as seen by the steps that only compare them.
//!
//! Finding runs, reversing, merging and setting out-of-place rows aside are each written once, over the
//! traits in this file. Numbers implement the traits with vector kernels, other keys with their
//! resolved comparison, and an argsort by looking up the row behind each index.

use super::context::Context;
use super::inspect::{Presortedness, RunLimits};
use crate::key::Relation;
use crate::layout::Rows;
use crate::simd::{Isa, SimdWord, TIE_BLOCK};
use crate::source::{Comparison, Other, TiedKeys};
use core::cmp::Ordering;
use core::ops::Range;

/// An order in which any two rows can be compared.
pub trait RowOrder {
    fn isa(&self) -> Isa;

    /// Whether equal rows have to keep their order.
    fn is_stable(&self) -> bool;

    /// Compares the rows at indices `a` and `b`.
    fn compare(&self, rows: &Rows, a: usize, b: usize) -> Ordering;

    /// Calls `body` with a comparison function that is prepared once, for use in a long loop.
    fn comparing(&self, rows: &Rows, body: &mut dyn for<'id> FnMut(Comparison<'id>)) {
        Comparison::by(rows.len(), &|a, b| self.compare(rows, a, b), body)
    }

    /// Prefetches the keys of `count` rows from index `first` on. The range may be out of bounds.
    fn prefetch(&self, _rows: &Rows, _first: usize, _count: usize) {}
}

/// An order that can scan neighbouring rows faster than by comparing them one pair at a time.
pub trait ScannedOrder: Sync {
    /// Estimates from a few comparisons how much order the rows already have.
    fn presortedness(&self, rows: &Rows, limits: RunLimits) -> Presortedness;

    /// Finds the first row in `within` that has `relation` to the next row in that range.
    fn find(&self, rows: &Rows, within: Range<usize>, relation: Relation) -> Option<usize>;

    /// Returns a mask in which bit `i` is set if row `start + i` ties with the next row.
    fn ties_from(&self, rows: &Rows, start: usize) -> u64;

    /// Whether the rows in `within` are in order. `seem_equal` hints that they may all be equal, which
    /// is faster to check for some keys.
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
        let norm_keys = self.norm_keys(rows);
        norm_keys.get(a).cmp(&norm_keys.get(b))
    }

    #[inline(always)]
    fn prefetch(&self, rows: &Rows, first: usize, count: usize) {
        rows.keys::<W>().prefetch_run(first, count)
    }
}

impl<W: SimdWord> ScannedOrder for Context<W> {
    #[inline(always)]
    fn presortedness(&self, rows: &Rows, limits: RunLimits) -> Presortedness {
        Presortedness::of(self.norm_keys(rows), limits)
    }

    #[inline(always)]
    fn find(&self, rows: &Rows, within: Range<usize>, relation: Relation) -> Option<usize> {
        self.norm_keys(rows).slice(within.clone()).find(relation).map(|row| within.start + row)
    }

    fn ties_from(&self, rows: &Rows, start: usize) -> u64 {
        self.norm_keys(rows).ties_from(start)
    }

    #[inline(always)]
    fn is_sorted(&self, rows: &Rows, within: Range<usize>, seem_equal: bool) -> bool {
        let norm_keys = self.norm_keys(rows).slice(within);
        if seem_equal && self.order.is_one_to_one() {
            norm_keys.all_equal()
        } else {
            !norm_keys.any(Relation::Fall)
        }
    }
}

/// The order of rows by keys of any type, from the current key depth on.
#[derive(Clone, Copy)]
pub struct KeyOrder<'a> {
    pub keys: TiedKeys<'a>,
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

impl ScannedOrder for TiedKeys<'_> {
    #[inline(never)]
    fn presortedness(&self, rows: &Rows, limits: RunLimits) -> Presortedness {
        let key_chunk = self.key_chunk(rows);
        match key_chunk.as_last_number_chunk() {
            Some(number_chunk) => crate::source::with_chunk_word!(number_chunk, W => {
                Presortedness::of(number_chunk.norm_keys::<W>(self.isa, rows), limits)
            }),
            None => key_chunk.comparing(|order| {
                Presortedness::by(rows.len(), limits, |a, b| order.of_rows(a, b))
            }),
        }
    }

    fn find(&self, rows: &Rows, within: Range<usize>, relation: Relation) -> Option<usize> {
        self.key_chunk(rows).find(within, relation)
    }

    fn ties_from(&self, rows: &Rows, start: usize) -> u64 {
        let block = start..(rows.len() - 1).min(start + TIE_BLOCK);
        self.key_chunk(rows).compare_block(block, Other::Next).equal[0]
    }
}
