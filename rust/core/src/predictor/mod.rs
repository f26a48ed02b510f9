//! Predictors: the start for a component, made from the components of the point before.

pub mod feasible;
pub mod history;
pub mod tangent;

use std::ops::Range;

use crate::block::Block;
use crate::linalg::{Matrix, Sparse, dense};
use crate::settings::{Method, Predictor, Settings};
use crate::solution::Status;
use crate::solver::{Piece, Solver};
use crate::watch::{Halt, Watch};
use history::{Ancestor, Trail, Triangle};
use tangent::Motion;

/// The tangent's residual is reduced by this factor.
const TANGENT_REDUCTION: f64 = 1e-2;
/// A secant is followed for at most this many times its own length.
const SECANT_REACH: f64 = 4.0;

/// One component's step from the last penalty to the present one.
pub struct Step {
    /// The component's place in the screening order.
    pub range: Range<usize>,
    /// The last penalty, if there was one.
    pub from: Option<f64>,
    /// The last point's components within this one. Its other variables were isolated.
    pub ancestors: Vec<Ancestor>,
    /// Whether to leave a trail for a further step.
    pub leave_trail: bool,
}

impl Step {
    /// Predicts, corrects and certifies the component in `solver.block`. `origin` is workspace.
    pub fn take(
        mut self,
        solver: &mut Solver,
        origin: &mut Triangle,
        settings: &Settings,
        watch: &Watch,
    ) -> Result<(Piece, Option<Trail>), Halt> {
        self.recall(solver, origin, watch)?;
        let spent = self.trails().map(|(_, trail)| trail.cg_iterations).max().unwrap_or(0);
        match self.from.filter(|_| settings.predictor != Predictor::Scaling) {
            Some(from) => self.extrapolate(&solver.block, origin, from, &mut solver.u),
            None => shrink_into_box(&solver.block, origin, &mut solver.u),
        }
        if spent > 0 {
            keep_if_better_than_scaling(solver, origin, watch)?;
        }
        let largest = self.ancestors.iter_mut().max_by_key(|ancestor| ancestor.range.len());
        let buffers = largest.and_then(|ancestor| ancestor.trail.take()).unwrap_or_default();
        let guess = self.guess(&solver.block);
        let restart = |block: &Block, u: &mut Matrix| shrink_into_box(block, origin, u);
        let mut piece = solver.correct(&guess, restart, settings, watch)?;
        piece.cg_iterations = spent;

        if !self.leave_trail || piece.status >= Status::TimeLimit {
            return Ok((piece, None));
        }
        match self.lay_trail(buffers, solver, origin, &piece, settings, watch) {
            Err(Halt::TimeLimit) => Ok((piece, None)),
            trail => Ok((piece, Some(trail?))),
        }
    }

    /// Each ancestor's trail, with the offset of its block in this component.
    fn trails(&self) -> impl Iterator<Item = (Range<usize>, &Trail)> {
        let start = self.range.start;
        let local = move |range: &Range<usize>| range.start - start..range.end - start;
        self.ancestors.iter().filter_map(move |a| Some((local(&a.range), a.trail.as_ref()?)))
    }

    /// Writes the last point's U, which is block diagonal, to `origin`.
    fn recall(&mut self, solver: &mut Solver, origin: &mut Triangle, watch: &Watch) -> Result<(), Halt> {
        for ancestor in self.ancestors.iter_mut().filter(|ancestor| ancestor.trail.is_none()) {
            ancestor.x.write_dense(&mut solver.u);
            if dense::invert(&mut solver.u, &mut solver.certifier.scratch, watch)? {
                ancestor.trail.get_or_insert_default().u.copy_from(&solver.u);
            }
        }
        origin.resize(self.range.len());
        for i in 0..self.range.len() {
            origin.row_mut(i).fill(0.0);
            origin.row_mut(i)[i] = solver.block.top(i);
        }
        for (range, trail) in self.trails() {
            for (a, i) in range.clone().enumerate() {
                origin.row_mut(i)[range.start..].copy_from_slice(trail.u.row(a));
            }
        }
        Ok(())
    }

    /// Follows each ancestor's slope, or the scaling direction where it has none.
    fn extrapolate(&self, block: &Block, origin: &Triangle, from: f64, u: &mut Matrix) {
        let step = block.rho - from;
        u.reshape(block.size(), block.size());
        (0..block.size()).for_each(|i| u.row_mut(i)[..=i].copy_from_slice(origin.row(i)));
        for (range, trail) in self.trails() {
            for (a, i) in range.clone().enumerate() {
                let row = u.row_mut(i)[range.start..i].iter_mut();
                if step.abs() <= trail.reach {
                    row.zip(trail.slope.row(a)).for_each(|(u, slope)| *u += step * slope);
                } else {
                    let centres = &block.s.row(i)[range.start..];
                    row.zip(centres).for_each(|(u, s)| *u += step / from * (*u - s));
                }
            }
        }
        block.clip(u);
    }

    /// The last point's precision on this component.
    fn guess(&mut self, block: &Block) -> Sparse {
        if let Some(whole) = self.ancestors.pop_if(|ancestor| ancestor.range == self.range) {
            return whole.x;
        }
        let (mut diagonal, mut pairs) = (block.diagonal_precision().diagonal, Vec::new());
        for Ancestor { range, x, .. } in self.ancestors.drain(..) {
            let offset = range.start - self.range.start;
            diagonal[offset..][..x.size()].copy_from_slice(&x.diagonal);
            x.pairs().for_each(|(i, j, x)| pairs.push(((offset + i) as u32, (offset + j) as u32, x)));
        }
        Sparse::new(diagonal, &pairs)
    }

    fn lay_trail(
        &self,
        mut trail: Trail,
        solver: &mut Solver,
        origin: &Triangle,
        piece: &Piece,
        settings: &Settings,
        watch: &Watch,
    ) -> Result<Trail, Halt> {
        trail.u.copy_from(&solver.u);
        (trail.reach, trail.cg_iterations) = (0.0, 0);
        let Some((x, _)) = piece.estimate.as_ref().filter(|(_, proof)| proof.gap.is_finite()) else {
            return Ok(trail);
        };
        if uses_tangent(settings.predictor, piece.method) {
            trail.cg_iterations =
                solver.find_tangent(x, piece.method, Motion::Penalty, TANGENT_REDUCTION, watch)?;
            trail.slope.copy_from(&solver.tangent.velocity);
            trail.reach = f64::INFINITY;
        } else if let (Some(from), Predictor::Auto) = (self.from, settings.predictor) {
            let step = solver.block.rho - from;
            trail.slope.resize(x.size());
            for i in 0..x.size() {
                let ends = trail.u.row(i).iter().zip(origin.row(i));
                let slopes = trail.slope.row_mut(i).iter_mut().zip(ends);
                slopes.for_each(|(slope, (now, before))| *slope = (now - before) * step.recip());
            }
            trail.reach = SECANT_REACH * step.abs();
        }
        Ok(trail)
    }
}

pub fn uses_tangent(predictor: Predictor, method: Method) -> bool {
    predictor == Predictor::Cg || (predictor == Predictor::Auto && method == Method::Barrier)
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

fn keep_if_better_than_scaling(solver: &mut Solver, origin: &Triangle, watch: &Watch) -> Result<(), Halt> {
    let Solver { block, u, certifier, .. } = solver;
    let predicted = dense::log_det(u, &mut certifier.scratch, watch)?;
    shrink_into_box(block, origin, &mut certifier.scratch);
    if dense::cholesky(certifier.scratch.transposed_mut(), watch)? >= predicted {
        shrink_into_box(block, origin, u);
    }
    Ok(())
}
