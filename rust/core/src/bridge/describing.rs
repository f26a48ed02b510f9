//! Operations that describe a network without fitting anything: its communities, and the differences
//! within its bootstrap.

use std::collections::HashSet;

use super::arguments::{self, Caller};
use super::variables;
use crate::analysis::communities::{self, Detection};
use crate::analysis::differences::{Resampled, Square};
use crate::analysis::{Index, check_groups};
use crate::input::{Record, Value, columns, record};
use crate::runtime::{Result, invalid, require};

/// What to ask igraph: the `method` and its options, for a graph of `count` nodes from 0.
pub fn community_graph(caller: Caller, args: &mut Record) -> Result<Record> {
    let (method, seed) = (args.choice::<Detection>("method")?, args.or::<usize>("seed", 0)?);
    let x = variables::network(caller, args)?.0;
    let nodes = communities::linked(&x);
    let place = |node: usize| nodes.partition_point(|&other| other < node);
    let (from, to): (Vec<usize>, Vec<usize>) = x.pairs().map(|(i, j)| (place(i), place(j))).unzip();
    Ok(record! {
        method: method.as_str(),
        steps: communities::STEPS,
        iterations: communities::ITERATIONS,
        // R's seeds have 32 bits.
        seed: seed % i32::MAX as usize,
        count: nodes.len(),
        from: from,
        to: to,
        weight: Vec::from_iter(x.partial_correlations().map(|edge| edge.2.abs())),
    })
}

/// From igraph's `membership` of that graph, each variable's `community`: from 1, or NaN.
pub fn communities(caller: Caller, args: &mut Record) -> Result<Record> {
    let x = variables::network(caller, args)?.0;
    let found = communities::numbered(&x, &args.or("membership", Vec::new())?);
    let number = |community: Option<usize>| community.map_or(f64::NAN, |k| (k + 1) as f64);
    Ok(record! { community: Vec::from_iter(found.into_iter().map(number)) })
}

/// What a bootstrap keeps for its difference tests.
pub fn resampled_record(resampled: Resampled) -> Record {
    let Resampled { count, pairs, lengths, resamples, weights } = resampled;
    let ends = record! { count: count }.with(columns!(pairs, |pair| { from: pair.0, to: pair.1 }));
    ends.with(record! { lengths: lengths, resamples: resamples, weights: weights })
}

pub fn resampled(args: &mut Record, p: usize) -> Result<Resampled> {
    let mut kept: Record = args.optional("resampled")?.ok_or_else(|| {
        invalid!(
            "this bootstrap was saved by an earlier covpath, without the resamples' edges that its \
             differences need: run bootstrap_edges again"
        )
    })?;
    let resampled = Resampled {
        count: kept.required("count")?,
        pairs: kept.pairs()?,
        lengths: kept.required("lengths")?,
        resamples: kept.required("resamples")?,
        weights: kept.required("weights")?,
    };
    resampled.validate(p).map(|()| resampled)
}

const PART: &str = "a part of among that is not all names";

/// The table of `tests`, in two parts: `variables` has the columns that name some, counted from 0.
pub fn differences(caller: Caller, args: &mut Record) -> Result<Record> {
    let (x, variables) = variables::network(caller, args)?;
    let (resampled, confidence) = (resampled(args, x.size())?, args.required("confidence")?);
    let groups = variables.groups(args.optional("groups")?)?.of;
    let (statistic, among) = (args.required::<String>("statistic")?, args.take("among"));
    let (names, doubt) = (&variables.names, record! { doubt: resampled.doubt(confidence) });
    if statistic == "edges" {
        let given = arguments::pairs(among, names, x.size(), "among")?;
        let pairs = given.unwrap_or_else(|| x.pairs().collect());
        if let Some(&(i, _)) = pairs.iter().find(|(i, j)| i == j) {
            return Err(invalid!("among pairs variable {} with itself", names.variable(i)));
        }
        let pairs = distinct(pairs.into_iter().map(|(i, j)| (i.min(j), i.max(j))));
        let square = resampled.of_edges(&x, pairs, confidence, caller.job)?;
        let sides =
            Vec::from_iter(square.tests.iter().map(|test| test.between.map(|k| square.items[k])));
        let named =
            columns!(sides, |x| { from_a: x[0].0, to_a: x[0].1, from_b: x[1].0, to_b: x[1].1 });
        return Ok(record! { variables: named, tests: tests_record(&square) }.with(doubt));
    }
    let index: Index = statistic.parse().map_err(|_| {
        invalid!(
            "statistic must be \"edges\" or an index such as \"strength\", not \"{statistic}\""
        )
    })?;
    check_groups(&[index], &groups)?;
    let is_defined = |&node: &usize| !index.is_bridge() || groups[node].is_some();
    let nodes = match among {
        Value::Null => (0..x.size()).filter(is_defined).collect(),
        among => distinct(names.indices(among, x.size(), "among", PART)?),
    };
    for node in &nodes {
        require!(
            is_defined(node),
            "among has variable {}, which has no group",
            names.variable(*node)
        );
    }
    let square = resampled.of_nodes(&x, (index, &groups), nodes, confidence, caller.job)?;
    let Square { items, tests, .. } = &square;
    let named = columns!(tests, |x| { node_a: items[x.between[0]], node_b: items[x.between[1]] });
    let tests = record! { index: vec![statistic; tests.len()] }.with(tests_record(&square));
    Ok(record! { variables: named, tests: tests }.with(doubt))
}

fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|&item| seen.insert(item)).collect()
}

fn tests_record<T>(Square { estimates, tests, .. }: &Square<T>) -> Record {
    columns!(tests, |test| {
        a: estimates[test.between[0]],
        b: estimates[test.between[1]],
        difference: estimates[test.between[0]] - estimates[test.between[1]],
        lower: test.interval[0],
        upper: test.interval[1],
        significant: f64::from(test.is_significant()),
    })
}
