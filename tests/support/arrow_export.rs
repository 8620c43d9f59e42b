//! The types of Arrow's leaves, random values of them, and their export to guarded, read-only memory.

use super::arrow_api::*;
use super::c_api::*;
use super::generate::any_keys;
use super::guarded::{Guarded, Placement};
use super::patterns::Random;
use super::table_case::{Ordered, packed};
use std::any::Any;
use std::borrow::Cow;
use std::ffi::CStr;
use std::ptr::null;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Null,
    Bool,
    Number(KeyType),
    /// A decimal of 256 bits.
    Widest,
    Fixed(usize),
    Offsets(usize),
    Views,
}

pub const TYPES: [(&CStr, Kind); 23] = {
    use {KeyType::*, Kind::*};
    [
        (c"c", Number(I8)),
        (c"C", Number(U8)),
        (c"s", Number(I16)),
        (c"S", Number(U16)),
        (c"i", Number(I32)),
        (c"I", Number(U32)),
        (c"l", Number(I64)),
        (c"L", Number(U64)),
        (c"u", Offsets(4)),
        (c"Z", Offsets(8)),
        (c"vu", Views),
        (c"n", Null),
        (c"b", Bool),
        (c"e", Number(F16)),
        (c"f", Number(F32)),
        (c"g", Number(F64)),
        (c"d:38,-2", Number(I128)),
        (c"d:76,0,256", Widest),
        (c"_pli128", Number(I128)),
        (c"_plu128", Number(U128)),
        (c"w:0", Fixed(0)),
        (c"w:11", Fixed(11)),
        (c"w:70", Fixed(70)),
    ]
};
/// The first types are those of indices.
pub const INTEGERS: usize = 8;

/// A value's bytes; for the widest decimal, the most significant first.
pub type Value = Option<Rc<[u8]>>;

pub fn any_values(kind: Kind, len: usize, random: &mut Random) -> Vec<Value> {
    let (distinct, nulls) =
        (1 + random.pick(&[2, 40, len / 3, len, len]), random.pick(&[0, 0, 0, 1, 10, 10, 90, 100]));
    let (shared, letters, is_small) =
        (random.pick(&[0, 0, 5, 30]), random.pick(&[2, 6]), random.below(2) == 0);
    let text = |size: usize, random: &mut Random| {
        (0..size)
            .map(|at| if at < shared { b'x' } else { b"a\0AZ\xffb"[random.below(letters)] })
            .collect()
    };
    let pool: Vec<Rc<[u8]>> = match kind {
        Kind::Null => return vec![None; len],
        Kind::Bool => vec![[0].into(), [1].into()],
        Kind::Number(KeyType::I128) if is_small => {
            (0..distinct).map(|_| i128::from(random.bits() as i64).to_ne_bytes().into()).collect()
        }
        Kind::Number(it) => any_keys(it, distinct, random)
            .into_iter()
            .map(|key| packed([key], it.size()).into())
            .collect(),
        Kind::Widest => {
            let value = |_| {
                let (mut bytes, own) =
                    ([random.pick(&[0, 0xFF]); 32], random.below(if is_small { 8 } else { 33 }));
                bytes[32 - own..].fill_with(|| random.bits() as u8);
                bytes.into()
            };
            (0..distinct).map(value).collect()
        }
        Kind::Fixed(size) => (0..distinct).map(|_| text(size, random)).collect(),
        Kind::Offsets(_) | Kind::Views => {
            (0..distinct).map(|_| text(random.below(shared + 20), random)).collect()
        }
    };
    let is_in_turn = random.below(2) == 0;
    (0..len)
        .map(|row| {
            (random.below(100) >= nulls).then(|| {
                pool[if is_in_turn { row % pool.len() } else { random.below(pool.len()) }].clone()
            })
        })
        .collect()
}

pub fn ordered(kind: Kind, flags: u32, value: Option<&[u8]>) -> Ordered<'_> {
    let key = match kind {
        Kind::Number(it) => Key::of(it),
        Kind::Offsets(_) | Kind::Views => Key::of(KeyType::String),
        _ => Key::of_bytes(1),
    };
    let mut bytes = value.map(Cow::from);
    if let (Kind::Widest, Some(bytes)) = (kind, &mut bytes) {
        // The negative numbers then come first.
        bytes.to_mut()[0] ^= 0x80;
    }
    Ordered::of(&Key { flags, ..key }, bytes)
}

/// Owns all that the exported structs point to.
pub struct Exporter<'r> {
    pub kept: Vec<Box<dyn Any>>,
    pub random: &'r mut Random,
}

impl Exporter<'_> {
    pub fn keep<T: 'static>(&mut self, values: Vec<T>) -> *const T {
        let first = values.as_ptr();
        self.kept.push(Box::new(values));
        first
    }

    pub fn buffer(&mut self, bytes: &[u8]) -> *const u8 {
        let memory = Guarded::new(bytes, self.random.pick(&[Placement::Back, Placement::Front(0)]));
        memory.protect(libc::PROT_READ);
        let data = if bytes.is_empty() { null() } else { memory.data() };
        self.kept.push(Box::new(memory));
        data
    }

    fn bits(&mut self, bits: &[bool]) -> *const u8 {
        let bytes: Vec<u8> = bits
            .chunks(8)
            .map(|bits| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit)))
            .collect();
        self.buffer(&bytes)
    }

    fn noise(&mut self, size: usize) -> Vec<u8> {
        (0..size).map(|_| self.random.bits() as u8).collect()
    }

    /// An array of the rows from `offset` on, with a bitmap and these further buffers.
    pub fn array(&mut self, valid: &[bool], offset: usize, mut buffers: Vec<*const u8>) -> Batch {
        let nulls = valid[offset..].iter().filter(|&&is_valid| !is_valid).count() as i64;
        buffers.insert(
            0,
            if nulls == 0 && self.random.below(2) == 0 { null() } else { self.bits(valid) },
        );
        Batch {
            length: (valid.len() - offset) as i64,
            null_count: self.random.pick(&[nulls, -1]),
            offset: offset as i64,
            n_buffers: buffers.len() as i64,
            n_children: 0,
            buffers: self.keep(buffers),
            children: null(),
            dictionary: null(),
            release: Some(never_released),
            private_data: 0,
        }
    }

    /// The slots of nulls hold noise. So do those of the rows that `hidden` marks, which have no null bit.
    pub fn values(
        &mut self,
        kind: Kind,
        values: &[Value],
        hidden: &dyn Fn(usize) -> bool,
    ) -> Batch {
        let offset = self.random.pick(&[0, 0, 3, 13]);
        let valid: Vec<_> = (0..offset)
            .map(|_| false)
            .chain(values.iter().enumerate().map(|(row, it)| it.is_some() || hidden(row)))
            .collect();
        let values = [&vec![None; offset], values].concat();
        let (mut slots, mut strings) = (Vec::new(), [Vec::new(), Vec::new()]);
        for value in &values {
            let bytes = match (kind, value) {
                (Kind::Offsets(size), _) => {
                    let (start, junk) = (strings[0].len() as u128, self.random.below(3));
                    strings[0]
                        .extend(value.as_deref().map_or_else(|| self.noise(junk), <[u8]>::to_vec));
                    packed([start], size)
                }
                (Kind::Number(it), None) => self.noise(it.size()),
                (Kind::Fixed(size), None) => self.noise(size),
                (Kind::Views, None) => self.noise(16),
                (Kind::Widest, None) => self.noise(32),
                (_, None) => self.noise(1),
                (Kind::Widest, Some(it)) if cfg!(target_endian = "little") => {
                    it.iter().rev().copied().collect()
                }
                (Kind::Views, Some(it)) if it.len() <= 12 => {
                    [&packed([it.len() as u128], 4), &it[..], &vec![0; 12 - it.len()]].concat()
                }
                (Kind::Views, Some(it)) => {
                    let buffer = self.random.below(2);
                    let place = packed([buffer as u128, strings[buffer].len() as u128], 4);
                    strings[buffer].extend(it.iter());
                    [&packed([it.len() as u128], 4), &it[..4], &place].concat()
                }
                (_, Some(it)) => it.to_vec(),
            };
            slots.extend(bytes);
        }
        let buffers = match kind {
            Kind::Null => {
                return Batch {
                    n_buffers: 0,
                    buffers: null(),
                    ..self.array(&valid, offset, vec![])
                };
            }
            Kind::Bool => {
                return {
                    let bits =
                        self.bits(&slots.iter().map(|byte| byte & 1 != 0).collect::<Vec<_>>());
                    self.array(&valid, offset, vec![bits])
                };
            }
            Kind::Offsets(size) => {
                vec![[slots, packed([strings[0].len() as u128], size)].concat(), strings[0].clone()]
            }
            Kind::Views => {
                [&[slots][..], &strings, &[packed(strings.iter().map(|it| it.len() as u128), 8)]]
                    .concat()
            }
            _ => vec![slots],
        };
        let buffers = buffers.iter().map(|bytes| self.buffer(bytes)).collect();
        self.array(&valid, offset, buffers)
    }
}
