//! Every threshold that was chosen by measuring. None of them affects the result of a sort.

/// A size limit, lowered under `cargo fuzz` so that short inputs reach every step.
const fn limit(normal: usize, fuzzing: usize) -> usize {
    if cfg!(fuzzing) { fuzzing } else { normal }
}

// Budgets and memory

/// Honest keys earn a few strikes, for outliers and heavy keys.
pub const MAX_STRIKES: u32 = 4;
/// In levels of the driver, of some 300 bytes. That leaves half of a 64 KiB stack to the steps.
pub const MAX_DEPTH: u32 = 64;
/// A step that sorts something else stays on the stack meanwhile, with its part's facts.
pub const STEP_DEPTH: u32 = 8;
/// A workspace up to this size comes from the stack: `malloc` would be much of so short a sort.
pub const STACK_WORKSPACE: usize = 18 << 10;
/// With a callback, larger parts skip the steps that show no progress until they are done.
pub const WATCHED_AT_ONCE_MAX: usize = limit(1 << 16, 64);

// Samples

/// Enough to tell even keys from skewed ones, and cheap beside the smallest part that is sampled.
pub const SAMPLE_LEN: usize = 32;
/// Among `v` equally likely values, one in `v` of these pairs is equal.
pub const SAMPLE_PAIRS: usize = SAMPLE_LEN * (SAMPLE_LEN - 1) / 2;
/// Fewer keys than these are not worth a sample: where a network sorts it, where none does, and
/// with satellite data.
pub const SAMPLE_MIN_KEYS: usize = 4 * SAMPLE_LEN;
pub const SLOW_SAMPLE_MIN_KEYS: usize = limit(16 * SAMPLE_LEN, 4 * SAMPLE_LEN);
pub const SAMPLE_MIN_ROWS: usize = limit(256, SAMPLE_LEN);
/// Keys that reach more than 2 to this power times as far as the sample are outliers.
pub const OUTLIER_FACTOR_BITS: u32 = 3;
/// With fewer lanes than this, overflowing buckets still cost less than partitions.
pub const CLUSTER_CHECK_MIN_LANES: usize = 8;

// Presorted rows

/// Rows may be nearly sorted if this many of the eight probes are below the next.
pub const NEARLY_SORTED_MIN_RISES: u8 = 5;
/// No more rows than this are sorted for less than a look at their order would save.
pub const GLANCE_MIN_ROWS: usize = 8;
/// Fewer bytes are sorted for less than it costs to find that they fall, and to reverse them.
pub const REVERSE_MIN_BYTES: usize = 72;
/// Fewer bytes are sorted for less than it costs to insert two rows. Satellite data counts twice.
pub const INSERTION_MIN_BYTES: usize = limit(520, 128);
/// Inserting one row costs about as much as sorting this many.
pub const ROWS_PER_INSERTION: usize = limit(32, 8);
/// So much of each end is checked and then reversed, while it is in the first-level cache.
pub const REVERSED_BYTES: usize = limit(16 << 10, 64);
/// Fewer rows are sorted in full before their runs would be found, and fewer bytes before their strays.
pub const RUNS_MIN_ROWS: usize = limit(512, 32);
pub const STRAYS_MIN_BYTES: usize = limit(2048, 128);
/// From this many bytes on, a vain search for runs costs little even beside the sort of a heavy key.
pub const LEVEL_RUNS_MIN_BYTES: usize = limit(64 << 10, 1 << 10);
/// A run counts if it holds one row in this many.
pub const ROWS_PER_RUN: usize = 32;
/// A merge costs about a third of a sort, so this many runs are the most that are worth merging...
pub const MAX_RUNS: usize = 8;
/// ...and at most one row in this many may lie outside them.
pub const ROWS_PER_UNSORTED: usize = 3;
/// Rows in cache, or a few bare keys, are sorted for less. An unstable sort then takes so many long runs.
pub const FEW_RUNS: usize = 2;
/// From this many rows on, runs are looked for before strays.
pub const RUNS_FIRST_MIN_ROWS: usize = limit(4096, 256);
/// With more than one stray in this many rows, a full sort is faster.
pub const ROWS_PER_STRAY: usize = 16;
/// So many more strays are let pass at any point, for their being bunched.
pub const STRAY_SLACK: usize = 16;
/// A run is merged by searching for each of its rows if the other is this many times as long.
pub const ROWS_PER_INSERTED: usize = 32;
/// Rows that take this much are prefetched for those searches, if each passes at most so many bytes.
pub const FETCHED_MIN_BYTES: usize = limit(4 << 20, 1 << 10);
pub const FETCHED_MAX_REACH: usize = 64 << 10;
/// A block of a merge, and its ranks, stay in the first two levels of cache...
pub const MERGE_BLOCK_BYTES: usize = limit(32 << 10, 128);
/// ...but it takes so many rows to repay the searches for its ends.
pub const MERGE_BLOCK_ROWS: usize = limit(2048, 2);
/// With less workspace than this, merging costs more than sorting.
pub const MERGE_MIN_BYTES: usize = limit(8 << 10, 1 << 10);

// Bare keys

/// Up to this many keys get the bitonic sort without a look at them.
pub const BLIND_BITONIC_MAX_KEYS: usize = limit(512, 288);
/// The same for words that stand for rows, which a sample rarely has anything to say about.
pub const BLIND_BITONIC_MAX_WORDS: usize = limit(2048, 320);
/// Beyond this, a further level of its merges costs more than a partition.
pub const BITONIC_MAX_BYTES: usize = limit(32 << 10, 3 << 10);
/// From this many on, even keys cost less in buckets.
pub const BUCKETS_OVER_BITONIC_MIN_KEYS: usize = limit(2560, 384);
/// Wide keys have to fill so many quarters of a network before their prefixes cost less than partitions...
pub const PREFIXES_MIN_QUARTERS: usize = 7;
/// ...and more than this many keys, if they form clusters.
pub const CLUSTERED_QUICKSORT_MAX_KEYS: usize = limit(384, 200);
/// Doubles below the greatest by more than so many powers of two all share a prefix.
pub const KEPT_BINADES: u64 = 16;
/// Keys that fill at most this many networks are partitioned for less than buckets cost...
pub const QUICKSORT_NETWORKS: usize = 4;
/// ...and up to this many, without even a look at them.
pub const BLIND_QUICKSORT_MAX_KEYS: usize = limit(512, 128);
/// Skewed keys get no second sample if they fill at most this many networks.
pub const SKEWED_QUICKSORT_NETWORKS: usize = limit(32, 8);
/// A short array is partitioned only at a key that so many of nine picks have, and only so often.
pub const TIED_MIN_PICKS: usize = 3;
pub const TIED_MAX_DEPTH: u32 = 4;
/// After so many lopsided partitions, a quicksort hands its keys back.
pub const MAX_BAD_PARTITIONS: u32 = 3;
/// With more counters than this for each key, reading the empty ones costs more than buckets.
pub const MAX_COUNTERS_PER_KEY: usize = 4;
/// The widest vectors partition for less than it costs to have more counters than this.
pub const WIDEST_MAX_COUNTERS: usize = 200_000;
/// Byte counters are tried up to this mean count.
pub const BYTE_COUNTERS_MAX_MEAN: usize = 32;
/// Up to this many counters are kept in so many copies.
pub const COPIED_COUNTERS_MAX: usize = 1024;
pub const COUNTER_COPIES: usize = 4;
/// So few values are always worth comparing with.
pub const FEW_VALUES: usize = 4;
/// Comparing with this many values for each lane, or with this many in all, costs as much as hashing.
pub const COMPARED_PER_LANE: usize = 3;
pub const COMPARED_MAX: usize = 24;
/// Finding a value that the sample missed costs about as much as sorting this many keys.
pub const KEYS_PER_MISSED_VALUE: usize = 1024;
/// Writing a value back costs a mispredicted branch, so each has to stand for this many keys.
pub const KEYS_PER_HASHED_VALUE: usize = 24;
/// Filling and reading a slot costs more than counting a key, so each has to stand for this many.
pub const KEYS_PER_HASH_SLOT: usize = 3;
/// With this many keys for each, they cost next to nothing.
pub const KEYS_PER_SPARE_SLOT: usize = 24;
/// With so many slots for each, few values share one.
pub const HASH_SLOTS_PER_VALUE: usize = 32;
/// Of so many keys, so many have to be in the table. Counting costs about a third of a sort.
pub const HASH_TRIALS: usize = 128;
pub const HASH_MIN_HITS: usize = 64;
/// With so many, a branch for the others costs less than doing without.
pub const HASH_PREDICTED_HITS: usize = 122;
/// A larger hash table would leave the second-level cache.
pub const HASH_MAX_SLOT_BITS: u32 = 14;
/// Beyond this, scattering to buckets misses the cache so often that a partition costs less.
pub const BUCKETS_MAX_KEYS: usize = limit(1 << 14, 512);
/// Halves of keys take half the cache.
pub const HALF_BUCKETS_MAX_KEYS: usize = 2 * BUCKETS_MAX_KEYS;
/// Digits are computed for so many keys at a time, which leaves the cache to the buckets.
pub const DIGIT_BATCH: usize = limit(1024, 64);

// Rows with satellite data

/// So many rows are enumerated without a look at their order.
pub const BLIND_ENUMERATION_MAX_ROWS: usize = 32;
/// Up to this many rows cost less to sort than to partition, however many tie.
pub const TIED_SHORT_ROWS: usize = limit(63, 36);
/// Up to this many, frequent keys are set apart with no sample, and with no look for runs.
pub const TIED_MAX_ROWS: usize = limit(2048, 100);
/// So many rows are sorted by words without a look at them...
pub const BLIND_WORDS_MAX_ROWS: usize = limit(256, 48);
/// ...if this much stack holds each column. It also holds their ranks, with padding.
pub const BLIND_WORDS_SCRATCH_BYTES: usize = 16 * (BLIND_WORDS_MAX_ROWS + 16);
/// With more vectors of keys than this, or more rows, the comparisons cost more than sorting words.
pub const ENUMERATION_MAX_VECTORS: usize = limit(16, 5);
pub const ENUMERATION_MAX_ROWS: usize = 128;
/// The same for 32-bit pairs, against words on the stack.
pub const PAIR_ENUMERATION_MAX_VECTORS: usize = 8;
/// The widest vectors compare no more 64-bit keys in a cycle than narrower ones.
pub const WIDE_ENUMERATION_MAX_ROWS: usize = 48;
/// Beyond this, a row's number leaves too few bits of a 32-bit word to its rank.
pub const IN_CACHE_MAX_ROWS: usize = limit(1 << 14, 128);
/// Rows of this size cost so much to move that a quarter more are worth those ties...
pub const DEAR_ROW_BYTES: usize = 48;
/// ...and rows that are counted have no ties. That pays up to here, for more than so many bytes a row.
pub const COUNTED_MAX_ROWS: usize = limit(3 << 14, 384);
pub const CHEAP_ROW_BYTES: usize = 8;
/// With more counters than this for each row, accumulating them costs more than sorting words.
pub const MAX_COUNTERS_PER_ROW: usize = 3;
/// With fewer rows for each key, too many keys share a counter.
pub const MIN_ROWS_PER_KEY: usize = 8;
/// Finishing the rows of one counter costs about as much as sorting the words of this many.
pub const MIN_ROWS_PER_GROUP: usize = 3;
/// Rows up to this size are moved twice for less than it costs to sort 64-bit words.
pub const TWO_DIGITS_MAX_ROW_BYTES: usize = 16;
/// Squeezing ranks costs a pass, so it has to take out this many bits.
pub const SQUEEZED_MIN_BITS: u32 = 6;
/// If 32-bit words would leave out more of the other bits than this, ties cost more than wide words.
pub const SQUEEZED_IGNORED_BITS: u32 = 14;
/// Even keys have up to this many close neighbours in a sample, which are no sign of many ties.
pub const CLOSE_GAPS_BY_CHANCE: usize = 2;
/// Partitions are the faster way to tell this many keys apart, for each row in a vector: than a split,
/// and than the steps in cache...
pub const FEW_KEYS_PER_LANE: usize = 8;
pub const FEW_CACHED_KEYS_PER_LANE: usize = 5;
/// ...as long as each key has so many rows to pay for its sample.
pub const ROWS_PER_FEW_KEY: usize = limit(256, 16);
/// So many words that tie are packed again, with the next bits of their ranks.
pub const LONG_TIE: u32 = 16;
/// With this many lanes, those that fit in a block are compared instead.
pub const ENUMERATED_TIE_MIN_LANES: usize = 4;
/// Up to this many ties in a block are broken one by one; for more, all its ranks are read.
pub const FEW_TIES: u32 = 8;

// Partitions and splits

/// With narrower vectors, a partition costs a good part of a bucket sort.
pub const FAST_PARTITION_MIN_LANES: usize = 4;
/// A partition aims this many sample keys beyond the wanted positions, so that they are rarely on
/// its larger side.
pub const AIM_MARGIN: usize = 2;
/// A threshold serves if at most one in this many bare keys, or rows, is wanted...
pub const KEYS_PER_WANTED: usize = limit(256, 8);
pub const ROWS_PER_WANTED: usize = limit(24, 8);
/// ...out of at least this many.
pub const THRESHOLD_MIN_ROWS: usize = limit(2048, 256);
/// Picking a row costs about as much as scanning this many.
pub const ROWS_PER_THRESHOLD_PICK: usize = 256;
pub const THRESHOLD_MAX_PICKS: usize = 256;
/// With so many times the wanted rows found, the threshold is lowered, but only so often.
pub const KEPT_PER_WANTED: usize = 2;
pub const MAX_THRESHOLD_CUTS: u32 = 2;
/// That is checked after each of so many stretches of the rows.
pub const THRESHOLD_STRETCHES: usize = 12;
/// A split costs at most this many partitions of 32-bit keys, or of wider ones.
pub const PARTITIONS_PER_SPLIT: usize = limit(10, 1);
pub const WIDE_PARTITIONS_PER_SPLIT: usize = limit(7, 1);
/// A split aims at buckets of this many rows, or for wide rows of this size.
pub const SPLIT_PART_ROWS: usize = limit(4096, 16);
pub const SPLIT_PART_BYTES: usize = 256 << 10;
/// A bucket with a single key is finished, so keys that repeat get this many buckets...
pub const REPEATS_BUCKETS: usize = limit(256, 8);
/// ...as long as each has this many rows to pay for its own probe and sample.
pub const REPEATS_PART_ROWS: usize = limit(256, 8);
/// With fewer buckets, rows in a row hit the same cursor and wait for each other.
pub const PREFERRED_MIN_BUCKETS: usize = limit(32, 4);
/// With fewer still, a split is no better than partitions.
pub const MIN_BUCKETS: usize = 4;
/// More buffers than this would not stay in the second-level cache.
pub const MAX_BUCKETS: usize = 1024;
/// Beyond this, doubling the buckets costs more than a partition by whole vectors...
pub const MAX_BUCKETS_BEFORE_PARTITIONS: usize = 256;
/// ...but each thread needs some parts to even out its time.
pub const BUCKETS_PER_THREAD: usize = 16;
/// A block has at least this much for every two columns: enough to stream from memory, and for a
/// stable split's four bytes a block to be under 1/128 of the data.
pub const MIN_BLOCK_BYTES: usize = limit(512, 32);
/// Each flush is a mispredicted branch, so blocks grow up to this while all buffers together...
pub const MAX_BLOCK_BYTES: usize = limit(2048, 64);
/// ...stay within this much of the second-level cache.
pub const SPLIT_BUFFER_BYTES: usize = 384 << 10;
/// A split picks its splitters from so many keys for each bucket, but from no more in all.
pub const SPLIT_OVERSAMPLING: usize = 8;
pub const SPLIT_MAX_PICKS: usize = 4096;
/// Equal pieces of the range do as buckets unless one gets this many times its share.
pub const MAX_IMBALANCE: usize = 4;

// Without a workspace

/// With less workspace than this for each row, and less than this in all, the usual steps are slower
/// than those that need none.
pub const ENOUGH_BYTES_PER_ROW: usize = 32;
pub const ENOUGH_BYTES: usize = limit(128 << 10, 2 << 10);
/// A pass makes random accesses in every phase, so it waits for a part of this size: for bare keys,
/// for rows, and for wide rows.
pub const PASS_MAX_KEY_BYTES: usize = limit(128 << 10, 2 << 10);
pub const PASS_MAX_ROW_BYTES: usize = limit(128 << 10, 4 << 10);
pub const WIDE_PASS_MAX_BYTES: usize = limit(1 << 20, 64 << 10);
/// Beyond this many rows, even a stable partition costs less than a pass's cache misses.
pub const STABLE_PASS_MAX_ROWS: usize = 1 << 18;
/// Fewer ranks than this are told apart by partitions for less than a pass costs.
pub const PASS_MIN_SPAN: usize = 16;
/// For rows of this size, moving them is most of the time.
pub const WIDE_ROW_BYTES: usize = 128;
/// Up to this many sparse keys, a sample for each partition costs more than its better pivot saves.
pub const IN_PLACE_QUICKSORT_MAX: usize = limit(8192, 512);
/// A column of a few rows moves through this much stack: what AVX-512's registers hold.
pub const SHORT_SCRATCH_BYTES: usize = 2 << 10;

// Threads

/// Starting a thread for each of three phases costs as much as sorting some 30,000 rows.
pub const MIN_ROWS_PER_THREAD: usize = limit(1 << 16, 32);
/// A split has about a thousand parts at most, and each thread needs a few.
pub const MAX_THREADS: usize = 256;
/// A smaller share of a caller's workspace slows a thread more than the thread helps.
pub const MIN_BYTES_PER_THREAD: usize = limit(64 << 10, 1 << 10);
/// A part above this fraction of one thread's share would leave the others waiting for it.
pub const MIN_PARTS_PER_THREAD: usize = 2;
/// Each doubling of the threads costs a shared partition half a pass more, so many share a split.
pub const SHARED_PARTITIONS_MAX_THREADS: usize = 4;
/// Enough parts for the threads to even out unequal times.
pub const SHARED_PARTS_PER_THREAD: usize = 4;
/// So many keys for each part make the halves of the first partition equal to a few percent.
pub const SHARED_OVERSAMPLING: usize = limit(64, 2);

// Argsort

/// With fewer spare bits in an index than this, prefixes take too many rounds.
pub const ARGSORT_MIN_SPARE_BITS: u32 = 4;
/// Prefixes that tie cost random reads, which are cheap while the keys take this little.
pub const ARGSORT_CACHED_BYTES: usize = limit(1 << 20, 1 << 10);

// Tables

/// Up to this many rows that tie are compared, rather than packed again.
pub const COMPARED_TIE_MAX: usize = 3;
/// Segments up to this long share a batch of at most so many rows and bytes, which stays in cache.
pub const BATCH_MAX_SEGMENT: usize = 64;
pub const BATCH_MAX_ROWS: usize = limit(1024, 100);
pub const BATCH_MAX_BYTES: usize = 128 << 10;
/// Equal segments of up to so many pairs are sorted in registers for less than their words cost.
pub const ENUMERATED_SEGMENT_MAX: usize = 6;
/// Taking up to this many finished rows into a batch costs less than starting another.
pub const BATCH_MAX_GAP: usize = 12;
/// Threads take a table's segments in so many chunks.
pub const SEGMENT_CHUNKS: usize = 128;
/// The buffer for the first k rows holds twice k, and so many more.
pub const SPARE_CANDIDATES: usize = limit(1024, 16);
