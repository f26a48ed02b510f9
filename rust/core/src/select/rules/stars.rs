//! StARS: the least penalty at which the graphs of subsamples still agree.
//!
//! In its replicates, the group is the point. Item `i p + j` counts the subsamples with that edge,
//! and item 0 those that converged.

use super::Entry;
use crate::drive::path;
use crate::input::covariance::{Covariance, Kind, Samples};
use crate::input::{Grid, Problem, random, ranges};
use crate::output::{Path, Solution, Status};
use crate::resample::{Replicates, Resample, Resamples, Round, Scheme};
use crate::runtime::{Advice, Error, Result, require, shown};
use crate::select::choice::{Choice, too_large};
use crate::select::{Network, Recipe, Selector, Source};

pub const ENTRY: Entry = Entry {
    name: "stars",
    options: &["n_subsamples", "instability", "stop_early"],
    has_grid: true,
    read: |options| {
        let default = Stars::default();
        Ok(std::sync::Arc::new(Stars {
            n_subsamples: options.or("n_subsamples", default.n_subsamples)?,
            instability: options.or("instability", default.instability)?,
            stop_early: options.or("stop_early", default.stop_early)?,
        }))
    },
};

/// Chooses the last penalty before the mean over pairs of `4 f (1 − f)` reaches `instability`, for
/// the share f of subsamples with that edge.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stars {
    /// Each has 10 √n rows when n > 144, else 0.8 n.
    pub n_subsamples: usize,
    /// Between 0 and 1; a smaller one gives a sparser graph.
    pub instability: f64,
    /// Whether a recipe solves no penalty beyond the first that is too unstable. The choice is the
    /// same, but the path ends there, and its penalties fall.
    pub stop_early: bool,
}

impl Default for Stars {
    fn default() -> Self {
        Self { n_subsamples: 20, instability: 0.1, stop_early: true }
    }
}

impl Selector for Stars {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let of = &from.required_rows()?;
        let (count, problem) = (self.count(of)?, from.problem(cov)?);
        let subsamples = Resamples { of, scheme: self, seed: from.recipe.seed };
        let (all, path) = if self.stop_early {
            self.in_rounds(subsamples, &problem, from)?
        } else {
            let path = from.path(&problem)?;
            (from.refit_at(subsamples, &path.rhos(), None)?, path)
        };
        let choice = self.conclude(&path.solutions, &all, count)?;
        from.listing(Network::new(from.recipe, problem, path, choice), subsamples, &all)
    }

    fn resampling(&self) -> Option<&dyn Scheme> {
        Some(self)
    }

    fn replicate(&self, by: &Recipe, one: &mut Resample) -> Result<()> {
        let start = one.out.round.as_mut().and_then(|round| round.starts.remove(&one.index));
        let (last, kept) = start.unzip();
        let problem = match kept.flatten() {
            Some(problem) => problem,
            None => one.estimate(one.drawn).and_then(|(cov, lost)| by.problem(cov, &lost))?,
        };
        let mut path = path::resume(&problem, last.as_ref(), &by.grid, &by.settings, one.job)?;
        one.out.note(one.index, &path);
        let first = one.out.round.as_ref().map_or(0, |round| round.point);
        for (point, solution) in (first..).zip(&path.solutions) {
            if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
                one.out.add(point, 0, 1.0);
                x.edges().for_each(|(i, j, _)| one.out.add(point, i * x.size() + j, 1.0));
            }
        }
        if let (Some(round), Some(last)) = (&mut one.out.round, path.solutions.pop()) {
            round.starts.insert(one.index, (last, is_slow(one.of).then_some(problem)));
        }
        Ok(())
    }
}

impl Scheme for Stars {
    fn noun(&self) -> &'static str {
        "subsamples"
    }

    fn count(&self, _: &Samples) -> Result<usize> {
        let Self { n_subsamples: count, instability, .. } = *self;
        require!(count >= 2, "n_subsamples must be at least 2, not {count}");
        ranges::level("instability", instability)?;
        Ok(count)
    }

    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let n = samples.count();
        let size = if n > 144 { (100 * n).isqrt() } else { 4 * n / 5 };
        random::subset(n, size.max(2), &mut random::stream(seed, index))
    }
}

impl Stars {
    fn conclude(&self, fits: &[Solution], all: &Replicates, count: usize) -> Result<Choice> {
        let p = fits.iter().find_map(|point| point.precision.as_ref()).map_or(1, |x| x.size());
        let scores = (0..fits.len()).map(|point| score(all, point, p)).collect();
        let failures = all.summary(count, self.noun());
        let mut choice = Choice::new(fits, scores, failures, |candidates, scores| {
            let stable = candidates.iter().take_while(|&&k| scores[k] < self.instability);
            stable.last().copied().unwrap_or(candidates[0])
        })?;
        let chosen = &fits[choice.index];
        if choice.scores[choice.index] >= self.instability && chosen.n_edges() > 0 {
            choice.grid_warning = Some(too_large(chosen.rho));
        }
        let larger = Advice::default().by("try a larger {}", "instability");
        choice.explain_empty(chosen, "StARS", larger.by("try {}", "select_cv"));
        Ok(choice)
    }
}

fn score(all: &Replicates, point: usize, p: usize) -> f64 {
    let Some(&used) = all.sums.get(&(point, 0)).filter(|&&used| used >= 2.0) else {
        return f64::INFINITY;
    };
    let variance = |(_, n): (usize, f64)| 4.0 * (n / used) * (1.0 - n / used);
    all.group(point).map(variance).sum::<f64>() / (p * (p - 1) / 2).max(1) as f64
}

/// Whether the matrix is estimated pair by pair.
fn is_slow(samples: &Samples) -> bool {
    use Kind::{Correlation, Covariance, Nonparanormal, Spearman};
    !matches!(samples.kind, Correlation | Covariance | Spearman | Nonparanormal)
        || samples.has_gaps()
}

impl Stars {
    /// Fits all the data and every subsample a penalty at a time.
    fn in_rounds(&self, own: Resamples, of: &Problem, from: &Source) -> Result<(Replicates, Path)> {
        let grid = &from.recipe.grid;
        let mut path = Path { solutions: Vec::new(), note: None, warning: None };
        let mut all = Replicates::default();
        from.job.counting(grid.rhos.as_ref().map_or(grid.n_rhos, Vec::len), |report| {
            while let Some(rho) = self.extend(&mut path, &all, of, from)? {
                let point = path.solutions.len() - 1;
                report(point)?;
                let round = Round { point, ..all.round.take().unwrap_or_default() };
                all.merge(from.refit_at(own, &[rho], Some(round))?);
            }
            Ok((all, path))
        })
    }

    /// Adds the grid's next point to the `path` of all the data, and gives its penalty, unless the
    /// path is to end. `latest` must hold the replicates of the point that is last so far.
    fn extend(
        &self,
        path: &mut Path,
        latest: &Replicates,
        problem: &Problem,
        from: &Source,
    ) -> Result<Option<f64>> {
        let Recipe { grid, settings, .. } = from.recipe;
        grid.validate()?;
        let (count, last) = (path.solutions.len(), path.solutions.last());
        let rhos = path.solutions.first().map(|top| grid.penalties(top.rho)).or(grid.rhos.clone());
        let is_ahead = |rho: &f64| last.is_none_or(|last| *rho < last.rho);
        let next = match rhos.map(|rhos| rhos.into_iter().filter(is_ahead).reduce(f64::max)) {
            Some(Some(rho)) => Grid::given([rho]),
            Some(None) => return Ok(None),
            None => Grid { n_rhos: 1, ..grid.clone() },
        };
        let limit = grid.edge_limit(problem.size());
        let is_unstable = |last: &Solution| {
            let score = score(latest, count - 1, problem.size());
            last.status == Status::Converged && score.is_finite() && score >= self.instability
        };
        let cause = match last {
            Some(last) if is_unstable(last) => "the last is too unstable for StARS".into(),
            Some(last) if last.precision.is_none() => "the last has no solution".into(),
            Some(last) if last.n_edges() > limit => {
                format!("the last has more than max_edges = {limit} edges")
            }
            _ => match path::resume(problem, last, &next, settings, from.job) {
                Err(Error::Memory(cause)) if count > 0 && grid.rhos.is_none() => cause,
                fit => {
                    path.solutions.extend(fit?.solutions);
                    return Ok(Some(path.solutions[count].rho));
                }
            },
        };
        let rho = shown(path.solutions[count - 1].rho);
        path.note = Some(format!("The path ends after {count} points, at rho = {rho}: {cause}."));
        Ok(None)
    }
}
