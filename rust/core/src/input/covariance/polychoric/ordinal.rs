//! Which columns are ordinal, and where their categories cut the normal variable behind them.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::input::covariance::estimation::MOST_LEVELS;

/// The code of a missing value. All its bits are set, so it is the last of any table's side.
pub const MISSING: u8 = MOST_LEVELS as u8;

/// A column's values in order, if they are at most so many whole numbers; otherwise none.
pub fn levels(values: &[f64], most: usize) -> Vec<f64> {
    let mut levels = Vec::with_capacity(most);
    for &x in values {
        // Without an early exit there is no branch to mispredict.
        if !levels.iter().fold(x.is_nan(), |is_known, &level| is_known | (level == x)) {
            if levels.len() == most || x.fract() != 0.0 {
                return Vec::new();
            }
            levels.push(x);
        }
    }
    levels.sort_unstable_by(f64::total_cmp);
    levels
}

/// One ordinal column, prepared once for all its pairs.
pub struct Ordinal {
    /// Each row's category, from 0, or [`MISSING`].
    pub codes: Vec<u8>,
    /// Each category's share of the observed rows.
    pub shares: Vec<f64>,
    /// The normal quantiles between the categories.
    pub thresholds: Vec<f64>,
}

impl Ordinal {
    /// Those of `levels` that no row has, as can happen in a resample, are left out.
    pub fn new(values: &[f64], levels: &[f64]) -> Self {
        let code = |&x: &f64| {
            let below = levels.iter().map(|&level| u8::from(level < x)).sum();
            if x.is_nan() { MISSING } else { below }
        };
        let mut codes: Vec<u8> = values.iter().map(code).collect();
        let mut counts = [0usize; MOST_LEVELS + 1];
        codes.iter().for_each(|&code| counts[code as usize] += 1);
        let total = (values.len() - counts[MOST_LEVELS]) as f64;

        let (mut shares, mut thresholds) = (Vec::new(), Vec::new());
        let (mut renumbered, mut below) = ([MISSING; MOST_LEVELS + 1], 0);
        for level in (0..levels.len()).filter(|&level| counts[level] > 0) {
            if below > 0 {
                thresholds.push(Normal::standard().inverse_cdf(below as f64 / total));
            }
            renumbered[level] = shares.len() as u8;
            shares.push(counts[level] as f64 / total);
            below += counts[level];
        }
        codes.iter_mut().for_each(|code| *code = renumbered[*code as usize]);
        Self { codes, shares, thresholds }
    }
}
