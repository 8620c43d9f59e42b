//! Sorting up to eight rows in registers, with no scratch. Bare keys go through Batcher's merge exchange
//! network, and other rows through an enumeration sort. Neither branches on a key.

use crate::key::{Order, Word};
use crate::layout::loops::count_unpredictably;
use crate::layout::moves::permute::Sources;
use crate::layout::slots::Byte;
use crate::layout::view::keys::Keys;
use crate::layout::view::rows::{Column, Pairs, Rows};
use core::array::from_fn;
use core::hint::select_unpredictable;
use core::mem::MaybeUninit;

/// The fewest bare keys that are first checked for being sorted. Five random keys are sorted only once in
/// 120 times, so the branch is well predicted.
const CHECKED_MIN: usize = 5;
/// The most bytes of an element that are moved at once: a 128-bit register.
const MOVE_BYTES: usize = 16;

/// The most rows that this module takes. More would not fit in the registers.
pub const FEW_ROWS: usize = 8;

/// The most rows with keys `W` that this module sorts. Keys of other widths than 32 and 64 bits are too
/// rare to justify the code.
#[inline(always)]
pub const fn few_max<W: Word>() -> usize {
    if W::BITS == u32::BITS || W::BITS == u64::BITS { FEW_ROWS } else { 1 }
}

/// Evaluates `$body` with `$n` as a constant equal to `$len`, from 2 to [`few_max`]. If `$two` is given,
/// it is evaluated instead for a length of 2. Shorter lengths do nothing.
macro_rules! with_len {
    ($len:expr, $n:ident => $body:expr) => {
        with_len!($len, $n => $body, 2 => { const $n: usize = 2; $body })
    };
    ($len:expr, $n:ident => $body:expr, 2 => $two:expr) => {
        with_len!($len, $n => $body, $two; 3 4 5 6 7 8)
    };
    ($len:expr, $n:ident => $body:expr, $two:expr; $($each:literal)*) => {
        match $len {
            2 if const { few_max::<W>() > 1 } => $two,
            $($each => if const { few_max::<W>() > 1 } {
                const $n: usize = $each;
                $body
            } else {
                unreachable!("there are too many rows")
            })*
            len => assert!(len < 2),
        }
    };
}

/// The normalised keys of `keys`, by the cheapest mapping that the order allows.
#[inline(always)]
fn norm_keys_of<W: Word, const N: usize>(keys: [W; N], order: &Order<W>) -> [W; N] {
    if order.is_plain() {
        from_fn(|row| keys[row] ^ order.flip)
    } else if order.is_one_to_one() {
        from_fn(|row| order.one_to_one_norm_key(keys[row]))
    } else {
        from_fn(|row| order.norm_key(keys[row]))
    }
}

/// Whether rows of `size` bytes are worth checking for order, and are sorted. Larger rows cost more to
/// move, so the check's occasional misprediction pays off for fewer of them.
#[inline(always)]
fn are_found_sorted<W: Word, const N: usize>(norm_keys: &[W; N], size: usize) -> bool {
    N + usize::from(size > size_of::<W>()) + usize::from(size > MOVE_BYTES) >= CHECKED_MIN
        && count_unpredictably((1..N).map(|row| norm_keys[row] < norm_keys[row - 1])) == 0
}

/// A permutation of at most eight rows: for each position, the index of the row that goes there, in four
/// bits.
#[derive(Clone, Copy)]
struct PackedSources(u32);

impl PackedSources {
    /// The enumeration sort: each row goes after the rows that sort before it. It is stable.
    ///
    /// Do not replace this by a network of `min` and `max` on packed keys (a normalised key above a row's
    /// index). Rust 1.95 miscompiles an index taken from the low bits of such a result on x86-64, so that
    /// even safe code reads out of bounds. `c-tests/short_rows.c` tries every order.
    #[inline(always)]
    fn of<W: Word, const N: usize>(norm_keys: &[W; N]) -> Self {
        if N == 2 {
            return Self(select_unpredictable(norm_keys[1] < norm_keys[0], 0x01, 0x10));
        }
        let mut places: [u32; N] = from_fn(|row| row as u32);
        for later in 1..N {
            for earlier in 0..later {
                let crosses = u32::from(norm_keys[later] < norm_keys[earlier]);
                places[earlier] += crosses;
                places[later] -= crosses;
            }
        }
        // Invert the places, since moving rows by their sources gives every store an address that is
        // known early.
        Self((1..N).fold(0, |sources, row| sources | (row as u32) << (4 * places[row])))
    }

    #[inline(always)]
    fn get(self, position: usize) -> usize {
        (self.0 >> (4 * position) & 15) as usize
    }
}

/// The comparators of Batcher's merge exchange network for `len` keys, and their count. Eight keys take
/// 19.
const fn merge_exchange(len: usize) -> ([(usize, usize); 19], usize) {
    let (mut pairs, mut count) = ([(0, 0); _], 0);
    let mut bit = len.next_power_of_two() / 2;
    while bit > 0 {
        let (mut limit, mut side, mut distance) = (len.next_power_of_two() / 2, 0, bit);
        while distance > 0 {
            let mut low = 0;
            while low + distance < len {
                if low & bit == side {
                    (pairs[count], count) = ((low, low + distance), count + 1);
                }
                low += 1;
            }
            (distance, limit, side) = (limit - bit, limit / 2, bit);
        }
        bit /= 2;
    }
    (pairs, count)
}

/// Sorts up to [`few_max`] bare keys by a one-to-one order.
#[inline(always)]
pub fn sort_few_keys<W: Word>(keys: &mut [W], order: &Order<W>) {
    #[inline(never)]
    fn sort<W: Word, const N: usize>(keys: &mut [W; N], order: &Order<W>) {
        let is_unsigned = order.flip == W::ZERO;
        let mut norm_keys =
            if is_unsigned { *keys } else { from_fn(|row| order.one_to_one_norm_key(keys[row])) };
        if are_found_sorted(&norm_keys, size_of::<W>()) {
            return;
        }
        let (pairs, count) = const { merge_exchange(N) };
        for &(low, high) in &pairs[..count] {
            let (a, b) = (norm_keys[low], norm_keys[high]);
            (norm_keys[low], norm_keys[high]) =
                (select_unpredictable(b < a, b, a), select_unpredictable(b < a, a, b));
        }
        *keys = if is_unsigned { norm_keys } else { from_fn(|row| order.key(norm_keys[row])) };
    }
    with_len!(keys.len(), N => sort::<W, N>(keys.try_into().expect("the length is N"), order), 2 => {
        let falls = order.one_to_one_norm_key(keys[1]) < order.one_to_one_norm_key(keys[0]);
        (keys[0], keys[1]) = select_unpredictable(falls, (keys[1], keys[0]), (keys[0], keys[1]));
    });
}

/// Writes the stable permutation that sorts up to [`few_max`] keys.
#[inline(always)]
pub fn argsort_few<W: Word, I>(
    keys: Keys<W>,
    order: &Order<W>,
    indices: &mut [MaybeUninit<I>],
    index: impl Fn(usize) -> I,
) {
    #[inline(never)]
    fn find<W: Word>(keys: Keys<W>, order: &Order<W>) -> PackedSources {
        let mut sources = PackedSources(0);
        with_len!(keys.len(), N => sources = PackedSources::of::<W, N>(&norm_keys_of(from_fn(|row| keys.get(row)), order)));
        sources
    }
    let sources = find(keys, order);
    for (position, slot) in indices.iter_mut().enumerate() {
        slot.write(index(sources.get(position)));
    }
}

impl Rows<'_> {
    /// Sorts up to [`few_max`] rows, stably.
    #[inline(always)]
    pub fn sort_few<W: Word>(&mut self, order: &Order<W>) {
        let (len, key_offset) = (self.len(), self.key_offset::<W>());
        if order.is_one_to_one() && self.pairs().is_some() {
            self.sort_few_pairs(len, 1, order)
        } else if len == 2
            && order.norm_key(self.keys().get(0)) <= order.norm_key(self.keys().get(1))
        {
            // The two rows are in order. Even a mispredicted branch costs less than the code that moves
            // rows of any size.
        } else if self.column_count() == 1 && order.is_one_to_one() {
            let records = self.column(0);
            // SAFETY: these are `N` records with keys `W`, borrowed exclusively.
            with_len!(len, N => unsafe { sort_any_records::<W, N>(records, key_offset, order) })
        } else {
            // The slice is a copy of `self`. Passing its address lets `self` stay in registers on the
            // other paths.
            with_len!(len, N => self.slice(0..len).sort_exactly::<W, N>(order))
        }
    }

    /// [`Rows::permute`] for at most [`FEW_ROWS`], which needs no scratch.
    #[inline(always)]
    pub fn permute_few(&mut self, sources: Sources<u16>) {
        type W = u64;
        assert!(sources.len() == self.len());
        let packed = (0..sources.len()).rfold(0, |packed, at| packed << 4 | sources.get(at) as u32);
        for Column { data, element_size } in self.columns() {
            // SAFETY: the column has `N` elements, borrowed exclusively, and `Sources` guarantees that
            // each source is one of them.
            with_len!(sources.len(), N => unsafe { gather_any::<N>(data, element_size, PackedSources(packed)) });
        }
    }

    /// [`Rows::sort_few`] for `count` segments of `len` pairs each, by a one-to-one order.
    #[inline(always)]
    pub fn sort_few_pairs<W: Word>(&mut self, len: usize, count: usize, order: &Order<W>) {
        assert!(len.checked_mul(count) == Some(self.len()));
        let key_offset = self.key_offset::<W>();
        macro_rules! each {
            ($offset:ident => $sort:expr) => {
                for segment in 0..count {
                    let $offset = segment * len * size_of::<W>();
                    // SAFETY: the segment is `N` of these pairs, which are borrowed exclusively.
                    unsafe { $sort }
                }
            };
        }
        match self.pairs().expect("the rows are pairs") {
            Pairs::Records { data, .. } => with_len!(len,
                N => each!(at => sort_records_outlined::<W, N>(data.add(2 * at), key_offset, order)),
                2 => each!(at => sort_records::<W, 2>(data.add(2 * at), key_offset, order))),
            Pairs::Columns { keys, values } => with_len!(len,
                N => each!(at => sort_columns_outlined::<W, N>(keys.add(at), values.add(at), order)),
                2 => each!(at => sort_columns::<W, 2>(keys.add(at), values.add(at), order))),
        }
    }

    /// Stably sorts exactly `N` rows, in any layout and by any order.
    #[inline(never)]
    fn sort_exactly<W: Word, const N: usize>(&mut self, order: &Order<W>) {
        assert!(self.len() == N);
        let (keys, records) = (self.keys(), self.column(0));
        let norm_keys = norm_keys_of::<W, N>(from_fn(|row| keys.get(row)), order);
        if are_found_sorted(&norm_keys, self.row_size()) {
            return;
        }
        let sources = PackedSources::of(&norm_keys);
        // SAFETY: each column has `N` elements, borrowed exclusively, and the sources permute them.
        unsafe {
            gather::<N>(records, sources);
            (1..self.column_count()).for_each(|index| gather::<N>(self.column(index), sources));
        }
    }
}

/// The permutation that sorts `N` keys stably, or `None` if it has found them to be sorted already.
///
/// # Safety
/// There are `N` keys, `stride` bytes apart from `first` on. The order is one-to-one.
#[inline(always)]
unsafe fn sources_of<W: Word, const N: usize>(
    first: *const Byte,
    stride: usize,
    order: &Order<W>,
) -> Option<PackedSources> {
    // SAFETY: the caller's promise.
    let keys: [W; N] = unsafe { Keys::from_raw(first.cast(), stride, N).group_at(0) };
    let norm_keys = if order.flip == W::ZERO {
        keys
    } else {
        from_fn(|row| order.one_to_one_norm_key(keys[row]))
    };
    (!are_found_sorted(&norm_keys, stride.max(2 * size_of::<W>())))
        .then(|| PackedSources::of(&norm_keys))
}

/// Sorts `N` pairs that are stored as records.
///
/// # Safety
/// There are `N` records of two `W` that nothing else uses, each with a key at this offset.
#[inline(always)]
unsafe fn sort_records<W: Word, const N: usize>(
    data: *mut Byte,
    key_offset: usize,
    order: &Order<W>,
) {
    let size = size_of::<[W; 2]>();
    // SAFETY: the caller's promise, and the sources permute the rows.
    unsafe {
        if let Some(sources) = sources_of::<W, N>(data.add(key_offset), size, order) {
            gather::<N>(Column { data, element_size: size }, sources);
        }
    }
}

/// [`sort_records`], not inlined.
///
/// # Safety
/// As for [`sort_records`].
#[inline(never)]
unsafe fn sort_records_outlined<W: Word, const N: usize>(
    data: *mut Byte,
    key_offset: usize,
    order: &Order<W>,
) {
    // SAFETY: the caller's promise.
    unsafe { sort_records::<W, N>(data, key_offset, order) }
}

/// Sorts `N` records of any size.
///
/// # Safety
/// There are `N` records that nothing else uses, each with a key at this offset.
#[inline(never)]
unsafe fn sort_any_records<W: Word, const N: usize>(
    Column { data, element_size }: Column,
    key_offset: usize,
    order: &Order<W>,
) {
    // SAFETY: the caller's promise, and the sources permute the rows.
    unsafe {
        if let Some(sources) = sources_of::<W, N>(data.add(key_offset), element_size, order) {
            gather_any::<N>(data, element_size, sources);
        }
    }
}

/// Sorts `N` pairs that are stored as two columns.
///
/// # Safety
/// Each column is `N` of `W` that nothing else uses.
#[inline(always)]
unsafe fn sort_columns<W: Word, const N: usize>(
    keys: *mut Byte,
    values: *mut Byte,
    order: &Order<W>,
) {
    let size = size_of::<W>();
    // SAFETY: the caller's promise, and the sources permute the rows.
    unsafe {
        let Some(sources) = sources_of::<W, N>(keys, size, order) else { return };
        // Load both columns before storing either. They often lie a whole number of pages apart, and then
        // a load from one would wait for a store to the other (4K aliasing).
        let (sorted_keys, sorted_values) = (load(keys, size, sources), load(values, size, sources));
        store::<W, N>(keys, size, sorted_keys);
        store::<W, N>(values, size, sorted_values);
    }
}

/// [`sort_columns`], not inlined.
///
/// # Safety
/// As for [`sort_columns`].
#[inline(never)]
unsafe fn sort_columns_outlined<W: Word, const N: usize>(
    keys: *mut Byte,
    values: *mut Byte,
    order: &Order<W>,
) {
    // SAFETY: the caller's promise.
    unsafe { sort_columns::<W, N>(keys, values, order) }
}

/// Permutes one column through registers.
///
/// # Safety
/// The column has `N` elements that nothing else uses, and each of the first `N` sources is below `N`.
#[inline(always)]
unsafe fn gather<const N: usize>(
    Column { data, element_size: size }: Column,
    sources: PackedSources,
) {
    // SAFETY: the caller's promise, and each piece is the whole element.
    unsafe {
        match size {
            4 => gather_piece::<u32, N>(data, 4, sources),
            8 => gather_piece::<u64, N>(data, 8, sources),
            MOVE_BYTES => gather_piece::<[u64; 2], N>(data, MOVE_BYTES, sources),
            _ => gather_any::<N>(data, size, sources),
        }
    }
}

/// Permutes elements of any size, one piece of at most [`MOVE_BYTES`] bytes of them all at a time.
///
/// # Safety
/// As for [`gather`].
#[inline(never)]
unsafe fn gather_any<const N: usize>(data: *mut Byte, size: usize, sources: PackedSources) {
    // SAFETY: the caller's promise. The pieces, from the largest to single bytes, add up to `size`, and
    // each starts where the one before ends.
    unsafe {
        for piece in 0..size / MOVE_BYTES {
            gather_piece::<[u64; 2], N>(data.add(piece * MOVE_BYTES), size, sources);
        }
        if size & 8 != 0 {
            gather_piece::<u64, N>(data.add(size & !15), size, sources);
        }
        if size & 4 != 0 {
            gather_piece::<u32, N>(data.add(size & !7), size, sources);
        }
        for byte in size & !3..size {
            gather_piece::<u8, N>(data.add(byte), size, sources);
        }
    }
}

/// Permutes one piece, a `T`, of each element.
///
/// # Safety
/// As for [`gather`], and `first` is the address of a `T`'s bytes within the first element.
#[inline(always)]
unsafe fn gather_piece<T: Copy, const N: usize>(
    first: *mut Byte,
    stride: usize,
    sources: PackedSources,
) {
    // SAFETY: the caller's promise.
    unsafe { store::<T, N>(first, stride, load(first, stride, sources)) }
}

/// Loads a `T` from each of `N` rows, in the order of `sources`.
///
/// # Safety
/// For each source, the bytes of a `T` are readable at `first + source * stride`.
#[inline(always)]
unsafe fn load<T, const N: usize>(
    first: *const Byte,
    stride: usize,
    sources: PackedSources,
) -> [MaybeUninit<T>; N] {
    // SAFETY: the caller's promise, and any bytes are a `MaybeUninit`.
    from_fn(|row| unsafe {
        first.add(sources.get(row) * stride).cast::<MaybeUninit<T>>().read_unaligned()
    })
}

/// Stores a `T` in each of `N` rows.
///
/// # Safety
/// For each row below `N`, the bytes of a `T` at `first + row * stride` are writable, and nothing else
/// uses them.
#[inline(always)]
unsafe fn store<T: Copy, const N: usize>(
    first: *mut Byte,
    stride: usize,
    pieces: [MaybeUninit<T>; N],
) {
    // SAFETY: the caller's promise.
    (0..N).for_each(|row| unsafe {
        first.add(row * stride).cast::<MaybeUninit<T>>().write_unaligned(pieces[row])
    });
}
