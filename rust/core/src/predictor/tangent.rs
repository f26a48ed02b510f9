//! The tangent of the solution curve, by matrix-free conjugate gradients.
//!
//! When the box moves, the barrier's optimum moves by the V with `XVX + D∘(V − B) = 0`. Here
//! `D = t/slack² + t/slack²` over both edges is how firmly the box holds an entry, and B is how
//! it would carry that entry along. As t → 0, D is infinite on the support of X and zero off it.

use crate::block::Block;
use crate::linalg::{Matrix, Sparse, kernels};
use crate::watch::{Halt, Watch};

/// An entry held this much more firmly than `X ⊗ X` pulls on it simply follows the box.
const PINNED: f64 = 1e6;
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
}

impl Tangent {
    /// Iterates until the preconditioned residual has fallen by `reduction`, from the velocity
    /// that keeps each entry's relative place in the box. Returns the number of iterations.
    pub fn solve(
        &mut self,
        point: &Point,
        motion: Motion,
        reduction: f64,
        watch: &Watch,
    ) -> Result<usize, Halt> {
        let size = point.block.size();
        self.set_up(point, motion);
        sandwich(&mut self.image, point.x, &self.velocity, &mut self.half, watch)?;
        let mut norm = self.subtract_image(1.0);
        let (goal, mut memory, mut iterations) = (norm * reduction * reduction, 0.0, 0);
        self.direction.reset(size);
        while norm > goal && iterations < MOST_ITERATIONS {
            iterations += 1;
            for i in 0..size {
                let terms = self.residual.row(i).iter().zip(self.preconditioner.row(i));
                let row = self.direction.row_mut(i).iter_mut().zip(terms);
                row.for_each(|(d, (r, m))| *d = r * m + memory * *d);
            }
            sandwich(&mut self.image, point.x, &self.direction, &mut self.half, watch)?;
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
    watch: &Watch,
) -> Result<(), Halt> {
    x.multiply(out, v, watch)?;
    half.reshape(x.size(), x.size());
    half.transposed_mut().copy_from(out.transposed().transpose());
    x.multiply(out, half, watch)
}
