//! The C interface, declared as a C program would see it.

#![allow(dead_code)]

use std::ffi::{c_int, c_void};

pub const OK: i32 = 0;
pub const ERR_LAYOUT: i32 = 2;
pub const CANCELLED: i32 = 7;

pub const DESCENDING: u32 = 1;
pub const STABLE: u32 = 2;
pub const NO_WORKSPACE: u32 = 4;
pub const NAN_FIRST: u32 = 8;
pub const ZEROS_EQUAL: u32 = 16;
pub const NULLS_FIRST: u32 = 32;
pub const FOLD_CASE: u32 = 64;
pub const INDIRECT: u32 = 128;

pub const BYTES: u32 = 15;
pub const CHARS: u32 = 16;
pub const COMPARED: u32 = 19;
pub const CSTRING: u32 = KeyType::CString as u32;
pub const STRING: u32 = KeyType::String as u32;

pub type SortKey = (bool, i128);

/// The number that the bytes hold, in this machine's byte order.
pub fn number(bytes: &[u8]) -> u128 {
    let push = |number: u128, byte: &u8| number << 8 | u128::from(*byte);
    // The usual sizes are read at once. The oracles take most of the suite's time.
    if let Ok(bytes) = bytes.try_into() {
        u64::from_ne_bytes(bytes).into()
    } else if let Ok(bytes) = bytes.try_into() {
        u32::from_ne_bytes(bytes).into()
    } else if let Ok(bytes) = bytes.try_into() {
        u128::from_ne_bytes(bytes)
    } else if cfg!(target_endian = "big") {
        bytes.iter().fold(0, push)
    } else {
        bytes.iter().rev().fold(0, push)
    }
}

pub fn store_number(number: u128, bytes: &mut [u8]) {
    bytes.copy_from_slice(&number.to_le_bytes()[..bytes.len()]);
    if cfg!(target_endian = "big") {
        bytes.reverse();
    }
}

#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyType {
    U8 = 1,
    U16,
    U32,
    U64,
    U128,
    I8,
    I16,
    I32,
    I64,
    I128,
    F16,
    F32,
    F64,
    BF16,
    CString = 17,
    String,
}

impl KeyType {
    /// All numeric key types.
    pub const ALL: [Self; 14] = {
        use KeyType::*;
        [U8, U16, U32, U64, U128, I8, I16, I32, I64, I128, F16, F32, F64, BF16]
    };

    pub fn size(self) -> usize {
        match self {
            Self::CString => size_of::<usize>(),
            Self::String => size_of::<[usize; 2]>(),
            number => [1, 2, 4, 8, 16, 1, 2, 4, 8, 16, 2, 4, 8, 2][number as usize - 1],
        }
    }

    pub fn bits(self) -> u32 {
        8 * self.size() as u32
    }

    /// The bits of +∞, for a float type.
    pub fn infinity(self) -> Option<u128> {
        match self {
            Self::F16 => Some(0x7C00),
            Self::BF16 => Some(0x7F80),
            Self::F32 => Some(f32::INFINITY.to_bits().into()),
            Self::F64 => Some(f64::INFINITY.to_bits().into()),
            _ => None,
        }
    }

    /// A value that orders keys as the contract does, worked out apart from the library.
    pub fn sort_key(self, bits: u128, flags: u32) -> SortKey {
        let sign = 1 << (self.bits() - 1);
        let magnitude = bits & (sign - 1);
        let number = match (self.infinity(), bits & sign != 0) {
            (Some(infinity), _) if magnitude > infinity => return (flags & NAN_FIRST == 0, 0),
            (Some(_), true) if magnitude == 0 && flags & ZEROS_EQUAL != 0 => 0,
            (Some(_), true) => -1 - magnitude as i128,
            (Some(_), false) => magnitude as i128,
            // Shifting unsigned keys down lets 128 bits fit.
            _ if (self as u32) < Self::I8 as u32 => bits.wrapping_sub(sign) as i128,
            _ => magnitude.wrapping_sub(bits & sign) as i128,
        };
        (flags & NAN_FIRST != 0, if flags & DESCENDING != 0 { !number } else { number })
    }
}

#[repr(C)]
pub struct Column {
    pub data: *mut u8,
    pub element_size: usize,
}

#[repr(C)]
pub struct Array {
    pub data: *mut u8,
    pub count: usize,
    pub record_size: usize,
    pub key_offset: usize,
    pub key_type: KeyType,
    pub columns: *const Column,
    pub column_count: usize,
}

impl Array {
    pub fn bare(key_type: KeyType, data: *mut u8, count: usize) -> Self {
        Self {
            data,
            count,
            record_size: 0,
            key_offset: 0,
            key_type,
            columns: std::ptr::null(),
            column_count: 0,
        }
    }
}

#[repr(C)]
#[derive(Default)]
pub struct Options {
    pub flags: u32,
    pub threads: u32,
    pub workspace: *mut u8,
    pub workspace_size: usize,
    pub progress: Option<unsafe extern "C" fn(usize, usize, *mut c_void) -> c_int>,
    pub user: *mut c_void,
    pub executor: Option<&'static Executor>,
    pub reserved: [usize; 3],
}

pub type Task = unsafe extern "C" fn(*mut c_void, usize);

#[repr(C)]
pub struct Executor {
    pub run: unsafe extern "C" fn(usize, usize, Task, *mut c_void),
    pub context: usize,
}

#[repr(C)]
#[derive(Clone, Debug)]
pub struct Key {
    pub column: usize,
    pub offset: usize,
    pub key_type: u32,
    pub flags: u32,
    pub size: usize,
    pub comparator: *const Comparator,
    pub reserved: usize,
}

pub type Compare = unsafe extern "C" fn(*const u8, *const u8, *mut c_void) -> c_int;

#[repr(C)]
pub struct Comparator {
    pub compare: Compare,
    pub user: *mut c_void,
}

impl Key {
    pub fn of(key_type: KeyType) -> Self {
        Self { key_type: key_type as u32, size: 0, ..Self::of_bytes(0) }
    }

    pub fn of_bytes(size: usize) -> Self {
        let comparator = std::ptr::null();
        Self { column: 0, offset: 0, key_type: BYTES, flags: 0, size, comparator, reserved: 0 }
    }
}

#[repr(C)]
pub struct Table {
    pub columns: *const Column,
    pub column_count: usize,
    pub count: usize,
    pub keys: *const Key,
    pub key_count: usize,
    pub offsets: *const u8,
    pub offset_size: usize,
    pub segment_count: usize,
    pub interleave: usize,
    pub reserved: [usize; 3],
}

impl Table {
    pub fn of(columns: &[Column], count: usize, keys: &[Key]) -> Self {
        Self {
            columns: columns.as_ptr(),
            column_count: columns.len(),
            count,
            keys: keys.as_ptr(),
            key_count: keys.len(),
            offsets: std::ptr::null(),
            offset_size: 0,
            segment_count: 0,
            interleave: 0,
            reserved: [0; 3],
        }
    }
}

unsafe extern "C" {
    pub fn apsort_u32(keys: *mut u8, count: usize) -> i32;
    pub fn apsort_f32(keys: *mut u8, count: usize) -> i32;
    pub fn apsort_f64(keys: *mut u8, count: usize) -> i32;
    pub fn apsort_u32_kv(keys: *mut u8, values: *mut u8, count: usize, value_size: usize) -> i32;
    pub fn apsort_u64_kv(keys: *mut u8, values: *mut u8, count: usize, value_size: usize) -> i32;
    pub fn apsort_u32_records(
        records: *mut u8,
        count: usize,
        size: usize,
        key_offset: usize,
    ) -> i32;
    pub fn apsort_u64_records(
        records: *mut u8,
        count: usize,
        size: usize,
        key_offset: usize,
    ) -> i32;
    pub fn apsort_u64(keys: *mut u8, count: usize) -> i32;
    pub fn apsort_sort(array: &Array, options: &Options) -> i32;
    pub fn apsort_partial_sort(array: &Array, k: usize, options: &Options) -> i32;
    pub fn apsort_select(array: &Array, k: usize, options: &Options) -> i32;
    pub fn apsort_argsort(array: &Array, indices: *mut u8, size: usize, options: &Options) -> i32;
    pub fn apsort_partial_argsort(
        array: &Array,
        k: usize,
        indices: *mut u8,
        size: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_argselect(
        array: &Array,
        k: usize,
        indices: *mut u8,
        size: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_table_argselect(
        table: &Table,
        k: usize,
        indices: *mut u8,
        size: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_unique(array: &Array, count: &mut usize, options: &Options) -> i32;
    pub fn apsort_table_sort(table: &Table, options: &Options) -> i32;
    pub fn apsort_table_partial_sort(table: &Table, k: usize, options: &Options) -> i32;
    pub fn apsort_table_select(table: &Table, k: usize, options: &Options) -> i32;
    pub fn apsort_table_argsort(
        table: &Table,
        indices: *mut u8,
        size: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_table_partial_argsort(
        table: &Table,
        k: usize,
        indices: *mut u8,
        size: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_table_groups(
        table: &Table,
        offsets: *mut u8,
        size: usize,
        count: &mut usize,
    ) -> i32;
    pub fn apsort_table_argsort_groups(
        table: &Table,
        indices: *mut u8,
        offsets: *mut u8,
        size: usize,
        count: &mut usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_table_workspace_size(table: &Table, size: usize, options: &Options) -> usize;
    pub fn apsort_select_many(
        array: &Array,
        ks: *const usize,
        count: usize,
        options: &Options,
    ) -> i32;
    pub fn apsort_by_compare(
        rows: *mut u8,
        count: usize,
        size: usize,
        compare: Compare,
        user: *mut c_void,
        options: &Options,
    ) -> i32;
    pub fn apsort_pass(array: &Array, sorted: &mut usize) -> i32;
    pub fn apsort_workspace_size(array: &Array, options: &Options) -> usize;
}
