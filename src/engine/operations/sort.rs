//! Sorting in place, in full or in part.

use super::groups::keep_firsts;
use super::segments::{KeyedRows, with_own_key};
use super::settings::{Settings, with_visit};
use crate::associative;
use crate::engine::context::Context;
use crate::engine::drive::driver::Driver;
use crate::engine::drive::keyed::Keyed;
use crate::engine::drive::numbers::{
    Bare, Kind, Numbers, Satellite, SerialBare, finish_if_ordered,
};
use crate::engine::drive::short::{
    sort_after_short_check, sort_if_few_keys, sort_if_few_rows, sort_if_short, sort_short_table,
};
use crate::engine::drive::stability::context_for;
use crate::engine::inspect::{Sample, ShortPresortedness};
use crate::engine::memory::{Arena, bytes_to_sort, with_room_for_table};
use crate::engine::plan::{self, Known};
use crate::engine::visit::{Cancelled, Positions, Progress, Visit, Wanted};
use crate::key::{Encoding, KeyType, Order, OrderFlags, with_word};
use crate::layout::{Rows, Unaligned, init_with};
use crate::simd::{Isa, SimdWord};
use crate::source::{KeyList, SortKey, TiedKeys};
use core::convert::identity;
use core::mem::MaybeUninit;

/// Puts the wanted rows of each segment where a full sort would, and every other row on the correct
/// side of them.
#[inline(always)]
pub fn sort_table(
    mut table: KeyedRows,
    wanted: Wanted,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    if progress.is_none() && table.is_short() {
        sort_short_table(&mut table.rows, &table.keys);
        return Ok(());
    }
    sort_long_table(table, wanted, settings, progress)
}

#[inline(never)]
fn sort_long_table(
    KeyedRows { mut rows, keys, segments }: KeyedRows,
    wanted: Wanted,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let len = segments.rows().len();
    let end = if let (Wanted::First(k), Some(_)) = (wanted, &progress) { k } else { rows.len() };
    with_visit((0..end).into(), progress, |visit, floats| {
        if len < 2 || matches!(wanted, Wanted::First(0)) {
            return Ok(());
        }
        // A call with a progress callback has only one segment or wants all rows, so its visit alone
        // describes the wanted positions.
        let (threads, stable, wanted) = (
            settings.threads_for(plan::weight_of_table(
                len,
                wanted.within(0..len).range.end,
                segments.count(),
            )),
            settings.stable,
            if visit.has_callback() { Wanted::All } else { wanted },
        );
        let keys = keys.looking_for_nulls(&rows, segments.rows()).within(floats);
        let bytes = table_bytes(&keys, len, rows.row_size(), stable, threads);
        settings.memory.lend_to_team(
            (threads, settings.executor),
            &[bytes],
            len * rows.row_size(),
            |mut arena| {
                let keys = keys.resolved_in(arena.table(keys.slots_needed()));
                let family = Keyed::new(TiedKeys::new(Isa::get(), &keys), stable);
                let sort_slice = |mut rows: Rows, arena: Arena, visit: &mut Visit| {
                    let (driver, own) = (Driver::new(&arena), segments.within(rows.position()));
                    match wanted {
                        Wanted::All if segments.count() == 1 => {
                            family.sort_segment(driver, rows, arena, visit)
                        }
                        _ if segments.count() == 1 => {
                            let visit = &mut Visit::new(wanted.within(rows.position()), None);
                            family.sort_segment(driver, rows, arena, visit)
                        }
                        _ => family
                            .sort_segments(driver, &mut rows, own, Some(wanted), arena, visit)
                            .map(drop),
                    }
                };
                segments.share(&mut rows, arena, visit, &sort_slice)
            },
        )
    })
}

/// Bytes of workspace with which a table is sorted at full speed, unless its keys lie outside its rows.
pub(super) fn table_bytes(
    keys: &KeyList,
    len: usize,
    row_size: usize,
    stable: bool,
    threads: usize,
) -> usize {
    /// With a comparison function, each row needs a packed key, an entry in the list that is sorted,
    /// and an entry in that list's scratch.
    const COMPARED_ROW_BYTES: usize = 3 * size_of::<u64>();
    let mut usual = bytes_to_sort(len, row_size, stable, threads);
    if keys.has_comparator() {
        usual = usual.max(bytes_to_sort(len, COMPARED_ROW_BYTES, false, threads));
    }
    with_room_for_table(usual, keys.slots_needed().saturating_mul(size_of::<SortKey>()))
}

/// [`sort_table`] for an array of numbers, which has one segment and one key. `wanted` is passed by
/// reference because copying it would have to wait for the stores that built it, which takes as long as
/// a short sort.
#[inline(always)]
pub fn sort(
    mut rows: Rows,
    key_type: KeyType,
    wanted: &Wanted,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let (len, flags) = (rows.len(), settings.flags);
    let positions = wanted.within(0..len);
    if progress.is_none()
        && (positions.range.is_empty()
            || sort_if_short(&mut rows, key_type, flags, settings.stable))
    {
        return Ok(());
    }
    // A 128-bit key is two key chunks, each of which the steps for 64-bit numbers sort.
    if key_type.size > size_of::<u64>()
        || plan::wants_few(Isa::get(), positions.range.end, len, rows.row_size() == key_type.size)
    {
        return with_own_key(rows, key_type, flags, |table| {
            sort_table(table, *wanted, settings, progress)
        });
    }
    sort_long(&mut rows, key_type, positions, settings, progress)
}

/// Sorts an array of numbers of up to 64 bits and of any length. It is kept out of line from the path
/// for short arrays in [`sort`].
#[inline(never)]
fn sort_long(
    rows: &mut Rows,
    key_type: KeyType,
    wanted: Positions,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    with_word!(key_type.size, W => {
        let order = Order::<W>::new(key_type.encoding, settings.flags);
        let (context, is_bare) = context_for(rows, order, settings.flags, settings.stable);
        if is_bare {
            sort_in_full::<Bare, W>(&context, rows, wanted, settings, progress)
        } else {
            sort_in_full::<Satellite, W>(&context, rows, wanted, settings, progress)
        }
    }; 1 => u8, 2 => u16, 4 => u32, _ => u64)
}

/// Sorts bare keys of up to 64 bits. A program that calls only this function links no code for
/// satellite data.
#[inline(always)]
pub fn sort_keys<W: SimdWord>(keys: &mut [Unaligned<W>], order: &Order<W>) {
    #[inline(never)]
    fn sort_more<W: SimdWord>(
        keys: &mut [W],
        order: &Order<W>,
        short_presortedness: ShortPresortedness,
    ) {
        sort_all::<SerialBare, W>(&mut Rows::from_words(keys), order, short_presortedness)
    }
    #[cold]
    fn sort_unaligned<W: SimdWord>(keys: &mut [Unaligned<W>], order: &Order<W>) {
        Unaligned::sort_aligned(keys, *order, |keys| {
            sort_more(keys, order, ShortPresortedness::Unsorted)
        });
    }
    let Some(keys) = Unaligned::as_aligned(keys) else { return sort_unaligned(keys, order) };
    match sort_if_few_keys(keys, order) {
        ShortPresortedness::Sorted => {}
        short_presortedness => sort_more(keys, order, short_presortedness),
    }
}

/// Sorts keys with satellite data.
#[inline(always)]
pub fn sort_rows<W: SimdWord>(mut rows: Rows, order: &Order<W>) {
    #[inline(never)]
    fn sort_more<W: SimdWord>(
        rows: &mut Rows,
        order: &Order<W>,
        short_presortedness: ShortPresortedness,
    ) {
        sort_all::<Satellite, W>(rows, order, short_presortedness);
    }
    match sort_if_few_rows(&mut rows, order, false) {
        ShortPresortedness::Sorted => {}
        // The rows are passed as a copy, so that the path for few rows can keep the original in
        // registers.
        short_presortedness => {
            sort_more(&mut rows.slice(0..rows.len()), order, short_presortedness)
        }
    }
}

/// Finishes an unstable sort with default settings, given the result of the short presortedness check.
#[inline(always)]
fn sort_all<K: Kind, W: SimdWord>(
    rows: &mut Rows,
    &order: &Order<W>,
    short_presortedness: ShortPresortedness,
) {
    let (context, all) = (&Context { isa: Isa::get(), order, stable: false }, 0..rows.len());
    if !sort_after_short_check::<K, W>(context, rows, short_presortedness) {
        // Only a progress callback can cancel, and there is none.
        let _ = sort_in_full::<K, W>(context, rows, all.into(), Settings::default(), None);
    }
}

/// The general path for numbers: chooses the number of threads, checks for sorted and reversed input,
/// obtains a workspace, and starts the driver.
#[inline(never)]
fn sort_in_full<K: Kind, W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    wanted: Positions,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let (len, count) = (rows.len(), wanted.range.len());
    let mut threads = if K::HAS_TEAM { settings.threads_for(len) } else { 1 };
    if K::HAS_TEAM && threads > 1 {
        let sample = Sample::of(context.norm_keys(rows));
        threads = settings.threads_for(plan::weight_of_numbers(len, count, K::IS_BARE, &sample));
    }
    // The order is checked first because, for sorted rows, obtaining the workspace would take as long
    // as the check.
    let known = match count {
        0 => None,
        _ if plan::checks_order_first(len, threads) => {
            finish_if_ordered(context, rows.slice(0..len))
        }
        _ => Some(Known::nothing()),
    };
    if known.is_none() && progress.is_none() {
        return Ok(());
    }
    with_visit(wanted, progress, |visit, _| {
        let (Some(known), row_size) = (&known, rows.row_size()) else { return Ok(()) };
        // A quickselect needs no workspace, and leaves about twice the wanted keys to be sorted.
        let sorted =
            if K::IS_BARE && W::BITS >= u32::BITS { len.min(count.saturating_mul(2)) } else { len };
        let bytes = bytes_to_sort(sorted, row_size, context.stable, threads);
        let sort = identity(
            #[inline(never)]
            |arena: Arena| {
                Driver::new(&arena).sort(
                    Numbers::<K, W>::new(context),
                    rows.slice(0..len),
                    Some(known),
                    arena,
                    visit,
                )
            },
        );
        if K::HAS_TEAM && threads > 1 {
            return settings.memory.lend_to_team(
                (threads, settings.executor),
                &[bytes],
                len * row_size,
                sort,
            );
        }
        let avoids_page_faults = plan::avoids_page_faults(K::IS_BARE, count == len);
        settings.memory.lend_alone(bytes, len * row_size, avoids_page_faults, sort)
    })
}

/// A multiple select: calls `select` with a [`Wanted`] that covers all positions in `ks`, which may
/// come in any order and repeat.
pub fn select_many<R>(ks: &[usize], select: impl FnOnce(Wanted) -> R) -> R {
    /// Most positions that are selected separately. Selecting more costs about as much as sorting all
    /// rows up to the last of them.
    const MOST: usize = 256;
    let slots = &mut [MaybeUninit::uninit(); MOST];
    let Some(slots) = slots.get_mut(..ks.len()).filter(|slots| !slots.is_empty()) else {
        return select(Wanted::First(ks.iter().max().map_or(0, |last| last + 1)));
    };
    let sorted = init_with(slots, |index| ks[index]);
    with_word!(size_of::<usize>(), W => sort_keys::<W>(Unaligned::from_indices(sorted), &Order::IDENTITY); 4 => u32, _ => u64);
    select(Wanted::Rows(sorted))
}

/// Sorts an array of numbers, moves the first row of each group to the front, and returns the number of
/// groups.
#[inline(never)]
pub fn unique(mut rows: Rows, key_type: KeyType, settings: Settings) -> usize {
    let (flags, are_bare) = (settings.flags, rows.row_size() == key_type.size);
    // Only a progress callback can cancel, and there is none.
    let _ = sort(rows.slice(0..rows.len()), key_type, &Wanted::All, settings, None);
    with_own_key(rows, key_type, flags, |table| keep_firsts(table, are_bare))
}

/// Sorts a table of one segment, moves the first row of each group to the front, and returns the number
/// of groups. The other rows are kept behind them.
pub fn unique_table(mut table: KeyedRows, settings: Settings) -> usize {
    // Only a progress callback can cancel, and there is none.
    let _ = sort_table(
        KeyedRows { rows: table.rows.slice(0..table.rows.len()), ..table },
        Wanted::All,
        settings,
        None,
    );
    keep_firsts(table, false)
}

/// Bytes of workspace with which a sort runs at full speed. Keys other than numbers in the rows are
/// slow to fetch, so a sort on one thread gains from room to cache one key chunk of every row.
pub fn workspace_size(
    len: usize,
    row_size: usize,
    are_numbers: bool,
    settings: &Settings,
) -> usize {
    let threads = settings.threads_for(len);
    let (usual, norm_keys) = (
        bytes_to_sort(len, row_size, settings.stable, threads),
        len.saturating_mul(size_of::<u64>()),
    );
    if are_numbers || threads > 1 || norm_keys < usual / 2 {
        usual
    } else {
        usual.saturating_add(norm_keys)
    }
}

/// Whether the single pass of the associative sort, [`pass`], is offered for a key type.
pub fn has_pass(key_type: KeyType) -> bool {
    matches!(key_type, KeyType { size: 4 | 8, encoding: Encoding::Unsigned | Encoding::Signed })
}

/// Runs one pass of the associative sort, as the paper describes it. Returns the length of the prefix
/// that is now final.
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
