//! Operations that choose a penalty. A resampling `scheme` runs as `plan`, then `resample` on
//! any batches in any order, with `merge` to keep their tallies small, then `conclude`.

use super::codec::{self, Caller};
use super::value::{Record, Value, record};
use crate::input::covariance::Samples;
use crate::output::Status;
use crate::runtime::{Result, invalid, require};
use crate::selection::cv::{self, Fold, Rule};
use crate::selection::ebic::{self, Ebic};
use crate::selection::{Choice, Study, bootstrap, stars};

/// `rescale` is on unless the call is `exact`, which is `EBICglasso`'s and keeps qgraph's score.
fn ebic_rule(args: &mut Record, exact: bool) -> Result<Ebic> {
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

fn choice_record(choice: Choice) -> Record {
    record! {
        index: choice.index,
        scores: choice.scores,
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
    let settings = codec::settings(&mut args.required("settings")?)?;
    let (problem, mut solutions) = caller.fit(args)?;
    if exact {
        rule.tighten(&problem, &mut solutions, &settings, caller.job)?;
    }
    let (choice, chosen) = rule.choose(&problem, &solutions, caller.job)?;
    let mut refit = None;
    if let Some(x) = chosen.precision.as_ref().filter(|_| wants_refit) {
        let (constrained, fit) = ebic::refit(&problem, x, &settings, caller.job)?;
        refit = Some(codec::fit_record(constrained, &settings, fit, None));
    }
    let mut scored = None;
    if args.or("all_scored", false)? {
        let each = solutions
            .iter()
            .map(|point| Ok(rule.as_scored(&problem, point, caller.job)?.into_owned()));
        scored = Some(codec::points_record(each.collect::<Result<_>>()?, problem.size()));
    }
    let chosen = codec::points_record(vec![chosen], problem.size());
    Ok(choice_record(choice).with(record! { chosen: chosen, refit: refit, scored: scored }))
}

enum Scheme {
    Cv(Rule),
    Stars { count: usize, instability: f64 },
    Bootstrap { count: usize, confidence: f64, rule: Ebic },
}

fn scheme(args: &mut Record) -> Result<Scheme> {
    match args.required::<String>("scheme")?.as_str() {
        "cv" => Ok(Scheme::Cv(args.choice("rule")?)),
        "stars" => {
            let count = args.or("n_subsamples", stars::SUBSAMPLES)?;
            let instability = args.or("instability", stars::INSTABILITY)?;
            stars::validate(count, instability)?;
            Ok(Scheme::Stars { count, instability })
        }
        "bootstrap" => {
            let count = args.or("n_resamples", bootstrap::RESAMPLES)?;
            let confidence = args.or("confidence", bootstrap::CONFIDENCE)?;
            bootstrap::validate(count, confidence)?;
            Ok(Scheme::Bootstrap { count, confidence, rule: ebic_rule(args, false)? })
        }
        other => Err(invalid!("there is no scheme {other}")),
    }
}

/// `folds` is a count, a label for each row, or a list of held-out rows or of (training,
/// held-out) pairs.
fn folds(caller: Caller, args: &mut Record, samples: &Samples, seed: u64) -> Result<Vec<Fold>> {
    let rows = |value: Value| {
        let (first, n) = (caller.base, samples.given_rows);
        let numbers: Vec<usize> = value.to("the rows of each of folds")?;
        let outside = numbers.iter().find(|&&number| !(first..first + n).contains(&number));
        require!(
            outside.is_none(),
            "folds holds row {}, but data has {n} rows",
            outside.unwrap_or(&0)
        );
        Ok(numbers.into_iter().map(|number| number - first).collect())
    };
    let fold = |value: Value| match value {
        Value::List(pair) => {
            let [train, test] =
                pair.try_into().map_err(|_| invalid!("folds must hold (train, test) pairs"))?;
            Ok(Fold { train: rows(train)?, test: rows(test)? })
        }
        test => Ok(Fold::holding_out(rows(test)?, samples)),
    };
    let folds = match args.take("folds") {
        Value::Null => Fold::random(samples, cv::FOLDS, seed)?,
        Value::Texts(labels) => Fold::labelled(samples, &labels)?,
        Value::List(list) => list.into_iter().map(fold).collect::<Result<_>>()?,
        count => Fold::random(samples, count.to("folds")?, seed)?,
    };
    require!(!folds.is_empty(), "folds is empty");
    folds.iter().try_for_each(Fold::validate)?;
    Ok(folds)
}

/// Validates a scheme. Gives its number of resamples and, if `rows` is set, the caller's numbers
/// of the rows in each: the held-out ones for cross-validation.
pub fn plan(caller: Caller, args: &mut Record) -> Result<Record> {
    let (scheme, seed) = (scheme(args)?, args.required::<usize>("seed")? as u64);
    let (samples, wants_rows) = (caller.samples(args)?, args.or("rows", false)?);
    let drawn = |count: usize, draw: fn(&Samples, u64, usize) -> Vec<usize>| {
        let rows =
            |index| draw(&samples, seed, index).into_iter().map(|k| samples.rows[k]).collect();
        (count, (0..if wants_rows { count } else { 0 }).map(rows).collect::<Vec<Vec<usize>>>())
    };
    let (count, rows) = match scheme {
        Scheme::Cv(_) => {
            let folds = folds(caller, args, &samples, seed)?;
            (folds.len(), folds.into_iter().map(|fold| fold.test).collect())
        }
        Scheme::Stars { count, .. } => drawn(count, stars::subsample),
        Scheme::Bootstrap { count, .. } => drawn(count, bootstrap::draw),
    };
    let numbered =
        |rows: Vec<usize>| rows.into_iter().map(|row| row + caller.base).collect::<Vec<_>>().into();
    Ok(record! { count: count, rows: rows.into_iter().map(numbered).collect::<Vec<Value>>() })
}

/// The tally of resamples `first..end`.
pub fn resample(caller: Caller, args: &mut Record) -> Result<Record> {
    let (scheme, seed) = (scheme(args)?, args.required::<usize>("seed")? as u64);
    let (batch, job) = (args.required("first")?..args.required("end")?, caller.job);
    let samples = caller.samples(args)?;
    let penalty = codec::penalty(args, &samples.names, samples.columns().count())?;
    let study = Study {
        samples,
        penalty,
        grid: codec::grid(args)?,
        settings: codec::settings(args)?,
        seed,
    };
    let tally = match scheme {
        Scheme::Cv(_) => {
            let folds = folds(caller, args, &study.samples, seed)?;
            study.tally(batch, job, |k, tally| cv::resample(&study, &folds[k], k, tally, job))
        }
        Scheme::Stars { .. } => {
            study.tally(batch, job, |k, tally| stars::resample(&study, k, tally, job))
        }
        Scheme::Bootstrap { rule, .. } => {
            study.tally(batch, job, |k, tally| bootstrap::resample(&study, rule, k, tally, job))
        }
    };
    Ok(codec::tally_record(tally?))
}

pub fn merge(_: Caller, args: &mut Record) -> Result<Record> {
    Ok(codec::tally_record(codec::tally(args)?))
}

/// `points` is the path of all the data; for the bootstrap, its chosen point.
pub fn conclude(_: Caller, args: &mut Record) -> Result<Record> {
    let (scheme, tally) = (scheme(args)?, codec::tally(args)?);
    let (total, solutions): (usize, _) =
        (args.required("count")?, codec::solutions(args.required("points")?)?);
    let first = solutions.iter().find_map(|solution| solution.precision.as_ref());
    let status =
        |k| tally.failures.get(&k).map_or(Status::Converged.as_str().into(), |f| f.0.clone());
    let doubt = tally.doubt(match scheme {
        Scheme::Cv(_) => "folds",
        Scheme::Stars { .. } => "subsamples",
        Scheme::Bootstrap { .. } => "resamples",
    });
    let result = match scheme {
        Scheme::Cv(rule) => {
            let (choice, errors) = cv::choose(&solutions, &tally, total, rule)?;
            choice_record(choice).with(record! { standard_errors: errors })
        }
        Scheme::Stars { instability, .. } => {
            let p = first.map_or(1, |x| x.size());
            choice_record(stars::choose(&solutions, &tally, p, total, instability)?)
        }
        Scheme::Bootstrap { confidence, .. } => {
            let estimate =
                first.ok_or_else(|| invalid!("the fit to all the data has no precision"))?;
            let edges = bootstrap::summarise(estimate, &tally, total, confidence)?;
            let column =
                |get: fn(&bootstrap::Edge) -> f64| edges.iter().map(get).collect::<Vec<_>>();
            record! {
                from: edges.iter().map(|edge| edge.pair.0).collect::<Vec<_>>(),
                to: edges.iter().map(|edge| edge.pair.1).collect::<Vec<_>>(),
                weight: column(|edge| edge.estimate),
                frequency: column(|edge| edge.frequency),
                lower: column(|edge| edge.interval[0]),
                upper: column(|edge| edge.interval[1]),
                rhos: tally.group(0).map(|(_, rho)| rho).collect::<Vec<_>>(),
                warning: tally.summary(total, "resamples"),
            }
        }
    };
    Ok(result
        .with(record! { doubt: doubt, statuses: (0..total).map(status).collect::<Vec<String>>() }))
}
