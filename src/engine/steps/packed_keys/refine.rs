//! Resolving ties: finds the runs of sorted packed keys with equal prefixes, and orders each by more of its
//! keys, until only equal keys tie.

use super::packer::PackedKeys;
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::engine::queue::QUEUED_BATCHES;
use crate::layout::partition_point;
use crate::simd::SimdWord;
use core::ops::Range;

/// What is still unread of the keys, for packed keys that tie.
pub trait Unread: Copy + Sync {
    /// The most packed keys in a short tie. It must be a power of two.
    const SHORT_MAX: u32;

    /// Orders the short ties of a block of packed keys. Bit `i` is set if packed key `i` ties with the
    /// next.
    fn sort_short<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        ties: u64,
        sort: impl SortPackedKeys,
    );

    /// Gives new prefixes to a long tie, which lies among `whole` packed keys, and sorts by them. Returns
    /// what is then unread of the keys, or `None` if only equal keys can still tie.
    fn sort_long<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        whole: usize,
        sort: impl SortPackedKeys,
        arena: Arena,
    ) -> Option<Self>;
}

/// Resolves all ties among sorted packed keys. It recurses into the smaller ties and loops on one that has
/// more than half of the packed keys, so the stack stays logarithmic.
#[inline(never)]
pub fn refine<U: Unread, P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    mut unread: U,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) {
    let mut range = 0..packed_keys.len();
    loop {
        let (first, mut packed_keys) = (range.start, packed_keys.slice(range));
        let (len, mut start, mut largest) = (packed_keys.len(), 0, None);
        if arena.team().threads_for(len) > 1 {
            (start, largest) =
                (len, refine_shared(&mut packed_keys, &unread, sort, arena.nested()));
        }
        while start + 1 < len {
            let ties = packed_keys.ties_from(start);
            if ties.trailing_ones() < U::SHORT_MAX {
                // The block ends before a long tie, or one that goes on beyond it.
                let long = (0..U::SHORT_MAX.ilog2()).fold(ties, |run, bit| run & run >> (1 << bit));
                let count = long.trailing_zeros().min(u64::BITS - ties.leading_ones());
                let end = len.min(start + count as usize);
                if let ties @ 1.. = ties & u64::MAX >> (u64::BITS - count) {
                    unread.sort_short(&mut packed_keys.slice(start..end), ties, sort);
                }
                start = end;
                continue;
            }
            let (mut last, mut run) = (start + ties.trailing_ones() as usize, ties);
            while run == u64::MAX {
                run = packed_keys.ties_from(last);
                last += run.trailing_ones() as usize;
            }
            if last + 1 - start > len / 2 {
                largest = Some(start..last + 1);
            } else {
                sort_long_tie(
                    &mut packed_keys.slice(start..last + 1),
                    len,
                    &unread,
                    sort,
                    arena.nested(),
                );
            }
            start = last + 1;
        }
        let Some(run) = largest else { return };
        let Some(next) =
            unread.sort_long(&mut packed_keys.slice(run.clone()), len, sort, arena.nested())
        else {
            return;
        };
        (range, unread) = (first + run.start..first + run.end, next);
    }
}

/// Fully orders one long tie, which lies among `whole` packed keys.
#[inline(always)]
pub fn sort_long_tie<U: Unread, P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    whole: usize,
    unread: &U,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) {
    if let Some(next) = unread.sort_long(packed_keys, whole, sort, arena.nested()) {
        refine(packed_keys, next, sort, arena);
    }
}

/// Resolves the ties on several threads, except for one with more than half of the packed keys, whose range
/// it returns.
#[inline(never)]
fn refine_shared<U: Unread, P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    unread: &U,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) -> Option<Range<usize>> {
    let len = packed_keys.len();
    let Some(bounds) = bounds_between_ties(len, &|index| packed_keys.prefix(index), &mut arena)
    else {
        refine(packed_keys, *unread, sort, Arena::empty());
        return None;
    };
    packed_keys.for_parts(bounds, arena, &|_, packed_keys, arena| match packed_keys.len() {
        own if own > len / 2 => {}
        own if own > U::SHORT_MAX as usize
            && packed_keys.prefix(0) == packed_keys.prefix(own - 1) =>
        {
            sort_long_tie(packed_keys, len, unread, sort, arena)
        }
        _ => refine(packed_keys, *unread, sort, arena),
    });
    bounds.windows(2).map(|ends| ends[0]..ends[1]).find(|part| part.len() > len / 2)
}

/// Divides `len` sorted keys into parts that cut no tie, and returns their bounds. A large part is always a
/// single tie.
#[inline(never)]
pub fn bounds_between_ties<'a>(
    len: usize,
    norm_key: &dyn Fn(usize) -> u64,
    arena: &mut Arena<'a>,
) -> Option<&'a [usize]> {
    /// How far from a nominal bound the search looks first. That stays within cache lines already loaded.
    const NEAR: usize = 16;
    let bounds = arena.filled(2 * QUEUED_BATCHES + 1, len)?;
    for (part, ends) in bounds.as_chunks_mut().0.iter_mut().enumerate() {
        let middle = len / QUEUED_BATCHES * part;
        let (own, near) = (norm_key(middle), middle.saturating_sub(NEAR)..len.min(middle + NEAR));
        let within =
            if norm_key(near.start) < own && own < norm_key(near.end - 1) { near } else { 0..len };
        *ends = [
            partition_point(within.clone(), |index| norm_key(index) < own),
            partition_point(within, |index| norm_key(index) <= own),
        ];
    }
    // A long tie contains several nominal bounds, so its ends repeat. This makes the bounds non-decreasing.
    (1..bounds.len()).for_each(|index| bounds[index] = bounds[index].max(bounds[index - 1]));
    Some(bounds)
}
