//! The argsort of an Arrow table. It first orders the values of dictionaries, so that integer codes can
//! stand for them, and then passes the columns to the usual argsort.

use super::argsort::{Indices, argsort, sizes};
use super::segments::{KeyedRows, Segments};
use super::settings::Settings;
use crate::engine::memory::{ALIGN, Arena, Memory, STACK_WORKSPACE};
use crate::engine::plan::{self, KeyShape};
use crate::engine::visit::Cancelled;
use crate::key::OrderFlags;
use crate::layout::{Unaligned, assume_init};
use crate::simd::SimdWord;
use crate::source::arrow::{ArrowColumns, ArrowKey, BatchStart, Codes};
use crate::source::{KeyList, RESOLVED_ON_STACK, SortKey};
use core::mem::MaybeUninit;

/// Number of leading keys whose dictionaries may be ordered beforehand. Later keys rarely decide the
/// order, so coding them would not pay.
const CODED_KEYS: usize = 12;
/// Most entries of a directory of batches that are kept on the stack.
const STARTS_ON_STACK: usize = 64;
/// Bytes of workspace per value for ordering a dictionary: its code and its packed key.
const BYTES_PER_VALUE: usize = size_of::<u32>() + size_of::<u64>();
/// Bytes of workspace per batch, for the position at which the codes of its dictionary start.
const BYTES_PER_START: usize = size_of::<u32>();

/// Writes the indices that sort an Arrow table.
pub fn argsort_arrow<I: SimdWord>(
    columns: ArrowColumns,
    indices: Indices<I>,
    mut settings: Settings,
) -> Result<(), Cancelled> {
    let (len, memory) = (columns.len(), core::mem::take(&mut settings.memory));
    let wanted = indices.first.unwrap_or(len);
    let threads = settings.threads_for(plan::weight_of_table(len, wanted, 1));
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
    // The stack holds the tables of batches and keys, and has no room for a workspace beside those.
    let [all, usual] = [for_codes.fold(all, usize::saturating_add), usual]
        .map(|size| size.max(STACK_WORKSPACE + 1));
    memory.lend_to_team((threads, settings.executor), &[all, usual], usize::MAX, |mut arena| {
        // The lookup tables borrow from the columns, so the arena that holds them must not outlive the
        // columns.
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

/// Number of entries in the directory that maps rows to batches. With two for each batch, a lookup
/// rarely has to step past a batch.
fn directory_len(columns: &ArrowColumns) -> usize {
    2 * columns.lengths().len()
}

/// Slots for a lookup table of `wanted` entries: `stack`, unless it is too small and the arena offers
/// more.
fn table_slots<'s, 'a: 's, T: 'a>(
    wanted: usize,
    stack: &'s mut [MaybeUninit<T>],
    arena: &mut Arena<'a>,
) -> &'s mut [MaybeUninit<T>] {
    let slots = arena.table(if wanted > stack.len() { wanted } else { 0 });
    if slots.len() > stack.len() { slots } else { stack }
}

/// Orders the values of a key's dictionaries, and gives each a code that ascends with it. Equal values
/// get one code, whichever dictionaries they are in. Declines if the arena is too small.
#[inline(never)]
fn codes_of<'a>(values: ArrowColumns, arena: &mut Arena<'a>) -> Option<Codes<'a>> {
    let (len, are_one) = (values.len(), values.lengths().skip(1).all(|len| len == 0));
    let mut lengths = values.lengths().take(if are_one { 0 } else { usize::MAX });
    (arena.len() / BYTES_PER_VALUE > len + lengths.len() + ALIGN).then_some(())?;
    // A batch that adds no values shares the dictionary of the previous batch, or has an empty one.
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
    // Until the order is known, `codes` marks the positions at which groups of equal values start.
    let (slots, mut starts_group) =
        (arena.uninit::<Unaligned<u64>>(len)?, |position: usize| codes[position] = 1);
    let settings = Settings { memory: Memory::Lent(arena), ..Settings::default() };
    argsort_columns(
        &values,
        Indices { groups: Some(&mut starts_group), ..Indices::new(slots, None) },
        settings,
    )
    .ok()?;
    // SAFETY: the full argsort has succeeded, so it has written every slot.
    let (order, mut code) = (unsafe { assume_init(slots) }, 0);
    for (index, &is_first) in order.iter_mut().zip(&*codes) {
        code += u64::from(is_first);
        index.0 |= code << u32::BITS;
    }
    order
        .iter()
        .for_each(|&Unaligned(word)| codes[word as u32 as usize] = (word >> u32::BITS) as u32);
    // The last code is for null rows. They tie with any null values in the dictionary, which have
    // sorted to one end.
    let (end, beyond) = match values.key(0).values().flags.has(OrderFlags::NULLS_FIRST) {
        true => (order.first(), 0),
        false => (order.last(), code as u32 + 1),
    };
    let null = end.map(|word| word.0 as u32 as usize).filter(|&row| values.value(0, row).is_none());
    codes[len] = null.map_or(beyond, |row| codes[row]);
    Some(Codes { codes, starts })
}
