//! Online updates: continuation in μ along `S + μC`, from the old matrix to the new.
//!
//! It works on the unions of the old solution's components and the new matrix's, so components
//! may merge and split. Wherever the continuation fails, the component is solved afresh.

use crate::assembly::{Assembly, explain};
use crate::block::Block;
use crate::correction::{Correction, Piece};
use crate::error::{Result, require};
use crate::graph;
use crate::lane::{ensure_workspace, growth};
use crate::linalg::{Matrix, Sparse, dense, kernels};
use crate::path::SMALLEST_SHARED;
use crate::predictor::shrink_into_box;
use crate::predictor::tangent::Motion;
use crate::problem::Problem;
use crate::screening::Screening;
use crate::settings::Settings;
use crate::solution::{Path, Solution, Status};
use crate::solver::Solver;
use crate::watch::{Halt, Monitor, Watch};

/// Halvings of the step after which a fresh start is cheaper.
const MOST_HALVINGS: usize = 3;
const MOST_STEPS: usize = 10_000;
/// Points on the way need only be good starts.
const WAYPOINT_TOL: f64 = 1e-4;

/// Moves solutions of `old` to `new`, in `steps` steps, and certifies them as a fresh fit would.
pub fn update(
    old: &Problem,
    solutions: &[Solution],
    new: &Problem,
    steps: usize,
    settings: &Settings,
    monitor: Option<&mut dyn Monitor>,
) -> Result<Path> {
    solve(old, solutions, new, steps, settings, &Watch::new(monitor))
}

pub(crate) fn solve(
    old: &Problem,
    solutions: &[Solution],
    new: &Problem,
    steps: usize,
    settings: &Settings,
    watch: &Watch,
) -> Result<Path> {
    settings.validate()?;
    require!(
        (1..=MOST_STEPS).contains(&steps),
        "steps must be from 1 to {MOST_STEPS}, not {steps}"
    );
    let (p, size) = (old.size(), new.size());
    require!(p == size, "the new matrix has {size} variables, but the fit has {p}");
    for solution in solutions {
        let size = solution.precision.as_ref().map_or(p, |x| x.size());
        require!(size == p, "a solution has {size} variables, but its problem has {p}");
        new.check_penalty(solution.rho)?;
    }
    let screening = Screening::new(new, settings, watch)?;
    let shared = p >= SMALLEST_SHARED && solutions.len() > 1;
    let lanes = if shared { settings.thread_count().min(solutions.len()) } else { 1 };
    let run = |first: usize, watch: &Watch| -> Result<Vec<_>> {
        let mut mover = Mover::new(old, new, steps, settings, lanes);
        solutions
            .iter()
            .skip(first)
            .step_by(lanes)
            .map(|from| mover.point(from, &screening, watch))
            .collect()
    };
    let all = || watch.in_parallel((0..lanes).collect(), run);
    let shares = watch.over_points(solutions.len(), settings.time_limit, all)?;
    let mut shares =
        shares.into_iter().map(|share| Ok(share?.into_iter())).collect::<Result<Vec<_>>>()?;
    let (solutions, culprits): (Vec<_>, Vec<_>) =
        (0..solutions.len()).filter_map(|k| shares[k % lanes].next()).unzip();
    let culprit = culprits.into_iter().max_by_key(Vec::len).unwrap_or_default();
    let warning = explain(new, &solutions, &culprit, settings, watch)?;
    Ok(Path { solutions, note: None, warning })
}

struct Mover<'a> {
    old: &'a Problem,
    new: &'a Problem,
    steps: usize,
    settings: &'a Settings,
    lanes: usize,
    solver: Solver,
    /// The size for which memory has been checked.
    capacity: usize,
    /// The component at μ = 1.
    goal: Block,
    /// C, the change in S.
    speed: Matrix,
    trial: Matrix,
}

impl<'a> Mover<'a> {
    fn new(
        old: &'a Problem,
        new: &'a Problem,
        steps: usize,
        settings: &'a Settings,
        lanes: usize,
    ) -> Self {
        let (solver, goal, [speed, trial]) =
            (Solver::new(settings), Block::default(), Default::default());
        Self { old, new, steps, settings, lanes, solver, capacity: 0, goal, speed, trial }
    }

    /// The updated solution, and its infeasible component if it has one.
    fn point(
        &mut self,
        from: &Solution,
        screening: &Screening,
        watch: &Watch,
    ) -> Result<(Solution, Vec<usize>)> {
        let (rho, mut culprit) = (from.rho, Vec::new());
        let mut assembly = Assembly::new(self.new, rho, self.settings);
        let unknown = || crate::Precision::new(&vec![1.0; self.new.size()], &[]);
        let known = from.precision.as_ref().filter(|_| from.status != Status::TimeLimit);
        let x =
            known.map_or_else(|| std::borrow::Cow::Owned(unknown()), std::borrow::Cow::Borrowed);
        for (members, x) in graph::split(&x, screening.spanning_pairs(rho)) {
            if let [only] = members[..] {
                assembly.add_isolated(only);
                continue;
            }
            if members.len() > self.capacity {
                let need = |size: usize| {
                    Solver::workspace(size, self.new, self.settings) + 4.0 * (size as f64).powi(2)
                };
                let growth = self.lanes as f64 * growth(self.capacity, members.len(), need);
                ensure_workspace(growth, members.len(), rho, self.lanes)?;
                self.capacity = members.len();
            }
            match self.component(&members, rho, known.map(|_| x), watch) {
                Ok(piece) => assembly.add(&members, &piece),
                Err(Halt::TimeLimit) => assembly.give_up(&members, Status::TimeLimit),
                Err(halt) => return Err(halt.into()),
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
        self.goal.load(self.new, members, rho, watch)?;
        if (0..members.len()).any(|i| self.goal.top(i) == 0.0) {
            return Ok(Piece {
                estimate: None,
                status: Status::Infeasible,
                sweeps: 0,
                cg_iterations: 0,
            });
        }
        // A restart within a step begins from the diagonal, which suits any μ.
        self.solver.origin.resize(members.len());
        for i in 0..members.len() {
            self.solver.origin.row_mut(i).fill(0.0);
            self.solver.origin.row_mut(i)[i] = self.goal.top(i);
        }
        let mut spent = (0, 0);
        let followed = match x {
            Some(x) => self.follow(x, &mut spent, watch)?,
            None => None,
        };
        let piece = match followed {
            Some(piece) => piece,
            None => {
                let Solver { block, origin, u, .. } = &mut self.solver;
                block.members.clear();
                block.load(self.new, members, rho, watch)?;
                shrink_into_box(block, origin, u);
                let guess = block.diagonal_precision();
                Correction::new(&mut self.solver, &guess, self.settings, watch).finish()?
            }
        };
        Ok(Piece { sweeps: piece.sweeps + spent.0, cg_iterations: spent.1, ..piece })
    }

    /// Follows the solution from μ = 0 to 1, adding to `spent` the sweeps and CG iterations made
    /// before the last correction. `None` if it loses the way.
    fn follow(
        &mut self,
        mut x: Sparse,
        spent: &mut (usize, usize),
        watch: &Watch,
    ) -> Result<Option<Piece>, Halt> {
        if !self.begin(&x, watch)? {
            return Ok(None);
        }
        let waypoint =
            Settings { tol: self.settings.tol.max(WAYPOINT_TOL), ..self.settings.clone() };
        // The way is counted in whole ticks, so that it ends exactly at 1.
        let ticks = self.steps << MOST_HALVINGS;
        let (mut left, mut stride) = (ticks, 1 << MOST_HALVINGS);
        loop {
            let share = |count: usize| count as f64 / ticks as f64;
            if self.settings.uses_tangent() {
                spent.1 += self.solver.find_velocity(
                    &x,
                    Motion::Centre(&self.speed),
                    share(stride),
                    watch,
                )?;
            }
            while !self.try_step(share(stride), share(left - stride), watch)? {
                stride /= 2;
                if stride == 0 {
                    return Ok(None);
                }
            }
            left -= stride;
            let settings = if left == 0 { self.settings } else { &waypoint };
            let piece = Correction::new(&mut self.solver, &x, settings, watch).finish()?;
            if left == 0 && piece.status != Status::Stalled {
                return Ok(Some(piece));
            }
            spent.0 += piece.sweeps;
            match piece.estimate {
                Some((next, _)) if piece.status == Status::Converged => x = next,
                _ => return Ok(None),
            }
        }
    }

    /// Sets up the box at μ = 0, and the dual point that goes with `x`.
    fn begin(&mut self, x: &Sparse, watch: &Watch) -> Result<bool, Halt> {
        let Solver { block, u, certifier, .. } = &mut self.solver;
        block.members.clear();
        block.load(self.old, &self.goal.members, self.goal.rho, watch)?;
        self.speed.copy_from(&self.goal.s);
        (0..x.size())
            .for_each(|i| kernels::add_scaled(self.speed.padded_mut(i), -1.0, block.s.padded(i)));
        x.write_dense(u);
        if !dense::invert(u, &mut certifier.scratch, watch)? {
            return Ok(false);
        }
        for (i, j, value) in x.pairs() {
            let edge = block.s[(i, j)] + block.radius(i, j).copysign(value);
            u[(i, j)] = if edge.is_finite() { edge } else { u[(i, j)] };
        }
        block.clip(u);
        Ok(true)
    }

    /// Moves the box to `remaining` short of μ = 1, and U by `step` along the tangent or, without
    /// one, along with the box. Leaves U as it was if it would not be positive definite.
    fn try_step(&mut self, step: f64, remaining: f64, watch: &Watch) -> Result<bool, Halt> {
        let Solver { block, u, certifier, tangent, .. } = &mut self.solver;
        let velocity = if self.settings.uses_tangent() { &tangent.velocity } else { &self.speed };
        block.s.copy_from(&self.goal.s);
        self.trial.copy_from(u);
        for i in 0..block.size() {
            kernels::add_scaled(block.s.padded_mut(i), -remaining, self.speed.padded(i));
            kernels::add_scaled(self.trial.padded_mut(i), step, velocity.padded(i));
        }
        block.clip(&mut self.trial);
        let definite = dense::log_det(&self.trial, &mut certifier.scratch, watch)?.is_some();
        if definite {
            std::mem::swap(u, &mut self.trial);
        }
        Ok(definite)
    }
}
