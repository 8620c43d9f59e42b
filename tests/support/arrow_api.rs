//! `apsort_arrow.h`, declared as a C program would see it.

use super::c_api::Options;
use std::ffi::{CStr, c_char};
use std::ptr::null;

#[repr(C)]
pub struct Schema {
    format: *const c_char,
    names_and_flags: [*const c_char; 2],
    flags: i64,
    n_children: i64,
    children: *const *const Schema,
    dictionary: *const Schema,
    release: Option<extern "C" fn()>,
    private_data: usize,
}

#[repr(C)]
#[derive(Clone)]
pub struct Batch {
    pub length: i64,
    pub null_count: i64,
    pub offset: i64,
    pub n_buffers: i64,
    pub n_children: i64,
    pub buffers: *const *const u8,
    pub children: *const *const Batch,
    pub dictionary: *const Batch,
    pub release: Option<extern "C" fn()>,
    pub private_data: usize,
}

pub extern "C" fn never_released() {
    panic!("the library released a struct");
}

impl Schema {
    pub fn new(format: &CStr, children: &[*const Self], dictionary: *const Self) -> Self {
        Self {
            format: format.as_ptr(),
            names_and_flags: [null(); 2],
            flags: 0,
            n_children: children.len() as i64,
            children: children.as_ptr(),
            dictionary,
            release: Some(never_released),
            private_data: 0,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ArrowKey {
    pub column: usize,
    pub flags: u32,
}

#[repr(C)]
pub struct ArrowTable {
    schema: *const Schema,
    batches: *const Batch,
    batch_count: usize,
    keys: *const ArrowKey,
    key_count: usize,
    reserved: [usize; 4],
}

impl ArrowTable {
    pub fn new(schema: *const Schema, batches: &[Batch], keys: &[ArrowKey]) -> Self {
        Self {
            schema,
            batches: batches.as_ptr(),
            batch_count: batches.len(),
            keys: keys.as_ptr(),
            key_count: keys.len(),
            reserved: [0; 4],
        }
    }
}

unsafe extern "C" {
    pub fn apsort_arrow_argsort(
        table: &ArrowTable,
        k: usize,
        indices: *mut u8,
        size: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_arrow_argsort_groups(
        table: &ArrowTable,
        indices: *mut u8,
        offsets: *mut u8,
        size: usize,
        count: &mut usize,
        options: &Options,
    ) -> i32;
}

/// Checks that the library takes a format exactly if the specification names it for a key's type.
pub fn check_format(format: &CStr) {
    let text = String::from_utf8_lossy(format.to_bytes());
    let is_number =
        |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()) && text.parse::<i32>().is_ok();
    let is_key = match text.split_once(':') {
        None => "n b c C s S i I l L e f g z Z u U vz vu tdD tdm tts ttm ttu ttn tDs tDm tDu tDn _pli128 _plu128"
            .split(' ')
            .any(|name| name == text),
        Some(("tss" | "tsm" | "tsu" | "tsn", _)) => true,
        Some(("w", size)) => is_number(size),
        Some(("d", parameters)) => match parameters.split(',').collect::<Vec<_>>()[..] {
            [precision, scale, ref bits @ ..] if bits.len() < 2 => {
                is_number(precision)
                    && is_number(scale.strip_prefix('-').unwrap_or(scale))
                    && bits.iter().all(|bits| {
                        ["32", "64", "128", "256"].contains(&bits.trim_start_matches('0'))
                    })
            }
            _ => false,
        },
        Some(_) => false,
    };
    let (schema, keys) = (Schema::new(format, &[], null()), [ArrowKey { column: 0, flags: 0 }]);
    // SAFETY: there is no row, and so no index.
    let status = unsafe {
        apsort_arrow_argsort(
            &ArrowTable::new(&schema, &[], &keys),
            0,
            std::ptr::null_mut(),
            4,
            &Options::default(),
        )
    };
    assert_eq!(
        status,
        if is_key { super::c_api::OK } else { super::c_api::ERR_LAYOUT },
        "{format:?}"
    );
}
