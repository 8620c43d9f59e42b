//! The five phases of one pass of Cetin's sort, with a tag of one bit. Step numbers such as A5 are the
//! paper's, and `docs/algorithm.md` lists the five places where this code corrects it.
//!
//! A pass takes linear time. It sorts the *window*: the keys that exceed the least, δ, by less than the
//! number of elements. During the pass each key's word holds a tag above what the paper calls its *field*.
//! A *node* is a counter, an *idle key* is a further copy of a key that has a node, and a *ticket* is a
//! final position.
//!
//! | word     | tag | field                                                            |
//! |----------|-----|------------------------------------------------------------------|
//! | key      | 0   | `norm_key - δ`: the slot of its node, if below `len`                 |
//! | idle key | 0   | after re-practice, its ticket                                    |
//! | node     | 1   | its record: a count, then a position, then the slot it came from |

use crate::key::{Extent, Order, Word};
use crate::layout::Elements;
use core::hint::select_unpredictable;

/// Puts a non-empty prefix of `elements`, which must not be empty, in its final order, and returns its
/// length. `order` must be one-to-one, because keys are rebuilt from their normalised keys.
pub fn pass<W: Word, E: Elements<W> + ?Sized>(elements: &mut E, order: Order<W>) -> usize {
    let mut len = elements.len();
    loop {
        let norm_keys = (0..len).map(|i| order.norm_key(elements.key(i)));
        let extent = norm_keys.fold(Extent::EMPTY, Extent::including);
        if extent.min == extent.max {
            return len;
        } else if extent.span() < W::TOP_BIT && (len as u64 - 1).bit_len() < W::BITS {
            return Subspace { elements, len, order, delta: extent.min }.sort_window();
        }
        // The paper needs the tag bit to be free in every key and every position. Keeping only the lower
        // half of the range frees it.
        len = elements.partition_one_by_one(len, |key| order.norm_key(key) <= extent.midpoint());
    }
}

/// The paper's "imaginary linear subspace", laid over the elements themselves.
struct Subspace<'a, W, E: ?Sized> {
    elements: &'a mut E,
    /// How many of the first elements take part.
    len: usize,
    order: Order<W>,
    /// The least normalised key.
    delta: W,
}

impl<W: Word, E: Elements<W> + ?Sized> Subspace<'_, W, E> {
    /// Orders the elements of the window at the front, and returns their number.
    fn sort_window(mut self) -> usize {
        for i in 0..self.len {
            self.elements.set_key(i, self.order.norm_key(self.elements.key(i)) - self.delta);
        }
        let practiced = self.practice();
        self.accumulate();
        self.repractice();
        self.permute(practiced);
        self.restore(practiced);
        practiced
    }

    /// Algorithm A, practice. The first occurrence of a key becomes a node, which counts the later ones.
    /// Returns how many keys lie in the window.
    fn practice(&mut self) -> usize {
        let (mut i, mut practiced) = (0, 0);
        while i < self.len {
            // A2, A3: pass over nodes and keys outside the window.
            let Some(j) = self.slot_named_by(i) else {
                i += 1;
                continue;
            };
            practiced += 1;
            if self.is_node(j) {
                // A6
                self.set_node(j, self.field(j) + 1);
                i += 1;
            } else {
                // A5. Correction: the paper's "move" would lose one element's satellite data.
                self.elements.swap(i, j);
                self.set_node(j, 0);
                i += usize::from(j <= i);
            }
        }
        practiced
    }

    /// Algorithm B, accumulate: turns each node's count into the last position of its run.
    fn accumulate(&mut self) {
        let mut end = 0;
        for i in 0..self.len {
            // B2. Correction: the node itself takes a position too. Half of the words are nodes,
            // at random, so this selects where the paper branches.
            let (word, is_node) = (self.elements.key(i), self.is_node(i));
            let run = if is_node { self.field(i) + 1 } else { 0 };
            let before = if is_node { end } else { 0 };
            self.elements.set_key(i, word + W::from_index(before));
            end += run;
        }
    }

    /// Algorithm C, re-practice: replaces each idle key's field by a ticket, its final position.
    fn repractice(&mut self) {
        for i in (0..self.len).rev() {
            if let Some(j) = self.slot_named_by(i) {
                // C4
                let ticket = self.field(j);
                self.elements.set_key(i, W::from_index(ticket));
                self.set_node(j, ticket - 1);
            }
        }
    }

    /// Algorithm D, permute: follows the cycles of the tickets. A node that moves records its former slot.
    fn permute(&mut self, practiced: usize) {
        let (mut i, mut outside) = (0, practiced);
        // Correction: the scan ends with the window.
        while i < practiced {
            let ticket = self.slot_named_by(i);
            if self.is_node(i) || ticket == Some(i) {
                // D2, D3
                i += 1;
                continue;
            }
            // D4: a key outside the window goes behind it.
            let mut j = ticket.unwrap_or(outside);
            outside += usize::from(ticket.is_none());
            self.elements.swap(i, j);
            // D6, D7: the inner cycle, of nodes alone.
            while self.is_node(i) {
                let target = self.field(i);
                self.set_node(i, j);
                // Correction: the cycle ends where it began.
                if target == i {
                    break;
                }
                self.elements.swap(i, target);
                j = target;
            }
        }
    }

    /// Algorithm E, restore: a node's former slot gives the key of its whole run.
    fn restore(&mut self, practiced: usize) {
        let mut slot = 0;
        // Correction: the scan ends with the window, which no outside key need follow.
        for i in 0..practiced {
            slot = select_unpredictable(self.is_node(i), self.field(i), slot);
            self.restore_key(i, W::from_index(slot));
        }
        for i in practiced..self.len {
            self.restore_key(i, self.elements.key(i));
        }
    }

    #[inline(always)]
    fn restore_key(&mut self, i: usize, offset: W) {
        self.elements.set_key(i, self.order.key(self.delta + offset));
    }

    #[inline(always)]
    fn is_node(&self, i: usize) -> bool {
        self.elements.key(i) >= W::TOP_BIT
    }

    /// The slot of the node for the key at `i`, or `None` if that is itself a node or lies outside the
    /// window.
    #[inline(always)]
    fn slot_named_by(&self, i: usize) -> Option<usize> {
        // A node's tag makes its field too large as well.
        let field = self.elements.key(i);
        field.is_below(self.len).then(|| field.index())
    }

    #[inline(always)]
    fn field(&self, i: usize) -> usize {
        (self.elements.key(i) & !W::TOP_BIT).index()
    }

    #[inline(always)]
    fn set_node(&mut self, i: usize, record: usize) {
        self.elements.set_key(i, W::TOP_BIT | W::from_index(record));
    }
}
