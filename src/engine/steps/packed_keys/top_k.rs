//! Top-k selection by a threshold filter: finds the first k rows in one pass that copies no key.
//!
//! A scan collects the indices of the rows that do not sort after a *bound*. When this top-k buffer is
//! full, it is cut back to the first k, and the last of those is a tighter bound. The first bound comes
//! from a sample, so input in reverse order is not a worst case.
//!
//! The planner chooses it when k is a small share of the rows. The workspace is O(k) per thread.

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

/// One row in this many is sampled for the first bound. Sampling one costs about as much as scanning this
/// many.
const ROWS_PER_BOUND_SAMPLE: usize = 256;
/// The most rows in a sample, which is the size of its buffer on the stack.
const BOUND_MAX_SAMPLES: usize = 256;
/// The slots that the top-k buffer has beyond twice k, so that it is rarely cut back when k is small.
const SPARE_SLOTS: usize = limit(1024, 16);

/// If more than one row in this many ties with the bound on the first key chunk, whole blocks are compared.
const ROWS_PER_TIE: usize = 64;
/// After too many ties, this many rows are compared in blocks before the threshold filter is tried again.
const COMPARED_STRETCH: usize = 1 << 18;
/// How many rows are filtered by the first number chunk and then by the second, while they stay in cache.
const FILTERED_STRETCH: usize = 1 << 13;

/// The size of the top-k buffer for the first `k` of `len` rows.
pub fn capacity(k: usize, len: usize) -> usize {
    k.saturating_mul(2).saturating_add(SPARE_SLOTS).min(len)
}

/// Returns packed keys whose first `k` are those of the `k` least rows, in order. Declines if the arena
/// does not hold the top-k buffer.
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
    // A stable partition moves exactly `k` rows, since any further one might pass an equal row that was not
    // collected.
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

/// Sorts a sample of `count` rows, at most [`BOUND_MAX_SAMPLES`], and returns the row at `index` in it.
#[inline(never)]
pub fn pick(key_chunk: &KeyChunk, count: usize, index: usize, sort: impl SortPackedKeys) -> usize {
    let (mut slots, mut place) = (
        [MaybeUninit::uninit(); BOUND_MAX_SAMPLES],
        places(key_chunk.len(), count, key_chunk.norm_key(0)),
    );
    let sample = init_with(&mut slots[..count], |index| Unaligned(place(index) as u64));
    let mut packed_keys = PackedKeys::of_some(key_chunk.isa, sample, key_chunk.len());
    order_some(key_chunk, &mut packed_keys, index..index + 1, sort, Arena::empty());
    packed_keys.row(index)
}

/// The threshold of a scan: only rows that sort before this row pass.
#[derive(Clone, Copy)]
struct Bound {
    row: usize,
    /// Whether rows equal to the bound pass too. They need not if the bound is an earlier row that is
    /// already among the first k.
    is_inclusive: bool,
}

/// Estimates from a sample a bound that a little more than `k` rows pass. Returns `None` if the rows are
/// too few to sample, or `k` is too large a share.
fn estimate_bound(key_chunk: &KeyChunk, k: usize, sort: impl SortPackedKeys) -> Option<Bound> {
    let len = key_chunk.len();
    let count = (len / ROWS_PER_BOUND_SAMPLE).clamp(SAMPLE_LEN, BOUND_MAX_SAMPLES);
    // In sixteenths: the sample rows expected among the first k, plus two standard deviations.
    let expected = (16 * count as u64).saturating_mul(k as u64) / len as u64;
    let index = ((expected + 8 * u64::from(expected.cast::<u32>().isqrt()) + 12) / 16) as usize;
    (len >= 8 * count && index < count)
        .then(|| Bound { row: pick(key_chunk, count, index, sort), is_inclusive: true })
}

/// Collects at least `k` rows that include the `k` least. Rows with equal keys are in the order of their
/// indices.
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
    // If the estimated bound lets too few rows pass, the scan starts again without it.
    let count = collect_within(estimate_bound(key_chunk, k, sort))
        .filter(|&count| count >= k)
        .or_else(|| collect_within(None))?;
    Some(PackedKeys::of_some(key_chunk.isa, &mut buffer[..count], len))
}

/// Fills `buffer` with those of `rows` that may be among the first `k`, and returns their number.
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

/// The position of a scan over rows `next..end`, and what it has learnt about which filter works.
struct Scan {
    next: usize,
    end: usize,
    /// Before this row, the first key chunk ties with the bound too often for the threshold filter.
    compared_until: usize,
    /// Before this row, filtering by the second key chunk does not work either, so blocks are compared.
    blocks_until: usize,
    /// The row of the latest bound and its normalised key, which saves loading that again.
    known: Option<(usize, u64)>,
}

impl Scan {
    /// Scans the next batch of rows. Returns those that pass the bound, as offsets from the batch's first
    /// row.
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
            // Strings have come here because they tie with the bound, so loading a key chunk would be in
            // vain.
            let found = match key_chunk.is_long() {
                true => key_chunk.compare_singly(block, Other::Row(bound)),
                false => key_chunk.compare_block(block, Other::Row(bound)),
            };
            let passed = core::array::from_fn(|word| {
                found.less[word] | if is_inclusive { found.equal[word] } else { 0 }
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

/// Keeps the hits for which `passes(index, hit)` holds, in order.
#[inline(always)]
fn keep(hits: &mut [u32], mut passes: impl FnMut(usize, usize) -> bool) -> &[u32] {
    let mut kept = 0;
    for index in 0..hits.len() {
        let hit = hits[index];
        (hits[kept], kept) = (hit, kept + usize::from(passes(index, hit as usize)));
    }
    &hits[..kept]
}

/// Finds a stretch of `rows` in which no row is below the bound on the first number chunk. There, only rows
/// that are not above the bound on the second number chunk can pass. Returns that second chunk and the end
/// of the stretch, or `None` if the stretch is shorter than a block.
fn second_decides<'a>(
    key_chunk: &KeyChunk<'a>,
    bound: usize,
    rows: Range<usize>,
    slots: &mut [MaybeUninit<u32>; FILTER_BATCH],
) -> Option<(KeyChunk<'a>, usize)> {
    // SAFETY: the chunk after a number chunk is another number chunk, or the start of a key or a string.
    // Any row may be read there.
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
