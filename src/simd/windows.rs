//! Sorting many small groups at once, one in each lane.

use super::lanes::{Kernel, Lanes};
use super::network::{Compare, Registers, unrolled};
use super::{Isa, Lane, doubles};
use crate::key::{Extent, Order, Word};
use core::mem::MaybeUninit;

/// How many keys of a group are sorted. A multiple of every vector length.
pub const WINDOW: usize = 16;

/// For each group `g` in turn, sorts a window of [`WINDOW`] keys and writes them to `out[to[g]..]`,
/// as far as `out` reaches. A group that is followed by keys no lower than its own thus arrives
/// sorted, and the next group overwrites the surplus.
///
/// The groups come in batches of `WINDOW`. With a `batch_stride`, the batches lie that far apart in
/// `keys`, and a batch's windows are interleaved. Without, a window starts at `keys[to[g]]`.
///
/// The ranks of all keys, padding included, lie within `extent`.
///
/// # Safety
/// Every window lies within `keys` and is initialised.
pub unsafe fn sort_windows<W: Lane>(
    isa: Isa,
    keys: &[MaybeUninit<W>],
    batch_stride: Option<usize>,
    out: &mut [W],
    to: &[u32],
    order: Order<W>,
    extent: Extent<W>,
) {
    assert!(to.len().is_multiple_of(WINDOW));
    let (order, extent) = order.simplified_within(extent);
    W::dispatch(isa, Windows { keys, batch_stride, out, to, order, extent });
}

struct Windows<'a, W> {
    keys: &'a [MaybeUninit<W>],
    batch_stride: Option<usize>,
    out: &'a mut [W],
    to: &'a [u32],
    order: Order<W>,
    extent: Extent<W>,
}

impl<W: Word> Kernel<W> for Windows<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<W>>(self, lanes: L) {
        let Self { keys, batch_stride, out, to, order, extent } = self;
        let mapping = doubles::within(order, extent).filter(|_| L::PREFERS_DOUBLES);
        let order = mapping.unwrap_or(order);
        for (first, to) in (0..).step_by(L::LEN).zip(to.chunks_exact(L::LEN)) {
            // In memory order, vector `r` holds piece `r / LEN` of the window of group `r % LEN`.
            let piece = |r: usize| r / L::LEN * L::LEN;
            let read = |start: usize| {
                debug_assert!(start + L::LEN <= keys.len());
                // SAFETY: `sort_windows` requires that each window is in bounds and initialised.
                unsafe { lanes.read(keys.as_ptr().add(start).cast()) }
            };
            let mut registers = Registers::<W, L, WINDOW>::new(lanes);
            if let Some(stride) = batch_stride {
                let start = first / WINDOW * stride + first % WINDOW;
                unrolled!(r < WINDOW => registers.vectors[r] = read(start + r * WINDOW));
            } else {
                unrolled!(r < WINDOW => registers.vectors[r] = read(to[r % L::LEN] as usize + piece(r)));
                transpose_squares(&mut registers);
            }
            registers.keys_to_ranks(order);
            if const { L::PREFERS_DOUBLES } && mapping.is_some() {
                registers.sort_each_column(Compare::Doubles);
            } else {
                registers.sort_each_column(Compare::Integers);
            }
            transpose_squares(&mut registers);
            registers.ranks_to_keys(order);

            if to.iter().fold(0, |last, &start| last.max(start)) as usize + WINDOW <= out.len() {
                unrolled!(index < WINDOW => {
                    let (group, r) = in_output_order::<W, L>(index);
                    // SAFETY: the window that starts last ends within `out`.
                    unsafe { lanes.write(out.as_mut_ptr().add(to[group] as usize + piece(r)), registers.vectors[r]) }
                });
            } else {
                let mut windows = [[W::ZERO; WINDOW]; WINDOW];
                unrolled!(r < WINDOW => lanes.store(&mut windows[r % L::LEN][piece(r)..], registers.vectors[r]));
                copy_what_fits(&windows, out, to);
            }
        }
    }
}

#[inline(always)]
fn transpose_squares<W: Word, L: Lanes<W>>(registers: &mut Registers<W, L, WINDOW>) {
    if const { L::LEN == 16 } {
        registers.transpose::<16>();
    } else if const { L::LEN == 8 } {
        registers.transpose::<8>();
    } else if const { L::LEN == 4 } {
        registers.transpose::<4>();
    } else if const { L::LEN == 2 } {
        registers.transpose::<2>();
    }
}

/// The group and the vector of the `index`th store, when groups are written one after the other.
#[inline(always)]
fn in_output_order<W: Word, L: Lanes<W>>(index: usize) -> (usize, usize) {
    let pieces = WINDOW / L::LEN;
    (index / pieces, index % pieces * L::LEN + index / pieces)
}

#[inline(always)]
fn copy_what_fits<W: Word>(windows: &[[W; WINDOW]], out: &mut [W], to: &[u32]) {
    for (window, &start) in windows.iter().zip(to) {
        match &mut out[start as usize..] {
            [] => break,
            rest if rest.len() < WINDOW => rest.copy_from_slice(&window[..rest.len()]),
            rest => rest[..WINDOW].copy_from_slice(window),
        }
    }
}
