//! Proven bounds on the solutions of a small problem along a grid, at a fraction of their cost.
//!
//! The grid is cut into runs that advance side by side, one in each vector lane. At each step
//! a few sweeps of plain coordinate descent, from the secant, give a primal X and a dual W. Their
//! gap g proves, by self-concordance, that the solution is within `δ / (1 − δ)` of X in X's own
//! norm, where `δ = g + √(g² + 2g)`.

use super::runs::Runs;
use crate::input::Problem;
use crate::linalg::kernels::sum_of_logs;
use crate::linalg::lines::{Doubles, Lines, OnLines, Singles, on_lines};
use crate::runtime::{Halt, Job};
use crate::solve::distance;

/// For the first step and for a later one. With more, the solver itself is as quick.
const MOST_SWEEPS: [usize; 2] = [24, 12];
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
    on_lines(Attempt(problem, rhos, job))
}

struct Attempt<'a, 'm>(&'a Problem, &'a [f64], &'a Job<'m>);

impl OnLines for Attempt<'_, '_> {
    type Output = Result<Option<Vec<Bounds>>, Halt>;

    #[inline(always)]
    fn run<L: Lines>(self, zero: Singles<L>) -> Self::Output {
        let (Self(problem, rhos, job), wide) = (self, zero.widened(0));
        let steps = rhos.len().div_ceil(Singles::<L>::COUNT);
        let at = |step: usize, l: usize| rhos[(l * steps + step).min(rhos.len() - 1)];
        let mut prover = Prover::new(problem, wide);
        let (unit, mut found) = (prover.unit, vec![Bounds::default(); rhos.len()]);
        let s = prover.s.iter().map(|s| (s / unit) as f32).collect();
        let mut runs = Runs::new(s, prover.p, zero.each(|l| (at(0, l) / unit) as f32));
        for step in 0..steps {
            job.check()?;
            runs.extrapolate(zero.each(|l| {
                let [rho, last, earlier] = [0, 1, 2].map(|k| at(step.saturating_sub(k), l));
                if earlier > last { ((last - rho) / (earlier - last)).min(2.0) as f32 } else { 0.0 }
            }));
            let rho = zero.each(|l| (at(step, l) / unit) as f32);
            let diagonal_radius = rho * rho.all(prover.diagonal_weight as f32);
            if !runs.settle(rho, diagonal_radius, MOST_SWEEPS[step.min(1)]) {
                return Ok(None);
            }
            for (half, first) in [0, Doubles::<L>::COUNT].into_iter().enumerate() {
                let rho = wide.each(|l| at(step, first + l));
                prover.load(&runs.iterates, half, rho);
                let places = found.iter_mut().skip(first * steps + step).step_by(steps);
                places.zip(prover.certify(rho)).for_each(|(place, bounds)| *place = bounds);
            }
        }
        Ok(Some(found))
    }
}

/// Matrices have p rows, padded with zeros to `width`.
struct Prover<L: Lines> {
    p: usize,
    width: usize,
    s: Vec<f64>,
    /// What the runs' S is divided by.
    unit: f64,
    /// 1 if the diagonal is penalised, and else 0.
    diagonal_weight: f64,
    w: Vec<Doubles<L>>,
    /// Each row's lasso coefficients.
    beta: Vec<Doubles<L>>,
    x: Vec<Doubles<L>>,
    factors: [Vec<Doubles<L>>; 2],
}

impl<L: Lines> Prover<L> {
    #[inline(always)]
    fn new(problem: &Problem, zero: Doubles<L>) -> Self {
        let (p, width) = (problem.size(), problem.size().next_multiple_of(4));
        let entry = |i, j| if j < p { problem.cov.entry(i, j) } else { 0.0 };
        let s: Vec<f64> = (0..p * width).map(|k| entry(k / width, k % width)).collect();
        let unit = problem.cov.variances.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let [w, beta, x, factors @ ..] = [(); 5].map(|()| vec![zero; p * width]);
        Self {
            p,
            width,
            s,
            unit,
            diagonal_weight: problem.diagonal_radius(0, 1.0),
            w,
            beta,
            x,
            factors,
        }
    }

    /// Takes one `half` of the runs, and puts W exactly in its box.
    #[inline(always)]
    fn load(&mut self, iterates: &[Singles<L>], half: usize, rho: Doubles<L>) {
        let (w, beta) = iterates.split_at(self.width * self.width);
        for ((wide, w), &s) in self.w.iter_mut().zip(w).zip(&self.s) {
            *wide =
                (w.widened(half) * rho.all(self.unit)).clamp(rho.all(s) - rho, rho.all(s) + rho);
        }
        for (wide, beta) in self.beta.iter_mut().zip(beta) {
            *wide = beta.widened(half);
        }
        for k in (0..self.p).map(|i| i * self.width + i) {
            self.w[k] = rho.all(self.s[k]) + rho * rho.all(self.diagonal_weight);
        }
    }

    #[inline(always)]
    fn certify(&mut self, rho: Doubles<L>) -> Vec<Bounds> {
        let (p, width, zero, half) = (self.p, self.width, rho.all(0.0), rho.all(0.5));
        let Self { w, beta, x, factors, .. } = self;
        let mut diagonal = Vec::with_capacity(p);
        for (i, (w, beta)) in w.chunks(width).zip(beta.chunks(width)).enumerate() {
            diagonal.push((w[i] - dot(w, beta)).recip());
        }
        let [mut trace, mut norm, mut spectral] = [zero; 3];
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
        let dual = log_det(w, p, factors) + rho.all(size);
        let gap = (trace + rho * norm - log_det(x, p, factors) - dual).abs() + rho.all(rounding);
        let radius = rho.each(|l| {
            let delta = distance(gap.line()[l]);
            if delta < 1.0 { delta / (1.0 - delta) } else { f64::NAN }
        });
        // Within that radius, entry (i, j) moves by at most `radius √((X_ii X_jj + X_ij²) / 2)`.
        let (mut least, mut likely) = (zero, zero);
        for (i, &own) in diagonal.iter().enumerate() {
            for (&entry, &other) in x[i * width..][..i].iter().zip(&diagonal) {
                let reach = half * radius * radius * (own * other + entry * entry);
                least = least + indicator(entry * entry - reach);
                likely = likely + indicator(entry.abs());
            }
        }
        // The penalty term is `⟨W − S, X⟩` at the solution, where `‖W − S‖ ≤ ρ p`.
        let penalty = rho * (norm + radius * spectral * rho.all(size));
        let bounds = |l| Bounds {
            least_objective: dual.line()[l] - rounding,
            most_penalty: penalty.line()[l],
            least_edges: least.line()[l] as usize,
            likely_edges: likely.line()[l] as usize,
        };
        (0..Doubles::<L>::COUNT).map(bounds).collect()
    }
}

/// 1 where it is positive, and else 0.
#[inline(always)]
fn indicator<L: Lines>(x: Doubles<L>) -> Doubles<L> {
    (x * x.all(f64::MAX)).clamp(x.all(0.0), x.all(1.0))
}

/// The lengths are positive multiples of four.
#[inline(always)]
fn dot<L: Lines>(a: &[Doubles<L>], b: &[Doubles<L>]) -> Doubles<L> {
    let mut sums = [a[0].all(0.0); 4];
    for (a, b) in a.chunks_exact(4).zip(b.chunks_exact(4)) {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = sum.plus_product(a[k], b[k]);
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// From `L D Lᵀ`; not finite unless the matrix is positive definite. The two `factors` take L and
/// `LD` below their diagonals, and must be zero elsewhere.
#[inline(always)]
fn log_det<L: Lines>(
    matrix: &[Doubles<L>],
    p: usize,
    [unit, scaled]: &mut [Vec<Doubles<L>>; 2],
) -> Doubles<L> {
    let (width, zero) = (matrix.len() / p, matrix[0].all(0.0));
    let mut pivots = Vec::with_capacity(p);
    unit.fill(zero);
    for j in 0..p {
        let (known, mut inverse) = (j.max(1).next_multiple_of(4), zero);
        for i in j..p {
            let sum = dot(&unit[i * width..][..known], &scaled[j * width..][..known]);
            let rest = matrix[i * width + j] - sum;
            if i == j {
                inverse = rest.recip();
                pivots.push(rest);
            } else {
                (unit[i * width + j], scaled[i * width + j]) = (rest * inverse, rest);
            }
        }
    }
    let positive = |pivot: f64| if pivot > 0.0 { pivot } else { f64::NAN };
    zero.each(|l| sum_of_logs(pivots.iter().map(|pivot| positive(pivot.line()[l]))))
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
