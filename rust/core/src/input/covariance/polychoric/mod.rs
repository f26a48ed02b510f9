//! The correlations of normal variables, some of which are seen only as ordered categories.
//!
//! They take lavaan's two steps. Each column's own values give its thresholds, or its mean and
//! variance. With those held, each pair's correlation maximises the likelihood of its shared rows.

mod ordinal;
mod rows;
mod search;
mod table;

use ndarray::Array2;

use super::pairwise::{self, Entry, Undefined, observed};
use super::scores::{moments, normal_scores};
use super::{Covariance, Samples, ensure_dense};
use crate::runtime::{Job, Result};
use ordinal::Ordinal;
pub use ordinal::levels;

/// No row's likelihood counts as less than this, the root of the machine's precision, as in
/// lavaan. One wild answer then cannot outweigh all the others.
const LEAST_LIKELIHOOD: f64 = 1.0 / (1 << 26) as f64;

enum Column {
    Ordinal(Ordinal),
    /// Standardised values, with NaN for the missing.
    Continuous(Vec<f64>),
}

/// `levels` has each column's categories, and none for a continuous one.
pub fn estimate(
    samples: &Samples,
    levels: &[Vec<f64>],
    undefined: Undefined,
    job: &Job,
) -> Result<Covariance> {
    ensure_dense(levels.len(), 1.0)?;
    let mut columns = Vec::new();
    for (values, levels) in samples.columns().zip(levels) {
        job.check()?;
        columns.push(if levels.is_empty() {
            Column::Continuous(standardised(values))
        } else {
            Column::Ordinal(Ordinal::new(values, levels))
        });
    }
    let entry = |i: usize, j: usize| -> Entry {
        match (&columns[i], &columns[j]) {
            (Column::Ordinal(a), Column::Ordinal(b)) => table::polychoric(a, b),
            (Column::Continuous(x), Column::Continuous(y)) => rows::pearson(x, y),
            (Column::Ordinal(a), Column::Continuous(x))
            | (Column::Continuous(x), Column::Ordinal(a)) => rows::polyserial(a, x),
        }
    };
    let matrix = Array2::eye(columns.len());
    pairwise::assemble(matrix, samples.column(0), entry, &samples.names, undefined, job)
}

/// The correlation of a column's normal scores with the normal variable behind it.
pub fn attenuation(values: &[f64], levels: &[f64]) -> f64 {
    let known = observed(values);
    let (column, scores) = (Ordinal::new(&known, levels), standardised(&normal_scores(&known)));
    let mut by_code = vec![0.0; column.shares.len()];
    column.codes.iter().zip(scores).for_each(|(&code, score)| by_code[code as usize] = score);
    let jumps = by_code.windows(2).zip(&column.thresholds);
    jumps.map(|(pair, &threshold)| (pair[1] - pair[0]) * rows::density(threshold)).sum()
}

fn standardised(values: &[f64]) -> Vec<f64> {
    let known = observed(values);
    let (mean, deviation) = if known.is_empty() { (0.0, 0.0) } else { moments(&known) };
    let unit = if deviation > 0.0 { deviation } else { 1.0 };
    values.iter().map(|x| (x - mean) / unit).collect()
}
