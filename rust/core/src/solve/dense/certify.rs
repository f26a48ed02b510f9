//! The [certificate](crate::solve::certificate) for a dense U.

use std::cmp::Ordering;

use crate::linalg::{Elimination, Matrix, Sparse, TILE, dense, kernels};
use crate::runtime::{Halt, Job};
use crate::solve::bounds::edge;
use crate::solve::certificate::{Certificate, divergence, rounded_up};
use crate::solve::dense::block::Block;

/// The bound is used while `e` is below this; it is then within a fifth of the gap.
const TRUSTED: f64 = 0.1;

#[derive(Default)]
pub struct Certifier {
    /// Free for others to use between calls.
    pub scratch: Matrix,
    /// The columns of U that a product is at.
    panel: Matrix,
    elimination: Elimination,
}

impl Certifier {
    /// A bound on the gap that holds if X is positive definite; infinite far from the optimum.
    pub fn bound(&mut self, block: &Block, u: &Matrix, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        let divergence = self.divergence(u, x, job)?;
        Ok(if divergence.is_finite() { slackness(block, u, x) + divergence } else { divergence })
    }

    /// The part of that bound which measures how far U is from the inverse of X.
    pub fn divergence(&mut self, u: &Matrix, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        let squares = trace_of_square(x, u, [&mut self.scratch, &mut self.panel], job)?;
        let is_trusted = squares < TRUSTED * TRUSTED;
        Ok(if is_trusted { divergence(squares, squares.sqrt()) } else { f64::INFINITY })
    }

    /// The dual objective, minus infinity unless U is positive definite, and the rounding error of
    /// its difference from the objective of X.
    pub fn dual(&mut self, u: &Matrix, x: &Sparse, job: &Job) -> Result<[f64; 2], Halt> {
        let (log_det, size) = (dense::log_det(u, &mut self.scratch, job)?, x.size() as f64);
        // Both log determinants carry rounding errors of the order of ε Σ X_ii U_ii.
        let conditioning: f64 = (0..x.size()).map(|i| x.diagonal[i] * u[(i, i)]).sum();
        Ok([log_det.unwrap_or(f64::NEG_INFINITY) + size, 4.0 * size * f64::EPSILON * conditioning])
    }

    /// Completes the proof, given the [`bound`](Self::bound). `None` if X is not positive definite.
    pub fn complete(
        &mut self,
        block: &Block,
        u: &Matrix,
        x: &Sparse,
        bound: f64,
        job: &Job,
    ) -> Result<Option<Certificate>, Halt> {
        let Some(log_det) = self.log_det(x, job)? else { return Ok(None) };
        let objective = linear_part(block, x) - log_det;
        let gap = if bound.is_finite() {
            bound
        } else {
            let [dual, cancellation] = self.dual(u, x, job)?;
            (objective - dual).max(0.0) + cancellation
        };
        Ok(Certificate::new(objective, gap, block.size()))
    }

    pub fn log_det(&mut self, x: &Sparse, job: &Job) -> Result<Option<f64>, Halt> {
        self.elimination.log_det(x, &mut self.scratch, job)
    }

    /// Recovers the dual point of a solved `x`. Returns whether it is positive definite.
    pub fn invert(&mut self, x: &Sparse, u: &mut Matrix, job: &Job) -> Result<bool, Halt> {
        self.elimination.invert(x, u, &mut self.scratch, job)
    }
}

/// `tr(SX) + Σ R_ij |X_ij|`. If a positive definite X makes it negative, there is no optimum.
pub fn linear_part(block: &Block, x: &Sparse) -> f64 {
    let row_sum = |i: usize| {
        let (s, radii) = (block.s.row(i), block.radii(i));
        let others: f64 = x.lower(i).map(|(j, x)| edge(s[j], radii[j], x) * x).sum();
        2.0 * others + block.top(i) * x.diagonal[i]
    };
    (0..block.size()).map(row_sum).sum()
}

/// `Σ (R_ij |X_ij| − Δ_ij X_ij)`, as `|X_ij|` times the distance from U to the box's edge.
fn slackness(block: &Block, u: &Matrix, x: &Sparse) -> f64 {
    let row_sum = |i: usize| {
        let (s, radii, u) = (block.s.row(i), block.radii(i), u.row(i));
        let others: f64 =
            x.lower(i).map(|(j, x)| ((edge(s[j], radii[j], x) - u[j]) * x).abs()).sum();
        2.0 * others + ((block.top(i) - u[i]) * x.diagonal[i]).abs()
    };
    (0..block.size()).map(row_sum).sum()
}

/// `tr (XU − I)²`, raised by the rounding error that its terms' cancellation allows. The product's
/// tiles below the diagonal wait in `scratch` for their mirror images.
fn trace_of_square(
    x: &Sparse,
    u: &Matrix,
    [scratch, panel]: [&mut Matrix; 2],
    job: &Job,
) -> Result<f64, Halt> {
    let (count, mut sums) = (x.size().div_ceil(TILE), [0.0; 2]);
    scratch.reshape(count * (count - 1) / 2, TILE * TILE);
    x.multiply_by_tiles(u, panel, job, |[rows, columns], tile| {
        let [r, c] = [rows.start / TILE, columns.start / TILE];
        let place = r.max(c) * r.max(c).saturating_sub(1) / 2 + r.min(c);
        let terms = match r.cmp(&c) {
            Ordering::Greater => {
                let tile = tile.as_flattened();
                return scratch.row_mut(place)[..tile.len()].copy_from_slice(tile);
            }
            Ordering::Equal => {
                tile.iter_mut().enumerate().for_each(|(i, line)| line[i] -= 1.0);
                kernels::meet(tile, tile)
            }
            Ordering::Less => {
                let image = &pulp::as_arrays(scratch.row(place)).0[..columns.len()];
                kernels::meet(image, tile).map(|sum| 2.0 * sum)
            }
        };
        sums = [sums[0] + terms[0], sums[1] + terms[1]];
    })?;
    Ok(rounded_up(sums, x.size()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{block_from, matrix_from, noise_matrix, plain_job, sparse_definite};

    #[test]
    fn bound_is_just_above_the_difference_of_the_objectives() {
        [21, 3, 32, 33, 75].into_iter().for_each(check_bound);
    }

    fn check_bound(size: usize) {
        let job = plain_job();
        let (x, noise) = (sparse_definite(size, 0.3, 2), noise_matrix(size, 3));
        let (mut inverse, mut certifier) = (Matrix::default(), Certifier::default());
        x.write_dense(&mut inverse);
        assert!(dense::invert(&mut inverse, &mut certifier.scratch, &job).unwrap());
        for error in [1e-5, 1e-4, 1e-3, 2e-2].map(|e| e * (21.0 / size as f64).powi(2).min(1.0)) {
            let u = matrix_from(size, |i, j| inverse[(i, j)] + error * noise[(i.max(j), i.min(j))]);
            let block = block_from(&u, 1e-9);
            let bound = certifier.bound(&block, &u, &x, &job).unwrap();
            let found = certifier.complete(&block, &u, &x, bound, &job).unwrap().unwrap();
            let dual = dense::log_det(&u, &mut certifier.scratch, &job).unwrap().unwrap();
            let gap = found.objective - dual - size as f64;
            assert!(gap <= found.gap && found.gap < 1.2 * gap, "{gap} against {}", found.gap);
        }
    }
}
