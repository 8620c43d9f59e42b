//! The steps that compare whole keys. They need no memory, and no key can mislead them.

use super::presorted::reverse_all;
use super::words::candidates;
use crate::engine::part::{Outcome, SortWords};
use crate::engine::team::Team;
use crate::key::Word;
use crate::layout::{Rows, Unaligned, init_with, left_share};
use crate::simd::Relation;
use crate::source::{BLOCK_ROWS, Other, Piece, Tied, count_bits, set_bits, with_field};
use core::cmp::Ordering;
use core::mem::MaybeUninit;

/// `Less` if a few rows never fall, and `Greater` if they all do. The middle tells most, since rows are
/// added to sorted ones at their ends. Takes at least four.
#[inline(always)]
pub fn seeming_order(piece: &Piece) -> Option<Ordering> {
    let (last, middle) = (piece.len() - 1, piece.len() / 2);
    let falls = piece.compare(middle - 2, middle - 1).is_gt();
    let agrees = [(middle, middle + 1), (0, last)]
        .into_iter()
        .all(|(a, b)| piece.compare(a, b).is_gt() == falls);
    agrees.then_some(if falls { Ordering::Greater } else { Ordering::Less })
}

pub fn is_sorted(piece: &Piece, team: Team) -> bool {
    match piece.as_last_field() {
        Some(field) => team.all(piece.len(), |rows| {
            with_field!(field, W => {
                !field.ranks::<W>(piece.isa, piece.rows()).slice(rows).any(Relation::FALL)
            })
        }),
        None => team.all(piece.len(), |rows| piece.first_fall(rows.clone()) == rows.end),
    }
}

/// Reverses rows that fall all the way, and returns whether they do.
pub fn reverse(keys: &Tied, rows: &mut Rows, stable: bool, team: Team) -> bool {
    let piece = keys.piece(rows);
    let falls = team.all(piece.len(), |rows| {
        (rows.start..rows.end - 1).step_by(BLOCK_ROWS).all(|start| {
            let found =
                piece.compare_block(start..(rows.end - 1).min(start + BLOCK_ROWS), Other::Next);
            found.less == [0; _] && (!stable || found.equal == [0; _])
        })
    });
    if falls {
        reverse_all(keys.isa, rows, team);
    }
    falls
}

/// Divides the rows into those before a pivot, some or all equal to it, and the rest. It is not stable.
#[inline(never)]
pub fn partition<'a>(keys: &Tied, rows: &mut Rows, sort: impl SortWords) -> Outcome<'a> {
    const PICKS: usize = 15;
    let (len, count) = (rows.len(), rows.len().min(PICKS));
    rows.swap(0, candidates::pick(&keys.piece(rows), count, count / 2, sort));
    // The pivot waits in the first row. Equal rows get a pass of their own if they are many.
    let (mut ends, mut next, mut equal) = ([1; 2], 1, 0);
    for (side, end) in ends.iter_mut().enumerate() {
        for start in
            (next..if side == 0 || equal > len / PICKS { len } else { 0 }).step_by(BLOCK_ROWS)
        {
            let found =
                keys.piece(rows).compare_block(start..len.min(start + BLOCK_ROWS), Other::Row(0));
            let marks = if side == 0 { found.less } else { found.equal };
            rows.swap_into(next, set_bits(marks).map(|bit| start + bit));
            (next, equal) = (next + count_bits(marks), equal + count_bits(found.equal));
        }
        *end = next;
    }
    rows.swap(0, ends[0] - 1);
    Outcome::Partitioned(ends[0] - 1, ends[1])
}

/// The order of two rows.
pub type Comparator<'a> = &'a dyn Fn(&Rows, usize, usize) -> Ordering;
/// Sorts rows stably if they are few enough, and returns whether they are. It takes any two.
pub type SortFew<'a> = &'a mut dyn FnMut(&mut Rows) -> bool;

/// The stable sort of last resort: rotations make the merges, in O(n log² n) moves. Whatever
/// `compare` says, it ends and loses no row.
pub fn merge_sort(rows: &mut Rows, compare: Comparator, sort_few: SortFew) {
    fn merge(rows: &mut Rows, middle: usize, compare: Comparator, sort_few: SortFew) {
        let (len, half) = (rows.len(), rows.len() / 2);
        if middle == 0
            || middle == len
            || compare(rows, middle - 1, middle).is_le()
            || sort_few(rows)
        {
            return;
        }
        let from_left = left_share([middle, len - middle], half, |left, right| {
            compare(rows, left, middle + right).is_le()
        });
        rows.slice(from_left..middle + half - from_left).rotate_left(middle - from_left);
        merge(&mut rows.slice(0..half), from_left, compare, sort_few);
        merge(&mut rows.slice(half..len), middle - from_left, compare, sort_few);
    }
    let (len, half) = (rows.len(), rows.len() / 2);
    if !sort_few(rows) {
        merge_sort(&mut rows.slice(0..half), compare, sort_few);
        merge_sort(&mut rows.slice(half..len), compare, sort_few);
        merge(rows, half, compare, sort_few);
    }
}

/// Writes the numbers of the first rows. Meanwhile the slots are a binary heap, whose root is the last
/// row kept so far.
#[inline(never)]
pub fn first_by_heap<I: Word>(piece: &Piece, slots: &mut [MaybeUninit<Unaligned<I>>]) {
    let heap = init_with(slots, |row| Unaligned(I::from_index(row)));
    let is_later = |Unaligned(a): Unaligned<I>, Unaligned(b): Unaligned<I>| {
        piece.compare(a.index(), b.index()).then(a.cmp(&b)).is_gt()
    };
    let sift_down = |heap: &mut [Unaligned<I>], mut parent: usize| {
        while let left = 2 * parent + 1
            && left < heap.len()
        {
            let child =
                left + usize::from(left + 1 < heap.len() && is_later(heap[left + 1], heap[left]));
            if !is_later(heap[child], heap[parent]) {
                break;
            }
            heap.swap(parent, child);
            parent = child;
        }
    };
    (0..heap.len() / 2).rev().for_each(|parent| sift_down(heap, parent));
    for row in (heap.len()..piece.len()).map(|row| Unaligned(I::from_index(row))) {
        if is_later(heap[0], row) {
            heap[0] = row;
            sift_down(heap, 0);
        }
    }
    for end in (1..heap.len()).rev() {
        heap.swap(0, end);
        sift_down(&mut heap[..end], 0);
    }
}
