//! StARS: the least penalty at which the graphs of subsamples still agree.
//!
//! In a tally, the group is the point. Item `i p + j` counts the subsamples with that edge,
//! and item 0 those that converged.

use rand::seq::SliceRandom;

use super::{Choice, Study, Tally};
use crate::input::covariance::Samples;
use crate::input::random;
use crate::output::{Solution, Status};
use crate::runtime::Job;
use crate::runtime::{Result, require, shown};

pub const SUBSAMPLES: usize = 20;
pub const INSTABILITY: f64 = 0.1;

pub fn validate(count: usize, instability: f64) -> Result<()> {
    require!(count >= 2, "n_subsamples must be at least 2, not {count}");
    require!(
        instability > 0.0 && instability < 1.0,
        "instability must be between 0 and 1, not {}",
        shown(instability)
    );
    Ok(())
}

/// The positions of a subsample: 10 √n of them when n > 144, else 0.8 n.
pub fn subsample(samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
    let n = samples.count();
    let size = if n > 144 { (100 * n).isqrt() } else { 4 * n / 5 };
    let mut positions: Vec<usize> = (0..n).collect();
    positions.shuffle(&mut random::stream(seed, index));
    positions.truncate(size.max(2));
    positions.sort_unstable();
    positions
}

pub fn resample(study: &Study, index: usize, tally: &mut Tally, job: &Job) -> Result<()> {
    let rows = study.samples.subset(&subsample(&study.samples, study.seed, index));
    let (problem, path) = study.fit(&rows, tally, job)?;
    tally.note(index, &path);
    for (point, solution) in path.solutions.iter().enumerate() {
        if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
            tally.add(point, 0, 1.0);
            x.edges().for_each(|(i, j, _)| tally.add(point, i * problem.size() + j, 1.0));
        }
    }
    Ok(())
}

/// Scores are the mean of `4 f (1 − f)` over pairs, for the share f of subsamples with the edge.
/// The choice is the last point before they first reach `instability`.
pub fn choose(
    solutions: &[Solution],
    tally: &Tally,
    p: usize,
    count: usize,
    instability: f64,
) -> Result<Choice> {
    let pairs = (p * (p - 1) / 2).max(1) as f64;
    let score = |point| match tally.get(point, 0) {
        Some(used) if used >= 2.0 => {
            tally.group(point).map(|(_, n)| 4.0 * (n / used) * (1.0 - n / used)).sum::<f64>()
                / pairs
        }
        _ => f64::INFINITY,
    };
    let scores = (0..solutions.len()).map(score).collect();
    let failures = tally.summary(count, "subsamples");
    let mut choice = Choice::new(solutions, scores, failures, |candidates, scores| {
        let stable = candidates.iter().take_while(|&&k| scores[k] < instability);
        stable.last().copied().unwrap_or(candidates[0])
    })?;
    choice.explain_empty(&solutions[choice.index], "StARS", "a larger instability, or select_cv");
    Ok(choice)
}
