//! The five phases of Cetin's in-place associative permutation sort, with a wider tag: half of each word.
//!
//! The planner chooses it for dense keys when there is too little workspace for a table of counters. It
//! takes linear time and O(1) words of memory.
//!
//! Once the least normalised key, δ, is subtracted, keys of a narrow range need only the lower half of
//! their words, which the paper calls the *field*. The upper half is a *node*, the paper's word for a
//! counter. So every slot has a node from the start and keeps its key too: nothing moves to make room, and
//! no phase branches on the data. A *ticket* is a row's final position. With δ = 10, and letters for
//! satellite data:
//!
//! ```text
//!               node|field
//! input           13 a   10 b   13 c   12 d
//! encode         0|3 a  0|0 b  0|3 c  0|2 d
//! practice       1|3 a  0|0 b  1|3 c  2|2 d    node k counts the keys k
//! accumulate     0|3 a  1|0 b  1|3 c  2|2 d    node k is where their run starts
//! re-practice    1|2 a  1|0 b  2|3 c  4|1 d    each key has a ticket; node k is where its run ends
//! permute        1|0 b  1|1 d  2|2 a  4|3 c    the tickets and satellites move, the nodes stay
//! restore         10 b   12 d   13 a   13 c    the ends of the runs give back the keys
//! ```
//!
//! Tickets are taken in order, so the pass is stable. In the radix variant only a field's upper bits, its
//! *digit*, select a node, and its `shift` low bits move with the satellite data.

use crate::key::{Order, Word};
use crate::layout::{GROUP, Halves, Rows, load_first};
use crate::simd::{self, Isa, SimdWord};
use core::ops::Range;

/// How many cycles of the permutation are followed at once, so that their cache misses overlap.
const CYCLES: usize = 8;
/// How many swaps of keys are recorded before they are replayed on the satellite data.
const SWAPS: usize = 64;

/// The most rows in a pass. A node must be able to count them all.
pub fn max_len<W: Word>() -> usize {
    W::low_mask((W::BITS / 2).min(u32::BITS)).index()
}

/// Whether one pass can sort `len` rows whose greatest field is `span`. Each digit needs a node, and a
/// ticket has to fit in a field beside the `shift` low bits.
pub fn fits<W: Word>(len: usize, span: W, shift: u32) -> bool {
    let half = W::BITS / 2;
    len <= max_len::<W>()
        && span.bit_len() <= half
        && (span >> shift).is_below(len)
        && (len as u64 - 1).bit_len() + shift <= half
}

/// The least `shift` for which `span >> shift` is below `len`, so that each digit has a node.
pub fn shift_to_fit<W: Word>(len: usize, span: W) -> u32 {
    let shift = span.bit_len().saturating_sub((len as u64).bit_len());
    shift + u32::from(!(span >> shift).is_below(len))
}

/// Consecutive rows whose normalised keys lie from `delta` to `delta + span`, and are sorted together.
#[derive(Clone)]
pub struct Window<W> {
    pub rows: Range<usize>,
    pub delta: W,
    pub span: W,
}

/// Sorts the bare keys of each window. They need no tickets, since their counts alone restore them.
pub fn sort_keys<W: SimdWord>(isa: Isa, keys: &mut [W], order: Order<W>, windows: &[Window<W>]) {
    pass(isa, &mut Rows::from_words(keys), order, windows, 0, |rows, nodes| {
        let words = &mut Halves::<W>::of_keys(rows);
        nodes.practice(words);
        rows.map_keys(isa, nodes.rows.clone(), |word: W| word & !W::low_mask(W::BITS / 2));
        let mut end = 0;
        // This running sum is the accumulate phase.
        nodes.mark_runs(&mut Halves::<W>::of_keys(rows), |count| {
            end += count;
            end
        });
    });
}

/// Orders the rows of each window stably, by all but the `shift` low bits of their fields.
pub fn sort_rows<W: SimdWord>(
    isa: Isa,
    rows: &mut Rows,
    order: Order<W>,
    windows: &[Window<W>],
    shift: u32,
) {
    pass(isa, rows, order, windows, shift, |rows, nodes| {
        // With no shift, a constant zero lets the compiler make a copy of the phases without shifts.
        if shift == 0 {
            Nodes { shift: 0, ..nodes.clone() }.move_rows::<W>(isa, rows)
        } else {
            nodes.move_rows::<W>(isa, rows)
        }
    });
}

/// Encodes the keys, runs `phases` for each window, and decodes them. Each window in turn may use the nodes
/// of all rows, as in the paper's loop over windows. `order` must be one-to-one, because keys are rebuilt
/// from their normalised keys.
#[inline(always)]
fn pass<W: SimdWord>(
    isa: Isa,
    rows: &mut Rows,
    order: Order<W>,
    windows: &[Window<W>],
    shift: u32,
    phases: impl Fn(&mut Rows, &Nodes),
) {
    let field = W::low_mask(W::BITS / 2);
    for &Window { rows: ref own, delta, .. } in windows {
        rows.map_keys(isa, own.clone(), move |key| order.one_to_one_norm_key(key) - delta);
    }
    for Window { rows: own, span, .. } in windows {
        let slots = (*span >> shift).index() + 1;
        let first = own.start.min(rows.len() - slots);
        phases(rows, &Nodes { rows: own.clone(), nodes: first..first + slots, shift });
        spread_marks::<W>(isa, &mut rows.slice(own.clone()), shift);
        // `spread_marks` has cleared the window's own nodes. Now clear those borrowed from other rows.
        for borrowed in [first..own.start, own.end..own.end.max(first + slots)] {
            rows.map_keys(isa, borrowed, move |word: W| word & field);
        }
    }
    for &Window { rows: ref own, delta, .. } in windows {
        rows.map_keys(isa, own.clone(), move |offset| order.key(delta + offset));
    }
}

/// The paper's "imaginary linear subspace": the nodes that count the keys of some rows.
#[derive(Clone)]
struct Nodes {
    rows: Range<usize>,
    nodes: Range<usize>,
    shift: u32,
}

impl Nodes {
    /// Runs the phases for rows with satellite data, up to the first half of the restore.
    #[inline(always)]
    fn move_rows<W: SimdWord>(&self, isa: Isa, rows: &mut Rows) {
        let words = &mut Halves::<W>::of(rows);
        self.practice(words);
        self.accumulate(words);
        self.repractice(words);
        self.permute::<W>(&mut rows.slice(self.rows.clone()));
        let kept = !W::low_mask(W::BITS / 2) | W::low_mask(self.shift);
        rows.map_keys(isa, self.rows.clone(), move |word: W| word & kept);
        self.mark_runs(&mut Halves::<W>::of(rows), |end| end);
    }

    /// Calls `visit` with each row in order, its field, and its node's slot.
    #[inline(always)]
    fn for_fields<W: Word>(
        &self,
        words: &mut Halves<W>,
        visit: impl Fn(&mut Halves<W>, usize, usize, usize),
    ) {
        let (mut row, end) = (self.rows.start, self.rows.end);
        let visit = |words: &mut Halves<W>, row, field: usize| {
            visit(words, row, field, self.nodes.start + (field >> self.shift))
        };
        assert!(end <= words.len());
        while end - row >= GROUP {
            let group = words.slice(row..row + GROUP);
            let fields: [usize; GROUP] = load_first(|offset| group.field(offset));
            fields
                .into_iter()
                .enumerate()
                .for_each(|(offset, field)| visit(words, row + offset, field));
            row += GROUP;
        }
        (row..end).for_each(|row| {
            let field = words.field(row);
            visit(words, row, field)
        });
    }

    /// Algorithm A, practice: counts each key at its node.
    #[inline(always)]
    fn practice<W: Word>(&self, words: &mut Halves<W>) {
        self.for_fields(words, |words, _, _, slot| words.set_node(slot, words.node(slot) + 1));
    }

    /// Algorithm B, accumulate: a prefix sum that turns each count into the first position of its run.
    #[inline(always)]
    fn accumulate<W: Word>(&self, words: &mut Halves<W>) {
        let (mut nodes, mut start) = (words.slice(self.nodes.clone()), 0);
        for slot in 0..nodes.len() {
            let count = nodes.node(slot);
            nodes.set_node(slot, start);
            start += count;
        }
    }

    /// Algorithm C, re-practice: replaces each key's digit by a ticket, its final position.
    #[inline(always)]
    fn repractice<W: Word>(&self, words: &mut Halves<W>) {
        self.for_fields(words, |words, row, field, slot| {
            let ticket = words.node(slot);
            words.set_node(slot, ticket + 1);
            words.set_field(row, self.with_digit(field, ticket));
        });
    }

    /// Algorithm D, permute: a cycle-leader permutation, in which each swap sends the leader's row to the
    /// position on its ticket.
    #[inline(always)]
    fn permute<W: Word>(&self, rows: &mut Rows) {
        let (len, mut swaps) = (rows.len(), [[0; 2]; SWAPS]);
        let mut leaders: [usize; CYCLES] = core::array::from_fn(|row| row);
        let (mut open, mut next) = (CYCLES.min(len), CYCLES);
        while open > 0 {
            let (mut words, mut noted) = (Halves::<W>::of(rows), 0);
            'batch: while noted + CYCLES <= SWAPS {
                let cycles = 0..open;
                for cycle in cycles {
                    let mut leader = leaders[cycle];
                    if words.field(leader) >> self.shift == leader {
                        // This cycle is done, which happens only about log(n) times.
                        let Some(misplaced) =
                            (next..len).find(|&row| words.field(row) >> self.shift != row)
                        else {
                            (next, open) = (len, open - 1);
                            leaders[cycle] = leaders[open];
                            break 'batch;
                        };
                        (leader, leaders[cycle], next) = (misplaced, misplaced, misplaced + 1);
                    }
                    let field = words.field(leader);
                    let ticket = field >> self.shift;
                    words.set_field(leader, words.field(ticket));
                    words.set_field(ticket, field);
                    (swaps[noted % SWAPS], noted) = ([leader as u32, ticket as u32], noted + 1);
                }
            }
            rows.swap_satellites(&swaps[..noted]);
        }
    }

    /// Algorithm E, restore, first half: writes each digit to the field where its run starts. All digits
    /// must have been cleared. The mark of a digit with no keys is overwritten by the next.
    #[inline(always)]
    fn mark_runs<W: Word>(&self, words: &mut Halves<W>, mut end_of: impl FnMut(usize) -> usize) {
        assert!(self.nodes.end <= words.len() && self.rows.end <= words.len());
        let mut mark = |words: &mut Halves<W>, node, slot| {
            let row = self.rows.start + end_of(node);
            if row < self.rows.end {
                let low_bits = if self.shift == 0 { 0 } else { words.field(row) };
                words.set_field(row, self.with_digit(low_bits, slot + 1 - self.nodes.start));
            }
        };
        let mut slot = self.nodes.start;
        while self.nodes.end - slot >= GROUP {
            let group = words.slice(slot..slot + GROUP);
            let nodes: [usize; GROUP] = load_first(|offset| group.node(offset));
            nodes
                .into_iter()
                .enumerate()
                .for_each(|(offset, node)| mark(words, node, slot + offset));
            slot += GROUP;
        }
        (slot..self.nodes.end).for_each(|slot| {
            let node = words.node(slot);
            mark(words, node, slot)
        });
    }

    /// Replaces the digit of a field, and keeps its low bits.
    #[inline(always)]
    fn with_digit(&self, field: usize, digit: usize) -> usize {
        digit << self.shift | field & !(usize::MAX << self.shift)
    }
}

/// Algorithm E, restore, second half: a running maximum copies each marked digit along its run, and clears
/// the nodes.
#[inline(always)]
fn spread_marks<W: SimdWord>(isa: Isa, rows: &mut Rows, shift: u32) {
    let low_bits = W::low_mask(shift);
    let digits = W::low_mask(W::BITS / 2) & !low_bits;
    if let Some(words) = rows.key_words() {
        return simd::running_max(isa, words, digits, low_bits);
    }
    let mut highest = W::ZERO;
    rows.map_keys_in_order(|word: W| {
        highest = highest.max(word & digits);
        highest | word & low_bits
    });
}
