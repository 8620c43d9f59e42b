//! The counting phase of a stable counting sort: from each row's digit to its sorted position.

use super::sums::accumulate_counts;
use crate::layout::{GROUP, Places, assume_init, init_with, load_first};
use crate::simd::arch::isa::Isa;
use core::mem::MaybeUninit;

/// A histogram of digits, and each row's ticket: how many earlier rows have the same digit.
pub struct Tickets<'t, 'a> {
    digits: &'t [u16],
    counts: &'t mut [u16],
    tickets: &'a mut [u16],
}

impl<'t, 'a> Tickets<'t, 'a> {
    /// Counts the digits. Takes fewer than 2¹⁶ of them, a counter for each possible value, and a slot for
    /// each row's ticket.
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
            // A group's tickets are stored together, since consecutive stores to one cache line are twice
            // as fast as stores that alternate with those to the counters.
            let mut taken = [MaybeUninit::uninit(); GROUP];
            taken.iter_mut().zip(&load_first::<_, GROUP>(|row| group[row])).for_each(&mut take);
            *slots = taken;
        }
        last_slots.iter_mut().zip(rest).for_each(take);
        // SAFETY: each digit wrote a ticket.
        Self { digits, counts, tickets: unsafe { assume_init(tickets) } }
    }

    /// How many different digits occur.
    pub fn distinct_digits(&self) -> usize {
        self.counts.iter().fold(0u16, |distinct, &count| distinct + u16::from(count > 0)).into()
    }

    /// Finds each row's sorted position, by adding the start of its digit's bucket to its ticket.
    #[inline(never)]
    pub fn into_places(self, isa: Isa) -> Places<'a, u16> {
        let Self { digits, counts, tickets } = self;
        accumulate_counts(isa, counts);
        for (ticket, &digit) in tickets.iter_mut().zip(digits) {
            // SAFETY: `take` indexed the counters by each of these digits, with a bounds check.
            *ticket += unsafe { counts.get_unchecked(usize::from(digit)) };
        }
        // SAFETY: the buckets cover the rows without overlap, and the rows of one bucket have the tickets
        // from 0 up to its size. So the positions are a permutation.
        unsafe { Places::new(tickets) }
    }
}
