//! One thread's share of a path. With n lanes, each solves every n-th point.
//!
//! A point does not wait for the one before it to finish. A few sweeps already make a component
//! a good enough start, so it is handed on then, and its last sweeps and its certificate run
//! beside the next point's first. The hand-over comes after a count of sweeps, never after a
//! time, so results depend on the number of lanes and on nothing else.

use std::ops::Range;

use crate::assembly::Assembly;
use crate::correction::{Correction, Piece};
use crate::error::{Error, Result};
use crate::linalg::Sparse;
use crate::predictor::history::Ancestor;
use crate::predictor::{Prediction, Step};
use crate::problem::Problem;
use crate::relay::Relay;
use crate::room;
use crate::screening::Screening;
use crate::settings::Settings;
use crate::solution::Solution;
use crate::solver::Solver;
use crate::watch::{Halt, Watch};

/// Doubles that the components' trails may take, besides twice the largest component's.
const TRAIL_BUDGET: usize = 1 << 23;

/// What all lanes share.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub problem: &'a Problem,
    pub screening: &'a Screening,
    pub settings: &'a Settings,
    /// Distinct and falling.
    pub rhos: &'a [f64],
    pub lanes: usize,
}

impl Plan<'_> {
    /// Checks that there is room to go from point `from` to point `to`. The lane has found
    /// `edges` edges at the former, and `kept` at all its points.
    pub fn ensure_memory(
        &self,
        from: Option<usize>,
        to: usize,
        edges: usize,
        kept: usize,
    ) -> Result<()> {
        let need = |size| Solver::workspace(size, self.problem, self.settings);
        let size = self.screening.largest(self.rhos[to]);
        let held = from.map_or(0, |from| self.screening.largest(self.rhos[from]));
        let growth = room::growth(held, size, need);
        let is_dense = self.rhos[to] == 0.0 && self.problem.is_uniform();
        let edges = if is_dense { size * size / 2 } else { 2 * edges };
        // Results are copied once more on their way out.
        let sparse = room::DOUBLES_PER_EDGE * edges as f64 + 2.0 * kept as f64;
        room::ensure(growth + sparse, self.lanes).map_err(|halt| self.explained(halt, to))
    }

    pub fn explained(&self, halt: Halt, point: usize) -> Error {
        let rho = self.rhos[point];
        room::explained(halt, self.screening.largest(rho), rho, self.lanes)
    }
}

pub struct Lane<'a> {
    plan: Plan<'a>,
    solver: Solver,
    /// Carries one message for each component of two or more variables, in order.
    relay: Relay<Option<Ancestor>>,
    /// The sweeps that this lane's last point took.
    pace: usize,
    /// Doubles left for the present point's trails.
    budget: usize,
    /// The component that was found infeasible, if one was.
    pub culprit: Vec<usize>,
}

impl<'a> Lane<'a> {
    pub fn new(plan: Plan<'a>, relay: Relay<Option<Ancestor>>) -> Self {
        Self {
            plan,
            solver: Solver::new(plan.settings),
            relay,
            pace: 0,
            budget: 0,
            culprit: Vec::new(),
        }
    }

    pub fn solve(&mut self, point: usize, watch: &Watch) -> Result<Solution, Halt> {
        let Plan { problem, screening, settings, rhos, .. } = self.plan;
        let mut assembly = Assembly::new(problem, rhos[point], settings);
        self.budget = TRAIL_BUDGET + 2 * screening.largest(rhos[point]).pow(2);
        for range in screening.components(rhos[point]) {
            let members = &screening.order[range.clone()];
            match members {
                [only] => assembly.add_isolated(*only),
                _ => assembly.add(members, self.solve_component(point, range, watch), watch)?,
            }
            if assembly.is_infeasible() {
                self.culprit = members.to_vec();
                break;
            }
        }
        let solution = assembly.finish(settings);
        self.pace = solution.sweeps;
        Ok(solution)
    }

    fn solve_component(
        &mut self,
        point: usize,
        range: Range<usize>,
        watch: &Watch,
    ) -> Result<Piece, Halt> {
        let Plan { problem, screening, settings, rhos, lanes } = self.plan;
        watch.check()?;
        self.solver.block.load(problem, &screening.order[range.clone()], rhos[point], watch)?;
        let from = point.checked_sub(1).map(|before| rhos[before]);
        let mut ancestors = Vec::new();
        for _ in 0..from.map_or(0, |from| screening.count_within(range.clone(), from)) {
            ancestors.extend(self.relay.receive(watch)?);
        }
        let step = Step { range: range.clone(), from, settings };
        let Prediction { guess, cg_iterations, mut spare } =
            step.predict(&mut self.solver, ancestors, watch)?;

        let is_last = point + 1 == rhos.len();
        let leaves_trail = range.len().pow(2) <= self.budget;
        self.budget -= if leaves_trail { range.len().pow(2) } else { 0 };
        let mut hand_on = |solver: &mut Solver, x: Sparse| -> Result<(), Halt> {
            let spare = leaves_trail.then(|| std::mem::take(&mut spare));
            let trail =
                spare.map(|spare| step.lay_trail(spare, solver, &x, rhos[point + 1], watch));
            self.relay.send(Some(Ancestor { range: range.clone(), x, trail: trail.transpose()? }));
            Ok(())
        };

        // Once time is up, no later component looks for its ancestors.
        let in_time = |outcome| if outcome == Err(Halt::TimeLimit) { Ok(()) } else { outcome };
        let mut correction = Correction::new(&mut self.solver, &guess, settings, watch);
        let early = lanes > 1
            && leaves_trail
            && !is_last
            && correction.run(self.pace.div_ceil(lanes).max(1))?;
        if early {
            let x = correction.precision();
            in_time(hand_on(correction.solver, x))?;
        }
        let piece = correction.finish()?;
        match &piece.estimate {
            _ if early || is_last => {}
            Some((x, _)) => in_time(hand_on(&mut self.solver, x.clone()))?,
            None => self.relay.send(None),
        }
        Ok(Piece { cg_iterations, ..piece })
    }
}
