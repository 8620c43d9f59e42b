//! The argsort step that sets the nulls aside first, if they are at least half of the rows. Only the other
//! rows are then sorted by this key, and the nulls by the next key.
//!
//! The planner tries it for long argsorts whose key may be null. It costs two passes over the validity.

use super::packed_keys::indices;
use crate::engine::inspect::{SAMPLE_LEN, places};
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::layout::{Unaligned, assume_init};
use crate::simd::SimdWord;
use crate::source::{BLOCK_ROWS, KeyChunk, count_bits, first_marks};
use core::mem::MaybeUninit;

/// Writes the sorted indices. `validity` is the validity chunk of a key, with at least [`SAMPLE_LEN`] rows.
/// Declines, with nothing written, if a sample is less than half nulls: gathering the other rows would then
/// cost more than reading all in order.
#[inline(never)]
pub fn write_indices<I: SimdWord>(
    validity: &KeyChunk,
    slots: &mut [MaybeUninit<Unaligned<I>>],
    sort: impl SortPackedKeys,
    mut arena: Arena,
) -> Option<()> {
    let (len, mut place) = (slots.len(), places(slots.len(), SAMPLE_LEN, 0));
    let sampled_nulls = (0..SAMPLE_LEN).filter(|&index| validity.is_null(place(index))).count();
    (sampled_nulls >= SAMPLE_LEN / 2).then_some(())?;

    let blocks = || (0..len).step_by(BLOCK_ROWS).map(|start| start..len.min(start + BLOCK_ROWS));
    let nulls: usize = blocks().map(|block| count_bits(validity.nulls(block))).sum();
    let (mut next_null, mut next_value) =
        if validity.has_nulls_first() { (0, nulls) } else { (len - nulls, 0) };
    let (of_nulls, of_values) =
        (next_null..next_null + nulls, next_value..next_value + len - nulls);
    for block in blocks() {
        let (marks, all) = (validity.nulls(block.clone()), first_marks(block.len()));
        for (word, first) in block.step_by(64).enumerate() {
            write_marked(first, marks[word], slots, &mut next_null);
            write_marked(first, all[word] & !marks[word], slots, &mut next_value);
        }
    }
    assert!(next_null == of_nulls.end && next_value == of_values.end);
    // SAFETY: the assertion shows that both cursors have written their whole ranges, which cover all slots.
    let all = unsafe { assume_init(slots) };
    for (rows, key_chunk) in [of_values, of_nulls].into_iter().zip(validity.after_validity()) {
        if let Some(key_chunk) = key_chunk.filter(|_| rows.len() > 1) {
            indices::order(&key_chunk, &mut all[rows], sort, arena.nested());
        }
    }
    Some(())
}

/// Writes `first + i` for each bit `i` that is set, from slot `next` on.
#[inline(always)]
fn write_marked<I: SimdWord>(
    first: usize,
    mut marks: u64,
    slots: &mut [MaybeUninit<Unaligned<I>>],
    next: &mut usize,
) {
    let start = core::mem::replace(next, *next + marks.count_ones() as usize);
    for slot in &mut slots[start..*next] {
        slot.write(Unaligned(I::from_index(first + marks.trailing_zeros() as usize)));
        marks &= marks - 1;
    }
}
