//! Reweighted penalties: from the lasso at each ρ, a series of weighted fits, each started from the
//! last and weighted by it, until one would no longer change its own weights.
//!
//! Only the edges' weights differ from that of a zero. With ρ scaled by that one, they are sparse.

use super::{diagnosis, path, update};
use crate::input::{Grid, Penalty, Problem, Reweighting, Settings};
use crate::output::{Path, Solution, Status};
use crate::runtime::{Job, Result, memory};

/// The weights settle in about ten steps, and in a few hundred where an edge hovers between two optima.
const MOST_STEPS: usize = 1000;
/// From this size each fit has work for a team. Smaller ones are dealt to workers.
const SMALLEST_TEAMED: usize = 750;
/// Steps that shrink by a steadier ratio than this are summed as a geometric series.
const ALIGNED: f64 = 0.9;

type Weights = Vec<(usize, usize, f64)>;

pub fn path(problem: &Problem, grid: &Grid, settings: &Settings, job: &Job) -> Result<Path> {
    let penalty =
        Penalty { reweighting: Reweighting::Lasso, shape: None, ..problem.penalty.clone() };
    let lasso = Problem::new(problem.cov.clone(), penalty)?;
    let Path { solutions, note, .. } = path::solve(&lasso, grid, settings, job)?;
    let count = solutions.len();
    let workers =
        if problem.size() < SMALLEST_TEAMED { settings.thread_count().min(count) } else { 1 };
    let workers = memory::affordable_threads(workers);
    let own = &Settings {
        threads: if workers > 1 { Some(1) } else { settings.threads },
        ..settings.clone()
    };
    let share = |first: usize, job: &Job| -> Result<Vec<Solution>> {
        let mut pair = [lasso.clone(), lasso.clone()];
        let each = solutions.iter().skip(first).step_by(workers);
        each.map(|start| settle(problem, &mut pair, start, own, job)).collect()
    };
    let all = || job.quietly(|| job.in_parallel((0..workers).collect(), share));
    let shares = job.over_points(count, settings.time_limit, all)?;
    let mut shares = shares.into_iter().map(|s| Ok(s?.into_iter())).collect::<Result<Vec<_>>>()?;
    let solutions = Vec::from_iter((0..count).filter_map(|k| shares[k % workers].next()));
    let warning = diagnosis::explain(problem, &solutions, &[], settings, job)?;
    Ok(Path { solutions, note, warning })
}

/// The last weighted fit from `start`. `pair` is room for the problems of two steps.
fn settle(
    problem: &Problem,
    [old, new]: &mut [Problem; 2],
    start: &Solution,
    settings: &Settings,
    job: &Job,
) -> Result<Solution> {
    let (Penalty { reweighting, shape, .. }, rho) = (&problem.penalty, start.rho);
    if start.status != Status::Converged || rho == 0.0 || start.n_edges() == 0 {
        return Ok(start.clone());
    }
    let shape = reweighting.shape(*shape)?;
    let scale = reweighting.weight(0.0, rho, shape);
    old.reweight(problem, &[], scale)?;
    let (mut last, mut used, mut moved) = (start.clone(), Weights::new(), Weights::new());
    last.rho *= scale;
    let (mut sweeps, goal) = (start.sweeps, settings.tol * problem.size() as f64);
    for step in 0..MOST_STEPS {
        let Some(x) = last.precision.as_ref().filter(|_| last.status == Status::Converged) else {
            break;
        };
        let weight = |(i, j, value): (_, _, f64)| {
            (i, j, reweighting.weight(value.abs(), rho, shape) / scale)
        };
        let wanted: Weights = x.edges().map(weight).collect();
        // A change d in a pair's penalty lowers the optimum by about d² X_ii X_jj.
        let change = difference(&wanted, &used);
        let gain = |&(i, j, d): &(usize, usize, f64)| {
            (last.rho * problem.weight(i, j).min(f64::MAX) * d).powi(2)
                * x.diagonal(i)
                * x.diagonal(j)
        };
        let gain: f64 = change.iter().map(gain).sum();
        let is_last = *reweighting == Reweighting::Adaptive;
        if (step > 0 && is_last) || (gain <= goal && last.gap <= goal && (step > 0 || scale == 1.0))
        {
            return Ok(Solution { rho, sweeps, ..last });
        }
        let reach = if step > 1 { reach(&change, &moved) } else { 0.0 };
        let leap = |(&(i, j, w), &(_, _, d)): (&(_, _, f64), &(_, _, f64))| {
            (i, j, (w + reach * d).clamp(0.0, 1.0))
        };
        used = wanted.iter().zip(&change).map(leap).collect();
        moved = if reach > 0.0 { Weights::new() } else { change };
        new.reweight(problem, &used, scale)?;
        // A fit whose weights will change again need be no more exact than they are.
        let tol = if is_last { 0.0 } else { 0.01 * gain.min(1.0) / problem.size() as f64 };
        let settings = Settings { tol: tol.max(settings.tol), ..settings.clone() };
        last = update::solve(old, &[last], new, 1, &settings, job)?.solutions.remove(0);
        sweeps += last.sweeps;
        std::mem::swap(old, new);
    }
    Ok(Solution { rho, sweeps, status: last.status.max(Status::MaxSweeps), ..last })
}

fn value(weights: &Weights, (i, j): (usize, usize)) -> Option<f64> {
    weights.binary_search_by_key(&(j, i), |pair| (pair.1, pair.0)).ok().map(|k| weights[k].2)
}

/// For each of the `wanted` weights, how far it lies from the one that was used.
fn difference(wanted: &Weights, used: &Weights) -> Weights {
    wanted.iter().map(|&(i, j, w)| (i, j, w - value(used, (i, j)).unwrap_or(1.0))).collect()
}

/// The sum of the steps still to come, in units of this one, if it is a steady share of the last.
fn reach(now: &Weights, before: &Weights) -> f64 {
    let squares = |steps: &Weights| steps.iter().map(|step| step.2 * step.2).sum::<f64>();
    let product: f64 = now.iter().map(|&(i, j, d)| d * value(before, (i, j)).unwrap_or(0.0)).sum();
    let ratio = (product / squares(before)).min(0.9);
    let is_steady = product > ALIGNED * (squares(now) * squares(before)).sqrt();
    if is_steady { ratio / (1.0 - ratio) } else { 0.0 }
}
