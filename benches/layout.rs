//! The element layouts that are benchmarked.

use crate::c_api::{Array, DESCENDING, KeyType};
use crate::patterns::{self, Random};

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    U32,
    U64,
    F32,
    F64,
    Pair32,
    Pair64,
    Wide,
    U128,
    /// A float and eight more bytes.
    Scored,
    U16,
}

impl Layout {
    pub const USUAL: [Self; 7] =
        [Self::U32, Self::U64, Self::F32, Self::F64, Self::Pair32, Self::Pair64, Self::Wide];

    pub fn name(self) -> &'static str {
        ["u32", "u64", "f32", "f64", "4+4", "8+8", "64B", "u128", "12B", "u16"][self as usize]
    }

    pub fn size(self) -> usize {
        [4, 8, 4, 8, 8, 16, 64, 16, 12, 2][self as usize]
    }

    pub fn key_type(self) -> KeyType {
        use KeyType::*;
        [U32, U64, F32, F64, U32, U64, U64, U128, F32, U16][self as usize]
    }

    pub fn is_pair(self) -> bool {
        matches!(self, Self::Pair32 | Self::Pair64)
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

    /// The bits of each key.
    pub fn keys(self, pattern: &str, len: usize, random: &mut Random) -> Vec<u64> {
        match self.key_type() {
            _ if pattern == "low_half" => vec![0; len],
            KeyType::F32 | KeyType::F64 => {
                let floats = patterns::generate_floats(pattern, len, random);
                floats.into_iter().map(|key| self.bits_of(key)).collect()
            }
            key_type => patterns::generate(pattern, len, key_type.bits().min(64), random),
        }
    }

    pub fn bits_of(self, float: f64) -> u64 {
        if self == Self::F64 { float.to_bits() } else { (float as f32).to_bits().into() }
    }

    /// Elements with these keys, and their row indices as satellite data. A 128-bit key has another row's
    /// key as its lower half, or random bits below a zero.
    pub fn elements(self, keys: &[u64]) -> Aligned {
        let mut elements = Aligned::zeroed(keys.len() * self.size());
        let width = self.key_type().size().min(8);
        for (row, (element, key)) in elements.chunks_mut(self.size()).zip(keys).enumerate() {
            let (rest, offset) = match self {
                Self::U128 if *key == 0 => (patterns::mix(row as u64), 8),
                Self::U128 => (keys[(row + 1) % keys.len()], 8),
                _ => (row as u64, self.key_offset()),
            };
            for field in element.chunks_mut(width) {
                field.copy_from_slice(&rest.to_le_bytes()[..width]);
            }
            element[offset..][..width].copy_from_slice(&key.to_le_bytes()[..width]);
        }
        elements
    }

    /// A value that orders an element by its key.
    #[inline]
    pub fn sort_key(self, element: &[u8], descending: bool) -> (bool, i128) {
        let key = &element[self.key_offset()..];
        let bits = match self.key_type().size() {
            16 => u128::from(word(&key[8..16])) << 64 | u128::from(word(&key[..8])),
            size => word(&key[..size]).into(),
        };
        self.key_type().sort_key(bits, if descending { DESCENDING } else { 0 })
    }
}

#[inline]
pub fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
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
        // SAFETY: the vector holds at least this many initialised bytes, and any bytes are a `u128`.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.1) }
    }
}
