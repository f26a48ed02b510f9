//! The rules, one to a file. Each has a [`Selector`], and an `ENTRY` that reads it from the options
//! of a call.

use std::sync::Arc;

use super::Selector;
use crate::input::Record;
use crate::runtime::Result;

/// A rule as Python, R and the command know it.
pub struct Entry {
    pub name: &'static str,
    /// Its own options.
    pub options: &'static [&'static str],
    /// Whether it takes those of the grid too.
    pub has_grid: bool,
    pub read: fn(&mut Record) -> Result<Arc<dyn Selector>>,
}

macro_rules! rules {
    ($($rule:ident)+) => {
        $(pub mod $rule;)+
        pub const RULES: &[Entry] = &[$($rule::ENTRY),+];
    };
}

rules! {
    auto
    ebic
    fwer
    size
    stepwise
    fdr
    stars
    cv
}
