//! The path driver: screen, lay out the grid, deal the points to workers, and gather them.

use super::SMALLEST_SHARED;
use super::diagnosis::explain;
use super::model::Model;
use super::point::{Point, unsolved};
use super::worker::{GivesUp, Plan};
use crate::input::{Grid, Problem, Settings};
use crate::output::{Path, Solution, Status};
use crate::runtime::{Error, Job, Monitor, Result, memory, shown};
use crate::screen::Purpose;

/// With more, each worker's steps are so long that little is gained.
const MOST_WORKERS: usize = 4;
/// Small components pay for a second worker once those before the last point have this many rows, which
/// take about eight times as long as starting a thread.
const LEAST_SHARED_ROWS: usize = 1200;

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
    if problem.is_reweighted() {
        return super::reweight::path(problem, grid, settings, job);
    }
    follow(problem, last, (grid, &|_, _| None), settings, job)
}

/// The same for any model, with a grid and settings that are valid.
pub(super) fn follow(
    problem: &impl Model,
    last: Option<&Solution>,
    (grid, gives_up): (&Grid, GivesUp),
    settings: &Settings,
    job: &Job,
) -> Result<Path> {
    let screening = problem.screen(grid.floor(), settings, job)?;
    let asked = grid.penalties(screening.rho_max);
    let mut rhos = asked.clone();
    rhos.sort_by(|a, b| b.total_cmp(a));
    rhos.dedup();
    for extreme in [rhos.first(), rhos.iter().rfind(|&&rho| rho > 0.0)].into_iter().flatten() {
        problem.check_penalty(*extreme)?;
    }

    let edge_limit = grid.edge_limit(problem.size());
    let plan = Plan {
        problem,
        screening: &screening,
        settings,
        rhos: &rhos,
        last,
        edge_limit,
        gives_up,
        workers: 1,
        team: 1,
        purpose: if rhos.len() == 1 && last.is_none() { Purpose::Single } else { Purpose::Path },
    };
    let stages = stages(plan);
    // Given penalties are all or nothing. An automatic grid may end before memory does.
    let (rho, workers) = match grid.rhos {
        Some(_) => (rhos[rhos.len() - 1], stages[stages.len() - 1].workers),
        None => (rhos[0], stages[0].workers),
    };
    plan.driver().ensure_memory(rho, screening.largest(rho), workers)?;
    let (mut solutions, culprit, ending) =
        job.over_points(rhos.len(), settings.time_limit, || solve_stages(&stages, &rhos, job))?;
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

/// Workers take the points in turn while components are small, and a team takes them from then on.
fn stages<M: Model>(whole: Plan<M>) -> Vec<Plan<M>> {
    let Plan { problem, screening, settings, purpose, .. } = whole;
    let is_large = |rho: f64| problem.is_large(purpose, screening.largest(rho), rho, settings);
    let stage = |rhos| {
        let plan = Plan { rhos, ..whole };
        match is_large(rhos[0]) {
            true => {
                Plan { team: settings.team_for(screening.largest(rhos[rhos.len() - 1])), ..plan }
            }
            false => Plan { workers: memory::affordable_threads(count_workers(plan)), ..plan },
        }
    };
    whole.rhos.chunk_by(|&a, &b| is_large(a) == is_large(b)).map(stage).collect()
}

fn count_workers(Plan { screening, rhos, settings, .. }: Plan<impl Model>) -> usize {
    let sizes = || rhos.iter().map(|&rho| screening.largest(rho));
    let large = sizes().filter(|&size| size >= SMALLEST_SHARED).take(MOST_WORKERS).count();
    let earlier_rows = || sizes().take(rhos.len() - 1).filter(|&size| size > 1).sum::<usize>();
    match large {
        2.. => large.min(settings.thread_count()),
        _ if earlier_rows() >= LEAST_SHARED_ROWS => settings.thread_count().min(2),
        _ => 1,
    }
}

/// The solutions at `rhos` up to where the path ends, and the infeasible component.
fn solve_stages(
    stages: &[Plan<impl Model>],
    rhos: &[f64],
    job: &Job,
) -> Result<(Vec<Solution>, Vec<usize>, Option<Ending>)> {
    let mut solutions: Vec<Solution> = Vec::new();
    for &stage in stages {
        let Plan { problem, settings, edge_limit, gives_up, workers, team, .. } = stage;
        let last = solutions.last().or(stage.last);
        let last = last.filter(|last| last.status == Status::Converged && last.rho > stage.rhos[0]);
        let plan = Plan { last, ..stage };
        let work =
            |job: &Job| job.in_parallel((0..workers).collect(), |first, job| plan.work(first, job));
        let mut outcomes: Vec<_> = job.in_team(team, work)??.into_iter().flatten().collect();
        outcomes.sort_by_key(|outcome| outcome.0);
        // What workers did beyond the end depends on their speed, and is dropped.
        for (index, outcome) in outcomes {
            let Point { solution, culprit } = match outcome {
                Ok(point) => point,
                Err(error) => return Ok((solutions, Vec::new(), Some(Ending::Memory(error)))),
            };
            let (status, edges, later) =
                (solution.status, solution.n_edges(), &rhos[solutions.len() + 1..]);
            let is_hopeless = gives_up(index, &solution) == Some(index + 1);
            solutions.push(solution);
            if status == Status::Infeasible {
                // The boxes shrink with rho, so no later one holds a solution either.
                solutions.extend(later.iter().map(|&rho| unsolved(problem, rho, settings, status)));
                return Ok((solutions, culprit, None));
            }
            if (edges > edge_limit || is_hopeless) && !later.is_empty() {
                return Ok((solutions, culprit, Some(Ending::Edges)));
            }
        }
    }
    Ok((solutions, Vec::new(), None))
}

/// Rearranges solutions of distinct, falling penalties into the order asked for.
fn in_order(solutions: Vec<Solution>, asked: &[f64]) -> Vec<Solution> {
    if solutions.iter().map(|point| &point.rho).eq(asked) {
        return solutions;
    }
    let find = |&rho: &f64| solutions[solutions.partition_point(|point| point.rho > rho)].clone();
    asked.iter().map(find).collect()
}
