//! Applying a permutation to rows.

use super::width::{Width, with_width};
use super::{Byte, Column, Rows, Unaligned};
use crate::key::Word;

/// The gather is unrolled this many times.
const GROUP: usize = 8;

impl Rows<'_> {
    /// Reorders the rows so that row `i` is the former row `sources[i] & mask`. The sources are
    /// used up. A `scratch` that holds the widest column makes this faster.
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
        let len = self.len();
        assert!(sources.len() == len);
        if len * self.widest_column() > scratch.len() {
            return self.follow_cycles(sources, mask);
        }
        for Column { data, element_size } in self.columns() {
            // SAFETY: the scratch holds the column, and every source is a row of it.
            unsafe {
                data.copy_to_nonoverlapping(scratch.as_mut_ptr(), len * element_size);
                with_width!(element_size, width => gather(width, scratch.as_ptr(), data, sources, mask));
            }
        }
    }

    fn follow_cycles<P: Word>(&mut self, sources: &mut [Unaligned<P>], mask: P) {
        for leader in 0..sources.len() {
            let mut row = leader;
            loop {
                let source =
                    (std::mem::replace(&mut sources[row], Unaligned(P::from_index(row))).0 & mask)
                        .index();
                if source == leader {
                    break;
                }
                self.swap(row, source);
                row = source;
            }
        }
    }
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
