//! Sorting on many threads, and from many threads.

use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::executors::Host;
use crate::support::generate::keys;
use crate::support::patterns::{self, Random};
use crate::support::table_case::{Call, TableCase};
use crate::support::table_generate::any_table;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[test]
fn every_layout_and_operation_on_three_and_eight_threads() {
    let random = &mut Random(1);
    for (threads, len) in [(3, 200_001), (8, 530_003)] {
        for pattern in ["wide", "zipf", "distinct2", "displaced"] {
            let keys = keys(KeyType::U64, pattern, len, random);
            let case = Case { threads, ..Case::of(KeyType::U64) };
            case.check(&keys);
            Case { padding: (1, 3), flags: STABLE, ..case.clone() }.check(&keys);
            Case {
                columns: vec![3, 8],
                operation: Operation::PartialSort(len / 2),
                ..case.clone()
            }
            .check(&keys);
            Case {
                operation: Operation::Argsort { index_size: random.pick(&[4, 8]) },
                flags: STABLE,
                ..case
            }
            .check(&keys);
        }
    }
}

#[test]
fn each_shared_step_on_three_threads() {
    check_each_shared_step(Host::None);
}

#[test]
fn each_shared_step_on_the_threads_of_an_executor() {
    check_each_shared_step(Host::Elsewhere);
}

#[test]
fn no_task_waits_for_another() {
    check_each_shared_step(Host::Backwards);
}

#[test]
fn a_rust_executor_gets_the_tasks_and_may_skip_them() {
    let (original, jobs) =
        (patterns::generate("wide", 200_000, 64, &mut Random(7)), AtomicUsize::new(0));
    let skip = |count: usize, _: &(dyn Fn(usize) + Sync)| {
        assert_eq!(count, 2);
        jobs.fetch_add(1, Relaxed);
    };
    let (mut keys, mut expected) = (original.clone(), original);
    apsort::Table::new(&mut keys).sort(apsort::Options::new().threads(2).executor(&skip));
    expected.sort_unstable();
    assert!(keys == expected && jobs.into_inner() > 0);
}

/// Runs each step that threads share, on inputs that are short enough for ThreadSanitizer.
fn check_each_shared_step(host: Host) {
    let keys = keys(KeyType::U32, "sizes", 200_000, &mut Random(4));
    let bare = Case { threads: 3, host, ..Case::of(KeyType::U32) };
    Case { cancel_at: Some(usize::MAX), ..bare.clone() }.check(&keys);
    for flags in [0, STABLE] {
        Case { flags, columns: vec![4], ..bare.clone() }.check(&keys);
    }
    for operation in [
        Operation::Select(90_000),
        Operation::PartialSort(20),
        Operation::Argsort { index_size: 8 },
    ] {
        Case { operation, ..bare.clone() }.check(&keys);
    }
    for modulus in [1, 9, 1000] {
        bare.check(&keys.iter().map(|key| key % modulus).collect::<Vec<_>>());
        bare.check(&keys.iter().map(|key| key % modulus * 400_000_009).collect::<Vec<_>>());
    }
    bare.check(&(0..200_000).rev().collect::<Vec<_>>());
    let tied = [keys.iter().map(|key| key % 5 * 0x3FFF_FFFF_FFFF_FFF1).collect(), keys]
        .map(|keys| (KeyType::U64, keys));
    for case in [TableCase::of(&tied), crate::strings::numerals(200_000)] {
        for call in
            [Call::Sort, Call::ArgsortGroups, Call::PartialArgsort(20), Call::Argselect(90_000)]
        {
            TableCase { call, threads: 3, host, ..case.clone() }.check();
        }
    }
    TableCase { threads: 3, host, ..crate::axis::along_axis([2, 100, 1000], &[4]) }.check();
}

#[test]
fn any_call_on_any_table() {
    crate::properties::check_random(24, 140_000..400_000usize, |len, random| {
        let case = any_table(len, 8 << 20, random);
        TableCase {
            threads: random.pick(&[2, 5]),
            flags: case.flags & STABLE,
            workspace: None,
            ..case
        }
        .check()
    });
}

#[test]
fn repeated_keys_that_few_cuts_leave_beyond_the_cache() {
    for pattern in ["zipf", "distinct16"] {
        let keys = keys(KeyType::U64, pattern, 2_200_000, &mut Random(5));
        Case { threads: 2, ..Case::of(KeyType::U64) }.check(&keys);
    }
}

#[test]
fn sixty_four_threads() {
    let keys = keys(KeyType::U32, "sizes", 64 << 16, &mut Random(2));
    for flags in [0, STABLE] {
        Case { threads: 64, flags, columns: vec![4], ..Case::of(KeyType::U32) }.check(&keys);
    }
}

#[test]
fn helpers_do_not_outrun_the_first_report() {
    let keys = keys(KeyType::U32, "wide", 300_000, &mut Random(6));
    for _ in 0..20 {
        Case { threads: 4, cancel_at: Some(1), ..Case::of(KeyType::U32) }.check_around(
            &keys,
            |call| {
                assert_eq!(call(), CANCELLED);
                CANCELLED
            },
        );
    }
}

#[test]
fn several_callers_at_once() {
    std::thread::scope(|scope| {
        for seed in 0..6 {
            scope.spawn(move || {
                let keys = keys(KeyType::I64, "wide", 140_000, &mut Random(seed));
                Case { threads: 2, columns: vec![2], ..Case::of(KeyType::I64) }.check(&keys);
            });
        }
    });
}

#[test]
fn a_panicking_callback_waits_for_the_threads_and_loses_nothing() {
    let original = patterns::generate("wide", 400_000, 64, &mut Random(3));
    let (mut keys, mut names) =
        (original.clone(), original.iter().map(u64::to_string).collect::<Vec<_>>());
    let mut table = apsort::Table::new(&mut keys).column(&mut names).unwrap();
    // The first report comes before the other threads have any part. By the second they are at work.
    let mut reports = 0;
    let sort = || {
        table.sort_with_progress(apsort::Options::new().threads(4), |_| {
            reports += 1;
            if reports == 2 {
                std::panic::resume_unwind(Box::new(()));
            }
            std::ops::ControlFlow::Continue(())
        })
    };
    assert!(catch_unwind(AssertUnwindSafe(sort)).is_err());
    assert!(keys.iter().zip(&names).all(|(key, name)| key.to_string() == *name));
    assert!(crate::support::case::are_same_rows(&keys, &original));
}
