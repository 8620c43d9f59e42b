//! The settle for rows with satellite data that fit in cache. It is stable, and moves each row once.
//!
//! Dense keys take the paper's steps with the nodes in a table: count, accumulate, ticket, permute.
//! Sparse keys are settled as words that pack the top of the rank with the row's number.

use super::arena::{ALIGN, Arena};
use super::descent::Descent;
use super::digit::Digit;
use super::sample::{SAMPLE_LEN, Sample};
use super::{Sorter, limit};
use crate::key::{Extent, Word};
use crate::layout::{Buffer, Cursor, Rows};
use crate::simd::{Lane, scan::Ranks};

/// Beyond this, a row's number leaves too few bits of a 32-bit word to its rank.
const MAX_ROWS: usize = limit(1 << 14, 128);
/// Elements this large are worth moving along cycles, which needs no copy of them.
const CYCLE_MIN_BYTES: usize = 256;
/// With more nodes than this for each row, accumulating them costs more than sorting words.
const MAX_NODES_PER_ROW: usize = 2;
/// Fewer rows than this are not worth a sample.
const SAMPLE_MIN_ROWS: usize = limit(512, SAMPLE_LEN);

/// Sorts the rows, or returns `None` with them untouched.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let descent = descent.into_settle();
    let (len, widest) = (rows.len(), rows.widest_column());
    let copy = if widest < CYCLE_MIN_BYTES { widest } else { 0 };
    if len > MAX_ROWS || len * (size_of::<W>() + size_of::<u64>() + copy) + 2 * ALIGN > arena.len()
    {
        return None;
    }
    let buffer = arena.uninit(len)?;
    let ranks = &*sorter.ranks(rows).write_to(buffer);
    let view = Ranks::from_words(sorter.isa, ranks);
    let extent = view.extent();
    let is_dense = extent.span().is_below(len * MAX_NODES_PER_ROW);
    let sample = (!is_dense && len >= SAMPLE_MIN_ROWS).then(|| Sample::of(view));

    let node_bits = if is_dense { u16::BITS } else { len.ilog2() - 2 };
    let suits_nodes =
        is_dense || sample.as_ref().is_some_and(|sample| has_few_keys(sample, extent, node_bits));
    let counted = suits_nodes.then(|| by_nodes(rows, view, extent, node_bits, arena.nested()));
    let ignored_bits = match counted.flatten() {
        Some(ignored_bits) => ignored_bits,
        None if sample.is_some_and(|sample| needs_wide_words(&sample, extent, len)) => {
            by_words::<W, u64>(sorter, rows, ranks, extent, descent, arena.nested())?
        }
        None => by_words::<W, u32>(sorter, rows, ranks, extent, descent, arena.nested())?,
    };
    if ignored_bits > 0 {
        let ranks = sorter.ranks(rows).write_to(buffer);
        finish_groups(
            sorter,
            rows,
            ranks,
            |rank| (rank - extent.min) >> ignored_bits,
            descent,
            arena,
        );
    }
    Some(())
}

/// Whether the sample is a few keys, repeated, that a digit of `bits` tells apart.
fn has_few_keys<W: Lane>(sample: &Sample<W>, extent: Extent<W>, bits: u32) -> bool {
    let distinct = sample.distinct();
    distinct <= SAMPLE_LEN * 3 / 4
        && sample.digits(Digit::top_bits(extent, bits)).distinct() + distinct / 8 >= distinct
}

/// Whether so many keys differ only below the bits of a 32-bit word that finishing would be slow.
fn needs_wide_words<W: Lane>(sample: &Sample<W>, extent: Extent<W>, len: usize) -> bool {
    let ignored_bits = ignored_bits::<W, u32>(extent, len);
    // Neighbours in the sample have this many rows between them, which want a value each.
    let rows_between = len / SAMPLE_LEN;
    ignored_bits > 0
        && sample.count_gaps(|gap| gap > W::ZERO && (gap >> ignored_bits).is_below(rows_between))
            > SAMPLE_LEN / 4
}

/// Orders the rows by the top `bits` of their ranks, and returns how many bits that ignored.
#[inline(never)]
fn by_nodes<W: Lane>(
    rows: &mut Rows,
    ranks: Ranks<W>,
    extent: Extent<W>,
    bits: u32,
    mut arena: Arena,
) -> Option<u32> {
    let (len, row_size, digit) = (rows.len(), rows.row_size(), Digit::top_bits(extent, bits));
    let mut buffer = Buffer::new(arena.uninit(len.checked_mul(row_size)?)?, row_size);
    let digits = digit.of_all(ranks, arena.uninit(len)?);
    let nodes = arena.filled(digit.count(), Cursor::at(0))?;
    Cursor::count(digits, nodes);
    Cursor::accumulate(nodes);
    // SAFETY: every digit was counted at its node, so the tickets are the slots below `len`, each once.
    unsafe {
        buffer.deal_all(rows, digits, nodes);
        buffer.restore(0..len, rows, 0);
    }
    Some(extent.bits_below_top(bits))
}

fn number_bits(len: usize) -> u32 {
    (len as u64 - 1).bit_len()
}

fn ignored_bits<W: Word, P: Word>(extent: Extent<W>, len: usize) -> u32 {
    extent.bits_below_top(P::BITS - number_bits(len))
}

/// Orders the rows by as much of their ranks as fits in a `P`, and returns how many bits did not.
#[inline(never)]
fn by_words<W: Lane, P: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    ranks: &[W],
    extent: Extent<W>,
    descent: Descent,
    mut arena: Arena,
) -> Option<u32> {
    let (isa, len) = (sorter.isa, ranks.len());
    let (shift, number_bits) = (ignored_bits::<W, P>(extent, len), number_bits(len));
    let words = arena.uninit::<P>(len)?;
    let pack = move |row, rank: W| {
        ((rank - extent.min) >> shift).cast::<P>() << number_bits | P::from_index(row)
    };
    let words = Ranks::from_words(isa, ranks).map_into(words, pack);
    Sorter::sort_ranks(isa, words, arena.nested(), descent);
    // SAFETY: the words were only reordered, and each holds the number of one row.
    unsafe { rows.permute(words, P::low_mask(number_bits), arena.into_bytes()) };
    Some(shift)
}

/// The rows are in order of their `group`. Sorts each group that is not in order within.
fn finish_groups<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    ranks: &[W],
    group: impl Fn(W) -> W,
    descent: Descent,
    mut arena: Arena,
) {
    let mut done = 0;
    while let Some(offset) = Ranks::from_words(sorter.isa, &ranks[done..]).first_descent() {
        let (before, from) = ranks.split_at(done + offset);
        let in_group = |&&rank: &&W| group(rank) == group(from[0]);
        let start = before.len() - before.iter().rev().take_while(in_group).count();
        done = before.len() + from.iter().take_while(in_group).count();
        sorter.sort_all(rows.slice(start..done), arena.nested(), descent);
    }
}
