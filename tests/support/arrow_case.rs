//! A random Arrow table on guarded, read-only memory, and a call on it checked against a plain stable sort.

use super::arrow_api::*;
use super::c_api::*;
use super::executors::Host;
use super::generate::{any_case, any_keys, any_order};
use super::guarded::{Guarded, Placement};
use super::patterns::{Presorted, Random};
use super::table_case::{IndexWatcher, Ordered, OrderedRows, packed, watch_indices};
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

pub const TYPES: [(&CStr, Kind); 21] = {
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
        (c"w:0", Fixed(0)),
        (c"w:11", Fixed(11)),
        (c"w:70", Fixed(70)),
    ]
};
/// The first types are those of indices.
const INTEGERS: usize = 8;

/// A value's bytes; for the widest decimal, the most significant first.
type Value = Option<Rc<[u8]>>;

fn any_values(kind: Kind, len: usize, random: &mut Random) -> Vec<Value> {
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

fn ordered(kind: Kind, flags: u32, value: &Value) -> Ordered<'_> {
    let key = match kind {
        Kind::Number(it) => Key::of(it),
        Kind::Offsets(_) | Kind::Views => Key::of(KeyType::String),
        _ => Key::of_bytes(1),
    };
    let mut bytes = value.as_deref().map(Cow::from);
    if let (Kind::Widest, Some(bytes)) = (kind, &mut bytes) {
        // The negative numbers then come first.
        bytes.to_mut()[0] ^= 0x80;
    }
    Ordered::of(&Key { flags, ..key }, bytes)
}

/// Owns all that the exported structs point to.
struct Exporter<'r> {
    kept: Vec<Box<dyn Any>>,
    random: &'r mut Random,
}

impl Exporter<'_> {
    fn keep<T: 'static>(&mut self, values: Vec<T>) -> *const T {
        let first = values.as_ptr();
        self.kept.push(Box::new(values));
        first
    }

    fn buffer(&mut self, bytes: &[u8]) -> *const u8 {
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
    fn array(&mut self, valid: &[bool], offset: usize, mut buffers: Vec<*const u8>) -> Batch {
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
    fn values(&mut self, kind: Kind, values: &[Value], hidden: &dyn Fn(usize) -> bool) -> Batch {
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

struct Source {
    kind: Kind,
    /// The type of its indices, and its dictionary so far.
    index: Option<KeyType>,
    dictionary: Option<(Vec<Value>, *const Batch)>,
    /// What is left of its values, unless it has a dictionary; and those that it has exported.
    pending: Vec<Value>,
    values: Vec<Value>,
}

impl Source {
    /// Exports a child for the rows of a struct, of which the first `skip` lie before its offset.
    fn export(&mut self, valid: &[bool], skip: usize, exporter: &mut Exporter) -> Batch {
        let (len, random) = (valid.len() - skip, &mut *exporter.random);
        let (kind, mut slots, mut meant) = match self.index {
            None => {
                let own: Vec<_> = self.pending.drain(..len).collect();
                (self.kind, own.clone(), own)
            }
            Some(index) => {
                if self.dictionary.is_none() || random.below(3) == 0 {
                    let size = random.pick(&[0, 1, 5, 5, 100]);
                    let values = any_values(self.kind, size, random);
                    let array = exporter.values(self.kind, &values, &|_| false);
                    self.dictionary = Some((values, exporter.keep(vec![array])));
                }
                let (values, random) =
                    (&self.dictionary.as_ref().unwrap().0, &mut *exporter.random);
                let nulls = if values.is_empty() { 100 } else { random.pick(&[0, 10]) };
                let picks: Vec<_> = (0..len)
                    .map(|_| (random.below(100) >= nulls).then(|| random.below(values.len())))
                    .collect();
                let slots = picks
                    .iter()
                    .map(|pick| pick.map(|pick| packed([pick as u128], index.size()).into()));
                (
                    Kind::Number(index),
                    slots.collect(),
                    picks.iter().map(|pick| values[(*pick)?].clone()).collect(),
                )
            }
        };
        for row in (0..len).filter(|row| !valid[skip + row]) {
            (slots[row], meant[row]) = (None, None);
        }
        self.values.extend(meant);
        let array = exporter.values(kind, &[vec![None; skip], slots].concat(), &|row| !valid[row]);
        Batch { dictionary: self.dictionary.as_ref().map_or(null(), |it| it.1), ..array }
    }
}

pub struct ArrowCase {
    pub k: usize,
    pub has_groups: bool,
    pub cancel_at: Option<usize>,
    pub flags: u32,
    pub threads: u32,
    pub host: Host,
    pub workspace: Option<usize>,
    pub index_size: usize,
    len: usize,
    keys: Vec<ArrowKey>,
    sources: Vec<Source>,
    schema: *const Schema,
    batches: Vec<Batch>,
    _kept: Vec<Box<dyn Any>>,
}

impl ArrowCase {
    pub fn any(len: usize, random: &mut Random) -> Self {
        let types: Vec<_> = (0..random.pick(&[1, 1, 2, 3]))
            .map(|_| (random.pick(&TYPES), random.below(4) == 0))
            .collect();
        Self::of(&types, len, random)
    }

    /// Each type is that of a column, which may have a dictionary.
    pub fn of(types: &[((&'static CStr, Kind), bool)], len: usize, random: &mut Random) -> Self {
        let (mut exporter, mut sources, mut schemas) =
            (Exporter { kept: vec![], random }, vec![], vec![]);
        for &((format, kind), has_dictionary) in types {
            let mut schema = exporter.keep(vec![Schema::new(format, &[], null())]);
            let index = match exporter.random.pick(&TYPES[..INTEGERS]) {
                (format, Kind::Number(index)) if has_dictionary => {
                    schema = exporter.keep(vec![Schema::new(format, &[], schema)]);
                    Some(index)
                }
                _ => None,
            };
            let mut pending = any_values(kind, len, exporter.random);
            if exporter.random.below(3) == 0 {
                pending.sort_by(|a, b| ordered(kind, 0, a).cmp(&ordered(kind, 0, b)));
                exporter.random.pick(&Presorted::ALL).arrange(&mut pending, exporter.random);
            }
            sources.push(Source { kind, index, dictionary: None, pending, values: vec![] });
            schemas.push(schema);
        }
        let is_struct = types.len() > 1 || exporter.random.below(2) == 0;
        let cuts = exporter.random.pick(&[0, 0, 0, 1, 1, 4, 4, 70]);
        let mut ends: Vec<_> =
            (0..cuts).map(|_| exporter.random.below(len + 1)).chain([0, len]).collect();
        ends.sort_unstable();
        let export = |ends: &[usize]| {
            let (skip, nulls) = if is_struct {
                (exporter.random.pick(&[0, 5]), exporter.random.pick(&[0, 0, 0, 10]))
            } else {
                (0, 0)
            };
            let valid: Vec<_> = (0..skip + ends[1] - ends[0])
                .map(|_| exporter.random.below(100) >= nulls)
                .collect();
            let children: Vec<_> = sources
                .iter_mut()
                .map(|source| source.export(&valid, skip, &mut exporter))
                .collect();
            if !is_struct {
                return children[0].clone();
            }
            let children: Vec<_> =
                children.into_iter().map(|child| exporter.keep(vec![child])).collect();
            Batch {
                n_children: children.len() as i64,
                children: exporter.keep(children),
                ..exporter.array(&valid, skip, vec![])
            }
        };
        let batches = ends.windows(2).map(export).collect();
        let schema = if is_struct {
            exporter.keep(vec![Schema::new(c"+s", &schemas, null())])
        } else {
            schemas[0]
        };
        exporter.keep(schemas);

        let Exporter { kept, random } = exporter;
        // The library keeps what it knows of only so many keys, so the last column may come late.
        let repeats = random.pick(&[1, 1, 1, 1, 1, 14]);
        let key = |column| ArrowKey {
            column,
            flags: any_order(random)
                | random.pick(&[0, NULLS_FIRST])
                | random.pick(&[0, 0, FOLD_CASE]),
        };
        let keys = std::iter::repeat_n(0, repeats).chain(1..types.len()).map(key).collect();
        let (like, k) = (
            any_case(len, 0, random),
            random.pick(&[0, 1, 10, len / 30, len / 2, len, len, len + 1, usize::MAX, usize::MAX]),
        );
        Self {
            k,
            has_groups: k >= len && random.below(2) == 0,
            cancel_at: (k >= len && random.below(4) == 0)
                .then(|| random.pick(&[0, len / 2, usize::MAX])),
            flags: like.flags & (STABLE | NO_WORKSPACE),
            threads: like.threads,
            host: like.host,
            workspace: like.workspace,
            index_size: random.pick(&[4, 8]),
            len,
            keys,
            sources,
            schema,
            batches,
            _kept: kept,
        }
    }

    pub fn check(&self) {
        self.check_around(|call| call());
    }

    /// As [`ArrowCase::check`], with `around` making the call, to watch it or to hinder it.
    pub fn check_around(&self, around: impl FnOnce(&mut dyn FnMut() -> i32) -> i32) {
        let rows = OrderedRows::new(self.len, &self.keys, |row, key| {
            let Source { kind, values, .. } = &self.sources[key.column];
            ordered(*kind, key.flags, &values[row])
        });
        let mut expected: Vec<_> = (0..self.len).collect();
        expected.sort_by_key(|&row| rows.at(row));
        let is_start = |&place: &usize| {
            self.has_groups
                && (place == 0 || rows.at(expected[place - 1]) != rows.at(expected[place]))
        };
        let starts: Vec<_> = (0..self.len).filter(is_start).chain([self.len]).collect();
        expected.truncate(self.k);

        let (size, mut count) = (self.index_size, 0);
        let room = |bytes| Guarded::new(&vec![0xEE; bytes], Placement::Back);
        let (indices, offsets, workspace) =
            (room(expected.len() * size), room((self.len + 1) * size), self.workspace.map(room));
        let mut watcher = IndexWatcher::new(&indices, size, self.cancel_at.unwrap_or(0));
        let options = Options {
            flags: self.flags,
            threads: self.threads,
            workspace: workspace.as_ref().map_or(std::ptr::null_mut(), Guarded::data),
            workspace_size: self.workspace.unwrap_or(0),
            progress: self.cancel_at.map(|_| watch_indices as _),
            user: (&raw mut watcher).cast(),
            executor: self.host.executor(),
            reserved: [0; 3],
        };
        let table = ArrowTable::new(self.schema, &self.batches, &self.keys);
        // SAFETY: every pointer is valid for the size given with it.
        let status = around(&mut || unsafe {
            match self.has_groups {
                true => apsort_arrow_argsort_groups(
                    &table,
                    indices.data(),
                    offsets.data(),
                    size,
                    &mut count,
                    &options,
                ),
                false => apsort_arrow_argsort(&table, self.k, indices.data(), size, &options),
            }
        });
        let as_bytes = |numbers: &[usize]| packed(numbers.iter().map(|&it| it as u128), size);
        if self.cancel_at.is_some() && !watcher.check(self, status, &as_bytes(&expected)) {
            return;
        }
        assert_eq!(status, OK, "{self:?}");
        assert!(indices.bytes() == as_bytes(&expected), "the indices are wrong: {self:?}");
        if self.has_groups {
            let (written, rest) = offsets.bytes().split_at((count + 1) * size);
            assert!(
                written == as_bytes(&starts) && rest.iter().all(|&byte| byte == 0xEE),
                "the groups are wrong: {self:?}"
            );
        }
    }
}

impl std::fmt::Debug for ArrowCase {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self {
            k, has_groups, cancel_at, flags, threads, workspace, index_size, len, keys, ..
        } = self;
        let types: Vec<_> = self.sources.iter().map(|it| (it.kind, it.index)).collect();
        write!(
            out,
            "{len} rows of {types:?} in {} batches by {keys:?}: {:?}",
            self.batches.len(),
            (k, has_groups, cancel_at, flags, threads, self.host, workspace, index_size)
        )
    }
}
