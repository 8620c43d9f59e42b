//! The two budgets that bound time and stack for any input.

use super::tuning::{MAX_DEPTH, MAX_STRIKES, STEP_DEPTH};

/// What the way from the whole array down to one part has used up.
#[derive(Clone, Copy)]
pub struct Budget {
    /// How many steps left most of their rows in one part.
    strikes: u32,
    /// The stack in use, in levels of the driver.
    depth: u32,
}

impl Budget {
    pub const FULL: Self = Self { strikes: 0, depth: 0 };

    /// For `part` rows out of `whole`.
    pub fn into_part(self, part: usize, whole: usize) -> Self {
        Self { strikes: self.strikes + u32::from(part > whole - whole / 4), depth: self.depth + 1 }
    }

    /// For a sort that a step starts, while the step stays on the stack.
    pub fn into_step(self) -> Self {
        Self { depth: self.depth + STEP_DEPTH, ..self }
    }

    /// For a part that goes through a team's queue.
    pub fn into_team(self) -> Self {
        Self { depth: self.depth + STEP_DEPTH / 2, ..self }
    }

    /// For keys that have had no chance to mislead a sample.
    pub fn trusting(self) -> Self {
        Self { strikes: 0, ..self }
    }

    pub fn distrusting(self) -> Self {
        Self { strikes: MAX_STRIKES, ..self }
    }

    /// After too many strikes, only steps that narrow the exact range are taken: O(n·w) in all.
    pub fn trusts_samples(self) -> bool {
        self.strikes < MAX_STRIKES && !self.is_too_deep()
    }

    /// Past this, only steps that start no sort of their own are taken.
    pub fn is_too_deep(self) -> bool {
        self.depth > MAX_DEPTH
    }
}
