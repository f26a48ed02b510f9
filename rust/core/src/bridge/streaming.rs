//! A table that comes in chunks: `streams` tells whether sums can serve the call, `summarise` makes
//! those of a chunk, and `merge` adds them up. The call then has their total as `summary`.

use super::arguments::{self, Caller};
use super::options::Options;
use crate::Estimation;
use crate::input::covariance::moments::{Loan, Reading};
use crate::input::covariance::{Summary, ensure_dense};
use crate::input::{Record, record};
use crate::runtime::{Advice, Result, invalid, memory, setting, term};

/// Validates a call's options for `p` variables and, if that is known, `n` rows. If it needs all of
/// them at once it gives a `doubt` that says so, or an error unless they are known to fit in memory.
/// Otherwise it gives the options of `summarise` as `reading`.
pub fn streams(caller: Caller, args: &mut Record) -> Result<Record> {
    let (n, p): (Option<usize>, usize) = (args.optional("n")?, args.required("p")?);
    let (options, names) = (Options::take(args)?, arguments::names(args, caller.base)?);
    let recipe = options.recipe(args, &names, p)?;
    let by_rule = recipe.rule.needs_rows(&recipe).then(|| setting("select", recipe.rule.name()));
    let reason = recipe.estimation.needs_rows().or(by_rule);
    let reason = reason.or(options.0.has("covariates").then(|| term("covariates")));
    let reason = reason.or(args.has("scheme").then(|| "resampling".into()));
    // A wide table is smaller than its matrix.
    let is_wide = n.is_some_and(|n| n <= p);
    let Some(reason) = reason.or(is_wide.then(|| "a table with no more rows than columns".into()))
    else {
        ensure_dense(p, 2.0)?;
        let mut reading = options.0;
        return Ok(
            record! { reading: reading.part(arguments::READING.into_iter().chain(["threads"])) },
        );
    };
    let cause = format!("{reason} needs all the rows at once");
    let remedies = Advice::default().by_hand("use a sample of the rows").by_hand("do without it");
    let Some(n) = n else {
        let cause = format!("{cause}, but data comes in chunks");
        return Err(remedies.by_hand("load data into memory first").because(cause).into());
    };
    let doubles = 4.0 * n as f64 * p as f64;
    memory::check(doubles)
        .map_err(|_| memory::refusal(doubles, &format!("{cause}, which"), remedies))?;
    Ok(
        record! { doubt: (!is_wide).then(|| format!("{cause}, so data is read into memory whole.")) },
    )
}

/// The rows are `lent`, and the first of them is `first_row` of their table.
pub fn summarise(caller: Caller, args: &mut Record) -> Result<Record> {
    let (loan, names) = (Loan::read(args.required("lent")?)?, arguments::names(args, caller.base)?);
    let reading =
        Reading { first_row: args.or("first_row", 0)?, ..Estimation::read(args)?.reading(&names) };
    let threads = arguments::settings(args)?.thread_count();
    Ok(Summary::of(loan.block(), reading, threads, caller.job)?.into())
}

/// The total of `summaries`, for the variables that are `kept` if those are given.
pub fn merge(_: Caller, args: &mut Record) -> Result<Record> {
    let mut all = args.records("summaries")?.into_iter().map(Summary::read);
    let first = all.next().ok_or_else(|| invalid!("data is empty: it has no chunk"))??;
    let total = all.try_fold(first, |total, next| total.merge(next?))?;
    Ok(args.optional::<Vec<usize>>("kept")?.map(|kept| total.select(&kept)).unwrap_or(total).into())
}
