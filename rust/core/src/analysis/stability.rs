//! The case-dropping bootstrap of centralities, as bootnet has it.
//!
//! In its replicates, the group is the place among the indices, the item is the resample, and the
//! value is the correlation.

use super::{Analysis, Index, RESAMPLES, Study, centralities_between, check_groups};
use crate::input::covariance::{Samples, Table};
use crate::input::{random, ranges};
use crate::output::Precision;
use crate::resample::{Replicates, Resample, Scheme};
use crate::runtime::{Job, Monitor, Result, require};
use crate::select::Recipe;

/// The shares of the rows that are dropped: even steps from the least to the most.
const STEPS: usize = 10;
const LEAST: f64 = 0.05;
const MOST: f64 = 0.75;
/// Of the resamples at one share, more than this percentage must correlate well.
const PERCENT: usize = 95;

/// Drops rows, and correlates the centralities of the rest with those of all the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stability {
    /// They take the shares in turn.
    pub n_resamples: usize,
    /// A resample must correlate above this.
    pub min_correlation: f64,
    /// By default the two that need no shortest paths.
    pub indices: Vec<Index>,
    /// Each variable's group, if it has one, for the bridge indices.
    pub groups: Vec<Option<usize>>,
}

impl Default for Stability {
    fn default() -> Self {
        let (indices, groups) = (Index::SUMS.into(), Vec::new());
        Self { n_resamples: RESAMPLES, min_correlation: 0.7, indices, groups }
    }
}

impl Stability {
    /// Fits the table, and then each resample as that was fitted.
    pub fn run(
        &self,
        table: Table,
        recipe: &Recipe,
        seed: u64,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Study<Coefficients>> {
        super::of_table(self, table, recipe, seed, &Job::new(monitor))
    }
}

/// What the case-dropping bootstrap found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coefficients {
    /// For each index, the largest share that can be dropped.
    pub coefficients: Vec<f64>,
    /// The share that each resample dropped.
    pub dropped: Vec<f64>,
    /// For each index, each resample's correlation; NaN if it failed.
    pub correlations: Vec<Vec<f64>>,
}

fn share(resample: usize) -> f64 {
    let place = (resample % STEPS) as f64 / (STEPS - 1) as f64;
    LEAST * (1.0 - place) + MOST * place
}

fn kept(n: usize, share: f64) -> usize {
    ((1.0 - share) * n as f64).round_ties_even() as usize
}

impl Scheme for Stability {
    fn noun(&self) -> &'static str {
        "resamples"
    }

    fn count(&self, samples: &Samples) -> Result<usize> {
        let (count, level, n) = (self.n_resamples, self.min_correlation, samples.count());
        require!(
            count >= STEPS,
            "n_resamples must be at least {STEPS}, one for each share that is dropped, not {count}"
        );
        ranges::ensure("min_correlation", level, "from 0 to below 1", (0.0..1.0).contains(&level))?;
        let p = samples.size();
        require!(p >= 3, "to correlate centralities, data needs at least 3 columns, and has {p}");
        require!(kept(n, MOST) >= 3, "data has {n} rows, too few to drop three quarters of them");
        check_groups(&self.indices, &self.groups).map(|()| count)
    }

    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let n = samples.count();
        random::subset(n, kept(n, share(index)), &mut random::stream(seed, index))
    }
}

impl Analysis for Stability {
    type Observed = Vec<Vec<f64>>;
    type Outcome = Coefficients;

    fn observe(&self, networks: &[Precision], job: &Job) -> Result<Self::Observed> {
        let mut all = centralities_between(&networks[0], &self.indices, &self.groups, job)?;
        // A node without a group has no part in a bridge index.
        for (values, _) in all.iter_mut().zip(&self.indices).filter(|(_, index)| index.is_bridge())
        {
            values.retain(|value| !value.is_nan());
        }
        Ok(all)
    }

    fn replicate(&self, observed: &Self::Observed, by: &Recipe, one: &mut Resample) -> Result<()> {
        let own = self.observe(&[by.refit(one, one.drawn)?.0], one.job)?;
        for (group, (own, all)) in own.iter().zip(observed).enumerate() {
            one.out.add(group, one.index, correlation(own, all));
        }
        Ok(())
    }

    fn conclude(&self, _: &Self::Observed, all: &Replicates, count: usize) -> Coefficients {
        let coefficient = |values: &Vec<f64>| {
            let holds = |&step: &usize| {
                let fitted = || values.iter().skip(step).step_by(STEPS).filter(|r| !r.is_nan());
                100 * fitted().filter(|&&r| r > self.min_correlation).count()
                    > PERCENT * fitted().count()
            };
            (0..STEPS).rfind(holds).map_or(0.0, share)
        };
        let correlations: Vec<_> = (0..self.indices.len()).map(|k| all.column(k, count)).collect();
        let coefficients = correlations.iter().map(coefficient).collect();
        let dropped = (0..count).map(share).collect();
        Coefficients { coefficients, dropped, correlations }
    }
}

/// Pearson's r. As in bootnet it is 0 for a constant vector, and for the closeness of a network
/// that is not connected.
fn correlation(a: &[f64], b: &[f64]) -> f64 {
    // From the first value, so that a constant vector becomes exactly zero.
    let centred = |values: &[f64]| {
        let mean = values.iter().map(|x| x - values[0]).sum::<f64>() / values.len() as f64;
        values.iter().map(|x| x - values[0] - mean).collect::<Vec<_>>()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let (a, b) = (centred(a), centred(b));
    let r = dot(&a, &b) / (dot(&a, &a).sqrt() * dot(&b, &b).sqrt());
    if r.is_finite() { r.clamp(-1.0, 1.0) } else { 0.0 }
}
