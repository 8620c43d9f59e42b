//! A random Arrow table on guarded, read-only memory, and a call on it checked against a plain stable sort.

use super::arrow_api::*;
use super::arrow_export::{Exporter, INTEGERS, Kind, TYPES, Value, any_values, ordered};
use super::arrow_nested::{Tree, Type};
use super::c_api::*;
use super::executors::Host;
use super::generate::{any_case, any_order};
use super::guarded::{Guarded, Placement};
use super::patterns::{Presorted, Random};
use super::table_case::{IndexWatcher, OrderedRows, packed, watch_indices};
use std::any::Any;
use std::ffi::CStr;
use std::ptr::null;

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
    /// The nested columns come first.
    nested: Vec<(Type, Vec<Tree>)>,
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
        if random.below(3) > 0 {
            return Self::of(&types, len, random);
        }
        // The export of a long column of many levels would take most of the suite's time.
        let depth = if len < 1000 { 3 } else { 1 + usize::from(len < 20_000) };
        let nested = (0..random.pick(&[1, 1, 2])).map(|_| Type::any(depth, random)).collect();
        Self::with_nested(nested, &types[1..], len, random)
    }

    /// Each type is that of a column, which may have a dictionary.
    pub fn of(types: &[((&'static CStr, Kind), bool)], len: usize, random: &mut Random) -> Self {
        Self::with_nested(vec![], types, len, random)
    }

    pub fn with_nested(
        nested: Vec<Type>,
        types: &[((&'static CStr, Kind), bool)],
        len: usize,
        random: &mut Random,
    ) -> Self {
        let (mut exporter, mut sources) = (Exporter { kept: vec![], random }, vec![]);
        let mut schemas: Vec<_> = nested.iter().map(|it| it.schema(&mut exporter)).collect();
        let with_values = |it: Type| {
            let mut values = it.values(len, exporter.random);
            if exporter.random.below(3) == 0 {
                values.sort_by(|a, b| it.ordered(0, a).cmp(&it.ordered(0, b)));
                exporter.random.pick(&Presorted::ALL).arrange(&mut values, exporter.random);
            }
            (it, values)
        };
        let mut nested: Vec<_> = nested.into_iter().map(with_values).collect();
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
                pending.sort_by(|a, b| {
                    ordered(kind, 0, a.as_deref()).cmp(&ordered(kind, 0, b.as_deref()))
                });
                exporter.random.pick(&Presorted::ALL).arrange(&mut pending, exporter.random);
            }
            sources.push(Source { kind, index, dictionary: None, pending, values: vec![] });
            schemas.push(schema);
        }
        let columns = schemas.len();
        // A lone struct would be read as a table.
        let is_struct = columns > 1
            || matches!(nested[..], [(Type::Struct(_), _)])
            || exporter.random.below(2) == 0;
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
            let mut children = vec![];
            for (it, values) in &mut nested {
                let own = &mut values[ends[0]..ends[1]];
                children.push(it.export(&[&vec![Tree::Null; skip], &*own].concat(), &mut exporter));
                (0..own.len())
                    .filter(|row| !valid[skip + row])
                    .for_each(|row| own[row] = Tree::Null);
            }
            children.extend(
                sources.iter_mut().map(|source| source.export(&valid, skip, &mut exporter)),
            );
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
        let keys = std::iter::repeat_n(0, repeats).chain(1..columns).map(key).collect();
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
            nested,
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
            if let Some((it, values)) = self.nested.get(key.column) {
                return it.ordered(key.flags, &values[row]);
            }
            let Source { kind, values, .. } = &self.sources[key.column - self.nested.len()];
            ordered(*kind, key.flags, values[row].as_deref())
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
        let nested: Vec<_> = self.nested.iter().map(|it| &it.0).collect();
        write!(
            out,
            "{len} rows of {nested:?} and {types:?} in {} batches by {keys:?}: {:?}",
            self.batches.len(),
            (k, has_groups, cancel_at, flags, threads, self.host, workspace, index_size)
        )
    }
}
