//! Validating `apsort_options`, and converting them to the engine's settings.

use super::regions::region;
use super::status::*;
use super::types::*;
use crate::engine::{Cancelled, Memory, Progress, Settings};
use crate::host::CancellingOff;
use crate::key::OrderFlags;
use core::ops::{ControlFlow, Range};
use core::ptr::{null, null_mut};

const NUMBER_FLAGS: u32 = APSORT_DESCENDING | APSORT_NAN_FIRST | APSORT_ZEROS_EQUAL;
pub(super) const ORDER_FLAGS: u32 =
    NUMBER_FLAGS | APSORT_NULLS_FIRST | APSORT_FOLD_CASE | APSORT_INDIRECT;
const KNOWN_FLAGS: u32 = ORDER_FLAGS | APSORT_STABLE | APSORT_NO_WORKSPACE;

const _: () = assert!(APSORT_ALL_THREADS as usize == crate::engine::ALL_THREADS);

pub(super) const DEFAULT_OPTIONS: apsort_options = apsort_options {
    flags: 0,
    threads: 0,
    workspace: null_mut(),
    workspace_size: 0,
    progress: None,
    user: null_mut(),
    executor: null(),
    reserved: [0; 3],
};

#[inline(always)]
pub(super) fn order_flags(flags: u32) -> OrderFlags {
    let has = |flag| flags & flag != 0;
    OrderFlags::default()
        .with(OrderFlags::DESCENDING, has(APSORT_DESCENDING))
        .with(OrderFlags::NAN_FIRST, has(APSORT_NAN_FIRST))
        .with(OrderFlags::ZEROS_EQUAL, has(APSORT_ZEROS_EQUAL))
        .with(OrderFlags::NULLS_FIRST, has(APSORT_NULLS_FIRST))
        .with(OrderFlags::FOLD_CASE, has(APSORT_FOLD_CASE))
        .with(OrderFlags::INDIRECT, has(APSORT_INDIRECT))
}

impl apsort_options {
    /// Whether there is an executor with no function.
    ///
    /// # Safety
    /// The executor is null or valid.
    #[inline(always)]
    pub(super) unsafe fn lacks_run(&self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.executor.as_ref() }.is_some_and(|executor| executor.run.is_none())
    }
}

/// Options that have passed their checks: known flags, zero reserved fields, and no executor without a
/// function.
#[derive(Clone, Copy)]
pub(super) struct CheckedOptions<'a>(&'a apsort_options);

impl<'a> CheckedOptions<'a> {
    /// Checks the options. A null pointer gives the defaults.
    ///
    /// # Safety
    /// The pointer keeps the contract of this module for `'a`.
    #[inline(always)]
    pub unsafe fn new(options: *const apsort_options) -> Checked<Self> {
        // SAFETY: the pointer is null or valid.
        let options = unsafe { options.as_ref() }.unwrap_or(&DEFAULT_OPTIONS);
        let [a, b, c] = options.reserved;
        require(options.flags & !KNOWN_FLAGS == 0 && a | b | c == 0, APSORT_ERR_OPTION)?;
        // SAFETY: the pointer is null or valid.
        require(!unsafe { options.lacks_run() }, APSORT_ERR_NULL).map(|()| Self(options))
    }

    pub fn flags(self) -> u32 {
        self.0.flags
    }

    pub fn has_callback(self) -> bool {
        self.0.progress.is_some()
    }

    /// Fails if there is a progress callback, for the calls that take none.
    pub fn refuse_progress(self) -> Checked<()> {
        require(!self.has_callback(), APSORT_ERR_OPTION)
    }

    #[inline(always)]
    pub fn has_workspace(self) -> bool {
        !self.0.workspace.is_null() && self.0.flags & APSORT_NO_WORKSPACE == 0
    }

    pub fn may_allocate(self) -> bool {
        self.0.workspace.is_null() && self.0.flags & APSORT_NO_WORKSPACE == 0
    }

    /// The addresses of the workspace, which are empty if it is not used.
    #[inline(always)]
    pub fn workspace_region(self) -> Checked<Range<usize>> {
        if self.has_workspace() {
            region(self.0.workspace, self.0.workspace_size, 1)
        } else {
            Ok(0..0)
        }
    }

    /// The engine's settings, without the caller's choice of memory. They always name the heap.
    #[inline(always)]
    pub fn settings(self) -> Settings<'a> {
        let apsort_options { flags, threads, executor, .. } = *self.0;
        Settings {
            flags: order_flags(flags),
            stable: flags & APSORT_STABLE != 0,
            threads: threads as usize,
            // SAFETY: the caller of `new` promised that the executor is null or valid for `'a`.
            executor: unsafe { executor.as_ref() }.map(|executor| executor as _),
            memory: Memory::Heap,
        }
    }

    /// The engine's settings, with the memory that the caller chose.
    ///
    /// # Safety
    /// The workspace has been checked and overlaps nothing. Call this only once, since the result borrows
    /// the workspace exclusively.
    #[inline(always)]
    pub unsafe fn settings_with_memory(self) -> Settings<'a> {
        let memory = if self.has_workspace() {
            // SAFETY: the caller's promise.
            Memory::Caller(unsafe {
                core::slice::from_raw_parts_mut(self.0.workspace.cast(), self.0.workspace_size)
            })
        } else if self.may_allocate() {
            Memory::Heap
        } else {
            Memory::None
        };
        Settings { memory, ..self.settings() }
    }
}

/// Runs a sort of `count` rows with the caller's callback, if there is one.
#[inline(always)]
pub(super) fn with_progress(
    options: CheckedOptions,
    count: usize,
    sort: impl FnOnce(Option<Progress>) -> Result<(), Cancelled>,
) -> Checked<()> {
    let apsort_options { progress, user, .. } = *options.0;
    let mut report = progress.map(|progress| {
        move |sorted| {
            let _cancelling = CancellingOff::new();
            // SAFETY: the caller supplied the callback and its argument together.
            match unsafe { progress(sorted, count, user) } {
                0 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            }
        }
    });
    sort(report.as_mut().map(|report| report as Progress)).map_err(|_| APSORT_CANCELLED)
}
