//! Explaining the points that failed, with advice that helps.

use super::model::Model;
use crate::input::{Problem, Settings};
use crate::linalg::{Matrix, dense};
use crate::output::{Solution, Status};
use crate::runtime::{Advice, Halt, Job, shown};

/// One message on all the points that did not converge. `culprit` is the component, if any,
/// that was found infeasible.
pub fn explain(
    problem: &impl Model,
    solutions: &[Solution],
    culprit: &[usize],
    settings: &Settings,
    job: &Job,
) -> Result<Option<String>, Halt> {
    let mut causes = Vec::new();
    for status in [Status::Infeasible, Status::TimeLimit, Status::MaxSweeps, Status::Stalled] {
        let points = || solutions.iter().filter(|point| point.status == status);
        let Some(rho) = points().map(|point| point.rho).reduce(f64::max) else { continue };
        let gap = points().map(|point| point.gap).fold(0.0, f64::max);
        let larger = |advice: Advice| advice.by("use a larger {}", "rho");
        let sweeps = |cause: String| Advice::new(cause).by("raise {}", "max_sweeps");
        let cause = match status {
            Status::Infeasible => larger(Advice::new(problem.why_infeasible(culprit, job)?)),
            Status::TimeLimit => larger(Advice::new("time ran out").by("raise {}", "time_limit")),
            Status::MaxSweeps if gap.is_infinite() => sweeps("no gap is proven yet".into()),
            Status::MaxSweeps => sweeps(format!("the gap is up to {}", shown(gap))),
            _ if gap.is_infinite() => {
                larger(Advice::new("the problem is too nearly singular for any gap to be proven"))
                    .by_hand("put the variables on one scale")
            }
            _ => larger(Advice::new(format!(
                "rounding keeps the gap at up to {}, or {:.0e} for each variable",
                shown(gap),
                gap / problem.size() as f64
            )))
            .by("use a larger {}", "tol"),
        };
        let (count, name) = (points().count(), status.as_str());
        causes
            .push(format!("{count} with status {name}, from rho = {}, where {cause}", shown(rho)));
    }
    let failed = solutions.iter().filter(|point| point.status != Status::Converged).count();
    let (total, goal) = (solutions.len(), shown(settings.tol * problem.size() as f64));
    let summary = format!("{failed} of {total} points did not converge to a gap of {goal}");
    Ok((failed > 0).then(|| format!("{summary}. {}.", causes.join(". "))))
}

/// Blames the most indefinite of the `groups`, each of which comes with its label if it has one.
pub fn why_infeasible<'a>(
    groups: impl Iterator<Item = (Option<&'a str>, &'a Problem)>,
    culprit: &[usize],
    job: &Job,
) -> Result<String, Halt> {
    let (mut s, mut worst, mut scope) = (Matrix::default(), (0.0, "the matrix".to_string()), "");
    for (label, problem) in groups {
        // The whole matrix's eigenvalue is the one users can check, where that is affordable.
        let whole = problem.size() <= culprit.len().max(1000);
        let members = if whole { (0..problem.size()).collect() } else { culprit.to_vec() };
        problem.cov.fill_block(&members, &mut s, job)?;
        let eigenvalue =
            if members.is_empty() { 0.0 } else { dense::negative_eigenvalue(&s, job)? };
        scope = if whole { "" } else { " on one component" };
        match label {
            None => worst.0 = eigenvalue,
            Some(label) if eigenvalue < worst.0 => {
                worst = (eigenvalue, format!("the matrix of group '{label}'"));
            }
            Some(_) if worst.0 == 0.0 => worst.1 = "a group's matrix".into(),
            Some(_) => {}
        }
    }
    let (eigenvalue, matrix) = worst;
    let defect = if eigenvalue < 0.0 {
        let rounded = format!("{eigenvalue:.3e}").parse().unwrap_or(eigenvalue);
        format!("indefinite (its smallest eigenvalue{scope} is {})", shown(rounded))
    } else {
        "singular (its smallest eigenvalue is 0 to rounding)".into()
    };
    Ok(format!(
        "no solution exists, because {matrix} is {defect} and no positive definite matrix lies \
         within the penalty of it"
    ))
}
