//! The [search for a positive definite U](crate::solve::feasible) in a dense store.

use super::block::Block;
use super::certify::{Certifier, linear_part};
use super::correct::Corrector;
use super::correct::active_set::ActiveSet;
use crate::input::Settings;
use crate::linalg::{Matrix, Sparse, dense};
use crate::runtime::{Halt, Job};
use crate::solve::Fault;
use crate::solve::feasible::{self, Lifted, SINGULAR, SWEEPS, Search};

struct Boxed<'a> {
    block: &'a Block,
    u: &'a mut Matrix,
    certifier: &'a mut Certifier,
    corrector: ActiveSet,
    x: Sparse,
}

/// Starts from `u`, in the box, and leaves it in the box.
pub fn search(
    block: &Block,
    u: &mut Matrix,
    certifier: &mut Certifier,
    sweeps: (&mut usize, usize),
    job: &Job,
) -> Result<Search, Halt> {
    let (corrector, x) = (ActiveSet::default(), block.diagonal_precision());
    feasible::search(&mut Boxed { block, u, certifier, corrector, x }, sweeps, job)
}

impl Lifted for Boxed<'_> {
    fn is_definite(&mut self, lift: f64, job: &Job) -> Result<bool, Halt> {
        self.block.is_definite(self.u, lift, &mut self.certifier.scratch, job)
    }

    fn set_lift(&mut self, lift: f64) {
        self.block.set_lift(self.u, lift);
    }

    fn is_point(&self) -> bool {
        self.block.is_point()
    }

    fn sweep_lifted(&mut self, job: &Job) -> Result<(), Fault> {
        let Self { block, u, corrector, x, .. } = self;
        corrector.start(block, u, x, &Settings { tol: 0.0, ..Settings::default() }, job)?;
        (0..SWEEPS).try_for_each(|_| corrector.sweep(block, u, job).map(drop))?;
        *x = corrector.precision(block, u);
        Ok(())
    }

    fn proves_unbounded(&mut self, job: &Job) -> Result<bool, Halt> {
        proves_unbounded(self.block, self.u, &self.x, self.certifier, job)
    }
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
