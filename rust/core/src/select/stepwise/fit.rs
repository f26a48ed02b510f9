//! A precision on a graph, for a correlation matrix S, and what its objective tells of the optimum.
//!
//! It is written `X = Σ θ (e_i e_jᵀ + e_j e_iᵀ)`, over the diagonal's pairs and then the edges. With
//! `W = X⁻¹`, the objective `tr SX − log det X` has the gradient `−2 (W − S)_ij`.

use crate::linalg::{Matrix, dense};
use crate::output::Precision;
use crate::runtime::{Advice, Error, Halt, Job, memory, shown};

/// Two variables, the lesser first.
pub type Pair = (usize, usize);

pub enum Failure {
    /// The fit does not exist, or is too nearly singular for its Hessian to be trusted.
    Singular,
    Halt(Halt),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl Failure {
    pub fn explain(self, s: &Matrix, job: &Job) -> Error {
        let eigenvalue = match self {
            Self::Singular => dense::negative_eigenvalue(s, job),
            Self::Halt(halt) => Err(halt),
        };
        let (defect, advice) = match eigenvalue {
            Ok(least) if least < -1e-8 => (
                format!("indefinite (its smallest eigenvalue is {})", shown(least)),
                "estimate a positive definite matrix",
            ),
            Ok(_) => ("singular, or nearly so".into(), "leave out variables that others determine"),
            Err(Halt::Memory { doubles }) => {
                let purpose = "stepwise selection among so many edges";
                let fewer = Advice::default().by_hand("use fewer variables");
                return memory::refusal(doubles, purpose, fewer.by("use a larger {}", "gamma"));
            }
            Err(halt) => return halt.into(),
        };
        let cause = format!(
            "stepwise selection reached a graph that has no fit without a penalty, because the \
             correlation matrix is {defect}"
        );
        Advice::new(cause).by_hand(advice).by("choose a penalty with {}", "select_ebic").into()
    }
}

pub struct Fit {
    pub pairs: Vec<Pair>,
    /// θ, which on the diagonal is half the entry.
    pub values: Vec<f64>,
    /// W
    pub inverse: Matrix,
    pub log_det: f64,
    pub objective: f64,
    /// A bound on the objective less its optimum on this graph.
    pub gap: f64,
}

impl Fit {
    /// `None` unless the values make a positive definite matrix.
    pub fn at(
        s: &Matrix,
        pairs: &[Pair],
        values: Vec<f64>,
        job: &Job,
    ) -> Result<Option<Self>, Halt> {
        let (mut x, mut inverse) = (Matrix::default(), Matrix::default());
        x.reset(s.rows());
        for (&(i, j), value) in pairs.iter().zip(&values) {
            x[(i, j)] += value;
            x[(j, i)] += value;
        }
        let Some(log_det) = dense::cholesky(&mut x, job)? else { return Ok(None) };
        dense::invert_factor(&x, &mut inverse, job)?;
        let (pairs, gap) = (pairs.to_vec(), f64::INFINITY);
        let fit = Self { pairs, values, inverse, log_det, objective: 0.0, gap };
        Ok(Some(Self { objective: fit.trace_with(s) - log_det, ..fit }))
    }

    pub fn of(s: &Matrix, x: &Precision, job: &Job) -> Result<Self, Failure> {
        let diagonal = (0..x.size()).map(|i| ((i, i), x.diagonal(i) / 2.0));
        let (pairs, values): (Vec<_>, _) =
            diagonal.chain(x.edges().map(|(i, j, value)| ((i, j), value))).unzip();
        Self::at(s, &pairs, values, job)?.ok_or(Failure::Singular)
    }

    pub fn precision(&self) -> Precision {
        let diagonal: Vec<f64> = (0..self.size()).map(|i| self.diagonal(i)).collect();
        let entries = self.pairs.iter().zip(&self.values).skip(self.size());
        let edges: Vec<_> = entries.map(|(&(i, j), &value)| (i as u32, j as u32, value)).collect();
        Precision::new(&diagonal, &edges)
    }

    pub fn size(&self) -> usize {
        self.inverse.rows()
    }

    pub fn diagonal(&self, i: usize) -> f64 {
        2.0 * self.values[i]
    }

    pub fn trace_with(&self, other: &Matrix) -> f64 {
        2.0 * self.pairs.iter().zip(&self.values).map(|(&pair, x)| other[pair] * x).sum::<f64>()
    }

    /// `W − S` at these pairs.
    pub fn residuals(&self, s: &Matrix, pairs: &[Pair]) -> Vec<f64> {
        pairs.iter().map(|&pair| self.inverse[pair] - s[pair]).collect()
    }

    /// The allowance for the objective's rounding.
    pub fn rounding(&self) -> f64 {
        let entries: f64 = self.values.iter().map(|x| 2.0 * x.abs()).sum();
        4.0 * f64::EPSILON * (entries + self.log_det.abs())
    }

    /// A bound on the largest eigenvalue of X.
    pub fn norm(&self) -> f64 {
        let mut sums = vec![0.0; self.size()];
        for (&(i, j), value) in self.pairs.iter().zip(&self.values) {
            sums[i] += value.abs();
            sums[j] += value.abs();
        }
        sums.into_iter().fold(0.0, f64::max)
    }
}

/// The objective is self-concordant: over a distance `t` in its Hessian's norm, it rises above its
/// tangent by at least this. A Newton decrement `t` also means at least this much to gain.
pub fn at_least(t: f64) -> f64 {
    if t > 0.0 { t - t.ln_1p() } else { 0.0 }
}

/// The bound from above on the same two things.
pub fn at_most(t: f64) -> f64 {
    if t < 1.0 { -t - (-t).ln_1p() } else { f64::INFINITY }
}
