//! Finding the first rank that stands in some relation to the next.

use super::norm_keys::NormKeys;
use crate::key::{Order, Relation, Word};
use crate::layout::{GROUP, Keys, before_in_line};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;

impl<W: SimdWord> NormKeys<'_, W> {
    /// The first `i` for which the relation holds between rank `i` and the next.
    #[inline(never)]
    pub fn find(&self, relation: Relation) -> Option<usize> {
        let Self { isa, keys, order } = *self;
        // The loops only ask whether a rank is below the next, so a fall is a rise of the inverted ranks.
        let flip = if relation == Relation::Rise { order.flip } else { !order.flip };
        let is_below = relation != Relation::NoFall;
        let words = keys.as_words().filter(|words| words.len() > W::lanes(isa));
        let start = if order.is_plain() {
            match words {
                Some(words) => return W::dispatch(isa, Find::<W, false> { words, flip, is_below }),
                None if is_below && keys.len() > GROUP => skip_integers(keys, flip)?,
                None => 0,
            }
        } else if order.is_float() && (is_below || order.is_one_to_one()) {
            let found = match words {
                Some(words) => W::dispatch(isa, Find::<W, true> { words, flip, is_below }),
                None if is_below && keys.len() > GROUP => skip_floats(keys, flip),
                None => return self.find_from(0, relation),
            };
            // The loops take no notice of NaNs, which can only be at the ends of what they pass.
            let end = found.unwrap_or(keys.len() - 1);
            if order.wraps_between(keys.get(0), keys.get(end)) { 0 } else { found? }
        } else {
            0
        };
        self.find_from(start, relation)
    }

    #[inline(never)]
    fn find_from(&self, start: usize, relation: Relation) -> Option<usize> {
        let mut norm_keys = (start..self.len()).map(|index| self.get(index));
        let mut last = norm_keys.next()?;
        Some(
            start
                + norm_keys.position(|next| {
                    relation.holds(core::mem::replace(&mut last, next).cmp(&next))
                })?,
        )
    }

    /// Whether the relation holds between any rank and the next.
    #[inline(always)]
    pub fn any(&self, relation: Relation) -> bool {
        self.find(relation).is_some()
    }
}

/// The start of the first group of integers in which one, flipped, is below the next. Takes more
/// than a group.
#[inline(never)]
fn skip_integers<W: Word>(keys: Keys<W>, flip: W) -> Option<usize> {
    // A fall among unsigned pairs is the usual question, and needs no flip.
    if flip == W::MAX && keys.are_packed() {
        keys.with_stride(
            #[inline(always)]
            |keys| skip(keys, |key| !key),
        )
    } else {
        skip(keys, move |key| key ^ flip)
    }
}

/// The same for floats.
#[inline(never)]
fn skip_floats<W: Word>(keys: Keys<W>, flip: W) -> Option<usize> {
    let order = Order { negative_flip: !W::TOP_BIT, flip, ..Order::IDENTITY };
    skip(keys, move |key| order.unbiased_norm_key(key))
}

#[inline(always)]
fn skip<W: Word>(keys: Keys<W>, norm_key_of: impl Fn(W) -> W) -> Option<usize> {
    /// Prefetching this far saves a third beyond the cache. For wide records, it only costs.
    const AHEAD: usize = 128;
    keys.first_rising_group::<{ GROUP + 1 }>(norm_key_of, |first| {
        if keys.are_packed() {
            keys.prefetch(first + AHEAD);
            keys.prefetch(first + AHEAD + GROUP / 2);
        }
    })
}

/// The first of a few keys whose [unbiased rank](Order::unbiased_norm_key) is below the next one's, or
/// one shortly before it. Takes more than a group. It is inlined, since a call would double its time.
#[inline(always)]
pub fn near_first_rise<W: SimdWord>(keys: Keys<W>, order: Order<W>) -> Option<usize> {
    const SHORT_GROUP: usize = GROUP / 2 + 1;
    let (flip, is_below) = (order.flip, true);
    let Some(words) = keys.as_words() else {
        return if order.is_float() {
            keys.first_rising_group::<SHORT_GROUP>(|key| order.unbiased_norm_key(key), |_| {})
        } else {
            keys.first_rising_group::<SHORT_GROUP>(|key| key ^ flip, |_| {})
        };
    };
    let isa = Isa::get();
    let isa = if words.len() > W::lanes(isa) { isa } else { isa.narrower() };
    if order.is_float() {
        W::dispatch(isa, Find::<W, true> { words, flip, is_below })
    } else {
        W::dispatch(isa, Find::<W, false> { words, flip, is_below })
    }
}

/// Takes more than a vector of words, and compares their [unbiased ranks](Order::unbiased_norm_key).
struct Find<'a, W, const ARE_FLOATS: bool> {
    words: &'a [W],
    flip: W,
    is_below: bool,
}

impl<W: Word, const ARE_FLOATS: bool> Kernel<W> for Find<'_, W, ARE_FLOATS> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> Option<usize> {
        /// For fewer words, a number of steps that varies costs more than loads across cache lines.
        const ALIGNED_MIN: usize = 256;
        let Self { words, flip, is_below } = self;
        let (flip, last) = (lanes.splat(flip ^ W::TOP_BIT), words.len().checked_sub(L::LEN + 1)?);
        let unwanted = if is_below { 0 } else { u32::low_mask(L::LEN as u32) };
        let marks_at = core::convert::identity(
            #[inline(always)]
            |first: usize| {
                debug_assert!(first <= last);
                // SAFETY: a vector and one more word follow each start up to `last`.
                let [key, next] = unsafe {
                    [
                        lanes.read(words.as_ptr().add(first)),
                        lanes.read(words.as_ptr().add(first + 1)),
                    ]
                };
                // One key's sign serves for both: where signs differ, they alone decide.
                let flip = if ARE_FLOATS { flip ^ (lanes.sign_fill(key) >> 1) } else { flip };
                lanes.signed_marks(key ^ flip, next ^ flip) ^ unwanted
            },
        );
        let (mut first, mut found) = (0, 0);
        if last >= ALIGNED_MIN && marks_at(0) == 0 {
            // Half of the loads then lie within one cache line. With one vector in a round, the loop's
            // speed would depend on its address.
            first = L::LEN - before_in_line(words.as_ptr(), size_of::<W>()) % L::LEN;
            while first + L::LEN < last && marks_at(first) | marks_at(first + L::LEN) == 0 {
                first += 2 * L::LEN;
            }
        }
        while first < last {
            found = marks_at(first);
            if found != 0 {
                break;
            }
            first += L::LEN;
        }
        if found == 0 {
            // The last vector overlaps the one before.
            (first, found) = (last, marks_at(last));
        }
        (found != 0).then(|| first + found.trailing_zeros() as usize)
    }
}
