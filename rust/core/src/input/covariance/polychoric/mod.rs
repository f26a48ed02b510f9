//! The correlations of normal variables, some of which are seen only as ordered categories.
//!
//! They take lavaan's two steps. Each column's own values give its thresholds, or its mean and
//! variance. With those held, each pair's correlation maximises the likelihood of its shared rows.

mod ordinal;
mod rows;
mod search;
mod table;

use ndarray::Array2;

use super::covariates::Regression;
use super::pairwise::{self, Entry, Hearer, observed};
use super::scores::{moments, normal_scores};
use super::{Covariance, Samples, Table, ensure_dense};
use crate::runtime::{Advice, Job, Result};
use ordinal::Ordinal;
pub use ordinal::levels;

/// No row's likelihood counts as less than this, the root of the machine's precision, as in
/// lavaan. One wild answer then cannot outweigh all the others.
const LEAST_LIKELIHOOD: f64 = 1.0 / (1 << 26) as f64;

/// A scale from 0 to 20. With more whole numbers a column is more likely an age or a count.
const LONGEST_SCALE: usize = 21;

enum Column {
    Ordinal(Ordinal),
    /// Standardised values, with NaN for the missing.
    Continuous(Vec<f64>),
}

/// With covariates it is the partial correlation of the normal variables, given them.
pub fn estimate(samples: &Samples, undefined: Hearer, job: &Job) -> Result<Covariance> {
    ensure_dense(samples.size(), 1.0)?;
    let basis = Regression::new(&samples.design, vec![true; samples.count()]).basis;
    let basis = Vec::from_iter(basis.iter().map(|values| Column::Continuous(standardised(values))));
    let (mut columns, mut loadings) = (Vec::new(), Vec::new());
    for (values, levels) in samples.columns().zip(&samples.levels) {
        job.check()?;
        let column = if levels.is_empty() {
            Column::Continuous(standardised(values))
        } else {
            Column::Ordinal(Ordinal::new(values, levels))
        };
        let loading = |direction| correlation(&column, direction).value.unwrap_or(0.0);
        loadings.push(Vec::from_iter(basis.iter().map(loading)));
        columns.push(column);
    }
    let explained = |i: usize, j: usize| -> f64 {
        loadings[i].iter().zip(&loadings[j]).map(|(a, b)| a * b).sum()
    };
    let entry = |i: usize, j: usize, _| {
        let Entry { shared, value } = correlation(&columns[i], &columns[j]);
        let [own, other] = [i, j].map(|k| 1.0 - explained(k, k));
        let partial = |r: f64| ((r - explained(i, j)) / (own * other).sqrt()).clamp(-1.0, 1.0);
        Entry { shared, value: value.filter(|_| own.min(other) > LEAST_LIKELIHOOD).map(partial) }
    };
    let matrix = Array2::eye(columns.len());
    pairwise::assemble(matrix, samples.column(0), entry, &samples.names, undefined, job)
}

fn correlation(a: &Column, b: &Column) -> Entry {
    match (a, b) {
        (Column::Ordinal(a), Column::Ordinal(b)) => table::polychoric(a, b),
        (Column::Continuous(x), Column::Continuous(y)) => rows::pearson(x, y),
        (Column::Ordinal(a), Column::Continuous(x))
        | (Column::Continuous(x), Column::Ordinal(a)) => rows::polyserial(a, x),
    }
}

/// Names the columns that look like ratings, but have too many values to count as ordinal.
pub fn doubt(table: &Table, max_levels: usize) -> Option<Advice> {
    let counts = table
        .values
        .columns()
        .into_iter()
        .map(|column| levels(&column.to_vec(), LONGEST_SCALE).len());
    let (columns, counts): (Vec<_>, Vec<_>) =
        counts.enumerate().filter(|&(_, count)| count > max_levels).unzip();
    let cause = format!(
        "With up to {} different whole numbers, {} counted as continuous, and not as ordinal",
        counts.iter().max()?,
        table.names.columns(columns)
    );
    Some(Advice::new(cause).by("for ratings, raise {} to that number", "max_levels"))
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
