//! Dense factorisations and products, by faer, in pieces short enough to interrupt.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::Matrix;
use crate::runtime::{Halt, Job};

/// Columns handled between two checks of the job.
const PANEL: usize = 128;

/// Overwrites the lower triangle with its Cholesky factor and returns the log determinant,
/// or `None` if the matrix is not positive definite.
pub fn cholesky(mut a: MatMut<'_, f64>, job: &Job) -> Result<Option<f64>, Halt> {
    let scratch = cholesky_in_place_scratch::<f64>(PANEL, Par::Seq, Default::default());
    let mut buffer = MemBuffer::new(scratch);
    let mut log_det = 0.0;
    while a.nrows() > 0 {
        job.check()?;
        let width = PANEL.min(a.nrows());
        let (mut head, _, mut below, mut rest) = a.split_at_mut(width, width);
        let (stack, exact) = (MemStack::new(&mut buffer), Default::default());
        if cholesky_in_place(head.rb_mut(), exact, Par::Seq, stack, Default::default()).is_err() {
            return Ok(None);
        }
        log_det += (0..width).map(|i| 2.0 * head[(i, i)].ln()).sum::<f64>();
        if rest.nrows() > 0 {
            solve_lower_triangular_in_place(head.rb(), below.rb_mut().transpose_mut(), Par::Seq);
            let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            let (left, right) = (below.rb(), below.rb().transpose());
            let target = rest.rb_mut();
            triangular::matmul(target, lower, Accum::Add, left, full, right, full, -1.0, Par::Seq);
        }
        a = rest;
    }
    Ok(log_det.is_finite().then_some(log_det))
}

/// The log determinant of a symmetric matrix, if it is positive definite. Leaves the factor
/// in `scratch`.
pub fn log_det(a: &Matrix, scratch: &mut Matrix, job: &Job) -> Result<Option<f64>, Halt> {
    scratch.copy_from(a);
    cholesky(scratch.transposed_mut(), job)
}

/// Replaces a symmetric matrix with its inverse. Returns whether it was positive definite.
pub fn invert(a: &mut Matrix, scratch: &mut Matrix, job: &Job) -> Result<bool, Halt> {
    if log_det(a, scratch, job)?.is_none() {
        return Ok(false);
    }
    invert_factor(scratch.transposed(), a, job)?;
    Ok(true)
}

/// `out = (L Lᵀ)⁻¹`, for the L in the lower triangle of `factor`.
pub fn invert_factor(factor: MatRef<'_, f64>, out: &mut Matrix, job: &Job) -> Result<(), Halt> {
    let size = factor.nrows();
    out.reshape(size, size);
    // From row `first` down, a panel of the inverse depends on the trailing factor alone.
    for first in (0..size).step_by(PANEL / 2) {
        job.check()?;
        let (height, width) = (size - first, (PANEL / 2).min(size - first));
        let factor = factor.submatrix(first, first, height, height);
        let mut panel = out.transposed_mut().submatrix_mut(first, first, height, width);
        panel.fill(0.0);
        (0..width).for_each(|i| panel[(i, i)] = 1.0);
        solve_lower_triangular_in_place(factor, panel.rb_mut(), Par::Seq);
        solve_upper_triangular_in_place(factor.transpose(), panel, Par::Seq);
    }
    for i in 1..size {
        out.reflect(i..i + 1, 0..i);
    }
    Ok(())
}

/// `out = leftᵀ right`
pub fn inner_products(out: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    matmul(out, Accum::Replace, left.transpose(), right, 1.0, Par::Seq);
}

/// The smallest eigenvalue of a symmetric matrix to four digits, or 0 if it is not negative
/// beyond rounding. Bisection on Cholesky factorisations can be interrupted; a full
/// eigendecomposition cannot.
pub fn negative_eigenvalue(a: &Matrix, job: &Job) -> Result<f64, Halt> {
    let row_sum = |i| a.row(i).iter().map(|x| x.abs()).sum::<f64>();
    let norm = (0..a.rows()).map(row_sum).fold(0.0, f64::max);
    let mut shifted = Matrix::default();
    let mut definite_with = |shift: f64| {
        shifted.copy_from(a);
        (0..a.rows()).for_each(|i| shifted[(i, i)] += shift);
        Ok(cholesky(shifted.transposed_mut(), job)?.is_some())
    };
    let (mut low, mut high) = (1e-14 * norm, 2.0 * norm);
    if definite_with(low)? {
        return Ok(0.0);
    }
    for _ in 0..22 {
        let middle = low.sqrt() * high.sqrt();
        *(if definite_with(middle)? { &mut high } else { &mut low }) = middle;
    }
    Ok(-high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, definite_matrix, matrix_from, plain_job};

    #[test]
    fn equicorrelation_has_its_closed_forms() {
        let equicorrelation = |r: f64| matrix_from(300, |i, j| if i == j { 1.0 } else { r });
        let found = log_det(&equicorrelation(0.5), &mut Matrix::default(), &plain_job());
        assert_close(found.unwrap().unwrap(), 299.0 * 0.5f64.ln() + 150.5f64.ln(), 1e-10);
        let eigenvalue = |r| negative_eigenvalue(&equicorrelation(r), &plain_job()).unwrap();
        assert_close(eigenvalue(-0.01), 1.0 - 2.99, 1e-4);
        assert_eq!(eigenvalue(1.0), 0.0);
    }

    #[test]
    fn inverse_times_matrix_is_the_identity() {
        let (a, mut inverse) = (definite_matrix(150, 1), definite_matrix(150, 1));
        assert!(invert(&mut inverse, &mut Matrix::default(), &plain_job()).unwrap());
        for (i, j) in (0..150 * 150).map(|k| (k / 150, k % 150)) {
            let product = (0..150).map(|k| a[(i, k)] * inverse[(k, j)]).sum();
            assert_close(product, f64::from(i == j), 1e-11);
        }
    }
}
