//! The errors of the Rust interface.

use core::fmt;

/// Why an operation did nothing, or stopped early. No element is lost either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A column or the indices differ in length from the keys.
    LengthMismatch,
    /// The accessor does not return the same field of every record.
    NotAField,
    /// The index type cannot hold the number of keys.
    TooLarge,
    /// `k` is outside the table or a segment, or the segments do not fit the rows.
    OutOfRange,
    /// The operation is not offered for these keys.
    UnsupportedKey,
    /// The progress callback asked to stop.
    Cancelled,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::LengthMismatch => "a column or the indices have another length than the keys",
            Self::NotAField => "the accessor does not return the same field of every record",
            Self::TooLarge => "the index type cannot hold the number of keys",
            Self::OutOfRange => "k or a segment is out of range for the table",
            Self::UnsupportedKey => {
                "a pass needs 32- or 64-bit integer keys, with no further key or segments"
            }
            Self::Cancelled => "cancelled by the progress callback",
        })
    }
}

impl core::error::Error for Error {}

pub(super) fn require(holds: bool, otherwise: Error) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(otherwise) }
}
