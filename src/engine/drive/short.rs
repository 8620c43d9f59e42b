//! The entry points for short arrays and tables, which are sorted without a driver or a workspace.

use super::indices::Slots;
use super::numbers::{
    Kind, PackedKeySorter, Satellite, SerialBare, run_short_rows, sort_keys_if_short,
};
use super::stability::context_for;
use crate::engine::context::Context;
use crate::engine::inspect::{self, ShortPresortedness};
use crate::engine::names::Name;
use crate::engine::plan::step::{ShortPresortedStep, Step};
use crate::engine::steps::packed_keys::few;
use crate::engine::steps::presorted;
use crate::engine::{plan, trace};
use crate::key::{Encoding, KeyType, Order, OrderFlags, with_word};
use crate::layout::{Keys, Rows, sort_few_keys};
use crate::simd::{Isa, SimdWord};
use crate::source::{KeyList, TiedKeys};
use core::ops::Range;

/// Sorts a table of one segment, for which [`plan::is_short_table`] holds.
#[inline(always)]
pub fn sort_short_table(rows: &mut Rows, keys: &KeyList) {
    let keys = &TiedKeys::new(Isa::get(), keys);
    trace::note(Name::FewRows, rows.len());
    match rows.len() {
        2 if keys.compare_pair(rows).is_gt() => rows.swap(0, 1),
        ..=2 => {}
        _ => few::sort(keys, rows, PackedKeySorter::SHORT),
    }
}

/// Writes the first indices of a table of one segment, for which [`plan::is_short_table`] holds.
#[inline(always)]
pub fn argsort_short_table<I: SimdWord>(rows: &Rows, keys: &KeyList, slots: &mut Slots<I>) {
    trace::note(Name::FewRows, rows.len());
    few::write_indices(&TiedKeys::new(Isa::get(), keys), rows, slots, PackedKeySorter::SHORT);
}

/// The fastest entry point, for short bare keys and for very few other rows. Sorts at least the
/// `wanted` rows and returns `true`, or returns `false` if the general path has to sort them.
#[inline(always)]
pub fn sort_if_few(
    rows: &mut Rows,
    key_type: KeyType,
    flags: OrderFlags,
    stable: bool,
    wanted: Range<usize>,
) -> bool {
    let KeyType { size, encoding } = key_type;
    if !stable && rows.row_size() == size && matches!(size, 2 | 4 | 8) {
        return with_word!(size, W => {
            rows.as_words().is_some_and(|keys| sort_keys_if_few::<W>(keys, encoding, flags, wanted))
        }; 2 => u16, 4 => u32, _ => u64);
    }
    // More rows might get a presortedness check here, find no short step, and then be checked again.
    plan::has_short_step(rows.len()) && sort_if_short(rows, key_type, flags, stable)
}

#[inline(never)]
fn sort_keys_if_few<W: SimdWord>(
    keys: &mut [W],
    encoding: Encoding,
    flags: OrderFlags,
    wanted: Range<usize>,
) -> bool {
    // The order is built directly in the context. Copying a value that was just written has to wait for
    // all earlier stores, which keeps the processor from overlapping one short sort with the next.
    let context = &Context { isa: Isa::get(), order: Order::new(encoding, flags), stable: false };
    match sort_if_few_keys(keys, &context.order) {
        ShortPresortedness::Sorted => true,
        ShortPresortedness::Unsorted => sort_keys_if_short(context, keys, wanted),
        short_presortedness => sort_after_short_check::<SerialBare, W>(
            context,
            &mut Rows::from_words(keys),
            short_presortedness,
        ),
    }
}

/// Sorts the rows and returns `true` if they are so few that setting up a driver would take longer than
/// sorting them.
#[inline(always)]
pub fn sort_if_short(rows: &mut Rows, key_type: KeyType, flags: OrderFlags, stable: bool) -> bool {
    plan::may_be_short(rows.len())
        && with_word!(key_type.size, W => try_short::<W>(rows, key_type.encoding, flags, stable))
}

#[inline(never)]
fn try_short<W: SimdWord>(
    rows: &mut Rows,
    encoding: Encoding,
    flags: OrderFlags,
    stable: bool,
) -> bool {
    #[inline(never)]
    fn sort_more<W: SimdWord>(
        rows: &mut Rows,
        encoding: Encoding,
        flags: OrderFlags,
        stable: bool,
        short_presortedness: ShortPresortedness,
    ) -> bool {
        let (context, is_bare) = context_for(rows, Order::<W>::new(encoding, flags), flags, stable);
        if const { size_of::<W>() <= 8 } && is_bare {
            sort_after_short_check::<SerialBare, W>(&context, rows, short_presortedness)
        } else {
            sort_after_short_check::<Satellite, W>(&context, rows, short_presortedness)
        }
    }
    let mut order = Order::<W>::new(encoding, flags);
    if stable {
        order.fold = order.with_ties(flags).fold;
    }
    let short_presortedness = match rows.as_words().filter(|_| order.is_one_to_one()) {
        Some(keys) => sort_if_few_keys(keys, &order),
        None => sort_if_few_rows(rows, &order, stable),
    };
    matches!(short_presortedness, ShortPresortedness::Sorted)
        || sort_more::<W>(rows, encoding, flags, stable, short_presortedness)
}

/// Sorts a handful of bare keys at once and returns `Sorted`. For more keys, returns the result of the
/// presortedness check for short arrays.
#[inline(always)]
pub fn sort_if_few_keys<W: SimdWord>(keys: &mut [W], order: &Order<W>) -> ShortPresortedness {
    if !plan::are_few::<W>(keys.len()) {
        return short_check(Keys::from_words(keys), order);
    }
    trace::note(Name::Network, keys.len());
    sort_few_keys(keys, order);
    ShortPresortedness::Sorted
}

/// Sorts a handful of rows, or a few key-value pairs, at once and returns `Sorted`. For other rows,
/// returns the result of the presortedness check for short arrays.
#[inline(always)]
pub fn sort_if_few_rows<W: SimdWord>(
    rows: &mut Rows,
    order: &Order<W>,
    stable: bool,
) -> ShortPresortedness {
    if plan::are_few::<W>(rows.len()) {
        trace::note(Name::ScalarEnumeration, rows.len());
        rows.sort_few(order);
        return ShortPresortedness::Sorted;
    }
    let (short_presortedness, isa) = (short_check(rows.keys(), order), Isa::get());
    let (ShortPresortedness::Unsorted, Some(step)) =
        (short_presortedness, plan::few_rows(isa, rows, order, stable))
    else {
        return short_presortedness;
    };
    run_short_rows(step, &Context { isa, order: *order, stable }, rows);
    ShortPresortedness::Sorted
}

/// Checks a short array for order, if its length repays that. Short arrays never reach
/// [`Name::CheckPresortedness`], but those that callers pass are often in order already.
#[inline(always)]
fn short_check<W: SimdWord>(keys: Keys<W>, order: &Order<W>) -> ShortPresortedness {
    if plan::gets_short_check(keys.len()) {
        inspect::short_presortedness(keys, order)
    } else {
        ShortPresortedness::Unsorted
    }
}

/// Sorts a short array, first trying the step that its presortedness check suggests. Returns `false` if
/// the rows are too many for a short step.
#[inline(always)]
pub fn sort_after_short_check<K: Kind, W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    short_presortedness: ShortPresortedness,
) -> bool {
    if let Some(step) = plan::after_short_check::<W>(short_presortedness, rows)
        && match step {
            ShortPresortedStep::Insertion(sorted) => {
                presorted::insertion::sort(context, rows, sorted)
            }
            ShortPresortedStep::Reverse => presorted::reverse_short(context, rows),
        }
    {
        trace::note(step.name(), rows.len());
        return true;
    }
    K::sort_if_short(context, rows, 0..rows.len())
}
