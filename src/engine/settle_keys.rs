//! The settle for bare keys that fit in cache: the paper's radix variant, with its nodes in a table.
//!
//! A digit sends about eight keys to each group. The groups are counted, accumulated and scattered
//! through the workspace, and a sorting network finishes many of them at once on their way back.

use super::arena::Arena;
use super::descent::Descent;
use super::digit::{Digit, MAX_SPREAD};
use super::{Sorter, limit};
use crate::layout::{Buffer, Cursor, Rows, assume_init};
use crate::simd::{self, Lane, WINDOW, scan::Ranks};
use std::mem::MaybeUninit;

/// Beyond this the scatter leaves the second-level cache.
const MAX_BYTES: usize = limit(120 << 10, 4 << 10);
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

/// Sorts keys that [fit](fits), or returns `None` with them untouched. The digit is for
/// [`group_count`] groups, and `uniform` says that it seems to fill them evenly.
#[inline(never)]
pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    digit: Digit<W>,
    uniform: bool,
    descent: Descent,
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
    assert!(digit.count() <= groups);
    let digits = digit.of_all(ranks, scratch.uninit(len)?);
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
        // SAFETY: every digit is a group, and there are slots for all keys after the last group's first.
        unsafe { Buffer::of_words(scattered).deal_all(&Rows::from_words(keys), digits, cursors) };
    } else {
        Cursor::count(digits, cursors);
    }
    sorter.isa.run(
        #[inline(always)]
        || layout.accumulate(cursors, slots),
    );

    let mut from = &*slots;
    if !is_scattered || layout.largest > SLOTS_PER_GROUP {
        from = &layout.starts[..groups];
        cursors
            .iter_mut()
            .zip(from)
            .for_each(|(cursor, &start)| *cursor = Cursor::at(start as usize));
        // SAFETY: every digit is a group, and the groups' counted slots are those below `len`.
        unsafe { Buffer::of_words(scattered).deal_all(&Rows::from_words(keys), digits, cursors) };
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
    finish_crowded(sorter, keys, &layout, descent.into_settle(), arena);
    Some(())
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
    #[inline(always)]
    fn accumulate(&mut self, cursors: &[Cursor], slots: &[u32]) {
        let (mut end, mut crowded) = (0, 0);
        // The groups come in whole batches, and few batches have a crowded one.
        let batches = cursors.as_chunks::<WINDOW>().0.iter().zip(slots.as_chunks::<WINDOW>().0);
        for (batch, ((cursors, slots), ends)) in
            batches.zip(self.starts[1..].as_chunks_mut::<WINDOW>().0).enumerate()
        {
            let lens: [u32; WINDOW] =
                std::array::from_fn(|group| cursors[group].slot() as u32 - slots[group]);
            for (len, group_end) in lens.iter().zip(ends) {
                end += len;
                *group_end = end;
            }
            let mut marks = (0..WINDOW).fold(0u32, |marks, group| {
                marks | u32::from(lens[group] as usize > WINDOW) << group
            });
            while marks != 0 {
                self.crowded[crowded] = (batch * WINDOW) as u16 + marks.trailing_zeros() as u16;
                crowded += 1;
                marks &= marks - 1;
            }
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
fn finish_crowded<W: Lane>(
    sorter: &Sorter<W>,
    keys: &mut [W],
    groups: &Groups,
    descent: Descent,
    mut arena: Arena,
) {
    let short_max = simd::short_max::<W>(sorter.isa);
    let mut runs = groups.crowded().map(|(_, run)| run).peekable();
    while let Some(mut run) = runs.next() {
        while let Some(next) =
            runs.next_if(|next| next.start <= run.end + WINDOW && next.end - run.start <= short_max)
        {
            run.end = next.end;
        }
        let descent = descent.into_part(run.len(), keys.len());
        sorter.sort_all(Rows::from_words(&mut keys[run]), arena.nested(), descent);
    }
}
