//! A family of permutation tests, and its p-values adjusted for their number.

use crate::input::named_enum;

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
        let (mut order, size) = (self.rising.clone(), self.size as f64);
        order.reverse();
        if adjust != Adjust::MaxT {
            order.sort_by(|&a, &b| raw[a].total_cmp(&raw[b]));
        }
        let mut adjusted = vec![1.0; raw.len()];
        if adjust == Adjust::Fdr {
            let mut least = 1.0_f64;
            for (rank, &k) in order.iter().enumerate().rev() {
                least = least.min(raw[k] * size / (rank + 1) as f64);
                adjusted[k] = least;
            }
            return adjusted;
        }
        let mut most = 0.0_f64;
        for (rank, &k) in order.iter().enumerate() {
            let holm = raw[k] * (size - rank as f64);
            most = most.max(if adjust == Adjust::Holm { holm } else { by_largest[k] });
            adjusted[k] = most.min(1.0);
        }
        adjusted
    }
}
