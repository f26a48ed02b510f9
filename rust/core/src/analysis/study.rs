//! What the analyses share: fit all the rows, fit each resample likewise, and conclude.

use crate::input::covariance::{Samples, Table};
use crate::input::{Record, record};
use crate::output::Precision;
use crate::resample::{Replicates, Resample, Resamples, Scheme, Workers};
use crate::runtime::{Job, Result, invalid, require, term};
use crate::select::{Network, Recipe, Source};

/// A scheme whose resamples are held against the networks of all the rows.
pub trait Analysis: Scheme {
    /// What it needs of those networks.
    type Observed;
    type Outcome;

    fn observe(&self, networks: &[Precision], job: &Job) -> Result<Self::Observed>;

    /// Fits a resample, and adds its statistics to those of its batch.
    fn replicate(&self, observed: &Self::Observed, by: &Recipe, one: &mut Resample) -> Result<()>;

    /// Some of the `count` resamples were fitted.
    fn conclude(&self, observed: &Self::Observed, all: &Replicates, count: usize) -> Self::Outcome;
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

/// The study of one table, without workers.
pub fn of_table<A: Analysis>(
    analysis: &A,
    table: Table,
    recipe: &Recipe,
    seed: u64,
    job: &Job,
) -> Result<Study<A::Outcome>> {
    check(recipe)?;
    let (network, samples) = whole(table, analysis, recipe, job)?;
    study(analysis, vec![network], (&samples, seed), None, job)
}

/// The network of one table, and the samples to draw from.
pub fn whole(of: Table, scheme: &dyn Scheme, by: &Recipe, job: &Job) -> Result<(Network, Samples)> {
    let (recipe, samples, doubts) = by.read(of)?;
    scheme.count(&samples)?;
    let network = recipe.fit_samples(&samples, doubts, job)?;
    let samples = network.recipe.rereading(samples)?;
    Ok((network, samples))
}

/// Every resample is fitted by the recipe that the `networks` share. Any workers come with what
/// their batches need to know of the analysis.
pub fn study<A: Analysis>(
    analysis: &A,
    networks: Vec<Network>,
    (of, seed): (&Samples, u64),
    workers: Option<(&dyn Workers, Record)>,
    job: &Job,
) -> Result<Study<A::Outcome>> {
    let precision = |network: &Network| {
        network.solution.precision.clone().ok_or_else(|| invalid!("the fit has no network"))
    };
    let precisions = networks.iter().map(precision).collect::<Result<Vec<_>>>()?;
    let (observed, (workers, brief)) = (analysis.observe(&precisions, job)?, workers.unzip());
    let parts = |x: Precision| {
        let rows: Vec<i32> = x.rows.into_iter().map(|row| row as i32).collect();
        record! { starts: x.starts, rows: rows, values: x.values }
    };
    let own = record! { observed: Vec::from_iter(precisions.into_iter().map(parts)) };
    let refit = |by: &Recipe, one: &mut Resample| analysis.replicate(&observed, by, one);
    let from = Source { workers, ..Source::new(&networks[0].recipe, None, job) };
    let brief = brief.unwrap_or_default().with(own);
    let all = from.refit(Resamples { of, scheme: analysis, seed }, &refit, brief, None)?;
    let count = analysis.count(of)?;
    let warning = all.summary(count, analysis.noun());
    require!(!all.sums.is_empty(), "{}", warning.unwrap_or_default());
    let outcome = analysis.conclude(&observed, &all, count);
    let (statuses, doubt) = (all.statuses(count), all.doubt(of, analysis.noun()));
    Ok(Study { outcome, networks, statuses, warning, doubt })
}
