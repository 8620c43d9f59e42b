//! Plans and runs the step that sorts a batch of short segments.

use super::numbers::{PackedKeySorter, sort_short_rows};
use crate::engine::context::Context;
use crate::engine::memory::Arena;
use crate::engine::plan::step::{BatchStep, Step};
use crate::engine::plan::{self, BatchFacts};
use crate::engine::steps::packed_keys::key_chunks;
use crate::engine::steps::segments::networks;
use crate::engine::trace;
use crate::key::with_word;
use crate::layout::Rows;
use crate::source::TiedKeys;

/// Sorts each segment of `rows` between neighbouring `bounds`. Declines if the arena is too small.
#[inline(never)]
pub fn sort(
    keys: &TiedKeys,
    stable: bool,
    rows: &mut Rows,
    bounds: &[u32],
    mut arena: Arena,
) -> Option<()> {
    let (isa, number_chunk) = (keys.isa, keys.key_chunk(rows).as_last_number_chunk());
    let step = number_chunk.as_ref().map_or(BatchStep::PackedSegments, |number_chunk| {
        number_chunk.as_key(rows, |rows| {
            plan::for_batch(&BatchFacts { rows: &rows, isa, number_chunk, bounds, stable })
        })
    });
    trace::note(step.name(), rows.len());
    match step {
        BatchStep::Network => number_chunk?.as_key(rows, |mut rows| {
            with_word!(rows.row_size(), W => {
                networks::sort_one_by_one::<W>(isa, rows.as_words()?, &number_chunk?.one_to_one_order(), bounds)
            }; 2 => u16, 4 => u32, _ => u64);
            Some(())
        }),
        BatchStep::PairNetwork => number_chunk?.as_key(rows, |mut rows| {
            let context = &Context::<u32> { isa, order: number_chunk?.one_to_one_order(), stable };
            for ends in bounds.windows(2) {
                sort_short_rows(context, &mut rows.slice(ends[0] as usize..ends[1] as usize));
            }
            Some(())
        }),
        BatchStep::SegmentsOfTwo => number_chunk?.as_key(rows, |mut rows| {
            with_word!(rows.row_size(), W => {
                networks::sort_twos::<W>(isa, rows.as_words()?, number_chunk?.one_to_one_order())
            }; 4 => u32, _ => u64);
            Some(())
        }),
        BatchStep::ScalarEnumeration => number_chunk?.as_key(rows, |mut rows| {
            let (len, count) = (bounds[1] as usize, bounds.len() - 1);
            with_word!(number_chunk?.key_type().size, W => {
                rows.sort_few_pairs::<W>(len, count, &number_chunk?.one_to_one_order())
            }; 4 => u32, _ => u64);
            Some(())
        }),
        BatchStep::SegmentNetworks => match number_chunk?.key_type().size {
            1 => networks::sort_bare_segments::<u8, u32>(isa, rows, &number_chunk?, bounds, arena),
            2 => networks::sort_bare_segments::<u16, u32>(isa, rows, &number_chunk?, bounds, arena),
            4 => networks::sort_bare_segments::<u32, u32>(isa, rows, &number_chunk?, bounds, arena),
            _ => networks::sort_bare_segments::<u64, u64>(isa, rows, &number_chunk?, bounds, arena),
        },
        BatchStep::PackedSegments => {
            let words = key_chunks::order_segments(&keys.key_chunk(rows), bounds, PackedKeySorter::SHORT, &mut arena)?;
            rows.permute(words.into_sources(), arena.into_bytes());
            Some(())
        }
    }
}
