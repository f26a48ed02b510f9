//! Correctors: block coordinate descent on the dual, one row and column of U at a time.

pub mod active_set;
pub mod barrier;
mod gram;
pub mod polish;

use crate::linalg::{Matrix, Sparse};
use crate::runtime::Job;
use crate::solve::Fault;
use crate::solve::dense::block::Block;
use crate::solve::iteration::Attempt;

/// U is symmetric and in the box before and after each call, whatever the outcome. A corrector may
/// sweep a copy, and bring U up to date only with the precision.
pub trait Corrector {
    /// Prepares to sweep from `u`.
    fn start(&mut self, block: &Block, u: &Matrix, attempt: Attempt) -> Result<(), Fault>;

    /// Updates the rows, and returns `Σ X_ii X_jj (change of U_ij)²`, which is free of units.
    fn sweep(&mut self, block: &Block, u: &mut Matrix, job: &Job) -> Result<f64, Fault>;

    /// The sparse precision that goes with `u`. It may not be positive definite yet.
    fn precision(&mut self, block: &Block, u: &mut Matrix) -> Sparse;

    /// Hears that U has settled while its precision is still too coarse.
    fn sharpen(&mut self) {}

    /// Whether it has left its own sweeps for the exact ones, without gaining much.
    fn was_wasted(&self) -> bool {
        false
    }

    /// The t of the barrier problem that it solves.
    fn barrier_weight(&self) -> f64 {
        0.0
    }
}
