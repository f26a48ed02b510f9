//! The extended BIC, with its threshold and its refit.

use std::borrow::Cow;

use super::Entry;
use crate::drive::{path, update};
use crate::input::covariance::Covariance;
use crate::input::{Grid, Penalty, Problem, Record, Reweighting, Settings, ranges};
use crate::output::{Path, Precision, Solution, Status};
use crate::runtime::{Advice, Job, Result, invalid, term};
use crate::select::choice::{Choice, least};
use crate::select::{Network, Selector, Source, likelihood};
use crate::solve;

pub const ENTRY: Entry = Entry {
    name: "ebic",
    options: &["gamma", "threshold", "refit"],
    has_grid: true,
    read: |options| Ok(std::sync::Arc::new(Ebic::read(options)?)),
};

/// The tolerance of a point that counts as exact: a little above the rounding of its gap.
const EXACT: f64 = 1e-14;

/// Chooses the least `−n (log det X − tr SX) + E log n + 4 γ E log p`, for E edges.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ebic {
    /// The extra cost of an edge: 0 gives the BIC.
    pub gamma: f64,
    /// Whether entries below `log(p (p − 1) / 2) / √n` are zeroed before scoring.
    pub threshold: bool,
    /// Whether the diagonal's p entries count as edges, as they can in qgraph.
    pub count_diagonal: bool,
    /// A sample size in place of the matrix's own; it need not be whole.
    pub n: Option<f64>,
    /// Whether the shrinkage of a penalised diagonal is undone before scoring. qgraph leaves it.
    pub rescale: bool,
    /// Whether a recipe solves the points that could win to rounding, whatever `tol` is.
    pub exact: bool,
    /// Whether a recipe estimates the chosen graph again without a penalty.
    pub refit: bool,
}

impl Default for Ebic {
    fn default() -> Self {
        let (threshold, count_diagonal, n, refit) = Default::default();
        Self { gamma: 0.5, threshold, count_diagonal, n, rescale: true, exact: true, refit }
    }
}

impl Selector for Ebic {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    /// They are qgraph's: a free diagonal and 100 penalties.
    fn defaults(&self) -> (Penalty, Grid) {
        let penalty = Penalty { penalize_diagonal: false, ..Penalty::default() };
        (penalty, Grid { n_rhos: 100, ..Grid::default() })
    }

    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        self.validate()?;
        let (problem, Source { recipe, job, .. }) = (from.problem(cov)?, *from);
        self.sample_size(&problem)?;
        let mut path = match from.drawn {
            Some(_) if !problem.is_reweighted() => self.contenders(&problem, from)?,
            _ => from.path(&problem)?,
        };
        if self.exact && !problem.is_reweighted() {
            self.tighten(&problem, &mut path.solutions, from)?;
        }
        let (choice, solution) = self.best(&problem, &path, job)?;
        let network = Network { solution, ..Network::new(recipe, problem, path, choice) };
        let Some(x) = network.solution.precision.as_ref().filter(|_| self.refit) else {
            return Ok(network);
        };
        let constrained = network.problem.on_graph(x.pairs())?;
        let fit = path::solve(&constrained, &Grid::given([0.0]), &recipe.settings, job)?;
        path::ensure_feasible(&fit)
            .map_err(|error| invalid!("refit is impossible on this graph: {error}"))?;
        Ok(network.refitted(constrained, fit))
    }
}

impl Ebic {
    pub(crate) fn read(options: &mut Record) -> Result<Self> {
        // Like GGMncv, a reweighted penalty takes the BIC: its false edges are few already, and the
        // extra cost would only lose true ones.
        let is_lasso = options.choice::<Reweighting>("penalty")? == Reweighting::Lasso;
        let default = Self::default();
        let gamma = if is_lasso || options.has("on_path") { default.gamma } else { 0.0 };
        Ok(Self {
            gamma: options.or("gamma", gamma)?,
            threshold: options.or("threshold", default.threshold)?,
            refit: options.or("refit", default.refit)?,
            exact: !options.has("on_path"),
            ..default
        })
    }

    /// The choice on a path of this problem, and the chosen solution after any threshold.
    pub fn select(&self, problem: &Problem, path: &Path) -> Result<(Choice, Solution)> {
        let mut sizes =
            path.solutions.iter().flat_map(|point| &point.precision).map(Precision::size);
        sizes.try_for_each(|size| update::check_size(problem, size))?;
        self.best(problem, path, &Job::new(None))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ranges::not_negative("gamma", self.gamma)?;
        let n = self.n.unwrap_or(1.0);
        ranges::ensure("n", n, "finite and at least 1", n >= 1.0 && n.is_finite())
    }

    pub(crate) fn sample_size(&self, problem: &Problem) -> Result<f64> {
        let missing =
            || invalid!("EBIC needs the sample size: fit from data, or give {}", term("n_samples"));
        self.n.or(problem.cov.n_samples().map(|n| n as f64)).ok_or_else(missing)
    }

    fn edge_cost(&self, n: f64, p: f64) -> f64 {
        n.ln() + 4.0 * self.gamma * p.ln()
    }

    /// The size below which an entry is zeroed.
    fn level(&self, n: f64, p: f64) -> f64 {
        if self.threshold { (p * (p - 1.0) / 2.0).ln() / n.sqrt() } else { 0.0 }
    }

    pub(crate) fn score(&self, problem: &Problem, solution: &Solution, job: &Job) -> Result<f64> {
        let (n, p) = (self.sample_size(problem)?, problem.size() as f64);
        let loss = if self.rescale { likelihood::fitted_loss } else { likelihood::plain_loss };
        let scored = self.as_scored(problem, solution, job)?;
        let total = |x: &Precision| self.total(n, p, loss(problem, x, &scored), x.n_edges());
        Ok(scored.precision.as_ref().map_or(f64::INFINITY, total))
    }

    pub(crate) fn total(&self, n: f64, p: f64, loss: f64, edges: usize) -> f64 {
        n * loss + (edges as f64 + if self.count_diagonal { p } else { 0.0 }) * self.edge_cost(n, p)
    }

    /// How far the exact solution's score may lie below this one's. An edge that is missing
    /// here can only raise it, unless that edge would pass a threshold.
    fn margin(&self, problem: &Problem, x: &Precision, solution: &Solution, n: f64) -> f64 {
        // Entry (i, j) is within `distance √(X_ii X_jj)` of the exact one.
        let (gap, p) = (solution.gap.max(0.0), problem.size() as f64);
        let (distance, level) = (solve::distance(gap), self.level(n, p));
        let diagonal = |i| problem.diagonal_radius(i, solution.rho) * distance * x.diagonal(i);
        let pair = |(i, j, value): (usize, usize, f64)| {
            let error = distance * x.diagonal(i).sqrt() * x.diagonal(j).sqrt();
            let jump = self.edge_cost(n, p) + 4.0 * n * level * level;
            let drift = 2.0 * n * solution.rho * problem.weight(i, j) * error;
            drift + if (value.abs() - level).abs() <= error { jump } else { 0.0 }
        };
        n * (gap + (0..x.size()).map(diagonal).sum::<f64>()) + x.edges().map(pair).sum::<f64>()
    }

    /// Solves to rounding each converged point that could win, so that the choice becomes that
    /// of exact solutions. They go by their least possible score, until that is above the best.
    fn tighten(&self, problem: &Problem, solutions: &mut [Solution], from: &Source) -> Result<()> {
        let (settings, job) = (&from.recipe.settings, from.job);
        let (n, mut floors) = (self.sample_size(problem)?, Vec::new());
        for point in solutions.iter_mut().filter(|point| point.status == Status::Converged) {
            let margin = point.precision.as_ref().map(|x| self.margin(problem, x, point, n));
            floors.push((self.score(problem, point, job)? - margin.unwrap_or(0.0), point));
        }
        floors.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (tight, mut best) = (Settings { tol: EXACT, ..settings.clone() }, f64::INFINITY);
        for (floor, point) in floors {
            if floor > best {
                break;
            }
            let start = std::slice::from_ref(&*point);
            let new = update::solve(problem, start, problem, 1, &tight, job)?.solutions.remove(0);
            if new.gap <= point.gap.max(EXACT * problem.size() as f64) {
                *point = Solution { status: Status::Converged, ..new };
            }
            best = best.min(self.score(problem, point, job)?);
        }
        Ok(())
    }

    fn remedies(&self) -> Advice {
        Advice::default()
            .when(self.threshold, |advice| advice.by("use no {}", "threshold"))
            .when(self.gamma > 0.0, |advice| advice.by("try a smaller {}", "gamma"))
            .by("try {}", "select_stars")
            .by("{}", "select_cv")
    }

    /// The choice, and the chosen solution as it was scored.
    fn best(&self, problem: &Problem, path: &Path, job: &Job) -> Result<(Choice, Solution)> {
        self.validate()?;
        let (solutions, failures) = (&path.solutions, path.warning.clone());
        let scores = solutions.iter().map(|point| self.score(problem, point, job));
        let mut choice = Choice::new(solutions, scores.collect::<Result<_>>()?, failures, least)?;
        let chosen = self.as_scored(problem, &solutions[choice.index], job)?.into_owned();
        choice.explain_empty(&chosen, "EBIC", self.remedies());
        Ok((choice, chosen))
    }

    /// The solution after any thresholding, with the objective and gap of the thresholded
    /// matrix; without a precision if that is not positive definite.
    pub(crate) fn as_scored<'a>(
        &self,
        problem: &Problem,
        solution: &'a Solution,
        job: &Job,
    ) -> Result<Cow<'a, Solution>> {
        let level = self.level(self.sample_size(problem)?, problem.size() as f64);
        let is_cut = |x: &&Precision| x.edges().any(|edge| edge.2.abs() < level);
        let Some(x) = solution.precision.as_ref().filter(is_cut) else {
            return Ok(Cow::Borrowed(solution));
        };
        let kept = x.edges().filter(|edge| edge.2.abs() >= level);
        let pairs: Vec<_> = kept.map(|(i, j, value)| (i as u32, j as u32, value)).collect();
        let x = Precision::new(&(0..x.size()).map(|i| x.diagonal(i)).collect::<Vec<_>>(), &pairs);
        // Of a reweighted penalty only the sum is known, which the threshold can but lower.
        let penalty = match solution.precision.as_ref().filter(|_| problem.is_reweighted()) {
            Some(whole) => solution.objective - likelihood::plain_loss(problem, whole, solution),
            None => x.penalty(problem, solution.rho),
        };
        let objective =
            x.trace_with(|i, j| problem.cov.entry(i, j)) + penalty - x.factored_log_det(job)?;
        let gap = (solution.gap + (objective - solution.objective)).max(solution.gap);
        let precision = objective.is_finite().then_some(x);
        Ok(Cow::Owned(Solution { precision, objective, gap, losses: Vec::new(), ..*solution }))
    }
}
