//! The settle for rows with satellite data that fit in cache. It is stable, and moves each row once.
//!
//! Dense keys take the paper's steps with the nodes in a table: count, accumulate, ticket, permute.
//! Sparse keys are ordered as [packed](super::packed) words.

use super::arena::{ALIGN, Arena};
use super::descent::Descent;
use super::digit::Digit;
use super::packed::Packed;
use super::sample::{SAMPLE_LEN, Sample};
use super::{Sorter, limit};
use crate::key::Extent;
use crate::layout::{Rows, Unaligned, assume_init};
use crate::simd::{Lane, Relation, scan::Ranks};

/// Beyond this, a row's number leaves too few bits of a 32-bit word to its rank.
const MAX_ROWS: usize = limit(1 << 14, 128);
/// Elements this large are worth moving along cycles, which needs no copy of them.
const CYCLE_MIN_BYTES: usize = 256;
/// With more nodes than this for each row, accumulating them costs more than sorting words.
const MAX_NODES_PER_ROW: usize = 3;
/// Finishing a group costs about as much as sorting the words of this many rows.
const MIN_ROWS_PER_GROUP: usize = 3;
/// Nodes are accumulated this many at a time, in one 64-bit word.
const NODES_PER_WORD: usize = 4;

/// Sorts the rows, or returns `None` with them untouched.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    sample: Option<&Sample<W>>,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let (isa, descent) = (sorter.isa, descent.into_settle());
    let (len, widest) = (rows.len(), rows.widest_column());
    let copy = if widest < CYCLE_MIN_BYTES { widest } else { 0 };
    if len > MAX_ROWS || len * (size_of::<W>() + size_of::<u64>() + copy) + 2 * ALIGN > arena.len()
    {
        return None;
    }
    let buffer = arena.uninit(len)?;
    let ranks = Ranks::from_words(isa, sorter.ranks(rows).write_to(buffer));
    let extent = ranks.extent();

    let sample = sample.filter(|_| descent.trusts_samples());
    if let Some(digit) = node_digit(len, extent, sample)
        && by_nodes(rows, ranks, digit, arena.nested()).is_some()
    {
        if !digit.tells_apart(extent) {
            let ranks = sorter.ranks(rows).write_to(buffer);
            finish_groups(sorter, rows, ranks, digit, descent, arena);
        }
        Some(())
    } else if sample.is_some_and(|sample| needs_wide_words(sample, ranks, extent)) {
        by_words::<W, u64>(rows, ranks, extent, descent, arena)
    } else {
        by_words::<W, u32>(rows, ranks, extent, descent, arena)
    }
}

#[inline(never)]
fn by_words<W: Lane, P: Lane>(
    rows: &mut Rows,
    ranks: Ranks<W>,
    extent: Extent<W>,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let (packed, sorter) = (Packed::new(ranks), Sorter::<P>::of_ranks(ranks.isa));
    let words = packed.pack::<P>(arena.uninit(rows.len())?, extent);
    packed.sort(words, extent, &mut |words| sorter.sort_all(words, arena.nested(), descent));
    // SAFETY: the words were only reordered, and each holds the number of one row.
    unsafe { rows.permute(words, packed.number_mask(), arena.into_bytes()) };
    Some(())
}

/// A digit with a node for each key: if the keys are dense, or the bulk of them, or if they repeat.
fn node_digit<W: Lane>(
    len: usize,
    extent: Extent<W>,
    sample: Option<&Sample<W>>,
) -> Option<Digit<W>> {
    let if_dense = |extent: Extent<W>| {
        extent.span().is_below(len * MAX_NODES_PER_ROW).then(|| Digit::top_bits(extent, u16::BITS))
    };
    if_dense(extent).or_else(|| if_dense(sample?.bulk())).or_else(|| {
        let sample = sample.filter(|sample| sample.distinct < SAMPLE_LEN)?;
        let digits = sample.digits(Digit::top_bits(extent, len.ilog2() + 1));
        (digits.distinct() + sample.distinct / 8 >= sample.distinct).then_some(digits.digit)
    })
}

/// Whether many different keys would tie in 32-bit words, and most of those not in 64-bit ones.
fn needs_wide_words<W: Lane>(sample: &Sample<W>, ranks: Ranks<W>, extent: Extent<W>) -> bool {
    // Neighbours in the sample have four times this many rows between them.
    let (packed, crowd) = (Packed::new(ranks), ranks.len() / SAMPLE_LEN / 4);
    let close_gaps = |ignored_bits: u32| match ignored_bits {
        0 => 0,
        _ => sample.count_gaps(|gap| gap > W::ZERO && (gap >> ignored_bits).is_below(crowd)),
    };
    let narrow = close_gaps(packed.ignored_bits::<u32>(extent));
    narrow > 0 && 2 * close_gaps(packed.ignored_bits::<u64>(extent)) < narrow
}

/// Orders at most [`MAX_ROWS`] rows by a digit of their ranks, unless that would leave many
/// small groups to finish.
#[inline(never)]
fn by_nodes<W: Lane>(
    rows: &mut Rows,
    ranks: Ranks<W>,
    digit: Digit<W>,
    mut arena: Arena,
) -> Option<()> {
    let len = rows.len();
    let sources = arena.uninit(len)?;
    let mut tables = arena.nested();
    let digits = digit.of_all(ranks, tables.uninit(len)?);
    let words = tables.filled(digit.count().div_ceil(NODES_PER_WORD), [0u16; NODES_PER_WORD])?;
    let nodes = words.as_flattened_mut();
    take_tickets(digits, nodes, |_, _| {});
    let groups = || nodes.iter().fold(0u16, |groups, &count| groups + u16::from(count > 0));
    if !digit.tells_apart(digit.extent) && usize::from(groups()) > len / MIN_ROWS_PER_GROUP {
        return None;
    }
    accumulate(words);
    take_tickets(digits, words.as_flattened_mut(), |row, ticket| {
        // SAFETY: each digit was counted at its node, so the tickets are the rows' numbers, each once.
        unsafe { sources.get_unchecked_mut(usize::from(ticket)) }.write(Unaligned(row as u16));
    });
    // SAFETY: as above.
    unsafe { rows.permute(assume_init(sources), u16::MAX, arena.into_bytes()) };
    Some(())
}

/// Gives each row the value of its digit's node, and advances that.
#[inline(never)]
fn take_tickets(digits: &[u16], nodes: &mut [u16], mut give: impl FnMut(usize, u16)) {
    let mut take = |digit: u16| {
        let node = &mut nodes[usize::from(digit)];
        std::mem::replace(node, *node + 1)
    };
    // A group's tickets are all taken first, or each node's load would wait for the last `give`.
    let (groups, rest) = digits.as_chunks::<8>();
    for (first, group) in (0..).step_by(8).zip(groups) {
        let mut tickets = [0; 8];
        tickets.iter_mut().zip(group).for_each(|(ticket, &digit)| *ticket = take(digit));
        tickets.into_iter().enumerate().for_each(|(offset, ticket)| give(first + offset, ticket));
    }
    (digits.len() - rest.len()..digits.len()).for_each(|row| give(row, take(digits[row])));
}

/// Turns counts into the first positions of their runs. One multiplication adds up a word's nodes.
fn accumulate(nodes: &mut [[u16; NODES_PER_WORD]]) {
    const EACH_NODE: u64 = 0x0001_0001_0001_0001;
    let mut before = 0;
    for group in nodes {
        let counts =
            group.iter().rev().fold(0, |word, &count| word << u16::BITS | u64::from(count));
        let ends = counts.wrapping_mul(EACH_NODE);
        let starts = (ends << u16::BITS) + before * EACH_NODE;
        *group = std::array::from_fn(|node| (starts >> (node as u32 * u16::BITS)) as u16);
        before += ends >> (u64::BITS - u16::BITS);
    }
}

/// The rows are in order of their `digit`. Sorts each group that is not in order within.
fn finish_groups<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    ranks: &[W],
    digit: Digit<W>,
    descent: Descent,
    mut arena: Arena,
) {
    let mut done = 0;
    while let Some(offset) = Ranks::from_words(sorter.isa, &ranks[done..]).find(Relation::FALL) {
        let (before, from) = ranks.split_at(done + offset);
        let in_group = |&&rank: &&W| digit.of(rank) == digit.of(from[0]);
        let start = before.len() - before.iter().rev().take_while(in_group).count();
        done = before.len() + from.iter().take_while(in_group).count();
        let descent = descent.into_part(done - start, ranks.len());
        sorter.sort_all(rows.slice(start..done), arena.nested(), descent);
    }
}
