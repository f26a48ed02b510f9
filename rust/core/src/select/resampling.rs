//! What all kinds of resampling share. The front ends only schedule batches of resamples; each is
//! drawn, fitted and reduced to [`Replicates`] here.

use std::ops::Range;

use super::counted;
use super::replicates::{FAILED, Replicates, Round};
use crate::drive::path;
use crate::input::covariance::Samples;
use crate::input::{Grid, Penalty, Problem, Settings};
use crate::output::{Path, Solution};
use crate::runtime::{Error, Job, Monitor, Result};

/// A kind of resampling. Only this crate can implement it.
pub trait Scheme {
    /// What it concludes.
    type Outcome;
    /// What messages call its resamples.
    const NOUN: &str;
    /// Whether they are fitted at the penalties of all the data, and not on grids of their own.
    const SHARES_GRID: bool;

    /// Validates the options, and gives the number of resamples.
    fn count(&self, samples: &Samples) -> Result<usize>;

    /// The positions among the samples that define a resample, and are shown to the user.
    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize>;

    /// Fits a resample, and adds its statistics to `out`.
    #[doc(hidden)]
    fn replicate(&self, resample: Resample, out: &mut Replicates, job: &Job) -> Result<()>;

    /// The solutions of all the data that the conclusion is about.
    #[doc(hidden)]
    fn estimates(&self, _: &Problem, path: &Path, _: &Job) -> Result<Vec<Solution>> {
        Ok(path.solutions.clone())
    }

    #[doc(hidden)]
    fn conclude(&self, fits: &[Solution], all: &Replicates, count: usize) -> Result<Self::Outcome>;
}

#[derive(Clone, Copy)]
pub struct Resample<'a> {
    pub of: &'a Resampler,
    pub index: usize,
    pub drawn: &'a [usize],
}

impl Resample<'_> {
    pub fn samples(&self) -> Samples {
        self.of.samples.subset(self.drawn)
    }

    pub fn problem(&self, out: &mut Replicates, job: &Job) -> Result<Problem> {
        match counted::pearson(&self.of.samples, self.drawn, job)? {
            Some(cov) => Problem::new(cov, self.of.penalty.clone()),
            None => self.of.problem(&self.samples(), out, job),
        }
    }
}

/// Samples, and how any resample of them is drawn and fitted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resampler {
    /// All the data.
    pub samples: Samples,
    /// The shape of every fit's penalty.
    pub penalty: Penalty,
    /// Its values.
    pub grid: Grid,
    /// A time limit holds for each resample.
    pub settings: Settings,
    /// The same seed gives the same resamples in Python and R.
    pub seed: u64,
}

/// The result of a [`Scheme`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resampled<Outcome> {
    /// Its conclusion.
    pub outcome: Outcome,
    /// The path of all the data.
    pub path: Path,
    /// A warning on columns that were constant in some resample.
    pub doubt: Option<String>,
}

impl Resampler {
    /// With the default penalty, grid and settings.
    pub fn new(samples: Samples, seed: u64) -> Self {
        let (penalty, grid, settings) = Default::default();
        Self { samples, penalty, grid, settings, seed }
    }

    /// Fits all the data, and then each resample in turn.
    pub fn run<S: Scheme>(
        self,
        scheme: &S,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Resampled<S::Outcome>> {
        self.run_within(scheme, &Job::new(monitor))
    }

    pub(crate) fn run_within<S: Scheme>(
        mut self,
        scheme: &S,
        job: &Job,
    ) -> Result<Resampled<S::Outcome>> {
        let count = scheme.count(&self.samples)?;
        let problem = Problem::new(self.samples.estimate(job)?, self.penalty.clone())?;
        self.settings.threads.get_or_insert(1);
        let path = path::solve(&problem, &self.grid, &self.settings, job)?;
        if S::SHARES_GRID {
            self.grid.rhos = Some(path.solutions.iter().map(|point| point.rho).collect());
        }
        let replicates = self.batch(scheme, 0..count, None, job)?;
        let outcome =
            scheme.conclude(&scheme.estimates(&problem, &path, job)?, &replicates, count)?;
        Ok(Resampled { outcome, path, doubt: replicates.doubt(S::NOUN) })
    }

    /// A resample whose data cannot be fitted is recorded as failed.
    pub(crate) fn batch(
        &self,
        scheme: &impl Scheme,
        indices: Range<usize>,
        round: Option<Round>,
        job: &Job,
    ) -> Result<Replicates> {
        let mut replicates = Replicates { round, ..Replicates::default() };
        for index in indices {
            job.restart_clock();
            let drawn = &scheme.draw(&self.samples, self.seed, index);
            match scheme.replicate(Resample { of: self, index, drawn }, &mut replicates, job) {
                Err(Error::Input(reason)) => replicates.fail(index, FAILED, reason),
                outcome => outcome?,
            }
        }
        Ok(replicates)
    }

    /// A variable or a pair on which these rows say nothing gets no edge.
    pub(super) fn problem(
        &self,
        samples: &Samples,
        out: &mut Replicates,
        job: &Job,
    ) -> Result<Problem> {
        let (cov, undefined) = samples.estimate_leniently(job)?;
        for i in undefined.iter().flat_map(|&(i, j)| [i, j]) {
            if self.samples.varies(i) {
                out.constant.insert(i, samples.names.variable(i));
            }
        }
        let mut penalty = self.penalty.clone();
        penalty.zeros.extend(undefined.into_iter().filter(|(i, j)| i != j));
        Problem::new(cov.with_unit_variances(|_| true), penalty)
    }

    /// One thread, so that neither results nor the load depend on the number of workers.
    pub(crate) fn serial(&self) -> Settings {
        Settings { threads: Some(1), ..self.settings.clone() }
    }
}
