//! Finding the common prefix of some rows' keys, so that no step spends a pass on it.

use super::key_chunk::KeyChunk;
use super::list::KeyDepth;
use super::number_chunk::with_chunk_word;
use super::text::Text;
use super::work;
use crate::key::OrderFlags;
use crate::layout::{CACHE_LINE, init_with, prefetch};
use core::cmp::Ordering;
use core::mem::MaybeUninit;
use core::ops::Range;

impl KeyChunk<'_> {
    /// The order of two rows within the next `limit` bytes of a long key. It omits the length that
    /// [`KeyChunk::common_prefix`] also gives, which lets the C library find it faster.
    #[inline(always)]
    pub fn order_within(&self, a: usize, b: usize, limit: usize) -> Ordering {
        let encoding = self.key.key_type.encoding;
        self.order_of(self.text(a, encoding), self.text(b, encoding), limit)
    }

    /// The order of two strings from [`KeyChunk::text`] within `limit` bytes, in the key's direction.
    #[inline(always)]
    fn order_of(&self, a: Text, b: Text, limit: usize) -> Ordering {
        // SAFETY: the caller of `KeyList::new` guaranteed these strings, and neither ends before this key
        // depth.
        let order = unsafe { self.collation().order_within(a, b, limit) };
        if self.has(OrderFlags::DESCENDING) { order.reverse() } else { order }
    }

    /// For a [long](KeyChunk::is_long) key: the length of the common prefix of two rows from this chunk on,
    /// up to `limit`, and their order within that limit.
    #[inline(never)]
    pub fn common_prefix(&self, a: usize, b: usize, limit: usize) -> (usize, Ordering) {
        work::count(2);
        let [a, b] = [a, b].map(|row| self.text(row, self.key.key_type.encoding));
        // SAFETY: the caller of `KeyList::new` guaranteed these strings, and neither ends before this key
        // depth.
        let (shared, order) = unsafe { self.collation().common_prefix(a, b, limit) };
        (shared, if self.has(OrderFlags::DESCENDING) { order.reverse() } else { order })
    }

    /// The key depth after `shared` more bytes of a long key; or if the key `has_ended`, the start of the
    /// next.
    pub fn after_bytes(&self, shared: usize, has_ended: bool) -> Option<KeyDepth> {
        let key_depth = KeyDepth { byte: self.key_depth.byte + shared, ..self.key_depth };
        if has_ended { self.keys.next_key(key_depth) } else { Some(key_depth) }
    }

    /// For a [long](KeyChunk::is_long) key: locates and prefetches the rest of it in each of `rows`.
    #[inline(never)]
    pub fn strings<'t>(
        &'t self,
        rows: &'t [u64],
        slots: &'t mut [MaybeUninit<Text>],
    ) -> Strings<'t> {
        /// How many bytes of a key of known size are prefetched, beyond its first cache line.
        const FETCHED_BYTES: usize = 4 * CACHE_LINE;
        let texts = self.find_texts(rows, self.key.key_type.encoding, slots);
        for text in if self.collation().ends_at_nul { &[] } else { texts } {
            prefetch(text.after(CACHE_LINE).data, text.size.min(FETCHED_BYTES));
        }
        Strings { key_chunk: self, rows, texts }
    }

    /// Skips the bytes of a long key that all of `count` rows share, where `row` gives each one's index.
    /// Returns `None` if their keys are equal.
    ///
    /// # Safety
    /// The result is only used with those rows. Another row's string may end within the shared bytes.
    #[inline(never)]
    pub unsafe fn skip_shared(&self, count: usize, row: &dyn Fn(usize) -> usize) -> Option<Self> {
        /// The most bytes that one pass compares. This bounds the wasted work if only the last row differs.
        const WINDOW: usize = 256;
        /// The shortest prefix that is skipped. A shorter one saves less than the pass that finds it costs.
        const WORTH_SKIPPING: usize = 4;
        /// How many rows are located and prefetched at a time, besides the first row.
        const FOUND: usize = 31;
        let (mut key_chunk, first) = (*self, row(0));
        let (rows, texts) =
            (&mut [MaybeUninit::uninit(); FOUND + 1], &mut [MaybeUninit::uninit(); FOUND + 1]);
        while key_chunk.is_long() {
            let (mut shared, mut are_equal) = (WINDOW + 1, true);
            let narrow = |(shared, are_equal): (&mut usize, &mut bool), other| {
                let (own, order) =
                    key_chunk.common_prefix(first, other, *shared + usize::from(*are_equal));
                (*shared, *are_equal) = (own.min(*shared), *are_equal && order.is_eq());
                *shared >= WORTH_SKIPPING || *are_equal
            };
            if ![count - 1, count / 2]
                .into_iter()
                .all(|index| narrow((&mut shared, &mut are_equal), row(index)))
            {
                return Some(key_chunk);
            }
            for start in (0..count - 1).step_by(FOUND) {
                let len = (count - 1 - start).min(FOUND + 1);
                let rows = init_with(
                    &mut rows[..len],
                    |index| if index == 0 { first } else { row(start + index) } as u64,
                );
                let strings = key_chunk.strings(rows, texts);
                for (index, &other) in rows.iter().enumerate().skip(1) {
                    let differs =
                        strings.order_within(0, index, shared + usize::from(are_equal)).is_ne();
                    if differs && !narrow((&mut shared, &mut are_equal), other as usize) {
                        return Some(key_chunk);
                    }
                }
            }
            // SAFETY: every row has just been compared with the first, and shares these bytes with it.
            key_chunk = unsafe {
                key_chunk.at(key_chunk.after_bytes(shared, are_equal && shared <= WINDOW)?)
            };
            if !are_equal && shared <= WINDOW {
                break;
            }
        }
        Some(key_chunk)
    }

    /// The key depth at which `rows` may first differ. That is the current depth, unless they all tie on
    /// this chunk or on some bytes of a long key. Returns `None` if their keys are equal.
    pub fn after_shared(&self, rows: Range<usize>) -> Option<KeyDepth> {
        if self.is_long() {
            // SAFETY: only the key depth of the result is kept, and no row is read through it.
            let key_chunk = unsafe { self.skip_shared(rows.len(), &|index| rows.start + index) };
            return key_chunk.map(|key_chunk| key_chunk.key_depth);
        }
        let (first, slots) = (self.norm_key(rows.start), &mut [MaybeUninit::uninit(); 256]);
        let all_tie = match self.as_number_chunk() {
            _ if self.norm_key(rows.end - 1) != first => false,
            Some(number_chunk) => {
                with_chunk_word!(number_chunk, W => {
                    number_chunk.norm_keys::<W>(self.isa, self.rows).slice(rows).all_tie()
                })
            }
            None => rows.clone().step_by(slots.len()).all(|start| {
                self.load_range(start..rows.end.min(start + slots.len()), slots)
                    .iter()
                    .all(|&norm_key| norm_key == first)
            }),
        };
        if all_tie { self.next(first) } else { Some(self.key_depth) }
    }
}

/// The rest of a long key in a list of rows. Its methods take positions in that list.
pub struct Strings<'a> {
    key_chunk: &'a KeyChunk<'a>,
    rows: &'a [u64],
    texts: &'a [Text],
}

impl Strings<'_> {
    #[inline(always)]
    fn order_within(&self, a: usize, b: usize, limit: usize) -> Ordering {
        self.key_chunk.order_of(self.texts[a], self.texts[b], limit)
    }

    /// The order of two of the rows by all that is left of their keys.
    #[inline(always)]
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        match (self.order_within(a, b, usize::MAX), self.key_chunk.after_bytes(0, true)) {
            // SAFETY: any rows may be read from the start of a key.
            (Ordering::Equal, Some(key_depth)) => unsafe { self.key_chunk.at(key_depth) }
                .compare(self.rows[a] as usize, self.rows[b] as usize),
            (order, _) => order,
        }
    }
}
