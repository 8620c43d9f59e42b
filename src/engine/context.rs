//! The parameters that stay constant throughout the sort of one numeric key.

use crate::key::Order;
use crate::layout::Rows;
use crate::simd::{Isa, NormKeys, SimdWord};

/// How to sort numeric keys that are held in words of type `W`.
#[derive(Clone, Copy)]
pub struct Context<W> {
    /// The instruction set for the vector kernels.
    pub isa: Isa,
    /// The mapping from keys to normalised keys.
    pub order: Order<W>,
    /// Whether equal keys have to keep their order.
    pub stable: bool,
}

impl<W: SimdWord> Context<W> {
    /// The context for an unstable ascending sort of words that are already normalised keys.
    pub fn of_norm_keys(isa: Isa) -> Self {
        Self { isa, order: Order::IDENTITY, stable: false }
    }

    /// A view of the keys of `rows` that normalises each key as it is read.
    #[inline(always)]
    pub fn norm_keys<'a>(&self, rows: &'a Rows) -> NormKeys<'a, W> {
        NormKeys { isa: self.isa, keys: rows.keys(), order: self.order }
    }

    /// Number of keys in one vector.
    #[inline(always)]
    pub fn lanes(&self) -> usize {
        W::lanes(self.isa)
    }
}
