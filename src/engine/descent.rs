//! The two budgets that bound time and stack for any input.

/// Honest keys earn a few strikes, for outliers and heavy keys.
const MAX_STRIKES: u32 = 4;
/// In units of one level of parts, some 300 bytes. That leaves half of a 64 KiB stack to the steps.
const MAX_DEPTH: u32 = 64;
/// A settle stays on the stack, with its sample, while its groups are sorted.
const SETTLE_DEPTH: u32 = 8;

/// The way from the whole array down to one part.
#[derive(Clone, Copy)]
pub struct Descent {
    /// How many steps left most of their rows in one part.
    strikes: u32,
    depth: u32,
}

impl Descent {
    pub const START: Self = Self { strikes: 0, depth: 0 };

    pub fn into_part(self, part: usize, whole: usize) -> Self {
        Self { strikes: self.strikes + u32::from(part > whole - whole / 4), depth: self.depth + 1 }
    }

    pub fn into_settle(self) -> Self {
        Self { depth: self.depth + SETTLE_DEPTH, ..self }
    }

    pub fn distrusting(self) -> Self {
        Self { strikes: MAX_STRIKES, ..self.into_settle() }
    }

    /// After too many strikes, only steps that narrow the exact range are taken: O(n·w) in all.
    pub fn trusts_samples(self) -> bool {
        self.strikes < MAX_STRIKES
    }

    /// Past this, only the sort without a workspace, whose stack is bounded, may go on.
    pub fn is_too_deep(self) -> bool {
        self.depth > MAX_DEPTH
    }
}
