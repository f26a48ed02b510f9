//! Several groups' matrices on the same variables, to be fitted together:
//!
//! ```text
//! minimise  Σ_k a_k (tr S_k X_k − log det X_k) + Σ_{i≠j} h(X_1ij, …, X_Kij)
//! ```

mod coupling;
mod fusion;
mod tables;

pub use coupling::{Coupling, EXACT, Joint, Proximal};
pub use tables::{Labels, Partition};

use super::covariance::Covariance;
use super::{Penalty, Problem};
use crate::runtime::{Result, invalid, require, setting, shown, term};

/// The weights a_k of the groups' losses.
#[derive(Clone, Debug, Default)]
pub enum GroupWeights {
    /// All are 1.
    #[default]
    Equal,
    /// Each group's share of the samples.
    Size,
    Given(Vec<f64>),
}

/// Beyond this ratio a group's loss is lost in the rounding of the others'.
const WIDEST_RATIO: f64 = 1e8;

#[derive(Clone, Debug)]
pub struct JointProblem {
    pub labels: Vec<String>,
    /// Each has a free diagonal.
    pub groups: Vec<Problem>,
    /// The weights over their mean, so that a gap of `tol` for each row means what it does for one group.
    pub shares: Vec<f64>,
    pub mean_weight: f64,
}

impl JointProblem {
    /// The matrices have the same variables in the same order.
    pub fn new(labels: Vec<String>, covs: Vec<Covariance>, weights: &GroupWeights) -> Result<Self> {
        let option = term("group_weights");
        let weights = match weights {
            GroupWeights::Equal => vec![1.0; covs.len()],
            GroupWeights::Given(weights) => weights.clone(),
            GroupWeights::Size => {
                let sizes = covs.iter().map(Covariance::n_samples).collect::<Option<Vec<_>>>();
                let sizes = sizes.ok_or_else(|| {
                    invalid!("{} needs {}", setting("group_weights", "size"), term("n_samples"))
                })?;
                sizes.iter().map(|&n| n as f64 / sizes.iter().sum::<usize>() as f64).collect()
            }
        };
        let (count, given) = (covs.len(), weights.len());
        require!(given == count, "{option} has {given} numbers, but there are {count} groups");
        let largest = weights.iter().copied().fold(0.0, f64::max);
        for (label, &weight) in labels.iter().zip(&weights) {
            require!(
                (1e-100..1e100).contains(&weight) && weight * WIDEST_RATIO >= largest,
                "{option} must be positive, finite and within a factor of 1e8 of each other, but \
                 group '{label}' has {}",
                shown(weight)
            );
        }
        let mean_weight = weights.iter().sum::<f64>() / count as f64;
        let shares = weights.iter().map(|weight| weight / mean_weight).collect();
        Self { labels, groups: Vec::new(), shares, mean_weight }.with_matrices(covs)
    }

    /// The same groups and weights.
    pub fn with_matrices(&self, covs: Vec<Covariance>) -> Result<Self> {
        let problem = |(label, cov): (&String, Covariance)| {
            let constant = Vec::from_iter((0..cov.size()).filter(|&i| cov.variances[i] == 0.0));
            require!(
                constant.is_empty(),
                "in group '{label}', the variance of {} is 0, so no precision exists",
                cov.names.columns(constant)
            );
            Problem::new(cov, Penalty { penalize_diagonal: false, ..Penalty::default() })
        };
        let groups = self.labels.iter().zip(covs).map(problem).collect::<Result<_>>()?;
        Ok(Self { labels: self.labels.clone(), groups, shares: self.shares.clone(), ..*self })
    }

    /// The number of variables, p.
    pub fn n_variables(&self) -> usize {
        self.groups[0].size()
    }
}

/// The problems whose two penalties are a multiple of `direction`.
///
/// The driver sees one block-diagonal precision, in which variable i of group k has row `i K + k`.
#[derive(Clone, Copy)]
pub struct Ray<'a> {
    pub problem: &'a JointProblem,
    pub direction: Coupling,
}

impl Ray<'_> {
    /// The penalty that goes with the [`shares`](JointProblem::shares).
    pub fn at(&self, multiple: f64) -> Coupling {
        self.direction.times(multiple / self.problem.mean_weight)
    }
}
