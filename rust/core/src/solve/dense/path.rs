//! A dense component's step along a path: predict, correct, and keep U. A step that is too long
//! to succeed is made again as a path of its own.

use super::predict::{Dual, Prediction};
use super::store::Dense;
use crate::input::Settings;
use crate::output::Status;
use crate::runtime::Halt;
use crate::solve::iteration::{Attempt, Estimate};
use crate::solve::task::{Component, PathStep, Stepped, WarmStart};

/// A step is long if it leaves less than this share of the penalty.
const LONG_STEP: f64 = 0.1;
/// Each waypoint has this share of the last one's penalty.
const WAYPOINT_STEP: f64 = 0.6;
/// Below this share of the largest penalty, waypoints are as good as zero.
const DEEPEST: f64 = 1e-12;

impl Dense {
    pub fn step(&mut self, component: Component, step: PathStep<Dual>) -> Stepped<Dual> {
        self.advance(component, step, true)
    }

    fn advance(&mut self, of: Component, step: PathStep<Dual>, may_retry: bool) -> Stepped<Dual> {
        let Component { problem, members, rho, settings, job, .. } = of;
        let PathStep { from, starts, next } = step;
        self.block.load(problem, members, rho, job)?;
        let Prediction { guess, cg_iterations, spare } =
            self.predict(from, starts, settings, job)?;
        let attempt = Attempt { guess: &guess, settings, job };
        let first = if from.is_some() { self.follow(attempt) } else { self.correct(attempt) };
        let mut estimate = Estimate { cg_iterations, ..first? };
        let secant = from.filter(|_| estimate.status == Status::Converged);
        if may_retry {
            estimate = self.retry_by_waypoints(of, from, estimate)?;
        }
        let keep = |(x, next)| self.keep_dual(spare, x, (secant, next), settings, job);
        match estimate.proven.as_ref().map(|(x, _)| x).zip(next).map(keep).transpose() {
            Err(Halt::TimeLimit) => Ok((estimate, None)),
            dual => Ok((estimate, dual?)),
        }
    }

    /// If the `first` estimate failed for want of a good start, walks down to its penalty from the
    /// largest, and returns the better one. The block must be the component's.
    pub(super) fn retry_by_waypoints(
        &mut self,
        component: Component,
        from: Option<f64>,
        first: Estimate,
    ) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, job, .. } = component;
        if matches!(first.status, Status::Converged | Status::TimeLimit) || rho == 0.0 {
            return Ok(first);
        }
        let top = rho * self.block.largest_excess();
        let is_lost = first.status == Status::Stalled && first.gap().is_infinite();
        if !(is_lost || rho < LONG_STEP * from.unwrap_or(top).min(top)) {
            return Ok(first);
        }
        match self.walk(component, top) {
            Ok(Some(second)) if second.gap() < first.gap() => return Ok(second),
            Ok(_) | Err(Halt::TimeLimit) => {}
            Err(halt) => return Err(halt),
        }
        job.overtime(|| self.block.load(problem, members, rho, job))?;
        Ok(first)
    }

    fn walk(&mut self, component: Component, top: f64) -> Result<Option<Estimate>, Halt> {
        let settings =
            &Settings { tol: component.settings.tol.max(1e-8), ..component.settings.clone() };
        let below = |rho: f64| {
            Some(WAYPOINT_STEP * rho).filter(|&next| next > component.rho.max(DEEPEST * top))
        };
        let (mut from, mut starts) = (None, Vec::new());
        for rho in std::iter::successors(below(top), |&rho| below(rho)) {
            let step = PathStep { from, starts, next: below(rho).or(Some(component.rho)) };
            let waypoint = Component { rho, settings, ..component };
            let (estimate, dual) = self.advance(waypoint, step, false)?;
            let Some((x, _)) = estimate.proven.filter(|(_, proof)| proof.gap.is_finite()) else {
                return Ok(None);
            };
            (from, starts) = (Some(rho), vec![WarmStart { range: 0..x.size(), x, dual }]);
        }
        Ok(Some(self.advance(component, PathStep { from, starts, next: None }, false)?.0))
    }
}
