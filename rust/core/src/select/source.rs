//! What a rule has besides the matrix.

use std::borrow::Cow;

use super::Recipe;
use crate::drive::path;
use crate::input::Problem;
use crate::input::covariance::{Covariance, Samples};
use crate::output::{Path, Solution};
use crate::resample::Workers;
use crate::runtime::{Job, Result, invalid, setting};

/// Where a matrix came from. By default nothing is known of it.
#[derive(Clone, Copy, Default)]
pub struct Source<'a> {
    pub samples: Option<&'a Samples>,
    /// For a resample, its positions among them. Only its network is kept, so a rule may leave the
    /// rest of the path unsolved.
    pub drawn: Option<&'a [usize]>,
    /// The variables and pairs on which the rows say nothing.
    pub undefined: &'a [(usize, usize)],
    /// A path of this matrix to choose on, in place of the recipe's grid.
    pub earlier: Option<&'a [Solution]>,
    pub workers: Option<&'a dyn Workers>,
}

impl Source<'_> {
    pub fn rows(&self) -> Result<Option<Cow<'_, Samples>>> {
        match (self.samples, self.drawn) {
            (Some(all), Some(drawn)) => Ok(Some(Cow::Owned(all.subset(drawn)?))),
            (all, _) => Ok(all.map(Cow::Borrowed)),
        }
    }

    /// The same for a rule that cannot do without them.
    pub fn required_rows(&self, rule: &str) -> Result<Cow<'_, Samples>> {
        let rule = || setting("select", rule);
        self.rows()?.ok_or_else(|| invalid!("{} needs samples, and not only their matrix", rule()))
    }

    /// A pair on which the rows say nothing gets no edge.
    pub fn problem(&self, recipe: &Recipe, cov: Covariance) -> Result<Problem> {
        let mut penalty = (*recipe.penalty).clone();
        penalty.zeros.extend(self.undefined.iter().filter(|(i, j)| i != j));
        Problem::new(cov, penalty)
    }

    /// The solutions on the recipe's grid.
    pub fn path(&self, recipe: &Recipe, problem: &Problem, job: &Job) -> Result<Path> {
        match self.earlier {
            Some(solutions) => Ok(Path { solutions: solutions.into(), note: None, warning: None }),
            None => path::solve(problem, &recipe.grid, &recipe.settings, job),
        }
    }
}
