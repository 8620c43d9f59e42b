//! The thresholds between steps, each chosen by measuring. None affects the correctness of a sort.
//! Sizes that concern only one step are in that step's file.
//!
//! In `limit(a, b)`, `a` is the real value, and `b` is a smaller one for fuzzing.

use crate::engine::inspect::SAMPLE_LEN;
use crate::engine::limit::limit;

// Progress and samples

/// Most rows that a step may finish at once if the call has a progress callback. No progress is
/// reported during a step, so larger parts are divided first.
pub const MAX_ROWS_BETWEEN_REPORTS: usize = limit(1 << 16, 64);
/// Fewest keys that repay a sample, where a sorting network can sort the sample.
pub const SAMPLE_MIN_KEYS: usize = 4 * SAMPLE_LEN;
/// Fewest keys that repay a sample where no sorting network is large enough for it, so that it takes an
/// insertion sort.
pub const SLOW_SAMPLE_MIN_KEYS: usize = limit(16 * SAMPLE_LEN, 4 * SAMPLE_LEN);
/// Fewest rows with satellite data that repay a sample.
pub const SAMPLE_MIN_ROWS: usize = limit(256, SAMPLE_LEN);
/// Keys count as outliers if the exact range is wider than the sample's by more than 2 to this power.
pub const OUTLIER_FACTOR_BITS: u32 = 3;
/// Most pairs of close neighbours that a sample of evenly spread keys has by chance. More suggest that
/// many key prefixes would tie.
pub const CLOSE_GAPS_BY_CHANCE: usize = 2;

// Presorted rows

/// Fewest of the eight rows in a presortedness check that must be below the next one for the input to
/// count as nearly sorted.
pub const NEARLY_SORTED_MIN_RISES: u8 = 5;
/// Most rows that get no presortedness check. Sorting so few costs less than the check could save.
pub const UNCHECKED_MAX_ROWS: usize = 8;
/// Least total size in bytes of a short array that is reversed. A smaller one is sorted faster than it
/// is checked and reversed.
pub const REVERSE_MIN_BYTES: usize = 72;
/// Least total size in bytes, with satellite data counted twice, of a short array whose out-of-place
/// rows are inserted. A smaller one is sorted faster than two rows are inserted.
pub const INSERTION_MIN_BYTES: usize = limit(520, 128);
/// Fewest rows that are searched for runs. Fewer are sorted in less time than the search takes.
pub const RUNS_MIN_ROWS: usize = limit(512, 32);
/// Least total size in bytes for a drop-merge sort. Less is sorted in less time than it takes to find
/// the out-of-place rows.
pub const DROP_MERGE_MIN_BYTES: usize = limit(2048, 128);
/// Least total size in bytes that is searched for runs if the checked rows are nearly all equal. From
/// this size on, a failed search costs little, even beside the fast sort that one dominant key allows.
pub const FLAT_RUNS_MIN_BYTES: usize = limit(64 << 10, 1 << 10);
/// Most long runs that are merged if sorting afresh is cheap, as it is for rows in cache.
pub const FEW_RUNS: usize = 2;
/// The most different keys in a sample for which bare keys are counted although they are nearly in order.
/// Comparing each key with that many values costs less than moving all keys in a merge.
pub const COUNTED_OVER_MERGED_MAX_VALUES: usize = 8;
/// Fewest rows for which the search for runs precedes the drop-merge sort. In fewer, the stretches
/// between out-of-place rows would be mistaken for runs.
pub const RUNS_FIRST_MIN_ROWS: usize = limit(4096, 256);
/// Least workspace in bytes for a merge. With less, merging costs more than sorting.
pub const MERGE_MIN_BYTES: usize = limit(8 << 10, 1 << 10);

// Bare keys

/// Most packed keys that get the bitonic sort without being sampled. A sample rarely tells anything
/// useful about packed keys.
pub const UNSAMPLED_BITONIC_MAX_PACKED_KEYS: usize = limit(2048, 320);
/// Most bytes of keys for the bitonic sort. A further level of its merges would cost more than a
/// partition.
pub const BITONIC_MAX_BYTES: usize = limit(32 << 10, 3 << 10);
/// Fewest evenly spread keys for which the bucket sort is faster than the bitonic sort.
pub const BUCKETS_OVER_BITONIC_MIN_KEYS: usize = limit(2560, 384);
/// Most keys for the bucket sort. Scattering more misses the cache so often that a partition costs
/// less.
pub const BUCKETS_MAX_KEYS: usize = limit(1 << 14, 512);
/// Fewest vector lanes with which partitioning repeated keys costs less than letting them overflow
/// buckets.
pub const REPEATS_PARTITION_MIN_LANES: usize = 8;
/// A short array of 64-bit keys gets a quicksort up to this length, in quarters of the largest sorting
/// network. Only for more keys is a bitonic sort of their prefixes cheaper than partitions.
pub const PREFIXES_MIN_QUARTERS: usize = 7;
/// Most 64-bit keys in a short array that get a quicksort instead of the bitonic sort if they form
/// clusters, whose prefixes would tie.
pub const CLUSTERED_QUICKSORT_MAX_KEYS: usize = limit(384, 200);
/// Most keys, in units of the largest sorting network, for which a quicksort is faster than the bucket
/// sort.
pub const QUICKSORT_NETWORKS: usize = 4;
/// Most bare keys or key-value pairs that get a quicksort without being sampled first.
pub const UNSAMPLED_QUICKSORT_MAX_KEYS: usize = limit(512, 128);
/// Most keys that get a quickselect without being sampled first.
pub const UNSAMPLED_SELECT_MAX_KEYS: usize = limit(4096, 300);
/// Most skewed keys, in units of the largest sorting network, that a quicksort finishes without a
/// second sample. A few partitions are enough for so few.
pub const SKEWED_QUICKSORT_NETWORKS: usize = limit(32, 8);
/// Most counters per key in a counting sort. Reading more empty counters costs more than a bucket sort.
pub const MAX_COUNTERS_PER_KEY: usize = 4;
/// Most counters in a counting sort with the widest vectors. Their partitions cost less than using more
/// counters does.
pub const WIDEST_MAX_COUNTERS: usize = 200_000;
/// Bound on the mean count per counter below which one-byte counters are tried. Higher counts would
/// overflow them too often.
pub const BYTE_COUNTERS_MAX_MEAN: usize = 32;
/// Most counters that are kept in several copies, so that consecutive equal keys do not wait for one
/// counter.
pub const COPIED_COUNTERS_MAX: usize = 1024;
/// Fewest keys per distinct value for counting in a hash table. Writing each value back costs a
/// mispredicted branch, which its keys have to repay.
pub const KEYS_PER_HASHED_VALUE: usize = 24;
/// Fewest keys per slot of the hash table, which caps its size. Initialising and reading a slot costs
/// more than counting a key.
pub const KEYS_PER_HASH_SLOT: usize = 3;
/// Keys per slot at which the hash table costs next to nothing. It is never made smaller than that.
pub const KEYS_PER_SPARE_SLOT: usize = 24;
/// Slots of the hash table per expected distinct value, so that few values collide.
pub const HASH_SLOTS_PER_VALUE: usize = 32;

// Rows with satellite data

/// Most rows that get an enumeration sort without further checks, whatever their layout and the
/// instruction set.
pub const UNSAMPLED_ENUMERATION_MAX_ROWS: usize = 32;
/// Most keys, in whole vectors, for an enumeration sort. Its cost is quadratic, so more are sorted
/// faster as packed keys.
pub const ENUMERATION_MAX_VECTORS: usize = limit(16, 5);
/// Most 32-bit key-value pairs, in whole vectors of keys, for an enumeration sort. More are sorted
/// faster as packed keys on the stack.
pub const PAIR_ENUMERATION_MAX_VECTORS: usize = 8;
/// Most 64-bit keys for an enumeration sort. The limit does not grow with the vectors, because the
/// widest compare no more such keys per cycle than narrower ones.
pub const WIDE_ENUMERATION_MAX_ROWS: usize = 48;
/// Most rows that cost less to sort outright than to partition, however many of their keys are equal.
pub const TIED_SHORT_ROWS: usize = limit(63, 36);
/// Most rows whose frequent keys are set apart by partitions, with no sample and no search for runs. Up
/// to this size, samples would cost as much as the partitions.
pub const TIED_MAX_ROWS: usize = limit(2048, 100);
/// Most rows for the steps that work in cache. The indices of more rows would leave too few bits of a
/// 32-bit packed key to the prefix.
pub const IN_CACHE_MAX_ROWS: usize = limit(1 << 14, 128);
/// Row size in bytes from which the steps in cache take a quarter more rows. Such rows cost so much to
/// move that avoiding a distribution is worth the extra tied prefixes.
pub const EXPENSIVE_ROW_BYTES: usize = 48;
/// Most rows with dense keys for a counting sort in cache. It exceeds [`IN_CACHE_MAX_ROWS`] because
/// counting has no prefixes that could tie.
pub const COUNTED_MAX_ROWS: usize = limit(3 << 14, 384);
/// Row size in bytes up to which [`COUNTED_MAX_ROWS`] does not apply. Dividing such small rows first
/// costs less than counting so many at once.
pub const CHEAP_ROW_BYTES: usize = 8;
/// Row size in bytes from which moving the rows takes most of a sort's time.
pub const WIDE_ROW_BYTES: usize = 128;
/// Fewest rows per distinct key for counting sparse keys by a digit. With fewer, too many distinct keys
/// share a counter.
pub const MIN_ROWS_PER_KEY: usize = 8;
/// Largest row size in bytes for the two-digit radix sort. It moves rows twice, which for larger rows
/// costs more than sorting 64-bit packed keys.
pub const TWO_DIGITS_MAX_ROW_BYTES: usize = 16;
/// Fewest constant bits that bit extraction must remove from the normalised keys to repay its extra
/// pass.
pub const EXTRACTION_MIN_SAVED_BITS: u32 = 6;
/// Most extracted bits that 32-bit packed keys may leave out. With more, resolving ties costs more than
/// using 64-bit packed keys.
pub const EXTRACTION_MAX_IGNORED_BITS: u32 = 14;
/// Most distinct keys, per row that a vector holds, that partitions separate faster than a
/// distribution.
pub const FEW_KEYS_PER_LANE: usize = 8;
/// Most distinct keys, per row that a vector holds, that partitions separate faster than the steps that
/// work in cache.
pub const FEW_CACHED_KEYS_PER_LANE: usize = 5;
/// Fewest rows per distinct key for separating a few keys by partitions. Each partition takes a sample,
/// which the rows have to repay.
pub const ROWS_PER_FEW_KEY: usize = limit(256, 16);

// Partitions and selection

/// Fewest vector lanes with which a partition costs only a small fraction of a bucket sort.
pub const FAST_PARTITION_MIN_LANES: usize = 4;
/// Distance, in sample keys, by which a select's pivot is placed beyond the wanted positions, so that
/// they rarely end up on its larger side.
pub const AIM_MARGIN: usize = 2;
/// Most separate positions of a multiple select that partitions isolate faster than a sort.
pub const SCATTERED_MAX: usize = 64;
/// Separate wanted positions get one quickselect together if the part is more than this many times as
/// long as the range from the first of them to the last.
pub const KEYS_PER_SPANNED: usize = 8;
/// Number of partitions of 32-bit keys that cost as much as one distribution.
pub const PARTITIONS_PER_DISTRIBUTION: usize = limit(10, 1);
/// Number of partitions of 64-bit keys that cost as much as one distribution.
pub const WIDE_PARTITIONS_PER_DISTRIBUTION: usize = limit(7, 1);
/// Fewest bare keys per wanted key for which a top-k scan is faster than a quickselect.
pub const KEYS_PER_WANTED: usize = limit(1024, 8);
/// Fewest bare keys per wanted key for a top-k scan without vectors. It is lower than
/// [`KEYS_PER_WANTED`] because a scalar quickselect takes several times as long.
pub const SCALAR_KEYS_PER_WANTED: usize = limit(128, 8);
/// Fewest rows with satellite data per wanted row for which a top-k scan is faster than partitions.
pub const ROWS_PER_WANTED: usize = limit(24, 8);
/// Fewest bare keys that repay setting up a top-k scan.
pub const TOP_K_MIN_KEYS: usize = limit(1 << 15, 256);
/// Fewest rows with satellite data that repay setting up a top-k scan.
pub const TOP_K_MIN_ROWS: usize = limit(2048, 256);

// Tables

/// Most rows that are sorted as one list if a comparison function orders them. More are partitioned or
/// merged, so that the list and its rows stay in the second-level cache.
pub const COMPARED_MAX_ROWS: usize = limit(1 << 15, 100);
/// Most rows for which indirect keys are packed with their indices. Above this, each round of packing
/// misses the cache twice per row: at the row, and at its key.
pub const INDIRECT_PACKED_MAX_ROWS: usize = limit(1 << 16, 128);

// Without a workspace

/// Bytes of workspace per row, on top of the row's own size, with which the usual steps are faster than
/// those that need no workspace.
pub const ENOUGH_BYTES_PER_ROW: usize = 12;
/// Bytes of workspace with which the usual steps are faster than those that need none, for any number
/// of rows with satellite data.
pub const ENOUGH_BYTES: usize = limit(128 << 10, 2 << 10);
/// Bytes of workspace with which the usual steps are faster than those that need none, for any number
/// of bare keys.
pub const ENOUGH_KEY_BYTES: usize = limit(16 << 10, 2 << 10);
/// Most bytes of bare keys for a pass of the associative sort. Every phase of it makes random accesses,
/// so it is fast only in cache.
pub const PASS_MAX_KEY_BYTES: usize = limit(128 << 10, 2 << 10);
/// Most bytes of rows with satellite data for a pass of the associative sort, which is fast only in
/// cache.
pub const PASS_MAX_ROW_BYTES: usize = limit(128 << 10, 4 << 10);
/// Most bytes of rows for a pass of the associative sort if each has at least [`WIDE_ROW_BYTES`]. The
/// limit is higher because further partitions would move such rows at great cost.
pub const WIDE_PASS_MAX_BYTES: usize = limit(1 << 20, 64 << 10);
/// Most rows for a stable pass of the associative sort. With more, its cache misses cost more than even
/// a stable partition.
pub const STABLE_PASS_MAX_ROWS: usize = 1 << 18;
/// Narrowest key range for a pass of the associative sort. Partitions separate fewer values at less
/// cost.
pub const PASS_MIN_SPAN: usize = 16;
/// Most sparse keys for a plain quicksort when there is no workspace. Up to this size, a sample for
/// each partition would cost more than its better pivot saves.
pub const IN_PLACE_QUICKSORT_MAX: usize = limit(8192, 512);

// Threads

/// Rows that a counting sort or a select with satellite data handles in the time that a full sort takes
/// for one. A thread needs that many times more rows to repay its start.
pub const COUNTED_ROWS_PER_SORTED: usize = 8;
/// Rows that a top-k scan, or a quickselect of bare keys, handles in the time that a full sort takes
/// for one. A thread needs that many times more rows to repay its start.
pub const SCANNED_ROWS_PER_SORTED: usize = 16;
/// Most rows that one thread checks for sorted or reversed order in less time than it takes to start
/// other threads.
pub const SERIAL_CHECK_MAX_ROWS: usize = limit(1 << 20, 256);
/// Most threads with which presorted rows are still merged. A merge runs on one thread, so more threads
/// are faster sorting afresh.
pub const MERGE_MAX_THREADS: usize = 4;
/// Fewest keys per counter, over all threads, in a shared counting sort. The counters are added up by
/// one thread at a time, so they have to be few.
pub const KEYS_PER_SHARED_COUNTER: usize = limit(16, 1);
/// Most threads that divide keys by shared partitions. Each doubling of the threads costs half a pass
/// more, so more threads share a distribution instead.
pub const SHARED_PARTITIONS_MAX_THREADS: usize = 4;

// Indices and segments

/// Fewest bits that an index must leave free for a key prefix. Shorter prefixes take too many rounds to
/// resolve ties.
pub const ARGSORT_MIN_SPARE_BITS: u32 = 4;
/// Most bytes of keys that an argsort expects to stay in cache, where rereading the keys of tied
/// prefixes is cheap.
pub const ARGSORT_CACHED_BYTES: usize = limit(1 << 20, 1 << 10);
/// Most rows with narrow indirect keys that get 64-bit packed keys. For more, the packed keys would
/// exceed the documented memory bound of one copy of the keys.
pub const WIDE_INDIRECT_MAX_ROWS: usize = limit(4096, 64);
/// Fewest rows for which an argsort samples how many keys are null, in order to set them apart.
pub const NULLS_MIN_INDICES: usize = limit(1024, 64);
/// Fewest rows for which an argsort tries a counting sort.
pub const COUNTED_MIN_INDICES: usize = limit(1024, 32);
/// Fewest rows per counter in a counting argsort. Clearing and summing more counters costs more than
/// sorting packed keys.
pub const ROWS_PER_INDEX_COUNTER: usize = 2;
/// Most counters in a counting argsort. Writing to more output positions in turn misses the cache too
/// often.
pub const INDEX_COUNTERS_MAX: usize = 1 << 13;
/// Most times that the packed keys of an argsort with a progress callback are halved. That gives 256
/// parts, each with one report.
pub const PROGRESS_MAX_LEVELS: u32 = 8;
/// Fewest sorted rows per dictionary value for which it pays to order the dictionary first.
pub const ROWS_PER_CODE: usize = 2;
/// Fewest rows per dictionary value for which it pays to order the dictionary first, if only the first
/// few rows are wanted. It is higher than [`ROWS_PER_CODE`] since a top-k scan reads most strings just
/// once.
pub const SCANNED_ROWS_PER_CODE: usize = limit(32, 4);
/// Most rows in a segment that is sorted in a batch with others.
pub const BATCH_MAX_SEGMENT: usize = 64;
/// Most rows in a batch of segments, which has to stay in cache.
pub const BATCH_MAX_ROWS: usize = limit(1024, 100);
/// Most bytes of rows in a batch of segments, which has to stay in cache.
pub const BATCH_MAX_BYTES: usize = 128 << 10;
/// Most key-value pairs in equally long segments that are sorted in scalar registers. Longer segments
/// are sorted faster as packed keys.
pub const ENUMERATED_SEGMENT_MAX: usize = 6;
/// Most leading indices of each segment that are found by repeated searches for the minimum, each of
/// which scans the whole segment.
pub const MINIMA_MAX: usize = 8;
/// Number of rows whose packed keys cost as much to sort as finding one more minimum of a segment does.
pub const ROWS_PER_MINIMUM: usize = 6;
/// Most rows in a batch whose minima may be wanted. Minima are found so quickly that a larger batch is
/// needed to share the cost of starting one.
pub const MINIMA_BATCH_ROWS: usize = limit(4096, 100);
