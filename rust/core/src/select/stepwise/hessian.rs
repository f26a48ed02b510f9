//! The objective's Hessian on a graph, factored, and what it predicts of toggles.
//!
//! Half the Hessian is `H = L Lᵀ`, with `W_ik W_jl + W_il W_jk` for the pairs (i, j) and (k, l). A
//! toggle's *row* y is `L⁻¹` times the pair's column of H if it adds the pair, and times minus the
//! pair's unit vector if it removes it. As in stepwise regression, the quadratic model then has the
//! objective fall by `slope² / pivot`, where the pivot is `H_ee − y·y` or `−y·y`.

use super::fit::{Failure, Fit, Pair};
use crate::linalg::{Matrix, dense, kernels};
use crate::runtime::{Halt, Job, memory};
use crate::solve::distance;

/// Rows solved for between two checks of the job.
pub const PANEL: usize = 128;
/// The largest relative error of rounding with which a Hessian is used.
const TRUSTED: f64 = 0.25;

/// A pair to add or remove.
#[derive(Clone, Copy)]
pub struct Toggle {
    pub pair: Pair,
    /// Its place among the fit's pairs, if it is an edge.
    pub place: Option<usize>,
}

impl Toggle {
    /// The change in the number of edges.
    pub fn added(self) -> f64 {
        if self.place.is_some() { -1.0 } else { 1.0 }
    }
}

pub struct Hessian {
    /// The point at which it is taken.
    pub fit: Fit,
    /// `Lᵀ`, in the upper triangle.
    factor: Matrix,
    /// `L⁻¹` times the fit's residuals, padded as a row is.
    remainder: Vec<f64>,
    /// The allowance for rounding in any length that it measures, relative to that length.
    pub error: f64,
}

impl Hessian {
    pub fn new(s: &Matrix, fit: Fit, job: &Job) -> Result<Self, Failure> {
        let size = fit.pairs.len();
        // H has entries near 1, and no eigenvalue below the least of W, squared.
        let error = f64::EPSILON * (size as f64).sqrt() * fit.norm().powi(2);
        if error > TRUSTED {
            return Err(Failure::Singular);
        }
        memory::check(size as f64 * (size + PANEL) as f64)?;
        let mut factor = Matrix::default();
        factor.reshape(size, size);
        for (a, &pair) in fit.pairs.iter().enumerate() {
            fill(&mut factor.row_mut(a)[a..], &fit.inverse, pair, &fit.pairs[a..]);
        }
        dense::cholesky(&mut factor, job)?.ok_or(Failure::Singular)?;
        let mut hessian = Self { remainder: Vec::new(), fit, factor, error };
        hessian.remainder = hessian.forward(hessian.fit.residuals(s, &hessian.fit.pairs));
        Ok(hessian)
    }

    /// `L⁻¹ x`, padded as a row is.
    pub fn forward(&self, mut x: Vec<f64>) -> Vec<f64> {
        dense::forward(&self.factor, &mut x);
        x.resize(self.factor.width(), 0.0);
        x
    }

    /// `L⁻ᵀ x`
    pub fn backward(&self, mut x: Vec<f64>) -> Vec<f64> {
        dense::backward(&self.factor, &mut x);
        x
    }

    /// The row of each toggle.
    pub fn rows(&self, toggles: &[Toggle], out: &mut Matrix, job: &Job) -> Result<(), Halt> {
        let (size, mut columns) = (self.factor.rows(), Matrix::default());
        out.reshape(toggles.len(), size);
        for (panel, toggles) in toggles.chunks(PANEL).enumerate() {
            job.check()?;
            columns.reshape(size, toggles.len());
            let pairs: Vec<Pair> = toggles.iter().map(|toggle| toggle.pair).collect();
            for (a, &pair) in self.fit.pairs.iter().enumerate() {
                let row = columns.row_mut(a);
                fill(row, &self.fit.inverse, pair, &pairs);
                for (entry, toggle) in row.iter_mut().zip(toggles) {
                    *entry = toggle.place.map_or(*entry, |place| -f64::from(place == a));
                }
            }
            // Zeros that lead every column of the panel stay zeros.
            let first = toggles.iter().map(|toggle| toggle.place.unwrap_or(0)).min().unwrap_or(0);
            dense::solve_forward(&self.factor, &mut columns, first, 0..toggles.len());
            let rows = panel * PANEL..panel * PANEL + toggles.len();
            out.block_mut(rows, 0..size).assign(&columns.view().t());
        }
        Ok(())
    }

    /// The entry of H for two additions, and 0 for any other two toggles. Less the product of
    /// their rows, it couples them; a toggle's coupling with itself is its pivot.
    pub fn direct(&self, a: Toggle, b: Toggle) -> f64 {
        let mut entry = [0.0];
        if a.place.or(b.place).is_none() {
            fill(&mut entry, &self.fit.inverse, a.pair, &[b.pair]);
        }
        entry[0]
    }

    /// The residual of an addition or the value of a removal, at the model's optimum on the graph.
    pub fn slope(&self, s: &Matrix, toggle: Toggle, row: &[f64]) -> f64 {
        let residual = self.fit.inverse[toggle.pair] - s[toggle.pair];
        let own = toggle.place.map_or(residual, |place| self.fit.values[place]);
        own - kernels::dot(row, &self.remainder)
    }

    /// The most by which a Newton decrement at `other` exceeds the one that this Hessian gives.
    /// If X is within δ of the fit, then `X ⪯ (1 + δ) W⁻¹`, so its Hessian is at least `H / (1 + δ)²`.
    pub fn distortion(&self, other: &Fit) -> f64 {
        let trace = other.trace_with(&self.fit.inverse) - other.size() as f64;
        (1.0 + distance(trace - other.log_det + self.fit.log_det)) * (1.0 + self.error)
    }
}

fn fill(out: &mut [f64], w: &Matrix, (i, j): Pair, pairs: &[Pair]) {
    let (first, second) = (w.row(i), w.row(j));
    for (entry, &(k, l)) in out.iter_mut().zip(pairs) {
        *entry = first[k] * second[l] + first[l] * second[k];
    }
}
