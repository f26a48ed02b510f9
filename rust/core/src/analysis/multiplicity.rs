//! A family of permutation tests, and its p-values adjusted for their number.

use crate::input::named_enum;
use crate::select::Correction;

/// Statistics nearer than this are equal: two fits of the same rows can differ by as much.
const TIE: f64 = 1e-9;

named_enum!(
    /// How p-values are adjusted.
    Adjust, "adjust", {
        /// Westfall and Young's step-down on the largest statistic of each permutation. It bounds
        /// the family-wise error, and can reject however many tests there are.
        #[default]
        MaxT = "maxt",
        /// Holm's step-down on the raw p-values.
        Holm = "holm",
        /// Benjamini and Hochberg's false discovery rate.
        Fdr = "fdr",
    }
);

/// The observed statistics, none negative. The family's other members have the statistic 0.
pub struct Family {
    pub statistics: Vec<f64>,
    /// The number of all its members.
    size: usize,
    /// The places of the statistics, from the least.
    rising: Vec<usize>,
}

impl Family {
    pub fn new(statistics: Vec<f64>, size: usize) -> Self {
        let mut rising: Vec<usize> = (0..statistics.len()).collect();
        rising.sort_by(|&a, &b| statistics[a].total_cmp(&statistics[b]));
        Self { statistics, size, rising }
    }

    /// For each test, whether a permutation reaches its statistic: with its own, and with that of
    /// any test that was no larger. `others` is the largest of the members that are not listed.
    pub fn reached(&self, permuted: &[f64], others: f64) -> Vec<[bool; 2]> {
        let (mut reached, mut largest) = (vec![[false; 2]; permuted.len()], others);
        for &k in &self.rising {
            largest = largest.max(permuted[k]);
            reached[k] = [permuted[k], largest].map(|x| x >= self.statistics[k] - TIE);
        }
        reached
    }

    /// From the p-values of the two kinds of [`reached`](Self::reached).
    pub fn adjusted(&self, adjust: Adjust, raw: &[f64], by_largest: &[f64]) -> Vec<f64> {
        match adjust {
            Adjust::Holm => return Correction::Holm.adjusted(raw, self.size),
            Adjust::Fdr => return Correction::Fdr.adjusted(raw, self.size),
            Adjust::MaxT => {}
        }
        let (mut adjusted, mut most) = (vec![1.0; raw.len()], 0.0_f64);
        for &k in self.rising.iter().rev() {
            most = most.max(by_largest[k]);
            adjusted[k] = most;
        }
        adjusted
    }
}
