//! How central each node is, as qgraph's `centrality_auto` has it. An edge's weight is its partial
//! correlation, and its length the inverse of that weight's size.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use crate::input::named_enum;
use crate::output::Precision;
use crate::runtime::{Job, Result};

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
    }
);

impl Index {
    pub const ALL: [Self; 4] =
        [Self::Strength, Self::ExpectedInfluence, Self::Closeness, Self::Betweenness];

    /// Whether it takes a search from every node.
    pub fn needs_paths(self) -> bool {
        matches!(self, Self::Closeness | Self::Betweenness)
    }
}

/// For each of `indices`, a value for each node.
pub fn centralities(x: &Precision, indices: &[Index], job: &Job) -> Result<Vec<Vec<f64>>> {
    let sums = |term: fn(f64) -> f64| {
        let mut sums = vec![0.0; x.size()];
        for (i, j, weight) in x.partial_correlations() {
            sums[i] += term(weight);
            sums[j] += term(weight);
        }
        sums
    };
    let needs_paths = indices.iter().any(|index| index.needs_paths());
    let (closeness, betweenness) = if needs_paths { by_paths(x, job)? } else { Default::default() };
    let column = |index: &Index| match index {
        Index::Strength => sums(f64::abs),
        Index::ExpectedInfluence => sums(|weight| weight),
        Index::Closeness => closeness.clone(),
        Index::Betweenness => betweenness.clone(),
    };
    Ok(indices.iter().map(column).collect())
}

/// Closeness, and betweenness by Brandes's accumulation.
fn by_paths(x: &Precision, job: &Job) -> Result<(Vec<f64>, Vec<f64>)> {
    let p = x.size();
    let mut graph = UnGraph::<(), f64, usize>::with_capacity(p, x.n_edges());
    (0..p).for_each(|_| _ = graph.add_node(()));
    let lengths = x.partial_correlations().map(|(i, j, weight)| (i, j, weight.abs().recip()));
    graph.extend_with_edges(lengths.filter(|edge| edge.2.is_finite()));

    let (mut closeness, mut betweenness) = (vec![0.0; p], vec![0.0; p]);
    let (mut routes, mut dependency, mut rank) = (vec![0.0; p], vec![0.0; p], vec![0; p]);
    let (mut largest, mut steps) = (Vec::new(), Vec::new());
    for (source, close) in closeness.iter_mut().enumerate() {
        job.check()?;
        let distances = dijkstra(&graph, NodeIndex::new(source), None, |edge| *edge.weight());
        let mut reached: Vec<_> = distances.iter().map(|(node, &d)| (node.index(), d)).collect();
        reached.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        for (place, &(node, _)) in reached.iter().enumerate() {
            (routes[node], dependency[node], rank[node]) = (f64::from(place == 0), 0.0, place);
        }
        for &(node, distance) in &reached[1..] {
            for edge in graph.edges(NodeIndex::new(node)) {
                let before = edge.target().index();
                let through = reached[rank[before]].1 + edge.weight();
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
