//! The tangent of the solution curve, by matrix-free conjugate gradients.
//!
//! When the box moves, the barrier's optimum moves by the V with `XVX + D∘(V − B) = 0`. Here
//! `D = t/slack² + t/slack²` over both edges is how firmly the box holds an entry, and B is how
//! it would carry that entry along. As t → 0, D is infinite on the support of X and zero off it.

use crate::linalg::{Matrix, Sparse, dense, kernels};
use crate::runtime::{Halt, Job};
use crate::solve::dense::block::Block;

/// An entry held this much more firmly than `X ⊗ X` pulls on it simply follows the box.
const PINNED: f64 = 1e6;
/// The tangent is only a start, so conjugate gradients may end short of their goal.
const MOST_ITERATIONS: usize = 100;

/// How the box moves.
#[derive(Clone, Copy)]
pub enum Motion<'a> {
    /// ρ grows at unit speed.
    Penalty,
    /// S moves at this speed.
    Centre(&'a Matrix),
}

/// A solved point. `t` is zero for the active set.
pub struct Point<'a> {
    pub block: &'a Block,
    pub u: &'a Matrix,
    pub x: &'a Sparse,
    pub t: f64,
}

#[derive(Default)]
pub struct Tangent {
    /// The result, V.
    pub velocity: Matrix,
    stiffness: Matrix,
    /// The reciprocal of the operator's diagonal; zero for pinned entries.
    preconditioner: Matrix,
    residual: Matrix,
    direction: Matrix,
    image: Matrix,
    half: Matrix,
    /// The squared norm of the residual at which to stop.
    goal: f64,
}

impl Tangent {
    /// Iterates until the preconditioned residual has fallen by `reduction`, from the velocity
    /// that keeps each entry's relative place in the box. Returns the number of iterations.
    pub fn solve(
        &mut self,
        point: &Point,
        motion: Motion,
        reduction: f64,
        job: &Job,
    ) -> Result<usize, Halt> {
        self.set_up(point, motion);
        sandwich(&mut self.image, point.x, &self.velocity, &mut self.half, job)?;
        let norm = self.subtract_image(1.0);
        self.goal = norm * reduction * reduction;
        self.descend(point, norm, job)
    }

    /// Bends the tangent into the chord of a finite `step`: adds the curve's second-order term,
    /// pins the entries that would leave the box, and frees those whose precision would change
    /// sign. Returns the number of further iterations.
    pub fn bend(
        &mut self,
        point: &Point,
        motion: Motion,
        step: f64,
        job: &Job,
    ) -> Result<usize, Halt> {
        let Point { block, u, x, .. } = *point;
        // The precision will be `X − step XVX + step² XVXVX`.
        sandwich(&mut self.image, x, &self.velocity, &mut self.half, job)?;
        for first in (0..x.size()).step_by(256) {
            job.check()?;
            let (rows, all) = (first..x.size().min(first + 256), 0..x.size());
            let out = self.direction.block_mut(rows.clone(), all.clone());
            dense::multiply(out, self.image.block(rows, all), self.half.view());
        }
        x.write_dense(&mut self.half);
        for (i, j) in (0..x.size()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (entry, curvature) = (self.half[(i, j)], step * self.direction[(i, j)]);
            let (radius, drift) = match motion {
                Motion::Penalty => (block.radius(i, j) * (1.0 + step / block.rho), 0.0),
                Motion::Centre(speed) => (block.radius(i, j), speed[(i, j)]),
            };
            let offset = u[(i, j)] - block.s[(i, j)] + step * (self.velocity[(i, j)] - drift);
            let next = entry - step * (self.image[(i, j)] - curvature);
            let mut push = 0.0;
            self.residual[(i, j)] += curvature;
            if i != j && radius > 0.0 && entry * next < 0.0 {
                self.preconditioner[(i, j)] = 1.0 / (x.diagonal[i] * x.diagonal[j]);
                (self.stiffness[(i, j)], self.residual[(i, j)]) = (0.0, next / step);
            } else if entry == 0.0 && offset.abs() > radius {
                (self.preconditioner[(i, j)], self.stiffness[(i, j)]) = (0.0, 0.0);
                push = (radius.copysign(offset) - offset) / step;
            }
            self.direction[(i, j)] = push;
            self.velocity[(i, j)] += push;
        }
        let Self { velocity, stiffness, preconditioner, residual, direction, .. } = self;
        [velocity, stiffness, preconditioner, residual, direction]
            .into_iter()
            .for_each(Matrix::mirror_lower);
        sandwich(&mut self.image, x, &self.direction, &mut self.half, job)?;
        let norm = self.subtract_image(1.0);
        self.descend(point, norm, job)
    }

    /// Conjugate gradients from the present velocity, whose residual has this squared norm.
    fn descend(&mut self, point: &Point, mut norm: f64, job: &Job) -> Result<usize, Halt> {
        let (size, goal, mut memory, mut iterations) = (point.x.size(), self.goal, 0.0, 0);
        self.direction.reset(size);
        while norm > goal && iterations < MOST_ITERATIONS {
            iterations += 1;
            for i in 0..size {
                let terms = self.residual.row(i).iter().zip(self.preconditioner.row(i));
                let row = self.direction.row_mut(i).iter_mut().zip(terms);
                row.for_each(|(d, (r, m))| *d = r * m + memory * *d);
            }
            sandwich(&mut self.image, point.x, &self.direction, &mut self.half, job)?;
            let mut curvature = 0.0;
            for i in 0..size {
                let terms = self.direction.row(i).iter().zip(self.stiffness.row(i));
                self.image.row_mut(i).iter_mut().zip(terms).for_each(|(y, (d, k))| *y += k * d);
                curvature += kernels::dot(self.direction.padded(i), self.image.padded(i));
            }
            let step = norm / curvature;
            if !(step > 0.0 && step.is_finite()) {
                break;
            }
            for i in 0..size {
                kernels::add_scaled(self.velocity.padded_mut(i), step, self.direction.padded(i));
            }
            let next = self.subtract_image(step);
            (memory, norm) = (next / norm, next);
        }
        Ok(iterations)
    }

    /// Sets the start, D, the preconditioner, and the residual's part `D∘(B − V)`.
    fn set_up(&mut self, point: &Point, motion: Motion) {
        let Point { block, u, x, t } = *point;
        let size = block.size();
        x.write_dense(&mut self.image);
        for matrix in [&mut self.velocity, &mut self.stiffness] {
            matrix.reshape(size, size);
        }
        for matrix in [&mut self.preconditioner, &mut self.residual] {
            matrix.reshape(size, size);
        }
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            let (radius, offset) = (block.radius(i, j), u[(i, j)] - block.s[(i, j)]);
            let (entry, pull) = (self.image[(i, j)], x.diagonal[i] * x.diagonal[j]);
            let (stiffness, lean) = if t > 0.0 {
                let [up, down] = [radius - offset, radius + offset].map(|z| t / z / z);
                (up + down, (up - down) / (up + down))
            } else if entry != 0.0 || radius == 0.0 {
                (f64::INFINITY, entry.signum())
            } else {
                (0.0, 0.0)
            };
            let (start, carried) = match motion {
                Motion::Centre(speed) => (speed[(i, j)], speed[(i, j)]),
                Motion::Penalty if stiffness == 0.0 => (offset / block.rho, 0.0),
                Motion::Penalty => (offset / block.rho, lean * radius / block.rho),
            };
            let own = if i == j { pull } else { pull + entry * entry };
            let free = stiffness < PINNED * pull;
            self.velocity[(i, j)] = start;
            self.stiffness[(i, j)] = if free { stiffness } else { 0.0 };
            self.preconditioner[(i, j)] = if free { 1.0 / (own + stiffness) } else { 0.0 };
            self.residual[(i, j)] = if free { stiffness * (carried - start) } else { 0.0 };
        }
    }

    /// Takes `step · image` from the residual, and returns its squared preconditioned norm.
    fn subtract_image(&mut self, step: f64) -> f64 {
        let mut norm = 0.0;
        for i in 0..self.residual.rows() {
            kernels::add_scaled(self.residual.padded_mut(i), -step, self.image.padded(i));
            let terms = self.residual.row(i).iter().zip(self.preconditioner.row(i));
            self.half.row_mut(0).iter_mut().zip(terms).for_each(|(z, (r, m))| *z = r * m);
            norm += kernels::dot(self.half.padded(0), self.residual.padded(i));
        }
        norm
    }
}

/// `out = X V X` for a symmetric V.
fn sandwich(
    out: &mut Matrix,
    x: &Sparse,
    v: &Matrix,
    half: &mut Matrix,
    job: &Job,
) -> Result<(), Halt> {
    x.multiply(out, v, job)?;
    half.reshape(x.size(), x.size());
    half.block_mut(0..x.size(), 0..x.size()).assign(&out.view().t());
    x.multiply(out, half, job)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Settings;
    use crate::solve::dense::correct::Corrector;
    use crate::solve::dense::correct::active_set::ActiveSet;
    use crate::solve::dense::correct::barrier::Barrier;
    use crate::testing::{assert_close, block_from, definite_matrix, matrix_from, plain_job};

    const SIZE: usize = 9;
    const RHO: f64 = 0.15;

    /// The optimum's U, its inverse as the corrector sees it, and t.
    fn optimum(block: &Block, is_barrier: bool) -> (Matrix, Sparse, f64) {
        let (mut u, job) = (Matrix::default(), plain_job());
        u.copy_from(&block.s);
        block.clip(&mut u);
        let mut corrector: Box<dyn Corrector> =
            if is_barrier { Box::<Barrier>::default() } else { Box::<ActiveSet>::default() };
        let settings = Settings { tol: 1e-3, ..Settings::default() };
        let attempt = crate::solve::iteration::Attempt {
            guess: &block.diagonal_precision(),
            settings: &settings,
            job: &job,
        };
        corrector.start(block, &u, attempt).unwrap();
        (0..300).for_each(|_| _ = corrector.sweep(block, &mut u, &job).unwrap());
        let mut inverse = Matrix::default();
        inverse.copy_from(&u);
        assert!(dense::invert(&mut inverse, &mut Matrix::default(), &job).unwrap());
        let x = if is_barrier {
            block.sparse_from(&inverse)
        } else {
            corrector.precision(block, &mut u)
        };
        (u, x, corrector.barrier_weight())
    }

    #[test]
    fn tangents_match_finite_differences() {
        let (s, speed, h) = (definite_matrix(SIZE, 4), definite_matrix(SIZE, 5), 1e-5);
        for (is_barrier, is_online) in [(false, false), (false, true), (true, false), (true, true)]
        {
            let block_at = |step: f64| match is_online {
                true => {
                    block_from(&matrix_from(SIZE, |i, j| s[(i, j)] + step * speed[(i, j)]), RHO)
                }
                false => block_from(&s, RHO + step),
            };
            let [before, after] = [-h, h].map(|step| optimum(&block_at(step), is_barrier).0);
            let (block, mut tangent) = (block_at(0.0), Tangent::default());
            let (u, x, t) = optimum(&block, is_barrier);
            let motion = if is_online { Motion::Centre(&speed) } else { Motion::Penalty };
            let iterations = tangent.solve(
                &Point { block: &block, u: &u, x: &x, t },
                motion,
                1e-10,
                &plain_job(),
            );
            assert!(iterations.unwrap() > 3);
            for place in (0..SIZE * SIZE).map(|k| (k / SIZE, k % SIZE)) {
                assert_close(
                    tangent.velocity[place],
                    (after[place] - before[place]) / (2.0 * h),
                    1e-4,
                );
            }
        }
    }

    #[test]
    fn the_chord_lands_closer_than_the_tangent() {
        let (s, step, job) = (definite_matrix(SIZE, 4), -0.1 * RHO, plain_job());
        let (block, mut tangent) = (block_from(&s, RHO), Tangent::default());
        let ((u, x, t), goal) =
            (optimum(&block, false), optimum(&block_from(&s, RHO + step), false).0);
        let miss = |v: &Matrix| -> f64 {
            let places = (0..SIZE * SIZE).map(|k| (k / SIZE, k % SIZE));
            places.map(|at| (u[at] + step * v[at] - goal[at]).abs()).sum()
        };
        let point = Point { block: &block, u: &u, x: &x, t };
        tangent.solve(&point, Motion::Penalty, 1e-10, &job).unwrap();
        let straight = miss(&tangent.velocity);
        tangent.bend(&point, Motion::Penalty, step, &job).unwrap();
        assert!(miss(&tangent.velocity) < 0.2 * straight);
    }
}
