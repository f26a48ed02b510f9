//! The penalty that bounds the family-wise error of joining unrelated variables.
//!
//! The components of a solution are those of `|S_ij| > R_ij`. So two sets of variables that are
//! independent of each other are joined only if a pair between them exceeds its penalty.

use std::sync::Arc;

use super::Entry;
use crate::drive::path;
use crate::input::covariance::{Covariance, Kind, Missing, Samples};
use crate::input::{Grid, Problem, Record, ranges, record};
use crate::runtime::{Result, invalid, require, setting, shown, term};
use crate::screen::Screening;
use crate::select::chance::{self, Excess, critical_correlation};
use crate::select::{Choice, Network, Recipe, Selector, Source};

pub const ENTRY: Entry = Entry {
    name: "fwer",
    options: &["alpha", "n_permutations"],
    has_grid: false,
    read: |options| Ok(Arc::new(Fwer::read(options)?)),
};

/// Beyond this many variables a permutation is dear, and the largest of so many pairs varies little.
const MANY_VARIABLES: usize = 2000;
const MOST_PERMUTATIONS: usize = 1_000_000;

/// Chooses the least penalty that independent variables exceed anywhere with probability at most
/// `alpha`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fwer {
    /// Between 0 and 1; a larger one gives a denser graph.
    pub alpha: f64,
    /// Whether to permute even for Pearson's correlation of complete data without weights, where
    /// the null is otherwise that of Gaussian samples unless shuffled copies refute it.
    pub permute: bool,
    /// By default `5 / alpha − 1`, or `1 / alpha − 1` beyond 2,000 variables.
    pub n_permutations: Option<usize>,
    /// Fixes the permutations.
    pub seed: u64,
    /// Whether heavy tails made it move to normal scores, which then have the Gaussian null too.
    pub(crate) has_moved: bool,
}

impl Default for Fwer {
    fn default() -> Self {
        Self { alpha: 0.05, permute: false, n_permutations: None, seed: 0, has_moved: false }
    }
}

impl Selector for Fwer {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let Source { recipe: recipe @ Recipe { settings, .. }, job, .. } = *from;
        let alpha = self.alpha;
        ranges::level("alpha", alpha)?;
        let unknown = || invalid!("fwer needs the sample size: give {}", term("n_samples"));
        let n = cov.n_samples().ok_or_else(unknown)?;
        require!(n >= 3, "fwer needs at least 3 samples, and there are {n}");
        let (problem, rows) = (from.problem(cov)?, from.rows()?);
        let rho = critical_correlation(n, problem.size(), alpha);
        let is_gaussian =
            !self.needs_rows(recipe) && rows.as_ref().is_none_or(|samples| !samples.has_gaps());
        let mut doubt = None;
        let rho = match (is_gaussian, rows) {
            (true, None) => rho,
            (true, Some(samples)) => {
                let find = || Excess::find(&samples, Some(&problem), rho, settings, job);
                match job.quietly(find)? {
                    None => rho,
                    Some(excess)
                        if samples.tall.as_ref().is_some_and(|tall| tall.loan.is_none()) =>
                    {
                        doubt = Some(excess.doubt().by_hand("try a sample of the rows").sentence());
                        rho
                    }
                    Some(excess) => return self.retreat(problem, excess, from),
                }
            }
            (false, Some(samples)) => self.level(&*samples.filled()?, &problem, from)?,
            (false, None) => {
                return Err(invalid!(
                    "fwer needs samples to permute, unless the matrix holds Pearson's correlations \
                     and there are no weights"
                ));
            }
        };
        job.restart_clock();
        let path = path::solve(&problem, &Grid::given([rho]), settings, job)?;
        let choice = Choice::only(&path, "fwer", alpha, "select_size")?;
        // Other rows can need the seed only if they have gaps.
        let needs_seed = !is_gaussian || recipe.estimation.missing == Missing::Pairwise;
        let rule = Self { seed: if needs_seed { self.seed } else { chance::SEED }, ..*self };
        let network = Network::new(&recipe.by(rule), problem, path, choice);
        Ok(Network { doubts: Vec::from_iter(doubt), ..network })
    }

    fn needs_rows(&self, recipe: &Recipe) -> bool {
        self.permute
            || !(self.has_moved || recipe.estimation.kind.unwrap_or_default() == Kind::Correlation)
            || recipe.penalty.weights.is_some()
            || !recipe.penalty.pair_weights.is_empty()
    }

    fn settled(&self) -> Record {
        let private = record! { permute: self.permute, has_moved: self.has_moved };
        record! { seed: self.seed as usize, private: private }
    }

    fn caution(&self) -> usize {
        1 + usize::from(self.has_moved) + 2 * usize::from(self.permute)
    }
}

impl Fwer {
    pub(crate) fn read(options: &mut Record) -> Result<Self> {
        let mut private = options.or("private", Record::default())?;
        Ok(Self {
            alpha: options.or("alpha", Self::default().alpha)?,
            permute: options.has("n_permutations") || private.or("permute", false)?,
            n_permutations: options.optional("n_permutations")?,
            seed: options.copy::<usize>("seed")?.unwrap_or_default() as u64,
            has_moved: private.or("has_moved", false)?,
        })
    }

    /// Leaves a null that the tails refute: for that of normal scores if no kind was named, and
    /// otherwise for that of permutations.
    fn retreat(&self, problem: Problem, excess: Excess, from: &Source) -> Result<Network> {
        let (mut network, remedy) = if from.recipe.estimation.kind.is_none() {
            drop(problem);
            let (recipe, samples, cov) = from.on_scores(from.required_rows()?)?;
            let from = Source { samples: Some(&samples), drawn: None, ..*from };
            let remedy =
                format!("the network is of normal scores, {}", setting("kind", "nonparanormal"));
            (from.choose_by(&recipe.by(Self { has_moved: true, ..*self }), cov)?, remedy)
        } else {
            let recipe = from.recipe.by(Self { permute: true, seed: chance::SEED, ..*self });
            (from.choose_by(&recipe, problem.cov)?, "rho comes from permutations".into())
        };
        let cause =
            if self.has_moved { "Ties can still" } else { "Heavy tails or rare values can" };
        let doubt = format!("{cause} explain the largest correlations ({excess}), so {remedy}.");
        network.doubts.insert(0, doubt);
        Ok(network)
    }

    /// The penalty by permutations. `problem` must be that of `samples`.
    pub(crate) fn level(&self, samples: &Samples, problem: &Problem, from: &Source) -> Result<f64> {
        let (alpha, settings, job) = (self.alpha, &from.recipe.settings, from.job);
        // What the covariates explain must not pass for a column's own spread, and normal scores
        // need not be found anew for each copy.
        let is_linear =
            matches!(samples.kind, Kind::Correlation | Kind::Covariance | Kind::Nonparanormal);
        let residuals = is_linear.then(|| samples.residuals());
        let samples = residuals.as_ref().unwrap_or(samples);
        let exceeding = if problem.size() > MANY_VARIABLES { 1.0 } else { 5.0 };
        let count = self.n_permutations.unwrap_or((exceeding / alpha - 1e-9).ceil() as usize - 1);
        require!(
            count <= MOST_PERMUTATIONS,
            "{count} permutations are too many: raise alpha, or lower n_permutations"
        );
        // Under the null, the data's own maximum is as likely to have any rank among these.
        let rank = ((alpha * (count + 1) as f64 + 1e-9) as usize).min(count);
        require!(
            rank >= 1,
            "n_permutations must be at least {} for alpha = {}, not {count}",
            ((1.0 / alpha - 1e-9).ceil() - 1.0).max(1.0),
            shown(alpha)
        );
        let maximum = |index| {
            job.check()?;
            let cov = samples.shuffled(self.seed, index).estimate_leniently(job)?.0;
            let null = Problem::new(cov.with_unit_variances(|_| true), problem.penalty.clone())?;
            let largest = Screening::new(&null, settings, job)?.rho_max;
            job.finish_point();
            Ok(largest)
        };
        let all = || (0..count).map(maximum).collect::<Result<Vec<f64>>>();
        let mut maxima = job.over_points(count, None, all)?;
        maxima.sort_by(|a, b| b.total_cmp(a));
        // Discrete data can tie with it, and rounding must not make that an edge.
        Ok(maxima[rank - 1] * (1.0 + 1e-12))
    }
}
