//! The C, C++, Rust and Python sorts that the benchmark compares with.

mod python;

pub use python::Python;

use crate::c_api::Column;
use crate::layout::Layout;
use crate::library::{Argsort, Library, Sort};
use rdst::{RadixKey, RadixSort as _};
use std::ffi::{CString, c_char, c_int};
use voracious_radix_sort::{RadixSort, Radixable};

/// A batch of arrays, as `arrays.cpp` describes it.
#[repr(C)]
pub struct Work {
    pub data: *mut u8,
    pub offsets: *const usize,
    pub arrays: usize,
    pub k: usize,
    pub output: *mut u8,
    pub has_nan: bool,
}

/// A table, as `tables.cpp` describes it.
#[repr(C)]
struct TableWork {
    columns: *const *mut u8,
    key_count: usize,
    first_size: usize,
    count: usize,
    each: usize,
    k: usize,
}

unsafe extern "C" {
    pub safe fn peer_limit_to_avx2(limit: bool);
    fn peer_sort(peer: *const c_char, layout: c_int, work: &Work) -> bool;
    fn peer_sort_table(types: *const c_char, work: &TableWork) -> f64;
    fn peer_sort_rows(
        peer: *const c_char,
        kind: *const c_char,
        rows: *mut usize,
        count: usize,
        each: usize,
    ) -> f64;
    static mut loaded_argsort: Argsort;
    static mut loaded_sort: Sort;
}

/// Sorts each array. False if the peer does not take this input.
///
/// # Safety
/// `work` describes aligned arrays of this layout, and has room for the peer's output.
pub unsafe fn sort(peer: &str, layout: Layout, work: &Work) -> bool {
    let name = CString::new(peer).expect("a plain name");
    // SAFETY: the caller's promise.
    unsafe {
        let in_rust = match layout {
            _ if work.has_nan => false,
            Layout::U32 => sort_in_rust::<u32, u32>(peer, work),
            Layout::U64 => sort_in_rust::<u64, u64>(peer, work),
            Layout::U128 => sort_in_rust::<u128, u128>(peer, work),
            Layout::F32 => sort_in_rust::<f32, f32>(peer, work),
            Layout::F64 => sort_in_rust::<f64, f64>(peer, work),
            Layout::Pair32 => sort_in_rust::<Pair32, u32>(peer, work),
            Layout::Pair64 => sort_in_rust::<Pair64, u64>(peer, work),
            Layout::Wide => sort_in_rust::<Wide, u64>(peer, work),
            Layout::U16 => sort_in_rust::<u16, u16>(peer, work),
            Layout::Scored => false,
        };
        in_rust || peer_sort(name.as_ptr(), layout as c_int, work)
    }
}

/// Sorts the row indices that follow the keys, in tables of `each` rows, or finds the first `k` unless
/// that is 0. Returns the nanoseconds taken.
///
/// # Safety
/// The columns have these types and this length.
pub unsafe fn sort_table(
    types: &str,
    columns: &[Column],
    count: usize,
    each: usize,
    k: usize,
) -> Option<f64> {
    let data: Vec<_> = columns.iter().map(|column| column.data).collect();
    let (key_count, first_size) = (types.split(',').count(), columns[0].element_size);
    let work = TableWork { columns: data.as_ptr(), key_count, first_size, count, each, k };
    // SAFETY: the caller's promise.
    Some(unsafe { peer_sort_table(CString::new(types).ok()?.as_ptr(), &work) })
        .filter(|&time| time > 0.0)
}

/// Sorts arrays of `each` rows of a kind that `strings.cpp` knows, with a peer or with `apsort.hpp` on
/// our library. Returns the nanoseconds taken.
///
/// # Safety
/// There are `count` rows of that kind, and no other thread makes this call.
pub unsafe fn sort_rows(
    peer: &str,
    ours: Option<&Library>,
    kind: &str,
    rows: &mut [usize],
    count: usize,
    each: usize,
) -> Option<f64> {
    let (peer, kind) = (CString::new(peer).ok()?, CString::new(kind).ok()?);
    // SAFETY: the caller's promise. These are the functions' types.
    unsafe {
        if let Some(library) = ours {
            // A release without this call has no string keys.
            library.function::<Sort>("strings")?;
            (loaded_argsort, loaded_sort) =
                (library.function("argsort")?, library.function("sort")?);
        }
        Some(peer_sort_rows(peer.as_ptr(), kind.as_ptr(), rows.as_mut_ptr(), count, each))
            .filter(|&time| time > 0.0)
    }
}

macro_rules! record {
    ($name:ident: $key:ty { $($field:ident: $type:ty),* }) => {
        #[repr(C)]
        #[derive(Clone, Copy)]
        struct $name { $($field: $type),* }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool { self.key == other.key }
        }
        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> { self.key.partial_cmp(&other.key) }
        }
        impl Radixable<$key> for $name {
            type Key = $key;
            fn key(&self) -> $key { self.key }
        }
        impl RadixKey for $name {
            const LEVELS: usize = size_of::<$key>();
            fn get_level(&self, level: usize) -> u8 { self.key.get_level(level) }
        }
        impl Element<$key> for $name {
            fn sort_key(&self) -> $key { self.key }
            fn compare(&self, other: &Self) -> std::cmp::Ordering { self.key.cmp(&other.key) }
        }
    };
}
record!(Pair32: u32 { value: u32, key: u32 });
record!(Pair64: u64 { value: u64, key: u64 });
record!(Wide: u64 { key: u64, rest: [u64; 7] });

trait Element<K>: RadixKey + Copy + Send + Sync {
    fn sort_key(&self) -> K;
    fn compare(&self, other: &Self) -> std::cmp::Ordering;
}

macro_rules! bare_elements {
    ($($key:ty: $compare:ident),*) => {$(
        impl Element<$key> for $key {
            fn sort_key(&self) -> $key { *self }
            fn compare(&self, other: &Self) -> std::cmp::Ordering { self.$compare(other) }
        }
    )*};
}
bare_elements!(u16: cmp, u32: cmp, u64: cmp, u128: cmp, f32: total_cmp, f64: total_cmp);

/// # Safety
/// `work` describes aligned arrays of `T`.
unsafe fn sort_in_rust<T, K>(peer: &str, work: &Work) -> bool
where
    T: Element<K> + Radixable<K>,
    K: radsort::Key + voracious_radix_sort::RadixKey,
    [T]: RadixSort<T, K>,
{
    let sort: fn(&mut [T]) = match peer {
        "sort_unstable" => |array| array.sort_unstable_by(T::compare),
        "sort" => |array| array.sort_by(T::compare),
        "radsort" => |array| radsort::sort_by_key(array, T::sort_key),
        "voracious" => |array| array.voracious_sort(),
        "voracious_mt" => |array| array.voracious_mt_sort(2),
        "rdst" => |array| {
            array.radix_sort_builder().with_parallel(false).with_single_threaded_tuner().sort()
        },
        "rdst_mt" => |array| array.radix_sort_unstable(),
        "bucket sort" if size_of::<T>() == 4 => |array| {
            // SAFETY: both types have four bytes, of any value.
            bucket_sort(unsafe { array.align_to_mut() }.1)
        },
        _ => return false,
    };
    // SAFETY: the caller's promise; any bytes are valid for these types.
    unsafe {
        for ends in std::slice::from_raw_parts(work.offsets, work.arrays + 1).windows(2) {
            sort(std::slice::from_raw_parts_mut(
                work.data.cast::<T>().add(ends[0]),
                ends[1] - ends[0],
            ));
        }
    }
    true
}

/// The paper's baseline for 32-bit keys in `[0, n)`: one bucket for each value.
fn bucket_sort(keys: &mut [u32]) {
    let mut ends = vec![0u32; keys.len() + 1];
    let copy = keys.to_vec();
    copy.iter().for_each(|&key| ends[key as usize + 1] += 1);
    (1..ends.len()).for_each(|bucket| ends[bucket] += ends[bucket - 1]);
    for key in copy {
        keys[ends[key as usize] as usize] = key;
        ends[key as usize] += 1;
    }
}
