//! Row words for any keys: as many pieces as fit are packed into one prefix.
//!
//! A field takes only the bits that its range needs. Words that tie are packed again from the first
//! piece that did not fit whole.
//!
//! Long keys such as `aaab`, `aab` and `ab` shed only a few rows with each piece. After a few such
//! rounds, the prefix becomes how far each key agrees with a pivot, and on which side it lies. Rows
//! that then tie go on from that byte, so no byte is read more than a few times.

use super::packer::{BLIND_WORDS_MAX_ROWS, BLIND_WORDS_SCRATCH_BYTES, FEW_WORDS, RowWords};
use super::refine::{Unread, refine, sort_long_tie};
use super::{few, fill};
use crate::engine::inspect::{TieRuns, runs_of};
use crate::engine::memory::Arena;
use crate::engine::part::SortWords;
use crate::engine::team::Team;
use crate::engine::trace;
use crate::key::Word;
use crate::layout::{Byte, LineAligned, Rows, Unaligned, cast_slots};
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

/// Declines if the arena does not hold the words.
#[inline(never)]
pub fn sort(keys: &Tied, rows: &mut Rows, sort: impl SortWords, mut arena: Arena) -> Option<()> {
    let slots = arena.uninit(rows.len())?;
    let words = order::<u64>(&keys.piece(rows), slots, sort, arena.nested());
    rows.permute(words.into_sources(), arena.into_bytes());
    Some(())
}

/// Takes up to [`BLIND_WORDS_MAX_ROWS`], and needs no workspace.
#[inline(never)]
pub fn sort_short(keys: &Tied, rows: &mut Rows, sort: impl SortWords) {
    let slots = &mut LineAligned([MaybeUninit::<u64>::uninit(); BLIND_WORDS_MAX_ROWS]).0;
    let words =
        order::<u64>(&keys.piece(rows), cast_slots(&mut slots[..rows.len()]), sort, Arena::empty());
    rows.permute(
        words.into_sources(),
        &mut LineAligned([Byte::uninit(); BLIND_WORDS_SCRATCH_BYTES]).0,
    );
}

/// Writes a word for each row, in the order of their keys.
pub fn order<'a, P: SimdWord>(
    piece: &Piece,
    slots: &'a mut [MaybeUninit<Unaligned<P>>],
    sort: impl SortWords,
    mut arena: Arena,
) -> RowWords<'a, P> {
    let (mut words, rest) = packed(piece, slots, arena.nested());
    finish(&mut words, rest, sort, arena);
    words
}

/// The first half of [`order`]: a word for each row, and what those leave unread.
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

/// The second half, for all of those words or for a part that cuts no tie.
#[inline(always)]
pub fn finish<P: SimdWord>(
    words: &mut RowWords<P>,
    rest: Option<Rest>,
    sort: impl SortWords,
    mut arena: Arena,
) {
    words.sort(sort, arena.nested());
    if let Some(rest) = rest {
        refine(words, rest, sort, arena);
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

/// Orders the words of any rows.
pub fn order_some(piece: &Piece, words: &mut RowWords<u64>, sort: impl SortWords, arena: Arena) {
    let all = Rest { piece: *piece, packed: Packed::Nothing, stalls: 0 };
    sort_long_tie(words, usize::MAX, &all, sort, arena);
}

/// Like [`order`], within each of the short segments between `bounds`.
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
                len @ ..=Rest::SHORT_MAX => rest.sort_short(tie, u64::low_mask(len - 1)),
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
}

impl Unread for Rest<'_> {
    const SHORT_MAX: u32 = few::MAX_ROWS as u32;

    #[inline(never)]
    fn sort_short<P: SimdWord>(&self, words: &mut RowWords<P>, ties: u64) {
        // The keys of a long array have left the cache since they were read.
        if self.piece.len() > CACHED_KEYS {
            self.prefetch(words, ties);
        }
        for run in runs_of(ties) {
            if let Some(piece) = self.after(words.prefix(run.start)) {
                few::order(&piece, &mut words.slice(run));
            }
        }
    }

    #[inline(never)]
    fn sort_long<P: SimdWord>(
        &self,
        words: &mut RowWords<P>,
        whole: usize,
        sort: impl SortWords,
        mut arena: Arena,
    ) -> Option<Self> {
        let piece = self.after(words.prefix(0))?.after_null(words.row(0))?;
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
        words.sort(sort, arena);
        rest.map(|rest| Self { stalls, ..rest })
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
        let (rows, texts) =
            (&mut [MaybeUninit::uninit(); FEW_WORDS], &mut [MaybeUninit::uninit(); FEW_WORDS]);
        for start in (0..words.len()).step_by(FEW_WORDS) {
            let words = &mut words.slice(start..words.len().min(start + FEW_WORDS));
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
        piece.skip_shared(stripe.end - first, &|index| words.row(first + index))
    };
    team.fold(words.len(), within, |a, b| {
        let level = Level::earlier(a.map(|a| a.level()), b.map(|b| b.level()));
        a.filter(|a| Some(a.level()) == level).or(b)
    })
}
