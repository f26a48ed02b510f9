//! Finding a positive definite U in the box when none is at hand, or proving there is none.
//!
//! U's diagonal is lifted until U is positive definite. Sweeps then raise its determinant, and
//! with it its smallest eigenvalue, which lets the lift come down. If the lift cannot reach zero,
//! the precision grows along a direction in which the objective is unbounded.

use super::block::Block;
use super::certify::{Certifier, linear_part};
use super::correct::Corrector;
use super::correct::active_set::ActiveSet;
use crate::input::Settings;
use crate::linalg::{Matrix, Sparse, dense};
use crate::runtime::{Halt, Job};
use crate::solve::Fault;

/// U counts as singular unless it stays positive definite with its diagonal lowered by this share.
const SINGULAR: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    Found,
    /// Some X ≻ 0 has `tr(SX) + Σ R_ij |X_ij| < 0`.
    Unbounded,
    /// Every matrix in the box is singular or indefinite, as far as rounding lets one tell.
    Singular,
    OutOfSweeps,
}

/// Whether `u`, with its diagonal at `1 + lift` times the top, is positive definite.
fn definite(
    block: &Block,
    u: &Matrix,
    lift: f64,
    work: &mut Matrix,
    job: &Job,
) -> Result<bool, Halt> {
    work.copy_from(u);
    set_lift(block, work, lift);
    Ok(dense::cholesky(work, job)?.is_some())
}

fn set_lift(block: &Block, u: &mut Matrix, lift: f64) {
    (0..block.size()).for_each(|i| u[(i, i)] = block.top(i) * (1.0 + lift));
}

/// Starts from `u`, in the box, and leaves it in the box.
pub fn search(
    block: &Block,
    u: &mut Matrix,
    certifier: &mut Certifier,
    sweeps: (&mut usize, usize),
    job: &Job,
) -> Result<Search, Halt> {
    let outcome = lower_the_lift(block, u, certifier, sweeps, job);
    set_lift(block, u, 0.0);
    outcome
}

fn lower_the_lift(
    block: &Block,
    u: &mut Matrix,
    certifier: &mut Certifier,
    (sweeps, max_sweeps): (&mut usize, usize),
    job: &Job,
) -> Result<Search, Halt> {
    if definite(block, u, -SINGULAR, &mut certifier.scratch, job)? {
        return Ok(Search::Found);
    }
    if block.is_point() {
        let singular = definite(block, u, 1e3 * SINGULAR, &mut certifier.scratch, job)?;
        return Ok(if singular { Search::Singular } else { Search::Unbounded });
    }
    let mut lift = 0.125;
    while !definite(block, u, lift / 2.0, &mut certifier.scratch, job)? {
        lift *= 4.0;
        if lift > 1e300 {
            return Ok(Search::Singular);
        }
    }
    let mut corrector = ActiveSet::default();
    let mut x = block.diagonal_precision();
    let (mut step, exact) = (lift / 2.0, Settings { tol: 0.0, ..Settings::default() });
    while *sweeps < max_sweeps {
        set_lift(block, u, lift);
        let swept = corrector.start(block, u, &x, &exact, job).and_then(|()| {
            (0..3).try_for_each(|_| corrector.sweep(block, u, job).map(|_| *sweeps += 1))
        });
        match swept {
            Ok(()) => x = corrector.precision(block, u),
            Err(Fault::Indefinite) => return Ok(Search::Singular),
            Err(Fault::Halt(halt)) => return Err(halt),
        }
        if definite(block, u, -SINGULAR, &mut certifier.scratch, job)? {
            return Ok(Search::Found);
        }
        if proves_unbounded(block, u, &x, certifier, job)? {
            return Ok(Search::Unbounded);
        }
        // Come down by between a quarter and a half of the smallest eigenvalue.
        step = (2.0 * step).min(0.75 * lift);
        while !definite(block, u, lift - 2.0 * step, &mut certifier.scratch, job)? {
            step /= 2.0;
            if step < SINGULAR * (1.0 + lift) {
                return Ok(Search::Singular);
            }
        }
        lift -= step;
        if lift < SINGULAR {
            return Ok(Search::Singular);
        }
    }
    Ok(Search::OutOfSweeps)
}

/// Tries the sweeps' precision, then the inverse of the lifted U without its forced zeros.
fn proves_unbounded(
    block: &Block,
    u: &Matrix,
    x: &Sparse,
    certifier: &mut Certifier,
    job: &Job,
) -> Result<bool, Halt> {
    let Some(inverse) = inverse(block, u, certifier, job)? else { return Ok(false) };
    for x in [x, &inverse] {
        let scale: f64 = (0..block.size()).map(|i| block.top(i) * x.diagonal[i]).sum();
        if linear_part(block, x) < -SINGULAR * scale && certifier.log_det(x, job)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The inverse of `u` without its forced zeros, if it is positive definite.
pub fn inverse(
    block: &Block,
    u: &Matrix,
    certifier: &mut Certifier,
    job: &Job,
) -> Result<Option<Sparse>, Halt> {
    job.check_edges(block.size().pow(2) / 2)?;
    let mut inverse = Matrix::default();
    inverse.copy_from(u);
    let definite = dense::invert(&mut inverse, &mut certifier.scratch, job)?;
    Ok(definite.then(|| block.sparse_from(&inverse)))
}
