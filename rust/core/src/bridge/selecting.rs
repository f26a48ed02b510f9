//! Operations that choose a penalty without resampling.

use super::arguments::{self, Caller};
use super::stored;
use super::value::{Record, record};
use crate::runtime::Result;
use crate::select::{self, Choice, Ebic};

/// `rescale` is on unless the call is `exact`, which is `EBICglasso`'s and keeps qgraph's score.
pub fn ebic_rule(args: &mut Record, exact: bool) -> Result<Ebic> {
    let default = Ebic::default();
    let rule = Ebic {
        gamma: args.or("gamma", default.gamma)?,
        threshold: args.or("threshold", default.threshold)?,
        count_diagonal: args.or("count_diagonal", default.count_diagonal)?,
        n: args.optional("n")?,
        rescale: args.or("rescale", default.rescale && !exact)?,
    };
    rule.validate()?;
    Ok(rule)
}

pub fn choice_record(choice: Choice) -> Record {
    record! {
        index: choice.index,
        scores: choice.scores,
        standard_errors: choice.standard_errors,
        at_grid_end: choice.at_grid_end,
        grid_warning: choice.grid_warning,
        warning: choice.warning,
        empty_warning: choice.empty_warning,
    }
}

/// `chosen` is the solution after any threshold. `refit` is a fit of its own, and `scored`, if
/// asked for, has every point after the threshold. With `exact`, the choice is that of exact solutions.
pub fn ebic(caller: Caller, args: &mut Record) -> Result<Record> {
    let exact = args.or("exact", false)?;
    let (rule, wants_refit) = (ebic_rule(args, exact)?, args.or("refit", false)?);
    let settings = arguments::settings(&mut args.required("settings")?)?;
    let (problem, mut solutions) = caller.fit(args)?;
    if exact {
        rule.tighten(&problem, &mut solutions, &settings, caller.job)?;
    }
    let (choice, chosen) = rule.choose(&problem, &solutions, caller.job)?;
    let mut refit = None;
    if let Some(x) = chosen.precision.as_ref().filter(|_| wants_refit) {
        let (constrained, fit) = select::refit(&problem, x, &settings, caller.job)?;
        refit = Some(stored::fit_record(constrained, &settings, fit, None));
    }
    let mut scored = None;
    if args.or("all_scored", false)? {
        let each = solutions
            .iter()
            .map(|point| Ok(rule.as_scored(&problem, point, caller.job)?.into_owned()));
        scored = Some(stored::points_record(each.collect::<Result<_>>()?, problem.size()));
    }
    let chosen = stored::points_record(vec![chosen], problem.size());
    Ok(choice_record(choice).with(record! { chosen: chosen, refit: refit, scored: scored }))
}
