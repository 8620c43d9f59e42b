//! Argsort: writes each segment's sorting permutation, or its first few indices. The rows are only
//! read.

use super::segments::{KeyedRows, Segments, with_own_key};
use super::settings::{Settings, with_visit};
use super::sort::{table_bytes, workspace_size};
use crate::engine::context::Context;
use crate::engine::drive::driver::Driver;
use crate::engine::drive::indices::{Indexer, Observers, Slots};
use crate::engine::drive::numbers::PackedKeySorter;
use crate::engine::drive::short::argsort_short_table;
use crate::engine::memory::{ALIGN, Arena, bytes_to_sort, with_room_for_table};
use crate::engine::names::Name;
use crate::engine::plan::{self, KeyShape};
use crate::engine::steps::group_starts::{Starts, of_indices};
use crate::engine::steps::packed_keys::top_k;
use crate::engine::steps::rows::enumeration;
use crate::engine::visit::{Cancelled, Progress, Visit};
use crate::engine::{queue, trace};
use crate::key::Relation;
use crate::key::{KeyType, Order, OrderFlags, with_word};
use crate::layout::{Rows, Unaligned, argsort_few, assume_init, init_with};
use crate::simd::{Isa, NormKeys, SimdWord};
use crate::source::{KeyList, SortKey, TiedKeys};

/// The output of an argsort, and its callbacks. `I` must be wide enough for the length of every
/// segment.
pub struct Indices<'a, I: Copy> {
    /// Room for the indices: one for each row, or with `first`, that many for each segment. Slots that
    /// a segment is too short to fill get all bits set.
    pub slots: &'a mut Slots<I>,
    /// For a partial argsort: the number of indices that each segment gets.
    pub first: Option<usize>,
    /// For an argselect: the one position in each segment that has to get the same index as in a full
    /// argsort.
    pub kth: Option<usize>,
    /// The progress callback. Only for an argsort of all indices.
    pub progress: Option<Progress<'a>>,
    /// The callback for the start of each group of equal keys. Only for an argsort of all indices.
    pub groups: Option<Starts<'a>>,
}

impl<'a, I: Copy> Indices<'a, I> {
    #[inline(always)]
    pub fn new(slots: &'a mut Slots<I>, first: Option<usize>) -> Self {
        Self { slots, first, kth: None, progress: None, groups: None }
    }
}

/// [`argsort`] for an array of numbers. Short arrays take a separate path that costs less to set up.
#[inline(always)]
pub fn argsort_array<I: SimdWord>(
    rows: &Rows,
    key_type: KeyType,
    (first, kth): (Option<usize>, Option<usize>),
    indices: &mut Slots<I>,
    settings: Settings,
) {
    #[inline(always)]
    fn if_short<W: SimdWord, I: SimdWord>(
        rows: &Rows,
        key_type: KeyType,
        flags: OrderFlags,
        indices: &mut Slots<I>,
    ) -> bool {
        if !plan::are_few::<W>(rows.len()) {
            return if_enumerated::<W, I>(rows, key_type, flags, indices);
        }
        let order = Order::<W>::new(key_type.encoding, flags).with_ties(flags);
        trace::note(Name::ScalarEnumeration, rows.len());
        argsort_few(rows.keys(), &order, indices, |row| Unaligned(I::from_index(row)));
        true
    }
    #[inline(never)]
    fn if_enumerated<W: SimdWord, I: SimdWord>(
        rows: &Rows,
        key_type: KeyType,
        flags: OrderFlags,
        indices: &mut Slots<I>,
    ) -> bool {
        let (isa, keys, order) =
            (Isa::get(), rows.keys(), Order::<W>::new(key_type.encoding, flags));
        let context = Context { isa, order: order.with_ties(flags), stable: true };
        let is_short = plan::enumerates_indices(&context, keys.len());
        // The one-to-one order is cheaper to check, and keys that are sorted in it are also sorted in
        // the order with ties.
        if is_short && !(NormKeys { isa, keys, order }).any(Relation::Fall) {
            init_with(indices, |row| Unaligned(I::from_index(row)));
        } else if is_short {
            trace::note(Name::Enumeration, keys.len());
            enumeration::with_places(&context, keys, |places| {
                for (row, place) in places.as_slice().iter().enumerate() {
                    indices
                        .get_mut(place.index())
                        .map(|slot| slot.write(Unaligned(I::from_index(row))));
                }
            });
        }
        is_short
    }
    if !with_word!(key_type.size, W => if_short::<W, I>(rows, key_type, settings.flags, indices)) {
        // SAFETY: an argsort only reads the rows, so nothing is written through either view.
        let rows = unsafe { rows.alias(0..rows.len()) };
        with_own_key(rows, key_type, settings.flags, |table| {
            // Only a progress callback can cancel, and there is none.
            _ = argsort(&table, Indices { kth, ..Indices::new(indices, first) }, settings)
        });
    }
}

/// Writes the indices of each segment of a table.
#[inline(always)]
pub fn argsort<I: SimdWord>(
    table: &KeyedRows,
    indices: Indices<I>,
    settings: Settings,
) -> Result<(), Cancelled> {
    if indices.progress.is_none()
        && indices.groups.is_none()
        && table.is_short()
        && indices.slots.len() <= table.rows.len()
    {
        argsort_short_table(&table.rows, &table.keys, indices.slots);
        return Ok(());
    }
    argsort_long(table, indices, settings)
}

#[inline(never)]
fn argsort_long<I: SimdWord>(
    table: &KeyedRows,
    indices: Indices<I>,
    settings: Settings,
) -> Result<(), Cancelled> {
    let (KeyedRows { rows, keys, segments }, Indices { slots, first, kth, progress, mut groups }) =
        (table, indices);
    with_visit((0..slots.len()).into(), progress, |visit, floats| {
        if slots.is_empty() {
            return Ok(());
        }
        let (keys, isa) =
            (&keys.looking_for_nulls(rows, segments.rows()).within(floats), Isa::get());
        let (len, key) =
            (segments.rows().len(), KeyShape::of(&TiedKeys::new(isa, keys).key_chunk(rows)));
        let weight = plan::weight_of_table(len, first.unwrap_or(len), segments.count());
        let (threads, kth) = (settings.threads_for(weight), kth.map(|k| (k, settings.stable)));
        let run = |keys: &KeyList,
                   mut output: Rows,
                   arena: Arena,
                   visit: &mut Visit,
                   groups: &mut Option<Starts>| {
            // SAFETY: `output` is a range of the rows that `Rows::from_slots` makes below, from slots
            // of this type.
            let (own, slots) = (output.position(), unsafe { output.as_slots::<Unaligned<I>>() });
            let sorter = PackedKeySorter::new(Driver::new(&arena), true);
            let indexer = Indexer { keys: TiedKeys::new(isa, keys), key, first, kth, sorter };
            let observers = &mut Observers { visit, groups };
            let (segments, origin) = match first {
                Some(_) => (segments.numbered(own, 0), 0),
                None if segments.is_whole() => {
                    return indexer.segment(rows, slots, observers, arena);
                }
                None => (segments.within(own.clone()), own.start),
            };
            indexer.segments(&rows.view(origin..rows.len()), segments, slots, observers, arena)
        };
        let key_bytes = keys.slots_needed().saturating_mul(size_of::<SortKey>());
        let [all, usual] = sizes(*segments, key, first, size_of::<I>(), threads, key_bytes);
        settings.memory.lend_to_team(
            (threads, settings.executor),
            &[all, usual],
            all - usual + len,
            |mut arena| {
                let keys = &keys.resolved_in(arena.table(keys.slots_needed()));
                let output = &mut Rows::from_slots(slots, first.unwrap_or(1));
                let work = |output: Rows, arena: Arena, visit: &mut Visit| {
                    run(keys, output, arena, visit, &mut None)
                };
                match first {
                    Some(_) => queue::for_each_row(output, arena, visit, &work),
                    None if segments.count() == 1 => {
                        run(keys, output.slice(segments.rows()), arena, visit, &mut groups)
                    }
                    None => segments.share(output, arena, visit, &work),
                }?;
                // A step that has found the groups as a side effect has taken their callback, which
                // ends this loop.
                for segment in (0..segments.count()).map(|segment| segments.get(segment)) {
                    let Some(groups) = &mut groups else { break };
                    // SAFETY: groups are only asked for with a full argsort, which has written an index
                    // to each slot of the segment.
                    let indices = unsafe { assume_init(&mut slots[segment.clone()]) };
                    of_indices(
                        &TiedKeys::new(isa, keys).key_chunk(&rows.view(segment)),
                        indices,
                        groups,
                    );
                }
                Ok(())
            },
        )
    })
}

/// Two workspace sizes for an argsort: one for full speed, and a fallback that does not grow with the
/// rows. Both have room for `table_bytes` of resolved keys.
pub(super) fn sizes(
    segments: Segments,
    key: KeyShape,
    first: Option<usize>,
    index_size: usize,
    threads: usize,
    table_bytes: usize,
) -> [usize; 2] {
    let (len, copy_size) = (segments.rows().len(), |len| plan::copy_size(len, index_size, key));
    // Each thread has a top-k buffer of its own.
    let held = first.map_or(len, |k| top_k::capacity(k, len).saturating_mul(threads).min(len));
    let usual = bytes_to_sort(
        if segments.count() > 1 { len } else { held },
        size_of::<u64>(),
        false,
        threads,
    );
    let usual = with_room_for_table(usual, table_bytes);
    let more = match first {
        // The usual workspace has room for the spare slots of the top-k buffer.
        Some(k) => k
            .saturating_mul(2)
            .min(len)
            .saturating_mul(size_of::<u64>())
            .saturating_add(ALIGN)
            .saturating_mul(threads),
        None if segments.all(|len| copy_size(len) == 0) => 0,
        None => len.saturating_mul(copy_size(len)).saturating_add(ALIGN),
    };
    [usual.saturating_add(more), usual]
}

/// Bytes of workspace with which a table is either argsorted in full or sorted, at full speed.
pub fn table_workspace_size(table: &KeyedRows, index_size: usize, settings: &Settings) -> usize {
    let (len, key) = (
        table.segments.rows().len(),
        KeyShape::of(&TiedKeys::new(Isa::get(), &table.keys).key_chunk(&table.rows)),
    );
    let (threads, row_size) = (settings.threads_for(len), table.rows.row_size());
    let key_bytes = table.keys.slots_needed().saturating_mul(size_of::<SortKey>());
    let [to_index, _] = sizes(table.segments, key, None, index_size, threads, key_bytes);
    let to_sort = table_bytes(&table.keys, len, row_size, settings.stable, threads);
    to_index.max(to_sort).max(workspace_size(len, row_size, key.number_size.is_some(), settings))
}
