//! Tables, their segments, and how threads share the segments.

use crate::engine::memory::Arena;
use crate::engine::plan;
use crate::engine::queue::{self, QUEUED_BATCHES, Work};
use crate::engine::steps::segments::batch::{BatchLimits, SegmentSource};
use crate::engine::visit::{Cancelled, Visit};
use crate::key::{KeyType, OrderFlags, Word};
use crate::layout::{Rows, Unaligned, partition_point};
use crate::source::{KeyList, SortKey};
use core::ops::Range;

/// A table: rows, the keys to order them by, and the segments that are sorted independently.
pub struct KeyedRows<'a> {
    /// All columns. None is marked as the key column until a number chunk is used as the key.
    pub rows: Rows<'a>,
    pub keys: KeyList<'a>,
    pub segments: Segments<'a>,
}

impl KeyedRows<'_> {
    /// Whether the table is one segment with few enough rows to order on the stack.
    #[inline(always)]
    pub fn is_short(&self) -> bool {
        self.segments.is_whole() && plan::is_short_table(self.rows.len())
    }
}

/// Calls `body` with the rows as a table that has one key and one segment.
///
/// # Safety
/// `key` and `rows` meet the requirements of [`KeyList::new`].
#[inline(always)]
pub unsafe fn with_one_key<R>(rows: Rows, key: SortKey, body: impl FnOnce(KeyedRows) -> R) -> R {
    let (describe, segments) = (|_| key, Segments::Equal { count: 1, len: rows.len() });
    // SAFETY: the caller guarantees what `KeyList::new` requires of `key` and `rows`.
    let keys = unsafe { KeyList::new(&rows, core::slice::from_ref(&key), 1, &describe) };
    body(KeyedRows { rows, keys, segments })
}

/// Calls `body` with the rows as a table of one segment, whose only key is the rows' own numeric key.
#[inline(always)]
pub fn with_own_key<R>(
    rows: Rows,
    key_type: KeyType,
    flags: OrderFlags,
    body: impl FnOnce(KeyedRows) -> R,
) -> R {
    let key = SortKey::new(rows.key_bytes().start, key_type, flags);
    assert!(key.is_number() && rows.key_bytes().len() == key_type.size);
    // SAFETY: the key bytes of `Rows` are always initialised. The assertion shows that the key is a
    // number in exactly those bytes, so no pointer is followed.
    unsafe { with_one_key(rows, key, body) }
}

/// How a table's rows are divided into segments.
#[derive(Clone, Copy, Debug)]
pub enum Segments<'a> {
    /// `count` segments of `len` rows each.
    Equal { count: usize, len: usize },
    /// 32-bit offsets of the segments' starts, followed by the end of the last segment.
    Narrow(&'a [Unaligned<u32>]),
    /// 64-bit offsets of the segments' starts, followed by the end of the last segment.
    Wide(&'a [Unaligned<u64>]),
}

impl<'a> Segments<'a> {
    pub fn count(self) -> usize {
        match self {
            Self::Equal { count, .. } => count,
            Self::Narrow(offsets) => offsets.len() - 1,
            Self::Wide(offsets) => offsets.len() - 1,
        }
    }

    /// Whether there is one segment, which has all rows.
    #[inline(always)]
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Equal { count: 1, .. })
    }

    /// The first row of a segment. If `segment` is the number of segments, the end of the last one.
    #[inline(always)]
    pub fn start(self, segment: usize) -> usize {
        match self {
            Self::Equal { len, .. } => segment * len,
            Self::Narrow(offsets) => offsets[segment].0 as usize,
            Self::Wide(offsets) => offsets[segment].0 as usize,
        }
    }

    #[inline(always)]
    pub fn get(self, segment: usize) -> Range<usize> {
        self.start(segment)..self.start(segment + 1)
    }

    /// The range of rows that the segments cover.
    pub fn rows(self) -> Range<usize> {
        self.start(0)..self.start(self.count())
    }

    /// Whether the offsets never fall, and stay within `len` rows.
    #[inline(always)]
    pub fn lie_within(self, len: usize) -> bool {
        #[inline(never)]
        fn check<T: Copy + Into<u64>>(offsets: &[Unaligned<T>], len: usize) -> bool {
            let pairs = offsets.iter().zip(&offsets[1..]).map(|(&a, &b)| (a.0.into(), b.0.into()));
            pairs.fold(
                offsets[offsets.len() - 1].0.into() <= len as u64,
                |holds, (a, b): (u64, u64)| holds & (a <= b),
            )
        }
        match self {
            Self::Equal { .. } => true,
            Self::Narrow(offsets) => check(offsets, len),
            Self::Wide(offsets) => check(offsets, len),
        }
    }

    /// Whether the length of every segment passes a test.
    pub fn all(self, test: impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Equal { len, .. } => test(len),
            _ => (0..self.count()).all(|segment| test(self.get(segment).len())),
        }
    }

    /// The first segment that starts at `row` or later.
    pub(super) fn first_from(self, row: usize) -> usize {
        partition_point(0..self.count(), |segment| self.start(segment) < row)
    }

    /// The segments that start within `rows`, with their rows counted from `rows.start`.
    pub(super) fn within(self, rows: Range<usize>) -> Within<'a> {
        self.numbered(self.first_from(rows.start)..self.first_from(rows.end), rows.start)
    }

    /// The segments with the given numbers, with their rows counted from `origin`.
    pub(super) fn numbered(self, numbers: Range<usize>, origin: usize) -> Within<'a> {
        Within { segments: self, numbers, origin }
    }

    /// Calls `work` on slices of `rows` that consist of whole segments, in parallel if there is a team.
    pub(super) fn share(
        self,
        rows: &mut Rows,
        arena: Arena,
        visit: &mut Visit,
        work: Work,
    ) -> Result<(), Cancelled> {
        let all = self.rows();
        if arena.team().size() == 1 || self.count() == 1 {
            return work(rows.slice(all), arena, visit);
        }
        let bound = |batch: usize| {
            self.start(self.first_from(all.start + all.len().div_ceil(QUEUED_BATCHES) * batch))
        };
        queue::for_parts(
            rows,
            &core::array::from_fn::<_, { QUEUED_BATCHES + 1 }, _>(bound),
            arena,
            visit,
            work,
        )
    }
}

/// A sequence of consecutive segments, with their rows counted from `origin`.
pub(super) struct Within<'a> {
    segments: Segments<'a>,
    numbers: Range<usize>,
    origin: usize,
}

impl SegmentSource for Within<'_> {
    #[inline(always)]
    fn next(&mut self, _: &Rows) -> Option<Range<usize>> {
        let Range { start, end } = self.segments.get(self.numbers.next()?);
        Some(start - self.origin..end - self.origin)
    }

    #[inline(always)]
    fn take_short(&mut self, first: usize, limits: BatchLimits, ends: &mut [u32]) -> usize {
        #[inline(always)]
        fn take<T: Word>(
            offsets: &[Unaligned<T>],
            first: usize,
            limits: BatchLimits,
            ends: &mut [u32],
        ) -> usize {
            let pairs = offsets
                .iter()
                .zip(&offsets[1..])
                .map(|(&start, &end)| (start.0.index(), end.0.index()));
            let fitting = pairs
                .take_while(|&(start, end)| limits.take(end - start) && end - first <= limits.rows);
            fitting.zip(ends).fold(0, |count, ((_, end), slot)| {
                *slot = (end - first) as u32;
                count + 1
            })
        }
        let (first, Range { start, end }) = (first + self.origin, self.numbers.clone());
        let count = match self.segments {
            // The batch already holds one of the equally long segments, so all of them are short
            // enough.
            Segments::Equal { len, .. } => {
                let filled = start * len - first;
                let count = ((limits.rows - filled) / len.max(1)).min(end - start).min(ends.len());
                for (slot, number) in ends[..count].iter_mut().zip(1..) {
                    *slot = filled as u32 + number * len as u32;
                }
                count
            }
            Segments::Narrow(offsets) => take(&offsets[start..=end], first, limits, ends),
            Segments::Wide(offsets) => take(&offsets[start..=end], first, limits, ends),
        };
        self.numbers.start += count;
        count
    }
}
