//! Whether heavy tails can explain the largest correlations.
//!
//! Two independent columns correlate strongly if their outliers happen to share a row. So skewed
//! noise passes the level that Gaussian noise does not, and shuffled copies of it do so as often.

use std::collections::BTreeMap;

use statrs::function::beta::beta_reg;
use statrs::function::gamma::gamma_lr;

use super::{Fwer, Recipe};
use crate::input::covariance::moments::Moments;
use crate::input::covariance::scores::{is_constant, moments};
use crate::input::covariance::{Covariance, Kind, Samples, pairwise};
use crate::input::{Penalty, Problem, Settings};
use crate::runtime::{Advice, Job, Result};
use crate::screen;

/// Chance explains the pairs above a level if a shuffled copy has more than this share of them.
const SHARE: f64 = 0.1;
/// Copies are made until they stand for this many of the table's pairs. A single pair in Gaussian
/// data then needs 20 of the 200 copies to have one, where 10 are expected.
const EVIDENCE: usize = 200;
/// But they stop at this many products, a few seconds' work, and one copy is always made.
const MOST_PRODUCTS: f64 = 4e10;
/// The standard errors by which the columns' mean moments may exceed those of Gaussian ones.
const GAUSSIAN: f64 = 3.5;
/// The logarithm of the factor by which the tail may exceed the Gaussian one without mattering.
const NEGLIGIBLE: f64 = 0.4;
/// The verdict must be the same on every run.
pub const SEED: u64 = 0;

/// The ρ that `|r|` of n independent Gaussian samples exceeds anywhere among p variables with
/// probability at most `alpha`. For one pair that is `I(1 − ρ²; (n − 2) / 2, 1 / 2)`.
pub fn critical_correlation(n: usize, p: usize, alpha: f64) -> f64 {
    let (mut low, mut high, probability) = (0.0, 1.0, alpha / (p * (p - 1) / 2).max(1) as f64);
    for _ in 0..60 {
        let rho: f64 = (low + high) / 2.0;
        let tail = beta_reg((n - 2) as f64 / 2.0, 0.5, (1.0 - rho) * (1.0 + rho));
        *(if tail > probability { &mut low } else { &mut high }) = rho;
    }
    high
}

/// The pairs above a level that chance can explain.
pub struct Excess {
    observed: usize,
    /// The mean over the shuffled copies.
    shuffled: f64,
}

impl Excess {
    /// `None` if the Gaussian level `rho` holds, or if few of the pairs above it can be chance.
    /// `known` is the problem of the samples, if that has their plain correlations.
    pub fn find(
        samples: &Samples,
        known: Option<&Problem>,
        rho: f64,
        settings: &Settings,
        job: &Job,
    ) -> Result<Option<Self>> {
        if let (Some(tall), Some(problem)) = (&samples.tall, known) {
            return Ok(Self::expected(&tall.moments, &problem.cov, rho));
        }
        let prepared;
        let is_plain = samples.kind == Kind::Correlation && samples.design.is_empty();
        let plain = if is_plain && !samples.has_gaps() {
            samples
        } else {
            prepared = samples.residuals().changed(fill_gaps).with_kind(Kind::Correlation);
            &prepared
        };
        if has_light_tails(&shapes(plain), plain.count() as f64, rho) {
            return Ok(None);
        }
        let count = |samples: &Samples, enough: usize| {
            let problem = Problem::new(samples.estimate_leniently(job)?.0, Penalty::default())?;
            screen::count_above(&problem, rho, enough, settings, job)
        };
        let mut found = count(&plain.shuffled(SEED, 0), usize::MAX)?;
        let enough = EVIDENCE.max(((found + 1) as f64 / SHARE).ceil() as usize);
        let observed = match known {
            Some(problem) => screen::count_above(problem, rho, enough, settings, job)?,
            None => count(plain, enough)?,
        };
        if observed == 0 || observed >= enough {
            return Ok(None);
        }
        let products = plain.count() as f64 * (plain.size() as f64).powi(2);
        let copies = EVIDENCE.div_ceil(observed).min((MOST_PRODUCTS / products) as usize).max(1);
        // One more than was found, so that a few copies without a pair prove little.
        let is_explained = |found: usize| (found + 1) as f64 > SHARE * (observed * copies) as f64;
        let mut made = 1;
        while made < copies && !is_explained(found) {
            found += count(&plain.shuffled(SEED, made), usize::MAX)?;
            made += 1;
        }
        Ok(is_explained(found).then_some(Self { observed, shuffled: found as f64 / made as f64 }))
    }

    /// The same for a table that is too large to shuffle, from its sums. Columns of excess kurtosis a
    /// and b act like rare spikes, of which a Poisson number with mean n / ab coincide.
    fn expected(sums: &Moments, cov: &Covariance, rho: f64) -> Option<Self> {
        let (n, p) = (sums.count, sums.size());
        let shapes = shapes_of_sums(sums);
        if has_light_tails(&shapes, n, rho) {
            return None;
        }
        // Columns are grouped by their kurtosis, in steps of a fifth.
        let mut groups = BTreeMap::<i32, f64>::new();
        for [skewness, kurtosis] in shapes {
            *groups
                .entry((5.0 * kurtosis.max(skewness).max(0.01).ln()).round() as i32)
                .or_default() += 1.0;
        }
        let pairs = groups.iter().flat_map(|a| groups.iter().map(move |b| (a, b)));
        let chance = |((a, many), (b, more)): ((&i32, &f64), (&i32, &f64))| {
            let mean = (n / (f64::from(a + b) / 5.0).exp()).min(1e6);
            let needed = (mean + rho * (n * mean).sqrt()).ceil().max(1.0);
            many * (more - f64::from(a == b)) / 2.0 * gamma_lr(needed, mean)
        };
        let shuffled: f64 = pairs.map(chance).sum();
        let deviations = Vec::from_iter(cov.variances.iter().map(|variance| variance.sqrt()));
        let above = |i: usize| {
            (0..i).filter(|&j| cov.entry(i, j).abs() > rho * deviations[i] * deviations[j]).count()
        };
        let observed = (0..p).map(above).sum();
        (observed > 0 && shuffled > SHARE * observed as f64).then_some(Self { observed, shuffled })
    }

    pub fn doubt(&self) -> Advice {
        Advice::new(format!("Heavy tails or rare values can explain these edges ({self})"))
    }
}

impl std::fmt::Display for Excess {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { observed, shuffled } = *self;
        let digits = usize::from(shuffled < 10.0);
        write!(
            out,
            "pairs that correlate more than Gaussian noise would: {observed} in the table, and about \
             {shuffled:.digits$} once each column is shuffled"
        )
    }
}

fn fill_gaps(values: &mut [f64]) {
    let known = pairwise::observed(values);
    let mean = if known.is_empty() { 0.0 } else { moments(&known).0 };
    values.iter_mut().filter(|x| x.is_nan()).for_each(|x| *x = mean);
}

/// The squared skewness and the excess kurtosis of each column that varies.
fn shapes(samples: &Samples) -> Vec<[f64; 2]> {
    let n = samples.count() as f64;
    let shape = |values: &[f64]| {
        let (mean, deviation) = moments(values);
        let (unit, mut sums) = (deviation.recip(), [0.0; 2]);
        for z in values.iter().map(|x| (x - mean) * unit) {
            sums = [sums[0] + z * z * z, sums[1] + (z * z) * (z * z)];
        }
        [(sums[0] / n).powi(2), sums[1] / n - 3.0]
    };
    samples.columns().filter(|x| !is_constant(x)).map(shape).collect()
}

fn shapes_of_sums(sums: &Moments) -> Vec<[f64; 2]> {
    let shape = |i: usize| {
        let (margin, variance) = (sums.margins[i], sums.squares(i) / sums.count);
        let [third, fourth] = [margin.cubes, margin.fourths].map(|sum| sum / sums.count / variance);
        [third * third / variance, fourth / variance - 3.0]
    };
    (0..sums.size()).filter(|&i| sums.varies(i)).map(shape).collect()
}

/// Whether the tails of complete samples may matter at the level `rho`.
pub fn is_skewed(samples: &Samples, rho: f64) -> bool {
    let shapes = match &samples.tall {
        Some(tall) => shapes_of_sums(&tall.moments),
        None => shapes(&samples.residuals()),
    };
    !has_light_tails(&shapes, samples.count() as f64, rho)
}

/// Whether they are those of Gaussian samples, or too small to matter among n rows.
fn has_light_tails(shapes: &[[f64; 2]], n: f64, rho: f64) -> bool {
    let p = shapes.len() as f64;
    // The means and the variances of both for Gaussian samples. The square's variance is that of
    // χ², and half as much again for the skewness's own tails in small samples.
    let squared_skewness = 6.0 * (n - 2.0) / ((n + 1.0) * (n + 3.0));
    let spread = 24.0 * n * (n - 2.0) * (n - 3.0) / ((n + 1.0).powi(2) * (n + 3.0) * (n + 5.0));
    let null = [(squared_skewness, 3.0 * squared_skewness.powi(2)), (-6.0 / (n + 1.0), spread)];
    let each = |k: usize| shapes.iter().map(move |shape| shape[k]);
    let is_gaussian = |k: usize| {
        each(k).sum::<f64>() / p <= null[k].0 + GAUSSIAN * (null[k].1.max(0.0) / p).sqrt()
    };
    // The first terms of Edgeworth's series, for two columns as wild as the wildest.
    let ([skewness, kurtosis], z) = ([0, 1].map(|k| each(k).fold(0.0, f64::max)), rho * n.sqrt());
    let excess =
        skewness * z.powi(3) / (6.0 * n.sqrt()) + kurtosis.powi(2) * z.powi(4) / (24.0 * n);
    excess <= NEGLIGIBLE || (is_gaussian(0) && is_gaussian(1))
}

/// Warns of a network whose edges heavy tails can explain, for a rule that cannot tell.
pub fn advice(
    samples: &Samples,
    cov: &Covariance,
    recipe: &Recipe,
    job: &Job,
) -> Result<Option<Advice>> {
    let Some(n) = samples.count().checked_sub(samples.rank()?).filter(|&n| n >= 3) else {
        return Ok(None);
    };
    let rho = critical_correlation(n, samples.size(), Fwer::default().alpha);
    let find = || match &samples.tall {
        Some(tall) => Ok(Excess::expected(&tall.moments, cov, rho)),
        None => Excess::find(samples, None, rho, &recipe.settings, job),
    };
    let has_values = matches!(samples.kind, Kind::Correlation | Kind::Covariance);
    Ok(job.overtime(|| job.quietly(find))?.map(|excess| {
        excess.doubt().when(has_values && recipe.estimation.kind != Some(Kind::Clr), |advice| {
            advice.by_setting("try {}", "kind", "nonparanormal")
        })
    }))
}
