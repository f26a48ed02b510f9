//! A table as it was given, and what looks wrong about it.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use super::{Covariate, Estimation, Kind, Tall, codes, log_ratios, polychoric};
use crate::input::Names;
use crate::runtime::{Advice, Result, require};

/// Samples in rows, not yet validated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// A column for each variable, with NaN for a missing value.
    pub values: Array2<f64>,
    /// The variables' names.
    pub names: Names,
    /// What is regressed out of every variable, by name.
    pub covariates: Vec<(String, Covariate)>,
    /// If the table was summed in place, `values` only show what it holds.
    pub(crate) tall: Option<Arc<Tall>>,
}

impl Table {
    /// Without covariates.
    pub fn new(values: Array2<f64>, names: Names) -> Self {
        Self { values, names, covariates: Vec::new(), tall: None }
    }

    pub(crate) fn check_covariates(&self) -> Result<()> {
        for (name, covariate) in &self.covariates {
            let (count, n) = (covariate.len(), self.values.nrows());
            require!(count == n, "covariate '{name}' has {count} rows, but data has {n}");
        }
        Ok(())
    }

    pub(crate) fn rows(&self, rows: &[usize]) -> Self {
        let part = |(name, values): &(String, Covariate)| (name.clone(), values.rows(rows));
        Self {
            values: self.values.select(Axis(0), rows),
            names: self.names.clone(),
            covariates: self.covariates.iter().map(part).collect(),
            tall: None,
        }
    }

    /// Whether these values look like a covariance matrix given in the wrong place.
    pub(crate) fn is_symmetric(values: &Array2<f64>) -> bool {
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * a.abs();
        values.is_square() && values.iter().zip(values.t()).all(close)
    }

    /// A sentence on each thing that would otherwise be misread silently.
    pub(crate) fn doubts(&self, estimation: &Estimation) -> Vec<String> {
        if self.values.is_empty() || self.names.validate(self.values.ncols()).is_err() {
            return Vec::new();
        }
        let matrix = Self::is_symmetric(&self.values).then(|| {
            Advice::new("data is square and symmetric")
                .by("if it is a covariance matrix, pass it as {}", "cov")
                .by("give {}", "n_samples")
        });
        let of_kind = match estimation.kind {
            Some(Kind::Clr) => log_ratios::doubt(&self.values, estimation.settled_by(self)),
            Some(Kind::Polychoric) => polychoric::doubt(self, estimation.max_levels),
            _ => None,
        };
        // Among counts, 99 is a count like any other.
        let codes = (estimation.kind != Some(Kind::Clr)).then(|| codes::doubt(self)).flatten();
        [matrix, of_kind, codes].iter().flatten().map(Advice::sentence).collect()
    }
}
