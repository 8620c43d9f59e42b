//! From a digit for each row to its place: the counting of a counting sort.

use super::sums::accumulate_counts;
use crate::layout::{GROUP, Places, assume_init, init_with, load_first};
use crate::simd::arch::isa::Isa;
use core::mem::MaybeUninit;

/// Each row's number among the rows with its digit, and how many rows each digit has.
pub struct Tickets<'t, 'a> {
    digits: &'t [u16],
    counts: &'t mut [u16],
    tickets: &'a mut [u16],
}

impl<'t, 'a> Tickets<'t, 'a> {
    /// Takes fewer than 2¹⁶ digits, a counter for each value of them, and a slot for each ticket.
    #[inline(never)]
    pub fn take(
        digits: &'t [u16],
        counts: &'t mut [MaybeUninit<u16>],
        tickets: &'a mut [MaybeUninit<u16>],
    ) -> Self {
        assert!(tickets.len() == digits.len() && digits.len() < 1 << u16::BITS);
        let counts = init_with(counts, |_| 0);
        let mut take = |(ticket, &digit): (&mut MaybeUninit<u16>, &u16)| {
            let count = &mut counts[usize::from(digit)];
            ticket.write(core::mem::replace(count, *count + 1));
        };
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
        Self { digits, counts, tickets: unsafe { assume_init(tickets) } }
    }

    pub fn distinct_digits(&self) -> usize {
        self.counts.iter().fold(0u16, |distinct, &count| distinct + u16::from(count > 0)).into()
    }

    /// Adds to each ticket the start of its digit's run.
    #[inline(never)]
    pub fn into_places(self, isa: Isa) -> Places<'a, u16> {
        let Self { digits, counts, tickets } = self;
        accumulate_counts(isa, counts);
        for (ticket, &digit) in tickets.iter_mut().zip(digits) {
            // SAFETY: each digit has a counter, or it could have taken no ticket.
            *ticket += unsafe { counts.get_unchecked(usize::from(digit)) };
        }
        // SAFETY: the digits' runs tile the rows, and the rows of a run each took another ticket.
        unsafe { Places::new(tickets) }
    }
}
