//! A table of samples, and the matrices that can be estimated from it.

use ndarray::{Array2, Axis};

use super::scores::{is_constant, to_scores};
use super::{Covariance, Store, pairwise, row_major};
use crate::error::{Result, require};
use crate::names::Names;
use crate::settings::named_enum;
use crate::watch::{Monitor, Watch};
use crate::{Error, memory};

/// Up to this many variables the matrix is formed whole, even if it outweighs the data.
const ALWAYS_DENSE: usize = 512;

named_enum!(
    /// The matrix to estimate from samples.
    Kind, "kind", {
        /// Pearson's correlation.
        #[default]
        Correlation = "correlation",
        /// The covariance, with divisor n.
        Covariance = "covariance",
        /// `2 sin(π r / 6)` of Spearman's r.
        Spearman = "spearman",
        /// `sin(π τ / 2)` of Kendall's τ-b.
        Kendall = "kendall",
        /// The correlation of the normal quantiles of `rank / (n + 1)`.
        Nonparanormal = "nonparanormal",
    }
);

named_enum!(
    /// What to do about missing values, which are NaN.
    Missing, "missing", {
        /// Refuse them.
        #[default]
        Error = "error",
        /// Leave out the rows that have any.
        Complete = "complete",
        /// Use, for each entry, the rows that have both its variables.
        Pairwise = "pairwise",
    }
);

/// Validated samples in rows, with the rule that turns them into a matrix.
#[derive(Clone, Debug)]
pub struct Samples {
    /// A row for each variable.
    columns: Array2<f64>,
    /// The caller's indices of the rows that were kept.
    pub(crate) rows: Vec<usize>,
    pub(crate) given_rows: usize,
    pub(crate) kind: Kind,
    pub(crate) names: Names,
}

impl Samples {
    /// Validates `data`, which has a row for each sample and a column for each variable.
    pub fn new(data: Array2<f64>, names: Names, kind: Kind, missing: Missing) -> Result<Self> {
        let (n, p) = data.dim();
        require!(n > 0 && p > 0, "data is empty: its shape is {n} x {p}");
        names.validate(p)?;
        let purpose = || format!("a table of {n} x {p} values");
        memory::ensure(3.0 * data.len() as f64, purpose, "use fewer samples or variables")?;
        let mut rows = Vec::new();
        for (row, values) in data.outer_iter().enumerate() {
            let refused = |x: &f64| x.is_infinite() || (x.is_nan() && missing == Missing::Error);
            if let Some(j) = values.iter().position(refused) {
                let place = format!("row {}, column {}", names.number(row), names.variable(j));
                return Err(Error::Input(match values[j] {
                    x if x.is_infinite() => format!("data holds {x} at {place}"),
                    _ => format!(
                        "data has a missing value (NaN) at {place}; \
                         set missing to \"complete\" or \"pairwise\""
                    ),
                }));
            }
            if missing != Missing::Complete || !values.iter().any(|x| x.is_nan()) {
                rows.push(row);
            }
        }
        let qualifier = if rows.len() < n { " complete" } else { "" };
        require!(rows.len() >= 2, "data needs at least 2{qualifier} rows, and has {}", rows.len());
        let kept = if rows.len() < n { data.select(Axis(0), &rows) } else { data };
        Ok(Self { columns: row_major(kept.reversed_axes()), rows, given_rows: n, kind, names })
    }

    /// The number of rows in use.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The matrix of all rows. With more variables than rows it is kept as a factor, and only
    /// the blocks that a fit needs are ever formed.
    pub fn covariance(&self, monitor: Option<&mut dyn Monitor>) -> Result<Covariance> {
        self.estimate(&Watch::new(monitor))
    }

    /// The samples at these positions, which may repeat.
    pub(crate) fn subset(&self, positions: &[usize]) -> Self {
        let shape = (self.columns.nrows(), positions.len());
        let columns = Array2::from_shape_fn(shape, |(i, k)| self.columns[(i, positions[k])]);
        let rows = positions.iter().map(|&k| self.rows[k]).collect();
        Self { columns, rows, names: self.names.clone(), ..*self }
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &[f64]> {
        super::flat(&self.columns).chunks(self.count())
    }

    /// Whether the table looks like a covariance matrix given in the wrong place.
    pub(crate) fn is_symmetric(&self) -> bool {
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * a.abs();
        self.columns.is_square() && self.columns.iter().zip(self.columns.t()).all(close)
    }

    pub(crate) fn estimate(&self, watch: &Watch) -> Result<Covariance> {
        let mut gaps = false;
        for (i, column) in self.columns().enumerate() {
            let (values, name) = (pairwise::observed(column), || self.names.variable(i));
            gaps |= values.len() < column.len();
            require!(values.len() >= 2, "column {} of data has fewer than 2 values", name());
            require!(
                self.kind == Kind::Covariance || !is_constant(&values),
                "column {} of data is constant, so it has no correlation: leave it out",
                name()
            );
        }
        if gaps || self.kind == Kind::Kendall {
            let columns = self.columns().map(<[f64]>::to_vec).collect();
            return pairwise::estimate(columns, self.kind, &self.names, watch);
        }

        let (mut scores, mut variances) = (self.columns.clone(), Vec::new());
        for mut column in scores.outer_iter_mut() {
            watch.check()?;
            variances.push(to_scores(column.as_slice_mut().expect("row-major"), self.kind));
        }
        let sine = self.kind == Kind::Spearman;
        let mut cov = Covariance::from_scores(scores, sine, variances, self.names.clone())?;
        if cov.size() <= self.count().max(ALWAYS_DENSE) {
            cov.store = Store::Dense(cov.watched_dense(watch)?);
        }
        cov.with_n_samples(self.count())
    }
}
