//! The steps for short segments by one field alone, which need no words with row numbers.

use super::fields::Field;
use crate::engine::memory::Arena;
use crate::engine::step::Step;
use crate::engine::{plan, trace};
use crate::layout::{Rows, sort_few_keys};
use crate::simd::{self, FRAME, Isa, SimdWord};

/// Sorts one segment after another, unless the planner has no step for that.
#[inline(never)]
pub fn sort_singly<W: SimdWord>(
    isa: Isa,
    rows: &mut Rows,
    field: &Field,
    stable: bool,
    bounds: &[u32],
) -> Option<()> {
    let order = if stable { field.order::<W>() } else { field.one_to_one_order() };
    field.as_key(rows, |mut rows| {
        let step = plan::for_each_segment(&order, &rows, bounds)?;
        trace::note(step.name(), rows.len());
        match step {
            Step::ScalarEnumeration => {
                rows.sort_few_pairs(bounds[1] as usize, bounds.len() - 1, &order)
            }
            Step::SegmentsOfTwo => {
                let segments = rows.as_words::<W>()?.as_chunks_mut::<2>().0;
                isa.run(
                    #[inline(always)]
                    move || {
                        segments.iter_mut().for_each(
                            #[inline(always)]
                            |keys| sort_few_keys(keys, &order),
                        )
                    },
                );
            }
            _ => {
                let keys = rows.as_words::<W>()?;
                for ends in bounds.windows(2) {
                    simd::sort_short(isa, &mut keys[ends[0] as usize..ends[1] as usize], &order);
                }
            }
        }
        Some(())
    })
}

/// Sorts the keys as ranks `P`, and rebuilds them.
#[inline(never)]
pub fn sort_bare_segments<W: SimdWord, P: SimdWord>(
    isa: Isa,
    rows: &mut Rows,
    field: &Field,
    bounds: &[u32],
    mut arena: Arena,
) -> Option<()> {
    let (order, len) = (field.one_to_one_order::<W>(), rows.len());
    let (ranks, sorted) =
        (arena.filled(len + FRAME, P::ZERO)?, arena.filled(len + FRAME, P::ZERO)?);
    field.as_key(rows, |mut rows| {
        let keys = rows.key_words::<W>()?;
        let pairs = ranks.iter_mut().zip(&*keys);
        isa.run(
            #[inline(always)]
            move || pairs.for_each(|(rank, key)| *rank = order.one_to_one_rank(key.0).cast()),
        );
        simd::sort_segments(isa, ranks, bounds, sorted);
        let pairs = keys.iter_mut().zip(&*sorted);
        isa.run(
            #[inline(always)]
            move || pairs.for_each(|(key, rank)| key.0 = order.key(rank.cast())),
        );
        Some(())
    })
}
