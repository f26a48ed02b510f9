//! StARS: the least penalty at which the graphs of subsamples still agree.
//!
//! In its replicates, the group is the point. Item `i p + j` counts the subsamples with that edge,
//! and item 0 those that converged.

use super::choice::{Choice, too_large};
use super::{Replicates, Resample, Resampled, Resampler, Round, Scheme};
use crate::drive::path;
use crate::input::covariance::{Kind, Samples};
use crate::input::{Grid, Problem, Settings, random};
use crate::output::{Path, Solution, Status};
use crate::runtime::{Advice, Error, Job, Monitor, Result, require, shown};

/// Chooses the last penalty before the mean over pairs of `4 f (1 − f)` reaches `instability`, for
/// the share f of subsamples with that edge.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stars {
    /// Each has 10 √n rows when n > 144, else 0.8 n.
    pub n_subsamples: usize,
    /// Between 0 and 1; a smaller one gives a sparser graph.
    pub instability: f64,
}

impl Default for Stars {
    fn default() -> Self {
        Self { n_subsamples: 20, instability: 0.1 }
    }
}

impl Scheme for Stars {
    type Outcome = Choice;
    const NOUN: &str = "subsamples";
    const SHARES_GRID: bool = true;

    fn count(&self, _: &Samples) -> Result<usize> {
        let Self { n_subsamples: count, instability } = *self;
        require!(count >= 2, "n_subsamples must be at least 2, not {count}");
        require!(
            instability > 0.0 && instability < 1.0,
            "instability must be between 0 and 1, not {}",
            shown(instability)
        );
        Ok(count)
    }

    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let n = samples.count();
        let size = if n > 144 { (100 * n).isqrt() } else { 4 * n / 5 };
        random::subset(n, size.max(2), &mut random::stream(seed, index))
    }

    fn replicate(&self, resample: Resample, out: &mut Replicates, job: &Job) -> Result<()> {
        let Resample { of, index, .. } = resample;
        let (last, kept) = out.round.as_mut().and_then(|round| round.starts.remove(&index)).unzip();
        let problem = match kept.flatten() {
            Some(problem) => problem,
            None => of.problem(&resample.samples(), out, job)?,
        };
        let mut path = path::resume(&problem, last.as_ref(), &of.grid, &of.serial(), job)?;
        out.note(index, &path);
        let first = out.round.as_ref().map_or(0, |round| round.point);
        for (point, solution) in (first..).zip(&path.solutions) {
            if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
                out.add(point, 0, 1.0);
                x.edges().for_each(|(i, j, _)| out.add(point, i * x.size() + j, 1.0));
            }
        }
        if let (Some(round), Some(last)) = (&mut out.round, path.solutions.pop()) {
            round.starts.insert(index, (last, is_slow(&of.samples).then_some(problem)));
        }
        Ok(())
    }

    fn conclude(&self, fits: &[Solution], all: &Replicates, count: usize) -> Result<Choice> {
        let p = fits.iter().find_map(|point| point.precision.as_ref()).map_or(1, |x| x.size());
        let scores = (0..fits.len()).map(|point| score(all, point, p)).collect();
        let failures = all.summary(count, Self::NOUN);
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
        || samples.columns().flatten().any(|x| x.is_nan())
}

impl Stars {
    /// Makes the choice of [`Resampler::run`], but solves no penalty beyond the first that is too
    /// unstable. The path ends there, and its penalties fall.
    pub fn stop_early(
        &self,
        mut of: Resampler,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Resampled<Choice>> {
        let (job, count) = (&Job::new(monitor), self.count(&of.samples)?);
        let problem = Problem::new(of.samples.estimate(job)?, of.penalty.clone())?;
        let (grid, settings) = (of.grid.clone(), of.serial());
        let mut path = Path { solutions: Vec::new(), note: None, warning: None };
        let (mut all, mut starts) = Default::default();
        while let Some(rho) = self.extend(&mut path, &all, (&problem, &grid, &settings), job)? {
            of.grid = Grid::given([rho]);
            let round = Round { point: path.solutions.len() - 1, starts };
            let mut new = of.batch(self, 0..count, Some(round), job)?;
            starts = new.round.take().unwrap_or_default().starts;
            all.sums.extend(new.sums);
            all.failures.extend(new.failures);
            all.constant.extend(new.constant);
        }
        let outcome = self.conclude(&path.solutions, &all, count)?;
        Ok(Resampled { outcome, path, doubt: all.doubt(Self::NOUN) })
    }

    /// Adds the grid's next point to the `path` of all the data, and gives its penalty, unless the
    /// path is to end. `latest` must hold the replicates of the point that is last so far.
    pub(crate) fn extend(
        &self,
        path: &mut Path,
        latest: &Replicates,
        (problem, grid, settings): (&Problem, &Grid, &Settings),
        job: &Job,
    ) -> Result<Option<f64>> {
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
            _ => match path::resume(problem, last, &next, settings, job) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise_matrix;
    use crate::{Missing, Names};

    #[test]
    fn stopping_early_makes_the_same_choice() {
        let noise = noise_matrix(60, 3);
        let data =
            ndarray::Array2::from_shape_fn((60, 12), |(k, i)| noise[(k, i)] + noise[(k, i + 1)]);
        let samples = Samples::new(data, Names::default(), Kind::Correlation, Missing::Error);
        let resampler = Resampler::new(samples.unwrap(), 1);
        let early = Stars::default().stop_early(resampler.clone(), None).unwrap();
        let whole = resampler.run(&Stars::default(), None).unwrap().outcome;
        assert!((1..40).contains(&whole.index));
        assert_eq!(early.outcome.index, whole.index);
        assert_eq!(early.outcome.scores, whole.scores[..whole.index + 2]);
    }
}
