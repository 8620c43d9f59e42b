//! The workspace, handed out like a stack.
//!
//! Each step takes what it needs and sizes itself by what is left, so a workspace of any size works.
//! The threads go with the memory: one thread's share has none.

use crate::engine::team::{MIN_BYTES_PER_THREAD, Team};
use crate::layout::{Byte, assume_init, init_with};
use core::mem::{MaybeUninit, take};

/// Every piece starts on a cache line.
pub const ALIGN: usize = 64;

/// Bytes of the workspace for each byte that a table of keys or batches may take from the steps.
pub(super) const BYTES_PER_TABLE_BYTE: usize = 4;

pub struct Arena<'a> {
    free: &'a mut [Byte],
    /// How many bytes at the end lie in fresh pages that are not worth their faults.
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

    pub fn len(&self) -> usize {
        self.free.len()
    }

    /// The free space. What is taken from the result is free again when that is dropped.
    pub fn nested(&mut self) -> Arena<'_> {
        Arena { free: self.free, ..*self }
    }

    #[inline(always)]
    pub fn team(&self) -> Team<'a> {
        self.team
    }

    /// The most threads that each get enough of the free space to sort.
    #[inline(always)]
    pub fn most_threads(&self) -> usize {
        (self.len() / MIN_BYTES_PER_THREAD).max(1)
    }

    pub(super) fn with_team(self, team: Team<'a>) -> Self {
        Self { team, ..self }
    }

    /// Marks all but the first `cheap` bytes as dear.
    pub(super) fn expensive_beyond(self, cheap: usize) -> Self {
        Self { expensive: self.len().saturating_sub(cheap) / ALIGN * ALIGN, ..self }
    }

    /// Only the bytes that are not dear. Bare keys make do with those, since their result is the same
    /// with any workspace; the order of equal keys with satellite data is not.
    pub fn cheap(self) -> Self {
        let len = self.len().saturating_sub(self.expensive);
        Self { free: &mut self.free[..len], expensive: 0, ..self }
    }

    pub fn into_bytes(self) -> &'a mut [Byte] {
        self.free
    }

    #[inline]
    pub fn uninit<T>(&mut self, len: usize) -> Option<&'a mut [MaybeUninit<T>]> {
        const { assert!(align_of::<T>() <= ALIGN) };
        let bytes = len.checked_mul(size_of::<T>()).filter(|&bytes| bytes <= self.len())?;
        if bytes == 0 {
            return Some(&mut []);
        }
        let (key_chunk, rest) = take(&mut self.free).split_at_mut(bytes.next_multiple_of(ALIGN));
        self.free = rest;
        // SAFETY: the piece is aligned, holds `len` values and is no longer part of `self`.
        Some(unsafe { core::slice::from_raw_parts_mut(key_chunk.as_mut_ptr().cast(), len) })
    }

    /// Slots for a table that lasts for the whole call: `wanted` ones, or as many as a small share holds.
    pub fn table<T>(&mut self, wanted: usize) -> &'a mut [MaybeUninit<T>] {
        self.uninit(wanted.min(self.len() / BYTES_PER_TABLE_BYTE / size_of::<T>()))
            .unwrap_or_default()
    }

    /// The values are never dropped.
    #[inline(always)]
    pub fn with<T>(&mut self, len: usize, value: impl FnMut(usize) -> T) -> Option<&'a mut [T]> {
        Some(init_with(self.uninit(len)?, value))
    }

    #[inline(always)]
    pub fn filled<T: Copy>(&mut self, len: usize, value: T) -> Option<&'a mut [T]> {
        self.with(len, |_| value)
    }

    /// Divides all free space equally between `count` values that `make` builds in their shares.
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
        // SAFETY: every slot was just written.
        Some(unsafe { assume_init(slots) })
    }
}
