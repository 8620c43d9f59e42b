//! Sorting with no workspace: halve the range until a part fits in cache, then the paper's passes.

use super::visit::{Cancelled, Visit};
use super::{Sorter, limit, merge, survey};
use crate::associative;
use crate::layout::Rows;
use crate::simd::{self, Lane};

/// Every phase of a pass makes dependent random accesses, which are cheap only in the L1 cache.
const PASS_MAX_BYTES: usize = limit(32 << 10, 512);

pub fn sort<W: Lane>(
    sorter: &Sorter<W>,
    mut rows: Rows,
    visit: &mut Visit,
) -> Result<(), Cancelled> {
    let position = rows.position();
    if !visit.wants(position.clone()) {
        return Ok(());
    }
    if !survey::finish_if_monotonic(sorter, &mut rows) {
        if sorter.stable {
            merge::sort(sorter.order, rows, visit)?;
        } else if let Some(lower) = halve_or_finish(sorter, &mut rows) {
            sort(sorter, rows.slice(0..lower), visit)?;
            return sort(sorter, rows.slice(lower..position.len()), visit);
        }
    }
    visit.finished(position.end)
}

/// Takes rows that are not all equal. Returns where it cut them, if it did not sort them.
#[inline(never)]
fn halve_or_finish<W: Lane>(sorter: &Sorter<W>, rows: &mut Rows) -> Option<usize> {
    let Sorter { isa, order, .. } = *sorter;
    if rows.len() <= (PASS_MAX_BYTES / rows.row_size()).max(associative::INSERTION_MAX) {
        match rows.as_words::<W>() {
            Some(keys) => associative::sort(keys, order),
            None => associative::sort(rows, order),
        }
        return None;
    }
    let pivot = sorter.ranks(rows).extent().midpoint();
    Some(match rows.as_words() {
        Some(keys) => simd::partition(isa, keys, order, pivot),
        None => associative::partition(rows, order, pivot),
    })
}
