//! The way in for short calls, which get neither a driver nor a workspace.

use super::indices::Slots;
use super::numbers::{Kind, LoneBare, Satellite, WordSorter, run_short_rows, sort_keys_if_short};
use super::stability::context_for;
use crate::engine::context::Context;
use crate::engine::inspect::{self, Glance};
use crate::engine::names::Name;
use crate::engine::plan::step::{GlanceStep, Step};
use crate::engine::steps::presorted;
use crate::engine::steps::words::few;
use crate::engine::{plan, trace};
use crate::key::{Encoding, KeyType, Order, OrderFlags, with_word};
use crate::layout::{Keys, Rows, sort_few_keys};
use crate::simd::{Isa, SimdWord};
use crate::source::{KeyList, Tied};
use core::ops::Range;

/// Sorts a table of one segment, for which [`plan::is_short_table`] holds.
#[inline(always)]
pub fn sort_short_table(rows: &mut Rows, keys: &KeyList) {
    if rows.len() > 1 {
        trace::note(Name::FewRows, rows.len());
        few::sort(&Tied::new(Isa::get(), keys), rows, WordSorter::SHORT);
    }
}

/// Writes the first indices of a table of one segment, for which [`plan::is_short_table`] holds.
#[inline(always)]
pub fn argsort_short_table<I: SimdWord>(rows: &Rows, keys: &KeyList, slots: &mut Slots<I>) {
    trace::note(Name::FewRows, rows.len());
    few::write_indices(&Tied::new(Isa::get(), keys), rows, slots, WordSorter::SHORT);
}

/// Sorts the wanted ones among rows that are too few for a workspace, and returns whether it has.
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
    // More rows might get a glance in vain, and then another.
    plan::has_short_step(rows.len()) && sort_if_short(rows, key_type, flags, stable)
}

#[inline(never)]
fn sort_keys_if_few<W: SimdWord>(
    keys: &mut [W],
    encoding: Encoding,
    flags: OrderFlags,
    wanted: Range<usize>,
) -> bool {
    // The order is made in its place. Copying a value that was just written has to wait for all
    // earlier stores, which keeps one short sort from overlapping with the next.
    let context = &Context { isa: Isa::get(), order: Order::new(encoding, flags), stable: false };
    match sort_if_few_keys(keys, &context.order) {
        Glance::Sorted => true,
        Glance::Unsorted => sort_keys_if_short(context, keys, wanted),
        glance => sort_after_glance::<LoneBare, W>(context, &mut Rows::from_words(keys), glance),
    }
}

/// Sorts rows for which setting up would take longer than sorting, and returns whether these are.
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
        glance: Glance,
    ) -> bool {
        let (context, is_bare) = context_for(rows, Order::<W>::new(encoding, flags), flags, stable);
        if const { size_of::<W>() <= 8 } && is_bare {
            sort_after_glance::<LoneBare, W>(&context, rows, glance)
        } else {
            sort_after_glance::<Satellite, W>(&context, rows, glance)
        }
    }
    let mut order = Order::<W>::new(encoding, flags);
    if stable {
        order.fold = order.with_ties(flags).fold;
    }
    let glance = match rows.as_words().filter(|_| order.is_one_to_one()) {
        Some(keys) => sort_if_few_keys(keys, &order),
        None => sort_if_few_rows(rows, &order, stable),
    };
    matches!(glance, Glance::Sorted) || sort_more::<W>(rows, encoding, flags, stable, glance)
}

/// Sorts keys that are too few for any setting up. Returns how the keys look then.
#[inline(always)]
pub fn sort_if_few_keys<W: SimdWord>(keys: &mut [W], order: &Order<W>) -> Glance {
    if !plan::are_few::<W>(keys.len()) {
        return glance_at(Keys::from_words(keys), order);
    }
    trace::note(Name::Network, keys.len());
    sort_few_keys(keys, order);
    Glance::Sorted
}

/// The same for rows.
#[inline(always)]
pub fn sort_if_few_rows<W: SimdWord>(rows: &mut Rows, order: &Order<W>, stable: bool) -> Glance {
    if plan::are_few::<W>(rows.len()) {
        trace::note(Name::ScalarEnumeration, rows.len());
        rows.sort_few(order);
        return Glance::Sorted;
    }
    let (glance, isa) = (glance_at(rows.keys(), order), Isa::get());
    let (Glance::Unsorted, Some(step)) = (glance, plan::few_rows(isa, rows, order, stable)) else {
        return glance;
    };
    run_short_rows(step, &Context { isa, order: *order, stable }, rows);
    Glance::Sorted
}

/// Short rows get no [`Name::Probe`], but a caller's are often in order already.
#[inline(always)]
fn glance_at<W: SimdWord>(keys: Keys<W>, order: &Order<W>) -> Glance {
    if plan::is_glanced_at(keys.len()) { inspect::glance(keys, order) } else { Glance::Unsorted }
}

/// Returns whether the rows were short enough.
#[inline(always)]
pub fn sort_after_glance<K: Kind, W: SimdWord>(
    context: &Context<W>,
    rows: &mut Rows,
    glance: Glance,
) -> bool {
    if let Some(step) = plan::after_glance::<W>(glance, rows)
        && match step {
            GlanceStep::Insertion(sorted) => presorted::insertion::sort(context, rows, sorted),
            GlanceStep::Reverse => presorted::reverse_short(context, rows),
        }
    {
        trace::note(step.name(), rows.len());
        return true;
    }
    K::sort_if_short(context, rows, 0..rows.len())
}
