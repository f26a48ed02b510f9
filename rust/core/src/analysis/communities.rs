//! What igraph is asked in order to find communities, and how its answer is numbered.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::input::named_enum;
use crate::output::Precision;

/// The length of walktrap's random walks, as in igraph and EGAnet.
pub const STEPS: usize = 4;
/// Leiden's passes. igraph's own two often leave some modularity to gain.
pub const ITERATIONS: usize = 10;

named_enum!(
    /// A way to find communities.
    Detection, "method", {
        /// Pons and Latapy's random walks, cut at the greatest modularity.
        #[default]
        Walktrap = "walktrap",
        /// Traag, Waltman and van Eck's search for the greatest modularity.
        Leiden = "leiden",
    }
);

/// The variables that have an edge.
pub fn linked(x: &Precision) -> Vec<usize> {
    let mut nodes = Vec::from_iter(x.pairs().flat_map(|(i, j)| [i, j]));
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// Each variable's community, from the largest down, given any labels for the [`linked`] ones.
pub fn numbered(x: &Precision, membership: &[usize]) -> Vec<Option<usize>> {
    let mut members = BTreeMap::<usize, Vec<usize>>::new();
    for (node, &label) in linked(x).into_iter().zip(membership) {
        members.entry(label).or_default().push(node);
    }
    let mut members = Vec::from_iter(members.into_values());
    members.sort_by_key(|nodes| (Reverse(nodes.len()), nodes[0]));
    let mut communities = vec![None; x.size()];
    for (community, nodes) in members.into_iter().enumerate() {
        nodes.into_iter().for_each(|node| communities[node] = Some(community));
    }
    communities
}
