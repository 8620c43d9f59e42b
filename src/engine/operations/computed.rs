//! Sorting rows by keys that a function computes.
//!
//! The keys are computed into a column of their own, and sorted with the rows as satellite data. If the
//! workspace cannot hold all keys, slices whose keys fit are sorted separately and then merged.

use super::argsort::{Indices, argsort};
use super::segments::{KeyedRows, with_one_key};
use super::settings::Settings;
use super::sort::sort;
use crate::engine::memory::{ALIGN, Arena, Memory, STACK_WORKSPACE, bytes_to_sort};
use crate::engine::row_order::RowOrder;
use crate::engine::steps::comparison::merge_sort;
use crate::engine::steps::packed_keys::STACK_PACKED_MAX_ROWS;
use crate::engine::visit::Wanted;
use crate::key::KeyType;
use crate::layout::{Byte, Rows, assume_init, init_with};
use crate::simd::Isa;
use crate::source::SortKey;
use core::cmp::Ordering;
use core::mem::MaybeUninit;

/// Room for one key: a number, or a pointer to a string.
type Slot = MaybeUninit<u64>;

/// A function that computes the key of the row at an address, and writes it to a slot.
pub type KeyFunction<'a> = &'a dyn Fn(*const Byte, &mut Slot);

/// Sorts rows of one column by the keys that `key` computes.
///
/// # Safety
/// `key` writes a 64-bit number or a pointer to a C string, as `key_type` says. Such a string must stay
/// valid and unchanged for as long as its row is unchanged.
pub unsafe fn sort_by(mut rows: Rows, key_type: KeyType, key: KeyFunction, mut settings: Settings) {
    let (len, memory) = (rows.len(), core::mem::take(&mut settings.memory));
    let by = Computed { key: SortKey::new(0, key_type, settings.flags), function: key, settings };
    if len == 2 && by.compare(&rows, 0, 1).is_gt() {
        rows.swap(0, 1);
    }
    if len <= 2 || by.sort_on_stack(&mut rows) {
        return;
    }
    // The size exceeds `STACK_WORKSPACE` because the nested sort of the keys may need the stack for its
    // own workspace.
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

/// The order of rows by a computed key.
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
    /// Bytes of workspace per row: a slot for the key, and for strings an index too. A string may lie
    /// inside its row, so rows cannot move until an argsort of their keys is done.
    fn bytes_per_row(&self) -> usize {
        if self.key.is_number() { size_of::<Slot>() } else { 2 * size_of::<Slot>() }
    }

    /// Calls `body` with the computed keys as a table.
    ///
    /// # Safety
    /// The key function has filled every slot, and no row has moved since.
    unsafe fn with_keys<R>(&self, slots: &mut [Slot], body: impl FnOnce(KeyedRows) -> R) -> R {
        // SAFETY: the caller's promise. The caller of `sort_by` guarantees that the function writes valid keys.
        unsafe { with_one_key(Rows::from_slots(slots, 1), self.key, body) }
    }

    /// Sorts the rows and returns `true` if they are few enough for their keys to fit on the stack.
    #[inline(never)]
    fn sort_on_stack(&self, rows: &mut Rows) -> bool {
        let bytes =
            &mut [Byte::uninit(); 2 * STACK_PACKED_MAX_ROWS * size_of::<Slot>() + 2 * ALIGN];
        rows.len() <= STACK_PACKED_MAX_ROWS && self.sort(rows, Arena::new(bytes)).is_some()
    }

    /// Computes the keys, and sorts the rows by them. Declines, before any key is computed, if the
    /// arena cannot hold them.
    fn sort(&self, rows: &mut Rows, mut arena: Arena) -> Option<()> {
        let (len, column, mut key_type) = (rows.len(), rows.column(0), self.key.key_type);
        let slots = arena.uninit::<u64>(len)?;
        let indices = arena.uninit(if self.key.is_number() { 0 } else { len })?;
        slots.iter_mut().enumerate().for_each(|(row, slot)| (self.function)(column.at(row), slot));
        // Without a team, the arena is passed on as plain bytes, so that a short sort may use the stack
        // instead.
        let memory = if arena.team().size() > 1 {
            Memory::Lent(arena)
        } else {
            Memory::Caller(arena.into_bytes())
        };
        let mut settings = Settings { memory, ..self.settings };
        if !self.key.is_number() {
            // SAFETY: the slots were filled just above.
            unsafe {
                self.with_keys(slots, |table| {
                    argsort::<u64>(&table, Indices::new(indices, None), settings.reborrow())
                })
            }
            .ok()?;
            // The rows are then sorted by their final positions, which misses the cache less than
            // following the permutation's cycles.
            let places = init_with(slots, |_| 0);
            // SAFETY: the full argsort has succeeded, so it has written every index.
            for (place, index) in (0..).zip(unsafe { assume_init(indices) }) {
                places[index.0 as usize] = place;
            }
            (key_type, settings.flags, settings.stable) =
                (KeyType::unsigned(8), Default::default(), false);
        }
        // SAFETY: each slot holds a number: a key from the key function, or a row's final position.
        let keys = unsafe { assume_init(slots) };
        // Only a progress callback can cancel, and there is none.
        rows.beside_keys(keys, |keyed| sort(keyed, key_type, &Wanted::All, settings, None)).ok()
    }
}
