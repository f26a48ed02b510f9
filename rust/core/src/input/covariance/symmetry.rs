//! Making a matrix exactly symmetric, if it is so to rounding.

use ndarray::Array2;

use super::row_major;
use crate::input::Names;
use crate::runtime::{Result, invalid, shown};

/// Asymmetry up to this share of an entry's scale is rounding, single precision included.
const ROUNDING: f64 = 1e-5;

/// Averages a square matrix without NaN with its transpose. An entry's scale is its own size or
/// the product of its two `deviations`, whichever is larger.
pub fn symmetrised(
    matrix: Array2<f64>,
    argument: &str,
    names: &Names,
    deviations: &[f64],
) -> Result<Array2<f64>> {
    let p = matrix.nrows();
    let flipped = !matrix.is_standard_layout();
    let mut matrix = row_major(if flipped { matrix.reversed_axes() } else { matrix });
    let data = matrix.as_slice_mut().expect("row-major");
    let mut column = vec![0.0; p];
    for i in 0..p {
        column[..i].iter_mut().zip(data.chunks_exact(p)).for_each(|(x, row)| *x = row[i]);
        let (above, rest) = data.split_at_mut(i * p);
        let (lower, upper) = (&mut rest[..i], &column[..i]);
        if lower.iter().zip(upper).fold(true, |all, (a, b)| all & (a == b)) {
            continue;
        }
        let scales = deviations.iter().map(|other| deviations[i] * other);
        let verdicts = || {
            lower.iter().zip(upper).zip(scales.clone()).map(|((&a, &b), scale)| agree(a, b, scale))
        };
        if !verdicts().fold(true, |all, agrees| all & agrees) {
            let j = verdicts().take_while(|&agrees| agrees).count();
            let (row, column) = if flipped { (j, i) } else { (i, j) };
            return Err(invalid!(
                "{argument} is not symmetric: it holds {} at {}, and {} at {}",
                shown(lower[j]),
                names.entry(row, column),
                shown(upper[j]),
                names.entry(column, row)
            ));
        }
        lower
            .iter_mut()
            .zip(upper)
            .for_each(|(a, &b)| *a = if *a == b { b } else { 0.5 * *a + 0.5 * b });
        above.chunks_exact_mut(p).zip(&*lower).for_each(|(row, &x)| row[i] = x);
    }
    Ok(matrix)
}

#[inline(always)]
fn agree(a: f64, b: f64, scale: f64) -> bool {
    let (difference, small) = ((a - b).abs(), if a.abs() < b.abs() { a.abs() } else { b.abs() });
    (a == b) | (difference <= ROUNDING * scale) | (difference <= ROUNDING * small)
}
