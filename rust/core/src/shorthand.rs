//! Calls that take [`Samples`] and the parts of a [`Recipe`], and make the recipe themselves.

use crate::analysis::{self, Intervals, Study};
use crate::input::covariance::{Covariance, Samples};
use crate::input::{Grid, Penalty, Problem, Settings};
use crate::output::Path;
use crate::runtime::{Job, Monitor, Result, require};
use crate::select::{Choice, CrossValidation, Ebic, Fwer, Network, Recipe, Size, Source, Stars};
use crate::{resample, select::Selector};

/// The network by the default [`Recipe`].
pub fn estimate_network(samples: &Samples, monitor: Option<&mut dyn Monitor>) -> Result<Network> {
    let job = &Job::new(monitor);
    fit(Recipe::default(), samples, samples.estimate(job)?, job)
}

fn fit(mut recipe: Recipe, samples: &Samples, cov: Covariance, job: &Job) -> Result<Network> {
    recipe.estimation.kind = Some(samples.kind);
    Source::new(&recipe, Some(samples), job).fit(cov)
}

/// One of the rules that need no resampled fits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Criterion {
    /// The least EBIC on a grid.
    Ebic(Ebic),
    /// One fit, at the penalty that bounds the family-wise error.
    Fwer(Fwer),
    /// The graph nearest to this many edges.
    Size(usize),
}

impl Criterion {
    /// EBIC where there are more samples than variables, and otherwise the family-wise error.
    pub fn auto(cov: &Covariance) -> Self {
        match cov.n_samples() > Some(cov.size()) {
            true => Self::Ebic(Ebic::default()),
            false => Self::Fwer(Fwer::default()),
        }
    }

    fn recipe(self) -> Recipe {
        match self {
            Self::Ebic(rule) => Recipe::new(rule),
            Self::Fwer(rule) => Recipe::new(rule),
            Self::Size(edges) => Recipe::new(Size(edges)),
        }
    }

    /// Its name in Python and R.
    pub fn as_str(&self) -> &'static str {
        self.recipe().rule.name()
    }

    /// The penalty and the grid that suit it.
    pub fn defaults(&self) -> (Penalty, Grid) {
        self.recipe().rule.defaults()
    }

    /// Chooses for the `problem` of these samples. Only EBIC uses the grid.
    pub fn select(
        &self,
        samples: &Samples,
        problem: &Problem,
        grid: &Grid,
        settings: &Settings,
    ) -> Result<Network> {
        require!(samples.size() == problem.size(), "the problem is not the samples'");
        let (Problem { cov, penalty, .. }, grid) = (problem.clone(), grid.clone());
        let (penalty, settings) = (penalty.into(), settings.clone());
        fit(Recipe { penalty, grid, settings, ..self.recipe() }, samples, cov, &Job::new(None))
    }
}

/// A kind of resampling. Only this crate can implement it.
pub trait Scheme {
    /// What it concludes.
    type Outcome;
    /// What messages call its resamples.
    const NOUN: &str;
    /// Whether they are fitted at the penalties of all the data, and not on grids of their own.
    const SHARES_GRID: bool = true;

    /// Validates the options, and gives the number of resamples.
    fn count(&self, samples: &Samples) -> Result<usize> {
        self.drawing().count(samples)
    }

    /// The positions among the samples that define a resample.
    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        self.drawing().draw(samples, seed, index)
    }

    #[doc(hidden)]
    fn drawing(&self) -> Box<dyn resample::Scheme>;

    #[doc(hidden)]
    fn run(&self, of: Resampler, job: &Job) -> Result<Resampled<Self::Outcome>>;
}

/// Samples, and how any resample of them is drawn and fitted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resampler {
    /// All the data.
    pub samples: Samples,
    /// The shape of every fit's penalty.
    pub penalty: Penalty,
    /// Its values.
    pub grid: Grid,
    /// A time limit holds for each resample.
    pub settings: Settings,
    /// The same seed gives the same resamples in Python and R.
    pub seed: u64,
}

/// The result of a [`Scheme`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resampled<Outcome> {
    /// Its conclusion.
    pub outcome: Outcome,
    /// The path of all the data.
    pub path: Path,
    /// A warning on what may mislead, such as columns that were constant in some resample.
    pub doubt: Option<String>,
}

impl Resampler {
    /// With the default penalty, grid and settings.
    pub fn new(samples: Samples, seed: u64) -> Self {
        let (penalty, grid, settings) = Default::default();
        Self { samples, penalty, grid, settings, seed }
    }

    /// Fits all the data, and then each resample in turn.
    pub fn run<S: Scheme>(
        self,
        scheme: &S,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Resampled<S::Outcome>> {
        scheme.run(self, &Job::new(monitor))
    }

    fn network(&self, rule: impl Selector + 'static, job: &Job) -> Result<Network> {
        let (penalty, grid) = (self.penalty.clone().into(), self.grid.clone());
        let (settings, seed) = (self.settings.clone(), self.seed);
        let recipe = Recipe { penalty, grid, settings, seed, ..Recipe::new(rule) };
        fit(recipe.serial(true), &self.samples, self.samples.estimate(job)?, job)
    }

    fn choice(&self, rule: impl Selector + 'static, job: &Job) -> Result<Resampled<Choice>> {
        let Network { choice, path, mut doubts, .. } = self.network(rule, job)?;
        Ok(Resampled { outcome: choice, path, doubt: doubts.drain(..).next() })
    }
}

impl Scheme for CrossValidation {
    type Outcome = Choice;
    const NOUN: &str = "folds";

    fn drawing(&self) -> Box<dyn resample::Scheme> {
        Box::new(self.clone())
    }

    fn run(&self, of: Resampler, job: &Job) -> Result<Resampled<Choice>> {
        of.choice(self.clone(), job)
    }
}

impl Scheme for Stars {
    type Outcome = Choice;
    const NOUN: &str = "subsamples";

    fn drawing(&self) -> Box<dyn resample::Scheme> {
        Box::new(*self)
    }

    fn run(&self, of: Resampler, job: &Job) -> Result<Resampled<Choice>> {
        of.choice(Self { stop_early: false, ..*self }, job)
    }
}

impl Stars {
    /// Makes the choice of [`Resampler::run`], but solves no penalty beyond the first that is too
    /// unstable.
    pub fn stop_early(
        &self,
        of: Resampler,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Resampled<Choice>> {
        of.choice(Self { stop_early: true, ..*self }, &Job::new(monitor))
    }
}

/// The [bootstrap](analysis::Bootstrap) by EBIC.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bootstrap {
    /// Those that fail are left out.
    pub n_resamples: usize,
    /// The level of the intervals.
    pub confidence: f64,
    /// What chooses each penalty.
    pub rule: Ebic,
}

impl Default for Bootstrap {
    fn default() -> Self {
        let analysis::Bootstrap { n_resamples, confidence, .. } = Default::default();
        Self { n_resamples, confidence, rule: Ebic::default() }
    }
}

impl Scheme for Bootstrap {
    type Outcome = Intervals;
    const NOUN: &str = "resamples";
    const SHARES_GRID: bool = false;

    fn drawing(&self) -> Box<dyn resample::Scheme> {
        Box::new(analysis::Bootstrap { n_resamples: self.n_resamples, confidence: self.confidence })
    }

    fn run(&self, of: Resampler, job: &Job) -> Result<Resampled<Intervals>> {
        let network = of.network(Ebic { exact: false, ..self.rule }, job)?;
        let own =
            analysis::Bootstrap { n_resamples: self.n_resamples, confidence: self.confidence };
        let Study { outcome, mut networks, doubt, .. } =
            analysis::study(&own, vec![network], (&of.samples, of.seed), None, job)?;
        Ok(Resampled { outcome, path: networks.remove(0).path, doubt })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise_matrix;
    use crate::{Kind, Missing, Names};

    fn chain(n: usize) -> Samples {
        let noise = noise_matrix(n, 3);
        let data =
            ndarray::Array2::from_shape_fn((n, 12), |(k, i)| noise[(k, i)] + noise[(k, i + 1)]);
        Samples::new(data, Names::default(), Kind::Correlation, Missing::Error).unwrap()
    }

    #[test]
    fn stopping_early_makes_the_same_choice() {
        let resampler = Resampler::new(chain(60), 1);
        let early = Stars::default().stop_early(resampler.clone(), None).unwrap();
        let whole = resampler.run(&Stars::default(), None).unwrap().outcome;
        assert!((1..40).contains(&whole.index));
        assert_eq!(early.outcome.index, whole.index);
        assert_eq!(early.outcome.scores, whole.scores[..whole.index + 2]);
    }

    #[test]
    fn the_bootstrap_finds_the_first_link_of_a_chain() {
        let network = estimate_network(&chain(300), None).unwrap();
        assert!(network.solution.precision.unwrap().pairs().any(|pair| pair == (0, 1)));
        let bootstrap = Bootstrap { n_resamples: 20, ..Bootstrap::default() };
        let edges = Resampler::new(chain(300), 1).run(&bootstrap, None).unwrap().outcome.edges;
        assert_eq!((edges[0].pair, edges[0].frequency), ((0, 1), 1.0));
        assert!(edges[0].interval[0] > 0.0);
    }
}
