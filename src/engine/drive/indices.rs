//! The steps that write the indices of segments.

use super::driver::{Report, learn, until_done};
use super::numbers::{Bare, Numbers, Satellite, WordSorter};
use super::presorted::run_by_comparing;
use crate::engine::context::Context;
use crate::engine::inspect::{TieRuns, places};
use crate::engine::memory::Arena;
use crate::engine::part::extent;
use crate::engine::plan::step::{IndexBatchStep, IndexStep, OrderStep, PresortedStep};
use crate::engine::plan::{self, IndexFacts, KeyShape, Known};
use crate::engine::row_order::ScannedOrder;
use crate::engine::steps::group_starts::{self, Starts};
use crate::engine::steps::segments::batch::{Batches, SegmentSource, Taken};
use crate::engine::steps::segments::networks;
use crate::engine::steps::words::indices::{self, ByRowNumber, Unmoved};
use crate::engine::steps::words::{
    RowWords, bounds_between_ties, candidates, decisive, few, numbers, pieces, prefixes, select,
    spare_bits,
};
use crate::engine::steps::{comparing, counted_indices, nulls, presorted};
use crate::engine::team::Team;
use crate::engine::visit::{Cancelled, Visit};
use crate::key::{Order, Word, with_word};
use crate::layout::{Rows, Unaligned, assume_init, init_with};
use crate::simd::{self, Ranks, SimdWord};
use crate::source::{Piece, Tied};
use core::mem::MaybeUninit;

pub type Slots<I> = [MaybeUninit<Unaligned<I>>];

/// Who is told of the indices as they become final.
pub struct Observers<'o, 'v, 'g> {
    pub visit: &'o mut Visit<'v>,
    /// A step that finds the groups of a segment takes this.
    pub groups: &'o mut Option<Starts<'g>>,
}

pub struct Indexer<'a> {
    pub keys: Tied<'a>,
    pub key: KeyShape,
    pub first: Option<usize>,
    /// For an argselect: its position, and whether equal keys have to keep their order.
    pub kth: Option<(usize, bool)>,
    pub sorter: WordSorter,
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

    #[inline(never)]
    fn batch<I: SimdWord>(
        &self,
        rows: &Rows,
        bounds: &[u32],
        slots: &mut &mut Slots<I>,
        mut arena: Arena,
    ) {
        let (piece, k) = (self.keys.piece(rows), self.first.unwrap_or(usize::MAX));
        let segments = || bounds.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        let plan = |(_, known): &_| plan::for_index_batch(known, piece.isa, self.key, k, bounds);
        until_done(&mut (rows.len(), Known::nothing()), plan, |step, _| {
            let mut arena = arena.nested();
            Report::from(match step {
                IndexBatchStep::Minima => by_minima(&piece, bounds, k, slots, arena),
                IndexBatchStep::SegmentWords => {
                    let words =
                        pieces::order_segments(&piece, bounds, WordSorter::SHORT, &mut arena);
                    let words = words.expect("the limits suit the arena");
                    for own in segments() {
                        let index = |place| I::from_index(words.row(own.start + place) - own.start);
                        init_with(self.take(slots, own.len()), |place| Unaligned(index(place)));
                    }
                    Some(())
                }
                IndexBatchStep::Singly => {
                    let nobody =
                        &mut Observers { visit: &mut Visit::everything(), groups: &mut None };
                    for own in segments() {
                        let slots = self.take(slots, own.len());
                        // Only a callback cancels.
                        _ = self.segment(&rows.view(own), slots, nobody, arena.nested());
                    }
                    Some(())
                }
            })
        })
    }

    #[inline(never)]
    pub fn segment<I: SimdWord>(
        &self,
        rows: &Rows,
        slots: &mut Slots<I>,
        observers: &mut Observers,
        mut arena: Arena,
    ) -> Result<(), Cancelled> {
        let (piece, sort, len, team) =
            (&self.keys.piece(rows), self.sorter, rows.len(), arena.team());
        let facts = &mut IndexFacts {
            len,
            wanted: slots.len(),
            selects: self.kth.is_some(),
            index_size: size_of::<I>(),
            key: self.key,
            free: arena.len(),
            threads: team.threads_for(len),
            is_watched: observers.visit.is_watched(),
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
                    few::write_indices(&self.keys, rows, slots, WordSorter::SHORT);
                    Some(())
                }
                IndexStep::Presorted(step) => {
                    return self.by_existing_order(step, piece, slots, arena, &mut facts.known);
                }
                IndexStep::Quickselect => self.kth.and_then(|kth| {
                    let context = &Context::<I>::of_ranks(piece.isa);
                    let select: select::Select = &|words, wanted, arena| {
                        let (family, visit) =
                            (Numbers::<Bare, I>::new(context), &mut Visit::new(wanted, None));
                        // Only a callback cancels.
                        _ = sort.driver.sort(family, words, None, arena, visit)
                    };
                    select::write_indices(piece, kth, slots, (sort, select), arena)
                }),
                IndexStep::Nulls => nulls::write_indices(piece, slots, sort, arena),
                IndexStep::Candidates => candidates::first(piece, slots.len(), sort, &mut arena)
                    .map(|words| words.write_rows(slots, team)),
                IndexStep::CountedIndices(bits) => {
                    counted_indices::write(piece, bits, slots, observers.groups, arena)
                }
                IndexStep::PrefixWords => by_prefixes(piece, slots, sort, arena),
                IndexStep::PieceWords(levels) => {
                    let write = &mut |_, words: &mut RowWords<I>| words.clear_prefixes(team);
                    result = self.by_words(piece, slots, levels, observers, arena, write);
                    Some(())
                }
                IndexStep::WidePieceWords(levels) => arena.uninit(len).map(|words| {
                    let write = &mut |start, words: &mut RowWords<u64>| {
                        words.write_rows(&mut slots[start..][..words.len()], team)
                    };
                    result = self.by_words(piece, words, levels, observers, arena, write);
                }),
                IndexStep::CopiedKeys => {
                    let by_copy = match self.key.field_size.or(self.key.indirect_size) {
                        Some(1) => by_copied_keys::<u8, I>,
                        Some(2) => by_copied_keys::<u16, I>,
                        _ => by_copied_keys::<u32, I>,
                    };
                    by_copy(piece, slots, observers.groups, sort, arena)
                }
                IndexStep::Heap => {
                    comparing::first_by_heap(piece, slots);
                    Some(())
                }
            })
        });
        result.and_then(|()| observers.visit.finished(rows.position().end))
    }

    /// Runs a step for presorted rows on the indices, which start in the order of the rows.
    #[inline(never)]
    fn by_existing_order<I: SimdWord>(
        &self,
        step: PresortedStep,
        piece: &Piece,
        slots: &mut Slots<I>,
        arena: Arena,
        known: &mut Known,
    ) -> Report<()> {
        let (keys, rows, team) = (&self.keys, piece.rows(), arena.team());
        // These two only read the rows, so no index is written in vain.
        match step {
            PresortedStep::Order(OrderStep::Probe(limits)) => {
                return learn(&mut known.trend, keys.trend(rows, limits));
            }
            PresortedStep::Order(OrderStep::Verify) => {
                let is_sorted = presorted::is_sorted(keys, rows, false, team);
                return is_sorted.then(|| _ = numbers(piece.isa, slots, team)).into();
            }
            _ => {}
        }
        let sort = &|mut unsorted: Rows, arena: Arena| {
            // SAFETY: these rows are some of the indices, all of which have been written.
            let unsorted = unsafe { assume_init(unsorted.as_slots::<Unaligned<I>>()) };
            indices::order(piece, unsorted, self.sorter, arena)
        };
        let (order, all) = (&ByRowNumber { piece, mask: I::MAX }, numbers(piece.isa, slots, team));
        let all = &mut Rows::from_unaligned(all);
        run_by_comparing(step, order, &Unmoved(piece), all, sort, arena, known).map(drop)
    }

    /// Orders a word for each row, and has them written as indices: part by part, after some `levels`
    /// of partitions.
    #[inline(never)]
    fn by_words<P: SimdWord>(
        &self,
        piece: &Piece,
        slots: &mut Slots<P>,
        levels: u32,
        observers: &mut Observers,
        mut arena: Arena,
        write: &mut dyn FnMut(usize, &mut RowWords<P>),
    ) -> Result<(), Cancelled> {
        let (team, origin, mut groups) =
            (arena.team(), piece.rows().position().start, observers.groups.take());
        let (mut words, rest) = pieces::packed(piece, slots, arena.nested());
        in_parts(&mut words, 0, levels, team, &mut |start, words| {
            pieces::finish(words, rest, 0..words.len(), self.sorter, arena.nested());
            if let Some(groups) = &mut groups {
                // Equal keys have had equal prefixes in every round.
                let unread = rest.is_some().then_some(piece);
                group_starts::among_ties(
                    words.len(),
                    origin + start,
                    &|first| words.ties_from(first),
                    unread,
                    &|index| words.row(index),
                    groups,
                );
            }
            write(start, words);
            observers.visit.finished(origin + start + words.len())
        })
    }
}

type FinishPart<'a, P> = &'a mut dyn FnMut(usize, &mut RowWords<P>) -> Result<(), Cancelled>;

/// Halves the words from `start` on `levels` times between two prefixes, and finishes the parts in order.
fn in_parts<P: SimdWord>(
    words: &mut RowWords<P>,
    start: usize,
    levels: u32,
    team: Team,
    finish: FinishPart<P>,
) -> Result<(), Cancelled> {
    const PICKS: usize = 15;
    let len = words.len();
    if levels == 0 || len <= PICKS {
        return finish(start, words);
    }
    let mut place = places(len, PICKS, words.prefix(0));
    let mut picks: [u64; PICKS] = core::array::from_fn(|index| words.prefix(place(index)));
    simd::sort_short(words.isa, &mut picks, &Order::IDENTITY);
    let median = picks[PICKS / 2];
    let pivot = if median == picks[PICKS - 1] { median.saturating_sub(1) } else { median };
    match words.partition(pivot, team).filter(|middle| (1..len).contains(middle)) {
        Some(middle) => {
            in_parts(&mut words.slice(0..middle), start, levels - 1, team, finish)?;
            in_parts(&mut words.slice(middle..len), start + middle, levels - 1, team, finish)
        }
        None => finish(start, words),
    }
}

/// Takes the slots of a batch off the front. Declines if a segment runs out of ranks before its `k`th.
#[inline(always)]
fn by_minima<I: Word>(
    piece: &Piece,
    bounds: &[u32],
    k: usize,
    slots: &mut &mut Slots<I>,
    mut arena: Arena,
) -> Option<()> {
    let (field, count) = (piece.as_field()?, bounds.len() - 1);
    let minima = with_word!(field.key_type().size, P => networks::minima::<P>; 8 => u64, _ => u32);
    let places = minima(piece.isa, piece.rows(), &field, bounds, k, &mut arena)?;
    for (segment, slots) in slots.split_off_mut(..k * count)?.chunks_exact_mut(k).enumerate() {
        init_with(slots, |round| Unaligned(places[round * count + segment].cast()));
    }
    Some(())
}

#[inline(always)]
fn by_prefixes<I: SimdWord>(
    piece: &Piece,
    slots: &mut Slots<I>,
    sort: WordSorter,
    arena: Arena,
) -> Option<()> {
    let (field, team) = (piece.as_field()?, arena.team());
    with_word!(field.key_type().size, W => {
        let ranks = field.ranks::<W>(piece.isa, piece.rows());
        prefixes::order(ranks, extent(ranks, team), true, slots, sort, arena).clear_prefixes(team);
    }; 4 => u32, _ => u64);
    Some(())
}

/// For one narrow number, in the rows or behind their pointers. Declines if it may be null, or if its whole
/// range fits beside the indices, where it needs no copy.
#[inline(never)]
fn by_copied_keys<W: SimdWord, I: SimdWord>(
    piece: &Piece,
    slots: &mut Slots<I>,
    groups: &mut Option<Starts>,
    sort: WordSorter,
    mut arena: Arena,
) -> Option<()> {
    /// The indirect keys that are loaded at a time.
    const LOADED: usize = 256;
    let (isa, len, team) = (piece.isa, slots.len(), arena.team());
    let ranks = piece.as_field().map(|field| field.ranks::<W>(isa, piece.rows()));
    let fits_beside = |ranks| {
        let dropped = extent(ranks, team).bits_below_top(spare_bits::<I>(len));
        decisive::share_low_bits(ranks, dropped, team)
    };
    if const { I::BITS == u64::BITS } || piece.is_validity() || ranks.is_some_and(fits_beside) {
        return None;
    }
    let copy = arena.uninit(len)?;
    team.for_stripes(copy, |first, copy| match ranks {
        Some(ranks) => _ = ranks.slice(first..first + copy.len()).write_to(copy),
        None => {
            let loaded = &mut [MaybeUninit::uninit(); LOADED];
            for (start, copy) in (first..).step_by(LOADED).zip(copy.chunks_mut(LOADED)) {
                let loaded = piece.load_range(start..start + copy.len(), loaded);
                init_with(copy, |row| loaded[row].cast());
            }
        }
    });
    // SAFETY: each stripe was just written.
    let (copy, indices) = (unsafe { assume_init(copy) }, numbers(isa, slots, team));
    let context = &Context::of_ranks(isa);
    Rows::from_values(indices).beside_keys(copy, |rows| {
        sort.driver.sort_all(Numbers::<Satellite, W>::new(context), rows, None, arena.nested())
    });
    // Equal keys come in the order of their rows on every path, so that a partial argsort agrees.
    let sorted = Ranks::from_words(isa, copy);
    let sort_ties = |first: usize, words: &mut RowWords<I>, mut arena: Arena| {
        let (own, mut runs) =
            (sorted.slice(first..first + words.len()), TieRuns::new(0..words.len(), words.len()));
        while let Some(run) = runs.next(|start| own.ties_from(start)) {
            words.slice(run).sort(sort, arena.nested());
        }
    };
    let bounds = (team.threads_for(len) > 1)
        .then(|| bounds_between_ties(len, &|index| sorted.get(index).cast(), &mut arena));
    RowWords::of_some(isa, indices, len).for_parts(
        bounds.flatten().unwrap_or(&[0, len]),
        arena,
        &sort_ties,
    );
    if let Some(groups) = &mut groups.take() {
        group_starts::among_ties(
            len,
            piece.rows().position().start,
            &|first| sorted.ties_from(first),
            None,
            &|index| index,
            groups,
        );
    }
    Some(())
}
