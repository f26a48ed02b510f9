//! The unpenalised fit on a graph, by Newton steps that keep an old Hessian while it serves.

use super::border::Border;
use super::fit::{Failure, Fit, at_most};
use super::hessian::Hessian;
use crate::linalg::Matrix;
use crate::runtime::Job;

/// A Hessian is kept while each step shrinks the decrement by this factor.
const CONTRACTION: f64 = 0.7;
/// A fit that exists needs far fewer Hessians, and a descent direction far fewer halvings.
const MOST_HESSIANS: usize = 200;
const MOST_HALVINGS: usize = 60;

/// Improves `fit`, on the graph of any `border`, until its gap is rounding or it is `enough`.
pub fn converge(
    s: &Matrix,
    mut fit: Fit,
    border: Option<&Border>,
    enough: &dyn Fn(&Fit) -> bool,
    job: &Job,
) -> Result<Fit, Failure> {
    let is_done = |fit: &Fit| fit.gap <= fit.rounding() || enough(fit);
    if let Some(border) = border {
        fit = descend(s, fit, border, &is_done, job)?;
    }
    for _ in 0..MOST_HESSIANS {
        if is_done(&fit) {
            return Ok(fit);
        }
        let copy = Fit::at(s, &fit.pairs, fit.values.clone(), job)?.ok_or(Failure::Singular)?;
        fit = descend(s, fit, &Border::none(&Hessian::new(s, copy, job)?), &is_done, job)?;
    }
    Err(Failure::Singular)
}

/// Steps with one Hessian, until the fit is done or the steps slow down.
fn descend(
    s: &Matrix,
    mut fit: Fit,
    border: &Border,
    is_done: &dyn Fn(&Fit) -> bool,
    job: &Job,
) -> Result<Fit, Failure> {
    let mut last = f64::INFINITY;
    loop {
        let residuals = fit.residuals(s, &fit.pairs);
        let step = border.step(&residuals);
        let square = 2.0 * residuals.iter().zip(&step).map(|(r, x)| r * x).sum::<f64>();
        let decrement = square.abs().sqrt();
        fit.gap = at_most(decrement * border.hessian.distortion(&fit));
        let contracts = decrement < CONTRACTION * last;
        if is_done(&fit) || !contracts {
            return Ok(fit);
        }
        last = decrement;
        match line_search(s, &fit, &step, square, job)? {
            Some(next) => fit = next,
            None => return Ok(fit),
        }
    }
}

/// The longest of the halved steps that gains a tenth of what its `slope` promises.
fn line_search(
    s: &Matrix,
    fit: &Fit,
    step: &[f64],
    slope: f64,
    job: &Job,
) -> Result<Option<Fit>, Failure> {
    for length in (0..MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings as i32)) {
        let values = fit.values.iter().zip(step).map(|(value, x)| value + length * x).collect();
        let goal = fit.objective - 0.1 * length * slope + 2.0 * fit.rounding();
        let next = Fit::at(s, &fit.pairs, values, job)?.filter(|next| next.objective <= goal);
        if next.is_some() {
            return Ok(next);
        }
    }
    Ok(None)
}
