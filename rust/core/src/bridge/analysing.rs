//! What follows a network: its centralities, and the analyses that refit it, each named by `scheme`.

use super::arguments::Caller;
use super::options::Options;
use super::selecting::{Warnings, rows_value, selection};
use super::variables::{self, Variables};
use super::{comparing, describing, scheduling};
use crate::analysis::overall::Overall;
use crate::analysis::{self, Analysis, Bootstrap, Comparison, Index, Stability, Study};
use crate::analysis::{PATHS_OFTEN, PATHS_ONCE};
use crate::input::joint::Partition;
use crate::input::{Record, Value, columns, record};
use crate::resample::{Resample, Resamples, Scheme};
use crate::runtime::{Result, invalid, require};
use crate::select::{Network, Recipe, Refit};
use crate::{Precision, Samples, Table};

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
    pub recipe: Recipe,
    pub seed: u64,
    /// Without a rule, the bootstrap is of EBIC's choice on a path, and may be given `n_samples`.
    is_plain: bool,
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
        let is_plain = args.peek("scheme") == "bootstrap".into() && !args.has("select");
        // A comparison has an `adjust` of its own.
        let is_comparison = args.peek("scheme") == "comparison".into();
        let adjust = args.part(is_comparison.then_some("adjust"));
        let mut options = Options::take(args)?;
        args.set(adjust);
        if is_plain {
            options.0 = options.0.or_else(record! { select: "ebic", on_path: true, threads: 1.0 });
        }
        let (table, partition) = if is_comparison {
            let (table, partition) = caller.grouped(args, &options.0)?;
            let (table, partition) = match args.optional::<Vec<usize>>("pair")?.as_deref() {
                Some(&[a, b]) => partition.pair(&table, [a, b]),
                _ => (table, partition),
            };
            (table, Some(partition))
        } else {
            (caller.table(args, &options.0)?, None)
        };
        if let Some(settled) = args.optional("settled")? {
            options = options.settled(settled)?.0;
        }
        let recipe = options.recipe(args, &table.names, table.values.ncols())?;
        Ok(Self { table, options, recipe, seed, is_plain, partition })
    }

    pub fn partition(&self) -> Result<&Partition> {
        self.partition.as_ref().ok_or_else(|| invalid!("a comparison needs groups"))
    }
}

/// Runs the studies of one call on its workers, and gathers their warnings.
pub struct Studies<'a, 'm> {
    caller: Caller<'a, 'm>,
    seed: u64,
    lists_rows: bool,
    pub warnings: Warnings,
}

impl<'a, 'm> Studies<'a, 'm> {
    pub fn new(caller: Caller<'a, 'm>, request: &Request, args: &mut Record) -> Result<Self> {
        if !request.is_plain {
            analysis::check(&request.recipe)?;
        }
        let lists_rows = args.or("lists_rows", args.peek("scheme") != "bootstrap".into())?;
        Ok(Self { caller, seed: request.seed, lists_rows, warnings: Warnings::default() })
    }

    /// With the `statuses`, and the `resamples` among the rows as they were given. A batch gets the
    /// `brief`.
    pub fn run<A: Analysis>(
        &mut self,
        analysis: &A,
        networks: Vec<Network>,
        (of, partition): (&Samples, Option<&Partition>),
        brief: Record,
    ) -> Result<(Study<A::Outcome>, Record)> {
        let Self { caller: Caller { base, job, workers }, seed, .. } = *self;
        let mut own = analysis::study(analysis, networks, (of, seed), Some((workers, brief)), job)?;
        let resamples = Resamples { of, scheme: analysis, seed };
        let mut rows = if self.lists_rows { resamples.rows()? } else { Vec::new() };
        if let Some(partition) = partition {
            rows.iter_mut().flatten().for_each(|row| *row = partition.origins[*row]);
        }
        self.warnings.add(own.doubt.take(), [own.warning.take(), None, None]);
        let statuses = std::mem::take(&mut own.statuses);
        Ok((own, record! { statuses: statuses, resamples: rows_value(rows, base) }))
    }

    /// What was `found`, with the `selections` of its tables and all the warnings.
    pub fn close(mut self, found: Record, networks: Vec<Network>, of: &Options) -> Result<Record> {
        let own = |one| selection(one, of, self.caller, &mut self.warnings);
        let selections = networks.into_iter().map(own).collect::<Result<Vec<_>>>()?;
        Ok(found.with(record! { selections: selections }).with(self.warnings.into()))
    }
}

/// An analysis as its options and its outcome cross the bridge.
pub trait Bridged: Analysis + Sized {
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
        let request = Request::read(caller, args)?;
        let (analysis, mut studies) =
            (A::read(args, &request)?, Studies::new(caller, &request, args)?);
        let (network, of) = analysis::whole(request.table, &analysis, &request.recipe, caller.job)?;
        let (study, listed) = studies.run(&analysis, vec![network], (&of, None), record! {})?;
        studies.close(analysis.write(study.outcome).with(listed), study.networks, &request.options)
    }
    match args.peek("scheme") == "comparison".into() {
        true => comparing::study(caller, args),
        false => by_scheme!(run, caller, args),
    }
}

/// Whether a resample of the bootstrap `is_slow`: whether it takes more than so many `seconds`.
pub fn trial(caller: Caller, args: &mut Record) -> Result<Record> {
    let Request { table, recipe, .. } = Request::read(caller, args)?;
    analysis::check(&recipe)?;
    let (samples, seconds) = (Samples::of(table, &recipe.estimation)?, args.required("seconds")?);
    Ok(record! { is_slow: analysis::is_slow(&recipe, &samples, seconds, caller.job)? })
}

/// The `rows` that define each resample, so that tests can do any of them again.
pub fn plan(caller: Caller, args: &mut Record) -> Result<Record> {
    fn run<A: Bridged>(caller: Caller, args: &mut Record) -> Result<Record> {
        let request = Request::read(caller, args)?;
        let scheme: &dyn Scheme = &A::read(args, &request)?;
        let (of, seed) = (&Samples::of(request.table, &request.recipe.estimation)?, request.seed);
        Ok(record! { rows: rows_value(Resamples { of, scheme, seed }.rows()?, caller.base) })
    }
    by_scheme!(run, caller, args)
}

/// The replicates of one batch: of the analysis, or without a `scheme` of the rule's own resamples.
pub fn resample(caller: Caller, args: &mut Record) -> Result<Record> {
    fn run<A: Bridged>(caller: Caller, args: &mut Record) -> Result<Record> {
        let request = Request::read(caller, args)?;
        let analysis = A::read(args, &request)?;
        let precision = |mut x: Record| {
            let rows = x.required::<Vec<usize>>("rows")?.into_iter().map(|row| row as u32);
            Precision::from_parts(x.required("starts")?, rows.collect(), x.required("values")?)
        };
        let networks = args.records("observed")?.into_iter().map(precision);
        let observed = analysis.observe(&networks.collect::<Result<Vec<_>>>()?, caller.job)?;
        let refit = |by: &Recipe, one: &mut Resample| analysis.replicate(&observed, by, one);
        batch(request, (&analysis, &refit), caller, args)
    }
    // The other workers have the other cores.
    args.set(record! { threads: 1.0 });
    if args.has("scheme") {
        return by_scheme!(run, caller, args);
    }
    let mut request = Request::read(caller, args)?;
    (request.seed, request.recipe.grid.rhos) = (request.recipe.seed, args.optional("shared_rhos")?);
    let rule = request.recipe.rule.clone();
    let scheme = rule.resampling().ok_or_else(|| invalid!("this rule has no resamples"))?;
    batch(request, (scheme, &|by, one| rule.replicate(by, one)), caller, args)
}

fn batch(
    Request { table, recipe, seed, .. }: Request,
    (scheme, refit): (&dyn Scheme, Refit),
    caller: Caller,
    args: &mut Record,
) -> Result<Record> {
    let all = Resamples { of: &Samples::of(table, &recipe.estimation)?, scheme, seed };
    let indices = args.required("first")?..args.required("end")?;
    let round = scheduling::round(args, caller.base)?;
    all.batch(indices, round, caller.job, &|one| refit(&recipe, one)).map(scheduling::record)
}

impl Bridged for Bootstrap {
    fn read(args: &mut Record, _: &Request) -> Result<Self> {
        Ok(Self {
            n_resamples: args.or("n_resamples", Self::default().n_resamples)?,
            confidence: args.or("confidence", Self::default().confidence)?,
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        let edges = columns!(found.edges, |edge| {
            from: edge.pair.0,
            to: edge.pair.1,
            weight: edge.estimate,
            frequency: edge.frequency,
            lower: edge.interval[0],
            upper: edge.interval[1],
        });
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
