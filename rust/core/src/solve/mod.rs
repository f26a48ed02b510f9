//! In: one [`Component`] at one penalty, and what is known of a nearby problem. Out: an
//! [`Estimate`] with its certificate.
//!
//! A store holds the component's dual variable U and its box. It predicts U, and [`iteration`]
//! then corrects and certifies it through the trait `Store` alone. The [`Solver`] holds the
//! stores, so drivers know of none.

mod bounds;
mod certificate;
pub mod dense;
mod feasible;
mod frame;
mod iteration;
pub mod joint;
mod lean;
mod solver;
mod sparse;
mod sweep;
mod task;
#[cfg(test)]
mod tests;

pub use certificate::{distance, rounding};
pub use iteration::Estimate;
pub use solver::{Dual, Solver};
use sweep::{Fault, blended_precision, precision_from, relaxation};
pub use task::{Component, PathStep, Stepped, Update, WarmStart};
