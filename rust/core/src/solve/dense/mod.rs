//! The store that holds S and U whole, in double precision. It serves every option, at a few dozen
//! bytes for each pair of variables.

pub mod block;
mod certify;
mod continuation;
mod correct;
mod feasible;
mod path;
pub mod predict;
pub mod regressions;
mod store;
mod update;

pub use store::Dense;
