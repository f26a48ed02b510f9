//! The one entry point of the Python and R packages. It is no part of the public interface.
//!
//! A front end converts its arguments to a [`Record`], names an operation, and converts the
//! result back. Parsing, defaults and validation thus exist once, and the core keeps no state.

mod analysing;
mod arguments;
mod comparing;
mod describing;
mod drawing;
mod fitting;
mod grouping;
mod joint;
mod options;
mod replacing;
mod reporting;
mod scheduling;
mod selecting;
mod stored;
mod streaming;
mod variables;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use crate::input::covariance::moments::{Array, Lent};
pub use crate::input::{Loaned, Record, Value};
use crate::runtime::{Advice, Error, Job, Monitor, Result, Wording, invalid, memory};
use arguments::Caller;
use scheduling::Scheduler;

/// Runs an operation for a caller whose indices start at `base`. `schedule` answers the questions
/// that [`scheduling`] describes.
pub fn call(
    operation: &str,
    mut args: Record,
    base: usize,
    monitor: &mut dyn Monitor,
    schedule: &dyn Fn(Record) -> Result<Record>,
) -> Result<Record> {
    let run = match operation {
        "defaults" => fitting::defaults,
        "rules" => options::rules,
        "path" => fitting::path,
        "update" => fitting::update,
        "grid" => fitting::grid,
        "check" => fitting::check,
        "matrix" => fitting::matrix,
        "inverses" => fitting::inverses,
        "partial_correlations" => fitting::partial_correlations,
        "losses" => fitting::losses,
        "random_precision" => fitting::random_precision,
        "streams" => streaming::streams,
        "summarise" => streaming::summarise,
        "merge" => streaming::merge,
        "layout" => drawing::layout,
        "report" => reporting::report,
        "report_groups" => reporting::groups,
        "report_table" => reporting::table,
        "trial" => analysing::trial,
        "page" => drawing::page,
        "network" => selecting::network,
        "edge_tests" => selecting::edge_tests,
        "choose" => selecting::choose,
        "fit_joint" => joint::fit,
        "estimate_joint" => joint::estimate,
        "validate_joint" => joint::validate,
        "check_joint" => joint::check,
        "joint_edges" => joint::edges,
        "centrality" => analysing::centrality,
        "community_graph" => describing::community_graph,
        "communities" => describing::communities,
        "differences" => describing::differences,
        "study" => analysing::study,
        "plan" => analysing::plan,
        "resample" => analysing::resample,
        "regressions" => replacing::regressions,
        "ebic" => replacing::ebic,
        "mod_select" => replacing::mod_select,
        _ => return Err(invalid!("there is no operation {operation}")),
    };
    let (job, scheduler) = (Job::new(Some(monitor)), Scheduler::new(schedule, base));
    let caller = Caller { base, job: &job, workers: &scheduler };
    let wording = args.optional("wording")?.map(arguments::wording).transpose()?;
    let run = || catch_unwind(AssertUnwindSafe(|| run(caller, &mut args)));
    Wording::during(wording.map(Into::into), run).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(format!(
            "a bug in covpath ended the call; please report it: {}",
            text.unwrap_or("?")
        )))
    })
}

/// Checks that a front end can copy an array of this many numbers.
pub fn ensure_copy(length: usize) -> Result<()> {
    memory::check(length as f64).map_err(|_| {
        let purpose = format!("a copy of an array of {length} numbers");
        let fewer = Advice::default().by_hand("use fewer variables");
        memory::refusal(length as f64, &purpose, fewer.by("pass {} rather than cov", "data"))
    })
}
