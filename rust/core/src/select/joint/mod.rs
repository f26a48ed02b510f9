//! Choosing both penalties of a joint problem. Each ratio of the two is a ray, and a path of its own.

mod cv;
mod ebic;

use super::choice::least;
use super::{Choice, Ebic, chance};
use crate::drive::joint;
use crate::input::covariance::Samples;
use crate::input::joint::{Coupling, Joint, JointProblem, Ray};
use crate::input::{Grid, Settings};
use crate::output::{Path, Solution, Status};
use crate::resample::Replicates;
use crate::runtime::{Advice, Job, Result};
use crate::screen::Screening;

/// `rho_joint / rho`, in units that make the two terms about as strong. From the separate fits, they
/// reach one graph, or one precision, for all groups.
const RATIOS: [f64; 7] = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, f64::INFINITY];
/// Stands for the last where a penalty on differences alone would leave no zeros.
const FUSING: f64 = 12.0;
/// Independent variables exceed the largest level of so many shuffled copies once in 20 times.
const COPIES: usize = 19;

pub struct JointSearch<'a> {
    pub problem: &'a JointProblem,
    /// None if matrices were given.
    pub samples: &'a [Samples],
    pub joint: Joint,
    pub grid: &'a Grid,
    pub settings: &'a Settings,
}

/// A point that was tried.
pub struct Trial {
    pub h: Coupling,
    pub n_edges: usize,
    pub score: f64,
}

pub struct JointChoice {
    pub criterion: &'static str,
    pub direction: Coupling,
    pub solution: Solution,
    pub trials: Vec<Trial>,
    pub doubt: Option<String>,
    /// Of convergence, of the grid's end, and of an empty network.
    pub warnings: [Option<String>; 3],
}

impl<'a> JointSearch<'a> {
    fn ray(&self, ratio: f64) -> Ray<'a> {
        let (problem, joint, groups) = (self.problem, self.joint, self.problem.groups.len() as f64);
        let unit = match joint {
            Joint::Group => groups.sqrt(),
            Joint::Fused => groups.recip(),
            Joint::Chain => (groups / 8.0).sqrt(),
        };
        let direction = match ratio {
            f64::INFINITY if joint == Joint::Group => Coupling { joint, rho: 0.0, rho_joint: 1.0 },
            _ => Coupling { joint, rho: 1.0, rho_joint: ratio.min(FUSING) * unit },
        };
        Ray { problem, direction }
    }

    /// The least multiple of a ray's direction that leaves no edge.
    fn largest_level(&self, ray: Ray, job: &Job) -> Result<f64> {
        Ok(Screening::of_ray(0.0, ray, self.settings, job)?.rho_max)
    }

    /// The folds are drawn within each group.
    pub fn by_folds(&self, folds: usize, seed: u64, job: &Job) -> Result<JointChoice> {
        let mut lost = Replicates::default();
        let splits = cv::splits(self, (folds, seed), &mut lost, job)?;
        let scored = |ray: Ray| cv::scored(self, ray, &splits, job);
        let found = self.best(("cv", "cross-validation"), scored, Advice::default(), job)?;
        Ok(JointChoice { doubt: lost.doubt(&self.samples[0], "folds"), ..found })
    }

    pub fn by_ebic(&self, ebic: Ebic, job: &Job) -> Result<JointChoice> {
        let remedies = Advice::default()
            .when(ebic.gamma > 0.0, |advice| advice.by("try a smaller {}", "gamma"))
            .when(!self.samples.is_empty(), |advice| advice.by_setting("try {}", "select", "cv"));
        let scored = |ray: Ray| ebic::scored(self, ray, &ebic, job);
        let found = self.best(("ebic", "EBIC"), scored, remedies, job)?;
        let is_empty = found.solution.n_edges() == 0 && found.warnings[0].is_none();
        if is_empty && !self.samples.is_empty() {
            self.beyond_chance(found, job)
        } else {
            Ok(found)
        }
    }

    /// The point with the least score on any ray, among the converged ones if there are any.
    fn best(
        &self,
        (criterion, name): (&'static str, &str),
        scored: impl Fn(Ray) -> Result<(Path, Vec<f64>)>,
        remedies: Advice,
        job: &Job,
    ) -> Result<JointChoice> {
        let (mut bests, mut trials, mut failures) = (Vec::new(), Vec::new(), None);
        job.counting(RATIOS.len(), |report| {
            for (done, ray) in (1..).zip(RATIOS.map(|ratio| self.ray(ratio))) {
                let (Path { mut solutions, warning, .. }, scores) = scored(ray)?;
                trials.extend(solutions.iter().zip(&scores).map(|(point, &score)| Trial {
                    h: ray.direction.times(point.rho),
                    n_edges: point.n_edges(),
                    score,
                }));
                failures = failures.take().or(warning);
                // A ray without a score is passed over, unless all are.
                let is_last_hope = done == RATIOS.len() && bests.is_empty();
                if is_last_hope || scores.iter().any(|score| score.is_finite()) {
                    let choice = Choice::new(&solutions, scores, failures.clone(), least)?;
                    bests.push((ray.direction, solutions.swap_remove(choice.index), choice));
                }
                report(done)?;
            }
            Ok::<_, crate::Error>(())
        })?;
        // A tie, to the accuracy of the fits, goes to the weaker coupling.
        let better = |old: (_, Solution, Choice), new: (_, Solution, Choice)| {
            let [a, b] = [&old, &new].map(|(_, point, choice)| {
                (point.status != Status::Converged, choice.scores[choice.index])
            });
            if b < (a.0, a.1 - 1e-7 * a.1.abs()) { new } else { old }
        };
        let (direction, solution, mut choice) =
            bests.into_iter().reduce(better).expect("the last ray gives a choice or an error");
        choice.explain_empty(&solution, name, remedies.by("choose them yourself, with {}", "rho"));
        let warnings = [choice.warning.or(failures), choice.grid_warning, choice.empty_warning];
        Ok(JointChoice { criterion, direction, solution, trials, doubt: None, warnings })
    }

    /// Among many variables, shrunken edges never earn what EBIC asks, however strong they are. So an
    /// `empty` choice gives way to the least penalties at which shuffled columns have no edge.
    fn beyond_chance(&self, empty: JointChoice, job: &Job) -> Result<JointChoice> {
        let (ray, count) = (self.ray(1.0), self.samples.len());
        let largest = |problem: &JointProblem| self.largest_level(Ray { problem, ..ray }, job);
        let (own, mut level) = (largest(self.problem)?, 0.0_f64);
        for copy in 0..COPIES {
            let shuffled = |(k, group): (usize, &Samples)| {
                let cov = group.shuffled(chance::SEED, copy * count + k).estimate_leniently(job)?.0;
                Ok(cov.with_unit_variances(|_| true))
            };
            let covs = self.samples.iter().enumerate().map(shuffled).collect::<Result<_>>()?;
            level = level.max(largest(&self.problem.with_matrices(covs)?)?);
            if level >= own {
                return Ok(empty);
            }
        }
        let Path { mut solutions, warning, .. } =
            joint::path(ray, &Grid::given([level]), self.settings, job)?;
        if solutions[0].n_edges() == 0 {
            return Ok(empty);
        }
        let doubt = "EBIC finds no edge, as is usual where rows are few for so many variables. So \
                     the penalties are the least at which shuffled columns get none, 19 times in 20.";
        Ok(JointChoice {
            criterion: "fwer",
            direction: ray.direction,
            solution: solutions.remove(0),
            doubt: Some(doubt.into()),
            warnings: [warning, None, None],
            ..empty
        })
    }
}
