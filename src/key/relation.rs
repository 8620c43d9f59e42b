//! The relations between neighbouring keys that end a run.

use core::cmp::Ordering;

/// A relation between a key and the next one.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    /// The next key is greater. This ends a falling run.
    Rise,
    /// The next key is less. This ends a rising run.
    Fall,
    /// The next key is greater or equal. This ends a strictly falling run.
    NoFall,
}

impl Relation {
    /// Whether the relation holds, given the result of comparing a key with the next one.
    #[inline(always)]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Rise => order.is_lt(),
            Self::Fall => order.is_gt(),
            Self::NoFall => order.is_le(),
        }
    }

    /// The relation that ends a falling run which can be sorted by reversing it. Reversing swaps equal
    /// keys, so for a `stable` sort the run has to fall strictly.
    pub fn breaking_descent(stable: bool) -> Self {
        if stable { Self::NoFall } else { Self::Rise }
    }
}
