//! Applying a permutation to rows: one column at a time through a copy, or in place by following the
//! permutation's cycles.

use crate::key::Word;
use crate::layout::loops::{GROUP, Vectorise, for_each_loaded};
use crate::layout::slots::{Byte, assume_init};
use crate::layout::view::rows::{Column, Rows};
use crate::layout::view::unaligned::Unaligned;
use crate::layout::width::{Large, Width, with_width};
use core::mem::MaybeUninit;

/// The smallest elements that are moved along the permutation's cycles. That needs no copy of the column,
/// which matters for large elements.
const CYCLE_MIN_BYTES: usize = 64;
/// The largest column that is moved through a copy even if its elements reach [`CYCLE_MIN_BYTES`]. Such a
/// column and its copy both stay in the second-level cache.
const COPIED_MAX_BYTES: usize = 128 << 10;

/// For each row, the position that it goes to: a permutation.
#[derive(Clone, Copy)]
pub struct Places<'a, P>(&'a [P]);

impl<'a, P: Word> Places<'a, P> {
    /// Wraps a list of destinations.
    ///
    /// # Safety
    /// `places` holds each of `0..places.len()` exactly once.
    #[inline(always)]
    pub unsafe fn new(places: &'a [P]) -> Self {
        Self(places)
    }

    #[inline(always)]
    pub fn as_slice(self) -> &'a [P] {
        self.0
    }
}

/// For each position, the index of the row that goes there, in the bits of a word that `mask` selects. So
/// sorted packed keys can serve as they are. The indices should be a permutation, but memory safety
/// relies only on each being in bounds.
pub struct Sources<'a, P: Word> {
    words: &'a mut [Unaligned<P>],
    mask: P,
}

impl<'a, P: Word> Sources<'a, P> {
    /// Wraps words without checking them.
    ///
    /// # Safety
    /// Each masked word is less than the number of words.
    #[inline(always)]
    pub unsafe fn new(words: &'a mut [Unaligned<P>], mask: P) -> Self {
        Self { words, mask }
    }

    /// Wraps words that a sort has reordered, and checks them so that memory safety does not rely on that
    /// sort.
    ///
    /// # Panics
    /// If an index is out of bounds, or if the sum of the indices shows that one is missing. No row has
    /// moved at that point.
    #[inline(never)]
    pub fn checked(vectors: impl Vectorise, words: &'a mut [Unaligned<P>], mask: P) -> Self {
        let (len, all) = (words.len(), &*words);
        let (last, sum) = vectors.run(
            #[inline(always)]
            move || {
                all.iter().fold((P::ZERO, P::ZERO), |(last, sum), word| {
                    (last.max(word.0 & mask), sum.wrapping_add(word.0 & mask))
                })
            },
        );
        let expected = P::truncate(len as u128 * len.saturating_sub(1) as u128 / 2);
        assert!(last.index() == len.saturating_sub(1) && sum == expected, "a sort has lost a key");
        Self { words, mask }
    }

    #[inline(always)]
    pub(in crate::layout) fn len(&self) -> usize {
        self.words.len()
    }

    /// The row that goes to a position.
    #[inline(always)]
    pub(in crate::layout) fn get(&self, position: usize) -> usize {
        (self.words[position].0 & self.mask).index()
    }

    /// Fills each position of `to` from its source in `from`.
    #[inline(always)]
    pub fn fetch<T: Copy>(&self, from: &[T], to: &mut [T]) {
        assert!(from.len() == self.words.len() && to.len() == from.len());
        let (from, to) = (from.as_ptr().cast(), to.as_mut_ptr().cast());
        // SAFETY: two borrows are disjoint, and both have an element for each source.
        unsafe { gather(Large(size_of::<T>()), from, to, self.words, self.mask) }
    }
}

impl Rows<'_> {
    /// The scratch with which [`Rows::permute`] runs at full speed.
    #[inline]
    pub fn bytes_to_permute(&self) -> usize {
        if self.are_copied(usize::MAX) {
            self.len() * self.widest_column()
        } else {
            self.scratch_bytes(self.widest_index())
        }
    }

    /// Whether every column moves through a copy, given `scratch_bytes` for it.
    #[inline(always)]
    fn are_copied(&self, scratch_bytes: usize) -> bool {
        let widest = self.widest_column();
        let bytes = self.len() * widest;
        bytes <= scratch_bytes && (widest < CYCLE_MIN_BYTES || bytes <= COPIED_MAX_BYTES)
    }

    /// The index of the first column that has the largest elements.
    fn widest_index(&self) -> Option<usize> {
        self.columns().position(|column| column.element_size == self.widest_column())
    }

    /// The scratch that a permutation needs: one element of the `cycled` column, which moves along
    /// cycles, or a copy of any other column, whichever is largest.
    fn scratch_bytes(&self, cycled: Option<usize>) -> usize {
        self.columns().enumerate().fold(0, |most, (index, column)| {
            most.max(column.element_size * if Some(index) == cycled { 1 } else { self.len() })
        })
    }

    /// Moves to each position the row that `sources` names for it. `scratch` may have any size, but too
    /// little is slower.
    #[inline(never)]
    pub fn permute<P: Word>(&mut self, sources: Sources<P>, scratch: &mut [Byte]) {
        let Sources { words: sources, mask } = sources;
        let (len, mut cycled) = (self.len(), None);
        assert!(sources.len() == len);
        if !self.are_copied(scratch.len()) {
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
            // SAFETY: the scratch holds an element, and every source is a row of the column.
            unsafe {
                with_width!(element_size, width => follow_cycles(width, data, scratch, sources, mask))
            }
        }
    }

    /// Moves each row `i` to `places[i]`. Takes up to 2¹⁶ rows, a `spare` slot for each, and `scratch` of
    /// any size.
    #[inline(always)]
    pub fn place<P: Word>(
        &mut self,
        Places(places): Places<P>,
        spare: &mut [MaybeUninit<Unaligned<u16>>],
        scratch: &mut [Byte],
    ) {
        assert!(places.len() == self.len());
        if !self.are_copied(scratch.len()) {
            // SAFETY: the places are a permutation, and so is their inverse.
            return self.permute(unsafe { Sources::new(invert(places, spare), u16::MAX) }, scratch);
        }
        let scratch = scratch.as_mut_ptr();
        for Column { data, element_size } in self.columns() {
            // SAFETY: the scratch holds the column, and every place is a row of it.
            unsafe {
                data.copy_to_nonoverlapping(scratch, places.len() * element_size);
                with_width!(element_size, width => scatter_column(width, scratch, data, places));
            }
        }
    }
}

/// Inverts a permutation: writes each row's index at its place in `sources`.
///
/// # Safety
/// The places are a permutation of their own indices.
#[inline(never)]
unsafe fn invert<'a, P: Word>(
    places: &[P],
    sources: &'a mut [MaybeUninit<Unaligned<u16>>],
) -> &'a mut [Unaligned<u16>] {
    assert!(places.len() <= 1 << u16::BITS);
    let sources = &mut sources[..places.len()];
    // SAFETY: the caller's promise, so each source is in bounds and is written once.
    unsafe {
        for_each_loaded(
            places,
            |_| {},
            |row, place| _ = sources.get_unchecked_mut(place.index()).write(Unaligned(row as u16)),
        );
        assume_init(sources)
    }
}

/// Copies element `i` of `from` to position `places[i]` of `to`. It also prefetches the elements after
/// the end of `to`, which are likely to be the next part. It is not inlined, so that a short call sets up
/// the loop for one width only.
///
/// # Safety
/// `from` and `to` are disjoint and hold `places.len()` elements; every place is less.
#[inline(never)]
unsafe fn scatter_column<P: Word>(
    width: impl Width,
    from: *const Byte,
    to: *mut Byte,
    places: &[P],
) {
    let prefetch = |first| width.prefetch(to, places.len() + first, GROUP);
    for_each_loaded(places, prefetch, |row, place| {
        debug_assert!(place.is_below(places.len()));
        // SAFETY: the caller's promise.
        unsafe { width.copy(from.add(row * width.bytes()), to.add(place.index() * width.bytes())) }
    });
}

/// Walks each cycle of the permutation that moves rows. It calls `open` with the first row, `step` with
/// each source and the row that it goes to, and `close` with the row whose source was the first. Each
/// source is reset to its own position, which marks it as done.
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
            (core::mem::replace(&mut sources[row], Unaligned(P::from_index(row))).0 & mask).index()
        };
        let (mut row, mut source) = (leader, take(leader));
        if source != leader {
            open(leader);
            // `source == row` only if the sources name a row twice. The test ends the loop even then.
            while source != leader && source != row {
                step(source, row);
                (row, source) = (source, take(source));
            }
            close(row);
        }
    }
}

/// Permutes one column in place along its cycles, keeping each cycle's first element in `spare`. It also
/// prefetches the elements after the column's end, which are likely to be the next part.
///
/// # Safety
/// `data` holds an element for each source, each masked source is one of those, and `spare` has room for
/// another.
#[inline(always)]
unsafe fn follow_cycles<P: Word>(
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

/// Fills each position of `to` with the element of `from` that `sources` names for it. It also prefetches
/// the elements after the end of `to`, which are likely to be the next part.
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
