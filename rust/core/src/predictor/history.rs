//! What a solved component hands to the next penalty.

use std::ops::Range;

use crate::linalg::{Buffer, Matrix, Sparse};

/// The lower triangle of a symmetric matrix, diagonal included, by rows.
#[derive(Default)]
pub struct Triangle(Buffer<f64>);

impl Triangle {
    /// Takes a new size, keeping the buffer. The entries are unspecified afterwards.
    pub fn resize(&mut self, size: usize) {
        self.0.grow(size * (size + 1) / 2);
    }

    pub fn copy_from(&mut self, matrix: &Matrix) {
        self.resize(matrix.rows());
        (0..matrix.rows()).for_each(|i| self.row_mut(i).copy_from_slice(&matrix.row(i)[..=i]));
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.0[i * (i + 1) / 2..][..=i]
    }

    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.0[i * (i + 1) / 2..][..=i]
    }
}

/// The dual point of a solved component, and its derivative in ρ.
#[derive(Default)]
pub struct Trail {
    pub u: Triangle,
    pub slope: Triangle,
    /// The longest step for which the slope can be trusted; zero if there is no slope.
    pub reach: f64,
    pub cg_iterations: usize,
}

/// A component of the previous point.
pub struct Ancestor {
    /// Its place in the screening order.
    pub range: Range<usize>,
    pub x: Sparse,
    /// Absent where memory was saved; U is then recovered from X.
    pub trail: Option<Trail>,
}
