//! Online updates: continuation in μ along `S + μC`, from the old matrix to the new.
//!
//! It works on the unions of the old solution's components and the new matrix's, so components
//! may merge and split. A small change needs only the corrector, and wherever the continuation
//! fails, the component is solved afresh.

mod continuation;
mod links;
mod mover;

use crate::assembly::explain;
use crate::error::{Result, require};
use crate::path::SMALLEST_SHARED;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::solution::{Path, Solution};
use crate::watch::{Monitor, Watch};
use links::Links;
use mover::Mover;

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
    solve(old, solutions, new, steps, settings, &Watch::new(monitor))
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
    watch: &Watch,
) -> Result<Path> {
    settings.validate()?;
    require!(
        (1..=MOST_STEPS).contains(&steps),
        "steps must be from 1 to {MOST_STEPS}, not {steps}"
    );
    check_size(old, new.size())?;
    let p = old.size();
    for solution in solutions {
        let size = solution.precision.as_ref().map_or(p, |x| x.size());
        require!(size == p, "a solution has {size} variables, but its problem has {p}");
        new.check_penalty(solution.rho)?;
    }
    let links = Links::new(new, solutions, settings, watch)?;
    let shared = p >= SMALLEST_SHARED && solutions.len() > 1;
    let lanes = if shared { settings.thread_count().min(solutions.len()) } else { 1 };
    let run = |first: usize, watch: &Watch| -> Result<Vec<_>> {
        let mut mover = Mover::new(old, new, steps, settings, lanes);
        solutions
            .iter()
            .skip(first)
            .step_by(lanes)
            .map(|from| mover.point(from, &links, watch))
            .collect()
    };
    let all = || watch.in_parallel((0..lanes).collect(), run);
    let shares = watch.over_points(solutions.len(), settings.time_limit, all)?;
    let mut shares =
        shares.into_iter().map(|share| Ok(share?.into_iter())).collect::<Result<Vec<_>>>()?;
    let (solutions, culprits): (Vec<_>, Vec<_>) =
        (0..solutions.len()).filter_map(|k| shares[k % lanes].next()).unzip();
    let culprit = culprits.into_iter().max_by_key(Vec::len).unwrap_or_default();
    let warning = explain(new, &solutions, &culprit, settings, watch)?;
    Ok(Path { solutions, note: None, warning })
}
