//! What only R's replacements for glasso and qgraph need.

use super::arguments::{self, Caller};
use super::selecting::Warnings;
use super::stored;
use crate::input::{Record, Value, record};
use crate::runtime::{Result, invalid, require};
use crate::select::{Ebic, Network, Recipe, Source};
use crate::solve::dense::regressions;
use crate::stepwise::{Outcome, Start, Stepwise};

pub fn regressions(caller: Caller, args: &mut Record) -> Result<Record> {
    let (rhos, problem): (Vec<f64>, _) = (args.required("rhos")?, caller.problem(args, None)?.0);
    let matrices = regressions::regressions(&problem, &rhos, caller.job)?;
    Ok(record! { coefficients: matrices.into_iter().map(Value::from).collect::<Vec<_>>() })
}

/// The choice on an earlier fit by qgraph's score. `chosen` is the solution after any threshold or
/// refit, and `scored`, if asked for, has every point after the threshold.
pub fn ebic(caller: Caller, args: &mut Record) -> Result<Record> {
    let (count_diagonal, n) = (args.or("count_diagonal", false)?, args.optional("n")?);
    let rule = Ebic { count_diagonal, n, rescale: false, ..Ebic::read(args)? };
    let settings = arguments::settings(&mut args.required("settings")?)?;
    let (problem, solutions) = caller.fit(args)?;
    let recipe = Recipe { penalty: problem.penalty.into(), settings, ..Recipe::new(rule) };
    let source = Source { earlier: Some(&solutions), ..Source::new(&recipe, None, caller.job) };
    let Network { solution, choice, path, problem, .. } = source.fit(problem.cov)?;
    let mut scored = None;
    if args.or("all_scored", false)? {
        let each = path.solutions.iter();
        let each = each.map(|point| Ok(rule.as_scored(&problem, point, caller.job)?.into_owned()));
        scored = Some(stored::points_record(each.collect::<Result<_>>()?, problem.size()));
    }
    let mut warnings = Warnings::default();
    warnings.add([], [choice.warning, choice.grid_warning, choice.empty_warning]);
    let chosen = stored::points_record(vec![solution], problem.size());
    let (scores, at_grid_end) = (choice.scores, choice.at_grid_end);
    let found =
        record! { scores: scores, at_grid_end: at_grid_end, chosen: chosen, scored: scored };
    Ok(found.with(warnings.into()))
}

/// The fit's `points`, and qgraph's `criterion`. `start` is a name, or a matrix of weights.
pub fn mod_select(caller: Caller, args: &mut Record) -> Result<Record> {
    let rule = Stepwise {
        criterion: args.choice("criterion")?,
        n: Some(args.required("n")?),
        toggle: args.required("stepwise")?,
        consider: args.choice("considerPerStep")?,
        check_definite: args.required("checkPD")?,
        gamma: args.required("gamma")?,
    };
    let (settings, problem) = (arguments::settings(args)?, caller.problem(args, None)?.0);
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
