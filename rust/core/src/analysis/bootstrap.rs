//! The bootstrap of a network's edges.
//!
//! In its replicates, the item is the resample. Group `i p + j` holds that edge's partial
//! correlations, and group 0 the chosen penalties.

use std::collections::BTreeMap;
use std::time::Instant;

use rand::RngExt;

use super::differences::Resampled;
use super::{Analysis, RESAMPLES, Study};
use crate::input::covariance::{Samples, Table};
use crate::input::{random, ranges};
use crate::output::Precision;
use crate::resample::{Replicates, Resample, Resamples, Scheme};
use crate::runtime::{Job, Monitor, Result, require};
use crate::select::Recipe;

/// Draws rows with replacement, and chooses the penalty anew in each resample.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bootstrap {
    /// Those that fail are left out.
    pub n_resamples: usize,
    /// The level of the intervals.
    pub confidence: f64,
}

impl Default for Bootstrap {
    fn default() -> Self {
        Self { n_resamples: RESAMPLES, confidence: 0.95 }
    }
}

impl Bootstrap {
    /// Fits the table, and then each resample as that was fitted.
    pub fn run(
        &self,
        table: Table,
        recipe: &Recipe,
        seed: u64,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Study<Intervals>> {
        super::of_table(self, table, recipe, seed, &Job::new(monitor))
    }
}

/// What the bootstrap found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Intervals {
    /// Every pair that is an edge for all the data or in some resample.
    pub edges: Vec<Edge>,
    /// The penalty chosen in each resample that did not fail.
    pub rhos: Vec<f64>,
    /// The resamples and points that failed.
    pub warning: Option<String>,
    pub(crate) resampled: Resampled,
}

/// What the resamples say about one pair.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// Its variables, the earlier first.
    pub pair: (usize, usize),
    /// Its partial correlation in the fit to all the data.
    pub estimate: f64,
    /// The share of resamples in which it is an edge.
    pub frequency: f64,
    /// The percentile interval, in which an absent edge counts as 0.
    pub interval: [f64; 2],
}

impl Scheme for Bootstrap {
    fn noun(&self) -> &'static str {
        "resamples"
    }

    fn count(&self, _: &Samples) -> Result<usize> {
        let Self { n_resamples: count, confidence } = *self;
        require!(count >= 1, "n_resamples must be at least 1, not {count}");
        ranges::level("confidence", confidence)?;
        Ok(count)
    }

    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let (mut rng, n) = (random::stream(seed, index), samples.count());
        (0..n).map(|_| rng.random_range(0..n)).collect()
    }
}

impl Analysis for Bootstrap {
    type Observed = Precision;
    type Outcome = Intervals;

    fn observe(&self, networks: &[Precision], _: &Job) -> Result<Precision> {
        Ok(networks[0].clone())
    }

    fn replicate(&self, _: &Precision, by: &Recipe, one: &mut Resample) -> Result<()> {
        let (x, rho) = by.refit(one, one.drawn)?;
        one.out.add(0, one.index, rho);
        x.partial_correlations().for_each(|(i, j, r)| one.out.add(i * x.size() + j, one.index, r));
        Ok(())
    }

    fn conclude(&self, estimate: &Precision, all: &Replicates, count: usize) -> Intervals {
        let rhos: Vec<f64> = all.group(0).map(|(_, rho)| rho).collect();
        let (p, used, warning) = (estimate.size(), rhos.len(), all.summary(count, self.noun()));
        let mut estimates: BTreeMap<usize, f64> = all.sums.keys().map(|key| (key.0, 0.0)).collect();
        estimates.remove(&0);
        estimates.extend(estimate.partial_correlations().map(|(i, j, value)| (i * p + j, value)));
        let edge = |(key, estimate): (usize, f64)| {
            let mut values: Vec<f64> = all.group(key).map(|(_, value)| value).collect();
            let frequency = values.len() as f64 / used as f64;
            values.resize(used, 0.0);
            values.sort_unstable_by(f64::total_cmp);
            let interval =
                [-1.0, 1.0].map(|side| quantile(&values, (1.0 + side * self.confidence) / 2.0));
            Edge { pair: (key / p, key % p), estimate, frequency, interval }
        };
        let edges = estimates.into_iter().map(edge).collect();
        Intervals { edges, rhos, warning, resampled: resampled(all, p) }
    }
}

fn resampled(all: &Replicates, p: usize) -> Resampled {
    let fitted = Vec::from_iter(all.group(0).map(|(resample, _)| resample));
    let mut kept = Resampled { count: fitted.len(), ..Resampled::default() };
    for (&(key, resample), &weight) in all.sums.range((1, 0)..) {
        if kept.pairs.last() != Some(&(key / p, key % p)) {
            kept.pairs.push((key / p, key % p));
            kept.lengths.push(0);
        }
        kept.lengths[kept.pairs.len() - 1] += 1;
        kept.resamples.push(fitted.partition_point(|&other| other < resample));
        kept.weights.push(weight);
    }
    kept
}

/// Whether a resample takes more than so many `seconds`. It tries a few, since the machine may be
/// busy for a moment, and gives none of their fits longer than that.
pub fn is_slow(recipe: &Recipe, of: &Samples, seconds: f64, job: &Job) -> Result<bool> {
    let mut recipe = recipe.serial(false);
    recipe.settings.time_limit = Some(1.5 * seconds);
    let resamples = Resamples { of, scheme: &Bootstrap::default(), seed: 0 };
    let fit = |one: &mut Resample| recipe.refit(one, one.drawn).map(drop);
    for index in 0..3 {
        let start = Instant::now();
        job.quietly(|| resamples.batch(index..index + 1, None, job, &fit))?;
        if start.elapsed().as_secs_f64() <= seconds {
            return Ok(false);
        }
    }
    Ok(true)
}

/// By linear interpolation, the default of NumPy and R.
pub fn quantile(sorted: &[f64], level: f64) -> f64 {
    let place = level * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}
