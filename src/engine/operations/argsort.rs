//! Each segment's sorting permutation, or its first few indices. The rows are only read.

use super::segments::{Table, Within, with_one_key};
use super::settings::{Settings, with_visit};
use crate::engine::context::Context;
use crate::engine::drive::driver::{Driver, Report};
use crate::engine::drive::numbers::{Satellite, WordSorter};
use crate::engine::inspect::TieRuns;
use crate::engine::memory::{ALIGN, Arena, bytes_to_sort};
use crate::engine::names::Name;
use crate::engine::plan::step::{IndexBatchStep, IndexStep};
use crate::engine::plan::{self, IndexFacts, KeyShape, Known};
use crate::engine::steps::comparing;
use crate::engine::steps::rows::enumeration;
use crate::engine::steps::segments::batch::{Batch, SegmentSource};
use crate::engine::steps::segments::networks;
use crate::engine::steps::words::{RowWords, candidates, pieces, prefixes, spare_bits};
use crate::engine::threads::team;
use crate::engine::trace;
use crate::engine::visit::Visit;
use crate::key::{KeyType, Order, Word, with_word};
use crate::layout::{Rows, Unaligned, argsort_few, init_with};
use crate::simd::{Isa, Ranks, Relation, SimdWord};
use crate::source::{Field, Piece, Tied, with_field};
use core::mem::MaybeUninit;

type Slots<I> = [MaybeUninit<Unaligned<I>>];

/// [`argsort`] for an array of numbers. Short ones take a way of their own, which costs less to set up.
#[inline(always)]
pub fn argsort_array<I: SimdWord>(
    rows: &Rows,
    key_type: KeyType,
    first: Option<usize>,
    indices: &mut Slots<I>,
    settings: Settings,
) {
    #[inline(never)]
    fn if_short<W: SimdWord, I: SimdWord>(
        rows: &Rows,
        key_type: KeyType,
        settings: &Settings,
        indices: &mut Slots<I>,
    ) -> bool {
        let (keys, order) = (
            rows.keys(),
            Order::<W>::new(key_type.encoding, settings.flags).with_ties(settings.flags),
        );
        if plan::are_few::<W>(keys.len()) {
            trace::note(Name::ScalarEnumeration, keys.len());
            argsort_few(keys, &order, indices, |row| Unaligned(I::from_index(row)));
            return true;
        }
        let context = Context { isa: Isa::get(), order, stable: true };
        let is_short = plan::enumerates_indices(&context, keys.len());
        if is_short && !context.ranks(rows).any(Relation::FALL) {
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
    if !with_word!(key_type.size, W => if_short::<W, I>(rows, key_type, &settings, indices)) {
        // SAFETY: the table is only read.
        let rows = unsafe { rows.alias(0..rows.len()) };
        with_one_key(rows, key_type, settings.flags, |table| {
            argsort(&table, first, indices, settings)
        });
    }
}

/// Without `first`, there is a slot for each row. With it, there are that many for each segment, and
/// those that a shorter one leaves get all bits set. `I` holds the length of each segment.
#[inline(never)]
pub fn argsort<I: SimdWord>(
    table: &Table,
    first: Option<usize>,
    indices: &mut Slots<I>,
    settings: Settings,
) {
    let Table { rows, keys, segments } = table;
    if indices.is_empty() {
        return;
    }
    let keys = &keys.looking_for_nulls(rows, segments.rows());
    let (keys, len, count) = (Tied::new(Isa::get(), keys), segments.rows().len(), segments.count());
    let (key, held) =
        (KeyShape::of(&keys.piece(rows)), first.map_or(len, |k| candidates::capacity(k, len)));
    // A single scan is as fast as memory, so only sorting many candidates is worth a team.
    let threads = settings.threads_for(if count > 1 { len } else { held });
    let work = |mut chunk: Rows, arena: Arena, _: &mut Visit, threads| {
        // SAFETY: these rows were made of such slots.
        let (own, slots) = (chunk.position(), unsafe { chunk.as_slots::<Unaligned<I>>() });
        let (segments, origin) = match first {
            Some(_) => (segments.numbered(own, 0), 0),
            None => (segments.within(own.clone()), own.start),
        };
        let sorter = WordSorter { driver: Driver::new(threads, &arena), may_be_ordered: true };
        Indexer { keys, key, first, sorter }.segments(
            &rows.view(origin..rows.len()),
            segments,
            slots,
            arena,
        );
        Ok(())
    };
    let usual = bytes_to_sort(if count > 1 { len } else { held }, size_of::<u64>(), false, threads);
    let facts = |len| IndexFacts {
        len,
        wanted: len,
        index_size: size_of::<I>(),
        key,
        free: 0,
        known: Known::nothing(),
    };
    let more = match first {
        Some(_) => {
            held.saturating_mul(size_of::<u64>()).saturating_add(ALIGN).saturating_mul(threads)
        }
        None if segments.all(|len| facts(len).copy_size() == 0) => 0,
        None => len.saturating_mul(facts(len).copy_size()).saturating_add(ALIGN),
    };
    let indices = &mut Rows::from_slots(indices, first.unwrap_or(1));
    // Only a callback cancels.
    let _ =
        with_visit(0..indices.len(), None, |visit| {
            settings.memory.lend(&[usual.saturating_add(more), usual], more + len, |arena| {
                match first {
                    Some(_) => team::for_each_row(indices, threads, arena, visit, &work),
                    None => segments.share(indices, threads, arena, visit, &work),
                }
            })
        });
}

struct Indexer<'a> {
    keys: Tied<'a>,
    key: KeyShape,
    first: Option<usize>,
    sorter: WordSorter,
}

impl Indexer<'_> {
    /// Takes the slots of the next segment, of `len` rows, off the front. Returns those that get an index.
    #[inline(always)]
    fn take<'s, I: Word>(&self, slots: &mut &'s mut Slots<I>, len: usize) -> &'s mut Slots<I> {
        let own =
            slots.split_off_mut(..self.first.unwrap_or(len)).expect("each segment has its slots");
        let (used, missing) = own.split_at_mut(own.len().min(len));
        missing.fill(MaybeUninit::new(Unaligned(I::MAX)));
        used
    }

    fn segments<I: SimdWord>(
        &self,
        rows: &Rows,
        mut segments: Within,
        mut slots: &mut Slots<I>,
        mut arena: Arena,
    ) {
        let limits = plan::index_batch_limits(
            self.keys.isa,
            self.key,
            self.first.unwrap_or(usize::MAX),
            arena.len(),
        );
        let mut pending = segments.next(rows);
        while let Some(segment) = pending.clone() {
            let mut arena = arena.nested();
            if limits.take(segment.len()) {
                let batch = Batch::gather(
                    &mut pending,
                    &mut segments,
                    rows,
                    limits.within(rows.len()),
                    &mut arena,
                );
                self.batch(&rows.view(batch.rows), batch.bounds, &mut slots, arena);
            } else {
                self.segment(
                    &rows.view(segment.clone()),
                    self.take(&mut slots, segment.len()),
                    arena,
                );
                pending = segments.next(rows);
            }
        }
    }

    #[inline(never)]
    fn batch<I: SimdWord>(
        &self,
        rows: &Rows,
        bounds: &[u32],
        slots: &mut &mut Slots<I>,
        mut arena: Arena,
    ) {
        let (isa, piece, count, k) = (
            self.keys.isa,
            self.keys.piece(rows),
            bounds.len() - 1,
            self.first.unwrap_or(usize::MAX),
        );
        let (segments, mut known) =
            (bounds.windows(2).map(|ends| ends[0] as usize..ends[1] as usize), Known::nothing());
        let longest = plan::batch_limits(isa, 0, usize::MAX);
        loop {
            let (step, mut arena) =
                (plan::for_index_batch(&known, self.key, k, count, rows.len()), arena.nested());
            let result = match step {
                IndexBatchStep::Minima => piece.as_field().and_then(|field| {
                    let size = field.key_type().size;
                    let places = with_word!(size, P => networks::minima::<P>(isa, rows, &field, bounds, k, &mut arena); 8 => u64, _ => u32)?;
                    for (segment, slots) in self.take_all(slots, count).chunks_exact_mut(k).enumerate() {
                        init_with(slots, |round| Unaligned(places[round * count + segment].cast()));
                    }
                    Some(())
                }),
                // A batch that was gathered for its minima may have segments that no network takes.
                IndexBatchStep::SegmentWords if rows.len() == 0 || (k < usize::MAX && !segments.clone().all(|segment| longest.take(segment.len()))) => {
                    segments.clone().for_each(|segment| self.segment(&rows.view(segment.clone()), self.take(slots, segment.len()), arena.nested()));
                    Some(())
                }
                IndexBatchStep::SegmentWords => {
                    let words = pieces::order_segments(&piece, bounds, WordSorter::SHORT, &mut arena).expect("the limits suit the arena");
                    for segment in segments.clone() {
                        init_with(self.take(slots, segment.len()), |place| Unaligned(I::from_index(words.row(segment.start + place) - segment.start)));
                    }
                    Some(())
                }
            };
            if known.note(step, rows.len(), result.into()).is_some() {
                return;
            }
        }
    }

    /// The slots of `count` segments that each have all of the first few rows.
    fn take_all<'s, I: Word>(
        &self,
        slots: &mut &'s mut Slots<I>,
        count: usize,
    ) -> &'s mut Slots<I> {
        slots.split_off_mut(..self.first.unwrap_or(0) * count).expect("each segment has its slots")
    }

    #[inline(never)]
    fn segment<I: SimdWord>(&self, rows: &Rows, slots: &mut Slots<I>, mut arena: Arena) {
        let (isa, piece, sort, len) =
            (self.keys.isa, &self.keys.piece(rows), self.sorter, rows.len());
        let facts = &mut IndexFacts {
            len,
            wanted: slots.len(),
            index_size: size_of::<I>(),
            key: self.key,
            free: arena.len(),
            known: Known::nothing(),
        };
        let write = |slots: &mut Slots<I>, words: RowWords<u64>| {
            _ = init_with(slots, |place| Unaligned(I::from_index(words.row(place))))
        };
        while !slots.is_empty() {
            let (step, mut arena) = (plan::for_indices(facts), arena.nested());
            let result = match step {
                IndexStep::Verify => comparing::is_sorted(piece).then(|| _ = RowWords::numbered(isa, slots)),
                IndexStep::Candidates => candidates::first(piece, slots.len(), sort, &mut arena).map(|words| write(slots, words)),
                IndexStep::PrefixWords => piece.as_field().map(|field| with_field!(field, W => {
                    let ranks = field.ranks::<W>(isa, rows);
                    prefixes::order(ranks, ranks.extent(), true, slots, sort, arena).into_numbers();
                })),
                IndexStep::PieceWords => Some(_ = pieces::order(piece, slots, sort, arena).into_numbers()),
                IndexStep::WidePieceWords => arena.uninit(len).map(|words| write(slots, pieces::order(piece, words, sort, arena))),
                IndexStep::CopiedKeys => piece.as_field().and_then(|field| {
                    with_word!(field.key_type().size, W => by_copied_keys::<W, I>(piece, &field, slots, sort, arena); 1 => u8, 2 => u16, _ => u32)
                }),
                IndexStep::Heap => {
                    comparing::first_by_heap(piece, slots);
                    Some(())
                }
            };
            if facts.known.note(step, len, Report::from(result)).is_some() {
                return;
            }
        }
    }
}

/// Declines if the keys' whole range fits beside the indices, where they need no copy.
#[inline(never)]
fn by_copied_keys<W: SimdWord, I: SimdWord>(
    piece: &Piece,
    field: &Field,
    slots: &mut Slots<I>,
    sort: WordSorter,
    mut arena: Arena,
) -> Option<()> {
    let (isa, len, ranks) = (piece.isa, slots.len(), field.ranks::<W>(piece.isa, piece.rows()));
    if const { I::BITS == u64::BITS }
        || ranks.share_low_bits(ranks.extent().bits_below_top(spare_bits::<I>(len)))
    {
        return None;
    }
    let (copy, indices) =
        (ranks.write_to(arena.uninit(len)?), RowWords::numbered(isa, slots).into_numbers());
    Rows::with_pairs(copy, indices, |rows| {
        sort.driver.sort_all::<Satellite, W>(&Context::of_ranks(isa), rows, None, arena.nested())
    });
    // Equal keys come in the order of their rows on every path, so that a partial argsort agrees.
    let (sorted, mut runs) = (Ranks::from_words(isa, copy), TieRuns::new(0..len, len));
    while let Some(run) = runs.next(|start| sorted.ties_from(start)) {
        RowWords::of_some(isa, &mut indices[run], len).sort(sort, arena.nested());
    }
    Some(())
}
