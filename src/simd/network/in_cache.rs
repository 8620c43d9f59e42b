//! Batcher's bitonic sort, for 16- or 32-bit words that fit in the first-level cache but not in the registers.
//!
//! Networks in registers sort short runs. Passes over the words then merge them, each pass making up
//! to three layers of comparisons. No branch depends on a word, so skew and clusters cost nothing.
//!
//! The words are seen as blocks of eight vectors. One block of padding stands for all that would
//! follow them, so a length that is no power of two costs little more than its share.

use super::in_registers::{MAX_VECTORS, short_max, sort_short};
use super::registers::{Registers, unrolled};
use crate::key::{Order, Word};
use crate::layout::assume_init;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use core::mem::MaybeUninit;

/// Vectors in a block. Every instruction set has the registers for them.
const BLOCK: usize = 8;
/// Narrower vectors are never asked for this sort, and get no code.
pub const BITONIC_MIN_LANES: usize = 4;

/// The slots that it takes to sort `len` words.
pub const fn bitonic_slots<P>(len: usize) -> usize {
    let widest_block = BLOCK * size_of::<[u64; 8]>() / size_of::<P>();
    len.next_multiple_of(widest_block) + widest_block
}

/// Sorts the words that `write` puts at the front of the slots, of which there are enough for them.
#[inline(always)]
pub fn bitonic_sort<P: SimdWord>(
    isa: Isa,
    slots: &mut [MaybeUninit<P>],
    write: impl FnOnce(&mut [MaybeUninit<P>]) -> &mut [P],
) -> &mut [P] {
    /// # Safety
    /// The first `len` slots are initialised.
    #[inline(never)]
    unsafe fn sort<P: SimdWord>(isa: Isa, slots: &mut [MaybeUninit<P>], len: usize) -> &mut [P] {
        let run = short_max::<P>(isa);
        // SAFETY: the caller's promise.
        let words = unsafe { assume_init(&mut slots[..len]) };
        words.chunks_mut(run).for_each(|words| sort_short(isa, words, &Order::IDENTITY));
        if len > run {
            P::dispatch_network(isa, Bitonic { slots, len });
        }
        // SAFETY: the caller's promise, and the kernel writes only words.
        unsafe { assume_init(&mut slots[..len]) }
    }
    let first = slots.as_ptr().addr();
    let words = write(slots);
    let len = words.len();
    assert!(words.as_ptr().addr() == first);
    // SAFETY: the first `len` slots were lent out as words.
    unsafe { sort(isa, slots, len) }
}

/// The first `len` slots are words, in sorted runs of [`MAX_VECTORS`] vectors.
struct Bitonic<'a, P> {
    slots: &'a mut [MaybeUninit<P>],
    len: usize,
}

impl<P: Word> Kernel<P> for Bitonic<'_, P> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<P>>(self, lanes: L) {
        if const { L::LEN < BITONIC_MIN_LANES || P::BITS > u32::BITS } {
            unreachable!("the vectors are too narrow");
        }
        let (Self { slots, len }, block) = (self, BLOCK * L::LEN);
        let (count, run) = (len.div_ceil(block), MAX_VECTORS / BLOCK);
        let slots = &mut slots[..(count + 1) * block];
        slots[len..][..block].fill(MaybeUninit::new(P::MAX));
        slots[count * block..][..block].fill(MaybeUninit::new(P::MAX));
        // SAFETY: the words are followed by padding to the end.
        let words = unsafe { assume_init(slots) };
        let mut half = run * block;
        while half < count * block {
            let mut first = 0;
            while first + half < count * block {
                Blocks { lanes, words: &mut words[first..] }.merge(2 * half);
                first += 2 * half;
            }
            half *= 2;
        }
    }
}

/// Whole blocks, of which the last is the padding. All sizes are in words, and powers of two.
struct Blocks<'a, P, L> {
    lanes: L,
    words: &'a mut [P],
}

impl<P: Word, L: Lanes<P>> Blocks<'_, P, L> {
    const WORDS: usize = BLOCK * L::LEN;

    /// Merges the sorted halves of the first `size` words.
    #[cfg_attr(optimised, inline(always))]
    fn merge(&mut self, size: usize) {
        let (lanes, end) = (self.lanes, size.min(self.words.len() - Self::WORDS));
        // The first pass takes as many layers as leave a multiple of three.
        let mut size = match (size / Self::WORDS).trailing_zeros() % 3 {
            1 => self.divide::<2, true>(0, size),
            2 => self.divide::<4, true>(0, size),
            _ => self.divide::<8, true>(0, size),
        };
        while size > Self::WORDS {
            let mut first = 0;
            while first + size / 8 < end {
                self.divide::<8, false>(first, size);
                first += size;
            }
            size /= 8;
        }
        for words in self.words[..end].chunks_exact_mut(Self::WORDS) {
            let mut registers = Registers::<P, L, BLOCK>::new(lanes);
            unrolled!(r < BLOCK => registers.vectors[r] = lanes.load(&words[r * L::LEN..]));
            registers.clean_vectors();
            registers.clean_lanes();
            unrolled!(r < BLOCK => lanes.store(&mut words[r * L::LEN..], registers.vectors[r]));
        }
    }

    /// Divides `size` words into `R` bitonic pieces, none of which has a word above one of the next,
    /// and returns their size. The words are bitonic, or with `MIRRORS` their halves are sorted.
    #[cfg_attr(optimised, inline(always))]
    fn divide<const R: usize, const MIRRORS: bool>(&mut self, first: usize, size: usize) -> usize {
        let (lanes, piece, words) = (self.lanes, size / R, self.words.as_mut_ptr());
        let padding = self.words.len().checked_sub(Self::WORDS).expect("there is padding");
        let is_mirrored = |r: usize| MIRRORS && r >= R / 2;
        let mut offset = 0;
        while offset < piece {
            let mut blocks = [words; R];
            unrolled!(r < R => {
                let offset = if is_mirrored(r) { piece - Self::WORDS - offset } else { offset };
                blocks[r] = words.wrapping_add(padding.min(first + r * piece + offset));
            });
            for vector in 0..BLOCK {
                let at = |r: usize| {
                    blocks[r].wrapping_add(
                        L::LEN * if is_mirrored(r) { BLOCK - 1 - vector } else { vector },
                    )
                };
                let mut registers = Registers::<P, L, R>::new(lanes);
                // SAFETY: no block starts after the padding, which is a whole one.
                unrolled!(r < R => registers.vectors[r] = unsafe { lanes.read(at(r)) }; 0 1 2 3 4 5 6 7);
                if MIRRORS {
                    registers.mirror_vectors()
                } else {
                    registers.clean_vectors()
                }
                // SAFETY: as for the reads.
                unrolled!(r < R => unsafe { lanes.write(at(r), registers.vectors[r]) }; 0 1 2 3 4 5 6 7);
            }
            offset += Self::WORDS;
        }
        piece
    }
}
