//! The pipeline: survey, split, settle, finish. [`sorter`] is the strategy; this file is the way in.

mod appended;
mod arena;
mod argsort;
mod bare;
mod bisect;
mod census;
mod classifier;
mod descent;
mod digit;
mod in_place;
mod measured;
mod merge;
mod nodes;
mod packed;
mod parallel;
mod recode;
mod sample;
mod satellite;
mod settle_few;
mod settle_keys;
mod settle_pairs;
mod settle_rows;
mod shared_cuts;
mod sorter;
mod split;
mod strays;
mod survey;
mod tally;
mod ties;
mod visit;
mod workspace;

pub use argsort::argsort;
pub use parallel::ALL_THREADS;
pub use visit::{Cancelled, Progress};
pub use workspace::Memory;

use crate::associative;
use crate::host::{FloatEnvironment, threads};
use crate::key::{Encoding, KeyType, Order, with_word};
use crate::layout::Rows;
use crate::simd::{Isa, Lane};
use core::ops::Range;
use sorter::Sorter;
use survey::{Survey, survey};
use visit::Visit;

/// A size limit, lowered under `cargo fuzz` so that short inputs reach every path.
const fn limit(normal: usize, fuzzing: usize) -> usize {
    if cfg!(fuzzing) { fuzzing } else { normal }
}

/// The options that every operation takes.
#[derive(Default)]
pub struct Settings<'a> {
    pub descending: bool,
    pub stable: bool,
    /// An upper bound; 0 means 1.
    pub threads: usize,
    pub memory: Memory<'a>,
}

/// Makes the rows at the positions `wanted` those of a full sort, with no row on their wrong side.
#[inline(always)]
pub fn sort(
    rows: Rows,
    key_type: KeyType,
    wanted: Range<usize>,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    with_word!(key_type.size, W => sort_as::<W>(rows, key_type.encoding, wanted, settings, progress))
}

#[inline(always)]
fn sort_as<W: Lane>(
    mut rows: Rows,
    encoding: Encoding,
    wanted: Range<usize>,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let (isa, order) = (Isa::get(), Order::<W>::new(encoding, settings.descending));
    // For a short array, setting up would take longer than sorting.
    let is_plain =
        !settings.stable && progress.is_none() && !matches!(settings.memory, Memory::None);
    let sorter = Sorter { isa, order, stable: settings.stable };
    if is_plain && sorter.finish_if_short(&mut rows) {
        return Ok(());
    }
    FloatEnvironment::quiet(|floats| {
        let mut report = progress.map(|progress| move |end| floats.as_caller(|| progress(end)));
        let progress = report.as_mut().map(|report| report as Progress);
        sort_in_full(rows, sorter, settings, Visit::new(wanted, progress))
    })
}

#[inline(never)]
fn sort_in_full<W: Lane>(
    mut rows: Rows,
    sorter: Sorter<W>,
    settings: Settings,
    mut visit: Visit,
) -> Result<(), Cancelled> {
    let sorter = sorter.adapted_to(&rows);
    // For rows that are in order, getting the workspace would take as long as finding that out.
    let survey =
        if visit.wants(rows.position()) { survey(&sorter, &mut rows) } else { Survey::Sorted };
    if survey != Survey::Sorted {
        let (len, row_size) = (rows.len(), rows.row_size());
        let threads = parallel::thread_count(len, settings.threads);
        let bytes = workspace::bytes_to_sort(len, row_size, sorter.stable, threads);
        settings.memory.lend(&[bytes], |arena| {
            parallel::sort(&sorter, rows, Some(survey), arena, &mut visit, threads)
        })?;
    }
    visit.report_end();
    Ok(())
}

/// The workspace with which [`sort`] runs at full speed.
pub fn workspace_size(len: usize, row_size: usize, settings: &Settings) -> usize {
    let threads = parallel::thread_count(len, settings.threads);
    workspace::bytes_to_sort(len, row_size, settings.stable, threads)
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
        let order = Order::<W>::new(key_type.encoding, false);
        match rows.as_words::<W>() {
            Some(keys) => associative::pass(keys, order),
            None => associative::pass(&mut rows, order),
        }
    }; 4 => u32, _ => u64)
}
