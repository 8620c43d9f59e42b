//! The strings that make sorts quadratic, and the work that long keys take. The random tables cover
//! the ordinary ones.

use crate::support::c_api::*;
use crate::support::guarded::Placement;
use crate::support::patterns::Random;
use crate::support::table_case::{Pointees, TableCase};
use crate::tables::variants;

pub fn table_of(key_type: KeyType, strings: Vec<Vec<u8>>) -> TableCase {
    let mut pointees = Pointees::default();
    let (column, key) = pointees.strings(key_type, strings, Placement::Back);
    TableCase { pointees, ..TableCase::with(vec![column], vec![key]) }
}

/// `len` strings of up to `len` bytes, shuffled: equal ones, a staircase, and the suffixes of `aaaa…`.
pub fn hard_strings(len: usize) -> impl Iterator<Item = TableCase> {
    let run = |len: usize| vec![b'a'; len];
    let equal = vec![run(len); len];
    let staircase = (0..len).map(|step| [run(step), vec![b'b']].concat()).collect();
    [equal, staircase, (0..len).map(run).collect()].into_iter().flat_map(move |mut strings| {
        let random = &mut Random(1);
        (0..len).for_each(|row| strings.swap(row, random.below(row + 1)));
        [KeyType::CString, KeyType::String].map(|key_type| table_of(key_type, strings.clone()))
    })
}

#[test]
fn long_shared_prefixes_in_every_call() {
    hard_strings(700).flat_map(variants).for_each(|case| case.check());
}

/// Random numbers of up to nine digits, as C strings.
pub fn numerals(len: usize) -> TableCase {
    let random = &mut Random(2);
    let words = (0..len)
        .map(|_| ((random.bits() % 300_000_000) >> random.below(20)).to_string().into_bytes());
    table_of(KeyType::CString, words.collect())
}

#[test]
fn many_strings_in_little_or_much_memory() {
    let case = numerals(200_000);
    for (workspace, threads) in [(None, 1), (None, 3), (Some(20_000), 1), (Some(8 << 20), 1)] {
        TableCase { workspace, threads, flags: STABLE, ..case.clone() }.check();
    }
}

#[cfg(feature = "trace")]
mod work {
    use super::*;
    use crate::support::table_case::{Call, Elements};
    use crate::support::trace::rows_of;

    /// How many key chunks are read for each row, on average.
    fn reads_per_row(case: &TableCase) -> usize {
        let steps = rows_of(|| case.check());
        steps.iter().find(|(step, _)| *step == "ReadChunk").map_or(0, |it| it.1) / case.len
    }

    /// Strings that fill a key chunk may differ after it, so their buckets have to be checked.
    #[test]
    fn a_distribution_reads_equal_short_strings_once() {
        const LEN: usize = 140_000;
        for (word, is_short) in [("ab", true), ("abcdefg", false)] {
            let random = &mut Random(4);
            let string = |_| [&[b'0' + random.below(8) as u8], word.as_bytes()].concat();
            let case = table_of(KeyType::CString, (0..LEN).map(string).collect());
            let steps = rows_of(|| case.check());
            assert!(steps.contains(&("Distribute", LEN)), "{steps:?}");
            assert_eq!(steps.iter().all(|&(step, _)| step != "Verify"), is_short, "{steps:?}");
            TableCase { threads: 2, flags: STABLE, ..case }.check();
        }
    }

    /// The most reads allowed for each key. A sort that removed only one row or one key chunk in each
    /// round would read each key hundreds of times on these inputs.
    const MOST_READS: usize = 24;

    #[test]
    fn hard_strings_take_few_rounds() {
        let reads: Vec<_> = hard_strings(4000).map(|case| reads_per_row(&case)).collect();
        assert!((1..=MOST_READS).contains(reads.iter().max().unwrap()), "{reads:?}");
    }

    /// A read takes at most the key's width, so a bound on the reads is the header's O(n * w).
    #[test]
    fn the_rounds_do_not_grow_with_the_width_of_a_key() {
        const LEN: usize = 3000;
        for (size, call) in [256, 4096].into_iter().flat_map(|size| {
            [Call::Sort, Call::Argsort, Call::Select(LEN / 2)].map(|call| (size, call))
        }) {
            let (mut bytes, random) = (vec![0; size * LEN], &mut Random(3));
            bytes.chunks_mut(size).for_each(|key| key[random.below(size)] = 1);
            let case = TableCase::with(vec![Elements { size, bytes }], vec![Key::of_bytes(size)]);
            let reads = reads_per_row(&TableCase { call, ..case });
            assert!((1..=MOST_READS).contains(&reads), "{reads} reads of {size} bytes in {call:?}");
        }
    }
}
