//! A table of samples, and the matrices that can be estimated from it.

use ndarray::{Array2, Axis};

use super::scores::{is_constant, to_scores};
use super::{Covariance, Store, log_ratios, pairwise, polychoric, row_major};
use crate::input::{Names, named_enum};
use crate::runtime::{Error, Job, Monitor, Result, invalid, memory, require};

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
        /// Polychoric, polyserial or Pearson correlations, where a column of at most seven
        /// different whole numbers is ordinal.
        Polychoric = "polychoric",
        /// The correlation of the centred log-ratios of counts + 1.
        Clr = "clr",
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
    /// What is estimated from `columns`. That is Pearson's correlation if they hold log-ratios,
    /// or if a polychoric one was asked for and none of them is ordinal.
    pub(crate) kind: Kind,
    /// For the polychoric kind, each column's categories; a continuous one has none. A subset
    /// keeps them, so that which columns are ordinal does not depend on the rows drawn.
    levels: Vec<Vec<f64>>,
    pub(crate) names: Names,
}

impl Samples {
    /// Validates `data`, which has a row for each sample and a column for each variable.
    pub fn new(mut data: Array2<f64>, names: Names, kind: Kind, missing: Missing) -> Result<Self> {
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
        if kind == Kind::Clr {
            log_ratios::validate(&data, &names)?;
            log_ratios::transform(&mut data);
        }
        let kept = if rows.len() < n { data.select(Axis(0), &rows) } else { data };
        let columns = row_major(kept.reversed_axes());
        let mut levels = Vec::new();
        if kind == Kind::Polychoric {
            levels.extend(super::flat(&columns).chunks(rows.len()).map(polychoric::levels));
        }
        let kind = match kind {
            Kind::Clr => Kind::Correlation,
            Kind::Polychoric if levels.iter().all(Vec::is_empty) => Kind::Correlation,
            _ => kind,
        };
        Ok(Self { columns, rows, given_rows: n, kind, levels, names })
    }

    /// The number of rows in use.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The matrix of all rows. With more variables than rows it is kept as a factor, and only
    /// the blocks that a fit needs are ever formed.
    pub fn covariance(&self, monitor: Option<&mut dyn Monitor>) -> Result<Covariance> {
        self.estimate(&Job::new(monitor))
    }

    /// The samples at these positions, which may repeat.
    pub(crate) fn subset(&self, positions: &[usize]) -> Self {
        let shape = (self.columns.nrows(), positions.len());
        let columns = Array2::from_shape_fn(shape, |(i, k)| self.columns[(i, positions[k])]);
        let rows = positions.iter().map(|&k| self.rows[k]).collect();
        Self { columns, rows, levels: self.levels.clone(), names: self.names.clone(), ..*self }
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &[f64]> {
        super::flat(&self.columns).chunks(self.count())
    }

    /// Whether the table looks like a covariance matrix given in the wrong place.
    pub(crate) fn is_symmetric(&self) -> bool {
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * a.abs();
        self.columns.is_square() && self.columns.iter().zip(self.columns.t()).all(close)
    }

    pub(crate) fn column(&self, i: usize) -> &[f64] {
        &super::flat(&self.columns)[i * self.count()..][..self.count()]
    }

    /// For an ordinal variable, the factor by which its categories weaken small correlations.
    pub(crate) fn attenuation(&self, i: usize) -> Option<f64> {
        let levels = self.levels.get(i).filter(|levels| !levels.is_empty() && self.varies(i))?;
        Some(polychoric::attenuation(self.column(i), levels))
    }

    /// Whether a variable has two different values.
    pub(crate) fn varies(&self, i: usize) -> bool {
        let mut values = self.column(i).iter().filter(|x| !x.is_nan());
        values.next().is_some_and(|first| values.any(|x| x != first))
    }

    pub(crate) fn estimate(&self, job: &Job) -> Result<Covariance> {
        for (i, column) in self.columns().enumerate() {
            let (second, name) =
                (column.iter().filter(|x| !x.is_nan()).nth(1), || self.names.variable(i));
            require!(second.is_some(), "column {} of data has fewer than 2 values", name());
            require!(
                self.kind == Kind::Covariance || self.varies(i),
                "column {} of data is constant, so it has no correlation: leave it out",
                name()
            );
        }
        self.estimate_with(job, &mut |i, j, shared| {
            let pair = format!("columns {} and {}", self.names.variable(j), self.names.variable(i));
            require!(shared >= 2, "{pair} of data share {shared} rows; a pair needs 2");
            Err(invalid!(
                "{pair} of data have no correlation: one is constant in the rows they share"
            ))
        })
    }

    /// The matrix, with zero for each association that these rows do not define, and where those
    /// are: `(i, i)` for a variable that does not vary, and `(i, j)` for a pair of others.
    pub(crate) fn estimate_leniently(
        &self,
        job: &Job,
    ) -> Result<(Covariance, Vec<(usize, usize)>)> {
        let varies: Vec<bool> = (0..self.columns.nrows()).map(|i| self.varies(i)).collect();
        let mut undefined: Vec<_> =
            (0..varies.len()).filter(|&i| !varies[i]).map(|i| (i, i)).collect();
        let cov = self.estimate_with(job, &mut |i, j, _| {
            undefined.extend((varies[i] && varies[j]).then_some((i, j)));
            Ok(())
        })?;
        Ok((cov, undefined))
    }

    fn estimate_with(&self, job: &Job, undefined: pairwise::Undefined) -> Result<Covariance> {
        if self.kind == Kind::Polychoric {
            return polychoric::estimate(self, &self.levels, undefined, job);
        }
        if self.kind == Kind::Kendall || self.columns.iter().any(|x| x.is_nan()) {
            let columns = self.columns().map(<[f64]>::to_vec).collect();
            return pairwise::estimate(columns, self.kind, &self.names, undefined, job);
        }

        let (mut scores, mut variances) = (self.columns.clone(), Vec::new());
        for mut column in scores.outer_iter_mut() {
            job.check()?;
            let values = column.as_slice_mut().expect("row-major");
            variances.push(if is_constant(values) {
                values.fill(0.0);
                if self.kind == Kind::Covariance { 0.0 } else { 1.0 }
            } else {
                to_scores(values, self.kind)
            });
        }
        let sine = self.kind == Kind::Spearman;
        let mut cov = Covariance::from_scores(scores, sine, variances, self.names.clone())?;
        if cov.size() <= self.count().max(ALWAYS_DENSE) {
            cov.store = Store::Dense(cov.dense_within(job)?);
        }
        cov.with_n_samples(self.count())
    }
}

impl Covariance {
    /// Gives variance 1, and no covariance, to those of the `chosen` variables that have none.
    pub(crate) fn with_unit_variances(mut self, chosen: impl Fn(usize) -> bool) -> Self {
        for (i, variance) in self.variances.iter_mut().enumerate() {
            if *variance == 0.0 && chosen(i) {
                *variance = 1.0;
                if let Store::Dense(matrix) = &mut self.store {
                    matrix.row_mut(i).fill(0.0);
                    matrix.column_mut(i).fill(0.0);
                    matrix[(i, i)] = 1.0;
                }
            }
        }
        self
    }
}
