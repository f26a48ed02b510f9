//! The log determinant and the inverse of a sparse matrix, by minimum-degree elimination.
//!
//! Variables with few neighbours are eliminated one at a time; what remains has filled in,
//! and goes to the dense factorisation. The pattern changes at every penalty, so a sparse
//! Cholesky's symbolic analysis could never be reused, and a dense workspace is at hand.

use super::simd::dispatch;
use super::{Matrix, Sparse, dense, kernels};
use crate::runtime::{Halt, Job};

/// A scattered update costs about `DENSE_ADVANTAGE²` dense ones.
const DENSE_ADVANTAGE: usize = 5;
/// So few variables are quicker to factor densely, whatever their degrees.
const SMALLEST_REDUCED: usize = 8;

#[derive(Default)]
pub struct Elimination {
    /// One bit set per variable: its neighbours that are not yet eliminated.
    graph: Vec<u64>,
    degrees: Vec<u32>,
    pivot_bits: Vec<u64>,
    /// The eliminated variables in order, each with its pivot and its place in the next two.
    pivots: Vec<(usize, f64, usize)>,
    neighbours: Vec<u32>,
    /// The pivots' rows, divided by minus the pivot.
    multipliers: Vec<f64>,
    /// The variables left to the dense factorisation.
    rest: Vec<usize>,
}

impl Elimination {
    /// `None` if `x` is not positive definite.
    pub fn log_det(
        &mut self,
        x: &Sparse,
        work: &mut Matrix,
        job: &Job,
    ) -> Result<Option<f64>, Halt> {
        if !self.reduce(x, work, job)? {
            return Ok(None);
        }
        let sparse = kernels::sum_of_logs(self.pivots.iter().map(|pivot| pivot.1));
        work.crop(self.rest.len());
        Ok(dense::cholesky(work, job)?.map(|rest| sparse + rest))
    }

    /// Writes the inverse of `x`, and returns whether it is positive definite. An eliminated
    /// variable's row is a combination of the rows of the neighbours that it had at the time.
    pub fn invert(
        &mut self,
        x: &Sparse,
        out: &mut Matrix,
        work: &mut Matrix,
        job: &Job,
    ) -> Result<bool, Halt> {
        if self.log_det(x, out, job)?.is_none() {
            return Ok(false);
        }
        let size = x.size();
        // The full shape first, so that the buffer need not grow for the caller's next use.
        work.reshape(size, size);
        dense::invert_factor(out, work, job)?;
        out.reset(size);
        for (a, &i) in self.rest.iter().enumerate() {
            let row = out.row_mut(i);
            self.rest.iter().zip(work.row(a)).for_each(|(&j, &value)| row[j] = value);
        }
        let (mut row, mut end) = (vec![0.0; out.width()], self.neighbours.len());
        for &(i, pivot, start) in self.pivots.iter().rev() {
            job.check()?;
            let (neighbours, multipliers) =
                (&self.neighbours[start..end], &self.multipliers[start..end]);
            kernels::combine_rows(&mut row, out, neighbours, multipliers);
            let terms = neighbours.iter().zip(multipliers).map(|(&j, m)| m * row[j as usize]);
            row[i] = pivot.recip() + terms.sum::<f64>();
            out.padded_mut(i).copy_from_slice(&row);
            out.reflect_row(i);
            end = start;
        }
        Ok(true)
    }

    /// Eliminates the variables that are worth it, and leaves the Schur complement of the rest in
    /// the upper triangle of `work`'s top left corner. Returns whether the pivots were positive.
    fn reduce(&mut self, x: &Sparse, work: &mut Matrix, job: &Job) -> Result<bool, Halt> {
        let size = x.size();
        x.write_upper(work);
        self.pivots.clear();
        self.neighbours.clear();
        self.multipliers.clear();
        self.rest.clear();
        let worth_it =
            |degree: usize, remaining| degree * DENSE_ADVANTAGE + SMALLEST_REDUCED <= remaining;
        if !(0..size).any(|i| worth_it(x.degree(i), size)) {
            self.rest.extend(0..size);
            return Ok(true);
        }
        let words = size.div_ceil(64);
        self.graph.clear();
        self.graph.resize(size * words, 0);
        self.degrees.clear();
        for (i, bits) in self.graph.chunks_mut(words).enumerate() {
            x.row(i).for_each(|(j, _)| bits[j / 64] |= 1 << (j % 64));
            self.degrees.push(x.degree(i) as u32);
        }

        // Each pass takes the variables whose degree is close to the least.
        while let Some(&least) = self.degrees.iter().min().filter(|&&d| d != u32::MAX) {
            if !worth_it(least as usize, size - self.pivots.len()) {
                break;
            }
            job.check()?;
            for pivot in 0..size {
                if self.degrees[pivot] <= least + least / 8 {
                    let value = work[(pivot, pivot)];
                    if !(value > 0.0 && value < f64::INFINITY) {
                        return Ok(false);
                    }
                    dispatch!(|_lanes| self.eliminate(pivot, words, work));
                }
            }
        }

        // No entry is overwritten before it is read.
        self.rest.extend((0..size).filter(|&i| self.degrees[i] != u32::MAX));
        let mut row = Vec::with_capacity(self.rest.len());
        for (a, &i) in self.rest.iter().enumerate() {
            let source = work.row(i);
            row.clear();
            row.extend(self.rest[a..].iter().map(|&j| source[j]));
            work.row_mut(a)[a..][..row.len()].copy_from_slice(&row);
        }
        Ok(true)
    }

    /// Subtracts the pivot's outer product from the upper triangle, and joins its neighbours.
    #[inline(always)]
    fn eliminate(&mut self, pivot: usize, words: usize, work: &mut Matrix) {
        self.degrees[pivot] = u32::MAX;
        self.pivot_bits.clear();
        self.pivot_bits.extend_from_slice(&self.graph[pivot * words..][..words]);
        let (value, start) = (work[(pivot, pivot)], self.neighbours.len());
        self.pivots.push((pivot, value, start));
        for (word, mut bits) in self.pivot_bits.iter().copied().enumerate() {
            while bits != 0 {
                let i = 64 * word + bits.trailing_zeros() as usize;
                self.neighbours.push(i as u32);
                self.multipliers.push(work[(i.min(pivot), i.max(pivot))] * -value.recip());
                bits &= bits - 1;
            }
        }
        let (neighbours, multipliers) = (&self.neighbours[start..], &self.multipliers[start..]);
        for (a, i) in neighbours.iter().map(|&i| i as usize).enumerate() {
            let (row, factor) = (work.row_mut(i), multipliers[a] * value);
            for (&j, multiplier) in neighbours[a..].iter().zip(&multipliers[a..]) {
                row[j as usize] -= factor * multiplier;
            }
            let bits = &mut self.graph[i * words..][..words];
            let mut degree = 0;
            for (own, &joined) in bits.iter_mut().zip(&self.pivot_bits) {
                *own |= joined;
                degree += own.count_ones();
            }
            bits[i / 64] &= !(1 << (i % 64));
            bits[pivot / 64] &= !(1 << (pivot % 64));
            self.degrees[i] = degree - 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, plain_job, sparse_definite};

    #[test]
    fn agrees_with_the_dense_factorisation_and_inverts() {
        let (mut full, mut work, job) = (Matrix::default(), Matrix::default(), plain_job());
        for (size, density) in [(1, 0.0), (9, 1.0), (70, 0.02), (200, 0.03), (130, 0.5)] {
            let mut x = sparse_definite(size, density, 8);
            x.write_dense(&mut full);
            let expected = dense::log_det(&full, &mut work, &job).unwrap().unwrap();
            let found = Elimination::default().log_det(&x, &mut work, &job).unwrap();
            assert_close(found.unwrap(), expected, 1e-10);
            let mut inverse = Matrix::default();
            assert!(Elimination::default().invert(&x, &mut inverse, &mut work, &job).unwrap());
            for (i, j) in (0..size * size).map(|k| (k / size, k % size)) {
                let others: f64 = x.row(i).map(|(k, value)| value * inverse[(k, j)]).sum();
                assert_close(others + x.diagonal[i] * inverse[(i, j)], f64::from(i == j), 1e-12);
                assert_eq!(inverse[(i, j)], inverse[(j, i)]);
            }
            x.diagonal[size / 2] = -1e-3;
            assert_eq!(Elimination::default().log_det(&x, &mut work, &job).unwrap(), None);
        }
    }
}
