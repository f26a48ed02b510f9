//! What follows a network: its centralities, and the schemes that test them.

use super::arguments::Caller;
use super::schemes::Bridged;
use super::{selecting, stepping, stored};
use crate::analysis::{self, Comparison, Estimator, Index, Stability, Test};
use crate::input::{Record, Value, record};
use crate::runtime::{Error, Result, invalid, require};
use crate::select::{Bootstrap, Criterion, CrossValidation, Folds, Stars};
use crate::{Missing, Precision};

/// Up to these many variables, the indices that need shortest paths come unasked: for one network,
/// and for each resample of the case-dropping bootstrap.
const PATHS_ONCE: usize = 1000;
const PATHS_OFTEN: usize = 100;

fn indices(args: &mut Record, with_paths: bool) -> Result<Vec<Index>> {
    let Some(names) = args.optional::<Vec<String>>("indices")? else {
        return Ok(Index::ALL.into_iter().filter(|i| with_paths || !i.needs_paths()).collect());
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

fn by_index(indices: &[Index], values: impl IntoIterator<Item = impl Into<Value>>) -> Record {
    Record(indices.iter().zip(values).map(|(i, value)| (i.as_str().into(), value.into())).collect())
}

fn network(points: Record) -> Result<Precision> {
    let solution = stored::solutions(points)?.remove(0);
    solution.precision.ok_or_else(|| invalid!("the solution is infeasible, and has no network"))
}

/// A field for each index.
pub fn centrality(caller: Caller, args: &mut Record) -> Result<Record> {
    let x = network(args.required("points")?)?;
    let indices = indices(args, x.size() <= PATHS_ONCE)?;
    Ok(by_index(&indices, analysis::centralities(&x, &indices, caller.job)?))
}

/// The tables `a` and `b` as one, and the rule to `select` by. `"auto"` gives way to `"fwer"` if it
/// would take that for only one of them.
pub fn pool(caller: Caller, args: &mut Record) -> Result<Record> {
    let (paired, missing): (bool, Missing) = (args.or("paired", false)?, args.choice("missing")?);
    let a: (ndarray::Array2<f64>, _) = (args.required("a")?, args.optional("a_names")?);
    let (n_first, b) = (a.0.nrows(), (args.required("b")?, args.optional("b_names")?));
    let (data, names) = analysis::pool(a, b, paired, missing == Missing::Complete)?;
    let (kind, mut select) = (args.take("kind"), args.or("select", "auto".to_string())?);
    let (a, b) = data.view().split_at(ndarray::Axis(0), n_first);
    let rule = |label: &str, rows: ndarray::ArrayView2<f64>| {
        let mut table = record! {
            data: rows.to_owned(), names: names.clone(), kind: kind.clone(), missing: missing.as_str(),
        };
        match caller.covariance(&mut table) {
            Ok((cov, _)) => Ok(Criterion::auto(&cov).as_str()),
            Err(Error::Input(reason)) => Err(invalid!("in table {label}, {reason}")),
            Err(other) => Err(other),
        }
    };
    if rule("a", a)? != rule("b", b)? && select == "auto" {
        select = "fwer".into();
    }
    Ok(record! { data: data, names: names, n_first: n_first, select: select })
}

/// The rule that `select` names. Its defaults for the path go into the arguments.
fn estimator(caller: Caller, args: &mut Record) -> Result<Estimator> {
    require!(!args.has("n_samples"), "n_samples cannot be given: each resample has its own");
    let qgraph = Criterion::Ebic(Default::default());
    Ok(match args.or("select", "auto".to_string())?.as_str() {
        "fwer" => Estimator::Fwer(selecting::fwer_rule(args)?),
        "stars" => Estimator::Stars(Stars::read(caller, args)?),
        "cv" => {
            let scheme = CrossValidation::read(caller, args)?;
            let is_count = matches!(scheme.folds, Folds::Random(_));
            require!(is_count, "folds must be a number, since each resample has other rows");
            Estimator::CrossValidation(scheme)
        }
        "stepwise" => {
            selecting::fill_defaults(&qgraph, args);
            Estimator::Stepwise(stepping::rule(args)?)
        }
        // The fit of all the data refuses an unknown rule, and tells what "auto" stands for.
        _ => {
            selecting::fill_defaults(&qgraph, args);
            let rule = selecting::ebic_rule(args, false)?;
            Estimator::Ebic { rule, refit: args.or("refit", false)? }
        }
    })
}

/// The networks of all the data; none in a plan.
fn observed(args: &mut Record) -> Result<Vec<Precision>> {
    let all = args.or("observed", Vec::<Value>::new())?;
    all.into_iter().map(|points| network(points.to("each of observed")?)).collect()
}

impl Bridged for Stability {
    fn read(caller: Caller, args: &mut Record) -> Result<Self> {
        let observed = observed(args)?.pop();
        Ok(Self {
            n_resamples: args.or("n_resamples", Bootstrap::default().n_resamples)?,
            min_correlation: args.or("min_correlation", Self::MIN_CORRELATION)?,
            indices: indices(args, observed.as_ref().is_some_and(|x| x.size() <= PATHS_OFTEN))?,
            estimator: estimator(caller, args)?,
            observed,
            reference: Default::default(),
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        record! {
            coefficients: by_index(&self.indices, found.coefficients),
            correlations: by_index(&self.indices, found.correlations),
            dropped: found.dropped,
            warning: found.warning,
        }
    }
}

impl Bridged for Comparison {
    /// Its count is in `permutations`, since `n_permutations` is an option of a rule.
    fn read(caller: Caller, args: &mut Record) -> Result<Self> {
        let count = match args.take("permutations") {
            Value::Null => Bootstrap::default().n_resamples,
            count => count.to("n_permutations")?,
        };
        let mut scheme = Self::new(count, args.required("n_first")?, estimator(caller, args)?);
        scheme.paired = args.or("paired", false)?;
        scheme.adjust = args.choice("adjust")?;
        scheme.indices = indices(args, false)?;
        if let Ok(networks) = observed(args)?.try_into() {
            scheme.observe(&networks, caller.job)?;
        }
        Ok(scheme)
    }

    fn write(&self, found: Self::Outcome) -> Record {
        let [largest, strength] = found.global.map(|test| {
            record! { statistic: test.statistic, p_value: test.p_value, permuted: test.permuted }
        });
        let (pairs, edges): (Vec<_>, Vec<_>) = found.edges.into_iter().unzip();
        let (from, to): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
        let (mut node, mut index) = (Vec::new(), Vec::new());
        for (own, tests) in self.indices.iter().zip(&found.nodes) {
            node.extend(0..tests.len());
            index.resize(node.len(), own.as_str().to_string());
        }
        let nodes: Vec<Test> = found.nodes.into_iter().flatten().collect();
        record! {
            max_difference: largest,
            strength_difference: strength,
            strengths: found.strengths.to_vec(),
            edges: record! { from: from, to: to }.with(tests_record(&edges)),
            nodes: record! { node: node, index: index }.with(tests_record(&nodes)),
            adjust: self.adjust.as_str(),
            warning: found.warning,
        }
    }
}

fn tests_record(tests: &[Test]) -> Record {
    let column = |get: fn(&Test) -> f64| tests.iter().map(get).collect::<Vec<_>>();
    record! {
        a: column(|test| test.values[0]),
        b: column(|test| test.values[1]),
        difference: column(|test| test.values[0] - test.values[1]),
        p_value: column(|test| test.p_value),
        p_adjusted: column(|test| test.p_adjusted),
    }
}
