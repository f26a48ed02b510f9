//! What is kept of resamples: their statistics, summed by key, and the ones that went wrong.

use std::collections::BTreeMap;

use crate::input::Problem;
use crate::output::{Path, Solution, Status};

/// The status of a resample that gave no result at all.
pub const FAILED: &str = "failed";

/// Merging is exact and order does not matter: values that share a key are whole numbers.
#[derive(Default)]
pub struct Replicates {
    /// Keyed by a group and an item, whose meanings are the scheme's.
    pub sums: BTreeMap<(usize, usize), f64>,
    /// The status and the reason, by resample.
    pub failures: BTreeMap<usize, (String, String)>,
    /// The columns, with their names, that vary in the table but not in some resample.
    pub constant: BTreeMap<usize, String>,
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

    /// One message on the columns that were constant in resamples called `noun`.
    pub fn doubt(&self, noun: &str) -> Option<String> {
        let names: Vec<&str> = self.constant.values().take(10).map(String::as_str).collect();
        let more = match self.constant.len() - names.len() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        (!names.is_empty()).then(|| {
            format!(
                "In some {noun} a column is constant or missing, in all rows or in those that it \
                 shares with another, and there it has no such edges. This concerns column{} \
                 {}{more}: if rare values are all that varies, consider leaving them out.",
                if names.len() > 1 { "s" } else { "" },
                names.join(", ")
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
