//! Batcher's bitonic sort for bare keys that fit in the first-level cache, on vectors of 16- or 32-bit
//! lanes.
//!
//! The planner chooses it for short arrays on instruction sets that have the kernel. It takes O(n log² n)
//! comparisons, none of which branches.
//!
//! A key of up to 32 bits is sorted as its normalised key. A 64-bit key is sorted as a 32-bit packed key, a
//! prefix above its index, so that a vector holds twice as many. The keys are then gathered in that order,
//! and those that share a prefix are sorted among themselves.

use crate::engine::context::Context;
use crate::engine::inspect::{SAMPLE_LEN, Sample};
use crate::engine::limit::limit;
use crate::engine::memory::{ALIGN, Arena};
use crate::engine::part::{Outcome, Part, Recurse};
use crate::engine::steps::packed_keys::{PackedKeys, spare_bits};
use crate::key::Relation;
use crate::key::{Extent, Order, Word};
use crate::layout::{Byte, partition_point};
use crate::simd::{self, Isa, NormKeys, SimdWord};

/// The most keys that are sorted on the stack without being sampled first. It sets the stack buffer's size.
pub const UNSAMPLED_BITONIC_MAX_KEYS: usize = limit(512, 288);
/// How many binades (powers of two) below the greatest magnitude get prefixes of their own. All smaller
/// doubles share one prefix.
const KEPT_BINADES: u64 = 16;

/// The bytes of workspace that [`sort`] needs for `len` keys.
pub const fn bytes<W>(len: usize) -> usize {
    let copy = if size_of::<W>() > size_of::<u32>() { len * size_of::<W>() } else { 0 };
    let words = if size_of::<W>() < size_of::<u32>() {
        simd::bitonic_slots::<u16>(len) * 2
    } else {
        simd::bitonic_slots::<u32>(len) * 4
    };
    words + copy + ALIGN
}

/// The bitonic step. Declines if the arena is too small.
#[inline(never)]
pub fn sort<'a, W: SimdWord>(part: &mut Part<W>, sort: impl Recurse) -> Option<Outcome<'a>> {
    if const { W::BITS != u64::BITS } {
        let (context, keys, arena) = part.open_keys()?;
        return sort_narrow(context, keys, arena).map(|()| Outcome::Sorted);
    }
    let range = part.range();
    let (context, keys, mut arena) = part.open_keys()?;
    let (len, of_norm_keys) = (keys.len(), &Context::of_norm_keys(context.isa));
    let prefix = order_by_prefix(context, keys, Some(range), arena.nested())?;
    finish(context, keys, prefix, &mut |norm_keys| {
        sort.within(norm_keys.len(), len).keys(of_norm_keys, norm_keys, arena.nested())
    });
    Some(Outcome::Sorted)
}

/// Sorts at most [`UNSAMPLED_BITONIC_MAX_KEYS`] keys on the stack. `sort_group` sorts normalised keys that
/// share a prefix, and must accept as many. It sees integers and never floats, so each level of that
/// recursion narrows the range by a whole prefix.
#[inline(never)]
pub fn sort_short<W: SimdWord>(
    context: &Context<W>,
    keys: &mut [W],
    sort_group: fn(&Context<W>, &mut [W]),
) {
    /// A separate function, so that its buffer has left the stack before any group is sorted.
    #[inline(never)]
    fn on_stack<W: SimdWord>(context: &Context<W>, keys: &mut [W]) -> Option<KeyPrefix<W>> {
        let bytes = &mut [Byte::uninit(); bytes::<u64>(UNSAMPLED_BITONIC_MAX_KEYS)];
        order_by_prefix(context, keys, None, Arena::new(bytes))
    }
    if const { W::BITS == u64::BITS } {
        let (prefix, of_norm_keys) = (
            on_stack(context, keys).expect("the keys are few enough"),
            Context::of_norm_keys(context.isa),
        );
        finish(context, keys, prefix, &mut |norm_keys| sort_group(&of_norm_keys, norm_keys));
    } else {
        let bytes = &mut [Byte::uninit(); bytes::<u32>(UNSAMPLED_BITONIC_MAX_KEYS)];
        sort_narrow(context, keys, Arena::new(bytes)).expect("the keys are few enough");
    }
}

/// Sorts keys of up to 32 bits. Declines, with the keys untouched, if the arena is too small.
#[inline(always)]
fn sort_narrow<W: SimdWord>(context: &Context<W>, keys: &mut [W], arena: Arena) -> Option<()> {
    if const { W::BITS <= u16::BITS } {
        sort_as::<W, u16>(context, keys, arena)
    } else if const { W::BITS == u32::BITS } {
        sort_as::<W, u32>(context, keys, arena)
    } else {
        None
    }
}

#[inline(always)]
fn sort_as<W: SimdWord, P: SimdWord>(
    &Context { isa, order, .. }: &Context<W>,
    keys: &mut [W],
    mut arena: Arena,
) -> Option<()> {
    let (slots, norm_keys) =
        (arena.uninit(simd::bitonic_slots::<P>(keys.len()))?, NormKeys::new(isa, keys, order));
    let words = &*simd::bitonic_sort(isa, slots, |slots| norm_keys.write_as::<P>(slots));
    isa.run(
        #[inline(always)]
        move || keys.iter_mut().zip(words).for_each(|(key, word)| *key = order.key(word.cast())),
    );
    Some(())
}

/// Replaces 64-bit keys by their normalised keys, ordered by the prefix that it returns. Declines, with the
/// keys untouched, if the arena is too small.
#[inline(always)]
fn order_by_prefix<W: SimdWord>(
    &Context { isa, order, .. }: &Context<W>,
    keys: &mut [W],
    range: Option<Extent<W>>,
    mut arena: Arena,
) -> Option<KeyPrefix<W>> {
    if const { W::BITS != u64::BITS } {
        return None;
    }
    let (len, norm_keys) = (keys.len(), NormKeys::new(isa, keys, order));
    let slots = arena.uninit(simd::bitonic_slots::<u32>(len))?;
    let copy = &*norm_keys.write_to(arena.uninit(len)?);
    let norm_keys = NormKeys::from_words(isa, copy);
    let prefix = KeyPrefix::new(range.unwrap_or_else(|| norm_keys.extent()), order, len);
    PackedKeys::by_bitonic(slots, norm_keys, move |norm_key| prefix.of(norm_key))
        .into_sources()
        .fetch(copy, keys);
    Some(prefix)
}

/// Sorts each group of `norm_keys` that shares a prefix and is out of order, and then converts all of them
/// back to keys.
#[inline(always)]
fn finish<W: SimdWord>(
    context: &Context<W>,
    norm_keys: &mut [W],
    prefix: KeyPrefix<W>,
    sort: &mut dyn FnMut(&mut [W]),
) {
    if const { W::BITS == u64::BITS } {
        sort_groups(context.isa, norm_keys, prefix, sort);
        let order = context.order;
        if !order.is_identity() {
            context.isa.run(
                #[inline(always)]
                move || norm_keys.iter_mut().for_each(|norm_key| *norm_key = order.key(*norm_key)),
            );
        }
    }
}

/// Finds each descent in keys that are ordered by `prefix`, and sorts the group that contains it.
#[inline(never)]
fn sort_groups<W: SimdWord>(
    isa: Isa,
    mut norm_keys: &mut [W],
    prefix: KeyPrefix<W>,
    sort: &mut dyn FnMut(&mut [W]),
) {
    while let Some(fall) = NormKeys::from_words(isa, norm_keys).find(Relation::Fall) {
        let (group, len) = (prefix.of(norm_keys[fall]), norm_keys.len());
        let is_in_group =
            |row: usize| norm_keys.get(row).is_some_and(|&norm_key| prefix.of(norm_key) == group);
        let mut end = fall + 2;
        if is_in_group(fall.wrapping_sub(1)) || is_in_group(end) {
            let start_of =
                |group, rows| partition_point(rows, |row| prefix.of(norm_keys[row]) < group);
            let start = start_of(group, 0..fall);
            // Where one group is out of order its neighbours often are, so they share a network.
            let reach = start + simd::short_max::<W>(isa) / 2;
            end = match norm_keys.get(reach).map(|&norm_key| prefix.of(norm_key)) {
                None => len,
                Some(next) if next > group => start_of(next, end..reach),
                Some(_) => start_of(group + 1, reach..len),
            };
            sort(&mut norm_keys[start..end]);
        } else {
            norm_keys.swap(fall, fall + 1);
        }
        norm_keys = &mut norm_keys[end..];
    }
}

/// Counts the neighbours in a sample of `len` wide keys that have more keys between them than prefixes. A
/// high count means that many keys would share a prefix.
pub fn close_prefixes<W: SimdWord>(sample: &Sample<W>, order: Order<W>, len: usize) -> usize {
    let (prefix, crowd) = (KeyPrefix::new(sample.extent(), order, len), (len / SAMPLE_LEN) as u32);
    let are_close =
        |pair: &&[W]| pair[0] < pair[1] && prefix.of(pair[1]) - prefix.of(pair[0]) < crowd;
    sample.norm_keys.windows(2).filter(are_close).count()
}

/// A monotone map from normalised keys to the bits that a 32-bit packed key has beside its index.
#[derive(Clone, Copy)]
struct KeyPrefix<W> {
    min: W,
    /// The right shift that leaves the top 32 bits of a key's distance from `min`.
    shift: u32,
    /// The range of those top 32 bits that is collapsed into one prefix: the doubles near zero.
    gap: Extent<u32>,
    last_shift: u32,
}

impl<W: Word> KeyPrefix<W> {
    #[inline(always)]
    fn new(range: Extent<W>, order: Order<W>, len: usize) -> Self {
        let shift = range.bits_below_top(u32::BITS);
        let mut prefix =
            Self { min: range.min, shift, gap: Extent { min: 0, max: 0 }, last_shift: 0 };
        if order.is_float() {
            // Most bit patterns between a negative and a positive double are tiny magnitudes, which few
            // keys have.
            let magnitude = |norm_key| order.key(norm_key) & !W::TOP_BIT;
            let binades = (KEPT_BINADES << (f64::MANTISSA_DIGITS - 1)).cast();
            let tiny = magnitude(range.min).max(magnitude(range.max)).saturating_sub(binades);
            let top = |key| prefix.top_bits(range.clamp(order.one_to_one_norm_key(key)));
            prefix.gap = Extent::EMPTY.including(top(tiny)).including(top(tiny | W::TOP_BIT));
        }
        let last_shift = prefix.of(range.max).bit_len().saturating_sub(spare_bits::<u32>(len));
        Self { last_shift, ..prefix }
    }

    #[inline(always)]
    fn top_bits(self, norm_key: W) -> u32 {
        ((norm_key - self.min) >> self.shift).cast()
    }

    #[inline(always)]
    fn of(self, norm_key: W) -> u32 {
        let top = self.top_bits(norm_key);
        (top.min(self.gap.min) + top.saturating_sub(self.gap.max)) >> self.last_shift
    }
}
