//! Results: a precision matrix with its evidence.

use super::precision::Precision;
use crate::input::{Method, named_enum};

named_enum!(
    /// How the work on a point ended. Of its components' statuses a point takes the last listed.
    Status, "status", {
        /// The gap is at most `tol · p`.
        #[default]
        Converged = "converged",
        /// The sweeps stopped gaining: `tol` is beyond what rounding allows.
        Stalled = "stalled",
        /// A component used all its sweeps.
        MaxSweeps = "max_sweeps",
        /// Time ran out at this point or before it.
        TimeLimit = "time_limit",
        /// No solution exists at this penalty.
        Infeasible = "infeasible",
    }
);

/// The estimate at one penalty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The penalty.
    pub rho: f64,
    /// Positive definite whatever the status; absent only if that is infeasible.
    pub precision: Option<Precision>,
    /// `f(X)`; minus infinity if infeasible.
    pub objective: f64,
    /// A bound on `f(X)` less the optimum; infinite where none was proven.
    pub gap: f64,
    /// How the work ended.
    pub status: Status,
    /// The corrector that ran.
    pub method: Method,
    /// The most sweeps that any component took.
    pub sweeps: usize,
    /// The most conjugate-gradient iterations that any component's predictor took.
    pub cg_iterations: usize,
    /// In a joint fit, `tr(SX) − log det X` of each group.
    pub(crate) losses: Vec<f64>,
}

impl Solution {
    /// The number of edges; 0 if infeasible.
    pub fn n_edges(&self) -> usize {
        self.precision.as_ref().map_or(0, Precision::n_edges)
    }
}

/// The estimates along a grid of penalties.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// One for each penalty.
    pub solutions: Vec<Solution>,
    /// Why an automatic grid ended early, if it did.
    pub note: Option<String>,
    /// What went wrong, if any point did not converge or memory cut the grid short.
    pub warning: Option<String>,
}

impl Path {
    /// The penalties.
    pub fn rhos(&self) -> Vec<f64> {
        self.solutions.iter().map(|point| point.rho).collect()
    }
}
