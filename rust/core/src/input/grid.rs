//! The penalties of a path.

use crate::input::ranges;
use crate::runtime::{Result, require, term};

const EDGES_PER_VARIABLE: usize = 50;
const MOST_POINTS: usize = 1_000_000;

/// Which penalties to solve for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid {
    /// Given penalties: all are solved, and come back in this order. Without them the grid
    /// is automatic, and the other fields describe it.
    pub rhos: Option<Vec<f64>>,
    /// The number of log-spaced penalties, from the smallest that leaves no edge.
    pub n_rhos: usize,
    /// The last penalty over the first.
    pub rho_min_ratio: f64,
    /// The path ends after the first point with more edges than this; 50 p by default.
    pub max_edges: Option<usize>,
}

impl Default for Grid {
    fn default() -> Self {
        Self { rhos: None, n_rhos: 50, rho_min_ratio: 0.01, max_edges: None }
    }
}

impl Grid {
    /// A grid of exactly these penalties.
    pub fn given(rhos: impl Into<Vec<f64>>) -> Self {
        Self { rhos: Some(rhos.into()), ..Self::default() }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ranges::count("n_rhos", self.n_rhos, [1, MOST_POINTS])?;
        ranges::share("rho_min_ratio", self.rho_min_ratio)?;
        let Some(rhos) = &self.rhos else { return Ok(()) };
        require!(!rhos.is_empty(), "{} is empty: give at least one penalty", term("rhos"));
        rhos.iter().try_for_each(|&rho| ranges::not_negative("each rho", rho))
    }

    /// The penalties in the caller's order; an automatic grid falls from `rho_max`.
    pub(crate) fn penalties(&self, rho_max: f64) -> Vec<f64> {
        let step = 1.0 / (self.n_rhos - 1).max(1) as f64;
        let automatic = |k: usize| rho_max * self.rho_min_ratio.powf(k as f64 * step);
        self.rhos.clone().unwrap_or_else(|| (0..self.n_rhos).map(automatic).collect())
    }

    /// No penalty is below this.
    pub(crate) fn floor(&self) -> f64 {
        self.rhos.iter().flatten().copied().reduce(f64::min).unwrap_or(0.0)
    }

    pub(crate) fn edge_limit(&self, p: usize) -> usize {
        match self.rhos {
            Some(_) => usize::MAX,
            None => self.max_edges.unwrap_or(EDGES_PER_VARIABLE * p),
        }
    }
}
