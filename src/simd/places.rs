//! Ordering a handful of ranks by comparing each with those around it.

use super::lanes::{Kernel, Lanes, MAX_LANES};
use super::{Isa, Lane};
use crate::key::Word;
use crate::layout::{assume_init, init_with};
use std::mem::MaybeUninit;

/// The most ranks that [`Places`] takes.
const MAX_LEN: usize = 64;

/// Room for ranks, with a vector of padding at each end, and for their places.
pub struct Places<W> {
    /// With the top bit flipped, since not every instruction set compares unsigned lanes.
    padded: [MaybeUninit<W>; MAX_LANES + MAX_LEN + MAX_LANES],
    places: [MaybeUninit<W>; MAX_LEN],
    len: usize,
}

impl<W: Lane> Places<W> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { padded: [MaybeUninit::uninit(); _], places: [MaybeUninit::uninit(); _], len: 0 }
    }

    #[inline(always)]
    pub fn set_ranks(&mut self, len: usize, mut rank_at: impl FnMut(usize) -> W) {
        let slots = &mut self.padded[MAX_LANES..][..MAX_LEN][..len];
        self.len = init_with(slots, |index| rank_at(index) ^ W::TOP_BIT).len();
    }

    /// The place of each rank in their stable order, given that ranks more than `reach` apart are
    /// in order.
    #[inline(always)]
    pub fn find(&mut self, isa: Isa, reach: usize) -> &[W] {
        W::dispatch(isa, Find { all: self, reach });
        // SAFETY: the kernel wrote a place for each rank.
        unsafe { assume_init(&mut self.places[..self.len]) }
    }
}

struct Find<'a, W> {
    all: &'a mut Places<W>,
    reach: usize,
}

impl<W: Word> Kernel<W> for Find<'_, W> {
    type Output = ();

    /// A rank moves up for each lower one after it, and down for each higher one before it.
    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { all: Places { padded, places, len }, reach } = self;
        let (ranks, len) = (padded.as_mut_ptr().cast::<W>().wrapping_add(MAX_LANES), *len);
        // If the compiler saw the 1, it would turn each masked addition into two instructions.
        let one = lanes.splat(std::hint::black_box(W::ONE));
        // SAFETY: `len` ranks are set, and every vector that is read holds one of them, so the rest
        // of it is padding. `places` has whole vectors for them all.
        unsafe {
            lanes.write(ranks.sub(L::LEN), lanes.splat(W::TOP_BIT));
            lanes.write(ranks.add(len), lanes.splat(!W::TOP_BIT));
            for first in (0..len).step_by(L::LEN) {
                let (at, mut down) = (ranks.add(first), lanes.splat(W::ZERO));
                let own = lanes.read(at);
                let mut up = lanes.add(lanes.lane_numbers(), lanes.splat(W::from_index(first)));
                for distance in 1..(len - first).min(reach + 1) {
                    up = lanes.add_if_less(up, one, lanes.read(at.add(distance)), own);
                }
                for distance in 1..(first + L::LEN).min(len).min(reach + 1) {
                    down = lanes.add_if_less(down, one, own, lanes.read(at.sub(distance)));
                }
                lanes.write(places.as_mut_ptr().add(first).cast(), lanes.sub(up, down));
            }
        }
    }
}
