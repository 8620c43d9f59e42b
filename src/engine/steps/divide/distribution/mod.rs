//! The distribution: moving rows into up to 1024 buckets, in place and by blocks.
//!
//! The scheme is that of IPS⁴o, from Axtmann, Witt, Ferizovic and Sanders, "Engineering In-place
//! (Shared-memory) Sorting Algorithms". Each thread [classifies](classify) a stripe of the rows into one
//! small buffer for each bucket, and writes full buffers back as blocks. The blocks are
//! [permuted](exchange) to their buckets, and the bucket edges are [patched](patch) from the buffers.
//!
//! The planner chooses it for parts that are too large for the cache, where partitions would take more
//! passes. It costs about two passes over the rows, and one block of workspace per bucket and thread. Rows
//! keep their order within a block, so a stable distribution only has to keep the blocks in order.

mod classifier;
mod classify;
mod exchange;
mod patch;
mod queues;
mod shape;
mod stripes;

pub use shape::Request;

use crate::engine::context::Context;
use crate::engine::inspect::{draw, places};
use crate::engine::memory::Arena;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::team::Team;
use crate::key::Word;
use crate::layout::{Rows, init_with};
use crate::simd::SimdWord;
use classifier::Classifier;
use queues::Queues;
use shape::Shape;
use stripes::{BlockOrder, Distribution, Load, Stripe};

/// The source of normalised keys that are not stored in the rows, such as those of strings.
#[derive(Clone, Copy)]
pub struct Loaded<'a, W> {
    pub load: Load<'a, W>,
    /// Whether rows that share a given normalised key have wholly equal keys, because no key chunk follows.
    pub is_last: &'a dyn Fn(&Rows, W) -> bool,
}

/// Distributes a part by its own numeric key.
#[inline(always)]
pub fn of_numbers<'a, W: SimdWord>(
    part: &mut Part<'_, 'a, W>,
    request: Request<W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, rows, arena) = part.open_with_own_arena();
    distribute(context, rows, None, arena, request, sort)
}

/// Moves the rows into buckets, and returns the buckets' bounds. Declines, with the rows untouched, if the
/// arena is too small. The keys come from `loaded` if that is set, and otherwise from the rows.
#[inline(never)]
pub fn distribute<'a, W: SimdWord, R: Recurse>(
    context: &Context<W>,
    rows: &mut Rows,
    loaded: Option<Loaded<W>>,
    arena: &mut Arena<'a>,
    request: Request<W>,
    sort: R,
) -> Option<Outcome<'a>> {
    let (shape, threads) =
        (Shape::new(rows, context.stable, &request, arena.len())?, request.threads);
    let bounds = arena.filled(shape.buckets + 1, 0)?;
    let loaded = loaded.filter(|_| const { W::BITS == u64::BITS && !R::IS_BARE });
    let load = loaded.map(|loaded| loaded.load);
    let sorted = arena.filled(load.map_or(0, |_| shape.buckets), 0)?;
    let (team, mut arena) = (arena.team(), arena.nested());
    let classifier = match request.range {
        Some(range) => Classifier::even(range, shape.buckets),
        None => {
            let slots = arena.uninit(Classifier::<W>::sample_len(shape.buckets, rows.len()))?;
            let sample = match load {
                None => draw(context.norm_keys(rows), slots),
                Some(load) => {
                    let mut place = places(rows.len(), slots.len(), 0);
                    let sample = init_with(slots, |index| W::from_index(place(index)));
                    load(rows, sample);
                    sample
                }
            };
            Classifier::balanced(context, sample, rows.len(), shape.buckets, sort, &mut arena)?
        }
    };
    let shape = Shape { buckets: classifier.buckets(), ..shape };
    let bounds = &mut bounds[..=shape.buckets];
    let distribution = Distribution { context, load, classifier, shape };

    let slots = rows.len() / shape.block;
    let order = if context.stable { Some(BlockOrder::new(slots, &mut arena)?) } else { None };
    let queues = Queues::new(&shape, threads, &mut arena)?;
    let stripes = arena.share(threads, |index, arena| {
        // SAFETY: `rows` is not used again until the stripes have finished. Each stripe classifies only its
        // own rows, and then moves only blocks that it has claimed.
        Stripe::new(unsafe { rows.alias(0..rows.len()) }, index, &shape, load.is_some(), arena)
    })?;

    on_each(team, stripes, &|stripe| distribution.classify::<R>(stripe, order.as_ref()));
    for bucket in 0..shape.buckets {
        let len: usize = stripes.iter().map(|stripe| stripe.len_of(bucket, &shape)).sum();
        bounds[bucket + 1] = bounds[bucket] + len;
    }
    queues.reset(bounds, stripes);
    // Equal bare keys cannot be told apart, so a program that sorts only bare keys needs no code for the
    // stable permutation.
    match order.as_ref().filter(|_| const { !R::IS_BARE }) {
        Some(order) => {
            stripes.iter().for_each(|stripe| exchange::assign_slots(order, stripe, &queues));
            on_each(team, stripes, &|stripe| distribution.permute_in_order(stripe, order));
        }
        None => on_each(team, stripes, &|stripe| distribution.permute(stripe, &queues)),
    }
    patch::patch(stripes, bounds, &shape, context.stable, team);
    // Report the buckets whose loaded keys are all equal as sorted. Finding that out later would load every
    // key a second time.
    let is_sorted = |&bucket: &usize| {
        loaded.is_some_and(|Loaded { is_last, .. }| {
            let bits = stripes.iter().map(|stripe| stripe.bits[bucket]);
            let [set, clear] = bits.fold([0; 2], |[a, b], [set, clear]| [a | set, b | clear]);
            set == !clear && is_last(rows, set.cast())
        })
    };
    let starts = (0..shape.buckets).filter(is_sorted).map(|bucket| bounds[bucket]);
    let count = sorted.iter_mut().zip(starts).map(|(slot, start)| *slot = start).count();
    Some(Outcome::Distributed(bounds, &sorted[..count]))
}

#[inline(never)]
fn on_each(team: Team, stripes: &mut [Stripe], work: &(dyn Fn(&mut Stripe) + Sync)) {
    team.for_each(stripes.iter_mut(), work)
}
