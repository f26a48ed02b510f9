//! A symmetric matrix whose columns are written late.
//!
//! Writing a column touches a cache line in every row. Rows are therefore written at once and
//! their columns a batch at a time; until then, a row is brought up to date before it is read.

use std::ops::Range;

use crate::linalg::{Matrix, Real};

/// The rows whose columns are written together, in a matrix too large for the cache. So many are
/// transposed in vector registers.
const BATCH: usize = 8;
/// Up to this size the matrix stays in cache, and columns are best written at once.
const CACHED: usize = 160;

pub struct Gram<'a, T: Real = f64> {
    matrix: &'a mut Matrix<T>,
    /// The rows whose columns are not written yet.
    pending: Range<usize>,
}

impl<'a, T: Real> Gram<'a, T> {
    pub fn new(matrix: &'a mut Matrix<T>) -> Self {
        Self { matrix, pending: 0..0 }
    }

    /// Brings a row up to date.
    #[inline]
    pub fn refresh(&mut self, row: usize) {
        if !self.pending.is_empty() {
            self.matrix.reflect(row..row + 1, self.pending.clone());
        }
    }

    /// Only the rows refreshed since the last write are valid.
    #[inline]
    pub fn matrix(&self) -> &Matrix<T> {
        self.matrix
    }

    /// Changes the next row; rows are written in order, from the first.
    pub fn write<R>(&mut self, row: usize, change: impl FnOnce(&mut Matrix<T>) -> R) -> R {
        debug_assert_eq!(row, self.pending.end);
        let result = change(self.matrix);
        self.matrix.reflect(self.pending.clone(), row..row + 1);
        self.pending.end += 1;
        if self.pending.len() == BATCH || self.matrix.rows() <= CACHED {
            self.flush();
        }
        result
    }

    fn flush(&mut self) {
        let Range { start, end } = self.pending;
        if end == start + 1 {
            self.matrix.reflect_row(start);
        } else {
            self.matrix.reflect_rows(start..end, 0..start);
            self.matrix.reflect_rows(start..end, end..self.matrix.rows());
        }
        self.pending = end..end;
    }
}

impl<T: Real> Drop for Gram<'_, T> {
    fn drop(&mut self) {
        self.flush();
    }
}
