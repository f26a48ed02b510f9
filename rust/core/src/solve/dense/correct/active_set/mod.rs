//! The barrier corrector's limit as t → 0, in which a row's problem is a lasso.
//!
//! With coefficients β, row j of U becomes `Vβ`, and column j of the precision is
//! `X_jj = 1 / (U_jj − βᵀVβ)` and `−β X_jj`. A row with k neighbours costs O(pk + k³).

mod extrapolation;
mod lasso;
mod row;
mod system;

pub use super::gram::Gram;
pub use lasso::{Coefficients, Lasso};
pub use row::Row;

use super::Corrector;
use crate::linalg::{Matrix, Sparse, kernels};
use crate::runtime::Job;
use crate::solve::dense::block::Block;
use crate::solve::iteration::Attempt;
use crate::solve::{Fault, precision_from, relaxation};
use extrapolation::Extrapolation;

/// Violations below this are rounding; chasing them could go round in circles.
const ROUNDING: f64 = 1e-26;

#[derive(Default)]
pub struct ActiveSet {
    rows: Vec<Coefficients>,
    /// The precision's diagonal, padded.
    diagonal: Vec<f64>,
    /// For putting a row in order.
    keys: Vec<u64>,
    entries: Coefficients,
    lasso: Lasso,
    extrapolation: Extrapolation,
    sweeps: usize,
    /// Violations whose `X_ii X_jj δ²` is below this are clipped rather than solved for.
    /// It falls with every sweep, so that it never sets a floor under the gap.
    negligible: f64,
}

impl Corrector for ActiveSet {
    fn start(&mut self, _: &Block, u: &Matrix, attempt: Attempt) -> Result<(), Fault> {
        let Attempt { guess, settings, .. } = attempt;
        self.rows.resize_with(u.rows().max(self.rows.len()), Vec::new);
        // The smallest partial correlations go last, as they are the likeliest to be dropped.
        // The upper half of a positive double's bits sorts as it does, and the lower holds a place.
        let Self { keys, entries, diagonal: units, .. } = self;
        units.clear();
        units.extend(guess.diagonal.iter().map(|x| x.sqrt().recip()));
        for (j, row) in self.rows[..u.rows()].iter_mut().enumerate() {
            entries.clear();
            entries.extend(guess.row(j).map(|(i, x)| (i as u32, -x * units[j] * units[j])));
            let key = |(place, &(i, beta)): (u64, &(u32, f64))| {
                (beta.abs() * units[i as usize]).to_bits() >> 32 << 32 | place
            };
            keys.clear();
            keys.extend((0..).zip(&*entries).map(key));
            keys.sort_unstable();
            row.clear();
            row.extend(keys.iter().rev().map(|&key| entries[key as u32 as usize]));
        }
        (self.sweeps, self.negligible) = (0, (0.1 * settings.tol).min(4e-7));
        self.diagonal.clone_from(&guess.diagonal);
        self.diagonal.resize(u.width(), 0.0);
        Ok(())
    }

    fn sweep(&mut self, block: &Block, u: &mut Matrix, job: &Job) -> Result<f64, Fault> {
        self.extrapolation.consider(block, u, self.sweeps, job)?;
        let (mut gram, mut change, mut nonzeros) = (Gram::new(u), 0.0, 0);
        let relaxation = relaxation(self.sweeps);
        self.sweeps += 1;
        self.negligible = (self.negligible / 4.0).max(ROUNDING);
        for j in 0..block.size() {
            if j % 16 == 0 {
                job.check()?;
            }
            let row = Row {
                index: j,
                s: block.s.padded(j),
                radii: block.radii(j),
                scales: &self.diagonal,
                negligible: self.negligible / self.diagonal[j],
                has_fixed_entries: block.has_fixed_entries,
            };
            let explained = self.lasso.solve(&mut gram, &row, &mut self.rows[j], job)?;
            nonzeros += self.rows[j].len();
            job.check_edges(nonzeros / 2)?;
            let top = gram.matrix()[(j, j)];
            let precision = 1.0 / (top - explained);
            if !(precision > 0.0 && precision < f64::INFINITY) {
                return Err(Fault::Indefinite);
            }
            self.diagonal[j] = precision;
            self.lasso.fitted[j] = top;
            change += precision
                * gram.write(j, |u| {
                    let (u, fitted) = (u.padded_mut(j), &self.lasso.fitted);
                    let moved = kernels::relax(
                        u,
                        relaxation,
                        [fitted, block.s.padded(j), block.radii(j), &self.diagonal],
                    );
                    self.rows[j].iter().for_each(|&(i, _)| u[i as usize] = fitted[i as usize]);
                    u[j] = top;
                    moved
                });
        }
        Ok(change)
    }

    fn precision(&mut self, block: &Block, _: &mut Matrix) -> Sparse {
        let diagonal = self.diagonal[..block.size()].to_vec();
        precision_from(diagonal, |j| self.rows[j].iter().copied())
    }
}
