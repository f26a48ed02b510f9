//! One point: each of its components is solved, and they are put together.

use super::model::Model;
use crate::input::Settings;
use crate::output::{Precision, Solution, Status};
use crate::runtime::{Advice, Error, Halt, Job, Result, memory, shown};
use crate::screen::{Purpose, StrongPairs};
use crate::solve::{Component, Estimate, rounding};

pub struct Point {
    pub solution: Solution,
    /// The component that was found infeasible, if one was.
    pub culprit: Vec<usize>,
}

/// One thread's way through points.
pub struct Driver<'a, M: Model> {
    problem: &'a M,
    settings: &'a Settings,
    strong: Option<&'a StrongPairs>,
    solver: M::Solver,
    /// The edges that the next point is expected to have, and those of all points so far.
    pub expected_edges: usize,
    kept_edges: usize,
}

impl<'a, M: Model> Driver<'a, M> {
    pub fn new(
        problem: &'a M,
        settings: &'a Settings,
        strong: Option<&'a StrongPairs>,
        purpose: Purpose,
    ) -> Self {
        Self {
            problem,
            settings,
            strong,
            solver: M::solver(settings, purpose),
            expected_edges: 0,
            kept_edges: 0,
        }
    }

    /// Checks that each of `threads` has room for a point whose `largest` component has this size.
    pub fn ensure_memory(&self, rho: f64, largest: usize, threads: usize) -> Result<()> {
        let (is_full, variables) = (self.problem.is_full(rho), largest / self.problem.n_groups());
        let edges = if is_full { largest * variables / 2 } else { self.expected_edges };
        // Results are copied once more on their way out.
        let sparse = memory::DOUBLES_PER_EDGE * edges as f64 + 2.0 * self.kept_edges as f64;
        let may_decay = self.strong.is_some_and(|strong| strong.reaches(rho));
        let doubles =
            self.problem.need(&self.solver, largest, (rho, may_decay), self.settings) + sparse;
        memory::check(threads as f64 * doubles)
            .map_err(|halt| explained(halt, rho, variables, threads))
    }

    /// Each of the `components` has its members, and whatever `solve` needs to start it.
    pub fn solve<Members: AsRef<[usize]>, Known>(
        &mut self,
        rho: f64,
        largest: usize,
        components: impl Iterator<Item = (Members, Known)>,
        mut solve: impl FnMut(&mut M::Solver, Component<M>, Known) -> Result<Estimate, Halt>,
        job: &Job,
    ) -> Result<Point> {
        let Self { problem, settings, strong, .. } = *self;
        self.ensure_memory(rho, largest, job.threads())?;
        let (mut assembly, mut culprit) = (Assembly::new(problem, rho, settings), Vec::new());
        for (members, known) in components {
            let members = members.as_ref();
            if members.len() == problem.n_groups() {
                members.iter().for_each(|&row| assembly.add_isolated(row));
            } else {
                let component = Component { problem, members, rho, settings, strong, job };
                let outcome = job.check().and_then(|()| solve(&mut self.solver, component, known));
                let added = assembly.add(members, outcome, job);
                let variables = largest / problem.n_groups();
                added.map_err(|halt| explained(halt, rho, variables, job.threads()))?;
            }
            if assembly.solution.status == Status::Infeasible {
                culprit = members.to_vec();
                break;
            }
        }
        let solution = assembly.finish(settings);
        self.expected_edges = 2 * solution.n_edges();
        self.kept_edges += solution.n_edges();
        job.finish_point();
        Ok(Point { solution, culprit })
    }
}

fn explained(halt: Halt, rho: f64, largest: usize, threads: usize) -> Error {
    let Halt::Memory { doubles } = halt else { return halt.into() };
    let purpose = format!("at rho = {}, a component of {largest} variables", shown(rho));
    let remedies = Advice::default()
        .by("use a larger {}", "rho")
        .by("use an automatic grid with a smaller {}", "max_edges")
        .when(threads > 1, |advice| advice.by("use fewer {}", "threads"));
    memory::refusal(doubles, &purpose, remedies)
}

/// A point that was never worked on.
pub fn unsolved(problem: &impl Model, rho: f64, settings: &Settings, status: Status) -> Solution {
    let mut assembly = Assembly::new(problem, rho, settings);
    assembly.give_up(&(0..problem.size()).collect::<Vec<_>>(), status);
    assembly.finish(settings)
}

struct Assembly<'a, M> {
    problem: &'a M,
    solution: Solution,
    diagonal: Vec<f64>,
    pairs: Vec<(u32, u32, f64)>,
}

impl<'a, M: Model> Assembly<'a, M> {
    fn new(problem: &'a M, rho: f64, settings: &Settings) -> Self {
        let solution = Solution {
            rho,
            precision: None,
            objective: 0.0,
            gap: 0.0,
            status: Status::Converged,
            method: settings.corrector(),
            sweeps: 0,
            cg_iterations: 0,
            losses: vec![0.0; problem.n_losses()],
        };
        Self { problem, solution, diagonal: vec![0.0; problem.size()], pairs: Vec::new() }
    }

    /// Adds a variable without neighbours, in closed form.
    fn add_isolated(&mut self, i: usize) {
        let (top, weight) = self.problem.diagonal(i, self.solution.rho);
        if top == 0.0 {
            self.solution.status = Status::Infeasible;
        }
        self.diagonal[i] = 1.0 / top;
        self.solution.objective += weight * (top.ln() + 1.0);
        self.solution.gap += rounding(1.0, top.ln() + 1.0);
        if let Some(loss) = self.solution.losses.get_mut(i % self.problem.n_groups()) {
            *loss += top.ln() + 1.0;
        }
    }

    /// Adds a component as a diagonal matrix of unknown accuracy.
    fn give_up(&mut self, members: &[usize], status: Status) {
        members.iter().for_each(|&i| self.add_isolated(i));
        self.solution.gap = f64::INFINITY;
        self.solution.status = self.solution.status.max(status);
    }

    /// Adds a component that was worked on. Any halt but the time limit is passed on.
    fn add(
        &mut self,
        members: &[usize],
        outcome: Result<Estimate, Halt>,
        job: &Job,
    ) -> Result<(), Halt> {
        match outcome {
            Ok(estimate) => self.add_estimate(members, &estimate),
            Err(Halt::TimeLimit) => self.give_up(members, Status::TimeLimit),
            Err(halt) => return Err(halt),
        }
        job.check_edges(self.pairs.len())
    }

    fn add_estimate(&mut self, members: &[usize], estimate: &Estimate) {
        let solution = &mut self.solution;
        solution.sweeps = solution.sweeps.max(estimate.sweeps);
        solution.cg_iterations = solution.cg_iterations.max(estimate.cg_iterations);
        let Some((x, certificate)) = &estimate.proven else {
            return self.give_up(members, estimate.status);
        };
        solution.objective += certificate.objective;
        solution.gap += certificate.gap;
        solution.losses.iter_mut().zip(&estimate.losses).for_each(|(sum, loss)| *sum += loss);
        solution.status = solution.status.max(estimate.status);
        members.iter().zip(&x.diagonal).for_each(|(&i, &value)| self.diagonal[i] = value);
        self.pairs.reserve(x.values.len() / 2);
        let nonzero = x.pairs().filter(|pair| pair.2 != 0.0);
        nonzero.for_each(|(i, j, value)| {
            self.pairs.push((members[i] as u32, members[j] as u32, value))
        });
    }

    fn finish(self, settings: &Settings) -> Solution {
        let mut solution = self.solution;
        if solution.status == Status::Infeasible {
            return Solution { objective: f64::NEG_INFINITY, gap: f64::INFINITY, ..solution };
        }
        let size = self.problem.size() as f64;
        solution.status = match solution.status {
            _ if solution.gap <= settings.tol * size => Status::Converged,
            status => status.max(Status::Stalled),
        };
        Solution { precision: Some(Precision::new(&self.diagonal, &self.pairs)), ..solution }
    }
}
