//! What a rule has besides the matrix.

use std::borrow::Cow;

use super::{Network, Recipe, chance};
use crate::drive::path;
use crate::input::Problem;
use crate::input::covariance::{Covariance, Samples};
use crate::output::{Path, Solution};
use crate::resample::Workers;
use crate::runtime::{Advice, Job, Result, invalid, setting, shown};

/// Where a matrix came from, and how it is to be fitted.
#[derive(Clone, Copy)]
pub struct Source<'a, 'm> {
    pub recipe: &'a Recipe,
    pub job: &'a Job<'m>,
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

impl<'a, 'm> Source<'a, 'm> {
    pub fn new(recipe: &'a Recipe, samples: Option<&'a Samples>, job: &'a Job<'m>) -> Self {
        Self { recipe, job, samples, drawn: None, undefined: &[], earlier: None, workers: None }
    }

    /// Every fit of all of a table's rows, or of a matrix, comes through here.
    pub fn fit(&self, cov: Covariance) -> Result<Network> {
        let Self { recipe, job, .. } = *self;
        recipe.settings.validate()?;
        let serial = recipe.rule.resampling().map(|_| recipe.serial(true));
        let mut network = self.choose_by(serial.as_ref().unwrap_or(recipe), recipe.sized(cov)?)?;
        // At a single penalty only a search has anything to choose, so no rule is to blame.
        if let (Some([rho]), None) = (recipe.grid.rhos.as_deref(), network.score) {
            let cause = Advice::new(format!("The network at rho = {} is empty", shown(*rho)));
            let is_empty = network.path.solutions[0].n_edges() == 0;
            if let Some(warning) = network.choice.empty_warning.as_mut().filter(|_| is_empty) {
                *warning = cause.by("try a smaller one with {}", "rhos").sentence();
            }
        }
        // A cautious rule has looked at the tails itself.
        let is_open = network.solution.n_edges() > 0 && network.recipe.rule.caution() == 0;
        if let Some(samples) = self.samples.filter(|_| is_open) {
            let advice = chance::advice(samples, &network.problem.cov, recipe, job)?;
            let rule =
                |own: Advice| own.by_setting("use {}, which allows for them", "select", "fwer");
            network.doubts.extend(advice.map(|advice| rule(advice).sentence()));
        }
        Ok(network)
    }

    /// The choice of this recipe, in place of the source's own.
    pub fn choose_by(&self, recipe: &Recipe, cov: Covariance) -> Result<Network> {
        recipe.rule.choose(cov, &Source { recipe, ..*self })
    }

    pub fn rows(&self) -> Result<Option<Cow<'a, Samples>>> {
        match (self.samples, self.drawn) {
            (Some(all), Some(drawn)) => Ok(Some(Cow::Owned(all.subset(drawn)?))),
            (all, _) => Ok(all.map(Cow::Borrowed)),
        }
    }

    /// The same for a rule that cannot do without them.
    pub fn required_rows(&self) -> Result<Cow<'a, Samples>> {
        let rule = || setting("select", self.recipe.rule.name());
        self.rows()?.ok_or_else(|| invalid!("{} needs samples, and not only their matrix", rule()))
    }

    /// The recipe, these rows and their matrix, with normal scores in place of skewed values.
    pub fn on_scores(&self, rows: Cow<Samples>) -> Result<(Recipe, Samples, Covariance)> {
        let mut recipe = self.recipe.clone();
        recipe.estimation.kind = Some(crate::Kind::Nonparanormal);
        let samples = recipe.rereading(rows.into_owned())?;
        let cov = recipe.sized(samples.estimate_leniently(self.job)?.0)?;
        Ok((recipe, samples, cov))
    }

    pub fn problem(&self, cov: Covariance) -> Result<Problem> {
        self.recipe.problem(cov, self.undefined)
    }

    /// The solutions on the recipe's grid.
    pub fn path(&self, problem: &Problem) -> Result<Path> {
        match self.earlier {
            Some(solutions) => Ok(Path { solutions: solutions.into(), note: None, warning: None }),
            None => path::solve(problem, &self.recipe.grid, &self.recipe.settings, self.job),
        }
    }
}
