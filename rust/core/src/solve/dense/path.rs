//! A dense component's step along a path: predict, correct, and hand on.

use super::predict::{Dual, Prediction};
use super::store::Dense;
use crate::linalg::Sparse;
use crate::runtime::{Halt, Job};
use crate::solve::iteration::Estimate;
use crate::solve::task::{Component, PathStep};

impl Dense {
    pub fn step(
        &mut self,
        component: Component,
        step: PathStep<Dual>,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, settings } = component;
        let PathStep { from, starts, mut onward } = step;
        self.block.load(problem, members, rho, job)?;
        let Prediction { guess, cg_iterations, mut spare } =
            self.predict(from, starts, settings, job)?;
        let early = onward.as_ref().and_then(|onward| onward.early);
        let mut hand_on = |store: &mut Self, x: Option<&Sparse>| {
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

        let mut iteration = self.correct(&guess, settings, job);
        if early.map_or(Ok(false), |sweeps| iteration.run(sweeps))? {
            let x = iteration.precision();
            hand_on(iteration.store, Some(&x))?;
        }
        let estimate = iteration.finish()?;
        hand_on(self, estimate.proven.as_ref().map(|(x, _)| x))?;
        Ok(Estimate { cg_iterations, ..estimate })
    }
}
