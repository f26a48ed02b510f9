//! One thread's share of a path: falling penalties, each started from the one before.

use std::collections::VecDeque;

use crate::assembly::Assembly;
use crate::error::{Result, shown};
use crate::memory;
use crate::predictor::history::{Ancestor, Triangle};
use crate::predictor::{Step, uses_tangent};
use crate::problem::Problem;
use crate::screening::Screening;
use crate::settings::Settings;
use crate::solution::{Solution, Status};
use crate::solver::Solver;
use crate::watch::{Halt, Watch};

/// Doubles that the components' trails may take, besides twice the largest component's.
const TRAIL_BUDGET: usize = 1 << 23;

pub struct Lane<'a> {
    problem: &'a Problem,
    screening: &'a Screening,
    settings: &'a Settings,
    solver: Solver,
    origin: Triangle,
    last_rho: Option<f64>,
    ancestors: VecDeque<Ancestor>,
    /// The component that was found infeasible, if one was.
    pub culprit: Vec<usize>,
}

impl<'a> Lane<'a> {
    pub fn new(problem: &'a Problem, screening: &'a Screening, settings: &'a Settings) -> Self {
        Self {
            problem,
            screening,
            settings,
            solver: Solver::default(),
            origin: Triangle::default(),
            last_rho: None,
            ancestors: VecDeque::new(),
            culprit: Vec::new(),
        }
    }

    /// Checks that `lanes` workspaces can grow from this lane's present size to that for `rho`.
    pub fn ensure_memory(&self, rho: f64, lanes: usize) -> Result<()> {
        let tangent = uses_tangent(self.settings.predictor, self.settings.method);
        let need = |size| Solver::workspace(size, self.settings, self.problem.is_uniform(), tangent);
        let size = self.screening.largest(rho);
        let held = self.last_rho.map_or(0, |last| self.screening.largest(last));
        ensure_workspace(lanes as f64 * (need(size) - need(held)), size, rho, lanes)
    }

    /// Solves the next penalty. `is_last` saves preparing for another.
    pub fn solve(&mut self, rho: f64, is_last: bool, watch: &Watch) -> Result<Solution, Halt> {
        let mut assembly = Assembly::new(self.problem, rho, self.settings);
        let mut budget = TRAIL_BUDGET + 2 * self.screening.largest(rho).pow(2);
        let mut earlier = std::mem::take(&mut self.ancestors);
        for range in self.screening.components(rho) {
            let members = &self.screening.order[range.clone()];
            if let [only] = members {
                assembly.add_isolated(*only);
                continue;
            }
            let inside = earlier.iter().take_while(|a| a.range.end <= range.end).count();
            let (ancestors, size) = (earlier.drain(..inside).collect(), members.len());
            let leave_trail = !is_last && size * size <= budget;
            budget -= if leave_trail { size * size } else { 0 };
            let step = Step { range: range.clone(), from: self.last_rho, ancestors, leave_trail };
            let outcome = watch.check().and_then(|()| {
                self.solver.block.load(self.problem, members, rho);
                step.take(&mut self.solver, &mut self.origin, self.settings, watch)
            });
            match outcome {
                Ok((piece, trail)) => {
                    assembly.add(members, &piece);
                    self.ancestors.extend(piece.estimate.map(|(x, _)| Ancestor { range, x, trail }));
                }
                Err(Halt::TimeLimit) => assembly.give_up(members, Status::TimeLimit),
                Err(halt) => return Err(halt),
            }
            if assembly.is_infeasible() {
                self.culprit = members.to_vec();
                break;
            }
        }
        self.last_rho = Some(rho);
        Ok(assembly.finish(self.settings))
    }
}

pub fn ensure_workspace(doubles: f64, size: usize, rho: f64, lanes: usize) -> Result<()> {
    let purpose = || format!("at rho = {}, a component of {size} variables", shown(rho));
    let advice = "use a larger rho, or an automatic grid with a smaller max_edges";
    let fewer = if lanes > 1 { ", or fewer threads" } else { "" };
    memory::ensure(doubles, purpose, &format!("{advice}{fewer}"))
}
