//! Enumeration sort (Knuth's "comparison counting"): a row's sorted position, its place, is the number of
//! keys that sort before its own.
//!
//! It is stable and takes O(n²) comparisons, but makes a vector of them at a time with no branch on a
//! key, and then moves each row once. So it is chosen only for short inputs.

use crate::key::{Order, Word};
use crate::layout::{FewPairs, Places, assume_init, init_with};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::{Lanes, MAX_LANES};
use crate::simd::network::registers::unrolled;
use core::hint::black_box;
use core::mem::MaybeUninit;

/// The most vectors in a block, which is the set of keys that each loaded key is compared with. A block
/// stays in registers, and never has more than [`MAX_LANES`] keys.
const MAX_VECTORS: usize = 4;
/// The loops over the keys outside a block are unrolled this many times.
const GROUP: usize = 4;

/// The working memory of an enumeration sort: room for up to `N` normalised keys and their places.
pub struct Enumeration<W, const N: usize> {
    padded: Padded<W, N>,
    places: [MaybeUninit<W>; N],
    len: usize,
}

/// normalised keys with a vector of room on both sides, so that loads may pass either end. The keys have
/// their top bit inverted, since not every instruction set compares unsigned lanes.
#[repr(C, align(64))]
struct Padded<W, const N: usize> {
    before: [MaybeUninit<W>; MAX_LANES],
    norm_keys: [MaybeUninit<W>; N],
    after: [MaybeUninit<W>; MAX_LANES],
}

impl<W: Word, const N: usize> Padded<W, N> {
    /// Returns the slots for `len` normalised keys, having padded them to a multiple of [`MAX_LANES`]
    /// with the highest key.
    #[cfg_attr(optimised, inline(always))]
    fn slots(&mut self, len: usize) -> &mut [MaybeUninit<W>] {
        let slots = &mut self.norm_keys[..len.next_multiple_of(MAX_LANES)];
        if let Some(last) = slots.last_chunk_mut::<MAX_LANES>() {
            last.fill(MaybeUninit::new(!W::TOP_BIT));
        }
        &mut slots[..len]
    }

    /// The address of the first normalised key. The pointer may also be used for the padding on both
    /// sides.
    #[cfg_attr(optimised, inline(always))]
    fn first(&mut self) -> *mut W {
        core::ptr::from_mut(self).cast::<W>().wrapping_add(MAX_LANES)
    }
}

impl<W: SimdWord, const N: usize> Enumeration<W, N> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new() -> Self {
        const { assert!(N.is_multiple_of(MAX_LANES) && N <= 1 << u8::BITS) };
        let padding = [MaybeUninit::uninit(); _];
        let padded =
            Padded { before: padding, norm_keys: [MaybeUninit::uninit(); _], after: padding };
        Self { padded, places: [MaybeUninit::uninit(); _], len: 0 }
    }

    /// Sets the `len` normalised keys to sort.
    #[cfg_attr(optimised, inline(always))]
    pub fn set_norm_keys(&mut self, len: usize, mut norm_key_at: impl FnMut(usize) -> W) {
        self.len = init_with(self.padded.slots(len), |index| norm_key_at(index) ^ W::TOP_BIT).len();
    }

    /// Finds each key's position in the stable sorted order.
    #[cfg_attr(optimised, inline(always))]
    pub fn find(&mut self, isa: Isa) -> Places<'_, W> {
        W::dispatch(isa, FindPlaces(self));
        // SAFETY: the kernel orders the keys by value and then by index. That order is strict, so the
        // `len` positions that it wrote are a permutation.
        unsafe { Places::new(assume_init(&mut self.places[..self.len])) }
    }

    /// Finds each key's position in the stable sorted order, given that keys more than `reach` positions
    /// apart are already in order. It takes O(n * reach) comparisons.
    #[cfg_attr(optimised, inline(always))]
    pub fn find_within(&mut self, isa: Isa, reach: usize) -> &[W] {
        W::dispatch(isa, FindWithin { all: self, reach });
        // SAFETY: the kernel wrote a place for each of the `len` keys.
        unsafe { assume_init(&mut self.places[..self.len]) }
    }
}

/// The most rows that [`enumerate_pairs`] takes, which sizes its arrays on the stack.
pub const MAX_ENUMERATED_PAIRS: usize = 4 * MAX_LANES;

/// Sorts key-value pairs stably by a one-to-one order, with an enumeration sort. One kernel normalises
/// the keys, counts and moves the rows, since calls between those phases would take as long as the
/// phases.
#[inline(always)]
pub fn enumerate_pairs<W: SimdWord>(isa: Isa, pairs: FewPairs<W>, order: &Order<W>) {
    if const { W::BITS == 32 || W::BITS == 64 } {
        W::dispatch(isa, OfPairs { pairs, order })
    } else {
        unreachable!("keys of other widths make no pairs")
    }
}

/// The kernel of [`enumerate_pairs`].
struct OfPairs<'a, W> {
    pairs: FewPairs<'a, W>,
    order: &'a Order<W>,
}

impl<W: SimdWord> Kernel<W> for OfPairs<'_, W> {
    type Output = ();

    #[cfg_attr(optimised, inline(always))]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { mut pairs, order } = self;
        let (keys, all) = (pairs.keys(), &mut Enumeration::<W, MAX_ENUMERATED_PAIRS>::new());
        let (len, order) = (keys.len(), Order { bias: order.bias ^ W::TOP_BIT, ..*order });
        assert!(len <= MAX_ENUMERATED_PAIRS);
        let slots = all.padded.slots(len);
        keys.with_stride(
            #[inline(always)]
            |keys| keys.map_groups(slots, move |key| order.one_to_one_norm_key(key)),
        );
        all.len = len;
        FindPlaces(all).run(lanes);
        // SAFETY: `FindPlaces` orders the keys by value and then by index. That order is strict, so the
        // `len` positions that it wrote are a permutation.
        let places = unsafe { Places::new(assume_init(&mut all.places[..len])) };
        pairs.place(places, &mut [MaybeUninit::uninit(); MAX_ENUMERATED_PAIRS]);
    }
}

/// A vector of ones, for counting with [`Lanes::add_if_less`]. With AVX-512 its value is hidden from the
/// compiler, which would otherwise turn one masked addition into two instructions. Elsewhere a visible 1
/// lets the compiler subtract the comparison's result, which is -1 or 0.
#[cfg_attr(optimised, inline(always))]
fn one<W: Word, L: Lanes<W>>(lanes: L) -> L::Vector {
    let has_masks = size_of::<L::Vector>() == MAX_LANES * size_of::<u32>();
    lanes.splat(if has_masks { black_box(W::ONE) } else { W::ONE })
}

/// The kernel of [`Enumeration::find`].
struct FindPlaces<'a, W, const N: usize>(&'a mut Enumeration<W, N>);

impl<W: Word, const N: usize> Kernel<W> for FindPlaces<'_, W, N> {
    type Output = ();

    /// Counts, for each key, the other keys that are below a bound. The bound is the key's own value
    /// against later keys, and one more against earlier keys, so that equal keys keep their order.
    #[cfg_attr(optimised, inline(always))]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Enumeration { padded, places, len } = self.0;
        let (norm_keys, places, len) = (padded.first(), places.as_mut_ptr().cast::<W>(), *len);
        // Broadcasting a key from memory costs only a load. The pointer is hidden because the compiler
        // would otherwise shuffle the key out of a vector that it has already loaded.
        let (vectors, one, others) = (Block::<W, L>::VECTORS, one(lanes), black_box(norm_keys));
        let mut first = 0;
        while first < len {
            let (end, zeros) = (first + vectors * L::LEN, [lanes.splat(W::ZERO); MAX_VECTORS]);
            let (mut own, mut block) = (zeros, Block { lanes, one, bounds: zeros, counts: zeros });
            // SAFETY: the sizes of a block and of a group both divide `MAX_LANES`, so each access is
            // within the keys as padded to a multiple of that, or within as many places.
            unsafe {
                unrolled!(v < Block::<W, L>::VECTORS => {
                    let start = first + v * L::LEN;
                    own[v] = lanes.read(norm_keys.add(start));
                    block.bounds[v] = lanes.add(own[v], one);
                    // For the highest possible key, the bound wraps to the lowest and counts nothing. All
                    // earlier keys sort before it, so its count starts at its own index.
                    let before = lanes.add(lanes.lane_indices(), lanes.splat(W::from_index(start)));
                    block.counts[v] = before & lanes.equal(own[v], lanes.splat(!W::TOP_BIT));
                });
                for group in 0..first / GROUP {
                    unrolled!(other < GROUP => block.count(*norm_keys.add(group * GROUP + other)));
                }
                unrolled!(v < Block::<W, L>::VECTORS => if first + v * L::LEN < len {
                    unrolled!(lane < L::LEN => {
                        let other = lanes.splat(W::from_index(lane));
                        block.bounds[v] = lanes.add_if_less(own[v], one, other, lanes.lane_indices());
                        block.count(*others.add(first + v * L::LEN + lane));
                    });
                });
                for group in end / GROUP..len.div_ceil(GROUP) {
                    unrolled!(other < GROUP => block.count(*norm_keys.add(group * GROUP + other)));
                }
                unrolled!(v < Block::<W, L>::VECTORS => {
                    lanes.write(places.add(first + v * L::LEN), block.counts[v]);
                });
            }
            first = end;
        }
    }
}

/// The bounds and counts of a block of keys. They stay in registers while every key is compared with
/// them.
struct Block<W: Word, L: Lanes<W>> {
    lanes: L,
    one: L::Vector,
    bounds: [L::Vector; MAX_VECTORS],
    counts: [L::Vector; MAX_VECTORS],
}

impl<W: Word, L: Lanes<W>> Block<W, L> {
    const VECTORS: usize =
        if MAX_VECTORS * L::LEN < MAX_LANES { MAX_VECTORS } else { MAX_LANES / L::LEN };

    /// Counts `norm_key` in each lane whose bound is above it.
    #[cfg_attr(optimised, inline(always))]
    fn count(&mut self, norm_key: W) {
        let (one, norm_key) = (self.one, self.lanes.splat(norm_key));
        for (count, &bound) in self.counts.iter_mut().zip(&self.bounds).take(Self::VECTORS) {
            *count = self.lanes.add_if_less(*count, one, norm_key, bound);
        }
    }
}

/// The kernel of [`Enumeration::find_within`].
struct FindWithin<'a, W, const N: usize> {
    all: &'a mut Enumeration<W, N>,
    reach: usize,
}

impl<W: Word, const N: usize> Kernel<W> for FindWithin<'_, W, N> {
    type Output = ();

    /// A key's place is its index, plus one for each lower key after it, less one for each higher key
    /// before it.
    #[cfg_attr(optimised, inline(always))]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { all: Enumeration { padded, places, len }, reach } = self;
        let (norm_keys, len) = (padded.first(), *len);
        let one = one(lanes);
        // SAFETY: `len` keys are set, and every vector that is read holds at least one of them, so the
        // rest of it lies in the padding that is written first. `places` has whole vectors for them all.
        unsafe {
            lanes.write(norm_keys.sub(L::LEN), lanes.splat(W::TOP_BIT));
            lanes.write(norm_keys.add(len), lanes.splat(!W::TOP_BIT));
            for first in (0..len).step_by(L::LEN) {
                let (at, mut down) = (norm_keys.add(first), lanes.splat(W::ZERO));
                let own = lanes.read(at);
                let mut up = lanes.add(lanes.lane_indices(), lanes.splat(W::from_index(first)));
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
