//! Operations that choose a penalty without resampling.

use super::arguments::{self, Caller};
use super::{stepping, stored};
use crate::input::{Record, record};
use crate::runtime::{Job, Result, invalid, require};
use crate::select::{self, Choice, Criterion, Ebic, Fwer, Network};
use crate::{Covariance, Kind, Problem, Samples, Settings, Solution};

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

/// It leaves `kind` and `seed` among the arguments.
pub fn fwer_rule(args: &mut Record) -> Result<Fwer> {
    let (kind, seed): (Kind, usize) = (args.choice("kind")?, args.peek("seed").to("seed")?);
    Ok(Fwer {
        alpha: args.or("alpha", Fwer::default().alpha)?,
        permute: kind != Kind::Correlation || args.has("n_permutations"),
        n_permutations: args.optional("n_permutations")?,
        seed: seed as u64,
    })
}

/// Gives the options of the path that were left out the values that suit this rule.
pub fn fill_defaults(criterion: &Criterion, args: &mut Record) {
    let (penalty, grid) = criterion.defaults();
    args.fill(record! { penalize_diagonal: penalty.penalize_diagonal, n_rhos: grid.n_rhos });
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
    let refit = wants_refit.then(|| refit(&problem, &chosen, &settings, caller.job)).transpose()?;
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

fn refit(
    problem: &Problem,
    chosen: &Solution,
    settings: &Settings,
    job: &Job,
) -> Result<Option<Record>> {
    let Some(x) = &chosen.precision else { return Ok(None) };
    let (constrained, fit) = select::refit(problem, x, settings, job)?;
    Ok(Some(stored::fit_record(constrained, settings, fit, None)))
}

const EBIC_OPTIONS: [&str; 7] =
    ["gamma", "threshold", "refit", "rhos", "n_rhos", "rho_min_ratio", "max_edges"];
const FWER_OPTIONS: [&str; 2] = ["alpha", "n_permutations"];

/// From `data` to a `fit` and a choice on it, as [`ebic`] gives one. The rule is `select`, or with
/// `by_size` the search for `n_edges`.
pub fn network(caller: Caller, args: &mut Record) -> Result<Record> {
    let select: String = args.or("select", "auto".into())?;
    let (settings, samples) = (arguments::settings(args)?, caller.samples(args)?);
    let cov = samples.estimate(caller.job)?;
    let cov = args.optional("n_samples")?.into_iter().try_fold(cov, Covariance::with_n_samples)?;
    if select == "stepwise" {
        return stepwise_network(caller, args, &samples, cov, &settings);
    }
    let criterion = match (select.as_str(), Criterion::auto(&cov)) {
        _ if args.or("by_size", false)? => Criterion::Size(args.required("n_edges")?),
        ("ebic", _) | ("auto", Criterion::Ebic(_)) => Criterion::Ebic(ebic_rule(args, false)?),
        ("fwer" | "auto", _) => Criterion::Fwer(fwer_rule(args)?),
        // The front ends run the last two as schemes.
        _ => {
            return Err(invalid!(
                r#"select must be one of "auto", "ebic", "fwer", "stepwise", "stars", "cv", not "{select}""#
            ));
        }
    };
    let (name, is_ebic) = (criterion.as_str(), matches!(criterion, Criterion::Ebic(_)));
    let others = FWER_OPTIONS.iter().chain(EBIC_OPTIONS.iter().filter(|_| !is_ebic));
    let unused = others.copied().filter(|option| args.has(option)).collect::<Vec<_>>().join(", ");
    let is_auto = select == "auto" && name != "size";
    require!(unused.is_empty() || is_auto, "selection by {name} has no use for {unused}");
    let doubt = doubt(&samples, name, &unused);

    fill_defaults(&criterion, args);
    let penalty = arguments::penalty(args, cov.names(), cov.size())?;
    let (problem, grid) = (Problem::new(cov, penalty)?, arguments::grid(args)?);
    let wants_refit = is_ebic && args.or("refit", false)?;
    let Network { solution, choice, path } =
        criterion.fit(&samples, &problem, &grid, &settings, caller.job)?;
    let refit =
        wants_refit.then(|| refit(&problem, &solution, &settings, caller.job)).transpose()?;
    Ok(choice_record(choice).with(record! {
        criterion: name,
        chosen: stored::points_record(vec![solution], problem.size()),
        refit: refit,
        fit: stored::fit_record(problem, &settings, path, doubt),
    }))
}

/// The search begins on the path that EBIC would have.
fn stepwise_network(
    caller: Caller,
    args: &mut Record,
    samples: &Samples,
    cov: Covariance,
    settings: &Settings,
) -> Result<Record> {
    for option in FWER_OPTIONS.iter().chain(&["threshold", "refit"]) {
        require!(!args.has(option), "stepwise selection has no use for {option}");
    }
    fill_defaults(&Criterion::Ebic(Ebic::default()), args);
    let (rule, penalty) =
        (stepping::rule(args)?, arguments::penalty(args, cov.names(), cov.size())?);
    let (problem, grid) = (Problem::new(cov, penalty)?, arguments::grid(args)?);
    rule.check(&problem)?;
    let path = crate::drive::path::solve(&problem, &grid, settings, caller.job)?;
    let choice = stepping::from_path(&rule, &problem, &path.solutions, settings, caller.job)?;
    let fit = stored::fit_record(problem, settings, path, arguments::doubt_about(samples));
    Ok(choice.with(record! { criterion: "stepwise", fit: fit }))
}

fn doubt(samples: &Samples, rule: &str, unused: &str) -> Option<String> {
    let ignored = || {
        format!(
            "select = \"auto\" took {rule} for this shape of data, which has no use for {unused}"
        )
    };
    arguments::doubt_about(samples).or((!unused.is_empty()).then(ignored))
}
