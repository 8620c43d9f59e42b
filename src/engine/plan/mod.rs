//! The planner: facts in, step out. Every choice between steps is made here, and nothing is run.
//!
//! The first rule that holds names the step. When a step declines, or has only added to the facts,
//! the rules are read again from the top, without the steps that have declined.

#![forbid(unsafe_code)]

/// `rule!(facts: condition => Step)` returns the step, unless it has declined or is switched off.
macro_rules! rule {
    ($known:ident: let $pattern:pat = $value:expr => $name:ident $($arguments:tt)?) => {
        if $known.allows(Name::$name) && let $pattern = $value {
            return Step::$name $($arguments)?.into();
        }
    };
    ($known:ident: $condition:expr => $name:ident $($arguments:tt)?) => {
        rule!($known: let true = $condition => $name $($arguments)?)
    };
}

/// The value of a fact; or if it is not known yet, returns the step that finds it out.
macro_rules! need {
    ($fact:expr => $step:expr) => {
        match $fact {
            Some(value) => value,
            None => return $step.into(),
        }
    };
}

mod facts;
mod in_place;
mod keys;
mod pivot;
mod presorted;
mod rows;
mod short;
mod table;
mod team;
#[cfg(all(test, feature = "trace"))]
mod tests;

pub use facts::{Facts, Known};
pub use keys::{are_bare, for_keys};
pub use presorted::if_ordered;
pub use rows::for_rows;
pub use short::{
    Picks, after_glance, are_few, enumerates_indices, few_rows, is_glanced_at, may_be_short,
    short_keys, short_rows, unless_partitioned,
};
pub use table::{
    BatchLimits, IndexWords, batch_limits, candidates, for_batch, for_each_segment, for_table,
    for_top, index_words,
};
pub use team::{ALL_THREADS, queue, useful_threads};
