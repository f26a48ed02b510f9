//! A thread's solver: it gives each component to the store that [`Purpose::store`] names, and to
//! the next for as long as its gap is not proven.

use super::dense::{self, Dense};
use super::iteration::Estimate;
use super::lean::{self, Lean};
use super::sparse::Decaying;
use super::task::{Component, PathStep, Stepped, Update, WarmStart, joined};
use crate::input::{Problem, Settings, Storage};
use crate::linalg::Sparse;
use crate::output::Status;
use crate::runtime::Halt;
use crate::screen::{Purpose, SMALLEST_SPARSE};

/// Sweeps that creep for longer than this need the dense store's extrapolation. A fit to genes or
/// stocks usually takes fewer than ten.
const MOST_LARGE_SWEEPS: usize = 300;
/// Single precision cannot prove a smaller `tol`.
const LEAST_LEAN_TOL: f64 = 1e-12;
/// An entry of a sparse U costs as much time as this many of a lean one, and as much memory as this many.
const SPARSE_TIME: usize = 40;
const SPARSE_MEMORY: usize = 8;

/// What the stores for large components came to, if any suits.
type Tried = Result<Option<(Estimate, Option<lean::Dual>)>, Halt>;

/// What a store kept of its U.
pub enum Dual {
    Dense(dense::predict::Dual),
    Lean(lean::Dual),
}

pub struct Solver {
    purpose: Purpose,
    /// One for the lesser components, so that they do not disturb what the other keeps of the largest.
    dense: [Dense; 2],
    /// The largest component so far that each has grown to fit.
    held: [usize; 2],
}

impl Solver {
    pub fn new(settings: &Settings, purpose: Purpose) -> Self {
        Self { purpose, dense: [(); 2].map(|()| Dense::new(settings)), held: [0; 2] }
    }

    /// The doubles that it must still find for a component, as far as they can be known beforehand.
    pub fn need(
        &self,
        size: usize,
        at: (f64, bool),
        problem: &Problem,
        settings: &Settings,
    ) -> f64 {
        let (rho, may_decay) = at;
        match self.purpose.is_large(size, rho, problem, settings) {
            true if may_decay => 0.0,
            true => Lean::workspace(size),
            false => self.dense_need(size, problem, settings),
        }
    }

    /// At least half of a workspace is in use from its first sweep on.
    fn dense_need(&self, size: usize, problem: &Problem, settings: &Settings) -> f64 {
        let workspace = |size| Dense::workspace(size, problem, settings);
        let held = self.held[self.slot(size)];
        if size > held { workspace(size) - workspace(held) / 2.0 } else { 0.0 }
    }

    fn slot(&self, size: usize) -> usize {
        usize::from(4 * size > self.held[1])
    }

    pub fn step(&mut self, component: Component, step: PathStep<Dual>) -> Stepped<Dual> {
        let Component { problem, members, rho, settings, .. } = component;
        let PathStep { mut from, mut starts, next } = step;
        let is_large = |size| self.purpose.is_large(size, rho, problem, settings);
        // A large start from the dense store means that the others have failed on an easier problem.
        let has_failed = |start: &WarmStart<Dual>| {
            matches!(start.dual, Some(Dual::Dense(_))) && is_large(start.range.len())
        };
        if is_large(members.len()) && !starts.iter().any(has_failed) {
            let guess = guess(component, &starts);
            let lean = |dual| if let Dual::Lean(dual) = dual { Some(dual) } else { None };
            let known = starts.into_iter().map(|start| start.keeping(lean)).collect();
            let step = PathStep { from, starts: known, next };
            if let Some((estimate, dual)) = self.try_large(component, &guess, step)? {
                return Ok((estimate, next.and(dual).map(Dual::Lean)));
            }
            // The last point is a surer start than a failure.
            from = from.filter(|_| !guess.values.is_empty());
            let start = |_| WarmStart { range: 0..members.len(), x: guess, dual: None };
            starts = Vec::from_iter(from.map(start));
        }
        let dense = |dual| if let Dual::Dense(dual) = dual { Some(dual) } else { None };
        let starts = starts.into_iter().map(|start| start.keeping(dense)).collect();
        let step = PathStep { from, starts, next };
        let (estimate, dual) = self.hold(component)?.step(component, step)?;
        Ok((estimate, dual.map(Dual::Dense)))
    }

    pub fn update(&mut self, component: Component, update: Update) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, settings, .. } = component;
        if self.purpose.is_large(members.len(), rho, problem, settings) {
            let guess = update.x.clone().unwrap_or_else(|| guess(component, &[]));
            if let Some((estimate, _)) = self.try_large(component, &guess, PathStep::default())? {
                return Ok(estimate);
            }
        }
        self.hold(component)?.update(component, update)
    }

    /// `None` if the dense store should take over. Where it has room to, the others get fewer sweeps.
    fn try_large(&self, component: Component, guess: &Sparse, step: PathStep<lean::Dual>) -> Tried {
        let Component { problem, members, rho, settings, job, .. } = component;
        let first = self.purpose.store(members.len(), rho, problem, settings);
        let has_room = job.check_memory(self.dense_need(members.len(), problem, settings)).is_ok();
        let is_brief = has_room && settings.max_sweeps > MOST_LARGE_SWEEPS;
        let max_sweeps = if is_brief { MOST_LARGE_SWEEPS } else { settings.max_sweeps };
        let settings = &Settings { max_sweeps, ..settings.clone() };
        let outcome = sparse_or_lean(first, Component { settings, ..component }, guess, step)?;
        Ok(outcome.filter(|(estimate, _)| match estimate.status {
            Status::Stalled => !has_room && estimate.gap().is_finite(),
            Status::MaxSweeps => !is_brief,
            _ => true,
        }))
    }

    fn hold(&mut self, component: Component) -> Result<&mut Dense, Halt> {
        let Component { problem, members, settings, job, .. } = component;
        let slot = self.slot(members.len());
        if members.len() > self.held[slot] {
            job.check_memory(self.dense_need(members.len(), problem, settings))?;
            self.held[slot] = members.len();
        }
        Ok(&mut self.dense[slot])
    }
}

fn guess(Component { problem, members, rho, .. }: Component, starts: &[WarmStart<Dual>]) -> Sparse {
    joined(members.iter().map(|&i| problem.top(i, rho).recip()).collect(), starts)
}

/// Tries the sparse store and then the lean one, where they suit. Returns the last one's estimate.
fn sparse_or_lean(
    first: Storage,
    of: Component,
    guess: &Sparse,
    step: PathStep<lean::Dual>,
) -> Tried {
    let Component { problem, members, rho, settings, job, .. } = of;
    let was_lean =
        |start: &WarmStart<_>| start.dual.is_some() && start.range.len() >= SMALLEST_SPARSE;
    if members.iter().any(|&i| problem.top(i, rho) == 0.0) {
        return Ok(None);
    }
    let most_entries = match (first, settings.storage) {
        (_, Storage::Sparse) => Some(usize::MAX),
        (Storage::Sparse, _) if !step.starts.iter().any(was_lean) => {
            let fits = job.check_memory(Lean::workspace(members.len())).is_ok();
            Some(members.len() / if fits { SPARSE_TIME } else { SPARSE_MEMORY } * members.len())
        }
        _ => None,
    };
    let sparse = most_entries.map_or(Ok(None), |most| Decaying::solve(of, guess, most))?;
    if sparse.as_ref().is_some_and(|sparse| sparse.status != Status::Stalled)
        || settings.tol < LEAST_LEAN_TOL
        || !Lean::suits(of)
    {
        return Ok(sparse.map(|sparse| (sparse, None)));
    }
    match Lean::solve(of, guess, step) {
        Ok(lean) => Ok(Some(lean)),
        Err(Halt::Memory { .. })
            if sparse.as_ref().is_some_and(|sparse| sparse.gap().is_finite()) =>
        {
            Ok(sparse.map(|sparse| (sparse, None)))
        }
        Err(halt) => Err(halt),
    }
}
