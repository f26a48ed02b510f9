//! Predictors: the start for a component, made from the components of the point before.

pub mod feasible;
pub mod history;
pub mod tangent;

use std::ops::Range;

use crate::block::Block;
use crate::linalg::{Matrix, Sparse, dense};
use crate::settings::{Predictor, Settings};
use crate::solver::Solver;
use crate::watch::{Halt, Watch};
use history::{Ancestor, Trail, Triangle};
use tangent::Motion;

/// A secant is followed for at most this many times its own length.
const SECANT_REACH: f64 = 4.0;

/// One component's step from the last penalty to the present one.
pub struct Step<'a> {
    /// The component's place in the screening order.
    pub range: Range<usize>,
    /// The last penalty, if there was one.
    pub from: Option<f64>,
    pub settings: &'a Settings,
}

/// What comes with a predicted U.
pub struct Prediction {
    /// The last point's precision on this component.
    pub guess: Sparse,
    pub cg_iterations: usize,
    /// Buffers that have served their purpose.
    pub spare: Trail,
}

impl Step<'_> {
    /// Predicts `solver.u` from the last point's components within this one; its other
    /// variables were isolated.
    pub fn predict(
        &self,
        solver: &mut Solver,
        mut ancestors: Vec<Ancestor>,
        watch: &Watch,
    ) -> Result<Prediction, Halt> {
        for ancestor in ancestors.iter_mut().filter(|ancestor| ancestor.trail.is_none()) {
            if solver.certifier.invert(&ancestor.x, &mut solver.u, watch)? {
                ancestor.trail.get_or_insert_default().u.copy_from(&solver.u);
            }
        }
        self.extrapolate(solver, &ancestors);
        let trails = ancestors.iter().filter_map(|ancestor| ancestor.trail.as_ref());
        let cg_iterations = trails.map(|trail| trail.cg_iterations).max().unwrap_or(0);
        if self.from.is_none() || self.settings.predictor == Predictor::Scaling {
            shrink_into_box(&solver.block, &solver.origin, &mut solver.u);
        } else if cg_iterations > 0 {
            keep_if_better_than_scaling(solver, watch)?;
        }
        let largest = ancestors.iter_mut().max_by_key(|ancestor| ancestor.range.len());
        let spare = largest.and_then(|ancestor| ancestor.trail.take()).unwrap_or_default();
        Ok(Prediction { guess: self.guess(&solver.block, ancestors), cg_iterations, spare })
    }

    /// Writes the last point's block-diagonal U to `solver.origin`, and to `solver.u` where each
    /// ancestor's slope leads, or the scaling direction if it has none.
    fn extrapolate(&self, solver: &mut Solver, ancestors: &[Ancestor]) {
        let Solver { block, origin, u, .. } = solver;
        let from = self.from.unwrap_or(block.rho);
        let (step, mut ancestors) = (block.rho - from, ancestors.iter().peekable());
        origin.resize(block.size());
        u.reshape(block.size(), block.size());
        for (i, place) in self.range.clone().enumerate() {
            ancestors.next_if(|ancestor| ancestor.range.end <= place);
            let own = ancestors.peek().filter(|ancestor| ancestor.range.start <= place);
            let trail = own.and_then(|own| Some((place - own.range.start, own.trail.as_ref()?)));
            let first = i - trail.map_or(0, |(a, _)| a);
            let (before, after) = (origin.row_mut(i), &mut u.row_mut(i)[..=i]);
            before[..first].fill(0.0);
            after[..first].fill(0.0);
            before[i] = block.top(i);
            if let Some((a, trail)) = trail {
                before[first..].copy_from_slice(trail.u.row(a));
                let row = after[first..].iter_mut().zip(trail.u.row(a));
                if trail.reach > 0.0 && step.abs() <= trail.reach {
                    row.zip(trail.slope.row(a))
                        .for_each(|((new, old), slope)| *new = old + step * slope);
                } else {
                    let centres = &block.s.row(i)[first..];
                    row.zip(centres)
                        .for_each(|((new, old), s)| *new = old + step / from * (old - s));
                }
            }
            block.clip_row(i, after);
        }
        u.mirror_lower();
    }

    fn guess(&self, block: &Block, mut ancestors: Vec<Ancestor>) -> Sparse {
        if let Some(whole) = ancestors.pop_if(|ancestor| ancestor.range == self.range) {
            return whole.x;
        }
        let blocks = ancestors.iter().map(|a| (a.range.start - self.range.start, &a.x));
        Sparse::block_diagonal(block.diagonal_precision().diagonal, blocks)
    }

    /// Records `solver.u`, which is near the optimum with precision `x`, for
    /// the step to the penalty `next`.
    pub fn lay_trail(
        &self,
        mut trail: Trail,
        solver: &mut Solver,
        x: &Sparse,
        next: f64,
        watch: &Watch,
    ) -> Result<Trail, Halt> {
        let tangent = self.settings.uses_tangent();
        let secant = self.from.filter(|_| !tangent && self.settings.predictor == Predictor::Auto);
        let step = secant.map_or(0.0, |from| solver.block.rho - from);
        (trail.reach, trail.cg_iterations) = (SECANT_REACH * step.abs(), 0);
        trail.u.resize(x.size());
        trail.slope.resize(if secant.is_some() { x.size() } else { 0 });
        for i in 0..x.size() {
            let now = &solver.u.row(i)[..=i];
            trail.u.row_mut(i).copy_from_slice(now);
            if secant.is_some() {
                let slopes = trail.slope.row_mut(i).iter_mut().zip(now).zip(solver.origin.row(i));
                slopes.for_each(|((slope, now), before)| *slope = (now - before) * step.recip());
            }
        }
        if tangent {
            trail.cg_iterations =
                solver.find_velocity(x, Motion::Penalty, next - solver.block.rho, watch)?;
            trail.slope.copy_from(&solver.tangent.velocity);
            trail.reach = f64::INFINITY;
        }
        Ok(trail)
    }
}

/// The paper's scaling: the point nearest to `origin` on the segment from S that is in the box.
/// It is positive definite whenever `origin` is and S is semidefinite.
pub fn shrink_into_box(block: &Block, origin: &Triangle, u: &mut Matrix) {
    let mut share = 1.0;
    for i in 0..block.size() {
        let entries = origin.row(i)[..i].iter().zip(block.s.row(i)).zip(block.radii(i));
        let own = ((&origin.row(i)[i], &block.s[(i, i)]), &block.diagonal_radii[i]);
        for ((origin, s), &radius) in entries.chain([own]) {
            if share * (origin - s).abs() > radius && radius > 0.0 {
                share = radius / (origin - s).abs();
            }
        }
    }
    u.reshape(block.size(), block.size());
    for i in 0..block.size() {
        let row = u.row_mut(i).iter_mut().zip(origin.row(i)).zip(block.s.row(i));
        row.for_each(|((u, origin), s)| *u = s + share * (origin - s));
    }
    block.clip(u);
}

fn keep_if_better_than_scaling(solver: &mut Solver, watch: &Watch) -> Result<(), Halt> {
    let Solver { block, origin, u, certifier, .. } = solver;
    let predicted = dense::log_det(u, &mut certifier.scratch, watch)?;
    shrink_into_box(block, origin, &mut certifier.scratch);
    if dense::cholesky(certifier.scratch.transposed_mut(), watch)? >= predicted {
        shrink_into_box(block, origin, u);
    }
    Ok(())
}
