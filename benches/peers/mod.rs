//! The layouts that are benchmarked, and the C, C++ and Rust sorts that take them.

#![allow(dead_code)]

use crate::c_api::{Array, KeyType};
use crate::patterns::{self, Random};
use rdst::{RadixKey, RadixSort as _};
use std::ffi::{CString, c_char, c_int};
use voracious_radix_sort::{RadixSort, Radixable};

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    U32,
    U64,
    F32,
    F64,
    Pair32,
    Pair64,
    Wide,
}

impl Layout {
    pub const ALL: [Self; 7] =
        [Self::U32, Self::U64, Self::F32, Self::F64, Self::Pair32, Self::Pair64, Self::Wide];

    pub fn name(self) -> &'static str {
        ["u32", "u64", "f32", "f64", "4+4", "8+8", "64B"][self as usize]
    }

    pub fn size(self) -> usize {
        [4, 8, 4, 8, 8, 16, 64][self as usize]
    }

    pub fn key_type(self) -> KeyType {
        use KeyType::*;
        [U32, U64, F32, F64, U32, U64, U64][self as usize]
    }

    pub fn is_pair(self) -> bool {
        matches!(self, Self::Pair32 | Self::Pair64)
    }

    pub fn is_bare(self) -> bool {
        self.size() == self.key_type().size()
    }

    /// Pairs have the key in their upper half, as vqsort wants it.
    pub fn key_offset(self) -> usize {
        if self.is_pair() { self.size() / 2 } else { 0 }
    }

    pub fn array(self, data: *mut u8, count: usize) -> Array {
        Array {
            record_size: self.size(),
            key_offset: self.key_offset(),
            ..Array::bare(self.key_type(), data, count)
        }
    }

    pub fn keys(self, pattern: &str, len: usize, random: &mut Random) -> Vec<u64> {
        let mut floats = |bits: fn(f64) -> u64| {
            patterns::generate_floats(pattern, len, random).into_iter().map(bits).collect()
        };
        match self {
            Self::F32 => floats(|key| (key as f32).to_bits().into()),
            Self::F64 => floats(f64::to_bits),
            _ => patterns::generate(pattern, len, self.key_type().bits(), random),
        }
    }

    /// Elements with these keys, and their row numbers as satellite data.
    pub fn elements(self, keys: &[u64]) -> Aligned {
        let mut elements = Aligned::zeroed(keys.len() * self.size());
        let width = self.key_type().size();
        for (row, (element, key)) in elements.chunks_mut(self.size()).zip(keys).enumerate() {
            element
                .chunks_mut(width)
                .for_each(|field| field.copy_from_slice(&row.to_le_bytes()[..width]));
            element[self.key_offset()..][..width].copy_from_slice(&key.to_le_bytes()[..width]);
        }
        elements
    }
}

/// Bytes that are aligned as `malloc` would align them.
#[derive(Clone)]
pub struct Aligned(Vec<u128>, usize);

impl Aligned {
    pub fn zeroed(bytes: usize) -> Self {
        Self(vec![0; bytes.div_ceil(16)], bytes)
    }
}

impl std::ops::Deref for Aligned {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the vector holds at least this many initialised bytes.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.1) }
    }
}

impl std::ops::DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above, and any bytes are a `u128`.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.1) }
    }
}

unsafe extern "C" {
    pub safe fn peer_limit_to_avx2(limit: bool);
    fn peer_sort(
        peer: *const c_char,
        layout: c_int,
        data: *mut u8,
        count: usize,
        arrays: usize,
        has_nan: bool,
    ) -> bool;
}

/// Sorts each array of `len` elements in `data`. False if the peer does not take this input.
pub fn sort(peer: &str, layout: Layout, data: &mut Aligned, len: usize, has_nan: bool) -> bool {
    let in_rust = match layout {
        _ if has_nan => false,
        Layout::U32 => sort_in_rust::<u32, u32>(peer, data, len),
        Layout::U64 => sort_in_rust::<u64, u64>(peer, data, len),
        Layout::F32 => sort_in_rust::<f32, f32>(peer, data, len),
        Layout::F64 => sort_in_rust::<f64, f64>(peer, data, len),
        Layout::Pair32 => sort_in_rust::<Pair32, u32>(peer, data, len),
        Layout::Pair64 => sort_in_rust::<Pair64, u64>(peer, data, len),
        Layout::Wide => sort_in_rust::<Wide, u64>(peer, data, len),
    };
    let (name, arrays) =
        (CString::new(peer).expect("a plain name"), data.len() / layout.size() / len);
    // SAFETY: `data` is aligned, and holds that many arrays of the layout.
    in_rust
        || unsafe {
            peer_sort(name.as_ptr(), layout as c_int, data.as_mut_ptr(), len, arrays, has_nan)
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
bare_elements!(u32: cmp, u64: cmp, f32: total_cmp, f64: total_cmp);

fn sort_in_rust<T, K>(peer: &str, data: &mut Aligned, len: usize) -> bool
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
        "bucket sort" if size_of::<T>() == 4 => {
            data.chunks_mut(4 * len).for_each(bucket_sort);
            return true;
        }
        _ => return false,
    };
    // SAFETY: any bytes are valid for these types.
    unsafe { data.align_to_mut::<T>() }.1.chunks_mut(len).for_each(sort);
    true
}

/// The paper's baseline for 32-bit keys in `[0, n)`: one bucket for each value.
fn bucket_sort(bytes: &mut [u8]) {
    let keys = bytes.as_chunks_mut::<4>().0;
    let mut ends = vec![0u32; keys.len() + 1];
    let copy: Vec<u32> = keys.iter().copied().map(u32::from_ne_bytes).collect();
    copy.iter().for_each(|&key| ends[key as usize + 1] += 1);
    (1..ends.len()).for_each(|bucket| ends[bucket] += ends[bucket - 1]);
    for key in copy {
        keys[ends[key as usize] as usize] = key.to_ne_bytes();
        ends[key as usize] += 1;
    }
}
