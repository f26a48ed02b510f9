//! One component at one penalty: the box in which its dual variable U must lie.

use crate::input::Problem;
use crate::linalg::{Matrix, Sparse, dense, kernels};
use crate::runtime::{Halt, Job};
use crate::solve::bounds::{clipped, edge};
use crate::solve::frame::locator;

#[derive(Default)]
pub struct Block {
    pub members: Vec<usize>,
    pub rho: f64,
    /// The centre of the box.
    pub s: Matrix,
    /// How often S has been loaded. The continuation moves it in between, and puts it back.
    pub loads: usize,
    /// The off-diagonal radii: a single row if they are all alike.
    radii: Matrix,
    pub diagonal_radii: Vec<f64>,
    /// Whether some off-diagonal radius is zero.
    pub has_fixed_entries: bool,
}

impl Block {
    /// Takes these variables of the problem. A block serves one problem, so that S can be kept
    /// while the members stay the same.
    pub fn load(
        &mut self,
        problem: &Problem,
        members: &[usize],
        rho: f64,
        job: &Job,
    ) -> Result<(), Halt> {
        let size = members.len();
        if self.members != members {
            self.members.clear();
            self.loads += 1;
            problem.cov.fill_block(members, &mut self.s, job)?;
            members.clone_into(&mut self.members);
        }
        self.rho = rho;
        self.diagonal_radii.clear();
        self.diagonal_radii.extend(members.iter().map(|&i| problem.diagonal_radius(i, rho)));
        if problem.is_uniform() {
            self.radii.reshape(1, size);
            self.radii.row_mut(0).fill(rho);
            self.has_fixed_entries = rho == 0.0;
            return Ok(());
        }
        self.radii.reshape(size, size);
        self.has_fixed_entries = false;
        let place = locator(members);
        let radius = |weight: f64| if weight.is_finite() { rho * weight } else { weight };
        for (a, &i) in members.iter().enumerate() {
            let row = self.radii.row_mut(a);
            match &problem.penalty.weights {
                _ if problem.has_support() => row.fill(f64::INFINITY),
                Some(weights) => {
                    row.iter_mut().zip(members).for_each(|(own, &j)| *own = radius(weights[(i, j)]))
                }
                None => row.fill(rho),
            }
            let listed = problem
                .pair_weights
                .row(i)
                .map(|pair| pair.0)
                .chain(problem.partners(i).iter().copied());
            for (j, b) in listed.filter_map(|j| Some((j, place(j)?))) {
                row[b] = if problem.forbids(i, j) {
                    f64::INFINITY
                } else {
                    radius(problem.weight(i, j))
                };
            }
            self.has_fixed_entries |= row[..a].contains(&0.0);
        }
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// The padded radii of row `i`. Its diagonal entry means nothing.
    #[inline]
    pub fn radii(&self, i: usize) -> &[f64] {
        self.radii.padded_or_last(i)
    }

    /// The off-diagonal radii: a single row if they are all alike.
    pub fn distinct_radii(&self) -> &Matrix {
        &self.radii
    }

    /// The radius of any entry.
    #[inline]
    pub fn radius(&self, i: usize, j: usize) -> f64 {
        if i == j { self.diagonal_radii[i] } else { self.radii(i)[j] }
    }

    /// The upper edge of the box on the diagonal, where the optimum lies.
    #[inline]
    pub fn top(&self, i: usize) -> f64 {
        self.s[(i, i)] + self.diagonal_radii[i]
    }

    /// Puts the diagonal of `u` at `1 + lift` times the top.
    pub fn set_lift(&self, u: &mut Matrix, lift: f64) {
        (0..self.size()).for_each(|i| u[(i, i)] = self.top(i) * (1.0 + lift));
    }

    /// Whether it would then be positive definite.
    pub fn is_definite(
        &self,
        u: &Matrix,
        lift: f64,
        work: &mut Matrix,
        job: &Job,
    ) -> Result<bool, Halt> {
        work.copy_from(u);
        self.set_lift(work, lift);
        Ok(dense::cholesky(work, job)?.is_some())
    }

    /// The largest `|S_ij| / R_ij` among the penalised pairs.
    pub fn largest_excess(&self) -> f64 {
        let pairs = (0..self.size()).flat_map(|i| self.s.row(i)[..i].iter().zip(self.radii(i)));
        pairs.map(|(s, radius)| s.abs() / radius).filter(|x| x.is_finite()).fold(0.0, f64::max)
    }

    /// Whether S is all that the box holds off the diagonal.
    pub fn is_point(&self) -> bool {
        self.has_fixed_entries
            && (0..self.size()).all(|i| self.radii(i)[..i].iter().all(|&r| r == 0.0))
    }

    /// Moves the lower triangle of `u` into the box and its diagonal to the top, and mirrors it.
    pub fn clip(&self, u: &mut Matrix) {
        (0..self.size()).for_each(|i| self.clip_row(i, u.row_mut(i)));
        u.mirror_lower();
    }

    #[inline]
    pub fn clip_row(&self, i: usize, row: &mut [f64]) {
        let entries = row[..i].iter_mut().zip(self.s.row(i)).zip(self.radii(i));
        entries.for_each(|((u, &s), &radius)| *u = clipped(*u, s, radius));
        row[i] = self.top(i);
    }

    /// Where row `i` of U must lie, on the diagonal and wherever the precision `x` is nonzero.
    #[inline]
    pub fn edges<'a>(&'a self, x: &'a Sparse, i: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        let (s, radii) = (self.s.row(i), self.radii(i));
        let edges = x.row(i).map(|(j, value)| (j, edge(s[j], radii[j], value)));
        edges.filter(|(_, edge)| edge.is_finite()).chain([(i, self.top(i))])
    }

    /// Puts a symmetric `u` on the [`edges`](Self::edges) of `x`, and in the box elsewhere.
    /// Returns `Σ X_ii X_jj (change of U_ij)²`.
    pub fn fit(&self, x: &Sparse, u: &mut Matrix) -> f64 {
        let (mut change, mut outside) = (0.0, Vec::new());
        for i in 0..self.size() {
            let (row, s, radii) = (u.padded_mut(i), self.s.padded(i), self.radii(i));
            let set = |row: &mut [f64], j: usize, value: f64| {
                let step = value - std::mem::replace(&mut row[j], value);
                (step * x.diagonal[i]) * (step * x.diagonal[j])
            };
            // Scanning first brings the rows into the cache faster than scattered reads would.
            kernels::find_outside(&mut outside, row, s, radii, 1.0);
            change += self.edges(x, i).map(|(j, edge)| set(row, j, edge)).sum::<f64>();
            let others = outside.iter().map(|&j| j as usize).filter(|&j| j != i);
            change += others.map(|j| set(row, j, clipped(row[j], s[j], radii[j]))).sum::<f64>();
        }
        change
    }

    /// The best precision without edges.
    pub fn diagonal_precision(&self) -> Sparse {
        Sparse::new(self.best_diagonal(), &[])
    }

    pub fn best_diagonal(&self) -> Vec<f64> {
        (0..self.size()).map(|i| 1.0 / self.top(i)).collect()
    }

    /// A dense precision, less its forced zeros.
    pub fn sparse_from(&self, x: &Matrix) -> Sparse {
        let lower = (0..self.size()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let kept = lower.filter(|&(i, j)| x[(i, j)] != 0.0 && self.radius(i, j).is_finite());
        let pairs: Vec<_> = kept.map(|(i, j)| (i as u32, j as u32, x[(i, j)])).collect();
        Sparse::new((0..self.size()).map(|i| x[(i, i)]).collect(), &pairs)
    }
}
