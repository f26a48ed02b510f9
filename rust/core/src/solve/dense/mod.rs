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

pub(super) use certify::{Certifier, linear_part};
pub(super) use correct::active_set::Gram;
pub(super) use feasible::inverse;
pub use store::Dense;
