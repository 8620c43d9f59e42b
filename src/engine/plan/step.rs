//! The steps, family by family: the values that the planner returns and the driver runs.

use crate::engine::inspect::{Digit, RunLimits};
use crate::engine::names::Name;
use crate::engine::steps::divide::Pivot;
use crate::engine::steps::divide::distribution::Request;
use crate::engine::steps::keys::codes::Offset;
use crate::key::Extent;

/// A step that the planner can choose.
pub trait Step: Copy {
    /// The step's name, for the trace and for the set of steps that have declined.
    fn name(&self) -> Name;
}

/// Defines an enum of steps that implements [`Step`]. Each `or Variant(Other)` adds a variant that
/// wraps the steps of another enum.
macro_rules! family {
    (
        $(#[$about:meta])* $family:ident $(<$word:ident>)? {
            $($(#[$doc:meta])* $name:ident $(($($field:ty),*))?,)*
        } $(or $shared:ident($other:ty))*
    ) => {
        $(#[$about])*
        #[derive(Clone, Copy)]
        pub enum $family $(<$word>)? {
            $($(#[$doc])* $name $(($($field),*))?,)*
            $($shared($other),)*
        }

        impl $(<$word: Copy>)? Step for $family $(<$word>)? {
            #[inline(always)]
            fn name(&self) -> Name {
                match self {
                    $(Self::$name { .. } => Name::$name,)*
                    $(Self::$shared(step) => step.name(),)*
                }
            }
        }
    };
}

/// Implements `From` for the steps that a family includes, so that a rule can name one without its
/// wrapper.
macro_rules! includes {
    ($($family:ident $(<$word:ident>)?: $shared:ident($other:ty);)*) => {$(
        impl $(<$word>)? From<$other> for $family $(<$word>)? {
            #[inline(always)]
            fn from(step: $other) -> Self {
                Self::$shared(step)
            }
        }

        impl $(<$word>)? From<$other> for Option<$family $(<$word>)?> {
            #[inline(always)]
            fn from(step: $other) -> Self {
                Some(step.into())
            }
        }
    )*};
}

includes! {
    NumberStep<W>: Order(OrderStep);
    KeyStep<W>: Number(NumberStep<W>);
    KeyStep<W>: Shared(SharedStep);
    RowStep<W>: Number(NumberStep<W>);
    NumberStep<W>: Merge(MergeStep);
    TableStep: Presorted(PresortedStep);
    IndexStep: Presorted(PresortedStep);
    PresortedStep: Order(OrderStep);
    PresortedStep: Merge(MergeStep);
}

family! {
    /// The steps for rows that may already be sorted or reversed. They need no workspace.
    OrderStep {
        /// Compares a few evenly spaced keys for signs of order.
        CheckPresortedness(RunLimits),
        /// Scans the rows, and finishes them if they are already in order.
        Verify,
        /// Reverses the rows if they are in reverse order.
        Reverse,
    }
}

family! {
    /// The steps for rows that may be nearly in order. They merge, and need a workspace.
    MergeStep {
        /// A natural merge sort of a few runs. The value is the most long runs to accept.
        Runs(usize),
        /// A drop-merge sort: sets the few out-of-place rows aside, sorts them, and merges them back.
        DropMerge,
    }
}

family! {
    /// All steps that exploit existing order in the rows.
    PresortedStep {} or Order(OrderStep) or Merge(MergeStep)
}

family! {
    /// The steps for any rows whose key is one number, with or without satellite data.
    NumberStep<W> {
        /// Draws a sample of the part's keys.
        Sample,
        /// Finds the least and the greatest normalised key.
        Range,
        /// Distributes rows into many buckets, in place.
        Distribute(Request<W>),
    } or Order(OrderStep) or Merge(MergeStep)
}

family! {
    /// The steps for bare keys.
    KeyStep<W> {
        /// Finds out whether more keys share a value of the given digit than chance explains.
        Collisions(Digit<W>),
        /// A counting sort with a byte for each counter.
        ByteCounting,
        /// A counting sort with wider counters. With `true`, it keeps several copies of the counters.
        Counting(bool),
        /// Counts a few distinct values by comparing each with all keys.
        EqualityCounting,
        /// Counts the frequent values in a hash table with at most the given number of slots.
        Hashing(usize),
        /// Removes all copies of the given very frequent normalised key, sorts the rest, and writes the
        /// copies back.
        HeavyKey(W),
        /// Sorts floats with whole values as 32-bit integers.
        WholeCodes,
        /// Sorts keys by encoding them as 32-bit offsets.
        OffsetCodes(Offset<W>),
        /// A bucket sort by the given digit. With `true`, it expects the buckets to fill evenly.
        Buckets(Digit<W>, bool),
        /// A sorting network in the first-level cache, on narrow keys or on prefixes of 64-bit ones.
        Bitonic,
        /// A quicksort down to parts of the given length.
        Quicksort(usize),
        /// Partitions towards the wanted positions, until their part has at most the given length.
        Quickselect(usize),
        /// Divides the keys into two or three parts at the given pivot.
        Partition(Pivot<W>),
        /// One pass of the associative sort, with a counter (the paper's node) in half of each word.
        Pass,
    } or Number(NumberStep<W>) or Shared(SharedStep)
}

family! {
    /// The steps for bare keys that several threads share.
    #[allow(clippy::enum_variant_names)] // these are the steps' names in a trace
    SharedStep {
        /// A counting sort with counters for each thread.
        SharedCounting,
        /// Counts frequent values in a hash table for each thread, with at most the given number of
        /// slots.
        SharedHashing(usize),
        /// Partitions into a few parts for each thread.
        SharedPartitions,
    }
}

family! {
    /// The steps for numeric keys with satellite data.
    RowStep<W> {
        /// Finds the bits that differ among the normalised keys.
        VaryingBits,
        /// A counting sort by the given digit.
        RowCounting(Digit<W>),
        /// A least-significant-digit radix sort with two digits.
        TwoDigits,
        /// A counting sort by the bits of the normalised keys that the mask selects.
        BitsCounting(W),
        /// Sorts 32-bit packed keys, and then permutes the rows. Each packed key holds a prefix of a
        /// normalised key, relative to the given extent, above its row's index.
        PackedPrefixes(Extent<W>),
        /// Sorts 64-bit packed keys, whose longer prefixes within the given extent tie less often than
        /// those of 32-bit ones, and then permutes the rows.
        WidePackedPrefixes(Extent<W>),
        /// Sorts packed keys made from only the bits that the mask selects, and then permutes the rows.
        /// With `true`, the packed keys have 64 bits rather than 32.
        PackedBits(W, bool),
        /// Sorts each 32-bit key together with its 32-bit value as one 64-bit word.
        PairWords,
        /// A quicksort down to parts of the given length.
        Quicksort(usize),
        /// A quicksort that partitions only while keys are frequent, down to parts of the given length.
        TiedQuicksort(usize),
        /// Divides the rows into two or three parts at the given pivot.
        Partition(Pivot<W>),
        /// A partition that keeps equal keys in order.
        StablePartition(Pivot<W>),
        /// One pass of the associative sort, with a counter (the paper's node) in half of each word.
        Pass,
        /// A pass of the associative sort for sparse keys. It orders them by their high bits, carries
        /// the given number of low bits along, and then sorts each group.
        RadixPass(u32),
        /// A stable merge sort by rotations, which needs no memory.
        MergeSort,
    } or Number(NumberStep<W>)
}

family! {
    /// The steps for rows whose keys are read one key chunk at a time.
    TableStep {
        /// Draws a sample of the current key chunk.
        Sample,
        /// Finds the given number of first rows in one scan with a top-k buffer, and moves them to the
        /// front.
        TopK(usize),
        /// Advances past the key chunks on which all rows tie.
        SkipShared,
        /// Sorts by the number that is the last key chunk, with the steps for numbers.
        LastNumber,
        /// Sorts by a number chunk, and then sorts each run that ties on it by the following chunks.
        NumberThenTies,
        /// Sorts packed keys that hold as many key chunks as fit above the row's index, and then
        /// permutes the rows.
        PackedChunks,
        /// Sorts by a cached copy of the current chunk's normalised keys, and then sorts each run that
        /// ties on it by the following chunks.
        CachedKeysThenTies,
        /// Distributes rows into many buckets by the current key chunk.
        Distribute(Request<u64>),
        /// Divides rows in three by comparing their whole keys with a pivot.
        Partition,
        /// Sorts slices for whose packed keys there is room, and merges the slices by comparing whole
        /// keys.
        MergeSort,
    } or Presorted(PresortedStep)
}

family! {
    /// The steps for a short array that seems nearly in order, or in reverse order.
    ShortPresortedStep {
        /// Inserts each out-of-place row at its position. The rows are known to be in order up to the
        /// given index.
        Insertion(usize),
        /// Reverses the rows if they are in reverse order.
        Reverse,
    }
}

family! {
    /// The steps for bare keys that are too few to repay a workspace or a sample.
    ShortKeyStep {
        /// A sorting network in registers.
        Network,
        /// A bitonic sort in the first-level cache.
        Bitonic,
        /// A quicksort down to parts of the given length.
        Quicksort(usize),
        /// A quicksort that partitions only while keys are frequent, down to parts of the given length.
        TiedQuicksort(usize),
    }
}

family! {
    /// The steps for rows with satellite data that are too few to repay a workspace or a sample.
    ShortRowStep {
        /// An enumeration sort in scalar registers: a row's position is the number of keys below its
        /// own.
        ScalarEnumeration,
        /// An enumeration sort that counts the keys below each key with vector comparisons.
        Enumeration,
        /// A vector enumeration sort for keys with one value of the same size, which also moves the
        /// values.
        PairEnumeration,
        /// A sorting network for pairs of a 32-bit key and a 32-bit value.
        PairNetwork,
        /// Sorts packed keys on the stack, and then permutes the rows.
        ShortPackedKeys,
        /// A quicksort down to parts of the given length.
        Quicksort(usize),
        /// A quicksort that partitions only while keys are frequent, down to parts of the given length.
        TiedQuicksort(usize),
    }
}

family! {
    /// The steps for a batch of short segments.
    BatchStep {
        /// Sorts each segment of bare keys with a sorting network of its own.
        Network,
        /// Sorts each segment of 32-bit keys and 32-bit values with a sorting network of its own.
        PairNetwork,
        /// Orders segments of two bare keys in one loop.
        SegmentsOfTwo,
        /// Sorts segments of equal length, each of a few key-value pairs, in scalar registers.
        ScalarEnumeration,
        /// Sorts several segments of bare keys at once, one in each vector lane of a sorting network.
        SegmentNetworks,
        /// Sorts the packed keys of several segments at once, one segment in each vector lane, and then
        /// permutes the rows.
        PackedSegments,
    }
}

family! {
    /// The steps for the argsort of a batch of short segments.
    IndexBatchStep {
        /// A selection sort: finds the least key of each segment, then the next, and so on.
        Minima,
        /// Sorts the packed keys of several segments at once, and writes out their indices.
        PackedSegments,
        /// Plans and argsorts each segment separately.
        OneByOne,
    }
}

family! {
    /// The steps for the argsort of one segment.
    IndexStep {
        /// Orders a few rows on the stack.
        FewRows,
        /// For an argselect: partitions packed keys around the kth, and then those whose prefix ties
        /// with it.
        Quickselect,
        /// Writes the indices of rows with a null key at one end, and sorts only the other rows by that
        /// key.
        Nulls,
        /// Finds the first few rows in one scan with a top-k buffer.
        TopK,
        /// A counting sort, if the key is one number whose range takes at most the given number of
        /// bits.
        CountedIndices(u32),
        /// Packs a prefix of one numeric key above each index in the output, and sorts those packed
        /// keys.
        PackedPrefixes,
        /// Packs key chunks of any keys above each index in the output, and sorts those packed keys.
        /// They are first halved the given number of times, so that progress can be reported part by
        /// part.
        PackedChunks(u32),
        /// Sorts 64-bit packed keys in the workspace, for indices that leave too few bits to a prefix.
        /// They are first halved the given number of times, so that progress can be reported part by
        /// part.
        WidePackedChunks(u32),
        /// Sorts a copy of narrow keys, with the indices as satellite data.
        CopiedKeys,
        /// A heapsort of the indices that compares rows. It needs no memory, and never declines.
        Heap,
    } or Presorted(PresortedStep)
}
