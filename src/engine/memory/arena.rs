//! The arena: a bump allocator that hands out the workspace like a stack.
//!
//! Each step takes what it needs and sizes itself by what is left, so a workspace of any size works. An
//! arena also carries the team that may work in it. One thread's share of an arena has no team.

use crate::engine::team::{MIN_BYTES_PER_THREAD, Team};
use crate::layout::{Byte, assume_init, init_with};
use core::mem::{MaybeUninit, take};

/// Alignment of every allocation from an arena: one cache line.
pub const ALIGN: usize = 64;

/// A lookup table of keys or Arrow batches may take at most one byte in this many of the workspace, so
/// that most of it is left to the steps.
pub(super) const BYTES_PER_TABLE_BYTE: usize = 4;

/// The free part of the workspace, and the team that may use it.
pub struct Arena<'a> {
    free: &'a mut [Byte],
    /// Number of bytes at the end that lie in freshly mapped pages, and are not worth their page
    /// faults.
    expensive: usize,
    team: Team<'a>,
}

impl<'a> Arena<'a> {
    pub fn empty() -> Self {
        Self { free: &mut [], expensive: 0, team: Team::ALONE }
    }

    pub fn new(bytes: &'a mut [Byte]) -> Self {
        let padding = (bytes.as_ptr().addr().wrapping_neg() % ALIGN).min(bytes.len());
        let usable = (bytes.len() - padding) / ALIGN * ALIGN;
        Self { free: &mut bytes[padding..padding + usable], ..Self::empty() }
    }

    /// Number of free bytes.
    pub fn len(&self) -> usize {
        self.free.len()
    }

    /// A child arena over all free space. Whatever is allocated from the child is free again when its
    /// borrow ends.
    pub fn nested(&mut self) -> Arena<'_> {
        Arena { free: self.free, ..*self }
    }

    #[inline(always)]
    pub fn team(&self) -> Team<'a> {
        self.team
    }

    /// The most threads that would each get enough of the free space to sort.
    #[inline(always)]
    pub fn most_threads(&self) -> usize {
        (self.len() / MIN_BYTES_PER_THREAD).max(1)
    }

    pub(super) fn with_team(self, team: Team<'a>) -> Self {
        Self { team, ..self }
    }

    /// Marks all but the first `cheap` bytes as expensive to touch, because each page would fault.
    pub(super) fn expensive_beyond(self, cheap: usize) -> Self {
        Self { expensive: self.len().saturating_sub(cheap) / ALIGN * ALIGN, ..self }
    }

    /// The arena without its expensive bytes. Only for bare keys, whose result is the same with any
    /// workspace. With satellite data, the order of equal keys could depend on the size of the
    /// workspace.
    pub fn cheap(self) -> Self {
        let len = self.len().saturating_sub(self.expensive);
        Self { free: &mut self.free[..len], expensive: 0, ..self }
    }

    pub fn into_bytes(self) -> &'a mut [Byte] {
        self.free
    }

    /// Allocates `len` uninitialised values, or returns `None` if they do not fit.
    #[inline]
    pub fn uninit<T>(&mut self, len: usize) -> Option<&'a mut [MaybeUninit<T>]> {
        const { assert!(align_of::<T>() <= ALIGN) };
        let bytes = len.checked_mul(size_of::<T>()).filter(|&bytes| bytes <= self.len())?;
        if bytes == 0 {
            return Some(&mut []);
        }
        let (block, rest) = take(&mut self.free).split_at_mut(bytes.next_multiple_of(ALIGN));
        self.free = rest;
        // SAFETY: the block starts at a multiple of `ALIGN`, which suffices for `T`. It holds `len`
        // values, and has been split off from `self.free`, so nothing else refers to it.
        Some(unsafe { core::slice::from_raw_parts_mut(block.as_mut_ptr().cast(), len) })
    }

    /// Allocates slots for a lookup table that lasts for the whole call: `wanted` slots, or as many as
    /// fit in the share that [`BYTES_PER_TABLE_BYTE`] allows.
    pub fn table<T>(&mut self, wanted: usize) -> &'a mut [MaybeUninit<T>] {
        self.uninit(wanted.min(self.len() / BYTES_PER_TABLE_BYTE / size_of::<T>()))
            .unwrap_or_default()
    }

    /// Allocates `len` values, each made by `value` from its index. The values are never dropped.
    #[inline(always)]
    pub fn with<T>(&mut self, len: usize, value: impl FnMut(usize) -> T) -> Option<&'a mut [T]> {
        Some(init_with(self.uninit(len)?, value))
    }

    #[inline(always)]
    pub fn filled<T: Copy>(&mut self, len: usize, value: T) -> Option<&'a mut [T]> {
        self.with(len, |_| value)
    }

    /// Builds `count` values, typically one for each thread. `make` gets the index of each, and an
    /// equal share of all free space as an arena with no team.
    pub fn share<T>(
        &mut self,
        count: usize,
        mut make: impl FnMut(usize, Arena<'a>) -> Option<T>,
    ) -> Option<&'a mut [T]> {
        let slots = self.uninit(count)?;
        let share = self.len() / count / ALIGN * ALIGN;
        for (index, slot) in slots.iter_mut().enumerate() {
            slot.write(make(index, Arena { free: self.uninit(share)?, ..Arena::empty() })?);
        }
        // SAFETY: the loop has written every slot, or returned early.
        Some(unsafe { assume_init(slots) })
    }
}
