//! The order in which a merge takes the rows of two runs.

use super::{Keys, assume_init, partition_point};
use crate::key::Word;
use core::array::from_fn;
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;
use core::ops::Range;

/// Each step waits for the last, so this many pieces of the merge take turns. More would not fit in
/// the registers.
const PIECES: usize = 3;

/// How many of the first `count` rows of a stable merge come from the left run. `goes_first` compares
/// a row of that with one of the right run.
#[inline(always)]
pub fn left_share(
    [left, right]: [usize; 2],
    count: usize,
    goes_first: impl Fn(usize, usize) -> bool,
) -> usize {
    partition_point(count.saturating_sub(right)..count.min(left), |taken| {
        goes_first(taken, count - taken - 1)
    })
}

/// The rows of two runs in their merged order. None lies outside the runs.
pub struct Interleaving<'a> {
    pub(super) runs: [Range<usize>; 2],
    pub(super) rows: &'a [usize],
}

impl<'a> Interleaving<'a> {
    /// Takes two runs that are not empty, with their keys, which are sorted once `flip` is applied,
    /// and a slot for each row. It is stable.
    #[inline(never)]
    pub fn new<W: Word>(
        runs: [Range<usize>; 2],
        [left, right]: [Keys<W>; 2],
        flip: W,
        slots: &'a mut [MaybeUninit<usize>],
    ) -> Self {
        let lens @ [left_len, right_len] = [left.len(), right.len()];
        assert!(lens == [runs[0].len(), runs[1].len()] && left_len + right_len == slots.len());
        let goes_first = |l: usize, r: usize| left.get(l) ^ flip <= right.get(r) ^ flip;
        // Once a run is used up, the rest of the other needs no comparing.
        let rest = if !goes_first(left_len - 1, right_len - 1) {
            let is_before = |l| goes_first(l, right_len - 1);
            runs[0].start + partition_point(0..left_len, is_before)..runs[0].end
        } else {
            let is_before = |r| !goes_first(left_len - 1, r);
            runs[1].start + partition_point(0..right_len, is_before)..runs[1].end
        };
        let (compared, others) = slots.split_at_mut(left_len + right_len - rest.len());
        others.iter_mut().zip(rest).for_each(|(slot, row)| _ = slot.write(row));

        let piece = compared.len() / PIECES;
        let heads = from_fn(|index| {
            let from_left = left_share(lens, index * piece, goes_first);
            [runs[0].start + from_left, runs[1].start + index * piece - from_left]
        });
        let sides = [left.numbered_from(runs[0].start), right.numbered_from(runs[1].start)];
        let merge = Merge { sides, ends: [runs[0].end, runs[1].end], flip };
        let stride = left.stride();
        assert!(stride == right.stride());
        let [.., last] = if stride == size_of::<W>() {
            merge.take::<PIECES>(heads, size_of::<W>(), compared)
        } else if stride == 2 * size_of::<W>() {
            merge.take::<PIECES>(heads, 2 * size_of::<W>(), compared)
        } else {
            merge.take::<PIECES>(heads, stride, compared)
        };
        merge.take([last], stride, &mut compared[PIECES * piece..]);
        // SAFETY: the pieces, the odd rows after them and the rest have filled all slots.
        Self { runs, rows: unsafe { assume_init(slots) } }
    }
}

struct Merge<W> {
    /// Where the key of row 0 would be, as seen from each run.
    sides: [*const u8; 2],
    ends: [usize; 2],
    flip: W,
}

impl<W: Word> Merge<W> {
    /// Fills `N` equal pieces of the slots, each from its `heads`, which lie within the runs. Returns
    /// where those are then.
    #[inline(always)]
    fn take<const N: usize>(
        &self,
        mut heads: [[usize; 2]; N],
        stride: usize,
        slots: &mut [MaybeUninit<usize>],
    ) -> [[usize; 2]; N] {
        let (&Self { sides, ends, flip }, piece, mut done) = (self, slots.len() / N, 0);
        while done < piece {
            let reach = |[l, r]: [usize; 2]| (ends[0] - l).min(ends[1] - r);
            let steps = heads.into_iter().map(reach).fold(piece - done, usize::min);
            assert!(steps > 0, "the runs are sorted");
            for step in done..done + steps {
                for (index, [l, r]) in heads.iter_mut().enumerate() {
                    // SAFETY: no head reaches the end of its run in fewer steps, and each piece has
                    // a slot for this one.
                    unsafe {
                        let key = |side: usize, row: usize| {
                            sides[side].wrapping_add(row * stride).cast::<W>().read_unaligned()
                        };
                        let takes_right = key(1, *r) ^ flip < key(0, *l) ^ flip;
                        let row = select_unpredictable(takes_right, *r, *l);
                        slots.get_unchecked_mut(index * piece + step).write(row);
                        (*l, *r) = (*l + usize::from(!takes_right), *r + usize::from(takes_right));
                    }
                }
            }
            done += steps;
        }
        heads
    }
}
