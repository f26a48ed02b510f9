//! What a fit gives: a sparse [`Precision`], the [`Solution`] that holds it with its evidence, and
//! what is derived from them.

pub mod components;
mod precision;
mod solution;

pub use precision::Precision;
pub use solution::{Path, Solution, Status};
