//! Plans and runs the steps of an argsort, which write the indices of each segment.

use super::driver::{Report, learn, until_done};
use super::numbers::{Bare, Numbers, PackedKeySorter, Satellite};
use super::presorted::run_by_comparing;
use crate::engine::context::Context;
use crate::engine::inspect::{TieRuns, places};
use crate::engine::memory::Arena;
use crate::engine::part::extent;
use crate::engine::plan::step::{IndexBatchStep, IndexStep, OrderStep, PresortedStep};
use crate::engine::plan::{self, IndexFacts, KeyShape, Known};
use crate::engine::row_order::ScannedOrder;
use crate::engine::steps::group_starts::{self, Starts};
use crate::engine::steps::packed_keys::indices::{self, ByRowIndex, Unmoved};
use crate::engine::steps::packed_keys::{
    PackedKeys, bounds_between_ties, decisive, few, key_chunks, prefixes, select, spare_bits,
    top_k, write_identity,
};
use crate::engine::steps::segments::batch::{Batches, SegmentSource, Taken};
use crate::engine::steps::segments::networks;
use crate::engine::steps::{comparing, counted_indices, nulls, presorted};
use crate::engine::team::Team;
use crate::engine::visit::{Cancelled, Visit};
use crate::key::{Order, Word, with_word};
use crate::layout::{Rows, Unaligned, assume_init, init_with};
use crate::simd::{self, NormKeys, SimdWord};
use crate::source::{KeyChunk, TiedKeys};
use core::mem::MaybeUninit;

/// The output of an argsort: room for indices, which may be uninitialised and unaligned.
pub type Slots<I> = [MaybeUninit<Unaligned<I>>];

/// The callbacks that are notified as indices become final.
pub struct Observers<'o, 'v, 'g> {
    pub visit: &'o mut Visit<'v>,
    /// The callback for the start of each group of equal keys. A step that finds the groups as a side
    /// effect takes it out, so that they are not reported twice.
    pub groups: &'o mut Option<Starts<'g>>,
}

/// The parameters of an argsort that are the same for all of its segments.
pub struct Indexer<'a> {
    pub keys: TiedKeys<'a>,
    /// The shape of the first key chunk.
    pub key: KeyShape,
    /// For a partial argsort: the number of indices that each segment gets.
    pub first: Option<usize>,
    /// For an argselect: the wanted position, and whether equal keys have to keep their order.
    pub kth: Option<(usize, bool)>,
    pub sorter: PackedKeySorter,
}

impl Indexer<'_> {
    /// Splits the slots for the next segment, of `len` rows, off the front of `slots`. Sets all bits in
    /// any slots that the segment is too short to fill, and returns the others.
    #[inline(always)]
    fn take<'s, I: Word>(&self, slots: &mut &'s mut Slots<I>, len: usize) -> &'s mut Slots<I> {
        let own =
            slots.split_off_mut(..self.first.unwrap_or(len)).expect("each segment has its slots");
        let (used, missing) = own.split_at_mut(own.len().min(len));
        missing.fill(MaybeUninit::new(Unaligned(I::MAX)));
        used
    }

    /// Writes the indices of each of `segments`, gathering short ones into batches.
    pub fn segments<I: SimdWord>(
        &self,
        rows: &Rows,
        segments: impl SegmentSource,
        mut slots: &mut Slots<I>,
        observers: &mut Observers,
        mut arena: Arena,
    ) -> Result<(), Cancelled> {
        let k = self.first.unwrap_or(usize::MAX);
        let limits = plan::index_batch_limits(self.keys.isa, self.key, k, arena.len());
        let mut batches = Batches::new(segments, limits, rows.len());
        loop {
            let mut arena = arena.nested();
            match batches.next(rows, &mut arena) {
                None => return Ok(()),
                Some(Taken::Batch(own, bounds)) => {
                    self.batch(&rows.view(own.clone()), bounds, &mut slots, arena);
                    observers.visit.finished(rows.position().start + own.end)?;
                }
                Some(Taken::Long(own)) => {
                    let slots = self.take(&mut slots, own.len());
                    self.segment(&rows.view(own), slots, observers, arena)?
                }
            }
        }
    }

    /// Writes the indices of a batch of short segments, and splits their slots off the front of
    /// `slots`.
    #[inline(never)]
    fn batch<I: SimdWord>(
        &self,
        rows: &Rows,
        bounds: &[u32],
        slots: &mut &mut Slots<I>,
        mut arena: Arena,
    ) {
        let (key_chunk, k) = (self.keys.key_chunk(rows), self.first.unwrap_or(usize::MAX));
        let segments = || bounds.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        let plan =
            |(_, known): &_| plan::for_index_batch(known, key_chunk.isa, self.key, k, bounds);
        until_done(&mut (rows.len(), Known::nothing()), plan, |step, _| {
            let mut arena = arena.nested();
            Report::from(match step {
                IndexBatchStep::Minima => by_minima(&key_chunk, bounds, k, slots, arena),
                IndexBatchStep::PackedSegments => {
                    let packed_keys = key_chunks::order_segments(
                        &key_chunk,
                        bounds,
                        PackedKeySorter::SHORT,
                        &mut arena,
                    );
                    let packed_keys = packed_keys.expect("the limits suit the arena");
                    for own in segments() {
                        let index =
                            |place| I::from_index(packed_keys.row(own.start + place) - own.start);
                        init_with(self.take(slots, own.len()), |place| Unaligned(index(place)));
                    }
                    Some(())
                }
                IndexBatchStep::OneByOne => {
                    let nobody =
                        &mut Observers { visit: &mut Visit::everything(), groups: &mut None };
                    for own in segments() {
                        let slots = self.take(slots, own.len());
                        // Only a progress callback can cancel, and there is none.
                        _ = self.segment(&rows.view(own), slots, nobody, arena.nested());
                    }
                    Some(())
                }
            })
        })
    }

    /// Writes the first `slots.len()` indices of one segment.
    #[inline(never)]
    pub fn segment<I: SimdWord>(
        &self,
        rows: &Rows,
        slots: &mut Slots<I>,
        observers: &mut Observers,
        mut arena: Arena,
    ) -> Result<(), Cancelled> {
        let (key_chunk, sort, len, team) =
            (&self.keys.key_chunk(rows), self.sorter, rows.len(), arena.team());
        let facts = &mut IndexFacts {
            len,
            wanted: slots.len(),
            selects: self.kth.is_some(),
            index_size: size_of::<I>(),
            key: self.key,
            free: arena.len(),
            threads: team.threads_for(len),
            has_callback: observers.visit.has_callback(),
            has_groups: observers.groups.is_some(),
            known: Known::nothing(),
        };
        if slots.is_empty() {
            return Ok(());
        }
        let mut result = Ok(());
        until_done(facts, plan::for_indices, |step, facts| {
            let mut arena = arena.nested();
            Report::from(match step {
                IndexStep::FewRows => {
                    few::write_indices(&self.keys, rows, slots, PackedKeySorter::SHORT);
                    Some(())
                }
                IndexStep::Presorted(step) => {
                    return self.by_existing_order(step, key_chunk, slots, arena, &mut facts.known);
                }
                IndexStep::Quickselect => self.kth.and_then(|kth| {
                    let context = &Context::<I>::of_norm_keys(key_chunk.isa);
                    let select: select::Select = &|packed_keys, wanted, arena| {
                        let (family, visit) =
                            (Numbers::<Bare, I>::new(context), &mut Visit::new(wanted, None));
                        // Only a progress callback can cancel, and there is none.
                        _ = sort.driver.sort(family, packed_keys, None, arena, visit)
                    };
                    select::write_indices(key_chunk, kth, slots, (sort, select), arena)
                }),
                IndexStep::Nulls => nulls::write_indices(key_chunk, slots, sort, arena),
                IndexStep::TopK => top_k::first(key_chunk, slots.len(), sort, &mut arena)
                    .map(|packed_keys| packed_keys.write_rows(slots, team)),
                IndexStep::CountedIndices(bits) => {
                    counted_indices::write(key_chunk, bits, slots, observers.groups, arena)
                }
                IndexStep::PackedPrefixes => by_prefixes(key_chunk, slots, sort, arena),
                IndexStep::PackedChunks(levels) => {
                    let write =
                        &mut |_, packed_keys: &mut PackedKeys<I>| packed_keys.clear_prefixes(team);
                    result = self.by_packed_keys(key_chunk, slots, levels, observers, arena, write);
                    Some(())
                }
                IndexStep::WidePackedChunks(levels) => arena.uninit(len).map(|packed_keys| {
                    let write = &mut |start, packed_keys: &mut PackedKeys<u64>| {
                        packed_keys.write_rows(&mut slots[start..][..packed_keys.len()], team)
                    };
                    result = self.by_packed_keys(
                        key_chunk,
                        packed_keys,
                        levels,
                        observers,
                        arena,
                        write,
                    );
                }),
                IndexStep::CopiedKeys => {
                    let by_copy = match self.key.number_size.or(self.key.indirect_size) {
                        Some(1) => by_copied_keys::<u8, I>,
                        Some(2) => by_copied_keys::<u16, I>,
                        _ => by_copied_keys::<u32, I>,
                    };
                    by_copy(key_chunk, slots, observers.groups, sort, arena)
                }
                IndexStep::Heap => {
                    comparing::first_by_heap(key_chunk, slots);
                    Some(())
                }
            })
        });
        result.and_then(|()| observers.visit.finished(rows.position().end))
    }

    /// Runs a step for presorted rows on the indices, starting from the identity permutation.
    #[inline(never)]
    fn by_existing_order<I: SimdWord>(
        &self,
        step: PresortedStep,
        key_chunk: &KeyChunk,
        slots: &mut Slots<I>,
        arena: Arena,
        known: &mut Known,
    ) -> Report<()> {
        let (keys, rows, team) = (&self.keys, key_chunk.rows(), arena.team());
        // These two steps only read the rows, so the indices need not be written unless the rows are
        // sorted.
        match step {
            PresortedStep::Order(OrderStep::CheckPresortedness(limits)) => {
                return learn(&mut known.presortedness, keys.presortedness(rows, limits));
            }
            PresortedStep::Order(OrderStep::Verify) => {
                let is_sorted = presorted::is_sorted(keys, rows, false, team);
                return is_sorted.then(|| _ = write_identity(key_chunk.isa, slots, team)).into();
            }
            _ => {}
        }
        let sort = &|mut unsorted: Rows, arena: Arena| {
            // SAFETY: `unsorted` is a range of rows in the format of `all`: one column of indices `I`,
            // which `write_identity` has initialised.
            let unsorted = unsafe { assume_init(unsorted.as_slots::<Unaligned<I>>()) };
            indices::order(key_chunk, unsorted, self.sorter, arena)
        };
        let (order, all) =
            (&ByRowIndex::new(key_chunk, I::MAX), write_identity(key_chunk.isa, slots, team));
        let all = &mut Rows::from_unaligned(all);
        run_by_comparing(step, order, &Unmoved(key_chunk), all, sort, arena, known).map(drop)
    }

    /// Builds and sorts a packed key for each row in `slots`, and calls `write` to turn them into
    /// indices. The packed keys are first halved `levels` times, and then finished and reported part by
    /// part.
    #[inline(never)]
    fn by_packed_keys<P: SimdWord>(
        &self,
        key_chunk: &KeyChunk,
        slots: &mut Slots<P>,
        levels: u32,
        observers: &mut Observers,
        mut arena: Arena,
        write: &mut dyn FnMut(usize, &mut PackedKeys<P>),
    ) -> Result<(), Cancelled> {
        let (team, origin, mut groups) =
            (arena.team(), key_chunk.rows().position().start, observers.groups.take());
        let (mut packed_keys, rest) = key_chunks::packed(key_chunk, slots, arena.nested());
        in_parts(&mut packed_keys, 0, levels, team, &mut |start, packed_keys| {
            key_chunks::finish(
                packed_keys,
                rest,
                0..packed_keys.len(),
                self.sorter,
                arena.nested(),
            );
            if let Some(groups) = &mut groups {
                // Rows with equal keys have had equal prefixes in every round, so each group lies
                // within a run of tied packed keys.
                let unread = rest.is_some().then_some(key_chunk);
                group_starts::among_ties(
                    packed_keys.len(),
                    origin + start,
                    &|first| packed_keys.ties_from(first),
                    unread,
                    &|index| packed_keys.row(index),
                    groups,
                );
            }
            write(start, packed_keys);
            observers.visit.finished(origin + start + packed_keys.len())
        })
    }
}

type FinishPart<'a, P> = &'a mut dyn FnMut(usize, &mut PackedKeys<P>) -> Result<(), Cancelled>;

/// Partitions the packed keys `levels` times at about their median prefix, and calls `finish` on the
/// parts from left to right. Equal prefixes stay in one part. `start` is the position of the first
/// packed key.
fn in_parts<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    start: usize,
    levels: u32,
    team: Team,
    finish: FinishPart<P>,
) -> Result<(), Cancelled> {
    /// Number of prefixes whose median is the pivot.
    const SAMPLE_KEYS: usize = 15;
    let len = packed_keys.len();
    if levels == 0 || len <= SAMPLE_KEYS {
        return finish(start, packed_keys);
    }
    let mut place = places(len, SAMPLE_KEYS, packed_keys.prefix(0));
    let mut sample: [u64; SAMPLE_KEYS] =
        core::array::from_fn(|index| packed_keys.prefix(place(index)));
    simd::sort_short(packed_keys.isa, &mut sample, &Order::IDENTITY);
    let median = sample[SAMPLE_KEYS / 2];
    let pivot = if median == sample[SAMPLE_KEYS - 1] { median.saturating_sub(1) } else { median };
    match packed_keys.partition(pivot, team).filter(|middle| (1..len).contains(middle)) {
        Some(middle) => {
            in_parts(&mut packed_keys.slice(0..middle), start, levels - 1, team, finish)?;
            in_parts(&mut packed_keys.slice(middle..len), start + middle, levels - 1, team, finish)
        }
        None => finish(start, packed_keys),
    }
}

/// Writes the first `k` indices of each segment in a batch by repeatedly finding its minimum, and
/// splits their slots off the front of `slots`. Declines if a segment runs out of keys before its
/// `k`th.
#[inline(always)]
fn by_minima<I: Word>(
    key_chunk: &KeyChunk,
    bounds: &[u32],
    k: usize,
    slots: &mut &mut Slots<I>,
    mut arena: Arena,
) -> Option<()> {
    let (number_chunk, count) = (key_chunk.as_number_chunk()?, bounds.len() - 1);
    let minima =
        with_word!(number_chunk.key_type().size, P => networks::minima::<P>; 8 => u64, _ => u32);
    let places = minima(key_chunk.isa, key_chunk.rows(), &number_chunk, bounds, k, &mut arena)?;
    for (segment, slots) in slots.split_off_mut(..k * count)?.chunks_exact_mut(k).enumerate() {
        init_with(slots, |round| Unaligned(places[round * count + segment].cast()));
    }
    Some(())
}

/// Argsorts by one 32- or 64-bit number, packing a prefix of it above each index in `slots`.
#[inline(always)]
fn by_prefixes<I: SimdWord>(
    key_chunk: &KeyChunk,
    slots: &mut Slots<I>,
    sort: PackedKeySorter,
    arena: Arena,
) -> Option<()> {
    let (number_chunk, team) = (key_chunk.as_number_chunk()?, arena.team());
    with_word!(number_chunk.key_type().size, W => {
        let norm_keys = number_chunk.norm_keys::<W>(key_chunk.isa, key_chunk.rows());
        prefixes::order(norm_keys, extent(norm_keys, team), true, slots, sort, arena).clear_prefixes(team);
    }; 4 => u32, _ => u64);
    Some(())
}

/// Argsorts by one narrow number, in the rows or behind their pointers, by sorting a copy of the keys
/// with the indices as satellite data. Declines if the key may be null, or if all of its significant
/// bits fit beside an index, so that no copy is needed.
#[inline(never)]
fn by_copied_keys<W: SimdWord, I: SimdWord>(
    key_chunk: &KeyChunk,
    slots: &mut Slots<I>,
    groups: &mut Option<Starts>,
    sort: PackedKeySorter,
    mut arena: Arena,
) -> Option<()> {
    /// Number of indirect keys that are loaded at a time.
    const LOADED: usize = 256;
    let (isa, len, team) = (key_chunk.isa, slots.len(), arena.team());
    let norm_keys = key_chunk
        .as_number_chunk()
        .map(|number_chunk| number_chunk.norm_keys::<W>(isa, key_chunk.rows()));
    let fits_beside = |norm_keys| {
        let dropped = extent(norm_keys, team).bits_below_top(spare_bits::<I>(len));
        decisive::share_low_bits(norm_keys, dropped, team)
    };
    if const { I::BITS == u64::BITS }
        || key_chunk.is_validity()
        || norm_keys.is_some_and(fits_beside)
    {
        return None;
    }
    let copy = arena.uninit(len)?;
    team.for_stripes(copy, |first, copy| match norm_keys {
        Some(norm_keys) => _ = norm_keys.slice(first..first + copy.len()).write_to(copy),
        None => {
            let loaded = &mut [MaybeUninit::uninit(); LOADED];
            for (start, copy) in (first..).step_by(LOADED).zip(copy.chunks_mut(LOADED)) {
                let loaded = key_chunk.load_range(start..start + copy.len(), loaded);
                init_with(copy, |row| loaded[row].cast());
            }
        }
    });
    // SAFETY: the stripes cover `copy`, and each has just been written in full.
    let (copy, indices) = (unsafe { assume_init(copy) }, write_identity(isa, slots, team));
    let context = &Context::of_norm_keys(isa);
    Rows::from_values(indices).beside_keys(copy, |rows| {
        sort.driver.sort_all(Numbers::<Satellite, W>::new(context), rows, None, arena.nested())
    });
    // Every argsort step leaves equal keys in the order of their indices, so that a partial argsort
    // agrees with a full one.
    let sorted = NormKeys::from_words(isa, copy);
    let sort_ties = |first: usize, packed_keys: &mut PackedKeys<I>, mut arena: Arena| {
        let (own, mut runs) = (
            sorted.slice(first..first + packed_keys.len()),
            TieRuns::new(0..packed_keys.len(), packed_keys.len()),
        );
        while let Some(run) = runs.next(|start| own.ties_from(start)) {
            packed_keys.slice(run).sort(sort, arena.nested());
        }
    };
    let bounds = (team.threads_for(len) > 1)
        .then(|| bounds_between_ties(len, &|index| sorted.get(index).cast(), &mut arena));
    PackedKeys::of_some(isa, indices, len).for_parts(
        bounds.flatten().unwrap_or(&[0, len]),
        arena,
        &sort_ties,
    );
    if let Some(groups) = &mut groups.take() {
        group_starts::among_ties(
            len,
            key_chunk.rows().position().start,
            &|first| sorted.ties_from(first),
            None,
            &|index| index,
            groups,
        );
    }
    Some(())
}
