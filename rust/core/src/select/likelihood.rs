//! The Gaussian loss `tr(SX) − log det X` of an estimate whose diagonal was penalised.
//!
//! That penalty inflates variance i from `S_ii` to `S_ii + R_ii`, so a smaller ρ fits better
//! whatever its edges are worth, and a rule on the plain loss finds edges in noise. The rules
//! therefore score `DXD`, with `D_ii² = (S_ii + R_ii) / S_ii`. It has the graph and the partial
//! correlations of X, and its inverse has the variances of S. With a free diagonal D is I.

use crate::input::Problem;
use crate::output::{Precision, Solution};

/// `tr(T DXD)` for the T with these entries, and `log det DXD`. A variable without variance
/// counts as having 1.
pub fn rescaled(
    problem: &Problem,
    x: &Precision,
    solution: &Solution,
    mut entry: impl FnMut(usize, usize) -> f64,
) -> (f64, f64) {
    let scale = |(i, &variance): (usize, &f64)| {
        (problem.top(i, solution.rho) / if variance > 0.0 { variance } else { 1.0 }).sqrt()
    };
    let d: Vec<f64> = problem.cov.variances.iter().enumerate().map(scale).collect();
    let log_det = x.log_det(problem, solution.rho, solution.objective)
        + 2.0 * d.iter().map(|d| d.ln()).sum::<f64>();
    (x.trace_with(|i, j| d[i] * d[j] * entry(i, j)), log_det)
}

/// The loss on S of the best multiple of `DXD`; that of X itself if no diagonal entry is penalised.
pub fn fitted_loss(problem: &Problem, x: &Precision, solution: &Solution) -> f64 {
    if (0..problem.size()).all(|i| problem.diagonal_radius(i, 1.0) == 0.0) {
        return plain_loss(problem, x, solution);
    }
    let (trace, log_det) = rescaled(problem, x, solution, |i, j| problem.cov.entry(i, j));
    let p = problem.cov.variances.iter().filter(|&&variance| variance > 0.0).count() as f64;
    // Only for an indefinite or a zero S can the trace fail to be positive, and no multiple be best.
    (if trace > 0.0 { p + p * (trace / p).ln() } else { trace }) - log_det
}

pub fn plain_loss(problem: &Problem, x: &Precision, solution: &Solution) -> f64 {
    if problem.is_reweighted() {
        let log_det = x.log_det(problem, solution.rho, solution.objective);
        return x.trace_with(|i, j| problem.cov.entry(i, j)) - log_det;
    }
    solution.objective - x.penalty(problem, solution.rho)
}
