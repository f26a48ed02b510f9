//! EBIC's choice on a grid, without solving the points that provably cannot win.

mod bounds;
mod runs;

use super::{Ebic, Recipe, Source};
use crate::drive::path;
use crate::input::{Grid, Problem};
use crate::output::{Path, Status};
use crate::runtime::{Job, Result};
use bounds::Bounds;

/// Bounds cost p³ a point whatever the sparsity, and need several steps to repay their first.
const MOST_VARIABLES: usize = 64;
const FEWEST_POINTS: usize = 12;

impl Ebic {
    /// Points of the grid among which is the one with the least score.
    pub(crate) fn contenders(&self, problem: &Problem, from: &Source) -> Result<Path> {
        let (Recipe { grid, settings, .. }, job) = (from.recipe, from.job);
        let Some(mut open) = self.floors(problem, grid, job)? else {
            return path::solve(problem, grid, settings, job);
        };
        let mut found = Path { solutions: Vec::new(), note: None, warning: None };
        let (mut bar, mut best) =
            (open.iter().map(|point| point.likely).fold(f64::INFINITY, f64::min), f64::INFINITY);
        loop {
            let (beaten, due): (Vec<_>, _) = open.into_iter().partition(|point| point.floor > bar);
            let rhos: Vec<f64> = due.iter().map(|point| point.rho).collect();
            if rhos.is_empty() {
                return Ok(found);
            }
            let fit = path::solve(problem, &Grid::given(rhos), settings, job)?;
            for point in fit.solutions.iter().filter(|point| point.status == Status::Converged) {
                best = best.min(self.score(problem, point, job)?);
            }
            // The first bar was a guess. Only a solved point's score rules the others out.
            (bar, open) = (best, beaten);
            found.solutions.extend(fit.solutions);
            found.warning = found.warning.or(fit.warning);
        }
    }

    /// `None` where the score or the grid's end cannot be bounded.
    fn floors(&self, problem: &Problem, grid: &Grid, job: &Job) -> Result<Option<Vec<Candidate>>> {
        let (p, variances) = (problem.size(), &problem.cov.variances);
        let is_rescaled = self.rescale && problem.penalty.penalize_diagonal;
        let suits = (2..=MOST_VARIABLES).contains(&p)
            && problem.is_uniform()
            && !self.threshold
            && p * (p - 1) / 2 <= grid.edge_limit(p)
            && (!is_rescaled || variances.iter().all(|&variance| variance == variances[0]));
        if !suits {
            return Ok(None);
        }
        grid.validate()?;
        let entries = (0..p).flat_map(|i| (0..i).map(move |j| problem.cov.entry(i, j).abs()));
        let mut rhos = grid.penalties(entries.fold(0.0, f64::max));
        rhos.sort_by(|a, b| b.total_cmp(a));
        rhos.dedup();
        if rhos.len() < FEWEST_POINTS || rhos.contains(&0.0) {
            return Ok(None);
        }

        let (n, p) = (self.sample_size(problem)?, p as f64);
        // At a solution `tr SX` is p less the penalty term, so either loss falls as that term grows.
        let candidate = |(bounds, &rho): (Bounds, &f64)| {
            let term = bounds.most_penalty;
            let loss = bounds.least_objective
                + if is_rescaled { p * (1.0 - term / p).ln() } else { -term };
            let [floor, likely] = [bounds.least_edges, bounds.likely_edges]
                .map(|edges| self.total(n, p, loss, edges));
            Candidate { rho, floor, likely }
        };
        let found = bounds::along(problem, &rhos, job)?;
        Ok(found.map(|all| all.into_iter().zip(&rhos).map(candidate).collect()))
    }
}

struct Candidate {
    rho: f64,
    /// A bound on its score. NaN, which exceeds no bar, if none was proven.
    floor: f64,
    likely: f64,
}
