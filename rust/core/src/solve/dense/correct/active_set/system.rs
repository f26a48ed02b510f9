//! The linear system `V_AA β = targets` of a row's active variables A.
//!
//! A Cholesky factor costs k³/6 for k variables whatever the conditioning. A conjugate-gradient
//! step costs kp, so it wins on dense rows unless it needs many; it is tried where a dozen steps
//! would be cheaper, and given up for a while if it keeps running over.

use super::row::Row;
use crate::linalg::{Matrix, SmallCholesky, kernels};
use crate::solve::Fault;

/// The fewest affordable steps for which conjugate gradients are tried.
const WORTHWHILE_STEPS: usize = 12;
/// Rows that go straight to the factor after an overrun.
const REST: usize = 15;

#[derive(Default)]
pub struct System {
    pub solution: Vec<f64>,
    factor: SmallCholesky,
    /// How many leading variables the factor still holds.
    factored: usize,
    /// Conjugate-gradient steps made for this row; `None` once it uses the factor.
    steps: Option<usize>,
    resting: usize,
    residual: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
}

impl System {
    pub fn begin_row(&mut self) {
        self.factored = 0;
        self.steps = (self.resting == 0).then_some(0);
        self.resting = self.resting.saturating_sub(1);
    }

    /// Notes that the variable at `position` is gone.
    pub fn dropped(&mut self, position: usize) {
        self.factored = self.factored.min(position);
    }

    /// `start` is a guess at the solution.
    pub fn solve(
        &mut self,
        v: &Matrix,
        row: &Row,
        active: &[u32],
        targets: &[f64],
        start: &[f64],
    ) -> Result<(), Fault> {
        let affordable = active.len().pow(2) / (4 * v.width());
        if affordable >= WORTHWHILE_STEPS && self.steps.is_some() {
            start.clone_into(&mut self.solution);
            if self.iterate(v, row, active, targets, 2 * affordable)? {
                return Ok(());
            }
            (self.steps, self.resting) = (None, REST);
        }
        if !self.factor.factor(v, active, self.factored) {
            return Err(Fault::Indefinite);
        }
        self.factored = active.len();
        targets.clone_into(&mut self.solution);
        self.solution.resize(active.len().next_multiple_of(4), 0.0);
        self.factor.solve(&mut self.solution);
        Ok(())
    }

    /// Returns whether the residual became negligible within `limit` steps for the row.
    fn iterate(
        &mut self,
        v: &Matrix,
        row: &Row,
        active: &[u32],
        targets: &[f64],
        limit: usize,
    ) -> Result<bool, Fault> {
        let Self { solution, residual, direction, image, steps: Some(steps), .. } = self else {
            return Ok(false);
        };
        // The precision's diagonal serves as the preconditioner, and as the measure of the residual.
        let scales = || active.iter().map(|&i| row.scales[i as usize]);
        image.resize(v.width(), 0.0);
        kernels::combine_rows(image, v, active, solution);
        residual.clear();
        residual.extend(targets.iter().zip(active).map(|(target, &i)| target - image[i as usize]));
        direction.clear();
        direction.resize(active.len(), 0.0);
        let (goal, mut last_norm) = (0.05 * row.negligible, f64::INFINITY);
        loop {
            let norm: f64 = residual.iter().zip(scales()).map(|(r, scale)| r * (r * scale)).sum();
            if norm <= goal || *steps >= limit {
                return Ok(norm <= goal);
            }
            *steps += 1;
            let memory = norm / last_norm;
            for ((d, r), scale) in direction.iter_mut().zip(&*residual).zip(scales()) {
                *d = r * scale + memory * *d;
            }
            kernels::combine_rows(image, v, active, direction);
            let curvature: f64 =
                direction.iter().zip(active).map(|(d, &i)| d * image[i as usize]).sum();
            let step = norm / curvature;
            if !(step > 0.0 && step.is_finite()) {
                return Err(Fault::Indefinite);
            }
            solution.iter_mut().zip(&*direction).for_each(|(x, d)| *x += step * d);
            residual.iter_mut().zip(active).for_each(|(r, &i)| *r -= step * image[i as usize]);
            last_norm = norm;
        }
    }
}
