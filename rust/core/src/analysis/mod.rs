//! In: a network, or the samples behind one. Out: which nodes are central, whether that survives
//! dropping cases, and whether two groups differ.
//!
//! [`Stability`] and [`Comparison`] are schemes of resampling. Each holds the networks of all the
//! data, so a resample leaves only a few numbers, and an [`Estimator`] to fit the resamples.

mod centrality;
mod comparison;
mod estimator;
mod groups;
mod multiplicity;
mod stability;

pub use centrality::{Index, centralities};
pub use comparison::{Comparison, Test};
pub use estimator::Estimator;
pub use groups::pool;
pub use multiplicity::Adjust;
pub use stability::Stability;
