//! Batcher's sorting and merging networks, over `R` vectors that stay in registers. Seen as a matrix,
//! each vector is a row and each lane a column.
//!
//! Every loop here has constant bounds and is meant to be unrolled.

use crate::key::{Order, Word};
use crate::simd::arch::lanes::Lanes;

/// The most vectors in a network that is limited by latency: it mostly waits for its own results. Such a
/// network uses [`Lanes::order_at_once`].
const FEW_VECTORS: usize = 4;

/// Whether words are compared as integers or as doubles. Pass it as a constant, so that only the code for
/// one of them is kept.
#[derive(Clone, Copy)]
pub enum Compare {
    Integers,
    /// Only for instruction sets that [prefer doubles](Lanes::PREFERS_DOUBLES).
    Doubles,
}

/// `R` vectors that a network works on. `R` is a power of two, at most 16.
pub struct Registers<W: Word, L: Lanes<W>, const R: usize> {
    pub lanes: L,
    pub vectors: [L::Vector; R],
    compare: Compare,
}

/// Repeats `$body` for `$index` from 0 up to `$count`, at most 16. The compiler gives up on
/// unrolling loops of this size, and the vectors would then live in memory.
macro_rules! unrolled {
    ($index:ident < $count:expr => $body:expr) => {
        unrolled!($index < $count => $body; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($index:ident < $count:expr => $body:expr; $($value:literal)*) => {{$(
        if const { $value < $count } {
            let $index: usize = core::convert::identity($value);
            $body;
        }
    )*}};
}
pub(in crate::simd) use unrolled;

impl<W: Word, L: Lanes<W>, const R: usize> Registers<W, L, R> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(lanes: L) -> Self {
        Self { lanes, vectors: [lanes.splat(W::ZERO); R], compare: Compare::Integers }
    }

    /// Replaces each key by its normalised key.
    #[cfg_attr(optimised, inline(always))]
    pub fn keys_to_norm_keys(&mut self, order: Order<W>) {
        if order.is_float() {
            unrolled!(r < R => self.vectors[r] = self.lanes.norm_keys(order, self.vectors[r]));
        } else if !order.is_identity() {
            unrolled!(r < R => self.vectors[r] = self.lanes.norm_keys(Self::of_integers(order), self.vectors[r]));
        }
    }

    /// Replaces each normalised key by its key.
    #[cfg_attr(optimised, inline(always))]
    pub fn norm_keys_to_keys(&mut self, order: Order<W>) {
        if order.is_float() {
            unrolled!(r < R => self.vectors[r] = self.lanes.keys(order, self.vectors[r]));
        } else if !order.is_identity() {
            unrolled!(r < R => self.vectors[r] = self.lanes.keys(Self::of_integers(order), self.vectors[r]));
        }
    }

    /// An integer order with its unused fields set to constant zeros, so that the compiler drops the
    /// instructions for them. Integers have a bias only when they are mapped to doubles.
    #[cfg_attr(optimised, inline(always))]
    fn of_integers(order: Order<W>) -> Order<W> {
        let bias = if const { L::PREFERS_DOUBLES } { order.bias } else { W::ZERO };
        Order { negative_flip: W::ZERO, bias, ..order }
    }

    /// Sorts all words, so that storing the vectors one after the other gives ascending order.
    #[cfg_attr(optimised, inline(always))]
    pub fn sort_all(&mut self, compare: Compare) {
        self.compare = compare;
        self.flip_for_compare();
        self.sort_columns();
        self.merge_columns::<1>();
        self.merge_columns::<2>();
        self.merge_columns::<4>();
        self.merge_columns::<8>();
        self.merge_columns::<16>();
        self.flip_for_compare();
        self.transpose::<R>();
    }

    /// Merges the first `R / 2` vectors with the rest, by Batcher's bitonic merge. Each half is sorted in
    /// memory order, and has the bits of [`Lanes::COMPARE_FLIP`] inverted.
    #[cfg_attr(optimised, inline(always))]
    pub fn merge_halves(&mut self) {
        // Reverse the lower half and not the upper one, which is the last to be ready.
        let (lanes, old) = (self.lanes, self.vectors);
        unrolled!(r < R / 2 => self.vectors[r] = lanes.swap_lanes(old[R / 2 - 1 - r], L::LEN - 1));
        self.clean_vectors();
        self.clean_lanes();
    }

    /// The layers of a bitonic merge of two sorted halves that compare whole vectors. It leaves the lanes
    /// of the upper half reversed, which does no harm, since a reversed bitonic sequence is bitonic.
    #[cfg_attr(optimised, inline(always))]
    pub fn mirror_vectors(&mut self) {
        unrolled!(r < R / 2 => {
            self.vectors[R - 1 - r] = self.lanes.swap_lanes(self.vectors[R - 1 - r], L::LEN - 1);
            self.order(r, R - 1 - r);
        });
        if const { R > 4 } {
            self.order_vectors::<2>();
        }
        if const { R > 2 } {
            self.order_vectors::<1>();
        }
    }

    /// The half-cleaners of a bitonic merge that compare whole vectors. The words, in at most eight
    /// vectors, must be a bitonic sequence.
    #[cfg_attr(optimised, inline(always))]
    pub fn clean_vectors(&mut self) {
        self.order_vectors::<4>();
        self.order_vectors::<2>();
        self.order_vectors::<1>();
    }

    /// Sorts each vector, which must be bitonic. Two vectors exchange lanes before each layer, so that
    /// one comparison does the work for both. One zip at the end undoes all of those exchanges.
    #[cfg_attr(optimised, inline(always))]
    pub fn clean_lanes(&mut self) {
        unrolled!(bit < L::LEN.ilog2() => unrolled!(pair < R / 2 => {
            let (a, b) = self.trade((self.vectors[2 * pair], self.vectors[2 * pair + 1]), L::LEN >> (bit + 1));
            (self.vectors[2 * pair], self.vectors[2 * pair + 1]) = self.ordered(a, b);
        }; 0 1 2 3); 0 1 2 3 4);
        unrolled!(pair < R / 2 => {
            (self.vectors[2 * pair], self.vectors[2 * pair + 1]) = self.lanes.zip(self.vectors[2 * pair], self.vectors[2 * pair + 1]);
        }; 0 1 2 3);
    }

    /// Sorts each column: lane `i` of all vectors, for each `i` on its own.
    #[cfg_attr(optimised, inline(always))]
    pub fn sort_each_column(&mut self, compare: Compare) {
        self.compare = compare;
        self.flip_for_compare();
        self.sort_columns();
        self.flip_for_compare();
    }

    /// Converts integers to the form that [`Lanes::order`] compares, or back.
    #[cfg_attr(optimised, inline(always))]
    fn flip_for_compare(&mut self) {
        if let Compare::Integers = self.compare {
            unrolled!(r < R => self.vectors[r] = self.vectors[r] ^ self.lanes.splat(L::COMPARE_FLIP));
        }
    }

    /// The minimum and the maximum of each pair of lanes, by the fastest means for this network.
    #[cfg_attr(optimised, inline(always))]
    fn ordered(&self, a: L::Vector, b: L::Vector) -> (L::Vector, L::Vector) {
        match self.compare {
            Compare::Doubles if const { L::PREFERS_DOUBLES } => self.lanes.order_doubles(a, b),
            _ if const { R <= FEW_VECTORS } => self.lanes.order_at_once(a, b),
            _ => self.lanes.order(a, b),
        }
    }

    /// A compare-exchange of two vectors, by their indices.
    #[cfg_attr(optimised, inline(always))]
    fn order(&mut self, low: usize, high: usize) {
        (self.vectors[low], self.vectors[high]) =
            self.ordered(self.vectors[low], self.vectors[high]);
    }

    /// Sorts each column by Batcher's odd-even merge sort, which compares whole vectors and so needs no
    /// shuffle.
    #[cfg_attr(optimised, inline(always))]
    fn sort_columns(&mut self) {
        self.odd_even_layer::<1, 1>();
        self.odd_even_layer::<2, 2>();
        self.odd_even_layer::<2, 1>();
        self.odd_even_layer::<4, 4>();
        self.odd_even_layer::<4, 2>();
        self.odd_even_layer::<4, 1>();
        self.odd_even_layer::<8, 8>();
        self.odd_even_layer::<8, 4>();
        self.odd_even_layer::<8, 2>();
        self.odd_even_layer::<8, 1>();
    }

    /// The comparators at `DISTANCE` in the merge of sorted runs of length `RUN`.
    #[cfg_attr(optimised, inline(always))]
    fn odd_even_layer<const RUN: usize, const DISTANCE: usize>(&mut self) {
        if const { RUN < R } {
            unrolled!(low < R => {
                let starts_pair = (low & DISTANCE == 0) == (DISTANCE == RUN);
                if starts_pair && low % (2 * RUN) + DISTANCE < 2 * RUN {
                    self.order(low, low + DISTANCE);
                }
            });
        }
    }

    /// Batcher's bitonic merge of neighbouring sorted runs, each `COLUMNS` lanes wide.
    #[cfg_attr(optimised, inline(always))]
    fn merge_columns<const COLUMNS: usize>(&mut self) {
        if const { COLUMNS < L::LEN } {
            let (lanes, mirror) = (self.lanes, 2 * COLUMNS - 1);
            unrolled!(r < R.div_ceil(2) => {
                let opposite = lanes.swap_lanes(self.vectors[R - 1 - r], mirror);
                let (low, high) = self.ordered(self.vectors[r], opposite);
                self.vectors[R - 1 - r] = lanes.swap_lanes(lanes.blend(high, low, COLUMNS), mirror);
                self.vectors[r] = lanes.blend(low, high, COLUMNS);
            });
            self.order_lanes::<8, COLUMNS>();
            self.order_lanes::<4, COLUMNS>();
            self.order_lanes::<2, COLUMNS>();
            self.order_lanes::<1, COLUMNS>();
            self.order_vectors::<8>();
            self.order_vectors::<4>();
            self.order_vectors::<2>();
            self.order_vectors::<1>();
        }
    }

    /// One layer of compare-exchanges between the lanes that are `DISTANCE` apart in each vector.
    #[cfg_attr(optimised, inline(always))]
    fn order_lanes<const DISTANCE: usize, const COLUMNS: usize>(&mut self) {
        if const { DISTANCE < COLUMNS && R > 1 } {
            // Two vectors trade lanes, so that one comparison does the work for both.
            unrolled!(r < R / 2 => {
                let (a, b) = self.trade((self.vectors[r], self.vectors[R - 1 - r]), DISTANCE);
                (self.vectors[r], self.vectors[R - 1 - r]) = self.trade(self.ordered(a, b), DISTANCE);
            });
        } else if const { DISTANCE < COLUMNS } {
            unrolled!(r < R => {
                let other = self.lanes.swap_lanes(self.vectors[r], DISTANCE);
                let (low, high) = self.ordered(self.vectors[r], other);
                self.vectors[r] = self.lanes.blend(low, high, DISTANCE);
            });
        }
    }

    /// Swaps the lanes of `a` whose index has `bit` set with those of `b` whose index has it clear.
    #[cfg_attr(optimised, inline(always))]
    fn trade(&self, (a, b): (L::Vector, L::Vector), bit: usize) -> (L::Vector, L::Vector) {
        let lanes = self.lanes;
        (
            lanes.blend(a, lanes.swap_lanes(b, bit), bit),
            lanes.blend(lanes.swap_lanes(a, bit), b, bit),
        )
    }

    /// One layer of compare-exchanges between the vectors that are `DISTANCE` apart.
    #[cfg_attr(optimised, inline(always))]
    fn order_vectors<const DISTANCE: usize>(&mut self) {
        if const { DISTANCE < R } {
            unrolled!(pair < R / 2 => {
                let low = pair + (pair & !(DISTANCE - 1));
                self.order(low, low + DISTANCE);
            });
        }
    }

    /// Transposes each block of `BLOCK` vectors, so that memory order runs through one column after
    /// another.
    #[cfg_attr(optimised, inline(always))]
    pub fn transpose<const BLOCK: usize>(&mut self) {
        unrolled!(_round < BLOCK.ilog2() => self.zip_halves::<BLOCK>(); 0 1 2 3);
    }

    /// One round of a transposition: interleaves the first half of each block with its second half.
    #[cfg_attr(optimised, inline(always))]
    fn zip_halves<const BLOCK: usize>(&mut self) {
        let old = self.vectors;
        unrolled!(pair < R / 2 => {
            let first = pair + (pair & !(BLOCK / 2).wrapping_sub(1));
            (self.vectors[2 * pair], self.vectors[2 * pair + 1]) = self.lanes.zip(old[first], old[first + BLOCK / 2]);
        });
    }
}
