//! Ranking a handful of words by comparing each with all.

use super::lanes::{Kernel, Lanes, MAX_LANES};
use super::network::unrolled;
use super::{Isa, Lane};
use crate::key::Word;

/// For each of the first `len` words, counts how many of those are below it.
#[inline(always)]
pub fn count_lower<W: Lane, const N: usize>(
    isa: Isa,
    words: &[W; N],
    len: usize,
    counts: &mut [W; N],
) {
    const { assert!(N.is_multiple_of(MAX_LANES)) };
    W::dispatch(isa, CountLower { words, len, counts });
}

struct CountLower<'a, W, const N: usize> {
    words: &'a [W; N],
    len: usize,
    counts: &'a mut [W; N],
}

impl<W: Word, const N: usize> Kernel<W> for CountLower<'_, W, N> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { words, len, counts } = self;
        for first in (0..len).step_by(MAX_LANES) {
            let mut own = [lanes.splat(W::ZERO); MAX_LANES];
            let mut lower = own;
            unrolled!(r < MAX_LANES / L::LEN => own[r] = lanes.load(&words[first + r * L::LEN..]));
            for &other in &words[..len] {
                let other = lanes.splat(other);
                unrolled!(r < MAX_LANES / L::LEN => lower[r] = lanes.sub(lower[r], lanes.less(other, own[r])));
            }
            unrolled!(r < MAX_LANES / L::LEN => lanes.store(&mut counts[first + r * L::LEN..], lower[r]));
        }
    }
}
