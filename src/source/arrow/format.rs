//! The parser of format strings, which name a column's type.

use crate::key::{Encoding, KeyType};

/// How an array's buffers hold its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// All values are null, and there is no buffer.
    Null,
    /// A bit for each value.
    Bits,
    /// A byte for each value, which is true unless it is zero.
    Booleans,
    /// This many bytes for each value.
    Fixed(usize),
    /// Offsets of this many bytes into one buffer of strings.
    Offsets(usize),
    /// Sixteen bytes for each string: its length, and then either its bytes or their location.
    Views,
    /// Values that no loader reads from these buffers: those of a nested key, or any of an ordered
    /// dictionary, whose indices are the key.
    Unknown,
}

/// A parsed format string of a type without children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub layout: Layout,
    /// The type that a value is read as. A value with no bytes of its own, such as a bit, is read as one
    /// byte.
    pub key_type: KeyType,
}

impl Format {
    /// Values that are never read, as in an ordered dictionary of an unsupported type.
    pub const UNKNOWN: Self = Self { layout: Layout::Unknown, key_type: KeyType::unsigned(1) };
    /// A nested key, which is read as the string of its normalised form.
    pub const NESTED: Self = Self { layout: Layout::Unknown, key_type: KeyType::VIEW };

    /// Parses a format string. Returns `None` if it is malformed, or its type has children or no order.
    #[inline]
    pub fn parse(text: &[u8]) -> Option<Self> {
        let fixed = |key_type: KeyType| Self { layout: Layout::Fixed(key_type.size), key_type };
        let (signed, unsigned) =
            (|size| fixed(KeyType::signed(size)), |size| fixed(KeyType::unsigned(size)));
        let strings = |layout| Self { layout, key_type: KeyType::VIEW };
        Some(match text {
            b"n" => Self { layout: Layout::Null, ..unsigned(1) },
            b"b" => Self { layout: Layout::Bits, ..unsigned(1) },
            b"c" => signed(1),
            b"s" => signed(2),
            b"i" | b"tdD" | b"tts" | b"ttm" => signed(4),
            b"l" | b"tdm" | b"ttu" | b"ttn" => signed(8),
            // A timestamp ends with its time zone.
            [b't', b'D', unit] | [b't', b's', unit, b':', ..] if b"smun".contains(unit) => {
                signed(8)
            }
            b"C" => unsigned(1),
            b"S" => unsigned(2),
            b"I" => unsigned(4),
            b"L" => unsigned(8),
            // Polars' own names for 128-bit integers.
            b"_pli128" => signed(16),
            b"_plu128" => unsigned(16),
            b"e" => fixed(KeyType::F16),
            b"f" => fixed(KeyType::F32),
            b"g" => fixed(KeyType::F64),
            b"z" | b"u" => strings(Layout::Offsets(4)),
            b"Z" | b"U" => strings(Layout::Offsets(8)),
            b"vz" | b"vu" => strings(Layout::Views),
            [b'w', b':', size @ ..] => match number(size)? {
                0 => Self { layout: Layout::Fixed(0), ..unsigned(1) },
                size => fixed(KeyType { size, encoding: Encoding::Bytes }),
            },
            [b'd', b':', parameters @ ..] => signed(decimal_bits(parameters)? / 8),
            _ => return None,
        })
    }

    /// Parses the format of a dictionary's indices, which have to be integers.
    pub fn parse_index(text: &[u8]) -> Option<Self> {
        Self::parse(text).filter(|_| matches!(text, [letter] if b"cCsSiIlL".contains(letter)))
    }
}

/// Where the values of one level of a nested key lie.
#[derive(Clone, Copy)]
pub enum Nesting {
    /// The values lie in the array's own buffers.
    Leaf(Format),
    /// A value consists of the same row of each child.
    Struct,
    /// A value is a range of rows of the only child.
    List(Lists),
    /// Run-end encoding: the second child has a value for each run, and the first has the rows at which the
    /// runs end.
    RunEnds,
    Dictionary {
        index_size: usize,
        is_ordered: bool,
    },
}

/// How a list's rows in its child are found.
#[derive(Clone, Copy)]
pub enum Lists {
    /// By offsets of this many bytes, one more than there are lists.
    Offsets(usize),
    /// By an offset and a length, each of this many bytes.
    Views(usize),
    /// Every list has this many elements.
    Fixed(usize),
}

impl Nesting {
    /// Parses the format of a type with children. `None` for a map or a union, which have no order.
    #[inline]
    pub fn parse(text: &[u8]) -> Option<Self> {
        Some(match text {
            b"+s" => Self::Struct,
            b"+r" => Self::RunEnds,
            b"+l" => Self::List(Lists::Offsets(4)),
            b"+L" => Self::List(Lists::Offsets(8)),
            b"+vl" => Self::List(Lists::Views(4)),
            b"+vL" => Self::List(Lists::Views(8)),
            [b'+', b'w', b':', len @ ..] => Self::List(Lists::Fixed(number(len)?)),
            _ => return None,
        })
    }

    /// The layout in which an ordered dictionary's `values` are read, which is only to compare batches and
    /// find nulls.
    pub fn layout_if_ordered(values: Option<Self>) -> Layout {
        if let Some(Self::Leaf(format)) = values { format.layout } else { Layout::Unknown }
    }
}

/// The width of a decimal, from its format's parameters: a precision, a scale that may be negative, and
/// optionally the bits.
fn decimal_bits(parameters: &[u8]) -> Option<usize> {
    let mut parts = parameters.split(|&byte| byte == b',');
    let (precision, scale) = (parts.next()?, parts.next()?);
    number(precision).and(number(scale.strip_prefix(b"-").unwrap_or(scale)))?;
    let bits = parts.next().map_or(Some(128), number)?;
    (matches!(bits, 32 | 64 | 128 | 256) && parts.next().is_none()).then_some(bits)
}

/// Parses a string of digits alone, whose value must fit in an `i32`.
fn number(digits: &[u8]) -> Option<usize> {
    let value: i32 = str::from_utf8(digits)
        .ok()
        .filter(|_| digits.iter().all(u8::is_ascii_digit))?
        .parse()
        .ok()?;
    value.try_into().ok()
}
