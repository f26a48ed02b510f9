//! The Hessian on a graph that differs from a factored one's by some toggles, without a new factor.
//!
//! The toggles' couplings are eliminated one at a time, and each elimination brings the slopes and
//! pivots of the others up to date. So the model can choose the toggles as it goes.

use super::fit::{Fit, Pair};
use super::hessian::{Hessian, Toggle};
use crate::linalg::{Matrix, dense, kernels};
use crate::runtime::{Halt, Job, memory};

pub struct Border<'a> {
    pub hessian: &'a Hessian,
    /// The pairs of the new graph: those that stay, and then those added.
    pub pairs: Vec<Pair>,
    /// The places in the old graph of those that stay.
    kept: Vec<usize>,
    /// One for each candidate.
    rows: Matrix,
    taken: Vec<Taken>,
}

struct Taken {
    toggle: Toggle,
    /// Its place among the candidates.
    index: usize,
    pivot: f64,
    /// Its coupling with each candidate when it was eliminated, over its pivot.
    multipliers: Vec<f64>,
}

impl<'a> Border<'a> {
    /// The Hessian on its own graph.
    pub fn none(hessian: &'a Hessian) -> Self {
        Self::assemble(hessian, Matrix::default(), Vec::new())
    }

    /// Takes the candidates that `next` names, each at most once, given all slopes and pivots.
    pub fn new(
        hessian: &'a Hessian,
        s: &Matrix,
        candidates: &[Toggle],
        mut next: impl FnMut(&[f64], &[f64]) -> Option<usize>,
        job: &Job,
    ) -> Result<Self, Halt> {
        let (count, mut rows, mut products) =
            (candidates.len(), Matrix::default(), Matrix::default());
        memory::check((count * (hessian.fit.pairs.len() + 2 * count)) as f64)?;
        hessian.rows(candidates, &mut rows, job)?;
        products.reshape(count, count);
        dense::multiply(products.block_mut(0..count, 0..count), rows.view(), rows.view().t());
        let coupling = |a, b| hessian.direct(candidates[a], candidates[b]) - products[(a, b)];
        let mut pivots: Vec<f64> = (0..count).map(|k| coupling(k, k)).collect();
        let mut slopes: Vec<f64> =
            (0..count).map(|k| hessian.slope(s, candidates[k], rows.padded(k))).collect();

        let mut taken = Vec::<Taken>::new();
        while let Some(index) = next(&slopes, &pivots) {
            job.check()?;
            let (slope, pivot) = (slopes[index], pivots[index]);
            let mut multipliers: Vec<f64> =
                (0..count).map(|k| coupling(index, k) / pivot).collect();
            multipliers.resize(products.width(), 0.0);
            for earlier in &taken {
                let share = earlier.multipliers[index] * earlier.pivot / pivot;
                kernels::add_scaled(&mut multipliers, -share, &earlier.multipliers);
            }
            for (k, multiplier) in multipliers.iter().enumerate().take(count) {
                slopes[k] -= multiplier * slope;
                pivots[k] -= multiplier * multiplier * pivot;
            }
            taken.push(Taken { toggle: candidates[index], index, pivot, multipliers });
        }
        Ok(Self::assemble(hessian, rows, taken))
    }

    fn assemble(hessian: &'a Hessian, rows: Matrix, taken: Vec<Taken>) -> Self {
        let (old, toggles) = (&hessian.fit.pairs, || taken.iter().map(|taken| taken.toggle));
        let mut stays = vec![true; old.len()];
        toggles().flat_map(|toggle| toggle.place).for_each(|place| stays[place] = false);
        let kept: Vec<usize> = (0..old.len()).filter(|&place| stays[place]).collect();
        let added = toggles().filter(|toggle| toggle.place.is_none()).map(|toggle| toggle.pair);
        let pairs = kept.iter().map(|&place| old[place]).chain(added).collect();
        Self { hessian, pairs, kept, rows, taken }
    }

    pub fn toggles(&self) -> impl ExactSizeIterator<Item = Toggle> {
        self.taken.iter().map(|taken| taken.toggle)
    }

    /// The Newton step on the new graph for these residuals.
    pub fn step(&self, residuals: &[f64]) -> Vec<f64> {
        self.solve(residuals, |_| 0.0)
    }

    /// The model's optimum on the new graph or, if that is not positive definite, a point that is.
    pub fn start(&self, s: &Matrix, job: &Job) -> Result<Option<Fit>, Halt> {
        let old = &self.hessian.fit;
        let mut values: Vec<f64> = self.kept.iter().map(|&place| old.values[place]).collect();
        values.resize(self.pairs.len(), 0.0);
        let step = self.solve(&old.residuals(s, &self.pairs), |place| old.values[place]);
        let predicted = values.iter().zip(step).map(|(value, change)| value + change).collect();
        if let Some(fit) = Fit::at(s, &self.pairs, predicted, job)? {
            return Ok(Some(fit));
        }
        // Moving an entry's size to its two diagonal entries adds a semidefinite matrix.
        for place in self.toggles().flat_map(|toggle| toggle.place) {
            let (i, j) = old.pairs[place];
            [i, j].into_iter().for_each(|k| values[k] += old.values[place].abs() / 2.0);
        }
        Fit::at(s, &self.pairs, values, job)
    }

    /// The step that also takes away `removed(place)` from each pair that goes.
    fn solve(&self, residuals: &[f64], removed: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut on_old = vec![0.0; self.hessian.fit.pairs.len()];
        self.kept.iter().zip(residuals).for_each(|(&place, &residual)| on_old[place] = residual);
        let mut half = self.hessian.forward(on_old);

        let (mut additions, mut amounts) = (self.kept.len().., Vec::<f64>::new());
        for Taken { toggle, index, .. } in &self.taken {
            let own = match toggle.place {
                Some(place) => removed(place),
                None => additions.next().map_or(0.0, |k| residuals[k]),
            };
            let earlier = self.taken.iter().zip(&amounts).map(|(t, x)| t.multipliers[*index] * x);
            amounts
                .push(own - kernels::dot(self.rows.padded(*index), &half) - earlier.sum::<f64>());
        }
        for (k, taken) in self.taken.iter().enumerate().rev() {
            let later = self.taken.iter().zip(&amounts).skip(k + 1);
            let later: f64 = later.map(|(t, x)| taken.multipliers[t.index] * x).sum();
            amounts[k] = amounts[k] / taken.pivot - later;
            kernels::add_scaled(&mut half, -amounts[k], self.rows.padded(taken.index));
        }

        let on_old = self.hessian.backward(half);
        let added = self.toggles().zip(amounts).filter(|(toggle, _)| toggle.place.is_none());
        self.kept.iter().map(|&place| on_old[place]).chain(added.map(|(_, x)| x)).collect()
    }
}
