//! A thread's workspace.

use crate::block::Block;
use crate::certificate::Certifier;
use crate::corrector::Corrector;
use crate::corrector::active_set::ActiveSet;
use crate::corrector::barrier::Barrier;
use crate::corrector::polish::Polish;
use crate::linalg::{Matrix, Sparse};
use crate::predictor::history::Triangle;
use crate::predictor::tangent::{Motion, Point, Tangent};
use crate::problem::Problem;
use crate::room;
use crate::settings::{Method, Settings};
use crate::watch::{Halt, Watch};

/// The tangent's residual is reduced by this factor.
const TANGENT_REDUCTION: f64 = 3e-3;

/// Everything dense that a component needs. It grows to fit the largest one.
pub struct Solver {
    pub block: Block,
    /// The dual variable.
    pub u: Matrix,
    /// The positive definite matrix that `u` was predicted from.
    pub origin: Triangle,
    pub corrector: Box<dyn Corrector>,
    pub polish: Polish,
    pub certifier: Certifier,
    pub tangent: Tangent,
    /// The last ratio of a gap to the change in the sweep before it.
    pub gap_per_change: f64,
}

impl Solver {
    pub fn new(settings: &Settings) -> Self {
        Self {
            block: Block::default(),
            u: Matrix::default(),
            origin: Triangle::default(),
            corrector: match settings.corrector() {
                Method::Barrier => Box::<Barrier>::default(),
                _ => Box::<ActiveSet>::default(),
            },
            polish: Polish::default(),
            certifier: Certifier::default(),
            tangent: Tangent::default(),
            gap_per_change: 0.05,
        }
    }

    /// The size of the workspace for a component, in doubles.
    pub fn workspace(size: usize, problem: &Problem, settings: &Settings) -> f64 {
        let extras = [
            (!problem.is_uniform(), 2),
            // Its nonzeros all appear at once, so room is kept for as many as there can be.
            (settings.method == Method::Barrier, 2 + room::DOUBLES_PER_EDGE as u32 / 2),
            (settings.uses_tangent(), 7),
        ];
        let matrices = 7 + extras.iter().filter(|extra| extra.0).map(|extra| extra.1).sum::<u32>();
        f64::from(matrices) * (size as f64).powi(2)
    }

    /// Leaves in `self.tangent` the velocity that leads from a solved point over a `step` of the
    /// motion, and returns the iterations it took.
    pub fn find_velocity(
        &mut self,
        x: &Sparse,
        motion: Motion,
        step: f64,
        watch: &Watch,
    ) -> Result<usize, Halt> {
        let t = self.corrector.barrier_weight();
        let point = Point { block: &self.block, u: &self.u, x, t };
        let iterations = self.tangent.solve(&point, motion, TANGENT_REDUCTION, watch)?;
        Ok(iterations + self.tangent.bend(&point, motion, step, watch)?)
    }
}
