//! A stable sort of up to 32 rows by any keys, where setting up the usual packed keys would cost more than
//! sorting. All short table calls come here, and so do the short ties of long ones. It needs no workspace.
//! - A handful of rows with numeric keys get an enumeration sort: each goes after the rows that are less.
//! - Other rows that are nearly in order, or very few, get a binary insertion sort.
//! - Otherwise one chunk of each key is loaded and sorted by a network, and only ties are compared.

use super::packer::PackedKeys;
use crate::engine::inspect::runs_of;
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::engine::steps::comparison::in_cache;
use crate::key::{Extent, Word};
use crate::layout::{
    Byte, FEW_ROWS, LineAligned, Rows, Sources, Unaligned, init_with, partition_point,
};
use crate::simd::SimdWord;
use crate::source::{Comparison, Handle, KeyChunk, TiedKeys};
use core::mem::MaybeUninit;
use core::ops::Range;

/// The most rows that this module sorts. With more, the usual packed keys repay the cost of setting up.
pub const MAX_ROWS: usize = 32;
/// The bits of a packed key that hold a place in the list of rows.
const PLACE_BITS: u32 = MAX_ROWS.ilog2();
/// The most rows for the enumeration sort, whose comparisons grow with the square of the rows.
const ENUMERATED_MAX: usize = 12;
/// Up to this many rows after the first run are always inserted, since that costs no more than loading a
/// key chunk.
const INSERTED_MAX: usize = 5;
/// Beyond [`INSERTED_MAX`], one row in this many may be inserted. The first run is then most of the rows.
const ROWS_PER_INSERTED: usize = 4;
/// The most rows in a tie that are sorted by comparisons, which for so few cost less than loading a key
/// chunk.
const COMPARED_MAX: usize = 3;
/// The most strings with a shared prefix that are compared. For more, it pays to skip the prefix and load
/// what follows it.
const COMPARED_MAX_STRINGS: usize = 12;
/// The size of the stack buffer through which rows of up to 64 bytes are permuted. Wider rows follow the
/// permutation's cycles.
const PERMUTED_BYTES: usize = 64 * MAX_ROWS;

type Slots = [MaybeUninit<u64>; MAX_ROWS];

/// A list of row indices. It has twice the needed length, so that an insertion at any place can shift a
/// fixed number of entries.
type List = [u16; 2 * MAX_ROWS];

const IDENTITY: [u16; MAX_ROWS] = {
    let (mut list, mut row) = ([0; _], 0);
    while row < MAX_ROWS {
        (list[row], row) = (row as u16, row + 1);
    }
    list
};

/// Sorts two to [`MAX_ROWS`] rows. Each moves at most once.
#[inline(never)]
pub fn sort(keys: &TiedKeys, rows: &mut Rows, sort: impl SortPackedKeys) {
    #[inline(never)]
    fn permute_more(rows: &mut Rows, sources: Sources<u16>) {
        rows.permute(sources, &mut LineAligned([Byte::uninit(); PERMUTED_BYTES]).0)
    }
    let list = &mut [0; _];
    if find_order(keys, rows, list, sort) {
        return;
    }
    // SAFETY: `find_order` lists only indices of these rows, even if the comparator is inconsistent.
    let sources =
        unsafe { Sources::new(Unaligned::from_aligned_mut(&mut list[..rows.len()]), u16::MAX) };
    if rows.len() <= FEW_ROWS { rows.permute_few(sources) } else { permute_more(rows, sources) }
}

/// Writes the indices of up to [`MAX_ROWS`] rows in sorted order, as many as `indices` holds.
#[inline(never)]
pub fn write_indices<I: Word>(
    keys: &TiedKeys,
    rows: &Rows,
    indices: &mut [MaybeUninit<Unaligned<I>>],
    sort: impl SortPackedKeys,
) {
    let list = &mut [0; _];
    let is_sorted = rows.len() < 2 || find_order(keys, rows, list, sort);
    let order = if is_sorted { &IDENTITY[..] } else { list };
    indices.iter_mut().zip(order).for_each(|(slot, row)| _ = slot.write(Unaligned(row.cast())));
}

/// Marks the starts of the groups among up to [`MAX_ROWS`] rows: a bit for each row whose keys differ from
/// those of the row before. The bit of row 0 is set.
#[inline(never)]
pub fn group_starts(keys: &TiedKeys, rows: &Rows) -> u64 {
    keys.comparing(rows, |order| {
        (1..rows.len()).fold(u64::from(rows.len() > 0), |starts, row| {
            starts | u64::from(order.of_rows(row - 1, row).is_ne()) << row
        })
    })
}

/// Orders up to [`MAX_ROWS`] packed keys that share one prefix, by what is left of their keys.
#[inline(never)]
pub(super) fn order<P: SimdWord>(
    key_chunk: &KeyChunk,
    packed_keys: &mut PackedKeys<P>,
    sort: impl SortPackedKeys,
) {
    let slots: &mut Slots = &mut [MaybeUninit::uninit(); _];
    // SAFETY: `by_comparing` and `by_chunk` write only entries that they have read from the list.
    unsafe {
        packed_keys.reorder(slots, |list| match list.len() {
            len if len <= COMPARED_MAX => by_comparing(key_chunk, list),
            _ => by_chunk(*key_chunk, list, sort),
        })
    }
}

/// Lists two or more rows in their order; or returns `true`, if it finds them to be in order already.
#[inline(always)]
fn find_order(keys: &TiedKeys, rows: &Rows, list: &mut List, sort: impl SortPackedKeys) -> bool {
    #[inline(never)]
    fn by_first_chunk(keys: &TiedKeys, rows: &Rows, list: &mut List, sort: impl SortPackedKeys) {
        let slots: &mut Slots = &mut [MaybeUninit::uninit(); _];
        let numbers = init_with(&mut slots[..rows.len()], |row| row as u64);
        keys.looking_for_nulls(rows, |keys| by_chunk(keys.key_chunk(rows), numbers, sort));
        list.iter_mut().zip(numbers).for_each(|(entry, row)| *entry = *row as u16);
    }
    let len = rows.len();
    // Two rows take one comparison, which stops at the first key that differs.
    if (3..=ENUMERATED_MAX).contains(&len)
        && let Some(is_sorted) = enumerate(keys, rows, list)
    {
        return is_sorted;
    }
    let inserted = keys.comparing(
        rows,
        #[inline(always)]
        |order| insert(&order, len, list),
    );
    inserted.unwrap_or_else(|| {
        by_first_chunk(keys, rows, list, sort);
        false
    })
}

/// The enumeration sort, by as many leading numeric keys as fit in 128 bits. It returns whether the rows
/// were in order. It declines if the first key is not a number, or if rows tie and more keys remain.
#[inline(always)]
fn enumerate(keys: &TiedKeys, rows: &Rows, list: &mut List) -> Option<bool> {
    let (packed, places) = (&mut [[0; 2]; ENUMERATED_MAX], &mut [0u8; ENUMERATED_MAX]);
    let packed = &mut packed[..rows.len()];
    let has_all_keys = keys.pack_numbers(rows, packed)?;
    let key = |row: usize| u128::from(packed[row][0]) << u64::BITS | u128::from(packed[row][1]);
    let mut inversions = 0;
    for later in 0..packed.len() {
        let mut passed = 0;
        for (earlier, place) in places[..later].iter_mut().enumerate() {
            let crosses = u8::from(key(later) < key(earlier));
            (*place, passed) = (*place + crosses, passed + crosses);
        }
        (places[later], inversions) = (later as u8 - passed, inversions | passed);
    }
    for (row, &place) in (0..).zip(&places[..packed.len()]) {
        list[usize::from(place) % MAX_ROWS] = row;
    }
    let ties = |pair: &[u16]| packed[usize::from(pair[0])] == packed[usize::from(pair[1])];
    (has_all_keys || !list[..packed.len()].windows(2).any(ties)).then_some(inversions == 0)
}

/// Finds the run at the start, and inserts the other rows by binary search. It returns whether the rows
/// were in order, and declines if too many follow the run.
#[inline(always)]
fn insert(order: &Comparison, len: usize, list: &mut List) -> Option<bool> {
    // The run is either non-decreasing or non-increasing. `ties` has a bit for each of its rows that equals
    // the next.
    let (mut end, mut slope, mut ties, mut last) = (1, 0, 0, order.handle(0));
    while end < len {
        let next = order.handle(end);
        match order.of(core::mem::replace(&mut last, next), next) {
            0 => ties |= 1 << (end - 1),
            own if slope != 0 && (own < 0) != (slope < 0) => break,
            own => slope = own,
        }
        end += 1;
    }
    if end == len && slope <= 0 {
        return Some(true);
    } else if len - end > INSERTED_MAX.max(len / ROWS_PER_INSERTED) {
        return None;
    }
    list[..MAX_ROWS].copy_from_slice(&IDENTITY);
    if slope > 0 {
        // Equal rows are reversed twice, and so keep their order.
        let mut reverse = |Range { start, end }| {
            (0..(end - start) / 2).for_each(|at| list.swap(start + at, end - 1 - at))
        };
        runs_of(ties).for_each(&mut reverse);
        reverse(0..end);
    }
    // The comparison that ended the run has placed the next row beyond one end of it.
    let mut places = if slope > 0 { 1..end } else { 0..end - 1 };
    for row in end..len {
        let new = order.handle(row);
        let goes_before = |at: usize| order.of(order.handle(list[at].into()), new) <= 0;
        let place = partition_point(places, goes_before) % MAX_ROWS;
        list.copy_within(place..place + MAX_ROWS, place + 1);
        (list[place], places) = (row as u16, 0..row + 1);
    }
    Some(false)
}

/// Sorts a short list of row indices stably, by comparisons alone.
#[inline(never)]
fn by_comparing(key_chunk: &KeyChunk, list: &mut [u64]) {
    let scratch: &mut Slots = &mut [MaybeUninit::uninit(); _];
    key_chunk.comparing(|order| {
        order.with_handles(list, |handles: &mut [Handle]| {
            // Rows that have tied so far are often equal, which one comparison for each shows.
            if handles.len() == 2 || !handles.is_sorted_by(|&a, &b| order.of(a, b) <= 0) {
                in_cache::merge_sort(&order, in_cache::copy_of(handles, scratch), handles)
            }
        })
    })
}

/// Orders a list by the first key chunk on which its rows differ, and the rows that tie on that by
/// comparing.
#[inline(never)]
fn by_chunk(mut key_chunk: KeyChunk, list: &mut [u64], sort: impl SortPackedKeys) {
    let (len, [norm_keys, packed_keys, rows]): (_, &mut [Slots; 3]) =
        (list.len(), &mut [[MaybeUninit::uninit(); _]; _]);
    let (first, last) = (list[0] as usize, list[len - 1] as usize);
    let (norm_keys, extent) = loop {
        if key_chunk.is_compared() {
            return by_comparing(&key_chunk, list);
        } else if key_chunk.is_long()
            && key_chunk.order_within(first, last, size_of::<u64>()).is_eq()
        {
            if len <= COMPARED_MAX_STRINGS {
                return by_comparing(&key_chunk, list);
            }
            // SAFETY: the result is used only with the rows of the list, which are those that were
            // examined.
            match unsafe { key_chunk.skip_shared(len, &|index| list[index] as usize) } {
                Some(later) if later.is_compared() => return by_comparing(&later, list),
                Some(later) => key_chunk = later,
                None => return,
            }
        }
        let norm_keys = init_with(&mut norm_keys[..len], |index| list[index]);
        key_chunk.load(norm_keys);
        let extent = norm_keys.iter().copied().fold(Extent::EMPTY, Extent::including);
        if extent.min < extent.max {
            break (norm_keys, extent);
        }
        let Some(key_depth) = key_chunk.next(extent.min) else { return };
        // SAFETY: all rows of the list have just been found to tie on every chunk before `key_depth`.
        key_chunk = unsafe { key_chunk.at(key_depth) };
    };
    let dropped = extent.bits_below_top(u64::BITS - PLACE_BITS);
    let packed_keys = init_with(&mut packed_keys[..len], |place| {
        (norm_keys[place] - extent.min) >> dropped << PLACE_BITS | place as u64
    });
    sort.sort(key_chunk.isa, packed_keys, Arena::empty());
    let (rows, mask) =
        (init_with(&mut rows[..len], |place| list[place]), u64::low_mask(PLACE_BITS));
    list.iter_mut()
        .zip(&*packed_keys)
        .for_each(|(row, packed_key)| *row = rows[(packed_key & mask) as usize]);
    let ties = packed_keys
        .windows(2)
        .rfold(0, |ties, pair| ties << 1 | u64::from(pair[0] ^ pair[1] <= mask));
    for tie in runs_of(ties) {
        let own = &packed_keys[tie.clone()];
        let norm_key = |packed_key: &u64| norm_keys[(packed_key & mask) as usize];
        // Packed keys that tie may still have different normalised keys, if low bits were dropped.
        let are_equal =
            dropped == 0 || own.iter().all(|packed_key| norm_key(packed_key) == norm_key(&own[0]));
        let key_depth =
            if are_equal { key_chunk.next(norm_key(&own[0])) } else { Some(key_chunk.key_depth()) };
        if let Some(key_depth) = key_depth {
            // SAFETY: the rows of this tie are equal before `key_depth`: it advances only if their chunks
            // are equal.
            by_comparing(&unsafe { key_chunk.at(key_depth) }, &mut list[tie]);
        }
    }
}
