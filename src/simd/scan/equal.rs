//! Counting, and dropping, the keys that equal given values.

use crate::key::Word;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use crate::simd::network::registers::unrolled;

/// How many keys equal each of two values. A `W` must be able to hold the number of keys.
#[inline(never)]
pub fn count_equal<W: SimdWord>(isa: Isa, keys: &[W], values: [W; 2]) -> [usize; 2] {
    W::dispatch(isa, CountEqual { keys, values })
}

/// The kernel of [`count_equal`].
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

/// Moves the keys that are not `value` to the front, and returns their number. The rest is garbage.
#[inline(never)]
pub fn drop_equal<W: SimdWord>(isa: Isa, keys: &mut [W], value: W) -> usize {
    W::dispatch(isa, DropEqual { keys, value })
}

/// The kernel of [`drop_equal`].
struct DropEqual<'a, W> {
    keys: &'a mut [W],
    value: W,
}

impl<W: Word> Kernel<W> for DropEqual<'_, W> {
    type Output = usize;

    /// XOR with `!value` maps `value`, and nothing else, to the highest word. A partition of each vector
    /// just below that word thus moves the copies of `value` to its end.
    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> usize {
        /// The vectors that are partitioned before any of them is stored.
        const STEP: usize = 4;
        let Self { keys, value } = self;
        let (flip, pivot) = (
            lanes.splat(!value ^ L::PARTITION_FLIP),
            lanes.splat((W::MAX - W::ONE) ^ L::PARTITION_FLIP),
        );
        let (whole, mut kept) = (keys.len() - keys.len() % (STEP * L::LEN), 0);
        for start in (0..whole).step_by(STEP * L::LEN) {
            let mut sides = [(flip, 0); STEP];
            unrolled!(r < STEP => {
                let vector = lanes.load(&keys[start + r * L::LEN..]);
                sides[r] = lanes.partition_vector(vector, vector ^ flip, pivot);
            });
            unrolled!(r < STEP => {
                // SAFETY: no more keys are kept than were read before this vector.
                unsafe { lanes.write(keys.as_mut_ptr().add(kept), sides[r].0) };
                kept += L::LEN - sides[r].1 as usize;
            });
        }
        for row in whole..keys.len() {
            keys[kept] = keys[row];
            kept += usize::from(keys[row] != value);
        }
        kept
    }
}
