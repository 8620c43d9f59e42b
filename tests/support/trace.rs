//! Which steps ran on this thread, in a build with the `trace` feature.

use std::ffi::{CStr, c_char};

unsafe extern "C" {
    safe fn apsort_trace_take(index: usize, rows: &mut usize) -> *const c_char;
    safe fn apsort_trace_take_work(work: &mut usize) -> u32;
    fn apsort_trace_switch_off(names: *const u8, len: usize);
}

fn take() -> Vec<(&'static str, usize)> {
    let step = |index| {
        let mut rows = 0;
        let name = apsort_trace_take(index, &mut rows);
        // SAFETY: a name is static text.
        (!name.is_null()).then(|| (unsafe { CStr::from_ptr(name) }.to_str().unwrap(), rows))
    };
    (0..).map_while(step).collect()
}

pub fn all_steps() -> Vec<&'static str> {
    take().into_iter().map(|(step, _)| step).collect()
}

/// The steps that `call` takes, and the rows that each is given in all.
pub fn rows_of<R>(call: impl FnOnce() -> R) -> Vec<(&'static str, usize)> {
    take();
    call();
    take().into_iter().filter(|&(_, rows)| rows > 0).collect()
}

/// What a call has cost, by counting.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// The reads of keys, plus the rows that each step was given.
    pub work: usize,
    /// The deepest part, in levels of the driver.
    pub depth: u32,
}

pub fn cost_of<R>(call: impl FnOnce() -> R) -> (R, Cost) {
    let (mut result, mut reads) = (None, 0);
    apsort_trace_take_work(&mut reads);
    let rows: usize = rows_of(|| result = Some(call())).iter().map(|it| it.1).sum();
    let depth = apsort_trace_take_work(&mut reads);
    (result.unwrap(), Cost { work: reads + rows, depth })
}

pub fn steps_of<R>(call: impl FnOnce() -> R) -> Vec<&'static str> {
    rows_of(call).into_iter().map(|(step, _)| step).collect()
}

pub fn without<R>(steps: &[&str], call: impl FnOnce() -> R) -> R {
    // SAFETY: each text is passed with its own length.
    let switch_off = |names: &str| unsafe { apsort_trace_switch_off(names.as_ptr(), names.len()) };
    switch_off(&steps.join(","));
    let result = call();
    switch_off("");
    result
}

/// Asserts, as it is dropped, that one of these steps has run on this thread.
pub struct OneOf(pub &'static [&'static str]);

impl Drop for OneOf {
    fn drop(&mut self) {
        let has_run = take().iter().any(|(step, rows)| *rows > 0 && self.0.contains(step));
        assert!(has_run || std::thread::panicking(), "none of {:?} ran", self.0);
    }
}
