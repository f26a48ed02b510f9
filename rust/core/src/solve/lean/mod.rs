//! The store that holds U whole but nothing else, in single precision: four bytes for each pair of
//! variables, shared by a team.
//!
//! Sweeps never read S. They know only the pairs of a *working set*, which lie near the box's edge,
//! and let the others float. A pass over tiles of S renews the set whenever U has moved far enough
//! for another pair to have left the box. The certificate is in double precision.

mod certify;
mod forecast;
mod reweighted;
mod rows;
mod start;
mod store;
mod working_set;

pub use start::Dual;
pub use store::Lean;
