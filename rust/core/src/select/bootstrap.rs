//! The bootstrap of a network's edges, with the penalty chosen anew by EBIC in each resample.
//!
//! In a tally, the item is the resample. Group `i p + j` holds that edge's partial correlations,
//! and group 0 the chosen penalties.

use std::collections::BTreeMap;

use rand::RngExt;

use super::ebic::Ebic;
use super::{Study, Tally};
use crate::input::covariance::Samples;
use crate::input::random;
use crate::output::{Precision, Status};
use crate::runtime::Job;
use crate::runtime::{Result, invalid, require, shown};

pub const RESAMPLES: usize = 1000;
pub const CONFIDENCE: f64 = 0.95;

pub fn validate(count: usize, confidence: f64) -> Result<()> {
    require!(count >= 1, "n_resamples must be at least 1, not {count}");
    require!(
        confidence > 0.0 && confidence < 1.0,
        "confidence must be between 0 and 1, not {}",
        shown(confidence)
    );
    Ok(())
}

/// The positions of a resample, drawn with replacement.
pub fn draw(samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
    let (mut rng, n) = (random::stream(seed, index), samples.count());
    (0..n).map(|_| rng.random_range(0..n)).collect()
}

pub fn resample(
    study: &Study,
    rule: Ebic,
    index: usize,
    tally: &mut Tally,
    job: &Job,
) -> Result<()> {
    let rows = study.samples.subset(&draw(&study.samples, study.seed, index));
    let (problem, path) = study.fit(&rows, tally, job)?;
    let unusable = || invalid!("{}", path.warning.as_deref().unwrap_or("no point has a score"));
    if !path.solutions.iter().any(|point| point.status == Status::Converged) {
        return Err(unusable());
    }
    let (_, chosen) = rule.choose(&problem, &path.solutions, job)?;
    let x = chosen.precision.filter(|_| chosen.status == Status::Converged).ok_or_else(unusable)?;
    tally.note(index, &path);
    tally.add(0, index, chosen.rho);
    x.partial_correlations().for_each(|(i, j, value)| tally.add(i * x.size() + j, index, value));
    Ok(())
}

/// What the resamples say about one pair.
pub struct Edge {
    pub pair: (usize, usize),
    /// Its partial correlation in the fit to all the data.
    pub estimate: f64,
    pub frequency: f64,
    /// The percentile interval, in which an absent edge counts as 0.
    pub interval: [f64; 2],
}

/// Every pair that is an edge in `estimate` or in some resample.
pub fn summarise(
    estimate: &Precision,
    tally: &Tally,
    count: usize,
    confidence: f64,
) -> Result<Vec<Edge>> {
    let (p, used) = (estimate.size(), tally.group(0).count());
    require!(used > 0, "{}", tally.summary(count, "resamples").unwrap_or_default());
    let mut estimates: BTreeMap<usize, f64> = tally.sums.keys().map(|key| (key.0, 0.0)).collect();
    estimates.remove(&0);
    estimates.extend(estimate.partial_correlations().map(|(i, j, value)| (i * p + j, value)));
    let edge = |(key, estimate): (usize, f64)| {
        let mut values: Vec<f64> = tally.group(key).map(|(_, value)| value).collect();
        let frequency = values.len() as f64 / used as f64;
        values.resize(used, 0.0);
        values.sort_unstable_by(f64::total_cmp);
        let interval =
            [1.0 - confidence, 1.0 + confidence].map(|twice| quantile(&values, twice / 2.0));
        Edge { pair: (key / p, key % p), estimate, frequency, interval }
    };
    Ok(estimates.into_iter().map(edge).collect())
}

/// By linear interpolation, the default of NumPy and R.
fn quantile(sorted: &[f64], level: f64) -> f64 {
    let place = level * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}
