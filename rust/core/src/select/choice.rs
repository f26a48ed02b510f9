//! What every rule does with its scores: pass over failed points, pick one, and warn.

use crate::drive::path::ensure_feasible;
use crate::output::{Path, Solution, Status};
use crate::runtime::{Advice, Result, invalid, shown};

/// The point chosen on a path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// Its place on the path.
    pub index: usize,
    /// One for each point; infinite where there is none.
    pub scores: Vec<f64>,
    /// Those of the scores, for cross-validation.
    pub standard_errors: Option<Vec<f64>>,
    /// Whether it has the grid's largest or smallest penalty.
    pub at_grid_end: bool,
    /// What to do about that, where a longer grid could change the answer.
    pub grid_warning: Option<String>,
    /// The points and resamples that failed.
    pub warning: Option<String>,
    /// Why the chosen network may have no edge, and what to try, if it has none.
    pub empty_warning: Option<String>,
}

impl Choice {
    /// `pick` chooses among the candidates: the indices, by falling penalty, of the points that
    /// converged and have a score. If none converged, those that have a score must do.
    pub(super) fn new(
        solutions: &[Solution],
        scores: Vec<f64>,
        failures: Option<String>,
        pick: impl FnOnce(&[usize], &[f64]) -> usize,
    ) -> Result<Self> {
        let scored = |k: &usize| scores[*k].is_finite() && solutions[*k].precision.is_some();
        let mut candidates: Vec<usize> = (0..solutions.len()).filter(scored).collect();
        if candidates.is_empty() {
            let cause = failures.unwrap_or("none has a solution with a finite score.".into());
            return Err(invalid!("no penalty can be chosen: {cause}"));
        }
        let converged = |k: &usize| solutions[*k].status == Status::Converged;
        let failed = (0..solutions.len()).filter(|k| !converged(k)).count();
        let own = if candidates.iter().any(converged) {
            candidates.retain(converged);
            (failed > 0).then(|| {
                format!(
                    "{failed} of {} points did not converge and were passed over.",
                    solutions.len()
                )
            })
        } else {
            Some("No point converged, so the chosen one did not either.".into())
        };
        candidates.sort_by(|&a, &b| solutions[b].rho.total_cmp(&solutions[a].rho));
        let index = pick(&candidates, &scores);

        let rho = solutions[index].rho;
        let is_first = rho == solutions[candidates[0]].rho;
        let is_last = rho == solutions[candidates[candidates.len() - 1]].rho;
        let below = solutions.iter().filter(|point| point.rho < rho).map(|point| point.status);
        let grid_warning = match (is_first, is_last) {
            (false, true) if rho > 0.0 => Some(too_small(rho, below.min())),
            (true, false) if solutions[index].n_edges() > 0 => Some(too_large(rho)),
            _ => None,
        };
        let warning = [own, failures].into_iter().flatten().reduce(|a, b| format!("{a} {b}"));
        let at_grid_end = is_first || is_last;
        Ok(Self { at_grid_end, grid_warning, warning, ..Self::at(index, scores) })
    }

    /// One about which there is nothing to say.
    pub(super) fn at(index: usize, scores: Vec<f64>) -> Self {
        let (standard_errors, at_grid_end, grid_warning, warning, empty_warning) =
            Default::default();
        Self { index, scores, standard_errors, at_grid_end, grid_warning, warning, empty_warning }
    }

    /// Of the one point that a `test` at the level `alpha` gives. `other` is a more lenient rule.
    pub(super) fn only(path: &Path, test: &str, alpha: f64, other: &'static str) -> Result<Self> {
        ensure_feasible(path)?;
        let mut choice = Self { warning: path.warning.clone(), ..Self::at(0, vec![alpha]) };
        let larger = Advice::default().by("try a larger {}", "alpha");
        choice.explain_empty(&path.solutions[0], test, larger.by("try {}", other));
        Ok(choice)
    }

    /// `remedies` make the rule more lenient.
    pub(super) fn explain_empty(&mut self, chosen: &Solution, criterion: &str, remedies: Advice) {
        let is_empty = chosen.precision.as_ref().is_some_and(|x| x.size() > 1 && x.n_edges() == 0);
        self.empty_warning = is_empty.then(|| {
            let cause = format!(
                "The network chosen by {criterion} is empty. The variables may be independent, the \
                 samples too few for so many variables, or the rule too strict for weak edges"
            );
            remedies.because(cause).sentence()
        });
    }
}

fn at_end(rho: f64, end: &str) -> Advice {
    Advice::new(format!(
        "The chosen rho = {} is the {end} usable one of the grid, and a better one may lie beyond \
         its end",
        shown(rho)
    ))
}

pub(super) fn too_large(rho: f64) -> String {
    at_end(rho, "largest").by("try a larger one with {}", "rhos").sentence()
}

/// `below` is the best status of the smaller penalties on the grid.
fn too_small(rho: f64, below: Option<Status>) -> String {
    let advice = at_end(rho, "smallest");
    let advice = match below {
        None => advice
            .by("lower {}", "rho_min_ratio")
            .by("try a smaller one with {}", "rhos")
            .by("raise {} if it ended the path", "max_edges"),
        Some(Status::Converged) => advice.by_hand("the smaller ones could not be scored"),
        Some(Status::Stalled) => advice.by("raise {}, so that the smaller ones converge", "tol"),
        Some(Status::MaxSweeps) => advice.by("raise {}", "max_sweeps"),
        Some(Status::TimeLimit) => advice.by("raise {}", "time_limit"),
        Some(Status::Infeasible) => advice
            .by_hand("smaller ones have no solution unless the matrix is made positive definite"),
    };
    advice.sentence()
}

/// The candidate with the least score; a tie, to rounding, goes to the smaller penalty.
pub(super) fn least(candidates: &[usize], scores: &[f64]) -> usize {
    let better = |best: usize, k: usize| {
        if scores[k] <= scores[best] + 1e-14 * scores[best].abs() { k } else { best }
    };
    candidates.iter().copied().fold(candidates[0], better)
}
