//! One thread's share of a path. With n workers, each follows every n-th point as a path of its own.
//!
//! Their longer steps cost some sweeps, but none waits for another or reads another's cache. Results
//! depend on the number of workers and on nothing else.

use std::ops::Range;

use super::model::Model;
use super::point::{Driver, Point};
use crate::input::Settings;
use crate::linalg::Sparse;
use crate::output::{Solution, Status};
use crate::runtime::{Error, Job, Result};
use crate::screen::{Purpose, Screening};
use crate::solve::{Component, PathStep, WarmStart};

/// Doubles that the kept dual points may take, besides twice the largest component's.
const DUAL_BUDGET: usize = 1 << 23;

/// Hears of each point with its index, in any order and perhaps twice. Returns the number of points
/// that the path needs, once those that it has heard of show that.
pub type GivesUp<'a> = &'a (dyn Fn(usize, &Solution) -> Option<usize> + Sync);

/// What all workers share.
pub struct Plan<'a, M> {
    pub problem: &'a M,
    pub screening: &'a Screening,
    pub settings: &'a Settings,
    /// Distinct and falling.
    pub rhos: &'a [f64],
    /// A converged solution at a larger penalty, from which each worker starts.
    pub last: Option<&'a Solution>,
    pub edge_limit: usize,
    pub gives_up: GivesUp<'a>,
    /// At most one of these two is above 1.
    pub workers: usize,
    pub team: usize,
    pub purpose: Purpose,
}

impl<M> Clone for Plan<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Plan<'_, M> {}

impl<'a, M: Model> Plan<'a, M> {
    pub fn driver(&self) -> Driver<'a, M> {
        Driver::new(self.problem, self.settings, Some(&self.screening.strong), self.purpose)
    }

    /// Solves the points from `first` on. Each comes with its index, as its solution or as why
    /// memory forbade it.
    pub fn work(&self, first: usize, job: &Job) -> Vec<(usize, Result<Point>)> {
        let (mut driver, mut points) = (self.driver(), Vec::new());
        let mut starts = self.last.map_or(Vec::new(), |last| starts_from(last, self.screening));
        for index in (first..self.rhos.len()).step_by(self.workers) {
            job.begin_point(index);
            let outcome = self.solve(&mut driver, index, &mut starts, job);
            let end = match &outcome {
                Ok(Point { solution, .. }) => {
                    if let Some(end) = (self.gives_up)(index, solution) {
                        job.end_before(end);
                    }
                    let is_last = solution.status == Status::Infeasible
                        || solution.n_edges() > self.edge_limit;
                    is_last.then_some(index + 1)
                }
                Err(Error::Memory(_)) => Some(index),
                Err(_) => break,
            };
            points.push((index, outcome));
            if let Some(end) = end {
                job.end_before(end);
                break;
            }
        }
        job.begin_point(0);
        points
    }

    /// Replaces the `starts` of this worker's last point with those of this one.
    fn solve(
        &self,
        driver: &mut Driver<M>,
        index: usize,
        starts: &mut Vec<WarmStart<M::Dual>>,
        job: &Job,
    ) -> Result<Point> {
        let Self { screening, rhos, workers, .. } = *self;
        let from = index.checked_sub(workers).map(|before| rhos[before]);
        let (rho, from) = (rhos[index], from.or(self.last.map(|last| last.rho)));
        let (next, largest) = (rhos.get(index + workers).copied(), screening.largest(rho));
        let mut known = std::mem::take(starts).into_iter().peekable();
        let mut budget = DUAL_BUDGET + 2 * largest.pow(2);
        let solve = |solver: &mut M::Solver, component: Component<M>, range: Range<usize>| {
            let within = std::iter::from_fn(|| known.next_if(|start| start.range.end <= range.end));
            let local = |start: WarmStart<_>| WarmStart {
                range: start.range.start - range.start..start.range.end - range.start,
                ..start
            };
            let keeps_dual = range.len().pow(2) <= budget;
            budget -= if keeps_dual { range.len().pow(2) } else { 0 };
            let (known, kept_for) = (within.map(local).collect(), next.filter(|_| keeps_dual));
            let step = PathStep { from, starts: known, next: kept_for };
            let (estimate, dual) = M::step(solver, component, step)?;
            if let Some((x, _)) = estimate.proven.as_ref().filter(|_| next.is_some()) {
                starts.push(WarmStart { range, x: x.clone(), dual });
            }
            Ok(estimate)
        };
        let components =
            screening.components(rho).map(|range| (&screening.order[range.clone()], range));
        driver.solve(rho, largest, components, solve, job)
    }
}

/// A solution's components of two or more variables, as the point after it receives them.
fn starts_from<Dual>(last: &Solution, screening: &Screening) -> Vec<WarmStart<Dual>> {
    let (Some(x), order) = (&last.precision, &screening.order) else { return Vec::new() };
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    let mut pairs: Vec<_> = x.edges().map(|(i, j, value)| (places[i], places[j], value)).collect();
    pairs.sort_by_key(|pair| pair.0);
    let start = |range: Range<usize>| {
        let [first, end] = [range.start, range.end].map(|k| pairs.partition_point(|p| p.0 < k));
        let local = |place: usize| (place - range.start) as u32;
        let own = pairs[first..end].iter().filter(|pair| range.contains(&pair.1));
        let own: Vec<_> = own.map(|&(a, b, value)| (local(a), local(b), value)).collect();
        let diagonal = order[range.clone()].iter().map(|&i| x.diagonal(i)).collect();
        WarmStart { x: Sparse::new(diagonal, &own), range, dual: None }
    };
    screening.components(last.rho).filter(|range| range.len() > 1).map(start).collect()
}
