//! Extension types: a field's metadata may say that its bytes mean more than their format does.

use super::format::{Format, Layout};
use crate::key::{Encoding, KeyType};

/// The extension type of a field, as far as it affects the order of the values.
#[derive(Clone, Copy, PartialEq)]
pub enum Extension {
    /// No extension, or one that is ordered as its storage is. The specification asks a consumer to
    /// treat every extension that it does not know in this way.
    None,
    /// `arrow.bool8`: a byte for each value, which is true unless it is zero.
    Boolean,
    /// DuckDB's `hugeint` or `uhugeint`, which it exports as an `arrow.opaque` of 16 bytes.
    Integer128(Encoding),
    /// Any other `arrow.opaque`, whose bytes say nothing of its order.
    Opaque,
}

impl Extension {
    /// Parses a field's metadata: a count, and then that many names and values, each after its length.
    /// Returns `None` if a count or a length is negative.
    ///
    /// # Safety
    /// The pointer is null, or all of the metadata is readable.
    pub unsafe fn of(metadata: *const u8) -> Option<Self> {
        if metadata.is_null() {
            return Some(Self::None);
        }
        let (mut next, mut name, mut parameters) = (metadata, &[][..], &[][..]);
        let number = |at: &mut *const u8| {
            // SAFETY: the caller guarantees that the metadata is readable, and its format has a number
            // here.
            let value = unsafe { at.cast::<i32>().read_unaligned() };
            *at = at.wrapping_add(size_of::<i32>());
            usize::try_from(value).ok()
        };
        let text = |at: &mut *const u8| {
            let len = number(at)?;
            // SAFETY: the caller guarantees that the metadata is readable, and `len` bytes follow a length.
            let bytes = unsafe { core::slice::from_raw_parts(*at, len) };
            *at = at.wrapping_add(len);
            Some(bytes)
        };
        for _ in 0..number(&mut next)? {
            match (text(&mut next)?, text(&mut next)?) {
                (b"ARROW:extension:name", value) => name = value,
                (b"ARROW:extension:metadata", value) => parameters = value,
                _ => {}
            }
        }
        let member = |name| json_string(parameters, name).unwrap_or_default();
        Some(match (name, member(b"vendor_name"), member(b"type_name")) {
            (b"arrow.bool8", ..) => Self::Boolean,
            (b"arrow.opaque", b"DuckDB", b"hugeint") => Self::Integer128(Encoding::Signed),
            (b"arrow.opaque", b"DuckDB", b"uhugeint") => Self::Integer128(Encoding::Unsigned),
            (b"arrow.opaque", ..) => Self::Opaque,
            _ => Self::None,
        })
    }

    /// How values of this extension are read from their `storage`. Returns `None` if they have no
    /// known order, or if the storage is not the one that the extension calls for.
    pub fn format(self, storage: Format) -> Option<Format> {
        match (self, storage.key_type) {
            (Self::None, _) => Some(storage),
            (Self::Boolean, KeyType { size: 1, encoding: Encoding::Signed }) => {
                Some(Format { layout: Layout::Booleans, key_type: KeyType::unsigned(1) })
            }
            (Self::Integer128(encoding), KeyType { size: 16, encoding: Encoding::Bytes }) => {
                Some(Format { key_type: KeyType { size: 16, encoding }, ..storage })
            }
            _ => None,
        }
    }
}

/// The string that a JSON object has under `name`. It handles no escapes, since the vendor and type names
/// that matter have none.
fn json_string<'a>(object: &'a [u8], name: &[u8]) -> Option<&'a [u8]> {
    let mut between_quotes = object.split(|&byte| byte == b'"');
    loop {
        between_quotes.find(|&text| text == name)?;
        if between_quotes.next()?.trim_ascii() == b":" {
            return between_quotes.next();
        }
    }
}
