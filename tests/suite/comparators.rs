//! `apsort_by_compare` with comparators that count, lie, or play the adversary. The random tables check
//! the results of honest ones.

use crate::memory::{measure, on_small_stack};
use crate::support::c_api::*;
use crate::support::guarded::{Guarded, Placement};
use crate::support::patterns::{Presorted, Random, mix};
use std::cmp::Ordering;
use std::ffi::c_void;

type Answer<'a> = &'a mut dyn FnMut(u32, u32) -> Ordering;

unsafe extern "C" fn ask(a: *const u8, b: *const u8, answer: *mut c_void) -> i32 {
    // SAFETY: `sort` passes its own closure, and rows that start with their index.
    unsafe { (*answer.cast::<Answer>())(a.cast::<u32>().read(), b.cast::<u32>().read()) as i32 }
}

/// The calls that take a comparator, with each kind of memory.
#[derive(Clone, Copy, Debug)]
enum Call {
    Sort(u32, Option<usize>),
    Median(u32),
    FirstTen(u32),
    Argsort(u32),
}

const SORTS: [Call; 5] = [
    Call::Sort(0, None),
    Call::Sort(STABLE, None),
    Call::Sort(STABLE, Some(40_000)),
    Call::Sort(NO_WORKSPACE, None),
    Call::Sort(STABLE | NO_WORKSPACE, None),
];
const OTHERS: [Call; 6] = [
    Call::Median(0),
    Call::Median(STABLE),
    Call::FirstTen(0),
    Call::FirstTen(STABLE),
    Call::Argsort(0),
    Call::Argsort(NO_WORKSPACE),
];

/// Runs a call on rows that hold their own indices, and checks that none is lost. Returns the indices in
/// their new order, and how often the comparator was called.
fn run(call: Call, len: usize, answer: Answer) -> (Vec<u32>, usize) {
    let numbers: Vec<_> = (0..len as u32).flat_map(u32::to_ne_bytes).collect();
    let [rows, indices] = [(); 2].map(|()| Guarded::new(&numbers, Placement::Back));
    let (mut calls, mut workspace) = (0, vec![0u8; 40_000]);
    let mut answer: Answer = &mut |a, b| {
        calls += 1;
        answer(a, b)
    };
    let comparator = Comparator { compare: ask, user: (&raw mut answer).cast() };
    let keys = [Key { key_type: COMPARED, comparator: &comparator, ..Key::of_bytes(0) }];
    let columns = [Column { data: rows.data(), element_size: 4 }];
    let (table, with) =
        (Table::of(&columns, len, &keys), |flags| Options { flags, ..Options::default() });
    // SAFETY: every pointer is valid for the size given with it.
    let make_call = &mut || unsafe {
        let (status, usage) = measure(0..0, || match call {
            Call::Sort(flags, size) => {
                let memory = size.map_or(std::ptr::null_mut(), |_| workspace.as_mut_ptr());
                let options =
                    Options { workspace: memory, workspace_size: size.unwrap_or(0), ..with(flags) };
                apsort_by_compare(rows.data(), len, 4, ask, comparator.user, &options)
            }
            Call::Median(flags) => apsort_table_select(&table, len / 2, &with(flags)),
            Call::FirstTen(flags) => apsort_table_partial_sort(&table, 10, &with(flags)),
            Call::Argsort(flags) => apsort_table_argsort(&table, indices.data(), 4, &with(flags)),
        });
        assert!(usage.peak <= (1 << 20) + 4 * len / 64, "{call:?}");
        status
    };
    assert_eq!(if cfg!(optimised) { on_small_stack(make_call) } else { make_call() }, OK);
    let result = if matches!(call, Call::Argsort(_)) { &indices } else { &rows };
    let order: Vec<_> =
        result.bytes().as_chunks().0.iter().map(|&it| u32::from_ne_bytes(it)).collect();
    let mut all = order.clone();
    all.sort_unstable();
    assert!(all.into_iter().eq(0..len as u32), "a row was lost in {call:?} of {len}");
    (order, calls)
}

fn n_log_n(len: usize) -> usize {
    len * (len.ilog2() as usize + 1)
}

#[test]
fn a_comparator_that_lies_loses_no_row() {
    let random = &mut Random(1);
    let lengths = (1..70).chain([130, 300, 3000, 40_000]);
    for (len, call) in
        lengths.flat_map(|len| SORTS.into_iter().chain(OTHERS).map(move |it| (len, it)))
    {
        for kind in 0..6 {
            let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater];
            let (_, calls) = run(call, len, &mut |a, b| match kind {
                0..3 => orders[kind],
                3 => random.pick(&orders),
                // Mostly honest, on sorted and on shuffled rows.
                _ if random.below(40) == 0 => random.pick(&orders),
                4 => a.cmp(&b),
                _ => mix(a.into()).cmp(&mix(b.into())),
            });
            assert!(calls <= 4 * n_log_n(len), "{calls} calls by liar {kind} in {call:?} of {len}");
        }
    }
}

/// McIlroy's adversary ("A Killer Adversary for Quicksort") gives a key its value only when it has to, and
/// always so that the likely pivot turns out to be least.
#[test]
fn an_adversary_cannot_make_a_call_quadratic() {
    const UNSET: u32 = u32::MAX;
    for (len, call) in [5000, 50_000]
        .into_iter()
        .flat_map(|len| SORTS.into_iter().chain(OTHERS).map(move |it| (len, it)))
    {
        // A few values that are set beforehand keep the rows from looking sorted.
        let preset = |row: usize| {
            if mix(row as u64).is_multiple_of(3) { mix(row as u64) as u32 % 9 } else { UNSET }
        };
        let (mut values, mut next, mut candidate): (Vec<_>, _, _) =
            ((0..len).map(preset).collect(), 9, 0);
        let (order, calls) = run(call, len, &mut |a, b| {
            let (a, b) = (a as usize, b as usize);
            if values[a] == UNSET && values[b] == UNSET {
                (values[if a == candidate { a } else { b }], next) = (next, next + 1);
            }
            candidate = [a, b].into_iter().find(|&row| values[row] == UNSET).unwrap_or(candidate);
            values[a].cmp(&values[b])
        });
        assert!(calls <= 3 * n_log_n(len), "{calls} calls in {call:?} of {len}");
        let is_full = matches!(call, Call::Sort(..) | Call::Argsort(_));
        assert!(!is_full || order.is_sorted_by_key(|&row| values[row as usize]), "{call:?}");
    }
}

#[test]
fn sorted_and_reversed_rows_take_one_call_each() {
    for len in [2, 3, 9, 32, 33, 300, 100_000] {
        for (call, order) in SORTS
            .into_iter()
            .flat_map(|call| [Presorted::Sorted, Presorted::Reversed].map(|it| (call, it)))
        {
            let (_, calls) = run(call, len, &mut |a, b| {
                if order == Presorted::Sorted { a.cmp(&b) } else { b.cmp(&a) }
            });
            assert!(calls <= len + len / 100 + 8, "{calls} calls in {call:?} of {len}, {order:?}");
        }
    }
}

#[test]
fn few_different_keys_take_few_calls() {
    for call in [Call::Sort(0, None), Call::Sort(STABLE, None), Call::Argsort(0)] {
        let value = |row: u32| mix(row.into()) % 4;
        let (order, calls) = run(call, 20_000, &mut |a, b| value(a).cmp(&value(b)));
        assert!(
            calls <= 4 * 20_000 && order.is_sorted_by_key(|&row| value(row)),
            "{calls} calls in {call:?}"
        );
    }
}
