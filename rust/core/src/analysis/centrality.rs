//! How central each node is, as qgraph's `centrality_auto` has it. An edge's weight is its partial
//! correlation, and its length the inverse of that weight's size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::input::{are_several, named_enum};
use crate::linalg::{Elimination, Matrix, Sparse};
use crate::output::{Precision, components};
use crate::runtime::{Job, Result, memory, require};

/// Up to these many variables, the indices that need shortest paths come unasked: for one network,
/// and for each resample of the case-dropping bootstrap.
pub const PATHS_ONCE: usize = 1000;
pub const PATHS_OFTEN: usize = 100;
/// Paths whose lengths differ by less than this share are equally short, as in igraph.
const TIE: f64 = 1e-10;

named_enum!(
    /// A measure of centrality.
    Index, "each of indices", {
        /// The sum of the sizes of a node's weights.
        #[default]
        Strength = "strength",
        /// The sum of its weights.
        ExpectedInfluence = "expected_influence",
        /// One over the sum of its distances; NaN outside the largest component.
        Closeness = "closeness",
        /// The number of unordered pairs whose shortest path it lies on. Ties share a pair.
        Betweenness = "betweenness",
        /// The share of its variance that the others explain: `1 − 1 / (X_ii (X⁻¹)_ii)`.
        Predictability = "predictability",
        /// Its strength in the edges to other groups; NaN if it has no group.
        BridgeStrength = "bridge_strength",
        /// Its expected influence in those edges.
        BridgeExpectedInfluence = "bridge_expected_influence",
    }
);

impl Index {
    /// The four of qgraph.
    pub const ALL: [Self; 4] =
        [Self::Strength, Self::ExpectedInfluence, Self::Closeness, Self::Betweenness];
    pub(crate) const SUMS: [Self; 2] = [Self::Strength, Self::ExpectedInfluence];
    pub(crate) const BRIDGES: [Self; 2] = [Self::BridgeStrength, Self::BridgeExpectedInfluence];

    pub(crate) fn is_bridge(self) -> bool {
        Self::BRIDGES.contains(&self)
    }

    /// Whether it takes a search from every node.
    fn needs_paths(self) -> bool {
        matches!(self, Self::Closeness | Self::Betweenness)
    }
}

/// For each of `indices`, a value for each node.
pub fn node_centrality(x: &Precision, indices: &[Index]) -> Result<Vec<Vec<f64>>> {
    centralities(x, indices, &Job::new(None))
}

pub fn centralities(x: &Precision, indices: &[Index], job: &Job) -> Result<Vec<Vec<f64>>> {
    centralities_between(x, indices, &[], job)
}

/// Refuses a bridge index unless there are two groups to bridge.
pub fn check_groups(indices: &[Index], groups: &[Option<usize>]) -> Result<()> {
    let Some(index) = indices.iter().find(|index| index.is_bridge()) else { return Ok(()) };
    require!(
        are_several(groups),
        "{} needs at least two groups of variables: node_centrality, centrality_stability and a \
         bootstrap's differences take them as groups, and node_communities finds some",
        index.as_str()
    );
    Ok(())
}

/// With each node's group, if it has one, for the bridge indices.
pub fn centralities_between(
    x: &Precision,
    indices: &[Index],
    groups: &[Option<usize>],
    job: &Job,
) -> Result<Vec<Vec<f64>>> {
    check_groups(indices, groups)?;
    let sums = |term: fn(f64) -> f64, is_bridge: bool| {
        let group = |i: usize| groups.get(i).copied().flatten();
        let start = |i: usize| if is_bridge && group(i).is_none() { f64::NAN } else { 0.0 };
        let mut sums = Vec::from_iter((0..x.size()).map(start));
        for (i, j, weight) in x.partial_correlations() {
            if !is_bridge || group(i).zip(group(j)).is_some_and(|(a, b)| a != b) {
                sums[i] += term(weight);
                sums[j] += term(weight);
            }
        }
        sums
    };
    let needs_paths = indices.iter().any(|index| index.needs_paths());
    let (closeness, betweenness) = if needs_paths { by_paths(x, job)? } else { Default::default() };
    let column = |index: &Index| {
        Ok(match index {
            Index::Strength | Index::BridgeStrength => sums(f64::abs, index.is_bridge()),
            Index::ExpectedInfluence | Index::BridgeExpectedInfluence => {
                sums(|weight| weight, index.is_bridge())
            }
            Index::Closeness => closeness.clone(),
            Index::Betweenness => betweenness.clone(),
            Index::Predictability => predictability(x, job)?,
        })
    };
    indices.iter().map(column).collect()
}

/// It inverts one connected component at a time.
fn predictability(x: &Precision, job: &Job) -> Result<Vec<f64>> {
    let mut shares = vec![0.0; x.size()];
    let (mut inverse, mut scratch) = (Matrix::default(), Matrix::default());
    for (members, block) in components::split(x, []).into_iter().filter(|part| part.0.len() > 1) {
        let purpose = || format!("the predictability of {} connected variables", members.len());
        memory::ensure(2.0 * (members.len() as f64).powi(2), purpose, "use a larger penalty")?;
        require!(
            Elimination::default().invert(&block, &mut inverse, &mut scratch, job)?,
            "the precision is not positive definite, so it implies no predictability"
        );
        for (k, &i) in members.iter().enumerate() {
            shares[i] = (1.0 - (x.diagonal(i) * inverse[(k, k)]).recip()).max(0.0);
        }
    }
    Ok(shares)
}

/// Closeness, and betweenness by Brandes's accumulation.
fn by_paths(x: &Precision, job: &Job) -> Result<(Vec<f64>, Vec<f64>)> {
    let p = x.size();
    let length = |(i, j, weight): (_, _, f64)| (i as u32, j as u32, weight.abs().recip());
    let lengths = x.partial_correlations().map(length).filter(|edge| edge.2.is_finite());
    let graph = Sparse::new(vec![0.0; p], &Vec::from_iter(lengths));

    let (mut closeness, mut betweenness) = (vec![0.0; p], vec![0.0; p]);
    let (mut routes, mut dependency, mut rank) = (vec![0.0; p], vec![0.0; p], vec![0; p]);
    let (mut largest, mut steps, mut distances) = (Vec::new(), Vec::new(), vec![f64::INFINITY; p]);
    for (source, close) in closeness.iter_mut().enumerate() {
        job.check()?;
        let reached = nearest_first(&graph, source, &mut distances);
        for (place, &(node, _)) in reached.iter().enumerate() {
            (routes[node], dependency[node], rank[node]) = (f64::from(place == 0), 0.0, place);
        }
        for &(node, distance) in &reached[1..] {
            for (before, length) in graph.row(node) {
                let through = reached[rank[before]].1 + length;
                if rank[before] < rank[node] && through <= distance * (1.0 + TIE) {
                    routes[node] += routes[before];
                    steps.push((before, node));
                }
            }
        }
        for (before, node) in steps.drain(..).rev().filter(|step| step.0 != source) {
            let share = routes[before] / routes[node] * (1.0 + dependency[node]);
            dependency[before] += share;
            betweenness[before] += share / 2.0;
        }
        if reached.len() > 1 {
            *close = reached.iter().map(|node| node.1).sum::<f64>().recip();
        }
        if reached.len() > largest.len() {
            largest = reached;
        }
    }
    // Without any edge, qgraph gives every node 0.
    let mut within = vec![if largest.len() > 1 { f64::NAN } else { 0.0 }; p];
    largest.iter().for_each(|&(node, _)| within[node] = closeness[node]);
    Ok((within, betweenness))
}

/// Dijkstra's search: the nodes that `source` reaches, with their distances. The workspace `best` is
/// infinite before and after.
fn nearest_first(graph: &Sparse, source: usize, best: &mut [f64]) -> Vec<(usize, f64)> {
    // A distance is not negative, so its bits sort as it does.
    let (mut queue, mut reached) = (BinaryHeap::from([Reverse((0, source))]), Vec::new());
    best[source] = 0.0;
    while let Some(Reverse((bits, node))) = queue.pop() {
        let distance = f64::from_bits(bits);
        if distance > best[node] {
            continue;
        }
        reached.push((node, distance));
        for (next, length) in graph.row(node) {
            if distance + length < best[next] {
                best[next] = distance + length;
                queue.push(Reverse((best[next].to_bits(), next)));
            }
        }
    }
    reached.iter().for_each(|&(node, _)| best[node] = f64::INFINITY);
    reached
}
