//! A build of apsort, loaded as a C program would load it. Several can take turns in one run.

use crate::c_api::{Array, Options, Table};
use std::ffi::{CStr, c_char, c_void};

pub struct Library(libloading::Library);

pub type SortKeys = unsafe extern "C" fn(*mut u8, usize) -> i32;
pub type SortPairs = unsafe extern "C" fn(*mut u8, *mut u8, usize, usize) -> i32;
pub type SortRecords = unsafe extern "C" fn(*mut u8, usize, usize, usize) -> i32;
pub type Sort = unsafe extern "C" fn(&Array, &Options) -> i32;
pub type SortSome = unsafe extern "C" fn(&Array, usize, &Options) -> i32;
pub type SelectMany = unsafe extern "C" fn(&Array, *const usize, usize, &Options) -> i32;
pub type Argsort = unsafe extern "C" fn(&Array, *mut u8, usize, &Options) -> i32;
pub type PartialArgsort = unsafe extern "C" fn(&Array, usize, *mut u8, usize, &Options) -> i32;
pub type Unique = unsafe extern "C" fn(&Array, *mut usize, &Options) -> i32;
pub type Pass = unsafe extern "C" fn(&Array, &mut usize) -> i32;
pub type SortTable = unsafe extern "C" fn(&Table, &Options) -> i32;
pub type WorkspaceSize = unsafe extern "C" fn(&Array, &Options) -> usize;
pub type KeyOf<Row> = extern "C" fn(&Row, *mut c_void) -> u64;
pub type SortBy<Row> =
    unsafe extern "C" fn(*mut u8, usize, usize, KeyOf<Row>, *mut c_void, &Options) -> i32;
pub type TableArgsort = unsafe extern "C" fn(&Table, *mut u8, usize, &Options) -> i32;
pub type TablePartialArgsort = unsafe extern "C" fn(&Table, usize, *mut u8, usize, &Options) -> i32;

impl Library {
    pub fn open(path: &str) -> Self {
        // SAFETY: apsort runs no code when it is loaded.
        Self(unsafe { libloading::Library::new(path) }.expect("the library was built"))
    }

    /// Looks up the function `apsort_<name>`, unless this build lacks it.
    ///
    /// # Safety
    /// `F` is that function's type.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Option<F> {
        // SAFETY: the caller's promise. The benchmark never unloads a library.
        unsafe { self.0.get(format!("apsort_{name}").as_bytes()) }.ok().map(|symbol| *symbol)
    }

    pub fn isa(&self) -> String {
        // SAFETY: this is its type, and it returns static text.
        unsafe {
            let isa = self.function::<extern "C" fn() -> *const c_char>("isa").expect("a release");
            CStr::from_ptr(isa()).to_string_lossy().into()
        }
    }

    /// In a build with the `trace` feature: the steps since the last call, with the rows of each.
    pub fn take_trace(&self) -> Vec<(String, usize)> {
        type Take = extern "C" fn(usize, &mut usize) -> *const c_char;
        // SAFETY: this is its type.
        let Some(take) = (unsafe { self.function::<Take>("trace_take") }) else { return vec![] };
        let steps = (0..).map_while(|step| {
            let mut rows = 0;
            let name = take(step, &mut rows);
            // SAFETY: a name is static text.
            (!name.is_null())
                .then(|| (unsafe { CStr::from_ptr(name) }.to_string_lossy().into(), rows))
        });
        steps.filter(|&(_, rows)| rows > 0).collect()
    }

    /// In a build with the `trace` feature, switches off the step of this name and no other.
    pub fn switch_off(&self, step: &str) {
        // SAFETY: this is its type, and it is given the name's true length.
        unsafe {
            if let Some(call) =
                self.function::<unsafe extern "C" fn(*const u8, usize)>("trace_switch_off")
            {
                call(step.as_ptr(), step.len());
            }
        }
    }
}
