//! The way in: from a call's arguments to a driver with its workspace.

use super::context::Context;
use super::dispatch::{Bare, Kind, Satellite};
use super::driver::Driver;
use super::inspect::Glance;
use super::memory::{Memory, bytes_to_sort};
use super::plan;
use super::short::{sort_after_glance, sort_if_few_keys, sort_if_few_rows, sort_if_short};
use super::stability::context_for;
use super::visit::{Cancelled, Progress, Visit};
use crate::associative;
use crate::host::{FloatEnvironment, threads};
use crate::key::{Encoding, KeyType, Order, OrderFlags, with_word};
use crate::layout::{Rows, Unaligned};
use crate::simd::{Isa, SimdWord};
use core::ops::Range;

/// The options that every operation takes.
#[derive(Default)]
pub struct Settings<'a> {
    pub flags: OrderFlags,
    pub stable: bool,
    /// An upper bound; 0 means 1.
    pub threads: usize,
    pub memory: Memory<'a>,
}

impl Settings<'_> {
    /// The threads to use on `len` rows.
    pub(super) fn threads_for(&self, len: usize) -> usize {
        match plan::useful_threads(len) {
            // Counting the processors reads files, so it waits until a second one would be of use.
            useful @ 2.. if self.threads == plan::ALL_THREADS => useful.min(threads::processors()),
            useful => useful.min(self.threads).max(1),
        }
    }
}

/// Makes the rows at the positions `wanted` those of a full sort, with no row on their wrong side.
#[inline(always)]
pub fn sort(
    mut rows: Rows,
    key_type: KeyType,
    wanted: Range<usize>,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    if wanted.is_empty() && progress.is_none() {
        return Ok(());
    }
    if progress.is_none() && sort_if_short(&mut rows, key_type, settings.flags, settings.stable) {
        return Ok(());
    }
    sort_long(&mut rows, key_type, wanted, settings, progress)
}

/// The rest of [`sort`], which takes any rows.
#[inline(never)]
pub fn sort_long(
    rows: &mut Rows,
    key_type: KeyType,
    wanted: Range<usize>,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    with_word!(key_type.size, W => {
        let order = Order::<W>::new(key_type.encoding, settings.flags);
        let (context, is_bare) = context_for(rows, order, settings.flags, settings.stable);
        if const { size_of::<W>() <= 8 } && is_bare {
            sort_in_full::<Bare, W>(&context, rows, wanted, settings, Settings::threads_for, progress)
        } else {
            sort_in_full::<Satellite, W>(&context, rows, wanted, settings, Settings::threads_for, progress)
        }
    })
}

/// Sorts bare keys. A program that calls only this links no code for rows.
#[inline(always)]
pub fn sort_keys<W: SimdWord>(keys: &mut [Unaligned<W>], order: &Order<W>) {
    #[inline(never)]
    fn sort_more<W: SimdWord>(keys: &mut [W], order: &Order<W>, glance: Glance) {
        if const { W::BITS > u64::BITS } {
            sort_all::<Satellite, W>(&mut Rows::from_words(keys), order, glance)
        } else {
            sort_all::<Bare, W>(&mut Rows::from_words(keys), order, glance)
        }
    }
    #[cold]
    fn sort_unaligned<W: SimdWord>(keys: &mut [Unaligned<W>], order: &Order<W>) {
        Unaligned::sort_aligned(keys, *order, |keys| sort_more(keys, order, Glance::Unsorted));
    }
    let Some(keys) = Unaligned::as_aligned(keys) else { return sort_unaligned(keys, order) };
    match sort_if_few_keys(keys, order) {
        Glance::Sorted => {}
        glance => sort_more(keys, order, glance),
    }
}

/// Sorts keys with satellite data.
#[inline(always)]
pub fn sort_rows<W: SimdWord>(mut rows: Rows, order: &Order<W>) {
    #[inline(never)]
    fn sort_more<W: SimdWord>(rows: &mut Rows, order: &Order<W>, glance: Glance) {
        sort_all::<Satellite, W>(rows, order, glance);
    }
    match sort_if_few_rows(&mut rows, order) {
        Glance::Sorted => {}
        // Only this copy has to be in memory.
        glance => sort_more(&mut rows.slice(0..rows.len()), order, glance),
    }
}

#[inline(always)]
fn sort_all<K: Kind, W: SimdWord>(rows: &mut Rows, &order: &Order<W>, glance: Glance) {
    let (context, all) = (&Context { isa: Isa::get(), order, stable: false }, 0..rows.len());
    if !sort_after_glance::<K, W>(context, rows, glance) {
        // Only a callback cancels.
        let _ = sort_in_full::<K, W>(context, rows, all, Settings::default(), |_, _| 1, None);
    }
}

/// The caller names `threads_for`, so that a program without threads links no code to count processors.
#[inline(never)]
fn sort_in_full<'s, K: Kind, W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    wanted: Range<usize>,
    settings: Settings<'s>,
    threads_for: fn(&Settings<'s>, usize) -> usize,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let len = rows.len();
    // For rows that are in order, getting the workspace would take as long as finding that out.
    let known =
        if wanted.is_empty() { None } else { Driver::<K>::look_first(context, rows.slice(0..len)) };
    if known.is_none() && progress.is_none() {
        return Ok(());
    }
    with_visit(wanted, progress, |visit| {
        let Some(known) = &known else { return Ok(()) };
        let threads = threads_for(&settings, len);
        let bytes = bytes_to_sort(len, rows.row_size(), context.stable, threads);
        settings.memory.lend(&[bytes], |arena| {
            Driver::<K>::new(threads).sort(context, rows.slice(0..len), Some(known), arena, visit)
        })
    })
}

/// Runs a sort that may compute with floats, and makes its last report.
#[inline(always)]
pub(super) fn with_visit(
    wanted: Range<usize>,
    progress: Option<Progress>,
    sort: impl FnOnce(&mut Visit) -> Result<(), Cancelled>,
) -> Result<(), Cancelled> {
    FloatEnvironment::quiet(|floats| {
        let mut report = progress.map(|progress| move |end| floats.as_caller(|| progress(end)));
        let mut visit = Visit::new(wanted, report.as_mut().map(|report| report as Progress));
        sort(&mut visit).map(|()| visit.report_end())
    })
}

/// The workspace with which [`sort`] runs at full speed.
pub fn workspace_size(len: usize, row_size: usize, settings: &Settings) -> usize {
    bytes_to_sort(len, row_size, settings.stable, settings.threads_for(len))
}

/// Whether the paper's pass is offered for a key type.
pub fn has_pass(key_type: KeyType) -> bool {
    matches!(key_type, KeyType { size: 4 | 8, encoding: Encoding::Unsigned | Encoding::Signed })
}

/// One pass of the paper's algorithm. Returns the length of the prefix that it made final.
pub fn pass(mut rows: Rows, key_type: KeyType) -> usize {
    assert!(has_pass(key_type));
    if rows.len() == 0 {
        return 0;
    }
    with_word!(key_type.size, W => {
        let order = Order::<W>::new(key_type.encoding, OrderFlags::default());
        match rows.as_words::<W>() {
            Some(keys) => associative::pass(keys, order),
            None => associative::pass(&mut rows, order),
        }
    }; 4 => u32, _ => u64)
}
