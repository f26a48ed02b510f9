//! The lean and the sparse store, each by itself and with nothing to fall back on, against the dense
//! store at a tolerance near rounding.

use std::cell::Cell;

use ndarray::{Array2, array};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::Estimate;
use super::dense::Dense;
use super::lean::Lean;
use super::sparse::Decaying;
use super::task::{Component, PathStep, WarmStart};
use crate::input::Storage;
use crate::input::joint::{Coupling, GroupWeights, Joint, JointProblem};
use crate::linalg::{Matrix, Sparse, dense, on_every_instruction_set};
use crate::screen::Screening;
use crate::testing::plain_job;
use crate::{Covariance, Grid, Names, Penalty, Problem, Settings, Solution, Status, fit_precision};

/// A chain with a common factor, kept as scores. With `spread`, the variances differ.
fn chain(p: usize, factor: f64, spread: f64, sine: bool) -> Covariance {
    let (n, mut rng) = (60, ChaCha8Rng::seed_from_u64(p as u64));
    let mut scores = Array2::from_shape_simple_fn((p + 1, n), || rng.random_range(-1.0..1.0));
    for (i, k) in (1..p).flat_map(|i| (0..n).map(move |k| (i, k))) {
        scores[(i, k)] += 0.5 * scores[(i - 1, k)] + factor * scores[(p, k)];
    }
    let mut scores = scores.select(ndarray::Axis(0), &Vec::from_iter(0..p));
    let deviations: Vec<f64> = (0..p).map(|i| 1.0 + spread * (i % 7) as f64).collect();
    for (mut row, deviation) in scores.outer_iter_mut().zip(&deviations) {
        let norm = row.dot(&row).sqrt();
        row *= deviation / norm;
    }
    let variances = deviations.iter().map(|deviation| deviation * deviation).collect();
    Covariance::from_scores(scores, sine, variances, Names::default()).unwrap()
}

fn optimum(problem: &Problem, rho: f64) -> Solution {
    let settings = Settings { tol: 1e-13, storage: Storage::Dense, ..Settings::default() };
    fit_precision(problem, rho, &settings).unwrap()
}

/// Walks down the penalties with all the variables as one component, and returns the last estimate.
fn solve(problem: &Problem, rhos: &[f64], storage: Storage, team: usize) -> Estimate {
    let (settings, p) = (&Settings { storage, ..Settings::default() }, problem.size());
    let screening = Screening::new(problem, settings, &plain_job()).unwrap();
    let (members, strong) = (&Vec::from_iter(0..p), Some(&screening.strong));
    let (mut guess, mut from, mut starts, mut last) =
        (Sparse::new(vec![0.5; p], &[]), None, Vec::new(), None);
    for &rho in rhos {
        let step = PathStep { from, starts: std::mem::take(&mut starts), next: Some(0.0) };
        let work = |job: &crate::runtime::Job| {
            let component = Component { problem, members, rho, settings, strong, job };
            match storage {
                Storage::Lean => Lean::solve(component, &guess, step),
                _ => Decaying::solve(component, &guess, usize::MAX).map(|x| (x.unwrap(), None)),
            }
        };
        let (estimate, dual) = plain_job().in_team(team, work).unwrap().unwrap();
        (guess, from) = (estimate.proven.as_ref().unwrap().0.clone(), Some(rho));
        starts.push(WarmStart { range: 0..p, x: guess.clone(), dual });
        last = Some(estimate);
    }
    last.unwrap()
}

#[track_caller]
fn assert_optimal(problem: &Problem, rhos: &[f64], storage: Storage) -> Sparse {
    let (estimate, best) =
        (solve(problem, rhos, storage, 1), optimum(problem, rhos[rhos.len() - 1]));
    assert_eq!(estimate.status, Status::Converged, "{storage:?} at {rhos:?}");
    let (x, proof) = estimate.proven.unwrap();
    let excess = proof.objective - best.objective;
    assert!(-best.gap <= excess && excess <= proof.gap, "{excess} against {}", proof.gap);
    assert!(proof.gap <= 1e-8 * problem.size() as f64);
    x
}

#[test]
fn each_store_finds_the_optimum_with_each_kind_of_penalty() {
    let zeros: Vec<_> = (0..30).map(|i| (3 * i, 3 * i + 1)).collect();
    let free = Penalty { penalize_diagonal: false, ..Penalty::default() };
    for (storage, factor) in [(Storage::Lean, 0.3), (Storage::Sparse, 0.0)] {
        for (cov, penalty) in [
            (chain(97, factor, 0.0, false), Penalty::default()),
            (chain(130, factor, 0.0, true), free.clone()),
            (
                chain(100, factor, 0.1, false),
                Penalty { zeros: zeros.clone(), ..Penalty::default() },
            ),
        ] {
            let problem = Problem::new(cov, penalty).unwrap();
            on_every_instruction_set(|| _ = assert_optimal(&problem, &[0.25], storage));
            let x = assert_optimal(&problem, &[0.5, 0.35, 0.3], storage);
            assert!(x.pairs().all(|(i, j, _)| !problem.forbids(i, j)));
        }
    }
}

/// Weights of every kind, on neighbours in the chain and on pairs that are far apart.
fn pair_weights(p: usize) -> Vec<(usize, usize, f64)> {
    let weights = [0.0, 0.4, 2.5, 0.05, f64::INFINITY, 0.9, 1e300];
    let pairs = (0..p - 40).flat_map(|i| [(i, i + 1), (i + 40, i)]);
    pairs.zip(weights.into_iter().cycle()).map(|((i, j), weight)| (i, j, weight)).collect()
}

fn densely(problem: &Problem) -> Problem {
    let mut penalty = problem.penalty.clone();
    let weights = penalty.weights.get_or_insert(Array2::ones([problem.size(); 2]));
    for (i, j, weight) in std::mem::take(&mut penalty.pair_weights) {
        let product = if weight.is_finite() { weight * weights[(i, j)] } else { weight };
        (weights[(i, j)], weights[(j, i)]) = (product, product);
    }
    Problem::new(problem.cov.clone(), penalty).unwrap()
}

#[test]
fn each_store_takes_pair_weights_as_the_same_weights_given_densely() {
    let support = Some((3..100).flat_map(|i| [(i, i - 1), (i, i - 3)]).collect());
    for (storage, factor) in [(Storage::Lean, 0.3), (Storage::Sparse, 0.0)] {
        let listed = Penalty { pair_weights: pair_weights(100), ..Penalty::default() };
        for penalty in [
            Penalty { penalize_diagonal: false, ..listed.clone() },
            Penalty { zeros: vec![(0, 1), (5, 6), (70, 71)], ..listed.clone() },
            Penalty { support: support.clone(), ..listed },
        ] {
            let problem = Problem::new(chain(100, factor, 0.1, false), penalty).unwrap();
            let best = optimum(&densely(&problem), 0.3);
            assert!((optimum(&problem, 0.3).objective - best.objective).abs() < 1e-10);
            for rhos in [&[0.3][..], &[0.5, 0.42, 0.35, 0.3]] {
                let x = assert_optimal(&problem, rhos, storage);
                assert!(x.pairs().all(|(i, j, _)| !problem.forbids(i, j)));
            }
        }
    }
}

#[test]
fn pair_weights_multiply_dense_weights() {
    let weights = Array2::from_shape_fn((60, 60), |(i, j)| [1.0, 0.0, 2.0, 0.7, 1.5][(i + j) % 5]);
    let penalty =
        Penalty { weights: Some(weights), pair_weights: pair_weights(60), ..Penalty::default() };
    let problem = Problem::new(chain(60, 0.3, 0.0, false), penalty).unwrap();
    let [found, best] = [&problem, &densely(&problem)].map(|problem| optimum(problem, 0.3));
    assert_eq!(found.status, Status::Converged);
    assert!((found.objective - best.objective).abs() < 1e-10);
}

#[test]
fn each_store_refits_a_graph_without_a_penalty() {
    let support = Some((2..90).flat_map(|i| [(i, i - 1), (i, i - 2)]).chain([(1, 0)]).collect());
    let problem =
        Problem::new(chain(90, 0.0, 0.0, false), Penalty { support, ..Penalty::default() })
            .unwrap();
    for storage in [Storage::Lean, Storage::Sparse] {
        assert_eq!(assert_optimal(&problem, &[0.0], storage).pairs().count(), 177);
    }
}

#[test]
fn an_uncorrelated_pair_outside_the_working_set_becomes_an_edge() {
    let s = array![[1.0, 0.6, 0.0], [0.6, 1.0, 0.6], [0.0, 0.6, 1.0]];
    let problem =
        Problem::new(Covariance::new(s, Names::default()).unwrap(), Penalty::default()).unwrap();
    // U has 1.1, 0.5 and 0.1 on its three diagonals, and this is the corner of its inverse.
    let corner = (0.25 - 0.11) / (1.1 * (1.21 - 0.25) - 0.5 * (0.55 - 0.05) + 0.1 * (0.25 - 0.11));
    for storage in [Storage::Lean, Storage::Sparse] {
        let x = assert_optimal(&problem, &[0.1], storage);
        let found = x.row(2).find(|entry| entry.0 == 0).unwrap().1;
        assert!((found - corner).abs() < 1e-3, "{found} against {corner}");
    }
}

type Spoil = fn(&mut [f64], &mut Vec<(u32, u32, f64)>);

thread_local! {
    static SPOIL: Cell<Option<Spoil>> = const { Cell::new(None) };
}

/// Every precision passes through here on its way to a certificate. The strongest pair comes first.
pub fn spoiled(x: Sparse) -> Sparse {
    let Some(spoil) = SPOIL.get() else { return x };
    let mut pairs = Vec::from_iter(x.pairs().map(|(i, j, value)| (i as u32, j as u32, value)));
    pairs.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let mut diagonal = x.diagonal;
    spoil(&mut diagonal, &mut pairs);
    Sparse::new(diagonal, &pairs)
}

/// From its definition.
fn objective(problem: &Problem, rho: f64, x: &Sparse) -> f64 {
    let (mut whole, p) = (Matrix::default(), x.size());
    x.write_dense(&mut whole);
    let term = |i, j| problem.cov.entry(i, j) * whole[(i, j)] + rho * whole[(i, j)].abs();
    let log_det = dense::log_det(&whole, &mut Matrix::default(), &plain_job()).unwrap();
    (0..p * p).map(|k| term(k / p, k % p)).sum::<f64>() - log_det.expect("it is positive definite")
}

const SPOILS: [Spoil; 6] = [
    |diagonal, _| diagonal[7] *= 1.005,
    |_, pairs| pairs[0].2 *= 1.02,
    |_, pairs| pairs[0].2 *= -1.0,
    |_, pairs| _ = pairs.swap_remove(0),
    |_, pairs| {
        let is_free = |&i: &u32| pairs.iter().all(|pair| (pair.0, pair.1) != (i, 0));
        pairs.push(((1..).find(is_free).unwrap(), 0, 1e-4))
    },
    // No longer positive definite.
    |_, pairs| pairs[0].2 *= 10.0,
];

#[test]
fn each_certificate_rejects_a_spoiled_answer() {
    let (rho, members) = (0.3, &Vec::from_iter(0..70));
    let problem = &Problem::new(chain(70, 0.1, 0.0, false), Penalty::default()).unwrap();
    let (best, settings) = (optimum(problem, rho), &Settings::default());
    let component = Component { problem, members, rho, settings, strong: None, job: &plain_job() };
    let estimate = |storage| match storage {
        Storage::Dense => Dense::new(settings).step(component, PathStep::default()).unwrap().0,
        _ => solve(problem, &[rho], storage, 1),
    };
    for storage in [Storage::Dense, Storage::Lean, Storage::Sparse] {
        assert_eq!(estimate(storage).status, Status::Converged);
        for (k, spoil) in SPOILS.into_iter().enumerate() {
            SPOIL.set(Some(spoil));
            let Estimate { status, proven, .. } = estimate(storage);
            SPOIL.set(None);
            let (x, proof) = proven.unwrap();
            let excess = objective(problem, rho, &x) - best.objective;
            assert!(status != Status::Converged, "{storage:?} passed spoil {k}");
            assert!(settings.tol * 70.0 < excess && excess <= proof.gap, "{storage:?}, spoil {k}");
            assert!((proof.objective - best.objective - excess).abs() < 1e-9);
        }
    }
}

#[test]
fn the_joint_certificate_rejects_a_spoiled_answer() {
    let (covs, settings) =
        (vec![chain(30, 0.1, 0.0, false), chain(30, 0.3, 0.0, false)], Settings::default());
    let problem =
        JointProblem::new(vec!["a".into(), "b".into()], covs, &GroupWeights::Equal).unwrap();
    for joint in [Joint::Group, Joint::Fused] {
        let h = Coupling { joint, rho: 0.05, rho_joint: 0.05 };
        let fit = || {
            crate::drive::joint::fit(&problem, h, &settings, &plain_job())
                .unwrap()
                .1
                .solutions
                .remove(0)
        };
        let best = fit();
        assert_eq!(best.status, Status::Converged);
        // The fifth would join two groups.
        for (k, spoil) in SPOILS.into_iter().enumerate().filter(|spoil| spoil.0 != 4) {
            SPOIL.set(Some(spoil));
            let found = fit();
            SPOIL.set(None);
            let excess = found.objective - best.objective;
            assert!(found.status != Status::Converged, "{joint:?} passed spoil {k}");
            assert!(settings.tol * 60.0 < excess && excess <= found.gap, "{joint:?}, spoil {k}");
        }
    }
}

/// It spans several blocks of memory, grows along the path, and is large enough to be sampled.
#[test]
fn a_large_lean_path_agrees_with_the_dense_store() {
    let problem = Problem::new(chain(1300, 0.3, 0.0, false), Penalty::default()).unwrap();
    let [lean, dense] = [Storage::Lean, Storage::Dense].map(|storage| {
        let settings = Settings { storage, threads: Some(2), ..Settings::default() };
        crate::path(&problem, &Grid::given([0.55, 0.5, 0.46, 0.42, 0.4]), &settings, None).unwrap()
    });
    for (lean, dense) in lean.solutions.iter().zip(&dense.solutions) {
        assert_eq!(lean.status, Status::Converged);
        assert!((-dense.gap..=lean.gap).contains(&(lean.objective - dense.objective)));
    }
}

#[test]
fn the_size_of_the_team_changes_no_result() {
    for (storage, factor) in [(Storage::Lean, 0.3), (Storage::Sparse, 0.0)] {
        let problem = Problem::new(chain(300, factor, 0.0, false), Penalty::default()).unwrap();
        let [alone, shared] =
            [1, 5].map(|team| solve(&problem, &[0.5, 0.42], storage, team).proven.unwrap());
        assert_eq!((alone.0.values, alone.1.gap), (shared.0.values, shared.1.gap));
    }
}
