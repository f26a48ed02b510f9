//! One thread's share of a path. With n workers, each solves every n-th point.
//!
//! A point does not wait for the one before it to finish. A few sweeps already make a component
//! a good enough start, so it is handed on then, and its last sweeps and its certificate run
//! beside the next point's first. The hand-over comes after a count of sweeps, never after a
//! time, so results depend on the number of workers and on nothing else.

use std::ops::Range;

use super::channel::Channel;
use super::point::{Driver, Point};
use crate::input::{Problem, Settings};
use crate::linalg::Sparse;
use crate::output::{Solution, Status};
use crate::runtime::{Error, Job, Result};
use crate::screen::Screening;
use crate::solve::{Component, HandOver, PathStep, Solver, WarmStart};

/// Doubles that the kept dual points may take, besides twice the largest component's.
const DUAL_BUDGET: usize = 1 << 23;

/// What all workers share.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub problem: &'a Problem,
    pub screening: &'a Screening,
    pub settings: &'a Settings,
    /// Distinct and falling.
    pub rhos: &'a [f64],
    /// A converged solution at a larger penalty, from which the first point starts.
    pub last: Option<&'a Solution>,
    pub edge_limit: usize,
    pub workers: usize,
}

/// Carries one message for each component of two or more variables, in order.
type Starts = Channel<Option<WarmStart>>;

impl Plan<'_> {
    /// Solves the points from `first` on. Each comes with its index, as its solution or as why
    /// memory forbade it.
    pub fn work(&self, first: usize, channel: &Starts, job: &Job) -> Vec<(usize, Result<Point>)> {
        let (mut driver, mut points, mut pace) = (
            Driver::new(self.problem, self.settings, Some(&self.screening.strong)),
            Vec::new(),
            0_usize,
        );
        for index in (first..self.rhos.len()).step_by(self.workers) {
            job.begin_point(index);
            let early = (self.workers > 1).then(|| pace.div_ceil(self.workers).max(1));
            let outcome = self.solve(&mut driver, index, early, channel, job);
            let end = match &outcome {
                Ok(Point { solution, .. }) => {
                    pace = solution.sweeps;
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

    fn solve(
        &self,
        driver: &mut Driver,
        index: usize,
        early: Option<usize>,
        channel: &Starts,
        job: &Job,
    ) -> Result<Point> {
        let Self { screening, rhos, .. } = *self;
        let (rho, from) = (rhos[index], index.checked_sub(1).map(|before| rhos[before]));
        let last = self.last.filter(|_| index == 0);
        let from = from.or(last.map(|last| last.rho));
        let mut resumed = last.map(|last| starts_from(last, screening).into_iter());
        let largest = screening.largest(rho);
        let mut budget = DUAL_BUDGET + 2 * largest.pow(2);
        let solve = |solver: &mut Solver, component: Component, range: Range<usize>| {
            let mut starts = Vec::new();
            for _ in 0..from.map_or(0, |from| screening.count_within(range.clone(), from)) {
                let start =
                    resumed.as_mut().map_or_else(|| channel.receive(job), |all| Ok(all.next()))?;
                starts.extend(start.map(|start| WarmStart {
                    range: start.range.start - range.start..start.range.end - range.start,
                    ..start
                }));
            }
            let keeps_dual = range.len().pow(2) <= budget;
            budget -= if keeps_dual { range.len().pow(2) } else { 0 };
            let send = &|solved: Option<_>| {
                channel.send(solved.map(|(x, dual)| WarmStart { range: range.clone(), x, dual }))
            };
            let early = early.filter(|_| keeps_dual);
            let onward =
                rhos.get(index + 1).map(|&next| HandOver { next, early, keeps_dual, send });
            solver.step(component, PathStep { from, starts, onward }, job)
        };
        let components =
            screening.components(rho).map(|range| (&screening.order[range.clone()], range));
        driver.solve(rho, largest, components, solve, job)
    }
}

/// A solution's components of two or more variables, as the point after it receives them.
fn starts_from(last: &Solution, screening: &Screening) -> Vec<WarmStart> {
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
