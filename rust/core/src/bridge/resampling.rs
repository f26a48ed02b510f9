//! A `scheme` runs as `plan`, then `resample` on any batches in any order, with `merge` to keep
//! their replicates small, then `conclude`.

use super::arguments::{self, Caller};
use super::schemes::Bridged;
use super::stored;
use super::value::{Record, Value, record};
use crate::output::Status;
use crate::runtime::{Result, invalid};
use crate::select::{Bootstrap, CrossValidation, Replicates, Resampler, Stars};

pub fn run(operation: &str, caller: Caller, args: &mut Record) -> Result<Record> {
    let run = match args.required::<String>("scheme")?.as_str() {
        "cv" => run_as::<CrossValidation>,
        "stars" => run_as::<Stars>,
        "bootstrap" => run_as::<Bootstrap>,
        other => return Err(invalid!("there is no scheme {other}")),
    };
    run(operation, caller, args)
}

fn run_as<S: Bridged>(operation: &str, caller: Caller, args: &mut Record) -> Result<Record> {
    let scheme = S::read(args)?;
    if operation == "conclude" {
        return conclude(&scheme, args);
    }
    let (seed, samples) = (args.required::<usize>("seed")? as u64, caller.samples(args)?);
    let count = scheme.count(&samples)?;
    if operation == "plan" {
        // With `rows`, the caller's numbers of the rows that define each resample.
        let rows = |index| {
            let drawn = scheme.draw(&samples, seed, index).into_iter();
            drawn.map(|k| samples.rows[k] + caller.base).collect::<Vec<_>>().into()
        };
        let shown = if args.or("rows", S::SHARES_GRID)? { count } else { 0 };
        return Ok(record! { count: count, rows: (0..shown).map(rows).collect::<Vec<Value>>() });
    }
    let penalty = arguments::penalty(args, &samples.names, samples.columns().count())?;
    let (grid, settings) = (arguments::grid(args)?, arguments::settings(args)?);
    let batch = args.required("first")?..args.required("end")?;
    let resampler = Resampler { samples, penalty, grid, settings, seed };
    Ok(replicates_record(resampler.batch(&scheme, batch, caller.job)?))
}

/// `points` are the scheme's estimates from all the data.
fn conclude<S: Bridged>(scheme: &S, args: &mut Record) -> Result<Record> {
    let (replicates, count) = (replicates(args)?, args.required("count")?);
    let outcome =
        scheme.conclude(&stored::solutions(args.required("points")?)?, &replicates, count)?;
    let status =
        |k| replicates.failures.get(&k).map_or(Status::Converged.as_str(), |f| &f.0).into();
    let statuses: Vec<String> = (0..count).map(status).collect();
    Ok(S::write(outcome).with(record! { doubt: replicates.doubt(S::NOUN), statuses: statuses }))
}

pub fn merge(_: Caller, args: &mut Record) -> Result<Record> {
    Ok(replicates_record(replicates(args)?))
}

fn replicates_record(all: Replicates) -> Record {
    let (statuses, reasons): (Vec<String>, Vec<String>) = all.failures.values().cloned().unzip();
    record! {
        groups: all.sums.keys().map(|key| key.0 as f64).collect::<Vec<_>>(),
        items: all.sums.keys().map(|key| key.1 as f64).collect::<Vec<_>>(),
        sums: all.sums.into_values().collect::<Vec<_>>(),
        failed: all.failures.into_keys().collect::<Vec<_>>(),
        statuses: statuses,
        reasons: reasons,
        constant: all.constant.keys().copied().collect::<Vec<_>>(),
        constant_names: all.constant.into_values().collect::<Vec<_>>(),
    }
}

/// The sum of the argument `tallies`.
fn replicates(args: &mut Record) -> Result<Replicates> {
    let mut all = Replicates::default();
    for part in args.required::<Vec<Value>>("tallies")? {
        let mut part: Record = part.to("each batch")?;
        let (groups, items): (Vec<usize>, Vec<usize>) =
            (part.required("groups")?, part.required("items")?);
        let sums = groups.into_iter().zip(items).zip(part.required::<Vec<f64>>("sums")?);
        sums.for_each(|((group, item), sum)| all.add(group, item, sum));
        let (statuses, reasons): (Vec<String>, Vec<String>) =
            (part.required("statuses")?, part.required("reasons")?);
        let failed: Vec<usize> = part.required("failed")?;
        all.failures.extend(failed.into_iter().zip(statuses.into_iter().zip(reasons)));
        let constant: Vec<usize> = part.required("constant")?;
        all.constant
            .extend(constant.into_iter().zip(part.required::<Vec<String>>("constant_names")?));
    }
    Ok(all)
}
