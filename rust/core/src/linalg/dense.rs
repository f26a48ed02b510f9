//! Dense factorisations and products, in pieces short enough to interrupt.
//!
//! A factor is the upper triangle R of `A = RᵀR`; what lies below it means nothing. It is made and
//! used a panel of rows at a time: one matrix product for the rows before, and then a
//! [`SmallCholesky`] for the panel's own triangle.

use std::ops::Range;

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2};

use super::{Matrix, Real, SmallCholesky};
use crate::runtime::{Halt, Job};

/// Rows handled between two checks of the job. A panel's own triangle runs at half the speed of the
/// products, and with fewer rows they spend too long on packing.
const PANEL: usize = 32;

fn panels(rows: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    rows.clone().step_by(PANEL).map(move |first| first..rows.end.min(first + PANEL))
}

/// Overwrites the upper triangle with its Cholesky factor and returns the log determinant,
/// or `None` if the matrix is not positive definite.
pub fn cholesky(a: &mut Matrix, job: &Job) -> Result<Option<f64>, Halt> {
    let mut log_det = 0.0;
    for panel in panels(0..a.rows()) {
        job.check()?;
        let Some(own) = finish_panel(a, panel) else { return Ok(None) };
        log_det += own;
    }
    Ok(log_det.is_finite().then_some(log_det))
}

/// The same for the first rows of a larger matrix, which are too few to need interrupting.
pub fn factor_rows(a: &mut Matrix) -> Option<f64> {
    panels(0..a.rows()).map(|panel| finish_panel(a, panel)).sum()
}

/// Makes the factor's next rows, and returns their part of the log determinant.
fn finish_panel(a: &mut Matrix, panel: Range<usize>) -> Option<f64> {
    if panel.start > 0 {
        let (done, target) = a.split_blocks(0..panel.start, panel.clone(), panel.start..a.cols());
        subtract_product(target, done.split_at(ndarray::Axis(1), panel.len()).0.t(), done);
    }
    let mut triangle = SmallCholesky::default();
    let log_det = triangle.factor_in_place(a, panel.clone())?;
    if panel.end < a.cols() {
        triangle.substitute(a, panel.clone(), panel.end..a.cols());
    }
    Some(log_det)
}

/// `b = R⁻ᵀ b`, in these columns. The rows before `first` count as zeros.
pub fn solve_forward(factor: &Matrix, b: &mut Matrix, first: usize, columns: Range<usize>) {
    let mut triangle = SmallCholesky::default();
    for panel in panels(first..factor.rows()) {
        let before = first..panel.start;
        let (known, target) = b.split_blocks(before.clone(), panel.clone(), columns.clone());
        subtract_product(target, factor.block(before, panel.clone()).t(), known);
        triangle.load(panel.len(), |i, k| factor[(panel.start + k, panel.start + i)]);
        triangle.substitute(b, panel, columns.clone());
    }
}

/// `b = R⁻¹ b`, in these columns and from row `first` on.
fn solve_backward(factor: &Matrix, b: &mut Matrix, first: usize, columns: Range<usize>) {
    let mut triangle = SmallCholesky::default();
    for panel in panels(first..factor.rows()).rev() {
        let (after, last) = (panel.end..factor.rows(), panel.end - 1);
        let (known, target) = b.split_blocks(after.clone(), panel.clone(), columns.clone());
        subtract_product(target, factor.block(panel.clone(), after), known);
        triangle.load(panel.len(), |i, k| factor[(last - i, last - k)]);
        triangle.substitute(b, panel.rev(), columns.clone());
    }
}

/// `x = R⁻ᵀ x`
pub fn forward(factor: &Matrix, x: &mut [f64]) {
    for i in 0..factor.rows() {
        let (row, own) = (&factor.row(i)[i + 1..], x[i] / factor[(i, i)]);
        x[i] = own;
        x[i + 1..].iter_mut().zip(row).for_each(|(x, r)| *x -= own * r);
    }
}

/// `x = R⁻¹ x`
pub fn backward(factor: &Matrix, x: &mut [f64]) {
    for i in (0..factor.rows()).rev() {
        let [row, known] = [factor.row(i), x].map(|v| ArrayView1::from(&v[i + 1..factor.rows()]));
        x[i] = (x[i] - row.dot(&known)) / factor[(i, i)];
    }
}

/// The log determinant of a symmetric matrix, if it is positive definite. Leaves the factor
/// in `scratch`.
pub fn log_det(a: &Matrix, scratch: &mut Matrix, job: &Job) -> Result<Option<f64>, Halt> {
    scratch.copy_from(a);
    cholesky(scratch, job)
}

/// Replaces a symmetric matrix with its inverse. Returns whether it was positive definite.
pub fn invert(a: &mut Matrix, scratch: &mut Matrix, job: &Job) -> Result<bool, Halt> {
    if log_det(a, scratch, job)?.is_none() {
        return Ok(false);
    }
    invert_factor(scratch, a, job)?;
    Ok(true)
}

/// `out = (RᵀR)⁻¹`
pub fn invert_factor(factor: &Matrix, out: &mut Matrix, job: &Job) -> Result<(), Halt> {
    out.reset(factor.rows());
    // From their first row down, these columns of the inverse depend on the trailing factor alone.
    for columns in panels(0..factor.rows()) {
        job.check()?;
        columns.clone().for_each(|i| out[(i, i)] = 1.0);
        solve_forward(factor, out, columns.start, columns.clone());
        solve_backward(factor, out, columns.start, columns);
    }
    out.mirror_lower();
    Ok(())
}

/// `out = left · right`
pub fn multiply<T: Real>(mut out: ArrayViewMut2<T>, left: ArrayView2<T>, right: ArrayView2<T>) {
    general_mat_mul(T::one(), &left, &right, T::zero(), &mut out);
}

/// `out −= left · right`
pub fn subtract_product(
    mut out: ArrayViewMut2<f64>,
    left: ArrayView2<f64>,
    right: ArrayView2<f64>,
) {
    if !left.is_empty() {
        general_mat_mul(-1.0, &left, &right, 1.0, &mut out);
    }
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
        Ok(cholesky(&mut shifted, job)?.is_some())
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
    use crate::linalg::on_every_instruction_set;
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
        on_every_instruction_set(|| {
            for n in [1, 2, 5, 12, 27, PANEL, PANEL + 1, 2 * PANEL + 15] {
                let (a, mut inverse) = (definite_matrix(n, 1), definite_matrix(n, 1));
                assert!(invert(&mut inverse, &mut Matrix::default(), &plain_job()).unwrap());
                for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
                    let product = a.row(i).iter().zip(inverse.row(j)).map(|(a, b)| a * b).sum();
                    assert_close(product, f64::from(i == j), 1e-11);
                }
                assert!(inverse.padded(0)[n..].iter().all(|&x| x == 0.0));
            }
        });
    }

    #[test]
    fn only_the_upper_triangle_is_read_and_the_factor_solves() {
        for n in [1, 6, PANEL + 7] {
            let a = definite_matrix(n, 2);
            let upper = || matrix_from(n, |i, j| if j < i { f64::NAN } else { a[(i, j)] });
            let (mut factor, mut x) = (upper(), Vec::from_iter((0..n).map(|i| (i as f64).cos())));
            assert!(cholesky(&mut factor, &plain_job()).unwrap().is_some());
            forward(&factor, &mut x);
            backward(&factor, &mut x);
            for i in 0..n {
                assert_close((0..n).map(|j| a[(i, j)] * x[j]).sum(), (i as f64).cos(), 1e-11);
            }
            for bad in [-1.0, f64::NAN, f64::INFINITY] {
                let mut broken = upper();
                broken[(n - 1, n - 1)] = bad;
                assert_eq!(cholesky(&mut broken, &plain_job()), Ok(None));
            }
        }
    }
}
