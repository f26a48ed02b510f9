//! Finding a positive definite U in the box when none is at hand, or proving there is none.
//!
//! U's diagonal is lifted until U is positive definite. Sweeps then raise its determinant, and
//! with it its smallest eigenvalue, which lets the lift come down. If the lift cannot reach zero,
//! the precision grows along a direction in which the objective is unbounded.

use super::Fault;
use super::iteration::{Attempt, Start};
use crate::linalg::Sparse;
use crate::output::Status;
use crate::runtime::{Halt, Job};

/// U counts as singular unless it stays positive definite with its diagonal lowered by this share.
pub const SINGULAR: f64 = 1e-13;
/// The sweeps at each lift.
pub const SWEEPS: usize = 3;

enum Search {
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

    /// U's inverse without its forced zeros, if it is positive definite.
    fn inverse(&mut self, job: &Job) -> Result<Option<Sparse>, Halt>;

    /// Around a semidefinite S, a box with room in it has a solution, if out of reach.
    fn must_have_solution(&self, job: &Job) -> Result<bool, Halt>;
}

/// Makes sure that U is positive definite, or proves that it cannot be. It leaves U in the box.
pub fn search(u: &mut impl Lifted, attempt: Attempt, sweeps: &mut usize) -> Result<Start, Fault> {
    let (outcome, job) = (lower_the_lift(u, attempt, sweeps), attempt.job);
    u.set_lift(0.0);
    Ok(match outcome? {
        // Where the box is a point, the precision is its inverse.
        Search::Found if u.is_point() => Start::Solved(u.inverse(job)?.ok_or(Fault::Indefinite)?),
        Search::Found => Start::Ready,
        Search::OutOfSweeps => Start::Failed(Status::MaxSweeps),
        Search::Singular if u.must_have_solution(job)? => Start::Failed(Status::Stalled),
        Search::Singular | Search::Unbounded => Start::Failed(Status::Infeasible),
    })
}

fn lower_the_lift(u: &mut impl Lifted, of: Attempt, sweeps: &mut usize) -> Result<Search, Halt> {
    let job = of.job;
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
    while *sweeps < of.settings.max_sweeps {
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
