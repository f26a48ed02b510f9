//! One component's way along `S + μC`, from the old matrix at μ = 0 to the new one at μ = 1.

use super::predict::tangent::Motion;
use super::store::Dense;
use crate::input::{Problem, Settings};
use crate::linalg::{Matrix, Sparse, dense, kernels};
use crate::output::Status;
use crate::runtime::{Halt, Job};
use crate::solve::iteration::{Attempt, Estimate};

/// Halvings of the step after which a fresh start is cheaper.
const MOST_HALVINGS: usize = 3;
/// Points on the way need only be good starts.
const WAYPOINT_TOL: f64 = 1e-4;

pub struct Continuation<'a, 'm> {
    old: &'a Problem,
    steps: usize,
    settings: &'a Settings,
    job: &'a Job<'m>,
    /// S at μ = 1.
    goal: Matrix,
    /// C, the change in S.
    speed: Matrix,
    trial: Matrix,
    /// Whether C turned out to be zero, so that a shorter step is no easier.
    pub is_still: bool,
    /// The work that came before the last correction.
    pub sweeps: usize,
    pub cg_iterations: usize,
}

impl<'a, 'm> Continuation<'a, 'm> {
    pub fn new(old: &'a Problem, steps: usize, settings: &'a Settings, job: &'a Job<'m>) -> Self {
        let (goal, speed, trial, is_still, sweeps, cg_iterations) = Default::default();
        Self { old, steps, settings, job, goal, speed, trial, is_still, sweeps, cg_iterations }
    }

    /// Follows the old solution `x` to the box in `store.block`, which it leaves as it was.
    /// `None` if it loses the way.
    pub fn follow(&mut self, store: &mut Dense, x: Sparse) -> Result<Option<Estimate>, Halt> {
        let job = self.job;
        if !store.certifier.invert(&x, &mut store.u, job)? {
            return Ok(None);
        }
        job.check_memory(4.0 * (x.size() as f64).powi(2))?;
        let Dense { block, u, .. } = store;
        self.old.cov.fill_block(&block.members, &mut self.goal, job)?;
        self.speed.copy_from(&block.s);
        std::mem::swap(&mut self.goal, &mut block.s);
        for i in 0..block.size() {
            kernels::add_scaled(self.speed.padded_mut(i), -1.0, block.s.padded(i));
        }
        self.is_still = (0..block.size()).all(|i| self.speed.row(i).iter().all(|&c| c == 0.0));
        block.fit(&x, u);
        let outcome = self.walk(store, x);
        std::mem::swap(&mut self.goal, &mut store.block.s);
        outcome
    }

    fn walk(&mut self, store: &mut Dense, mut x: Sparse) -> Result<Option<Estimate>, Halt> {
        let waypoint =
            Settings { tol: self.settings.tol.max(WAYPOINT_TOL), ..self.settings.clone() };
        // The way is counted in whole ticks, so that it ends exactly at 1.
        let ticks = self.steps << MOST_HALVINGS;
        let (mut left, mut stride) = (ticks, 1 << MOST_HALVINGS);
        let share = |count: usize| count as f64 / ticks as f64;
        loop {
            if self.settings.uses_tangent() {
                let motion = Motion::Centre(&self.speed);
                self.cg_iterations += store.find_velocity(&x, motion, share(stride), self.job)?;
            }
            while !self.try_step(store, share(stride), share(left - stride))? {
                stride /= 2;
                if stride == 0 || self.is_still {
                    return Ok(None);
                }
            }
            left -= stride;
            let settings = if left == 0 { self.settings } else { &waypoint };
            let estimate = store.correct(Attempt { guess: &x, settings, job: self.job })?;
            if left == 0 && estimate.status != Status::Stalled {
                return Ok(Some(estimate));
            }
            self.sweeps += estimate.sweeps;
            match estimate.proven {
                Some((next, _)) if estimate.status == Status::Converged => x = next,
                _ => return Ok(None),
            }
        }
    }

    /// Moves the box to `remaining` short of μ = 1, and U by `step` along the tangent or, without
    /// one, along with the box. Leaves U as it was if it would not be positive definite.
    fn try_step(&mut self, store: &mut Dense, step: f64, remaining: f64) -> Result<bool, Halt> {
        let Dense { block, u, certifier, tangent, .. } = store;
        let velocity = if self.settings.uses_tangent() { &tangent.velocity } else { &self.speed };
        block.s.copy_from(&self.goal);
        self.trial.copy_from(u);
        for i in 0..block.size() {
            kernels::add_scaled(block.s.padded_mut(i), -remaining, self.speed.padded(i));
            kernels::add_scaled(self.trial.padded_mut(i), step, velocity.padded(i));
        }
        block.clip(&mut self.trial);
        let definite = dense::log_det(&self.trial, &mut certifier.scratch, self.job)?.is_some();
        if definite {
            std::mem::swap(u, &mut self.trial);
        }
        Ok(definite)
    }
}
