//! The planner: a pure function from the facts about a part to the next step. Every choice between
//! steps is made here, and no step is run here.
//!
//! The first rule whose condition holds names the step. When a step declines, or only adds to the
//! facts, the rules are read again from the top, skipping the steps that have declined. [`step`]
//! describes the steps, and `tuning.rs` holds the thresholds.

#![forbid(unsafe_code)]

/// `rule!(facts: condition => Step)` returns the step if the condition holds, unless the step has
/// declined or is switched off. The condition may be `let pattern = value`.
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

/// `ask!(rules)` returns the step that a group of rules has chosen, and falls through if it chose none.
macro_rules! ask {
    ($rules:expr) => {
        if let Some(step) = $rules {
            return step.into();
        }
    };
}

/// `need!(fact => Step)` evaluates to the fact's value. If the fact is not known yet, it returns the
/// step that finds it out.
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
    ShortSample, after_short_check, are_few, enumerates_indices, few_rows, gets_short_check,
    has_short_step, keys_unless_partitioned, may_be_short, rows_unless_partitioned, short_keys,
    short_rows, short_select,
};
pub use table_rules::{for_table, is_merge_leaf, is_short_table, skips_table_rules, wants_few};
pub use thread_rules::{weight_of_numbers, weight_of_table};
