//! One thread's share of an update: each point's components, each by the cheapest way that works.

use std::borrow::Cow;

use super::continuation::{Continuation, Spent};
use super::links::Links;
use crate::assembly::Assembly;
use crate::correction::{Correction, Piece};
use crate::corrector::polish::Polish;
use crate::error::Result;
use crate::graph;
use crate::linalg::Sparse;
use crate::predictor::shrink_into_box;
use crate::problem::Problem;
use crate::room;
use crate::settings::{Method, Settings};
use crate::solution::{Precision, Solution, Status};
use crate::solver::Solver;
use crate::watch::{Halt, Watch};

/// A change is small if the old U enters the new box by a move of at most this much for each
/// variable, measured as a sweep's change is.
const SMALL_CHANGE: f64 = 0.5;

pub struct Mover<'a> {
    new: &'a Problem,
    settings: &'a Settings,
    lanes: usize,
    /// Whether the options leave it free to take a small change without a predictor.
    may_polish: bool,
    solver: Solver,
    continuation: Continuation<'a>,
    /// The size for which memory has been checked.
    capacity: usize,
}

impl<'a> Mover<'a> {
    pub fn new(
        old: &'a Problem,
        new: &'a Problem,
        steps: usize,
        settings: &'a Settings,
        lanes: usize,
    ) -> Self {
        let may_polish =
            steps == 1 && settings.corrector() == Method::ActiveSet && !settings.uses_tangent();
        let (solver, continuation) =
            (Solver::new(settings), Continuation::new(old, steps, settings));
        Self { new, settings, lanes, may_polish, solver, continuation, capacity: 0 }
    }

    /// The updated solution, and its infeasible component if it has one.
    pub fn point(
        &mut self,
        from: &Solution,
        links: &Links,
        watch: &Watch,
    ) -> Result<(Solution, Vec<usize>)> {
        let (rho, lanes, mut culprit) = (from.rho, self.lanes, Vec::new());
        let mut assembly = Assembly::new(self.new, rho, self.settings);
        let unknown = || Cow::Owned(Precision::new(&vec![1.0; self.new.size()], &[]));
        let known = from.precision.as_ref().filter(|_| from.status != Status::TimeLimit);
        let x = known.map_or_else(unknown, Cow::Borrowed);
        let explained = |halt, size| room::explained(halt, size, rho, lanes);
        watch.check_edges(x.n_edges()).map_err(|halt| explained(halt, x.size()))?;
        for (members, x) in graph::split(&x, links.at(rho)) {
            if let [only] = members[..] {
                assembly.add_isolated(only);
            } else {
                let outcome = self.component(&members, rho, known.map(|_| x), watch);
                assembly
                    .add(&members, outcome, watch)
                    .map_err(|halt| explained(halt, members.len()))?;
            }
            if assembly.is_infeasible() {
                culprit = members;
                break;
            }
        }
        watch.finish_point();
        Ok((assembly.finish(self.settings), culprit))
    }

    fn component(
        &mut self,
        members: &[usize],
        rho: f64,
        x: Option<Sparse>,
        watch: &Watch,
    ) -> Result<Piece, Halt> {
        watch.check()?;
        let need = |size| Solver::workspace(size, self.new, self.settings);
        room::ensure(room::growth(self.capacity, members.len(), need), self.lanes)?;
        self.capacity = self.capacity.max(members.len());
        self.solver.block.load(self.new, members, rho, watch)?;
        if (0..members.len()).any(|i| self.solver.block.top(i) == 0.0) {
            let status = Status::Infeasible;
            return Ok(Piece { estimate: None, status, sweeps: 0, cg_iterations: 0 });
        }
        let (mut spent, mut found) = (Spent::default(), None);
        if let Some(x) = x.as_ref().filter(|_| self.may_polish) {
            found = self.polish(x, &mut spent, watch)?;
        }
        if found.is_none() {
            // A restart within a step begins from the diagonal, which suits any μ.
            let Solver { block, origin, .. } = &mut self.solver;
            origin.resize(block.size());
            for i in 0..block.size() {
                origin.row_mut(i).fill(0.0);
                origin.row_mut(i)[i] = block.top(i);
            }
            if let Some(x) = x {
                room::ensure(self.continuation.growth(members.len()), self.lanes)?;
                found = self.continuation.follow(&mut self.solver, x, &mut spent, watch)?;
            }
        }
        let piece = found.map_or_else(|| self.afresh(watch), Ok)?;
        Ok(Piece {
            sweeps: piece.sweeps + spent.sweeps,
            cg_iterations: spent.cg_iterations,
            ..piece
        })
    }

    /// Corrects the old solution as it is. `None` if the change is too large for that.
    fn polish(
        &mut self,
        x: &Sparse,
        spent: &mut Spent,
        watch: &Watch,
    ) -> Result<Option<Piece>, Halt> {
        let Solver { block, u, certifier, .. } = &mut self.solver;
        let is_near = Polish::suits(block)
            && certifier.invert(x, u, watch)?
            && block.fit(x, u) <= SMALL_CHANGE * block.size() as f64;
        if !is_near {
            return Ok(None);
        }
        let piece =
            Correction::new(&mut self.solver, x, self.settings, watch).polishing().finish()?;
        if piece.status == Status::Stalled {
            spent.sweeps += piece.sweeps;
            return Ok(None);
        }
        Ok(Some(piece))
    }

    fn afresh(&mut self, watch: &Watch) -> Result<Piece, Halt> {
        let Solver { block, origin, u, .. } = &mut self.solver;
        shrink_into_box(block, origin, u);
        let guess = block.diagonal_precision();
        Correction::new(&mut self.solver, &guess, self.settings, watch).finish()
    }
}
