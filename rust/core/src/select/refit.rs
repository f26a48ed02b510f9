//! Fitting resamples by a recipe, for the rules and the analyses that do so.

use std::ops::Range;

use super::{Choice, Network, Recipe, Source};
use crate::input::covariance::Samples;
use crate::input::{Grid, Problem, Record, record};
use crate::output::{Path, Precision, Status};
use crate::resample::{Replicates, Resample, Resamples, Round, Scheme, Workers};
use crate::runtime::{Job, Result, invalid};

/// A scheme whose resamples are fitted.
pub trait Refit {
    /// Fits one, and adds its statistics to `out`.
    fn replicate(&self, by: &Recipe, of: Resample, out: &mut Replicates, job: &Job) -> Result<()>;

    /// What draws them.
    fn scheme(&self) -> &dyn Scheme;
}

/// The resamples of a scheme, and who fits them by what.
#[derive(Clone, Copy)]
pub struct Refits<'a> {
    pub recipe: &'a Recipe,
    pub refit: &'a dyn Refit,
    pub samples: &'a Samples,
    pub seed: u64,
    pub workers: Option<&'a dyn Workers>,
}

impl<'a> Refits<'a> {
    /// Those of the recipe's own rule.
    pub fn of_rule(
        refit: &'a dyn Refit,
        recipe: &'a Recipe,
        samples: &'a Samples,
        from: &Source<'a>,
    ) -> Self {
        Self { recipe, refit, samples, seed: recipe.seed, workers: from.workers }
    }

    pub fn resamples(&self) -> Resamples<'_> {
        Resamples { of: self.samples, scheme: self.refit.scheme(), seed: self.seed }
    }

    /// Some of them, on this thread.
    pub fn batch(
        &self,
        indices: Range<usize>,
        round: Option<Round>,
        report: &dyn Fn(usize) -> Result<()>,
        job: &Job,
    ) -> Result<Replicates> {
        let recipe = self.recipe.serial(false);
        self.resamples().batch(indices, round, job, &|resample, out| {
            report(resample.index)?;
            self.refit.replicate(&recipe, resample, out, job)
        })
    }

    /// All of them. A worker rebuilds the scheme from the call's arguments and the `brief`.
    pub fn all(&self, brief: Record, round: Option<Round>, job: &Job) -> Result<Replicates> {
        let count = self.refit.scheme().count(self.samples)?;
        job.counting(count, |report| match self.workers {
            Some(workers) if workers.are_several(count)? => {
                let brief = brief.with(record! { settled: self.recipe.settled() });
                workers.run(count, brief, round, report).inspect(|_| job.restart_clock())
            }
            _ => self.batch(0..count, round, report, job),
        })
    }

    /// All of them at these penalties.
    pub fn at(&self, rhos: Vec<f64>, round: Option<Round>, job: &Job) -> Result<Replicates> {
        let recipe = &Recipe { grid: Grid::given(rhos.clone()), ..self.recipe.clone() };
        Refits { recipe, ..*self }.all(record! { shared_rhos: rhos }, round, job)
    }

    /// The rule's network, with what became of its resamples.
    pub fn network(
        &self,
        (problem, path, choice): (Problem, Path, Choice),
        all: &Replicates,
        from: &Source,
    ) -> Result<Network> {
        let mut network = Network::new(self.recipe, problem, path, choice);
        if from.drawn.is_none() {
            let rows = self.resamples().rows()?;
            network.doubts.extend(all.doubt(self.samples, self.refit.scheme().noun()));
            (network.statuses, network.resamples) = (Some(all.statuses(rows.len())), Some(rows));
        }
        Ok(network)
    }
}

impl Recipe {
    /// The network of a resample, and the penalty that was chosen. It is an error if that did not
    /// converge.
    pub(crate) fn refit(
        &self,
        resample: Resample,
        out: &mut Replicates,
        job: &Job,
    ) -> Result<(Precision, f64)> {
        let (cov, undefined) = resample.estimate(out, job)?;
        let (samples, drawn) = (Some(resample.of), Some(resample.drawn));
        let source = Source { samples, drawn, undefined: &undefined, ..Source::default() };
        let Network { solution, path, choice, .. } = self.rule.choose(self, cov, &source, job)?;
        let failure = || invalid!("{}", choice.warning.as_deref().unwrap_or("it did not converge"));
        let x = solution.precision.filter(|_| solution.status == Status::Converged);
        let x = x.ok_or_else(failure)?;
        out.note(resample.index, &path);
        Ok((x, path.solutions[choice.index].rho))
    }

    /// The problem of some rows, for a rule that fits its own resamples.
    pub(crate) fn problem_of(
        &self,
        part: Resample,
        out: &mut Replicates,
        job: &Job,
    ) -> Result<Problem> {
        let (cov, undefined) = part.estimate(out, job)?;
        Source { undefined: &undefined, ..Source::default() }.problem(self, cov)
    }
}
