//! The penalty that bounds the family-wise error of joining unrelated variables.
//!
//! The components of a solution are those of `|S_ij| > R_ij`. So two sets of variables that are
//! independent of each other are joined only if a pair between them exceeds its penalty.

use ndarray::Array2;
use rand::seq::SliceRandom;
use statrs::function::beta::beta_reg;

use crate::input::covariance::{Kind, Missing, Samples};
use crate::input::{Problem, Settings, random};
use crate::runtime::{Job, Result, require, shown};
use crate::screen::Screening;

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
    /// the null is otherwise that of Gaussian samples. Heavy tails and log-ratios need it.
    pub permute: bool,
    /// By default `5 / alpha − 1`, or `1 / alpha − 1` beyond 2,000 variables.
    pub n_permutations: Option<usize>,
    /// Fixes the permutations.
    pub seed: u64,
}

impl Default for Fwer {
    fn default() -> Self {
        Self { alpha: 0.05, permute: false, n_permutations: None, seed: 0 }
    }
}

impl Fwer {
    /// `problem` must be that of `samples`.
    pub(super) fn penalty(
        &self,
        samples: &Samples,
        problem: &Problem,
        settings: &Settings,
        job: &Job,
    ) -> Result<f64> {
        let (alpha, p) = (self.alpha, problem.size() as f64);
        require!(alpha > 0.0 && alpha < 1.0, "alpha must be between 0 and 1, not {}", shown(alpha));
        let n = problem.cov.n_samples().unwrap_or(samples.count());
        require!(n >= 3, "fwer needs at least 3 samples, and there are {n}");
        let is_plain = samples.kind == Kind::Correlation
            && problem.penalty.weights.is_none()
            && !samples.columns().flatten().any(|x| x.is_nan());
        if is_plain && !self.permute {
            return Ok(critical_correlation(n, alpha / (p * (p - 1.0) / 2.0).max(1.0)));
        }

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
            let cov = permuted(samples, self.seed, index)?.estimate_leniently(job)?.0;
            let null = Problem::new(cov.with_unit_variances(|_| true), problem.penalty.clone())?;
            let largest = Screening::new(&null, settings, job)?.rho_max;
            job.finish_point();
            Ok(largest)
        };
        let all = || (0..count).map(maximum).collect::<Result<Vec<f64>>>();
        let mut maxima = job.over_points(count, None, all)?;
        maxima.sort_by(|a, b| b.total_cmp(a));
        job.restart_clock();
        // Discrete data can tie with it, and rounding must not make that an edge.
        Ok(maxima[rank - 1] * (1.0 + 1e-12))
    }
}

/// The ρ that `|r|` of n independent Gaussian samples exceeds with this probability, which is
/// `I(1 − ρ²; (n − 2) / 2, 1 / 2)`.
fn critical_correlation(n: usize, probability: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..60 {
        let rho: f64 = (low + high) / 2.0;
        let tail = beta_reg((n - 2) as f64 / 2.0, 0.5, (1.0 - rho) * (1.0 + rho));
        *(if tail > probability { &mut low } else { &mut high }) = rho;
    }
    high
}

/// Each column's values in an order of its own. Missing ones stay, so each pair keeps its count.
fn permuted(samples: &Samples, seed: u64, index: usize) -> Result<Samples> {
    let (mut rng, mut values) = (random::stream(seed, index), Vec::new());
    for column in samples.columns() {
        let mut known: Vec<f64> = column.iter().copied().filter(|x| !x.is_nan()).collect();
        known.shuffle(&mut rng);
        values
            .extend(column.iter().map(|&x| if x.is_nan() { x } else { known.pop().unwrap_or(x) }));
    }
    let shape = (values.len() / samples.count(), samples.count());
    let data = Array2::from_shape_vec(shape, values).expect("whole columns").reversed_axes();
    Samples::new(data, Default::default(), samples.kind, Missing::Pairwise)
}
