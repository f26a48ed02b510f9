//! StARS: the least penalty at which the graphs of subsamples still agree.
//!
//! In its replicates, the group is the point. Item `i p + j` counts the subsamples with that edge,
//! and item 0 those that converged.

use rand::seq::SliceRandom;

use super::{Choice, Replicates, Resample, Scheme};
use crate::input::{covariance::Samples, random};
use crate::output::{Solution, Status};
use crate::runtime::{Job, Result, require, shown};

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
        let mut positions: Vec<usize> = (0..n).collect();
        positions.shuffle(&mut random::stream(seed, index));
        positions.truncate(size.max(2));
        positions.sort_unstable();
        positions
    }

    fn replicate(&self, resample: Resample, out: &mut Replicates, job: &Job) -> Result<()> {
        let (problem, path) = resample.of.fit(&resample.samples(), out, job)?;
        out.note(resample.index, &path);
        for (point, solution) in path.solutions.iter().enumerate() {
            if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
                out.add(point, 0, 1.0);
                x.edges().for_each(|(i, j, _)| out.add(point, i * problem.size() + j, 1.0));
            }
        }
        Ok(())
    }

    fn conclude(&self, fits: &[Solution], all: &Replicates, count: usize) -> Result<Choice> {
        let p = fits.iter().find_map(|point| point.precision.as_ref()).map_or(1, |x| x.size());
        let pairs = (p * (p - 1) / 2).max(1) as f64;
        let score = |point| match all.sums.get(&(point, 0)) {
            Some(&used) if used >= 2.0 => {
                let variance = |(_, n): (usize, f64)| 4.0 * (n / used) * (1.0 - n / used);
                all.group(point).map(variance).sum::<f64>() / pairs
            }
            _ => f64::INFINITY,
        };
        let scores = (0..fits.len()).map(score).collect();
        let failures = all.summary(count, Self::NOUN);
        let mut choice = Choice::new(fits, scores, failures, |candidates, scores| {
            let stable = candidates.iter().take_while(|&&k| scores[k] < self.instability);
            stable.last().copied().unwrap_or(candidates[0])
        })?;
        choice.explain_empty(&fits[choice.index], "StARS", "a larger instability, or select_cv");
        Ok(choice)
    }
}
