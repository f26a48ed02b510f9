//! A dense component's step along a path: predict, correct, and hand on. A step that is too long
//! to succeed is made again as a path of its own.

use std::cell::Cell;

use super::predict::{Dual, Prediction};
use super::store::Dense;
use crate::input::Settings;
use crate::linalg::Sparse;
use crate::output::Status;
use crate::runtime::{Halt, Job};
use crate::solve::iteration::Estimate;
use crate::solve::task::{Component, HandOver, PathStep, WarmStart};

/// A step is long if it leaves less than this share of the penalty.
const LONG_STEP: f64 = 0.1;
/// Each waypoint has this share of the last one's penalty.
const WAYPOINT_STEP: f64 = 0.6;
/// Below this share of the largest penalty, waypoints are as good as zero.
const DEEPEST: f64 = 1e-12;

impl Dense {
    pub fn step(
        &mut self,
        component: Component,
        step: PathStep<Dual>,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        self.advance(component, step, true, job)
    }

    fn advance(
        &mut self,
        component: Component,
        step: PathStep<Dual>,
        may_retry: bool,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, settings, .. } = component;
        let PathStep { from, starts, mut onward } = step;
        self.block.load(problem, members, rho, job)?;
        let Prediction { guess, cg_iterations, mut spare } =
            self.predict(from, starts, settings, job)?;
        let early = onward.as_ref().and_then(|onward| onward.early);
        let mut hand_on = |store: &mut Self, x: Option<&Sparse>, from| {
            let Some(onward) = onward.take() else { return Ok(()) };
            let keep = |x| {
                store.keep_dual(std::mem::take(&mut spare), x, (from, onward.next), settings, job)
            };
            match x.filter(|_| onward.keeps_dual).map(keep).transpose() {
                Ok(dual) => (onward.send)(x.map(|x| (x.clone(), dual))),
                // Once time is up, no later component looks for its starts.
                Err(Halt::TimeLimit) => {}
                Err(halt) => return Err(halt),
            }
            Ok(())
        };

        let mut iteration = match from {
            Some(_) => self.follow(&guess, settings, job),
            None => self.correct(&guess, settings, job),
        };
        if early.map_or(Ok(false), |sweeps| iteration.run(sweeps))? {
            let x = iteration.precision();
            hand_on(iteration.store, Some(&x), from)?;
        }
        let mut estimate = Estimate { cg_iterations, ..iteration.finish()? };
        let secant = from.filter(|_| estimate.status == Status::Converged);
        if may_retry {
            estimate = self.retry_by_waypoints(component, from, estimate, job)?;
        }
        hand_on(self, estimate.proven.as_ref().map(|(x, _)| x), secant)?;
        Ok(estimate)
    }

    /// If the `first` estimate failed for want of a good start, walks down to its penalty from the
    /// largest, and returns the better one. The block must be the component's.
    pub(super) fn retry_by_waypoints(
        &mut self,
        component: Component,
        from: Option<f64>,
        first: Estimate,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        let rho = component.rho;
        if matches!(first.status, Status::Converged | Status::TimeLimit) || rho == 0.0 {
            return Ok(first);
        }
        let top = rho * self.block.largest_excess();
        let is_lost = first.status == Status::Stalled && first.gap().is_infinite();
        if !(is_lost || rho < LONG_STEP * from.unwrap_or(top).min(top)) {
            return Ok(first);
        }
        match self.walk(component, top, job) {
            Ok(Some(second)) if second.gap() < first.gap() => return Ok(second),
            Ok(_) | Err(Halt::TimeLimit) => {}
            Err(halt) => return Err(halt),
        }
        job.overtime(|| self.block.load(component.problem, component.members, rho, job))?;
        Ok(first)
    }

    fn walk(
        &mut self,
        component: Component,
        top: f64,
        job: &Job,
    ) -> Result<Option<Estimate>, Halt> {
        let settings =
            &Settings { tol: component.settings.tol.max(1e-8), ..component.settings.clone() };
        let below = |rho: f64| {
            Some(WAYPOINT_STEP * rho).filter(|&next| next > component.rho.max(DEEPEST * top))
        };
        let (handed, range) = (Cell::new(None), 0..component.members.len());
        let send = &|solved| handed.set(solved);
        let (mut from, mut starts) = (None, Vec::new());
        for rho in std::iter::successors(below(top), |&rho| below(rho)) {
            let next = below(rho).unwrap_or(component.rho);
            let onward = Some(HandOver { next, early: None, keeps_dual: true, send });
            let waypoint = Component { rho, settings, ..component };
            let gap = self.advance(waypoint, PathStep { from, starts, onward }, false, job)?.gap();
            let Some((x, dual)) = handed.take().filter(|_| gap.is_finite()) else {
                return Ok(None);
            };
            (from, starts) = (Some(rho), vec![WarmStart { range: range.clone(), x, dual }]);
        }
        self.advance(component, PathStep { from, starts, onward: None }, false, job).map(Some)
    }
}
