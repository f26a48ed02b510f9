//! Operations that fit, and that derive matrices from a fit.

use super::arguments::{self, Caller};
use super::stored;
use crate::analysis::{Adjust, Bootstrap, Stability};
use crate::drive::update;
use crate::input::{Record, Value, columns, record};
use crate::runtime::{Result, memory, require};
use crate::screen::Screening;
use crate::select::rules::cv::FOLDS;
use crate::select::{Ebic, Fwer, Rule, Stars};
use crate::{Estimation, Grid, Kind, Missing, Penalty, Problem, Settings, Solution};

pub fn defaults(_: Caller, _: &mut Record) -> Result<Record> {
    Ok(stored::settings_record(&Settings::default()).with(record! {
        kind: Kind::default().as_str(),
        missing: Missing::default().as_str(),
        max_levels: Estimation::default().max_levels,
        pseudocount: Estimation::default().pseudocount,
        n_rhos: Grid::default().n_rhos,
        rho_min_ratio: Grid::default().rho_min_ratio,
        penalize_diagonal: Penalty::default().penalize_diagonal,
        penalty: Penalty::default().reweighting.as_str(),
        cores: Settings::default().thread_count(),
        steps: STEPS,
        gamma: Ebic::default().gamma,
        alpha: Fwer::default().alpha,
        folds: FOLDS,
        rule: Rule::default().as_str(),
        n_subsamples: Stars::default().n_subsamples,
        instability: Stars::default().instability,
        n_resamples: Bootstrap::default().n_resamples,
        confidence: Bootstrap::default().confidence,
        min_correlation: Stability::default().min_correlation,
        adjust: Adjust::default().as_str(),
    }))
}

const STEPS: usize = 1;

/// With `rho` in place of `rhos`, it fits one penalty, and fails if that has no solution.
pub fn path(caller: Caller, args: &mut Record) -> Result<Record> {
    let single = args.or("single", false)?;
    let grid = if single {
        Grid::given([args.required::<f64>("rho")?])
    } else {
        arguments::grid(args, Grid::default())?
    };
    let settings = arguments::settings(args)?;
    grid.validate()?;
    settings.validate()?;
    let (problem, origin, doubt) = caller.problem(args, Some(&grid))?;
    let fit = crate::drive::path::solve(&problem, &grid, &settings, caller.job)?;
    if single {
        crate::drive::path::ensure_feasible(&fit)?;
    }
    Ok(stored::fit_record(problem, &settings, fit).with(origin).with(record! { doubt: doubt }))
}

/// The new matrix takes the old one's names and sample size unless it brings its own.
pub fn update(caller: Caller, args: &mut Record) -> Result<Record> {
    let (steps, settings) =
        (args.or("steps", STEPS)?, arguments::settings(&mut args.required("settings")?)?);
    let (old, solutions) = caller.fit(args)?;
    let options = args.part(arguments::READING).or_else(args.or("origin", Record::default())?);
    require!(!options.has("joint"), "one group of a joint fit cannot be updated: fit all again");
    let origin = stored::origin(&options, &Estimation::read(&options)?, None);
    let reading = if arguments::has_table(args) {
        options.with(record! { threads: settings.threads })
    } else {
        Record::default()
    };
    let (mut cov, _, doubt) = caller.covariance(args, &reading)?;
    update::check_size(&old, cov.size())?;
    match (old.cov.names.labels(), cov.names.labels()) {
        (Some(before), Some(now)) => {
            for (i, (before, now)) in before.iter().zip(now).enumerate() {
                require!(
                    before == now,
                    "variable {} is '{now}', but was '{before}' in the fit",
                    cov.names.number(i)
                );
            }
        }
        (Some(_), None) => cov.names = old.cov.names.clone(),
        (None, _) => {}
    }
    cov.n_samples = cov.n_samples.or(old.cov.n_samples);
    let new = Problem::new(cov, old.penalty.clone())?;
    let fit = update::solve(&old, &solutions, &new, steps, &settings, caller.job)?;
    if args.or("single", false)? {
        crate::drive::path::ensure_feasible(&fit)?;
    }
    Ok(stored::fit_record(new, &settings, fit).with(origin).with(record! { doubt: doubt }))
}

/// The penalties that a fit of these arguments would begin with.
pub fn grid(caller: Caller, args: &mut Record) -> Result<Record> {
    let (grid, problem) = (arguments::grid(args, Grid::default())?, caller.problem(args, None)?.0);
    grid.validate()?;
    let screening = Screening::new(&problem, &Settings::default(), caller.job)?;
    Ok(record! { rhos: grid.penalties(screening.rho_max) })
}

/// Validates a stored fit, and gives it back in normal form.
pub fn check(caller: Caller, args: &mut Record) -> Result<Record> {
    let settings = arguments::settings(&mut args.required("settings")?)?;
    settings.validate()?;
    Estimation::read(
        &args.part(arguments::READING).or_else(args.or("origin", Record::default())?),
    )?;
    let (problem, solutions) = caller.fit(args)?;
    let fit = crate::Path { solutions, note: args.optional("note")?, warning: None };
    Ok(stored::fit_record(problem, &settings, fit))
}

/// The dense matrix that a fit of these arguments would use.
pub fn matrix(caller: Caller, args: &mut Record) -> Result<Record> {
    let options = args.part(arguments::READING);
    let cov = caller.covariance(args, &options)?.0;
    Ok(record! { cov: cov.to_dense()?, n_samples: cov.n_samples() })
}

pub fn inverses(caller: Caller, args: &mut Record) -> Result<Record> {
    let solutions = stored::solutions(args)?;
    let sizes =
        solutions.iter().filter_map(|solution| Some(solution.precision.as_ref()?.size() as f64));
    let purpose = || format!("inverting {} precision matrices", solutions.len());
    memory::ensure(sizes.map(|p| 2.0 * p * p).sum(), purpose, "use the sparse precision instead")?;
    let invert = |solution: &Solution| {
        Ok(solution.precision.as_ref().map(|x| x.inverse_within(caller.job)).transpose()?.into())
    };
    Ok(record! { inverses: solutions.iter().map(invert).collect::<Result<Vec<Value>>>()? })
}

/// A row for each edge of each point, with indices from 0.
pub fn partial_correlations(_: Caller, args: &mut Record) -> Result<Record> {
    let mut edges = Vec::new();
    for (point, solution) in stored::solutions(args)?.iter().enumerate() {
        let (first, own) = (edges.len(), solution.precision.iter());
        let narrow = |(i, j, weight)| (point as i32, i as i32, j as i32, weight);
        edges.extend(own.flat_map(|x| x.partial_correlations()).map(narrow));
        edges[first..].sort_by_key(|edge| edge.1);
    }
    Ok(columns!(edges, |edge| { point: edge.0, from: edge.1, to: edge.2, weight: edge.3 }))
}

/// `tr(SX) − log det X` for another matrix S, at each point.
pub fn losses(caller: Caller, args: &mut Record) -> Result<Record> {
    let ((problem, solutions), other) =
        (caller.fit(args)?, caller.covariance(args, &Record::default())?.0);
    require!(other.size() == problem.size(), "the matrix does not have the fit's variables");
    let loss = |solution: &Solution| match &solution.precision {
        Some(x) => {
            x.trace_with(|i, j| other.entry(i, j))
                - x.log_det(&problem, solution.rho, solution.objective)
        }
        None => f64::INFINITY,
    };
    Ok(record! { losses: solutions.iter().map(loss).collect::<Vec<_>>() })
}

pub fn random_precision(_: Caller, args: &mut Record) -> Result<Record> {
    let (p, density, seed): (_, _, usize) =
        (args.required("p")?, args.required("density")?, args.required("seed")?);
    Ok(record! { precision: crate::random_precision(p, density, seed as u64)? })
}
