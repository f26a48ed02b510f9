//! The criteria. Each is `n (tr SX − log det X)`, a cost for each edge, and a constant.

use std::f64::consts::TAU;

use super::Stepwise;
use crate::input::{Problem, named_enum};
use crate::runtime::{Advice, Result, invalid, require, shown};
use crate::select::Ebic;

named_enum!(
    /// An information criterion, by its name in qgraph's `ggmFit`.
    Criterion, "criterion", {
        /// An edge costs `log n + 4 γ log p`.
        #[default]
        Ebic = "ebic",
        /// An edge costs `log n`.
        Bic = "bic",
        /// An edge costs `log((n + 2) / 24)`.
        AdjustedBic = "bic2",
        /// An edge costs 2.
        Aic = "aic.ll",
        /// The same, as χ² less twice its degrees of freedom.
        AicByFreedom = "aic.x",
        /// The same, as χ² plus twice the parameters.
        AicByParameters = "aic.x2",
    }
);

/// A criterion for one problem.
#[derive(Clone, Copy)]
pub struct Score {
    pub n: f64,
    pub edge_cost: f64,
    p: f64,
    criterion: Criterion,
}

impl Score {
    pub fn new(rule: &Stepwise, problem: &Problem) -> Result<Self> {
        Ebic { gamma: rule.gamma, n: rule.n, ..Ebic::default() }.validate()?;
        let n = rule.n.or(problem.cov.n_samples().map(|n| n as f64)).ok_or_else(|| {
            invalid!(
                "stepwise selection needs the sample size: fit from data, or give n_samples with cov"
            )
        })?;
        let p = problem.size() as f64;
        if n <= p {
            let cause = Advice::new(format!(
                "stepwise selection needs more samples than variables, not {} for {p}, since \
                 without a penalty dense graphs would fit them infinitely well",
                shown(n)
            ));
            return Err(cause.by("use {}", "select_fwer").by("{}", "select_ebic").into());
        }
        let edge_cost = match rule.criterion {
            Criterion::Ebic => n.ln() + 4.0 * rule.gamma * p.ln(),
            Criterion::Bic => n.ln(),
            Criterion::AdjustedBic => ((n + 2.0) / 24.0).ln(),
            Criterion::Aic | Criterion::AicByFreedom | Criterion::AicByParameters => 2.0,
        };
        require!(edge_cost.is_finite(), "gamma = {} is too large", shown(rule.gamma));
        Ok(Self { n, edge_cost, p, criterion: rule.criterion })
    }

    pub fn of(self, objective: f64, edges: usize) -> f64 {
        self.n * objective + self.edge_cost * edges as f64
    }

    /// How much the score falls when the objective falls by `drop`, for `added` more edges.
    pub fn gain(self, drop: f64, added: f64) -> f64 {
        self.n * drop - self.edge_cost * added
    }

    /// qgraph's value, from the objective and any log determinant of the correlation matrix. It
    /// counts the diagonal, and scores on `(n − 1) / n` times that matrix: the start as fitted to
    /// the multiple, and a toggled graph as fitted to the matrix itself.
    pub fn as_qgraph(
        self,
        objective: f64,
        edges: usize,
        log_det: Option<f64>,
        toggled: bool,
    ) -> f64 {
        let Self { n, p, .. } = self;
        let shrinkage = p * (-1.0 / n).ln_1p();
        let loss = objective + if toggled { -p / n } else { shrinkage };
        let saturated = p + log_det.unwrap_or(f64::NEG_INFINITY) + shrinkage;
        self.of(loss, edges)
            + self.edge_cost * p
            + match self.criterion {
                Criterion::AicByFreedom => -n * saturated - p * (p + 1.0),
                Criterion::AicByParameters => -n * saturated,
                _ => n * p * TAU.ln(),
            }
    }
}
