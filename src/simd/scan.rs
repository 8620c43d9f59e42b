//! Read-only passes over the ranks of any layout.

use super::Isa;
use crate::key::{Extent, Order, Word};
use crate::layout::{Keys, MAX_BATCH, assume_init, init_with};
use std::mem::MaybeUninit;
use std::ops::{ControlFlow, Range};

/// So many keys are tested before a loop looks for an exit.
const CHUNK: usize = 1024;

/// Keys, read as their ranks.
#[derive(Clone, Copy)]
pub struct Ranks<'a, W> {
    pub isa: Isa,
    pub keys: Keys<'a, W>,
    pub order: Order<W>,
}

impl<'a, W: Word> Ranks<'a, W> {
    pub fn new(isa: Isa, keys: &'a [W], order: Order<W>) -> Self {
        Self { isa, keys: Keys::from_words(keys), order }
    }

    pub fn from_words(isa: Isa, ranks: &'a [W]) -> Self {
        Self::new(isa, ranks, Order::IDENTITY)
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> W {
        self.order.rank(self.keys.get(index))
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self { keys: self.keys.slice(range), ..*self }
    }

    /// Writes all ranks to the front of `out`.
    #[inline(never)]
    pub fn write_to<'o>(&self, out: &'o mut [MaybeUninit<W>]) -> &'o mut [W] {
        let Self { isa, keys, order } = *self;
        if order.is_float() {
            isa.run(
                #[inline(always)]
                move || {
                    keys.map_into(
                        out,
                        #[inline(always)]
                        |key| order.rank(key),
                    )
                },
            )
        } else {
            isa.run(
                #[inline(always)]
                move || {
                    keys.map_into(
                        out,
                        #[inline(always)]
                        |key| key ^ order.flip,
                    )
                },
            )
        }
    }

    /// The ranks as a slice: the keys themselves where they are one, or else a copy in `buffer`.
    #[inline(always)]
    pub fn as_slice<'o>(&self, buffer: &'o mut [MaybeUninit<W>]) -> &'o [W]
    where
        'a: 'o,
    {
        self.in_place().unwrap_or_else(|| self.write_to(buffer))
    }

    #[inline(always)]
    fn in_place(&self) -> Option<&'a [W]> {
        self.keys.as_words().filter(|_| self.order.is_identity())
    }

    /// Calls `visit` with the index of the first rank and the ranks, for consecutive slices that
    /// overlap by `overlap` ranks.
    #[inline(always)]
    fn try_overlapping<B>(
        &self,
        overlap: usize,
        mut visit: impl FnMut(usize, &[W]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut buffer = [MaybeUninit::uninit(); MAX_BATCH + 1];
        let batch = if self.in_place().is_some() { usize::MAX / 2 } else { MAX_BATCH };
        for start in (0..self.len()).step_by(batch) {
            let end = self.len().min(start + batch + overlap);
            visit(start, self.slice(start..end).as_slice(&mut buffer))?;
        }
        ControlFlow::Continue(())
    }

    /// Calls `visit` with the index of the first rank and the ranks, for consecutive slices.
    #[inline(always)]
    pub fn try_slices<B>(
        &self,
        visit: impl FnMut(usize, &[W]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.try_overlapping(0, visit)
    }

    #[inline(always)]
    pub fn for_slices(&self, mut visit: impl FnMut(usize, &[W])) {
        let _ = self.try_slices(|start, ranks| {
            visit(start, ranks);
            ControlFlow::<()>::Continue(())
        });
    }

    /// Writes `map(index, rank)` for each rank to the front of `out`.
    #[inline(never)]
    pub fn map_into<'o, T>(
        &self,
        out: &'o mut [MaybeUninit<T>],
        map: impl Fn(usize, W) -> T + Copy,
    ) -> &'o mut [T] {
        let out = &mut out[..self.len()];
        self.for_slices(|start, ranks| {
            let out = &mut out[start..];
            self.isa.run(
                #[inline(always)]
                move || {
                    init_with(
                        &mut out[..ranks.len()],
                        #[inline(always)]
                        |index| map(start + index, ranks[index]),
                    );
                },
            );
        });
        // SAFETY: the slices cover all ranks, so every slot was written.
        unsafe { assume_init(out) }
    }

    /// The least and the greatest rank.
    #[inline(never)]
    pub fn extent(&self) -> Extent<W> {
        let mut extent = Extent::EMPTY;
        self.for_slices(|_, ranks| {
            extent = self.isa.run(
                #[inline(always)]
                move || ranks.iter().copied().fold(extent, Extent::including),
            );
        });
        extent
    }

    /// The first `i` for which `is_break(rank[i], rank[i + 1])`.
    #[inline(never)]
    pub fn find_break(&self, is_break: impl Fn(W, W) -> bool + Copy) -> Option<usize> {
        let found = self.try_overlapping(1, |start, ranks| {
            match self.isa.run(
                #[inline(always)]
                move || find_pair(ranks, is_break),
            ) {
                Some(index) => ControlFlow::Break(start + index),
                None => ControlFlow::Continue(()),
            }
        });
        found.break_value()
    }

    /// The first `i` whose successor has a lower rank.
    pub fn first_descent(&self) -> Option<usize> {
        self.find_break(|rank, next| rank > next)
    }

    /// Whether every key has the bits of the first.
    #[inline(never)]
    pub fn all_equal(&self) -> bool {
        let first = self.keys.get(0);
        self.all_chunks(
            #[inline(always)]
            move |keys| {
                (0..keys.len()).fold(W::ZERO, |any, index| any | (keys.get(index) ^ first))
                    == W::ZERO
            },
        )
    }

    /// Whether no rank is above its successor, or with `reverse`, below it.
    #[inline(never)]
    pub fn is_sorted(&self, reverse: bool) -> bool {
        let direction = if reverse { W::MAX } else { W::ZERO };
        if self.order.is_float() {
            return self
                .find_break(move |rank, next| rank ^ direction > next ^ direction)
                .is_none();
        }
        let flip = self.order.flip ^ direction;
        self.all_chunks(
            #[inline(always)]
            move |keys| {
                let descends = |index: usize| keys.get(index - 1) ^ flip > keys.get(index) ^ flip;
                !(1..keys.len()).fold(false, |any, index| any | descends(index))
            },
        )
    }

    /// Whether `test` holds for consecutive chunks of the keys, which overlap by one. This reads
    /// the keys where they are, as fast as memory delivers them.
    #[inline(always)]
    fn all_chunks(&self, test: impl Fn(Keys<W>) -> bool) -> bool {
        let keys = self.keys;
        self.isa.run(
            #[inline(always)]
            move || {
                keys.with_stride(
                    #[inline(always)]
                    |keys| {
                        for start in (0..keys.len()).step_by(CHUNK) {
                            if !test(keys.slice(start..keys.len().min(start + CHUNK + 1))) {
                                return false;
                            }
                        }
                        true
                    },
                )
            },
        )
    }
}

#[inline(always)]
fn find_pair<W: Word>(ranks: &[W], is_break: impl Fn(W, W) -> bool) -> Option<usize> {
    const GROUP: usize = u32::BITS as usize;
    let pairs = ranks.len().saturating_sub(1);
    let mut start = 0;
    while start + GROUP <= pairs {
        let group = &ranks[start..=start + GROUP];
        let mut breaks = 0u32;
        for index in 0..GROUP {
            breaks |= u32::from(is_break(group[index], group[index + 1])) << index;
        }
        if breaks != 0 {
            return Some(start + breaks.trailing_zeros() as usize);
        }
        start += GROUP;
    }
    (start..pairs).find(|&index| is_break(ranks[index], ranks[index + 1]))
}
