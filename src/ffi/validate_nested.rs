//! Every check on the arrays of a nested Arrow key. Only the rows that a batch leads to are read.

use super::status::*;
use super::validate_buffers::{Written, check_array, check_buffer};
use crate::source::arrow::{
    ArrowArray, ArrowSchema, Bitmap, Buffers, Layout, Lists, Nesting, Node, buffers_of, nesting_of,
};
use core::ops::Range;

/// Checks that an array has some rows, and that each of those leads only to rows that its children have.
///
/// # Safety
/// The schema has passed its check. The array is null or valid, and so is each pointer in it at any depth.
pub(super) unsafe fn check_nested(
    schema: *const ArrowSchema,
    array: *const ArrowArray,
    rows: Range<usize>,
    written: &Written,
) -> Checked<()> {
    // SAFETY: the caller's promise, and each list is as long as has been checked.
    unsafe {
        let (schema, nesting) = (&*schema, nesting_of(schema).ok_or(APSORT_ERR_LAYOUT)?);
        let (array, of_children) = check_own(schema, nesting, array, rows, written)?;
        if let Nesting::Dictionary { is_ordered: false, .. } = nesting {
            return check_nested(schema.dictionary, array.dictionary, of_children, written);
        }
        (0..schema.n_children as usize).try_for_each(|child| {
            check_nested(
                *schema.children.add(child),
                *array.children.add(child),
                of_children.clone(),
                written,
            )
        })
    }
}

/// Checks an array but for its children. Returns it, and the rows that those, or its dictionary, have to have.
///
/// # Safety
/// As for [`check_nested`].
#[inline(never)]
unsafe fn check_own<'a>(
    schema: &ArrowSchema,
    nesting: Nesting,
    array: *const ArrowArray,
    rows: Range<usize>,
    written: &Written,
) -> Checked<(&'a ArrowArray, Range<usize>)> {
    let layout = match nesting {
        Nesting::Leaf(format) => Some(format.layout),
        Nesting::Dictionary { index_size, .. } => Some(Layout::Fixed(index_size)),
        Nesting::Struct => None,
        Nesting::List(_) | Nesting::RunEnds => Some(Layout::Unknown),
    };
    // SAFETY: the caller's promise, and each list is as long as has been checked.
    unsafe {
        let (array, end) = check_array(array, layout, rows.end, written)?;
        let has_list = array.n_children == 0 || !array.children.is_null();
        require(array.n_children == schema.n_children && has_list, APSORT_ERR_LAYOUT)?;
        let offset = array.offset as usize;
        let of_children = match nesting {
            Nesting::Leaf(_) | Nesting::Struct => offset + rows.start..offset + rows.end,
            Nesting::List(lists) => check_lists(array, lists, rows, written)?,
            Nesting::RunEnds => 0..check_runs(schema, array, end, written)?,
            Nesting::Dictionary { index_size, is_ordered } => {
                let values = nesting_of(schema.dictionary).filter(|_| is_ordered);
                let layout = Some(Nesting::layout_if_ordered(values));
                let len = check_array(array.dictionary, layout, 0, written)?.0.length as u64;
                // A signed format has a small letter, and a negative index reads as a large one.
                let is_signed = (*schema.format as u8).is_ascii_lowercase();
                let end = if is_signed { len.min(1 << (8 * index_size - 1)) } else { len };
                let indices = Buffers::of(array, Layout::Fixed(index_size), 0);
                let is_inside =
                    |row| !indices.validity.get(row) || indices.number(row, index_size) < end;
                require(rows.into_iter().all(is_inside), APSORT_ERR_RANGE)?;
                0..len as usize
            }
        };
        Ok((array, of_children))
    }
}

/// Returns the child's rows that some lists take.
///
/// # Safety
/// The array has passed [`check_array`] for these rows.
unsafe fn check_lists(
    array: &ArrowArray,
    lists: Lists,
    rows: Range<usize>,
    written: &Written,
) -> Checked<Range<usize>> {
    let (buffers, layout) = match lists {
        Lists::Fixed(_) => (1, Layout::Null),
        Lists::Offsets(size) => (2, Layout::Offsets(size)),
        Lists::Views(size) => (3, Layout::Fixed(size)),
    };
    require(array.n_buffers == buffers, APSORT_ERR_LAYOUT)?;
    let own = array.offset as usize..(array.offset + array.length) as usize;
    let used = buffers_of(layout, own).ok_or(APSORT_ERR_TOO_LARGE)?;
    // SAFETY: the caller's promise, and the buffers are read only once they have been checked.
    unsafe {
        (0..buffers as usize).try_for_each(|index| {
            check_buffer(array, index, used[index.min(1)].clone(), written)
        })?;
        let (validity, mut hull) = (Bitmap::of(array, 0), None);
        // What lies under a null is never read.
        for row in rows.filter(|&row| validity.get(row)) {
            let Range { start, end } = Node::elements(array, lists, row);
            require(start <= end && isize::try_from(end).is_ok(), APSORT_ERR_LAYOUT)?;
            hull =
                Some(hull.map_or((start, end), |(first, last)| (start.min(first), end.max(last))));
        }
        Ok(hull.map_or(0..0, |(start, end)| start as usize..end as usize))
    }
}

/// Checks that the ends of the runs rise, and reach the array's own `end`. Returns their number.
///
/// # Safety
/// As for [`check_nested`], and the array has its two children.
unsafe fn check_runs(
    schema: &ArrowSchema,
    array: &ArrowArray,
    end: usize,
    written: &Written,
) -> Checked<usize> {
    // SAFETY: the caller's promise, and the ends are read only once they have been checked.
    unsafe {
        let Some(Nesting::Leaf(format)) = nesting_of(*schema.children) else {
            return Err(APSORT_ERR_LAYOUT);
        };
        let (ends, _) = check_array(*array.children, Some(format.layout), 0, written)?;
        let (runs, size, ends) =
            (ends.length as usize, format.key_type.size, Buffers::of(ends, format.layout, 0));
        let last = (0..runs).try_fold(0, |before, run| {
            let own = ends.number(run, size);
            (ends.validity.get(run) && before < own && own >> (8 * size - 1) == 0).then_some(own)
        });
        let is_covered = last.is_some_and(|last| array.length == 0 || last >= end as u64);
        require(is_covered && array.n_buffers == 0, APSORT_ERR_LAYOUT).map(|()| runs)
    }
}
