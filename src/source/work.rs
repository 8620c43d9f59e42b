//! With the `trace` feature, each thread counts how often it reads a key, decodes the description of one,
//! or steps over an Arrow batch. The tests bound the work of a call by that count, which is exact where a
//! time would be noisy. Without the feature, this module compiles to nothing.

#[cfg(feature = "trace")]
std::thread_local! {
    pub static WORK: core::cell::Cell<usize> = const { core::cell::Cell::new(0) };
}

#[inline(always)]
pub(super) fn count(_units: usize) {
    #[cfg(feature = "trace")]
    WORK.with(|work| work.update(|work| work + _units));
}
