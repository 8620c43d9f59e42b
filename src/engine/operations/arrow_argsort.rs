//! The argsort of an Arrow table. It orders the values of dictionaries first, so that codes can stand
//! for them, and then hands the columns to the usual argsort.

use super::argsort::{Indices, argsort, sizes};
use super::segments::{KeyedRows, Segments};
use super::settings::Settings;
use crate::engine::memory::{ALIGN, Arena, Memory};
use crate::engine::plan::{self, KeyShape};
use crate::engine::visit::Cancelled;
use crate::key::OrderFlags;
use crate::layout::{Unaligned, assume_init};
use crate::simd::SimdWord;
use crate::source::arrow::{ArrowColumns, ArrowKey, BatchStart, Codes};
use crate::source::{KeyList, RESOLVED_ON_STACK, SortKey};
use core::mem::MaybeUninit;

/// The first keys, whose dictionaries are ordered beforehand. Later keys rarely decide, so that would not pay.
const CODED_KEYS: usize = 12;
/// The entries of a directory of batches on the stack.
const STARTS_ON_STACK: usize = 64;
/// What ordering a dictionary takes for each value: its code and its word. A batch takes a start.
const BYTES_PER_VALUE: usize = size_of::<u32>() + size_of::<u64>();
const BYTES_PER_START: usize = size_of::<u32>();

pub fn argsort_arrow<I: SimdWord>(
    columns: ArrowColumns,
    indices: Indices<I>,
    mut settings: Settings,
) -> Result<(), Cancelled> {
    let (len, memory) = (columns.len(), core::mem::take(&mut settings.memory));
    let (wanted, threads) = (indices.first.unwrap_or(len), settings.threads_for(len));
    let coded = |key| {
        columns
            .with_dictionaries(key, |values| values.len())
            .filter(|&values| plan::codes_dictionary(values, len, wanted))
    };
    let for_codes = (0..columns.key_count().min(CODED_KEYS)).filter_map(coded).map(|values| {
        values.saturating_mul(BYTES_PER_VALUE + BYTES_PER_START).saturating_add(4 * ALIGN)
    });
    let (starts, keys) = (directory_len(&columns), columns.key_count());
    let beyond_stack = |count: usize, on_stack, size| {
        if count > on_stack { count.saturating_mul(size) } else { 0 }
    };
    let table_bytes = beyond_stack(starts, STARTS_ON_STACK, size_of::<BatchStart>())
        .saturating_add(beyond_stack(keys, RESOLVED_ON_STACK, size_of::<(ArrowKey, SortKey)>()));
    let (segments, key) = (Segments::Equal { count: 1, len }, KeyShape::ELSEWHERE);
    let [all, usual] = sizes(segments, key, indices.first, size_of::<I>(), threads, table_bytes);
    let all = for_codes.fold(all, usize::saturating_add);
    memory.lend_to_team((threads, settings.executor), &[all, usual], usize::MAX, |mut arena| {
        // The tables borrow from the columns, so the arena that holds them must not outlive those.
        let mut arena = arena.nested();
        let (of_starts, of_keys) = (
            &mut [MaybeUninit::uninit(); STARTS_ON_STACK],
            &mut [MaybeUninit::uninit(); RESOLVED_ON_STACK],
        );
        let listed = columns.with_directory(table_slots(starts, of_starts, &mut arena));
        let known = listed.with_known(table_slots(keys, of_keys, &mut arena), |key| {
            coded(key).filter(|_| key < CODED_KEYS)?;
            columns.with_dictionaries(key, |values| codes_of(values, &mut arena))?
        });
        argsort_columns(&known, indices, Settings { memory: Memory::Lent(arena), ..settings })
    })
}

fn argsort_columns<I: SimdWord>(
    columns: &ArrowColumns,
    indices: Indices<I>,
    settings: Settings,
) -> Result<(), Cancelled> {
    let segments = Segments::Equal { count: 1, len: columns.len() };
    KeyList::of_arrow(columns, |rows, keys| {
        argsort(&KeyedRows { rows, keys, segments }, indices, settings)
    })
}

/// A directory has two entries for each batch, so that a search rarely passes one.
fn directory_len(columns: &ArrowColumns) -> usize {
    2 * columns.lengths().len()
}

/// Slots for a table of `wanted` entries: the `stack`, unless that has too few and the workspace has more.
fn table_slots<'s, 'a: 's, T: 'a>(
    wanted: usize,
    stack: &'s mut [MaybeUninit<T>],
    arena: &mut Arena<'a>,
) -> &'s mut [MaybeUninit<T>] {
    let slots = arena.table(if wanted > stack.len() { wanted } else { 0 });
    if slots.len() > stack.len() { slots } else { stack }
}

/// Gives equal values one code, whichever dictionaries they are in. Declines if the arena is too small.
#[inline(never)]
fn codes_of<'a>(values: ArrowColumns, arena: &mut Arena<'a>) -> Option<Codes<'a>> {
    let (len, are_one) = (values.len(), values.lengths().skip(1).all(|len| len == 0));
    let mut lengths = values.lengths().take(if are_one { 0 } else { usize::MAX });
    (arena.len() / BYTES_PER_VALUE > len + lengths.len() + ALIGN).then_some(())?;
    // A batch that adds no values has the dictionary of the one before, or an empty one.
    let (mut start, mut end) = (0, 0);
    let starts = arena.with(lengths.len(), |_| {
        if let Some(own @ 1..) = lengths.next() {
            (start, end) = (end, end + own as u32);
        }
        start
    })?;
    let (codes, mut arena) = (arena.filled(len + 1, 0)?, arena.nested());
    let (directory, key) =
        (&mut [MaybeUninit::uninit(); STARTS_ON_STACK], &mut [MaybeUninit::uninit(); 1]);
    let values = values
        .with_directory(table_slots(directory_len(&values), directory, &mut arena))
        .with_known(key, |_| None);
    // Until the order is known, the codes mark the positions at which groups start.
    let (slots, mut starts_group) =
        (arena.uninit::<Unaligned<u64>>(len)?, |position: usize| codes[position] = 1);
    let settings = Settings { memory: Memory::Lent(arena), ..Settings::default() };
    argsort_columns(
        &values,
        Indices { groups: Some(&mut starts_group), ..Indices::new(slots, None) },
        settings,
    )
    .ok()?;
    // SAFETY: the argsort wrote every index.
    let (order, mut code) = (unsafe { assume_init(slots) }, 0);
    for (index, &is_first) in order.iter_mut().zip(&*codes) {
        code += u64::from(is_first);
        index.0 |= code << u32::BITS;
    }
    order
        .iter()
        .for_each(|&Unaligned(word)| codes[word as u32 as usize] = (word >> u32::BITS) as u32);
    // Nulls among the values lie at one end, and other nulls equal them.
    let (end, beyond) = match values.key(0).values().flags.has(OrderFlags::NULLS_FIRST) {
        true => (order.first(), 0),
        false => (order.last(), code as u32 + 1),
    };
    let null = end.map(|word| word.0 as u32 as usize).filter(|&row| values.value(0, row).is_none());
    codes[len] = null.map_or(beyond, |row| codes[row]);
    Some(Codes { codes, starts })
}
