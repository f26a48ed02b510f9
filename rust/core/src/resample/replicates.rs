//! What is kept of resamples: their statistics, summed by key, and the ones that went wrong.

use std::collections::{BTreeMap, BTreeSet};

use crate::input::Problem;
use crate::input::covariance::{Covariance, Samples, Undefined};
use crate::output::{Path, Solution, Status};
use crate::runtime::{Job, Result};

/// The status of a resample that gave no result at all.
const FAILED: &str = "failed";

/// Merging is exact and order does not matter: values that share a key are whole numbers.
#[derive(Default)]
pub struct Replicates {
    /// Keyed by a group and an item, whose meanings are the scheme's.
    pub sums: BTreeMap<(usize, usize), f64>,
    /// The status and the reason, by resample.
    pub failures: BTreeMap<usize, (String, String)>,
    /// The columns that vary in the table but not in some resample.
    pub constant: BTreeSet<usize>,
    /// Present if these resamples are fitted a penalty at a time.
    pub round: Option<Round>,
}

/// Where the paths of some resamples stand between two penalties.
#[derive(Default)]
pub struct Round {
    /// The place on the grid of the penalty in hand.
    pub point: usize,
    /// Each resample's last solution, with its problem if that is slow to estimate again.
    pub starts: BTreeMap<usize, (Solution, Option<Problem>)>,
}

impl Replicates {
    pub fn add(&mut self, group: usize, item: usize, value: f64) {
        *self.sums.entry((group, item)).or_default() += value;
    }

    pub fn group(&self, group: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.sums.range((group, 0)..(group + 1, 0)).map(|(key, &value)| (key.1, value))
    }

    /// A group whose items are `count` resamples, with NaN for those that failed.
    pub fn column(&self, group: usize, count: usize) -> Vec<f64> {
        (0..count).map(|item| self.sums.get(&(group, item)).copied().unwrap_or(f64::NAN)).collect()
    }

    /// Adds those of other resamples, or of another round of the same.
    pub fn merge(&mut self, other: Self) {
        other.sums.into_iter().for_each(|((group, item), sum)| self.add(group, item, sum));
        self.failures.extend(other.failures);
        self.constant.extend(other.constant);
        if let Some(Round { point, starts }) = other.round {
            self.round
                .get_or_insert_with(|| Round { point, ..Round::default() })
                .starts
                .extend(starts);
        }
    }

    /// The matrix of a `part` of some samples. What is undefined in it alone is recorded.
    pub fn estimate(
        &mut self,
        part: &Samples,
        whole: &Samples,
        job: &Job,
    ) -> Result<(Covariance, Undefined)> {
        Ok(self.record(part.estimate_leniently(job)?, whole))
    }

    pub(super) fn record(
        &mut self,
        (cov, undefined): (Covariance, Undefined),
        whole: &Samples,
    ) -> (Covariance, Undefined) {
        self.constant
            .extend(undefined.iter().flat_map(|&(i, j)| [i, j]).filter(|&i| whole.varies(i)));
        (cov.with_unit_variances(|_| true), undefined)
    }

    pub fn lose(&mut self, resample: usize, reason: String) {
        self.failures.insert(resample, (FAILED.into(), reason));
    }

    /// How the fit of each of `count` resamples ended.
    pub fn statuses(&self, count: usize) -> Vec<String> {
        let status = |k| self.failures.get(&k).map_or(Status::Converged.as_str(), |f| &f.0).into();
        (0..count).map(status).collect()
    }

    /// Records a resample whose path has points that did not converge.
    pub fn note(&mut self, resample: usize, path: &Path) {
        let worst = path.solutions.iter().map(|point| point.status).max();
        if let (Some(status), Some(reason)) =
            (worst.filter(|&s| s != Status::Converged), &path.warning)
        {
            self.failures.insert(resample, (status.as_str().into(), reason.clone()));
        }
    }

    /// One message on the columns that were constant in resamples called `noun`.
    pub fn doubt(&self, of: &Samples, noun: &str) -> Option<String> {
        (!self.constant.is_empty()).then(|| {
            format!(
                "In some {noun} a column is constant or missing, in all rows or in those that it \
                 shares with another, and there it has no such edges. This concerns {}: if rare \
                 values are all that varies, consider leaving them out.",
                of.names.columns(self.constant.iter().copied())
            )
        })
    }

    /// One message on all that went wrong, among `total` resamples called `noun`.
    pub fn summary(&self, total: usize, noun: &str) -> Option<String> {
        let mut sentences = Vec::new();
        for (lost, fate) in [
            (true, "failed and were left out"),
            (false, "had points that did not converge, which were left out"),
        ] {
            let mut alike = self.failures.values().filter(|(status, _)| (status == FAILED) == lost);
            if let Some((_, reason)) = alike.next() {
                let (count, reason) = (1 + alike.count(), reason.trim_end_matches('.'));
                sentences
                    .push(format!("{count} of {total} {noun} {fate}; in the first, {reason}."));
            }
        }
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }
}
