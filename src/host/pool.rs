//! The threads of one call. They start once, sleep between jobs, and end before the call does. One
//! that cannot be started is no error. With an executor there are none, and each job goes to the program's.

use super::executor::{Executor, take_turns};
use super::float_environment::FloatEnvironment;
use super::system::{self, Monitor};
use core::cell::UnsafeCell;
use core::mem::replace;

/// What the threads of a [`Monitor`] wait for.
const NEW_JOB: usize = 0;
const TASKS_ENDED: usize = 1;

pub type Task<'a> = &'a (dyn Fn() + Sync);

pub struct Pool<'a> {
    monitor: &'a Monitor,
    state: UnsafeCell<Jobs>,
    size: usize,
    executor: Option<&'a dyn Executor>,
}

// SAFETY: the state is only used under the monitor's lock.
unsafe impl Sync for Pool<'_> {}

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

/// The state, for as long as the lock is held.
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

/// Runs a function even if a callback unwinds.
struct AtEnd<F: FnMut()>(F);

impl<F: FnMut()> Drop for AtEnd<F> {
    fn drop(&mut self) {
        self.0()
    }
}

impl Pool<'_> {
    /// Calls `body` once: with a pool of `size` threads, this one among them, if the system has locks.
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

    /// Whether the calling thread can do work of its own while a job runs. An executor may make it wait.
    pub fn has_lead(&self) -> bool {
        self.executor.is_none()
    }

    /// Runs `task` `count` times, on this thread too.
    pub fn share(&self, count: usize, task: Task) {
        let Some(executor) = self.executor else {
            return self.run(&mut || task(), count.saturating_sub(1), task);
        };
        // A job within a task stays on that task's thread.
        if replace(&mut self.lock().state().is_executing, true) {
            return (0..count).for_each(|_| task());
        }
        take_turns(executor, self.size, count, task);
        self.lock().state().is_executing = false;
    }

    /// No other thread holds the lock while the result lives, and the pool cannot be used.
    #[inline(never)]
    pub fn lock(&self) -> Locked<'_> {
        self.monitor.lock();
        Locked(self)
    }

    /// Runs `here` beside `count` new helpers. Those start each other, so no thread starts many.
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

    /// Takes at most one turn in each job, so that equal stripes go to different threads.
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
        // SAFETY: `_finish` takes the task back, and waits for all who run it, before its borrow ends.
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
                    task();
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
