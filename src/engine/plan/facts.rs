//! The facts: everything that the planner knows about a part.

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

/// The facts that can be gathered before a workspace is allocated.
#[derive(Clone, Copy)]
pub struct Known {
    /// The result of the presortedness check, once it has run.
    pub presortedness: Option<Presortedness>,
    /// The steps that have declined or are switched off, which the planner skips.
    pub declined: Steps,
    /// Whether the keys are packed keys for rows that have shown no sign of order. Such keys get no
    /// presortedness check.
    pub are_packed_keys: bool,
}

impl Known {
    /// The state before any step has run.
    #[inline(always)]
    pub fn nothing() -> Self {
        Self { presortedness: None, declined: trace::switched_off(), are_packed_keys: false }
    }

    /// The initial state for a run of ties that makes up most of a part whose presortedness check has
    /// just failed. It rules out the steps for presorted rows, since trying them again for each further
    /// key would take quadratic time.
    pub fn of_unordered_ties() -> Self {
        let steps = [Name::Verify, Name::Reverse, Name::Runs, Name::DropMerge];
        Self {
            declined: steps.into_iter().fold(trace::switched_off(), Steps::with),
            ..Self::nothing()
        }
    }

    /// Whether the planner may still choose `step`.
    #[inline(always)]
    pub(super) fn allows(&self, step: Name) -> bool {
        !self.declined.has(step)
    }
}

/// What is known about a part whose normalised keys are words of type `W`.
pub struct Facts<W> {
    pub context: Context<W>,
    /// Number of rows.
    pub len: usize,
    /// Size of a row in bytes, over all columns.
    pub row_size: usize,
    /// Bytes of scratch memory needed to permute the rows at full speed.
    pub bytes_to_permute: usize,
    /// Number of rows that a vector partition handles at once, if each row is a pair: a key with one
    /// value of the same size.
    pub pairs_per_vector: Option<usize>,
    /// The bytes of workspace that are free.
    pub free: usize,
    /// The positions that must end up sorted, relative to the start of the part.
    pub wanted: Range<usize>,
    /// Whether only a few separate positions within `wanted` are really needed.
    pub wants_scattered: bool,
    /// Whether a step may finish all rows at once, with no progress report in between.
    pub at_once: bool,
    pub budget: Budget,
    /// Number of threads that could share a step.
    pub threads: usize,

    // The remaining facts start out unknown, and steps fill them in.
    pub known: Known,
    pub sample: Option<Sample<W>>,
    /// The exact range of the normalised keys.
    pub range: Option<Extent<W>>,
    /// A mask of the bits that differ among the normalised keys.
    pub varying: Option<W>,
    /// Whether more keys share a bucket's digit than chance explains.
    pub is_clustered: Option<bool>,
}

impl<W: SimdWord> Facts<W> {
    /// The facts that are known without reading any key.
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

    /// Whether the workspace is so small that the usual steps would be slower than those that need
    /// none.
    pub(super) fn lacks_memory(&self) -> bool {
        let needed = self.len.saturating_mul(self.row_size.saturating_add(ENOUGH_BYTES_PER_ROW));
        let enough = if self.row_size == size_of::<W>() { ENOUGH_KEY_BYTES } else { ENOUGH_BYTES };
        self.free < needed.min(enough)
    }

    /// Whether nearly sorted rows may be merged. A merge needs a buffer, runs on one thread, and
    /// reports no progress.
    pub(super) fn may_merge(&self) -> bool {
        self.at_once && self.free >= MERGE_MIN_BYTES && self.threads <= MERGE_MAX_THREADS
    }

    pub(super) fn wants_all(&self) -> bool {
        self.wanted.len() == self.len
    }

    pub(super) fn lanes(&self) -> usize {
        self.context.lanes()
    }

    /// The number of keys, in units of the largest sorting network, rounded up.
    pub(super) fn networks(&self) -> usize {
        self.len.div_ceil(simd::short_max::<W>(self.context.isa))
    }

    /// Whether vectors are wide enough for partitions to compete with a bucket sort.
    pub(super) fn partitions_are_fast(&self) -> bool {
        self.lanes() >= FAST_PARTITION_MIN_LANES
    }

    /// Whether there are enough keys to repay taking a sample. More are needed if the sample is too
    /// large for a sorting network, since sorting it is then slower.
    pub(super) fn is_worth_a_sample(&self) -> bool {
        let has_network = SAMPLE_LEN <= simd::short_max::<W>(self.context.isa);
        self.len >= if has_network { SAMPLE_MIN_KEYS } else { SLOW_SAMPLE_MIN_KEYS }
    }
}

/// What the planner knows about the next key chunk of a table's keys.
#[derive(Clone, Copy)]
pub struct KeyShape {
    /// The size in bytes, if the chunk is a number chunk: a number stored in the row.
    pub number_size: Option<usize>,
    /// Whether the chunk is a number chunk, and the last chunk of the keys.
    pub is_last_number: bool,
    /// Whether many more chunks of the same key may follow, as in a string.
    pub is_long: bool,
    /// Whether only the caller's comparison function can order the key.
    pub is_compared: bool,
    /// Whether the chunk only says if the key is null.
    pub is_validity: bool,
    /// The size in bytes, if the chunk is a number that each row points to, and the last chunk of the
    /// keys.
    pub indirect_size: Option<usize>,
    /// Whether the rows have a single column, so that cached normalised keys can be attached as a
    /// second.
    pub has_one_column: bool,
}

impl KeyShape {
    /// The shape of a key of which nothing is known except that it lies outside the rows.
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
