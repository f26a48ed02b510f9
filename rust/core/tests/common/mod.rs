//! Random problems, and a check of their solutions that shares no code with the solver.

use std::ops::Range;

use covpath::ndarray::{Array1, Array2};
use covpath::{Covariance, Names, Penalty, Problem, Solution, Status};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

#[derive(Clone, Debug)]
pub struct Case {
    pub s: Array2<f64>,
    /// Infinite for a forced zero, and zero on a free diagonal.
    pub weights: Array2<f64>,
    /// Whether they are given as pair weights.
    pub is_listed: bool,
    pub rhos: Vec<f64>,
    /// Whether a solution is known to exist at every positive penalty.
    pub is_solvable: bool,
}

impl Case {
    /// Varies size, rank, conditioning, definiteness, scale, weights, zeros and the grid.
    pub fn random(seed: u64) -> Self {
        // The rare large ones reach the threads and the conjugate gradients of dense rows.
        Self::sized(seed, |draw| match draw {
            0 => 64..90,
            1..10 => 13..22,
            _ => 1..13,
        })
    }

    /// `sizes` turns a draw below 200 into a range for the number of variables.
    pub fn sized(seed: u64, sizes: impl Fn(i32) -> Range<usize>) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let sizes = sizes(rng.random_range(0..200));
        let p = rng.random_range(sizes);
        let mut s = correlation(p, rng);
        let is_indefinite = rng.random_bool(0.15);
        let (noise, heavy) = (rng.random_range(0.0..0.6), rng.random_bool(0.3));
        let (zeros, unpenalised) = (rng.random_bool(0.3), rng.random_bool(0.1));
        let mut weights = Array2::ones((p, p));
        for (i, j) in (0..p).flat_map(|i| (0..i).map(move |j| (i, j))) {
            s[(i, j)] += if is_indefinite { noise * rng.random_range(-1.0..1.0) } else { 0.0 };
            weights[(i, j)] = match () {
                () if zeros && rng.random_bool(0.2) => f64::INFINITY,
                () if unpenalised && rng.random_bool(0.2) => 0.0,
                () if heavy => 10f64.powf(rng.random_range(-1.0..1.0)),
                () => 1.0,
            };
            (s[(j, i)], weights[(j, i)]) = (s[(i, j)], weights[(i, j)]);
        }
        let is_free = rng.random_bool(0.5);
        weights.diag_mut().fill(if is_free { 0.0 } else { 1.0 });

        let unit = 10f64.powi(rng.random_range(-12..=12));
        let spread = [0.0, 0.0, 1.0, 2.5][rng.random_range(0..4)];
        let scales: Vec<f64> =
            (0..p).map(|_| 10f64.powf(spread * rng.random_range(-1.0..0.0))).collect();
        s.indexed_iter_mut().for_each(|((i, j), x)| *x *= unit * (scales[i] * scales[j]));
        let depth = rng.random_range(0.5..4.0);
        let mut rhos: Vec<f64> = (0..rng.random_range(1..7))
            .map(|_| unit * 10f64.powf(-depth * rng.random::<f64>()))
            .collect();
        rhos.extend(rng.random_bool(0.1).then_some(0.0));
        let is_solvable = !(is_indefinite || is_free && unpenalised);
        Self { s, weights, is_listed: rng.random_bool(0.5), rhos, is_solvable }
    }

    /// The same problem after a change of `size` in a few samples.
    pub fn perturbed(&self, size: f64, seed: u64) -> Self {
        let other = correlation(self.s.nrows(), &mut ChaCha8Rng::seed_from_u64(!seed));
        let mixed = |(i, j)| {
            let scale = self.s[(i, i)].sqrt() * self.s[(j, j)].sqrt();
            (1.0 - size) * self.s[(i, j)] + size * other[(i, j)] * scale
        };
        Self { s: Array2::from_shape_fn(self.s.dim(), mixed), ..self.clone() }
    }

    /// The same matrix with new pair weights, as a concave penalty would set them after this
    /// solution: mostly below 1 on its edges, and sometimes above 1 anywhere.
    pub fn reweighted(&self, solution: &Solution, seed: u64) -> Self {
        let (rng, mut weights) = (&mut ChaCha8Rng::seed_from_u64(!seed), self.weights.clone());
        let x = solution.precision.as_ref().map_or(Array2::eye(self.s.nrows()), |x| x.to_dense());
        let (frees, step) = (rng.random_bool(0.5), [0.01, 0.3, 1.0][rng.random_range(0..3)]);
        for (i, j) in (0..x.nrows()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            weights[(i, j)] = match rng.random_range(0..40) {
                0 => [3.0, 1e3, 1e200, f64::INFINITY][rng.random_range(0..4)],
                _ if x[(i, j)] == 0.0 => weights[(i, j)],
                1..10 if frees => 0.0,
                _ => weights[(i, j)] * (1.0 - step * rng.random_range(0.0..0.99)),
            };
            weights[(j, i)] = weights[(i, j)];
        }
        let is_solvable = self.is_solvable && !(frees && weights[(0, 0)] == 0.0);
        Self { weights, is_listed: true, rhos: vec![solution.rho], is_solvable, s: self.s.clone() }
    }

    pub fn problem(&self) -> Problem {
        let mut penalty = Penalty::default();
        penalty.penalize_diagonal = self.weights[(0, 0)] > 0.0;
        let pairs = || self.weights.indexed_iter().filter(|((i, j), _)| i < j);
        if self.is_listed {
            let listed = pairs().filter(|pair| *pair.1 != 1.0);
            penalty.pair_weights = listed.map(|((i, j), &weight)| (i, j, weight)).collect();
        } else if pairs().all(|(_, &weight)| weight == 1.0 || weight.is_infinite()) {
            penalty.zeros =
                pairs().filter(|pair| pair.1.is_infinite()).map(|pair| pair.0).collect();
        } else {
            penalty.weights = Some(self.weights.clone());
        }
        Problem::new(Covariance::new(self.s.clone(), Names::default()).unwrap(), penalty).unwrap()
    }

    fn radius(&self, place: (usize, usize), rho: f64) -> f64 {
        if self.weights[place].is_finite() { rho * self.weights[place] } else { f64::INFINITY }
    }

    /// Checks that a solution's objective is right, and that its status is honest. Returns the
    /// rounding error to allow when its objective is compared with another.
    pub fn check(&self, solution: &Solution, tol: f64) -> f64 {
        let (p, rho) = (self.s.nrows(), solution.rho);
        assert!(!solution.objective.is_nan() && solution.gap >= 0.0);
        assert_eq!(solution.status == Status::Converged, solution.gap <= tol * p as f64);
        let Some(precision) = &solution.precision else {
            assert_eq!(solution.status, Status::Infeasible);
            assert!(!(self.is_solvable && rho > 0.0), "a solution exists at rho = {rho}");
            return 0.0;
        };
        let x = precision.to_dense();
        let (log_det, inverse) = invert(&x).expect("the precision is positive definite");
        let terms = || x.indexed_iter().filter(|(_, x)| **x != 0.0);
        let linear: f64 =
            terms().map(|(at, x)| self.s[at] * x + self.radius(at, rho) * x.abs()).sum();
        let size: f64 = terms().map(|(at, x)| (self.s[at] * x).abs()).sum();
        let rounding = 1e-14 * (size + log_det.abs() + p as f64) * p as f64;
        let objective = linear - log_det;
        assert!(
            (objective - solution.objective).abs() <= rounding,
            "{objective} reported as {}",
            solution.objective
        );

        // This dual point costs p⁶ and squares the condition number. Beyond its reach, the
        // agreement of independent fits within their gaps is the check.
        if solution.status == Status::Converged && p < 22 && size < 1e5 {
            let gap = objective - self.dual(&x, &inverse, rho) - p as f64;
            let allowed = 2.0 * solution.gap + rounding;
            assert!(-rounding <= gap && gap <= allowed, "gap {gap}, reported {}", solution.gap);
        }
        rounding
    }

    /// The log determinant of the point of the box nearest to `w = X⁻¹` in the metric of X, with
    /// the support on the edge. Other entries are held there for as long as they push against it.
    fn dual(&self, x: &Array2<f64>, w: &Array2<f64>, rho: f64) -> f64 {
        let upper = || (0..x.nrows()).flat_map(|j| (0..=j).map(move |i| (i, j)));
        let edge = |at, side: f64| self.s[at] + self.radius(at, rho).copysign(side);
        let clip = |at, u: f64| {
            if x[at] == 0.0 { u.clamp(edge(at, -1.0), edge(at, 1.0)) } else { edge(at, x[at]) }
        };
        let mut held: Vec<_> = upper().filter(|&at| x[at] != 0.0).map(|at| (at, x[at])).collect();
        let value = |u: &Array2<f64>| {
            let inside =
                Array2::from_shape_fn(x.dim(), |(i, j)| clip((i, j), u[(i.min(j), i.max(j))]));
            invert(&inside).map_or(f64::NEG_INFINITY, |found| found.0)
        };
        let mut best = value(w);
        for _ in 0..50 {
            let entry = |(a, b): (usize, usize)| {
                let (((i, j), _), ((k, l), _)) = (held[a], held[b]);
                w[(i, k)] * w[(j, l)] + w[(i, l)] * w[(j, k)]
            };
            let Some((_, inverse)) =
                invert(&Array2::from_shape_fn((held.len(), held.len()), entry))
            else {
                break;
            };
            let misses = Array1::from_iter(held.iter().map(|&(at, side)| edge(at, side) - w[at]));
            let (mut step, forces) = (Array2::zeros(x.dim()), inverse.dot(&misses));
            held.iter().zip(&forces).for_each(|(&(at, _), &force)| step[at] = force);
            let u = w + w.dot(&(&step + &step.t())).dot(w);
            best = best.max(value(&u));
            let leaving =
                upper().find(|&at| clip(at, u[at]) != u[at] && held.iter().all(|h| h.0 != at));
            let slack = |&(at, side): &((usize, usize), f64)| x[at] == 0.0 && step[at] * side > 0.0;
            match (held.iter().position(slack), leaving) {
                (Some(k), _) => _ = held.remove(k),
                (None, Some(at)) => held.push((at, u[at] - self.s[at])),
                (None, None) => break,
            }
        }
        best
    }
}

/// A sample correlation: often singular, with strong factors or repeated columns.
fn correlation(p: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let n =
        if rng.random_bool(0.4) { rng.random_range(1..=p) } else { rng.random_range(p..=5 * p) };
    let (factors, noise) =
        (rng.random_range(0..4), 10f64.powf(-rng.random_range(0.0..1.6f64).powi(2)));
    let mut uniform = |shape| Array2::from_shape_simple_fn(shape, || rng.random_range(-1.0..1.0));
    let mut data: Array2<f64> =
        uniform((p, factors)).dot(&uniform((factors, n))) + noise * uniform((p, n));
    if rng.random_bool(0.1) {
        let copy = data.row(0).to_owned();
        data.row_mut(p - 1).assign(&copy);
    }
    let norms: Vec<f64> = data.outer_iter().map(|row| row.dot(&row).sqrt()).collect();
    Array2::from_shape_fn((p, p), |(i, j)| data.row(i).dot(&data.row(j)) / (norms[i] * norms[j]))
}

/// The log determinant and the inverse, by the sweep operator; `None` unless positive definite.
pub fn invert(matrix: &Array2<f64>) -> Option<(f64, Array2<f64>)> {
    let (mut a, mut log_det) = (matrix.clone(), 0.0);
    for k in 0..a.nrows() {
        let (pivot, column) = (a[(k, k)], a.column(k).to_owned());
        if pivot <= 0.0 || pivot.is_nan() {
            return None;
        }
        log_det += pivot.ln();
        a.indexed_iter_mut().for_each(|((i, j), x)| *x -= column[i] * column[j] / pivot);
        a.row_mut(k).assign(&(&column / pivot));
        a.column_mut(k).assign(&(&column / pivot));
        a[(k, k)] = -1.0 / pivot;
    }
    Some((log_det, -a))
}
