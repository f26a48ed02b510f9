//! The operation that leads a front end through a report.
//!
//! Called with a selection and the steps that are `done`, it answers with the next `step`, or at last
//! with the `html`. A step is an `operation` with some `arguments`, to which the front end adds the
//! table and the selection. It keeps what was `found` or the `error`, and any `warnings`, under the
//! step's name. So the front end has its own workers, progress bars and igraph, and decides nothing.

mod results;
mod steps;

use super::analysing::Request;
use super::arguments::{self, Caller};
use super::options::Options;
use super::stored;
use super::variables::Variables;
use crate::analysis::groups::Groups;
use crate::input::{Record, record};
use crate::report::{Fit, Report, bridged};
use crate::runtime::{Result, invalid};
use crate::{Estimation, Samples};
use steps::{Steps, Stop};

/// With the page come `notes` on what it leaves out, and a `doubt` if an analysis failed.
pub fn report(caller: Caller, args: &mut Record) -> Result<Record> {
    match gather(caller, args) {
        Ok((report, failures)) => {
            let html = caller.job.quietly(|| report.html(caller.job))?;
            let note =
                |(part, why): (&str, &str)| format!("the report leaves out {part}, because {why}");
            Ok(record! {
                html: html,
                notes: Vec::from_iter(report.omissions().into_iter().map(note)),
                doubt: (!failures.is_empty()).then(|| failures.join(" ")),
            })
        }
        Err(Stop::Next(step)) => Ok(step),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// The counts that make a [`Reading`].
pub fn table(caller: Caller, args: &mut Record) -> Result<Record> {
    let options = Options::take(args)?.0;
    let table = caller.table(args, &options)?;
    let gaps = table.values.rows().into_iter().map(|row| row.iter().filter(|x| x.is_nan()).count());
    let gaps = Vec::from_iter(gaps);
    Ok(record! {
        n_rows: gaps.len(),
        n_complete: gaps.iter().filter(|&&count| count == 0).count(),
        n_gaps: gaps.iter().sum::<usize>(),
        covariates: Vec::from_iter(table.covariates.iter().map(|column| column.0.clone())),
        n_used: Samples::of(table, &Estimation::read(&options)?)?.count(),
    })
}

/// The `count` of the groups that `by` makes. It refuses those that could not be compared.
pub fn groups(caller: Caller, args: &mut Record) -> Result<Record> {
    let request = Request::read(caller, args)?;
    let partition = request.partition()?.clone();
    Groups::new(request.table, &partition, &request.recipe)?;
    Ok(record! { count: partition.count() })
}

fn gather(caller: Caller, args: &mut Record) -> Result<(Report, Vec<String>), Stop> {
    let solution = stored::solutions(args)?.remove(0);
    let x = solution.precision.ok_or_else(|| invalid!("the fit has no network"))?;
    let variables = Variables::new(arguments::names(args, caller.base)?, x.size())?;
    let groups = variables.groups(args.optional("groups")?)?;
    let recipe: Record = args.required("recipe")?;
    let fit = Fit {
        estimation: Estimation::read(&recipe)?,
        is_of_matrix: recipe.has("from_matrix"),
        n_samples: args.required("n_samples")?,
        n_rhos: args.required("n_rhos")?,
        rho: args.required("rho")?,
        penalize_diagonal: args.required("penalize_diagonal")?,
        gap: solution.gap,
        status: solution.status,
        seed: args.required("seed")?,
        platform: args.required("platform")?,
        call: args.required("call")?,
        recipe,
    };
    let (given, has_by) = (args.optional("n_resamples")?, args.or("has_by", false)?);
    let (done, warnings) = (args.or("done", Record::default())?, args.or("warnings", Vec::new())?);
    let mut steps =
        Steps { done, warnings, failures: Vec::new(), x: &x, fit: &fit, base: caller.base };

    let n_groups = has_by.then(|| steps.groups()).transpose()?;
    let reading = steps.reading()?;
    let communities = steps.communities()?;
    let evidence = steps.evidence(reading.as_ref())?;
    let count = steps.count(given)?;
    let bootstrap = steps.bootstrap(count.clone())?;
    let stability =
        steps.stability(count.clone(), bridged(&groups, &communities).map(|own| own.1))?;
    let comparison = n_groups.map(|n| steps.comparison(n, count, given.is_some())).transpose()?;
    let Steps { warnings, failures, .. } = steps;
    let report = Report {
        title: args.or("title", "A network study".into())?,
        notes: args.or("notes", Vec::new())?,
        labels: variables.labels,
        x,
        fit,
        groups,
        reading,
        communities,
        evidence,
        bootstrap,
        stability,
        comparison,
        warnings,
    };
    Ok((report, failures))
}
