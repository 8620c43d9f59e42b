//! The strategy for keys with satellite data, which has to move with them.

use super::arena::Arena;
use super::sample::{self, SAMPLE_LEN, Sample};
use super::sorter::{Division, Task};
use super::split::split;
use super::{Sorter, bisect, limit, settle_pairs, settle_rows};
use crate::layout::Rows;
use crate::simd::{self, Lane};

/// Fewer rows than this are not worth a sample.
const SAMPLE_MIN_ROWS: usize = limit(256, SAMPLE_LEN);

/// Cuts are the faster way to tell this many keys apart, for each row in a vector...
const KEYS_PER_LANE: usize = 6;
/// ...unless the rows are so few that the samples cost more than the cuts.
const FEW_KEYS_MIN_ROWS: usize = limit(2048, 128);

/// Takes rows whose keys are not all equal.
#[inline(never)]
pub fn divide<'a, W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    task: Task,
    arena: &mut Arena<'a>,
) -> Division<'a> {
    let is_sampled = rows.len() >= SAMPLE_MIN_ROWS.max(sample::min_len::<W>(sorter.isa));
    let sample = is_sampled.then(|| Sample::of(sorter.ranks(rows)));
    if let Some(sample) = &sample
        && !sorter.stable
        && task.descent.trusts_samples()
        && (task.wanted.len() < rows.len() / 4 || cuts_are_cheaper(sorter, rows, sample.distinct))
    {
        return bisect::by_sample(sorter, rows, sample, task.wanted);
    }
    let has_nodes = || {
        sample.as_ref().is_some_and(|sample| settle_rows::seems_to_suit_nodes(sample, rows.len()))
    };
    if const { W::BITS == 32 }
        && rows.len() <= settle_rows::MAX_ROWS
        && !has_nodes()
        && settle_pairs::sort(sorter, rows, task.descent, arena.nested()).is_some()
    {
        return Division::Sorted;
    }
    if settle_rows::sort(sorter, rows, sample.as_ref(), task.descent, arena.nested()).is_some() {
        return Division::Sorted;
    }
    split(sorter, rows, task.descent, 1, arena).map_or(Division::NoRoom, Division::Buckets)
}

/// Whether so few cuts tell the sample's keys apart, or bring the rows into cache, that they beat
/// the next step. A split costs about one cut for each row in a vector.
fn cuts_are_cheaper<W: Lane>(sorter: &Sorter<W>, rows: &Rows, distinct: usize) -> bool {
    let Some(per_vector) = simd::pairs_per_vector::<W>(sorter.isa, rows) else {
        return distinct <= 2;
    };
    let len = rows.len();
    let few_keys = if len <= FEW_KEYS_MIN_ROWS { per_vector } else { KEYS_PER_LANE * per_vector };
    distinct <= few_keys.min(SAMPLE_LEN - 3)
        || (len > settle_rows::MAX_ROWS && len >> per_vector <= settle_rows::MAX_ROWS)
}
