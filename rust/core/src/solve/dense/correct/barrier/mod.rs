//! The paper's corrector: block coordinate descent on
//!
//! ```text
//! −log det U − t Σ log(R_ij + S_ij − U_ij) − t Σ log(R_ij − S_ij + U_ij)
//! ```
//!
//! with `U⁻¹` kept current by rank-two updates. A row costs O(p²) whatever the sparsity.
//! Entries with a zero radius are fixed, and those with an infinite one have no barrier term.

mod roots;
mod row;

use super::Corrector;
use crate::linalg::{Matrix, Sparse, dense, kernels};
use crate::runtime::Job;
use crate::solve::Fault;
use crate::solve::bounds::{clipped, edge};
use crate::solve::dense::block::Block;
use crate::solve::iteration::Attempt;
use row::RowSolver;

/// The inverse is computed afresh once a diagonal entry of `U⁻¹U` is this far from 1.
const DRIFT: f64 = 1e-10;
/// Each cuts t tenfold, for an ill-conditioned U that magnifies the entries dropped from X.
const MOST_SHARPENINGS: i32 = 8;

#[derive(Default)]
pub struct Barrier {
    /// The barrier's weight; the central path has a gap of at most `2 t p²`.
    t: f64,
    /// How many times t had to be cut tenfold; later points start from there.
    sharpenings: i32,
    row_fraction: f64,
    inverse: Matrix,
    scratch: Matrix,
    solver: RowSolver,
}

impl Barrier {
    fn refresh_inverse(&mut self, u: &Matrix, job: &Job) -> Result<(), Fault> {
        self.inverse.copy_from(u);
        let definite = dense::invert(&mut self.inverse, &mut self.scratch, job)?;
        if definite { Ok(()) } else { Err(Fault::Indefinite) }
    }

    /// The rows by decreasing `δ_i = (R_ii + S_ii − U_ii) U⁻¹_ii`, the gain that raising the
    /// diagonal entry would bring. A free diagonal leaves the rows in their own order.
    fn rows_by_delta(&self, block: &Block, u: &Matrix) -> Vec<usize> {
        let delta = |i: usize| (block.top(i) - u[(i, i)]) * self.inverse[(i, i)];
        let mut rows: Vec<usize> = (0..block.size()).collect();
        rows.sort_by(|&a, &b| delta(b).total_cmp(&delta(a)));
        rows
    }

    fn update_rows(
        &mut self,
        block: &Block,
        u: &mut Matrix,
        count: usize,
        job: &Job,
    ) -> Result<f64, Fault> {
        let mut change = 0.0;
        for j in self.rows_by_delta(block, u).into_iter().take(count) {
            job.check()?;
            if !self.solver.solve(block, u, &self.inverse, j, self.t) {
                return Err(Fault::Indefinite);
            }
            self.solver.update_inverse(&mut self.inverse);
            for (i, offset) in self.solver.offsets.iter().enumerate() {
                let s = block.s[(j, i)];
                let new = clipped(s + offset, s, block.radius(j, i));
                let step = new - u[(j, i)];
                change += (step * self.inverse[(i, i)]) * (step * self.inverse[(j, j)]);
                (u[(j, i)], u[(i, j)]) = (new, new);
            }
        }
        Ok(change)
    }
}

impl Corrector for Barrier {
    /// Half of the gap allowed goes to the barrier, and half is left to the sweeps.
    fn start(&mut self, _: &Block, u: &Matrix, attempt: Attempt) -> Result<(), Fault> {
        let Attempt { settings, job, .. } = attempt;
        self.t = settings.tol.min(1e-3) / (4.0 * u.rows() as f64) / 10f64.powi(self.sharpenings);
        self.row_fraction = settings.row_fraction;
        self.refresh_inverse(u, job)
    }

    /// δ can order the rows but cannot tell which are done, so a full sweep follows a partial one.
    fn sweep(&mut self, block: &Block, u: &mut Matrix, job: &Job) -> Result<f64, Fault> {
        let size = block.size();
        if self.row_fraction < 1.0 {
            self.update_rows(block, u, (self.row_fraction * size as f64).ceil() as usize, job)?;
        }
        let change = self.update_rows(block, u, size, job)?;
        let exact = |i| (kernels::dot(self.inverse.padded(i), u.padded(i)) - 1.0).abs() <= DRIFT;
        if !(0..size).all(exact) {
            self.refresh_inverse(u, job)?;
        }
        Ok(change)
    }

    /// Keeps an entry of `U⁻¹` if its relative slack is below its partial correlation and its
    /// sign is that of `U − S`.
    fn precision(&mut self, block: &Block, u: &mut Matrix) -> Sparse {
        let diagonal: Vec<f64> = (0..block.size()).map(|i| self.inverse[(i, i)]).collect();
        let roots: Vec<f64> = diagonal.iter().map(|x| x.sqrt()).collect();
        let mut pairs = Vec::new();
        for i in 0..block.size() {
            for (j, &radius) in block.radii(i)[..i].iter().enumerate() {
                let x = self.inverse[(i, j)];
                let slack = (edge(block.s[(i, j)], radius, x) - u[(i, j)]).abs();
                let pressed = slack / radius < x.abs() / (roots[i] * roots[j]);
                if x != 0.0 && (pressed || radius == 0.0) {
                    pairs.push((i as u32, j as u32, x));
                }
            }
        }
        Sparse::new(diagonal, &pairs)
    }

    /// The entries dropped from `U⁻¹` are of order t, but an ill-conditioned U magnifies them.
    fn sharpen(&mut self) {
        if self.sharpenings < MOST_SHARPENINGS {
            self.sharpenings += 1;
            self.t /= 10.0;
        }
    }

    fn barrier_weight(&self) -> f64 {
        self.t
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, block_from, definite_matrix, plain_job};

    #[test]
    fn kept_inverse_matches_a_fresh_one() {
        let (mut u, job) = (definite_matrix(30, 9), plain_job());
        let block = block_from(&u, 0.02);
        let mut barrier = Barrier { t: 1e-9, ..Barrier::default() };
        barrier.refresh_inverse(&u, &job).unwrap();
        assert!(barrier.update_rows(&block, &mut u, 30, &job).unwrap() > 1e-3);
        for _ in 0..20 {
            barrier.update_rows(&block, &mut u, 30, &job).unwrap();
        }
        assert!(dense::invert(&mut u, &mut Matrix::default(), &job).unwrap());
        for place in (0..900).map(|k| (k / 30, k % 30)) {
            assert_close(barrier.inverse[place], u[place], 1e-11);
        }
    }

    #[test]
    fn rows_come_in_order_of_delta() {
        let (mut u, job) = (definite_matrix(4, 1), plain_job());
        let block = block_from(&u, 0.1);
        for (i, share) in [0.999, 0.0, 1.0, 0.95].into_iter().enumerate() {
            u[(i, i)] += 0.1 * share;
        }
        let mut barrier = Barrier::default();
        barrier.refresh_inverse(&u, &job).unwrap();
        assert_eq!(barrier.rows_by_delta(&block, &u), [1, 3, 0, 2]);
    }
}
