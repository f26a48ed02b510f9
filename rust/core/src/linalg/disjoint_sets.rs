//! Disjoint sets, as a forest in which each root is its own parent.

/// The root above `i`. The way there is halved.
#[inline]
pub fn root(parents: &mut [usize], mut i: usize) -> usize {
    while parents[i] != i {
        parents[i] = parents[parents[i]];
        i = parents[i];
    }
    i
}
