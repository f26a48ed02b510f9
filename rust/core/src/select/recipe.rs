//! All that decides a network, as one value with one way to fit it.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Auto, Network, Source};
use crate::input::covariance::{Covariance, Estimation, Samples, Table};
use crate::input::{Grid, Penalty, Record, Settings, record};
use crate::resample::{Resample, Scheme};
use crate::runtime::{Job, Monitor, Result};

/// A rule that chooses a network. Only this crate can implement it.
pub trait Selector: Debug + Send + Sync + RefUnwindSafe {
    /// Its name in Python and R.
    fn name(&self) -> &'static str;

    /// The penalty and the grid that suit it.
    fn defaults(&self) -> (Penalty, Grid) {
        Default::default()
    }

    /// Fits what it needs of `cov`, which is the matrix of the source.
    #[doc(hidden)]
    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network>;

    /// The options that a fit has decided, and that later fits are to keep.
    #[doc(hidden)]
    fn settled(&self) -> Record {
        Record::default()
    }

    /// Of the rules that one recipe can settle on, two tables share the most cautious.
    #[doc(hidden)]
    fn caution(&self) -> usize {
        0
    }

    /// What draws its own resamples, if it has any.
    #[doc(hidden)]
    fn resampling(&self) -> Option<&dyn Scheme> {
        None
    }

    /// Fits one of those, and adds its statistics to the batch's.
    #[doc(hidden)]
    fn replicate(&self, _: &Recipe, _: &mut Resample) -> Result<()> {
        Ok(())
    }

    /// Whether it needs more of a table than its sums.
    #[doc(hidden)]
    fn needs_rows(&self, _: &Recipe) -> bool {
        self.resampling().is_some()
    }

    /// Refuses options that hold for one table's rows alone.
    #[doc(hidden)]
    fn check_other_rows(&self) -> Result<()> {
        Ok(())
    }
}

/// How a table becomes a network. The default is that of `estimate_network`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// The matrix.
    pub estimation: Estimation,
    /// A sample size in place of the table's own.
    pub n_samples: Option<usize>,
    /// The shape of the penalty.
    pub penalty: Arc<Penalty>,
    /// Its values, for a rule that has a grid.
    pub grid: Grid,
    /// What chooses among them.
    pub rule: Arc<dyn Selector>,
    /// Fixes the rule's subsamples or folds.
    pub seed: u64,
    /// A time limit holds for each fit of a resample.
    pub settings: Settings,
}

impl Default for Recipe {
    fn default() -> Self {
        Self::new(Auto::default())
    }
}

impl Recipe {
    /// With that rule's [`defaults`](Selector::defaults).
    pub fn new(rule: impl Selector + 'static) -> Self {
        let (penalty, grid) = rule.defaults();
        let (estimation, n_samples, seed, settings) = Default::default();
        let (penalty, rule) = (penalty.into(), Arc::new(rule));
        Self { estimation, n_samples, penalty, grid, rule, seed, settings }
    }

    /// The network of a table.
    pub fn fit(&self, table: Table, monitor: Option<&mut dyn Monitor>) -> Result<Network> {
        let (recipe, samples, doubts) = self.read(table)?;
        recipe.fit_samples(&samples, doubts, &Job::new(monitor))
    }

    /// The network of a matrix, by a rule that needs no rows.
    pub fn fit_matrix(
        &self,
        cov: Covariance,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Network> {
        Source::new(self, None, &Job::new(monitor)).fit(cov)
    }

    /// `doubts` are those about the table that the samples were read from.
    pub(crate) fn fit_samples(
        &self,
        samples: &Samples,
        doubts: Vec<String>,
        job: &Job,
    ) -> Result<Network> {
        let mut network = Source::new(self, Some(samples), job).fit(samples.estimate(job)?)?;
        network.doubts.splice(0..0, doubts);
        Ok(network)
    }

    /// The recipe as this table settles it, the samples, and the doubts about them.
    pub(crate) fn read(&self, table: Table) -> Result<(Self, Samples, Vec<String>)> {
        let estimation = self.estimation.settled_by(&table);
        let doubts = table.doubts(&estimation);
        let mut samples = Samples::of(table, &estimation)?;
        samples.threads = self.settings.thread_count();
        Ok((Self { estimation, ..self.clone() }, samples, doubts))
    }

    /// Samples that were read before a rule moved to normal scores.
    pub(crate) fn rereading(&self, samples: Samples) -> Result<Samples> {
        match self.estimation.kind {
            Some(kind @ crate::Kind::Nonparanormal) if kind != samples.kind => {
                Ok(samples.filled()?.into_owned().with_kind(kind))
            }
            _ => Ok(samples),
        }
    }

    /// With the recipe's sample size, if it has one.
    pub(crate) fn sized(&self, cov: Covariance) -> Result<Covariance> {
        self.n_samples.into_iter().try_fold(cov, Covariance::with_n_samples)
    }

    pub(crate) fn by(&self, rule: impl Selector + 'static) -> Self {
        Self { rule: Arc::new(rule), ..self.clone() }
    }

    /// On one thread, unless more are `allowed` and were asked for. The answer for a seed then
    /// depends on neither the cores nor the workers, even in its last digits.
    pub(crate) fn serial(&self, allowed: bool) -> Self {
        let threads = self.settings.threads.filter(|_| allowed).or(Some(1));
        Self { settings: Settings { threads, ..self.settings.clone() }, ..self.clone() }
    }

    /// The options that a fit may have decided.
    pub(crate) fn settled(&self) -> Record {
        let kind = self.estimation.kind.map(|kind| kind.as_str());
        let own = record! { select: self.rule.name(), kind: kind };
        // A seed that nothing used would make equal results differ.
        let seed = record! { seed: self.rule.resampling().map_or(0, |_| self.seed as usize) };
        own.or_else(self.estimation.particulars()).or_else(self.rule.settled()).or_else(seed)
    }
}
