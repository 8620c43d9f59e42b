//! Fork and join. No thread outlives a call, and one that cannot be started is no error.

use super::system;

pub use system::{processors, yield_now};

/// Calls `work` on every item, each on a thread of its own; the first on this one.
pub fn for_each<T: Send>(items: &mut [T], work: &(impl Fn(&mut T) + Sync)) {
    match items {
        [] => {}
        [item] => work(item),
        _ => {
            let (here, there) = items.split_at_mut(items.len() / 2);
            join(|| for_each(here, work), || for_each(there, work));
        }
    }
}

/// Runs two tasks at once, and tells each its half of the `threads`; or with one, in turn.
pub fn share(threads: usize, first: impl FnOnce(usize), mut second: impl FnMut(usize) + Send) {
    if threads > 1 {
        join(|| first(threads / 2), || second(threads - threads / 2));
    } else {
        first(1);
        second(1);
    }
}

/// Runs `here` on this thread and `there` on a new one, or afterwards if no other thread ran it.
pub fn join<R>(here: impl FnOnce() -> R, mut there: impl FnMut() + Send) -> R {
    let mut has_run = false;
    let result = system::beside(here, &mut || {
        there();
        has_run = true;
    });
    if !has_run {
        there();
    }
    result
}
