//! The barrier corrector's limit as t → 0, in which a row's problem is a lasso.
//!
//! With coefficients β, row j of U becomes `Vβ`, and column j of the precision is
//! `X_jj = 1 / (U_jj − βᵀVβ)` and `−β X_jj`. A row with k neighbours costs O(pk + k³).

mod gram;
mod lasso;

pub use gram::Gram;
pub use lasso::{Coefficients, Lasso, Row};

use super::{Corrector, Fault};
use crate::block::Block;
use crate::linalg::{Matrix, Sparse, kernels};
use crate::watch::Watch;

#[derive(Default)]
pub struct ActiveSet {
    rows: Vec<Coefficients>,
    /// The precision's diagonal, padded.
    diagonal: Vec<f64>,
    lasso: Lasso,
    pairs: Vec<(u32, u32, f64)>,
    pub target: f64,
}

impl Corrector for ActiveSet {
    fn start(&mut self, u: &Matrix, guess: &Sparse, _: &Watch) -> Result<(), Fault> {
        self.rows.resize_with(u.rows().max(self.rows.len()), Vec::new);
        for (j, row) in self.rows[..u.rows()].iter_mut().enumerate() {
            row.clear();
            row.extend(guess.row(j).map(|(i, x)| (i as u32, -x / guess.diagonal[j])));
        }
        self.diagonal.clone_from(&guess.diagonal);
        self.diagonal.resize(u.width(), 0.0);
        Ok(())
    }

    fn sweep(&mut self, block: &Block, u: &mut Matrix, watch: &Watch) -> Result<f64, Fault> {
        let (mut gram, mut change) = (Gram::new(u), 0.0);
        for j in 0..block.size() {
            if j % 16 == 0 {
                watch.check()?;
            }
            let row = Row {
                index: j,
                s: block.s.padded(j),
                radii: block.radii(j),
                scales: &self.diagonal,
                negligible: 1e-26 / self.diagonal[j],
                has_fixed_entries: block.has_fixed_entries,
            };
            let explained = self.lasso.solve(&mut gram, &row, &mut self.rows[j], watch)?;
            let top = gram.matrix()[(j, j)];
            let precision = 1.0 / (top - explained);
            if !(precision > 0.0 && precision < f64::INFINITY) {
                return Err(Fault::Indefinite);
            }
            self.diagonal[j] = precision;
            self.lasso.fitted[j] = top;
            let replace = |old: &mut [f64]| kernels::replace(old, &self.lasso.fitted, &self.diagonal);
            change += precision * gram.write(j, replace);
        }
        Ok(change)
    }

    /// Each pair is taken from its later row, which put U at the box's edge where X is nonzero.
    fn precision(&mut self, block: &Block, _: &Matrix) -> Sparse {
        self.pairs.clear();
        for (j, row) in self.rows[..block.size()].iter().enumerate() {
            let earlier = row.iter().filter(|&&(i, _)| (i as usize) < j);
            self.pairs.extend(earlier.map(|&(i, beta)| (j as u32, i, -beta * self.diagonal[j])));
        }
        Sparse::new(self.diagonal[..block.size()].to_vec(), &self.pairs)
    }
}
