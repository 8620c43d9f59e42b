//! Arrow tables of any type and shape. `c-tests/arrow` has those of real engines, and `arrow.c` bad ones.

use crate::memory::{measure, on_small_stack};
use crate::properties::check_random;
use crate::support::arrow_api::check_format;
use crate::support::arrow_case::ArrowCase;
use crate::support::arrow_export::TYPES;
use crate::support::arrow_nested::Type;
use crate::support::c_api::NO_WORKSPACE;
use crate::support::patterns::Random;
use std::ffi::CString;

#[test]
fn short_tables() {
    check_random(2000, 0..300usize, |len, random| ArrowCase::any(len, random).check());
}

#[test]
fn tables_in_cache() {
    check_random(300, 2000..12_000usize, |len, random| ArrowCase::any(len, random).check());
}

#[test]
fn tables_for_threads() {
    check_random(12, 140_000..280_000usize, |len, random| {
        let mut case = ArrowCase::any(len, random);
        (case.threads, case.flags, case.workspace) = (4, 0, None);
        case.check()
    });
}

#[test]
fn the_heap_holds_no_column_and_may_be_refused() {
    const LEN: usize = 150_000;
    let mut case = ArrowCase::of(&[(TYPES[8], true), (TYPES[6], false)], LEN, &mut Random(1));
    (case.threads, case.flags, case.workspace, case.cancel_at) = (1, 0, None, None);
    for (k, index_size, per_row) in [(LEN, 8, 0), (LEN, 4, 8), (10, 4, 0)] {
        (case.k, case.index_size, case.has_groups) = (k, index_size, false);
        for refused in [0..0, 0..1, 0..2] {
            case.check_around(|call| {
                let (status, usage) = measure(refused, call);
                // There are at most 71 dictionaries of 100 values.
                assert!(
                    usage.peak <= (1 << 20) + per_row * LEN + 16 * 7100,
                    "{} bytes",
                    usage.peak
                );
                status
            });
        }
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "the promise is about an optimised build")]
fn the_deepest_keys_fit_a_small_stack() {
    check_random(12, 2..400usize, |len, random| {
        let (format, kind) = random.pick(&TYPES);
        let mut case =
            ArrowCase::with_nested(vec![Type::Leaf(format, kind).within(64)], &[], len, random);
        (case.flags, case.cancel_at) = (random.pick(&[0, NO_WORKSPACE]), None);
        case.check_around(on_small_stack)
    });
}

#[test]
fn formats_and_near_misses() {
    let known = [
        "tsu:UTC",
        "tDn",
        "ttm",
        "tdD",
        "tiM",
        "+s",
        "+l",
        "vz",
        "d:9,2,32",
        "d:38,-1",
        "w:2147483647",
    ];
    check_random(20_000, 0..4usize, |edits, random| {
        let mut text = random.pick(&known).as_bytes().to_vec();
        for _ in 0..edits {
            let (at, letter) =
                (random.below(text.len() + 1), random.pick(b"tsdwmnuvD:,,-+ 01268\xff"));
            let end = text.len().min(at + random.below(3));
            text.splice(at..end, [letter].into_iter().take(random.below(2)));
        }
        check_format(&CString::new(text).unwrap());
    });
}
