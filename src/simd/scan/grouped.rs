//! Mapping a few keys to ranks and back by whole groups, so that no loop has a tail to mispredict.

use super::ranks::Ranks;
use crate::key::{Order, Word};
use crate::layout::{GROUP, Keys, assume_init, for_groups};
use crate::simd::arch::isa::Isa;
use core::array::from_fn;
use core::mem::MaybeUninit;

/// The compiler unrolls a loop over vectors to about this many words.
const PADDING: usize = 16;

/// The slots that [`Ranks::write_grouped`] needs for `len` keys.
pub const fn grouped_len(len: usize) -> usize {
    len + PADDING
}

impl<W: Word> Ranks<'_, W> {
    /// Writes the ranks, at least a [`GROUP`] of them, and copies of the first up to a round number.
    #[inline(never)]
    pub fn write_grouped<'o>(&self, out: &'o mut [MaybeUninit<W>]) -> &'o mut [W] {
        let (len, first) = (self.len(), self.get(0));
        out[len..][..PADDING].fill(MaybeUninit::new(first));
        let (order, ranks) = (self.order, &mut out[..len]);
        if order.is_plain() {
            self.scan(
                #[inline(always)]
                move |keys| map_groups(keys, ranks, move |key| key ^ order.flip),
            );
        } else if order.is_one_to_one() && const { 16 <= W::BITS && W::BITS <= 64 } {
            self.scan(
                #[inline(always)]
                move |keys| map_groups(keys, ranks, move |key| order.one_to_one_rank(key)),
            );
        } else {
            self.write_to(ranks);
        }
        // SAFETY: the ranks and the padding after them were just written.
        unsafe { assume_init(&mut out[..len.next_multiple_of(PADDING)]) }
    }
}

#[inline(always)]
pub(in crate::simd) fn map_groups<W: Word>(
    keys: Keys<W>,
    out: &mut [MaybeUninit<W>],
    map: impl Fn(W) -> W,
) {
    assert!(keys.len() == out.len());
    for_groups(
        keys.len(),
        #[inline(always)]
        |first| {
            // SAFETY: a whole group follows `first`, in the keys and so in `out`.
            unsafe {
                let mut ranks = keys.group_at::<GROUP>(first);
                ranks.iter_mut().for_each(|key| *key = map(*key));
                out.as_mut_ptr().add(first).cast::<[W; GROUP]>().write(ranks);
            }
        },
    );
}

/// Takes at least a [`GROUP`] of ranks, and room for as many keys.
#[inline(always)]
pub fn ranks_to_keys<W: Word>(isa: Isa, ranks: &[W], order: Order<W>, keys: &mut [W]) {
    if order.is_identity() {
        return keys.copy_from_slice(ranks);
    }
    isa.run(
        #[inline(always)]
        move || {
            for_groups(
                ranks.len(),
                #[inline(always)]
                |first| {
                    let ranks = &ranks[first..first + GROUP];
                    let group: [W; GROUP] = from_fn(|row| order.key(ranks[row]));
                    keys[first..first + GROUP].copy_from_slice(&group);
                },
            )
        },
    );
}
