//! What every rule does with its scores: pass over failed points, pick one, and warn.

use crate::output::{Solution, Status};
use crate::runtime::{Result, invalid, shown};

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
        let advice = match (is_first, is_last) {
            (false, true) if rho > 0.0 => Some(("smallest", remedy_below(below.min()))),
            (true, false) if solutions[index].n_edges() > 0 => {
                Some(("largest", "add larger penalties"))
            }
            _ => None,
        };
        let grid_warning = advice.map(|(end, advice)| end_warning(rho, end, advice));
        let warning = [own, failures].into_iter().flatten().reduce(|a, b| format!("{a} {b}"));
        let (at_grid_end, standard_errors, empty_warning) = (is_first || is_last, None, None);
        Ok(Self {
            index,
            scores,
            at_grid_end,
            grid_warning,
            warning,
            standard_errors,
            empty_warning,
        })
    }

    pub(super) fn explain_empty(&mut self, chosen: &Solution, criterion: &str, remedy: &str) {
        let is_empty = chosen.precision.as_ref().is_some_and(|x| x.size() > 1 && x.n_edges() == 0);
        self.empty_warning = is_empty.then(|| {
            format!(
                "The network chosen by {criterion} is empty. The variables may be independent, the \
                 samples too few for so many variables, or the rule too strict for weak edges. \
                 Try more samples or fewer variables; for a more lenient rule, try {remedy}."
            )
        });
    }
}

pub(super) fn end_warning(rho: f64, end: &str, advice: &str) -> String {
    format!(
        "The chosen rho = {} is the {end} usable one of the grid, and a better one may lie beyond \
         its end: {advice}.",
        shown(rho)
    )
}

/// How to make smaller penalties usable, given the best status of those on the grid.
fn remedy_below(status: Option<Status>) -> &'static str {
    match status {
        None => {
            "lower rho_min_ratio or give smaller rhos, and raise max_edges if it ended the path"
        }
        Some(Status::Converged) => "the smaller ones could not be scored",
        Some(Status::Stalled) => "raise tol, so that the smaller ones converge",
        Some(Status::MaxSweeps) => "raise max_sweeps",
        Some(Status::TimeLimit) => "raise time_limit",
        Some(Status::Infeasible) => {
            "smaller ones have no solution unless the matrix is made positive definite"
        }
    }
}

/// The candidate with the least score; a tie, to rounding, goes to the smaller penalty.
pub(super) fn least(candidates: &[usize], scores: &[f64]) -> usize {
    let better = |best: usize, k: usize| {
        if scores[k] <= scores[best] + 1e-14 * scores[best].abs() { k } else { best }
    };
    candidates.iter().copied().fold(candidates[0], better)
}
