//! One resolved key: where it lies, how it is ordered, and how two values of it compare.

use super::text::{Collation, Text};
use crate::key::{Encoding, KeyType, Order, OrderFlags, Word, with_word};
use core::cmp::Ordering;
use core::ffi::{c_int, c_void};
use core::ops::Range;

/// A comparison function in the manner of `qsort_r`'s: it takes two keys, and then the caller's own
/// argument.
pub type CompareFn = unsafe extern "C" fn(*const c_void, *const c_void, *mut c_void) -> c_int;

/// A caller's comparison function, with the argument that is passed to it.
#[derive(Clone, Copy, Debug)]
pub struct Comparator {
    pub compare: CompareFn,
    pub user: *mut c_void,
}

// SAFETY: `user` is only passed on. A caller who asks for threads has agreed to calls on several.
unsafe impl Sync for Comparator {}

impl Comparator {
    /// The key that is a whole element of the first column, or with `INDIRECT` what that points to.
    #[inline(always)]
    pub fn key(self, flags: OrderFlags) -> SortKey {
        SortKey { comparator: Some(self), ..SortKey::new(0, KeyType::COMPARED, flags) }
    }
}

/// One key of a sort, decoded from the caller's description.
#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub column: usize,
    /// The key's offset from the start of the column's element; or for an indirect key, from where the
    /// element points.
    pub offset: usize,
    pub key_type: KeyType,
    pub flags: OrderFlags,
    /// Whether some row may lack this key. A pointer may be null, and so may a row of an Arrow column.
    pub may_be_null: bool,
    /// Whether it is a nested Arrow key, which reads as a string that is not stored but computed on demand.
    pub is_nested: bool,
    /// For a string view whose layout is not that of [`Text`]: the function that finds its string.
    pub view: Option<unsafe fn(*const u8) -> Text>,
    /// Set for [`Encoding::Compared`], and for no other key.
    pub comparator: Option<Comparator>,
}

impl SortKey {
    /// A key in the first column.
    #[inline(always)]
    pub fn new(offset: usize, key_type: KeyType, flags: OrderFlags) -> Self {
        let may_be_null =
            flags.has(OrderFlags::INDIRECT) | (key_type.encoding == Encoding::CString);
        Self {
            column: 0,
            offset,
            key_type,
            flags,
            may_be_null,
            is_nested: false,
            view: None,
            comparator: None,
        }
    }

    /// Whether the key is one number stored in the row itself.
    #[inline(always)]
    pub fn is_number(&self) -> bool {
        self.key_type.is_number() && !self.flags.has(OrderFlags::INDIRECT)
    }

    /// The bytes of its element that the key occupies, which for an indirect key are the pointer's. Returns
    /// `None` if its offset overflows.
    #[inline(always)]
    pub fn bytes_in_element(&self) -> Option<Range<usize>> {
        let end = self.offset.checked_add(self.key_type.size)?;
        match self.flags.has(OrderFlags::INDIRECT) {
            true => isize::try_from(end).is_ok().then_some(0..size_of::<*const u8>()),
            false => Some(self.offset..end),
        }
    }

    #[inline(always)]
    pub(super) fn collation(&self) -> Collation {
        Collation {
            ends_at_nul: matches!(self.key_type.encoding, Encoding::Chars | Encoding::CString),
            folds_case: self.flags.has(OrderFlags::FOLD_CASE) && self.key_type.is_text(),
        }
    }

    /// Where the bytes at `offset` of an element's key lie, or null if the element's pointer is null.
    ///
    /// # Safety
    /// If the key is indirect, the element starts with an initialised pointer.
    #[inline(always)]
    pub(super) unsafe fn address_in(&self, element: *const u8, offset: usize) -> *const u8 {
        if !self.flags.has(OrderFlags::INDIRECT) {
            return element.wrapping_add(offset);
        }
        // SAFETY: the caller guarantees that if the key is indirect, the element starts with an initialised
        // pointer.
        let target = unsafe { element.cast::<*const u8>().read_unaligned() };
        if target.is_null() { target } else { target.wrapping_add(offset) }
    }

    /// The key at an address as a string, or `None` if it is a null C string. `encoding` is the key's own,
    /// which a caller may pass as a constant.
    ///
    /// # Safety
    /// A key of this type lies at the address.
    #[inline(always)]
    pub(super) unsafe fn text_at(&self, address: *const u8, encoding: Encoding) -> Option<Text> {
        // SAFETY: the caller guarantees that a key of this type lies at the address.
        unsafe {
            match encoding {
                Encoding::View => Some(match self.view {
                    Some(view) if cfg!(not(c_library)) => view(address),
                    _ => address.cast::<Text>().read_unaligned(),
                }),
                Encoding::CString => {
                    let data = address.cast::<*const u8>().read_unaligned();
                    (!data.is_null()).then_some(Text { data, size: usize::MAX })
                }
                _ => Some(Text { data: address, size: self.key_type.size }),
            }
        }
    }

    /// The order of the keys at two addresses. A null address stands for a null key.
    ///
    /// # Safety
    /// A key of this type lies at each address that is not null. If the keys are strings, neither ends
    /// within its first `shared` bytes, which are not compared.
    #[inline(always)]
    pub unsafe fn compare(&self, a: *const u8, b: *const u8, shared: usize) -> Ordering {
        // The usual integers are compared inline, since a call would take longer than they do.
        let is_integer = matches!(self.key_type.encoding, Encoding::Unsigned | Encoding::Signed);
        // SAFETY: the caller guarantees that a key of this type lies at each address that is not null; if
        // the keys are strings, neither ends within its first `shared` bytes, which are not compared.
        unsafe {
            match self.key_type.size {
                _ if a.is_null() || b.is_null() => self.compare_nulls(a, b),
                4 if is_integer => self.compare_integers::<u32>(a, b),
                8 if is_integer => self.compare_integers::<u64>(a, b),
                _ => self.compare_others(a, b, shared),
            }
        }
    }

    /// The bits to invert in an integer key to get its normalised key.
    #[inline(always)]
    pub(super) fn integer_flip<W: Word>(&self) -> W {
        let sign = if self.key_type.encoding == Encoding::Signed { W::TOP_BIT } else { W::ZERO };
        if self.flags.has(OrderFlags::DESCENDING) { !sign } else { sign }
    }

    /// Compares two integer keys of type `W`.
    ///
    /// # Safety
    /// A `W` lies at each address.
    #[inline(always)]
    unsafe fn compare_integers<W: Word>(&self, a: *const u8, b: *const u8) -> Ordering {
        // SAFETY: the caller guarantees that a `W` lies at each address.
        let norm_key =
            |key: *const u8| unsafe { key.cast::<W>().read_unaligned() } ^ self.integer_flip();
        norm_key(a).cmp(&norm_key(b))
    }

    /// The cases of [`SortKey::compare`] that are not inlined.
    ///
    /// # Safety
    /// A key of this type lies at each address. If the keys are strings, neither ends within its first
    /// `shared` bytes.
    #[inline(never)]
    unsafe fn compare_others(&self, a: *const u8, b: *const u8, shared: usize) -> Ordering {
        let KeyType { size, encoding } = self.key_type;
        // Nulls and NaNs keep their end of the order in either direction, so they use `a` and `b`.
        let (first, second) = if self.flags.has(OrderFlags::DESCENDING) { (b, a) } else { (a, b) };
        // SAFETY: the caller guarantees that a key of this type lies at each address; if the keys are
        // strings, neither ends within its first `shared` bytes. A comparator was given together with its
        // argument.
        unsafe {
            match (encoding, self.comparator) {
                (Encoding::Unsigned | Encoding::Signed, _) if size <= size_of::<u128>() => {
                    with_word!(size, W => self.compare_integers::<W>(a, b))
                }
                (Encoding::Unsigned | Encoding::Signed, _) => compare_wide(first, second, size),
                (Encoding::Float { .. }, _) => with_word!(size, W => {
                    let order = Order::<W>::new(encoding, self.flags).with_ties(self.flags);
                    let read = |key: *const u8| order.norm_key(key.cast::<W>().read_unaligned());
                    read(a).cmp(&read(b))
                }; 2 => u16, 4 => u32, _ => u64),
                (_, Some(Comparator { compare, user })) => {
                    compare(first.cast(), second.cast(), user).cmp(&0)
                }
                _ => match [first, second].map(|key| self.text_at(key, encoding)) {
                    [Some(first), Some(second)] => self.collation().order_within(
                        first.after(shared),
                        second.after(shared),
                        usize::MAX,
                    ),
                    _ => self.compare_nulls(a, b),
                },
            }
        }
    }

    /// The order of two keys of which at least one is null. A key is null if its address is, or if it is a
    /// C string whose own pointer is; the two kinds are equal.
    ///
    /// # Safety
    /// A key of this type lies at each address that is not null.
    #[inline(never)]
    unsafe fn compare_nulls(&self, a: *const u8, b: *const u8) -> Ordering {
        let is_c_string = self.key_type.encoding == Encoding::CString;
        // SAFETY: the caller guarantees a C string's pointer at an address that is not null.
        let pointer_at = |key: *const u8| unsafe { key.cast::<*const u8>().read_unaligned() };
        let is_null = |key: *const u8| key.is_null() || (is_c_string && pointer_at(key).is_null());
        let order = is_null(a).cmp(&is_null(b));
        if self.flags.has(OrderFlags::NULLS_FIRST) { order.reverse() } else { order }
    }
}

/// The order of two signed integers of more than 128 bits, as Arrow's widest decimals are.
///
/// # Safety
/// Each address has `size` readable bytes.
#[cold]
unsafe fn compare_wide(a: *const u8, b: *const u8, size: usize) -> Ordering {
    let from_top = |key: *const u8| {
        (0..size).map(move |byte| {
            let place = if cfg!(target_endian = "big") { byte } else { size - 1 - byte };
            // SAFETY: the caller guarantees that each address has `size` readable bytes.
            (unsafe { *key.add(place) }) ^ if byte == 0 { u8::TOP_BIT } else { 0 }
        })
    };
    from_top(a).cmp(from_top(b))
}
