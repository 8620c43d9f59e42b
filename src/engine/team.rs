//! How a step shares a pass with the call's other threads: each takes one stripe, which is a contiguous
//! range of the rows.
//!
//! A team of one thread runs the same code on a single stripe, so a step is written only once.

use super::limit::limit;
use crate::host::{Executor, Pool};
use core::cell::UnsafeCell;
use core::convert::identity;
use core::ops::Range;

/// Fewest rows for each thread. Starting and waking a thread cost as much as sorting some 30,000 rows.
pub const MIN_ROWS_PER_THREAD: usize = limit(1 << 16, 32);
/// Least workspace for each thread that sorts. With less, the lack of memory costs more than the thread
/// gains.
pub const MIN_BYTES_PER_THREAD: usize = limit(64 << 10, 1 << 10);
/// Most threads in a call. A distribution makes at most about a thousand parts, and each thread needs a
/// few of them.
pub const MAX_THREADS: usize = 256;

/// The most threads that `len` rows keep busy.
#[inline(always)]
pub fn useful_threads(len: usize) -> usize {
    (len / MIN_ROWS_PER_THREAD).clamp(1, MAX_THREADS)
}

/// The threads that may work on a part: a pool, or only the current thread.
#[derive(Clone, Copy)]
pub struct Team<'a>(Option<&'a Pool<'a>>);

impl Team<'_> {
    /// The team that consists of the current thread alone.
    pub const ALONE: Self = Self(None);

    /// Calls `body` once, with a team of `size` threads that includes the current one. If there is an
    /// `executor`, the team runs on its threads instead.
    pub fn with(size: usize, executor: Option<&dyn Executor>, body: &mut dyn FnMut(Team)) {
        Pool::with(size, executor, &mut |pool| body(Team(pool)))
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        self.0.map_or(1, Pool::size)
    }

    /// Number of the team's threads that `len` rows keep busy.
    #[inline(always)]
    pub fn threads_for(self, len: usize) -> usize {
        self.0.map_or(1, |pool| pool.size().min(useful_threads(len)))
    }

    /// Number of rows in each stripe of `len` rows, at least 1. The last stripe may be shorter.
    #[inline(always)]
    pub fn stripe_len(self, len: usize) -> usize {
        match self.threads_for(len) {
            1 => len.max(1),
            threads => len.div_ceil(threads),
        }
    }

    /// Whether the calling thread is sure to take part in a job, so that it can report progress
    /// meanwhile.
    pub fn has_lead(self) -> bool {
        self.0.is_none_or(Pool::has_lead)
    }

    /// Runs `lead` on the calling thread, while the team runs `work` on each item. Requires
    /// [`Team::has_lead`].
    #[inline(always)]
    pub fn beside<I: ExactSizeIterator + Send>(
        self,
        lead: &mut dyn FnMut(),
        items: I,
        work: impl Fn(I::Item) + Sync,
    ) {
        let (count, items) = (items.len(), Guarded::new(self, items));
        self.run(Some(lead), count, &|| items.with(Iterator::next).map_or((), &work));
    }

    /// Runs `task` `count` times on the team's threads, and `lead` once on the calling thread. Returns
    /// when all have finished.
    #[inline(never)]
    fn run(self, lead: Option<&mut dyn FnMut()>, count: usize, task: &(dyn Fn() + Sync)) {
        match (self.0, lead) {
            (Some(pool), Some(lead)) => pool.run(lead, count, task),
            (Some(pool), None) => pool.share(count, task),
            (None, lead) => {
                lead.into_iter().for_each(|lead| lead());
                (0..count).for_each(|_| task());
            }
        }
    }

    /// Maps the items in parallel, and joins the results in any order. Returns `None` if there are no
    /// items.
    #[inline(always)]
    pub fn reduce<I: ExactSizeIterator + Send, T: Send>(
        self,
        items: I,
        map: impl Fn(I::Item) -> T + Sync,
        join: impl Fn(T, T) -> T + Sync,
    ) -> Option<T> {
        let count = items.len();
        let (items, total) = (Guarded::new(self, items), Guarded::new(self, None));
        let task = identity(
            #[inline(never)]
            || {
                if let Some(item) = items.with(Iterator::next) {
                    let own = map(item);
                    total.with(|total| {
                        *total = Some(match total.take() {
                            Some(others) => join(others, own),
                            None => own,
                        })
                    });
                }
            },
        );
        self.run(None, count, &task);
        total.value.into_inner()
    }

    /// Calls `work` on the items in parallel.
    #[inline(always)]
    pub fn for_each<I: ExactSizeIterator + Send>(self, items: I, work: impl Fn(I::Item) + Sync) {
        self.reduce(items, work, |(), ()| ());
    }

    /// Maps the stripes of `len` rows, and joins the results in any order.
    #[inline(always)]
    pub fn fold<T: Send>(
        self,
        len: usize,
        map: impl Fn(Range<usize>) -> T + Sync,
        join: fn(T, T) -> T,
    ) -> T {
        match self.stripe_len(len) {
            stripe if stripe >= len => map.over(0..len),
            stripe => self.fold_stripes(len, stripe, &map, join),
        }
    }

    #[inline(never)]
    fn fold_stripes<T: Send>(
        self,
        len: usize,
        stripe: usize,
        map: &dyn StripeWork<Range<usize>, T>,
        join: fn(T, T) -> T,
    ) -> T {
        let stripes = (0..len).step_by(stripe).map(|start| start..len.min(start + stripe));
        self.reduce(stripes, |stripe| map.over(stripe), join).expect("there are stripes")
    }

    /// Whether each stripe of `len` rows passes a test. Neighbouring stripes share a row.
    #[inline(always)]
    pub fn all(self, len: usize, test: impl Fn(Range<usize>) -> bool + Sync) -> bool {
        self.fold(len, |stripe| test(stripe.start.saturating_sub(1)..stripe.end), |a, b| a & b)
    }

    /// Calls `work` on the stripes of `values` in parallel, with the index at which each starts.
    #[inline(always)]
    pub fn for_stripes<T: Send>(self, values: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
        #[inline(never)]
        fn shared<T: Send>(
            team: Team,
            values: &mut [T],
            stripe: usize,
            work: &dyn for<'v> StripeWork<(usize, &'v mut [T]), ()>,
        ) {
            team.for_each(values.chunks_mut(stripe).enumerate(), |(index, values)| {
                work.over((index * stripe, values))
            })
        }
        let work = |(start, values): (usize, &mut [T])| work(start, values);
        match self.stripe_len(values.len()) {
            stripe if stripe >= values.len() => work.over((0, values)),
            stripe => shared(self, values, stripe, &work),
        }
    }
}

/// A closure whose body is compiled once, whether it is called directly or through a trait object. With
/// `dyn Fn`, the compiler would emit a second copy.
trait StripeWork<A, R>: Sync {
    fn over(&self, stripe: A) -> R;
}

impl<A, R, F: Fn(A) -> R + Sync> StripeWork<A, R> for F {
    #[inline(never)]
    fn over(&self, stripe: A) -> R {
        self(stripe)
    }
}

/// A value that the threads of a team access one at a time, under the pool's lock.
struct Guarded<'a, T> {
    team: Team<'a>,
    value: UnsafeCell<T>,
}

// SAFETY: with a pool, every access holds the pool's lock. Without one, `Team::run` runs all tasks on
// the calling thread.
unsafe impl<T: Send> Sync for Guarded<'_, T> {}

impl<'a, T> Guarded<'a, T> {
    fn new(team: Team<'a>, value: T) -> Self {
        Self { team, value: UnsafeCell::new(value) }
    }

    #[inline(always)]
    fn with<R>(&self, body: impl FnOnce(&mut T) -> R) -> R {
        let _lock = self.team.0.map(Pool::lock);
        // SAFETY: the lock excludes other threads, or there are none. No `body` has a reference to this
        // `Guarded`, so the call is not re-entered.
        body(unsafe { &mut *self.value.get() })
    }
}
