//! A matrix together with the shape of its penalty.
//!
//! At penalty ρ, entry (i, j) of the dual variable may lie within the *radius* `ρ · weight` of
//! S. The radius is zero on a free diagonal and infinite for a forced zero.

use ndarray::Array2;

use crate::input::Reweighting;
use crate::input::covariance::{Covariance, Store, ensure_dense, symmetrised};
use crate::input::pair_weights::PairWeights;
use crate::runtime::{Result, require, shown, term};

/// Which entries are penalised, and how much.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Penalty {
    /// Whether the diagonal is penalised too.
    pub penalize_diagonal: bool,
    /// Symmetric, non-negative multipliers of ρ. An infinite one forces a zero.
    pub weights: Option<Array2<f64>>,
    /// Multipliers of ρ for some pairs of different variables; all others have 1. A zero leaves its
    /// pair unpenalised, and an infinite one forces a zero. They multiply any `weights`, and unlike
    /// those they suit components of any size.
    pub pair_weights: Vec<(usize, usize, f64)>,
    /// Pairs of variables whose entry is forced to zero.
    pub zeros: Vec<(usize, usize)>,
    /// If given, the only pairs that may be nonzero: a graph, where `zeros` would be its complement.
    pub support: Option<Vec<(usize, usize)>>,
    /// Unless it is the lasso, a solution is the last of a series of weighted fits, and its objective
    /// and gap are those of that fit.
    pub reweighting: Reweighting,
    /// The second parameter of the reweighting, in place of its usual one.
    pub shape: Option<f64>,
}

impl Penalty {
    /// Whether it treats some pairs otherwise than others from the start.
    pub(crate) fn is_shaped(&self) -> bool {
        self.weights.is_some()
            || self.support.is_some()
            || !(self.zeros.is_empty() && self.pair_weights.is_empty())
    }
}

impl Default for Penalty {
    fn default() -> Self {
        Self {
            penalize_diagonal: true,
            weights: None,
            pair_weights: Vec::new(),
            zeros: Vec::new(),
            support: None,
            reweighting: Reweighting::Lasso,
            shape: None,
        }
    }
}

/// A validated problem, for any penalty.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) cov: Covariance,
    pub(crate) penalty: Penalty,
    /// For each variable, in order, its partners in the support if there is one, or else in `zeros`.
    /// An infinite pair weight counts as a zero. Empty when there is none of these.
    partners: Vec<Vec<usize>>,
    pub(crate) pair_weights: PairWeights,
    /// A further weight of the whole diagonal.
    diagonal_weight: f64,
}

impl Problem {
    /// Checks the penalty against the matrix.
    pub fn new(cov: Covariance, mut penalty: Penalty) -> Result<Self> {
        let (p, names) = (cov.size(), &cov.names);
        penalty.reweighting.shape(penalty.shape)?;
        if let Some(weights) = penalty.weights.take() {
            let (rows, cols) = weights.dim();
            let argument = term("weights");
            require!((rows, cols) == (p, p), "{argument} must be {p} x {p}, not {rows} x {cols}");
            for ((i, j), &weight) in weights.indexed_iter() {
                require!(
                    weight >= 0.0 && (weight.is_finite() || i != j || !penalty.penalize_diagonal),
                    "{argument} holds {} at {}: none may be negative, nor infinite on the diagonal",
                    shown(weight),
                    names.entry(i, j)
                );
            }
            penalty.weights = Some(symmetrised(weights, &argument, names, &vec![0.0; p])?);
        }
        require!(
            penalty.support.is_none() || penalty.zeros.is_empty(),
            "give zeros or a support, not both"
        );
        let (listed, argument) =
            penalty.support.as_ref().map_or((&penalty.zeros, "zeros"), |pairs| (pairs, "support"));
        let argument = term(argument);
        let pair_weights = PairWeights::new(&penalty.pair_weights, p, names)?;
        let is_plain = listed.is_empty()
            && penalty.support.is_none()
            && penalty.pair_weights.iter().all(|pair| pair.2.is_finite());
        let mut partners = vec![Vec::new(); if is_plain { 0 } else { p }];
        for &(i, j) in listed {
            require!(
                i.max(j) < p,
                "{argument} holds the pair ({i}, {j}), but there are {p} variables"
            );
            require!(
                i != j,
                "{argument} pairs variable {} with itself, but a diagonal entry cannot be zero",
                names.variable(i)
            );
            partners[i].push(j);
            partners[j].push(i);
        }
        for (i, own) in partners.iter_mut().enumerate() {
            if penalty.support.is_some() {
                own.retain(|&j| pair_weights.get(i, j).is_none_or(f64::is_finite));
            } else {
                own.extend(
                    pair_weights.row(i).filter(|pair| pair.1.is_infinite()).map(|pair| pair.0),
                );
            }
            own.sort_unstable();
            own.dedup();
        }
        let problem = Self { cov, penalty, partners, pair_weights, diagonal_weight: 1.0 };
        for i in 0..p {
            require!(
                problem.cov.variances[i] > 0.0 || problem.diagonal_radius(i, 1.0) > 0.0,
                "variable {} is constant, so its precision is infinite: \
                 leave it out, or penalise the diagonal",
                problem.cov.names.variable(i)
            );
        }
        Ok(problem)
    }

    /// The problem whose solution at ρ = 0 is the fit on a graph.
    pub(crate) fn on_graph(&self, edges: impl Iterator<Item = (usize, usize)>) -> Result<Self> {
        let mut penalty =
            Penalty { penalize_diagonal: self.penalty.penalize_diagonal, ..Penalty::default() };
        if let Store::Scores { .. } = self.cov.store {
            penalty.support = Some(edges.collect());
        } else {
            // Beside a dense S, weights cost little, and releases that know no support can open the result.
            ensure_dense(self.size(), 2.0)?;
            let weights =
                penalty.weights.insert(Array2::from_elem([self.size(); 2], f64::INFINITY));
            weights.diag_mut().fill(1.0);
            edges.for_each(|(i, j)| (weights[(i, j)], weights[(j, i)]) = (1.0, 1.0));
        }
        Self::new(self.cov.clone(), penalty)
    }

    pub(crate) fn is_reweighted(&self) -> bool {
        self.penalty.reweighting != Reweighting::Lasso
    }

    /// Takes the pair weights of `base` times these `factors`, which go by columns. Its diagonal
    /// becomes that of `base` at a penalty `scale` times as large.
    pub(crate) fn reweight(
        &mut self,
        base: &Self,
        factors: &[(usize, usize, f64)],
        scale: f64,
    ) -> Result<()> {
        let has_factor = |&&(i, j, _): &&(usize, usize, f64)| {
            factors.binary_search_by_key(&(i.max(j), i.min(j)), |pair| (pair.1, pair.0)).is_ok()
        };
        let times = |&(i, j, x): &(usize, usize, f64)| {
            (i, j, x * base.pair_weights.get(i, j).unwrap_or(1.0))
        };
        let others = base.penalty.pair_weights.iter().filter(|pair| !has_factor(pair)).copied();
        self.penalty.pair_weights = factors.iter().map(times).chain(others).collect();
        self.pair_weights =
            PairWeights::new(&self.penalty.pair_weights, self.size(), &self.cov.names)?;
        self.diagonal_weight = scale.recip();
        Ok(())
    }

    /// The input matrix.
    pub fn covariance(&self) -> &Covariance {
        &self.cov
    }

    /// The number of variables, p.
    pub fn size(&self) -> usize {
        self.cov.size()
    }

    pub(crate) fn check_penalty(&self, rho: f64) -> Result<()> {
        for i in (0..self.size()).filter(|_| rho > 0.0) {
            require!(
                (1e-300..1e300).contains(&self.top(i, rho)),
                "rho = {} is out of range for variable {}: its precision would overflow",
                shown(rho),
                self.cov.names.variable(i)
            );
        }
        Ok(())
    }

    /// The variables that are listed with `i`, in the support or in `zeros`.
    pub(crate) fn partners(&self, i: usize) -> &[usize] {
        self.partners.get(i).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn has_support(&self) -> bool {
        self.penalty.support.is_some()
    }

    /// Whether `zeros`, the support or a pair weight forbid an edge between two different variables.
    #[inline]
    pub(crate) fn forbids(&self, i: usize, j: usize) -> bool {
        self.partners(i).binary_search(&j).is_ok() != self.has_support()
    }

    /// Whether every off-diagonal radius is ρ.
    pub(crate) fn is_uniform(&self) -> bool {
        self.penalty.weights.is_none() && self.partners.is_empty() && self.pair_weights.is_empty()
    }

    /// The weight of an entry, before `zeros`.
    #[inline]
    pub(crate) fn weight(&self, i: usize, j: usize) -> f64 {
        let whole = self.penalty.weights.as_ref().map_or(1.0, |weights| weights[(i, j)]);
        match self.pair_weights.get(i, j) {
            None => whole,
            // A forced zero stands, even where the other weight is zero.
            Some(own) if own.max(whole).is_infinite() => f64::INFINITY,
            Some(own) => own * whole,
        }
    }

    /// The variables that `i` has a pair weight with, and may have an edge with.
    pub(crate) fn reweighted(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.pair_weights.row(i).filter(move |&(j, _)| !self.forbids(i, j))
    }

    /// Whether a pair has neither a pair weight nor a forced zero.
    #[inline]
    pub(crate) fn is_ordinary(&self, i: usize, j: usize) -> bool {
        self.pair_weights.get(i, j).is_none() && !self.forbids(i, j)
    }

    pub(crate) fn diagonal_radius(&self, i: usize, rho: f64) -> f64 {
        if self.penalty.penalize_diagonal {
            rho * self.weight(i, i) * self.diagonal_weight
        } else {
            0.0
        }
    }

    /// The diagonal entry of the optimal dual variable.
    pub(crate) fn top(&self, i: usize, rho: f64) -> f64 {
        self.cov.variances[i] + self.diagonal_radius(i, rho)
    }
}
