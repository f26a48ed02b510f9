//! The graph that the search starts from: of those on offer, the one whose refit scores best.

use super::Clock;
use super::criterion::Score;
use super::fit::{Failure, Fit, Pair};
use super::newton::converge;
use crate::drive::{path, update};
use crate::input::{Grid, Problem, Settings};
use crate::linalg::{Matrix, dense};
use crate::output::{Precision, Solution, Status};
use crate::runtime::{Job, Result, require};
use crate::select::{Ebic, Selector};

/// The sweeps that a small graph's refit gets before Newton's method takes over.
const SWEEPS: usize = 200;
/// The variance inflation factor from which a matrix counts as nearly singular.
const MOST_INFLATION: f64 = 1e6;

/// Where a search begins.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Start<'a> {
    /// The best graph on qgraph's path: 100 penalties on the correlations, with a free diagonal.
    Glasso,
    /// The best graph among these solutions.
    Path(&'a [Solution]),
    /// No edge.
    Empty,
    /// Every edge that is not forced to zero.
    Full,
    /// These edges, each a pair of variables counted from 0.
    Graph(&'a [(usize, usize)]),
}

pub struct Chosen {
    /// The refit, which has a precision.
    pub solution: Solution,
    pub index: usize,
    pub scores: Vec<f64>,
    /// How many graphs had no fit.
    pub failed: usize,
    /// Whether time ran out before every graph had its score.
    pub is_cut: bool,
}

/// `problem` has the correlation matrix `s`.
pub fn choose(
    problem: &Problem,
    s: &Matrix,
    start: Start,
    score: Score,
    settings: &Settings,
    clock: Clock,
    job: &Job,
) -> Result<Chosen> {
    let graphs = graphs(problem, start, settings, job)?;
    require!(graphs.iter().any(Option::is_some), "no point of the path has a graph to start from");
    let (mut scores, mut best) = (vec![f64::INFINITY; graphs.len()], None::<(usize, Solution)>);
    let (mut failed, mut is_cut) = (0, false);
    // Newton's method is slow to find that there is no fit, so a path gets it only if all have one.
    let newton = (graphs.len() == 1 || is_regular(s, job)?).then_some(s);
    for (index, graph) in graphs.iter().enumerate() {
        let Some(graph) = graph else { continue };
        is_cut = best.is_some() && clock.has_run_out();
        if is_cut {
            break;
        }
        if index > 0 && graphs[index - 1].as_ref() == Some(graph) {
            scores[index] = scores[index - 1];
        } else if let Some(refit) = refit(problem, newton, graph, settings, job)? {
            scores[index] = score.of(refit.objective, graph.len());
            if best.as_ref().is_none_or(|best| scores[index] < scores[best.0]) {
                best = Some((index, refit));
            }
        }
        failed += usize::from(scores[index].is_infinite());
    }
    let (index, solution) = best.ok_or_else(|| Failure::Singular.explain(s, job))?;
    Ok(Chosen { solution, index, scores, failed, is_cut })
}

/// Whether the matrix is safely positive definite.
fn is_regular(s: &Matrix, job: &Job) -> Result<bool> {
    let mut inverse = Matrix::default();
    inverse.copy_from(s);
    Ok(dense::invert(&mut inverse, &mut Matrix::default(), job)?
        && (0..s.rows()).all(|i| inverse[(i, i)] < MOST_INFLATION))
}

/// The fit on a graph, if it has one. Sweeps are far cheaper than Hessians, but on nearly singular
/// matrices they crawl, and Newton's method then finishes their work, if it is given the matrix.
fn refit(
    problem: &Problem,
    newton: Option<&Matrix>,
    graph: &[Pair],
    settings: &Settings,
    job: &Job,
) -> Result<Option<Solution>> {
    // The larger the Hessian, the more sweeps it is worth to do without it.
    let worth = newton.map_or(0, |_| graph.len() / 4);
    let max_sweeps = settings.max_sweeps.min(SWEEPS.max(worth));
    let brief = Settings { max_sweeps, ..settings.clone() };
    let constrained = problem.on_graph(graph.iter().copied())?;
    let rough = path::solve(&constrained, &Grid::given([0.0]), &brief, job)?.solutions.remove(0);
    if rough.status == Status::Converged {
        return Ok(Some(rough));
    }
    let (Some(x), Some(s)) = (&rough.precision, newton) else { return Ok(None) };
    // The sweeps may have fallen back on a precision without edges.
    let dense = x.to_dense();
    let edges: Vec<_> = graph.iter().map(|&(i, j)| (i as u32, j as u32, dense[(i, j)])).collect();
    let x = Precision::new(&dense.diag().to_vec(), &edges);
    match Fit::of(s, &x, job).and_then(|fit| converge(s, fit, None, &|_| false, job)) {
        Ok(fit) => {
            let (precision, Fit { objective, gap, .. }) = (Some(fit.precision()), fit);
            Ok(Some(Solution { precision, objective, gap, status: Status::Converged, ..rough }))
        }
        Err(Failure::Singular) => Ok(None),
        Err(failure) => Err(failure.explain(s, job)),
    }
}

/// The graphs on offer, without forced zeros. An infeasible point has none.
fn graphs(
    problem: &Problem,
    start: Start,
    settings: &Settings,
    job: &Job,
) -> Result<Vec<Option<Vec<Pair>>>> {
    let p = problem.size();
    let of_point = |point: &Solution| {
        let Some(x) = &point.precision else { return Ok(None) };
        update::check_size(problem, x.size())?;
        Ok(Some(x.pairs().filter(|&pair| is_allowed(problem, pair)).collect()))
    };
    match start {
        Start::Glasso => {
            let (_, grid) = Ebic::default().defaults();
            path::solve(problem, &grid, settings, job)?.solutions.iter().map(of_point).collect()
        }
        Start::Path(solutions) => solutions.iter().map(of_point).collect(),
        Start::Empty => Ok(vec![Some(Vec::new())]),
        Start::Full => Ok(vec![Some(allowed(problem))]),
        Start::Graph(given) => {
            let mut edges = Vec::new();
            for &(i, j) in given.iter().filter(|(i, j)| i != j) {
                require!(
                    i.max(j) < p,
                    "start has the pair ({i}, {j}), but there are {p} variables"
                );
                require!(
                    is_allowed(problem, (i, j)),
                    "start has an edge at {}, which is forced to zero",
                    problem.cov.names.entry(i, j)
                );
                edges.push((i.min(j), i.max(j)));
            }
            edges.sort_unstable();
            edges.dedup();
            Ok(vec![Some(edges)])
        }
    }
}

fn is_allowed(problem: &Problem, (i, j): Pair) -> bool {
    problem.weight(i, j).is_finite() && !problem.forbids(i, j)
}

/// The pairs that may be edges, by columns of the upper triangle.
pub fn allowed(problem: &Problem) -> Vec<Pair> {
    let pairs = (0..problem.size()).flat_map(|j| (0..j).map(move |i| (i, j)));
    pairs.filter(|&pair| is_allowed(problem, pair)).collect()
}
