//! A graph with positive weights: its components, and coarser versions of it.

use super::Edge;
use crate::output::components;

pub struct Graph {
    pub count: usize,
    /// Each pair once, with the smaller node first.
    pub edges: Vec<Edge>,
}

impl Graph {
    /// Drops signs and loops, and adds the weights of a repeated pair.
    pub fn new(count: usize, edges: impl Iterator<Item = Edge>) -> Self {
        let kept = edges.filter(|&(i, j, weight)| i != j && weight != 0.0);
        let mut edges: Vec<Edge> = kept.map(|(i, j, w)| (i.min(j), i.max(j), w.abs())).collect();
        edges.sort_by_key(|edge| (edge.0, edge.1));
        edges.dedup_by(|next, first| {
            let is_same = (next.0, next.1) == (first.0, first.1);
            first.2 += if is_same { next.2 } else { 0.0 };
            is_same
        });
        Self { count, edges }
    }

    /// Each component's nodes and its own graph, from the largest component down.
    pub fn components(&self) -> Vec<(Vec<usize>, Graph)> {
        let ends = self.edges.iter().map(|edge| (edge.0, edge.1));
        let (members, places) = components::connected(self.count, ends);
        let part = |nodes: Vec<usize>| {
            let graph = Graph { count: nodes.len(), edges: Vec::new() };
            (nodes, graph)
        };
        let mut parts: Vec<_> = members.into_iter().map(part).collect();
        for &(i, j, weight) in &self.edges {
            let ((part, a), (_, b)) = (places[i], places[j]);
            parts[part].1.edges.push((a as usize, b as usize, weight));
        }
        parts.sort_by_key(|part| std::cmp::Reverse(part.0.len()));
        parts
    }

    /// Merges the nodes of a connected graph along its heaviest edges, which at least halves
    /// them. Gives the merged graph, and each node's place in it.
    pub fn coarsened(&self) -> (Graph, Vec<usize>) {
        const FREE: usize = usize::MAX;
        let strengths = strengths(self.count, &self.edges);
        // Relative weights keep a hub from swallowing its neighbours level after level.
        let share = |&(i, j, weight): &Edge| weight / strengths[i].sqrt() / strengths[j].sqrt();
        let mut order: Vec<_> = self.edges.iter().map(|e| (share(e), e.0, e.1)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut parents, mut count) = (vec![FREE; self.count], 0);
        for &(_, i, j) in &order {
            if parents[i] == FREE && parents[j] == FREE {
                (parents[i], parents[j]) = (count, count);
                count += 1;
            }
        }
        for &(_, i, j) in &order {
            let (free, other) = if parents[i] == FREE { (i, j) } else { (j, i) };
            if parents[free] == FREE {
                parents[free] = parents[other];
            }
        }
        let merged = self.edges.iter().map(|&(i, j, weight)| (parents[i], parents[j], weight));
        (Graph::new(count, merged), parents)
    }
}

/// The sum of the sizes of each node's weights.
pub fn strengths(count: usize, edges: &[Edge]) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    for &(i, j, weight) in edges {
        sums[i] += weight.abs();
        sums[j] += weight.abs();
    }
    sums
}
