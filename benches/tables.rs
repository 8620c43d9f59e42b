//! One timed and verified run of one contestant on a table with several keys or columns.

use crate::c_api::*;
use crate::cell::{Cell, LONG_KEYS, MANY_COLUMNS, data_set};
use crate::layout::word;
use crate::library::{Argsort, Library, SortTable, TablePartialArgsort};
use crate::patterns::{Random, generate, generate_floats, mix};
use crate::peers::{self, Python};
use crate::race::{Race, timed};
use std::cmp::Ordering;

pub struct Tables {
    len: usize,
    /// The rows of one table. Short ones come in a batch.
    each: usize,
    /// How many indices are wanted, or 0 for a sort.
    k: usize,
    /// The keys' types as NumPy names them, with a minus for a descending one.
    types: &'static str,
    /// The keys, then the row indices, then any other columns.
    input: Vec<Vec<u8>>,
    work: Vec<Vec<u8>>,
}

fn long_keys(pattern: &str, len: usize, size: usize, random: &mut Random) -> Vec<u8> {
    let mut keys = vec![0; len * size];
    for key in keys.chunks_mut(size) {
        if pattern.starts_with("one_hot") {
            key[random.below(size)] = 1 + random.below(255) as u8;
        } else if pattern.starts_with("padded") {
            let word = random.pick(&["north", "south", "east", "west"]);
            key[..word.len()].copy_from_slice(word.as_bytes());
        } else {
            key.fill_with(|| random.bits() as u8);
        }
    }
    keys
}

impl Tables {
    pub fn new(cell: &Cell) -> Self {
        let batch = if cell.len < 1000 { 100_000 / cell.len } else { 1 };
        let (len, random) = (batch * cell.len, &mut Random(cell.len as u64));
        let falling = generate_floats("normal", len, random)
            .iter()
            .flat_map(|key| key.to_le_bytes())
            .collect();
        let mut column = |pattern, range: usize, size: usize| -> Vec<u8> {
            let keys = generate(pattern, len, 64, random).into_iter();
            let keys = keys.map(|key| if range > 0 { key % range as u64 } else { key });
            keys.flat_map(|key| key.to_le_bytes().into_iter().take(size)).collect()
        };
        let numbers = |of: &dyn Fn(u64) -> u64| {
            (0..len as u64).flat_map(|row| of(row).to_le_bytes()).collect()
        };
        let sets = |names: &[&str]| names.iter().map(|name| data_set(name)).collect();
        let (types, mut input): (_, Vec<_>) = match &*cell.pattern {
            "no_ties" => ("u8,u8", vec![column("wide", 0, 8), column("wide", 0, 8)]),
            "small_ties" => ("u8,u8", vec![column("wide", len / 4, 8), column("wide", 0, 8)]),
            "two_keys" => ("u8,u8", vec![column("wide", 1000, 8), column("wide", 0, 8)]),
            "first_zero" => ("u8,u8", vec![column("wide", 1, 8), column("wide", 0, 8)]),
            "first_mostly_zero" => {
                let first = numbers(&|row| u64::from(mix(row).is_multiple_of(100)));
                ("u8,u8", vec![first, column("wide", 0, 8)])
            }
            "in_order" => ("u8,u8", vec![numbers(&|row| row / 1000), numbers(&|row| row)]),
            pattern if LONG_KEYS.contains(&pattern) => {
                let (types, size) =
                    if pattern.ends_with("256") { ("S256", 256) } else { ("S4096", 4096) };
                (types, vec![long_keys(pattern, len, size, random)])
            }
            "three_keys" => {
                ("u4,u4,-f8", vec![column("wide", 16, 4), column("zipf", 365, 4), falling])
            }
            "letters" => {
                ("S24", vec![(0..24 * len).map(|_| b'a' + random.below(26) as u8).collect()])
            }
            "flights_by_carrier" => (
                "u4,u4,-f8",
                sets(&["flight_carriers", "flight_origins", "flight_departure_delays"]),
            ),
            "flights_by_plane" => ("S6,u8", sets(&["flight_planes", "flight_times"])),
            "genome24" => ("S24", sets(&["genome24"])),
            _ => ("u8", vec![column("wide", 0, 8)]),
        };
        input.push((0..len as u32).flat_map(u32::to_le_bytes).collect());
        if cell.pattern == MANY_COLUMNS {
            input.extend(vec![input[0].clone(); 39]);
        }
        Self { len, each: cell.len, k: cell.k, types, work: input.clone(), input }
    }

    fn keys(&self) -> Vec<Key> {
        let key = |(column, name): (usize, &str)| match name {
            "u4" => Key { column, ..Key::of(KeyType::U32) },
            "u8" => Key { column, ..Key::of(KeyType::U64) },
            "-f8" => Key { column, flags: DESCENDING, ..Key::of(KeyType::F64) },
            _ => Key { column, ..Key::of_bytes(self.input[column].len() / self.len) },
        };
        self.types.split(',').enumerate().map(key).collect()
    }

    fn element<'a>(&self, column: &'a [u8], row: usize) -> &'a [u8] {
        let size = column.len() / self.len;
        &column[row * size..][..size]
    }

    fn argsort_and_gather(&mut self, library: &Library) -> Option<f64> {
        fn gather<const N: usize>(from: &[u8], to: &mut [u8], rows: &[u32]) {
            let (from, to) = (from.as_chunks::<N>().0, to.as_chunks_mut::<N>().0);
            to.iter_mut().zip(rows).for_each(|(slot, &row)| *slot = from[row as usize]);
        }
        let (mut rows, mut spare) = (vec![1u32; self.len], self.input[0].clone());
        let keys = Array::bare(KeyType::U64, self.work[0].as_mut_ptr(), self.len);
        // SAFETY: this is the function's type.
        let argsort: Argsort = unsafe { library.function("argsort") }?;
        timed(|| {
            // SAFETY: there is an index for each key.
            let status =
                unsafe { argsort(&keys, rows.as_mut_ptr().cast(), 4, &Options::default()) };
            for column in &mut self.work {
                let (spare, is_wide) = (&mut spare[..column.len()], column.len() == 8 * rows.len());
                if is_wide {
                    gather::<8>(column, spare, &rows)
                } else {
                    gather::<4>(column, spare, &rows)
                }
                column.copy_from_slice(spare);
            }
            status == OK
        })
    }
}

impl Race for Tables {
    fn time(&mut self, name: &str, ours: Option<&Library>, python: &mut Python) -> Option<f64> {
        self.work.iter_mut().zip(&self.input).for_each(|(work, input)| work.copy_from_slice(input));
        let (keys, len) = (self.keys(), self.len);
        let column = |bytes: &mut Vec<u8>| Column {
            data: bytes.as_mut_ptr(),
            element_size: bytes.len() / len,
        };
        let columns: Vec<_> = self.work.iter_mut().map(column).collect();
        let total = match (name, ours) {
            ("argsort and gather", _) => self.argsort_and_gather(ours?),
            // SAFETY: this is the function's type, and the indices are no column of the table.
            (_, Some(library)) if self.k > 0 => unsafe {
                let call: TablePartialArgsort = library.function("table_partial_argsort")?;
                let (table, indices) =
                    (Table::of(&columns[..keys.len()], len, &keys), columns[keys.len()].data);
                timed(|| call(&table, self.k, indices, 4, &Options::default()) == OK)
            },
            // SAFETY: this is the function's type, and the table describes `work`.
            (_, Some(library)) => unsafe {
                let call: SortTable = library.function("table_sort")?;
                let keys = if name == "apsort first key" { &keys[..1] } else { &keys };
                let (mut columns, options) = (columns, Options::default());
                timed(|| {
                    (0..len / self.each).all(|_| {
                        let status = call(&Table::of(&columns, self.each, keys), &options);
                        columns
                            .iter_mut()
                            .for_each(|it| it.data = it.data.add(self.each * it.element_size));
                        status == OK
                    })
                })
            },
            // SAFETY: the columns have these types.
            ("pdqsort" | "std::sort" | "heap", None) => unsafe {
                peers::sort_table(self.types, &columns, len, self.each, self.k)
            },
            _ => python.run_table(name, self.types, &self.input, &mut self.work[keys.len()]),
        };
        Some(total? / len as f64)
    }

    /// Peers report only the row indices; apsort's other columns must have moved with them.
    fn is_right(&self, name: &str) -> bool {
        let keys = self.keys();
        let wanted = if self.k > 0 { self.k } else { self.len };
        let rows: Vec<_> =
            self.work[keys.len()].chunks(4).take(wanted).map(|row| word(row) as usize).collect();
        let compare = |key: &Key, a, b| {
            let [a, b] = [a, b].map(|row| self.element(&self.input[key.column], row));
            let falling = |bytes| KeyType::F64.sort_key(word(bytes).into(), DESCENDING);
            match key.flags {
                _ if key.size > 0 => a.cmp(b),
                DESCENDING => falling(a).cmp(&falling(b)),
                _ => word(a).cmp(&word(b)),
            }
        };
        let keys = if name == "apsort first key" { &keys[..1] } else { &keys };
        let order = |a, b| {
            keys.iter().fold(Ordering::Equal, |order, key| order.then_with(|| compare(key, a, b)))
        };
        let has_moved = |(new, old): (&Vec<u8>, &Vec<u8>)| {
            rows.iter()
                .enumerate()
                .all(|(place, &row)| self.element(new, place) == self.element(old, row))
        };
        let mut seen = vec![false; self.len];
        rows.iter().all(|&row| !std::mem::replace(&mut seen[row], true))
            && rows.chunks(self.each).all(|rows| rows.is_sorted_by(|&a, &b| order(a, b).is_le()))
            && (0..self.len).all(|row| seen[row] || order(row, rows[wanted - 1]).is_ge())
            && (!name.starts_with("apsort")
                || self.k > 0
                || self.work.iter().zip(&self.input).all(has_moved))
    }
}
