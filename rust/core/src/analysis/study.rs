//! What the analyses share: fit all the rows, fit each resample likewise, and conclude.

use crate::input::covariance::{Samples, Table};
use crate::input::{Value, record};
use crate::output::Precision;
use crate::resample::{Replicates, Resample, Scheme, Workers};
use crate::runtime::{Job, Result, invalid, require, term};
use crate::select::{Network, Recipe, Refit, Refits};

/// A scheme whose resamples are held against the networks of all the rows.
pub trait Analysis: Scheme {
    /// What it needs of those networks.
    type Observed;
    type Outcome;

    fn observe(&self, networks: &[Precision], job: &Job) -> Result<Self::Observed>;

    /// Fits a resample, and adds its statistics to `out`.
    fn replicate(
        &self,
        observed: &Self::Observed,
        by: &Recipe,
        resample: Resample,
        out: &mut Replicates,
        job: &Job,
    ) -> Result<()>;

    /// Some of the `count` resamples were fitted.
    fn conclude(&self, observed: &Self::Observed, all: &Replicates, count: usize) -> Self::Outcome;
}

/// An analysis with what it has observed.
pub struct Observing<'a, A: Analysis>(pub &'a A, pub A::Observed);

impl<A: Analysis> Refit for Observing<'_, A> {
    fn scheme(&self) -> &dyn Scheme {
        self.0
    }

    fn replicate(&self, by: &Recipe, of: Resample, out: &mut Replicates, job: &Job) -> Result<()> {
        self.0.replicate(&self.1, by, of, out, job)
    }
}

/// The result of an analysis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study<Outcome> {
    /// Its conclusion.
    pub outcome: Outcome,
    /// The network of each table.
    pub networks: Vec<Network>,
    /// How the fit of each resample ended.
    pub statuses: Vec<String>,
    /// The resamples and points that failed.
    pub warning: Option<String>,
    /// The columns that were constant in some resample.
    pub doubt: Option<String>,
}

/// Refuses a recipe that cannot fit other rows.
pub fn check(recipe: &Recipe) -> Result<()> {
    let option = term("n_samples");
    require!(recipe.n_samples.is_none(), "{option} cannot be given: each resample has its own");
    recipe.rule.check_other_rows()
}

/// The study of one table, and its samples.
pub fn of_table<A: Analysis>(
    analysis: &A,
    table: Table,
    recipe: &Recipe,
    (seed, workers): (u64, Option<&dyn Workers>),
    job: &Job,
) -> Result<(Study<A::Outcome>, Samples)> {
    let (recipe, samples, doubts) = recipe.read(table)?;
    analysis.count(&samples)?;
    let network = recipe.fit_samples(&samples, doubts, job)?;
    let samples = network.recipe.rereading(samples)?;
    Ok((study(analysis, vec![network], &samples, (seed, workers), job)?, samples))
}

/// Every resample is fitted by the recipe that the `networks` share.
pub fn study<A: Analysis>(
    analysis: &A,
    networks: Vec<Network>,
    samples: &Samples,
    (seed, workers): (u64, Option<&dyn Workers>),
    job: &Job,
) -> Result<Study<A::Outcome>> {
    let precision = |network: &Network| {
        network.solution.precision.clone().ok_or_else(|| invalid!("the fit has no network"))
    };
    let precisions = networks.iter().map(precision).collect::<Result<Vec<_>>>()?;
    let observing = Observing(analysis, analysis.observe(&precisions, job)?);
    let refits = Refits { recipe: &networks[0].recipe, refit: &observing, samples, seed, workers };
    let parts = |x: Precision| {
        let rows: Vec<i32> = x.rows.into_iter().map(|row| row as i32).collect();
        Value::from(record! { starts: x.starts, rows: rows, values: x.values })
    };
    let brief = record! { observed: Vec::from_iter(precisions.into_iter().map(parts)) };
    let (all, count) = (refits.all(brief, None, job)?, analysis.count(samples)?);
    let warning = all.summary(count, analysis.noun());
    require!(!all.sums.is_empty(), "{}", warning.unwrap_or_default());
    let outcome = analysis.conclude(&observing.1, &all, count);
    let (statuses, doubt) = (all.statuses(count), all.doubt(samples, analysis.noun()));
    Ok(Study { outcome, networks, statuses, warning, doubt })
}
