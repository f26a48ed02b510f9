//! Correctors: block coordinate descent on the dual, one row and column of U at a time.

pub mod active_set;
pub mod barrier;
pub mod polish;

use crate::block::Block;
use crate::linalg::{Matrix, Sparse};
use crate::settings::Settings;
use crate::watch::{Halt, Watch};

/// Why a sweep ended early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// U turned out not to be positive definite.
    Indefinite,
    Halt(Halt),
}

impl From<Halt> for Fault {
    fn from(halt: Halt) -> Self {
        Fault::Halt(halt)
    }
}

/// The factor by which rows overshoot after this many sweeps. It rises, since only the slow modes
/// of the error are left by then.
fn relaxation(sweeps: usize) -> f64 {
    (2.0 - 4.0 / (sweeps as f64 + 4.5)).min(1.6)
}

/// U is symmetric and in the box before and after each call, whatever the outcome.
pub trait Corrector {
    /// Prepares to sweep from `u`. `guess` is the precision of a nearby problem.
    fn start(
        &mut self,
        u: &Matrix,
        guess: &Sparse,
        settings: &Settings,
        watch: &Watch,
    ) -> Result<(), Fault>;

    /// Updates the rows, and returns `Σ X_ii X_jj (change of U_ij)²`, which is free of units.
    fn sweep(&mut self, block: &Block, u: &mut Matrix, watch: &Watch) -> Result<f64, Fault>;

    /// The sparse precision that goes with `u`. It may not be positive definite yet.
    fn precision(&mut self, block: &Block, u: &Matrix) -> Sparse;

    /// Hears that U has settled while its precision is still too coarse.
    fn sharpen(&mut self) {}

    /// The t of the barrier problem that it solves.
    fn barrier_weight(&self) -> f64;
}
