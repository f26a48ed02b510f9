//! The rows of several groups, as one table with the same columns.

use std::collections::{HashMap, HashSet};

use ndarray::{Axis, concatenate};

use crate::input::Names;
use crate::input::covariance::{Covariate, Estimation, Missing, Samples, Table};
use crate::runtime::{Error, Result, invalid, memory, require, term};

/// What the groups are called: by their labels, or as the tables a and b.
#[derive(Clone, Debug, Default)]
pub struct Labels(pub Option<Vec<String>>);

impl Labels {
    pub fn new(labels: Vec<String>) -> Result<Self> {
        let mut seen = HashSet::new();
        for label in &labels {
            require!(!label.is_empty(), "a group's label is empty");
            require!(seen.insert(label), "two groups have the label '{label}'");
        }
        Ok(Self(Some(labels)))
    }

    pub fn all(&self) -> &str {
        if self.0.is_some() { "all groups" } else { "a and b" }
    }

    pub fn short(&self, k: usize) -> String {
        self.0.as_ref().map_or_else(|| ["a", "b"][k].into(), |all| format!("group '{}'", all[k]))
    }

    pub fn title(&self, k: usize) -> String {
        format!("{}{}", if self.0.is_some() { "" } else { "table " }, self.short(k))
    }

    pub fn ensure_several(&self, purpose: &str) -> Result<()> {
        match self.0.as_deref() {
            Some([only]) => {
                Err(invalid!("{purpose} needs 2 groups or more, and '{only}' is the only one"))
            }
            _ => Ok(()),
        }
    }

    /// Says in which group an error arose.
    pub fn within(&self, k: usize) -> impl Fn(Error) -> Error {
        move |error| match error {
            Error::Input(reason) => invalid!("in {}, {reason}", self.title(k)),
            other => other,
        }
    }

    /// The names of the first group that has any. With them comes, for each group whose columns
    /// are in another order, where it has each. `columns` has each group's names and width.
    pub fn match_columns(
        &self,
        columns: &[(&Names, usize)],
        paired: bool,
    ) -> Result<(Names, Vec<Option<Vec<usize>>>)> {
        let lead = columns.iter().position(|(names, _)| names.labels().is_some()).unwrap_or(0);
        let ((names, p), all) = (columns[lead], self.all());
        let order = |(k, &(own, q)): (usize, &(&Names, usize))| {
            let both = names.labels().zip(own.labels()).filter(|(first, second)| first != second);
            let Some((first, second)) = both else {
                let (a, b) = if k < lead { ((k, q), (lead, p)) } else { ((lead, p), (k, q)) };
                let [a, b] = [a, b].map(|(k, count)| format!("{} has {count}", self.short(k)));
                require!(p == q, "{all} must have the same columns, but {a} and {b}");
                return Ok(None);
            };
            let [leader, other] = [lead, k].map(|k| self.short(k));
            let remedy = match paired && p == q {
                true => format!(
                    ": to pair the columns by position, give {other} the column names of {leader}"
                ),
                false => String::new(),
            };
            for (own, rest, has, lacks) in
                [(first, second, &leader, &other), (second, first, &other, &leader)]
            {
                let rest: HashSet<&String> = rest.iter().collect();
                if let Some(name) = own.iter().find(|name| !rest.contains(name)) {
                    return Err(invalid!(
                        "{all} must have the same columns, but {has} has '{name}' and {lacks} does \
                         not{remedy}"
                    ));
                }
            }
            own.validate(q).map_err(self.within(k))?;
            let places: HashMap<&String, usize> = second.iter().zip(0..).collect();
            require!(
                places.len() == second.len() && places.len() == first.len(),
                "{all} must have the same columns in the same order, since some share a name"
            );
            Ok(Some(first.iter().map(|name| places[name]).collect()))
        };
        Ok((names.clone(), columns.iter().enumerate().map(order).collect::<Result<_>>()?))
    }
}

/// The groups of a table in which each one's rows follow those of the one before.
#[derive(Clone, Debug)]
pub struct Partition {
    pub labels: Labels,
    /// Where each group begins, and where the last ends.
    pub bounds: Vec<usize>,
    /// Each row's place among the rows as they were given.
    pub origins: Vec<usize>,
}

impl Partition {
    /// From a table for each group. Columns that have names are matched by them.
    pub fn stack(labels: Labels, mut tables: Vec<Table>, paired: bool) -> Result<(Table, Self)> {
        let columns =
            Vec::from_iter(tables.iter().map(|table| (&table.names, table.values.ncols())));
        let ((names, orders), all) = (labels.match_columns(&columns, paired)?, labels.all());
        let (mut bounds, mut covariates) = (vec![0], tables[0].covariates.clone());
        for (k, (table, order)) in tables.iter_mut().zip(orders).enumerate() {
            if let Some(order) = order {
                table.values = table.values.select(Axis(1), &order);
            }
            bounds.push(bounds[k] + table.values.nrows());
            require!(
                table.covariates.len() == covariates.len(),
                "{all} must have the same covariates"
            );
            table.check_covariates()?;
            for ((name, own), (_, other)) in covariates.iter_mut().zip(&table.covariates) {
                match (own, other) {
                    _ if k == 0 => {}
                    (Covariate::Numbers(own), Covariate::Numbers(other)) => own.extend(other),
                    (Covariate::Labels(own), Covariate::Labels(other)) => {
                        own.extend_from_slice(other)
                    }
                    _ => return Err(invalid!("covariate '{name}' has numbers in one table alone")),
                }
            }
        }
        let (n, p) = (bounds[tables.len()], tables[0].values.ncols());
        ensure_copies(n, p)?;
        let views = Vec::from_iter(tables.iter().map(|table| table.values.view()));
        let values = concatenate(Axis(0), &views).expect("equally wide");
        let values = values.as_standard_layout().into_owned();
        let table = Table { covariates, ..Table::new(values, names) };
        Ok((table, Self { labels, bounds, origins: (0..n).collect() }))
    }

    /// From one table and a label for each row. The groups come in the order of the `levels`, or of
    /// their numbers, or else as they first appear.
    pub fn split(
        table: Table,
        by: &Covariate,
        levels: Option<Vec<String>>,
    ) -> Result<(Table, Self)> {
        let ((n, p), option) = (table.values.dim(), term("by"));
        require!(by.len() == n, "{option} has {} labels, but data has {n} rows", by.len());
        let mut lacking = (0..n).filter(|&row| by.value(row).is_nan());
        if let Some(row) = lacking.next() {
            return Err(invalid!(
                "{option} has no label at row {}, nor at {} more: leave those rows out, or give \
                 them a group of their own",
                table.names.number(row),
                lacking.count()
            ));
        }
        let (cells, order) = match by {
            Covariate::Labels(cells) => (cells.clone(), levels.unwrap_or_default()),
            Covariate::Numbers(numbers) => {
                let mut sorted = numbers.clone();
                sorted.sort_by(f64::total_cmp);
                [numbers, &sorted]
                    .map(|all| all.iter().map(|x| (x + 0.0).to_string()).collect())
                    .into()
            }
        };
        let mut rows = HashMap::<&String, Vec<usize>>::new();
        cells.iter().zip(0..).for_each(|(cell, row)| rows.entry(cell).or_default().push(row));
        let (mut labels, mut bounds, mut origins) = (Vec::new(), vec![0], Vec::new());
        for (label, rows) in order.iter().chain(&cells).filter_map(|cell| rows.remove_entry(cell)) {
            labels.push(label.clone());
            origins.extend(rows);
            bounds.push(origins.len());
        }
        table.check_covariates()?;
        ensure_copies(n, p)?;
        Ok((table.rows(&origins), Self { labels: Labels::new(labels)?, bounds, origins }))
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn rows(&self, k: usize) -> std::ops::Range<usize> {
        self.bounds[k]..self.bounds[k + 1]
    }

    /// Two of the groups alone.
    pub fn pair(&self, table: &Table, pair: [usize; 2]) -> (Table, Self) {
        let rows = Vec::from_iter(pair.into_iter().flat_map(|k| self.rows(k)));
        let two = Self {
            labels: Labels(self.labels.0.as_ref().map(|all| pair.map(|k| all[k].clone()).into())),
            bounds: vec![0, self.rows(pair[0]).len(), rows.len()],
            origins: rows.iter().map(|&row| self.origins[row]).collect(),
        };
        (table.rows(&rows), two)
    }

    /// Each group's own.
    pub fn samples(&self, table: &Table, estimation: &Estimation) -> Result<Vec<Samples>> {
        let estimation = estimation.settled_by(table);
        let part = |k: usize| {
            let rows = table.rows(&Vec::from_iter(self.rows(k)));
            Samples::of(rows, &estimation).map_err(self.labels.within(k))
        };
        (0..self.count()).map(part).collect()
    }

    /// Row k of every group is the same case. If rows are to be complete, one that is not in some
    /// group becomes so in all, and they are left out together.
    pub fn pair_rows(&self, table: &mut Table, missing: Missing) -> Result<()> {
        let (labels, m) = (&self.labels, self.rows(0).len());
        if let Some(k) = (0..self.count()).find(|&k| self.rows(k).len() != m) {
            return Err(invalid!(
                "paired tables need a row for each case in {}, but {} has {m} rows and {} has {}",
                if self.count() == 2 { "both" } else { "all" },
                labels.short(0),
                labels.short(k),
                self.rows(k).len()
            ));
        }
        let Table { values, covariates, .. } = table;
        for case in (0..m).filter(|_| missing != Missing::Error) {
            let rows = (case..values.nrows()).step_by(m);
            let is_lost = |row: usize| {
                covariates.iter().any(|(_, covariate)| covariate.value(row).is_nan())
                    || (missing == Missing::Complete && values.row(row).iter().any(|x| x.is_nan()))
            };
            if rows.clone().any(is_lost) {
                for row in rows {
                    values.row_mut(row).fill(f64::NAN);
                    covariates.iter_mut().for_each(|(_, covariate)| covariate.forget(row));
                }
            }
        }
        Ok(())
    }
}

fn ensure_copies(n: usize, p: usize) -> Result<()> {
    let purpose = || format!("a table of {n} x {p} values in groups");
    memory::ensure(3.0 * n as f64 * p as f64, purpose, "use fewer samples or variables")
}
