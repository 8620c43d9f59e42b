//! The promises on heap and stack, measured with a counting allocator that can also refuse.

use crate::support::arrow_case::ArrowCase;
use crate::support::c_api::*;
use crate::support::case::{Case, Operation};
use crate::support::executors::Host;
use crate::support::generate::{any_case, any_keys, keys};
use crate::support::patterns::{self, Random};
use crate::support::pointer_generate::behind_pointers;
use crate::support::table_case::{Call, TableCase};
use crate::support::table_generate::any_table;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::Range;

const MIB: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub peak: usize,
    live: usize,
    requests: usize,
}

thread_local! {
    static USAGE: Cell<Option<Usage>> = const { Cell::new(None) };
    static REFUSED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// Counts for the calling thread, which makes all of a call's allocations. `c-tests/starved.c`
/// counts for the whole process.
struct Counting;

// SAFETY: every request goes to the system allocator or is refused.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if let Some(mut usage) = USAGE.get() {
            let is_refused = (REFUSED.get().0..REFUSED.get().1).contains(&usage.requests);
            usage.live += if is_refused { 0 } else { layout.size() };
            USAGE.set(Some(Usage {
                peak: usage.peak.max(usage.live),
                requests: usage.requests + 1,
                ..usage
            }));
            if is_refused {
                return std::ptr::null_mut();
            }
        }
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        USAGE.set(USAGE.get().map(|usage| Usage { live: usage.live - layout.size(), ..usage }));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Runs `call` with the allocations numbered `refused` failing.
pub fn measure<R>(refused: Range<usize>, call: impl FnOnce() -> R) -> (R, Usage) {
    REFUSED.set((refused.start, refused.end));
    USAGE.set(Some(Usage::default()));
    let result = call();
    let usage = USAGE.take().unwrap();
    assert_eq!(usage.live, 0, "an allocation outlived the call");
    (result, usage)
}

fn usage_of(case: &Case, keys: &[u128], refused: Range<usize>) -> Usage {
    let mut usage = Usage::default();
    case.check_around(keys, |call| {
        let status;
        (status, usage) = measure(refused, call);
        status
    });
    usage
}

fn random_calls(seed: u64, count: usize, mut check: impl FnMut(Case, &[u128])) {
    let random = &mut Random(seed);
    for _ in 0..count {
        let len = random.pick(&[64, 1000, 20_000, 200_000]);
        let case = Case { cancel_at: None, host: Host::None, ..any_case(len, 2 * MIB, random) };
        let keys = any_keys(case.key_type, len, random);
        check(case, &keys);
    }
}

#[test]
fn the_heap_stays_within_the_contract() {
    random_calls(1, 200, |case, keys| {
        let mut limit = MIB * case.threads.clamp(1, 256) as usize;
        let mut row_size = case.row_size();
        if let Operation::Argsort { index_size } = case.operation {
            limit += keys.len() * case.key_type.size();
            row_size = case.key_type.size() + index_size;
        }
        if case.flags & STABLE != 0 {
            limit += keys.len() * row_size / 64;
        }
        if case.flags & NO_WORKSPACE != 0
            || case.workspace.is_some()
            || case.operation == Operation::Pass
        {
            limit = 0;
        }
        assert!(usage_of(&case, keys, 0..0).peak <= limit, "{case:?}");
    });
}

#[test]
fn sixty_four_bare_keys_need_no_heap() {
    for (key_type, flags) in
        KeyType::ALL.into_iter().flat_map(|key_type| [(key_type, 0), (key_type, STABLE)])
    {
        let keys = keys(key_type, "wide", 64, &mut Random(2));
        assert_eq!(usage_of(&Case { flags, ..Case::of(key_type) }, &keys, 0..0).requests, 0);
        let array = TableCase { as_array: true, flags, ..TableCase::of(&[(key_type, keys)]) };
        for call in [Call::PartialArgsort(3), Call::Argsort, Call::Select(9), Call::Unique] {
            let case = TableCase { call, ..array.clone() };
            assert_eq!(table_usage(&case, 0..0).requests, 0, "{case:?}");
        }
    }
}

#[test]
fn each_allocation_may_fail() {
    let mut refusals = 0;
    random_calls(3, 60, |case, keys| {
        let requests = usage_of(&case, keys, 0..0).requests;
        for request in 0..requests {
            usage_of(&case, keys, request..request + 1);
            refusals += 1;
        }
        // With every request refused, the oracle checks the result, and the call must soon stop asking.
        assert!(usage_of(&case, keys, 0..usize::MAX).requests <= requests + 2, "{case:?}");
    });
    assert!(refusals > 10);
}

#[test]
fn the_workspace_size_is_what_a_sort_would_allocate() {
    for (len, flags, threads) in [(5000, 0, 1), (300_000, STABLE, 1), (300_000, 0, 3)] {
        let mut keys = patterns::generate("wide", len, 64, &mut Random(6));
        let array = Array::bare(KeyType::U64, keys.as_mut_ptr().cast(), len);
        let array = Array { key_type: KeyType::U32, record_size: 8, ..array };
        let options = Options { flags, threads, ..Options::default() };
        // SAFETY: the array describes `keys`.
        let (size, (status, usage)) = unsafe {
            (
                apsort_workspace_size(&array, &options),
                measure(0..0, || apsort_sort(&array, &options)),
            )
        };
        assert_eq!((status, size), (OK, usage.peak));
    }
}

fn random_tables(seed: u64, mut check: impl FnMut(TableCase)) {
    let random = &mut Random(seed);
    for _ in 0..150 {
        let len = random.pick(&[64, 1000, 20_000, 100_000]);
        check(TableCase { cancel_at: None, host: Host::None, ..any_table(len, 2 * MIB, random) });
    }
}

fn table_usage(case: &TableCase, refused: Range<usize>) -> Usage {
    let mut usage = Usage::default();
    case.check_around(|call| {
        let status;
        (status, usage) = measure(refused, call);
        status
    });
    usage
}

#[test]
fn the_heap_of_a_table_stays_within_the_contract() {
    random_tables(7, |case| {
        let threads = case.threads.clamp(1, 256) as usize;
        let bytes: usize = case.columns.0.iter().map(|column| column.bytes.len()).sum();
        let limit = match case.call {
            _ if case.flags & NO_WORKSPACE != 0 || case.workspace.is_some() => 0,
            Call::Groups => 0,
            Call::Argsort | Call::ArgsortGroups | Call::Argselect(_) => {
                MIB * threads + 8 * case.len
            }
            Call::PartialArgsort(k) => (MIB + 64 * k) * threads,
            _ => MIB * threads + if case.flags & STABLE != 0 { bytes / 64 } else { 0 },
        };
        assert!(table_usage(&case, 0..0).peak <= limit, "{case:?}");
    });
}

#[test]
fn an_indirect_argsort_takes_one_copy_of_its_keys() {
    const LEN: usize = 400_000;
    for key_type in [KeyType::U16, KeyType::F32] {
        let direct = TableCase::of(&[(key_type, keys(key_type, "wide", LEN, &mut Random(1)))]);
        let case = TableCase { call: Call::Argsort, as_array: true, ..behind_pointers(direct) };
        assert!(table_usage(&case, 0..0).peak <= MIB + LEN * key_type.size(), "{case:?}");
    }
}

#[test]
fn a_table_needs_no_heap() {
    // The oracle checks each result. The count shows that the calls did go without memory that they wanted.
    let mut refusals = 0;
    random_tables(8, |case| refusals += table_usage(&case, 0..usize::MAX).requests);
    assert!(refusals > 20);
}

pub fn on_small_stack(call: &mut dyn FnMut() -> i32) -> i32 {
    struct Sent<'a>(&'a mut dyn FnMut() -> i32);
    // SAFETY: the call's owner waits while the other thread runs it.
    unsafe impl Send for Sent<'_> {}
    let call = &mut Sent(call);
    // A few pages of the 64 KiB are left for the caller, or for the larger frames that overflow checks make.
    let kib = if cfg!(debug_assertions) { 64 } else { 56 };
    let thread = std::thread::Builder::new().stack_size(kib << 10);
    std::thread::scope(|scope| {
        thread.spawn_scoped(scope, move || (call.0)()).unwrap().join().unwrap()
    })
}

#[test]
#[cfg_attr(not(optimised), ignore = "the promise is about an optimised build")]
fn a_small_stack_is_enough_for_any_table() {
    random_tables(9, |case| case.check_around(on_small_stack));
    let strings = crate::strings::hard_strings(700).flat_map(crate::tables::variants);
    crate::tables::deep_ties().chain(strings).for_each(|case| case.check_around(on_small_stack));
}

#[test]
#[cfg_attr(not(optimised), ignore = "the promise is about an optimised build")]
fn a_small_stack_is_enough_for_arrow_and_for_a_team() {
    let random = &mut Random(7);
    for len in [40, 250, 600, 1100, 5000].repeat(60) {
        ArrowCase::any(len, random).check_around(on_small_stack);
    }
    for call in [Call::Sort, Call::ArgsortGroups, Call::PartialArgsort(10)] {
        TableCase { call, threads: 4, ..crate::strings::numerals(300_000) }
            .check_around(on_small_stack);
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "the promise is about an optimised build")]
fn a_small_stack_is_enough() {
    random_calls(4, 100, |case, keys| _ = case.check_around(keys, on_small_stack));

    // With one key for each bit position, every step separates as few keys as it can.
    let random = &mut Random(5);
    let mut deep: Vec<u128> = (0..20_000).map(|_| u128::from(random.bits() % 4)).collect();
    (0..128).for_each(|bit| deep[bit * 7] = 1 << bit);
    let inputs = patterns::HOSTILE.map(|pattern| keys(KeyType::U128, pattern, 20_000, random));
    for keys in inputs.iter().map(Vec::as_slice).chain([&deep, &deep[..900], &deep[..60]]) {
        for (flags, workspace) in
            [(0, None), (0, Some(0)), (0, Some(3000)), (NO_WORKSPACE, None), (STABLE, Some(5000))]
        {
            let case = Case { flags, workspace, ..Case::of(KeyType::U128) };
            case.check_around(keys, on_small_stack);
            Case { columns: vec![1], ..case.clone() }.check_around(keys, on_small_stack);
            Case { operation: Operation::Argsort { index_size: 4 }, ..case }
                .check_around(keys, on_small_stack);
        }
    }
}
