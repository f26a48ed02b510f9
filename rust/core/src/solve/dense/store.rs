//! The dense workspace, and what the iteration asks of it.

use super::block::Block;
use super::certify::Certifier;
use super::correct::Corrector;
use super::correct::active_set::ActiveSet;
use super::correct::barrier::Barrier;
use super::correct::polish::Polish;
use super::feasible::Boxed;
use super::predict::shrink_into_box;
use super::predict::tangent::{Motion, Point, Tangent};
use crate::input::{Method, Problem, Settings};
use crate::linalg::{Matrix, Sparse, Triangle, dense};
use crate::runtime::{Halt, Job, memory};
use crate::solve::certificate::Certificate;
use crate::solve::iteration::{Attempt, Estimate, Start, Store, Trust};
use crate::solve::{Fault, feasible};

/// The tangent's residual is reduced by this factor.
const TANGENT_REDUCTION: f64 = 3e-3;
/// The steps that follow a wasted polish without one.
const REST: usize = 3;

/// Everything dense that a component needs. It grows to fit the largest one.
pub struct Dense {
    pub(super) block: Block,
    /// The dual variable.
    pub(super) u: Matrix,
    /// The positive definite matrix that `u` was predicted from.
    pub(super) origin: Triangle,
    pub(super) certifier: Certifier,
    pub(super) tangent: Tangent,
    /// The settings' corrector, and the one for a start near the optimum.
    correctors: [Box<dyn Corrector>; 2],
    in_use: usize,
    /// The steps for which polishing is left alone, since it was last wasted.
    rest: usize,
    trust: Trust,
    gap_per_change: f64,
}

impl Dense {
    pub fn new(settings: &Settings) -> Self {
        let own: Box<dyn Corrector> = match settings.corrector() {
            Method::Barrier => Box::<Barrier>::default(),
            _ => Box::<ActiveSet>::default(),
        };
        let (block, u, origin, certifier, tangent) = Default::default();
        let (correctors, trust) = ([own, Box::<Polish>::default()], Trust::Assumed);
        Self {
            block,
            u,
            origin,
            certifier,
            tangent,
            correctors,
            in_use: 0,
            rest: 0,
            trust,
            gap_per_change: 0.05,
        }
    }

    /// The size of the workspace for a component, in doubles.
    pub fn workspace(size: usize, problem: &Problem, settings: &Settings) -> f64 {
        let extras = [
            (!problem.is_uniform(), 2),
            // Its nonzeros all appear at once, so room is kept for as many as there can be.
            (settings.method == Method::Barrier, 2 + memory::DOUBLES_PER_EDGE as u32 / 2),
            (settings.uses_tangent(), 7),
        ];
        let matrices = 8 + extras.iter().filter(|extra| extra.0).map(|extra| extra.1).sum::<u32>();
        f64::from(matrices) * (size as f64).powi(2)
    }

    /// Corrects `self.u`, with the settings' corrector.
    pub(super) fn correct(&mut self, attempt: Attempt) -> Result<Estimate, Halt> {
        // With fixed entries there may be no solution, and a singular U can pass for definite.
        let trust = if self.block.has_fixed_entries { Trust::Doubted } else { Trust::Assumed };
        (self.in_use, self.trust) = (0, trust);
        attempt.run(self)
    }

    /// The same for a U that was predicted from the last point, which is polished where that has paid.
    pub(super) fn follow(&mut self, attempt: Attempt) -> Result<Estimate, Halt> {
        let was_wasted = self.in_use == 1 && self.correctors[1].was_wasted();
        self.rest = if was_wasted { REST } else { self.rest.saturating_sub(1) };
        let suits = Polish::suits(&self.block, attempt.guess) && !self.block.has_fixed_entries;
        if self.rest > 0 || !attempt.settings.may_polish() || !suits {
            return self.correct(attempt);
        }
        self.polish(attempt, Trust::Assumed)
    }

    /// The same for a U near the optimum. With [`Trust::Final`] it has no use for `self.origin`: if U
    /// is not positive definite, it stalls.
    pub(super) fn polish(&mut self, attempt: Attempt, trust: Trust) -> Result<Estimate, Halt> {
        (self.in_use, self.trust) = (1, trust);
        attempt.run(self)
    }

    /// Leaves in `self.tangent` the velocity that leads from a solved point over a `step` of the
    /// motion, and returns the iterations it took.
    pub(super) fn find_velocity(
        &mut self,
        x: &Sparse,
        motion: Motion,
        step: f64,
        job: &Job,
    ) -> Result<usize, Halt> {
        let t = self.correctors[self.in_use].barrier_weight();
        let point = Point { block: &self.block, u: &self.u, x, t };
        let iterations = self.tangent.solve(&point, motion, TANGENT_REDUCTION, job)?;
        Ok(iterations + self.tangent.bend(&point, motion, step, job)?)
    }
}

impl Store for Dense {
    const OPTIMISM: f64 = 3.0;

    fn start(&mut self, attempt: Attempt, sweeps: &mut usize) -> Result<Start, Fault> {
        if self.trust == Trust::Doubted {
            self.trust = Trust::Final;
            match feasible::search(&mut Boxed::new(self), attempt, sweeps)? {
                Start::Ready => {}
                other => return Ok(other),
            }
        }
        self.correctors[self.in_use].start(&self.block, &self.u, attempt)?;
        Ok(Start::Ready)
    }

    fn restart(&mut self) -> bool {
        if self.trust == Trust::Assumed {
            shrink_into_box(&self.block, &self.origin, &mut self.u);
            (self.in_use, self.trust) = (0, Trust::Doubted);
        }
        self.trust == Trust::Doubted
    }

    fn sweep(&mut self, job: &Job) -> Result<f64, Fault> {
        self.correctors[self.in_use].sweep(&self.block, &mut self.u, job)
    }

    fn precision(&mut self) -> Sparse {
        self.correctors[self.in_use].precision(&self.block, &mut self.u)
    }

    fn diagonal_precision(&self) -> Sparse {
        self.block.diagonal_precision()
    }

    fn bound(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        self.certifier.bound(&self.block, &self.u, x, job)
    }

    fn prove(&mut self, x: &Sparse, bound: f64, job: &Job) -> Result<Option<Certificate>, Halt> {
        self.certifier.complete(&self.block, &self.u, x, bound, job)
    }

    fn fell_short(&mut self, bound: f64, is_settled: bool, job: &Job) -> Result<(), Fault> {
        if is_settled {
            self.correctors[self.in_use].sharpen();
        }
        if bound.is_infinite() {
            dense::log_det(&self.u, &mut self.certifier.scratch, job)?.ok_or(Fault::Indefinite)?;
        }
        Ok(())
    }

    fn gap_per_change(&mut self) -> &mut f64 {
        &mut self.gap_per_change
    }
}
