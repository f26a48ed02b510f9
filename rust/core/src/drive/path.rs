//! The path driver: screen, lay out the grid, deal the points to workers, and gather them.

use super::SMALLEST_SHARED;
use super::channel::Channel;
use super::diagnosis::explain;
use super::pipeline::Plan;
use super::point::{Driver, Point, unsolved};
use crate::input::{Grid, Problem, Settings};
use crate::output::{Path, Solution, Status};
use crate::runtime::{Error, Job, Monitor, Result, shown};
use crate::screen::Screening;

/// Each worker needs a sweep of each point to itself, and points rarely take more.
const MOST_WORKERS: usize = 4;

/// Solves a problem at every penalty of a grid.
pub fn path(
    problem: &Problem,
    grid: &Grid,
    settings: &Settings,
    monitor: Option<&mut dyn Monitor>,
) -> Result<Path> {
    solve(problem, grid, settings, &Job::new(monitor))
}

/// Solves a problem at one penalty. It is an error if no solution exists.
pub fn fit_precision(problem: &Problem, rho: f64, settings: &Settings) -> Result<Solution> {
    let mut fit = path(problem, &Grid::given([rho]), settings, None)?;
    ensure_feasible(&fit)?;
    Ok(fit.solutions.remove(0))
}

pub(crate) fn ensure_feasible(fit: &Path) -> Result<()> {
    match fit.solutions.iter().any(|point| point.status == Status::Infeasible) {
        true => Err(Error::Input(fit.warning.clone().unwrap_or_default())),
        false => Ok(()),
    }
}

pub(crate) fn solve(
    problem: &Problem,
    grid: &Grid,
    settings: &Settings,
    job: &Job,
) -> Result<Path> {
    resume(problem, None, grid, settings, job)
}

/// The first point starts from `last`, if that solves this problem at a larger penalty.
pub(crate) fn resume(
    problem: &Problem,
    last: Option<&Solution>,
    grid: &Grid,
    settings: &Settings,
    job: &Job,
) -> Result<Path> {
    grid.validate()?;
    settings.validate()?;
    let screening = Screening::new(problem, settings, job)?;
    let asked = grid.penalties(screening.rho_max);
    let mut rhos = asked.clone();
    rhos.sort_by(|a, b| b.total_cmp(a));
    rhos.dedup();
    for extreme in [rhos.first(), rhos.iter().rfind(|&&rho| rho > 0.0)].into_iter().flatten() {
        problem.check_penalty(*extreme)?;
    }

    let (edge_limit, workers) =
        (grid.edge_limit(problem.size()), count_workers(&screening, &rhos, settings));
    let last = last.filter(|last| last.status == Status::Converged && last.rho > rhos[0]);
    let plan =
        Plan { problem, screening: &screening, settings, rhos: &rhos, last, edge_limit, workers };
    // Given penalties are all or nothing. An automatic grid may end before memory does.
    let rho = rhos[if grid.rhos.is_some() { rhos.len() - 1 } else { 0 }];
    Driver::new(problem, settings).ensure_memory(rho, screening.largest(rho), workers)?;
    let shares = job.over_points(rhos.len(), settings.time_limit, || {
        let channels = Channel::ring(workers).into_iter().enumerate().collect();
        job.in_parallel(channels, |(first, channel), job| plan.work(first, &channel, job))
    })?;

    let (mut solutions, culprit, ending) = gather(plan, shares.into_iter().flatten().collect());
    match &ending {
        None => solutions = in_order(solutions, &asked),
        Some(Ending::Memory(error)) if grid.rhos.is_some() || solutions.is_empty() => {
            return Err(error.clone());
        }
        Some(_) => {}
    }
    let mut warning = explain(problem, &solutions, &culprit, settings, job)?;
    let note = ending.as_ref().map(|ending| {
        let cause = match ending {
            Ending::Edges => format!("the last has more than max_edges = {edge_limit} edges"),
            Ending::Memory(error) => error.to_string(),
        };
        let (count, last) = (solutions.len(), shown(solutions[solutions.len() - 1].rho));
        format!("The path ends after {count} of {} points, at rho = {last}: {cause}.", asked.len())
    });
    if let (Some(Ending::Memory(_)), Some(note)) = (ending, &note) {
        warning = Some(warning.map_or(note.clone(), |warning| format!("{warning} {note}")));
    }
    Ok(Path { solutions, note, warning })
}

enum Ending {
    Edges,
    Memory(Error),
}

fn count_workers(screening: &Screening, rhos: &[f64], settings: &Settings) -> usize {
    let large = rhos.iter().filter(|&&rho| screening.largest(rho) >= SMALLEST_SHARED);
    match large.take(MOST_WORKERS).count() {
        0 | 1 => 1,
        points => points.min(settings.thread_count()),
    }
}

/// The solutions by falling penalty up to where the path ends, and the infeasible component.
/// What workers did beyond the end depends on their speed, and is dropped.
fn gather(
    plan: Plan,
    mut outcomes: Vec<(usize, Result<Point>)>,
) -> (Vec<Solution>, Vec<usize>, Option<Ending>) {
    outcomes.sort_by_key(|outcome| outcome.0);
    let mut solutions = Vec::new();
    for (point, outcome) in outcomes {
        let Point { solution, culprit } = match outcome {
            Ok(point) => point,
            Err(error) => return (solutions, Vec::new(), Some(Ending::Memory(error))),
        };
        let (status, edges, later) = (solution.status, solution.n_edges(), &plan.rhos[point + 1..]);
        solutions.push(solution);
        if status == Status::Infeasible {
            // The boxes shrink with rho, so no later one holds a solution either.
            let unsolved = |&rho: &f64| unsolved(plan.problem, rho, plan.settings, status);
            solutions.extend(later.iter().map(unsolved));
            return (solutions, culprit, None);
        }
        if edges > plan.edge_limit && !later.is_empty() {
            return (solutions, culprit, Some(Ending::Edges));
        }
    }
    (solutions, Vec::new(), None)
}

/// Rearranges solutions of distinct, falling penalties into the order asked for.
fn in_order(solutions: Vec<Solution>, asked: &[f64]) -> Vec<Solution> {
    if solutions.iter().map(|point| &point.rho).eq(asked) {
        return solutions;
    }
    let find = |&rho: &f64| solutions[solutions.partition_point(|point| point.rho > rho)].clone();
    asked.iter().map(find).collect()
}
