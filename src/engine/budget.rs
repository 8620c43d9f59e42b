//! The two budgets that bound time and stack use for any input: a count of bad partitions, as in
//! pattern-defeating quicksort, and a limit on the depth of recursion.

/// Number of bad partitions after which samples are no longer trusted. Ordinary input causes a few,
/// through outliers and very frequent keys, so the first ones are tolerated.
const SAMPLE_TRUST_LIMIT: u32 = 4;
/// Number of bad partitions after which pivots are no longer trusted either, and a merge sort takes
/// over.
const PIVOT_TRUST_LIMIT: u32 = 2 * SAMPLE_TRUST_LIMIT;
/// Most levels of the driver's recursion. A level takes some 300 bytes of stack, so this limit leaves
/// half of a 64 KiB stack to the steps.
const MAX_DEPTH: u32 = 64;
/// Levels of recursion that a step is charged while it runs a nested sort. The step's frame and its
/// part's facts stay on the stack meanwhile.
const STEP_DEPTH: u32 = 8;
/// Levels of recursion that a workspace on the stack is charged.
const WORKSPACE_DEPTH: u32 = 20;

/// How much of each budget has been spent on the path of recursion from the whole array to one part.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Number of steps on the path that left more than three quarters of their rows in one part.
    bad_partitions: u32,
    /// The stack in use, in levels of the driver's recursion.
    depth: u32,
}

impl Budget {
    /// The budget at the start of a call, with nothing spent.
    pub const FULL: Self = Self { bad_partitions: 0, depth: 0 };

    /// The budget for sorting the packed keys of a few hundred rows. Such a sort may start at any depth
    /// of recursion, so it is allowed only a few more levels.
    pub const SHORT: Self = Self { bad_partitions: 0, depth: MAX_DEPTH - STEP_DEPTH };

    /// The budget at the start of a call whose workspace takes up some of the stack.
    pub const BESIDE_WORKSPACE: Self = Self { bad_partitions: 0, depth: WORKSPACE_DEPTH };

    /// The budget for recursing into a part that has `part` of the `whole` rows.
    pub fn into_part(self, part: usize, whole: usize) -> Self {
        Self { depth: self.depth + 1, ..self.left_with(part, whole) }
    }

    /// The budget for continuing with `part` of the `whole` rows in a loop, which uses no more stack.
    /// Counts a bad partition if the part has more than three quarters of the rows.
    pub fn left_with(self, part: usize, whole: usize) -> Self {
        Self { bad_partitions: self.bad_partitions + u32::from(part > whole - whole / 4), ..self }
    }

    /// The budget for a nested sort that a step starts while its own frame stays on the stack.
    pub fn into_step(self) -> Self {
        Self { depth: self.depth + STEP_DEPTH, ..self }
    }

    /// The budget after charging `levels` more levels of recursion, for a family with large stack
    /// frames.
    pub fn deeper(self, levels: u32) -> Self {
        Self { depth: self.depth + levels, ..self }
    }

    pub fn depth(self) -> u32 {
        self.depth
    }

    /// The budget for a part that is reached through a team's queue, whose frames take stack too.
    pub fn into_team(self) -> Self {
        Self { depth: self.depth + STEP_DEPTH / 2, ..self }
    }

    /// Resets the count of bad partitions, for a new key that has had no chance to mislead a sample.
    pub fn trusting(self) -> Self {
        Self { bad_partitions: 0, ..self }
    }

    /// Sets the count of bad partitions to the limit for samples, for rows on which sampling has
    /// failed.
    pub fn distrusting(self) -> Self {
        Self { bad_partitions: SAMPLE_TRUST_LIMIT, ..self }
    }

    /// Whether steps that rely on a sample may still be taken. After too many bad partitions, only
    /// steps that narrow the exact key range are taken, which bounds the time by O(n·w) for keys of w
    /// bits.
    pub fn trusts_samples(self) -> bool {
        self.bad_partitions < SAMPLE_TRUST_LIMIT && !self.is_too_deep()
    }

    /// Whether a step may be taken that makes no progress if its pivots or splitters are bad.
    pub fn trusts_pivots(self) -> bool {
        self.bad_partitions < PIVOT_TRUST_LIMIT && !self.is_too_deep()
    }

    /// Whether the stack budget is spent. If so, only steps that start no nested sort are taken.
    pub fn is_too_deep(self) -> bool {
        self.depth > MAX_DEPTH
    }
}
