//! Half of a symmetric matrix, for copies that are only read back.

use super::{Buffer, Matrix};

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
