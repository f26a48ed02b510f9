//! A dense component's update, by the cheapest way that works: polishing, the continuation, or a
//! fresh start.

use super::continuation::Continuation;
use super::correct::polish::Polish;
use super::predict::shrink_into_box;
use super::store::Dense;
use crate::output::Status;
use crate::runtime::Halt;
use crate::solve::iteration::{Attempt, Estimate, Trust};
use crate::solve::task::{Component, Update};

/// A change is small if the old U enters the new box by a move of at most this much for each
/// variable, measured as a sweep's change is.
const SMALL_CHANGE: f64 = 0.5;

impl Dense {
    pub fn update(&mut self, component: Component, update: Update) -> Result<Estimate, Halt> {
        let Component { problem, members, rho, settings, job, .. } = component;
        let Update { old, x, steps } = update;
        self.block.load(problem, members, rho, job)?;
        if (0..members.len()).any(|i| self.block.top(i) == 0.0) {
            return Ok(Estimate::new(None, Status::Infeasible, 0));
        }
        let mut continuation = Continuation::new(old, steps, settings, job);
        let may_polish = steps == 1 && settings.may_polish();
        if let Some(x) = x.as_ref().filter(|_| may_polish) {
            // With fixed entries there may be no solution, which only the exact sweeps can tell.
            let is_sure = !self.block.has_fixed_entries;
            let is_final = |status| match status {
                Status::MaxSweeps => is_sure,
                status => status != Status::Stalled,
            };
            match self.take_small_change(Attempt { guess: x, settings, job })? {
                Some(estimate) if is_final(estimate.status) => return Ok(estimate),
                stalled => continuation.sweeps = stalled.map_or(0, |estimate| estimate.sweeps),
            }
        }
        // A restart within a step begins from the diagonal, which suits any μ.
        self.origin.resize(members.len());
        for i in 0..members.len() {
            self.origin.row_mut(i).fill(0.0);
            self.origin.row_mut(i)[i] = self.block.top(i);
        }
        let followed = x.clone().map_or(Ok(None), |x| continuation.follow(self, x))?;
        let estimate = match followed {
            Some(estimate) => estimate,
            None => {
                shrink_into_box(&self.block, &self.origin, &mut self.u);
                // Where only the weights have changed, the old rows are still the best guess.
                let guess = x
                    .filter(|_| continuation.is_still)
                    .unwrap_or_else(|| self.block.diagonal_precision());
                self.correct(Attempt { guess: &guess, settings, job })?
            }
        };
        let estimate = self.retry_by_waypoints(component, None, estimate)?;
        let Continuation { sweeps, cg_iterations, .. } = continuation;
        Ok(Estimate { sweeps: estimate.sweeps + sweeps, cg_iterations, ..estimate })
    }

    /// Corrects the old solution as it is. `None` if the change is too large for that.
    fn take_small_change(&mut self, attempt: Attempt) -> Result<Option<Estimate>, Halt> {
        let Attempt { guess: x, job, .. } = attempt;
        let Self { block, u, certifier, .. } = self;
        let is_near = Polish::suits(block, x)
            && certifier.invert(x, u, job)?
            && block.fit(x, u) <= SMALL_CHANGE * block.size() as f64;
        is_near.then(|| self.polish(attempt, Trust::Final)).transpose()
    }
}
