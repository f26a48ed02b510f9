//! Joint problems along a ray, and their solutions by group.

use super::diagnosis::why_infeasible;
use super::model::Model;
use super::worker::GivesUp;
use crate::input::joint::{Coupling, JointProblem, Ray};
use crate::input::{Grid, Settings, ranges};
use crate::output::{Path, Precision, Solution};
use crate::runtime::{Halt, Job, Result, require};
use crate::screen::{Purpose, Screening};
use crate::solve::joint::{Coupled, Duals};
use crate::solve::{Component, PathStep, Stepped};

impl Model for Ray<'_> {
    type Solver = Coupled;
    type Dual = Duals;

    fn size(&self) -> usize {
        self.problem.n_variables() * self.n_groups()
    }

    fn n_groups(&self) -> usize {
        self.problem.groups.len()
    }

    fn n_losses(&self) -> usize {
        self.n_groups()
    }

    fn diagonal(&self, row: usize, _: f64) -> (f64, f64) {
        let (i, k) = (row / self.n_groups(), row % self.n_groups());
        (self.problem.groups[k].cov.variances[i], self.problem.shares[k])
    }

    fn is_full(&self, rho: f64) -> bool {
        self.at(rho).inradius(self.n_groups()) == 0.0
    }

    fn check_penalty(&self, rho: f64) -> Result<()> {
        let Coupling { rho, rho_joint, .. } = self.at(rho);
        require!(rho.max(rho_joint) < 1e150, "the penalties are too large to compute with");
        Ok(())
    }

    fn screen(&self, floor: f64, settings: &Settings, job: &Job) -> Result<Screening> {
        Screening::of_ray(floor, *self, settings, job)
    }

    fn is_large(&self, _: Purpose, _: usize, _: f64, _: &Settings) -> bool {
        false
    }

    fn solver(_: &Settings, _: Purpose) -> Coupled {
        Coupled::default()
    }

    fn need(&self, solver: &Coupled, size: usize, _: (f64, bool), _: &Settings) -> f64 {
        (Coupled::workspace(size, self.n_groups()) - solver.held()).max(0.0)
    }

    fn step(by: &mut Coupled, of: Component<Self>, step: PathStep<Duals>) -> Stepped<Duals> {
        by.step(of, step)
    }

    fn why_infeasible(&self, culprit: &[usize], job: &Job) -> Result<String, Halt> {
        let (JointProblem { labels, groups, .. }, count) = (self.problem, self.n_groups());
        let members = Vec::from_iter(culprit.iter().step_by(count).map(|row| row / count));
        let each = labels.iter().zip(groups).map(|(label, group)| (Some(label.as_str()), group));
        why_infeasible(each, &members, job)
    }
}

/// The points of a ray. Their objectives and gaps are for weights whose mean is 1.
pub fn path(ray: Ray, grid: &Grid, settings: &Settings, job: &Job) -> Result<Path> {
    path_until(ray, (grid, &|_, _| None), settings, job)
}

/// The same for an automatic grid that may end sooner.
pub fn path_until(
    ray: Ray,
    until: (&Grid, GivesUp),
    settings: &Settings,
    job: &Job,
) -> Result<Path> {
    until.0.validate()?;
    settings.validate()?;
    super::path::follow(&ray, None, until, settings, job)
}

/// One point, as a path on a ray through it. It is an error if no solution exists.
pub fn fit<'a>(
    problem: &'a JointProblem,
    h: Coupling,
    settings: &Settings,
    job: &Job,
) -> Result<(Ray<'a>, Path)> {
    ranges::not_negative("rho", h.rho)?;
    ranges::not_negative("rho_joint", h.rho_joint)?;
    // So that messages give the penalty as the user knows it.
    let multiple = if h.rho > 1e-100 * h.rho_joint { h.rho } else { h.rho_joint };
    let direction = match multiple {
        0.0 => Coupling { rho: 1.0, ..h },
        _ => Coupling { rho: h.rho / multiple, rho_joint: h.rho_joint / multiple, ..h },
    };
    let ray = Ray { problem, direction };
    let fit = path(ray, &Grid::given([multiple]), settings, job)?;
    super::path::ensure_feasible(&fit)?;
    Ok((ray, fit))
}

/// Each group's precision. Its objective is its loss and its lasso penalty, and its gap bounds its
/// distance from the optimum as a single model's does.
pub fn split(ray: Ray, whole: &Solution) -> Vec<Solution> {
    let (JointProblem { groups, shares, .. }, count) = (ray.problem, ray.n_groups());
    let mut pairs = vec![Vec::new(); count];
    for (i, j, value) in whole.precision.iter().flat_map(Precision::edges) {
        pairs[i % count].push(((i / count) as u32, (j / count) as u32, value));
    }
    let part = |k: usize| {
        let diagonal =
            |x: &Precision| Vec::from_iter((k..x.size()).step_by(count).map(|i| x.diagonal(i)));
        let precision = whole.precision.as_ref().map(|x| Precision::new(&diagonal(x), &pairs[k]));
        let (rho, gap) = (ray.direction.rho * whole.rho, whole.gap / shares[k]);
        let objective = |x: &Precision| whole.losses[k] + x.penalty(&groups[k], rho);
        let objective = precision.as_ref().map_or(whole.objective, objective);
        Solution { rho, precision, objective, gap, losses: Vec::new(), ..*whole }
    };
    (0..count).map(part).collect()
}
