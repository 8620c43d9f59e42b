//! All that the planner knows of a part.

use super::tuning::*;
use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::engine::inspect::{Presortedness, SAMPLE_LEN, Sample};
use crate::engine::memory::Arena;
use crate::engine::names::{Name, Steps};
use crate::engine::trace;
use crate::engine::visit::Visit;
use crate::key::Extent;
use crate::layout::Rows;
use crate::simd::{self, SimdWord};
use crate::source::KeyChunk;
use core::ops::Range;

/// What can be found out before there is a workspace.
#[derive(Clone, Copy)]
pub struct Known {
    pub presortedness: Option<Presortedness>,
    pub declined: Steps,
    /// Whether these are words for rows that have shown no sign of order.
    pub are_packed_keys: bool,
}

impl Known {
    #[inline(always)]
    pub fn nothing() -> Self {
        Self { presortedness: None, declined: trace::switched_off(), are_packed_keys: false }
    }

    /// For most of the rows of a part whose order has just been examined in vain. Examining it again for
    /// each further key would take quadratic time.
    pub fn of_unordered_ties() -> Self {
        let steps = [Name::Verify, Name::Reverse, Name::Runs, Name::DropMerge];
        Self {
            declined: steps.into_iter().fold(trace::switched_off(), Steps::with),
            ..Self::nothing()
        }
    }

    #[inline(always)]
    pub(super) fn allows(&self, step: Name) -> bool {
        !self.declined.has(step)
    }
}

pub struct Facts<W> {
    pub context: Context<W>,
    pub len: usize,
    /// The bytes of a row, over all columns.
    pub row_size: usize,
    /// The scratch with which the rows are reordered at full speed.
    pub bytes_to_permute: usize,
    /// How many rows a vector partitions at once, if they are keys with values of the same size.
    pub pairs_per_vector: Option<usize>,
    /// The bytes of workspace that are free.
    pub free: usize,
    /// The positions that must end up sorted.
    pub wanted: Range<usize>,
    /// Whether those are only a few of that range.
    pub wants_scattered: bool,
    /// Whether a step may finish all rows at once, without showing progress.
    pub at_once: bool,
    pub budget: Budget,
    /// How many threads could share a step.
    pub threads: usize,

    // Steps find out the rest.
    pub known: Known,
    pub sample: Option<Sample<W>>,
    pub range: Option<Extent<W>>,
    pub varying: Option<W>,
    pub is_clustered: Option<bool>,
}

impl<W: SimdWord> Facts<W> {
    #[inline(always)]
    pub fn of(
        &context: &Context<W>,
        rows: &Rows,
        arena: &Arena,
        known: Known,
        visit: &Visit,
        budget: Budget,
    ) -> Self {
        Self {
            context,
            len: rows.len(),
            row_size: rows.row_size(),
            bytes_to_permute: rows.bytes_to_permute(),
            pairs_per_vector: simd::pairs_per_vector::<W>(context.isa, rows)
                .filter(|_| context.order.is_one_to_one()),
            free: arena.len(),
            wanted: visit.wanted_in(rows.position()),
            wants_scattered: visit.scattered().is_some_and(|count| count <= SCATTERED_MAX),
            at_once: !visit.has_callback() || rows.len() <= MAX_ROWS_BETWEEN_REPORTS,
            budget,
            threads: arena.team().threads_for(rows.len()).min(arena.most_threads()),
            known,
            sample: None,
            range: None,
            varying: None,
            is_clustered: None,
        }
    }

    #[inline(always)]
    pub(super) fn allows(&self, step: Name) -> bool {
        self.known.allows(step)
    }

    /// Whether the usual steps would be slower in this workspace than those that need none.
    pub(super) fn lacks_memory(&self) -> bool {
        let needed = self.len.saturating_mul(self.row_size.saturating_add(ENOUGH_BYTES_PER_ROW));
        let enough = if self.row_size == size_of::<W>() { ENOUGH_KEY_BYTES } else { ENOUGH_BYTES };
        self.free < needed.min(enough)
    }

    /// Whether rows that are nearly in order may be merged, which one thread does all at once.
    pub(super) fn may_merge(&self) -> bool {
        self.at_once && self.free >= MERGE_MIN_BYTES && self.threads <= MERGE_MAX_THREADS
    }

    pub(super) fn wants_all(&self) -> bool {
        self.wanted.len() == self.len
    }

    pub(super) fn lanes(&self) -> usize {
        self.context.lanes()
    }

    /// How many sorting networks the keys would fill.
    pub(super) fn networks(&self) -> usize {
        self.len.div_ceil(simd::short_max::<W>(self.context.isa))
    }

    /// Whether partitions move enough keys at once to rival a bucket sort.
    pub(super) fn partitions_are_fast(&self) -> bool {
        self.lanes() >= FAST_PARTITION_MIN_LANES
    }

    /// Whether the keys are enough to pay for a sample: more, where no network can sort it.
    pub(super) fn is_worth_a_sample(&self) -> bool {
        let has_network = SAMPLE_LEN <= simd::short_max::<W>(self.context.isa);
        self.len >= if has_network { SAMPLE_MIN_KEYS } else { SLOW_SAMPLE_MIN_KEYS }
    }
}

/// What kind of piece a table's keys go on with.
#[derive(Clone, Copy)]
pub struct KeyShape {
    /// Its size, if it is a number that lies in the rows.
    pub number_size: Option<usize>,
    /// Whether it is such a number, and no piece follows.
    pub is_last_number: bool,
    /// Whether many more pieces of the same key may follow.
    pub is_long: bool,
    /// Whether only a comparator knows its order.
    pub is_compared: bool,
    /// Whether it is the test for a null.
    pub is_validity: bool,
    /// Its size, if it is one number that each row points to, and no piece follows.
    pub indirect_size: Option<usize>,
    /// Whether the rows have one column, beside which ranks can stand as a second.
    pub has_one_column: bool,
}

impl KeyShape {
    /// A key of which nothing is known but that it lies outside the rows.
    pub const ELSEWHERE: Self = Self {
        number_size: None,
        is_last_number: false,
        is_long: false,
        is_compared: false,
        is_validity: false,
        indirect_size: None,
        has_one_column: true,
    };

    #[inline(always)]
    pub fn of(key_chunk: &KeyChunk) -> Self {
        let number_size =
            key_chunk.as_number_chunk().map(|number_chunk| number_chunk.key_type().size);
        Self {
            number_size,
            is_last_number: key_chunk.as_last_number_chunk().is_some(),
            is_long: key_chunk.is_long(),
            is_compared: key_chunk.is_compared(),
            is_validity: key_chunk.is_validity(),
            indirect_size: key_chunk.indirect_number_size(),
            has_one_column: key_chunk.rows().column_count() == 1,
        }
    }
}
