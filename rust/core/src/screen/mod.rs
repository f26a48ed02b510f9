//! In: a problem. Out: the sets of variables that can be solved apart, which are the connected
//! components of `|S_ij| > R_ij`.

mod linkage;
mod merges;

pub use linkage::Screening;
pub use merges::Merges;

/// The penalty below which a pair lies in one component. A forced zero has an infinite weight.
#[inline]
fn level(entry: f64, weight: f64) -> f64 {
    if entry == 0.0 { 0.0 } else { entry.abs() / weight }
}
