//! The planner: facts in, step out. Every choice between steps is made here, and nothing is run.
//!
//! The first rule that holds names the step. When a step declines, or has only added to the facts,
//! the rules are read again from the top, without the steps that have declined.

#![forbid(unsafe_code)]

/// `rule!(facts: condition => Step)` returns the step, unless it has declined or is switched off.
macro_rules! rule {
    ($known:ident: let $pattern:pat = $value:expr => $name:ident $($arguments:tt)?) => {
        if $known.allows(Name::$name) && let $pattern = $value {
            return $name $($arguments)?.into();
        }
    };
    ($known:ident: $condition:expr => $name:ident $($arguments:tt)?) => {
        rule!($known: let true = $condition => $name $($arguments)?)
    };
}

/// Returns the step that a group of rules gives, if it gives one.
macro_rules! ask {
    ($rules:expr) => {
        if let Some(step) = $rules {
            return step.into();
        }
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
mod in_place_rules;
mod index_rules;
mod key_rules;
mod order_rules;
mod pivot;
mod row_rules;
mod segment_rules;
mod short_rules;
pub mod step;
mod table_rules;
#[cfg(all(test, feature = "trace"))]
mod tests;
mod thread_rules;
mod tuning;

pub use facts::{Facts, KeyShape, Known};
pub use in_place_rules::avoids_page_faults;
pub use index_rules::{IndexFacts, codes_dictionary, copy_size, for_indices};
pub use key_rules::{are_bare, for_keys};
pub use order_rules::{checks_order_first, if_ordered};
pub use row_rules::for_rows;
pub use segment_rules::{BatchFacts, batch_limits, for_batch, for_index_batch, index_batch_limits};
pub use short_rules::{
    Picks, after_short_check, are_few, enumerates_indices, few_rows, gets_short_check,
    has_short_step, keys_unless_partitioned, may_be_short, rows_unless_partitioned, short_keys,
    short_rows, short_select,
};
pub use table_rules::{for_table, is_merge_leaf, is_short_table, skips_table_rules, wants_few};
pub use thread_rules::{weight_of_numbers, weight_of_table};
