//! Putting the components of one point together, and explaining the points that failed.

use crate::certificate::rounding;
use crate::correction::Piece;
use crate::error::shown;
use crate::linalg::{Matrix, dense};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::solution::{Precision, Solution, Status};
use crate::watch::{Halt, Watch};

pub struct Assembly<'a> {
    problem: &'a Problem,
    solution: Solution,
    diagonal: Vec<f64>,
    pairs: Vec<(u32, u32, f64)>,
}

impl<'a> Assembly<'a> {
    pub fn new(problem: &'a Problem, rho: f64, settings: &Settings) -> Self {
        let solution = Solution {
            rho,
            precision: None,
            objective: 0.0,
            gap: 0.0,
            status: Status::Converged,
            method: settings.corrector(),
            sweeps: 0,
            cg_iterations: 0,
        };
        Self { problem, solution, diagonal: vec![0.0; problem.size()], pairs: Vec::new() }
    }

    /// A point that was never worked on.
    pub fn unsolved(
        problem: &'a Problem,
        rho: f64,
        settings: &Settings,
        status: Status,
    ) -> Solution {
        let mut assembly = Self::new(problem, rho, settings);
        assembly.give_up(&(0..problem.size()).collect::<Vec<_>>(), status);
        assembly.finish(settings)
    }

    pub fn is_infeasible(&self) -> bool {
        self.solution.status == Status::Infeasible
    }

    /// Adds a variable without neighbours, in closed form.
    pub fn add_isolated(&mut self, i: usize) {
        let top = self.problem.top(i, self.solution.rho);
        if top == 0.0 {
            self.solution.status = Status::Infeasible;
        }
        self.diagonal[i] = 1.0 / top;
        self.solution.objective += top.ln() + 1.0;
        self.solution.gap += rounding(1.0, top.ln() + 1.0);
    }

    /// Adds a component as a diagonal matrix of unknown accuracy.
    fn give_up(&mut self, members: &[usize], status: Status) {
        members.iter().for_each(|&i| self.add_isolated(i));
        self.solution.gap = f64::INFINITY;
        self.solution.status = self.solution.status.max(status);
    }

    /// Adds a component that was worked on. Any halt but the time limit is passed on.
    pub fn add(
        &mut self,
        members: &[usize],
        outcome: Result<Piece, Halt>,
        watch: &Watch,
    ) -> Result<(), Halt> {
        match outcome {
            Ok(piece) => self.add_piece(members, &piece),
            Err(Halt::TimeLimit) => self.give_up(members, Status::TimeLimit),
            Err(halt) => return Err(halt),
        }
        watch.check_edges(self.pairs.len())
    }

    fn add_piece(&mut self, members: &[usize], piece: &Piece) {
        let solution = &mut self.solution;
        solution.sweeps = solution.sweeps.max(piece.sweeps);
        solution.cg_iterations = solution.cg_iterations.max(piece.cg_iterations);
        let Some((x, certificate)) = &piece.estimate else {
            return self.give_up(members, piece.status);
        };
        solution.objective += certificate.objective;
        solution.gap += certificate.gap;
        solution.status = solution.status.max(piece.status);
        members.iter().zip(&x.diagonal).for_each(|(&i, &value)| self.diagonal[i] = value);
        let nonzero = x.pairs().filter(|pair| pair.2 != 0.0);
        nonzero.for_each(|(i, j, value)| {
            self.pairs.push((members[i] as u32, members[j] as u32, value))
        });
    }

    pub fn finish(self, settings: &Settings) -> Solution {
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

/// One message on all the points that did not converge. `culprit` is the component, if any,
/// that was found infeasible.
pub fn explain(
    problem: &Problem,
    solutions: &[Solution],
    culprit: &[usize],
    settings: &Settings,
    watch: &Watch,
) -> Result<Option<String>, Halt> {
    let mut causes = Vec::new();
    for status in [Status::Infeasible, Status::TimeLimit, Status::MaxSweeps, Status::Stalled] {
        let points = || solutions.iter().filter(|point| point.status == status);
        let Some(rho) = points().map(|point| point.rho).reduce(f64::max) else { continue };
        let gap = shown(points().map(|point| point.gap).fold(0.0, f64::max));
        let cause = match status {
            Status::Infeasible => why_infeasible(problem, culprit, watch)?,
            Status::TimeLimit => "time_limit was reached".into(),
            Status::MaxSweeps => format!("the gap is up to {gap}; raise max_sweeps or tol"),
            _ => format!("rounding keeps the gap at up to {gap}; raise tol or rho"),
        };
        let (count, name) = (points().count(), status.as_str());
        causes.push(format!("{count} with status {name}, from rho = {}: {cause}", shown(rho)));
    }
    let failed = solutions.iter().filter(|point| point.status != Status::Converged).count();
    let (total, goal) = (solutions.len(), shown(settings.tol * problem.size() as f64));
    let summary = format!("{failed} of {total} points did not converge to a gap of {goal}");
    Ok((failed > 0).then(|| format!("{summary}. {}.", causes.join(". "))))
}

fn why_infeasible(problem: &Problem, culprit: &[usize], watch: &Watch) -> Result<String, Halt> {
    // The whole matrix's eigenvalue is the one users can check, where that is affordable.
    let whole = problem.size() <= culprit.len().max(1000);
    let members = if whole { (0..problem.size()).collect() } else { culprit.to_vec() };
    let mut s = Matrix::default();
    problem.cov.fill_block(&members, &mut s, watch)?;
    let eigenvalue = if members.is_empty() { 0.0 } else { dense::negative_eigenvalue(&s, watch)? };
    let scope = if whole { "" } else { " on one component" };
    let defect = if eigenvalue < 0.0 {
        let rounded = format!("{eigenvalue:.3e}").parse().unwrap_or(eigenvalue);
        format!("indefinite (its smallest eigenvalue{scope} is {})", shown(rounded))
    } else {
        "singular (its smallest eigenvalue is 0 to rounding)".into()
    };
    Ok(format!(
        "no solution exists, because the matrix is {defect} and no positive definite matrix \
         lies within the penalty of it; use a larger rho"
    ))
}
