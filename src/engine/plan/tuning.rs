//! The thresholds between steps, each chosen by measuring. None affects the result of a sort.
//! A step's own sizes are beside its code.

use crate::engine::inspect::SAMPLE_LEN;
use crate::engine::limit::limit;

// Progress and samples

/// With a callback, the most rows that a step may finish at once, showing no progress until it is done.
pub const MAX_ROWS_BETWEEN_REPORTS: usize = limit(1 << 16, 64);
/// The fewest bare keys that are worth a sample, where a network sorts it.
pub const SAMPLE_MIN_KEYS: usize = 4 * SAMPLE_LEN;
/// The same where no network does.
pub const SLOW_SAMPLE_MIN_KEYS: usize = limit(16 * SAMPLE_LEN, 4 * SAMPLE_LEN);
/// The same with satellite data.
pub const SAMPLE_MIN_ROWS: usize = limit(256, SAMPLE_LEN);
/// The logarithm of how many times farther than the sample keys must reach to be outliers.
pub const OUTLIER_FACTOR_BITS: u32 = 3;
/// Close neighbours that a sample of even keys has by chance. More are a sign of many ties.
pub const CLOSE_GAPS_BY_CHANCE: usize = 2;

// Presorted rows

/// Probes out of eight that must be below the next for rows to seem nearly sorted.
pub const NEARLY_SORTED_MIN_RISES: u8 = 5;
/// The most rows that get no look at their order. They are sorted for less than that would save.
pub const UNCHECKED_MAX_ROWS: usize = 8;
/// The least size of rows that are reversed. Less is sorted faster than it is checked and reversed.
pub const REVERSE_MIN_BYTES: usize = 72;
/// The least size of rows that get insertions, with satellite data counted twice. Less is sorted faster
/// than two rows are inserted.
pub const INSERTION_MIN_BYTES: usize = limit(520, 128);
/// The fewest rows in which runs are looked for. Fewer are sorted before those would be found.
pub const RUNS_MIN_ROWS: usize = limit(512, 32);
/// The same for strays, in bytes.
pub const DROP_MERGE_MIN_BYTES: usize = limit(2048, 128);
/// The size from which a vain search for runs costs little, even beside the sort of a heavy key.
pub const FLAT_RUNS_MIN_BYTES: usize = limit(64 << 10, 1 << 10);
/// The most long runs that an unstable sort merges if the rows are in cache, where they sort quickly.
pub const FEW_RUNS: usize = 2;
/// The fewest rows in which runs are looked for before strays.
pub const RUNS_FIRST_MIN_ROWS: usize = limit(4096, 256);
/// The least workspace for a merge. With less, it costs more than sorting.
pub const MERGE_MIN_BYTES: usize = limit(8 << 10, 1 << 10);

// Bare keys

/// The most row words that get the bitonic sort without a sample, which rarely tells anything about
/// them.
pub const UNSAMPLED_BITONIC_MAX_PACKED_KEYS: usize = limit(2048, 320);
/// The most bytes of keys for the bitonic sort. A further level of its merges would cost more than a
/// partition.
pub const BITONIC_MAX_BYTES: usize = limit(32 << 10, 3 << 10);
/// The fewest even keys that cost less in buckets than in the bitonic sort.
pub const BUCKETS_OVER_BITONIC_MIN_KEYS: usize = limit(2560, 384);
/// The most keys for buckets. Scattering more misses the cache so often that a partition costs less.
pub const BUCKETS_MAX_KEYS: usize = limit(1 << 14, 512);
/// Lanes from which keys that repeat are partitioned for less than overflowing buckets cost.
pub const REPEATS_PARTITION_MIN_LANES: usize = 8;
/// Quarters of a network that 64-bit keys must fill before their prefixes cost less than partitions.
pub const PREFIXES_MIN_QUARTERS: usize = 7;
/// The most 64-bit keys that are partitioned all the same if they form clusters.
pub const CLUSTERED_QUICKSORT_MAX_KEYS: usize = limit(384, 200);
/// The most networks' worth of keys that are partitioned for less than buckets cost.
pub const QUICKSORT_NETWORKS: usize = 4;
/// The most keys or pairs that get a quicksort without a look at them.
pub const UNSAMPLED_QUICKSORT_MAX_KEYS: usize = limit(512, 128);
/// The same for a quickselect.
pub const UNSAMPLED_SELECT_MAX_KEYS: usize = limit(4096, 300);
/// The most networks' worth of skewed keys that are finished without a second sample.
pub const SKEWED_QUICKSORT_NETWORKS: usize = limit(32, 8);
/// The most counters for each key. Reading more empty ones costs more than buckets.
pub const MAX_COUNTERS_PER_KEY: usize = 4;
/// The most counters with the widest vectors, which partition for less than it costs to have more.
pub const WIDEST_MAX_COUNTERS: usize = 200_000;
/// The highest mean count for which counters of one byte are tried.
pub const BYTE_COUNTERS_MAX_MEAN: usize = 32;
/// The most counters that are kept in several copies.
pub const COPIED_COUNTERS_MAX: usize = 1024;
/// Keys that each hashed value must stand for, since writing it back costs a mispredicted branch.
pub const KEYS_PER_HASHED_VALUE: usize = 24;
/// The fewest keys for each slot of the hash table. Filling and reading one costs more than counting a
/// key.
pub const KEYS_PER_HASH_SLOT: usize = 3;
/// Keys for each slot at which the slots cost next to nothing.
pub const KEYS_PER_SPARE_SLOT: usize = 24;
/// Slots for each value, so that few values share one.
pub const HASH_SLOTS_PER_VALUE: usize = 32;

// Rows with satellite data

/// The most rows that are enumerated without a look at them.
pub const UNSAMPLED_ENUMERATION_MAX_ROWS: usize = 32;
/// The most vectors of keys that are enumerated. More cost less as words.
pub const ENUMERATION_MAX_VECTORS: usize = limit(16, 5);
/// The same for 32-bit pairs, against words on the stack.
pub const PAIR_ENUMERATION_MAX_VECTORS: usize = 8;
/// The most 64-bit keys that are enumerated. The widest vectors compare no more of them in a cycle than
/// narrower ones.
pub const WIDE_ENUMERATION_MAX_ROWS: usize = 48;
/// The most rows that cost less to sort than to partition, however many tie.
pub const TIED_SHORT_ROWS: usize = limit(63, 36);
/// The most rows whose frequent keys are set apart with no sample, and with no look for runs.
pub const TIED_MAX_ROWS: usize = limit(2048, 100);
/// The most rows for the steps in cache. A higher number would leave too few bits of a 32-bit word to
/// the rank.
pub const IN_CACHE_MAX_ROWS: usize = limit(1 << 14, 128);
/// The size from which rows cost so much to move that a quarter more of them are worth the ties.
pub const EXPENSIVE_ROW_BYTES: usize = 48;
/// The most rows that are counted in cache. Those have no ties.
pub const COUNTED_MAX_ROWS: usize = limit(3 << 14, 384);
/// The size up to which rows are divided for less than counting that many costs.
pub const CHEAP_ROW_BYTES: usize = 8;
/// The size from which moving rows is most of the time.
pub const WIDE_ROW_BYTES: usize = 128;
/// The fewest rows for each key if keys are counted by a digit. With fewer, too many keys share a
/// counter.
pub const MIN_ROWS_PER_KEY: usize = 8;
/// The size up to which rows are moved twice for less than it costs to sort 64-bit words.
pub const TWO_DIGITS_MAX_ROW_BYTES: usize = 16;
/// The fewest bits that squeezing must take out of the ranks, since it costs a pass.
pub const EXTRACTION_MIN_SAVED_BITS: u32 = 6;
/// The most squeezed bits that 32-bit words may leave out. With more, ties cost more than wide words.
pub const EXTRACTION_MAX_IGNORED_BITS: u32 = 14;
/// Different keys, for each row in a vector, that partitions tell apart faster than a split.
pub const FEW_KEYS_PER_LANE: usize = 8;
/// The same against the steps in cache.
pub const FEW_CACHED_KEYS_PER_LANE: usize = 5;
/// Rows that each of those keys must have, to pay for its sample.
pub const ROWS_PER_FEW_KEY: usize = limit(256, 16);

// Partitions and selection

/// Lanes from which a partition costs only a small part of a bucket sort.
pub const FAST_PARTITION_MIN_LANES: usize = 4;
/// Sample keys by which a pivot lies beyond the wanted positions, so that those are rarely on its
/// larger side.
pub const AIM_MARGIN: usize = 2;
/// The most scattered positions that partitions close in on for less than a sort costs.
pub const SCATTERED_MAX: usize = 64;
/// Keys for each one between the first scattered position and the last, from which a quickselect closes
/// in on them all at once.
pub const KEYS_PER_SPANNED: usize = 8;
/// Partitions of 32-bit keys that cost as much as one split.
pub const PARTITIONS_PER_DISTRIBUTION: usize = limit(10, 1);
/// The same for 64-bit keys.
pub const WIDE_PARTITIONS_PER_DISTRIBUTION: usize = limit(7, 1);
/// Bare keys for each wanted one from which a scan for candidates beats a quickselect.
pub const KEYS_PER_WANTED: usize = limit(1024, 8);
/// The same without vectors, where a quickselect takes several times as long.
pub const SCALAR_KEYS_PER_WANTED: usize = limit(128, 8);
/// The same with satellite data, against partitions.
pub const ROWS_PER_WANTED: usize = limit(24, 8);
/// The fewest bare keys that repay setting up that scan.
pub const TOP_K_MIN_KEYS: usize = limit(1 << 15, 256);
/// The same with satellite data.
pub const TOP_K_MIN_ROWS: usize = limit(2048, 256);

// Tables

/// The most rows of a compared key that are sorted as one list. More are partitioned or merged, so that
/// the list and its rows stay in the second-level cache.
pub const COMPARED_MAX_ROWS: usize = limit(1 << 15, 100);
/// The most rows that get words if their keys lie elsewhere. With more, each round of words misses
/// the cache twice for each row: at the row, and at its key.
pub const INDIRECT_PACKED_MAX_ROWS: usize = limit(1 << 16, 128);

// Without a workspace

/// Workspace beside each row's own size with which the usual steps beat those that need none.
pub const ENOUGH_BYTES_PER_ROW: usize = 12;
/// Workspace that is enough for that with any number of rows.
pub const ENOUGH_BYTES: usize = limit(128 << 10, 2 << 10);
/// The same for bare keys.
pub const ENOUGH_KEY_BYTES: usize = limit(16 << 10, 2 << 10);
/// The most bytes of bare keys for a pass. It makes random accesses in every phase, so it needs the
/// cache.
pub const PASS_MAX_KEY_BYTES: usize = limit(128 << 10, 2 << 10);
/// The same for rows.
pub const PASS_MAX_ROW_BYTES: usize = limit(128 << 10, 4 << 10);
/// The same for wide rows.
pub const WIDE_PASS_MAX_BYTES: usize = limit(1 << 20, 64 << 10);
/// The most rows for a stable pass. With more, even a stable partition costs less than its cache
/// misses.
pub const STABLE_PASS_MAX_ROWS: usize = 1 << 18;
/// The fewest ranks for a pass. Partitions tell fewer apart for less.
pub const PASS_MIN_SPAN: usize = 16;
/// The most sparse keys for a plain quicksort. A sample for each partition would cost more than its
/// better pivot saves.
pub const IN_PLACE_QUICKSORT_MAX: usize = limit(8192, 512);

// Threads

/// Rows that a counting sort or a select with satellite data handles in the time that a full sort takes
/// for one. A thread needs that many times more rows to repay its start.
pub const COUNTED_ROWS_PER_SORTED: usize = 8;
/// Rows that a scan for the first few, or a quickselect of bare keys, handles in the time that a full sort
/// takes for one. A thread needs that many times more rows to repay its start.
pub const SCANNED_ROWS_PER_SORTED: usize = 16;
/// The most rows whose order one thread checks in less time than it takes to start others.
pub const SERIAL_CHECK_MAX_ROWS: usize = limit(1 << 20, 256);
/// The most threads that one thread's merge keeps up with.
pub const MERGE_MAX_THREADS: usize = 4;
/// Keys for each of a team's counters, since one thread at a time adds those up.
pub const KEYS_PER_SHARED_COUNTER: usize = limit(16, 1);
/// The most threads that share partitions. Each doubling costs half a pass more, so more share a split.
pub const SHARED_PARTITIONS_MAX_THREADS: usize = 4;

// Indices and segments

/// The fewest bits that an index must leave to a prefix. With fewer, prefixes take too many rounds.
pub const ARGSORT_MIN_SPARE_BITS: u32 = 4;
/// The most bytes of keys that stay in cache, where reading those that tie again is cheap.
pub const ARGSORT_CACHED_BYTES: usize = limit(1 << 20, 1 << 10);
/// The most narrow indirect keys that get 64-bit words. For more, those would exceed the promised memory
/// of one copy of the keys.
pub const WIDE_INDIRECT_MAX_ROWS: usize = limit(4096, 64);
/// The fewest indices that are worth a sample of their nulls.
pub const NULLS_MIN_INDICES: usize = limit(1024, 64);
/// The fewest indices that are worth a try at counting them.
pub const COUNTED_MIN_INDICES: usize = limit(1024, 32);
/// The fewest indices for each counter. Clearing and adding up more costs more than sorting words.
pub const ROWS_PER_INDEX_COUNTER: usize = 2;
/// The most counters for indices. Writing to more places in turn misses the cache too often.
pub const INDEX_COUNTERS_MAX: usize = 1 << 13;
/// The most times that the words of a watched argsort are halved. That gives 256 reports.
pub const PROGRESS_MAX_LEVELS: u32 = 8;
/// Rows for each value of a dictionary from which ordering its values first pays.
pub const ROWS_PER_CODE: usize = 2;
/// The same if only the first few rows are wanted, since a scan reads most strings just once.
pub const SCANNED_ROWS_PER_CODE: usize = limit(32, 4);
/// The longest segment that shares a batch.
pub const BATCH_MAX_SEGMENT: usize = 64;
/// The most rows in a batch, which has to stay in cache.
pub const BATCH_MAX_ROWS: usize = limit(1024, 100);
/// The same in bytes.
pub const BATCH_MAX_BYTES: usize = 128 << 10;
/// The longest equal segments of pairs that are sorted in registers for less than their words cost.
pub const ENUMERATED_SEGMENT_MAX: usize = 6;
/// The most first rows of each segment that are found one after another.
pub const MINIMA_MAX: usize = 8;
/// Rows whose words cost as much to sort as it does to find one more minimum of a segment.
pub const ROWS_PER_MINIMUM: usize = 6;
/// The most rows in a batch whose minima may be wanted.
pub const MINIMA_BATCH_ROWS: usize = limit(4096, 100);
