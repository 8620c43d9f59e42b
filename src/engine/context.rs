//! What stays the same for a whole call.

use crate::key::Order;
use crate::layout::Rows;
use crate::simd::{Isa, NormKeys, SimdWord};

#[derive(Clone, Copy)]
pub struct Context<W> {
    pub isa: Isa,
    pub order: Order<W>,
    pub stable: bool,
}

impl<W: SimdWord> Context<W> {
    /// For words that are their own ranks.
    pub fn of_norm_keys(isa: Isa) -> Self {
        Self { isa, order: Order::IDENTITY, stable: false }
    }

    #[inline(always)]
    pub fn norm_keys<'a>(&self, rows: &'a Rows) -> NormKeys<'a, W> {
        NormKeys { isa: self.isa, keys: rows.keys(), order: self.order }
    }

    #[inline(always)]
    pub fn lanes(&self) -> usize {
        W::lanes(self.isa)
    }
}
