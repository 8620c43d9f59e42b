//! Sorting by packed keys for any keys: as many key chunks as fit are packed into one prefix.
//!
//! This is the usual step for tables, strings and argsorts that fit in the workspace. It is a
//! most-significant-digit sort, and is stable. Each round costs one load of the keys and one integer sort,
//! and the rows move once. A number chunk takes only the bits that its range needs. Packed keys that tie
//! are packed again, from the first chunk that did not fit whole.
//!
//! Long keys such as `aaab`, `aab` and `ab` separate only a few rows with each chunk. After a few such
//! *stalled* rounds, the prefix becomes the length of each key's common prefix with a pivot, and the side
//! on which it lies. Rows that then tie go on from that byte, so no byte is read more than a few times.

use super::packer::{PackedKeys, STACK_PACKED_MAX_ROWS, STACK_PACKED_SCRATCH_BYTES};
use super::refine::{Unread, refine, sort_long_tie};
use super::{compared, few, fill};
use crate::engine::inspect::{TieRuns, runs_of};
use crate::engine::memory::Arena;
use crate::engine::part::SortPackedKeys;
use crate::engine::team::Team;
use crate::engine::trace;
use crate::key::Word;
use crate::layout::{Byte, LineAligned, Rows, Unaligned, partition_point};
use crate::simd::SimdWord;
use crate::source::{KeyChunk, KeyDepth, TiedKeys};
use core::cmp::Ordering;
use core::mem::MaybeUninit;
use core::ops::Range;

/// The stalled rounds after which a long key is packed against a pivot. A round with a pivot costs about
/// twice as much as an ordinary one.
const MAX_STALLS: u32 = 3;

/// One row in this many is sampled as a candidate for the pivot.
const KEYS_PER_SAMPLE: usize = 32;
/// The most rows that are sampled for one pivot.
const MAX_SAMPLES: usize = 256;
/// The most bytes that are read of each sampled key. They may be read in vain, so the limit keeps the time
/// linear.
const SAMPLED_BYTES: usize = 4096;

/// The most keys that stay in cache from one round to the next. With more, ties are prefetched.
const CACHED_KEYS: usize = 4096;

/// The fewest unread keys for which short ties are first tested for equality, one key at a time. With
/// fewer, comparing two rows has too few cache misses for their overlap to repay that extra pass.
const BY_COLUMN_MIN_KEYS: usize = 8;

/// How many strings are prefetched at a time to be compared with a pivot.
const FETCHED_STRINGS: usize = 16;

/// Sorts the `wanted` positions of the rows, and leaves every other row on its correct side of them.
/// Declines if the packed keys fit neither in the arena nor on the stack.
#[inline(never)]
pub fn sort(
    keys: &TiedKeys,
    rows: &mut Rows,
    wanted: Range<usize>,
    sort: impl SortPackedKeys,
    arena: Arena,
) -> Option<()> {
    #[inline(never)]
    fn on_stack(body: impl FnOnce(Arena) -> Option<()>) -> Option<()> {
        body(Arena::new(&mut LineAligned([Byte::uninit(); STACK_BYTES]).0))
    }
    const STACK_BYTES: usize =
        STACK_PACKED_MAX_ROWS * size_of::<u64>() + STACK_PACKED_SCRATCH_BYTES;
    let needs_stack = rows.len() <= STACK_PACKED_MAX_ROWS && arena.len() < STACK_BYTES;
    let sort_in = |mut arena: Arena| {
        let (slots, key_chunk) = (arena.uninit(rows.len())?, keys.key_chunk(rows));
        let (mut packed_keys, rest) = packed::<u64>(&key_chunk, slots, arena.nested());
        finish(&mut packed_keys, rest, wanted, sort, arena.nested());
        rows.permute(packed_keys.into_sources(), arena.into_bytes());
        Some(())
    };
    if needs_stack { on_stack(sort_in) } else { sort_in(arena) }
}

/// Makes a packed key for each row. Also returns what is unread of the keys, or `None` if they fitted
/// whole.
#[inline(always)]
pub fn packed<'a, 'p, P: SimdWord>(
    key_chunk: &KeyChunk<'p>,
    slots: &'a mut [MaybeUninit<Unaligned<P>>],
    arena: Arena,
) -> (PackedKeys<'a, P>, Option<UnreadKeys<'p>>) {
    let mut packed_keys = PackedKeys::numbered(key_chunk.isa, slots, arena.team());
    let rest = pack(key_chunk, &mut packed_keys, true, arena);
    (packed_keys, rest)
}

/// Sorts packed keys from [`packed`], and resolves the ties at the `wanted` positions. They may be all of
/// the packed keys, or a slice of them that cuts no tie.
#[inline(always)]
pub fn finish<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    rest: Option<UnreadKeys>,
    wanted: Range<usize>,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) {
    packed_keys.sort(sort, arena.nested());
    if let Some(rest) = rest {
        refine_wanted(packed_keys, rest, wanted, sort, arena);
    }
}

/// Orders the ties of sorted packed keys that have `wanted` positions. The last of those ties may reach far
/// beyond them, so each of its rounds is narrowed down in the same way.
#[inline(never)]
fn refine_wanted<P: SimdWord>(
    packed_keys: &mut PackedKeys<P>,
    mut rest: UnreadKeys,
    mut wanted: Range<usize>,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) {
    let mut range = 0..packed_keys.len();
    while !wanted.is_empty() {
        let tie_of = |index: usize| {
            let own = packed_keys.prefix(index);
            partition_point(range.clone(), |other| packed_keys.prefix(other) < own)
                ..partition_point(range.clone(), |other| packed_keys.prefix(other) <= own)
        };
        if wanted.len() == range.len() {
            return refine(&mut packed_keys.slice(range), rest, sort, arena);
        }
        let (start, last) = (tie_of(wanted.start).start, tie_of(wanted.end - 1));
        if last.len() <= UnreadKeys::SHORT_MAX as usize {
            return refine(&mut packed_keys.slice(start..last.end), rest, sort, arena);
        }
        refine(&mut packed_keys.slice(start..last.start), rest, sort, arena.nested());
        wanted.start = wanted.start.max(last.start);
        let own = wanted.start - last.start..wanted.end - last.start;
        let next = rest.next_round(
            &mut packed_keys.slice(last.clone()),
            range.len(),
            own,
            sort,
            arena.nested(),
        );
        let Some(next) = next else { return };
        (range, rest) = (last, next);
    }
}

/// Runs [`KeyChunk::after_shared`] over all rows, on the whole team.
#[inline(never)]
pub fn after_shared(key_chunk: &KeyChunk, team: Team) -> Option<KeyDepth> {
    team.fold(
        key_chunk.len(),
        |rows| key_chunk.after_shared(rows.start.saturating_sub(1)..rows.end),
        KeyDepth::earlier,
    )
}

/// Orders the `wanted` positions among the packed keys of any subset of the rows. Rows with equal keys must
/// be in the order of their indices, and stay so.
pub fn order_some<P: SimdWord>(
    key_chunk: &KeyChunk,
    packed_keys: &mut PackedKeys<P>,
    wanted: Range<usize>,
    sort: impl SortPackedKeys,
    mut arena: Arena,
) {
    let all = UnreadKeys { key_chunk: *key_chunk, packed: Packed::Nothing, stalls: 0 };
    if let Some(rest) =
        all.next_round(packed_keys, usize::MAX, wanted.clone(), sort, arena.nested())
    {
        refine_wanted(packed_keys, rest, wanted, sort, arena);
    }
}

/// A packed key for each row, in the order of their keys within each of the short segments between
/// `bounds`.
pub fn order_segments<'a>(
    key_chunk: &KeyChunk,
    bounds: &[u32],
    sort: impl SortPackedKeys,
    arena: &mut Arena<'a>,
) -> Option<PackedKeys<'a, u32>> {
    let (mut packed_keys, rest) =
        PackedKeys::by_segments(key_chunk.isa, bounds, arena, |packed_keys| {
            pack(key_chunk, packed_keys, true, Arena::empty())
        })?;
    let (len, mut ends) = (packed_keys.len(), bounds);
    let mut runs = TieRuns::new(0..len, len);
    while let Some(rest) = &rest
        && let Some(mut run) = runs.next(|start| packed_keys.ties_from(start))
    {
        // A run of equal prefixes may reach into the next segments, so it is cut at their bounds.
        while run.len() > 1 {
            ends = &ends[ends.iter().take_while(|&&end| end as usize <= run.start).count()..];
            let tie = &mut packed_keys.slice(run.start..run.end.min(ends[0] as usize));
            match tie.len() as u32 {
                len @ ..=UnreadKeys::SHORT_MAX => {
                    rest.sort_short(tie, u64::low_mask(len - 1), sort)
                }
                _ => sort_long_tie(tie, len, rest, sort, arena.nested()),
            }
            run.start += tie.len();
        }
    }
    Some(packed_keys)
}

/// What the low bits of the prefixes hold of the last key chunk that was read.
#[derive(Clone, Copy)]
enum Packed {
    /// Nothing that would save reading the key chunk again.
    Nothing,
    /// The whole normalised key of a text chunk, which tells whether the string goes on.
    Text,
    /// How each key compares with this row's, within `limit` bytes.
    AgainstPivot { row: usize, limit: u32 },
}

/// What remains to be read of the keys after a round of packing.
#[derive(Clone, Copy)]
pub struct UnreadKeys<'a> {
    key_chunk: KeyChunk<'a>,
    packed: Packed,
    /// How many consecutive rounds left most packed keys in one tie. Nearly all in one tie counts double.
    stalls: u32,
}

impl<'a> UnreadKeys<'a> {
    /// Which of a block's `ties` are between rows that are equal in all keys. Reading one key of the whole
    /// block at a time lets the cache misses overlap, which they cannot when two rows are compared.
    #[inline(never)]
    fn equal_neighbours<P: SimdWord>(&self, packed_keys: &PackedKeys<P>, ties: u64) -> u64 {
        let slots = &mut [MaybeUninit::uninit(); u64::BITS as usize + 1];
        let rows = packed_keys.rows_into(0..packed_keys.len(), slots);
        let marked = core::array::from_fn(|word| if word == 0 { ties } else { 0 });
        self.key_chunk.equal_to_next(rows, marked)[0]
    }

    /// Starts fetching the keys of a block's ties, unless those are known to be equal.
    #[inline(never)]
    fn prefetch<P: SimdWord>(&self, packed_keys: &PackedKeys<P>, ties: u64) {
        let (rows, mut count) = (&mut [0; u64::BITS as usize], 0);
        for run in runs_of(ties).filter(|run| self.after(packed_keys.prefix(run.start)).is_some()) {
            for index in run {
                (rows[count], count) = (packed_keys.row(index) as u64, count + 1);
            }
        }
        self.key_chunk.prefetch(&rows[..count]);
    }

    /// The key chunk at which the rows with this prefix may first differ, or `None` if their keys are
    /// equal.
    #[inline(always)]
    fn after(&self, prefix: u64) -> Option<KeyChunk<'a>> {
        let key_chunk = &self.key_chunk;
        let key_depth = match self.packed {
            Packed::Nothing => return Some(*key_chunk),
            Packed::Text => key_chunk.next(prefix)?,
            Packed::AgainstPivot { row, limit } if prefix == limit.into() => {
                let limit = limit as usize;
                let own = key_chunk.common_prefix(row, row, limit).0;
                key_chunk.after_bytes(own, own < limit)?
            }
            Packed::AgainstPivot { limit, .. } => {
                key_chunk.after_bytes((limit - limit.abs_diff(prefix as u32)) as usize, false)?
            }
        };
        // SAFETY: the result is used only with the rows that have this prefix, which shows that they tie
        // before `key_depth`.
        Some(unsafe { key_chunk.at(key_depth) })
    }

    /// Gives new prefixes to a long tie, which lies among `whole` packed keys, and sorts by them. Returns
    /// what is then unread of the keys. If it returns `None`, at least the `wanted` positions are in order.
    #[inline(always)]
    fn next_round<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        whole: usize,
        wanted: Range<usize>,
        sort: impl SortPackedKeys,
        mut arena: Arena,
    ) -> Option<Self> {
        let rest = self.repack(packed_keys, whole, wanted, arena.nested())?;
        packed_keys.sort(sort, arena);
        rest
    }

    /// The first half of a round: gives the packed keys their new prefixes, and returns `Some` of what is
    /// then unread. Returns `None` if the `wanted` positions are in order without new prefixes.
    #[inline(never)]
    pub(super) fn repack<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        whole: usize,
        wanted: Range<usize>,
        mut arena: Arena,
    ) -> Option<Option<Self>> {
        let key_chunk = self.after(packed_keys.prefix(0))?.after_null(packed_keys.row(0))?;
        let lacks_bits =
            key_chunk.is_text() && key_chunk.text_within(packed_keys.spare_bits()).is_none();
        if key_chunk.is_compared() || (lacks_bits && !key_chunk.is_long()) {
            compared::order(&key_chunk, packed_keys, wanted, arena);
            return None;
        }
        // A round against a pivot may pass no new byte, so an ordinary round always follows it.
        let stalls = match self.packed {
            Packed::AgainstPivot { .. } => MAX_STALLS - 1,
            _ if packed_keys.len() > whole - whole / 16 => self.stalls + 2,
            _ if packed_keys.len() > whole - whole / 4 => self.stalls + 1,
            _ => 0,
        };
        let rest = if lacks_bits || (key_chunk.is_long() && stalls >= MAX_STALLS) {
            Some(pack_against_pivot(key_chunk, packed_keys, arena.team()))
        } else {
            packed_keys.clear_prefixes(arena.team());
            pack(&key_chunk, packed_keys, false, arena.nested())
        };
        Some(rest.map(|rest| Self { stalls, ..rest }))
    }
}

impl Unread for UnreadKeys<'_> {
    const SHORT_MAX: u32 = 16;

    #[inline(never)]
    fn sort_short<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        ties: u64,
        sort: impl SortPackedKeys,
    ) {
        // In a long array, the keys have left the cache since they were last read.
        if self.key_chunk.len() > CACHED_KEYS {
            self.prefetch(packed_keys, ties);
        }
        let has_many_keys = self.key_chunk.loadable_keys_left() >= BY_COLUMN_MIN_KEYS;
        let equal = if has_many_keys { self.equal_neighbours(packed_keys, ties) } else { 0 };
        let is_equal =
            |run: &Range<usize>| (equal >> run.start).trailing_ones() as usize + 1 >= run.len();
        for run in runs_of(ties).filter(|run| !is_equal(run)) {
            if let Some(key_chunk) = self.after(packed_keys.prefix(run.start)) {
                few::order(&key_chunk, &mut packed_keys.slice(run), sort);
            }
        }
    }

    #[inline(always)]
    fn sort_long<P: SimdWord>(
        &self,
        packed_keys: &mut PackedKeys<P>,
        whole: usize,
        sort: impl SortPackedKeys,
        arena: Arena,
    ) -> Option<Self> {
        self.next_round(packed_keys, whole, 0..packed_keys.len(), sort, arena)
    }
}

/// Sets each prefix from how the key compares with a pivot: a lesser key gets the length of their common
/// prefix, an equal one `limit`, and a greater one `2 * limit` minus that length. That preserves order.
fn pack_against_pivot<'a, P: SimdWord>(
    key_chunk: KeyChunk<'a>,
    packed_keys: &mut PackedKeys<P>,
    team: Team,
) -> UnreadKeys<'a> {
    let limit = 1 << (packed_keys.spare_bits().min(u32::BITS - 1) - 2);
    // Keys that agree with the pivot to its end stay tied, so the pivot is the sampled key with the longest
    // common prefix with its neighbour in the sample.
    let samples = (packed_keys.len() / KEYS_PER_SAMPLE).clamp(1, MAX_SAMPLES);
    let sampled_row = |index: usize| packed_keys.row(packed_keys.len() / (samples + 1) * index);
    let shared = |&index: &usize| {
        key_chunk.common_prefix(sampled_row(index), sampled_row(index - 1), SAMPLED_BYTES).0
    };
    let pivot = sampled_row((1..=samples).max_by_key(shared).unwrap_or(0));
    trace::note_read(packed_keys.len());
    let prefix = |row| match key_chunk.common_prefix(row, pivot, limit) {
        (shared, Ordering::Less) => shared,
        (_, Ordering::Equal) => limit,
        (shared, Ordering::Greater) => 2 * limit - shared,
    };
    packed_keys.for_stripes(team, |_, packed_keys| {
        let (rows, texts) = (
            &mut [MaybeUninit::uninit(); FETCHED_STRINGS],
            &mut [MaybeUninit::uninit(); FETCHED_STRINGS],
        );
        for start in (0..packed_keys.len()).step_by(FETCHED_STRINGS) {
            let packed_keys =
                &mut packed_keys.slice(start..packed_keys.len().min(start + FETCHED_STRINGS));
            // Called only because locating the strings prefetches them all.
            key_chunk.strings(packed_keys.rows_into(0..packed_keys.len(), rows), texts);
            packed_keys.repack(|row| P::from_index(prefix(row)))
        }
    });
    UnreadKeys {
        key_chunk,
        packed: Packed::AgainstPivot { row: pivot, limit: limit as u32 },
        stalls: 0,
    }
}

/// Fills empty prefixes with key chunks from `key_chunk` on, and returns what is unread, if anything.
/// `are_all` says that packed key `i` belongs to row `i`.
#[inline(never)]
fn pack<'a, P: SimdWord>(
    key_chunk: &KeyChunk<'a>,
    packed_keys: &mut PackedKeys<P>,
    are_all: bool,
    mut arena: Arena,
) -> Option<UnreadKeys<'a>> {
    let (mut key_chunk, mut spare, len) = (*key_chunk, packed_keys.spare_bits(), packed_keys.len());
    loop {
        if key_chunk.is_long() {
            key_chunk = skip_shared(&key_chunk, packed_keys, arena.team())?;
        }
        if key_chunk.is_compared() {
            break;
        }
        trace::note_read(len);
        if key_chunk.is_text() {
            let Some((key_chunk, bits)) = key_chunk.text_within(spare) else { break };
            fill::append_whole(packed_keys, &key_chunk, are_all, bits, arena.team());
            return Some(UnreadKeys { key_chunk, packed: Packed::Text, stalls: 0 });
        }
        let bits = fill::append_top(packed_keys, &key_chunk, are_all, spare, arena.nested());
        let Some(left) = spare.checked_sub(bits) else { break };
        // SAFETY: this chunk is not text, so the next is a number chunk, or the start of a key or a string.
        // Any row may be read there.
        (spare, key_chunk) = (left, unsafe { key_chunk.at(key_chunk.next(0)?) });
        if spare == 0 {
            break;
        }
    }
    Some(UnreadKeys { key_chunk, packed: Packed::Nothing, stalls: 0 })
}

/// [`KeyChunk::skip_shared`] for the rows of some packed keys.
#[inline(always)]
fn skip_shared<'a, P: SimdWord>(
    key_chunk: &KeyChunk<'a>,
    packed_keys: &PackedKeys<P>,
    team: Team,
) -> Option<KeyChunk<'a>> {
    let within = |stripe: Range<usize>| {
        let first = stripe.start.saturating_sub(1);
        // SAFETY: only the result with the earliest key depth of any stripe is kept. The stripes overlap by
        // a row, so all rows of these packed keys tie before it, and it serves no others.
        unsafe {
            key_chunk.skip_shared(stripe.end - first, &|index| packed_keys.row(first + index))
        }
    };
    team.fold(packed_keys.len(), within, |a, b| {
        let key_depth = KeyDepth::earlier(a.map(|a| a.key_depth()), b.map(|b| b.key_depth()));
        a.filter(|a| Some(a.key_depth()) == key_depth).or(b)
    })
}
