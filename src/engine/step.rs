//! The steps by name: what the planner says and the driver does.

use super::divide::Pivot;
use super::divide::split::Request;
use super::inspect::Digit;
use super::keys::codes::Offset;
use crate::key::Extent;
use crate::simd::Bases;

macro_rules! steps {
    ($($(#[$doc:meta])* $name:ident $(($($field:ty),*))?,)*) => {
        #[derive(Clone, Copy)]
        #[allow(dead_code)] // the last few are planned by their names alone
        pub enum Step<W> {
            $($(#[$doc])* $name $(($($field),*))?,)*
        }

        /// A step without its arguments.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Name {
            $($name,)*
        }

        impl<W> Step<W> {
            #[inline(always)]
            pub fn name(&self) -> Name {
                match self {
                    $(Self::$name { .. } => Name::$name,)*
                }
            }
        }

        /// In the order of [`Name`], each ending in a zero for C.
        #[cfg(feature = "trace")]
        pub const NAMES: &[&str] = &[$(concat!(stringify!($name), "\0"),)*];
    };
}

steps! {
    /// Looks at a few keys for signs of order.
    Probe,
    /// Draws the part's sample.
    Sample,
    /// Finds the least and the greatest rank.
    Range,
    /// Finds the bits that are not the same in all ranks.
    VaryingBits,
    /// Counts how often keys share this digit.
    Collisions(Digit<W>),
    /// Finishes rows that are in order already.
    Verify,

    Reverse,
    /// Merges a few runs, of which at most so many are long.
    Runs(usize),
    /// Sets aside the few rows that are out of order, and merges them back.
    Strays,
    /// Moves each of them to its place, in a short array that is in order up to this row.
    Insertion(usize),

    /// A sorting network, for a few vectors of bare keys.
    Network,
    /// The same for 32-bit keys with 32-bit values.
    PairNetwork,
    /// Counts the keys below each one, for a few rows in scalar registers.
    ScalarEnumeration,
    /// The same in vectors.
    Enumeration,
    /// The same for keys with values of their size.
    PairEnumeration,

    /// A counting sort with a byte for each counter.
    ByteCounting,
    /// A counting sort; with `true`, on several copies of the counters.
    Counting(bool),
    /// Counts a few values by comparing each with all keys.
    Comparing,
    /// Counts the frequent values in a hash table of at most so many slots.
    Hashing(usize),
    /// Sorts the keys other than this rank, and then writes that back.
    HeavyKey(W),
    /// Sorts floats with whole values as 32-bit integers.
    WholeCodes,
    /// Sorts wide keys as 32-bit offsets.
    OffsetCodes(Offset<W>),
    /// A bucket sort by this digit; with `true`, one that expects even buckets.
    Buckets(Digit<W>, bool),
    /// The same for even buckets with these bases, which hold only the low halves of their keys.
    HalfBuckets(Digit<W>, Bases),
    /// A sorting network in the first-level cache, on 32-bit keys or on prefixes of wider ones.
    Bitonic,
    /// A quicksort down to parts of at most so many rows.
    Quicksort(usize),
    /// The same for few rows, only as long as keys are frequent.
    TiedQuicksort(usize),

    /// A counting sort of rows by this digit.
    RowCounting(Digit<W>),
    /// Two counting sorts of rows, the lower digit first.
    TwoDigits,
    /// Sorts 32-bit words of a row's number and a prefix of its rank within this extent.
    PrefixWords(Extent<W>),
    /// The same with 64-bit words.
    WidePrefixWords(Extent<W>),
    /// The same on the stack, for a few hundred rows.
    ShortWords,
    /// The same with only these bits of the ranks; with `true`, in 64-bit words.
    SqueezedWords(W, bool),
    /// A counting sort of rows by these bits.
    SqueezedCounting(W),
    /// Sorts each 32-bit key with its 32-bit value as one word.
    PairWords,

    Partition(Pivot<W>),
    /// A partition for the first so many rows, which moves only those.
    Threshold(usize),
    /// A partition that keeps equal keys in order.
    StablePartition(Pivot<W>),
    /// Distributes rows into many buckets, in place.
    Split(Request<W>),
    /// Partitions that so many threads make together.
    SharedPartitions(usize),

    /// The paper's pass, with a node in half of each word.
    Pass,
    /// The same for sparse keys, with so many low bits riding along.
    RadixPass(u32),
    /// The paper's pass with one tag bit.
    TaggedPass,
    /// The stable sort that needs no memory.
    MergeSort,

    /// Goes on to a table's next field, if all rows tie on this one.
    NextField,
    /// Sorts words that hold as many fields as fit.
    FieldWords,
    /// Sorts by one field, and then each run that ties on it.
    FieldThenTies,
    /// Orders segments of two bare keys in one loop.
    SegmentsOfTwo,
    /// Sorts short segments of bare keys, one in each lane.
    SegmentNetworks,
    /// The same for words that hold fields and row numbers.
    SegmentWords,
    /// Collects the rows within a threshold, for the indices of the first few.
    Candidates,
    /// The same with no memory.
    Heap,
}

/// A set of steps.
#[derive(Clone, Copy, Default)]
pub struct Steps(u64);

impl Steps {
    #[inline(always)]
    pub fn has(self, step: Name) -> bool {
        self.0 >> step as u32 & 1 != 0
    }

    #[inline(always)]
    pub fn with(self, step: Name) -> Self {
        Self(self.0 | 1 << step as u32)
    }

    #[cfg(feature = "trace")]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}
