//! Partitioning rows into two or three parts around a pivot, as in Hoare's quicksort.
//!
//! A partition takes one or two passes and no workspace, costs a fraction of a distribution, and is not
//! affected by skew. The planner chooses it for keys that no radix digit spreads, where workspace is short,
//! and for selection, which needs only one side.

use super::shared::by_stripes;
use crate::engine::context::Context;
use crate::engine::part::{Outcome, Part};
use crate::key::Extent;
use crate::layout::{Byte, Rows};
use crate::simd::{self, SimdWord};

/// The size of the stack buffer through which a stable partition moves short runs of rows.
const STABLE_SCRATCH_BYTES: usize = 2 << 10;

/// Where a partition divides the normalised keys.
#[derive(Clone, Copy)]
pub enum Pivot<W> {
    /// Two parts: the keys up to and including this one, then the rest.
    UpTo(W),
    /// Three parts: the keys below this range, the keys within it, then the rest.
    Around(Extent<W>),
}

impl<W: SimdWord> Pivot<W> {
    /// Carries out the partition by one or two calls of `up_to(len, norm_key)`, which partitions the first
    /// `len` rows and returns how many have keys of at most `norm_key`.
    #[inline(always)]
    fn divide<'a>(self, len: usize, mut up_to: impl FnMut(usize, W) -> usize) -> Outcome<'a> {
        let (Self::UpTo(max) | Self::Around(Extent { max, .. })) = self;
        let end = if max < W::MAX { up_to(len, max) } else { len };
        match self {
            Self::Around(Extent { min, .. }) if min > W::ZERO => {
                Outcome::Partitioned(up_to(end, min - W::ONE), end)
            }
            _ => Outcome::Partitioned(end, end),
        }
    }
}

/// Partitions bare keys, with vector instructions.
pub fn of_keys<'a, W: SimdWord>(part: &mut Part<W>, pivot: Pivot<W>) -> Option<Outcome<'a>> {
    let (context, keys, _) = part.open_keys()?;
    Some(pivot.divide(keys.len(), |len, norm_key| {
        simd::partition(context.isa, &mut keys[..len], context.order, norm_key)
    }))
}

/// Partitions rows with satellite data, on several threads if they are many. It is not stable.
pub fn of_rows<'a, W: SimdWord>(part: &mut Part<W>, pivot: Pivot<W>) -> Option<Outcome<'a>> {
    let (context, rows, arena) = part.open();
    Some(pivot.divide(rows.len(), |len, norm_key| {
        let (rows, alone) =
            (&mut rows.slice(0..len), |rows: &mut Rows| rows_up_to(context, rows, norm_key));
        if arena.team().threads_for(len) == 1 {
            alone(rows)
        } else {
            by_stripes(rows, arena.team(), &alone)
        }
    }))
}

/// Partitions rows so that those of each side keep their order.
#[inline(never)]
pub fn stably<'a, W: SimdWord>(part: &mut Part<W>, pivot: Pivot<W>) -> Option<Outcome<'a>> {
    let (&Context { order, .. }, rows, _) = part.open();
    let scratch = &mut [Byte::uninit(); STABLE_SCRATCH_BYTES];
    Some(pivot.divide(rows.len(), |len, norm_key| {
        rows.slice(0..len).partition_stably(move |key| order.norm_key(key) <= norm_key, scratch)
    }))
}

/// Moves the rows with normalised keys up to `pivot` to the front, and returns their number.
#[inline(never)]
pub fn rows_up_to<W: SimdWord>(context: &Context<W>, rows: &mut Rows, pivot: W) -> usize {
    let Context { isa, order, .. } = *context;
    if let Some(lower) = simd::partition_pairs(isa, rows, order, pivot) {
        lower
    } else if !order.is_plain() {
        rows.partition(|key| order.norm_key(key) <= pivot)
    } else {
        rows.partition(|key: W| key ^ order.flip <= pivot)
    }
}
