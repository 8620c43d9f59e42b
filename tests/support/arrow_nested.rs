//! Random nested Arrow types, their values, their order, and their export.

use super::arrow_api::{Batch, Schema};
use super::arrow_export::{Exporter, Kind, TYPES, Value, any_values, ordered};
use super::c_api::*;
use super::patterns::Random;
use super::table_case::{Ordered, packed};
use std::ffi::CStr;
use std::ptr::null;
use std::rc::Rc;

#[derive(Clone, Copy, Debug)]
pub enum Lists {
    Offsets(usize),
    Views(usize),
    Fixed(usize),
}

const LISTS: [(&CStr, Lists); 7] = [
    (c"+l", Lists::Offsets(4)),
    (c"+L", Lists::Offsets(8)),
    (c"+vl", Lists::Views(4)),
    (c"+vL", Lists::Views(8)),
    (c"+w:1", Lists::Fixed(1)),
    (c"+w:0", Lists::Fixed(0)),
    (c"+w:3", Lists::Fixed(3)),
];

#[derive(Clone, Debug)]
pub enum Type {
    Leaf(&'static CStr, Kind),
    Struct(Vec<Type>),
    List(&'static CStr, Lists, Box<Type>),
    /// These two have the format and the type of their run ends or indices.
    Runs(&'static CStr, KeyType, Box<Type>),
    Dictionary(&'static CStr, KeyType, Box<Type>),
}

#[derive(Clone, PartialEq)]
pub enum Tree {
    Null,
    Leaf(Rc<[u8]>),
    Items(Rc<[Tree]>),
}

impl Tree {
    fn leaf(&self) -> Value {
        if let Self::Leaf(bytes) = self { Some(bytes.clone()) } else { None }
    }
}

impl Type {
    /// A type that is no leaf, with at most this many levels above its leaves.
    pub fn any(depth: usize, random: &mut Random) -> Self {
        let child = |random: &mut Random| match random.pick(&TYPES) {
            (format, kind) if depth == 1 || random.below(2) == 0 => Self::Leaf(format, kind),
            _ => Self::any(depth - 1, random),
        };
        let (format, index) = random.pick(&[(c"i", KeyType::I32), (c"l", KeyType::I64)]);
        match (random.below(7), child(random)) {
            (0, values) => Self::Runs(format, index, values.into()),
            (1, values) if !matches!(values, Self::Dictionary(..)) => {
                Self::Dictionary(format, index, values.into())
            }
            (2 | 3, _) => Self::Struct((0..random.below(4)).map(|_| child(random)).collect()),
            (_, element) => {
                let (format, lists) = random.pick(&LISTS);
                Self::List(format, lists, element.into())
            }
        }
    }

    /// This type within `depth` structs and lists of one item.
    pub fn within(self, depth: usize) -> Self {
        (0..depth).fold(self, |inner, level| match level % 2 {
            0 => Self::Struct(vec![inner]),
            _ => Self::List(c"+w:1", Lists::Fixed(1), inner.into()),
        })
    }

    /// Lists often start alike, and now and then are long enough to be compared.
    pub fn values(&self, len: usize, random: &mut Random) -> Vec<Tree> {
        let nulls = random.pick(&[0, 0, 0, 3, 30]);
        let items: Vec<Vec<Tree>> = match self {
            Self::Leaf(_, kind) => {
                return any_values(*kind, len, random)
                    .into_iter()
                    .map(|it| it.map_or(Tree::Null, Tree::Leaf))
                    .collect();
            }
            Self::Runs(.., values) | Self::Dictionary(.., values) => {
                let (pool, run) = (values.values(len / 4 + 1, random), random.pick(&[1, 3, 50]));
                return (0..len).map(|row| pool[row / run % pool.len()].clone()).collect();
            }
            Self::Struct(fields) => {
                let columns: Vec<_> =
                    fields.iter().map(|field| field.values(len, random)).collect();
                (0..len)
                    .map(|row| columns.iter().map(|column| column[row].clone()).collect())
                    .collect()
            }
            Self::List(_, lists, element) => {
                let is_long =
                    len < 1000 && matches!(**element, Self::Leaf(..)) && random.below(4) == 0;
                let shared = if is_long { 120 } else { random.below(3) };
                let pool = element.values(shared + 1 + len / 4, random);
                let list = |_| {
                    let count = if let Lists::Fixed(count) = lists {
                        *count
                    } else {
                        (shared + random.below(4)).saturating_sub(1)
                    };
                    (0..count)
                        .map(|at| {
                            pool[if at < shared { at } else { random.below(pool.len()) }].clone()
                        })
                        .collect()
                };
                (0..len).map(list).collect()
            }
        };
        // In a long chain of single items, more nulls would leave no row with a leaf.
        let nulls = if items.iter().all(|it| it.len() == 1) { nulls.min(1) } else { nulls };
        items
            .into_iter()
            .map(|it| if random.below(100) < nulls { Tree::Null } else { Tree::Items(it.into()) })
            .collect()
    }

    pub fn ordered<'a>(&self, flags: u32, value: &'a Tree) -> Ordered<'a> {
        match (self, value) {
            (_, Tree::Null) => ordered(Kind::Null, flags, None),
            (Self::Runs(.., values) | Self::Dictionary(.., values), _) => {
                values.ordered(flags, value)
            }
            (Self::Leaf(_, kind), Tree::Leaf(bytes)) => ordered(*kind, flags, Some(bytes)),
            (Self::Struct(fields), Tree::Items(items)) => Ordered::Items(
                fields.iter().zip(&items[..]).map(|(field, it)| field.ordered(flags, it)).collect(),
            ),
            (Self::List(.., element), Tree::Items(items)) => {
                let end = (flags & DESCENDING != 0).then_some(Ordered::EndOfFallingList);
                Ordered::Items(
                    items.iter().map(|it| element.ordered(flags, it)).chain(end).collect(),
                )
            }
            _ => panic!("the value has another type"),
        }
    }

    pub fn schema(&self, exporter: &mut Exporter) -> *const Schema {
        let (format, children, dictionary) = match self {
            Self::Leaf(format, _) => (*format, vec![], null()),
            Self::Struct(fields) => {
                (c"+s", fields.iter().map(|it| it.schema(exporter)).collect(), null())
            }
            Self::List(format, _, element) => (*format, vec![element.schema(exporter)], null()),
            Self::Runs(format, index, values) => {
                let ends = Self::Leaf(format, Kind::Number(*index)).schema(exporter);
                (c"+r", vec![ends, values.schema(exporter)], null())
            }
            Self::Dictionary(format, _, values) => (*format, vec![], values.schema(exporter)),
        };
        let schema = Schema::new(format, &children, dictionary);
        exporter.keep(children);
        exporter.keep(vec![schema])
    }

    /// Every level is a slice of a longer array, and its children have other values under its nulls.
    pub fn export(&self, values: &[Tree], exporter: &mut Exporter) -> Batch {
        let offset = exporter.random.pick(&[0, 0, 0, 0, 2, 9]);
        let all = [&vec![Tree::Null; offset], values].concat();
        let valid: Vec<_> = all.iter().map(|it| *it != Tree::Null).collect();
        let other = values.iter().find(|it| **it != Tree::Null).unwrap_or(&Tree::Null);
        let items = |value: &Tree| match if *value == Tree::Null { other } else { value } {
            Tree::Items(items) => items.to_vec(),
            _ => vec![],
        };
        let numbers = |numbers: &[usize], size| packed(numbers.iter().map(|&it| it as u128), size);
        let (array, children) = match self {
            Self::Leaf(_, kind) => {
                return exporter.values(
                    *kind,
                    &values.iter().map(Tree::leaf).collect::<Vec<_>>(),
                    &|_| false,
                );
            }
            Self::Dictionary(_, index, of_values) => {
                let mut dictionary = values.to_vec();
                dictionary.reverse();
                let slot = |(row, value): (usize, &Tree)| {
                    (*value != Tree::Null || row % 2 == 0)
                        .then(|| numbers(&[values.len() - 1 - row], index.size()).into())
                };
                let slots: Vec<Value> = values.iter().enumerate().map(slot).collect();
                let dictionary = vec![of_values.export(&dictionary, exporter)];
                return Batch {
                    dictionary: exporter.keep(dictionary),
                    ..exporter.values(Kind::Number(*index), &slots, &|_| false)
                };
            }
            Self::Runs(_, index, of_values) => {
                let ends: Vec<_> =
                    (1..=all.len()).filter(|&end| all.get(end) != Some(&all[end - 1])).collect();
                let runs: Vec<_> = ends.iter().map(|end| all[end - 1].clone()).collect();
                let ends: Vec<Value> =
                    ends.iter().map(|&end| Some(numbers(&[end], index.size()).into())).collect();
                let array = Batch {
                    n_buffers: 0,
                    null_count: 0,
                    buffers: null(),
                    ..exporter.array(&valid, offset, vec![])
                };
                (
                    array,
                    vec![
                        exporter.values(Kind::Number(*index), &ends, &|_| false),
                        of_values.export(&runs, exporter),
                    ],
                )
            }
            Self::Struct(fields) => {
                let rows: Vec<_> = all.iter().map(items).collect();
                let export = |(at, field): (usize, &Self)| {
                    field.export(
                        &rows
                            .iter()
                            .map(|row| row.get(at).cloned().unwrap_or(Tree::Null))
                            .collect::<Vec<_>>(),
                        exporter,
                    )
                };
                let children = fields.iter().enumerate().map(export).collect();
                (exporter.array(&valid, offset, vec![]), children)
            }
            Self::List(_, lists, element) => {
                let mut rows: Vec<_> = all.iter().map(items).collect();
                if let Lists::Fixed(count) = *lists {
                    rows.iter_mut().for_each(|row| row.resize(count, Tree::Null));
                }
                let lens: Vec<_> = rows.iter().map(Vec::len).collect();
                let mut bounds = vec![0];
                lens.iter().for_each(|len| bounds.push(bounds[bounds.len() - 1] + len));
                let buffers = match *lists {
                    Lists::Fixed(_) => vec![],
                    Lists::Offsets(size) => vec![numbers(&bounds, size)],
                    Lists::Views(size) => {
                        // The child has the lists from the last to the first.
                        rows.reverse();
                        let starts: Vec<_> =
                            bounds[1..].iter().map(|end| bounds[lens.len()] - end).collect();
                        vec![numbers(&starts, size), numbers(&lens, size)]
                    }
                };
                let buffers = buffers.iter().map(|bytes| exporter.buffer(bytes)).collect();
                (
                    exporter.array(&valid, offset, buffers),
                    vec![element.export(&rows.concat(), exporter)],
                )
            }
        };
        let children: Vec<_> =
            children.into_iter().map(|child| exporter.keep(vec![child])).collect();
        Batch { n_children: children.len() as i64, children: exporter.keep(children), ..array }
    }
}
