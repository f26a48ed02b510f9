//! What the driver needs of a problem, be it one matrix or several that are fitted jointly.

use super::diagnosis::why_infeasible;
use crate::input::{Problem, Settings};
use crate::runtime::{Halt, Job, Result};
use crate::screen::{Purpose, Screening};
use crate::solve::{Component, Dual, PathStep, Solver, Stepped};

/// A family of problems with one penalty, whose components only merge as that falls.
pub trait Model: Sync + Sized {
    /// One thread's workspace.
    type Solver;
    /// What a component keeps of its U for the next penalty.
    type Dual;

    /// The side of its precision, which has a row for each variable in each group.
    fn size(&self) -> usize;

    fn n_groups(&self) -> usize;

    /// The groups whose losses a solution keeps.
    fn n_losses(&self) -> usize {
        0
    }

    /// The diagonal entry of the optimal U, and the weight of that row's loss.
    fn diagonal(&self, i: usize, rho: f64) -> (f64, f64);

    /// Whether every pair is an edge at this penalty.
    fn is_full(&self, rho: f64) -> bool;

    fn check_penalty(&self, rho: f64) -> Result<()>;

    /// For penalties of `floor` or more.
    fn screen(&self, floor: f64, settings: &Settings, job: &Job) -> Result<Screening>;

    /// Whether a team shares a component of this size.
    fn is_large(&self, purpose: Purpose, size: usize, rho: f64, settings: &Settings) -> bool;

    fn solver(settings: &Settings, purpose: Purpose) -> Self::Solver;

    /// The doubles that the solver must still find for a component.
    fn need(&self, solver: &Self::Solver, size: usize, at: (f64, bool), settings: &Settings)
    -> f64;

    fn step(
        by: &mut Self::Solver,
        of: Component<Self>,
        step: PathStep<Self::Dual>,
    ) -> Stepped<Self::Dual>;

    /// `culprit` is the component that has no solution.
    fn why_infeasible(&self, culprit: &[usize], job: &Job) -> Result<String, Halt>;
}

impl Model for Problem {
    type Solver = Solver;
    type Dual = Dual;

    fn size(&self) -> usize {
        self.size()
    }

    fn n_groups(&self) -> usize {
        1
    }

    fn diagonal(&self, i: usize, rho: f64) -> (f64, f64) {
        (self.top(i, rho), 1.0)
    }

    fn is_full(&self, rho: f64) -> bool {
        rho == 0.0 && self.is_uniform()
    }

    fn check_penalty(&self, rho: f64) -> Result<()> {
        self.check_penalty(rho)
    }

    fn screen(&self, floor: f64, settings: &Settings, job: &Job) -> Result<Screening> {
        Screening::above(floor, self, settings, job)
    }

    fn is_large(&self, purpose: Purpose, size: usize, rho: f64, settings: &Settings) -> bool {
        purpose.is_large(size, rho, self, settings)
    }

    fn solver(settings: &Settings, purpose: Purpose) -> Solver {
        Solver::new(settings, purpose)
    }

    fn need(&self, solver: &Solver, size: usize, at: (f64, bool), settings: &Settings) -> f64 {
        solver.need(size, at, self, settings)
    }

    fn step(solver: &mut Solver, component: Component, step: PathStep<Dual>) -> Stepped<Dual> {
        solver.step(component, step)
    }

    fn why_infeasible(&self, culprit: &[usize], job: &Job) -> Result<String, Halt> {
        why_infeasible([(None, self)].into_iter(), culprit, job)
    }
}
