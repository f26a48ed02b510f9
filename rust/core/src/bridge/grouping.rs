//! Several groups, read from a call's arguments.
//!
//! They come as `tables` or `covs`, with any labels as `groups`, or as one table and `by`: its
//! `values` as a covariate has them, any `levels`, and the labels of its `rows`.

use ndarray::{Array2, Axis};

use super::arguments::{Caller, check_order, covariate, covariates, names};
use crate::input::joint::{Labels, Partition};
use crate::input::{Record, Value, record};
use crate::runtime::{Result, invalid, require, term};
use crate::{Covariance, Estimation, Samples, Table};

fn records(args: &mut Record, field: &str) -> Result<(Labels, Vec<Record>)> {
    let records = args.or(field, Vec::<Record>::new())?;
    require!(!records.is_empty(), "there is no group");
    let labels = args.optional("groups")?.map_or(Ok(Labels::default()), Labels::new)?;
    require!(labels.0.as_ref().map_or(2, Vec::len) == records.len(), "each group needs a label");
    Ok((labels, records))
}

/// An option with a number for each group. If they came with labels, those are in `<option>_for`.
pub fn in_order(args: &mut Record, option: &str, labels: &[String]) -> Result<Value> {
    let Some(own) = args.optional::<Vec<String>>(&format!("{option}_for"))? else {
        return Ok(args.take(option));
    };
    let (numbers, option): (Vec<f64>, _) = (args.required(option)?, term(option));
    let number = |label: &String| {
        let found = own.iter().zip(&numbers).find(|entry| entry.0 == label);
        found
            .map(|entry| *entry.1)
            .ok_or_else(|| invalid!("{option} has no number for group '{label}'"))
    };
    let ordered = labels.iter().map(number).collect::<Result<Vec<f64>>>()?;
    require!(own.len() == labels.len(), "{option} has a number for a group that there is not");
    Ok(ordered.into())
}

impl Caller<'_, '_> {
    /// A table of covariates has the rows of all the `tables`.
    pub fn grouped(&self, args: &mut Record, options: &Record) -> Result<(Table, Partition)> {
        let (mut table, partition) = match args.optional::<Record>("by")? {
            Some(mut by) => {
                check_order(args.peek("rows"), by.take("rows"), ["data", "by"])?;
                args.0.push(("is_pooled".into(), true.into()));
                let table = self.table(args, options)?;
                // So that a refusal counts the rows as they were given. A batch's have passed.
                if !args.has("settled") {
                    Samples::of(table.clone(), &Estimation::read(options)?)?;
                }
                Partition::split(table, &covariate(by.take("values"))?, by.optional("levels")?)?
            }
            None => self.stacked(args, options)?,
        };
        if args.copy("paired")? == Some(true) {
            partition.pair_rows(&mut table, options.choice("missing")?)?;
        }
        Ok((table, partition))
    }

    fn stacked(&self, args: &mut Record, options: &Record) -> Result<(Table, Partition)> {
        let paired = args.copy("paired")?.unwrap_or(false);
        let ((labels, mut records), shared) = (records(args, "tables")?, covariates(args)?);
        let mut own = options.clone();
        if !shared.is_empty() {
            own.take("covariates");
        }
        let (first, mut tables) = (records[0].peek("rows"), Vec::new());
        for (k, record) in records.iter_mut().enumerate() {
            if paired {
                let titles = [&*labels.short(0), &labels.short(k)];
                check_order(first.clone(), record.take("rows"), titles)?;
            }
            record.0.push(("is_pooled".into(), true.into()));
            tables.push(self.table(record, &own)?);
        }
        let (mut table, partition) = Partition::stack(labels, tables, paired)?;
        table.covariates.extend(shared);
        table.check_covariates().map(|()| (table, partition))
    }

    /// The matrices as they are, with their columns in one order. `n_samples` has one number, or
    /// one for each.
    pub fn matrices(
        &self,
        args: &mut Record,
        options: &Record,
    ) -> Result<(Labels, Vec<Covariance>)> {
        let (labels, mut records) = records(args, "covs")?;
        let sizes = match in_order(args, "n_samples", labels.0.as_deref().unwrap_or_default())? {
            Value::Null => Vec::new(),
            sizes => sizes.to::<Vec<usize>>("n_samples")?,
        };
        let (count, given) = (records.len(), sizes.len());
        let option = term("n_samples");
        require!(
            given <= 1 || given == count,
            "{option} has {given} numbers, but there are {count} groups"
        );
        let mut read = Vec::new();
        for record in &mut records {
            read.push((names(record, self.base)?, record.required::<Array2<f64>>("cov")?));
        }
        let columns = Vec::from_iter(read.iter().map(|(names, cov)| (names, cov.ncols())));
        let (names, orders) = labels.match_columns(&columns, false)?;
        let matrix = |k: usize, cov: Array2<f64>, order: Option<Vec<usize>>| {
            let cov = match order.filter(|_| cov.is_square()) {
                Some(order) => cov.select(Axis(0), &order).select(Axis(1), &order),
                None => cov,
            };
            let mut one = record! {
                cov: cov,
                names: names.labels().map(<[String]>::to_vec),
                n_samples: sizes.get(k).or(sizes.first()).copied(),
                to_correlation: args.peek("to_correlation"),
            };
            Ok(self.covariance(&mut one, options).map_err(labels.within(k))?.0)
        };
        let each = read.into_iter().zip(orders).enumerate();
        let covs =
            each.map(|(k, ((_, cov), order))| matrix(k, cov, order)).collect::<Result<_>>()?;
        Ok((labels, covs))
    }
}
