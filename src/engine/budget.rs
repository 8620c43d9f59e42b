//! The two budgets that bound time and stack for any input.

/// Lopsided steps after which samples are no longer trusted. Honest keys earn a few, for outliers and
/// heavy keys.
const SAMPLE_TRUST_LIMIT: u32 = 4;
/// Lopsided steps after which pivots are no longer trusted either, and a merge sort takes over.
const PIVOT_TRUST_LIMIT: u32 = 2 * SAMPLE_TRUST_LIMIT;
/// Levels of the driver, of some 300 bytes each, that fit the stack. That leaves half of 64 KiB to the
/// steps.
const MAX_DEPTH: u32 = 64;
/// The levels that a step counts for while it sorts something else. It stays on the stack, with its
/// part's facts.
const STEP_DEPTH: u32 = 8;
/// The levels that a workspace on the stack counts for.
const WORKSPACE_DEPTH: u32 = 20;

/// What the way from the whole array down to one part has used up.
#[derive(Clone, Copy)]
pub struct Budget {
    /// How many steps left most of their rows in one part.
    bad_partitions: u32,
    /// The stack in use, in levels of the driver.
    depth: u32,
}

impl Budget {
    pub const FULL: Self = Self { bad_partitions: 0, depth: 0 };

    /// For the words of a few hundred rows. These may lie at any depth, so they get little more.
    pub const SHORT: Self = Self { bad_partitions: 0, depth: MAX_DEPTH - STEP_DEPTH };

    /// For a sort whose workspace is on the stack too.
    pub const BESIDE_WORKSPACE: Self = Self { bad_partitions: 0, depth: WORKSPACE_DEPTH };

    /// For `part` rows out of `whole`.
    pub fn into_part(self, part: usize, whole: usize) -> Self {
        Self { depth: self.depth + 1, ..self.left_with(part, whole) }
    }

    /// The same for a part that takes the place of the whole on the stack.
    pub fn left_with(self, part: usize, whole: usize) -> Self {
        Self { bad_partitions: self.bad_partitions + u32::from(part > whole - whole / 4), ..self }
    }

    /// For a sort that a step starts, while the step stays on the stack.
    pub fn into_step(self) -> Self {
        Self { depth: self.depth + STEP_DEPTH, ..self }
    }

    /// For a family whose frames on the stack count for this many more levels.
    pub fn deeper(self, levels: u32) -> Self {
        Self { depth: self.depth + levels, ..self }
    }

    pub fn depth(self) -> u32 {
        self.depth
    }

    /// For a part that goes through a team's queue.
    pub fn into_team(self) -> Self {
        Self { depth: self.depth + STEP_DEPTH / 2, ..self }
    }

    /// For keys that have had no chance to mislead a sample.
    pub fn trusting(self) -> Self {
        Self { bad_partitions: 0, ..self }
    }

    pub fn distrusting(self) -> Self {
        Self { bad_partitions: SAMPLE_TRUST_LIMIT, ..self }
    }

    /// After too many strikes, only steps that narrow the exact range are taken: O(n·w) in all.
    pub fn trusts_samples(self) -> bool {
        self.bad_partitions < SAMPLE_TRUST_LIMIT && !self.is_too_deep()
    }

    /// Whether a step may be taken that makes no progress if its pivots or splitters are bad.
    pub fn trusts_pivots(self) -> bool {
        self.bad_partitions < PIVOT_TRUST_LIMIT && !self.is_too_deep()
    }

    /// Past this, only steps that start no sort of their own are taken.
    pub fn is_too_deep(self) -> bool {
        self.depth > MAX_DEPTH
    }
}
