//! One component in all the groups, and the set in which their dual variables must lie.

use crate::input::joint::{Coupling, EXACT, Proximal, Ray};
use crate::linalg::{Matrix, Sparse};
use crate::runtime::{Halt, Job};
use crate::solve::dense::block::Block;

#[derive(Default)]
pub struct Stack {
    /// Each holds a group's S, in a box of no size.
    pub blocks: Vec<Block>,
    pub shares: Vec<f64>,
    pub h: Coupling,
}

/// An entry for one group's U: the group, the row, an earlier column, and the value.
pub type Patch = (u32, u32, u32, f64);

impl Stack {
    pub fn load(&mut self, ray: Ray, members: &[usize], rho: f64, job: &Job) -> Result<(), Halt> {
        let groups = &ray.problem.groups;
        let variables = Vec::from_iter(members.chunks(groups.len()).map(|i| i[0] / groups.len()));
        self.blocks.resize_with(groups.len(), Block::default);
        self.shares.clone_from(&ray.problem.shares);
        self.h = ray.at(rho);
        let load = |(block, group): (&mut Block, _)| block.load(group, &variables, 0.0, job);
        self.blocks.iter_mut().zip(groups).try_for_each(load)
    }

    pub fn count(&self) -> usize {
        self.blocks.len()
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.blocks[0].size()
    }

    pub fn best_diagonal(&self) -> Vec<f64> {
        (0..self.size()).flat_map(|i| self.blocks.iter().map(move |b| 1.0 / b.top(i))).collect()
    }

    /// Each group's part of a precision.
    pub fn split(&self, x: &Sparse) -> Vec<Sparse> {
        let (count, mut pairs) = (self.count(), Vec::new());
        let part = |k: usize| {
            pairs.clear();
            for i in 0..self.size() {
                let entry = |(j, value)| (i as u32, j as u32 / count as u32, value);
                pairs.extend(x.lower(i * count + k).map(entry));
            }
            Sparse::new(x.diagonal[k..].iter().step_by(count).copied().collect(), &pairs)
        };
        (0..count).map(part).collect()
    }

    /// The reverse.
    pub fn join(&self, parts: &[Sparse]) -> Sparse {
        let (count, mut pairs) = (self.count(), Vec::new());
        for (k, part) in parts.iter().enumerate() {
            let place = |i: usize| (i * count + k) as u32;
            pairs.extend(part.pairs().map(|(i, j, value)| (place(i), place(j), value)));
        }
        let diagonal = (0..self.size()).flat_map(|i| parts.iter().map(move |x| x.diagonal[i]));
        Sparse::new(diagonal.collect(), &pairs)
    }

    /// Lists the changes that put `u` in the dual set, and on its face where `x` is nonzero.
    /// Returns the penalty of `x`, and by how much it then exceeds `Σ a_k tr (U_k − S_k) X_k`.
    pub fn project(&self, u: &[Matrix], x: &[Sparse], patches: &mut Vec<Patch>) -> [f64; 2] {
        let (count, size) = (self.count(), self.size());
        let (mut pair, mut work, mut found) = (Proximal::default(), Default::default(), Vec::new());
        let (mut entries, mut listed_in) = (vec![0.0; size * count], vec![0; size]);
        let (mut penalty, mut slackness) = (0.0, 0.0);
        pair.reset(count);
        patches.clear();
        for i in 1..size {
            let row = |k: usize| (self.shares[k], u[k].row(i), self.blocks[k].s.row(i));
            self.h.find_outside(&mut found, (0..count).map(row), &mut work, i);
            found.iter().for_each(|&j| listed_in[j as usize] = i);
            for (k, x) in x.iter().enumerate() {
                for (j, value) in x.lower(i) {
                    entries[j * count + k] = value;
                    if std::mem::replace(&mut listed_in[j], i) != i {
                        found.push(j as u32);
                    }
                }
            }
            for j in found.iter().map(|&j| j as usize) {
                let own = &mut entries[j * count..][..count];
                // These curvatures make it the nearest point in the units of the gap.
                for (k, &own) in own.iter().enumerate() {
                    let (share, u, s) = row(k);
                    let curvature = share / x[k].diagonal[i] / x[k].diagonal[j];
                    (pair.x[k], pair.curvatures[k]) = (own, curvature);
                    pair.slopes[k] = share * (u[j] - s[j]) + curvature * own;
                }
                pair.solve(self.h, EXACT);
                let (value, mut product) = (self.h.value(own), 0.0);
                for (k, own) in own.iter_mut().enumerate() {
                    let ((share, _, s), z) =
                        (row(k), pair.slopes[k] - pair.curvatures[k] * pair.x[k]);
                    product += z * std::mem::take(own);
                    patches.push((k as u32, i as u32, j as u32, s[j] + z / share));
                }
                penalty += 2.0 * value;
                slackness += 2.0 * (value - product).abs();
            }
        }
        [penalty, slackness]
    }
}

/// Puts the patches in `u`, and what they replace in them.
pub fn exchange(u: &mut [Matrix], patches: &mut [Patch]) {
    for (k, i, j, value) in patches {
        let (u, i, j) = (&mut u[*k as usize], *i as usize, *j as usize);
        u[(j, i)] = *value;
        std::mem::swap(&mut u[(i, j)], value);
    }
}
