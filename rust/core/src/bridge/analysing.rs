//! What follows a network: its centralities, and the analyses that refit it, each named by `scheme`.

use super::arguments::Caller;
use super::options::Options;
use super::selecting::{Warnings, rows_value, selection};
use super::variables::{self, Variables};
use super::{comparing, describing, scheduling};
use crate::analysis::overall::Overall;
use crate::analysis::{
    self, Analysis, Bootstrap, Comparison, Edge, Index, Observing, PATHS_OFTEN, PATHS_ONCE,
    Stability,
};
use crate::input::joint::Partition;
use crate::input::{Record, Value, record};
use crate::resample::{Resamples, Scheme};
use crate::runtime::{Result, invalid, require};
use crate::select::{Network, Recipe, Refit, Refits};
use crate::{Estimation, Grid, Precision, Samples, Table};

pub fn indices(args: &mut Record, with_paths: bool) -> Result<Vec<Index>> {
    let Some(names) = args.optional::<Vec<String>>("indices")? else {
        return Ok(if with_paths { Index::ALL.into() } else { Index::SUMS.into() });
    };
    if names == ["all"] {
        return Ok(Index::ALL.into());
    }
    require!(!names.is_empty(), "indices must name at least one index");
    let mut indices = Vec::new();
    for name in names {
        let index = name.parse()?;
        require!(!indices.contains(&index), "indices names {name} twice");
        indices.push(index);
    }
    Ok(indices)
}

/// The same with the `groups`, which bring the bridge indices unless some are named.
fn indices_between(
    args: &mut Record,
    with_paths: bool,
    variables: &Variables,
) -> Result<(Vec<Index>, Vec<Option<usize>>)> {
    let adds_bridges = args.has("groups") && !args.has("indices");
    let mut indices = indices(args, with_paths)?;
    indices.extend(Index::BRIDGES.into_iter().filter(|_| adds_bridges));
    Ok((indices, variables.groups(args.optional("groups")?)?.of))
}

fn by_index(indices: &[Index], values: impl IntoIterator<Item = impl Into<Value>>) -> Record {
    Record(indices.iter().zip(values).map(|(i, value)| (i.as_str().into(), value.into())).collect())
}

/// A field for each index.
pub fn centrality(caller: Caller, args: &mut Record) -> Result<Record> {
    let (x, variables) = variables::network(caller, args)?;
    let (indices, groups) = indices_between(args, x.size() <= PATHS_ONCE, &variables)?;
    Ok(by_index(&indices, analysis::centralities_between(&x, &indices, &groups, caller.job)?))
}

/// The arguments of a call that resamples, whether it leads the work or fits a batch of it.
pub struct Request {
    pub table: Table,
    pub options: Options,
    pub seed: u64,
    /// For a comparison. With `pair`, a batch has those two groups alone.
    pub partition: Option<Partition>,
}

impl Request {
    pub fn read(caller: Caller, args: &mut Record) -> Result<Self> {
        let seed = args.copy::<usize>("seed")?.unwrap_or_default() as u64;
        // A selection's rule keeps the seed that it had.
        if args.has("scheme") && matches!(args.get("select"), Value::Record(_)) {
            args.take("seed");
        }
        // Without a rule, the bootstrap is of EBIC's choice on a path.
        let is_plain = args.peek("scheme") == "bootstrap".into() && !args.has("select");
        // A comparison has an `adjust` of its own.
        let is_comparison = args.peek("scheme") == "comparison".into();
        let adjust = args.part(is_comparison.then_some("adjust"));
        let mut options = Options::take(args)?;
        *args = adjust.or_else(std::mem::take(args));
        if is_plain {
            options.0 = options.0.or_else(record! { select: "ebic", on_path: true, threads: 1.0 });
        }
        if !is_comparison {
            return Ok(Self {
                table: caller.table(args, &options.0)?,
                options,
                seed,
                partition: None,
            });
        }
        let paired = args.copy("paired")?.unwrap_or(false);
        let (mut table, mut partition) = caller.grouped(args, &options.0, paired)?;
        if let Some(&[a, b]) = args.optional::<Vec<usize>>("pair")?.as_deref() {
            (table, partition) = partition.pair(&table, [a, b]);
        }
        Ok(Self { table, options, seed, partition: Some(partition) })
    }

    pub fn recipe(&self, args: &mut Record) -> Result<Recipe> {
        self.options.recipe(args, &self.table.names, self.table.values.ncols())
    }
}

/// An analysis as its options and its outcome cross the bridge.
pub trait Bridged: Analysis + Sized {
    /// Whether the result lists the rows of each resample.
    const LISTS_ROWS: bool = true;

    fn read(args: &mut Record, request: &Request) -> Result<Self>;

    fn write(&self, outcome: Self::Outcome) -> Record;
}

/// Calls a function that is generic over the analysis.
macro_rules! by_scheme {
    ($function:ident, $caller:expr, $args:expr) => {
        match $args.copy::<String>("scheme")?.unwrap_or_default().as_str() {
            "bootstrap" => $function::<Bootstrap>($caller, $args),
            "stability" => $function::<Stability>($caller, $args),
            "comparison" if $args.has("is_overall") => $function::<Overall>($caller, $args),
            "comparison" => $function::<Comparison>($caller, $args),
            other => Err(invalid!("there is no scheme {other}")),
        }
    };
}

/// The analysis's outcome, with the `selections` of its tables.
pub fn study(caller: Caller, args: &mut Record) -> Result<Record> {
    fn run<A: Bridged>(caller: Caller, args: &mut Record) -> Result<Record> {
        let has_rule = args.has("select") || A::LISTS_ROWS;
        let request = Request::read(caller, args)?;
        let (analysis, recipe) = (A::read(args, &request)?, request.recipe(args)?);
        if has_rule {
            analysis::check(&recipe)?;
        }
        let (options, seed, mut warnings) =
            (request.options.clone(), request.seed, Warnings::default());
        let drawing = (seed, Some(caller.workers));
        let (study, samples) =
            analysis::of_table(&analysis, request.table, &recipe, drawing, caller.job)?;
        warnings.add(study.doubt, [study.warning, None, None]);
        let selections = selections(study.networks, &options, caller, &mut warnings)?;
        let lists_rows = A::LISTS_ROWS && args.or("lists_rows", true)?;
        let rows = lists_rows.then(|| Resamples { of: &samples, scheme: &analysis, seed }.rows());
        let resamples = rows.transpose()?.map(|rows| rows_value(rows, caller.base));
        let shared =
            record! { selections: selections, statuses: study.statuses, resamples: resamples };
        Ok(analysis.write(study.outcome).with(shared).with(warnings.into()))
    }
    match args.peek("scheme") == "comparison".into() {
        true => comparing::study(caller, args),
        false => by_scheme!(run, caller, args),
    }
}

pub fn selections(
    networks: Vec<Network>,
    options: &Options,
    caller: Caller,
    warnings: &mut Warnings,
) -> Result<Vec<Value>> {
    networks.into_iter().map(|one| Ok(selection(one, options, caller, warnings)?.into())).collect()
}

/// Whether a resample of the bootstrap `is_slow`: whether it takes more than so many `seconds`.
pub fn trial(caller: Caller, args: &mut Record) -> Result<Record> {
    let (request, seconds) = (Request::read(caller, args)?, args.required("seconds")?);
    let recipe = request.recipe(args)?;
    analysis::check(&recipe)?;
    let samples = Samples::of(request.table, &recipe.estimation)?;
    Ok(record! { is_slow: analysis::is_slow(&recipe, &samples, seconds, caller.job)? })
}

/// The `rows` that define each resample, so that tests can do any of them again.
pub fn plan(caller: Caller, args: &mut Record) -> Result<Record> {
    fn run<A: Bridged>(caller: Caller, args: &mut Record) -> Result<Record> {
        let request = Request::read(caller, args)?;
        let scheme: &dyn Scheme = &A::read(args, &request)?;
        let of = &Samples::of(request.table, &Estimation::read(&request.options.0)?)?;
        Ok(
            record! { rows: rows_value(Resamples { of, scheme, seed: request.seed }.rows()?, caller.base) },
        )
    }
    by_scheme!(run, caller, args)
}

/// The replicates of one batch: of the analysis, or without a `scheme` of the rule's own resamples.
pub fn resample(caller: Caller, args: &mut Record) -> Result<Record> {
    fn run<A: Bridged>(caller: Caller, args: &mut Record) -> Result<Record> {
        let request = Request::read(caller, args)?;
        let analysis = A::read(args, &request)?;
        let precision = |value: Value| {
            let mut x: Record = value.to("each of observed")?;
            let rows = x.required::<Vec<usize>>("rows")?.into_iter().map(|row| row as u32);
            Precision::from_parts(x.required("starts")?, rows.collect(), x.required("values")?)
        };
        let networks = args.required::<Vec<Value>>("observed")?.into_iter().map(precision);
        let observed = analysis.observe(&networks.collect::<Result<Vec<_>>>()?, caller.job)?;
        batch(request, Some(&Observing(&analysis, observed)), caller, args)
    }
    // The other workers have the other cores.
    *args = record! { threads: 1.0 }.or_else(std::mem::take(args));
    match args.has("scheme") {
        true => by_scheme!(run, caller, args),
        false => batch(Request::read(caller, args)?, None, caller, args),
    }
}

fn batch(
    mut request: Request,
    analysis: Option<&dyn Refit>,
    caller: Caller,
    args: &mut Record,
) -> Result<Record> {
    request.options = request.options.settled(args.or("settled", Record::default())?)?.0;
    let recipe = &mut request.recipe(args)?;
    if let Some(rhos) = args.optional::<Vec<f64>>("shared_rhos")? {
        recipe.grid = Grid::given(rhos);
    }
    let refit = analysis.or(recipe.rule.resampling());
    let refit = refit.ok_or_else(|| invalid!("this rule has no resamples"))?;
    let seed = if analysis.is_some() { request.seed } else { recipe.seed };
    let samples = &Samples::of(request.table, &recipe.estimation)?;
    let (indices, round) =
        (args.required("first")?..args.required("end")?, scheduling::round(args, caller.base)?);
    let refits = Refits { recipe, refit, samples, seed, workers: None };
    Ok(scheduling::replicates_record(refits.batch(indices, round, &|_| Ok(()), caller.job)?))
}

impl Bridged for Bootstrap {
    const LISTS_ROWS: bool = false;

    fn read(args: &mut Record, _: &Request) -> Result<Self> {
        Ok(Self {
            n_resamples: args.or("n_resamples", Self::default().n_resamples)?,
            confidence: args.or("confidence", Self::default().confidence)?,
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        let column = |get: fn(&Edge) -> f64| found.edges.iter().map(get).collect::<Vec<_>>();
        let (from, to): (Vec<usize>, Vec<usize>) = found.edges.iter().map(|edge| edge.pair).unzip();
        let edges = record! {
            from: from,
            to: to,
            weight: column(|edge| edge.estimate),
            frequency: column(|edge| edge.frequency),
            lower: column(|edge| edge.interval[0]),
            upper: column(|edge| edge.interval[1]),
        };
        let resampled = describing::resampled_record(found.resampled);
        record! { edges: edges, rhos: found.rhos, resampled: resampled }
    }
}

impl Bridged for Stability {
    fn read(args: &mut Record, request: &Request) -> Result<Self> {
        let p = request.table.values.ncols();
        let variables = Variables::new(request.table.names.clone(), p)?;
        let (indices, groups) = indices_between(args, p <= PATHS_OFTEN, &variables)?;
        Ok(Self {
            n_resamples: args.or("n_resamples", Self::default().n_resamples)?,
            min_correlation: args.or("min_correlation", Self::default().min_correlation)?,
            indices,
            groups,
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        record! {
            coefficients: by_index(&self.indices, found.coefficients),
            correlations: by_index(&self.indices, found.correlations),
            dropped: found.dropped,
        }
    }
}
