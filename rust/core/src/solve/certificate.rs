//! The duality gap of a sparse precision X and a dual point U in the box.
//!
//! With `E = XU − I` and `Δ = U − S`,
//!
//! ```text
//! f(X) − g(U) = Σ (R_ij |X_ij| − Δ_ij X_ij) + Σ (λ − log(1 + λ))
//! ```
//!
//! over the eigenvalues λ of E, which are real when X is positive definite. If
//! `e² = Σ λ² = tr E² < 1`, then U is positive definite too, and the second sum is at most
//! `e² / (2 (1 − e))`. That needs one sparse product and no factorisation of U, and unlike a
//! difference of log determinants it does not cancel.

#[derive(Clone, Copy, Debug)]
pub struct Certificate {
    pub objective: f64,
    /// Infinite if U is not positive definite.
    pub gap: f64,
}

impl Certificate {
    /// For `size` variables, with an allowance for rounding. `None` unless the objective is finite.
    pub fn new(objective: f64, gap: f64, size: usize) -> Option<Self> {
        let gap = gap + rounding(size as f64, objective);
        objective.is_finite().then_some(Self { objective, gap })
    }
}

/// Bounds `Σ (λ − log(1 + λ))`, given `Σ λ²` and a bound below 1 on every `|λ|`.
pub fn divergence(squares: f64, largest: f64) -> f64 {
    squares / (2.0 * (1.0 - largest))
}

/// `tr E²` for `size` variables, from the sums of its terms and of their absolute values. It allows
/// for the rounding error of their cancellation.
pub fn rounded_up([signed, absolute]: [f64; 2], size: usize) -> f64 {
    signed.abs() + (size as f64).powi(2) * f64::EPSILON * absolute
}

/// The bound that a value of `e` gives. It is infinite where it would be too loose to mean much.
pub fn bound_from(e: f64) -> f64 {
    if e < 0.9 { divergence(e * e, e) } else { f64::INFINITY }
}

/// What a gap allows for the rounding of an objective over `size` variables.
pub fn rounding(size: f64, objective: f64) -> f64 {
    4.0 * f64::EPSILON * (size + objective.abs())
}

/// By self-concordance, a precision with this gap is within this distance of the optimum, in the
/// norm of the objective's Hessian there. NaN stays NaN.
pub fn distance(gap: f64) -> f64 {
    if gap < 0.0 { 0.0 } else { gap + (gap * (gap + 2.0)).sqrt() }
}
