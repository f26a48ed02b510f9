//! Proven bounds on the solutions of a small problem along a grid, at a fraction of their cost.
//!
//! The grid is cut into runs that advance side by side, one in each vector lane. At each step
//! a few sweeps of plain coordinate descent, from the secant, give a primal X and a dual W. Their
//! gap g proves, by self-concordance, that the solution is within `δ / (1 − δ)` of X in X's own
//! norm, where `δ = g + √(g² + 2g)`. Such sweeps converge only if the variables are far from
//! collinear, and the attempt ends as soon as they do not.

use pulp::Simd;

use super::lanes::Lanes;
use crate::input::Problem;
use crate::runtime::{Halt, Job};
use crate::solve::distance;

/// The sweeps of a step end at this squared change of the coefficients, for each variable.
const SETTLED: f64 = 3e-7;
/// For the first step and for a later one. With more, the solver itself is as quick.
const MOST_SWEEPS: [usize; 2] = [24, 12];
/// From the fourth sweep on, one that leaves this share of the last one's change ends the attempt.
const TOO_SLOW: f64 = 0.9;
/// What rounding may hide of a gap, for each variable.
const ROUNDING: f64 = 1e-11;

/// What is known of the solution at one penalty. The bounds are void if they are NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub least_objective: f64,
    /// On the objective's term `ρ ‖X‖₁`.
    pub most_penalty: f64,
    pub least_edges: usize,
    /// No bound: the edges of the approximation.
    pub likely_edges: usize,
}

/// `rhos` must be positive and fall, and the problem have neither weights nor zeros.
pub fn along(problem: &Problem, rhos: &[f64], job: &Job) -> Result<Option<Vec<Bounds>>, Halt> {
    pulp::Arch::new().dispatch(Attempt(problem, rhos, job))
}

struct Attempt<'a, 'm>(&'a Problem, &'a [f64], &'a Job<'m>);

impl pulp::WithSimd for Attempt<'_, '_> {
    type Output = Result<Option<Vec<Bounds>>, Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (Self(problem, rhos, job), zero) = (self, Lanes::zero(simd));
        let steps = rhos.len().div_ceil(Lanes::<S>::COUNT);
        let at = |step: usize, l: usize| rhos[(l * steps + step).min(rhos.len() - 1)];
        let mut runs = Runs::new(problem, zero.each(|l| at(0, l)));
        let (mut before, mut found) = (runs.iterates.clone(), vec![Bounds::default(); rhos.len()]);
        for step in 0..steps {
            job.check()?;
            let reach = zero.each(|l| {
                let [rho, last, earlier] = [0, 1, 2].map(|k| at(step.saturating_sub(k), l));
                if earlier > last { ((last - rho) / (earlier - last)).min(2.0) } else { 0.0 }
            });
            for (now, old) in runs.iterates.iter_mut().zip(&mut before) {
                (*now, *old) = (*now + reach * (*now - *old), *now);
            }
            let rho = zero.each(|l| at(step, l));
            if !runs.settle(rho, MOST_SWEEPS[step.min(1)]) {
                return Ok(None);
            }
            let places = found.iter_mut().skip(step).step_by(steps);
            places.zip(runs.certify(rho)).for_each(|(place, bounds)| *place = bounds);
        }
        Ok(Some(found))
    }
}

/// Matrices have p rows, padded with zeros to `width`.
struct Runs<S: Simd> {
    p: usize,
    width: usize,
    s: Vec<f64>,
    /// 1 if the diagonal is penalised, and else 0.
    diagonal_weight: f64,
    /// W, and below it each row's lasso coefficients.
    iterates: Vec<Lanes<S>>,
}

impl<S: Simd> Runs<S> {
    /// W starts as S, shrunk towards its diagonal as far as the box allows.
    #[inline(always)]
    fn new(problem: &Problem, rho: Lanes<S>) -> Self {
        let (p, width) = (problem.size(), problem.size().next_multiple_of(4));
        let entry = |i, j| if j < p { problem.cov.entry(i, j) } else { 0.0 };
        let s: Vec<f64> = (0..p * width).map(|k| entry(k / width, k % width)).collect();
        let largest = (0..p).flat_map(|i| &s[i * width..][..i]).fold(0.0, |a, x| x.abs().max(a));
        let share = rho.each(|l| (1.0 - rho.lane(l) / largest).max(0.0));
        let mut iterates = vec![rho.all(0.0); 2 * p * width];
        for (w, &s) in iterates.iter_mut().zip(&s) {
            *w = share * rho.all(s);
        }
        Self { p, width, s, diagonal_weight: problem.diagonal_radius(0, 1.0), iterates }
    }

    #[inline(always)]
    fn settle(&mut self, rho: Lanes<S>, most_sweeps: usize) -> bool {
        for k in (0..self.p).map(|i| i * self.width + i) {
            self.iterates[k] = rho.all(self.s[k]) + rho * rho.all(self.diagonal_weight);
        }
        let (lanes, mut last) = (Lanes::<S>::COUNT, f64::INFINITY);
        for sweep in 0..most_sweeps {
            let changes = self.sweep(rho);
            let change: f64 = (0..lanes).map(|l| changes.lane(l)).sum();
            if change <= SETTLED * (lanes * self.p) as f64 {
                return true;
            }
            if !change.is_finite() || (sweep >= 3 && change > TOO_SLOW * last) {
                break;
            }
            last = change;
        }
        false
    }

    /// One pass over each row's lasso. Each entry of W takes the value that its coefficient has
    /// just given it, which lies in the box.
    #[inline(always)]
    fn sweep(&mut self, rho: Lanes<S>) -> Lanes<S> {
        let (p, width, zero) = (self.p, self.width, rho.all(0.0));
        let (w, coefficients) = self.iterates.split_at_mut(p * width);
        let (mut inverse, mut change, low) = (vec![zero; p], zero, zero - rho);
        for (k, inverse) in inverse.iter_mut().enumerate() {
            *inverse = rho.all(1.0) / w[k * width + k];
        }
        for (j, beta) in coefficients.chunks_exact_mut(width).enumerate() {
            let s = &self.s[j * width..][..width];
            // Four products are formed at once, and kept up to date, so that none waits for another.
            for first in (0..p).step_by(4) {
                let rows = [0, 1, 2, 3].map(|a| (first + a).min(p - 1) * width);
                let mut fitted = Lanes::dots(rows.map(|start| &w[start..][..p]), &beta[..p]);
                for a in 0..4 {
                    let k = first + a;
                    if k >= p || k == j {
                        continue;
                    }
                    let (own, old) = (w[rows[a] + k], beta[k]);
                    let residual = rho.all(s[k]) + own * old - fitted[a];
                    let held = residual.clamp(low, rho);
                    let (new, entry) = ((residual - held) * inverse[k], rho.all(s[k]) - held);
                    for later in a + 1..4 {
                        fitted[later] = fitted[later] + w[rows[later] + k] * (new - old);
                    }
                    change = change + (new - old) * (new - old) * own * inverse[j];
                    (beta[k], w[rows[a] + j], w[j * width + k]) = (new, entry, entry);
                }
            }
        }
        change
    }

    #[inline(always)]
    fn certify(&self, rho: Lanes<S>) -> Vec<Bounds> {
        let (p, width, zero, half) = (self.p, self.width, rho.all(0.0), rho.all(0.5));
        let (w, beta) = self.iterates.split_at(p * width);
        let mut diagonal = Vec::with_capacity(p);
        for (i, (w, beta)) in w.chunks(width).zip(beta.chunks(width)).enumerate() {
            diagonal.push(rho.all(1.0) / (w[i] - Lanes::dot(w, beta)));
        }
        let (mut x, [mut trace, mut norm, mut spectral]) = (vec![zero; p * width], [zero; 3]);
        for (i, &own) in diagonal.iter().enumerate() {
            let mut sum = zero;
            for (j, &other) in diagonal.iter().enumerate() {
                let (k, mirrored) = (i * width + j, j * width + i);
                x[k] = if i == j {
                    own
                } else {
                    zero - half * (beta[k] * own + beta[mirrored] * other)
                };
                (sum, trace) = (sum + x[k].abs(), trace + rho.all(self.s[k]) * x[k]);
            }
            norm = norm + sum - rho.all(1.0 - self.diagonal_weight) * own;
            spectral = spectral.max(sum);
        }

        let (size, rounding) = (p as f64, ROUNDING * p as f64);
        let dual = self.log_det(w) + rho.all(size);
        let gap = (trace + rho * norm - self.log_det(&x) - dual).abs() + rho.all(rounding);
        let radius = rho.each(|l| {
            let delta = distance(gap.lane(l));
            if delta < 1.0 { delta / (1.0 - delta) } else { f64::NAN }
        });
        // Within that radius, entry (i, j) moves by at most `radius √((X_ii X_jj + X_ij²) / 2)`.
        let (mut least, mut likely) = (zero, zero);
        for (i, &own) in diagonal.iter().enumerate() {
            for (&entry, &other) in x[i * width..][..i].iter().zip(&diagonal) {
                let reach = half * radius * radius * (own * other + entry * entry);
                least = least + (entry * entry - reach).indicator();
                likely = likely + entry.abs().indicator();
            }
        }
        // The penalty term is `⟨W − S, X⟩` at the solution, where `‖W − S‖ ≤ ρ p`.
        let penalty = rho * (norm + radius * spectral * rho.all(size));
        let bounds = |l| Bounds {
            least_objective: dual.lane(l) - rounding,
            most_penalty: penalty.lane(l),
            least_edges: least.lane(l) as usize,
            likely_edges: likely.lane(l) as usize,
        };
        (0..Lanes::<S>::COUNT).map(bounds).collect()
    }

    /// From `L D Lᵀ`; not finite unless the matrix is positive definite.
    #[inline(always)]
    fn log_det(&self, matrix: &[Lanes<S>]) -> Lanes<S> {
        let (p, width, zero) = (self.p, self.width, matrix[0].all(0.0));
        let (mut unit, mut scaled, mut total) =
            (vec![zero; p * width], vec![zero; p * width], zero);
        for j in 0..p {
            let (known, mut inverse) = ((j + 1).next_multiple_of(4), zero);
            for i in j..p {
                let sum = Lanes::dot(&unit[i * width..][..known], &scaled[j * width..][..known]);
                let rest = matrix[i * width + j] - sum;
                if i == j {
                    (inverse, total) =
                        (zero.all(1.0) / rest, total + rest.each(|l| rest.lane(l).ln()));
                } else {
                    (unit[i * width + j], scaled[i * width + j]) = (rest * inverse, rest);
                }
            }
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::plain_job;
    use crate::{Covariance, Grid, Names, Penalty, Settings};

    #[test]
    fn the_bounds_hold_and_are_close() {
        for (seed, p) in [(1, 2), (2, 7), (3, 16), (4, 25)] {
            let s = crate::random_precision(p, 0.8, seed).unwrap();
            let penalty = Penalty { penalize_diagonal: seed % 2 == 0, ..Penalty::default() };
            let problem =
                Problem::new(Covariance::new(s, Names::default()).unwrap(), penalty).unwrap();
            let tight = Settings { tol: 1e-13, ..Settings::default() };
            let exact = crate::path(&problem, &Grid::default(), &tight, None).unwrap().solutions;
            let rhos: Vec<f64> = exact.iter().map(|point| point.rho).collect();
            let found = along(&problem, &rhos, &plain_job()).unwrap().unwrap();
            for (bounds, point) in found.iter().zip(&exact) {
                let penalty = point.precision.as_ref().unwrap().penalty(&problem, point.rho);
                assert!((0.0..1e-3).contains(&(point.objective - bounds.least_objective)));
                assert!((0.0..0.5).contains(&(bounds.most_penalty - penalty)));
                assert!((bounds.least_edges..bounds.least_edges + p).contains(&point.n_edges()));
            }
        }
    }
}
