//! Segments that are interleaved, as the columns of a matrix are.
//!
//! A *block* is a matrix whose columns are segments. These are made contiguous and handed to the usual sort
//! or argsort. Neighbouring segments are copied to the workspace as a [`Tile`], which stays in cache.
//! Segments too long for that are transposed in place, or if they are only read, viewed with a stride.

use super::argsort::{Indices, argsort, sizes, table_workspace_size};
use super::segments::{KeyedRows, Segments};
use super::settings::{Settings, with_visit};
use super::sort::{sort_table, table_bytes};
use super::tile::{Shape, Tile};
use crate::engine::drive::indices::Slots;
use crate::engine::limit::limit;
use crate::engine::memory::{ALIGN, Arena, MAX_PER_THREAD, Memory, STACK_WORKSPACE};
use crate::engine::plan::KeyShape;
use crate::engine::queue;
use crate::engine::visit::{Cancelled, Progress, Visit, Wanted};
use crate::layout::{Byte, Column, Rows, Transposition, Unaligned};
use crate::simd::{Isa, SimdWord};
use crate::source::{KeyList, SortKey, TiedKeys};
use core::array::from_fn;
use core::ops::Range;

/// The stack for tiles if the workspace has less. Without it, short segments would move one row at a time.
const STACK_BYTES: usize = 4 << 10;
/// The fewest bytes that a tile should take from each row of a matrix. With fewer, each row costs a cache
/// miss for little data, and a transposition in place is faster.
const TILE_MIN_ROW_BYTES: usize = limit(128, 8);
/// The bytes for each row that a full argsort adds to the workspace, so that segments too long for the usual
/// one still fit a tile. A table's argsort may take 8, and the segment in hand needs up to half of those.
const MORE_BYTES_PER_ROW: usize = 4;
/// The fewest bytes in each run that a transposition in place moves. Shorter ones cost more to find than a
/// narrow tile does to copy.
const RUN_MIN_BYTES: usize = limit(256, 16);
/// The transposed segments that are sorted at a time, which the threads share. Their offsets lie on the stack.
const LISTED_SEGMENTS: usize = 64;
/// The most reports to a progress callback. The threads wait for each other before each.
const REPORTS: usize = 16;

/// What is done with contiguous segments. The indices, if there are any, come with them.
type Operation<'a> = &'a (dyn Fn(KeyedRows, Option<Rows>, Settings) + Sync);

/// [`sort_table`] for equal segments of which each `interleave` neighbours are the columns of a matrix.
#[inline(always)]
pub fn sort_interleaved(
    table: KeyedRows,
    interleave: usize,
    wanted: Wanted,
    settings: Settings,
    progress: Option<Progress>,
) -> Result<(), Cancelled> {
    let Some(shape) = Shape::of(table.segments, interleave) else {
        return sort_table(table, wanted, settings, progress);
    };
    // Only a callback cancels.
    let sort: Operation = &|table, _, settings| _ = sort_table(table, wanted, settings, None);
    let bytes = bytes_for_tiles(&table, 0, &settings);
    Call { table: &table, shape, indices: None, operation: sort }.run(&[bytes], settings, progress)
}

/// [`argsort`] for such segments. Their indices are interleaved in the same way. It finds no groups.
#[inline(always)]
pub fn argsort_interleaved<I: SimdWord>(
    table: &KeyedRows,
    interleave: usize,
    indices: Indices<I>,
    settings: Settings,
) -> Result<(), Cancelled> {
    let Some(shape) = Shape::of(table.segments, interleave).filter(|_| !indices.slots.is_empty())
    else {
        return argsort(table, indices, settings);
    };
    let Indices { slots, first, kth, progress, .. } = indices;
    let write: Operation = &|table, mut indices, settings| {
        // SAFETY: these rows are some of the slots, or their place in a tile.
        let slots: &mut Slots<I> = unsafe { indices.as_mut().expect("it has indices").as_slots() };
        // Only a callback cancels.
        _ = argsort(&table, Indices { kth, ..Indices::new(slots, first) }, settings)
    };
    let bytes = bytes_for_indices(table, shape, first, size_of::<I>(), &settings);
    let indices = Some(Rows::from_slots(slots, 1));
    Call { table, shape, indices, operation: write }.run(&bytes, settings, progress)
}

/// [`table_workspace_size`] for such segments.
pub fn interleaved_workspace_size(
    table: &KeyedRows,
    interleave: usize,
    index_size: usize,
    settings: &Settings,
) -> usize {
    match Shape::of(table.segments, interleave) {
        Some(shape) => bytes_for_indices(table, shape, None, index_size, settings)[0],
        None => table_workspace_size(table, index_size, settings),
    }
}

/// The usual workspace, with room for tiles as far as its limit allows. It is too large for the stack,
/// which has no room for it beside the frames of two operations.
#[inline(never)]
fn bytes_for_tiles(table: &KeyedRows, index_size: usize, settings: &Settings) -> usize {
    let (len, row_size) = (table.rows.len(), table.rows.row_size());
    let threads = settings.threads_for(len);
    let usual = table_bytes(&table.keys, len, row_size, settings.stable, threads);
    let tiles = len.saturating_mul(row_size.saturating_add(index_size));
    usual.max(usual.saturating_add(tiles).min(MAX_PER_THREAD * threads)).max(STACK_WORKSPACE + 1)
}

/// The workspace with which one segment gets its indices at full speed, and the usual one.
fn bytes_for_indices(
    table: &KeyedRows,
    shape: Shape,
    first: Option<usize>,
    index_size: usize,
    settings: &Settings,
) -> [usize; 2] {
    let key = KeyShape::of(&TiedKeys::new(Isa::get(), &table.keys).key_chunk(&table.rows));
    let one = Segments::Equal { count: 1, len: shape.len };
    let [all, usual] = sizes(one, key, first, index_size, settings.threads_for(shape.len), 0);
    let tiles = bytes_for_tiles(table, index_size, settings);
    let wide_tile = Tile::bytes_for(
        TILE_MIN_ROW_BYTES.div_ceil(table.rows.row_size()),
        shape.len,
        table.rows.row_size().saturating_add(index_size),
    );
    let lacking =
        wide_tile.saturating_mul(settings.threads_for(table.rows.len())).saturating_sub(tiles);
    let more = if first.is_none() {
        lacking.min(table.rows.len().saturating_mul(MORE_BYTES_PER_ROW))
    } else {
        0
    };
    [tiles.saturating_add(all - usual).saturating_add(more), tiles]
}

struct Call<'a> {
    /// It is borrowed exclusively unless there are indices, and then it is only read.
    table: &'a KeyedRows<'a>,
    shape: Shape,
    indices: Option<Rows<'a>>,
    operation: Operation<'a>,
}

impl Call<'_> {
    #[inline(never)]
    fn run(
        &self,
        bytes: &[usize],
        mut settings: Settings,
        progress: Option<Progress>,
    ) -> Result<(), Cancelled> {
        let (KeyedRows { rows, keys, .. }, stable) = (self.table, settings.stable);
        let (memory, threads) =
            (core::mem::take(&mut settings.memory), settings.threads_for(rows.len()));
        with_visit((0..rows.len()).into(), progress, |visit, floats| {
            memory.lend_to_team((threads, settings.executor), bytes, usize::MAX, |mut arena| {
                let key_slots = arena.table::<SortKey>(keys.slots_needed());
                let keys = keys.within(floats).resolved_in(key_slots);
                let job = Job { call: self, keys, stable };
                if arena.len() >= STACK_BYTES {
                    return job.all_blocks(arena, visit);
                }
                job.on_stack(visit)
            })
        })
    }
}

/// A call with its keys resolved.
struct Job<'a> {
    call: &'a Call<'a>,
    keys: KeyList<'a>,
    stable: bool,
}

impl Job<'_> {
    /// It is not inlined, so that a call with a workspace needs no stack for tiles.
    #[inline(never)]
    fn on_stack(&self, visit: &mut Visit) -> Result<(), Cancelled> {
        self.all_blocks(Arena::new(&mut [Byte::uninit(); STACK_BYTES + ALIGN]), visit)
    }

    #[inline(never)]
    fn all_blocks(&self, mut arena: Arena, visit: &mut Visit) -> Result<(), Cancelled> {
        let (Call { table, shape, indices, .. }, threads) = (self.call, arena.team().size());
        let width = Tile::width(&table.rows, indices.as_ref(), *shape, arena.len() / threads);
        let is_narrow =
            width < shape.interleave && width * table.rows.row_size() < TILE_MIN_ROW_BYTES;
        let has_long_runs = arena.len() / shape.interleave >= RUN_MIN_BYTES;
        let is_tiled = width > 0 && !(is_narrow && has_long_runs && indices.is_none());

        let blocks = shape.count / shape.interleave;
        let step = if visit.has_callback() { blocks.div_ceil(REPORTS) } else { blocks };
        for start in (0..blocks).step_by(step) {
            let end = blocks.min(start + step);
            if is_tiled {
                let segments = start * shape.interleave..end * shape.interleave;
                self.by_tiles(segments, width, arena.nested());
            } else {
                (start..end).for_each(|block| match indices {
                    None => self.by_transposing(block, arena.nested()),
                    Some(indices) => self.by_striding(block, indices, arena.nested()),
                });
            }
            visit.finished(end * shape.interleave * shape.len)?;
        }
        Ok(())
    }

    /// Runs the operation on contiguous segments.
    fn operate(&self, table: KeyedRows, indices: Option<Rows>, arena: Arena) {
        let settings =
            Settings { stable: self.stable, memory: Memory::Lent(arena), ..Settings::default() };
        (self.call.operation)(table, indices, settings)
    }

    /// The threads take tiles of up to `width` segments in turn.
    fn by_tiles(&self, segments: Range<usize>, width: usize, arena: Arena) {
        let Call { table, shape, indices, .. } = self.call;
        let width = width.min(segments.len().div_ceil(arena.team().size()));
        let work = |tiles: Rows, mut arena: Arena, _: &mut Visit| {
            let tile = Tile::new(&table.rows, indices.as_ref(), *shape, width, &mut arena);
            for start in tiles.position().map(|tile| segments.start + tile * width) {
                let own = start..segments.end.min(start + width);
                // SAFETY: no other tile has these segments, and the call has borrowed what this writes. The
                // copies hold the keys that their rows do.
                unsafe {
                    tile.with(own.clone(), |rows, indices| {
                        let keys = self.keys.of_copies(&rows);
                        let segments = Segments::Equal { count: own.len(), len: shape.len };
                        self.operate(KeyedRows { rows, keys, segments }, indices, arena.nested())
                    })
                }
            }
            Ok(())
        };
        let tiles = &mut Rows::without_bytes(segments.len().div_ceil(width));
        // Only a callback cancels.
        _ = queue::for_each_row(tiles, arena, &mut Visit::everything(), &work);
    }

    fn by_transposing(&self, block: usize, mut arena: Arena) {
        let Shape { len, interleave, .. } = self.call.shape;
        let (all, first) = (&self.call.table.rows, block * interleave * len);
        let transpose = |arena: Arena, direction: fn(Transposition)| {
            let scratch = arena.into_bytes();
            for column in (0..all.column_count()).map(|index| all.column(index)) {
                let column = Column { data: column.at(first), ..column };
                // SAFETY: the call has borrowed the rows exclusively, and they have this block.
                direction(unsafe { Transposition::new(column, [len, interleave], scratch) })
            }
        };
        transpose(arena.nested(), |it| it.apply());
        for start in (0..interleave).step_by(LISTED_SEGMENTS) {
            let count = LISTED_SEGMENTS.min(interleave - start);
            let offsets: [_; LISTED_SEGMENTS + 1] =
                from_fn(|index| Unaligned((first + (start + index.min(count)) * len) as u64));
            // SAFETY: the call has borrowed the rows exclusively.
            let (rows, segments) =
                (unsafe { all.alias(0..all.len()) }, Segments::Wide(&offsets[..=count]));
            self.operate(KeyedRows { rows, keys: self.keys, segments }, None, arena.nested());
        }
        transpose(arena, |it| it.undo());
    }

    /// Writes the indices of one segment after another, and then interleaves them.
    fn by_striding(&self, block: usize, indices: &Rows, mut arena: Arena) {
        let (Shape { len, interleave, count }, all) = (self.call.shape, &self.call.table.rows);
        let each = indices.len() / count;
        for offset in 0..interleave {
            let start = (block * interleave + offset) * each;
            // SAFETY: the call has borrowed the indices exclusively, and only reads the rows.
            unsafe {
                let first = block * interleave * len + offset;
                self.keys.with_every_nth(all, (first, interleave, len), &mut |rows, keys| {
                    let table =
                        KeyedRows { rows, keys, segments: Segments::Equal { count: 1, len } };
                    self.operate(table, Some(indices.alias(start..start + each)), arena.nested())
                })
            }
        }
        let column =
            Column { data: indices.column(0).at(block * interleave * each), ..indices.column(0) };
        // SAFETY: the call has borrowed the indices exclusively, and they have this block.
        unsafe { Transposition::new(column, [each, interleave], arena.into_bytes()) }.undo()
    }
}
