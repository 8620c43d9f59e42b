//! Which steps ran on this thread, in a build with the `trace` feature.

use std::ffi::{CStr, c_char};

unsafe extern "C" {
    safe fn apsort_trace_take(index: usize, rows: &mut usize) -> *const c_char;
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
