//! In: a problem. Out: the sets of variables that can be solved apart, which are the connected
//! components of `|S_ij| > R_ij`.

mod count;
mod forest;
mod joint;
mod merges;
mod scan;
mod screening;
mod stores;
mod strongest;

pub use count::count_above;
pub use merges::Merges;
pub use screening::Screening;
pub use stores::{Purpose, SMALLEST_SPARSE};
pub use strongest::StrongPairs;

use crate::input::Problem;

/// A pair of variables, which lies in one component at penalties below its level.
#[derive(Clone, Copy)]
struct Link {
    level: f64,
    pair: [u32; 2],
}

impl Link {
    #[inline]
    fn new(problem: &Problem, i: usize, j: usize) -> Self {
        let entry = if problem.forbids(i, j) { 0.0 } else { problem.cov.entry(i, j) };
        let level = if entry == 0.0 { 0.0 } else { entry.abs() / problem.weight(i, j) };
        Self { level, pair: [i as u32, j as u32] }
    }

    /// Sorts the strongest first. A level is not negative, so its bits sort as it does.
    fn rank(&self) -> (u64, [u32; 2]) {
        (!self.level.to_bits(), self.pair)
    }
}
