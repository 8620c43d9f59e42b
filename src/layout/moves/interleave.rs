//! The scalar, branchless, stable merge of two sorted runs. It either lists their rows in merged order or
//! copies them, in linear time.

use crate::key::Word;
use crate::layout::loops::partition_point;
use crate::layout::slots::{Byte, assume_init};
use crate::layout::view::keys::Keys;
use crate::layout::view::rows::{Column, Rows};
use crate::layout::width::{Large, Width, with_width};
use core::array::from_fn;
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The merge is split into this many independent streams, which one loop advances in turn. Each step of a
/// stream depends on its previous one, so a single stream would leave the processor idle. More would not
/// fit in the registers.
const STREAMS: usize = 3;

/// How many of the first `count` rows of a stable merge come from the left run, found by binary search.
/// The array holds the lengths of the runs. `goes_first(l, r)` tells whether row `l` of the left run
/// precedes row `r` of the right run.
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

/// The indices of the rows of two runs, in merged order. Every index lies in one of the runs.
pub struct Interleaving<'a> {
    pub(in crate::layout) runs: [Range<usize>; 2],
    pub(in crate::layout) rows: &'a [usize],
}

impl<'a> Interleaving<'a> {
    /// Takes the rows of two runs in an order that the caller has found.
    pub fn listed(runs: [Range<usize>; 2], rows: &'a [usize]) -> Self {
        let are_inside = rows
            .iter()
            .fold(true, |all, row| all & (runs[0].contains(row) | runs[1].contains(row)));
        assert!(are_inside && rows.len() == runs[0].len() + runs[1].len());
        Self { runs, rows }
    }

    /// Merges two non-empty runs stably. Takes their keys, which are ascending once XORed with `flip`,
    /// and a slot for each row.
    #[inline(never)]
    pub fn new<W: Word>(
        runs: [Range<usize>; 2],
        [left, right]: [Keys<W>; 2],
        flip: W,
        slots: &'a mut [MaybeUninit<usize>],
    ) -> Self {
        let (merge, stride) = (Merge::new(runs.clone(), [left, right], flip), left.stride());
        assert!(merge.compared + merge.rest.len() == slots.len() && stride == right.stride());
        let (compared, others) = slots.split_at_mut(merge.compared);
        others.iter_mut().zip(merge.rest.clone()).for_each(|(slot, row)| _ = slot.write(row));

        let sides = [left.numbered_from(runs[0].start), right.numbered_from(runs[1].start)];
        let origin = compared.as_mut_ptr().wrapping_sub(runs[0].start + runs[1].start);
        // SAFETY: `origin` undoes the offset of the places, so each is one of the `compared` slots.
        let put = |place: usize, row| _ = unsafe { (*origin.wrapping_add(place)).write(row) };
        // SAFETY: the keys of each run lie `stride` apart.
        unsafe {
            if stride == size_of::<W>() {
                merge.run(1, |side, row| sides[side].wrapping_add(row * size_of::<W>()), put)
            } else {
                merge.run(1, |side, row| sides[side].wrapping_add(row * stride), put)
            }
        }
        // SAFETY: the compared rows and the rest have filled all slots.
        Self { runs, rows: unsafe { assume_init(slots) } }
    }
}

/// Merges two runs whose keys are sorted once `flip` is applied, and copies each row as soon as it is
/// chosen. Returns the rows at the end of one run that are left to copy.
///
/// # Safety
/// The runs lie within the rows and are not empty. The rows are one column, or pairs. Each column has
/// room for both runs at its place in `to`, outside them.
#[inline(never)]
pub(in crate::layout) unsafe fn merge_copying<W: Word>(
    rows: &Rows,
    runs: [Range<usize>; 2],
    flip: W,
    to: [*mut Byte; 2],
) -> Range<usize> {
    let (skipped, keys) = (runs[0].start + runs[1].start, rows.keys::<W>());
    let merge = Merge::new(runs.clone(), runs.map(|run| keys.slice(run)), flip);
    let first_key = keys.numbered_from(0);
    let key_at = move |_, offset| first_key.wrapping_add(offset);
    let ends = |index: usize| {
        let Column { data, element_size } = rows.column(index);
        (data, to[index].wrapping_sub(skipped * element_size))
    };
    let (from, to) = ends(0);
    if rows.column_count() == 1 {
        with_width!(keys.stride(), width => {
            // SAFETY: rows are counted in bytes. Each lies in a run, and the caller has room for it.
            unsafe {
                let put = move |place, row| width.copy(from.add(row), to.wrapping_add(place));
                merge.run(width.bytes(), key_at, put)
            }
        })
    } else {
        let (width, (values, values_to)) = (Large(size_of::<W>()), ends(1));
        // SAFETY: rows are counted in bytes, and pairs have elements of one size in both columns. Each
        // row lies in a run, and the caller has room for it.
        unsafe {
            merge.run(width.bytes(), key_at, move |place, row| {
                width.copy(from.add(row), to.wrapping_add(place));
                width.copy(values.add(row), values_to.wrapping_add(place));
            })
        }
    }
    merge.rest
}

/// A merge that is split into [`STREAMS`] streams of equal length.
struct Merge<W> {
    /// Where each stream starts in each run.
    heads: [[usize; 2]; STREAMS],
    ends: [usize; 2],
    flip: W,
    /// How many rows have been merged when one run is used up. The `rest` of the other run follows them
    /// without comparisons.
    compared: usize,
    rest: Range<usize>,
}

impl<W: Word> Merge<W> {
    #[inline(never)]
    fn new(runs: [Range<usize>; 2], [left, right]: [Keys<W>; 2], flip: W) -> Self {
        let lens @ [left_len, right_len] = [left.len(), right.len()];
        assert!(lens == [runs[0].len(), runs[1].len()]);
        let goes_first = |l: usize, r: usize| left.get(l) ^ flip <= right.get(r) ^ flip;
        let rest = if !goes_first(left_len - 1, right_len - 1) {
            let is_before = |l| goes_first(l, right_len - 1);
            runs[0].start + partition_point(0..left_len, is_before)..runs[0].end
        } else {
            let is_before = |r| !goes_first(left_len - 1, r);
            runs[1].start + partition_point(0..right_len, is_before)..runs[1].end
        };
        let compared = left_len + right_len - rest.len();
        let heads = from_fn(|index| {
            let before = compared / STREAMS * index;
            let from_left = left_share(lens, before, goes_first);
            [runs[0].start + from_left, runs[1].start + before - from_left]
        });
        Self { heads, ends: [runs[0].end, runs[1].end], flip, compared, rest }
    }

    /// Calls `put` with the output position and the index of each compared row. Positions count from the
    /// sum of the two runs' starts. Both arguments are multiplied by `unit`: with the element size as the
    /// unit they are byte offsets, which saves a multiplication for each address.
    ///
    /// # Safety
    /// For either side and each row of its run, times `unit`, `key_at` gives an initialised key.
    #[inline(always)]
    unsafe fn run(
        &self,
        unit: usize,
        key_at: impl Fn(usize, usize) -> *const u8 + Copy,
        put: impl Fn(usize, usize) + Copy,
    ) {
        let heads = self.heads.map(|heads| heads.map(|head| head * unit));
        // SAFETY: the caller's promise.
        unsafe {
            let [.., last] = self.take(heads, self.compared / STREAMS, unit, key_at, put);
            self.take([last], self.compared % STREAMS, unit, key_at, put);
        }
    }

    /// Merges `count` rows in each stream, starting from its pair of `heads`, and returns the new heads.
    ///
    /// # Safety
    /// As for [`Merge::run`].
    #[inline(always)]
    unsafe fn take<const N: usize>(
        &self,
        mut heads: [[usize; 2]; N],
        mut count: usize,
        unit: usize,
        key_at: impl Fn(usize, usize) -> *const u8,
        put: impl Fn(usize, usize),
    ) -> [[usize; 2]; N] {
        let Self { ends, flip, .. } = *self;
        // SAFETY: the loop below takes no more `steps` than any head has rows left in its run, and the
        // caller vouches for the keys of those rows.
        let norm_key = |side, row| unsafe { key_at(side, row).cast::<W>().read_unaligned() ^ flip };
        while count > 0 {
            let reach = |[l, r]: [usize; 2]| (ends[0] - l / unit).min(ends[1] - r / unit);
            let steps = heads.into_iter().map(reach).fold(count, usize::min);
            assert!(steps > 0, "the runs are sorted");
            for _ in 0..steps {
                for [l, r] in &mut heads {
                    let takes_right = norm_key(1, *r) < norm_key(0, *l);
                    put(*l + *r, select_unpredictable(takes_right, *r, *l));
                    *l = select_unpredictable(takes_right, *l, *l + unit);
                    *r = select_unpredictable(takes_right, *r + unit, *r);
                }
            }
            count -= steps;
        }
        heads
    }
}
