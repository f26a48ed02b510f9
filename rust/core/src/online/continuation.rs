//! One component's way along `S + μC`, from the old matrix at μ = 0 to the new one at μ = 1.

use crate::correction::{Correction, Piece};
use crate::linalg::{Matrix, Sparse, dense, kernels};
use crate::predictor::tangent::Motion;
use crate::problem::Problem;
use crate::room;
use crate::settings::Settings;
use crate::solution::Status;
use crate::solver::Solver;
use crate::watch::{Halt, Watch};

/// Halvings of the step after which a fresh start is cheaper.
const MOST_HALVINGS: usize = 3;
/// Points on the way need only be good starts.
const WAYPOINT_TOL: f64 = 1e-4;

/// The work on a component that came before its last correction.
#[derive(Default)]
pub struct Spent {
    pub sweeps: usize,
    pub cg_iterations: usize,
}

pub struct Continuation<'a> {
    old: &'a Problem,
    steps: usize,
    settings: &'a Settings,
    /// S at μ = 1.
    goal: Matrix,
    /// C, the change in S.
    speed: Matrix,
    trial: Matrix,
}

impl<'a> Continuation<'a> {
    pub fn new(old: &'a Problem, steps: usize, settings: &'a Settings) -> Self {
        let [goal, speed, trial] = Default::default();
        Self { old, steps, settings, goal, speed, trial }
    }

    /// The doubles that it still needs for a component of this size.
    pub fn growth(&self, size: usize) -> f64 {
        room::growth(self.speed.rows(), size, |size| 4.0 * (size as f64).powi(2))
    }

    /// Follows the old solution `x` to the box in `solver.block`, which it leaves as it was.
    /// `None` if it loses the way.
    pub fn follow(
        &mut self,
        solver: &mut Solver,
        x: Sparse,
        spent: &mut Spent,
        watch: &Watch,
    ) -> Result<Option<Piece>, Halt> {
        if !solver.certifier.invert(&x, &mut solver.u, watch)? {
            return Ok(None);
        }
        let Solver { block, u, .. } = solver;
        self.old.cov.fill_block(&block.members, &mut self.goal, watch)?;
        self.speed.copy_from(&block.s);
        std::mem::swap(&mut self.goal, &mut block.s);
        for i in 0..block.size() {
            kernels::add_scaled(self.speed.padded_mut(i), -1.0, block.s.padded(i));
        }
        block.fit(&x, u);
        let outcome = self.walk(solver, x, spent, watch);
        std::mem::swap(&mut self.goal, &mut solver.block.s);
        outcome
    }

    fn walk(
        &mut self,
        solver: &mut Solver,
        mut x: Sparse,
        spent: &mut Spent,
        watch: &Watch,
    ) -> Result<Option<Piece>, Halt> {
        let waypoint =
            Settings { tol: self.settings.tol.max(WAYPOINT_TOL), ..self.settings.clone() };
        // The way is counted in whole ticks, so that it ends exactly at 1.
        let ticks = self.steps << MOST_HALVINGS;
        let (mut left, mut stride) = (ticks, 1 << MOST_HALVINGS);
        let share = |count: usize| count as f64 / ticks as f64;
        loop {
            if self.settings.uses_tangent() {
                let motion = Motion::Centre(&self.speed);
                spent.cg_iterations += solver.find_velocity(&x, motion, share(stride), watch)?;
            }
            while !self.try_step(solver, share(stride), share(left - stride), watch)? {
                stride /= 2;
                if stride == 0 {
                    return Ok(None);
                }
            }
            left -= stride;
            let settings = if left == 0 { self.settings } else { &waypoint };
            let piece = Correction::new(solver, &x, settings, watch).finish()?;
            if left == 0 && piece.status != Status::Stalled {
                return Ok(Some(piece));
            }
            spent.sweeps += piece.sweeps;
            match piece.estimate {
                Some((next, _)) if piece.status == Status::Converged => x = next,
                _ => return Ok(None),
            }
        }
    }

    /// Moves the box to `remaining` short of μ = 1, and U by `step` along the tangent or, without
    /// one, along with the box. Leaves U as it was if it would not be positive definite.
    fn try_step(
        &mut self,
        solver: &mut Solver,
        step: f64,
        remaining: f64,
        watch: &Watch,
    ) -> Result<bool, Halt> {
        let Solver { block, u, certifier, tangent, .. } = solver;
        let velocity = if self.settings.uses_tangent() { &tangent.velocity } else { &self.speed };
        block.s.copy_from(&self.goal);
        self.trial.copy_from(u);
        for i in 0..block.size() {
            kernels::add_scaled(block.s.padded_mut(i), -remaining, self.speed.padded(i));
            kernels::add_scaled(self.trial.padded_mut(i), step, velocity.padded(i));
        }
        block.clip(&mut self.trial);
        let definite = dense::log_det(&self.trial, &mut certifier.scratch, watch)?.is_some();
        if definite {
            std::mem::swap(u, &mut self.trial);
        }
        Ok(definite)
    }
}
