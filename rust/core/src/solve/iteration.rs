//! Sweeping a predicted U until its gap is proven small, however U is stored.
//!
//! The prediction is taken on trust to be positive definite, since checking costs as much as
//! a sweep. If it turns out not to be, the store may begin again from a point that is.

use super::certificate::Certificate;
use super::sweep::Fault;
use crate::input::Settings;
use crate::linalg::Sparse;
use crate::output::Status;
use crate::runtime::{Halt, Job};

/// A certificate is tried every so many sweeps, in case the forecast is wrong.
const CHECK_EVERY: usize = 20;
/// The gap is sampled once its forecast is within this factor of the target, which is about as far
/// as a first forecast errs. Two or three sweeps then usually remain.
const SAMPLED_WITHIN: f64 = 8.0;
/// After so many samples the forecast decides alone, so a sample that errs cannot hold up the proof.
const MOST_SAMPLES: usize = 4;
/// A component of this size takes long enough to report its progress.
const SMALLEST_WATCHED: usize = 500;
/// Sweeps without a new smallest change or bound, beyond a quarter of those made, that mean a stall.
const PATIENCE: usize = 40;

/// A try at correcting a U.
#[derive(Clone, Copy)]
pub struct Attempt<'a, 'm> {
    /// The precision of a nearby problem.
    pub guess: &'a Sparse,
    pub settings: &'a Settings,
    pub job: &'a Job<'m>,
}

/// One component's dual variable U, with its box and its corrector.
pub trait Store {
    /// A certificate is tried when the forecast gap is within this factor of the target. The cheaper
    /// it is beside a sweep, the smaller a chance is worth taking.
    const OPTIMISM: f64;

    /// Prepares to sweep, and counts any sweeps that this takes.
    fn start(&mut self, _: Attempt, _sweeps: &mut usize) -> Result<Start, Fault> {
        Ok(Start::Ready)
    }

    /// Replaces a U that proved indefinite. Returns whether there was anything left to try.
    fn restart(&mut self) -> bool {
        false
    }

    /// Updates the rows, and returns `Σ X_ii X_jj (change of U_ij)²`, which is free of units.
    fn sweep(&mut self, job: &Job) -> Result<f64, Fault>;

    /// The sparse precision that goes with U. It may not be positive definite yet.
    fn precision(&mut self) -> Sparse;

    /// The best precision without edges.
    fn diagonal_precision(&self) -> Sparse;

    /// Whether it has a [`sample`](Self::sample) that costs far less than a sweep.
    fn can_sample(&self) -> bool {
        false
    }

    /// An estimate of the [`bound`](Self::bound), which proves nothing.
    fn sample(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        self.bound(x, job)
    }

    /// A bound on the gap that holds if `x` is positive definite; infinite far from the optimum.
    fn bound(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt>;

    /// Completes the proof of the `x` that was last bounded, given a bound. `None` if `x` is not positive definite.
    fn prove(&mut self, x: &Sparse, bound: f64, job: &Job) -> Result<Option<Certificate>, Halt>;

    /// Hears that a bound was too large, and whether U had settled by then.
    fn fell_short(&mut self, bound: f64, is_settled: bool, job: &Job) -> Result<(), Fault>;

    /// The last ratio of a gap to the change in the sweep before it.
    fn gap_per_change(&mut self) -> &mut f64;
}

/// What a store makes of a predicted U.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Trust {
    /// It is positive definite until a sweep shows otherwise.
    #[default]
    Assumed,
    /// It must first be made positive definite, or shown to be beyond help.
    Doubted,
    /// There is nothing to fall back on.
    Final,
}

pub enum Start {
    Ready,
    /// No sweep is needed for this precision.
    Solved(Sparse),
    Failed(Status),
}

/// What the work on a component came to.
pub struct Estimate {
    /// Absent if no positive definite precision was found.
    pub proven: Option<(Sparse, Certificate)>,
    pub status: Status,
    pub sweeps: usize,
    pub cg_iterations: usize,
    /// In a joint fit, each group's part of the objective.
    pub losses: Vec<f64>,
}

impl Estimate {
    pub fn new(proven: Option<(Sparse, Certificate)>, status: Status, sweeps: usize) -> Self {
        Self { proven, status, sweeps, cg_iterations: 0, losses: Vec::new() }
    }

    pub fn gap(&self) -> f64 {
        self.proven.as_ref().map_or(f64::INFINITY, |(_, proof)| proof.gap)
    }
}

enum Stage {
    Start,
    Sweep,
    Done(Status),
}

struct Iteration<'a, 'm, S> {
    store: &'a mut S,
    attempt: Attempt<'a, 'm>,
    sweeps: usize,
    started: bool,
    /// The smallest change so far, and the last sweep that gained.
    record: (f64, usize),
    least_bound: f64,
    samples: usize,
    /// Of the precisions that fell short once U had settled, the one with the least bound. Where rounding is
    /// the limit the bounds wander, and the last may be far from the least.
    nearest: Option<(Sparse, f64)>,
    proven: Option<(Sparse, Certificate)>,
}

impl Attempt<'_, '_> {
    /// Works until it is done. Whatever the status, the estimate has its true gap.
    pub fn run(self, store: &mut impl Store) -> Result<Estimate, Halt> {
        let (record, least_bound) = ((f64::INFINITY, 0), f64::INFINITY);
        let (attempt, (sweeps, started, samples, nearest, proven)) = (self, Default::default());
        Iteration { store, attempt, sweeps, started, record, least_bound, samples, nearest, proven }
            .finish()
    }
}

impl<S: Store> Iteration<'_, '_, S> {
    fn run(&mut self) -> Result<Status, Halt> {
        let mut stage = Stage::Start;
        loop {
            let next = match stage {
                Stage::Start => self.start(),
                Stage::Sweep => self.sweep(),
                Stage::Done(status) => return Ok(status),
            };
            stage = match next {
                Ok(stage) => stage,
                Err(Fault::Indefinite) if self.store.restart() => Stage::Start,
                Err(Fault::Indefinite) => Stage::Done(Status::Stalled),
                Err(Fault::Halt(Halt::TimeLimit)) => Stage::Done(Status::TimeLimit),
                Err(Fault::Halt(halt)) => return Err(halt),
            };
        }
    }

    /// The precision as it stands, unproven.
    fn precision(&mut self) -> Sparse {
        let x = if self.started { self.store.precision() } else { self.attempt.guess.clone() };
        #[cfg(test)]
        let x = super::tests::spoiled(x);
        x
    }

    fn finish(mut self) -> Result<Estimate, Halt> {
        let status = self.run()?;
        if let Some((x, bound)) = self.nearest.take().filter(|_| status == Status::Stalled) {
            let (store, job) = (&mut *self.store, self.attempt.job);
            let proof = job.overtime(|| {
                let bound = store.bound(&x, job)?.min(bound);
                store.prove(&x, bound, job)
            })?;
            self.proven = proof.map(|proof| (x, proof));
        }
        if self.proven.is_none() && status != Status::Infeasible {
            let (x, job) = (self.precision(), self.attempt.job);
            self.proven = job.overtime(|| self.salvage(x))?;
        }
        let status = if self.has_converged() { Status::Converged } else { status };
        Ok(Estimate::new(self.proven, status, self.sweeps))
    }

    fn target(&self) -> f64 {
        self.attempt.settings.tol * self.attempt.guess.size() as f64
    }

    fn has_converged(&self) -> bool {
        self.proven.as_ref().is_some_and(|(_, proof)| proof.gap <= self.target())
    }

    fn start(&mut self) -> Result<Stage, Fault> {
        self.started = false;
        Ok(match self.store.start(self.attempt, &mut self.sweeps)? {
            Start::Ready => {
                (self.started, self.record) = (true, (f64::INFINITY, self.sweeps));
                Stage::Sweep
            }
            Start::Solved(x) => {
                self.proven = self.salvage(x)?;
                Stage::Done(if self.has_converged() { Status::Converged } else { Status::Stalled })
            }
            Start::Failed(status) => Stage::Done(status),
        })
    }

    fn sweep(&mut self) -> Result<Stage, Fault> {
        if self.sweeps >= self.attempt.settings.max_sweeps {
            return Ok(Stage::Done(Status::MaxSweeps));
        }
        let change = self.store.sweep(self.attempt.job)?;
        self.sweeps += 1;
        self.judge(change)
    }

    /// Decides, from the last sweep's change, whether to certify, stop or go on.
    fn judge(&mut self, change: f64) -> Result<Stage, Fault> {
        let forecast = change * *self.store.gap_per_change();
        let due = forecast <= S::OPTIMISM * self.target() || self.sweeps % CHECK_EVERY == 0;
        let is_sampled = self.store.can_sample()
            && self.samples < MOST_SAMPLES
            && forecast <= SAMPLED_WITHIN * self.target();
        if (due || is_sampled) && self.certify(change, is_sampled)? {
            return Ok(Stage::Done(Status::Converged));
        }
        if self.attempt.guess.size() >= SMALLEST_WATCHED {
            // The gap falls by about the same factor in every sweep, and the certificate follows.
            let size = self.attempt.guess.size() as f64;
            self.attempt
                .job
                .advance_to(0.8 * (forecast / size).ln() / self.attempt.settings.tol.ln());
        }
        if change < 0.99 * self.record.0 {
            self.record = (change, self.sweeps);
        }
        let stalled = self.sweeps - self.record.1 > PATIENCE + self.sweeps / 4;
        Ok(if stalled { Stage::Done(Status::Stalled) } else { Stage::Sweep })
    }

    fn certify(&mut self, change: f64, is_sampled: bool) -> Result<bool, Fault> {
        let (x, target, job) = (self.precision(), self.target(), self.attempt.job);
        if is_sampled {
            self.samples += 1;
            let sampled = self.store.sample(&x, job)?;
            if sampled > target {
                self.calibrate(sampled, change);
                return Ok(false);
            }
        }
        let bound = self.store.bound(&x, job)?;
        if bound < 0.9 * self.least_bound {
            (self.least_bound, self.record.1) = (bound, self.sweeps);
        }
        self.calibrate(bound, change);
        if bound <= target {
            let proof = self.store.prove(&x, bound, job)?.ok_or(Fault::Indefinite)?;
            self.proven = (proof.gap <= target).then_some((x, proof));
            return Ok(self.proven.is_some());
        }
        if change < target
            && bound < self.nearest.as_ref().map_or(f64::INFINITY, |nearest| nearest.1)
        {
            self.nearest = Some((x, bound));
        }
        self.store.fell_short(bound, change < 0.1 * target && 30.0 * change < bound, job)?;
        Ok(false)
    }

    /// Learns from a `gap` what the next change will mean.
    fn calibrate(&mut self, gap: f64, change: f64) {
        if change > 1e-6 * self.target() {
            let ratio = gap.min(10.0 * self.target().max(0.01)) / change;
            *self.store.gap_per_change() = ratio.clamp(1e-3, 30.0);
        }
    }

    /// Certifies `x` as it is, shrinking its off-diagonal part until it is positive definite.
    fn salvage(&mut self, mut x: Sparse) -> Result<Option<(Sparse, Certificate)>, Halt> {
        for shrinkage in [1.0, 0.99, 0.9, 0.5] {
            x.values.iter_mut().for_each(|value| *value *= shrinkage);
            let bound = self.store.bound(&x, self.attempt.job)?;
            if let Some(proof) = self.store.prove(&x, bound, self.attempt.job)? {
                return Ok(Some((x, proof)));
            }
        }
        let x = self.store.diagonal_precision();
        Ok(self.store.prove(&x, f64::INFINITY, self.attempt.job)?.map(|proof| (x, proof)))
    }
}
