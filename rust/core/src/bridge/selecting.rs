//! Operations that choose a network, and a chosen one as a record.

use super::arguments::{self, Caller};
use super::options::Options;
use super::stored;
use crate::input::{Record, Value, columns, record};
use crate::runtime::Result;
use crate::select::{EdgeTests, Network, Recipe, Source};
use crate::{Covariance, Grid, Kind, Path, Samples};

/// A call's recipe, and what it is to fit.
struct Input {
    options: Options,
    recipe: Recipe,
    cov: Covariance,
    samples: Option<Samples>,
    doubts: Vec<String>,
}

impl Input {
    fn read(caller: Caller, args: &mut Record) -> Result<Self> {
        arguments::find_matrix(args)?;
        let mut options = Options::take(args)?;
        if !args.has("cov") {
            let table = caller.table(args, &options.0)?;
            let recipe = options.recipe(args, &table.names, table.values.ncols())?;
            let (recipe, samples, doubts) = recipe.read(table)?;
            let cov = samples.estimate(caller.job)?;
            return Ok(Self { options, recipe, cov, samples: Some(samples), doubts });
        }
        options.0 = record! { from_matrix: true }.or_else(options.0);
        // `path` alone takes a matrix as it is.
        let is_scaled = !options.0.has("on_path") && options.0.peek("kind") != "covariance".into();
        args.set(record! { to_correlation: is_scaled });
        let cov = caller.covariance(args, &options.0)?.0;
        let recipe = options.recipe(args, cov.names(), cov.size())?;
        Ok(Self { options, recipe, cov, samples: None, doubts: Vec::new() })
    }
}

/// From a table, or from `cov`, to a selection.
pub fn network(caller: Caller, args: &mut Record) -> Result<Record> {
    let Input { options, recipe, cov, samples, doubts } = Input::read(caller, args)?;
    let source = Source::new(&recipe, samples.as_ref(), caller.job);
    let network = Source { workers: Some(caller.workers), ..source }.fit(cov)?;
    let mut warnings = Warnings::default();
    warnings.add(doubts, Default::default());
    Ok(selection(network, &options, caller, &mut warnings)?.with(warnings.into()))
}

/// From the same, with the options of the rule `"fdr"`, to the table `edges` of its tests.
pub fn edge_tests(caller: Caller, args: &mut Record) -> Result<Record> {
    let Input { mut options, recipe, cov, samples, doubts } = Input::read(caller, args)?;
    let source = Source::new(&recipe, samples.as_ref(), caller.job);
    let (rule, mut warnings) = (EdgeTests::read(&mut options.0)?, Warnings::default());
    let margins = rule.margins(recipe.sized(cov)?, &source)?;
    let tests = rule.test(&margins, false, caller.job)?;
    warnings.add(doubts.into_iter().chain(margins.doubts), Default::default());
    let edges = columns!(tests, |test| {
        from: test.pair.0,
        to: test.pair.1,
        weight: test.estimate,
        lower: test.interval[0],
        upper: test.interval[1],
        p_value: test.p_value,
        p_adjusted: test.p_adjusted,
    });
    let method = record! {
        is_exact: EdgeTests::is_exact(&margins.cov),
        is_on_scores: margins.recipe.estimation.kind == Some(Kind::Nonparanormal),
    };
    Ok(record! { edges: edges }.with(method).with(warnings.into()))
}

/// A selection on an earlier fit, by the rule among the arguments. It comes without that `fit`.
pub fn choose(caller: Caller, args: &mut Record) -> Result<Record> {
    let (problem, solutions) = caller.fit(args)?;
    let mut origin = args.or("origin", Record::default())?;
    let path = Path { solutions, note: args.optional("note")?, warning: None };
    // A slice of a path, like an update of it, has only its penalties in common with the grid.
    let rhos = path.rhos();
    let grid = arguments::grid(&mut origin.clone(), Grid::default())?.penalties(rhos[0]);
    if !origin.has("n_rhos") || !grid.starts_with(&rhos) || (grid != rhos && path.note.is_none()) {
        origin = record! { rhos: rhos }.or_else(origin);
    }
    let own = record! { on_path: true, penalize_diagonal: problem.penalty.penalize_diagonal };
    let own = own.or_else(stored::reweighting(&problem.penalty));
    let mut args =
        own.or_else(origin).or_else(args.required("settings")?).or_else(std::mem::take(args));
    let options = Options::take(&mut args)?;
    let mut recipe = options.recipe(&mut args, problem.cov.names(), problem.size())?;
    recipe.penalty = problem.penalty.into();
    let source = Source::new(&recipe, None, caller.job);
    let mut network = Source { earlier: Some(&path.solutions), ..source }.fit(problem.cov)?;
    network.path.solutions.clear();
    let mut warnings = Warnings::default();
    let mut record = selection(network, &options, caller, &mut warnings)?;
    record.take("fit");
    Ok(record.with(warnings.into()))
}

/// What a call has to say, by the class of warning that a front end gives it.
#[derive(Default)]
pub struct Warnings([Vec<String>; 4]);

impl Warnings {
    pub fn add(&mut self, doubts: impl IntoIterator<Item = String>, others: [Option<String>; 3]) {
        let others = (1..).zip(others).filter_map(|(class, text)| Some((class, text?)));
        for (class, text) in doubts.into_iter().map(|doubt| (0, doubt)).chain(others) {
            if !self.0[class].contains(&text) {
                self.0[class].push(text);
            }
        }
    }
}

impl From<Warnings> for Record {
    fn from(warnings: Warnings) -> Self {
        let [doubt, warning, grid, empty] =
            warnings.0.map(|texts| texts.into_iter().reduce(|a, b| format!("{a} {b}")));
        record! { doubt: doubt, warning: warning, grid_warning: grid, empty_warning: empty }
    }
}

/// Rows by the caller's numbers.
pub fn rows_value(rows: Vec<Vec<usize>>, base: usize) -> Value {
    let numbered = |rows: Vec<usize>| Vec::from_iter(rows.into_iter().map(|row| row + base)).into();
    Value::List(rows.into_iter().map(numbered).collect())
}

/// `chosen` has the fields in which the solution's fit differs from the path's `fit`.
pub fn selection(
    network: Network,
    options: &Options,
    caller: Caller,
    warnings: &mut Warnings,
) -> Result<Record> {
    let Network { solution, choice, path, problem, recipe, .. } = network;
    let (options, unused) = options.settled(recipe.settled())?;
    let doubts = network.doubts.into_iter().chain(unused);
    warnings.add(doubts, [choice.warning, choice.grid_warning, choice.empty_warning]);
    let constrained = network.constrained.map(stored::problem_record);
    let points = stored::points_record(vec![solution], problem.size());
    let origin = stored::origin(&options.0, &recipe.estimation, Some(&recipe.grid));
    Ok(record! {
        criterion: recipe.rule.name(),
        index: choice.index,
        scores: choice.scores,
        score: network.score,
        standard_errors: choice.standard_errors,
        at_grid_end: choice.at_grid_end,
        resamples: network.resamples.map(|rows| rows_value(rows, caller.base)),
        statuses: network.statuses,
        chosen: record! { points: points }.or_else(record! { problem: constrained }),
        fit: stored::fit_record(problem, &recipe.settings, path).with(origin),
        recipe: options.remembered(&recipe),
    })
}
