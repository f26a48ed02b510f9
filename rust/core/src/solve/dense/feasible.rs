//! The [search for a positive definite U](crate::solve::feasible) in a dense store.

use super::block::Block;
use super::certify::{Certifier, linear_part};
use super::correct::Corrector;
use super::correct::active_set::ActiveSet;
use super::store::Dense;
use crate::input::Settings;
use crate::linalg::{Matrix, Sparse, dense};
use crate::runtime::{Halt, Job};
use crate::solve::Fault;
use crate::solve::feasible::{Lifted, SINGULAR, SWEEPS};
use crate::solve::iteration::Attempt;

pub struct Boxed<'a> {
    block: &'a Block,
    u: &'a mut Matrix,
    certifier: &'a mut Certifier,
    corrector: ActiveSet,
    x: Sparse,
}

impl<'a> Boxed<'a> {
    pub fn new(Dense { block, u, certifier, .. }: &'a mut Dense) -> Self {
        Self { block, u, certifier, corrector: ActiveSet::default(), x: block.diagonal_precision() }
    }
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
        let settings = &Settings { tol: 0.0, ..Settings::default() };
        corrector.start(block, u, Attempt { guess: x, settings, job })?;
        (0..SWEEPS).try_for_each(|_| corrector.sweep(block, u, job).map(drop))?;
        *x = corrector.precision(block, u);
        Ok(())
    }

    /// Tries the sweeps' precision, then the inverse of the lifted U.
    fn proves_unbounded(&mut self, job: &Job) -> Result<bool, Halt> {
        let Some(inverse) = self.inverse(job)? else { return Ok(false) };
        let Self { block, certifier, x, .. } = self;
        for x in [&*x, &inverse] {
            let scale: f64 = (0..block.size()).map(|i| block.top(i) * x.diagonal[i]).sum();
            if linear_part(block, x) < -SINGULAR * scale && certifier.log_det(x, job)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn inverse(&mut self, job: &Job) -> Result<Option<Sparse>, Halt> {
        inverse(self.block, self.u, self.certifier, job)
    }

    fn must_have_solution(&self, job: &Job) -> Result<bool, Halt> {
        let Block { has_fixed_entries, diagonal_radii, s, .. } = self.block;
        let roomy = !has_fixed_entries || diagonal_radii.iter().all(|&r| r > 0.0);
        Ok(roomy && dense::negative_eigenvalue(s, job)? == 0.0)
    }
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
