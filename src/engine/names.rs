//! The name of each step, for the trace and for the sets of steps that have declined.
//! [`plan::step`](super::plan::step) says what each step does.

macro_rules! names {
    ($($name:ident)*) => {
        /// Identifies a step, without its parameters.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Name {
            $($name,)*
        }

        const _: () = assert!([$(Name::$name,)*].len() <= u64::BITS as usize, "a set has a bit for each");

        /// The names as text, in the order of [`Name`]. Each ends in a NUL, so that it is a C string.
        #[cfg(feature = "trace")]
        pub const NAMES: &[&str] = &[$(concat!(stringify!($name), "\0"),)*];
    };
}

names! {
    CheckPresortedness Sample Range Collisions VaryingBits ReadChunk
    Verify Reverse Runs DropMerge Insertion
    Network PairNetwork ScalarEnumeration Enumeration PairEnumeration ShortPackedKeys
    ByteCounting Counting SharedCounting SharedHashing
    EqualityCounting Hashing HeavyKey WholeCodes OffsetCodes Buckets Bitonic
    RowCounting TwoDigits BitsCounting PackedBits PackedPrefixes WidePackedPrefixes PairWords
    Quicksort TiedQuicksort Quickselect Partition StablePartition Distribute SharedPartitions
    Pass RadixPass MergeSort
    FewRows LastNumber NumberThenTies SkipShared PackedChunks WidePackedChunks CachedKeysThenTies TopK
    CountedIndices CopiedKeys Nulls Heap
    SegmentsOfTwo SegmentNetworks PackedSegments Minima OneByOne
}

/// A set of steps, with one bit for each [`Name`].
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
