//! Row words for any keys: as many pieces as fit are packed into one prefix.
//!
//! A field takes only the bits that its range needs. Words that tie are packed again from the first
//! piece that did not fit whole.
//!
//! Long keys such as `aaab`, `aab` and `ab` shed only a few rows with each piece. After a few such
//! rounds, the prefix becomes how far each key agrees with a pivot, and on which side it lies. Rows
//! that then tie go on from that byte, so no byte is read more than a few times.

use super::packer::{BLIND_WORDS_MAX_ROWS, BLIND_WORDS_SCRATCH_BYTES, RowWords};
use super::refine::{Unread, refine, sort_long_tie};
use super::{compared, few, fill};
use crate::engine::inspect::{TieRuns, runs_of};
use crate::engine::memory::Arena;
use crate::engine::part::SortWords;
use crate::engine::team::Team;
use crate::engine::trace;
use crate::key::Word;
use crate::layout::{Byte, LineAligned, Rows, Unaligned, partition_point};
use crate::simd::SimdWord;
use crate::source::{Level, Piece, Tied};
use core::cmp::Ordering;
use core::mem::MaybeUninit;
use core::ops::Range;

/// Rounds that may leave most words in one tie before a pivot is used. A round with a pivot costs about
/// twice as much.
const MAX_STALLS: u32 = 3;

/// Words for each one that is tried as the pivot, and the most that are.
const WORDS_PER_PICK: usize = 32;
const MAX_PICKS: usize = 256;
/// The most bytes that are read of each. They may be read in vain, so this keeps the time linear.
const PICKED_BYTES: usize = 4096;

/// The most keys that stay in cache from one round to the next.
const CACHED_KEYS: usize = 4096;

/// The strings that are fetched at a time to be compared with a pivot.
const FETCHED_STRINGS: usize = 16;

/// Sorts the `wanted` positions, and leaves no row on their wrong side. Declines if the arena does not
/// hold the words, and they are too many for the stack.
#[inline(never)]
pub fn sort(
    keys: &Tied,
    rows: &mut Rows,
    wanted: Range<usize>,
    sort: impl SortWords,
    arena: Arena,
) -> Option<()> {
    #[inline(never)]
    fn on_stack(body: impl FnOnce(Arena) -> Option<()>) -> Option<()> {
        body(Arena::new(&mut LineAligned([Byte::uninit(); STACK_BYTES]).0))
    }
    const STACK_BYTES: usize = BLIND_WORDS_MAX_ROWS * size_of::<u64>() + BLIND_WORDS_SCRATCH_BYTES;
    let needs_stack = rows.len() <= BLIND_WORDS_MAX_ROWS && arena.len() < STACK_BYTES;
    let sort_in = |mut arena: Arena| {
        let (slots, piece) = (arena.uninit(rows.len())?, keys.piece(rows));
        let (mut words, rest) = packed::<u64>(&piece, slots, arena.nested());
        finish(&mut words, rest, wanted, sort, arena.nested());
        rows.permute(words.into_sources(), arena.into_bytes());
        Some(())
    };
    if needs_stack { on_stack(sort_in) } else { sort_in(arena) }
}

/// A word for each row, and what those leave unread.
#[inline(always)]
pub fn packed<'a, 'p, P: SimdWord>(
    piece: &Piece<'p>,
    slots: &'a mut [MaybeUninit<Unaligned<P>>],
    arena: Arena,
) -> (RowWords<'a, P>, Option<Rest<'p>>) {
    let mut words = RowWords::numbered(piece.isa, slots, arena.team());
    let rest = pack(piece, &mut words, true, arena);
    (words, rest)
}

/// Orders the `wanted` positions among all of those words, or among a part of them that cuts no tie.
#[inline(always)]
pub fn finish<P: SimdWord>(
    words: &mut RowWords<P>,
    rest: Option<Rest>,
    wanted: Range<usize>,
    sort: impl SortWords,
    mut arena: Arena,
) {
    words.sort(sort, arena.nested());
    if let Some(rest) = rest {
        refine_wanted(words, rest, wanted, sort, arena);
    }
}

/// Orders the ties of sorted words that have `wanted` positions. The last of those ties may reach far
/// beyond them, so each of its rounds is narrowed down in the same way.
#[inline(never)]
fn refine_wanted<P: SimdWord>(
    words: &mut RowWords<P>,
    mut rest: Rest,
    mut wanted: Range<usize>,
    sort: impl SortWords,
    mut arena: Arena,
) {
    let mut range = 0..words.len();
    while !wanted.is_empty() {
        let tie_of = |index: usize| {
            let own = words.prefix(index);
            partition_point(range.clone(), |other| words.prefix(other) < own)
                ..partition_point(range.clone(), |other| words.prefix(other) <= own)
        };
        if wanted.len() == range.len() {
            return refine(&mut words.slice(range), rest, sort, arena);
        }
        let (start, last) = (tie_of(wanted.start).start, tie_of(wanted.end - 1));
        if last.len() <= Rest::SHORT_MAX as usize {
            return refine(&mut words.slice(start..last.end), rest, sort, arena);
        }
        refine(&mut words.slice(start..last.start), rest, sort, arena.nested());
        wanted.start = wanted.start.max(last.start);
        let own = wanted.start - last.start..wanted.end - last.start;
        let next =
            rest.next_round(&mut words.slice(last.clone()), range.len(), own, sort, arena.nested());
        let Some(next) = next else { return };
        (range, rest) = (last, next);
    }
}

/// [`Piece::after_shared`] for all rows.
#[inline(never)]
pub fn after_shared(piece: &Piece, team: Team) -> Option<Level> {
    team.fold(
        piece.len(),
        |rows| piece.after_shared(rows.start.saturating_sub(1)..rows.end),
        Level::earlier,
    )
}

/// Orders the `wanted` positions among the words of any rows. Words of equal keys have to be in the order
/// of their numbers, and stay so.
pub fn order_some<P: SimdWord>(
    piece: &Piece,
    words: &mut RowWords<P>,
    wanted: Range<usize>,
    sort: impl SortWords,
    mut arena: Arena,
) {
    let all = Rest { piece: *piece, packed: Packed::Nothing, stalls: 0 };
    if let Some(rest) = all.next_round(words, usize::MAX, wanted.clone(), sort, arena.nested()) {
        refine_wanted(words, rest, wanted, sort, arena);
    }
}

/// A word for each row, in the order of their keys within each of the short segments between `bounds`.
pub fn order_segments<'a>(
    piece: &Piece,
    bounds: &[u32],
    sort: impl SortWords,
    arena: &mut Arena<'a>,
) -> Option<RowWords<'a, u32>> {
    let (mut words, rest) = RowWords::by_segments(piece.isa, bounds, arena, |words| {
        pack(piece, words, true, Arena::empty())
    })?;
    let (len, mut ends) = (words.len(), bounds);
    let mut runs = TieRuns::new(0..len, len);
    while let Some(rest) = &rest
        && let Some(mut run) = runs.next(|start| words.ties_from(start))
    {
        // A run may reach into the next segments.
        while run.len() > 1 {
            ends = &ends[ends.iter().take_while(|&&end| end as usize <= run.start).count()..];
            let tie = &mut words.slice(run.start..run.end.min(ends[0] as usize));
            match tie.len() as u32 {
                len @ ..=Rest::SHORT_MAX => rest.sort_short(tie, u64::low_mask(len - 1), sort),
                _ => sort_long_tie(tie, len, rest, sort, arena.nested()),
            }
            run.start += tie.len();
        }
    }
    Some(words)
}

/// What the low bits of the prefixes hold of the last piece that was read.
#[derive(Clone, Copy)]
enum Packed {
    /// Nothing that would spare reading it again.
    Nothing,
    /// Its rank, which tells whether the string goes on.
    Text,
    /// How each key compares with this row's, within `limit` bytes.
    AgainstPivot { row: usize, limit: u32 },
}

#[derive(Clone, Copy)]
pub struct Rest<'a> {
    piece: Piece<'a>,
    packed: Packed,
    /// The rounds in a row that left most words in one tie.
    stalls: u32,
}

impl<'a> Rest<'a> {
    /// Starts fetching the keys of a block's ties, unless those are known to be equal.
    #[inline(never)]
    fn prefetch<P: SimdWord>(&self, words: &RowWords<P>, ties: u64) {
        let (rows, mut count) = (&mut [0; u64::BITS as usize], 0);
        for run in runs_of(ties).filter(|run| self.after(words.prefix(run.start)).is_some()) {
            for index in run {
                (rows[count], count) = (words.row(index) as u64, count + 1);
            }
        }
        self.piece.prefetch(&rows[..count]);
    }

    /// Where the rows with this prefix may differ.
    #[inline(always)]
    fn after(&self, prefix: u64) -> Option<Piece<'a>> {
        let piece = &self.piece;
        let level = match self.packed {
            Packed::Nothing => return Some(*piece),
            Packed::Text => piece.next(prefix)?,
            Packed::AgainstPivot { row, limit } if prefix == limit.into() => {
                let limit = limit as usize;
                let own = piece.common_prefix(row, row, limit).0;
                piece.after_bytes(own, own < limit)?
            }
            Packed::AgainstPivot { limit, .. } => {
                piece.after_bytes((limit - limit.abs_diff(prefix as u32)) as usize, false)?
            }
        };
        // SAFETY: the result serves only the rows with this prefix, which says that they tie up to there.
        Some(unsafe { piece.at(level) })
    }

    /// Gives new prefixes to a long tie, one among `whole` words, and sorts by those. Returns what is
    /// unread then. If nothing is, at least the `wanted` positions are in order.
    #[inline(always)]
    fn next_round<P: SimdWord>(
        &self,
        words: &mut RowWords<P>,
        whole: usize,
        wanted: Range<usize>,
        sort: impl SortWords,
        mut arena: Arena,
    ) -> Option<Self> {
        let rest = self.repack(words, whole, wanted, arena.nested())?;
        words.sort(sort, arena);
        rest
    }

    /// The first half of a round: gives the words their new prefixes, and returns what is unread then.
    /// Returns `None` instead if the `wanted` positions are in order without any.
    #[inline(never)]
    pub(super) fn repack<P: SimdWord>(
        &self,
        words: &mut RowWords<P>,
        whole: usize,
        wanted: Range<usize>,
        mut arena: Arena,
    ) -> Option<Option<Self>> {
        let piece = self.after(words.prefix(0))?.after_null(words.row(0))?;
        if piece.is_compared() {
            compared::order(&piece, words, wanted, arena);
            return None;
        }
        // A pivot reads no new byte, so a round of the usual kind follows it.
        let stalls = match self.packed {
            Packed::AgainstPivot { .. } => MAX_STALLS - 1,
            _ if words.len() > whole - whole / 16 => self.stalls + 2,
            _ if words.len() > whole - whole / 4 => self.stalls + 1,
            _ => 0,
        };
        let lacks_bits = piece.is_text() && piece.text_within(words.spare_bits()).is_none();
        let rest = if lacks_bits || (piece.is_long() && stalls >= MAX_STALLS) {
            Some(pack_against_pivot(piece, words, arena.team()))
        } else {
            words.clear_prefixes(arena.team());
            pack(&piece, words, false, arena.nested())
        };
        Some(rest.map(|rest| Self { stalls, ..rest }))
    }
}

impl Unread for Rest<'_> {
    const SHORT_MAX: u32 = 16;

    #[inline(never)]
    fn sort_short<P: SimdWord>(&self, words: &mut RowWords<P>, ties: u64, sort: impl SortWords) {
        // The keys of a long array have left the cache since they were read.
        if self.piece.len() > CACHED_KEYS {
            self.prefetch(words, ties);
        }
        for run in runs_of(ties) {
            if let Some(piece) = self.after(words.prefix(run.start)) {
                few::order(&piece, &mut words.slice(run), sort);
            }
        }
    }

    #[inline(always)]
    fn sort_long<P: SimdWord>(
        &self,
        words: &mut RowWords<P>,
        whole: usize,
        sort: impl SortWords,
        arena: Arena,
    ) -> Option<Self> {
        self.next_round(words, whole, 0..words.len(), sort, arena)
    }
}

fn pack_against_pivot<'a, P: SimdWord>(
    piece: Piece<'a>,
    words: &mut RowWords<P>,
    team: Team,
) -> Rest<'a> {
    let limit = 1 << (words.spare_bits().min(u32::BITS - 1) - 2);
    // Keys that agree with the pivot to its end stay tied, so it is one that agrees with another for long.
    let picks = (words.len() / WORDS_PER_PICK).clamp(1, MAX_PICKS);
    let pick = |index: usize| words.row(words.len() / (picks + 1) * index);
    let shared = |&index: &usize| piece.common_prefix(pick(index), pick(index - 1), PICKED_BYTES).0;
    let pivot = pick((1..=picks).max_by_key(shared).unwrap_or(0));
    trace::note_read(words.len());
    let prefix = |row| match piece.common_prefix(row, pivot, limit) {
        (shared, Ordering::Less) => shared,
        (_, Ordering::Equal) => limit,
        (shared, Ordering::Greater) => 2 * limit - shared,
    };
    words.for_stripes(team, |_, words| {
        let (rows, texts) = (
            &mut [MaybeUninit::uninit(); FETCHED_STRINGS],
            &mut [MaybeUninit::uninit(); FETCHED_STRINGS],
        );
        for start in (0..words.len()).step_by(FETCHED_STRINGS) {
            let words = &mut words.slice(start..words.len().min(start + FETCHED_STRINGS));
            // Finding the strings starts fetching them all.
            piece.strings(words.rows_into(0..words.len(), rows), texts);
            words.repack(|row| P::from_index(prefix(row)))
        }
    });
    Rest { piece, packed: Packed::AgainstPivot { row: pivot, limit: limit as u32 }, stalls: 0 }
}

/// Fills empty prefixes from `piece` on. `are_all` says that word `i` is row `i`'s.
#[inline(never)]
fn pack<'a, P: SimdWord>(
    piece: &Piece<'a>,
    words: &mut RowWords<P>,
    are_all: bool,
    mut arena: Arena,
) -> Option<Rest<'a>> {
    let (mut piece, mut spare, len) = (*piece, words.spare_bits(), words.len());
    loop {
        if piece.is_long() {
            piece = skip_shared(&piece, words, arena.team())?;
        }
        if piece.is_compared() {
            break;
        }
        trace::note_read(len);
        if piece.is_text() {
            let Some((piece, bits)) = piece.text_within(spare) else { break };
            fill::append_whole(words, &piece, are_all, bits, arena.team());
            return Some(Rest { piece, packed: Packed::Text, stalls: 0 });
        }
        let bits = fill::append_top(words, &piece, are_all, spare, arena.nested());
        let Some(left) = spare.checked_sub(bits) else { break };
        // SAFETY: this piece is no text, so the next is a field, or the start of a key or a string.
        (spare, piece) = (left, unsafe { piece.at(piece.next(0)?) });
        if spare == 0 {
            break;
        }
    }
    Some(Rest { piece, packed: Packed::Nothing, stalls: 0 })
}

/// [`Piece::skip_shared`] for the rows of some words.
#[inline(always)]
fn skip_shared<'a, P: SimdWord>(
    piece: &Piece<'a>,
    words: &RowWords<P>,
    team: Team,
) -> Option<Piece<'a>> {
    let within = |stripe: Range<usize>| {
        let first = stripe.start.saturating_sub(1);
        // SAFETY: the earliest level of any stripe is kept, and serves only the rows of these words.
        unsafe { piece.skip_shared(stripe.end - first, &|index| words.row(first + index)) }
    };
    team.fold(words.len(), within, |a, b| {
        let level = Level::earlier(a.map(|a| a.level()), b.map(|b| b.level()));
        a.filter(|a| Some(a.level()) == level).or(b)
    })
}
