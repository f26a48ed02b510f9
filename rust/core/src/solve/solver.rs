//! A thread's solver: it gives each component to the cheapest store that can prove its gap.
//!
//! A large component goes to the sparse store if its U may decay, then to the lean one, and to the
//! dense one only if single precision is not enough. Smaller ones go there at once, and so do the
//! options that need it: weights, the barrier and the tangent.

use super::dense::{self, Dense};
use super::iteration::Estimate;
use super::lean::{self, Lean};
use super::sparse::Decaying;
use super::task::{Component, HandOver, PathStep, Update, WarmStart};
use crate::input::{Problem, Settings, Storage};
use crate::linalg::Sparse;
use crate::output::Status;
use crate::runtime::{Halt, Job};
use crate::screen::SMALLEST_LISTED;

/// From these sizes on, a component is quicker in the lean store: along a path, and at one penalty.
const SMALLEST_LEAN: usize = 750;
const SMALLEST_LEAN_ALONE: usize = 350;
/// The same for an update, whose dense store starts from the inverse of the old solution.
const SMALLEST_LEAN_UPDATE: usize = 1000;
/// Sweeps that creep for longer than this need the dense store's extrapolation.
const MOST_LARGE_SWEEPS: usize = 300;
/// Single precision cannot prove a smaller `tol`.
const LEAST_LEAN_TOL: f64 = 1e-12;
/// An entry of a sparse U costs as much time as this many of a lean one, and as much memory as this many.
const SPARSE_TIME: usize = 40;
const SPARSE_MEMORY: usize = 8;

/// What a store kept of its U.
pub enum Dual {
    Dense(dense::predict::Dual),
    Lean(lean::Dual),
}

pub struct Solver {
    dense: Dense,
    /// The largest component so far that the dense workspace has grown to fit.
    held: usize,
}

impl Solver {
    pub fn new(settings: &Settings) -> Self {
        Self { dense: Dense::new(settings), held: 0 }
    }

    /// Whether a component of this size goes to a store that a team can share.
    pub fn is_large(size: usize, rho: f64, problem: &Problem, settings: &Settings) -> bool {
        Self::is_from(SMALLEST_LEAN, size, rho, problem, settings)
    }

    /// The same at a single penalty, where workers have no other points to take.
    pub fn is_large_alone(size: usize, rho: f64, problem: &Problem, settings: &Settings) -> bool {
        Self::is_from(SMALLEST_LEAN_ALONE, size, rho, problem, settings)
    }

    /// The same for an update.
    pub fn is_large_update(size: usize, rho: f64, problem: &Problem, settings: &Settings) -> bool {
        Self::is_from(SMALLEST_LEAN_UPDATE, size, rho, problem, settings)
    }

    fn is_from(
        smallest: usize,
        size: usize,
        rho: f64,
        problem: &Problem,
        settings: &Settings,
    ) -> bool {
        let is_served = problem.penalty.weights.is_none()
            && settings.may_polish()
            && (rho > 0.0 || problem.has_support());
        is_served
            && match settings.storage {
                Storage::Auto => size >= smallest,
                storage => storage != Storage::Dense && size > 1,
            }
    }

    /// The doubles that it must still find for a component, as far as they can be known beforehand.
    pub fn need(
        &self,
        size: usize,
        rho: f64,
        may_decay: bool,
        problem: &Problem,
        settings: &Settings,
    ) -> f64 {
        match Self::is_large(size, rho, problem, settings) {
            true if may_decay => 0.0,
            true => Lean::workspace(size),
            false => self.dense_need(size, problem, settings),
        }
    }

    /// At least half of a workspace is in use from its first sweep on.
    fn dense_need(&self, size: usize, problem: &Problem, settings: &Settings) -> f64 {
        let workspace = |size| Dense::workspace(size, problem, settings);
        if size > self.held { workspace(size) - workspace(self.held) / 2.0 } else { 0.0 }
    }

    pub fn step(
        &mut self,
        component: Component,
        step: PathStep<Dual>,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, settings, .. } = component;
        let PathStep { mut from, mut starts, onward } = step;
        // A large start from the dense store means that the others have failed on an easier problem.
        let has_failed = |start: &WarmStart<Dual>| {
            matches!(start.dual, Some(Dual::Dense(_)))
                && Self::is_large(start.range.len(), rho, problem, settings)
        };
        let is_large =
            if from.is_none() && onward.is_none() { Self::is_large_alone } else { Self::is_large };
        if is_large(members.len(), rho, problem, settings) && !starts.iter().any(has_failed) {
            let diagonal = members.iter().map(|&i| problem.top(i, rho).recip()).collect();
            let guess = Sparse::block_diagonal(
                diagonal,
                starts.iter().map(|start| (start.range.start, &start.x)),
            );
            let lean = |dual| if let Dual::Lean(dual) = dual { Some(dual) } else { None };
            let known = starts.into_iter().map(|start| start.keeping(lean)).collect();
            let step = lean::Step { from, starts: known, is_last: onward.is_none() };
            let (estimate, dual) = self.try_briefly(component, &guess, step, job)?;
            match self.accept(component, estimate, job) {
                Some(estimate) => {
                    if let Some(HandOver { keeps_dual, send, .. }) = onward {
                        send(estimate.proven.as_ref().map(|(x, _)| {
                            (x.clone(), dual.filter(|_| keeps_dual).map(Dual::Lean))
                        }));
                    }
                    return Ok(estimate);
                }
                // The last point is a surer start than a failure.
                None => {
                    from = from.filter(|_| !guess.values.is_empty());
                    starts = Vec::from_iter(from.map(|_| WarmStart {
                        range: 0..members.len(),
                        x: guess,
                        dual: None,
                    }));
                }
            }
        }
        self.hold(component, job)?;
        let dense = |dual| if let Dual::Dense(dual) = dual { Some(dual) } else { None };
        let starts = starts.into_iter().map(|start| start.keeping(dense)).collect();
        let send = &|solved: Option<(Sparse, Option<_>)>| {
            onward.iter().zip([solved]).for_each(|(onward, solved)| {
                (onward.send)(solved.map(|(x, dual)| (x, dual.map(Dual::Dense))))
            })
        };
        let onward = onward.as_ref().map(|&HandOver { next, early, keeps_dual, .. }| HandOver {
            next,
            early,
            keeps_dual,
            send,
        });
        self.dense.step(component, PathStep { from, starts, onward }, job)
    }

    pub fn update(
        &mut self,
        component: Component,
        update: Update,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, settings, .. } = component;
        if Self::is_large_update(members.len(), rho, problem, settings) {
            let diagonal =
                || Sparse::new(members.iter().map(|&i| problem.top(i, rho).recip()).collect(), &[]);
            let (estimate, _) = self.try_briefly(
                component,
                &update.x.clone().unwrap_or_else(diagonal),
                lean::Step::default(),
                job,
            )?;
            if let Some(estimate) = self.accept(component, estimate, job) {
                return Ok(estimate);
            }
        }
        self.hold(component, job)?;
        self.dense.update(component, update, job)
    }

    /// Where the dense store has room to take over, the others count as stalled after a while.
    fn try_briefly(
        &self,
        component: Component,
        guess: &Sparse,
        step: lean::Step,
        job: &Job,
    ) -> Result<(Option<Estimate>, Option<lean::Dual>), Halt> {
        let Component { problem, members, settings, .. } = component;
        let need = self.dense_need(members.len(), problem, settings);
        if settings.max_sweeps <= MOST_LARGE_SWEEPS || job.check_memory(need).is_err() {
            return try_large(component, guess, step, job);
        }
        let settings = &Settings { max_sweeps: MOST_LARGE_SWEEPS, ..settings.clone() };
        let (mut estimate, dual) =
            try_large(Component { settings, ..component }, guess, step, job)?;
        if let Some(estimate) =
            estimate.as_mut().filter(|estimate| estimate.status == Status::MaxSweeps)
        {
            estimate.status = Status::Stalled;
        }
        Ok((estimate, dual))
    }

    /// The estimate, unless it stalled and the dense store has room to do better.
    fn accept(
        &self,
        component: Component,
        estimate: Option<Estimate>,
        job: &Job,
    ) -> Option<Estimate> {
        let need = self.dense_need(component.members.len(), component.problem, component.settings);
        estimate.filter(|estimate| {
            is_final(estimate) || estimate.gap().is_finite() && job.check_memory(need).is_err()
        })
    }

    fn hold(
        &mut self,
        Component { problem, members, settings, .. }: Component,
        job: &Job,
    ) -> Result<(), Halt> {
        if members.len() > self.held {
            job.check_memory(self.dense_need(members.len(), problem, settings))?;
            self.held = members.len();
        }
        Ok(())
    }
}

fn is_final(estimate: &Estimate) -> bool {
    estimate.status != Status::Stalled
}

/// Tries the sparse store and then the lean one, where they suit. Returns the better estimate.
fn try_large(
    component: Component,
    guess: &Sparse,
    step: lean::Step,
    job: &Job,
) -> Result<(Option<Estimate>, Option<lean::Dual>), Halt> {
    let Component { problem, members, rho, settings, .. } = component;
    let (size, was_lean) = (
        members.len(),
        step.starts
            .iter()
            .any(|start| start.dual.is_some() && start.range.len() >= SMALLEST_LISTED),
    );
    if members.iter().any(|&i| problem.top(i, rho) == 0.0) {
        return Ok((None, None));
    }
    let most_entries = match settings.storage {
        Storage::Sparse => usize::MAX,
        Storage::Auto if size >= SMALLEST_LISTED && !was_lean => {
            let fits = job.check_memory(Lean::workspace(size)).is_ok();
            size / if fits { SPARSE_TIME } else { SPARSE_MEMORY } * size
        }
        _ => 0,
    };
    let sparse =
        if most_entries > 0 { Decaying::solve(component, guess, most_entries, job)? } else { None };
    if sparse.as_ref().is_some_and(is_final)
        || settings.tol < LEAST_LEAN_TOL
        || !Lean::suits(component)
    {
        return Ok((sparse, None));
    }
    match Lean::solve(component, guess, step, job) {
        Ok((lean, dual)) => Ok((Some(lean), Some(dual))),
        Err(Halt::Memory { .. })
            if sparse.as_ref().is_some_and(|sparse| sparse.gap().is_finite()) =>
        {
            Ok((sparse, None))
        }
        Err(halt) => Err(halt),
    }
}
