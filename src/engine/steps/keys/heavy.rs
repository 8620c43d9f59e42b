//! Bare keys of which one value is a large share: drop its copies, sort the others, and write it back.

use super::counting::write_run;
use crate::engine::part::{Outcome, Part, Recurse};
use crate::simd::{self, SimdWord};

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
