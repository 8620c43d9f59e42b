//! The steps for short segments whose key is one number chunk, and which need no packed keys: sorting
//! networks for bare keys, and repeated minimum searches for the first few rows of each segment.
//!
//! The planner chooses among them for each batch, by the segments' lengths. Each costs a few passes over
//! the batch, and the search one for each wanted row of a segment.

use crate::engine::memory::Arena;
use crate::key::Order;
use crate::layout::{Rows, sort_few_keys};
use crate::simd::{self, FRAME, Isa, NormKeys, SimdWord};
use crate::source::{NumberChunk, with_chunk_word};

/// Sorts each segment of bare keys by its own sorting network.
#[inline(never)]
pub fn sort_one_by_one<W: SimdWord>(isa: Isa, keys: &mut [W], order: &Order<W>, bounds: &[u32]) {
    for ends in bounds.windows(2) {
        simd::sort_short(isa, &mut keys[ends[0] as usize..ends[1] as usize], order);
    }
}

/// Sorts segments that all have exactly two keys.
#[inline(never)]
pub fn sort_twos<W: SimdWord>(isa: Isa, keys: &mut [W], order: Order<W>) {
    isa.run(
        #[inline(always)]
        move || {
            keys.as_chunks_mut::<2>().0.iter_mut().for_each(
                #[inline(always)]
                |keys| sort_few_keys(keys, &order),
            )
        },
    );
}

/// Sorts the segments of bare keys together, as normalised keys of type `P`, and converts them back.
#[inline(never)]
pub fn sort_bare_segments<W: SimdWord, P: SimdWord>(
    isa: Isa,
    rows: &mut Rows,
    number_chunk: &NumberChunk,
    bounds: &[u32],
    mut arena: Arena,
) -> Option<()> {
    let (order, len) = (number_chunk.one_to_one_order::<W>(), rows.len());
    let (norm_keys, sorted) =
        (arena.filled(len + FRAME, P::ZERO)?, arena.filled(len + FRAME, P::ZERO)?);
    number_chunk.as_key(rows, |mut rows| {
        let keys = rows.key_words::<W>()?;
        let pairs = norm_keys.iter_mut().zip(&*keys);
        isa.run(
            #[inline(always)]
            move || {
                pairs
                    .for_each(|(norm_key, key)| *norm_key = order.one_to_one_norm_key(key.0).cast())
            },
        );
        simd::sort_segments(isa, norm_keys, bounds, sorted);
        let pairs = keys.iter_mut().zip(&*sorted);
        isa.run(
            #[inline(always)]
            move || pairs.for_each(|(key, norm_key)| key.0 = order.key(norm_key.cast())),
        );
        Some(())
    })
}

/// Finds the `k` least rows of each segment by `k` rounds of a minimum search. Returns their offsets in
/// their segments: first those of every segment's least row, then of every second least, and so on. A taken
/// row gets the key `P::MAX`, so it declines if a segment has no lower key left.
#[inline(never)]
pub fn minima<'a, P: SimdWord>(
    isa: Isa,
    rows: &Rows,
    number_chunk: &NumberChunk,
    bounds: &[u32],
    k: usize,
    arena: &mut Arena<'a>,
) -> Option<&'a [u16]> {
    let (len, segments) = (rows.len(), bounds.len() - 1);
    let places = arena.filled(k * segments, 0)?;
    let has_own_width = number_chunk.key_type().size == size_of::<P>();
    if k == 1
        && has_own_width
        && minima_in_place(number_chunk.norm_keys::<P>(isa, rows), bounds, places)
    {
        return Some(places);
    }
    let slots = arena.uninit(len)?;
    let norm_keys: &mut [P] =
        with_chunk_word!(number_chunk, W => number_chunk.norm_keys::<W>(isa, rows).write_as(slots));
    for places in places.chunks_mut(segments) {
        simd::find_minima(isa, norm_keys, Order::IDENTITY, bounds, places).then_some(())?;
        rows_at(bounds, places).for_each(|taken| norm_keys[taken] = P::MAX);
    }
    Some(places)
}

/// Finds each segment's minimum without copying the keys, which one round allows since it marks nothing as
/// taken. Returns `false` unless the keys are contiguous numbers, or if a minimum might tie with an earlier
/// key that has other bits, as zeros of both signs do.
fn minima_in_place<W: SimdWord>(
    norm_keys: NormKeys<W>,
    bounds: &[u32],
    places: &mut [u16],
) -> bool {
    let NormKeys { isa, keys, order } = norm_keys;
    keys.as_words().is_some_and(|keys| {
        (order.is_float() || order.is_plain())
            && simd::find_minima(isa, keys, order, bounds, places)
            && (order.is_plain() || !rows_at(bounds, places).any(|row| order.has_twin(keys[row])))
    })
}

/// The row at each segment's offset in `places`.
fn rows_at(bounds: &[u32], places: &[u16]) -> impl Iterator<Item = usize> {
    bounds.iter().zip(places).map(|(&start, &place)| start as usize + usize::from(place))
}
