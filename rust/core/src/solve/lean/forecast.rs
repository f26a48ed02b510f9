//! The gap as a sample of the certificate's rows suggests it.
//!
//! A sweep's change tells the gap only to a factor of ten, while a sweep too many and a certificate
//! that fails each cost about a tenth of a fit. The sample decides when to try, and proves nothing.

use super::store::Lean;
use crate::linalg::panels::products::multiply;
use crate::linalg::panels::{Line, Panels, WIDTH};
use crate::linalg::{Sparse, Symmetric};
use crate::runtime::{Halt, Job};
use crate::solve::certificate::bound_from;

/// Groups of a panel's width. Two give every batch eight rows, and the gap to about a quarter.
const GROUPS: usize = 2;
/// Below this size the sample would cost over an eighth of the certificate.
pub const SMALLEST_SAMPLED: usize = 16 * GROUPS * WIDTH;

pub fn sampled_gap(store: &mut Lean, x: &Sparse, job: &Job) -> Result<f64, Halt> {
    let (size, count) = (x.size(), GROUPS * WIDTH);
    store.mirror(job)?;
    let u = &store.u;
    let sums = job.share(0..GROUPS, |group| {
        let middle = |t: usize| (2 * (t * GROUPS + group) + 1) * size / (2 * count);
        diagonal_of_square(u, x, std::array::from_fn(middle))
    })?;
    let squares = sums.iter().sum::<f64>().abs() * size as f64 / count as f64;
    Ok(bound_from(squares.sqrt()))
}

/// The sum of these diagonal entries of `(XU − I)²`.
fn diagonal_of_square(u: &Panels, x: &Sparse, chosen: [usize; WIDTH]) -> f64 {
    let lines = chosen.map(|i| u.line(i));
    let panel: Vec<Line> = (0..x.size()).map(|k| lines.map(|line| line(k))).collect();
    let (mut columns, mut row, mut sum) = ([[0.0; WIDTH]; WIDTH], [[0.0; WIDTH]], 0.0);
    for (c, first) in (0..x.size()).step_by(WIDTH).enumerate() {
        let span = first..x.size().min(first + WIDTH);
        multiply(&mut columns, x, span.clone(), &panel, Default::default());
        for (t, &i) in chosen.iter().enumerate() {
            multiply(&mut row, x, i..i + 1, u.panel(c), Default::default());
            for ((j, across), down) in span.clone().zip(row[0]).zip(&columns) {
                let identity = f64::from(i == j);
                sum += (across - identity) * (down[t] - identity);
            }
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;
    use crate::linalg::panels::NEW;
    use crate::testing::{assert_close, definite_matrix, plain_job, sparse_definite};

    #[test]
    fn the_chosen_entries_match_plain_arithmetic() {
        let (size, mut u, mut full) = (75, Panels::default(), Matrix::default());
        let (x, source) = (sparse_definite(size, 0.1, 1), definite_matrix(size, 2));
        u.rearrange(&vec![NEW; size], &plain_job()).unwrap();
        (0..size).for_each(|i| (0..=i).for_each(|j| u.set(i, j, source[(i, j)] as f32)));
        x.write_dense(&mut full);
        let e = |i: usize, j: usize| {
            (0..size).map(|k| full[(i, k)] * f64::from(u.get(k, j))).sum::<f64>()
                - f64::from(i == j)
        };
        let chosen: [usize; WIDTH] = std::array::from_fn(|t| 2 * t + 12);
        let entry = |&i: &usize| (0..size).map(|j| e(i, j) * e(j, i)).sum::<f64>();
        assert_close(diagonal_of_square(&u, &x, chosen), chosen.iter().map(entry).sum(), 1e-10);
    }
}
