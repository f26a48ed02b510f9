//! Cross-validation of a joint fit. Each fold holds out a share of every group's rows.

use super::JointSearch;
use crate::drive::joint;
use crate::input::Grid;
use crate::input::covariance::Samples;
use crate::input::joint::{JointProblem, Labels, Ray};
use crate::output::{Path, Status};
use crate::resample::{Replicates, Scheme};
use crate::runtime::{Job, Result};
use crate::select::held_out::HeldOut;
use crate::select::{CrossValidation, Folds};

/// The training problem of a fold, and each group's training and held-out samples.
pub struct Split {
    problem: JointProblem,
    parts: Vec<[Samples; 2]>,
}

pub fn splits(
    JointSearch { problem, samples, .. }: &JointSearch,
    (folds, seed): (usize, u64),
    lost: &mut Replicates,
    job: &Job,
) -> Result<Vec<Split>> {
    let scheme = CrossValidation { folds: Folds::Random(folds), ..CrossValidation::default() };
    let labels = Labels(Some(problem.labels.clone()));
    for (k, group) in samples.iter().enumerate() {
        scheme.count(group).map_err(labels.within(k))?;
    }
    let split = |index: usize| {
        let (mut parts, mut covs) = (Vec::new(), Vec::new());
        for (k, group) in samples.iter().enumerate() {
            let held = scheme.draw(group, seed, index);
            let is_trained = |row: &usize| held.binary_search(row).is_err();
            let train = group.subset(&Vec::from_iter((0..group.count()).filter(is_trained)))?;
            covs.push(lost.estimate(&train, group, job).map_err(labels.within(k))?.0);
            parts.push([train, group.subset(&held)?]);
        }
        Ok(Split { problem: problem.with_matrices(covs)?, parts })
    };
    (0..folds).map(split).collect()
}

/// A ray's path, and at each point the mean of `tr S_k X_k − log det X_k` over all held-out rows.
/// What fails in a fold has no score, and joins the path's warning.
pub fn scored(
    search: &JointSearch,
    ray: Ray,
    splits: &[Split],
    job: &Job,
) -> Result<(Path, Vec<f64>)> {
    let mut path = joint::path(ray, search.grid, search.settings, job)?;
    let (grid, mut sums) = (Grid::given(path.rhos()), vec![0.0; path.solutions.len()]);
    for Split { problem, parts } in splits {
        let ray = Ray { problem, ..ray };
        let fold = joint::path(ray, &grid, search.settings, job)?;
        let mut held =
            Vec::from_iter(parts.iter().zip(&problem.groups).map(|([train, test], group)| {
                (HeldOut::new(train, test, &group.cov), test.count() as f64, group)
            }));
        for (sum, point) in sums.iter_mut().zip(&fold.solutions) {
            job.check()?;
            for (part, (held, count, group)) in joint::split(ray, point).iter().zip(&mut held) {
                *sum += match (&part.precision, part.status) {
                    (Some(x), Status::Converged) => {
                        let log_det = x.log_det(group, part.rho, part.objective);
                        *count * (x.trace_with(|i, j| held.entry(i, j)) - log_det)
                    }
                    _ => f64::INFINITY,
                };
            }
        }
        path.warning =
            path.warning.take().or(fold.warning.map(|text| format!("In a fold: {text}")));
    }
    let rows: usize = search.samples.iter().map(Samples::count).sum();
    Ok((path, sums.iter().map(|sum| sum / rows as f64).collect()))
}
