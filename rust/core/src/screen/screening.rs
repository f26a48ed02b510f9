//! The connected components of `|S_ij| > R_ij`, for every penalty at once.
//!
//! The solution is block diagonal over those components. They are the clusters of single linkage
//! on the *levels* `|S_ij| / weight_ij`. Ordered by that tree, every component is a range.

use std::ops::Range;

use super::Link;
use super::forest::Forest;
use super::joint::JointScan;
use super::scan::{Scan, Search, Workspace};
use super::stores::listed_pairs;
use super::strongest::{StrongPairs, Strongest};
use crate::input::joint::Ray;
use crate::input::{Problem, Settings};
use crate::runtime::{Halt, Job, Result, memory};

/// With fewer variables a team costs more than it saves.
const SMALLEST_SHARED: usize = 1000;
/// Tiles between two chances to raise the thresholds. It bounds the links held at once.
pub const ROUND: usize = 32;

pub struct Screening {
    pub order: Vec<usize>,
    /// `order[k]` and `order[k + 1]` share a component at penalties below `links[k]`.
    links: Vec<f64>,
    /// Where an automatic grid starts: the largest finite level or, if there is none above
    /// zero, the largest variance.
    pub rho_max: f64,
    pub strong: StrongPairs,
}

impl Screening {
    pub fn new(problem: &Problem, settings: &Settings, job: &Job) -> Result<Self> {
        Self::above(0.0, problem, settings, job)
    }

    /// For penalties of `floor` or more. It knows nothing of lower levels.
    pub fn above(floor: f64, problem: &Problem, settings: &Settings, job: &Job) -> Result<Self> {
        let p = problem.size();
        let purpose = || format!("screening {p} variables");
        memory::ensure(Scan::need(problem), purpose, "use fewer variables")?;
        let mut found = Found::new(p, listed_pairs(p, settings), floor);
        job.in_team(team(p, settings), |job| found.gather(problem, job))??;
        Ok(Self::of(found, problem))
    }

    /// The same along a ray of a joint problem. A variable's rows in the groups always go together.
    pub fn of_ray(floor: f64, ray: Ray, settings: &Settings, job: &Job) -> Result<Self> {
        let (groups, p) = (&ray.problem.groups, ray.problem.n_variables());
        let purpose = || format!("screening {p} variables");
        memory::ensure(groups.iter().map(Scan::need).sum(), purpose, "use fewer variables")?;
        let mut found = Found::new(p, 0, floor);
        job.in_team(team(p, settings), |job| found.search(JointScan::new(ray, floor), job))??;
        let (whole, count) = (Self::of(found, &groups[0]), groups.len());
        let order = whole.order.iter().flat_map(|i| i * count..(i + 1) * count).collect();
        let links = |&link| std::iter::repeat_n(f64::INFINITY, count - 1).chain([link]);
        Ok(Self { order, links: whole.links.iter().flat_map(links).collect(), ..whole })
    }

    fn of(Found { forest, strongest, .. }: Found, problem: &Problem) -> Self {
        let p = problem.size();
        let strong = strongest.finish(p);
        let variances = problem.cov.variances.iter().copied().filter(|&v| v > 0.0);
        let rho_max = strong.largest.or_else(|| variances.reduce(f64::max)).unwrap_or(1.0);
        // Sweeps gain more with the loosely linked variables first, and each cluster's core last.
        let (mut order, mut links) = (forest.order, forest.levels);
        order.reverse();
        links[..p - 1].reverse();
        Self { order, links, rho_max, strong }
    }

    /// The components at `rho`, as ranges of `order`.
    pub fn components(&self, rho: f64) -> impl Iterator<Item = Range<usize>> + '_ {
        let ends = (0..self.order.len()).filter(move |&k| self.links[k] <= rho);
        ends.scan(0, |start, last| Some(std::mem::replace(start, last + 1)..last + 1))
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

pub fn team(p: usize, settings: &Settings) -> usize {
    if p >= SMALLEST_SHARED { settings.team_for(p) } else { 1 }
}

/// The links that have been found so far, of those above `floor`.
struct Found {
    forest: Forest,
    strongest: Strongest,
    floor: f64,
}

impl Found {
    fn new(p: usize, listed: usize, floor: f64) -> Self {
        Self { forest: Forest::new(p), strongest: Strongest::new(listed, floor), floor }
    }

    /// Returns whether the floor of the strongest rose.
    fn add(&mut self, links: &[Link]) -> bool {
        self.forest.add(links);
        self.strongest.add(links)
    }

    /// Finds every link that the forest or the list of the strongest needs.
    fn gather(&mut self, problem: &Problem, job: &Job) -> Result<(), Halt> {
        let (p, floor) = (problem.size(), self.floor);
        let link = |i, j| (j < i).then(|| Link::new(problem, i, j)).filter(|x| x.level > floor);
        if problem.has_support() {
            let row = |i| problem.partners(i).iter().filter_map(move |&j| link(i, j));
            self.add(&Vec::from_iter((0..p).flat_map(row)));
            self.forest.settle();
            return Ok(());
        }
        for i in (0..p).filter(|_| !problem.pair_weights.is_empty()) {
            job.check()?;
            self.add(&Vec::from_iter(problem.reweighted(i).filter_map(|(j, _)| link(i, j))));
        }
        self.search(Scan::new(problem, floor), job)
    }

    /// Goes through the tiles, and raises the thresholds as the forest grows.
    fn search(&mut self, mut scan: impl Search, job: &Job) -> Result<(), Halt> {
        let (p, mut workspaces, mut seen) = (self.forest.order.len(), Vec::<Workspace>::new(), 0);
        let mut tiles = Scan::tiles(p).peekable();
        while let Some(first) = tiles.next() {
            // The first columns go a band at a time, since each band raises the thresholds greatly.
            let (band, is_early) = (first.columns.start, first.is_narrow());
            let others =
                std::iter::from_fn(|| tiles.next_if(|x| !is_early || x.columns.start == band));
            let round: Vec<_> = std::iter::once(first).chain(others.take(ROUND - 1)).collect();
            seen += round.iter().map(|tile| tile.rows.len() * tile.columns.len()).sum::<usize>();
            let (mut is_stale, round) = (false, round.into_iter());
            for links in job.share_with(&mut workspaces, round, |tile, w| scan.links(tile, w))? {
                is_stale |= self.add(&links);
            }
            if self.forest.is_worth_settling() {
                self.forest.settle();
                is_stale = true;
            }
            if is_stale {
                let reaches = self.forest.reaches().into_iter();
                scan.raise(reaches.map(|reach| reach.max(self.floor).min(self.strongest.floor)));
            }
            job.advance_to(2.0 * seen as f64 / (p as f64).powi(2));
        }
        self.forest.settle();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::input::Storage;
    use crate::testing::{matrix_from, noise_matrix, plain_job, problem_from};
    use crate::{Covariance, Names, Penalty};

    fn check(problem: &Problem, floor: f64, rhos: &[f64]) {
        let (p, settings) =
            (problem.size(), Settings { storage: Storage::Sparse, ..Settings::default() });
        let [listed, screening] = [settings, Settings::default()]
            .map(|settings| Screening::above(floor, problem, &settings, &plain_job()).unwrap());
        let pairs = (0..p).flat_map(|i| (0..i).map(move |j| (i, j)));
        let levels: Vec<_> = pairs.map(|(i, j)| (i, j, problem.cov.entry(i, j).abs())).collect();
        assert!(
            levels
                .iter()
                .map(|pair| pair.2)
                .reduce(f64::max)
                .is_none_or(|top| top == screening.rho_max)
        );
        for &rho in rhos {
            let (mut labels, above): (Vec<usize>, _) =
                ((0..p).collect(), levels.iter().filter(|pair| pair.2 > rho));
            let degrees = (0..p).map(|i| listed.strong.neighbours(i, rho).count());
            assert_eq!(degrees.sum::<usize>(), 2 * above.clone().count());
            for &(i, j, _) in above {
                let (from, to) = (labels[i], labels[j]);
                labels
                    .iter_mut()
                    .take(if from == to { 0 } else { p })
                    .filter(|l| **l == from)
                    .for_each(|l| *l = to);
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

    #[test]
    fn components_are_those_of_the_thresholded_graph() {
        for (p, steps) in [(1, 9.0), (40, 20.0), (130, 300.0), (130, 1e9)] {
            let noise = noise_matrix(p, 1);
            let tied = |i: usize, j: usize| (noise[(i.max(j), i.min(j))] * steps).round() / steps;
            let s = matrix_from(p, |i, j| if i == j { 1.0 } else { tied(i, j) });
            check(&problem_from(&s), 0.0, &[0.0, 0.9, 0.95, 0.98, 0.99, 0.995, 1.0]);
        }
    }

    #[test]
    fn single_precision_misses_no_pair_that_is_barely_above_the_penalty() {
        let (p, noise) = (420, noise_matrix(420, 2));
        for (sine, spread) in [(true, 0.0), (false, 3.0), (false, 60.0)] {
            let deviation = |i: usize| 10f64.powf(spread * noise[(i, 99)]);
            let norm = |i: usize| noise.row(i)[..9].iter().map(|x| x * x).sum::<f64>().sqrt();
            let scores =
                Array2::from_shape_fn((p, 9), |(i, k)| noise[(i, k)] / norm(i) * deviation(i));
            let variances = (0..p).map(|i| deviation(i).powi(2)).collect();
            let cov = Covariance::from_scores(scores, sine, variances, Names::default()).unwrap();
            let problem = Problem::new(cov, Penalty::default()).unwrap();
            let mut links =
                Screening::new(&problem, &Settings::default(), &plain_job()).unwrap().links;
            links.sort_by(f64::total_cmp);
            for level in [links[30], links[300]] {
                check(&problem, level * (1.0 - 1e-15), &[level * (1.0 - 1e-15), level]);
            }
        }
    }
}
