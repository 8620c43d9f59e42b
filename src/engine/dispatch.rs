//! From the name of a step to its code. Nothing here chooses.

#![forbid(unsafe_code)]

use super::context::Context;
use super::divide::{partition, quicksort, split, threshold};
use super::inspect::{self, Sample, Trend};
use super::keys::{self, bitonic, buckets, codes, few_values};
use super::part::{Outcome, Part, Recurse};
use super::plan::{self, Facts, Known};
use super::presorted::{self, merge, runs, strays};
use super::rows::{self, enumeration, pair_words, prefix_words};
use super::step::Step;
use super::{in_place, parallel, trace};
use crate::key::Order;
use crate::layout::{Keys, Rows};
use crate::simd::{self, Isa, SimdWord};

pub enum Report<'a> {
    Done(Outcome<'a>),
    /// The facts have grown.
    Learned,
    Declined,
}

impl<'a> From<Option<Outcome<'a>>> for Report<'a> {
    #[inline(always)]
    fn from(outcome: Option<Outcome<'a>>) -> Self {
        outcome.map_or(Self::Declined, Self::Done)
    }
}

fn learn<T>(fact: &mut Option<T>, value: T) -> Report<'static> {
    *fact = Some(value);
    Report::Learned
}

impl<W: SimdWord> plan::Picks for Keys<'_, W> {
    #[inline(always)]
    fn show_ties(&self) -> bool {
        inspect::shows_ties(*self)
    }

    #[inline(always)]
    fn show_clusters(&self) -> bool {
        inspect::shows_close_keys(Isa::get(), *self)
    }
}

/// A kind of part, with its own rules and steps.
pub trait Kind: Copy + Send + Sync {
    const IS_BARE: bool;

    /// Sorts rows that are too few for any planning, and returns whether these are.
    fn sort_if_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) -> bool;

    fn plan<W: SimdWord>(facts: &Facts<W>) -> Step<W>;

    fn run<'a, W: SimdWord>(
        step: Step<W>,
        part: &mut Part<'a, W>,
        facts: &mut Facts<W>,
        sort: impl Recurse,
    ) -> Report<'a>;
}

/// Aligned keys of up to 64 bits with no satellite data, whose order is one-to-one.
#[derive(Clone, Copy)]
pub struct Bare;

impl Kind for Bare {
    const IS_BARE: bool = true;

    #[inline(always)]
    fn sort_if_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) -> bool {
        let Some(step) = plan::short_keys(context, rows.len()) else { return false };
        let step = plan::unless_partitioned(step, context, rows.len(), rows.keys::<W>());
        let Some(keys) = rows.as_words() else { return false };
        run_short_keys(step, context, keys);
        true
    }

    #[inline(always)]
    fn plan<W: SimdWord>(facts: &Facts<W>) -> Step<W> {
        plan::for_keys(facts)
    }

    #[inline(always)]
    fn run<'a, W: SimdWord>(
        step: Step<W>,
        part: &mut Part<'a, W>,
        facts: &mut Facts<W>,
        sort: impl Recurse,
    ) -> Report<'a> {
        let sample = facts.sample.as_ref();
        Report::from(match step {
            Step::Collisions(digit) => {
                return learn(
                    &mut facts.is_clustered,
                    inspect::shows_clusters(part.ranks(), digit),
                );
            }
            Step::Runs(most) => runs::sort(part, most, sort, merge::Vectors),
            Step::ByteCounting => keys::counting::sort::<W, u8, 1>(part),
            Step::Counting(copied) => keys::counting::sort_by_wide_counters(part, copied),
            Step::Comparing => sample.and_then(|sample| few_values::by_comparing(part, sample)),
            Step::Hashing(slots) => keys::hashing::sort(part, slots, sort),
            Step::HeavyKey(rank) => keys::heavy::sort(part, rank, sort),
            Step::WholeCodes => codes::sort_whole(part, sort),
            Step::OffsetCodes(offset) => codes::sort_offsets(part, offset, sort),
            Step::Buckets(digit, is_even) => buckets::sort(part, digit, is_even, None, sort),
            Step::HalfBuckets(digit, bases) => buckets::sort(part, digit, true, Some(bases), sort),
            Step::Bitonic => bitonic::sort(part, sort),
            Step::Quicksort(short) => quicksort::of_keys(part, short, sort_short_keys, sort),
            Step::Partition(pivot) => partition::of_keys(part, pivot),
            Step::SharedPartitions(threads) => parallel::partitions(part, threads, sort),
            Step::Pass => in_place::pass_keys(part),
            _ => return run_on_any(step, part, facts, sort),
        })
    }
}

#[inline(always)]
fn run_short_keys<W: SimdWord>(step: Step<W>, context: &Context<W>, keys: &mut [W]) {
    trace::note(step.name(), keys.len());
    match step {
        Step::Bitonic => bitonic::sort_short(context, keys, sort_short_keys),
        Step::TiedQuicksort(short) => {
            quicksort::of_tied_keys(context, keys, short, sort_short_keys)
        }
        Step::Quicksort(short) if const { W::BITS == u64::BITS } => {
            quicksort::of_short_keys(context, keys, short, sort_short_keys)
        }
        _ => simd::sort_short(context.isa, keys, &context.order),
    }
}

/// Takes keys for which the planner has a short step, or words for as many rows.
fn sort_short_keys<W: SimdWord>(context: &Context<W>, keys: &mut [W]) {
    run_short_keys(plan::short_keys(context, keys.len()).unwrap_or(Step::Bitonic), context, keys);
}

/// All other rows.
#[derive(Clone, Copy)]
pub struct Satellite;

impl Kind for Satellite {
    const IS_BARE: bool = false;

    #[inline(always)]
    fn sort_if_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows) -> bool {
        let Some(step) = plan::short_rows(context, rows) else { return false };
        run_short_rows(
            plan::unless_partitioned(step, context, rows.len(), rows.keys::<W>()),
            context,
            rows,
        );
        true
    }

    #[inline(always)]
    fn plan<W: SimdWord>(facts: &Facts<W>) -> Step<W> {
        plan::for_rows(facts)
    }

    #[inline(always)]
    fn run<'a, W: SimdWord>(
        step: Step<W>,
        part: &mut Part<'a, W>,
        facts: &mut Facts<W>,
        sort: impl Recurse,
    ) -> Report<'a> {
        Report::from(match step {
            Step::Runs(most) => runs::sort(part, most, sort, merge::Scalars),
            Step::Enumeration => enumeration::sort(part),
            Step::RowCounting(digit) => rows::counting::by_digit(part, digit, sort),
            Step::TwoDigits => rows::counting::by_two_digits(part),
            Step::PrefixWords(extent) => prefix_words::sort::<W, u32>(part, extent, sort),
            Step::WidePrefixWords(extent) => prefix_words::sort::<W, u64>(part, extent, sort),
            Step::VaryingBits => return learn(&mut facts.varying, part.ranks().varying_bits()),
            Step::SqueezedWords(bits, are_wide) => {
                rows::squeezed::by_words(part, bits, are_wide, sort)
            }
            Step::SqueezedCounting(bits) => rows::squeezed::by_counting(part, bits),
            Step::PairWords => pair_words::sort(part, sort),
            Step::Partition(pivot) => partition::of_rows(part, pivot),
            Step::StablePartition(pivot) => partition::stably(part, pivot),
            Step::Quicksort(short) => quicksort::of_rows(part, short, sort_short_rows, sort),
            Step::TiedQuicksort(short) => quicksort::of_many_tied_rows(part, short, sort),
            Step::Pass => in_place::pass_rows(part),
            Step::RadixPass(shift) => in_place::radix_pass(part, shift, sort),
            Step::TaggedPass => in_place::tagged_pass(part),
            Step::MergeSort => in_place::merge_sort(part),
            _ => return run_on_any(step, part, facts, sort),
        })
    }
}

/// Returns whether the step has sorted the rows.
#[inline(always)]
pub fn run_after_glance<W: SimdWord>(step: Step<W>, context: &Context<W>, rows: &mut Rows) -> bool {
    let is_sorted = match step {
        Step::Insertion(sorted) => presorted::insertion::sort(context, rows, sorted),
        _ => presorted::reverse_short(context, rows),
    };
    if is_sorted {
        trace::note(step.name(), rows.len());
    }
    is_sorted
}

#[inline(always)]
pub fn run_few_rows<W: SimdWord>(step: Step<W>, rows: &mut Rows, order: &Order<W>) {
    trace::note(step.name(), rows.len());
    match step {
        Step::ScalarEnumeration => rows.sort_few(order),
        _ => simd::enumerate_pairs(
            Isa::get(),
            rows.as_few_pairs().expect("the planner has asked"),
            order,
        ),
    }
}

#[inline(always)]
fn run_short_rows<W: SimdWord>(step: Step<W>, context: &Context<W>, rows: &mut Rows) {
    if let Step::ScalarEnumeration | Step::PairEnumeration = step {
        return run_few_rows(step, rows, &context.order);
    }
    trace::note(step.name(), rows.len());
    match step {
        Step::PairNetwork => pair_words::sort_short(context, rows),
        Step::TiedQuicksort(short) => {
            quicksort::of_tied_rows(context, rows, short, sort_short_rows)
        }
        Step::ShortWords => prefix_words::sort_short(context, rows, sort_short_keys),
        _ => enumeration::sort_short(context, rows),
    }
}

/// Takes rows for which the planner has a short step, or few enough to enumerate.
fn sort_short_rows<W: SimdWord>(context: &Context<W>, rows: &mut Rows) {
    run_short_rows(plan::short_rows(context, rows).unwrap_or(Step::Enumeration), context, rows);
}

#[inline(always)]
fn run_on_any<'a, W: SimdWord>(
    step: Step<W>,
    part: &mut Part<'a, W>,
    facts: &mut Facts<W>,
    sort: impl Recurse,
) -> Report<'a> {
    match step {
        Step::Sample => learn(&mut facts.sample, Sample::of(part.ranks())),
        Step::Range => match part.range() {
            range if range.min == range.max => Report::Done(Outcome::Sorted),
            range => learn(&mut facts.range, range),
        },
        Step::Threshold(k) => threshold::partition(part, k, sort).into(),
        Step::Strays => strays::sort(part, sort).into(),
        Step::Split(request) => split::split(part, request, sort).into(),
        _ => run_if_ordered(step, part, &mut facts.known),
    }
}

#[inline(always)]
pub fn run_if_ordered<'a, W: SimdWord>(
    step: Step<W>,
    part: &mut Part<'a, W>,
    known: &mut Known,
) -> Report<'a> {
    match step {
        Step::Probe => learn(&mut known.trend, Trend::of(part.ranks())),
        Step::Verify => {
            let is_flat = known.trend.is_some_and(Trend::is_flat);
            inspect::is_sorted(part.ranks(), is_flat).then_some(Outcome::Sorted).into()
        }
        Step::Reverse => {
            let (context, rows, _) = part.open();
            presorted::reverse(context, rows).then_some(Outcome::Sorted).into()
        }
        _ => unreachable!("the planner chose a step for another kind of part"),
    }
}
