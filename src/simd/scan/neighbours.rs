//! The scans behind the presortedness checks: finding the first key that is below or above the next. A
//! "rise" is a key below the next one, and a "fall" a key above it.

use super::norm_keys::NormKeys;
use crate::key::{Order, Relation, Word};
use crate::layout::{GROUP, Keys, before_in_line, partition_point};
use crate::simd::arch::isa::Isa;
use crate::simd::arch::kernel::{Kernel, SimdWord};
use crate::simd::arch::lanes::Lanes;

impl<W: SimdWord> NormKeys<'_, W> {
    /// The first `i` for which the relation holds between normalised key `i` and the next.
    #[inline(never)]
    pub fn find(&self, relation: Relation) -> Option<usize> {
        let Self { isa, keys, order } = *self;
        // The loops only test whether a key is below the next, so a fall is found as a rise of the
        // inverted keys.
        let flip = if relation == Relation::Rise { order.flip } else { !order.flip };
        let is_below = relation != Relation::NoFall;
        let words = keys.as_words().filter(|words| words.len() > W::lanes(isa));
        let start = if order.is_plain() {
            match words {
                Some(words) => return W::dispatch(isa, Find::<W, false> { words, flip, is_below }),
                None if is_below && keys.len() > GROUP => skip_integers(keys, flip)?,
                None => 0,
            }
        } else if order.is_float() {
            let found = match words {
                Some(words) => W::dispatch(isa, Find::<W, true> { words, flip, is_below }),
                None if is_below && keys.len() > GROUP => skip_floats(keys, flip),
                None => return self.find_from(0, relation),
            };
            // The fast loops sort NaNs by their bits, to the two ends of the order. So if the keys that
            // were skipped include a NaN, the first or the last is one, and the search starts over.
            let end = found.unwrap_or(keys.len() - 1);
            if order.wraps_between(keys.get(0), keys.get(end)) {
                0
            } else if is_below || order.is_one_to_one() {
                found?
            } else {
                self.before_folded_tie(end).or(found)?
            }
        } else {
            0
        };
        self.find_from(start, relation)
    }

    /// Takes floats whose bits fall strictly up to index `end`. Two of them may still be equal in a stable
    /// sort: NaNs, which lie at the ends, or the zeros, where the sign changes. If so, returns an index
    /// from which an exact search finds them.
    fn before_folded_tie(&self, end: usize) -> Option<usize> {
        let Self { keys, order, .. } = *self;
        let has_first_sign = |index| (keys.get(index) ^ keys.get(0)) < W::TOP_BIT;
        if order.has_twin(keys.get(0)) || order.has_twin(keys.get(end)) {
            return Some(0);
        }
        let last = partition_point(0..end + 1, has_first_sign) - 1;
        (last < end && self.get(last) == self.get(last + 1)).then_some(last)
    }

    /// [`NormKeys::find`] from `start` on, in scalar code that is exact for every order.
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

    /// Whether the relation holds between any normalised key and the next.
    #[inline(always)]
    pub fn any(&self, relation: Relation) -> bool {
        self.find(relation).is_some()
    }
}

/// The start of the first group of integer keys in which one, XORed with `flip`, is below the next. There
/// must be more than [`GROUP`] keys.
#[inline(never)]
fn skip_integers<W: Word>(keys: Keys<W>, flip: W) -> Option<usize> {
    // The usual search is for a fall among pairs with unsigned keys. It gets its own loop, in which the
    // flip is a constant and costs nothing.
    if flip == W::MAX && keys.has_vector_stride() {
        keys.with_stride(
            #[inline(always)]
            |keys| skip(keys, |key| !key),
        )
    } else {
        skip(keys, move |key| key ^ flip)
    }
}

/// The start of the first group of float keys in which one sorts below the next, with NaNs ordered by
/// their bits. There must be more than [`GROUP`] keys.
#[inline(never)]
fn skip_floats<W: Word>(keys: Keys<W>, flip: W) -> Option<usize> {
    let order = Order { negative_flip: !W::TOP_BIT, flip, ..Order::IDENTITY };
    skip(keys, move |key| order.unbiased_norm_key(key))
}

/// The start of the first group of keys in which one has a lower normalised key than the next.
#[inline(always)]
fn skip<W: Word>(keys: Keys<W>, norm_key_of: impl Fn(W) -> W) -> Option<usize> {
    /// The distance of the prefetch, in keys. It saves a third of the time on arrays that exceed the
    /// cache. Wide records are not prefetched, since that only slows them down.
    const AHEAD: usize = 128;
    keys.first_rising_group::<{ GROUP + 1 }>(norm_key_of, |first| {
        if keys.has_vector_stride() {
            keys.prefetch(first + AHEAD);
            keys.prefetch(first + AHEAD + GROUP / 2);
        }
    })
}

/// For the presortedness check of a short array: the index of the first key whose [unbiased normalised
/// key](Order::unbiased_norm_key) is below the next one's, or an index shortly before that. There must be
/// more than [`GROUP`] keys. It is inlined, since a call would double its time.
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

/// The kernel that finds the first word that is below the next, or unless `is_below`, the first that is
/// not. It compares [unbiased normalised keys](Order::unbiased_norm_key), and takes more than a vector of
/// words.
struct Find<'a, W, const ARE_FLOATS: bool> {
    words: &'a [W],
    flip: W,
    is_below: bool,
}

impl<W: Word, const ARE_FLOATS: bool> Kernel<W> for Find<'_, W, ARE_FLOATS> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) -> Option<usize> {
        /// The fewest words for which the loop aligns its loads. Aligning makes the number of rounds vary
        /// with the address, which for fewer words costs more than loads that cross cache lines.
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
                // The first key's sign decides the flip for both keys: if their signs differ, the other
                // bits do not affect the result.
                let flip = if ARE_FLOATS { flip ^ (lanes.sign_fill(key) >> 1) } else { flip };
                lanes.signed_less_mask(key ^ flip, next ^ flip) ^ unwanted
            },
        );
        let (mut first, mut found) = (0, 0);
        if last >= ALIGNED_MIN && marks_at(0) == 0 {
            // Aligning puts half of the loads within one cache line. A round takes two vectors, since
            // with one the loop's speed would depend on where its code lies.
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
