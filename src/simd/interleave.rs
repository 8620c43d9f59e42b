//! The order in which a merge takes the rows of two runs.

use crate::key::Word;
use crate::layout::partition_point;
use core::hint::select_unpredictable;

/// Each step waits for the last, so this many pieces of the merge take turns. More would not fit in
/// the registers.
const PIECES: usize = 3;

/// So many of the highest rank follow the left run in a merge of `len` rows.
pub fn interleave_padding(len: usize) -> usize {
    len / PIECES + PIECES
}

/// Numbers the ranks in their merged order, stably, the right ones after the `middle` left ones. The
/// highest rank pads both runs, the right one once.
#[inline(never)]
pub fn interleave<W: Word>(left: &[W], middle: usize, right: &[W], sources: &mut [u16]) {
    assert!(
        left.len() >= middle + interleave_padding(sources.len()) && right.last() == Some(&W::MAX)
    );
    // The left run's padding would go before those of the right run's ranks that are the highest too.
    let below = partition_point(0..right.len() - 1, |row| right[row] < W::MAX);
    let (sources, highest) = sources.split_at_mut(middle + below);
    highest.iter_mut().zip(middle + below..).for_each(|(source, row)| *source = row as u16);

    let piece = sources.len() / PIECES;
    let mut heads: [_; PIECES] = core::array::from_fn(|index| {
        let count = index * piece;
        let shares = count.saturating_sub(below)..count.min(middle);
        let from_left = partition_point(shares, |taken| left[taken] <= right[count - taken - 1]);
        (from_left, middle + count - from_left)
    });
    let right = right.as_ptr().wrapping_sub(middle);
    let take = |(l, r): &mut (usize, usize)| {
        // SAFETY: a piece starts within both runs, and has fewer rows than the left one has padding.
        // The right one's padding is below no rank, and so is never passed.
        let takes_right = unsafe { *right.wrapping_add(*r) < *left.get_unchecked(*l) };
        let source = select_unpredictable(takes_right, *r, *l) as u16;
        (*l, *r) = (*l + usize::from(!takes_right), *r + usize::from(takes_right));
        source
    };
    let (first, rest) = sources.split_at_mut(piece);
    let (second, rest) = rest.split_at_mut(piece);
    let (third, rest) = rest.split_at_mut(piece);
    for step in 0..piece {
        first[step] = take(&mut heads[0]);
        second[step] = take(&mut heads[1]);
        third[step] = take(&mut heads[2]);
    }
    rest.fill_with(|| take(&mut heads[PIECES - 1]));
}
