//! Applying a permutation to rows.

use super::width::{Width, with_width};
use super::{Byte, Column, Rows, Unaligned};
use crate::key::Word;

/// Elements this large are worth moving along cycles, which needs no copy of them.
const CYCLE_MIN_BYTES: usize = 64;
/// The gather is unrolled this many times.
const GROUP: usize = 8;

impl Rows<'_> {
    /// The scratch with which [`Rows::permute`] runs at full speed.
    pub fn bytes_to_permute(&self) -> usize {
        let cycled = self.widest_index().filter(|_| self.widest_column() >= CYCLE_MIN_BYTES);
        self.scratch_bytes(cycled)
    }

    fn widest_index(&self) -> Option<usize> {
        self.columns().position(|column| column.element_size == self.widest_column())
    }

    /// Room for one element of the `cycled` column, or for all of any other.
    fn scratch_bytes(&self, cycled: Option<usize>) -> usize {
        self.columns().enumerate().fold(0, |most, (index, column)| {
            most.max(column.element_size * if Some(index) == cycled { 1 } else { self.len() })
        })
    }

    /// Reorders the rows so that row `i` is the former row `sources[i] & mask`. The sources are
    /// used up. Any `scratch` will do.
    ///
    /// # Safety
    /// The masked sources are a permutation of the row numbers.
    #[inline(never)]
    pub unsafe fn permute<P: Word>(
        &mut self,
        sources: &mut [Unaligned<P>],
        mask: P,
        scratch: &mut [Byte],
    ) {
        let (len, widest, mut cycled) = (self.len(), self.widest_column(), None);
        assert!(sources.len() == len);
        if widest >= CYCLE_MIN_BYTES || len * widest > scratch.len() {
            cycled = self.widest_index();
            if self.scratch_bytes(cycled) > scratch.len() {
                return for_cycles(sources, mask, |_| {}, |from, to| self.swap(from, to), |_| {});
            }
        }
        let scratch = scratch.as_mut_ptr();
        for (index, Column { data, element_size }) in self.columns().enumerate() {
            if Some(index) != cycled {
                // SAFETY: the scratch holds the column, and every source is a row of it.
                unsafe {
                    data.copy_to_nonoverlapping(scratch, len * element_size);
                    with_width!(element_size, width => gather(width, scratch, data, sources, mask));
                }
            }
        }
        if let Some(Column { data, element_size }) = cycled.map(|index| self.column(index)) {
            // SAFETY: the scratch holds an element, and the sources are a permutation of the column.
            unsafe {
                with_width!(element_size, width => rotate(width, data, scratch, sources, mask))
            }
        }
    }
}

/// For each cycle of rows that move: `open`s its first row, `step`s into each row from its source,
/// and `close`s the row whose source was the first.
#[inline(always)]
fn for_cycles<P: Word>(
    sources: &mut [Unaligned<P>],
    mask: P,
    open: impl Fn(usize),
    mut step: impl FnMut(usize, usize),
    close: impl Fn(usize),
) {
    for leader in 0..sources.len() {
        let mut take = |row: usize| {
            (std::mem::replace(&mut sources[row], Unaligned(P::from_index(row))).0 & mask).index()
        };
        let (mut row, mut source) = (leader, take(leader));
        if source != leader {
            open(leader);
            while source != leader {
                step(source, row);
                (row, source) = (source, take(source));
            }
            close(row);
        }
    }
}

/// Also prefetches the elements after `data`, which are likely to be the next part.
///
/// # Safety
/// `data` holds the elements that the masked sources permute, and `spare` has room for another.
#[inline(always)]
unsafe fn rotate<P: Word>(
    width: impl Width,
    data: *mut Byte,
    spare: *mut Byte,
    sources: &mut [Unaligned<P>],
    mask: P,
) {
    let (at, mut ahead) = (|row: usize| data.wrapping_add(row * width.bytes()), sources.len());
    // SAFETY: the caller's promise; no row that moves is its own source.
    let copy = |from, to| unsafe { width.copy(from, to) };
    let step = |source, row| {
        width.prefetch(data, ahead, 1);
        ahead += 1;
        copy(at(source), at(row));
    };
    for_cycles(sources, mask, |row| copy(at(row), spare), step, |row| copy(spare, at(row)));
}

/// Also prefetches the elements after `to`, which are likely to be the next part.
///
/// # Safety
/// `from` and `to` are disjoint and hold `sources.len()` elements; every masked source is less.
#[inline(always)]
unsafe fn gather<P: Word>(
    width: impl Width,
    from: *const Byte,
    to: *mut Byte,
    sources: &[Unaligned<P>],
    mask: P,
) {
    let fetch = |row: usize, Unaligned(source): Unaligned<P>| {
        debug_assert!((source & mask).is_below(sources.len()));
        // SAFETY: the caller's promise.
        unsafe {
            width.copy(
                from.add((source & mask).index() * width.bytes()),
                to.add(row * width.bytes()),
            )
        }
    };
    let (groups, rest) = sources.as_chunks::<GROUP>();
    for (first, group) in (0..).step_by(GROUP).zip(groups) {
        width.prefetch(to, sources.len() + first, GROUP);
        group.iter().enumerate().for_each(|(offset, &source)| fetch(first + offset, source));
    }
    (sources.len() - rest.len()..sources.len()).for_each(|row| fetch(row, sources[row]));
}
