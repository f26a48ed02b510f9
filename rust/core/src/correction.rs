//! One component at one penalty: sweep a predicted U until its gap is proven small.
//!
//! The prediction is taken on trust to be positive definite, since checking costs as much as
//! a sweep. If it turns out not to be, the work begins again from a point that is.

use std::borrow::Cow;

use crate::certificate::Certificate;
use crate::corrector::Fault;
use crate::linalg::{Matrix, Sparse, dense};
use crate::predictor::feasible::{self, Search};
use crate::predictor::shrink_into_box;
use crate::settings::Settings;
use crate::solution::Status;
use crate::solver::Solver;
use crate::watch::{Halt, Watch};

/// A certificate costs a fraction of a sweep, so it is tried when it has a fair chance: when the
/// forecast gap is within this factor of the target.
const OPTIMISM: f64 = 3.0;
/// It is also tried every so many sweeps, in case the forecast is wrong.
const CHECK_EVERY: usize = 20;
/// Sweeps without a new smallest change, beyond a quarter of those made, that mean a stall.
const PATIENCE: usize = 40;

/// A solved component.
pub struct Piece {
    /// Absent if no positive definite precision was found.
    pub estimate: Option<(Sparse, Certificate)>,
    pub status: Status,
    pub sweeps: usize,
    pub cg_iterations: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Make sure that U is positive definite, or prove that it cannot be.
    Search,
    Start,
    Sweep,
    /// Decide, from the last sweep's change, whether to certify, stop or go on.
    Judge(f64),
    Done(Status),
}

pub struct Correction<'a, 'm> {
    pub solver: &'a mut Solver,
    guess: Cow<'a, Sparse>,
    settings: &'a Settings,
    watch: &'a Watch<'m>,
    stage: Stage,
    sweeps: usize,
    started: bool,
    /// Whether the sweeps are `solver.polish`'s, which leave `solver.u` behind.
    polishing: bool,
    searched: bool,
    /// The smallest change so far, and the sweep that made it.
    record: (f64, usize),
    proven: Option<(Sparse, Certificate)>,
}

impl<'a, 'm> Correction<'a, 'm> {
    /// Begins at `solver.u`, in `solver.block`. `guess` is the precision of a nearby problem.
    pub fn new(
        solver: &'a mut Solver,
        guess: &'a Sparse,
        settings: &'a Settings,
        watch: &'a Watch<'m>,
    ) -> Self {
        // With fixed entries there may be no solution, and a singular U can pass for definite.
        let stage = if solver.block.has_fixed_entries { Stage::Search } else { Stage::Start };
        Self {
            solver,
            guess: Cow::Borrowed(guess),
            settings,
            watch,
            stage,
            sweeps: 0,
            started: false,
            polishing: false,
            searched: false,
            record: (f64::INFINITY, 0),
            proven: None,
        }
    }

    /// Begins in single precision, for a start near the optimum. It has no use for `solver.origin`:
    /// if U is not positive definite, it stalls.
    pub fn polishing(self) -> Self {
        Self { polishing: true, searched: true, ..self }
    }

    /// Works until it is done or has made `sweeps` sweeps. Returns whether it only paused.
    pub fn run(&mut self, sweeps: usize) -> Result<bool, Halt> {
        loop {
            let next = match self.stage {
                Stage::Search => self.search(),
                Stage::Start => self.start(),
                Stage::Sweep => self.sweep(),
                Stage::Judge(_) if self.sweeps >= sweeps => return Ok(true),
                Stage::Judge(change) => self.judge(change),
                Stage::Done(_) => return Ok(false),
            };
            self.stage = match next {
                Ok(stage) => stage,
                Err(Fault::Indefinite) if self.searched => Stage::Done(Status::Stalled),
                Err(Fault::Indefinite) => {
                    let Solver { block, origin, u, .. } = self.solver;
                    shrink_into_box(block, origin, u);
                    Stage::Search
                }
                Err(Fault::Halt(Halt::TimeLimit)) => Stage::Done(Status::TimeLimit),
                Err(Fault::Halt(halt)) => return Err(halt),
            };
        }
    }

    /// The precision as it stands, unproven.
    pub fn precision(&mut self) -> Sparse {
        let Solver { block, u, corrector, polish, .. } = self.solver;
        match (self.started, self.polishing) {
            (false, _) => self.guess.as_ref().clone(),
            (true, false) => corrector.precision(block, u),
            (true, true) => polish.precision(block, u),
        }
    }

    /// Works until it is done. Whatever the status, the estimate has its true gap.
    pub fn finish(mut self) -> Result<Piece, Halt> {
        self.run(usize::MAX)?;
        let Stage::Done(status) = self.stage else { unreachable!("only a pause leaves work") };
        if self.proven.is_none() && status != Status::Infeasible {
            let (x, watch) = (self.precision(), self.watch);
            self.proven = watch.overtime(|| self.salvage(x))?;
        }
        let Self { proven: estimate, sweeps, .. } = self;
        Ok(Piece { estimate, status, sweeps, cg_iterations: 0 })
    }

    fn target(&self) -> f64 {
        self.settings.tol * self.solver.block.size() as f64
    }

    fn search(&mut self) -> Result<Stage, Fault> {
        self.searched = true;
        let Solver { block, u, certifier, .. } = self.solver;
        let sweeps = (&mut self.sweeps, self.settings.max_sweeps);
        Ok(match feasible::search(block, u, certifier, sweeps, self.watch)? {
            Search::Found if block.is_point() => self.invert()?,
            Search::Found => Stage::Start,
            Search::OutOfSweeps => Stage::Done(Status::MaxSweeps),
            Search::Unbounded => Stage::Done(Status::Infeasible),
            Search::Singular => {
                // Around a semidefinite S, a box with room in it has a solution, if out of reach.
                let roomy =
                    !block.has_fixed_entries || block.diagonal_radii.iter().all(|&r| r > 0.0);
                let exists = roomy && dense::negative_eigenvalue(&block.s, self.watch)? == 0.0;
                Stage::Done(if exists { Status::Stalled } else { Status::Infeasible })
            }
        })
    }

    /// Where the box is a point, the precision is its inverse.
    fn invert(&mut self) -> Result<Stage, Fault> {
        self.watch.check_edges(self.solver.block.size().pow(2) / 2)?;
        let mut inverse = Matrix::default();
        inverse.copy_from(&self.solver.u);
        if !dense::invert(&mut inverse, &mut self.solver.certifier.scratch, self.watch)? {
            return Err(Fault::Indefinite);
        }
        self.proven = self.salvage(self.solver.block.sparse_from(&inverse))?;
        let passed = self.proven.as_ref().is_some_and(|(_, proof)| proof.gap <= self.target());
        Ok(Stage::Done(if passed { Status::Converged } else { Status::Stalled }))
    }

    fn start(&mut self) -> Result<Stage, Fault> {
        self.started = false;
        let Solver { block, u, corrector, polish, .. } = self.solver;
        if self.polishing {
            polish.start(block, u, &self.guess);
        } else {
            corrector.start(u, &self.guess, self.settings, self.watch)?;
        }
        (self.started, self.record) = (true, (f64::INFINITY, self.sweeps));
        Ok(Stage::Sweep)
    }

    fn sweep(&mut self) -> Result<Stage, Fault> {
        if self.sweeps >= self.settings.max_sweeps {
            return Ok(Stage::Done(Status::MaxSweeps));
        }
        let Solver { block, u, corrector, polish, .. } = self.solver;
        let change = if !self.polishing {
            corrector.sweep(block, u, self.watch)?
        } else if let Some(change) = polish.sweep(self.watch)? {
            change
        } else {
            (self.guess, self.polishing) = (Cow::Owned(self.precision()), false);
            return Ok(Stage::Start);
        };
        self.sweeps += 1;
        Ok(Stage::Judge(change))
    }

    fn judge(&mut self, change: f64) -> Result<Stage, Fault> {
        let forecast = change * self.solver.gap_per_change;
        let due = forecast <= OPTIMISM * self.target() || self.sweeps.is_multiple_of(CHECK_EVERY);
        if due && self.certify(change)? {
            return Ok(Stage::Done(Status::Converged));
        }
        if change < 0.99 * self.record.0 {
            self.record = (change, self.sweeps);
        }
        let stalled = self.sweeps - self.record.1 > PATIENCE + self.sweeps / 4;
        Ok(if stalled { Stage::Done(Status::Stalled) } else { Stage::Sweep })
    }

    fn certify(&mut self, change: f64) -> Result<bool, Fault> {
        let (x, target, watch) = (self.precision(), self.target(), self.watch);
        let Solver { block, u, certifier, corrector, gap_per_change, .. } = self.solver;
        let bound = certifier.bound(block, u, &x, watch)?;
        if change > 1e-6 * target {
            *gap_per_change = (bound.min(10.0 * target.max(0.01)) / change).clamp(1e-3, 30.0);
        }
        if bound <= target {
            let proof = certifier.complete(block, u, &x, bound, watch)?.ok_or(Fault::Indefinite)?;
            self.proven = (proof.gap <= target).then_some((x, proof));
            return Ok(self.proven.is_some());
        }
        if change < 0.1 * target && 30.0 * change < bound {
            corrector.sharpen();
        }
        if bound.is_infinite() && dense::log_det(u, &mut certifier.scratch, watch)?.is_none() {
            return Err(Fault::Indefinite);
        }
        Ok(false)
    }

    /// Certifies `x` as it is, shrinking its off-diagonal part until it is positive definite.
    fn salvage(&mut self, mut x: Sparse) -> Result<Option<(Sparse, Certificate)>, Halt> {
        let Solver { block, u, certifier, .. } = self.solver;
        for shrinkage in [1.0, 0.99, 0.9, 0.5] {
            x.values.iter_mut().for_each(|value| *value *= shrinkage);
            let bound = certifier.bound(block, u, &x, self.watch)?;
            if let Some(proof) = certifier.complete(block, u, &x, bound, self.watch)? {
                return Ok(Some((x, proof)));
            }
        }
        let x = block.diagonal_precision();
        Ok(certifier.complete(block, u, &x, f64::INFINITY, self.watch)?.map(|proof| (x, proof)))
    }
}
