//! One row of the barrier problem, by coordinate descent. With the row `(u, w)` and the rest V
//! of U, and `σ = w − uᵀV⁻¹u`, it minimises
//!
//! ```text
//! −log σ − t log(R_jj² − (w − S_jj)²) − 2t Σ log(R_ij² − (u_i − S_ij)²)
//! ```
//!
//! `V⁻¹ = X − x xᵀ / x_j`, for row x of the kept inverse X, is never formed.

use super::roots::{diagonal_slack, off_diagonal_slack};
use crate::linalg::{Matrix, kernels};
use crate::solve::dense::block::Block;

/// A row is solved until its duality gap has fallen by this factor.
const GAP_REDUCTION: f64 = 0.3;
const MOST_PASSES: usize = 21;
/// Overshooting speeds up slow modes, but must stay short of 2 to converge.
const MOST_RELAXATION: f64 = 1.75;

#[derive(Default)]
pub struct RowSolver {
    j: usize,
    /// `(u, w) − S`, which resolves slacks that U itself would round away.
    pub offsets: Vec<f64>,
    /// Row j of X before the update.
    x: Vec<f64>,
    /// `V⁻¹u = moved − lean · x`.
    moved: Vec<f64>,
    lean: f64,
    schur: f64,
}

impl RowSolver {
    /// Returns whether the row stayed positive definite.
    pub fn solve(&mut self, block: &Block, u: &Matrix, inverse: &Matrix, j: usize, t: f64) -> bool {
        self.begin(block, u, inverse, j);
        let (floor, mut goal) = (0.25 * t * block.size() as f64, f64::NAN);
        for pass in 0..MOST_PASSES {
            // Later passes overshoot, which speeds up the slow modes of an ill-conditioned V.
            self.pass(block, inverse, t, (2.0 - 2.0 / (pass + 2) as f64).min(MOST_RELAXATION));
            if !(self.schur > 0.0 && self.schur.is_finite()) {
                return false;
            }
            // The gap costs nearly as much as a pass.
            if pass % 2 == 0 {
                let gap = self.gap(block, t);
                if pass == 0 {
                    goal = GAP_REDUCTION * gap;
                }
                if gap <= goal.max(floor) {
                    break;
                }
            }
        }
        true
    }

    fn begin(&mut self, block: &Block, u: &Matrix, inverse: &Matrix, j: usize) {
        self.j = j;
        self.offsets.clear();
        self.offsets.extend(u.row(j).iter().zip(block.s.row(j)).map(|(u, s)| u - s));
        inverse.padded(j).clone_into(&mut self.x);
        self.moved.clear();
        self.moved.resize(self.x.len(), 0.0);
        self.schur = 1.0 / self.x[j];
        self.lean = self.schur;
    }

    /// Entry `k` of `V⁻¹u`.
    #[inline]
    fn gradient(&self, k: usize) -> f64 {
        self.moved[k] - self.lean * self.x[k]
    }

    /// Minimises over each coordinate once; steps inside the box are stretched by `relaxation`.
    fn pass(&mut self, block: &Block, inverse: &Matrix, t: f64, relaxation: f64) {
        let j = self.j;
        let (radii, pivot) = (block.radii(j), 1.0 / self.x[j]);
        for k in (0..block.size()).filter(|&k| k != j && radii[k] > 0.0) {
            let (radius, offset, gradient) = (radii[k], self.offsets[k], self.gradient(k));
            // An entry at the edge with `slack · |X_jk|` near t has nowhere to go.
            let slack = radius - offset.abs();
            let pressure = -gradient * offset.signum() * slack;
            if slack < 1e-4 * radius && (pressure - t * self.schur).abs() < 0.3 * t * self.schur {
                continue;
            }
            let share = self.x[k] * pivot;
            let curvature = inverse[(k, k)] - share * self.x[k];
            if curvature <= 0.0 {
                self.schur = f64::NAN;
                return;
            }
            let (inverse_curvature, unit) = (1.0 / curvature, 1.0 / radius);
            let newton = gradient * inverse_curvature;
            let free = offset - newton;
            let room = (self.schur * unit) * (inverse_curvature * unit) + (newton * unit).powi(2);
            self.offsets[k] = if radius < f64::INFINITY && room > 0.0 {
                (radius - radius * off_diagonal_slack(free.abs() * unit, room, t)).copysign(free)
            } else {
                free
            };
            let beyond = self.offsets[k] + (relaxation - 1.0) * (self.offsets[k] - offset);
            if beyond.abs() < 0.999 * radius && self.offsets[k].abs() < 0.999 * radius {
                self.offsets[k] = beyond;
            }
            let step = self.offsets[k] - offset;
            self.schur -= step * (2.0 * gradient + step * curvature);
            self.lean += step * share;
            kernels::add_scaled(&mut self.moved, step, inverse.padded(k));
        }
        let radius = block.diagonal_radii[j];
        if radius > 0.0 {
            let room = self.schur + (radius - self.offsets[j]);
            let slack = radius * diagonal_slack(room / radius, t);
            (self.offsets[j], self.schur) = (radius - slack, room - slack);
        }
    }

    /// The row's duality gap at the multipliers `α₁ = 1/σ` and `β − η = −2α₁V⁻¹u`. These make the
    /// dual's quadratic term exact, which leaves the Fenchel gaps of the barrier terms.
    /// A forced zero has no barrier term and counts by what its own update would gain.
    fn gap(&self, block: &Block, t: f64) -> f64 {
        let (j, radii, precision) = (self.j, block.radii(self.j), 1.0 / self.schur);
        let term = |k: usize| match (block.radius(j, k), -self.gradient(k) * precision) {
            (0.0, _) => 0.0,
            (radius, _) if k == j => fenchel_gap(self.offsets[j] / radius, precision * radius, t),
            (f64::INFINITY, x) => x * x * self.schur * block.top(k),
            (_, x) => 2.0 * fenchel_gap(self.offsets[k] / radii[k], x * radii[k], t),
        };
        (0..block.size()).map(term).sum()
    }

    /// The Sherman-Woodbury-Morrison update: `X = V⁻¹ + g gᵀ / σ`, for `g = (V⁻¹u, −1)`.
    pub fn update_inverse(&mut self, inverse: &mut Matrix) {
        kernels::add_scaled(&mut self.moved, -self.lean, &self.x);
        self.moved[self.j] = -1.0;
        let (old, new) = (-1.0 / self.x[self.j], 1.0 / self.schur);
        kernels::add_rank_two(inverse, old, &self.x, new, &self.moved);
    }
}

/// `φ(x) + φ*(y) − xy` for `φ(x) = −t log(1 − x²)`.
#[inline]
fn fenchel_gap(x: f64, y: f64, t: f64) -> f64 {
    // The conjugate is attained at `best = y / scale`, where `1 − best² = 2t / scale`.
    let scale = t + (t * t + y * y).sqrt();
    let room = ((1.0 - x) * (1.0 + x)).max(f64::EPSILON);
    y * (y / scale - x) + t * (2.0 * t / (scale * room)).ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense;
    use crate::testing::{assert_close, block_from, definite_matrix, matrix_from, plain_job};

    /// The paper's block problem and its corrected dual, written out for the last row.
    fn primal_and_dual(block: &Block, offsets: &[f64], t: f64) -> (f64, f64) {
        let (n, rho) = (block.size(), block.rho);
        let (last, s) = (n - 1, &block.s);
        let mut v_inverse = matrix_from(last, |i, j| s[(i, j)]);
        assert!(dense::invert(&mut v_inverse, &mut Matrix::default(), &plain_job()).unwrap());
        let form = |m: &Matrix, a: &[f64]| -> f64 {
            (0..last * last).map(|k| a[k / last] * m[(k / last, k % last)] * a[k % last]).sum()
        };
        let u: Vec<f64> = (0..n).map(|i| s[(last, i)] + offsets[i]).collect();
        let schur = u[last] - form(&v_inverse, &u);
        let weight = |i: usize| if i == last { t } else { 2.0 * t };
        let barrier: f64 = (0..n).map(|i| weight(i) * (rho * rho - offsets[i].powi(2)).ln()).sum();

        let alpha = 1.0 / schur;
        let solved = |i: usize| (0..last).map(|k| v_inverse[(i, k)] * u[k]).sum::<f64>();
        let mut differences: Vec<f64> = (0..last).map(|i| -2.0 * alpha * solved(i)).collect();
        differences.push(alpha);
        let mut dual = 1.0 + 2.0 * t * (2.0 * n as f64 - 1.0) + alpha.ln();
        dual -= form(s, &differences) / (4.0 * alpha);
        for (i, difference) in differences.into_iter().enumerate() {
            let (w, b) = (weight(i), s[(last, i)]);
            let total = (w + w.hypot(rho * difference)) / rho;
            let (beta, eta) = ((total + difference) / 2.0, (total - difference) / 2.0);
            dual += w * ((beta / w).ln() + (eta / w).ln()) - beta * (rho + b) - eta * (rho - b);
        }
        (-schur.ln() - barrier, dual)
    }

    #[test]
    fn block_gap_is_primal_less_dual_and_closes() {
        let (s, t) = (definite_matrix(7, 5), 1e-2);
        let (block, mut inverse) = (block_from(&s, 0.05), definite_matrix(7, 5));
        assert!(dense::invert(&mut inverse, &mut Matrix::default(), &plain_job()).unwrap());
        let mut solver = RowSolver::default();
        solver.begin(&block, &s, &inverse, 6);
        assert!(solver.gap(&block, t) > 1e-3);
        for _ in 0..30 {
            let (primal, dual) = primal_and_dual(&block, &solver.offsets, t);
            assert_close(solver.gap(&block, t), primal - dual, 1e-12);
            solver.pass(&block, &inverse, t, 1.0);
        }
        assert!(solver.gap(&block, t).abs() < 1e-12);
    }
}
