//! The joint workspace, and what the iteration asks of it.

use super::certify::Proof;
use super::row::{Effort, Entries, Row};
use super::stack::Stack;
use crate::input::Settings;
use crate::linalg::{Matrix, Sparse, dense, vectorised};
use crate::runtime::{Halt, Job};
use crate::solve::certificate::Certificate;
use crate::solve::dense::Gram;
use crate::solve::iteration::{Attempt, Start, Store, Trust};
use crate::solve::{Fault, feasible, relaxation};

/// A row's passes end when they gain this share of what all have.
const ROUGHNESS: f64 = 0.02;
/// Or this share of the tolerance.
const NEGLIGIBLE: f64 = 0.01;
/// Rough rows bear this share of a single model's overshoot.
const OVERSHOOT: f64 = 0.6;

/// The sweeps after which rows are solved ever more exactly.
const PATIENCE: usize = 15;

/// Each group's U.
pub type Duals = Vec<Matrix>;

/// Everything that a component of a joint problem needs. It grows to fit the largest one.
#[derive(Default)]
pub struct Coupled {
    pub(super) stack: Stack,
    pub(super) u: Duals,
    pub(super) proof: Proof,
    pub(super) trust: Trust,
    /// S with this share taken off its off-diagonal entries lies in the dual set.
    pub(super) shrinkage: f64,
    rows: Vec<Entries>,
    /// The precisions' diagonals, a row for each group.
    diagonals: Matrix,
    row: Row,
    sweeps: usize,
    tol: f64,
    sharpness: f64,
    gap_per_change: f64,
}

impl Coupled {
    /// The size of the workspace for a component with this many rows in all, in doubles.
    pub fn workspace(rows: usize, groups: usize) -> f64 {
        (3.0 * groups as f64 + 2.0) * (rows as f64 / groups as f64).powi(2)
    }

    /// The doubles that it holds already.
    pub fn held(&self) -> f64 {
        self.stack.blocks.iter().map(|block| 2.0 * (block.size() as f64).powi(2)).sum()
    }

    /// Takes the rows' entries from a precision.
    pub(super) fn begin(&mut self, guess: &Sparse, tol: f64) {
        let (count, size) = (self.stack.count(), self.stack.size());
        self.rows.resize_with(size.max(self.rows.len()), Entries::default);
        self.diagonals.reshape(count, size);
        let mut places = vec![usize::MAX; size];
        for (j, Entries { columns, values }) in self.rows[..size].iter_mut().enumerate() {
            columns.clear();
            values.clear();
            for k in 0..count {
                self.diagonals[(k, j)] = guess.diagonal[j * count + k];
                for (row, value) in guess.row(j * count + k) {
                    let i = row as u32 / count as u32;
                    if columns.get(places[i as usize]) != Some(&i) {
                        places[i as usize] = columns.len();
                        columns.push(i);
                        values.resize(columns.len() * count, 0.0);
                    }
                    values[places[i as usize] * count + k] = value;
                }
            }
        }
        (self.sweeps, self.tol, self.sharpness) = (0, tol, 1.0);
        if self.gap_per_change == 0.0 {
            self.gap_per_change = 0.05;
        }
    }
}

impl Store for Coupled {
    const OPTIMISM: f64 = 2.0;

    fn start(&mut self, attempt: Attempt, sweeps: &mut usize) -> Result<Start, Fault> {
        if self.trust == Trust::Doubted {
            self.trust = Trust::Final;
            self.begin(&self.diagonal_precision(), Settings::default().tol);
            match feasible::search(self, attempt, sweeps)? {
                Start::Ready => self.begin(&self.diagonal_precision(), attempt.settings.tol),
                other => return Ok(other),
            }
        } else {
            self.begin(attempt.guess, attempt.settings.tol);
        }
        Ok(Start::Ready)
    }

    fn restart(&mut self) -> bool {
        if self.trust == Trust::Assumed {
            self.start_cold();
            self.trust = Trust::Doubted;
        }
        self.trust == Trust::Doubted
    }

    fn sweep(&mut self, job: &Job) -> Result<f64, Fault> {
        let Self { stack, row, diagonals, .. } = self;
        let is_careful = self.trust != Trust::Assumed;
        let beyond = if is_careful { 0.0 } else { (relaxation(self.sweeps) - 1.0) * OVERSHOOT };
        // Slow sweeps mean an ill-conditioned V, where a pass's gain says little of what is left.
        let lateness = self.sweeps.saturating_sub(PATIENCE).min(20) as i32;
        let sharpness = self.sharpness * if is_careful { 1e-3 } else { 0.7_f64.powi(lateness) };
        let floor = (NEGLIGIBLE * self.tol * sharpness * stack.count() as f64).max(1e-26);
        let effort = Effort { share: ROUGHNESS * sharpness, floor };
        let (mut grams, mut change) = (Vec::from_iter(self.u.iter_mut().map(Gram::new)), 0.0);
        let mut nonzeros = 0;
        self.sweeps += 1;
        for (j, entries) in self.rows[..stack.size()].iter_mut().enumerate() {
            if j % 8 == 0 {
                job.check()?;
            }
            row.theta.clear();
            row.theta.extend((0..stack.count()).map(|k| diagonals[(k, j)]));
            row.solve(stack, &mut grams, j, entries, effort, job)?;
            nonzeros += entries.values.len();
            job.check_edges(nonzeros / 2)?;
            for (k, gram) in grams.iter_mut().enumerate() {
                diagonals[(k, j)] = row.theta[k];
                let (goal, weights) = (row.fitted.padded(k), diagonals.padded(k));
                let moved = gram.write(j, |u| {
                    let u = u.padded_mut(j);
                    let moved = overshoot(u, beyond, goal, weights);
                    entries.columns.iter().for_each(|&i| u[i as usize] = goal[i as usize]);
                    moved
                });
                change += stack.shares[k] * row.theta[k] * moved;
            }
        }
        if change.is_finite() { Ok(change) } else { Err(Fault::Indefinite) }
    }

    /// Each pair is taken from its later row, which last set its entries of U.
    fn precision(&mut self) -> Sparse {
        let (count, size, mut pairs) = (self.stack.count() as u32, self.stack.size(), Vec::new());
        for (j, Entries { columns, values }) in (0..).zip(&self.rows[..size]) {
            for (&i, x) in columns.iter().zip(values.chunks(count as usize)).filter(|p| *p.0 < j) {
                let nonzero = (0..).zip(x).filter(|entry| *entry.1 != 0.0);
                pairs.extend(nonzero.map(|(k, &x)| (j * count + k, i * count + k, x)));
            }
        }
        let diagonal = |row: usize| self.diagonals[(row % count as usize, row / count as usize)];
        Sparse::new((0..size * count as usize).map(diagonal).collect(), &pairs)
    }

    fn diagonal_precision(&self) -> Sparse {
        Sparse::new(self.stack.best_diagonal(), &[])
    }

    fn bound(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        self.proof.bound(&self.stack, &mut self.u, x, job)
    }

    fn prove(&mut self, x: &Sparse, bound: f64, job: &Job) -> Result<Option<Certificate>, Halt> {
        self.proof.complete(&self.stack, &mut self.u, x, bound, job)
    }

    fn fell_short(&mut self, bound: f64, is_settled: bool, job: &Job) -> Result<(), Fault> {
        if is_settled {
            self.sharpness = (self.sharpness / 10.0).max(1e-6);
        }
        for u in self.u.iter().filter(|_| bound.is_infinite()) {
            dense::log_det(u, &mut self.proof.certifier.scratch, job)?.ok_or(Fault::Indefinite)?;
        }
        Ok(())
    }

    fn gap_per_change(&mut self) -> &mut f64 {
        &mut self.gap_per_change
    }
}

/// Moves a padded row to its `goal` and a share `beyond`. Returns `Σ weight (goal − row)²`.
fn overshoot(row: &mut [f64], beyond: f64, goal: &[f64], weights: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let [goal, weights] = [goal, weights].map(|x| pulp::as_arrays::<4, _>(x).0);
            let mut sums = [0.0; 4];
            for ((row, goal), weight) in
                pulp::as_arrays_mut::<4, _>(row).0.iter_mut().zip(goal).zip(weights)
            {
                let step: [f64; 4] = std::array::from_fn(|lane| goal[lane] - row[lane]);
                sums = std::array::from_fn(|lane| {
                    sums[lane] + step[lane] * (step[lane] * weight[lane])
                });
                *row = std::array::from_fn(|lane| goal[lane] + beyond * step[lane]);
            }
            sums.iter().sum()
        },
    )
}
