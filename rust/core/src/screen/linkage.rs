//! The connected components of `|S_ij| > R_ij`, for every penalty at once.
//!
//! The solution is block diagonal over those components. They are the clusters of single
//! linkage on the *levels* `|S_ij| / weight_ij`, which Sibson's SLINK builds from the rows of
//! the lower triangle in O(p) memory. Ordered by that tree, every component is a range.

use std::ops::Range;

use super::level;
use crate::input::Problem;
use crate::input::Settings;
use crate::input::covariance::Store;
use crate::linalg::Matrix;
use crate::runtime::Job;
use crate::runtime::Result;

/// Rows of S that one thread holds at a time.
const TILE: usize = 96;

pub struct Screening {
    pub order: Vec<usize>,
    /// `order[k]` and `order[k + 1]` share a component at penalties below `links[k]`.
    links: Vec<f64>,
    /// Where an automatic grid starts: the largest finite level or, if there is none above
    /// zero, the largest variance.
    pub rho_max: f64,
}

impl Screening {
    pub fn new(problem: &Problem, settings: &Settings, job: &Job) -> Result<Self> {
        let p = problem.size();
        let worth_threads = p > 1000 && matches!(problem.cov.store, Store::Scores { .. });
        let threads = if worth_threads { settings.thread_count().min(8) } else { 1 };
        let mut tiles: Vec<Matrix> = (0..threads).map(|_| Matrix::default()).collect();
        let (mut tree, mut rho_max) = (Linkage::default(), 0.0);
        for first in (0..p).step_by(TILE * threads) {
            job.check()?;
            let rows = |k: usize| (first + k * TILE).min(p)..(first + (k + 1) * TILE).min(p);
            let tasks = tiles.iter_mut().enumerate().collect();
            let largest =
                job.in_parallel(tasks, |(k, tile), _| fill_levels(problem, rows(k), tile))?;
            rho_max = largest.into_iter().fold(rho_max, f64::max);
            for (k, tile) in tiles.iter_mut().enumerate() {
                rows(k).enumerate().for_each(|(a, i)| tree.insert(&mut tile.row_mut(a)[..i]));
            }
        }
        if rho_max == 0.0 {
            let variances = problem.cov.variances.iter().copied().filter(|&v| v > 0.0);
            rho_max = variances.reduce(f64::max).unwrap_or(1.0);
        }
        let (order, links) = tree.flatten();
        Ok(Self { order, links, rho_max })
    }

    /// The components at `rho`, as ranges of `order`.
    pub fn components(&self, rho: f64) -> impl Iterator<Item = Range<usize>> + '_ {
        let ends = (0..self.order.len()).filter(move |&k| self.links[k] <= rho);
        ends.scan(0, |start, last| Some(std::mem::replace(start, last + 1)..last + 1))
    }

    /// How many components of two or more variables lie in `range` at the larger penalty `rho`.
    pub fn count_within(&self, range: Range<usize>, rho: f64) -> usize {
        self.links[range].windows(2).filter(|pair| pair[0] > rho && pair[1] <= rho).count()
    }

    /// Pairs of variables that connect the components at `rho`.
    pub fn spanning_pairs(&self, rho: f64) -> impl Iterator<Item = (usize, usize)> + '_ {
        let linked = (0..self.order.len()).filter(move |&k| self.links[k] > rho);
        linked.map(|k| (self.order[k], self.order[k + 1]))
    }

    pub fn largest(&self, rho: f64) -> usize {
        self.components(rho).map(|range| range.len()).max().unwrap_or(0)
    }
}

/// Writes the levels of these rows' lower parts, and returns the largest finite one.
fn fill_levels(problem: &Problem, rows: Range<usize>, out: &mut Matrix) -> f64 {
    problem.cov.fill_lower_rows(rows.clone(), out);
    let mut largest = 0.0;
    for (a, i) in rows.enumerate() {
        let levels = &mut out.row_mut(a)[..i];
        match &problem.penalty.weights {
            Some(all) => levels.iter_mut().zip(all.row(i)).for_each(|(x, &w)| *x = level(*x, w)),
            None => levels.iter_mut().for_each(|x| *x = level(*x, 1.0)),
        }
        problem.forced_zeros(i).iter().filter(|&&j| j < i).for_each(|&j| levels[j] = 0.0);
        for &level in &*levels {
            if level > largest && level < f64::INFINITY {
                largest = level;
            }
        }
    }
    largest
}

/// Variable `i` stops being the last of its cluster at `levels[i]`, where `parents[i]` joins it.
#[derive(Default)]
struct Linkage {
    parents: Vec<usize>,
    levels: Vec<f64>,
}

impl Linkage {
    /// Adds a variable, given its levels with all earlier ones.
    fn insert(&mut self, reach: &mut [f64]) {
        let new = reach.len();
        for i in 0..new {
            let (parent, level, own) = (self.parents[i], self.levels[i], reach[i]);
            let passed_on = if level <= own {
                (self.parents[i], self.levels[i]) = (new, own);
                level
            } else {
                own
            };
            if passed_on > reach[parent] {
                reach[parent] = passed_on;
            }
        }
        self.parents.push(new);
        self.levels.push(-1.0);
        for i in 0..new {
            if self.levels[i] <= self.levels[self.parents[i]] {
                self.parents[i] = new;
            }
        }
    }

    /// Joins the clusters' lists of members, strongest link first.
    fn flatten(&self) -> (Vec<usize>, Vec<f64>) {
        let p = self.parents.len();
        let mut merges: Vec<usize> = (0..p - 1).collect();
        merges.sort_by(|&a, &b| self.levels[b].total_cmp(&self.levels[a]));
        // A cluster's list ends with its last variable, under which its head is kept.
        let (mut heads, mut next): (Vec<usize>, _) = ((0..p).collect(), vec![None; p]);
        for i in merges {
            next[i] = Some(heads[self.parents[i]]);
            heads[self.parents[i]] = heads[i];
        }
        let order: Vec<usize> = std::iter::successors(Some(heads[p - 1]), |&i| next[i]).collect();
        let links = order.iter().map(|&i| self.levels[i]).collect();
        (order, links)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{matrix_from, noise_matrix, plain_job, problem_from};

    #[test]
    fn components_are_those_of_the_thresholded_graph() {
        for (p, steps) in [(1, 9.0), (40, 20.0), (130, 300.0), (130, 1e9)] {
            let noise = noise_matrix(p, 1);
            let tied = |i: usize, j: usize| (noise[(i.max(j), i.min(j))] * steps).round() / steps;
            let s = matrix_from(p, |i, j| if i == j { 1.0 } else { tied(i, j) });
            let screening =
                Screening::new(&problem_from(&s), &Settings::default(), &plain_job()).unwrap();
            for rho in [0.0, 0.9, 0.95, 0.98, 0.99, 0.995, 1.0] {
                let mut labels: Vec<usize> = (0..p).collect();
                for (i, j) in (0..p * p).map(|k| (k / p, k % p)).filter(|&e| s[e].abs() > rho) {
                    let (from, to) = (labels[i], labels[j]);
                    labels.iter_mut().filter(|l| **l == from).for_each(|l| *l = to);
                }
                for range in screening.components(rho) {
                    let mut members = screening.order[range].to_vec();
                    members.sort();
                    let same = (0..p).filter(|&i| labels[i] == labels[members[0]]);
                    assert_eq!(members, same.collect::<Vec<_>>());
                }
                assert_eq!(screening.components(rho).map(|r| r.len()).sum::<usize>(), p);
            }
        }
    }
}
