//! With the `trace` feature, each thread counts the rows that each step takes, and can switch a step
//! off. The tests and `make bench-steps` use that. Without the feature, nothing here makes any code.

use super::names::{Name, Steps};

/// The steps that the planner is to pass over.
#[inline(always)]
pub fn switched_off() -> Steps {
    #[cfg(feature = "trace")]
    return Steps::from_bits(recording::SWITCHED_OFF.get());
    #[cfg(not(feature = "trace"))]
    Steps::default()
}

/// Notes a step that did not decline.
#[inline(always)]
pub fn note(_step: Name, _rows: usize) {
    #[cfg(feature = "trace")]
    recording::ROWS.with(|rows| rows[_step as usize].update(|rows| rows + _rows));
}

/// Notes that a piece of each of these rows' keys is read for its word.
#[inline(always)]
pub fn note_read(rows: usize) {
    note(Name::ReadChunk, rows);
}

/// Notes how much of the stack's budget a part has used.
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

    /// The name of step `index`, or null after the last. Moves its count to `rows`.
    #[unsafe(no_mangle)]
    extern "C" fn apsort_trace_take(index: usize, rows: &mut usize) -> *const u8 {
        let Some(name) = NAMES.get(index) else { return core::ptr::null() };
        *rows = ROWS.with(|counts| counts[index].take());
        name.as_ptr()
    }

    /// Moves the count of key reads to `work`, and returns the greatest depth, both since the last call.
    #[unsafe(no_mangle)]
    extern "C" fn apsort_trace_take_work(work: &mut usize) -> u32 {
        *work = crate::source::work::WORK.take();
        DEPTH.take()
    }

    /// Switches off the steps that these `len` bytes name, joined by commas, and no others.
    #[unsafe(no_mangle)]
    unsafe extern "C" fn apsort_trace_switch_off(names: *const u8, len: usize) {
        // SAFETY: the caller passes text and its length.
        let names = unsafe { core::slice::from_raw_parts(names, len) }.split(|&byte| byte == b',');
        let index =
            |name| NAMES.iter().position(|own| own.trim_end_matches('\0').as_bytes() == name);
        SWITCHED_OFF.set(names.filter_map(index).fold(0, |steps, index| steps | 1 << index));
    }
}
