//! Argselect: a quickselect of packed keys, and then again of those that tie with the kth.

use super::key_chunks;
use super::packer::PackedKeys;
use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::layout::{Rows, Unaligned};
use crate::simd::SimdWord;
use crate::source::{BLOCK_ROWS, KeyChunk, Other, count_bits, first_marks, set_bits};
use core::mem::MaybeUninit;
use core::ops::Range;

/// The most tied packed keys that are sorted. Networks take so few for less than another round of selecting.
const SORTED_MAX: usize = limit(64, 8);

/// Gives some positions among bare keys the keys that a sort would, with none on their wrong side.
pub type Select<'a> = &'a dyn Fn(Rows, Range<usize>, Arena);

/// Writes the index of each row, with the `k`th in its place and none on its wrong side. Declines if the
/// slots are not aligned.
#[inline(never)]
pub fn write_indices<I: SimdWord>(
    key_chunk: &KeyChunk,
    (k, stable): (usize, bool),
    slots: &mut [MaybeUninit<Unaligned<I>>],
    (sort, select): (impl SortPackedKeys, Select),
    mut arena: Arena,
) -> Option<()> {
    slots.as_ptr().cast::<I>().is_aligned().then_some(())?;
    let (team, mut range) = (arena.team(), 0..slots.len());
    let (mut all, mut rest) = key_chunks::packed(key_chunk, slots, arena.nested());
    loop {
        let (packed_keys, k) = (&mut all.slice(range.clone()), k - range.start);
        let len = packed_keys.len();
        if len <= SORTED_MAX {
            key_chunks::finish(packed_keys, rest, k..k + 1, sort, arena);
            break;
        }
        // Its two neighbours tell whether any packed key ties with the kth.
        // SAFETY: a select only reorders the packed keys.
        let (rows, _) = unsafe { packed_keys.as_rows() };
        select(rows, k.saturating_sub(1)..len.min(k + 2), arena.nested());
        let Some(unread) = rest else { break };
        let tie = gather_tie(packed_keys, k, &arena)?;
        if tie.len() == 1 {
            break;
        }
        let (tied, k) = (&mut packed_keys.slice(tie.clone()), k - tie.start);
        if tied.len() <= SORTED_MAX {
            key_chunks::finish(tied, rest, k..k + 1, sort, arena);
            break;
        }
        let Some(next) = unread.repack(tied, len, k..k + 1, arena.nested()) else { break };
        (range, rest) = (range.start + tie.start..range.start + tie.end, next);
    }
    let kth = all.row(k);
    if stable {
        partition_stably(key_chunk, kth, slots)
    } else {
        all.clear_prefixes(team)
    }
    Some(())
}

/// Moves the packed keys that have the prefix of packed key `k` next to it, and returns where those lie.
fn gather_tie<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    k: usize,
    arena: &Arena,
) -> Option<Range<usize>> {
    let (prefix, len, team, mut tie) =
        (packed_keys.prefix(k), packed_keys.len(), arena.team(), k..k + 1);
    if k > 0 && packed_keys.prefix(k - 1) == prefix {
        tie.start =
            if prefix == 0 { 0 } else { packed_keys.slice(0..k).partition(prefix - 1, team)? };
    }
    if k + 1 < len && packed_keys.prefix(k + 1) == prefix {
        tie.end += packed_keys.slice(k + 1..len).partition(prefix, team)?;
    }
    Some(tie)
}

/// Writes the rows that sort before the `pivot`, those equal to it, and the rest, each in rising order.
#[inline(never)]
fn partition_stably<I: SimdWord>(
    key_chunk: &KeyChunk,
    pivot: usize,
    slots: &mut [MaybeUninit<Unaligned<I>>],
) {
    let len = slots.len();
    let blocks = || (0..len).step_by(BLOCK_ROWS).map(|start| start..len.min(start + BLOCK_ROWS));
    let compare = |block| key_chunk.compare_block(block, Other::Row(pivot));
    let [less, equal] = blocks().map(compare).fold([0, 0], |[less, equal], it| {
        [less + count_bits(it.less), equal + count_bits(it.equal)]
    });
    let mut parts = [0..less, less..less + equal, less + equal..len];
    for block in blocks() {
        let (found, all) = (compare(block.clone()), first_marks(block.len()));
        let greater =
            core::array::from_fn(|word| all[word] & !(found.less[word] | found.equal[word]));
        for (part, marks) in [found.less, found.equal, greater].into_iter().enumerate() {
            set_bits(marks).for_each(|bit| {
                // A part is full only if a comparator has changed its mind. Another then has room.
                let place =
                    parts[part].next().or_else(|| parts.iter_mut().find_map(Iterator::next));
                slots[place.expect("each row has a slot")]
                    .write(Unaligned(I::from_index(block.start + bit)));
            });
        }
    }
}
