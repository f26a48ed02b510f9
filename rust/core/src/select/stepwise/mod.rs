//! In: a problem and a graph to [`Start`] from. Out: a graph whose unpenalised fit no single edge
//! improves by being added or removed, as from qgraph's `ggmModSelect`.
//!
//! ```
//! use covpath::select::stepwise::{Start, Stepwise};
//! use covpath::{Covariance, Names, Penalty, Problem, Settings};
//!
//! // A chain: the first and last variables are related only through the second.
//! let s = covpath::ndarray::array![[1.0, 0.5, 0.25], [0.5, 1.0, 0.5], [0.25, 0.5, 1.0]];
//! let cov = Covariance::new(s, Names::default())?.with_n_samples(200)?;
//! let problem = Problem::new(cov, Penalty::default())?;
//! let found = Stepwise::default().select(&problem, Start::Full, &Settings::default(), None)?;
//! assert_eq!((found.solution().n_edges(), found.toggles), (2, 1));
//! # Ok::<(), covpath::Error>(())
//! ```
//!
//! The `hessian` at the current `fit` bounds the `gain` of each toggle. Only those that the bounds
//! leave in doubt are refitted, by `newton` steps on the same factor with a `border`. `search`
//! decides the order, and the ordinary solver scores the `start` and certifies the end.

mod border;
mod criterion;
mod fit;
mod gain;
mod hessian;
mod newton;
mod search;
mod start;
#[cfg(test)]
mod tests;

use crate::drive::update;
use crate::input::covariance::ensure_dense;
use crate::input::{Penalty, Problem, Settings, named_enum};
use crate::linalg::{Matrix, dense};
use crate::output::{Path, Precision, Solution};
use crate::runtime::{Advice, Job, Monitor, Result, require, shown};
pub use criterion::Criterion;
use criterion::Score;
use fit::Fit;
use search::Search;
pub use start::Start;

named_enum!(
    /// Which toggles each step weighs.
    Consider, "considerPerStep", {
        /// Those that helped at the step before, and all of them once none of those does.
        #[default]
        Subset = "subset",
        /// All of them.
        All = "all",
    }
);

/// Chooses a graph by the criterion of its unpenalised fit.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stepwise {
    /// The extra cost of an edge in the EBIC: 0 gives the BIC.
    pub gamma: f64,
    /// What is minimised.
    pub criterion: Criterion,
    /// A sample size in place of the matrix's own; it need not be whole.
    pub n: Option<f64>,
    /// Whether edges are toggled at all. If not, the result is the fit of the start.
    pub toggle: bool,
    /// Which toggles each step weighs.
    pub consider: Consider,
    /// Whether an indefinite matrix is refused at once, rather than when a graph has no fit.
    pub check_definite: bool,
}

impl Default for Stepwise {
    fn default() -> Self {
        let (criterion, consider) = Default::default();
        Self { gamma: 0.0, criterion, n: None, toggle: true, consider, check_definite: false }
    }
}

/// The chosen graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The matrix, with an infinite weight on each pair that is not an edge.
    pub problem: Problem,
    /// That problem's certified solution at ρ = 0, as a path of one point.
    pub fit: Path,
    /// `n (tr SX − log det X)` plus the criterion's cost of the edges.
    pub score: f64,
    /// The criterion with the constants that qgraph gives it.
    pub qgraph_score: f64,
    /// The score of each graph that could have been the start; infinite where it has no fit.
    pub start_scores: Vec<f64>,
    /// Which of them was the start.
    pub start_index: usize,
    /// How many times an edge was added or removed.
    pub toggles: usize,
    /// Says so if the time limit ended the search, or a fit that matters failed.
    pub warning: Option<String>,
    /// Why the graph may have no edge, and what to try, if it has none.
    pub empty_warning: Option<String>,
}

impl Outcome {
    /// The unpenalised estimate on the chosen graph.
    pub fn solution(&self) -> &Solution {
        &self.fit.solutions[0]
    }
}

impl Stepwise {
    /// Searches from `start`. Of the problem's penalty only the forced zeros count.
    pub fn select(
        &self,
        problem: &Problem,
        start: Start,
        settings: &Settings,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Outcome> {
        self.run(problem, start, settings, &Job::new(monitor))
    }

    /// Refuses bad options, and too few samples, before a path is solved to start from.
    pub(crate) fn check(&self, problem: &Problem) -> Result<()> {
        Score::new(self, problem).map(|_| ())
    }

    pub(crate) fn run(
        &self,
        problem: &Problem,
        start: Start,
        settings: &Settings,
        job: &Job,
    ) -> Result<Outcome> {
        settings.validate()?;
        let (p, score) = (problem.size(), Score::new(self, problem)?);
        let clock = Clock(std::time::Instant::now(), settings.time_limit);
        // Only the search is cut short: whatever graph it has reached still gets its fit.
        let settings = &Settings { time_limit: None, ..settings.clone() };
        ensure_dense(p, 10.0)?;
        let penalty = Penalty { penalize_diagonal: false, ..problem.penalty.clone() };
        let standard = Problem::new(problem.cov.to_correlation()?, penalty)?;
        let mut s = Matrix::default();
        standard.cov.fill_block(&(0..p).collect::<Vec<_>>(), &mut s, job)?;
        let log_det = dense::log_det(&s, &mut Matrix::default(), job)?;
        if self.check_definite && log_det.is_none() {
            let eigenvalue = dense::negative_eigenvalue(&s, job)?;
            require!(
                eigenvalue == 0.0,
                "the matrix is not positive definite: as correlations, its smallest eigenvalue is {}",
                shown(eigenvalue)
            );
        }

        let first = start::choose(&standard, &s, start, score, settings, clock, job)?;
        let (mut point, mut toggles, mut is_cut) = (first.solution, 0, first.is_cut);
        let mut x = point.precision.take().expect("a start has a precision");
        if self.toggle && !is_cut {
            let allowed = start::allowed(&standard);
            let search = Search { s: &s, score, consider: self.consider, allowed, clock, job };
            let end = Fit::of(&s, &x, job).and_then(|fit| search.run(fit));
            let end = end.map_err(|failure| failure.explain(&s, job))?;
            (x, toggles, is_cut) = (end.fit.precision(), end.toggles, end.is_cut);
        }

        let constrained = problem.on_graph(x.pairs())?;
        let from = [Solution { precision: Some(in_units(&x, &problem.cov.variances)), ..point }];
        let fit = update::solve(&constrained, &from, &constrained, 1, settings, job)?;
        crate::drive::path::ensure_feasible(&fit)?;
        let units: f64 = problem.cov.variances.iter().map(|variance| variance.ln()).sum();
        let (objective, edges) = (fit.solutions[0].objective, fit.solutions[0].n_edges());
        let cut = is_cut.then(|| {
            "time_limit ended the search, so another toggle may improve the graph.".to_string()
        });
        let passed = (first.failed > 0 && !self.toggle).then(|| {
            let (failed, count) = (first.failed, first.scores.len());
            format!(
                "{failed} of {count} graphs have no fit without a penalty, and were passed over."
            )
        });
        let warnings = [cut, passed, fit.warning.clone()];
        Ok(Outcome {
            score: score.of(objective, edges),
            qgraph_score: score.as_qgraph(objective - units, edges, log_det, toggles > 0),
            start_scores: first.scores.iter().map(|value| value + score.n * units).collect(),
            start_index: first.index,
            toggles,
            warning: warnings.into_iter().flatten().reduce(|a, b| a + " " + &b),
            empty_warning: (edges == 0 && p > 1).then(|| self.why_empty()),
            problem: constrained,
            fit,
        })
    }

    fn why_empty(&self) -> String {
        let cause = "The network chosen by stepwise selection is empty. The variables may be \
                     independent, or the samples too few for weak edges";
        let advice = Advice::new(cause).by_hand("try more samples or fewer variables");
        advice.when(self.gamma > 0.0, |advice| advice.by("a smaller {}", "gamma")).sentence()
    }
}

/// When the call began, and the seconds that it has.
#[derive(Clone, Copy)]
struct Clock(std::time::Instant, Option<f64>);

impl Clock {
    fn has_run_out(self) -> bool {
        self.1.is_some_and(|seconds| self.0.elapsed().as_secs_f64() >= seconds)
    }
}

/// The precision of variables with these variances, from that of standardised ones.
fn in_units(x: &Precision, variances: &[f64]) -> Precision {
    let diagonal: Vec<f64> = variances.iter().enumerate().map(|(i, v)| x.diagonal(i) / v).collect();
    let scaled = |(i, j, value): (usize, usize, f64)| {
        (i as u32, j as u32, value / (variances[i].sqrt() * variances[j].sqrt()))
    };
    Precision::new(&diagonal, &x.edges().map(scaled).collect::<Vec<_>>())
}
