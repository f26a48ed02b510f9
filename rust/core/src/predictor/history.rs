//! What a solved component hands to the next penalty.

use std::ops::Range;

use crate::linalg::{Matrix, Sparse};

/// The lower triangle of a symmetric matrix, diagonal included, by rows.
#[derive(Default)]
pub struct Triangle(Vec<f64>);

impl Triangle {
    /// Takes a new size, keeping the buffer. The entries are unspecified afterwards.
    pub fn resize(&mut self, size: usize) {
        let length = size * (size + 1) / 2;
        self.0.reserve_exact(length.saturating_sub(self.0.len()));
        self.0.resize(length, 0.0);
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
