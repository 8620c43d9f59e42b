//! With the `trace` feature, each thread counts the rows that each step handles, and can switch steps
//! off. The tests and `make bench-steps` use both. Without the feature, this module compiles to
//! nothing.

use super::names::{Name, Steps};

/// The steps that are switched off, which the planner treats as if they had declined.
#[inline(always)]
pub fn switched_off() -> Steps {
    #[cfg(feature = "trace")]
    return Steps::from_bits(recording::SWITCHED_OFF.get());
    #[cfg(not(feature = "trace"))]
    Steps::default()
}

/// Adds to the count of rows for a step that ran without declining.
#[inline(always)]
pub fn note(_step: Name, _rows: usize) {
    #[cfg(feature = "trace")]
    recording::ROWS.with(|rows| rows[_step as usize].update(|rows| rows + _rows));
}

/// Records that one key chunk was read from each of `rows` rows, to build their packed keys.
#[inline(always)]
pub fn note_read(rows: usize) {
    note(Name::ReadChunk, rows);
}

/// Records the depth of recursion that a part has reached.
#[inline(always)]
pub fn note_depth(_depth: u32) {
    #[cfg(feature = "trace")]
    recording::DEPTH.with(|deepest| deepest.update(|deepest| deepest.max(_depth)));
}

#[cfg(feature = "trace")]
mod recording {
    use crate::engine::names::NAMES;
    use core::cell::Cell;

    std::thread_local! {
        pub static SWITCHED_OFF: Cell<u64> = const { Cell::new(0) };
        pub static DEPTH: Cell<u32> = const { Cell::new(0) };
        pub static ROWS: [Cell<usize>; NAMES.len()] = const { [const { Cell::new(0) }; _] };
    }

    /// Returns the name of step `index`, or null after the last step. Writes the step's count to
    /// `rows`, and resets it.
    #[unsafe(no_mangle)]
    extern "C" fn apsort_trace_take(index: usize, rows: &mut usize) -> *const u8 {
        let Some(name) = NAMES.get(index) else { return core::ptr::null() };
        *rows = ROWS.with(|counts| counts[index].take());
        name.as_ptr()
    }

    /// Writes the number of key reads to `work`, and returns the greatest depth of recursion. Both are
    /// counted since the previous call.
    #[unsafe(no_mangle)]
    extern "C" fn apsort_trace_take_work(work: &mut usize) -> u32 {
        *work = crate::source::work::WORK.take();
        DEPTH.take()
    }

    /// Switches off exactly the steps in a list of names that are separated by commas.
    ///
    /// # Safety
    /// `names` is not null, and points to `len` readable bytes.
    #[unsafe(no_mangle)]
    unsafe extern "C" fn apsort_trace_switch_off(names: *const u8, len: usize) {
        // SAFETY: the caller guarantees that `names` points to `len` readable bytes.
        let names = unsafe { core::slice::from_raw_parts(names, len) }.split(|&byte| byte == b',');
        let index =
            |name| NAMES.iter().position(|own| own.trim_end_matches('\0').as_bytes() == name);
        SWITCHED_OFF.set(names.filter_map(index).fold(0, |steps, index| steps | 1 << index));
    }
}
