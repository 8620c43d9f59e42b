//! Comparing two rows by all that is left of their keys.
//!
//! [`KeyChunk::compare`] suits an occasional comparison. A loop takes a [`Comparison`], which is one
//! function pointer that has been chosen beforehand. For a single key with a comparator that is the
//! caller's own function, and for a single string little more than the C library's, so a comparison costs
//! no more than it does in `qsort`.

use super::key_chunk::{KeyChunk, TiedKeys};
use super::sort_key::{Comparator, CompareFn, SortKey};
use super::text::{Collation, Text};
use super::work;
use crate::host::FloatEnvironment;
use crate::key::{Encoding, KeyType, OrderFlags};
use crate::layout::{Column, Rows};
use core::cmp::Ordering;
use core::ffi::{c_int, c_void};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::{with_exposed_provenance, without_provenance_mut};

/// A lifetime that is invariant, and so ties each handle to the one comparison that made it.
type Brand<'id> = PhantomData<fn(&'id ()) -> &'id ()>;

/// A row, in the form that the function of one [`Comparison`] takes: an address, or the row's index.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq)]
pub struct Handle<'id>(u64, Brand<'id>);

/// A comparison function for some rows, none of which may move while it lives.
#[derive(Clone, Copy)]
pub struct Comparison<'id> {
    function: CompareFn,
    /// The third argument of the function.
    context: *mut c_void,
    /// The handle of row 0, and the distance from each row's handle to the next.
    first: usize,
    stride: usize,
    len: usize,
    brand: Brand<'id>,
}

impl<'id> Comparison<'id> {
    /// Calls `body` with a comparison of `len` rows, which `compare` orders given their indices.
    #[inline(always)]
    pub fn by<F: Fn(usize, usize) -> Ordering, R>(
        len: usize,
        compare: &F,
        body: impl for<'any> FnOnce(Comparison<'any>) -> R,
    ) -> R {
        body(Self::calling(len, compare))
    }

    /// A comparison that calls `compare` with row indices. The result must not outlive `compare`.
    #[inline(always)]
    fn calling<F: Fn(usize, usize) -> Ordering>(len: usize, compare: &F) -> Self {
        unsafe extern "C" fn call<F: Fn(usize, usize) -> Ordering>(
            a: *const c_void,
            b: *const c_void,
            compare: *mut c_void,
        ) -> c_int {
            // SAFETY: the context of this function is an `F` that is still borrowed.
            (unsafe { &*compare.cast::<F>() })(a.addr(), b.addr()) as c_int
        }
        let context = core::ptr::from_ref(compare).cast_mut().cast();
        Self { function: call::<F>, context, first: 0, stride: 1, len, brand: PhantomData }
    }

    /// The handle of a row.
    #[inline(always)]
    pub fn handle(&self, row: usize) -> Handle<'id> {
        assert!(row < self.len);
        Handle((self.first + row * self.stride) as u64, PhantomData)
    }

    /// The row index that a handle stands for.
    #[inline(always)]
    pub fn row(&self, handle: Handle<'id>) -> usize {
        (handle.0 as usize - self.first) / self.stride
    }

    /// Turns a list of rows into their handles, lets `body` reorder those, and turns them back.
    #[inline(always)]
    pub fn with_handles<R>(
        &self,
        rows: &mut [u64],
        body: impl FnOnce(&mut [Handle<'id>]) -> R,
    ) -> R {
        rows.iter_mut().for_each(|row| *row = self.handle(*row as usize).0);
        // SAFETY: `Handle` is a transparent wrapper of `u64`, and each entry was just made by
        // `self.handle`.
        let result = body(unsafe { &mut *(core::ptr::from_mut(rows) as *mut [Handle]) });
        rows.iter_mut().for_each(|row| *row = self.row(Handle(*row, PhantomData)) as u64);
        result
    }

    /// Negative if row `a` sorts before row `b`, positive if it sorts after, and else zero.
    #[inline(always)]
    pub fn of(&self, a: Handle<'id>, b: Handle<'id>) -> c_int {
        work::count(1);
        let argument = |handle: Handle| with_exposed_provenance(handle.0 as usize);
        // SAFETY: the brand proves that this comparison's `handle` made both arguments, so they are rows
        // that its function accepts.
        unsafe { (self.function)(argument(a), argument(b), self.context) }
    }

    /// The order of two rows, given their indices.
    #[inline(always)]
    pub fn of_rows(&self, a: usize, b: usize) -> Ordering {
        self.of(self.handle(a), self.handle(b)).cmp(&0)
    }
}

impl KeyChunk<'_> {
    /// The order of two rows by all that is left of their keys.
    #[inline(always)]
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        self.keys_left().compare(self.rows, a, b)
    }

    /// [`TiedKeys::comparing`] for the rows of this key chunk.
    #[inline(always)]
    pub fn comparing<R>(&self, body: impl for<'id> FnOnce(Comparison<'id>) -> R) -> R {
        self.keys_left().comparing(self.rows, body)
    }
}

impl TiedKeys<'_> {
    /// The order of the only two rows of a call. Choosing a [`Comparison`] would take longer than this one
    /// use of it saves.
    #[inline(always)]
    pub fn compare_pair(&self, rows: &Rows) -> Ordering {
        self.keys.check(rows);
        assert!(rows.len() == 2);
        FloatEnvironment::as_caller(self.keys.floats, || self.compare_rows(rows, 0, 1))
    }

    /// The order of two of the rows by all that is left of their keys.
    #[inline(never)]
    pub fn compare(&self, rows: &Rows, a: usize, b: usize) -> Ordering {
        self.comparing(
            rows,
            #[inline(always)]
            |order| order.of_rows(a, b),
        )
    }

    /// Calls `body` with a comparison of the rows by all that is left of their keys. `body` must not
    /// compute with floats, since it may run in the caller's floating-point environment.
    #[inline(always)]
    pub fn comparing<R>(&self, rows: &Rows, body: impl for<'id> FnOnce(Comparison<'id>) -> R) -> R {
        self.keys.check(rows);
        let by_numbers = |a, b| self.compare_rows(rows, a, b);
        let comparison = match self.function_of_addresses(rows) {
            Some((function, context, Column { data, element_size })) => Comparison {
                function,
                context,
                first: data.expose_provenance(),
                stride: element_size,
                len: rows.len(),
                brand: PhantomData,
            },
            None => Comparison::calling(rows.len(), &by_numbers),
        };
        FloatEnvironment::as_caller(
            self.keys.floats,
            #[inline(always)]
            || body(comparison),
        )
    }

    /// A function that compares two rows by their addresses, with its third argument and the column of
    /// those addresses. It needs all keys to be resolved, and the remaining ones to lie in one column.
    #[inline(always)]
    fn function_of_addresses(&self, rows: &Rows) -> Option<(CompareFn, *mut c_void, Column)> {
        let (keys, shared) = (self.keys, self.key_depth.shared_bytes());
        if keys.resolved.len() < keys.count || keys.arrow.is_some() {
            return None;
        }
        if let [key] = &keys.resolved[self.key_depth.key..]
            && key.flags == OrderFlags::default()
        {
            let lone = |function: CompareFn, context, skipped| {
                let column = rows.column(key.column);
                let data = column.data.wrapping_add(key.offset + skipped);
                Some((function, context, Column { data, ..column }))
            };
            let number = without_provenance_mut;
            match (key.comparator, key.key_type) {
                (Some(Comparator { compare, user }), _) => return lone(compare, user, 0),
                (_, KeyType { encoding: Encoding::CString, .. }) => {
                    return lone(compare_c_strings, number(shared), 0);
                }
                (_, KeyType { encoding: Encoding::View, .. }) if key.view.is_none() => {
                    return lone(compare_views, number(shared), 0);
                }
                (_, KeyType { encoding: Encoding::Chars, size }) if shared < size => {
                    return lone(compare_chars, number(size - shared), shared);
                }
                _ => {}
            }
        }
        let context = core::ptr::from_ref(self).cast_mut().cast();
        (rows.column_count() == 1).then(|| (compare_records as CompareFn, context, rows.column(0)))
    }

    /// Compares rows `a` and `b` in any layout. `rows` must be those of the keys, and contain both.
    #[inline(never)]
    fn compare_rows(&self, rows: &Rows, a: usize, b: usize) -> Ordering {
        let (keys, first, shared) = (self.keys, self.key_depth.key, self.key_depth.shared_bytes());
        if let Some(columns) = keys.arrow {
            assert!(rows.position().start == 0);
            // SAFETY: the rows of a `TiedKeys` tie before its key depth, so no string ends within `shared`.
            return unsafe { columns.compare(first, shared, [a, b]) };
        }
        let described = &mut MaybeUninit::uninit();
        let mut orders = (first..keys.count).map(|index| {
            let key =
                keys.resolved.get(index).unwrap_or_else(|| described.write(keys.get(index, rows)));
            let elements = [a, b].map(|row| rows.column(key.column).at(row).cast_const().cast());
            // SAFETY: the caller of `KeyList::new` guaranteed this key in each row, and the two tie before
            // this key depth.
            unsafe { compare_elements(key, elements, if index == first { shared } else { 0 }) }
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// Compares two elements by one key.
///
/// # Safety
/// Both elements hold the key. If it is a string, neither's ends within its first `shared` bytes.
#[inline(always)]
unsafe fn compare_elements(key: &SortKey, elements: [*const u8; 2], shared: usize) -> Ordering {
    work::count(2);
    // SAFETY: the caller guarantees that both elements hold the key; if it is a string, neither's ends
    // within its first `shared` bytes.
    unsafe {
        let [a, b] = elements.map(|element| key.address_in(element, key.offset));
        key.compare(a, b, shared)
    }
}

/// Compares two rows of one column by the keys of a [`TiedKeys`], all of which are resolved.
///
/// # Safety
/// `keys` points to a `TiedKeys`, and the addresses are those of two of its rows.
unsafe extern "C" fn compare_records(
    a: *const c_void,
    b: *const c_void,
    keys: *mut c_void,
) -> c_int {
    // SAFETY: the caller guarantees that `keys` points to a `TiedKeys`, and the addresses are those of two
    // of its rows.
    let TiedKeys { keys, key_depth, .. } = unsafe { &*keys.cast::<TiedKeys>() };
    let (mut left, mut shared) = (&keys.resolved[key_depth.key..], key_depth.shared_bytes());
    while let [key, later @ ..] = left {
        // SAFETY: the caller of `KeyList::new` guaranteed this key in each row, and the two tie before this
        // key depth.
        let order = unsafe { compare_elements(key, [a.cast(), b.cast()], shared) };
        // The last key needs no branch on its result, which would be hard to predict.
        if later.is_empty() || order.is_ne() {
            return order as c_int;
        }
        (left, shared) = (later, 0);
    }
    0
}

/// Compares two char arrays of `size` bytes.
///
/// # Safety
/// Each address has that many readable bytes.
unsafe extern "C" fn compare_chars(a: *const c_void, b: *const c_void, size: *mut c_void) -> c_int {
    // SAFETY: the caller guarantees that each address has that many readable bytes.
    unsafe { crate::host::compare_c_strings(a.cast(), b.cast(), size.addr()) as c_int }
}

/// Compares two C strings from byte `shared` on. Nulls come last.
///
/// # Safety
/// Each address holds a null, or a pointer to a C string of at least `shared` bytes.
unsafe extern "C" fn compare_c_strings(
    a: *const c_void,
    b: *const c_void,
    shared: *mut c_void,
) -> c_int {
    // SAFETY: the caller guarantees that each address holds a null, or a pointer to a C string of at least
    // `shared` bytes.
    unsafe {
        let [a, b] = [a, b].map(|key| key.cast::<*const u8>().read_unaligned());
        if a.is_null() || b.is_null() {
            return a.is_null().cmp(&b.is_null()) as c_int;
        }
        crate::host::compare_c_strings(a.add(shared.addr()), b.add(shared.addr()), usize::MAX)
            as c_int
    }
}

/// Compares two views from byte `shared` on.
///
/// # Safety
/// Each address holds a view of readable bytes.
unsafe extern "C" fn compare_views(
    a: *const c_void,
    b: *const c_void,
    shared: *mut c_void,
) -> c_int {
    let collation = Collation { ends_at_nul: false, folds_case: false };
    // SAFETY: the caller guarantees that each address holds a view of readable bytes.
    unsafe {
        let [a, b] = [a, b].map(|key| key.cast::<Text>().read_unaligned().after(shared.addr()));
        collation.order_within(a, b, usize::MAX) as c_int
    }
}
