//! The [search for a positive definite U](crate::solve::feasible) in all the groups at once.

use super::stack::exchange;
use super::store::Coupled;
use crate::linalg::{Sparse, dense};
use crate::runtime::{Halt, Job};
use crate::solve::Fault;
use crate::solve::dense::{inverse, linear_part};
use crate::solve::feasible::{Lifted, SINGULAR, SWEEPS};
use crate::solve::iteration::Store;

impl Coupled {
    fn inverses(&mut self, job: &Job) -> Result<Option<Vec<Sparse>>, Halt> {
        let groups = self.stack.blocks.iter().zip(&self.u);
        groups.map(|(block, u)| inverse(block, u, &mut self.proof.certifier, job)).collect()
    }
}

impl Lifted for Coupled {
    fn is_definite(&mut self, lift: f64, job: &Job) -> Result<bool, Halt> {
        for (block, u) in self.stack.blocks.iter().zip(&self.u) {
            if !block.is_definite(u, lift, &mut self.proof.certifier.scratch, job)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn set_lift(&mut self, lift: f64) {
        self.stack.blocks.iter().zip(&mut self.u).for_each(|(block, u)| block.set_lift(u, lift));
    }

    fn is_point(&self) -> bool {
        self.stack.h.rho == 0.0 && self.stack.h.rho_joint == 0.0
    }

    fn sweep_lifted(&mut self, job: &Job) -> Result<(), Fault> {
        (0..SWEEPS).try_for_each(|_| self.sweep(job).map(drop))?;
        let x = self.precision();
        self.stack.project(&self.u, &self.stack.split(&x), &mut self.proof.patches);
        exchange(&mut self.u, &mut self.proof.patches);
        Ok(())
    }

    fn proves_unbounded(&mut self, job: &Job) -> Result<bool, Halt> {
        let swept = self.precision();
        for parts in [Some(self.stack.split(&swept)), self.inverses(job)?].into_iter().flatten() {
            let [mut linear, _] = self.stack.project(&self.u, &parts, &mut self.proof.patches);
            let mut is_definite = true;
            for ((block, x), share) in self.stack.blocks.iter().zip(&parts).zip(&self.stack.shares)
            {
                let scale: f64 = (0..block.size()).map(|i| block.top(i) * x.diagonal[i]).sum();
                linear += share * (linear_part(block, x) + SINGULAR * scale);
                is_definite = is_definite && self.proof.certifier.log_det(x, job)?.is_some();
            }
            if is_definite && linear < 0.0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn inverse(&mut self, job: &Job) -> Result<Option<Sparse>, Halt> {
        Ok(self.inverses(job)?.map(|parts| self.stack.join(&parts)))
    }

    fn must_have_solution(&self, job: &Job) -> Result<bool, Halt> {
        let mut exists = self.stack.h.inradius(self.stack.count()) > 0.0;
        for block in &self.stack.blocks {
            exists = exists && dense::negative_eigenvalue(&block.s, job)? == 0.0;
        }
        Ok(exists)
    }
}
