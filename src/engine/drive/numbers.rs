//! The two families whose key is one number in each row: bare keys, and keys with satellite data.

use super::driver::{Driver, Family, Report, learn, until_done, while_planned};
use super::presorted::{check_order, run_merge};
use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::engine::inspect::{self, Sample};
use crate::engine::memory::Arena;
use crate::engine::names::Name;
use crate::engine::part::{Outcome, Part, Recurse, SortPackedKeys};
use crate::engine::plan::step::{
    KeyStep, NumberStep, RowStep, SharedStep, ShortKeyStep, ShortRowStep, Step,
};
use crate::engine::plan::{self, Facts, Known};
use crate::engine::steps::divide::quicksort::{self, AnyRows, BareKeys, Quicksort};
use crate::engine::steps::divide::{distribution, partition, quickselect, shared};
use crate::engine::steps::in_place;
use crate::engine::steps::keys::{self, bitonic, buckets, codes, few_values};
use crate::engine::steps::packed_keys::prefixes;
use crate::engine::steps::presorted::merge;
use crate::engine::steps::rows::{self, enumeration, packed_pairs};
use crate::engine::team::Team;
use crate::engine::trace;
use crate::engine::visit::{Cancelled, Visit};
use crate::key::Order;
use crate::layout::{Keys, Rows};
use crate::simd::{self, Isa, SimdWord};
use core::marker::PhantomData;
use core::ops::Range;

/// What differs between the two families for numbers, [`Bare`] and [`Satellite`]: their rules and
/// steps.
pub trait Kind: Copy + Send + Sync {
    const IS_BARE: bool;
    const HAS_TEAM: bool;
    type Step<W: SimdWord>: Step;
    /// The kind as which this kind's steps sort packed keys and other bare keys.
    type OfPackedKeys: Kind;

    /// Sorts the `wanted` rows and returns `true` if the rows are too few to need planning.
    fn sort_if_short<W: SimdWord>(
        context: &Context<W>,
        rows: &mut Rows,
        wanted: Range<usize>,
    ) -> bool;

    fn plan<W: SimdWord>(facts: &Facts<W>) -> Self::Step<W>;

    fn run<'a, W: SimdWord>(
        step: Self::Step<W>,
        part: &mut Part<'_, 'a, W>,
        facts: &mut Facts<W>,
        sort: Nested<Self>,
    ) -> Report<Outcome<'a>>;
}

/// The family for rows of kind `K` whose key is one number of the width of `W`.
#[derive(Clone, Copy)]
pub struct Numbers<'a, K, W>(&'a Context<W>, PhantomData<K>);

impl<'a, K: Kind, W: SimdWord> Numbers<'a, K, W> {
    pub fn new(context: &'a Context<W>) -> Self {
        Self(context, PhantomData)
    }
}

impl<K: Kind, W: SimdWord> Family for Numbers<'_, K, W> {
    const HAS_TEAM: bool = K::HAS_TEAM;

    #[inline(always)]
    fn sort_if_short(&self, rows: &mut Rows, wanted: Range<usize>) -> bool {
        K::sort_if_short(self.0, rows, wanted)
    }

    #[inline(never)]
    fn take_steps<'a>(
        &mut self,
        driver: &mut Driver,
        rows: &mut Rows,
        known: Option<&Known>,
        arena: &mut Arena<'a>,
        visit: &mut Visit,
    ) -> Result<Outcome<'a>, Cancelled> {
        let known = known.copied().unwrap_or_else(Known::nothing);
        let facts = &mut Facts::of(self.0, rows, arena, known, visit, driver.budget);
        facts.threads = if K::HAS_TEAM { facts.threads } else { 1 };
        let (part, sort) = (
            &mut Part::new(self.0, rows.slice(0..facts.len), arena),
            Nested(driver.within_step(), PhantomData),
        );
        Ok(until_done(
            facts,
            K::plan,
            #[inline(always)]
            |step, facts| K::run(step, part, facts, sort),
        ))
    }
}

/// Finishes rows that are in order or in reverse order, which needs no workspace, and returns `None`.
/// For any other rows, returns the facts that it has found.
#[inline(never)]
pub fn finish_if_ordered<W: SimdWord>(context: &Context<W>, mut rows: Rows) -> Option<Known> {
    let mut facts = (rows.len(), Known::nothing());
    let is_sorted = while_planned(
        &mut facts,
        |(_, known)| plan::if_ordered(known),
        |step, (_, known)| check_order(step, context, context, &mut rows, Team::ALONE, known),
    );
    is_sorted.is_none().then_some(facts.1)
}

/// Runs a step that bare keys and rows with satellite data have in common.
#[inline(always)]
fn run_number_step<'a, W: SimdWord>(
    step: NumberStep<W>,
    part: &mut Part<'_, 'a, W>,
    facts: &mut Facts<W>,
    sort: impl Recurse,
    kernel: impl merge::BlockMerge<Context<W>>,
) -> Report<Outcome<'a>> {
    match step {
        NumberStep::Order(step) => {
            let (context, rows, arena) = part.open();
            check_order(step, context, context, rows, arena.team(), &mut facts.known)
        }
        NumberStep::Sample => learn(&mut facts.sample, Sample::of(part.norm_keys())),
        NumberStep::Range => match part.range() {
            range if range.min == range.max => Report::Done(Outcome::Sorted),
            range => learn(&mut facts.range, range),
        },
        NumberStep::Merge(step) => {
            let (context, rows, arena) = part.open();
            let sort = &|rows: Rows, arena: Arena| sort.rows(context, rows, arena);
            let merge = &|rows: Rows, middle, arena: Arena| {
                merge::merge(context, rows, middle, arena, kernel)
            };
            run_merge(step, context, context, rows, (sort, merge), arena)
        }
        NumberStep::Distribute(request) => distribution::of_numbers(part, request, sort).into(),
    }
}

/// The kind for bare keys: aligned keys of up to 64 bits with no satellite data, whose order is
/// one-to-one.
#[derive(Clone, Copy)]
pub struct OfKeys<const HAS_TEAM: bool>;
/// Bare keys that may be sorted by a team.
pub type Bare = OfKeys<true>;
/// Bare keys that are sorted on one thread. A program that sorts only this kind links none of the steps
/// for a team.
pub type SerialBare = OfKeys<false>;

impl<const HAS_TEAM: bool> Kind for OfKeys<HAS_TEAM> {
    const IS_BARE: bool = true;
    const HAS_TEAM: bool = HAS_TEAM;
    type OfPackedKeys = SerialBare;
    type Step<W: SimdWord> = KeyStep<W>;

    #[inline(always)]
    fn sort_if_short<W: SimdWord>(
        context: &Context<W>,
        rows: &mut Rows,
        wanted: Range<usize>,
    ) -> bool {
        let Some(keys) = rows.as_words() else { return false };
        sort_keys_if_short(context, keys, wanted)
    }

    #[inline(always)]
    fn plan<W: SimdWord>(facts: &Facts<W>) -> KeyStep<W> {
        plan::for_keys(facts)
    }

    #[inline(always)]
    fn run<'a, W: SimdWord>(
        step: KeyStep<W>,
        part: &mut Part<'_, 'a, W>,
        facts: &mut Facts<W>,
        sort: Nested<Self>,
    ) -> Report<Outcome<'a>> {
        use KeyStep::*;
        let sort = Nested::<SerialBare>(sort.0, PhantomData);
        Report::from(match step {
            Number(step) => return run_number_step(step, part, facts, sort, merge::Vectors),
            Collisions(digit) => {
                return learn(
                    &mut facts.is_clustered,
                    inspect::shows_clusters(part.norm_keys(), digit),
                );
            }
            ByteCounting => keys::counting::sort::<W, u8, 1>(part),
            Counting(copied) => keys::counting::sort_by_wide_counters(part, copied),
            Shared(step) => {
                if HAS_TEAM {
                    run_shared(step, part, sort)
                } else {
                    None
                }
            }
            EqualityCounting => {
                facts.sample.as_ref().and_then(|sample| few_values::by_comparing(part, sample))
            }
            Hashing(slots) => keys::hashing::sort::<W, false>(part, slots, sort),
            HeavyKey(norm_key) => keys::heavy::sort(part, norm_key, sort),
            WholeCodes => codes::sort_whole(part, sort),
            OffsetCodes(offset) => codes::sort_offsets(part, offset, sort),
            Buckets(digit, is_even) => buckets::sort(part, digit, is_even, sort),
            Bitonic => bitonic::sort(part, sort),
            Quicksort(short) => quicksort::of_keys(part, short, sort_short_keys, sort),
            Quickselect(enough) => {
                quickselect::partition::<W, HAS_TEAM>(part, facts.wanted.clone(), enough)
            }
            Partition(pivot) => partition::of_keys(part, pivot),
            Pass => in_place::pass_keys(part),
        })
    }
}

#[inline(always)]
fn run_shared<'a, W: SimdWord>(
    step: SharedStep,
    part: &mut Part<'_, 'a, W>,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    match step {
        SharedStep::SharedCounting => keys::counting::sort_shared(part),
        SharedStep::SharedHashing(slots) => keys::hashing::sort::<W, true>(part, slots, sort),
        SharedStep::SharedPartitions => shared::partitions(part, sort),
    }
}

/// Sorts the `wanted` keys and returns `true` if the keys are few enough for the steps for short
/// arrays.
#[inline(always)]
pub fn sort_keys_if_short<W: SimdWord>(
    context: &Context<W>,
    mut keys: &mut [W],
    wanted: Range<usize>,
) -> bool {
    if let Some(enough) = plan::short_select(context, keys.len(), wanted.len()) {
        trace::note(Name::Quickselect, keys.len());
        let left = quickselect::narrow::<W, false>(context, keys, wanted, enough, Team::ALONE);
        keys = &mut keys[left];
    }
    let Some(step) = plan::short_keys(context, keys.len()) else { return false };
    run_short_keys(
        plan::keys_unless_partitioned(step, context, keys.len(), Keys::from_words(keys)),
        context,
        keys,
    );
    true
}

#[inline(always)]
fn run_short_keys<W: SimdWord>(step: ShortKeyStep, context: &Context<W>, keys: &mut [W]) {
    use ShortKeyStep::*;
    trace::note(step.name(), keys.len());
    let (quicksort, finish) = (|short_max| self::Quicksort { context, short_max }, sort_short_keys);
    match step {
        Network => simd::sort_short(context.isa, keys, &context.order),
        Bitonic => bitonic::sort_short(context, keys, finish),
        Quicksort(short) => {
            quicksort(short).sort::<BareKeys>(keys, 0, finish, &mut |keys| finish(context, keys))
        }
        TiedQuicksort(short) => {
            quicksort(short).while_tied::<BareKeys>(keys, 0, &mut |keys| finish(context, keys))
        }
    }
}

/// Sorts bare keys that are few enough for a short step. Packed keys for a short array of rows may
/// exceed the planner's limit, and get the bitonic sort.
fn sort_short_keys<W: SimdWord>(context: &Context<W>, keys: &mut [W]) {
    run_short_keys(
        plan::short_keys(context, keys.len()).unwrap_or(ShortKeyStep::Bitonic),
        context,
        keys,
    );
}

/// The kind for all numeric rows that are not bare keys. Most have satellite data, but unaligned keys
/// and keys whose order is not one-to-one belong here too.
#[derive(Clone, Copy)]
pub struct Satellite;

impl Kind for Satellite {
    const IS_BARE: bool = false;
    const HAS_TEAM: bool = true;
    type OfPackedKeys = Bare;
    type Step<W: SimdWord> = RowStep<W>;

    #[inline(always)]
    fn sort_if_short<W: SimdWord>(context: &Context<W>, rows: &mut Rows, _: Range<usize>) -> bool {
        let Some(step) = plan::short_rows(context, rows) else { return false };
        run_short_rows(
            plan::rows_unless_partitioned(step, context, rows.len(), rows.keys::<W>()),
            context,
            rows,
        );
        true
    }

    #[inline(always)]
    fn plan<W: SimdWord>(facts: &Facts<W>) -> RowStep<W> {
        plan::for_rows(facts)
    }

    #[inline(always)]
    fn run<'a, W: SimdWord>(
        step: RowStep<W>,
        part: &mut Part<'_, 'a, W>,
        facts: &mut Facts<W>,
        sort: Nested<Self>,
    ) -> Report<Outcome<'a>> {
        use RowStep::*;
        Report::from(match step {
            Number(step) => return run_number_step(step, part, facts, sort, merge::Scalars),
            VaryingBits => return learn(&mut facts.varying, part.norm_keys().varying_bits()),
            RowCounting(digit) => rows::row_counting::by_digit(part, digit, sort),
            TwoDigits => rows::row_counting::by_two_digits(part),
            PackedPrefixes(extent) => prefixes::sort::<W, u32>(part, extent, sort),
            WidePackedPrefixes(extent) => prefixes::sort::<W, u64>(part, extent, sort),
            BitsCounting(bits) => rows::bit_extraction::by_counting(part, bits),
            PackedBits(bits, are_wide) => {
                rows::bit_extraction::by_packed_keys(part, bits, are_wide, sort)
            }
            PairWords => packed_pairs::sort(part, sort),
            Quicksort(short) => quicksort::of_rows(part, short, sort_short_rows, sort),
            TiedQuicksort(short) => quicksort::of_tied_rows(part, short, sort),
            Partition(pivot) => partition::of_rows(part, pivot),
            StablePartition(pivot) => partition::stably(part, pivot),
            Pass => in_place::pass_rows(part),
            RadixPass(shift) => in_place::radix_pass(part, shift, sort),
            MergeSort => {
                in_place::merge_sort(part.context, part.open().1);
                Some(Outcome::Sorted)
            }
        })
    }
}

#[inline(always)]
pub fn run_short_rows<W: SimdWord>(step: ShortRowStep, context: &Context<W>, rows: &mut Rows) {
    use ShortRowStep::*;
    trace::note(step.name(), rows.len());
    let quicksort = |short_max| self::Quicksort { context, short_max };
    match step {
        ScalarEnumeration => rows.sort_few(&context.order),
        PairEnumeration => simd::enumerate_pairs(
            context.isa,
            rows.as_few_pairs().expect("the planner has asked"),
            &context.order,
        ),
        PairNetwork => packed_pairs::sort_short(context, rows),
        Enumeration => enumeration::sort_short(context, rows),
        ShortPackedKeys => prefixes::sort_short(context, rows, PackedKeySorter::SHORT),
        Quicksort(short) => {
            quicksort(short).sort::<AnyRows>(rows, 0, sort_short_rows, &mut |rows| {
                in_place::merge_sort(context, rows)
            })
        }
        TiedQuicksort(short) => quicksort(short)
            .while_tied::<AnyRows>(rows, 0, &mut |rows| sort_short_rows(context, rows)),
    }
}

/// Sorts rows that have a step for short arrays, or are few enough for an enumeration sort.
pub fn sort_short_rows<W: SimdWord>(context: &Context<W>, rows: &mut Rows) {
    run_short_rows(
        plan::short_rows(context, rows).unwrap_or(ShortRowStep::Enumeration),
        context,
        rows,
    );
}

impl<W: SimdWord> plan::ShortSample for Keys<'_, W> {
    #[inline(always)]
    fn shows_ties(&self) -> bool {
        inspect::shows_ties(*self)
    }

    #[inline(always)]
    fn shows_clusters(&self) -> bool {
        inspect::shows_close_keys(Isa::get(), *self)
    }
}

/// The driver behind the [`Recurse`] interface, for the nested sorts of a step on rows of kind `K`.
#[derive(Clone, Copy)]
pub struct Nested<K>(pub Driver, pub PhantomData<K>);

impl<K: Kind> Recurse for Nested<K> {
    const IS_BARE: bool = K::IS_BARE;

    #[inline]
    fn rows<W: SimdWord>(self, context: &Context<W>, rows: Rows, arena: Arena) {
        self.0.sort_all(Numbers::<K, W>::new(context), rows, None, arena);
    }

    #[inline]
    fn keys<W: SimdWord>(self, context: &Context<W>, keys: &mut [W], arena: Arena) {
        self.0.sort_all(
            Numbers::<K::OfPackedKeys, W>::new(context),
            Rows::from_words(keys),
            None,
            arena,
        );
    }

    fn for_packed_keys(self) -> impl SortPackedKeys {
        PackedKeySorter::<K::OfPackedKeys>::new(self.0, false)
    }

    fn within(self, part: usize, whole: usize) -> Self {
        Self(self.0.within(part, whole), PhantomData)
    }

    fn distrusting(self) -> Self {
        Self(Driver { budget: self.0.budget.distrusting() }, PhantomData)
    }
}

/// The driver behind the [`SortPackedKeys`] interface. It sorts packed keys as bare keys of kind `K`.
#[derive(Clone, Copy)]
pub struct PackedKeySorter<K = Bare> {
    pub driver: Driver,
    /// Whether the packed keys are worth a presortedness check.
    may_be_ordered: bool,
    kind: PhantomData<K>,
}

impl<K> PackedKeySorter<K> {
    pub const fn new(driver: Driver, may_be_ordered: bool) -> Self {
        Self { driver, may_be_ordered, kind: PhantomData }
    }
}

impl PackedKeySorter {
    /// The sorter for the packed keys of a short array or a batch, where no driver is at hand.
    pub const SHORT: Self = Self::new(Driver { budget: Budget::SHORT }, false);
}

impl<K: Kind> SortPackedKeys for PackedKeySorter<K> {
    #[inline(always)]
    fn sort<P: SimdWord>(self, isa: Isa, words: &mut [P], arena: Arena) {
        #[inline(never)]
        fn sort_more<K: Kind, P: SimdWord>(
            sorter: PackedKeySorter<K>,
            isa: Isa,
            words: &mut [P],
            arena: Arena,
        ) {
            let context = &Context::<P>::of_norm_keys(isa);
            let known = &Known { are_packed_keys: !sorter.may_be_ordered, ..Known::nothing() };
            let (family, rows) = (Numbers::<K, P>::new(context), Rows::from_words(words));
            sorter.driver.sort_all(family, rows, Some(known), arena.cheap());
        }
        if words.len() <= simd::short_max::<P>(isa) {
            trace::note(Name::Network, words.len());
            simd::sort_short(isa, words, &Order::IDENTITY)
        } else {
            sort_more(self, isa, words, arena)
        }
    }
}
