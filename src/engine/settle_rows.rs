//! The settle for rows with satellite data that fit in cache. It is stable.
//!
//! Dense keys are counted in [nodes](super::nodes), and so are clustered ones, a digit at a time.
//! Other keys are ordered as [packed](super::packed) words.

use super::arena::{ALIGN, Arena};
use super::descent::Descent;
use super::digit::Digit;
use super::packed::Packed;
use super::sample::{OUTLIER_FACTOR_BITS, SAMPLE_LEN, SAMPLE_PAIRS, Sample};
use super::{Sorter, limit, nodes};
use crate::key::{Extent, Word};
use crate::layout::Rows;
use crate::simd::{Lane, Relation, scan::Ranks};

/// Beyond this, a row's number leaves too few bits of a 32-bit word to its rank.
pub const MAX_ROWS: usize = limit(1 << 14, 128);
/// With more nodes than this for each row, accumulating them costs more than sorting words.
const MAX_NODES_PER_ROW: usize = 3;
/// With fewer rows for each key, too many keys share a node.
const MIN_ROWS_PER_KEY: usize = 8;
/// Finishing a group costs about as much as sorting the words of this many rows.
const MIN_ROWS_PER_GROUP: usize = 3;
/// Rows up to this size are moved twice for less than it costs to sort 64-bit words.
const MOVED_TWICE_MAX_BYTES: usize = 16;
/// Uniform keys have up to this many close neighbours in a sample, which are no sign of many ties.
const CLOSE_GAPS_BY_CHANCE: usize = 2;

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
    let len = rows.len();
    let needed = len * (size_of::<W>() + size_of::<u64>()) + rows.bytes_to_permute() + 2 * ALIGN;
    if len > MAX_ROWS || needed > arena.len() {
        return None;
    }
    let buffer = arena.uninit(len)?;
    let ranks = Ranks::from_words(isa, sorter.ranks(rows).write_to(buffer));
    let extent = ranks.extent();

    let sample =
        sample.filter(|sample| descent.trusts_samples() && is_typical(sample, ranks, extent));
    if let Some(digit) = node_digit(len, extent, sample)
        && by_nodes(rows, ranks, digit, arena.nested()).is_some()
    {
        if !digit.tells_apart(extent) {
            let ranks = sorter.ranks(rows).write_to(buffer);
            finish_groups(sorter, rows, ranks, digit, descent, arena);
        }
        Some(())
    } else {
        let packed = Packed::new(ranks);
        let (is_wide, range) =
            sample.map_or((false, extent), |sample| packing(sample, &packed, len, extent));
        if is_wide && by_two_digits(sorter, rows, ranks, extent, arena.nested()).is_some() {
            return Some(());
        }
        let by_words = if is_wide { by_words::<W, u64> } else { by_words::<W, u32> };
        by_words(rows, ranks, range, range == extent, descent, arena)
    }
}

#[inline(never)]
fn by_words<W: Lane, P: Lane>(
    rows: &mut Rows,
    ranks: Ranks<W>,
    extent: Extent<W>,
    holds_all: bool,
    descent: Descent,
    mut arena: Arena,
) -> Option<()> {
    let (packed, sorter) = (Packed::new(ranks), Sorter::<P>::of_ranks(ranks.isa));
    let words = packed.pack::<P>(arena.uninit(rows.len())?, extent);
    let is_exact = holds_all && packed.is_exact::<P>(extent);
    packed.sort(words, is_exact, &mut |words| sorter.sort_all(words, arena.nested(), descent));
    // SAFETY: the words were only reordered, and each holds the number of one row.
    unsafe { rows.permute(words, packed.number_mask(), arena.into_bytes()) };
    Some(())
}

/// Whether the sample suggests that `len` rows can be settled by nodes, which is the fastest way.
pub fn seems_to_suit_nodes<W: Lane>(sample: &Sample<W>, len: usize) -> bool {
    is_dense(len, sample.bulk()) || repeats_much(sample, len)
}

/// Whether most ranks lie in the sample's bulk. They are counted if that is a small part of `extent`.
fn is_typical<W: Lane>(sample: &Sample<W>, ranks: Ranks<W>, extent: Extent<W>) -> bool {
    let bulk = sample.bulk();
    bulk.span() >= extent.span() >> OUTLIER_FACTOR_BITS
        || ranks.count_within(bulk) > ranks.len() / 2
}

fn is_dense<W: Lane>(len: usize, extent: Extent<W>) -> bool {
    extent.span().is_below(len * MAX_NODES_PER_ROW)
}

/// Whether each key seems to have so many rows that few keys will share a node.
fn repeats_much<W: Lane>(sample: &Sample<W>, len: usize) -> bool {
    (SAMPLE_LEN - sample.distinct) * len >= MIN_ROWS_PER_KEY * SAMPLE_PAIRS
}

/// A digit with a node for each key: if the keys are dense, or the bulk of them, or if they repeat.
fn node_digit<W: Lane>(
    len: usize,
    extent: Extent<W>,
    sample: Option<&Sample<W>>,
) -> Option<Digit<W>> {
    let if_dense =
        |extent: Extent<W>| is_dense(len, extent).then(|| Digit::top_bits(extent, u16::BITS));
    if_dense(extent).or_else(|| if_dense(sample?.bulk())).or_else(|| {
        let sample = sample.filter(|sample| repeats_much(sample, len))?;
        let digits = sample.digits(Digit::top_bits(extent, len.ilog2() + 1));
        (digits.distinct() + sample.distinct / 8 >= sample.distinct).then_some(digits.digit)
    })
}

/// Whether to pack 64-bit words, and for which ranks, so that few different keys tie.
fn packing<W: Lane>(
    sample: &Sample<W>,
    packed: &Packed<W>,
    len: usize,
    extent: Extent<W>,
) -> (bool, Extent<W>) {
    // Neighbours in the sample have four times this many rows between them.
    let crowd = len / SAMPLE_LEN / 4;
    let close_gaps = |ignored_bits: u32| match ignored_bits {
        0 => 0,
        _ => sample.count_gaps(|gap| gap > W::ZERO && (gap >> ignored_bits).is_below(crowd)),
    };
    let narrow = close_gaps(packed.ignored_bits::<u32>(extent));
    if narrow <= CLOSE_GAPS_BY_CHANCE {
        return (false, extent);
    }
    let bulk =
        Extent { min: extent.clamp(sample.bulk().min), max: extent.clamp(sample.bulk().max) };
    if close_gaps(packed.ignored_bits::<u32>(bulk)) <= CLOSE_GAPS_BY_CHANCE {
        return (false, bulk);
    }
    [extent, bulk]
        .into_iter()
        .find(|&range| 3 * close_gaps(packed.ignored_bits::<u64>(range)) <= 2 * narrow)
        .map_or((false, extent), |range| (true, range))
}

/// Orders the rows by a digit of their ranks, unless that would leave many small groups to finish.
fn by_nodes<W: Lane>(
    rows: &mut Rows,
    ranks: Ranks<W>,
    digit: Digit<W>,
    arena: Arena,
) -> Option<()> {
    let len = rows.len();
    let max_groups = if digit.tells_apart(digit.extent) { len } else { len / MIN_ROWS_PER_GROUP };
    nodes::sort(
        ranks.isa,
        rows,
        digit.count(),
        max_groups,
        &|_, out| digit.of_all(ranks, out),
        arena,
    )
}

/// Sorts by the lower half of the bits in which the `ranks` differ, and then by the upper half, if
/// each is dense. Unlike words, digits cost no more where keys form clusters.
#[inline(never)]
fn by_two_digits<W: Lane>(
    sorter: &Sorter<W>,
    rows: &mut Rows,
    ranks: Ranks<W>,
    extent: Extent<W>,
    mut arena: Arena,
) -> Option<()> {
    if rows.row_size() > MOVED_TWICE_MAX_BYTES {
        return None;
    }
    let (len, low_bits) = (rows.len(), ranks.shared_low_bits());
    let bits = extent.span().bit_len().checked_sub(low_bits)?.div_ceil(2);
    if !(2..=(len * MAX_NODES_PER_ROW).ilog2()).contains(&bits) {
        return None;
    }
    let mut by_digit = |shift: u32| {
        let (min, mask) = (extent.min, u16::low_mask(bits));
        let digit = move |_, rank: W| ((rank - min) >> shift).cast::<u16>() & mask;
        let digits: nodes::WriteDigits = &|rows, out| sorter.ranks(rows).map_into(out, digit);
        nodes::sort(sorter.isa, rows, 1 << bits, len, digits, arena.nested())
    };
    by_digit(low_bits)?;
    by_digit(low_bits + bits).expect("the same arena held the first digit");
    Some(())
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
