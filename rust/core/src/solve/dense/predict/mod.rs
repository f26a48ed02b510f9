//! Predictors: the start for a component, made from the components of the point before.

pub mod tangent;

use super::block::Block;
use super::store::Dense;
use crate::input::{Predictor, Settings};
use crate::linalg::{Matrix, Sparse, Triangle, dense};
use crate::runtime::{Halt, Job};
use crate::solve::task::{WarmStart, joined};
use tangent::Motion;

/// A secant is followed for at most this many times its own length.
const SECANT_REACH: f64 = 4.0;

/// The dual point of a solved component, and its derivative in ρ.
#[derive(Default)]
pub struct Dual {
    u: Triangle,
    slope: Triangle,
    /// The longest step for which the slope can be trusted; zero if there is no slope.
    reach: f64,
    cg_iterations: usize,
}

/// What comes with a predicted U.
pub struct Prediction {
    /// The last point's precision on this component.
    pub guess: Sparse,
    pub cg_iterations: usize,
    /// Buffers that have served their purpose.
    pub spare: Dual,
}

impl Dense {
    /// Predicts U from the components of the point at the penalty `from`.
    pub(super) fn predict(
        &mut self,
        from: Option<f64>,
        mut starts: Vec<WarmStart<Dual>>,
        settings: &Settings,
        job: &Job,
    ) -> Result<Prediction, Halt> {
        for start in starts.iter_mut().filter(|start| start.dual.is_none()) {
            if self.certifier.invert(&start.x, &mut self.u, job)? {
                start.dual.get_or_insert_default().u.copy_from(&self.u);
            }
        }
        self.extrapolate(from.unwrap_or(self.block.rho), &starts);
        let duals = starts.iter().filter_map(|start| start.dual.as_ref());
        let cg_iterations = duals.map(|dual| dual.cg_iterations).max().unwrap_or(0);
        if from.is_none() || settings.predictor == Predictor::Scaling {
            shrink_into_box(&self.block, &self.origin, &mut self.u);
        } else if cg_iterations > 0 {
            keep_if_better_than_scaling(self, job)?;
        }
        let largest = starts.iter_mut().max_by_key(|start| start.range.len());
        let spare = largest.and_then(|start| start.dual.take()).unwrap_or_default();
        let guess = match &mut starts[..] {
            [only] if only.range.len() == self.block.size() => std::mem::take(&mut only.x),
            several => joined(self.block.best_diagonal(), several),
        };
        Ok(Prediction { guess, cg_iterations, spare })
    }

    /// Writes the last point's block-diagonal U to `self.origin`, and to `self.u` where each
    /// start's slope leads, or the scaling direction if it has none.
    fn extrapolate(&mut self, from: f64, starts: &[WarmStart<Dual>]) {
        let Self { block, origin, u, .. } = self;
        let (step, mut starts) = (block.rho - from, starts.iter().peekable());
        origin.resize(block.size());
        u.reshape(block.size(), block.size());
        for i in 0..block.size() {
            starts.next_if(|start| start.range.end <= i);
            let own = starts.peek().filter(|start| start.range.start <= i);
            let dual = own.and_then(|own| Some((i - own.range.start, own.dual.as_ref()?)));
            let first = i - dual.map_or(0, |(a, _)| a);
            let (before, after) = (origin.row_mut(i), &mut u.row_mut(i)[..=i]);
            before[..first].fill(0.0);
            after[..first].fill(0.0);
            before[i] = block.top(i);
            if let Some((a, dual)) = dual {
                before[first..].copy_from_slice(dual.u.row(a));
                let row = after[first..].iter_mut().zip(dual.u.row(a));
                if dual.reach > 0.0 && step.abs() <= dual.reach {
                    row.zip(dual.slope.row(a))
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

    /// Records U, which is near the optimum with precision `x`, on its way `from` one penalty to
    /// the `next`.
    pub(super) fn keep_dual(
        &mut self,
        mut dual: Dual,
        x: &Sparse,
        (from, next): (Option<f64>, f64),
        settings: &Settings,
        job: &Job,
    ) -> Result<Dual, Halt> {
        let tangent = settings.uses_tangent();
        let secant = from.filter(|_| !tangent && settings.predictor == Predictor::Auto);
        let step = secant.map_or(0.0, |from| self.block.rho - from);
        (dual.reach, dual.cg_iterations) = (SECANT_REACH * step.abs(), 0);
        dual.u.resize(x.size());
        dual.slope.resize(if secant.is_some() { x.size() } else { 0 });
        for i in 0..x.size() {
            let now = &self.u.row(i)[..=i];
            dual.u.row_mut(i).copy_from_slice(now);
            if secant.is_some() {
                let slopes = dual.slope.row_mut(i).iter_mut().zip(now).zip(self.origin.row(i));
                slopes.for_each(|((slope, now), before)| *slope = (now - before) * step.recip());
            }
        }
        if tangent {
            dual.cg_iterations =
                self.find_velocity(x, Motion::Penalty, next - self.block.rho, job)?;
            dual.slope.copy_from(&self.tangent.velocity);
            dual.reach = f64::INFINITY;
        }
        Ok(dual)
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

fn keep_if_better_than_scaling(store: &mut Dense, job: &Job) -> Result<(), Halt> {
    let Dense { block, origin, u, certifier, .. } = store;
    let predicted = dense::log_det(u, &mut certifier.scratch, job)?;
    shrink_into_box(block, origin, &mut certifier.scratch);
    if dense::cholesky(&mut certifier.scratch, job)? >= predicted {
        shrink_into_box(block, origin, u);
    }
    Ok(())
}
