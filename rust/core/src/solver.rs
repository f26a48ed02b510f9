//! One component at one penalty: correct a predicted U until its gap is proven small.

use crate::block::Block;
use crate::certificate::{Certificate, Certifier};
use crate::corrector::active_set::ActiveSet;
use crate::corrector::barrier::Barrier;
use crate::corrector::{Corrector, Fault};
use crate::linalg::{Matrix, Sparse, dense};
use crate::predictor::feasible::{self, Search};
use crate::predictor::tangent::{Motion, Point, Tangent};
use crate::settings::{Method, Settings};
use crate::solution::Status;
use crate::watch::{Halt, Watch};

/// A certificate costs a fraction of a sweep, so it is tried when it has a fair chance: when the
/// forecast gap is within this factor of the target.
const OPTIMISM: f64 = 3.0;
/// It is also tried every so many sweeps, in case the forecast is wrong.
const CHECK_EVERY: usize = 20;
/// Sweeps without a new smallest change, beyond a quarter of those made, that mean a stall.
const PATIENCE: usize = 40;

/// A solved component.
pub struct Piece {
    /// Absent if no positive definite precision was found.
    pub estimate: Option<(Sparse, Certificate)>,
    pub status: Status,
    pub method: Method,
    pub sweeps: usize,
    pub cg_iterations: usize,
}

/// A thread's workspace, which grows to fit its largest component.
#[derive(Default)]
pub struct Solver {
    pub block: Block,
    pub u: Matrix,
    pub certifier: Certifier,
    pub tangent: Tangent,
    active_set: ActiveSet,
    barrier: Barrier,
    /// The last ratio of a gap to the change in the sweep before it.
    gap_per_change: f64,
}

impl Solver {
    /// The size of the workspace for a component, in doubles.
    pub fn workspace(size: usize, settings: &Settings, uniform: bool, tangent: bool) -> f64 {
        let barrier = settings.method == Method::Barrier;
        let matrices = 5 + usize::from(!uniform) + 2 * usize::from(barrier) + 7 * usize::from(tangent);
        matrices as f64 * (size as f64).powi(2)
    }

    /// Corrects `self.u`, which is in `self.block`. It is taken on trust to be positive definite;
    /// if it turns out not to be, `restart` gives a safer point to begin again from.
    pub fn correct(
        &mut self,
        guess: &Sparse,
        restart: impl FnOnce(&Block, &mut Matrix),
        settings: &Settings,
        watch: &Watch,
    ) -> Result<Piece, Halt> {
        let method = choose(settings.method, guess);
        let mut piece =
            Piece { estimate: None, status: Status::Stalled, method, sweeps: 0, cg_iterations: 0 };
        // Half the gap allowed goes to the barrier, and half to its corrector.
        self.barrier.t = settings.tol.min(1e-3) / (4.0 * self.block.size() as f64);
        self.barrier.row_fraction = settings.row_fraction;

        // With fixed entries there may be no solution, and a singular U can pass for definite.
        let mut outcome = match self.block.has_fixed_entries {
            true => self.search_and_iterate(guess, &mut piece, settings, watch),
            false => self.iterate(guess, &mut piece, settings, watch),
        };
        if outcome == Err(Fault::Indefinite) && !self.block.has_fixed_entries {
            restart(&self.block, &mut self.u);
            outcome = self.search_and_iterate(guess, &mut piece, settings, watch);
        }
        piece.status = match outcome {
            Ok(status) => status,
            Err(Fault::Indefinite) => Status::Stalled,
            Err(Fault::Halt(Halt::TimeLimit)) => Status::TimeLimit,
            Err(Fault::Halt(halt)) => return Err(halt),
        };
        if piece.status != Status::Converged && piece.status != Status::Infeasible {
            let last = piece.estimate.take().map_or_else(|| guess.clone(), |(x, _)| x);
            piece.estimate = watch.overtime(|| self.salvage(last, watch))?;
        }
        Ok(piece)
    }

    /// Leaves the tangent at a solved point in `self.tangent`, and returns the iterations it took.
    pub fn find_tangent(
        &mut self,
        x: &Sparse,
        method: Method,
        motion: Motion,
        reduction: f64,
        watch: &Watch,
    ) -> Result<usize, Halt> {
        let t = if method == Method::Barrier { self.barrier.t } else { 0.0 };
        self.tangent.solve(&Point { block: &self.block, u: &self.u, x, t }, motion, reduction, watch)
    }

    fn search_and_iterate(
        &mut self,
        guess: &Sparse,
        piece: &mut Piece,
        settings: &Settings,
        watch: &Watch,
    ) -> Result<Status, Fault> {
        let (block, sweeps) = (&self.block, (&mut piece.sweeps, settings.max_sweeps));
        match feasible::search(block, &mut self.u, &mut self.certifier, sweeps, watch)? {
            Search::Found if block.is_point() => self.invert(piece, settings, watch),
            Search::Found => self.iterate(guess, piece, settings, watch),
            Search::OutOfSweeps => Ok(Status::MaxSweeps),
            Search::Unbounded => Ok(Status::Infeasible),
            Search::Singular => {
                // Around a semidefinite S, a box with room in it has a solution, if out of reach.
                let roomy = !block.has_fixed_entries || block.diagonal_radii.iter().all(|&r| r > 0.0);
                let exists = roomy && dense::negative_eigenvalue(&block.s, watch)? == 0.0;
                Ok(if exists { Status::Stalled } else { Status::Infeasible })
            }
        }
    }

    /// Where the box is a point, the precision is its inverse.
    fn invert(&mut self, piece: &mut Piece, settings: &Settings, watch: &Watch) -> Result<Status, Fault> {
        let mut inverse = Matrix::default();
        inverse.copy_from(&self.u);
        if !dense::invert(&mut inverse, &mut self.certifier.scratch, watch)? {
            return Err(Fault::Indefinite);
        }
        piece.estimate = self.salvage(self.block.sparse_from(&inverse), watch)?;
        let target = settings.tol * self.block.size() as f64;
        let proven = piece.estimate.as_ref().is_some_and(|(_, proof)| proof.gap <= target);
        Ok(if proven { Status::Converged } else { Status::Stalled })
    }

    /// Sweeps until the certificate passes. Otherwise leaves the last precision, unproven.
    fn iterate(
        &mut self,
        guess: &Sparse,
        piece: &mut Piece,
        settings: &Settings,
        watch: &Watch,
    ) -> Result<Status, Fault> {
        let Self { block, u, certifier, gap_per_change, .. } = self;
        let corrector: &mut dyn Corrector = match piece.method {
            Method::Barrier => &mut self.barrier,
            _ => &mut self.active_set,
        };
        let target = settings.tol * block.size() as f64;
        corrector.start(u, guess, watch)?;
        let (mut least_change, mut last_gain) = (f64::INFINITY, piece.sweeps);
        let mut run = || loop {
            if piece.sweeps >= settings.max_sweeps {
                return Ok(Status::MaxSweeps);
            }
            let change = corrector.sweep(block, u, watch)?;
            piece.sweeps += 1;
            let forecast = change * gap_per_change.clamp(1e-3, 1e3);
            if std::env::var_os("TRACE").is_some() { let x = corrector.precision(block, u); let b = certifier.bound(block, u, &x, watch)?; eprintln!("rho {:.4} m {} sweep {} change {:.2e} bound {:.2e} nnz {}", block.rho, block.size(), piece.sweeps, change/block.size() as f64, b/block.size() as f64, x.values.len()/2); }
            if forecast <= OPTIMISM * target || piece.sweeps.is_multiple_of(CHECK_EVERY) {
                let x = corrector.precision(block, u);
                let bound = certifier.bound(block, u, &x, watch)?;
                if bound <= target {
                    let proof = certifier.complete(block, u, &x, bound, watch)?;
                    piece.estimate = Some((x, proof.ok_or(Fault::Indefinite)?));
                }
                if change > 1e-6 * target {
                    *gap_per_change = bound / change;
                }
                if bound <= target {
                    return Ok(Status::Converged);
                }
                if bound.is_infinite() && dense::log_det(u, &mut certifier.scratch, watch)?.is_none() {
                    return Err(Fault::Indefinite);
                }
            }
            if change < 0.99 * least_change {
                (least_change, last_gain) = (change, piece.sweeps);
            } else if piece.sweeps - last_gain > PATIENCE + piece.sweeps / 4 {
                return Ok(Status::Stalled);
            }
        };
        let outcome = run();
        if outcome != Ok(Status::Converged) {
            let unproven = Certificate { objective: f64::INFINITY, gap: f64::INFINITY };
            piece.estimate = Some((corrector.precision(block, u), unproven));
        }
        outcome
    }

    /// Certifies `x` as it is, shrinking its off-diagonal part until it is positive definite.
    fn salvage(&mut self, mut x: Sparse, watch: &Watch) -> Result<Option<(Sparse, Certificate)>, Halt> {
        for shrinkage in [1.0, 0.99, 0.9, 0.5] {
            x.values.iter_mut().for_each(|value| *value *= shrinkage);
            let bound = self.certifier.bound(&self.block, &self.u, &x, watch)?;
            if let Some(proof) = self.certifier.complete(&self.block, &self.u, &x, bound, watch)? {
                return Ok(Some((x, proof)));
            }
        }
        let x = self.block.diagonal_precision();
        let proof = self.certifier.complete(&self.block, &self.u, &x, f64::INFINITY, watch)?;
        Ok(proof.map(|proof| (x, proof)))
    }
}

fn choose(method: Method, _guess: &Sparse) -> Method {
    if method == Method::Auto { Method::ActiveSet } else { method }
}
