//! Random tables, and random calls on them.

use super::c_api::*;
use super::generate::{any_case, any_keys, any_order, edge_keys};
use super::patterns::{Presorted, Random};
use super::pointer_generate::put_behind_pointers;
use super::table_case::{Call, Elements, Segments, TableCase};

/// Keys that often tie, so that later keys decide.
fn tying_keys(key_type: KeyType, len: usize, random: &mut Random) -> Vec<u128> {
    let values = match random.below(5) {
        0 | 1 => return any_keys(key_type, len, random),
        2 => edge_keys(key_type),
        _ => any_keys(key_type, 1 + random.pick(&[0, 1, 4, 40, len / 3]), random),
    };
    (0..len).map(|_| random.pick(&values)).collect()
}

fn fill(column: &mut Elements, key: &Key, random: &mut Random) {
    let len = column.bytes.len() / column.size;
    let fields = column.bytes.chunks_mut(column.size).map(|element| &mut element[key.offset..]);
    if let Some(&key_type) = KeyType::ALL.get(key.key_type as usize - 1) {
        for (field, value) in fields.zip(tying_keys(key_type, len, random)) {
            store_number(value, &mut field[..key_type.size()]);
        }
    } else {
        let (common, letters) = (random.below(key.size), random.pick(&[1, 2, 4, 256]));
        for field in fields {
            field[..common].fill(0x80);
            field[common..key.size].fill_with(|| (126 + random.below(letters)) as u8);
        }
    }
}

fn any_segments(len: usize, random: &mut Random) -> Segments {
    match random.below(6) {
        0 | 1 => Segments::Equal(random.below(2)),
        2 => {
            let lengths = random.pick(&[1, 2, 5, 17, 100])..;
            let length = lengths.take(len).find(|&length| len.is_multiple_of(length));
            Segments::Equal(length.map_or(0, |length| len / length))
        }
        _ => {
            let longest = random.pick(&[4, 10, 40, 300, len + 1]).max(2);
            let mut offsets = vec![random.pick(&[0, 0, len / 5, len])];
            loop {
                let limit = if random.below(300) == 0 { len + 2 } else { longest };
                let end = offsets[offsets.len() - 1] + random.below(limit);
                if end > len && random.below(2) == 0 {
                    break;
                }
                offsets.push(end.min(len));
            }
            Segments::Offsets { offsets, size: random.pick(&[4, 8]) }
        }
    }
}

/// Any valid call on `len` rows, with at most about `max_bytes` of data.
pub fn any_table(len: usize, max_bytes: usize, random: &mut Random) -> TableCase {
    let as_array = random.below(6) == 0;
    let room = (max_bytes / len.max(1) / 4).max(8);
    let (mut sizes, mut keys) = (Vec::<usize>::new(), Vec::new());
    for _ in 0..if as_array { 1 } else { random.pick(&[1, 1, 2, 2, 3, 3, 7]) } {
        let key_type = any_case(0, 0, random).key_type;
        let is_bytes = !as_array && random.below(5) == 0;
        let size = if is_bytes { (1 + random.below(40)).min(room) } else { key_type.size() };
        if sizes.is_empty() || random.below(2) == 0 {
            sizes.push(0);
        }
        let column = sizes.len() - 1;
        // Keys may be apart, or share bytes.
        let offset = (sizes[column] + random.pick(&[1, 1, 1, 1, 1, 0, 4])).saturating_sub(1);
        sizes[column] = offset + size;
        let key = if is_bytes { Key::of_bytes(size) } else { Key::of(key_type) };
        keys.push(Key { column, offset, flags: any_order(random), ..key });
    }
    match random.below(5) {
        0 => sizes[0] += random.pick(&[1, 4, 8, 50, 700]).min(room),
        1 => sizes.push(random.pick(&[1, 4, 4, 8, 12, 700]).min(room)),
        _ => {}
    }
    let noise =
        |&size| Elements { size, bytes: (0..size * len).map(|_| random.bits() as u8).collect() };
    let mut columns: Vec<_> = sizes.iter().map(noise).collect();
    keys.iter().for_each(|key| fill(&mut columns[key.column], key, random));
    let first = random.below(keys.len());
    keys.rotate_left(first);

    let mut table = TableCase::with(columns, keys);
    let has_pointers = random.below(3) == 0;
    if has_pointers {
        put_behind_pointers(&mut table, as_array, max_bytes, random);
    }

    if random.below(3) == 0 {
        table = table.arranged(|rows| random.pick(&Presorted::ALL).arrange(rows, random));
    }
    if !as_array && random.below(4) == 0 {
        let may_compare =
            |&index: &usize| table.keys[index].flags & FOLD_CASE == 0 && random.below(3) > 0;
        table.compared = (0..table.keys.len()).filter(may_compare).collect();
    }

    let like = any_case(len, max_bytes, random);
    let mut case = TableCase {
        segments: if as_array { Segments::Equal(0) } else { any_segments(len, random) },
        as_array,
        output_size: random.pick(&[4, 8]),
        flags: like.flags & (STABLE | NO_WORKSPACE),
        threads: like.threads,
        host: like.host,
        workspace: like.workspace,
        placement: like.placement,
        ..table
    };
    if !as_array && random.below(4) == 0 {
        let mut divisor = |whole: usize| {
            let least = random.pick(&[1, 2, 3, 9, 40, whole.isqrt(), whole / 5, whole / 2]).max(1);
            (least..whole).find(|&it| whole.is_multiple_of(it)).unwrap_or(whole.max(1))
        };
        let count = divisor(len);
        (case.segments, case.interleave) = (Segments::Equal(count), divisor(count));
    }
    let segments = case.segments();
    let (inside, shortest) = (random.below(len + 1), segments.iter().map(|it| it.len()).min());
    let k = random.pick(&[0, 1, 1, 3, 10, 100, len / 50, inside, len]).min(len);
    case.call = match random.below(10) {
        7.. if as_array && len > 0 => Call::SelectMany(random.pick(&[0, 1, 2, 3, 9, 100, 300])),
        3 if as_array => Call::Argsort,
        // Arrays of numbers have a generator of their own for the other calls.
        4.. if as_array && !has_pointers => Call::PartialArgsort(k),
        _ if as_array && !has_pointers => Call::Unique,
        5 | 6 if as_array => Call::Unique,
        0 => Call::PartialSort(k),
        1 if shortest > Some(0) => Call::Select(k.min(shortest.unwrap() - 1)),
        2 => Call::Argsort,
        3 if random.below(3) == 0 => Call::Argsort,
        3 => Call::ArgsortGroups,
        4 => Call::PartialArgsort(k.min(4 * (len + 9) / segments.len().max(1))),
        5 => Call::Groups,
        _ => Call::Sort,
    };
    if let (Some(shortest @ 1..), 0) = (shortest, random.below(8)) {
        case.call =
            Call::Argselect(random.pick(&[k, k % shortest, shortest / 2]).min(shortest - 1));
    } else if case.interleave > 1 && matches!(case.call, Call::Groups | Call::ArgsortGroups) {
        case.call = if case.call == Call::Groups { Call::Sort } else { Call::Argsort };
    }
    if matches!(case.call, Call::Sort | Call::Argsort | Call::ArgsortGroups) && random.below(4) == 0
    {
        case.cancel_at = Some(random.pick(&[0, inside, usize::MAX]));
    }
    case
}
