//! The work, the depth and the stack of every operation on every kind of key, by counting and not by time.
//! Each input is made at one size and at ten times that, so a cost that grows too fast shows.

#![cfg(feature = "trace")]

use crate::memory::on_small_stack;
use crate::strings::table_of;
use crate::support::arrow_api::*;
use crate::support::c_api::*;
use crate::support::generate::keys;
use crate::support::patterns::{Presorted, Random, mix};
use crate::support::pointer_generate::behind_pointers;
use crate::support::table_case::{Call, Elements, TableCase, packed};
use crate::support::trace::{Cost, cost_of};
use std::ptr::null;

/// The deepest recursion allowed: the driver's budget of 64 levels, plus the levels of the one step that
/// may start when that is nearly spent.
const MAX_DEPTH: u32 = 74;
/// Ten times the input may take this many times the work. That allows for a logarithm, and for other steps.
const MAX_GROWTH: usize = 30;

/// Makes a call on a stack of the documented size, and counts its cost. Unoptimised code needs more
/// stack, so it runs on the test's own.
fn counted(call: &mut dyn FnMut() -> i32, cost: &mut Cost) -> i32 {
    let counted = &mut || {
        let status;
        (status, *cost) = cost_of(&mut *call);
        status
    };
    let status = if cfg!(optimised) { on_small_stack(counted) } else { counted() };
    assert!(cost.depth <= MAX_DEPTH, "{cost:?}");
    status
}

fn work_of(case: &TableCase) -> usize {
    let mut cost = Cost::default();
    case.check_around(|call| counted(call, &mut cost));
    cost.work
}

/// The case as each operation, stable and not.
fn operations(case: &TableCase) -> impl Iterator<Item = TableCase> {
    let (len, is_array) =
        (case.len, case.keys.len() == 1 && case.keys[0].size == 0 && case.compared.is_empty());
    let moving =
        [Call::Sort, Call::Select(len / 2), Call::PartialSort(10), Call::PartialSort(len / 4)];
    let reading = [Call::Argsort, Call::PartialArgsort(10), Call::ArgsortGroups, Call::Groups];
    let stable = moving.map(|call| (call, STABLE));
    let calls = moving.into_iter().chain(reading).chain(is_array.then_some(Call::Unique));
    (calls.map(|call| (call, 0)).chain(stable)).map(move |(call, flags)| TableCase {
        call,
        flags,
        as_array: call == Call::Unique,
        ..case.clone()
    })
}

fn urls(len: usize) -> Vec<Vec<u8>> {
    (0..len as u64)
        .map(|row| format!("https://example.com/{}", mix(row) >> 24).into_bytes())
        .collect()
}

/// `len` shuffled rows of each kind of key.
fn kinds(len: usize) -> Vec<(&'static str, TableCase)> {
    let column = |key_type, pattern| (key_type, keys(key_type, pattern, len, &mut Random(1)));
    let two_keys =
        TableCase::of(&[column(KeyType::U32, "distinct16"), column(KeyType::I64, "wide")]);
    let near_one = (0..len as u64).map(|row| (1f64.to_bits() + mix(row) % 1_000_000).into());
    let padded = urls(len).into_iter().flat_map(|url| url.into_iter().chain([0; 40]).take(40));
    let chars = Key { key_type: CHARS, ..Key::of_bytes(40) };
    let chars = TableCase::with(vec![Elements { size: 40, bytes: padded.collect() }], vec![chars]);
    let number = TableCase::of(&[column(KeyType::U64, "wide")]);
    vec![
        ("a comparator", TableCase { compared: vec![0], ..number.clone() }),
        ("a number", number),
        ("a comparator for ties", TableCase { compared: vec![1], ..two_keys.clone() }),
        ("two keys", two_keys),
        ("indirect floats", behind_pointers(TableCase::of(&[(KeyType::F64, near_one.collect())]))),
        ("C strings", table_of(KeyType::CString, urls(len))),
        ("views", table_of(KeyType::String, urls(len))),
        ("char arrays", chars),
    ]
}

fn n_log_n(len: usize) -> usize {
    len * len.ilog2() as usize
}

#[test]
fn shuffled_keys_of_every_kind() {
    for ((kind, small), (_, large)) in kinds(1200).into_iter().zip(kinds(12_000)) {
        for (small, large) in operations(&small).zip(operations(&large)) {
            let work = [&small, &large].map(work_of);
            let limit =
                if large.compared.is_empty() { 30 * large.len } else { 6 * n_log_n(large.len) };
            assert!(
                work[1] <= limit.min(MAX_GROWTH * work[0].max(small.len)),
                "{work:?}, {kind}: {large:?}"
            );
        }
    }
}

#[test]
fn little_or_no_memory() {
    for (kind, case) in kinds(4000) {
        for (workspace, flags) in [(None, NO_WORKSPACE), (Some(30_000), 0)] {
            for case in operations(&case) {
                let case = TableCase { workspace, flags: flags | case.flags, ..case };
                assert!(work_of(&case) <= 10 * n_log_n(case.len), "{kind}: {case:?}");
            }
        }
    }
}

/// A select or a partial sort that did not skip a shared prefix would distribute on it again and again.
#[test]
fn no_operation_costs_more_than_the_full_sort() {
    for len in [3000, 80_000] {
        let case = table_of(KeyType::CString, urls(len));
        let full = work_of(&case);
        for case in operations(&case)
            .filter(|case| matches!(case.call, Call::Select(_) | Call::PartialSort(_)))
        {
            assert!(work_of(&case) <= full + full / 4, "{case:?}");
        }
    }
}

/// With a comparator, only existing order can save work, so the count of work shows whether it is used.
#[test]
fn existing_order_is_used_by_every_operation() {
    const LEN: usize = 8000;
    for ((kind, case), order) in
        kinds(LEN).iter().flat_map(|it| Presorted::ALL.map(|order| (it, order)))
    {
        let case = case.clone().arranged(|rows| order.arrange(rows, &mut Random(2)));
        let is_whole =
            |case: &TableCase| matches!(case.call, Call::Sort | Call::Argsort | Call::Unique);
        for case in operations(&case).filter(is_whole) {
            // The drop-merge sort can move out-of-place rows past equal ones, so a stable sort does not
            // use it.
            let limit = match order {
                Presorted::Displaced if case.flags == STABLE => continue,
                Presorted::Sorted | Presorted::Reversed => 10,
                _ => 14,
            };
            // Unique compares each row with its neighbour once more.
            let limit = limit + if case.call == Call::Unique { 8 } else { 0 };
            let work = work_of(&case);
            assert!(
                work <= limit * LEN || (order == Presorted::Runs && case.keys.len() > 1),
                "{work} for {kind}, {order:?}: {case:?}"
            );
        }
    }
}

#[test]
fn rows_that_tie_on_many_keys() {
    const LEN: usize = 300;
    // The rows differ in the last key only; or each differs from the rest in one key; or they come in pairs.
    let shapes: [fn(usize, usize, usize) -> u64; 3] = [
        |row, key, count| if key == count - 1 { mix(row as u64) } else { 7 },
        |row, key, count| u64::from(mix(row as u64) as usize % count == key),
        |row, key, _| mix((row % (LEN / 2) + LEN * key) as u64),
    ];
    for (shape, value) in shapes.into_iter().enumerate() {
        let [few, many] = [40, 400].map(|count| {
            let values =
                (0..LEN * count).map(|at| u128::from(value(at / count, at % count, count) as u32));
            let keys = (0..count).map(|key| Key { offset: 4 * key, ..Key::of(KeyType::U32) });
            TableCase::with(
                vec![Elements { size: 4 * count, bytes: packed(values, 4) }],
                keys.collect(),
            )
        });
        for (few, many) in operations(&few).zip(operations(&many)) {
            let (work, call) = ([&few, &many].map(work_of), (many.call, many.flags));
            assert!(
                work[1] <= (40 * LEN * 400).min(MAX_GROWTH * work[0].max(40 * LEN)),
                "{work:?}: {shape}, {call:?}"
            );
        }
    }
}

/// The work for the first `k` indices of a table whose `key_count` keys all name one column. Each value is
/// there twice, so that some rows tie on all keys.
fn arrow_work(len: usize, batch_count: usize, key_count: usize, k: usize) -> usize {
    let values: Vec<_> = (0..len).map(|row| mix((row % (len / 2)) as u64)).collect();
    let (buffers, size) = ([null(), values.as_ptr().cast()], len / batch_count);
    let batch = |number: usize| Batch {
        length: size as i64,
        null_count: 0,
        offset: (number * size) as i64,
        n_buffers: 2,
        n_children: 0,
        buffers: buffers.as_ptr(),
        children: null(),
        dictionary: null(),
        release: Some(never_released),
        private_data: 0,
    };
    let (schema, batches): (_, Vec<_>) =
        (Schema::new(c"L", &[], null()), (0..batch_count).map(batch).collect());
    let keys = vec![ArrowKey { column: 0, flags: 0 }; key_count];
    let (table, mut indices, mut cost) =
        (ArrowTable::new(&schema, &batches, &keys), vec![0u32; k], Cost::default());
    // SAFETY: the table describes the values, and there is room for the indices.
    let call = &mut || unsafe {
        apsort_arrow_argsort(&table, k, indices.as_mut_ptr().cast(), 4, &Options::default())
    };
    assert_eq!(counted(call, &mut cost), OK);
    let mut expected: Vec<_> = (0..len as u32).collect();
    expected.sort_by_key(|&row| values[row as usize]);
    assert_eq!(indices, expected[..k]);
    cost.work
}

#[test]
fn many_arrow_batches_and_keys() {
    for is_whole in [false, true] {
        let k = |len: usize| if is_whole { len } else { 10 };
        let work = [10_000, 100_000].map(|len| arrow_work(len, len, 1, k(len)));
        assert!(work[1] <= (3 * n_log_n(100_000)).min(MAX_GROWTH * work[0]), "{work:?}");
        let work = [20, 200].map(|keys| arrow_work(2000, 4, keys, k(2000)));
        assert!(work[1] <= (4 * 2000 * 200).min(MAX_GROWTH * work[0]), "{work:?}");
    }
}
