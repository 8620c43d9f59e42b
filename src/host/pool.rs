//! The thread pool of one call. Its helper threads start once, sleep between jobs, and end before the
//! call returns. If a helper cannot be started, the others do its work. With an executor there are no
//! helpers, and each job runs on the program's own threads.
//!
//! A job runs one task a given number of times, and each of those runs is a turn.

use super::executor::{Executor, Task, take_turns};
use super::fatal::stop;
use super::float_environment::FloatEnvironment;
use super::system::{self, Monitor};
use core::cell::UnsafeCell;
use core::mem::replace;

/// The [`Monitor`] event that helpers wait for: a job has been posted, or the pool has closed.
const NEW_JOB: usize = 0;
/// The [`Monitor`] event that the calling thread waits for: the running turns have ended, or a helper has
/// failed to start.
const TASKS_ENDED: usize = 1;

/// The threads that one call may use, the calling thread included.
pub struct Pool<'a> {
    monitor: &'a Monitor,
    state: UnsafeCell<Jobs>,
    size: usize,
    executor: Option<&'a dyn Executor>,
}

// SAFETY: the state is only used under the monitor's lock.
unsafe impl Sync for Pool<'_> {}

/// The pool's shared state, which the monitor's lock protects.
#[derive(Default)]
struct Jobs {
    /// The task of the job that is running, and that job's number.
    task: Option<Task<'static>>,
    job: u64,
    /// How often the task is still to be started, and how many helpers are running it.
    waiting: usize,
    running: usize,
    /// The helpers that have not failed to start, and how many of them have had a turn in this job.
    helpers: usize,
    served: usize,
    is_closed: bool,
    /// Whether an executor is running a job.
    is_executing: bool,
}

/// A guard that holds the pool's lock and gives access to its state.
pub struct Locked<'a>(&'a Pool<'a>);

impl Locked<'_> {
    fn state(&mut self) -> &mut Jobs {
        // SAFETY: this thread holds the lock, and cannot wait while the result lives.
        unsafe { &mut *self.0.state.get() }
    }

    fn wait(&mut self, event: usize) {
        // SAFETY: this thread holds the lock.
        unsafe { self.0.monitor.wait(event) }
    }

    fn wake(&self, event: usize, threads: usize) {
        (0..threads).for_each(|_| self.0.monitor.wake_one(event));
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        // SAFETY: this thread holds the lock.
        unsafe { self.0.monitor.unlock() }
    }
}

/// Runs a function when it is dropped, and so even if a callback unwinds.
struct AtEnd<F: FnMut()>(F);

impl<F: FnMut()> Drop for AtEnd<F> {
    fn drop(&mut self) {
        self.0()
    }
}

impl Pool<'_> {
    /// Calls `body` once, with a pool of `size` threads that include this one, or with `None` if the
    /// system cannot provide a lock.
    #[inline(never)]
    pub fn with(size: usize, executor: Option<&dyn Executor>, body: &mut dyn FnMut(Option<&Pool>)) {
        Monitor::with(|monitor| {
            let Some(monitor) = monitor else { return body(None) };
            let state = UnsafeCell::new(Jobs { helpers: size - 1, ..Jobs::default() });
            let pool = Pool { monitor, state, size, executor };
            if executor.is_some() {
                return body(Some(&pool));
            }
            pool.beside_helpers(size - 1, &mut || {
                let _close = AtEnd(|| {
                    let mut locked = pool.lock();
                    locked.state().is_closed = true;
                    locked.wake(NEW_JOB, size - 1);
                });
                body(Some(&pool))
            })
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether the calling thread can do work of its own while a job runs, by [`Pool::run`]. It cannot
    /// with an executor, which may block it until the job ends.
    pub fn has_lead(&self) -> bool {
        self.executor.is_none()
    }

    /// Runs `task` `count` times, on this thread too.
    pub fn share(&self, count: usize, task: Task) {
        let Some(executor) = self.executor else {
            return self.run(&mut || task(), count.saturating_sub(1), task);
        };
        // A job that is started from within a task runs entirely on that task's thread.
        if replace(&mut self.lock().state().is_executing, true) {
            return (0..count).for_each(|_| task());
        }
        take_turns(executor, self.size, count, task);
        self.lock().state().is_executing = false;
    }

    /// Takes the pool's lock. Do not use the pool again while the result lives, or it will deadlock.
    #[inline(never)]
    pub fn lock(&self) -> Locked<'_> {
        self.monitor.lock();
        Locked(self)
    }

    /// Starts `count` helpers, and runs `here` meanwhile. The helpers start each other as a binary tree,
    /// so that no thread starts many.
    fn beside_helpers(&self, count: usize, here: &mut dyn FnMut()) {
        if count == 0 {
            return here();
        }
        let give_up = || {
            let mut locked = self.lock();
            locked.state().helpers -= count;
            locked.wake(TASKS_ENDED, 1);
        };
        let here = |has_started: bool| {
            if !has_started {
                give_up();
            }
            here()
        };
        system::beside(here, &|has_stack| match has_stack {
            true => self.beside_helpers(count / 2, &mut || {
                self.beside_helpers((count - 1) / 2, &mut || {
                    FloatEnvironment::quiet(|_| self.help())
                })
            }),
            false => give_up(),
        })
    }

    /// A helper's main loop. It takes at most one turn in each job, so that a job's equal stripes go to
    /// different threads.
    fn help(&self) {
        let (mut locked, mut last_job) = (self.lock(), 0);
        while !locked.state().is_closed {
            let state = locked.state();
            let Some(task) = state.task.filter(|_| state.waiting > 0 && state.job != last_job)
            else {
                locked.wait(NEW_JOB);
                continue;
            };
            last_job = state.job;
            (state.waiting, state.running, state.served) =
                (state.waiting - 1, state.running + 1, state.served + 1);
            drop(locked);
            task();
            locked = self.lock();
            locked.state().running -= 1;
            if locked.state().running == 0 {
                locked.wake(TASKS_ENDED, 1);
            }
        }
    }

    /// Runs `lead` here, and meanwhile `task` `count` times. This thread takes the turns for which no
    /// helper is left.
    #[inline(never)]
    pub fn run(&self, lead: &mut dyn FnMut(), count: usize, task: Task) {
        assert!(self.has_lead());
        let mut locked = self.lock();
        let state = locked.state();
        if state.task.is_some() {
            drop(locked);
            lead();
            return (0..count).for_each(|_| task());
        }
        // SAFETY: before the borrow ends, `_finish` waits until no helper runs the task and then removes
        // it from the state. It does so even if `lead` unwinds.
        // If `task` panics in a turn that `_finish` takes itself, the program ends.
        state.task = Some(unsafe { core::mem::transmute::<Task, Task<'static>>(task) });
        (state.job, state.waiting, state.served) = (state.job + 1, count, 0);
        locked.wake(NEW_JOB, count);
        drop(locked);
        let _finish = AtEnd(|| {
            let mut locked = self.lock();
            while let state = locked.state()
                && state.waiting + state.running > 0
            {
                if state.waiting + state.served > state.helpers && state.waiting > 0 {
                    state.waiting -= 1;
                    drop(locked);
                    // Unwinding from here would skip the wait, while helpers still borrow the task.
                    let on_panic = AtEnd(|| stop("apsort: a task has panicked\n"));
                    task();
                    core::mem::forget(on_panic);
                    locked = self.lock();
                } else {
                    locked.wait(TASKS_ENDED);
                }
            }
            locked.state().task = None;
        });
        lead()
    }
}

#[cfg(test)]
mod tests {
    use super::Pool;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    /// The task borrows from the caller's stack, so it has to have ended before a panic leaves `run`.
    #[test]
    fn a_panicking_lead_waits_for_the_running_task() {
        let (started, ended) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let task = || {
            started.fetch_add(1, SeqCst);
            std::thread::sleep(std::time::Duration::from_millis(50));
            ended.fetch_add(1, SeqCst);
        };
        let lead = &mut || {
            while started.load(SeqCst) == 0 {
                std::thread::yield_now();
            }
            resume_unwind(std::boxed::Box::new(()))
        };
        Pool::with(2, None, &mut |pool| {
            assert!(catch_unwind(AssertUnwindSafe(|| pool.unwrap().run(lead, 1, &task))).is_err());
            assert_eq!(ended.load(SeqCst), 1);
        });
    }
}
