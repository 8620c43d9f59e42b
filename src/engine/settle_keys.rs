//! The settle for bare keys that fit in cache: the paper's radix variant, with its nodes in a table.
//!
//! A digit sends about eight keys to each group. The groups are counted, accumulated and scattered
//! through the workspace, and a sorting network finishes many of them at once on their way back.

use super::arena::Arena;
use super::digit::{Digit, MAX_SPREAD};
use super::{Sorter, limit};
use crate::key::Extent;
use crate::layout::{Buffer, Cursor, Rows, assume_init};
use crate::simd::{self, Lane, WINDOW, scan::Ranks};
use std::mem::MaybeUninit;

/// Beyond this the scatter leaves the second-level cache.
const MAX_BYTES: usize = limit(256 << 10, 4 << 10);
/// With this mean, four groups in a thousand outgrow a window.
const MEAN_GROUP: usize = WINDOW / 2;
/// Uniform keys skip the count: each group gets this many slots. It is no power of two, so that
/// the groups use all cache sets.
const SLOTS_PER_GROUP: usize = 3 * WINDOW;

pub fn fits<W>(len: usize) -> bool {
    len <= (MAX_BYTES / size_of::<W>()).min(MAX_SPREAD / WINDOW * WINDOW * MEAN_GROUP)
}

pub fn group_count(len: usize) -> usize {
    len.div_ceil(MEAN_GROUP).next_multiple_of(WINDOW)
}

/// Sorts keys that [fit](fits) and have this exact `extent`, or returns `None` with the keys
/// untouched. `uniform` says that they look evenly spread.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    extent: Extent<W>,
    uniform: bool,
    mut arena: Arena,
) -> Option<()> {
    let (len, groups) = (keys.len(), group_count(keys.len()));
    let mut layout = Groups {
        starts: arena.filled(groups + 1, 0)?,
        crowded: arena.filled(len / WINDOW + 1, 0)?,
        largest: 0,
    };
    let mut scratch = arena.nested();
    let ranks = Ranks::new(sorter.isa, keys, sorter.order);
    let digits = Digit::spread(extent, groups).of_all_within(ranks, scratch.uninit(len)?);
    let slots = scratch.with(groups, |group| (group * SLOTS_PER_GROUP) as u32)?;
    let cursors = scratch.with(groups, |group| Cursor::at(group * SLOTS_PER_GROUP))?;
    let highest = MaybeUninit::new(sorter.order.key(W::MAX));

    // Even if every key goes to the last group, this holds them.
    let roomy = uniform.then(|| scratch.uninit(groups * SLOTS_PER_GROUP + len)).flatten();
    let is_scattered = roomy.is_some();
    let scattered = roomy.or_else(|| scratch.uninit(len + WINDOW))?;
    if is_scattered {
        let windows = &mut scattered.as_chunks_mut::<SLOTS_PER_GROUP>().0[..groups];
        sorter.isa.run(
            #[inline(always)]
            move || windows.iter_mut().for_each(|slots| slots[..WINDOW].fill(highest)),
        );
        scatter(keys, digits, cursors, scattered);
    } else {
        Cursor::count(digits, cursors);
    }
    layout.accumulate(cursors, slots);

    let mut from = &*slots;
    if !is_scattered || layout.largest > SLOTS_PER_GROUP {
        from = &layout.starts[..groups];
        cursors
            .iter_mut()
            .zip(from)
            .for_each(|(cursor, &start)| *cursor = Cursor::at(start as usize));
        scatter(keys, digits, cursors, scattered);
        scattered[len..len + WINDOW].fill(highest);
    }
    // SAFETY: either each group's window was filled before the scatter, or the groups are adjacent
    // and a window of padding follows the last.
    unsafe {
        simd::sort_windows(
            sorter.isa,
            scattered,
            from,
            keys,
            &layout.starts[..groups],
            sorter.order,
        )
    };
    for (group, run) in layout.crowded() {
        let slots = &mut scattered[from[group] as usize..][..run.len()];
        // SAFETY: the scatter wrote one key for each member of the group.
        keys[run].copy_from_slice(unsafe { assume_init(slots) });
    }
    finish_crowded(sorter, keys, &layout, arena);
    Some(())
}

#[inline(never)]
fn scatter<W: Lane>(
    keys: &mut [W],
    digits: &[u16],
    cursors: &mut [Cursor],
    out: &mut [MaybeUninit<W>],
) {
    Buffer::of_words(out).deal_all(&Rows::from_words(keys), digits, cursors);
}

/// Where the groups belong in the sorted keys.
struct Groups<'a> {
    starts: &'a mut [u32],
    /// The groups that are longer than a window.
    crowded: &'a mut [u16],
    /// The length of the longest of those.
    largest: usize,
}

impl Groups<'_> {
    /// Takes each group's length from how far its cursor has moved from its first slot.
    fn accumulate(&mut self, cursors: &[Cursor], slots: &[u32]) {
        let (mut end, mut crowded) = (0, 0);
        for (group, ((cursor, &slot), start)) in
            cursors.iter().zip(slots).zip(&mut self.starts[1..]).enumerate()
        {
            let len = cursor.slot() as u32 - slot;
            end += len;
            *start = end;
            self.crowded[crowded] = group as u16;
            crowded += usize::from(len as usize > WINDOW);
        }
        self.crowded = &mut std::mem::take(&mut self.crowded)[..crowded];
        self.largest = self.crowded().map(|(_, run)| run.len()).max().unwrap_or(0);
    }

    fn crowded(&self) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
        let run =
            |group: usize| (group, self.starts[group] as usize..self.starts[group + 1] as usize);
        self.crowded.iter().map(move |&group| run(usize::from(group)))
    }
}

/// Sorts the groups that outgrew their windows. Neighbours share a network, which fills it better.
fn finish_crowded<W: Lane>(sorter: &Sorter<W>, keys: &mut [W], groups: &Groups, mut arena: Arena) {
    let short_max = simd::short_max::<W>(sorter.isa);
    let mut runs = groups.crowded().map(|(_, run)| run).peekable();
    while let Some(mut run) = runs.next() {
        while let Some(next) =
            runs.next_if(|next| next.start <= run.end + WINDOW && next.end - run.start <= short_max)
        {
            run.end = next.end;
        }
        sorter.sort_all(Rows::from_words(&mut keys[run]), arena.nested());
    }
}
