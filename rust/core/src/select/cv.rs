//! Cross-validation on the held-out loss `tr(S_test X) − log det X`.
//!
//! The held-out rows are centred, scaled and ranked against the training rows alone.
//! In a tally, the group is the point and the item is the fold.

use std::collections::HashMap;

use rand::seq::SliceRandom;

use super::{Choice, Study, Tally, least, likelihood};
use crate::input::covariance::pairwise::observed;
use crate::input::covariance::scores::{is_constant, moments, normal_quantile, normal_scores};
use crate::input::covariance::{Kind, Samples};
use crate::input::named_enum;
use crate::input::random;
use crate::output::{Solution, Status};
use crate::runtime::Job;
use crate::runtime::{Result, require};

pub const FOLDS: usize = 5;

named_enum!(
    /// Which penalty cross-validation chooses.
    Rule, "rule", {
        /// The one with the least mean loss.
        #[default]
        Best = "best",
        /// The largest whose mean loss is within one standard error of the least.
        OneStandardError = "1se",
    }
);

/// Training and held-out rows, as the caller numbers them from 0.
pub struct Fold {
    pub train: Vec<usize>,
    pub test: Vec<usize>,
}

impl Fold {
    pub fn holding_out(test: Vec<usize>, samples: &Samples) -> Self {
        let mut is_held = vec![false; samples.given_rows];
        test.iter().for_each(|&row| is_held[row] = true);
        Self { train: samples.rows.iter().copied().filter(|&row| !is_held[row]).collect(), test }
    }

    pub fn random(samples: &Samples, count: usize, seed: u64) -> Result<Vec<Self>> {
        let n = samples.count();
        require!(
            (2..=n).contains(&count),
            "folds must be from 2 to the {n} rows of data, not {count}"
        );
        let mut rows = samples.rows.clone();
        rows.shuffle(&mut random::stream(seed, 0));
        let fold = |k: usize| {
            let mut test: Vec<usize> = rows.iter().copied().skip(k).step_by(count).collect();
            test.sort_unstable();
            Self::holding_out(test, samples)
        };
        Ok((0..count).map(fold).collect())
    }

    /// One fold for each distinct label, in order of first appearance.
    pub fn labelled(samples: &Samples, labels: &[String]) -> Result<Vec<Self>> {
        let (count, n) = (labels.len(), samples.given_rows);
        require!(count == n, "folds has {count} labels, but data has {n} rows");
        let (mut numbers, mut tests) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for &row in &samples.rows {
            let number = *numbers.entry(&labels[row]).or_insert(tests.len());
            tests.resize_with(numbers.len(), Vec::new);
            tests[number].push(row);
        }
        require!(tests.len() >= 2, "folds must have at least 2 different labels");
        Ok(tests.into_iter().map(|test| Self::holding_out(test, samples)).collect())
    }

    pub fn validate(&self) -> Result<()> {
        require!(
            self.train.len() >= 2 && !self.test.is_empty(),
            "each of folds needs 2 training rows and 1 held-out row"
        );
        let held: std::collections::HashSet<_> = self.test.iter().collect();
        require!(
            !self.train.iter().any(|row| held.contains(row)),
            "one of folds trains on a row that it holds out"
        );
        Ok(())
    }
}

pub fn resample(
    study: &Study,
    fold: &Fold,
    index: usize,
    tally: &mut Tally,
    job: &Job,
) -> Result<()> {
    let [train, test] = [&fold.train, &fold.test].map(|rows| {
        let kept = rows.iter().filter_map(|row| study.samples.rows.binary_search(row).ok());
        study.samples.subset(&kept.collect::<Vec<_>>())
    });
    require!(train.count() >= 2 && test.count() >= 1, "the fold has too few complete rows");
    let (problem, path) = study.fit(&train, tally, job)?;
    tally.note(index, &path);
    let held_out = held_out_scores(&train, &test);
    // A variable that is constant in training adds the loss of its variance in the whole table.
    let is_lost = |i: &usize| !train.varies(*i) && study.samples.varies(*i);
    let lost = (0..problem.size()).filter(|i| train.kind == Kind::Covariance && is_lost(i));
    let offset: f64 = lost.map(|i| 2.0 * moments(&observed(study.samples.column(i))).1.ln()).sum();
    let mut known = HashMap::new();
    // A pair that no held-out row has says nothing new, and keeps its training value.
    let mut entry = |i: usize, j: usize| {
        *known.entry((i, j)).or_insert_with(|| {
            let products =
                held_out[i].iter().zip(&held_out[j]).map(|(a, b)| a * b).filter(|x| !x.is_nan());
            let (count, sum) = products.fold((0.0, 0.0), |(count, sum), x| (count + 1.0, sum + x));
            if count > 0.0 { sum / count } else { problem.cov.entry(i, j) }
        })
    };
    for (point, solution) in path.solutions.iter().enumerate() {
        job.check()?;
        if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
            let (trace, log_det) = likelihood::rescaled(&problem, x, solution, &mut entry);
            tally.add(point, index, trace - log_det + offset);
        }
    }
    Ok(())
}

/// Each variable's held-out values on the scale of the training matrix. For the rank kinds that
/// is the normal quantile of a value's place among the training values. Without a training
/// scale they are missing.
fn held_out_scores(train: &Samples, test: &Samples) -> Vec<Vec<f64>> {
    let by_rank = !matches!(train.kind, Kind::Correlation | Kind::Covariance);
    let column = |(known, new): (&[f64], &[f64])| {
        let mut known = observed(known);
        if is_constant(&known) {
            return vec![f64::NAN; new.len()];
        }
        let (mean, deviation) =
            moments(&if by_rank { normal_scores(&known) } else { known.clone() });
        let unit = if train.kind == Kind::Covariance { 1.0 } else { deviation };
        known.sort_unstable_by(f64::total_cmp);
        let quantile = |x: f64| {
            let places = known.partition_point(|&k| k < x) + known.partition_point(|&k| k <= x);
            normal_quantile((places + 1) as f64 / 2.0, known.len())
        };
        let score = |&x: &f64| (if by_rank && !x.is_nan() { quantile(x) } else { x } - mean) / unit;
        new.iter().map(score).collect()
    };
    train.columns().zip(test.columns()).map(column).collect()
}

/// The choice, and the standard error of each score. A point has a score only if every fold
/// that gave any result gave one there, so that all means are over the same rows.
pub fn choose(
    solutions: &[Solution],
    tally: &Tally,
    folds: usize,
    rule: Rule,
) -> Result<(Choice, Vec<f64>)> {
    let losses = |point| tally.group(point).map(|(_, loss)| loss).collect::<Vec<_>>();
    let used = (0..solutions.len()).map(|point| losses(point).len()).max().unwrap_or(0);
    let summary = |point| match losses(point) {
        losses if used > 0 && losses.len() == used => {
            let (mean, deviation) = moments(&losses);
            (mean, deviation / ((used - 1).max(1) as f64).sqrt())
        }
        _ => (f64::INFINITY, f64::INFINITY),
    };
    let (scores, errors): (Vec<f64>, Vec<f64>) = (0..solutions.len()).map(summary).unzip();
    let mut choice =
        Choice::new(solutions, scores, tally.summary(folds, "folds"), |candidates, scores| {
            let best = least(candidates, scores);
            let close = |k: &&usize| {
                rule == Rule::OneStandardError && scores[**k] <= scores[best] + errors[best]
            };
            candidates.iter().find(close).copied().unwrap_or(best)
        })?;
    let remedy = if rule == Rule::Best { "a penalty of your own" } else { "rule = \"best\"" };
    choice.explain_empty(&solutions[choice.index], "cross-validation", remedy);
    Ok((choice, errors))
}
