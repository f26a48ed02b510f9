//! Cross-validation. In its replicates, the group is the point and the item is the fold.

use std::collections::{HashMap, HashSet};

use rand::seq::SliceRandom;

use super::Entry;
use crate::drive::path;
use crate::input::covariance::scores::moments;
use crate::input::covariance::{Covariance, Kind, Samples};
use crate::input::{Value, named_enum, random};
use crate::output::{Solution, Status};
use crate::resample::{Replicates, Resample, Resamples, Scheme};
use crate::runtime::{Advice, Result, invalid, require};
use crate::select::choice::least;
use crate::select::held_out::HeldOut;
use crate::select::{Choice, Network, Recipe, Selector, Source, likelihood};

pub const ENTRY: Entry = Entry {
    name: "cv",
    options: &["folds", "rule"],
    has_grid: true,
    read: |options| {
        let (folds, rule) = (Folds::read(options.take("folds"))?, options.choice("rule")?);
        Ok(std::sync::Arc::new(CrossValidation { folds, rule }))
    },
};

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

impl Folds {
    /// From a count, a label for each row, or a list of held-out rows or of (training, held-out) pairs.
    fn read(given: Value) -> Result<Self> {
        let rows = |value: Value| value.to("the rows of each of folds");
        let fold = |value: Value| match value {
            Value::List(pair) => {
                let [train, test] =
                    pair.try_into().map_err(|_| invalid!("folds must hold (train, test) pairs"))?;
                Ok(Fold { train: Some(rows(train)?), test: rows(test)? })
            }
            test => Ok(Fold { train: None, test: rows(test)? }),
        };
        Ok(match given {
            Value::Null => Self::default(),
            Value::Texts(labels) => Self::Labelled(labels),
            Value::List(list) => Self::Given(list.into_iter().map(fold).collect::<Result<_>>()?),
            count => Self::Random(count.to("folds")?),
        })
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

impl Selector for CrossValidation {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let of = &from.required_rows()?;
        let (count, problem) = (self.count(of)?, from.problem(cov)?);
        let folds = Resamples { of, scheme: self, seed: from.recipe.seed };
        let path = from.path(&problem)?;
        let all = from.refit_at(folds, &path.rhos(), None)?;
        let choice = self.conclude(&path.solutions, &all, count)?;
        from.listing(Network::new(from.recipe, problem, path, choice), folds, &all)
    }

    fn resampling(&self) -> Option<&dyn Scheme> {
        Some(self)
    }

    fn replicate(&self, by: &Recipe, fold: &mut Resample) -> Result<()> {
        let (of, index, job, test) = (fold.of, fold.index, fold.job, fold.of.subset(fold.drawn)?);
        let train = match &self.folds {
            Folds::Given(folds) => folds[index].train.as_ref().map(|rows| positions(of, rows)),
            _ => None,
        };
        let trained = &train.unwrap_or_else(|| fold.others());
        let train = of.subset(trained)?;
        require!(train.count() >= 2 && test.count() >= 1, "the fold has too few complete rows");
        let (cov, undefined) = fold.estimate(trained)?;
        let problem = by.problem(cov, &undefined)?;
        let path = path::solve(&problem, &by.grid, &by.settings, job)?;
        fold.out.note(index, &path);
        let mut held_out = HeldOut::new(&train, &test, &problem.cov);
        // A variable that is constant in training adds the loss of its variance in the whole table.
        let is_lost = |i: &usize| !train.varies(*i) && of.varies(*i);
        let lost = (0..problem.size()).filter(|i| train.kind == Kind::Covariance && is_lost(i));
        let offset: f64 = lost.map(|i| 2.0 * of.deviation(i).ln()).sum();
        for (point, solution) in path.solutions.iter().enumerate() {
            job.check()?;
            if let (Some(x), Status::Converged) = (&solution.precision, solution.status) {
                let (trace, log_det) =
                    likelihood::rescaled(&problem, x, solution, |i, j| held_out.entry(i, j));
                fold.out.add(point, index, trace - log_det + offset);
            }
        }
        Ok(())
    }

    fn check_other_rows(&self) -> Result<()> {
        let is_count = matches!(self.folds, Folds::Random(_));
        require!(is_count, "folds must be a number, since each resample has other rows");
        Ok(())
    }
}

impl Scheme for CrossValidation {
    fn noun(&self) -> &'static str {
        "folds"
    }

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
}

impl CrossValidation {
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
            Choice::new(fits, scores, all.summary(count, self.noun()), |candidates, scores| {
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
