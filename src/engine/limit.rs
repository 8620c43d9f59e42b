//! Sizes that shrink under `cargo fuzz`, so that short inputs reach every step.

pub const fn limit(normal: usize, fuzzing: usize) -> usize {
    if cfg!(fuzzing) { fuzzing } else { normal }
}
