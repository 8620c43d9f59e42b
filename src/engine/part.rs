//! The interface that all steps share: each takes a [`Part`], and returns an [`Outcome`] or declines.

use super::context::Context;
use super::memory::Arena;
use super::team::Team;
use crate::key::Extent;
use crate::layout::Rows;
use crate::simd::{Isa, NormKeys, SimdWord};
use core::ops::Range;

/// A range of neighbouring rows that hold their final positions as a whole but are not yet sorted among
/// themselves, together with the workspace that is free to sort them.
pub struct Part<'p, 'a, W> {
    pub context: &'p Context<W>,
    pub arena: &'p mut Arena<'a>,
    rows: Rows<'p>,
    /// The exact range of the normalised keys, once it has been computed. Write access to the rows
    /// clears it, so it is never stale.
    range: Option<Extent<W>>,
}

impl<'p, 'a, W: SimdWord> Part<'p, 'a, W> {
    #[inline(always)]
    pub fn new(context: &'p Context<W>, rows: Rows<'p>, arena: &'p mut Arena<'a>) -> Self {
        Self { context, arena, rows, range: None }
    }

    #[inline(always)]
    pub fn rows(&self) -> &Rows<'p> {
        &self.rows
    }

    #[inline(always)]
    pub fn norm_keys(&self) -> NormKeys<'_, W> {
        self.context.norm_keys(&self.rows)
    }

    /// Borrows the rows for writing, with a nested arena whose allocations end with the borrow. Forgets
    /// the cached key range.
    #[inline(always)]
    pub fn open(&mut self) -> (&'p Context<W>, &mut Rows<'p>, Arena<'_>) {
        self.range = None;
        (self.context, &mut self.rows, self.arena.nested())
    }

    /// Borrows the rows for writing, with the part's own arena, whose allocations outlive the step. A
    /// distribution keeps the bounds of its buckets there. Forgets the cached key range.
    #[inline(always)]
    pub fn open_with_own_arena(&mut self) -> (&'p Context<W>, &mut Rows<'p>, &mut Arena<'a>) {
        self.range = None;
        (self.context, &mut self.rows, self.arena)
    }

    /// Borrows the rows for writing as a slice of words, with a nested arena. Returns `None` unless the
    /// rows are aligned bare keys.
    #[inline(always)]
    pub fn open_keys(&mut self) -> Option<(&'p Context<W>, &mut [W], Arena<'_>)> {
        let (context, rows, arena) = self.open();
        Some((context, rows.as_words()?, arena))
    }

    /// The least and the greatest normalised key, computed on first use. The range is exact, so loops
    /// may rely on it in place of bounds checks.
    pub fn range(&mut self) -> Extent<W> {
        let range = self.range.unwrap_or_else(|| extent(self.norm_keys(), self.arena.team()));
        *self.range.insert(range)
    }
}

/// Finds the least and the greatest normalised key, in one pass that the team shares.
#[inline(always)]
pub fn extent<W: SimdWord>(norm_keys: NormKeys<W>, team: Team) -> Extent<W> {
    team.fold(norm_keys.len(), |stripe| norm_keys.slice(stripe).extent(), Extent::joined)
}

/// The result of a step that moves rows. A step that declines returns `None` instead. It has then lost
/// no row, and in a stable sort it has reordered no equal keys.
pub enum Outcome<'a> {
    Sorted,
    /// The rows were divided at two positions into three parts, of which some may be empty.
    Partitioned(usize, usize),
    /// The rows were divided into many parts. Holds the bounds of all parts, and then the start of each
    /// part that is known to be sorted.
    Distributed(&'a [usize], &'a [usize]),
    /// All rows are final except those in the range, which tie on the key chunk that was read.
    Ties(Range<usize>),
}

/// The interface through which a step starts nested sorts without depending on the driver.
pub trait Recurse: Copy {
    /// Whether the calling step was given bare keys, so that it needs no code for other layouts.
    const IS_BARE: bool;

    /// Sorts rows of the kind that the calling step was given.
    fn rows<W: SimdWord>(self, context: &Context<W>, rows: Rows, arena: Arena);
    /// Sorts bare keys.
    fn keys<W: SimdWord>(self, context: &Context<W>, keys: &mut [W], arena: Arena);
    /// Returns a sorter for the packed keys of rows that have shown no sign of order. It skips the
    /// presortedness check.
    fn for_packed_keys(self) -> impl SortPackedKeys;

    /// Returns a sorter for `part` of the `whole` rows. Its budget is charged for the recursion, and
    /// for a bad partition if the part has most of the rows.
    fn within(self, part: usize, whole: usize) -> Self;
    /// Returns a sorter that takes no samples, for rows on which sampling has failed.
    fn distrusting(self) -> Self;
}

/// How a step has packed keys sorted, without knowing the driver.
pub trait SortPackedKeys: Copy + Sync {
    /// Sorts packed keys in ascending order, as unsigned integers.
    fn sort<P: SimdWord>(self, isa: Isa, words: &mut [P], arena: Arena);
}
