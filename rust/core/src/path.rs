//! The path driver: screen, lay out the grid, deal the points to lanes, and gather them.

use crate::assembly::{Assembly, explain};
use crate::error::{Error, Result, shown};
use crate::grid::Grid;
use crate::lane::Lane;
use crate::problem::Problem;
use crate::schedule;
use crate::screening::Screening;
use crate::settings::Settings;
use crate::solution::{Path, Solution, Status};
use crate::watch::{Halt, Monitor, Watch};

/// Solves a problem at every penalty of a grid.
pub fn path(
    problem: &Problem,
    grid: &Grid,
    settings: &Settings,
    monitor: Option<&mut dyn Monitor>,
) -> Result<Path> {
    solve(problem, grid, settings, &Watch::new(monitor))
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

pub(crate) fn solve(problem: &Problem, grid: &Grid, settings: &Settings, watch: &Watch) -> Result<Path> {
    grid.validate()?;
    settings.validate()?;
    let screening = Screening::new(problem, settings, watch)?;
    let asked = grid.penalties(screening.rho_max);
    let mut rhos = asked.clone();
    rhos.sort_by(|a, b| b.total_cmp(a));
    rhos.dedup();
    for extreme in [rhos.first(), rhos.iter().rfind(|&&rho| rho > 0.0)].into_iter().flatten() {
        problem.check_penalty(*extreme)?;
    }

    let edge_limit = grid.edge_limit(problem.size());
    let lanes = schedule::deal(&screening, &rhos, edge_limit, settings);
    // Given penalties are all or nothing. An automatic grid may end before memory does.
    let certain = if grid.rhos.is_some() { rhos[rhos.len() - 1] } else { rhos[0] };
    Lane::new(problem, &screening, settings).ensure_memory(certain, lanes.len())?;
    let job = Job { problem, screening: &screening, settings, rhos: &rhos, edge_limit, lanes: &lanes };
    let shares = watch.over_points(rhos.len(), settings.time_limit, || {
        watch.in_parallel(lanes.len(), |lane, watch| job.run(lane, watch))
    });
    if watch.interrupted() {
        return Err(Error::Interrupted);
    }

    let (mut solutions, culprit, ending) = job.gather(shares);
    if grid.rhos.is_some() || ending.is_none() {
        solutions = in_order(solutions, &asked);
    }
    let mut warning = explain(problem, &solutions, &culprit, settings, watch)?;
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

/// What a lane made of its points, by index, and the component it found infeasible.
type Share = (Vec<(usize, Result<Solution>)>, Vec<usize>);

struct Job<'a> {
    problem: &'a Problem,
    screening: &'a Screening,
    settings: &'a Settings,
    /// Distinct and falling.
    rhos: &'a [f64],
    edge_limit: usize,
    lanes: &'a [Vec<usize>],
}

impl Job<'_> {
    fn run(&self, index: usize, watch: &Watch) -> Share {
        let (points, mut results) = (&self.lanes[index], Vec::new());
        let mut lane = Lane::new(self.problem, self.screening, self.settings);
        for &k in points {
            watch.begin_point(k);
            if let Err(error) = lane.ensure_memory(self.rhos[k], self.lanes.len()) {
                watch.end_before(k);
                results.push((k, Err(error)));
                break;
            }
            let solution = match lane.solve(self.rhos[k], Some(&k) == points.last(), watch) {
                Ok(solution) => solution,
                Err(Halt::Interrupted | Halt::Unwanted | Halt::TimeLimit) => break,
            };
            let is_end = solution.status == Status::Infeasible || solution.n_edges() > self.edge_limit;
            results.push((k, Ok(solution)));
            watch.finish_point();
            if is_end {
                watch.end_before(k + 1);
                break;
            }
        }
        watch.begin_point(0);
        (results, lane.culprit)
    }

    /// The solutions by falling penalty, up to where the path ends. What lanes did beyond that
    /// depends on their speed, and is dropped.
    fn gather(&self, shares: Vec<Share>) -> (Vec<Solution>, Vec<usize>, Option<Ending>) {
        let mut results = Vec::new();
        for (points, culprit) in &shares {
            results.extend(points.iter().map(|(k, _)| (*k, culprit.clone())).next_back());
        }
        let mut points: Vec<_> = shares.into_iter().flat_map(|share| share.0).collect();
        points.sort_by_key(|point| point.0);
        let mut solutions = Vec::new();
        for (k, result) in points {
            let solution = match result {
                Ok(solution) => solution,
                Err(error) => return (solutions, Vec::new(), Some(Ending::Memory(error))),
            };
            let (status, edges) = (solution.status, solution.n_edges());
            solutions.push(solution);
            if status == Status::Infeasible {
                // The boxes shrink with rho, so no later one holds a solution either.
                let later = |&rho: &f64| Assembly::unsolved(self.problem, rho, self.settings, status);
                solutions.extend(self.rhos[k + 1..].iter().map(later));
                let culprit = results.into_iter().find(|last| last.0 == k).unwrap_or_default().1;
                return (solutions, culprit, None);
            }
            if edges > self.edge_limit && k + 1 < self.rhos.len() {
                return (solutions, Vec::new(), Some(Ending::Edges));
            }
        }
        (solutions, Vec::new(), None)
    }
}

/// Rearranges solutions of distinct, falling penalties into the order asked for.
fn in_order(solutions: Vec<Solution>, asked: &[f64]) -> Vec<Solution> {
    if solutions.iter().map(|point| &point.rho).eq(asked) {
        return solutions;
    }
    let find = |&rho: &f64| solutions[solutions.partition_point(|point| point.rho > rho)].clone();
    asked.iter().map(find).collect()
}
