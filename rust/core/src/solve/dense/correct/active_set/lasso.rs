//! One row's problem: minimise `½ βᵀVβ − sᵀβ + Σ r_i |β_i|`, with V the rest of U.
//!
//! The method is Lawson and Hanson's, on signs: solve the linear system of the active
//! variables, step back to the first sign change and drop that variable, and when none changes
//! add those whose fitted value `(Vβ)_i` lies outside `s_i ± r_i`. Its cost does not depend on
//! the conditioning of V, which is what slows coordinate descent on real data.

use super::Gram;
use super::row::Row;
use super::system::System;
use crate::linalg::kernels;
use crate::runtime::Job;
use crate::solve::Fault;
use crate::solve::bounds::clipped;

/// Entries beyond this share of the radius count as lying on the edge.
const ON_EDGE: f64 = 0.9999;
/// For this many solves, all the variables of the wrong sign are dropped at once.
const BOLD_SOLVES: usize = 3;

/// A row's nonzero coefficients.
pub type Coefficients = Vec<(u32, f64)>;

#[derive(Default)]
pub struct Lasso {
    active: Vec<u32>,
    beta: Vec<f64>,
    /// The value of `Vβ` that optimality demands: an edge of the box.
    targets: Vec<f64>,
    /// The sign that β must have; zero for an unpenalised variable.
    signs: Vec<f64>,
    is_active: Vec<bool>,
    system: System,
    suspects: Vec<u32>,
    /// Size, variable and sign.
    violators: Vec<(f64, u32, f64)>,
    /// `Vβ`, in the box, after a solve.
    pub fitted: Vec<f64>,
}

impl Lasso {
    /// Solves from `coefficients`, overwrites them, and returns `βᵀVβ`.
    pub fn solve(
        &mut self,
        gram: &mut Gram,
        row: &Row,
        coefficients: &mut Coefficients,
        job: &Job,
    ) -> Result<f64, Fault> {
        self.begin(gram, row, coefficients);
        let (mut solves, most_solves) = (0, 100 + 10 * row.s.len());
        loop {
            if self.active.len() > 128 {
                job.check()?;
            }
            solves += 1;
            self.system.solve(gram.matrix(), row, &self.active, &self.targets, &self.beta)?;
            if !self.advance(solves <= BOLD_SOLVES) {
                continue;
            }
            self.form_row(gram, row);
            if solves >= most_solves || !self.admit_violators(gram, row) {
                break;
            }
        }
        coefficients.clear();
        coefficients.extend(self.active.iter().copied().zip(self.beta.iter().copied()));
        coefficients.retain(|&(_, beta)| beta != 0.0);
        Ok(self.beta.iter().zip(&self.targets).map(|(beta, target)| beta * target).sum())
    }

    /// Activates the last support, then the entries that other rows or the predictor have put on
    /// the edge. The later a variable comes, the less of the factor it costs to drop it.
    fn begin(&mut self, gram: &mut Gram, row: &Row, coefficients: &Coefficients) {
        self.active.drain(..).for_each(|i| self.is_active[i as usize] = false);
        self.is_active.resize(row.s.len().max(self.is_active.len()), false);
        self.fitted.resize(row.s.len(), 0.0);
        self.beta.clear();
        self.targets.clear();
        self.signs.clear();
        self.system.begin_row();

        for &(i, beta) in coefficients {
            if row.radii[i as usize].is_finite() {
                self.activate(gram, row, i, beta, beta.signum());
            }
        }
        for i in (0..gram.matrix().rows()).filter(|_| row.has_fixed_entries) {
            if row.radii[i] == 0.0 && i != row.index && !self.is_active[i] {
                self.activate(gram, row, i as u32, 0.0, 0.0);
            }
        }

        gram.refresh(row.index);
        let current = gram.matrix().padded(row.index);
        kernels::find_outside(&mut self.suspects, current, row.s, row.radii, ON_EDGE);
        self.suspects.retain(|&i| i as usize != row.index && !self.is_active[i as usize]);
        // A crowd on the edge comes from a long step, and most of it will not stay.
        if self.suspects.len() <= 8 + self.active.len() {
            while let Some(i) = self.suspects.pop() {
                let sign = (row.s[i as usize] - gram.matrix()[(row.index, i as usize)]).signum();
                self.activate(gram, row, i, 0.0, sign);
            }
        }
    }

    #[inline]
    fn activate(&mut self, gram: &mut Gram, row: &Row, variable: u32, beta: f64, sign: f64) {
        let i = variable as usize;
        gram.refresh(i);
        self.is_active[i] = true;
        self.active.push(variable);
        self.beta.push(beta);
        self.targets.push(row.s[i] - sign * row.radii[i]);
        self.signs.push(if row.radii[i] > 0.0 { sign } else { 0.0 });
    }

    /// Moves β towards the solution. Returns whether it arrived; if not, the active set shrank.
    fn advance(&mut self, bold: bool) -> bool {
        let count = self.active.len();
        // The share of the way at which variable k changes sign.
        let crossing = |lasso: &Self, k: usize| {
            let (from, to) = (lasso.beta[k], lasso.system.solution[k]);
            (to * lasso.signs[k] < 0.0).then(|| (from / (from - to)).clamp(0.0, 1.0))
        };
        let Some(first) = (0..count).filter_map(|k| crossing(self, k)).reduce(f64::min) else {
            self.beta.copy_from_slice(&self.system.solution[..count]);
            return true;
        };
        let (step, mut kept) = (if bold { 1.0 } else { first }, 0);
        for k in 0..count {
            if crossing(self, k).is_some_and(|share| bold || share <= first || share.is_nan()) {
                self.is_active[self.active[k] as usize] = false;
                self.system.dropped(kept);
            } else {
                self.beta[kept] = self.beta[k] + step * (self.system.solution[k] - self.beta[k]);
                self.active[kept] = self.active[k];
                (self.targets[kept], self.signs[kept]) = (self.targets[k], self.signs[k]);
                kept += 1;
            }
        }
        self.active.truncate(kept);
        self.beta.truncate(kept);
        self.targets.truncate(kept);
        self.signs.truncate(kept);
        false
    }

    /// Computes `Vβ`, clips it into the box, and lists the entries that needed it badly.
    fn form_row(&mut self, gram: &Gram, row: &Row) {
        kernels::combine_rows(&mut self.fitted, gram.matrix(), &self.active, &self.beta);
        self.active.iter().zip(&self.targets).for_each(|(&i, &x)| self.fitted[i as usize] = x);
        self.fitted[row.index] = row.s[row.index];
        kernels::find_outside(&mut self.suspects, &self.fitted, row.s, row.radii, 1.0);
        self.violators.clear();
        for &variable in &self.suspects {
            let i = variable as usize;
            let inside = clipped(self.fitted[i], row.s[i], row.radii[i]);
            let excess = inside - std::mem::replace(&mut self.fitted[i], inside);
            let size = excess * (excess * row.scales[i]);
            if size > row.negligible {
                self.violators.push((size, variable, excess.signum()));
            }
        }
    }

    /// Activates the worst violators, and returns whether there were any.
    fn admit_violators(&mut self, gram: &mut Gram, row: &Row) -> bool {
        self.violators.sort_unstable_by_key(|v| std::cmp::Reverse(v.0.to_bits()));
        self.violators.truncate(8 + self.active.len() / 2);
        for k in 0..self.violators.len() {
            let (_, variable, sign) = self.violators[k];
            self.activate(gram, row, variable, 0.0, sign);
        }
        !self.violators.is_empty()
    }
}
