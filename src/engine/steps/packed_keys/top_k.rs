//! The first k rows, found in one pass that copies no key.
//!
//! A scan collects the rows that do not sort after a *bound*. When their buffer is full, it is sorted
//! and cut back to k, and the last of those is a tighter bound. The first bound comes from a few
//! picked rows, so input in the opposite order is no worst case.

use super::key_chunks::order_some;
use super::packer::PackedKeys;
use crate::engine::inspect::{SAMPLE_LEN, places};
use crate::engine::limit::limit;
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, SortPackedKeys};
use crate::key::Word;
use crate::layout::{Rows, Saved, Unaligned, init_with};
use crate::simd::FILTER_BATCH;
use crate::source::{BLOCK_ROWS, KeyChunk, Other, TiedKeys, count_bits, set_bits};
use core::mem::MaybeUninit;
use core::ops::Range;

/// Rows for each one that is picked for the first bound. Picking one costs about as much as scanning
/// that many.
const ROWS_PER_BOUND_PICK: usize = 256;
/// The most rows that are picked, which is what the stack holds.
const BOUND_MAX_PICKS: usize = 256;
/// Rows that the buffer holds beyond twice k, so that a small k is rarely cut back.
const SPARE_SLOTS: usize = limit(1024, 16);

/// If more than one row in this many ties with the bound on the first piece, whole blocks are compared.
const ROWS_PER_TIE: usize = 64;
/// The rows that are then compared in blocks, before the first piece gets another chance.
const COMPARED_STRETCH: usize = 1 << 18;
/// The rows that are sieved by one field and then by the next, while they are in cache.
const FILTERED_STRETCH: usize = 1 << 13;

/// The rows that are collected for the first `k` of `len`, before they are cut back.
pub fn capacity(k: usize, len: usize) -> usize {
    k.saturating_mul(2).saturating_add(SPARE_SLOTS).min(len)
}

/// Words of which the first `k` are those of the first rows, in order.
pub fn first<'a>(
    key_chunk: &KeyChunk,
    k: usize,
    sort: impl SortPackedKeys,
    arena: &mut Arena<'a>,
) -> Option<PackedKeys<'a, u64>> {
    let mut packed_keys = collect(key_chunk, k, sort, arena)?;
    order_some(key_chunk, &mut packed_keys, 0..k, sort, arena.nested());
    Some(packed_keys)
}

/// Moves the first `k` rows, and perhaps some others, to the front, in the order that they have. If it
/// is `stable`, the rest keep their order too.
#[inline(never)]
pub fn partition<'a>(
    keys: &TiedKeys,
    rows: &mut Rows,
    k: usize,
    stable: bool,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) -> Option<Outcome<'a>> {
    let mut packed_keys = collect(&keys.key_chunk(rows), k, sort, &mut arena)?;
    // A further candidate might pass an equal row that was not collected.
    if stable {
        order_some(&keys.key_chunk(rows), &mut packed_keys, k - 1..k, sort, arena.nested());
    }
    let mut packed_keys = packed_keys.slice(0..if stable { k } else { packed_keys.len() });
    packed_keys.clear_prefixes(arena.team());
    packed_keys.sort(sort, arena.nested());
    let count = packed_keys.len();
    if stable {
        let mut saved = Saved::new(arena.uninit(count * rows.row_size())?, rows, 0..0);
        (0..count)
            .for_each(|index| saved.push(rows, packed_keys.row(index)..packed_keys.row(index) + 1));
        for index in (0..count).rev() {
            let start = index.checked_sub(1).map_or(0, |before| packed_keys.row(before) + 1);
            rows.copy_within(start..packed_keys.row(index), start + count - index);
        }
        saved.restore(0..count, rows, 0);
    } else {
        rows.swap_into(0, (0..count).map(|index| packed_keys.row(index)));
    }
    Some(Outcome::Partitioned(count, count))
}

/// Sorts `count` rows from all over, at most [`BOUND_MAX_PICKS`], and returns the one at `index`.
#[inline(never)]
pub fn pick(key_chunk: &KeyChunk, count: usize, index: usize, sort: impl SortPackedKeys) -> usize {
    let (mut slots, mut place) = (
        [MaybeUninit::uninit(); BOUND_MAX_PICKS],
        places(key_chunk.len(), count, key_chunk.norm_key(0)),
    );
    let picks = init_with(&mut slots[..count], |index| Unaligned(place(index) as u64));
    let mut packed_keys = PackedKeys::of_some(key_chunk.isa, picks, key_chunk.len());
    order_some(key_chunk, &mut packed_keys, index..index + 1, sort, Arena::empty());
    packed_keys.row(index)
}

#[derive(Clone, Copy)]
struct Bound {
    row: usize,
    /// Whether equal rows pass. Those after a row that is already among the first k need not.
    is_inclusive: bool,
}

/// A row that a little more than `k` rows are likely not to exceed, if there are enough to pick from.
fn guess(key_chunk: &KeyChunk, k: usize, sort: impl SortPackedKeys) -> Option<Bound> {
    let len = key_chunk.len();
    let count = (len / ROWS_PER_BOUND_PICK).clamp(SAMPLE_LEN, BOUND_MAX_PICKS);
    // In sixteenths: how many picks are expected among the first k, and two standard deviations.
    let expected = (16 * count as u64).saturating_mul(k as u64) / len as u64;
    let index = ((expected + 8 * u64::from(expected.cast::<u32>().isqrt()) + 12) / 16) as usize;
    (len >= 8 * count && index < count)
        .then(|| Bound { row: pick(key_chunk, count, index, sort), is_inclusive: true })
}

/// At least `k` rows, among which are the first `k`. Equal ones are in the order of their numbers.
#[inline(never)]
fn collect<'a>(
    key_chunk: &KeyChunk,
    k: usize,
    sort: impl SortPackedKeys,
    arena: &mut Arena<'a>,
) -> Option<PackedKeys<'a, u64>> {
    let (len, team) = (key_chunk.len(), arena.team());
    // Each thread has a buffer of its own, which must be a small part of its stripe.
    let most = (arena.len() / size_of::<u64>()).min(len / 2) / 2 / capacity(k, len);
    let size = len.div_ceil(team.threads_for(len).min(most).max(1));
    let (room, stripes) = (capacity(k, size), len.div_ceil(size));
    let buffer = arena.filled(room * stripes, Unaligned(0))?;
    let mut collect_within = |bound| {
        if stripes == 1 {
            return Some(scan(key_chunk, 0..len, k, bound, buffer, sort, arena.nested()));
        }
        let mut arena = arena.nested();
        let shares = arena.share(stripes, |_, arena| Some((0, arena)))?;
        team.for_each(
            buffer.chunks_mut(room).zip(&mut *shares).enumerate(),
            |(stripe, (buffer, (count, arena)))| {
                *count = scan(
                    key_chunk,
                    stripe * size..len.min(stripe * size + size),
                    k,
                    bound,
                    buffer,
                    sort,
                    arena.nested(),
                );
            },
        );
        Some(shares.iter().enumerate().fold(0, |kept, (stripe, &(count, _))| {
            buffer.copy_within(stripe * room..stripe * room + count, kept);
            kept + count
        }))
    };
    // If the guess lets too few rows pass, the scan starts again without it.
    let count = collect_within(guess(key_chunk, k, sort))
        .filter(|&count| count >= k)
        .or_else(|| collect_within(None))?;
    Some(PackedKeys::of_some(key_chunk.isa, &mut buffer[..count], len))
}

/// Collects those of some rows that may be among the first `k`, and returns their number.
#[inline(never)]
fn scan(
    key_chunk: &KeyChunk,
    rows: Range<usize>,
    k: usize,
    mut bound: Option<Bound>,
    buffer: &mut [Unaligned<u64>],
    sort: impl SortPackedKeys,
    mut arena: Arena,
) -> usize {
    let (mut count, mut scan) = (
        0,
        Scan { next: rows.start, end: rows.end, compared_until: 0, blocks_until: 0, known: None },
    );
    let slots = &mut [MaybeUninit::uninit(); FILTER_BATCH];
    while scan.next < scan.end {
        let start = scan.next;
        for &hit in scan.advance(key_chunk, bound, slots) {
            if count == buffer.len() {
                let mut packed_keys = PackedKeys::of_some(key_chunk.isa, buffer, key_chunk.len());
                order_some(key_chunk, &mut packed_keys, k - 1..k, sort, arena.nested());
                (bound, count) =
                    (Some(Bound { row: packed_keys.row(k - 1), is_inclusive: false }), k);
            }
            (buffer[count], count) = (Unaligned((start + hit as usize) as u64), count + 1);
        }
    }
    count
}

struct Scan {
    next: usize,
    end: usize,
    /// Before this row, the first piece says too little to be sieved.
    compared_until: usize,
    /// Before this one, so does the second.
    blocks_until: usize,
    /// The last bound, and its rank.
    known: Option<(usize, u64)>,
}

impl Scan {
    /// Passes some rows. Returns those within the bound, counted from the first.
    #[inline(never)]
    fn advance<'s>(
        &mut self,
        key_chunk: &KeyChunk,
        bound: Option<Bound>,
        slots: &'s mut [MaybeUninit<u32>; FILTER_BATCH],
    ) -> &'s [u32] {
        const { assert!(BLOCK_ROWS <= FILTER_BATCH) };
        let (start, len) = (self.next, self.end);
        let block = start..len.min(start + BLOCK_ROWS);
        self.next = block.end;
        let Some(Bound { row: bound, is_inclusive }) = bound else {
            return init_with(&mut slots[..block.len()], |offset| offset as u32);
        };
        if (self.blocks_until..self.compared_until).contains(&start) {
            self.blocks_until = start + FILTERED_STRETCH;
            if let Some((second, end)) =
                second_decides(key_chunk, bound, start..len.min(self.blocks_until), slots)
            {
                let (hits, scanned) =
                    second.threshold_filter(start..end, second.norm_key(bound), slots);
                self.next = start + scanned;
                self.blocks_until =
                    if hits.len() * ROWS_PER_TIE > scanned { self.blocks_until } else { 0 };
                return keep(hits, |_, hit| {
                    (key_chunk.compare(start + hit, bound) as i8) < i8::from(is_inclusive)
                });
            }
        }
        let Some(first) =
            (start >= self.compared_until).then(|| key_chunk.for_filter(bound)).flatten()
        else {
            // Strings have come here because they tie with the bound, so loading a piece would be in vain.
            let found = match key_chunk.is_long() {
                true => key_chunk.compare_singly(block, Other::Row(bound)),
                false => key_chunk.compare_block(block, Other::Row(bound)),
            };
            let passed = core::array::from_fn(|packed_key| {
                found.less[packed_key] | if is_inclusive { found.equal[packed_key] } else { 0 }
            });
            let (count, mut bits) = (count_bits(passed), set_bits(passed));
            return init_with(&mut slots[..count], |_| bits.next().unwrap_or(0) as u32);
        };
        let norm_key = self
            .known
            .filter(|&(row, _)| row == bound)
            .map_or_else(|| first.norm_key(bound), |(_, norm_key)| norm_key);
        let is_last = first.next(norm_key).is_none();
        self.known = Some((bound, norm_key));
        let Some(highest) = norm_key.checked_sub(u64::from(is_last && !is_inclusive)) else {
            self.next = len;
            return &[];
        };
        let (hits, scanned) = first.threshold_filter(start..len, highest, slots);
        self.next = start + scanned;
        if is_last {
            return hits;
        }
        let (mut ties, norm_keys) = (0, &mut [MaybeUninit::uninit(); FILTER_BATCH]);
        let norm_keys =
            init_with(&mut norm_keys[..hits.len()], |index| (start + hits[index] as usize) as u64);
        first.load(norm_keys);
        let hits = keep(hits, |index, hit| {
            ties += usize::from(norm_keys[index] == norm_key);
            norm_keys[index] != norm_key
                || (key_chunk.compare(start + hit, bound) as i8) < i8::from(is_inclusive)
        });
        if ties * ROWS_PER_TIE > scanned {
            self.compared_until = self.next.saturating_add(COMPARED_STRETCH);
        }
        hits
    }
}

/// The hits that `pass`, which is given each one's index too.
#[inline(always)]
fn keep(hits: &mut [u32], mut passes: impl FnMut(usize, usize) -> bool) -> &[u32] {
    let mut kept = 0;
    for index in 0..hits.len() {
        let hit = hits[index];
        (hits[kept], kept) = (hit, kept + usize::from(passes(index, hit as usize)));
    }
    &hits[..kept]
}

/// If none of the first rows is below the bound on a first field, only those that are not above it on
/// the second can pass. Returns that field, and where those rows end.
fn second_decides<'a>(
    key_chunk: &KeyChunk<'a>,
    bound: usize,
    rows: Range<usize>,
    slots: &mut [MaybeUninit<u32>; FILTER_BATCH],
) -> Option<(KeyChunk<'a>, usize)> {
    // SAFETY: a piece that follows a field reads no string past its start.
    let second = key_chunk
        .as_number_chunk()
        .and(key_chunk.next(0))
        .map(|key_depth| unsafe { key_chunk.at(key_depth) })
        .filter(|next| next.as_number_chunk().is_some())?;
    let len = key_chunk.norm_key(bound).checked_sub(1).map_or(rows.len(), |below| {
        let (hits, scanned) = key_chunk.threshold_filter(rows.clone(), below, slots);
        hits.first().map_or(scanned, |&hit| hit as usize)
    });
    (len >= BLOCK_ROWS).then_some((second, rows.start + len))
}
