//! Stepwise selection, from a path or as qgraph's `ggmModSelect`.

use super::arguments::{self, Caller};
use super::stored;
use crate::input::{Record, Value, record};
use crate::runtime::{Job, Result, invalid, require};
use crate::stepwise::{Outcome, Start, Stepwise};
use crate::{Problem, Settings, Solution};

pub fn rule(args: &mut Record) -> Result<Stepwise> {
    Ok(Stepwise { gamma: args.or("gamma", Stepwise::default().gamma)?, ..Stepwise::default() })
}

/// A choice on an earlier fit.
pub fn stepwise(caller: Caller, args: &mut Record) -> Result<Record> {
    let (rule, settings) = (rule(args)?, arguments::settings(&mut args.required("settings")?)?);
    let (problem, solutions) = caller.fit(args)?;
    from_path(&rule, &problem, &solutions, &settings, caller.job)
}

/// The choice is of the point where the search began, and `refit` is where it ended.
pub fn from_path(
    rule: &Stepwise,
    problem: &Problem,
    solutions: &[Solution],
    settings: &Settings,
    job: &Job,
) -> Result<Record> {
    let mut found = rule.run(problem, Start::Path(solutions), settings, job)?;
    found.fit.warning = None;
    Ok(record! {
        index: found.start_index,
        scores: found.start_scores,
        score: found.score,
        standard_errors: Value::Null,
        at_grid_end: false,
        warning: found.warning,
        empty_warning: found.empty_warning,
        chosen: stored::points_record(vec![solutions[found.start_index].clone()], problem.size()),
        refit: stored::fit_record(found.problem, settings, found.fit, None),
    })
}

/// The fit's `points`, and qgraph's `criterion`. `start` is a name, or a matrix of weights.
pub fn mod_select(caller: Caller, args: &mut Record) -> Result<Record> {
    let rule = Stepwise {
        criterion: args.choice("criterion")?,
        n: Some(args.required("n")?),
        toggle: args.required("stepwise")?,
        consider: args.choice("considerPerStep")?,
        check_definite: args.required("checkPD")?,
        ..rule(args)?
    };
    let (settings, (problem, _)) = (arguments::settings(args)?, caller.problem(args)?);
    let (p, pairs): (_, Vec<_>);
    let start = match args.take("start") {
        Value::Text(name) if name == "glasso" => Start::Glasso,
        Value::Text(name) if name == "empty" => Start::Empty,
        Value::Text(name) if name == "full" => Start::Full,
        Value::Matrix(graph) => {
            p = problem.size();
            let (rows, columns) = graph.dim();
            require!((rows, columns) == (p, p), "start must be {p} x {p}, not {rows} x {columns}");
            require!(!graph.iter().any(|x| x.is_nan()), "start has a missing value");
            let all = (0..p).flat_map(|j| (0..j).map(move |i| (i, j)));
            pairs = all.filter(|&(i, j)| graph[(i, j)] != 0.0 || graph[(j, i)] != 0.0).collect();
            Start::Graph(&pairs)
        }
        other => {
            let found = other.described();
            return Err(invalid!(
                r#"start must be "glasso", "empty", "full" or a matrix, not {found}"#
            ));
        }
    };
    let Outcome { fit, qgraph_score, warning, empty_warning, .. } =
        rule.run(&problem, start, &settings, caller.job)?;
    Ok(record! {
        points: stored::points_record(fit.solutions, problem.size()),
        criterion: qgraph_score,
        warning: warning,
        empty_warning: empty_warning,
    })
}
