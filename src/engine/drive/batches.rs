//! The steps that sort a batch of short segments.

use super::numbers::{WordSorter, sort_short_rows};
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::plan::step::{BatchStep, Step};
use crate::engine::plan::{self, BatchFacts};
use crate::engine::steps::segments::networks;
use crate::engine::steps::words::pieces;
use crate::engine::trace;
use crate::key::with_word;
use crate::layout::Rows;
use crate::source::Tied;

/// Declines if the arena is too small.
#[inline(never)]
pub fn sort(
    keys: &Tied,
    stable: bool,
    rows: &mut Rows,
    bounds: &[u32],
    mut arena: Arena,
) -> Option<()> {
    let (isa, field) = (keys.isa, keys.piece(rows).as_last_field());
    let step = field.as_ref().map_or(BatchStep::SegmentWords, |field| {
        field.as_key(rows, |rows| {
            plan::for_batch(&BatchFacts { rows: &rows, isa, field, bounds, stable })
        })
    });
    trace::note(step.name(), rows.len());
    match step {
        BatchStep::Network => field?.as_key(rows, |mut rows| {
            with_word!(rows.row_size(), W => {
                networks::sort_singly::<W>(isa, rows.as_words()?, &field?.one_to_one_order(), bounds)
            }; 2 => u16, 4 => u32, _ => u64);
            Some(())
        }),
        BatchStep::PairNetwork => field?.as_key(rows, |mut rows| {
            let context = &Context::<u32> { isa, order: field?.one_to_one_order(), stable };
            for ends in bounds.windows(2) {
                sort_short_rows(context, &mut rows.slice(ends[0] as usize..ends[1] as usize));
            }
            Some(())
        }),
        BatchStep::SegmentsOfTwo => field?.as_key(rows, |mut rows| {
            with_word!(rows.row_size(), W => {
                networks::sort_twos::<W>(isa, rows.as_words()?, field?.one_to_one_order())
            }; 4 => u32, _ => u64);
            Some(())
        }),
        BatchStep::ScalarEnumeration => field?.as_key(rows, |mut rows| {
            let (len, count) = (bounds[1] as usize, bounds.len() - 1);
            with_word!(field?.key_type().size, W => {
                rows.sort_few_pairs::<W>(len, count, &field?.one_to_one_order())
            }; 4 => u32, _ => u64);
            Some(())
        }),
        BatchStep::SegmentNetworks => match field?.key_type().size {
            1 => networks::sort_bare_segments::<u8, u32>(isa, rows, &field?, bounds, arena),
            2 => networks::sort_bare_segments::<u16, u32>(isa, rows, &field?, bounds, arena),
            4 => networks::sort_bare_segments::<u32, u32>(isa, rows, &field?, bounds, arena),
            _ => networks::sort_bare_segments::<u64, u64>(isa, rows, &field?, bounds, arena),
        },
        BatchStep::SegmentWords => {
            let words = pieces::order_segments(&keys.piece(rows), bounds, WordSorter::SHORT, &mut arena)?;
            rows.permute(words.into_sources(), arena.into_bytes());
            Some(())
        }
    }
}
