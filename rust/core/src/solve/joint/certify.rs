//! The [certificate](crate::solve::certificate) of a joint problem: the groups' divergences in
//! their shares, and the slackness of each pair.
//!
//! Sweeps leave U only near its dual set, so the proof is that of U's projection.

use super::stack::{Patch, Stack, exchange};
use crate::linalg::{Matrix, Sparse};
use crate::runtime::{Halt, Job};
use crate::solve::certificate::Certificate;
use crate::solve::dense::{Certifier, linear_part};

#[derive(Default)]
pub struct Proof {
    pub certifier: Certifier,
    pub patches: Vec<Patch>,
    /// `tr S_k X_k − log det X_k` at the last certificate.
    pub losses: Vec<f64>,
    /// The precision that [`bound`](Self::bound) last saw, and its penalty.
    parts: Vec<Sparse>,
    penalty: f64,
}

impl Proof {
    /// A bound on the gap that holds if X is positive definite; infinite far from the optimum.
    pub fn bound(
        &mut self,
        stack: &Stack,
        u: &mut [Matrix],
        x: &Sparse,
        job: &Job,
    ) -> Result<f64, Halt> {
        let slackness = self.project(stack, u, x);
        let divergence = |certifier: &mut Certifier, u: &_, x: &_| certifier.divergence(u, x, job);
        Ok(slackness + self.sum(stack, u, divergence)?)
    }

    /// Completes the proof, given that bound. `None` if X is not positive definite.
    pub fn complete(
        &mut self,
        stack: &Stack,
        u: &mut [Matrix],
        x: &Sparse,
        bound: f64,
        job: &Job,
    ) -> Result<Option<Certificate>, Halt> {
        if !bound.is_finite() {
            self.project(stack, u, x);
        }
        self.losses.clear();
        for (block, x) in stack.blocks.iter().zip(&self.parts) {
            let Some(log_det) = self.certifier.log_det(x, job)? else { return Ok(None) };
            self.losses.push(linear_part(block, x) - log_det);
        }
        let losses = self.losses.iter().zip(&stack.shares).map(|(loss, share)| share * loss);
        let objective = losses.sum::<f64>() + self.penalty;
        let least = |certifier: &mut Certifier, u: &_, x: &_| {
            certifier.dual(u, x, job).map(|[dual, cancellation]| dual - cancellation)
        };
        let gap = match bound.is_finite() {
            true => bound,
            false => (objective - self.sum(stack, u, least)?).max(0.0),
        };
        Ok(Certificate::new(objective, gap, x.size()))
    }

    /// Takes `x`, finds the patches for it, and returns the slackness.
    fn project(&mut self, stack: &Stack, u: &[Matrix], x: &Sparse) -> f64 {
        self.parts = stack.split(x);
        let [penalty, slackness] = stack.project(u, &self.parts, &mut self.patches);
        self.penalty = penalty;
        slackness
    }

    /// Adds a `term` of each group, in its share, at the projected U.
    fn sum(
        &mut self,
        stack: &Stack,
        u: &mut [Matrix],
        term: impl Fn(&mut Certifier, &Matrix, &Sparse) -> Result<f64, Halt>,
    ) -> Result<f64, Halt> {
        exchange(u, &mut self.patches);
        let groups = u.iter().zip(&self.parts).zip(&stack.shares);
        let sum = groups.map(|((u, x), share)| Ok(share * term(&mut self.certifier, u, x)?)).sum();
        exchange(u, &mut self.patches);
        sum
    }
}
