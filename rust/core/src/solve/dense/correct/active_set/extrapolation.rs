//! Extrapolation, for when the sweeps creep.
//!
//! On an ill-conditioned problem, late sweeps move U a little way in nearly the same direction.
//! Every few sweeps U is carried on along its recent drift, for as long as that raises its
//! determinant, which also keeps it positive definite.

use crate::linalg::{Matrix, Triangle, dense};
use crate::runtime::{Halt, Job};
use crate::solve::dense::block::Block;

/// Most problems are done by this sweep, and pay nothing.
const FIRST_SWEEP: usize = 8;
/// In each period the drift is measured over the first sweeps; the rest settle after the jump.
const PERIOD: usize = 7;
const DRIFT_SWEEPS: usize = 3;
const MOST_DOUBLINGS: usize = 8;

#[derive(Default)]
pub struct Extrapolation {
    /// U as it was a few sweeps ago.
    earlier: Triangle,
    scratch: Matrix,
}

impl Extrapolation {
    /// To be called between sweeps, `sweeps` of which have been made since the start.
    pub fn consider(
        &mut self,
        block: &Block,
        u: &mut Matrix,
        sweeps: usize,
        job: &Job,
    ) -> Result<(), Halt> {
        match sweeps.checked_sub(FIRST_SWEEP).map(|since| since % PERIOD) {
            Some(0) => self.earlier.copy_from(u),
            Some(DRIFT_SWEEPS) => {
                let Self { earlier, scratch } = self;
                let (mut best, mut reach) = (dense::log_det(u, scratch, job)?, 0.0);
                for trial in (0..MOST_DOUBLINGS).map(|k| f64::from(1 << k) / 2.0) {
                    scratch.copy_from(u);
                    carry(block, earlier, scratch, trial);
                    let log_det = dense::cholesky(scratch, job)?;
                    if log_det <= best {
                        break;
                    }
                    (best, reach) = (log_det, trial);
                }
                carry(block, earlier, u, reach);
            }
            _ => {}
        }
        Ok(())
    }
}

fn carry(block: &Block, earlier: &Triangle, u: &mut Matrix, reach: f64) {
    for i in 0..block.size() {
        let row = u.row_mut(i).iter_mut().zip(earlier.row(i));
        row.for_each(|(now, before)| *now += reach * (*now - before));
    }
    block.clip(u);
}
