//! The store for a U that decays, which keeps only its entries that matter.
//!
//! Zero is inside the box wherever `|S_ij| ≤ R_ij`, and the certificate holds for any U in the box. So
//! small entries can be dropped with nothing approximate about the proof. The level below which they
//! are dropped falls with every sweep, until what is lost is a small part of the tolerance.

mod blocks;
mod certify;
mod rows;
mod store;

pub use store::Decaying;
