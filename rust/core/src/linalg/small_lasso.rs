//! A lasso on a principal submatrix, with known signs, improved from a good start in single
//! precision.
//!
//! It minimises `½ βᵀVβ − targetsᵀβ` over the β that have the given signs or are zero, by
//! conjugate gradients on the variables that are free to move. A few steps on the gathered
//! submatrix, at k² each, cost less than one factorisation.

use super::simd::{Lanes, Real, dispatch};
use super::{Matrix, kernels};

const LANES: usize = f32::LANES;
type Pack = [f32; LANES];
/// Where steps gain slowly so do sweeps, and a precise row is wasted. Each step therefore loosens the
/// reduction by this factor, up to a limit.
const LOOSENING: f32 = 1.5;
const LOOSEST: f32 = 1e-2;
/// After so many rounds variables may only leave, so that an ill-conditioned row cannot cycle. Those
/// that should have joined wait for the next call.
const OPEN_ROUNDS: usize = 3;

/// How far to cut `Σ residual_i² / V_ii`.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// To about this share of what it was,
    pub reduction: f32,
    /// or to this much for each variable.
    pub floor: f32,
    pub most_products: usize,
}

pub(super) struct Goal {
    now: f32,
    loosest: f32,
    floor: f32,
}

impl Accuracy {
    #[inline(always)]
    pub(super) fn goal(self, norm: f32, variables: usize) -> Goal {
        let [now, loosest] =
            [self.reduction, self.reduction.max(LOOSEST)].map(|share| norm * share);
        Goal { now, loosest, floor: self.floor * variables as f32 }
    }
}

impl Goal {
    #[inline(always)]
    pub fn is_met(&self, norm: f32) -> bool {
        (norm <= self.now) | self.is_noise(norm)
    }

    #[inline(always)]
    pub fn is_noise(&self, norm: f32) -> bool {
        norm <= self.floor
    }

    #[inline(always)]
    pub fn loosen(&mut self) {
        let loosened = LOOSENING * self.now;
        self.now = if loosened < self.loosest { loosened } else { self.loosest };
    }
}

/// A symmetric matrix that entries can be gathered from.
pub trait Symmetric {
    /// Gives entry `(i, j)` for each `j`.
    fn line(&self, i: usize) -> impl Fn(usize) -> f32 + Copy;
}

impl Symmetric for Matrix<f32> {
    #[inline(always)]
    fn line(&self, i: usize) -> impl Fn(usize) -> f32 + Copy {
        let row = self.row(i);
        move |j| row[j]
    }
}

#[derive(Default)]
pub struct SmallLasso {
    /// These four are padded with zeros.
    pub beta: Vec<f32>,
    pub targets: Vec<f32>,
    signs: Vec<f32>,
    reciprocals: Vec<f32>,
    /// The number of variables, with the padding.
    length: usize,
    /// The submatrix in strips of `LANES` rows, each with a pack for every column.
    strips: Vec<Pack>,
    /// The residual; the preconditioner, zero for a variable that is held at zero; the direction;
    /// and its image.
    vectors: Vec<Pack>,
}

impl SmallLasso {
    /// Takes each variable's start, target, sign, and the reciprocal of its diagonal entry. With a
    /// sign of zero it may take either.
    #[inline]
    pub fn set_up(&mut self, variables: impl ExactSizeIterator<Item = [f32; 4]>) {
        let length = variables.len().next_multiple_of(LANES);
        let Self { beta, targets, signs, reciprocals, .. } = self;
        #[inline(always)]
        fn padded(x: &mut Vec<f32>, length: usize) -> &mut [f32] {
            x.resize(length.max(x.len()), 0.0);
            f32::packs_mut(&mut x[..length]).last_mut().into_iter().for_each(|last| last.fill(0.0));
            &mut x[..length]
        }
        let (beta, targets) = (padded(beta, length), padded(targets, length));
        let (signs, reciprocals) = (padded(signs, length), padded(reciprocals, length));
        for (k, variable) in (0..length).zip(variables) {
            [beta[k], targets[k], signs[k], reciprocals[k]] = variable;
        }
        self.length = length;
    }

    /// `βᵀVβ`, once it is solved.
    pub fn explained(&self) -> f32 {
        kernels::dot(&self.beta[..self.length], &self.targets[..self.length])
    }

    /// Returns the products with the submatrix that it took, or `None` if it did not reach the `accuracy`.
    pub fn improve(
        &mut self,
        v: &impl Symmetric,
        variables: &[u32],
        accuracy: Accuracy,
    ) -> Option<usize> {
        if variables.is_empty() {
            return Some(0);
        }
        let packs = self.length / LANES;
        self.vectors.resize(self.vectors.len().max(4 * packs), [0.0; LANES]);
        self.strips.resize(self.strips.len().max(packs * self.length), [0.0; LANES]);
        dispatch!(f32, |lanes| {
            gather(lanes, &mut self.strips, v, variables);
            self.descend(lanes, variables.len(), accuracy)
        })
    }

    #[inline(always)]
    fn descend<L: Lanes<f32>>(
        &mut self,
        lanes: L,
        count: usize,
        accuracy: Accuracy,
    ) -> Option<usize> {
        let packs = self.length / LANES;
        let beta = &mut f32::packs_mut(&mut self.beta)[..packs];
        let targets = &f32::packs(&self.targets)[..packs];
        let signs = &f32::packs(&self.signs)[..packs];
        let reciprocals = &f32::packs(&self.reciprocals)[..packs];
        let (residual, rest) = self.vectors.split_at_mut(packs);
        let (free, rest) = rest.split_at_mut(packs);
        let (direction, rest) = rest.split_at_mut(packs);
        let image = &mut rest[..packs];
        let (mut goal, mut products, mut rounds) = (None, 0, 0);
        loop {
            rounds += 1;
            let may_join = rounds <= OPEN_ROUNDS;
            multiply(lanes, image, &self.strips, beta, count);
            products += 1;
            let mut squares = lanes.zero();
            for (q, &target) in targets.iter().enumerate() {
                let r = lanes.sub(lanes.load(target), lanes.load(image[q]));
                let (pull, own, sign, mut scale) =
                    (lanes.store(r), beta[q], signs[q], reciprocals[q]);
                for t in 0..LANES {
                    let moves = (own[t] != 0.0) | (may_join & (pull[t] * sign[t] >= 0.0));
                    scale[t] = if moves { scale[t] } else { 0.0 };
                }
                (residual[q], free[q]) = (pull, scale);
                let z = lanes.mul(r, lanes.load(free[q]));
                (direction[q], squares) = (lanes.store(z), lanes.plus_product(squares, r, z));
            }
            let mut norm = lanes.sum(squares);
            let goal = goal.get_or_insert(accuracy.goal(norm, count));
            if goal.is_met(norm) {
                return Some(products);
            }
            loop {
                multiply(lanes, image, &self.strips, direction, count);
                products += 1;
                let mut curvature = lanes.zero();
                for (&d, &y) in direction.iter().zip(&*image) {
                    curvature = lanes.plus_product(curvature, lanes.load(d), lanes.load(y));
                }
                let step = norm / lanes.sum(curvature);
                if products > accuracy.most_products || !(step > 0.0 && step < f32::INFINITY) {
                    return None;
                }
                let (step, mut squares) = (lanes.splat(step), lanes.zero());
                for q in 0..packs {
                    let (b, d) = (lanes.load(beta[q]), lanes.load(direction[q]));
                    let (r, y) = (lanes.load(residual[q]), lanes.load(image[q]));
                    let r = lanes.minus_product(r, step, y);
                    beta[q] = lanes.store(lanes.plus_product(b, step, d));
                    residual[q] = lanes.store(r);
                    squares = lanes.plus_product(squares, r, lanes.mul(r, lanes.load(free[q])));
                }
                let last = std::mem::replace(&mut norm, lanes.sum(squares));
                goal.loosen();
                if goal.is_met(norm) {
                    break;
                }
                let memory = lanes.splat(norm / last);
                for q in 0..packs {
                    let r = lanes.mul(lanes.load(residual[q]), lanes.load(free[q]));
                    direction[q] =
                        lanes.store(lanes.plus_product(r, memory, lanes.load(direction[q])));
                }
            }
            // It is done unless a variable changed sign, or one that was held wants to move.
            let (mut unsettled, zero) = (0, lanes.zero());
            for q in 0..packs {
                let sign = lanes.load(signs[q]);
                let mut crossed = lanes.exceeds(zero, lanes.mul(lanes.load(beta[q]), sign));
                let pulled = lanes.exceeds(lanes.mul(lanes.load(residual[q]), sign), zero);
                let waiting = pulled & !lanes.differ(lanes.load(free[q]), zero);
                unsettled |= crossed | if rounds < OPEN_ROUNDS { waiting } else { 0 };
                while crossed != 0 {
                    beta[q][crossed.trailing_zeros() as usize % LANES] = 0.0;
                    crossed &= crossed - 1;
                }
            }
            if unsettled == 0 {
                return Some(products);
            }
        }
    }
}

/// Reads the lower triangle, and transposes it for the rest. Missing rows of the last strip repeat
/// the last variable's.
#[inline(always)]
fn gather<L: Lanes<f32>>(lanes: L, strips: &mut [Pack], v: &impl Symmetric, variables: &[u32]) {
    let packs = variables.len().div_ceil(LANES);
    for (r, chosen) in variables.chunks(LANES).enumerate() {
        let mut rows = [v.line(chosen[0] as usize); LANES];
        for t in 1..LANES {
            rows[t] = v.line(chosen[t.min(chosen.len() - 1)] as usize);
        }
        let strip = &mut strips[r * packs * LANES..][..(r + 1) * LANES];
        for (entry, &j) in strip.iter_mut().zip(variables) {
            let mut column = [0.0; LANES];
            for t in 0..LANES {
                column[t] = rows[t](j as usize);
            }
            // The sum makes the compiler build a vector, and store once in place of eight times.
            *entry = lanes.store(lanes.add(lanes.load(column), lanes.zero()));
        }
    }
    let (squares, _) = pulp::as_arrays_mut::<LANES, _>(strips);
    for r in 1..packs {
        for c in 0..r {
            squares[c * packs + r] = lanes.transpose(&squares[r * packs + c]);
        }
    }
}

/// `out = Vx`, for an `x` that is zero after its first `count` entries.
#[inline(always)]
fn multiply<L: Lanes<f32>>(lanes: L, out: &mut [Pack], strips: &[Pack], x: &[Pack], count: usize) {
    let pairs = &pulp::as_arrays(x.as_flattened()).0[..count.div_ceil(2)];
    let done = multiply_strips::<L, 4>(lanes, out, strips, pairs, 0);
    let done = multiply_strips::<L, 2>(lanes, out, strips, pairs, done);
    multiply_strips::<L, 1>(lanes, out, strips, pairs, done);
}

/// Does the strips from `done` on in groups of `N`, and returns where it stopped. Even and odd
/// columns have sums of their own, so that more additions overlap.
#[inline(always)]
fn multiply_strips<L: Lanes<f32>, const N: usize>(
    lanes: L,
    out: &mut [Pack],
    strips: &[Pack],
    pairs: &[[f32; 2]],
    mut done: usize,
) -> usize {
    while done + N <= out.len() {
        let mut group: [&[[Pack; 2]]; N] = [&[]; N];
        for n in 0..N {
            group[n] = &pulp::as_arrays(&strips[(done + n) * out.len() * LANES..]).0[..pairs.len()];
        }
        let mut sums = [[lanes.zero(); 2]; N];
        for (c, pair) in pairs.iter().enumerate() {
            for half in 0..2 {
                let factor = lanes.splat(pair[half]);
                for n in 0..N {
                    let column = lanes.load(group[n][c][half]);
                    sums[n][half] = lanes.plus_product(sums[n][half], factor, column);
                }
            }
        }
        for n in 0..N {
            out[done + n] = lanes.store(lanes.add(sums[n][0], sums[n][1]));
        }
        done += N;
    }
    done
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::simd::on_every_instruction_set;
    use crate::testing::{definite_matrix, noise_matrix, single};

    /// Solves for every third variable, from a start of the right signs and the wrong values.
    fn solve(lasso: &mut SmallLasso, v: &Matrix, count: usize, most: usize) -> Option<usize> {
        let (noise, variables) = (noise_matrix(v.rows(), 7), (0..count).map(|k| 3 * k));
        lasso.set_up(variables.clone().map(|i| {
            let sign = noise[(0, i)].signum();
            [sign * (i % 2) as f64, noise[(1, i)], sign, v[(i, i)].recip()].map(|x| x as f32)
        }));
        let variables: Vec<u32> = variables.map(|i| i as u32).collect();
        let accuracy =
            Accuracy { reduction: 0.0, floor: 1e-11 / count as f32, most_products: most };
        (0..5).map(|_| lasso.improve(&single(v), &variables, accuracy)).sum()
    }

    #[test]
    fn meets_the_optimality_conditions() {
        on_every_instruction_set(|| {
            let (v, mut lasso) = (definite_matrix(180, 2), SmallLasso::default());
            for count in [59, 1, 0, 8, 9, 24, 33] {
                assert!(solve(&mut lasso, &v, count, 200).is_some());
                for k in 0..count {
                    let terms = (0..count).map(|l| v[(3 * k, 3 * l)] * f64::from(lasso.beta[l]));
                    let pull = (lasso.targets[k] - terms.sum::<f64>() as f32) * lasso.signs[k];
                    let size = lasso.beta[k] * lasso.signs[k];
                    assert!(size >= 0.0 && pull < 1e-5 && (size == 0.0 || pull > -1e-5));
                }
            }
        });
    }

    #[test]
    fn gives_up_when_its_products_run_out() {
        assert_eq!(solve(&mut SmallLasso::default(), &definite_matrix(180, 2), 59, 3), None);
    }
}
