//! Sorting rows by keys that a function computes.
//!
//! The keys are computed into a column of their own, and sorted like any others. If the workspace
//! does not hold them all, as many rows as it does are sorted at a time, and merged.

use super::argsort::{Indices, argsort};
use super::segments::{KeyedRows, with_one_key};
use super::settings::Settings;
use super::sort::sort;
use crate::engine::memory::{ALIGN, Arena, Memory, STACK_WORKSPACE, bytes_to_sort};
use crate::engine::row_order::RowOrder;
use crate::engine::steps::comparison::merge_sort;
use crate::engine::steps::words::BLIND_WORDS_MAX_ROWS;
use crate::engine::visit::Wanted;
use crate::key::KeyType;
use crate::layout::{Byte, Rows, assume_init, init_with};
use crate::simd::Isa;
use crate::source::SortKey;
use core::cmp::Ordering;
use core::mem::MaybeUninit;

/// Room for one key: a number, or a pointer to a string.
type Slot = MaybeUninit<u64>;

/// Writes the key of the row at an address to a slot.
pub type KeyFunction<'a> = &'a dyn Fn(*const Byte, &mut Slot);

/// Takes rows of one column.
///
/// # Safety
/// `key` writes a 64-bit number or a C string's pointer, as `key_type` says. Such a string stays as it
/// is while its row does.
pub unsafe fn sort_by(mut rows: Rows, key_type: KeyType, key: KeyFunction, mut settings: Settings) {
    let (len, memory) = (rows.len(), core::mem::take(&mut settings.memory));
    let by = Computed { key: SortKey::new(0, key_type, settings.flags), function: key, settings };
    if len == 2 && by.compare(&rows, 0, 1).is_gt() {
        rows.swap(0, 1);
    }
    if len <= 2 || by.sort_on_stack(&mut rows) {
        return;
    }
    // The sort of the keys may want the stack for its own workspace.
    let usual = bytes_to_sort(
        len,
        rows.row_size() + size_of::<Slot>(),
        by.settings.stable,
        by.settings.threads_for(len),
    )
    .max(STACK_WORKSPACE + 1);
    let all = len.saturating_mul(by.bytes_per_row()).saturating_add(usual + 2 * ALIGN);
    let threads = (by.settings.threads_for(len), by.settings.executor);
    memory.lend_to_team(threads, &[all, usual], usize::MAX, |arena| {
        merge_sort::sort(&by, &mut rows, arena, &mut |rows, arena| {
            by.sort_on_stack(rows) || by.sort(rows, arena).is_some()
        })
    });
}

struct Computed<'a> {
    key: SortKey,
    function: KeyFunction<'a>,
    settings: Settings<'a>,
}

impl RowOrder for Computed<'_> {
    fn isa(&self) -> Isa {
        Isa::get()
    }

    fn is_stable(&self) -> bool {
        self.settings.stable
    }

    fn compare(&self, rows: &Rows, a: usize, b: usize) -> Ordering {
        assert!(a.max(b) < rows.len());
        let [mut first, mut second] = [Slot::uninit(); 2];
        (self.function)(rows.column(0).at(a), &mut first);
        (self.function)(rows.column(0).at(b), &mut second);
        // SAFETY: the function has written a key to each slot, as `sort_by`'s caller promised.
        unsafe { self.key.compare(first.as_ptr().cast(), second.as_ptr().cast(), 0) }
    }
}

impl Computed<'_> {
    /// A string may lie in its row, so its rows stay where they are until an argsort is done.
    fn bytes_per_row(&self) -> usize {
        if self.key.is_number() { size_of::<Slot>() } else { 2 * size_of::<Slot>() }
    }

    /// Calls `body` with the keys that these slots have been given, as a table.
    fn with_keys<R>(&self, slots: &mut [Slot], body: impl FnOnce(KeyedRows) -> R) -> R {
        // SAFETY: the caller has had the function fill each slot, and `sort_by`'s vouched for that.
        unsafe { with_one_key(Rows::from_slots(slots, 1), self.key, body) }
    }

    #[inline(never)]
    fn sort_on_stack(&self, rows: &mut Rows) -> bool {
        let bytes = &mut [Byte::uninit(); 2 * BLIND_WORDS_MAX_ROWS * size_of::<Slot>() + 2 * ALIGN];
        rows.len() <= BLIND_WORDS_MAX_ROWS && self.sort(rows, Arena::new(bytes)).is_some()
    }

    /// Declines, before any key is computed, if the arena does not hold them.
    fn sort(&self, rows: &mut Rows, mut arena: Arena) -> Option<()> {
        let (len, column, mut key_type) = (rows.len(), rows.column(0), self.key.key_type);
        let slots = arena.uninit::<u64>(len)?;
        let indices = arena.uninit(if self.key.is_number() { 0 } else { len })?;
        slots.iter_mut().enumerate().for_each(|(row, slot)| (self.function)(column.at(row), slot));
        // Without a team, a short sort may prefer the stack to what is left.
        let memory = if arena.team().size() > 1 {
            Memory::Lent(arena)
        } else {
            Memory::Caller(arena.into_bytes())
        };
        let mut settings = Settings { memory, ..self.settings };
        if !self.key.is_number() {
            self.with_keys(slots, |table| {
                argsort::<u64>(&table, Indices::new(indices, None), settings.reborrow())
            })
            .ok()?;
            // The rows are then sorted by their places, which misses the cache less than following cycles.
            let places = init_with(slots, |_| 0);
            // SAFETY: the argsort wrote every index.
            for (place, index) in (0..).zip(unsafe { assume_init(indices) }) {
                places[index.0 as usize] = place;
            }
            (key_type, settings.flags, settings.stable) =
                (KeyType::unsigned(8), Default::default(), false);
        }
        // SAFETY: each slot holds a number.
        let keys = unsafe { assume_init(slots) };
        // Only a callback cancels.
        rows.beside_keys(keys, |keyed| sort(keyed, key_type, &Wanted::All, settings, None)).ok()
    }
}
