//! Validated samples, and those that are made from them: subsets, residuals and shuffles.

use ndarray::{Array2, Axis};
use rand::seq::SliceRandom;

use super::covariates::{self, Regression};
use super::scores::{normal_scores, ranks, replace_observed};
use super::{Covariance, Estimation, Kind, Missing, Table, log_ratios, polychoric, row_major};
use crate::input::{Names, random};
use crate::runtime::{Advice, Job, Monitor, Result, memory, require};

/// Validated samples in rows, with the rule that turns them into a matrix.
#[derive(Clone, Debug)]
pub struct Samples {
    /// A row for each variable.
    pub(super) columns: Array2<f64>,
    /// The caller's indices of the rows that were kept.
    pub(crate) rows: Vec<usize>,
    pub(crate) given_rows: usize,
    /// What is estimated from `columns`. That is Pearson's correlation if they hold log-ratios,
    /// or if a polychoric one was asked for and none of them is ordinal.
    pub(crate) kind: Kind,
    /// For the polychoric kind, each column's categories; a continuous one has none. A subset
    /// keeps them, so that which columns are ordinal does not depend on the rows drawn.
    pub(super) levels: Vec<Vec<f64>>,
    /// A row for each covariate or indicator.
    pub(crate) design: Array2<f64>,
    pub(crate) names: Names,
}

/// The rows to use. One that lacks a covariate says nothing about any pair.
fn usable_rows(table: &Table, missing: Missing) -> Result<Vec<usize>> {
    let (Table { values, names, covariates }, mut rows) = (table, Vec::new());
    let is_refused = |x: &f64| x.is_infinite() || (x.is_nan() && missing == Missing::Error);
    let refusal = |x: f64, row: usize, column: String| {
        let place = format!("row {}, {column}", names.number(row));
        if x.is_infinite() {
            return Advice::new(format!("data holds {x} at {place}"));
        }
        Advice::new(format!("data has a missing value (NaN) at {place}"))
            .by_setting("give {}", "missing", "complete")
            .by_setting("{}", "missing", "pairwise")
    };
    for (row, values) in values.outer_iter().enumerate() {
        if let Some(j) = values.iter().position(is_refused) {
            return Err(refusal(values[j], row, format!("column {}", names.variable(j))).into());
        }
        let mut own = covariates.iter().map(|(name, covariate)| (name, covariate.value(row)));
        if let Some((name, x)) = own.clone().find(|(_, x)| is_refused(x)) {
            return Err(refusal(x, row, format!("covariate '{name}'")).into());
        }
        let is_incomplete = missing == Missing::Complete && values.iter().any(|x| x.is_nan());
        if !is_incomplete && own.all(|(_, x)| !x.is_nan()) {
            rows.push(row);
        }
    }
    Ok(rows)
}

impl Samples {
    /// Validates `data`, which has a row for each sample and a column for each variable.
    pub fn new(data: Array2<f64>, names: Names, kind: Kind, missing: Missing) -> Result<Self> {
        let estimation = Estimation { kind: Some(kind), missing, ..Estimation::default() };
        Self::of(Table::new(data, names), &estimation)
    }

    /// The same, with covariates and all the options.
    pub fn of(table: Table, estimation: &Estimation) -> Result<Self> {
        estimation.validate()?;
        let ((n, p), kind) = (table.values.dim(), estimation.kind.unwrap_or_default());
        require!(n > 0 && p > 0, "data is empty: its shape is {n} x {p}");
        table.names.validate(p)?;
        table.check_covariates()?;
        let purpose = || format!("a table of {n} x {p} values");
        memory::ensure(3.0 * (n * p) as f64, purpose, "use fewer samples or variables")?;
        let rows = usable_rows(&table, estimation.missing)?;
        let qualifier = if rows.len() < n { " complete" } else { "" };
        require!(rows.len() >= 2, "data needs at least 2{qualifier} rows, and has {}", rows.len());
        let pseudocount = estimation.settled_by(&table).pseudocount.filter(|_| kind == Kind::Clr);
        let Table { values: mut data, names, covariates } = table;
        if let Some(pseudocount) = pseudocount {
            log_ratios::validate(&data, &names, pseudocount)?;
            log_ratios::transform(&mut data, pseudocount);
        }
        let kept = if rows.len() < n { data.select(Axis(0), &rows) } else { data };
        let columns = row_major(kept.reversed_axes());
        let mut levels = Vec::new();
        if kind == Kind::Polychoric {
            let each = super::flat(&columns).chunks(rows.len());
            levels.extend(each.map(|values| polychoric::levels(values, estimation.max_levels)));
        }
        let kind = match kind {
            Kind::Clr => Kind::Correlation,
            Kind::Polychoric if levels.iter().all(Vec::is_empty) => Kind::Correlation,
            _ => kind,
        };
        let design = covariates::design(&covariates, &rows)?;
        Ok(Self { columns, rows, given_rows: n, kind, levels, design, names })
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

    /// The number of variables.
    pub(crate) fn size(&self) -> usize {
        self.columns.nrows()
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &[f64]> {
        super::flat(&self.columns).chunks(self.count())
    }

    pub(crate) fn column(&self, i: usize) -> &[f64] {
        &super::flat(&self.columns)[i * self.count()..][..self.count()]
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.columns.sum().is_nan() && self.columns.iter().any(|x| x.is_nan())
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

    /// The samples at these positions, which may repeat.
    pub(crate) fn subset(&self, positions: &[usize]) -> Self {
        let [columns, design] = [&self.columns, &self.design].map(|all| {
            Array2::from_shape_fn((all.nrows(), positions.len()), |(i, k)| all[(i, positions[k])])
        });
        let rows = positions.iter().map(|&k| self.rows[k]).collect();
        let (levels, names) = (self.levels.clone(), self.names.clone());
        Self { columns, design, rows, levels, names, ..*self }
    }

    /// The same rows for another of the kinds that take the values as they are.
    pub(crate) fn with_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// With each column changed in place.
    pub(crate) fn changed(mut self, mut change: impl FnMut(&mut [f64])) -> Self {
        for mut column in self.columns.outer_iter_mut() {
            change(column.as_slice_mut().expect("row-major"));
        }
        self
    }

    /// Each column's values in an order of its own. Missing ones stay, so each pair keeps its count.
    pub(crate) fn shuffled(&self, seed: u64, index: usize) -> Self {
        let mut rng = random::stream(seed, index);
        self.clone().changed(|values| {
            replace_observed(values, |mut known| {
                known.shuffle(&mut rng);
                known.reverse();
                known
            })
        })
    }

    /// What the kind correlates, less what the covariates explain, for Pearson's correlation or the
    /// covariance. It keeps the covariates, which a shuffle of it needs again.
    pub(crate) fn residuals(&self) -> Self {
        let whole = Regression::new(&self.design, vec![true; self.count()]);
        let residuals = self.clone().changed(|values| {
            match self.kind {
                Kind::Correlation | Kind::Covariance => {}
                Kind::Spearman => replace_observed(values, |known| ranks(&known)),
                _ => replace_observed(values, |known| normal_scores(&known)),
            }
            if self.design.is_empty() {
                return;
            }
            let is_known: Vec<bool> = values.iter().map(|x| !x.is_nan()).collect();
            let own = is_known.contains(&false).then(|| Regression::new(&self.design, is_known));
            let unit = own.as_ref().unwrap_or(&whole).remove(values);
            values.iter_mut().for_each(|x| *x *= unit);
        });
        residuals.with_kind(if self.kind == Kind::Covariance {
            self.kind
        } else {
            Kind::Correlation
        })
    }
}
