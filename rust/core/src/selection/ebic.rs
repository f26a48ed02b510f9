//! The extended BIC: `−n (log det X − tr SX) + E log n + 4 γ E log p` for E edges.

use ndarray::Array2;

use super::{Choice, least};
use crate::covariance::ensure_dense;
use crate::error::{Result, invalid, require, shown};
use crate::grid::Grid;
use crate::linalg::{Elimination, Matrix};
use crate::problem::{Penalty, Problem};
use crate::settings::Settings;
use crate::solution::{Path, Precision, Solution};
use crate::watch::Watch;
use crate::{graph, path};

#[derive(Clone, Copy)]
pub struct Ebic {
    pub gamma: f64,
    /// Whether entries below `log(p (p − 1) / 2) / √n` are zeroed before scoring.
    pub threshold: bool,
    /// Whether the diagonal's p entries count as edges, as they can in qgraph.
    pub count_diagonal: bool,
    /// A sample size in place of the matrix's own; it need not be whole.
    pub n: Option<f64>,
}

impl Default for Ebic {
    fn default() -> Self {
        Self { gamma: 0.5, threshold: false, count_diagonal: false, n: None }
    }
}

impl Ebic {
    pub fn validate(&self) -> Result<()> {
        let gamma = self.gamma;
        require!(
            gamma >= 0.0 && gamma.is_finite(),
            "gamma must be finite and not negative, not {}",
            shown(gamma)
        );
        let n = self.n.unwrap_or(1.0);
        require!(n >= 1.0 && n.is_finite(), "n must be finite and at least 1, not {}", shown(n));
        Ok(())
    }

    fn sample_size(&self, problem: &Problem) -> Result<f64> {
        let missing =
            || invalid!("EBIC needs the sample size: fit from data, or give n_samples with cov");
        self.n.or(problem.cov.n_samples().map(|n| n as f64)).ok_or_else(missing)
    }

    /// The choice, and the chosen solution as it was scored.
    pub fn choose(
        &self,
        problem: &Problem,
        solutions: &[Solution],
        watch: &Watch,
    ) -> Result<(Choice, Solution)> {
        self.validate()?;
        let (n, p) = (self.sample_size(problem)?, problem.size() as f64);
        let per_edge = n.ln() + 4.0 * self.gamma * p.ln();
        let mut scores = Vec::new();
        for solution in solutions {
            let scored = self.as_scored(problem, solution, watch)?;
            scores.push(scored.precision.as_ref().map_or(f64::INFINITY, |x| {
                let edges = x.n_edges() as f64 + if self.count_diagonal { p } else { 0.0 };
                n * (scored.objective - problem.penalty_of(x, scored.rho)) + edges * per_edge
            }));
        }
        let choice = Choice::new(solutions, scores, None, least)?;
        let chosen = self.as_scored(problem, &solutions[choice.index], watch)?.into_owned();
        Ok((choice, chosen))
    }

    /// The solution after any thresholding, with the objective and gap of the thresholded
    /// matrix; without a precision if that is not positive definite.
    pub fn as_scored<'a>(
        &self,
        problem: &Problem,
        solution: &'a Solution,
        watch: &Watch,
    ) -> Result<std::borrow::Cow<'a, Solution>> {
        let p = problem.size() as f64;
        let level = (p * (p - 1.0) / 2.0).ln() / self.sample_size(problem)?.sqrt();
        let is_cut = |x: &&Precision| self.threshold && x.edges().any(|edge| edge.2.abs() < level);
        let Some(x) = solution.precision.as_ref().filter(is_cut) else {
            return Ok(std::borrow::Cow::Borrowed(solution));
        };
        let kept = x.edges().filter(|edge| edge.2.abs() >= level);
        let pairs: Vec<_> = kept.map(|(i, j, value)| (i as u32, j as u32, value)).collect();
        let x = Precision::new(&(0..x.size()).map(|i| x.diagonal(i)).collect::<Vec<_>>(), &pairs);
        let mut objective =
            x.trace_with(|i, j| problem.cov.entry(i, j)) + problem.penalty_of(&x, solution.rho);
        let (mut elimination, mut work) = (Elimination::default(), Matrix::default());
        for (_, block) in graph::split(&x, []) {
            ensure_dense(block.size(), 1.0)?;
            objective -=
                elimination.log_det(&block, &mut work, watch)?.unwrap_or(f64::NEG_INFINITY);
        }
        let gap = (solution.gap + (objective - solution.objective)).max(solution.gap);
        let precision = objective.is_finite().then_some(x);
        Ok(std::borrow::Cow::Owned(Solution { precision, objective, gap, ..*solution }))
    }
}

/// The unpenalised estimate on the graph of `x`, with the problem that it solves.
pub fn refit(
    problem: &Problem,
    x: &Precision,
    settings: &Settings,
    watch: &Watch,
) -> Result<(Problem, Path)> {
    let p = problem.size();
    ensure_dense(p, 2.0)?;
    let mut weights =
        Array2::from_shape_fn((p, p), |(i, j)| if i == j { 1.0 } else { f64::INFINITY });
    x.edges().for_each(|(i, j, _)| (weights[(i, j)], weights[(j, i)]) = (1.0, 1.0));
    let penalty = Penalty { weights: Some(weights), zeros: Vec::new(), ..problem.penalty };
    let constrained = Problem::new(problem.cov.clone(), penalty)?;
    let fit = path::solve(&constrained, &Grid::given([0.0]), settings, watch)?;
    path::ensure_feasible(&fit)
        .map_err(|error| invalid!("refit is impossible on this graph: {error}"))?;
    Ok((constrained, fit))
}
