//! Which bucket of a split each rank belongs to. Buckets are balanced by a sample.

use crate::engine::context::Context;
use crate::engine::inspect::Digit;
use crate::engine::memory::Arena;
use crate::engine::part::Recurse;
use crate::key::Extent;
use crate::simd::{NormKeys, SimdWord};
use core::mem::MaybeUninit;

/// Sample keys for each bucket.
const OVERSAMPLING: usize = 8;
/// The most sample keys in all.
const MAX_SAMPLE_KEYS: usize = 4096;
/// How many times its share one bucket may get before equal pieces of the range no longer do.
const MAX_IMBALANCE: usize = 4;

/// Digits are 16 bits wide. Most of so large a table is never read, so it stays in cache.
const MAX_TABLE_BITS: u32 = 16;

pub struct Classifier<'a, W> {
    digit: Digit<W>,
    /// For skewed keys, the digit names a fine cell and this table its bucket.
    table: Option<&'a [u16]>,
    buckets: usize,
}

impl<'a, W: SimdWord> Classifier<'a, W> {
    /// At most `buckets` equal pieces of `extent`. Every piece is narrower than the whole.
    pub fn even(extent: Extent<W>, buckets: usize) -> Self {
        Self::by_digit(Digit::spread(extent, buckets))
    }

    fn by_digit(digit: Digit<W>) -> Self {
        Self { digit, table: None, buckets: digit.count() }
    }

    /// The size of the sample that divides `len` rows into `buckets`.
    pub fn picks(buckets: usize, len: usize) -> usize {
        (buckets * OVERSAMPLING).min(MAX_SAMPLE_KEYS).min(len)
    }

    /// At most `buckets` pieces that hold about equal shares of a sample of `len` rows.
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

        // The spare rank at each end keeps a lone heavy key apart from all others.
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

    fn with_table(sample: &[W], buckets: usize, bits: u32, arena: &mut Arena<'a>) -> Option<Self> {
        let share = sample.len().div_ceil(buckets);
        // Long tails would take most of the cells, so they go to the end buckets whole.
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
            // A heavy cell gets a bucket of its own, which is finished if it holds a single key.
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

    pub fn of(&self, norm_key: W) -> usize {
        let digit = self.digit.of(norm_key);
        usize::from(self.table.map_or(digit, |table| table[usize::from(digit)]))
    }

    /// Writes the bucket of each rank to the front of `out`.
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
