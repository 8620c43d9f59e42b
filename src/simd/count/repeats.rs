//! Run-length decoding for the output of a counting sort: each index is repeated as often as it was
//! counted, with no branch on the counts.

#[cfg(x86_vectors)]
use crate::simd::arch::cpuid;
use crate::simd::arch::isa::Isa;

/// How many counts [`decode_runs`] takes at a time: 256, so that each index fits a byte.
pub const RUN_BLOCK: usize = 256;
/// The highest count that [`decode_runs`] takes: a run of bytes that one 64-bit store can write.
pub const SHORT_RUN: usize = 8;
/// The output of [`decode_runs`]: room for the longest runs, and for the last store to pass their end.
pub type Runs = [u8; RUN_BLOCK * SHORT_RUN + 64];

/// Repeats each index as often as its count says, and returns how many bytes that makes. Counts
/// are at most [`SHORT_RUN`].
#[inline(always)]
pub fn decode_runs(isa: Isa, counts: &[u8; RUN_BLOCK], out: &mut Runs) -> usize {
    #[cfg(x86_vectors)]
    if matches!(isa, Isa::Avx512(_)) && cpuid::level() == cpuid::Support::V4AndVbmi2 {
        // SAFETY: CPUID has just confirmed x86-64-v4 and VBMI2, which cover the function's features.
        return unsafe { by_compressing(counts, out) };
    }
    let _ = isa;
    const EACH_BYTE: u64 = u64::from_ne_bytes([1; SHORT_RUN]);
    let (mut len, mut run) = (0, 0u64);
    for count in counts.map(|count| count.min(SHORT_RUN as u8)) {
        // SAFETY: `RUN_BLOCK` counts of at most `SHORT_RUN` each keep every write within `out`.
        unsafe { out.as_mut_ptr().add(len).cast::<u64>().write_unaligned(run) };
        len += usize::from(count);
        run = run.wrapping_add(EACH_BYTE);
    }
    len
}

/// [`decode_runs`] with VBMI2. For eight indices at a time, it fills a vector with a run of eight bytes for
/// each, and compresses away the bytes beyond their counts.
#[cfg(x86_vectors)]
#[target_feature(enable = "avx512bw,avx512dq,avx512vbmi2,popcnt")]
#[inline(never)]
fn by_compressing(counts: &[u8; RUN_BLOCK], out: &mut Runs) -> usize {
    use core::arch::x86_64::*;
    const EACH_BYTE: i64 = i64::from_ne_bytes([1; SHORT_RUN]);
    let owners =
        _mm512_mullo_epi64(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_epi64(EACH_BYTE));
    let places = _mm512_set1_epi64(i64::from_le_bytes([0, 1, 2, 3, 4, 5, 6, 7]));
    let (mut len, mut indices) = (0, owners);
    for &eight in counts.as_chunks().0 {
        let counts = _mm512_shuffle_epi8(_mm512_set1_epi64(i64::from_le_bytes(eight)), owners);
        let kept = _mm512_cmplt_epu8_mask(places, counts);
        // Merging into `indices` avoids a false dependency that zeroing has on AMD.
        let runs = _mm512_mask_compress_epi8(indices, kept, indices);
        // SAFETY: each round adds at most a vector, and `out` has one for each round.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().add(len).cast(), runs) };
        len += kept.count_ones() as usize;
        indices = _mm512_add_epi8(indices, _mm512_set1_epi8(8));
    }
    len
}
