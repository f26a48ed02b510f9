//! Online updates: continuation in μ along `S + μC`, from the old matrix to the new.
//!
//! It works on the unions of the old solution's components and the new matrix's, so components
//! may merge and split. A small change needs only the corrector, and wherever the continuation
//! fails, the component is solved afresh.

use std::borrow::Cow;

use super::SMALLEST_SHARED;
use super::diagnosis::explain;
use super::point::{Driver, Point};
use crate::input::{Problem, Settings, ranges};
use crate::output::{Path, Precision, Solution, Status, components};
use crate::runtime::{Job, Monitor, Result, memory, require};
use crate::screen::{Merges, Purpose};
use crate::solve::{Component, Solver, Update};

const MOST_STEPS: usize = 10_000;

/// Moves solutions of `old` to `new`, in `steps` steps, and certifies them as a fresh fit would.
pub fn update(
    old: &Problem,
    solutions: &[Solution],
    new: &Problem,
    steps: usize,
    settings: &Settings,
    monitor: Option<&mut dyn Monitor>,
) -> Result<Path> {
    solve(old, solutions, new, steps, settings, &Job::new(monitor))
}

pub(crate) fn check_size(old: &Problem, size: usize) -> Result<()> {
    let p = old.size();
    require!(p == size, "the new matrix has {size} variables, but the fit has {p}");
    Ok(())
}

pub(crate) fn solve(
    old: &Problem,
    solutions: &[Solution],
    new: &Problem,
    steps: usize,
    settings: &Settings,
    job: &Job,
) -> Result<Path> {
    settings.validate()?;
    ranges::count("steps", steps, [1, MOST_STEPS])?;
    check_size(old, new.size())?;
    let p = old.size();
    for solution in solutions {
        let size = solution.precision.as_ref().map_or(p, |x| x.size());
        require!(size == p, "a solution has {size} variables, but its problem has {p}");
        new.check_penalty(solution.rho)?;
    }
    // The series of weighted fits starts from the lasso, so the old solutions are of no use.
    if new.is_reweighted() {
        let grid = crate::Grid::given(Vec::from_iter(solutions.iter().map(|point| point.rho)));
        return super::reweight::path(new, &grid, settings, job);
    }
    let merges = Merges::new(new, solutions, settings, job)?;
    let shared = p >= SMALLEST_SHARED && solutions.len() > 1;
    let is_large = |point: &Solution| {
        let is_large = |size| Purpose::Update.is_large(size, point.rho, new, settings);
        let largest = |x| p - components::outside_largest(x).len();
        is_large(p) && is_large(point.precision.as_ref().map_or(p, largest))
    };
    let is_large = solutions.iter().any(is_large);
    let team = if is_large { settings.team_for(p) } else { 1 };
    let workers =
        if shared && !is_large { settings.thread_count().min(solutions.len()) } else { 1 };
    let workers = memory::affordable_threads(workers);
    let run = |first: usize, job: &Job| -> Result<Vec<Point>> {
        let mut driver = Driver::new(new, settings, merges.strong(), Purpose::Update);
        let point = |from: &Solution| {
            let known = from.precision.as_ref().filter(|_| from.status != Status::TimeLimit);
            let x =
                known.map_or_else(|| Cow::Owned(Precision::new(&vec![1.0; p], &[])), Cow::Borrowed);
            driver.expected_edges = x.n_edges();
            job.check_edges(x.n_edges())?;
            let components = components::split(&x, merges.at(from.rho));
            let largest = components.iter().map(|(members, _)| members.len()).max().unwrap_or(0);
            let solve = |solver: &mut Solver, component: Component, x| {
                solver.update(component, Update { old, x: known.map(|_| x), steps })
            };
            driver.solve(from.rho, largest, components.into_iter(), solve, job)
        };
        solutions.iter().skip(first).step_by(workers).map(point).collect()
    };
    let all = || job.in_team(team, |job| job.in_parallel((0..workers).collect(), run))?;
    let shares = job.over_points(solutions.len(), settings.time_limit, all)?;
    let mut shares =
        shares.into_iter().map(|share| Ok(share?.into_iter())).collect::<Result<Vec<_>>>()?;
    let (solutions, culprits): (Vec<_>, Vec<_>) = (0..solutions.len())
        .filter_map(|k| shares[k % workers].next())
        .map(|point| (point.solution, point.culprit))
        .unzip();
    let culprit = culprits.into_iter().max_by_key(Vec::len).unwrap_or_default();
    let warning = explain(new, &solutions, &culprit, settings, job)?;
    Ok(Path { solutions, note: None, warning })
}
