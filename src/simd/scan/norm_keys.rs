//! Read-only passes over keys in any layout, which see each as its normalised key: the unsigned word
//! whose order is the one that the caller wants.

use crate::key::{Extent, Order, Word};
use crate::layout::{Keys, MAX_BATCH, as_narrower, assume_init, cast_slots, init_with};
use crate::simd::arch::isa::Isa;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The bytes of keys that [`NormKeys::all_equal`] compares between two branches.
const EQUAL_BLOCK_BYTES: usize = 128;

/// A view of keys that yields their normalised keys, which are computed as they are read.
#[derive(Clone, Copy)]
pub struct NormKeys<'a, W> {
    pub isa: Isa,
    pub keys: Keys<'a, W>,
    pub order: Order<W>,
}

impl<'a, W: Word> NormKeys<'a, W> {
    pub fn new(isa: Isa, keys: &'a [W], order: Order<W>) -> Self {
        Self { isa, keys: Keys::from_words(keys), order }
    }

    /// A view of words that are already normalised keys.
    pub fn from_words(isa: Isa, norm_keys: &'a [W]) -> Self {
        Self::new(isa, norm_keys, Order::IDENTITY)
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> W {
        self.order.scalar_norm_key(self.keys.get(index))
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self { keys: self.keys.slice(range), ..*self }
    }

    /// Writes all normalised keys to the front of `out`.
    #[inline(never)]
    pub fn write_to<'o>(&self, out: &'o mut [MaybeUninit<W>]) -> &'o mut [W] {
        let order = self.order;
        if order.is_plain() {
            self.map_keys(out, move |key| key ^ order.flip)
        } else if const { W::BITS == 8 } {
            unreachable!("a byte is no float, and has no other byte order")
        } else if order.is_float() && W::BITS <= 64 && order.is_one_to_one() {
            self.map_keys(out, move |key| order.one_to_one_norm_key(key))
        } else if order.is_float() && W::BITS <= 64 {
            self.map_keys(out, move |key| order.one_to_one_norm_key(order.fold_float(key)))
        } else {
            init_with(&mut out[..self.len()], |index| {
                self.keys.get(index).swap_bytes() ^ order.flip
            })
        }
    }

    /// Writes all normalised keys to the front of `out`, as words `P` that are at least as wide as `W`.
    #[inline(always)]
    pub fn write_as<'o, P: Word>(&self, out: &'o mut [MaybeUninit<P>]) -> &'o mut [P] {
        if const { W::BITS > P::BITS } {
            unreachable!("the words are too narrow")
        } else if const { W::BITS == P::BITS } {
            as_narrower(self.write_to(cast_slots(out)))
        } else {
            self.map_into(out, |_, norm_key| norm_key.cast())
        }
    }

    /// [`NormKeys::write_as`], which also fills the rest of `out` with the highest word and returns all
    /// of it.
    pub fn write_padded<'o, P: Word>(&self, out: &'o mut [MaybeUninit<P>]) -> &'o mut [P] {
        self.write_as(out);
        out[self.len()..].fill(MaybeUninit::new(P::MAX));
        // SAFETY: both parts were just written.
        unsafe { assume_init(out) }
    }

    /// Writes `map(key)` for each raw key to the front of `out`.
    #[inline(always)]
    fn map_keys<'o>(&self, out: &'o mut [MaybeUninit<W>], map: impl Fn(W) -> W) -> &'o mut [W] {
        self.scan(
            #[inline(always)]
            move |keys| {
                init_with(
                    &mut out[..keys.len()],
                    #[inline(always)]
                    |index| map(keys.get(index)),
                )
            },
        )
    }

    /// Runs a loop over the keys. It is vectorised only if they [lie close together](Keys::has_vector_stride).
    /// For other keys the compiler would emit gather instructions, which on many processors are several
    /// times slower than scalar loads.
    #[inline(always)]
    pub(in crate::simd) fn scan<R>(&self, body: impl FnOnce(Keys<W>) -> R) -> R {
        let keys = self.keys;
        if keys.has_vector_stride() {
            self.isa.run(
                #[inline(always)]
                move || keys.with_stride(body),
            )
        } else {
            body(keys)
        }
    }

    /// The normalised keys as a slice: the keys' own memory if that is possible, or else a copy in
    /// `buffer`.
    #[inline(always)]
    pub fn as_slice<'o>(&self, buffer: &'o mut [MaybeUninit<W>]) -> &'o [W]
    where
        'a: 'o,
    {
        self.in_place().unwrap_or_else(|| self.write_to(buffer))
    }

    /// The keys' own memory, if they are adjacent, aligned and identical to their normalised keys.
    #[inline(always)]
    pub fn in_place(&self) -> Option<&'a [W]> {
        self.keys.as_words().filter(|_| self.order.is_identity())
    }

    /// Calls `visit` for consecutive slices of the normalised keys, with each slice's first index.
    #[inline(always)]
    pub fn for_slices(&self, mut visit: impl FnMut(usize, &[W])) {
        // The choice is a constant, so only one of the two buffers takes stack space.
        let (mut long, mut short) =
            ([MaybeUninit::uninit(); MAX_BATCH], [MaybeUninit::uninit(); MAX_BATCH / 4]);
        let buffer = if const { W::BITS > 64 } { &mut short[..] } else { &mut long[..] };
        let batch = if self.in_place().is_some() { usize::MAX / 2 } else { buffer.len() };
        let mut start = 0;
        while start < self.len() {
            visit(start, self.slice(start..self.len().min(start + batch)).as_slice(buffer));
            start += batch;
        }
    }

    /// Calls `visit` for consecutive slices of words, with each slice's first index and the one-to-one
    /// order that turns its words into normalised keys. Where it can, it passes the keys without a copy.
    #[inline(always)]
    fn for_word_slices(&self, mut visit: impl FnMut(usize, &[W], Order<W>)) {
        match self.keys.as_words().filter(|_| self.order.is_one_to_one()) {
            Some(keys) => visit(0, keys, self.order),
            None => self.for_slices(|start, norm_keys| visit(start, norm_keys, Order::IDENTITY)),
        }
    }

    /// Writes `map(index, norm_key)` for each normalised key to the front of `out`.
    #[inline(never)]
    pub fn map_into<'o, T>(
        &self,
        out: &'o mut [MaybeUninit<T>],
        map: impl Fn(usize, W) -> T + Copy,
    ) -> &'o mut [T] {
        let out = &mut out[..self.len()];
        self.for_word_slices(|start, words, order| {
            let out = &mut out[start..];
            self.isa.run(
                #[inline(always)]
                move || {
                    order.specialise(
                        #[inline(always)]
                        |order| {
                            init_with(
                                &mut out[..words.len()],
                                #[inline(always)]
                                |index| map(start + index, order.one_to_one_norm_key(words[index])),
                            );
                        },
                    )
                },
            );
        });
        // SAFETY: the slices cover all keys, so every slot was written.
        unsafe { assume_init(out) }
    }

    /// Folds the normalised keys with a `step` that the compiler can vectorise.
    #[inline(always)]
    fn fold<T: Copy>(&self, mut state: T, step: impl Fn(T, W) -> T + Copy) -> T {
        self.for_word_slices(|_, words, order| {
            state = self.isa.run(
                #[inline(always)]
                move || {
                    order.specialise(
                        #[inline(always)]
                        |order| {
                            words.iter().fold(
                                state,
                                #[inline(always)]
                                |state, &word| step(state, order.one_to_one_norm_key(word)),
                            )
                        },
                    )
                },
            );
        });
        state
    }

    /// The least and the greatest normalised key.
    #[inline(never)]
    pub fn extent(&self) -> Extent<W> {
        self.fold(Extent::EMPTY, Extent::including)
    }

    /// A mask of the bits that differ between any two normalised keys. There must be at least one key.
    #[inline(never)]
    pub fn varying_bits(&self) -> W {
        let first = self.get(0);
        self.fold(W::ZERO, move |bits, norm_key| bits | (norm_key ^ first))
    }

    /// How many low bits are equal in all normalised keys. There must be at least one key.
    pub fn shared_low_bits(&self) -> u32 {
        self.varying_bits().widen().trailing_zeros()
    }

    /// Whether all normalised keys are equal.
    pub fn all_tie(&self) -> bool {
        self.all_equal()
            || (self.order.is_float()
                && !self.order.is_one_to_one()
                && self.extent().span() == W::ZERO)
    }

    /// Whether [`Order::fold_float`] changes any key. Such a float ties with one that has other bits, and
    /// cannot be rebuilt from its normalised key.
    #[inline(never)]
    pub fn folds_any(&self) -> bool {
        let order = self.order;
        Self { order: Order::IDENTITY, ..*self }
            .fold(W::ZERO, move |bits, key| bits | (key ^ order.fold_float(key)))
            != W::ZERO
    }

    /// Whether every key has the bits of the first.
    #[inline(never)]
    pub fn all_equal(&self) -> bool {
        let first = self.keys.get(0);
        if self.len() < EQUAL_BLOCK_BYTES / size_of::<W>() || !self.keys.has_vector_stride() {
            return self.keys.position(|key| key != first).is_none();
        }
        self.scan(
            #[inline(always)]
            move |keys| {
                let differ = core::convert::identity(
                    #[inline(always)]
                    |keys: Keys<W>| {
                        (0..keys.len()).fold(W::ZERO, |any, index| any | (keys.get(index) ^ first))
                            != W::ZERO
                    },
                );
                // Blocks overlap, so that they start on cache lines and leave no odd keys.
                let block = EQUAL_BLOCK_BYTES / size_of::<W>();
                let (mut start, last) = (block - keys.keys_before_in_line(), keys.len() - block);
                if differ(keys.slice(0..block)) {
                    return false;
                }
                while start < last {
                    if differ(keys.slice(start..start + block)) {
                        return false;
                    }
                    start += block;
                }
                !differ(keys.slice(last..last + block))
            },
        )
    }
}
