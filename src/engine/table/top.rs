//! The indices of each segment's first k rows, without a copy of the keys.
//!
//! A scan collects the rows whose first field is within a threshold. When their buffer is full, it
//! is sorted and cut back to k, and the last of those sets a tighter threshold. The first threshold
//! comes from a few picked rows, so input in the opposite order is no worst case.

use super::fields::{Field, KeyList, Level, with_field};
use super::segments::Table;
use super::words::Words;
use crate::engine::dispatch::Bare;
use crate::engine::divide::threshold;
use crate::engine::driver::Driver;
use crate::engine::entry::{Settings, with_visit};
use crate::engine::memory::{ALIGN, Arena, bytes_to_sort};
use crate::engine::step::Name;
use crate::engine::visit::Visit;
use crate::engine::{plan, team, trace};
use crate::layout::{Rows, Unaligned, init_with};
use crate::simd::{Isa, SIEVE_BATCH, SimdWord};
use core::mem::MaybeUninit;

pub(super) type Slots<I> = [MaybeUninit<Unaligned<I>>];

/// `indices` has `k` slots for each segment, and `I` holds the length of each.
pub fn partial_argsort<I: SimdWord>(
    table: &Table,
    k: usize,
    indices: &mut Slots<I>,
    settings: Settings,
) {
    let &Table { ref rows, keys, segments } = table;
    if indices.is_empty() {
        return;
    }
    let (isa, len, count) = (Isa::get(), segments.rows().len(), segments.count());
    let candidates = plan::candidates(k, len);
    // A single scan is as fast as memory, so only sorting many candidates is worth a team.
    let threads = settings.threads_for(if count > 1 { len } else { candidates });
    let chunk = |mut chunk: Rows, mut arena: Arena, _: &mut Visit, threads| {
        // SAFETY: these rows were made of such slots.
        let (own, slots) = (chunk.position(), unsafe { chunk.as_slots::<Unaligned<I>>() });
        for (segment, slots) in own.zip(slots.chunks_mut(k)) {
            let rows = rows.view(segments.get(segment));
            let (found, missing) = slots.split_at_mut(k.min(rows.len()));
            missing.fill(MaybeUninit::new(Unaligned(I::MAX)));
            if !found.is_empty() {
                first_of_one(isa, keys, &rows, found, arena.nested(), threads);
            }
        }
        Ok(())
    };
    let to_sort =
        bytes_to_sort(candidates.max(len.min(SIEVE_BATCH)), size_of::<u64>(), false, threads);
    let bytes =
        (candidates * size_of::<u64>() + ALIGN).saturating_mul(threads).saturating_add(to_sort);
    // Only a callback cancels.
    let _ = with_visit(0..count, None, |visit| {
        let indices = &mut Rows::from_slots(indices, k);
        settings
            .memory
            .lend(&[bytes], |arena| team::for_each_row(indices, threads, arena, visit, &chunk))
    });
}

fn first_of_one<I: SimdWord>(
    isa: Isa,
    keys: KeyList,
    rows: &Rows,
    slots: &mut Slots<I>,
    mut arena: Arena,
    threads: usize,
) {
    let step = plan::for_top(slots.len(), rows.len(), arena.len());
    trace::note(step, rows.len());
    let buffer = (step == Name::Candidates)
        .then(|| arena.filled(plan::candidates(slots.len(), rows.len()), Unaligned(0)))
        .flatten();
    let Some(buffer) = buffer else { return sort_by_heap(keys, rows, slots) };
    let (words, field) =
        (Words::new(isa, keys, rows, Driver::new(threads)), keys.field(Level::FIRST));
    with_field!(field, W => collect::<W>(isa, &words, &field, rows, slots.len(), buffer, arena));
    init_with(slots, |index| Unaligned(I::from_index(words.row_of(buffer[index]))));
}

/// Leaves the words of the first `k` rows at the front of the buffer, which holds all rows or more than `k`.
#[inline(never)]
fn collect<W: SimdWord>(
    isa: Isa,
    words: &Words,
    field: &Field,
    rows: &Rows,
    k: usize,
    buffer: &mut [Unaligned<u64>],
    mut arena: Arena,
) {
    let ranks = field.ranks::<W>(isa, rows);
    let guess = threshold::guess(ranks, k, Driver::<Bare>::new(1), arena.nested());
    // If the guess lets too few rows pass, the scan starts again without it.
    for first in guess.into_iter().chain([W::MAX]) {
        let (mut threshold, mut count, mut start) = (Some(first), 0, 0);
        let mut slots = [MaybeUninit::uninit(); SIEVE_BATCH];
        while start < rows.len()
            && let Some(highest) = threshold
        {
            let (hits, scanned) = ranks.slice(start..rows.len()).sieve(highest, &mut slots);
            for row in hits.iter().map(|&hit| start + hit as usize) {
                if count == buffer.len() {
                    words.sort_some(buffer, Level::FIRST, arena.nested());
                    let last = ranks.get(words.row_of(buffer[k - 1]));
                    // With no further field, a later row that ties with the last one loses to it.
                    threshold = if field.next.is_some() {
                        Some(last)
                    } else {
                        (last > W::ZERO).then(|| last - W::ONE)
                    };
                    count = k;
                }
                (buffer[count], count) = (Unaligned(row as u64), count + 1);
            }
            start += scanned;
        }
        if count >= k {
            return words.sort_some(&mut buffer[..count], Level::FIRST, arena);
        }
    }
}

/// With no memory at all, the slots are a binary heap whose root is the last row kept so far.
#[inline(never)]
pub(super) fn sort_by_heap<I: SimdWord>(keys: KeyList, rows: &Rows, slots: &mut Slots<I>) {
    let heap = init_with(slots, |row| Unaligned(I::from_index(row)));
    let is_later = |a: Unaligned<I>, b: Unaligned<I>| {
        keys.compare(rows, [a.0.index(), b.0.index()], Some(Level::FIRST)).is_gt()
    };
    let sift_down = |heap: &mut [Unaligned<I>], mut parent: usize| {
        while let left = 2 * parent + 1
            && left < heap.len()
        {
            let child =
                left + usize::from(left + 1 < heap.len() && is_later(heap[left + 1], heap[left]));
            if !is_later(heap[child], heap[parent]) {
                break;
            }
            heap.swap(parent, child);
            parent = child;
        }
    };
    (0..heap.len() / 2).rev().for_each(|parent| sift_down(heap, parent));
    for row in (heap.len()..rows.len()).map(|row| Unaligned(I::from_index(row))) {
        if is_later(heap[0], row) {
            heap[0] = row;
            sift_down(heap, 0);
        }
    }
    for end in (1..heap.len()).rev() {
        heap.swap(0, end);
        sift_down(&mut heap[..end], 0);
    }
}
