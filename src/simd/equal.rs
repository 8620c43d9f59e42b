//! Counting the keys that equal given values.

use super::lanes::{Kernel, Lanes, MAX_LANES};
use super::{Isa, SimdWord};
use crate::key::Word;

/// How many keys equal each of two values. A `W` must be able to hold the number of keys.
#[inline(never)]
pub fn count_equal<W: SimdWord>(isa: Isa, keys: &[W], values: [W; 2]) -> [usize; 2] {
    W::dispatch(isa, CountEqual { keys, values })
}

struct CountEqual<'a, W> {
    keys: &'a [W],
    values: [W; 2],
}

impl<W: Word> Kernel<W> for CountEqual<'_, W> {
    type Output = [usize; 2];

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> [usize; 2] {
        let Self { keys, values } = self;
        let vectors = keys.chunks_exact(L::LEN);
        let (rest, mut counts) = (vectors.remainder(), [lanes.splat(W::ZERO); 2]);
        for vector in vectors {
            for (count, value) in counts.iter_mut().zip(values) {
                *count = lanes.sub(*count, lanes.equal(lanes.load(vector), lanes.splat(value)));
            }
        }
        let mut totals = [0; 2];
        for ((total, count), value) in totals.iter_mut().zip(counts).zip(values) {
            let mut words = [W::ZERO; MAX_LANES];
            lanes.store(&mut words, count);
            *total = words[..L::LEN].iter().fold(W::ZERO, |sum, &count| sum + count).index();
            *total += rest.iter().filter(|&&key| key == value).count();
        }
        totals
    }
}
