//! Sizes that shrink under `cargo fuzz`, so that short inputs reach every step.

/// Chooses between a threshold's `normal` value and its smaller value for `fuzzing` builds.
pub const fn limit(normal: usize, fuzzing: usize) -> usize {
    if cfg!(fuzzing) { fuzzing } else { normal }
}
