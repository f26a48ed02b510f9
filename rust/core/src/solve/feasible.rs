//! Finding a positive definite U in the box when none is at hand, or proving there is none.
//!
//! U's diagonal is lifted until U is positive definite. Sweeps then raise its determinant, and
//! with it its smallest eigenvalue, which lets the lift come down. If the lift cannot reach zero,
//! the precision grows along a direction in which the objective is unbounded.

use super::Fault;
use crate::runtime::{Halt, Job};

/// U counts as singular unless it stays positive definite with its diagonal lowered by this share.
pub const SINGULAR: f64 = 1e-13;
/// The sweeps at each lift.
pub const SWEEPS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    Found,
    /// Some X ≻ 0 has `tr(SX) + Σ R_ij |X_ij| < 0`.
    Unbounded,
    /// Every matrix in the box is singular or indefinite, as far as rounding lets one tell.
    Singular,
    OutOfSweeps,
}

/// A U in its box, whose diagonal can be put at `1 + lift` times the top.
pub trait Lifted {
    /// Whether U would be positive definite with this lift.
    fn is_definite(&mut self, lift: f64, job: &Job) -> Result<bool, Halt>;

    fn set_lift(&mut self, lift: f64);

    /// Whether S is all that the box holds off the diagonal.
    fn is_point(&self) -> bool;

    /// Makes [`SWEEPS`] sweeps, which leave U in the box.
    fn sweep_lifted(&mut self, job: &Job) -> Result<(), Fault>;

    fn proves_unbounded(&mut self, job: &Job) -> Result<bool, Halt>;
}

/// Leaves U in the box, without a lift.
pub fn search(u: &mut impl Lifted, sweeps: (&mut usize, usize), job: &Job) -> Result<Search, Halt> {
    let outcome = lower_the_lift(u, sweeps, job);
    u.set_lift(0.0);
    outcome
}

fn lower_the_lift(
    u: &mut impl Lifted,
    (sweeps, max_sweeps): (&mut usize, usize),
    job: &Job,
) -> Result<Search, Halt> {
    if u.is_definite(-SINGULAR, job)? {
        return Ok(Search::Found);
    }
    if u.is_point() {
        let singular = u.is_definite(1e3 * SINGULAR, job)?;
        return Ok(if singular { Search::Singular } else { Search::Unbounded });
    }
    let mut lift = 0.125;
    while !u.is_definite(lift / 2.0, job)? {
        lift *= 4.0;
        if lift > 1e300 {
            return Ok(Search::Singular);
        }
    }
    let mut step = lift / 2.0;
    while *sweeps < max_sweeps {
        u.set_lift(lift);
        match u.sweep_lifted(job) {
            Ok(()) => *sweeps += SWEEPS,
            Err(Fault::Indefinite) => return Ok(Search::Singular),
            Err(Fault::Halt(halt)) => return Err(halt),
        }
        if u.is_definite(-SINGULAR, job)? {
            return Ok(Search::Found);
        }
        if u.proves_unbounded(job)? {
            return Ok(Search::Unbounded);
        }
        // Come down by between a quarter and a half of the smallest eigenvalue.
        step = (2.0 * step).min(0.75 * lift);
        while !u.is_definite(lift - 2.0 * step, job)? {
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
