//! Packing the first keys of a few rows into 128 bits each, so that one comparison orders two rows.

use super::key_chunk::TiedKeys;
use super::sort_key::SortKey;
use super::work;
use crate::key::{Order, Word, with_word};
use crate::layout::{Column, Rows};

/// The normalised keys of one row, the more significant word first. No key straddles the two.
pub type WideKey = [u64; 2];

impl TiedKeys<'_> {
    /// Packs the leading keys of each row, as long as they are numbers and fit. `packed` must have an entry
    /// of zeros for each row. Returns whether all keys were packed, or `None` if the first is not a number
    /// or some pointer is null.
    #[inline(always)]
    pub fn pack_numbers(&self, rows: &Rows, packed: &mut [WideKey]) -> Option<bool> {
        let is_packable =
            |key: &SortKey| key.key_type.is_number() && key.key_type.size <= size_of::<u64>();
        let keys = self.keys.resolved.get(self.key_depth.key..)?;
        (keys.first().is_some_and(is_packable) && self.keys.arrow.is_none()).then_some(())?;
        self.keys.check(rows);
        assert!(packed.len() == rows.len());
        let (mut word, mut free) = (0, u64::BITS);
        for key in keys {
            let bits = u8::BITS.wrapping_mul(key.key_type.size as u32);
            if !is_packable(key) || (bits > free && word == 1) {
                return Some(false);
            } else if bits > free {
                (word, free) = (1, u64::BITS);
            }
            free -= bits;
            work::count(packed.len());
            // SAFETY: the caller of `KeyList::new` guaranteed this key in each row, and there is an entry
            // for each.
            unsafe {
                with_word!(key.key_type.size, W => {
                    pack::<W>(key, rows.column(key.column), packed, word, free)
                }; 4 => u32, 8 => u64, 2 => u16, _ => u8)
            }?;
        }
        Some(self.keys.resolved.len() == self.keys.count)
    }
}

/// Sets the normalised key of each row's key in one `word` of its entry, from bit `shift` up.
///
/// # Safety
/// The column has an element for each entry, which holds or points to this key, a `W`.
#[inline(always)]
unsafe fn pack<W: Word>(
    key: &SortKey,
    column: Column,
    packed: &mut [WideKey],
    word: usize,
    shift: u32,
) -> Option<()> {
    let mut pack_by = core::convert::identity(
        #[inline(always)]
        |order: Order<W>| {
            for (row, entry) in packed.iter_mut().enumerate() {
                // SAFETY: the caller guarantees that the column has an element for each entry, which holds
                // or points to this key, a `W`.
                let value = unsafe {
                    let address = key.address_in(column.at(row).cast_const().cast(), key.offset);
                    (!address.is_null()).then(|| address.cast::<W>().read_unaligned())?
                };
                entry[word % 2] |= order.norm_key(value).cast::<u64>() << shift;
            }
            Some(())
        },
    );
    if W::BITS > u8::BITS && key.key_type.is_float() {
        pack_by(Order::new(key.key_type.encoding, key.flags).with_ties(key.flags))
    } else {
        pack_by(Order { flip: key.integer_flip(), ..Order::IDENTITY })
    }
}
