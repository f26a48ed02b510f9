//! The path driver: screen, lay out the grid, deal the points to lanes, and gather them.

use crate::assembly::{Assembly, explain};
use crate::error::{Error, Result, shown};
use crate::grid::Grid;
use crate::lane::{Lane, Plan};
use crate::predictor::history::Ancestor;
use crate::problem::Problem;
use crate::relay::Relay;
use crate::screening::Screening;
use crate::settings::Settings;
use crate::solution::{Path, Solution, Status};
use crate::watch::{Monitor, Watch};

/// Below this component size a hand-over between threads costs more than it saves.
pub(crate) const SMALLEST_SHARED: usize = 64;
/// Each lane needs a sweep of each point to itself, and points rarely take more.
const MOST_LANES: usize = 4;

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

pub(crate) fn solve(
    problem: &Problem,
    grid: &Grid,
    settings: &Settings,
    watch: &Watch,
) -> Result<Path> {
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

    let (edge_limit, lanes) =
        (grid.edge_limit(problem.size()), count_lanes(&screening, &rhos, settings));
    let plan = Plan { problem, screening: &screening, settings, rhos: &rhos, lanes };
    // Given penalties are all or nothing. An automatic grid may end before memory does.
    plan.ensure_memory(None, if grid.rhos.is_some() { rhos.len() - 1 } else { 0 }, 0, 0)?;
    let shares = watch.over_points(rhos.len(), settings.time_limit, || {
        let relays = Relay::ring(lanes).into_iter().enumerate().collect();
        watch.in_parallel(relays, |(first, relay), watch| {
            run_lane(plan, first, relay, edge_limit, watch)
        })
    })?;

    let (mut solutions, culprit, ending) = gather(plan, shares, edge_limit);
    match &ending {
        None => solutions = in_order(solutions, &asked),
        Some(Ending::Memory(error)) if grid.rhos.is_some() || solutions.is_empty() => {
            return Err(error.clone());
        }
        Some(_) => {}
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

fn count_lanes(screening: &Screening, rhos: &[f64], settings: &Settings) -> usize {
    let large = rhos.iter().filter(|&&rho| screening.largest(rho) >= SMALLEST_SHARED);
    match large.take(MOST_LANES).count() {
        0 | 1 => 1,
        points => points.min(settings.thread_count()),
    }
}

/// A point's index, its solution or why memory forbade it, and its infeasible component.
type Outcome = (usize, Result<Solution>, Vec<usize>);

fn run_lane(
    plan: Plan,
    first: usize,
    relay: Relay<Option<Ancestor>>,
    edge_limit: usize,
    watch: &Watch,
) -> Vec<Outcome> {
    let (mut lane, mut outcomes) = (Lane::new(plan, relay), Vec::new());
    let (mut edges, mut kept) = (0, 0);
    for point in (first..plan.rhos.len()).step_by(plan.lanes) {
        watch.begin_point(point);
        let checked = plan.ensure_memory(point.checked_sub(plan.lanes), point, edges, kept);
        let solved = checked
            .and_then(|()| lane.solve(point, watch).map_err(|halt| plan.explained(halt, point)));
        let solution = match solved {
            Ok(solution) => solution,
            Err(error @ Error::Memory(_)) => {
                watch.end_before(point);
                outcomes.push((point, Err(error), Vec::new()));
                break;
            }
            Err(_) => break,
        };
        (edges, kept) = (solution.n_edges(), kept + solution.n_edges());
        let is_end = solution.status == Status::Infeasible || edges > edge_limit;
        outcomes.push((point, Ok(solution), std::mem::take(&mut lane.culprit)));
        watch.finish_point();
        if is_end {
            watch.end_before(point + 1);
            break;
        }
    }
    watch.begin_point(0);
    outcomes
}

/// The solutions by falling penalty up to where the path ends, and the infeasible component.
/// What lanes did beyond the end depends on their speed, and is dropped.
fn gather(
    plan: Plan,
    shares: Vec<Vec<Outcome>>,
    edge_limit: usize,
) -> (Vec<Solution>, Vec<usize>, Option<Ending>) {
    let mut outcomes: Vec<Outcome> = shares.into_iter().flatten().collect();
    outcomes.sort_by_key(|outcome| outcome.0);
    let mut solutions = Vec::new();
    for (point, result, culprit) in outcomes {
        let solution = match result {
            Ok(solution) => solution,
            Err(error) => return (solutions, culprit, Some(Ending::Memory(error))),
        };
        let (status, edges, later) = (solution.status, solution.n_edges(), &plan.rhos[point + 1..]);
        solutions.push(solution);
        if status == Status::Infeasible {
            // The boxes shrink with rho, so no later one holds a solution either.
            let unsolved =
                |&rho: &f64| Assembly::unsolved(plan.problem, rho, plan.settings, status);
            solutions.extend(later.iter().map(unsolved));
            return (solutions, culprit, None);
        }
        if edges > edge_limit && !later.is_empty() {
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
