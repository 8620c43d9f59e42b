//! Reading one array: its bitmap of nulls, and its values in each layout.

use super::format::Layout;
use super::interface::ArrowArray;
use crate::source::text::Text;
use core::hint::select_unpredictable;
use core::ops::Range;

/// Static bytes that stand in for values with none of their own: 0 and 1 for a bit, and a readable address
/// for an empty value.
static BYTES: [u8; 8] = [0, 1, 0, 0, 0, 0, 0, 0];

/// The size of one string view in Arrow's binary view layout.
const VIEW_BYTES: usize = 16;
/// The longest string that is stored inline in its view.
const INLINE_BYTES: usize = 12;

/// An Arrow bitmap, least significant bit first. If it has no buffer, all bits count as set.
#[derive(Clone, Copy)]
pub struct Bitmap {
    bytes: *const u8,
    offset: usize,
}

impl Bitmap {
    /// The bitmap with all bits set: no row is null.
    pub const FULL: Self = Self { bytes: core::ptr::null(), offset: 0 };

    /// The validity bitmap of an array's rows from `skip` on. A set bit means that the row is not null.
    ///
    /// # Safety
    /// The array has been validated.
    #[inline(always)]
    pub unsafe fn of(array: &ArrowArray, skip: usize) -> Self {
        if array.null_count == 0 || array.n_buffers == 0 {
            return Self::FULL;
        }
        // SAFETY: the caller guarantees that the array has been validated.
        Self { bytes: unsafe { *array.buffers }.cast(), offset: array.offset as usize + skip }
    }

    #[inline(always)]
    pub fn is_full(self) -> bool {
        self.bytes.is_null()
    }

    /// The bit of one row.
    ///
    /// # Safety
    /// The array has this row.
    #[inline(always)]
    pub unsafe fn get(self, row: usize) -> bool {
        let bit = self.offset + row;
        // SAFETY: the caller guarantees that the array has this row.
        self.is_full() || unsafe { *self.bytes.add(bit / 8) } >> (bit % 8) & 1 != 0
    }

    /// The bits of 1 to 64 rows, in the low bits of a word. The higher bits are unspecified.
    ///
    /// # Safety
    /// The array has these rows.
    #[inline(always)]
    pub unsafe fn word(self, rows: Range<usize>) -> u64 {
        if self.is_full() {
            return u64::MAX;
        }
        let (start, end) = (self.offset + rows.start, self.offset + rows.end);
        // SAFETY: the caller guarantees that the array has these rows.
        let bytes = unsafe {
            core::slice::from_raw_parts(self.bytes.add(start / 8), end.div_ceil(8) - start / 8)
        };
        let word = match bytes.first_chunk() {
            Some(&first) => {
                u128::from(u64::from_le_bytes(first)) | u128::from(bytes[bytes.len() - 1]) << 64
            }
            None => bytes.iter().rfold(0, |word, &byte| word << 8 | u128::from(byte)),
        };
        (word >> (start % 8)) as u64
    }
}

/// The buffers of one array, from some row on.
#[derive(Clone, Copy)]
pub struct Buffers {
    pub layout: Layout,
    pub validity: Bitmap,
    /// The array's second buffer, which holds values, offsets or views. `strings` lists the buffers after
    /// it.
    data: *const u8,
    strings: *const *const u8,
    offset: usize,
}

impl Buffers {
    /// The buffers of an array's rows from `skip` on.
    ///
    /// # Safety
    /// The array has been validated for this layout.
    #[inline(always)]
    pub unsafe fn of(array: &ArrowArray, layout: Layout, skip: usize) -> Self {
        let (list, offset) =
            (array.buffers.cast::<*const u8>().cast_const(), array.offset as usize + skip);
        // SAFETY: the caller guarantees that the array has been validated for this layout.
        let (validity, data) = unsafe {
            match layout {
                Layout::Null | Layout::Unknown => (Bitmap::FULL, BYTES.as_ptr()),
                Layout::Fixed(0) => (Bitmap::of(array, skip), BYTES.as_ptr()),
                _ => (Bitmap::of(array, skip), *list.add(1)),
            }
        };
        Self { layout, validity, data, strings: list.wrapping_add(2), offset }
    }

    /// Whether two arrays, and all their children, refer to the same part of the same buffers.
    ///
    /// # Safety
    /// Each pointer in the arrays and their children is null or valid.
    pub unsafe fn are_same(a: &ArrowArray, b: &ArrowArray) -> bool {
        /// Children that nest deeper than this count as different, which bounds the stack.
        const MAX_DEPTH: usize = 64;
        unsafe fn within(a: *const ArrowArray, b: *const ArrowArray, depth: usize) -> bool {
            let shape = |it: &ArrowArray| {
                (it.length, it.offset, it.n_buffers, it.n_children, it.null_count == 0)
            };
            // SAFETY: the caller guarantees that each pointer in the arrays and their children is null or
            // valid, and no list is read beyond its count.
            unsafe {
                let (Some(a), Some(b)) = (a.as_ref(), b.as_ref()) else { return a == b };
                // Only views have more than three buffers. Their last buffer lists sizes and is made anew
                // for each export, so it is not compared.
                let mut buffers = 0..(a.n_buffers - i64::from(a.n_buffers > 3)).max(0) as usize;
                let mut children = 0..a.n_children.max(0) as usize;
                let has_lists = |it: &ArrowArray| {
                    (buffers.is_empty() || !it.buffers.is_null())
                        && (children.is_empty() || !it.children.is_null())
                };
                (shape(a) == shape(b) && has_lists(a) && has_lists(b) && depth < MAX_DEPTH)
                    && buffers.all(|index| *a.buffers.add(index) == *b.buffers.add(index))
                    && children.all(|index| {
                        within(*a.children.add(index), *b.children.add(index), depth + 1)
                    })
                    && within(a.dictionary, b.dictionary, depth + 1)
            }
        }
        // SAFETY: the caller guarantees that each pointer in the arrays and their children is null or
        // valid.
        unsafe { within(a, b, 0) }
    }

    /// Whether two arrays of one layout have the same values, up to the length of the shorter.
    ///
    /// # Safety
    /// Both arrays have been validated for this layout.
    pub unsafe fn agree(a: &ArrowArray, b: &ArrowArray, layout: Layout) -> bool {
        let mut rows = 0..a.length.min(b.length) as usize;
        // SAFETY: the caller guarantees that both arrays have been validated for this layout, and `rows` is
        // within both.
        unsafe {
            let value = |array, row| {
                Self::of(array, layout, 0).value(row).map(|text| text.bytes(usize::MAX, false))
            };
            rows.is_empty()
                || Self::are_same(a, b)
                || (layout != Layout::Unknown && rows.all(|row| value(a, row) == value(b, row)))
        }
    }

    /// Whether each index stands for the same value in all of the dictionaries. They may then differ only
    /// by appended values.
    ///
    /// # Safety
    /// All dictionaries have been validated for this layout.
    pub unsafe fn all_agree(
        dictionaries: &mut dyn Iterator<Item = &ArrowArray>,
        layout: Layout,
    ) -> bool {
        let Some(mut longest) = dictionaries.next() else { return true };
        for own in dictionaries {
            // SAFETY: the caller guarantees that all dictionaries have been validated for this layout.
            if !unsafe { Self::agree(longest, own, layout) } {
                return false;
            }
            longest = if own.length >= longest.length { own } else { longest };
        }
        true
    }

    /// The values, if they are bits.
    #[inline(always)]
    pub fn bits(&self) -> Bitmap {
        Bitmap { bytes: self.data, offset: self.offset }
    }

    pub fn may_be_null(&self) -> bool {
        self.layout == Layout::Null || !self.validity.is_full()
    }

    /// Where a row's `size` bytes lie in the second buffer.
    #[inline(always)]
    pub fn at(&self, row: usize, size: usize) -> *const u8 {
        self.data.wrapping_add((self.offset + row) * size)
    }

    /// Reads a row's `size` bytes in the second buffer as an unsigned number.
    ///
    /// # Safety
    /// The second buffer has `size` bytes for this row.
    #[inline(always)]
    pub unsafe fn number(&self, row: usize, size: usize) -> u64 {
        // SAFETY: the caller guarantees that the second buffer has `size` bytes for this row.
        unsafe {
            match size {
                4 => self.at(row, 4).cast::<u32>().read_unaligned().into(),
                8 => self.at(row, 8).cast::<u64>().read_unaligned(),
                2 => self.at(row, 2).cast::<u16>().read_unaligned().into(),
                _ => self.at(row, 1).read().into(),
            }
        }
    }

    /// A row's bytes, or `None` for a null, whose slot is not read.
    ///
    /// # Safety
    /// The array has this row.
    #[inline(always)]
    pub unsafe fn value(&self, row: usize) -> Option<Text> {
        // SAFETY: the caller guarantees that the array has this row, and the array's producer vouches for
        // the offsets and views in it.
        unsafe {
            self.validity.get(row).then_some(())?;
            let (data, size) = match self.layout {
                Layout::Null | Layout::Unknown => return None,
                Layout::Booleans => (&raw const BYTES[usize::from(*self.at(row, 1) != 0)], 1),
                Layout::Bits => (&raw const BYTES[usize::from(self.bits().get(row))], 1),
                Layout::Fixed(size) => (self.at(row, size), size),
                Layout::Offsets(_) | Layout::Views => return Some(self.text(row, true).text),
            };
            Some(Text { data, size })
        }
    }

    /// A row's string, or an empty one if `is_valid` is false. No branch depends on the validity or the
    /// length, which are hard to predict.
    ///
    /// # Safety
    /// The array has this row and holds strings. If `is_valid` is set, the row is not null.
    #[inline(always)]
    pub unsafe fn text(&self, row: usize, is_valid: bool) -> BufferedText {
        // SAFETY: the caller guarantees that the array has this row and holds strings. Both string layouts
        // have a buffer after the offsets or the views, and only a valid row's buffer index is used.
        let (data, size, has_word) = unsafe {
            if let Layout::Offsets(size) = self.layout {
                let (start, end) =
                    (self.number(row, size) as usize, self.number(row + 1, size) as usize);
                (
                    (*self.strings).wrapping_add(start),
                    end.wrapping_sub(start),
                    end >= size_of::<u64>(),
                )
            } else {
                let view = self.at(row, VIEW_BYTES);
                let [size, _, buffer, start] = view.cast::<[u32; 4]>().read_unaligned();
                let is_far = is_valid & (size as usize > INLINE_BYTES);
                let far = (*self.strings.add(select_unpredictable(is_far, buffer as usize, 0)))
                    .wrapping_add(start as usize);
                (select_unpredictable(is_far, far, view.add(4)), size as usize, row > 0)
            }
        };
        let text = Text {
            data: select_unpredictable(is_valid, data, BufferedText::EMPTY.text.data),
            size: select_unpredictable(is_valid, size, 0),
        };
        BufferedText { text, has_word }
    }
}

/// A string, and whether the eight bytes before its end all lie in its buffer. If they do, one load reads
/// any chunk of it.
#[derive(Clone, Copy)]
pub struct BufferedText {
    pub text: Text,
    has_word: bool,
}

impl BufferedText {
    pub const EMPTY: Self = Self {
        text: Text { data: BYTES.as_ptr().wrapping_add(BYTES.len()), size: 0 },
        has_word: true,
    };

    /// The string without its first `bytes` bytes.
    #[inline(always)]
    pub fn after(self, bytes: usize) -> Self {
        Self { text: self.text.after(bytes), ..self }
    }

    /// The result of [`Text::first_bytes`], with the string's size, capped at eight, in the lowest byte.
    ///
    /// # Safety
    /// The string's buffer is readable.
    #[inline(always)]
    pub unsafe fn word(self) -> u64 {
        /// For each length, the factor that moves that many low bytes to the top of a word. A shift would
        /// overflow for length zero.
        const TO_TOP: [u64; 9] =
            [0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1];
        let (data, len) = (self.text.data, self.text.size.min(size_of::<u64>()));
        // SAFETY: the caller guarantees that the buffer is readable. The eight bytes that are loaded lie
        // within the string, or end with it, in which case `has_word` says that the buffer holds them.
        let first = unsafe {
            match self.has_word {
                true => {
                    let last = u64::from_be_bytes(*data.add(len).sub(size_of::<u64>()).cast());
                    last.wrapping_mul(TO_TOP[len]) & !0xFF
                }
                false => self.text.first_bytes(),
            }
        };
        first | len as u64
    }
}

/// The byte ranges that `rows` occupy in an array's first two buffers, or `None` if those overflow `usize`.
pub fn buffers_of(layout: Layout, rows: Range<usize>) -> Option<[Range<usize>; 2]> {
    let bits = rows.start / 8..rows.end.div_ceil(8);
    let slots = |size: usize, more| {
        Some(rows.start.checked_mul(size)?..rows.end.checked_add(more)?.checked_mul(size)?)
    };
    let values = match layout {
        _ if rows.is_empty() => return Some([0..0, 0..0]),
        Layout::Null | Layout::Unknown => 0..0,
        Layout::Booleans => slots(1, 0)?,
        Layout::Bits => bits.clone(),
        Layout::Fixed(size) => slots(size, 0)?,
        Layout::Offsets(size) => slots(size, 1)?,
        Layout::Views => slots(VIEW_BYTES, 0)?,
    };
    Some([bits, values])
}
