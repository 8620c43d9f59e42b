//! The interface that all steps share: each takes a [`Part`], and returns an [`Outcome`] or declines.

use super::context::Context;
use super::memory::Arena;
use super::team::Team;
use crate::key::Extent;
use crate::layout::Rows;
use crate::simd::{Isa, NormKeys, SimdWord};
use core::ops::Range;

/// Some rows of the array, with the workspace that is free to sort them.
pub struct Part<'p, 'a, W> {
    pub context: &'p Context<W>,
    pub arena: &'p mut Arena<'a>,
    rows: Rows<'p>,
    /// The exact range of the ranks, if nothing could have written to the rows since it was found.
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

    /// The rows for writing, and a loan of the workspace.
    #[inline(always)]
    pub fn open(&mut self) -> (&'p Context<W>, &mut Rows<'p>, Arena<'_>) {
        self.range = None;
        (self.context, &mut self.rows, self.arena.nested())
    }

    /// The same, with the workspace itself: what is taken from it lasts as long as the part.
    #[inline(always)]
    pub fn open_for_good(&mut self) -> (&'p Context<W>, &mut Rows<'p>, &mut Arena<'a>) {
        self.range = None;
        (self.context, &mut self.rows, self.arena)
    }

    /// The same, for a part of bare keys.
    #[inline(always)]
    pub fn open_keys(&mut self) -> Option<(&'p Context<W>, &mut [W], Arena<'_>)> {
        let (context, rows, arena) = self.open();
        Some((context, rows.as_words()?, arena))
    }

    /// The least and the greatest rank. Loops may rely on these without checking.
    pub fn range(&mut self) -> Extent<W> {
        let range = self.range.unwrap_or_else(|| extent(self.norm_keys(), self.arena.team()));
        *self.range.insert(range)
    }
}

/// The least and the greatest rank.
#[inline(always)]
pub fn extent<W: SimdWord>(norm_keys: NormKeys<W>, team: Team) -> Extent<W> {
    team.fold(norm_keys.len(), |stripe| norm_keys.slice(stripe).extent(), Extent::joined)
}

/// What a step that moves rows has done. One that declines returns `None`, and has lost no row and
/// reordered no equal keys of a stable sort.
pub enum Outcome<'a> {
    Sorted,
    /// The rows before, between and after these two positions are parts, some perhaps empty.
    Partitioned(usize, usize),
    /// The bounds of many parts, and the starts of those that are known to be sorted.
    Distributed(&'a [usize], &'a [usize]),
    /// All rows are in place but these, which tie on the piece of their keys that was read.
    Ties(Range<usize>),
}

/// How a step has other things sorted, without knowing the driver.
pub trait Recurse: Copy {
    /// Whether that step was given bare keys, so that it needs no code for other layouts.
    const IS_BARE: bool;

    /// Sorts rows of the kind that the step was given.
    fn rows<W: SimdWord>(self, context: &Context<W>, rows: Rows, arena: Arena);
    /// Sorts bare keys.
    fn keys<W: SimdWord>(self, context: &Context<W>, keys: &mut [W], arena: Arena);
    /// What sorts words that stand for rows which have shown no sign of order.
    fn for_packed_keys(self) -> impl SortPackedKeys;

    /// The same, charged for being left with `part` rows out of `whole`.
    fn within(self, part: usize, whole: usize) -> Self;
    /// The same, for rows on which samples have failed.
    fn distrusting(self) -> Self;
}

/// How a step has packed keys sorted, without knowing the driver.
pub trait SortPackedKeys: Copy + Sync {
    fn sort<P: SimdWord>(self, isa: Isa, words: &mut [P], arena: Arena);
}
