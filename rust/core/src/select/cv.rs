//! Cross-validation. In its replicates, the group is the point and the item is the fold.

use std::collections::{HashMap, HashSet};

use rand::seq::SliceRandom;

use super::choice::least;
use super::{Choice, Replicates, Resample, Scheme, likelihood};
use crate::drive::path;
use crate::input::covariance::pairwise::observed;
use crate::input::covariance::scores::{is_constant, moments, normal_quantile, normal_scores};
use crate::input::covariance::{Kind, Samples};
use crate::input::{named_enum, random};
use crate::output::{Solution, Status};
use crate::runtime::{Advice, Job, Result, require};

pub const FOLDS: usize = 5;

/// Chooses by the held-out loss `tr(S_test X) − log det X`. The held-out rows are centred, scaled
/// and ranked against the training rows alone.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CrossValidation {
    /// Five random ones by default.
    pub folds: Folds,
    /// Which of the mean losses wins.
    pub rule: Rule,
}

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

/// How the rows are split.
#[derive(Clone, Debug)]
pub enum Folds {
    /// At random, into this many.
    Random(usize),
    /// By a label for each row: one fold for each distinct label, in order of first appearance.
    Labelled(Vec<String>),
    /// As listed.
    Given(Vec<Fold>),
}

impl Default for Folds {
    fn default() -> Self {
        Self::Random(FOLDS)
    }
}

/// Rows of the table as it was given, numbered as its [`Names`](crate::Names) count.
#[derive(Clone, Debug)]
pub struct Fold {
    /// All the others if absent.
    pub train: Option<Vec<usize>>,
    /// The held-out rows.
    pub test: Vec<usize>,
}

/// The positions of those of these rows that are in use.
fn positions(samples: &Samples, rows: &[usize]) -> Vec<usize> {
    let first = samples.names.number(0);
    rows.iter().filter_map(|row| samples.rows.binary_search(&(row - first)).ok()).collect()
}

impl Fold {
    fn validate(&self, samples: &Samples) -> Result<()> {
        let (n, first) = (samples.given_rows, samples.names.number(0));
        for row in self.train.iter().flatten().chain(&self.test) {
            require!(
                (first..first + n).contains(row),
                "folds holds row {row}, but data has {n} rows"
            );
        }
        let held: HashSet<_> = self.test.iter().collect();
        require!(
            !self.train.iter().flatten().any(|row| held.contains(row)),
            "one of folds trains on a row that it holds out"
        );
        require!(!held.is_empty(), "{TOO_SMALL}");
        Ok(())
    }
}

const TOO_SMALL: &str = "each of folds needs 2 training rows and 1 held-out row";

impl Scheme for CrossValidation {
    type Outcome = Choice;
    const NOUN: &str = "folds";
    const SHARES_GRID: bool = true;

    fn count(&self, samples: &Samples) -> Result<usize> {
        let n = samples.count();
        let (count, largest) = match &self.folds {
            &Folds::Random(count) => {
                require!(
                    (2..=n).contains(&count),
                    "folds must be from 2 to the {n} rows of data, not {count}"
                );
                (count, n.div_ceil(count))
            }
            Folds::Labelled(labels) => {
                let (count, n) = (labels.len(), samples.given_rows);
                require!(count == n, "folds has {count} labels, but data has {n} rows");
                let mut sizes = HashMap::<_, usize>::new();
                samples.rows.iter().for_each(|&row| *sizes.entry(&labels[row]).or_default() += 1);
                require!(sizes.len() >= 2, "folds must have at least 2 different labels");
                (sizes.len(), sizes.into_values().max().unwrap_or(0))
            }
            Folds::Given(folds) => {
                require!(!folds.is_empty(), "folds is empty");
                folds.iter().try_for_each(|fold| fold.validate(samples))?;
                let left_out = |fold: &Fold| match &fold.train {
                    Some(train) => n.saturating_sub(train.len()),
                    None => HashSet::<usize>::from_iter(positions(samples, &fold.test)).len(),
                };
                (folds.len(), folds.iter().map(left_out).max().unwrap_or(0))
            }
        };
        require!(n - largest >= 2, "{TOO_SMALL}");
        Ok(count)
    }

    /// The held-out rows.
    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let mut all: Vec<usize> = (0..samples.count()).collect();
        match &self.folds {
            &Folds::Random(count) => {
                all.shuffle(&mut random::stream(seed, 0));
                all = all.into_iter().skip(index).step_by(count).collect();
                all.sort_unstable();
            }
            Folds::Labelled(labels) => {
                let (mut seen, used) =
                    (HashSet::new(), samples.rows.iter().map(|&row| &labels[row]));
                let label = used.filter(|&label| seen.insert(label)).nth(index);
                all.retain(|&k| Some(&labels[samples.rows[k]]) == label);
            }
            Folds::Given(folds) => all = positions(samples, &folds[index].test),
        }
        all
    }

    fn replicate(&self, resample: Resample, out: &mut Replicates, job: &Job) -> Result<()> {
        let (Resample { of, index, drawn }, test) = (resample, resample.samples());
        let train = match &self.folds {
            Folds::Given(folds) => {
                folds[index].train.as_ref().map(|rows| positions(&of.samples, rows))
            }
            _ => None,
        };
        let held: HashSet<_> = drawn.iter().collect();
        let others = || (0..of.samples.count()).filter(|k| !held.contains(k)).collect();
        let train = of.samples.subset(&train.unwrap_or_else(others));
        require!(train.count() >= 2 && test.count() >= 1, "the fold has too few complete rows");
        let problem = of.problem(&train, out, job)?;
        let path = path::solve(&problem, &of.grid, &of.serial(), job)?;
        out.note(index, &path);
        let held_out = held_out_scores(&train, &test);
        // A variable that is constant in training adds the loss of its variance in the whole table.
        let is_lost = |i: &usize| !train.varies(*i) && of.samples.varies(*i);
        let lost = (0..problem.size()).filter(|i| train.kind == Kind::Covariance && is_lost(i));
        let offset: f64 = lost.map(|i| 2.0 * moments(&observed(of.samples.column(i))).1.ln()).sum();
        let attenuations: Vec<_> = (0..problem.size()).map(|i| train.attenuation(i)).collect();
        let has_ordinal = attenuations.iter().any(Option::is_some);
        let trained = if has_ordinal { held_out_scores(&train, &train) } else { Vec::new() };
        let estimate = |i: usize, j: usize| {
            let product = mean_product(&held_out[i], &held_out[j])?;
            let (a, b) = (attenuations[i], attenuations[j]);
            if a.or(b).is_none() {
                return Some(product);
            }
            // Categories weaken products, so only the change from training is taken, scaled up.
            // They say nothing of the variance behind them.
            let change = product - mean_product(&trained[i], &trained[j])?;
            (i != j)
                .then(|| problem.cov.entry(i, j) + change / (a.unwrap_or(1.0) * b.unwrap_or(1.0)))
        };
        let mut known = HashMap::new();
        // A pair that no held-out row has says nothing new, and keeps its training value.
        let mut entry = |i: usize, j: usize| {
            *known
                .entry((i, j))
                .or_insert_with(|| estimate(i, j).unwrap_or_else(|| problem.cov.entry(i, j)))
        };
        for (point, solution) in path.solutions.iter().enumerate() {
            job.check()?;
            if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
                let (trace, log_det) = likelihood::rescaled(&problem, x, solution, &mut entry);
                out.add(point, index, trace - log_det + offset);
            }
        }
        Ok(())
    }

    /// A point has a score only if every fold that gave any result gave one there, so that all
    /// means are over the same rows.
    fn conclude(&self, fits: &[Solution], all: &Replicates, count: usize) -> Result<Choice> {
        let rule = self.rule;
        let losses = |point| all.group(point).map(|(_, loss)| loss).collect::<Vec<_>>();
        let used = (0..fits.len()).map(|point| losses(point).len()).max().unwrap_or(0);
        let summary = |point| match losses(point) {
            losses if used > 0 && losses.len() == used => {
                let (mean, deviation) = moments(&losses);
                (mean, deviation / ((used - 1).max(1) as f64).sqrt())
            }
            _ => (f64::INFINITY, f64::INFINITY),
        };
        let (scores, errors): (Vec<f64>, Vec<f64>) = (0..fits.len()).map(summary).unzip();
        let mut choice =
            Choice::new(fits, scores, all.summary(count, Self::NOUN), |candidates, scores| {
                let best = least(candidates, scores);
                let close = |k: &&usize| {
                    rule == Rule::OneStandardError && scores[**k] <= scores[best] + errors[best]
                };
                candidates.iter().find(close).copied().unwrap_or(best)
            })?;
        let remedy = match rule {
            Rule::Best => Advice::default().by("try a penalty of your own with {}", "rho"),
            _ => Advice::default().by_setting("try {}", "rule", "best"),
        };
        choice.explain_empty(&fits[choice.index], "cross-validation", remedy);
        Ok(Choice { standard_errors: Some(errors), ..choice })
    }
}

/// Over the rows that have both, if there are any.
fn mean_product(x: &[f64], y: &[f64]) -> Option<f64> {
    let products = x.iter().zip(y).map(|(a, b)| a * b).filter(|x| !x.is_nan());
    let (count, sum) = products.fold((0.0, 0.0), |(count, sum), x| (count + 1.0, sum + x));
    (count > 0.0).then(|| sum / count)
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
