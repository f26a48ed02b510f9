//! What is kept of resamples: sums by key, and the ones that went wrong.

use std::collections::BTreeMap;

use crate::solution::{Path, Status};

/// The status of a resample that gave no result at all.
pub const FAILED: &str = "failed";

/// Merging is exact and order does not matter: values that share a key are whole numbers.
#[derive(Default)]
pub struct Tally {
    /// Keyed by a group and an item, whose meanings are the selection rule's.
    pub sums: BTreeMap<(usize, usize), f64>,
    /// The status and the reason, by resample.
    pub failures: BTreeMap<usize, (String, String)>,
}

impl Tally {
    pub fn add(&mut self, group: usize, item: usize, value: f64) {
        *self.sums.entry((group, item)).or_default() += value;
    }

    pub fn get(&self, group: usize, item: usize) -> Option<f64> {
        self.sums.get(&(group, item)).copied()
    }

    pub fn group(&self, group: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.sums.range((group, 0)..(group + 1, 0)).map(|(key, &value)| (key.1, value))
    }

    pub fn fail(&mut self, resample: usize, status: &str, reason: String) {
        self.failures.insert(resample, (status.into(), reason));
    }

    /// Records a resample whose path has points that did not converge.
    pub fn note(&mut self, resample: usize, path: &Path) {
        let worst = path.solutions.iter().map(|point| point.status).max();
        if let (Some(status), Some(reason)) =
            (worst.filter(|&s| s != Status::Converged), &path.warning)
        {
            self.fail(resample, status.as_str(), reason.clone());
        }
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
