//! The steps, family by family: what the planner says and the driver does.

use crate::engine::inspect::{Digit, RunLimits};
use crate::engine::names::Name;
use crate::engine::steps::divide::Pivot;
use crate::engine::steps::divide::split::Request;
use crate::engine::steps::keys::codes::Offset;
use crate::key::Extent;

pub trait Step: Copy {
    fn name(&self) -> Name;
}

/// An enum of steps. With `or`, it includes the steps of others.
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

/// Lets a rule name an included step by itself.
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
    /// For rows that may be in order already. These need no workspace.
    OrderStep {
        /// Looks at a few keys for signs of order.
        Probe(RunLimits),
        /// Finishes rows that are in order.
        Verify,
        /// Finishes rows that are in reverse order.
        Reverse,
    }
}

family! {
    /// For rows that may be nearly in order. These merge, and need a workspace.
    MergeStep {
        /// Merges a few runs, of which at most this many are long.
        Runs(usize),
        /// Sets aside the few rows that are out of order, and merges them back.
        Strays,
    }
}

family! {
    /// All steps that use the order that rows are in already.
    PresortedStep {} or Order(OrderStep) or Merge(MergeStep)
}

family! {
    /// For any rows whose key is one number.
    NumberStep<W> {
        /// Draws the part's sample.
        Sample,
        /// Finds the least and the greatest rank.
        Range,
        /// Distributes rows into many buckets, in place.
        Split(Request<W>),
    } or Order(OrderStep) or Merge(MergeStep)
}

family! {
    /// For bare keys.
    KeyStep<W> {
        /// Finds whether more keys share this digit than chance explains.
        Collisions(Digit<W>),
        /// A counting sort with a byte for each counter.
        ByteCounting,
        /// A counting sort; with `true`, on several copies of the counters.
        Counting(bool),
        /// Counts a few values by comparing each with all keys.
        Comparing,
        /// Counts the frequent values in a hash table of at most this many slots.
        Hashing(usize),
        /// Sorts the keys other than this rank, and then writes that back.
        HeavyKey(W),
        /// Sorts floats with whole values as 32-bit integers.
        WholeCodes,
        /// Sorts keys as 32-bit offsets.
        OffsetCodes(Offset<W>),
        /// A bucket sort by this digit; with `true`, one that expects even buckets.
        Buckets(Digit<W>, bool),
        /// A sorting network in the first-level cache, on narrow keys or on prefixes of 64-bit ones.
        Bitonic,
        /// A quicksort down to parts of this length.
        Quicksort(usize),
        /// Partitions round the wanted positions, down to a part of this length.
        Quickselect(usize),
        Partition(Pivot<W>),
        /// The paper's pass, with a node in half of each word.
        Pass,
    } or Number(NumberStep<W>) or Shared(SharedStep)
}

family! {
    /// For bare keys that several threads share.
    #[allow(clippy::enum_variant_names)] // these are the steps' names in a trace
    SharedStep {
        /// A counting sort with counters for each thread.
        SharedCounting,
        /// The same with hash tables of at most this many slots.
        SharedHashing(usize),
        /// Partitions into a few parts for each thread.
        SharedPartitions,
    }
}

family! {
    /// For numbers with satellite data.
    RowStep<W> {
        /// Finds the bits that are not the same in all ranks.
        VaryingBits,
        /// A counting sort by this digit.
        RowCounting(Digit<W>),
        /// Two counting sorts, the lower digit first.
        TwoDigits,
        /// A counting sort by these bits of the ranks.
        SqueezedCounting(W),
        /// Sorts 32-bit words of a row's number and a prefix of its rank within this extent.
        PrefixWords(Extent<W>),
        /// The same with 64-bit words.
        WidePrefixWords(Extent<W>),
        /// The same with only these bits of the ranks; with `true`, in 64-bit words.
        SqueezedWords(W, bool),
        /// Sorts each 32-bit key with its 32-bit value as one word.
        PairWords,
        /// A quicksort down to parts of this length.
        Quicksort(usize),
        /// The same, only as long as keys are frequent.
        TiedQuicksort(usize),
        Partition(Pivot<W>),
        /// A partition that keeps equal keys in order.
        StablePartition(Pivot<W>),
        /// The paper's pass, with a node in half of each word.
        Pass,
        /// The same for sparse keys, with this many low bits riding along.
        RadixPass(u32),
        /// The stable sort that needs no memory.
        MergeSort,
    } or Number(NumberStep<W>)
}

family! {
    /// For rows whose keys are read a piece at a time.
    TableStep {
        /// Draws a sample of this piece.
        Sample,
        /// Moves this many first rows to the front, after a scan that finds them.
        Candidates(usize),
        /// Goes on to the next piece, if all rows tie on this one.
        SkipShared,
        /// Sorts by the one number that is left of the keys.
        LastField,
        /// Sorts by one number, and then each run that ties on it.
        FieldThenTies,
        /// Sorts words of a row's number and as many pieces as fit.
        PieceWords,
        /// Sorts by a copy of this piece's ranks, and then each run that ties on it.
        RanksThenTies,
        /// Distributes rows by this piece.
        Split(Request<u64>),
        /// Divides rows in three by comparing their whole keys with a pivot.
        Partition,
        /// Sorts as many rows at a time as words fit, and merges those by comparing.
        MergeSort,
    } or Presorted(PresortedStep)
}

family! {
    /// For a short array that seems nearly in order, or in reverse order.
    GlanceStep {
        /// Moves each stray to its place. The rows are in order up to this one.
        Insertion(usize),
        Reverse,
    }
}

family! {
    /// For bare keys that are too few for a workspace or a sample.
    ShortKeyStep {
        /// A sorting network in registers.
        Network,
        Bitonic,
        Quicksort(usize),
        TiedQuicksort(usize),
    }
}

family! {
    /// The same with satellite data.
    ShortRowStep {
        /// Counts the keys below each one, in scalar registers.
        ScalarEnumeration,
        /// The same in vectors.
        Enumeration,
        /// The same for keys with values of their own size, which it moves as well.
        PairEnumeration,
        /// A sorting network for such pairs of 32 bits each.
        PairNetwork,
        /// Row words on the stack.
        ShortWords,
        Quicksort(usize),
        TiedQuicksort(usize),
    }
}

family! {
    /// For a batch of short segments.
    BatchStep {
        /// A network for each segment of bare keys.
        Network,
        /// The same for 32-bit keys with values of their size.
        PairNetwork,
        /// Orders segments of two bare keys in one loop.
        SegmentsOfTwo,
        /// Sorts equal segments of a few pairs in registers.
        ScalarEnumeration,
        /// Sorts segments of bare keys, one in each lane.
        SegmentNetworks,
        /// The same for row words.
        SegmentWords,
    }
}

family! {
    /// For the indices of a batch of short segments.
    IndexBatchStep {
        /// Finds the least key of each segment, then the next, and so on.
        Minima,
        SegmentWords,
        /// Gives each segment a step of its own.
        Singly,
    }
}

family! {
    /// For the indices of one segment.
    IndexStep {
        /// Orders a few rows on the stack.
        FewRows,
        /// For an argselect: partitions packed keys round the kth, and then those that tie with it.
        Quickselect,
        /// Writes the indices of the nulls apart, and sorts only the other rows by this key.
        Nulls,
        /// Scans for the first few rows.
        Candidates,
        /// A counting sort, if the keys are one number whose range takes at most this many bits.
        CountedIndices(u32),
        /// Sorts the indices as row words, by one number.
        PrefixWords,
        /// The same by any keys. This many levels of partitions make the parts that progress shows.
        PieceWords(u32),
        /// Sorts 64-bit row words in the workspace, where the indices leave too few bits.
        WidePieceWords(u32),
        /// Sorts a copy of narrow keys, with the indices as satellite data.
        CopiedKeys,
        /// Compares rows, which needs no memory.
        Heap,
    } or Presorted(PresortedStep)
}
