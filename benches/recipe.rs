//! The keys of a pattern whose name is its recipe: `distribution/change/percent/order`.

use crate::layout::Layout;
use crate::patterns::{self, Random, mix};

/// Generates the keys, or returns `None` if the pattern's name is not a recipe.
pub fn keys(pattern: &str, layout: Layout, len: usize, random: &mut Random) -> Option<Vec<u64>> {
    let [distribution, change, percent, order] = *pattern.split('/').collect::<Vec<_>>() else {
        return None;
    };
    let (percent, bits) = (percent.parse::<u32>().ok()?, layout.key_type().bits());
    let (max, shift) = (u64::MAX >> (64 - bits), percent * bits / 100);
    let mut keys = patterns::generate(distribution, len, bits, random);
    let (heavy, pool) = (keys[0], keys[..len.div_ceil(2 + percent as usize)].to_vec());
    for key in &mut keys {
        *key = max
            & match change {
                "shifted" => *key >> shift,
                "scaled" => key.wrapping_mul(1 + u64::from(percent)),
                "masked" => *key & (mix(percent.into()) | mix(shift.into()) << 1),
                "heavy" if random.below(100) < percent as usize => heavy,
                "outliers" if random.below(2000) <= percent as usize => random.bits(),
                "repeated" => random.pick(&pool),
                _ => *key,
            };
    }
    patterns::arrange(order, &mut keys, random);
    if layout.key_type().infinity().is_some() {
        // Half of the float inputs have fractions and both signs.
        let (origin, unit) = if percent % 2 == 0 { (0.0, 1.0) } else { (heavy as f64, 0.001) };
        keys.iter_mut().for_each(|key| *key = layout.bits_of((*key as f64 - origin) * unit));
    }
    Some(keys)
}
