//! Fitting resamples by a recipe, for the rules and the analyses that do so.

use super::{Network, Recipe, Source};
use crate::input::covariance::Covariance;
use crate::input::{Grid, Problem, Record, record};
use crate::output::{Precision, Status};
use crate::resample::{Replicates, Resample, Resamples, Round};
use crate::runtime::{Result, invalid};

/// Fits a resample by a recipe, and adds its statistics to those of its batch.
pub type Refit<'a> = &'a dyn Fn(&Recipe, &mut Resample) -> Result<()>;

impl Source<'_, '_> {
    /// Refits `all`. A worker rebuilds the `refit` from the call's arguments and the `brief`.
    pub fn refit(
        &self,
        all: Resamples,
        refit: Refit,
        brief: Record,
        round: Option<Round>,
    ) -> Result<Replicates> {
        let (count, job, serial) = (all.scheme.count(all.of)?, self.job, self.recipe.serial(false));
        job.counting(count, |report| match self.workers {
            Some(workers) if workers.are_several(count)? => {
                let brief = brief.with(record! { settled: self.recipe.settled() });
                workers.run(count, brief, round, report).inspect(|_| job.restart_clock())
            }
            _ => all.batch(0..count, round, job, &|one| {
                report(one.index).and_then(|()| refit(&serial, one))
            }),
        })
    }

    /// Refits the rule's own resamples at these penalties.
    pub fn refit_at(&self, all: Resamples, rhos: &[f64], at: Option<Round>) -> Result<Replicates> {
        let recipe = &Recipe { grid: Grid::given(rhos), ..self.recipe.clone() };
        let brief = record! { shared_rhos: rhos.to_vec() };
        Source { recipe, ..*self }.refit(all, &|by, one| by.rule.replicate(by, one), brief, at)
    }

    /// The rule's network, with what became of its resamples.
    pub fn listing(&self, mut own: Network, all: Resamples, sums: &Replicates) -> Result<Network> {
        if self.drawn.is_none() {
            let rows = all.rows()?;
            own.doubts.extend(sums.doubt(all.of, all.scheme.noun()));
            (own.statuses, own.resamples) = (Some(sums.statuses(rows.len())), Some(rows));
        }
        Ok(own)
    }
}

impl Recipe {
    /// The network of some `rows` of a resample, and the penalty that was chosen. It is an error if
    /// that did not converge.
    pub(crate) fn refit(&self, one: &mut Resample, rows: &[usize]) -> Result<(Precision, f64)> {
        let (cov, undefined) = one.estimate(rows)?;
        let whole = Source::new(self, Some(one.of), one.job);
        let source = Source { drawn: Some(rows), undefined: &undefined, ..whole };
        let Network { solution, path, choice, .. } = self.rule.choose(cov, &source)?;
        let failure = || invalid!("{}", choice.warning.as_deref().unwrap_or("it did not converge"));
        let x = solution.precision.filter(|_| solution.status == Status::Converged);
        let x = x.ok_or_else(failure)?;
        one.out.note(one.index, &path);
        Ok((x, path.solutions[choice.index].rho))
    }

    /// A pair on which the rows say nothing gets no edge.
    pub(crate) fn problem(&self, cov: Covariance, undefined: &[(usize, usize)]) -> Result<Problem> {
        let mut penalty = (*self.penalty).clone();
        penalty.zeros.extend(undefined.iter().filter(|(i, j)| i != j));
        Problem::new(cov, penalty)
    }
}
