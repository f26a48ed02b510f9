//! Operations that describe a network without fitting anything: its communities, and the differences
//! within its bootstrap.

use std::collections::HashSet;

use super::arguments::{self, Caller};
use super::variables;
use crate::analysis::communities::{self, Detection};
use crate::analysis::differences::{Difference, Resampled, Square};
use crate::analysis::{Index, check_groups};
use crate::input::{Record, Value, record};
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
    let (from, to): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
    record! { count: count, from: from, to: to, lengths: lengths, resamples: resamples, weights: weights }
}

pub fn resampled(args: &mut Record, p: usize) -> Result<Resampled> {
    let mut kept: Record = args.optional("resampled")?.ok_or_else(|| {
        invalid!(
            "this bootstrap was saved by an earlier covpath, without the resamples' edges that its \
             differences need: run bootstrap_edges again"
        )
    })?;
    let (from, to): (Vec<usize>, Vec<usize>) = (kept.required("from")?, kept.required("to")?);
    let resampled = Resampled {
        count: kept.required("count")?,
        pairs: from.into_iter().zip(to).collect(),
        lengths: kept.required("lengths")?,
        resamples: kept.required("resamples")?,
        weights: kept.required("weights")?,
    };
    resampled.validate(p).map(|()| resampled)
}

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
        let ends = |side| -> (Vec<usize>, Vec<usize>) { sides(&square, side).unzip() };
        let ((from_a, to_a), (from_b, to_b)) = (ends(0), ends(1));
        let named = record! { from_a: from_a, to_a: to_a, from_b: from_b, to_b: to_b };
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
        among => distinct(variables.find(among, "among")?.into_iter()),
    };
    for node in &nodes {
        require!(
            is_defined(node),
            "among has variable {}, which has no group",
            names.variable(*node)
        );
    }
    let square = resampled.of_nodes(&x, (index, &groups), nodes, confidence, caller.job)?;
    let [a, b] = [0, 1].map(|side| Vec::from_iter(sides(&square, side)));
    let indices = record! { index: vec![statistic; square.tests.len()] };
    let tests = indices.with(tests_record(&square));
    Ok(record! { variables: record! { node_a: a, node_b: b }, tests: tests }.with(doubt))
}

fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.filter(|&item| seen.insert(item)).collect()
}

fn sides<T: Copy>(square: &Square<T>, side: usize) -> impl Iterator<Item = T> {
    square.tests.iter().map(move |test| square.items[test.between[side]])
}

fn tests_record<T>(square: &Square<T>) -> Record {
    let column = |get: &dyn Fn(&Difference) -> f64| Vec::from_iter(square.tests.iter().map(get));
    let estimate = |test: &Difference, side: usize| square.estimates[test.between[side]];
    record! {
        a: column(&|test| estimate(test, 0)),
        b: column(&|test| estimate(test, 1)),
        difference: column(&|test| estimate(test, 0) - estimate(test, 1)),
        lower: column(&|test| test.interval[0]),
        upper: column(&|test| test.interval[1]),
        significant: column(&|test| f64::from(test.is_significant())),
    }
}
