//! Validated samples, and those that are made from them: subsets, residuals and shuffles.

use std::borrow::Cow;
use std::sync::Arc;

use ndarray::{Array2, Axis};
use rand::seq::SliceRandom;

use super::covariates::{self, Regression};
use super::pairwise::observed;
use super::scores::{moments, normal_scores, ranks, replace_observed};
use super::{
    Covariance, Estimation, Kind, Missing, Table, Tall, log_ratios, polychoric, row_major,
};
use crate::input::{Names, Settings, random};
use crate::runtime::{Advice, Error, Job, Monitor, Result, invalid, memory, require};

/// Validated samples in rows, with the rule that turns them into a matrix.
#[derive(Clone, Debug)]
pub struct Samples {
    /// A row for each variable. It has no columns if the table is `tall`, until that is filled.
    pub(super) columns: Array2<f64>,
    pub(crate) tall: Option<Arc<Tall>>,
    /// The most that may estimate the matrix.
    pub(crate) threads: usize,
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

pub fn not_finite(x: f64, place: &str) -> Error {
    if x.is_infinite() {
        return invalid!("data holds {x} at {place}");
    }
    Advice::new(format!("data has a missing value (NaN) at {place}"))
        .by_setting("give {}", "missing", "complete")
        .by_setting("{}", "missing", "pairwise")
        .into()
}

/// The rows to use. One that lacks a covariate says nothing about any pair.
fn usable_rows(table: &Table, missing: Missing) -> Result<Vec<usize>> {
    let (Table { values, names, covariates, .. }, mut rows) = (table, Vec::new());
    let is_refused = |x: &f64| x.is_infinite() || (x.is_nan() && missing == Missing::Error);
    let refusal = |x, row, column| not_finite(x, &format!("row {}, {column}", names.number(row)));
    for (row, values) in values.outer_iter().enumerate() {
        if let Some(j) = values.iter().position(is_refused) {
            return Err(refusal(values[j], row, format!("column {}", names.variable(j))));
        }
        let mut own = covariates.iter().map(|(name, covariate)| (name, covariate.value(row)));
        if let Some((name, x)) = own.clone().find(|(_, x)| is_refused(x)) {
            return Err(refusal(x, row, format!("covariate '{name}'")));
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
        let threads = Settings::default().thread_count();
        if let Some(tall) = &table.tall {
            return Self::of_tall(tall, &table, threads);
        }
        let purpose = || format!("a table of {n} x {p} values");
        memory::ensure(3.0 * (n * p) as f64, purpose, "use fewer samples or variables")?;
        let rows = usable_rows(&table, estimation.missing)?;
        let qualifier = if rows.len() < n { " complete" } else { "" };
        require!(rows.len() >= 2, "data needs at least 2{qualifier} rows, and has {}", rows.len());
        let pseudocount = estimation.settled_by(&table).pseudocount.filter(|_| kind == Kind::Clr);
        let Table { values: mut data, names, covariates, .. } = table;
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
        Ok(Self { columns, tall: None, threads, rows, given_rows: n, kind, levels, design, names })
    }

    fn of_tall(
        tall: &Arc<Tall>,
        Table { values, names, .. }: &Table,
        threads: usize,
    ) -> Result<Self> {
        if let Some(pseudocount) = tall.estimation.reading(names).pseudocount {
            log_ratios::validate(values, names, pseudocount)?;
        }
        let given_rows = tall.block().map_or(0, |block| block.dim().0);
        let is_kept = |row: &usize| tall.moments.left_out.binary_search(row).is_err();
        Ok(Self {
            columns: Array2::zeros((values.ncols(), 0)),
            tall: Some(tall.clone()),
            threads,
            rows: (0..given_rows).filter(is_kept).collect(),
            given_rows,
            kind: tall.estimation.kind.filter(|&kind| kind != Kind::Clr).unwrap_or_default(),
            levels: Vec::new(),
            design: Array2::zeros((0, given_rows)),
            names: names.clone(),
        })
    }

    /// With a copy of every value, which the methods that read or change columns need.
    pub(crate) fn filled(&self) -> Result<Cow<'_, Self>> {
        let Some(tall) = &self.tall else { return Ok(Cow::Borrowed(self)) };
        tall.block()?;
        let all = self.subset(&Vec::from_iter(0..self.count()))?;
        Ok(Cow::Owned(Self { threads: self.threads, ..all }))
    }

    /// The number of rows in use.
    pub fn count(&self) -> usize {
        self.tall.as_ref().map_or(self.rows.len(), |tall| tall.moments.count as usize)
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

    /// A variable's standard deviation.
    pub(crate) fn deviation(&self, i: usize) -> f64 {
        match &self.tall {
            Some(tall) => (tall.moments.squares(i) / tall.moments.count).sqrt(),
            None => moments(&observed(self.column(i))).1,
        }
    }

    /// Whether a variable has two different values.
    pub(crate) fn varies(&self, i: usize) -> bool {
        if let Some(tall) = &self.tall {
            return tall.moments.varies(i);
        }
        let mut values = self.column(i).iter().filter(|x| !x.is_nan());
        values.next().is_some_and(|first| values.any(|x| x != first))
    }

    /// The samples at these positions, which may repeat.
    pub(crate) fn subset(&self, positions: &[usize]) -> Result<Self> {
        let part = |all: &Array2<f64>| {
            Array2::from_shape_fn((all.nrows(), positions.len()), |(i, k)| all[(i, positions[k])])
        };
        let rows = Vec::from_iter(positions.iter().map(|&k| self.rows[k]));
        let columns = match &self.tall {
            Some(tall) => {
                let purpose = || format!("a copy of {} x {} values", rows.len(), self.size());
                let doubles = 3.0 * rows.len() as f64 * self.size() as f64;
                memory::ensure(doubles, purpose, "use fewer samples or variables")?;
                row_major(tall.filled(&rows)?.reversed_axes())
            }
            None => part(&self.columns),
        };
        let (design, levels, names) = (part(&self.design), self.levels.clone(), self.names.clone());
        Ok(Self { columns, tall: None, threads: 1, design, rows, levels, names, ..*self })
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
