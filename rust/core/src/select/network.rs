//! What a recipe gives.

use super::{Choice, Recipe};
use crate::input::Problem;
use crate::output::{Path, Solution};

/// A chosen network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The chosen point, after any threshold or refit.
    pub solution: Solution,
    /// Its place, the scores and the warnings.
    pub choice: Choice,
    /// The points that the rule solved.
    pub path: Path,
    /// What they solve.
    pub problem: Problem,
    /// What the solution solves instead, if it is a fit on a graph.
    pub constrained: Option<Problem>,
    /// The solution's own score, if that is none of the path's.
    pub score: Option<f64>,
    /// The recipe with what it left open decided, which fits other rows as these were fitted.
    pub recipe: Recipe,
    /// A sentence on each thing about the data that may mislead.
    pub doubts: Vec<String>,
    /// The rows that define each of the rule's resamples, if it has any.
    pub resamples: Option<Vec<Vec<usize>>>,
    /// How the fit of each ended.
    pub statuses: Option<Vec<String>>,
}

impl Network {
    /// The point of the path that was chosen, as it is.
    pub(super) fn new(recipe: &Recipe, problem: Problem, path: Path, choice: Choice) -> Self {
        let (solution, recipe) = (path.solutions[choice.index].clone(), recipe.clone());
        let (constrained, score, doubts, resamples, statuses) = Default::default();
        Self {
            solution,
            choice,
            path,
            problem,
            constrained,
            score,
            recipe,
            doubts,
            resamples,
            statuses,
        }
    }

    /// With the one solution of a problem on a graph in place of the chosen point.
    pub(super) fn refitted(mut self, constrained: Problem, mut fit: Path) -> Self {
        let warnings = self.choice.warning.take().into_iter().chain(fit.warning);
        self.choice.warning = warnings.reduce(|a, b| format!("{a} {b}"));
        Self { solution: fit.solutions.remove(0), constrained: Some(constrained), ..self }
    }
}
