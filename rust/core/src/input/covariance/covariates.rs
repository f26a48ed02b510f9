//! What is regressed out of every variable, such as age, sex or batch.

use std::collections::HashMap;

use ndarray::Array2;

use super::scores::moments;
use crate::runtime::{Result, memory, require};

/// What leaves less than this share of its deviation is explained, as in R's `lm`.
const EXPLAINED: f64 = 1e-7;

/// A value for each row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Covariate {
    /// With NaN for a missing one.
    Numbers(Vec<f64>),
    /// Each distinct one gets an indicator. An empty one is missing.
    Labels(Vec<String>),
}

impl Covariate {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Labels(labels) => labels.len(),
        }
    }

    pub(crate) fn rows(&self, rows: &[usize]) -> Self {
        match self {
            Self::Numbers(values) => Self::Numbers(rows.iter().map(|&k| values[k]).collect()),
            Self::Labels(labels) => Self::Labels(rows.iter().map(|&k| labels[k].clone()).collect()),
        }
    }

    pub(crate) fn forget(&mut self, row: usize) {
        match self {
            Self::Numbers(values) => values[row] = f64::NAN,
            Self::Labels(labels) => labels[row].clear(),
        }
    }

    /// A row's number, or 0 for a label; NaN if it is missing.
    pub(crate) fn value(&self, row: usize) -> f64 {
        match self {
            Self::Numbers(values) => values[row],
            Self::Labels(labels) if labels[row].is_empty() => f64::NAN,
            Self::Labels(_) => 0.0,
        }
    }
}

/// A row for each number and each label but the first, with a column for each of `rows`.
pub fn design(covariates: &[(String, Covariate)], rows: &[usize]) -> Result<Array2<f64>> {
    let (n, mut values) = (rows.len(), Vec::new());
    for (name, covariate) in covariates {
        let Covariate::Labels(labels) = covariate else {
            values.extend(rows.iter().map(|&row| covariate.value(row)));
            continue;
        };
        let mut levels = HashMap::new();
        let mut code = |&row: &usize| {
            let next = levels.len();
            *levels.entry(&labels[row]).or_insert(next)
        };
        let (codes, count) = (Vec::from_iter(rows.iter().map(&mut code)), levels.len());
        require!(
            count + 2 <= n,
            "covariate '{name}' has {count} different labels in {n} rows, so it explains them all"
        );
        let purpose = || format!("covariate '{name}', with {count} different labels,");
        memory::ensure(3.0 * (count * n) as f64, purpose, "merge rare labels")?;
        (1..count).for_each(|level| values.extend(codes.iter().map(|&c| f64::from(c == level))));
    }
    Ok(Array2::from_shape_vec((values.len() / n, n), values).expect("whole rows"))
}

/// Least squares on some of the rows, whose predictions hold for all.
pub struct Regression {
    is_fitted: Vec<bool>,
    /// Orthonormal over the fitted rows, and orthogonal to the constant.
    pub basis: Vec<Vec<f64>>,
}

impl Regression {
    pub fn new(design: &Array2<f64>, is_fitted: Vec<bool>) -> Self {
        let mut regression = Self { is_fitted, basis: Vec::new() };
        for row in design.outer_iter() {
            let mut values = row.to_vec();
            if regression.remove(&mut values) > 0.0 {
                let norm = regression.dot(&values, &values).sqrt();
                regression.basis.push(values.iter().map(|x| x / norm).collect());
            }
        }
        regression
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let terms = a.iter().zip(b).zip(&self.is_fitted);
        terms.map(|((a, b), &is_fitted)| if is_fitted { a * b } else { 0.0 }).sum()
    }

    /// Leaves the residuals in units of the values' deviation, which it returns. If nothing is left
    /// that is 0, and so are they.
    pub fn remove(&self, values: &mut [f64]) -> f64 {
        let fitted = values.iter().zip(&self.is_fitted).filter(|(_, is_fitted)| **is_fitted);
        let fitted: Vec<f64> = fitted.map(|(&x, _)| x).collect();
        let (mean, deviation) = if fitted.is_empty() { (0.0, 0.0) } else { moments(&fitted) };
        if deviation > 0.0 {
            values.iter_mut().for_each(|x| *x = (*x - mean) / deviation);
            // Gram and Schmidt's second pass removes what rounding left of the first.
            for direction in self.basis.iter().chain(&self.basis) {
                let coefficient = self.dot(values, direction);
                values.iter_mut().zip(direction).for_each(|(x, d)| *x -= coefficient * d);
            }
            if self.dot(values, values) > EXPLAINED.powi(2) * fitted.len() as f64 {
                return deviation;
            }
        }
        values.iter_mut().filter(|x| !x.is_nan()).for_each(|x| *x = 0.0);
        0.0
    }
}
