//! Sorting up to sixteen vectors of keys in registers.

use super::lanes::{Kernel, Lanes, MAX_LANES};
use super::network::{Registers, unrolled};
use super::{Isa, Lane};
use crate::key::{Order, Word};

const MAX_VECTORS: usize = 16;

/// The most keys that [`sort_short`] takes.
#[inline(always)]
pub fn short_max<W: Lane>(isa: Isa) -> usize {
    MAX_VECTORS * W::lanes(isa)
}

/// Sorts at most [`short_max`] keys by a one-to-one `order`.
#[inline]
pub fn sort_short<W: Lane>(isa: Isa, keys: &mut [W], order: &Order<W>) {
    let lanes = W::lanes(isa);
    match (keys.len() + lanes - 1) >> lanes.ilog2() {
        _ if keys.len() < lanes => sort_padded(isa, keys, order),
        1 => W::dispatch(isa, Short::<W, 1> { keys, order }),
        2 => W::dispatch(isa, Short::<W, 2> { keys, order }),
        3..=4 => W::dispatch(isa, Short::<W, 4> { keys, order }),
        5..=8 => W::dispatch(isa, Short::<W, 8> { keys, order }),
        _ => W::dispatch(isa, Short::<W, MAX_VECTORS> { keys, order }),
    }
}

/// Sorts less than one vector through a copy, so that nothing outside `keys` is touched.
#[inline(never)]
fn sort_padded<W: Lane>(isa: Isa, keys: &mut [W], order: &Order<W>) {
    if keys.len() > 1 {
        let mut padded = [order.key(W::MAX); MAX_LANES];
        padded[..keys.len()].copy_from_slice(keys);
        W::dispatch(isa, Short::<W, 1> { keys: &mut padded[..W::lanes(isa)], order });
        keys.copy_from_slice(&padded[..keys.len()]);
    }
}

/// Keys that fill at least one vector and more than half of `R`.
struct Short<'a, W, const R: usize> {
    keys: &'a mut [W],
    order: &'a Order<W>,
}

impl<W: Word, const R: usize> Kernel<W> for Short<'_, W, R> {
    type Output = ();

    /// A vector that would pass the end is read ending there instead, and its repeated lanes become
    /// the highest rank. Bare keys of equal rank are equal, so padding cannot displace a key.
    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { keys, order } = self;
        assert!((R / 2 * L::LEN).max(L::LEN) <= keys.len() && keys.len() <= R * L::LEN);
        let last = keys.len() - L::LEN;
        let overhang = |r: usize| if r < R / 2 { 0 } else { (r * L::LEN).saturating_sub(last) };

        let mut registers = Registers::<W, L, R>::new(lanes);
        // SAFETY: less its overhang, each vector starts at `last` or before.
        unrolled!(r < R => registers.vectors[r] = unsafe { lanes.read(keys.as_ptr().add(r * L::LEN - overhang(r))) });
        registers.keys_to_ranks(*order);
        unrolled!(r < R => registers.vectors[r] = lanes.fill_first(registers.vectors[r], overhang(r)));
        registers.sort_all();
        registers.ranks_to_keys(*order);
        // From the back, so that each vector overwrites the padding that the one before wrote.
        unrolled!(back < R => {
            let r = R - 1 - back;
            let vector = lanes.rotate_up(registers.vectors[r], overhang(r));
            // SAFETY: as for the reads.
            unsafe { lanes.write(keys.as_mut_ptr().add(r * L::LEN - overhang(r)), vector) }
        });
    }
}
