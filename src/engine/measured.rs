//! Bare keys together with their exact extent, which loops may then rely on without checking.

use super::Sorter;
use crate::key::Extent;
use crate::simd::{Lane, scan::Ranks};

pub struct Measured<'a, W> {
    sorter: &'a Sorter<W>,
    keys: &'a mut [W],
    extent: Extent<W>,
}

impl<'a, W: Lane> Measured<'a, W> {
    /// Takes at least one key.
    pub fn new(sorter: &'a Sorter<W>, keys: &'a mut [W]) -> Self {
        Self { sorter, extent: Ranks::new(sorter.isa, keys, sorter.order).extent(), keys }
    }

    pub fn extent(&self) -> Extent<W> {
        self.extent
    }

    /// The keys, the cheapest sorter for them, and their exact extent in its order.
    pub fn simplified(self) -> (&'a mut [W], Sorter<W>, Extent<W>) {
        let (order, extent) = self.sorter.order.simplified_within(self.extent);
        (self.keys, Sorter { order, ..*self.sorter }, extent)
    }
}
