//! The log determinant of a sparse matrix, by minimum-degree elimination.
//!
//! Variables with few neighbours are eliminated one at a time; what remains has filled in,
//! and goes to the dense factorisation. The pattern changes at every penalty, so a sparse
//! Cholesky's symbolic analysis could never be reused, and a dense workspace is at hand.

use super::{Matrix, Sparse, dense};
use crate::watch::{Halt, Watch};

/// A scattered update costs about `DENSE_ADVANTAGE²` dense ones.
const DENSE_ADVANTAGE: usize = 5;

#[derive(Default)]
pub struct Elimination {
    /// One bit set per variable: its neighbours that are not yet eliminated.
    graph: Vec<u64>,
    degrees: Vec<u32>,
    pivot_bits: Vec<u64>,
    neighbours: Vec<usize>,
    column: Vec<f64>,
}

impl Elimination {
    /// `None` if `x` is not positive definite.
    pub fn log_det(
        &mut self,
        x: &Sparse,
        work: &mut Matrix,
        watch: &Watch,
    ) -> Result<Option<f64>, Halt> {
        let size = x.size();
        x.write_dense(work);
        let words = size.div_ceil(64);
        self.graph.clear();
        self.graph.resize(size * words, 0);
        self.degrees.clear();
        for (i, bits) in self.graph.chunks_mut(words).enumerate() {
            x.row(i).for_each(|(j, _)| bits[j / 64] |= 1 << (j % 64));
            self.degrees.push(x.degree(i) as u32);
        }

        // Each pass takes the variables whose degree is close to the least.
        let (mut log_det, mut remaining) = (0.0, size);
        let worth_it = |degree: u32, remaining| degree as usize * DENSE_ADVANTAGE <= remaining + 20;
        while let Some(&least) = self.degrees.iter().min().filter(|&&d| d != u32::MAX) {
            if !worth_it(least, remaining) {
                break;
            }
            watch.check()?;
            for pivot in 0..size {
                if self.degrees[pivot] <= least + least / 8 {
                    let value = work[(pivot, pivot)];
                    if !(value > 0.0 && value < f64::INFINITY) {
                        return Ok(None);
                    }
                    log_det += value.ln();
                    self.eliminate(pivot, words, work);
                    remaining -= 1;
                }
            }
        }
        if remaining == 0 {
            return Ok(Some(log_det));
        }

        // Move the rest to the top left corner. No entry is overwritten before it is read.
        self.neighbours.clear();
        self.neighbours.extend((0..size).filter(|&i| self.degrees[i] != u32::MAX));
        for (a, &i) in self.neighbours.iter().enumerate() {
            for (b, &j) in self.neighbours.iter().enumerate().skip(a) {
                work[(a, b)] = work[(i, j)];
            }
        }
        let rest = work.transposed_mut().submatrix_mut(0, 0, remaining, remaining);
        Ok(dense::cholesky(rest, watch)?.map(|rest| log_det + rest))
    }

    /// Subtracts the pivot's outer product from the upper triangle, and joins its neighbours.
    fn eliminate(&mut self, pivot: usize, words: usize, work: &mut Matrix) {
        self.degrees[pivot] = u32::MAX;
        self.pivot_bits.clear();
        self.pivot_bits.extend_from_slice(&self.graph[pivot * words..][..words]);
        self.neighbours.clear();
        self.column.clear();
        for (word, mut bits) in self.pivot_bits.iter().copied().enumerate() {
            while bits != 0 {
                let i = 64 * word + bits.trailing_zeros() as usize;
                self.neighbours.push(i);
                self.column.push(work[(i.min(pivot), i.max(pivot))]);
                bits &= bits - 1;
            }
        }
        let reciprocal = 1.0 / work[(pivot, pivot)];
        for (a, &i) in self.neighbours.iter().enumerate() {
            let (row, multiplier) = (work.row_mut(i), self.column[a] * reciprocal);
            for (&j, value) in self.neighbours[a..].iter().zip(&self.column[a..]) {
                row[j] -= multiplier * value;
            }
            let bits = &mut self.graph[i * words..][..words];
            bits[i / 64] |= 1 << (i % 64);
            for (own, &joined) in bits.iter_mut().zip(&self.pivot_bits) {
                if joined & !*own != 0 {
                    self.degrees[i] += (joined & !*own).count_ones();
                    *own |= joined;
                }
            }
            bits[i / 64] &= !(1 << (i % 64));
            bits[pivot / 64] &= !(1 << (pivot % 64));
            self.degrees[i] -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, sparse_definite, unwatched};

    #[test]
    fn agrees_with_the_dense_factorisation() {
        let (mut full, mut work, watch) = (Matrix::default(), Matrix::default(), unwatched());
        for (size, density) in [(1, 0.0), (9, 1.0), (70, 0.02), (200, 0.03), (130, 0.5)] {
            let mut x = sparse_definite(size, density, 8);
            x.write_dense(&mut full);
            let expected = dense::log_det(&full, &mut work, &watch).unwrap().unwrap();
            let found = Elimination::default().log_det(&x, &mut work, &watch).unwrap();
            assert_close(found.unwrap(), expected, 1e-10);
            x.diagonal[size / 2] = -1e-3;
            assert_eq!(Elimination::default().log_det(&x, &mut work, &watch).unwrap(), None);
        }
    }
}
