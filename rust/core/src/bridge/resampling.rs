//! A `scheme` runs as `plan`, then `resample` on any batches in any order, with `merge` to keep
//! their replicates small, then `conclude`.
//!
//! StARS can go in rounds of one penalty instead. `extend` begins each, and every batch then gets
//! the round's `point`, and the `starts` that it gave in the round before.

use super::arguments::{self, Caller};
use super::schemes::Bridged;
use super::stored;
use crate::analysis::{Comparison, Stability};
use crate::input::{Record, Value, record};
use crate::output::{Path, Status};
use crate::runtime::{Result, invalid, memory};
use crate::select::{Bootstrap, CrossValidation, Replicates, Resampler, Round, Stars};

pub fn run(operation: &str, caller: Caller, args: &mut Record) -> Result<Record> {
    let run = match args.required::<String>("scheme")?.as_str() {
        "cv" => run_as::<CrossValidation>,
        "stars" => run_as::<Stars>,
        "bootstrap" => run_as::<Bootstrap>,
        "stability" => run_as::<Stability>,
        "comparison" => run_as::<Comparison>,
        other => return Err(invalid!("there is no scheme {other}")),
    };
    run(operation, caller, args)
}

fn run_as<S: Bridged>(operation: &str, caller: Caller, args: &mut Record) -> Result<Record> {
    let scheme = S::read(caller, args)?;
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
        let purpose = || format!("a list of the rows of {count} {}", S::NOUN);
        memory::ensure(shown as f64 * samples.count() as f64, purpose, "use fewer of them")?;
        return Ok(record! { count: count, rows: (0..shown).map(rows).collect::<Vec<Value>>() });
    }
    let penalty = arguments::penalty(args, &samples.names, samples.columns().count())?;
    let (grid, settings) = (arguments::grid(args)?, arguments::settings(args)?);
    let batch = args.required("first")?..args.required("end")?;
    let resampler = Resampler { samples, penalty, grid, settings, seed };
    let mut found = resampler.batch(&scheme, batch, round(caller, args)?, caller.job)?;
    let start = |(index, (last, problem)): (usize, (_, Option<_>))| {
        let points = stored::points_record(vec![last], resampler.samples.columns().count());
        record! { index: index, points: points, problem: problem.map(stored::problem_record) }
            .into()
    };
    let starts =
        found.round.take().map(|round| round.starts.into_iter().map(start).collect::<Vec<Value>>());
    Ok(replicates_record(found).with(record! { starts: starts }))
}

fn round(caller: Caller, args: &mut Record) -> Result<Option<Round>> {
    let start = |start: Value| {
        let mut start: Record = start.to("each of starts")?;
        let problem = start.optional("problem")?.map(|mut kept| caller.problem(&mut kept));
        let last = stored::solutions(start.required("points")?)?.remove(0);
        Ok((start.required("index")?, (last, problem.transpose()?.map(|kept| kept.0))))
    };
    let starts =
        args.or("starts", Vec::<Value>::new())?.into_iter().map(start).collect::<Result<_>>()?;
    Ok(args.optional("point")?.map(|point| Round { point, starts }))
}

/// The `fit` of all the data with one more point, and that point's `rho`; no `rho` if StARS needs
/// no more. It takes the `fit` so far, if there is one, and the last round's `replicates`.
pub fn extend(caller: Caller, args: &mut Record) -> Result<Record> {
    let (stars, grid, mut settings) =
        (Stars::read(caller, args)?, arguments::grid(args)?, arguments::settings(args)?);
    settings.threads.get_or_insert(1);
    let ((problem, solutions), doubt) = match args.optional("fit")? {
        Some(mut fit) => (caller.fit(&mut fit)?, None),
        None => caller.problem(args).map(|(problem, doubt)| ((problem, Vec::new()), doubt))?,
    };
    let mut path = Path { solutions, note: None, warning: None };
    let rho =
        stars.extend(&mut path, &replicates(args)?, (&problem, &grid, &settings), caller.job)?;
    let n_rhos = grid.rhos.map_or(grid.n_rhos, |rhos| rhos.len());
    Ok(
        record! { rho: rho, n_rhos: n_rhos, fit: stored::fit_record(problem, &settings, path, doubt) },
    )
}

/// `points` are the scheme's estimates from all the data.
fn conclude<S: Bridged>(scheme: &S, args: &mut Record) -> Result<Record> {
    let (replicates, count) = (replicates(args)?, args.required("count")?);
    let outcome =
        scheme.conclude(&stored::solutions(args.required("points")?)?, &replicates, count)?;
    let status =
        |k| replicates.failures.get(&k).map_or(Status::Converged.as_str(), |f| &f.0).into();
    let statuses: Vec<String> = (0..count).map(status).collect();
    Ok(scheme.write(outcome).with(record! { doubt: replicates.doubt(S::NOUN), statuses: statuses }))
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

/// The sum of the argument `replicates`.
fn replicates(args: &mut Record) -> Result<Replicates> {
    let mut all = Replicates::default();
    for part in args.required::<Vec<Value>>("replicates")? {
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
