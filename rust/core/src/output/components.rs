//! Splitting a precision matrix into its connected components, and inverting it by them.

use ndarray::Array2;

use super::precision::Precision;
use crate::input::covariance::ensure_dense;
use crate::linalg::disjoint_sets::root;
use crate::linalg::{Elimination, Matrix, Sparse};
use crate::runtime::{Job, Result, require};

/// Each component's variables in increasing order, and each variable's component and place in it.
pub fn connected(
    size: usize,
    pairs: impl Iterator<Item = (usize, usize)>,
) -> (Vec<Vec<usize>>, Vec<(usize, u32)>) {
    // Union-find in which a parent is never larger than its child.
    let mut parents: Vec<usize> = (0..size).collect();
    pairs.for_each(|(i, j)| {
        let (i, j) = (root(&mut parents, i), root(&mut parents, j));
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
    let (mut members, _) = connected(x.size(), x.pairs());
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
    let (members, places) = connected(x.size(), x.pairs().chain(joined));
    let mut pairs = vec![Vec::new(); members.len()];
    x.edges().for_each(|(i, j, value)| pairs[places[i].0].push((places[i].1, places[j].1, value)));
    let block = |(members, pairs): (Vec<usize>, Vec<_>)| {
        let diagonal = members.iter().map(|&i| x.diagonal(i)).collect();
        (members, Sparse::new(diagonal, &pairs))
    };
    members.into_iter().zip(pairs).map(block).collect()
}

impl Precision {
    /// The dense inverse.
    pub fn inverse(&self) -> Result<Array2<f64>> {
        self.inverse_within(&Job::new(None))
    }

    pub(crate) fn inverse_within(&self, job: &Job) -> Result<Array2<f64>> {
        ensure_dense(self.size(), 3.0)?;
        let mut out = Array2::zeros((self.size(), self.size()));
        let (mut matrix, mut scratch) = (Matrix::default(), Matrix::default());
        for (members, block) in split(self, []) {
            require!(
                Elimination::default().invert(&block, &mut matrix, &mut scratch, job)?,
                "the precision is not positive definite"
            );
            for (a, &i) in members.iter().enumerate() {
                members.iter().zip(matrix.row(a)).for_each(|(&j, &value)| out[(i, j)] = value);
            }
        }
        Ok(out)
    }
}
