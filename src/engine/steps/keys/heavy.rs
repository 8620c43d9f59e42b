//! The step for bare keys of which one value, a "heavy key", is a large share. It removes that value's
//! copies, sorts the other keys, and writes the copies back between them.
//!
//! The planner chooses it when one value dominates the sample, since every other step would do its full
//! work for each copy. It costs about two passes and no workspace.

use super::counting::write_run;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::simd::{self, SimdWord};

/// Sorts keys among which `norm_key` is the heavy one.
#[inline(never)]
pub fn sort<'a, W: SimdWord>(
    part: &mut Part<W>,
    norm_key: W,
    sort: impl Recurse,
) -> Option<Outcome<'a>> {
    let (context, keys, arena) = part.open_keys()?;
    let (len, heavy) = (keys.len(), context.order.key(norm_key));
    let others = simd::drop_equal(context.isa, keys, heavy);
    sort.within(others, len).keys(context, &mut keys[..others], arena);
    let lower =
        keys[..others].partition_point(|&key| context.order.one_to_one_norm_key(key) < norm_key);
    keys.copy_within(lower..others, len - (others - lower));
    context.isa.run(
        #[inline(always)]
        move || _ = write_run(&mut keys[lower..len - (others - lower)], heavy, len - others),
    );
    Some(Outcome::Sorted)
}
