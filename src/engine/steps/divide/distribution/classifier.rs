//! Maps each normalised key to its bucket in a distribution. A sample keeps the buckets balanced.

use crate::engine::context::Context;
use crate::engine::inspect::Digit;
use crate::engine::memory::Arena;
use crate::engine::part::Recurse;
use crate::key::Extent;
use crate::simd::{NormKeys, SimdWord};
use core::mem::MaybeUninit;

/// The oversampling factor: how many keys are sampled for each bucket.
const OVERSAMPLING: usize = 8;
/// The most sample keys in all, which bounds the cost of sorting the sample.
const MAX_SAMPLE_KEYS: usize = 4096;
/// A bucket may get up to this many times its share of the sample. Beyond that, buckets of equal width are
/// too unbalanced, and a lookup table is built instead.
const MAX_IMBALANCE: usize = 4;

/// The most bits that index the lookup table, since digits are 16 bits wide. Most entries of so large a
/// table are never read, so the others stay in cache.
const MAX_TABLE_BITS: u32 = 16;

/// A monotone map from normalised keys to buckets: a radix digit, perhaps followed by a lookup table.
pub struct Classifier<'a, W> {
    digit: Digit<W>,
    /// For skewed keys, the digit selects a narrow cell of the range, and this table gives each cell's
    /// bucket. Without a table, the digit is the bucket.
    table: Option<&'a [u16]>,
    buckets: usize,
}

impl<'a, W: SimdWord> Classifier<'a, W> {
    /// Divides `extent` into at most `buckets` buckets of equal width. Each is narrower than the whole,
    /// which guarantees progress.
    pub fn even(extent: Extent<W>, buckets: usize) -> Self {
        Self::by_digit(Digit::spread(extent, buckets))
    }

    fn by_digit(digit: Digit<W>) -> Self {
        Self { digit, table: None, buckets: digit.count() }
    }

    /// The size of the sample that divides `len` rows into `buckets`.
    pub fn sample_len(buckets: usize, len: usize) -> usize {
        (buckets * OVERSAMPLING).min(MAX_SAMPLE_KEYS).min(len)
    }

    /// Makes at most `buckets` buckets that hold about equal shares of `sample`, which was drawn from `len`
    /// rows. Sorts the sample.
    pub fn balanced(
        context: &Context<W>,
        sample: &mut [W],
        len: usize,
        buckets: usize,
        sort: impl Recurse,
        arena: &mut Arena<'a>,
    ) -> Option<Self> {
        let (sample_len, of_norm_keys) = (sample.len(), Context::of_norm_keys(context.isa));
        sort.keys(&of_norm_keys, sample, arena.nested());

        // Widening the range by one at each end gives a lone frequent key a bucket apart from all other
        // keys.
        let extent = Extent { min: sample[0], max: sample[sample_len - 1] }.widened(W::ONE);
        let share = sample_len.div_ceil(buckets);
        let is_overfull =
            |keys: &[W]| keys.len() > MAX_IMBALANCE * (share + 2) && keys.first() != keys.last();
        let is_even = |digit: &Digit<W>| {
            !sample.chunk_by(|&a, &b| digit.of(a) == digit.of(b)).any(is_overfull)
        };
        let digits = [
            Some(Digit::spread(extent, buckets)),
            Digit::spread_by_value(extent, buckets, context.order),
        ];
        if let Some(digit) = digits.into_iter().flatten().find(is_even) {
            return Some(Self::by_digit(digit));
        }
        let cells = (len / 2).min(arena.len() / 8 / size_of::<u16>());
        let bits = cells.max(4).ilog2().min(MAX_TABLE_BITS);
        Self::with_table(sample, buckets, bits, arena)
    }

    /// Builds a table of up to `1 << bits` cells from a sorted sample, by joining neighbouring cells until
    /// each bucket has its share.
    fn with_table(sample: &[W], buckets: usize, bits: u32, arena: &mut Arena<'a>) -> Option<Self> {
        let share = sample.len().div_ceil(buckets);
        // Long tails would take most of the cells, so the cells cover only the bulk of the sample, and each
        // tail goes to an end bucket.
        let bulk = Extent { min: sample[share / 2], max: sample[sample.len() - 1 - share / 2] };
        let digit = Digit::top_bits(bulk.widened(W::ONE << bulk.bits_below_top(bits - 1)), bits);
        let table = arena.filled(digit.count(), 0)?;

        let (mut bucket, mut first_cell, mut held) = (0, 0, 0);
        for keys in sample.chunk_by(|&a, &b| digit.of(a) == digit.of(b)) {
            let cell = usize::from(digit.of(keys[0]));
            let mut end_before = |cell: usize| {
                if bucket + 1 < buckets && (first_cell + 1..table.len()).contains(&cell) {
                    table[first_cell..cell].fill(bucket as u16);
                    (bucket, first_cell) = (bucket + 1, cell);
                }
            };
            // A cell with a whole share of the sample gets its own bucket, which needs no more sorting if
            // it holds only one distinct key.
            if keys.len() >= share {
                end_before(cell);
            }
            held += keys.len();
            if held >= share {
                end_before(cell + 1);
                held = 0;
            }
        }
        table[first_cell..].fill(bucket as u16);
        Some(Self { digit, table: Some(table), buckets: bucket + 1 })
    }

    pub fn buckets(&self) -> usize {
        self.buckets
    }

    /// The bucket of a normalised key.
    pub fn of(&self, norm_key: W) -> usize {
        let digit = self.digit.of(norm_key);
        usize::from(self.table.map_or(digit, |table| table[usize::from(digit)]))
    }

    /// Writes the bucket of each normalised key to the front of `out`.
    pub fn of_all<'o>(&self, norm_keys: NormKeys<W>, out: &'o mut [MaybeUninit<u16>]) -> &'o [u16] {
        let digits = self.digit.of_all(norm_keys, out);
        if let Some(table) = self.table {
            let (quads, rest) = digits.as_chunks_mut::<4>();
            let look_up = |digit: u16| table[usize::from(digit)];
            quads.iter_mut().for_each(|quad| *quad = quad.map(look_up));
            rest.iter_mut().for_each(|digit| *digit = look_up(*digit));
        }
        digits
    }
}
