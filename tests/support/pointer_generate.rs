//! Random strings, and keys behind pointers. What is pointed to is read-only and lies against guard
//! pages.

use super::c_api::*;
use super::guarded::{Guarded, Placement};
use super::patterns::Random;
use super::table_case::{Elements, Pointees, TableCase, packed};
use std::rc::Rc;

/// The most blocks of guarded memory for one column. Up to this many strings get one each.
const BLOCKS: usize = 24;
const WORD: usize = size_of::<usize>();

/// Strings of at most `room` bytes, of one of the kinds that string sorts find hard.
pub fn any_strings(len: usize, room: usize, random: &mut Random) -> Vec<Vec<u8>> {
    let letters: &[u8] =
        random.pick(&[b"a", b"ab", b"\0a", b"aAzZ@[`{", b"\0\x01\x7F\x80\xFFetaoin"]);
    let longest = random.pick(&[2, 9, 20, 70, 300]).min(room);
    let word = |most: usize, random: &mut Random| -> Vec<u8> {
        (0..random.below(most + 1)).map(|_| random.pick(letters)).collect()
    };
    let stems: Vec<_> = (0..random.pick(&[1, 3, 50])).map(|_| word(longest, random)).collect();
    let kind = random.below(5);
    let string = |_| {
        let mut stem = stems[random.below(stems.len())].clone();
        match kind {
            0 => return word(longest, random),
            1 => {}
            2 => stem.extend(word(6, random)),
            3 => stem.truncate(random.below(stem.len() + 1)),
            _ => stem.insert(random.below(stem.len() + 1), b'b'),
        }
        stem
    };
    let mut strings: Vec<_> = (0..len).map(string).collect();
    match random.below(8) {
        0 => strings.sort(),
        1 => strings.sort_by(|a, b| b.cmp(a)),
        2 if len > 0 => {
            strings.sort();
            (0..=len / 50).for_each(|_| strings.swap(random.below(len), random.below(len)));
        }
        _ => {}
    }
    strings
}

impl Pointees {
    /// Copies the items to guarded memory, and returns their addresses.
    pub fn hold(&mut self, items: &[Vec<u8>], placement: Placement) -> Vec<usize> {
        let mut addresses = Vec::new();
        for items in items.chunks(items.len().div_ceil(BLOCKS).max(1)) {
            let block = Guarded::new(&items.concat(), placement);
            block.protect(libc::PROT_READ);
            let mut address = block.data().expose_provenance();
            for item in items {
                addresses.push(address);
                address += item.len();
            }
            self.0.push(Rc::new(block));
        }
        addresses
    }

    /// A column of C strings or of views, and its key.
    pub fn strings(
        &mut self,
        key_type: KeyType,
        mut strings: Vec<Vec<u8>>,
        placement: Placement,
    ) -> (Elements, Key) {
        let is_view = key_type == KeyType::String;
        strings.iter_mut().filter(|_| !is_view).for_each(|string| string.push(0));
        let words =
            self.hold(&strings, placement).into_iter().zip(&strings).flat_map(|(at, it)| {
                [if it.is_empty() { 0 } else { at }, it.len()]
                    .into_iter()
                    .take(key_type.size() / WORD)
            });
        let bytes = packed(words.map(|word| word as u128), WORD);
        (Elements { size: key_type.size(), bytes }, Key::of(key_type))
    }
}

/// A table of one column, as pointers to its elements.
pub fn behind_pointers(mut table: TableCase) -> TableCase {
    let Elements { size, bytes } = &table.columns.0[0];
    let structs: Vec<_> = bytes.chunks(*size).map(<[u8]>::to_vec).collect();
    let addresses = table.pointees.hold(&structs, Placement::Back).into_iter();
    table.columns.0[0] =
        Elements { size: WORD, bytes: packed(addresses.map(|it| it as u128), WORD) };
    table.keys.iter_mut().for_each(|key| key.flags |= INDIRECT);
    table
}

fn null_some(column: &mut Elements, random: &mut Random) {
    let one_in = random.pick(&[1, 3, 100, 0, 0, 0, 0, 0]);
    for element in column.bytes.chunks_mut(column.size) {
        if one_in > 0 && random.below(one_in) == 0 {
            element.fill(0);
        }
    }
}

fn any_text(
    table: &mut TableCase,
    as_array: bool,
    room: usize,
    random: &mut Random,
) -> (Elements, Key) {
    let mut strings = any_strings(table.len, room, random);
    if !as_array && random.below(4) == 0 {
        let size = (1 + random.below(40)).min(room);
        for string in &mut strings {
            string.push(0);
            string.resize_with(size, || random.bits() as u8);
        }
        let key = Key { key_type: CHARS, ..Key::of_bytes(size) };
        return (Elements { size, bytes: strings.concat() }, key);
    }
    let key_type = random.pick(&[KeyType::CString, KeyType::String]);
    let placement = random.pick(&[Placement::Front(0), Placement::Back]);
    let (mut column, key) = table.pointees.strings(key_type, strings, placement);
    null_some(&mut column, random);
    (column, key)
}

/// Turns some keys of a table into strings, and some columns into pointers to their elements.
pub fn put_behind_pointers(
    table: &mut TableCase,
    as_array: bool,
    max_bytes: usize,
    random: &mut Random,
) {
    let room = (max_bytes / table.len.max(1)).max(8);
    let has_text = random.below(4) != 0;
    for at in 0..table.keys.len() {
        if has_text && (table.keys.len() == 1 || random.below(2) == 0) {
            let (column, key) = any_text(table, as_array, room, random);
            if table.keys.len() == 1 {
                table.columns.0.remove(0);
            }
            table.columns.0.insert(0, column);
            table.keys.iter_mut().for_each(|key| key.column += 1);
            table.keys[at] = Key { flags: table.keys[at].flags, ..key };
        }
        table.keys[at].flags |= random.pick(&[0, NULLS_FIRST]) | random.pick(&[0, 0, FOLD_CASE]);
    }
    let column = table.keys[random.below(table.keys.len())].column;
    if !has_text || random.below(4) == 0 {
        let Elements { size, bytes } = &table.columns.0[column];
        let structs: Vec<_> = bytes.chunks(*size).map(<[u8]>::to_vec).collect();
        let addresses = table.pointees.hold(&structs, Placement::Back);
        let size = WORD + random.pick(&[0, 0, 3]);
        let element = |at: usize| [&at.to_ne_bytes()[..], &vec![at as u8; size - WORD]].concat();
        let mut pointers =
            Elements { size, bytes: addresses.into_iter().flat_map(element).collect() };
        null_some(&mut pointers, random);
        table.columns.0[column] = pointers;
        table
            .keys
            .iter_mut()
            .filter(|key| key.column == column)
            .for_each(|key| key.flags |= INDIRECT);
    }
}
