//! Batcher's bitonic sort, for 16- or 32-bit words that fit in the first-level cache but not in the
//! registers. It sorts short arrays of bare keys or packed keys, in O(n log² n) comparisons.
//!
//! Networks in registers sort short runs. Passes over the words then merge the runs, each pass making up
//! to three layers of comparisons. No branch depends on a word, so skewed and clustered keys cost no more
//! than uniform ones.
//!
//! The words are divided into blocks of eight vectors. One block of padding stands for all the blocks up
//! to the next power of two, so a length that is no power of two costs little extra.

use super::in_registers::{MAX_VECTORS, short_max, sort_short};
use super::registers::{Registers, unrolled};
use crate::key::{Order, Word};
use crate::layout::assume_init;
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;
use core::mem::MaybeUninit;

/// The vectors in a block. Eight allow three layers of comparisons in a pass, and fit in the registers of
/// every instruction set.
const BLOCK: usize = 8;
/// The fewest lanes for which [`bitonic_sort`] is compiled. It is never chosen for narrower vectors.
pub const BITONIC_MIN_LANES: usize = 4;

/// The slots that [`bitonic_sort`] needs for `len` words: whole blocks, and one more of padding.
pub const fn bitonic_slots<P>(len: usize) -> usize {
    let widest_block = BLOCK * size_of::<[u64; 8]>() / size_of::<P>();
    len.next_multiple_of(widest_block) + widest_block
}

/// Sorts the words that `write` puts at the front of `slots` and returns. There must be [`bitonic_slots`]
/// slots for that many words.
#[inline(always)]
pub fn bitonic_sort<P: SimdWord>(
    isa: Isa,
    slots: &mut [MaybeUninit<P>],
    write: impl FnOnce(&mut [MaybeUninit<P>]) -> &mut [P],
) -> &mut [P] {
    /// Sorts the first `len` slots.
    ///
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
    // SAFETY: `write` returned `len` initialised words, and they start at the first slot.
    unsafe { sort(isa, slots, len) }
}

/// The kernel that merges the runs. The first `len` slots hold words, in sorted runs of [`MAX_VECTORS`]
/// vectors.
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

/// Whole blocks of words, of which the last is the padding. The methods take sizes in words, which are
/// powers of two.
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
        // The first pass makes one to three layers, so that each later pass can make exactly three.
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

    /// Divides the `size` words from `first` on into `R` bitonic sequences, none of which has a word
    /// above any in the next, and returns the size of one. The input is one bitonic sequence, or with
    /// `MIRRORS` two sorted halves.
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
                // SAFETY: each block's start is clamped to that of the padding, which is a whole block.
                unrolled!(r < R => registers.vectors[r] = unsafe { lanes.read(at(r)) }; 0 1 2 3 4 5 6 7);
                if MIRRORS {
                    registers.mirror_vectors()
                } else {
                    registers.clean_vectors()
                }
                // SAFETY: these are the addresses that were just read, and the words are borrowed
                // exclusively.
                unrolled!(r < R => unsafe { lanes.write(at(r), registers.vectors[r]) }; 0 1 2 3 4 5 6 7);
            }
            offset += Self::WORDS;
        }
        piece
    }
}
