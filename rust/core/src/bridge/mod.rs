//! The one entry point of the Python and R packages. It is no part of the public interface.
//!
//! A front end converts its arguments to a [`Record`], names an operation, and converts the
//! result back. Parsing, defaults and validation thus exist once, and the core keeps no state.

mod analysing;
mod arguments;
mod drawing;
mod fitting;
mod resampling;
mod schemes;
mod selecting;
mod stepping;
mod stored;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use crate::input::{Record, Value};
use crate::runtime::{Advice, Error, Job, Monitor, Result, Wording, invalid, memory};
use arguments::Caller;

/// Runs an operation for a caller whose indices start at `base`.
pub fn call(
    operation: &str,
    mut args: Record,
    base: usize,
    monitor: &mut dyn Monitor,
) -> Result<Record> {
    let run = match operation {
        "defaults" => fitting::defaults,
        "path" => fitting::path,
        "update" => fitting::update,
        "grid" => fitting::grid,
        "check" => fitting::check,
        "matrix" => fitting::matrix,
        "inverses" => fitting::inverses,
        "partial_correlations" => fitting::partial_correlations,
        "losses" => fitting::losses,
        "regressions" => fitting::regressions,
        "random_precision" => fitting::random_precision,
        "layout" => drawing::layout,
        "network" => selecting::network,
        "extend" => resampling::extend,
        "ebic" => selecting::ebic,
        "stepwise" => stepping::stepwise,
        "mod_select" => stepping::mod_select,
        "centrality" => analysing::centrality,
        "pool" => analysing::pool,
        "plan" => |caller: Caller, args: &mut Record| resampling::run("plan", caller, args),
        "resample" => |caller: Caller, args: &mut Record| resampling::run("resample", caller, args),
        "merge" => resampling::merge,
        "conclude" => |caller: Caller, args: &mut Record| resampling::run("conclude", caller, args),
        _ => return Err(invalid!("there is no operation {operation}")),
    };
    let job = Job::new(Some(monitor));
    let wording = args.optional("wording")?.map(arguments::wording).transpose()?;
    let run = || catch_unwind(AssertUnwindSafe(|| run(Caller { base, job: &job }, &mut args)));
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
