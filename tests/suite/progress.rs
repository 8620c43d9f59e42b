//! Progress comes early enough to be of use. `Case` checks that what it reports is true.

use crate::support::c_api::*;
use crate::support::case::Case;
use crate::support::generate::keys;
use crate::support::patterns::Random;

const LEN: usize = 270_000;

#[test]
fn large_sorts_report_often_and_can_be_cancelled() {
    let modes = [(0, 1), (0, 3), (STABLE, 2), (NO_WORKSPACE, 1), (NO_WORKSPACE | STABLE, 1)];
    for (key_type, pattern) in
        [(KeyType::U32, "dense"), (KeyType::F64, "wide"), (KeyType::U8, "wide")]
    {
        let keys = keys(key_type, pattern, LEN, &mut Random(1));
        for (flags, threads) in modes {
            let columns = if flags & STABLE == 0 { vec![] } else { vec![4] };
            let case = Case { flags, threads, columns, ..Case::of(key_type) };
            let finished = Case { cancel_at: Some(usize::MAX), ..case.clone() }.check(&keys);
            assert_eq!((finished.status, finished.reports.last()), (OK, Some(&LEN)));
            // With threads, how much is done between two reports depends on the scheduler.
            if threads == 1 {
                assert!((4..=1025).contains(&finished.reports.len()), "{case:?}");
            }
            let cancelled = Case { cancel_at: Some(1), ..case.clone() }.check(&keys);
            // Helpers may finish before the calling thread reports, and the last report cancels nothing.
            let is_too_late = threads > 1 && cancelled.reports == [LEN];
            assert_eq!(cancelled.status, if is_too_late { OK } else { CANCELLED }, "{case:?}");
        }
    }
}
