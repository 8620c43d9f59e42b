//! Ordering rows in cache by a digit: the paper's steps, with the nodes in a table. It is stable.
//!
//! The rows are counted and take tickets, the counts are accumulated, and each row moves once.

use super::arena::Arena;
use crate::layout::{Rows, assume_init, load_first};
use crate::simd::{self, Isa};
use core::mem::MaybeUninit;

/// The loop over rows is unrolled this many times.
const GROUP: usize = 8;

/// Fills the slots with a digit for each row.
pub type WriteDigits<'f> = &'f dyn for<'a> Fn(&Rows, &'a mut [MaybeUninit<u16>]) -> &'a mut [u16];

/// Orders fewer than 2¹⁶ rows by the digits below `count` that `write_digits` gives them. Returns
/// `None` with the rows untouched if the arena is too small, or more than `max_groups` digits occur.
#[inline(never)]
pub fn sort(
    isa: Isa,
    rows: &mut Rows,
    count: usize,
    max_groups: usize,
    write_digits: WriteDigits,
    mut arena: Arena,
) -> Option<()> {
    let len = rows.len();
    assert!(len < 1 << u16::BITS);
    let (tickets, spare) = (arena.uninit(len)?, arena.uninit(len)?);
    let mut tables = arena.nested();
    let digits = write_digits(rows, tables.uninit(len)?);
    let nodes = tables.filled(count.next_multiple_of(simd::COUNT_BATCH), 0)?;
    let tickets = take_tickets(digits, nodes, tickets);
    let groups = || nodes.iter().fold(0u16, |groups, &count| groups + u16::from(count > 0));
    if max_groups < len && usize::from(groups()) > max_groups {
        return None;
    }
    simd::accumulate_counts(isa, nodes);
    // SAFETY: each digit has a node, or it could have taken no ticket. The nodes' runs tile the
    // rows, and the rows of a run each took another ticket in it.
    unsafe {
        add_starts(digits, nodes, tickets);
        rows.place(tickets, spare, arena.into_bytes());
    }
    Some(())
}

/// Gives each row the count at its digit's node, and advances that.
#[inline(never)]
fn take_tickets<'a>(
    digits: &[u16],
    nodes: &mut [u16],
    tickets: &'a mut [MaybeUninit<u16>],
) -> &'a mut [u16] {
    let mut take = |(ticket, &digit): (&mut MaybeUninit<u16>, &u16)| {
        let node = &mut nodes[usize::from(digit)];
        ticket.write(core::mem::replace(node, *node + 1));
    };
    assert!(tickets.len() == digits.len());
    let ((groups, rest), (slots, last_slots)) =
        (digits.as_chunks::<GROUP>(), tickets.as_chunks_mut::<GROUP>());
    for (group, slots) in groups.iter().zip(slots) {
        // Stores to one line in a row are twice as fast.
        let mut taken = [MaybeUninit::uninit(); GROUP];
        taken.iter_mut().zip(&load_first::<_, GROUP>(|row| group[row])).for_each(&mut take);
        *slots = taken;
    }
    last_slots.iter_mut().zip(rest).for_each(take);
    // SAFETY: each digit wrote a ticket.
    unsafe { assume_init(tickets) }
}

/// Turns each ticket into its row's place, by adding the start of its digit's run.
///
/// # Safety
/// Each digit has a start.
#[inline(never)]
unsafe fn add_starts(digits: &[u16], starts: &[u16], tickets: &mut [u16]) {
    for (ticket, &digit) in tickets.iter_mut().zip(digits) {
        // SAFETY: the caller's promise.
        *ticket += unsafe { starts.get_unchecked(usize::from(digit)) };
    }
}
