//! Every nth row of a table as a table of its own, for reading.

use super::key_chunk::TiedKeys;
use super::list::KeyList;
use super::sort_key::Comparator;
use crate::key::OrderFlags;
use crate::layout::{Column, Rows, init_with};
use crate::simd::Isa;
use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

/// The most columns of a view. Their list lies on the stack, since a call may have no workspace.
const MAX_COLUMNS: usize = 32;

impl KeyList<'_> {
    /// Calls `body` with `len` of the rows, `step` apart from row `first` on, and with their keys. Its
    /// elements are as long as that step.
    ///
    /// # Safety
    /// `body` only reads the keys of the rows.
    #[inline(never)]
    pub unsafe fn with_every_nth(
        &self,
        rows: &Rows,
        (first, step, len): (usize, usize, usize),
        body: &mut dyn FnMut(Rows, KeyList),
    ) {
        assert!(first + (len - 1) * step < rows.len());
        let strided = |index: usize| {
            let column = rows.column(index);
            Column { data: column.at(first), element_size: step * column.element_size }
        };
        let slots = &mut [MaybeUninit::uninit(); MAX_COLUMNS];
        // SAFETY: each element of the view starts with one of the table, and only that is read.
        unsafe {
            if let Some(slots) = slots.get_mut(..rows.column_count()) {
                let columns = init_with(slots, strided);
                let view = Rows::from_raw(columns[0], 0..0, &columns[1..], len);
                let keys = self.of_copies(&view);
                return body(view, keys);
            }
            // The view of a wider table has its first column alone, by which a comparator finds the others.
            let table: &Table = &(TiedKeys::new(Isa::get(), self), rows);
            let user = core::ptr::from_ref(table).cast_mut().cast();
            let key = [Comparator { compare: compare_rows, user }.key(OrderFlags::default())];
            let (view, describe) = (Rows::from_raw(strided(0), 0..0, &[], len), |_| key[0]);
            let keys = KeyList::new(&view, &key, 1, &describe);
            body(view, keys)
        }
    }
}

type Table<'a> = (TiedKeys<'a>, &'a Rows<'a>);

/// # Safety
/// `table` is a [`Table`], and the addresses are those of two elements of its first column.
unsafe extern "C" fn compare_rows(a: *const c_void, b: *const c_void, table: *mut c_void) -> c_int {
    // SAFETY: the caller's promise.
    let (keys, rows) = unsafe { &*table.cast::<Table>() };
    let Column { data, element_size } = rows.column(0);
    let [a, b] = [a, b].map(|element| (element.addr() - data.addr()) / element_size);
    keys.compare(rows, a, b) as c_int
}
