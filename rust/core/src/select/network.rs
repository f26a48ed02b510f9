//! From samples to a network in one call, by the rules that need no resampled fits.

use super::{Choice, Ebic, Fwer, size};
use crate::drive::path;
use crate::input::covariance::{Covariance, Samples};
use crate::input::{Grid, Penalty, Problem, Settings};
use crate::output::{Path, Solution};
use crate::runtime::{Advice, Job, Monitor, Result, require};

/// A rule that fits the penalties it needs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Criterion {
    /// The least EBIC on a grid. The points that could win are solved to rounding.
    Ebic(Ebic),
    /// One fit, at the penalty that bounds the family-wise error.
    Fwer(Fwer),
    /// The graph nearest to this many edges.
    Size(usize),
}

/// A chosen network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The chosen point, after any threshold.
    pub solution: Solution,
    /// Its place, the scores and the warnings.
    pub choice: Choice,
    /// The points that the rule solved.
    pub path: Path,
}

/// The network by [`Criterion::auto`], on that rule's [`defaults`](Criterion::defaults). For
/// log-ratios, prefer [`Criterion::select`] with [`Fwer::permute`].
pub fn estimate_network(samples: &Samples, monitor: Option<&mut dyn Monitor>) -> Result<Network> {
    let job = &Job::new(monitor);
    let cov = samples.estimate(job)?;
    let criterion = Criterion::auto(&cov);
    let (penalty, grid) = criterion.defaults();
    criterion.fit(samples, &Problem::new(cov, penalty)?, &grid, &Settings::default(), job)
}

impl Criterion {
    /// EBIC where there are more samples than variables, and otherwise the family-wise error.
    pub fn auto(cov: &Covariance) -> Self {
        match cov.n_samples() > Some(cov.size()) {
            true => Self::Ebic(Ebic::default()),
            false => Self::Fwer(Fwer::default()),
        }
    }

    /// Its name in Python and R.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Ebic(_) => "ebic",
            Self::Fwer(_) => "fwer",
            Self::Size(_) => "size",
        }
    }

    /// For EBIC they are qgraph's: a free diagonal and 100 penalties.
    pub fn defaults(&self) -> (Penalty, Grid) {
        let (mut penalty, mut grid): (Penalty, Grid) = Default::default();
        if let Self::Ebic(_) = self {
            (penalty.penalize_diagonal, grid.n_rhos) = (false, 100);
        }
        (penalty, grid)
    }

    /// Chooses for the `problem` of these samples. Only EBIC uses the grid.
    pub fn select(
        &self,
        samples: &Samples,
        problem: &Problem,
        grid: &Grid,
        settings: &Settings,
    ) -> Result<Network> {
        require!(samples.columns().count() == problem.size(), "the problem is not the samples'");
        self.fit(samples, problem, grid, settings, &Job::new(None))
    }

    pub(crate) fn fit(
        &self,
        samples: &Samples,
        problem: &Problem,
        grid: &Grid,
        settings: &Settings,
        job: &Job,
    ) -> Result<Network> {
        settings.validate()?;
        let (path, choice) = match *self {
            Self::Ebic(rule) => {
                rule.validate()?;
                let mut path = path::solve(problem, grid, settings, job)?;
                rule.tighten(problem, &mut path.solutions, settings, job)?;
                let (choice, solution) = rule.choose(problem, &path.solutions, job)?;
                return Ok(Network { solution, choice, path });
            }
            Self::Fwer(rule) => {
                let grid = Grid::given([rule.penalty(samples, problem, settings, job)?]);
                let path = path::solve(problem, &grid, settings, job)?;
                path::ensure_feasible(&path)?;
                let mut choice = Choice::new(&path.solutions, vec![rule.alpha], None, |_, _| 0)?;
                let larger = Advice::default().by("try a larger {}", "alpha");
                choice.explain_empty(
                    &path.solutions[0],
                    "fwer",
                    larger.by("try {}", "select_size"),
                );
                (path, Choice { at_grid_end: false, warning: None, ..choice })
            }
            Self::Size(target) => size::search(problem, target, settings, job)?,
        };
        Ok(Network { solution: path.solutions[choice.index].clone(), choice, path })
    }
}
