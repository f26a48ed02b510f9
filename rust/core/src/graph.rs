//! Splitting a precision matrix into its connected components.

use crate::linalg::Sparse;
use crate::solution::Precision;

/// Each component's variables in increasing order, and each variable's component and place in it.
fn components(
    x: &Precision,
    joined: impl IntoIterator<Item = (usize, usize)>,
) -> (Vec<Vec<usize>>, Vec<(usize, u32)>) {
    // Union-find in which a parent is never larger than its child.
    let mut parents: Vec<usize> = (0..x.size()).collect();
    x.edges().map(|(i, j, _)| (i, j)).chain(joined).for_each(|(mut i, mut j)| {
        for node in [&mut i, &mut j] {
            while parents[*node] != *node {
                parents[*node] = parents[parents[*node]];
                *node = parents[*node];
            }
        }
        parents[i.max(j)] = i.min(j);
    });
    let (mut members, mut places) = (Vec::<Vec<usize>>::new(), Vec::<(usize, u32)>::new());
    for (i, &parent) in parents.iter().enumerate() {
        let component = if parent == i { members.len() } else { places[parent].0 };
        members.resize_with(members.len().max(component + 1), Vec::new);
        places.push((component, members[component].len() as u32));
        members[component].push(i);
    }
    (members, places)
}

/// The variables that are not in the largest component.
pub fn outside_largest(x: &Precision) -> Vec<usize> {
    let (mut members, _) = components(x, []);
    members.sort_by_key(Vec::len);
    members.pop();
    members.concat()
}

/// Each component's variables, in increasing order, and its block of `x`. The pairs in `joined`
/// count as connected too.
pub fn split(
    x: &Precision,
    joined: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<(Vec<usize>, Sparse)> {
    let (members, places) = components(x, joined);
    let mut pairs = vec![Vec::new(); members.len()];
    x.edges().for_each(|(i, j, value)| pairs[places[i].0].push((places[i].1, places[j].1, value)));
    let block = |(members, pairs): (Vec<usize>, Vec<_>)| {
        let diagonal = members.iter().map(|&i| x.diagonal(i)).collect();
        (members, Sparse::new(diagonal, &pairs))
    };
    members.into_iter().zip(pairs).map(block).collect()
}
