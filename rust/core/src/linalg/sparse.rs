//! A component's sparse symmetric matrix, and its product with a dense one.

use std::ops::Range;

use super::lines::{Doubles, Lines, OnLines, Singles, on_lines};
use super::simd::dispatch;
use super::{Buckets, Matrix, kernels};
use crate::runtime::{Halt, Job};

/// The side of a product's tiles.
pub const TILE: usize = 32;
pub type TileLine = [f64; TILE];

/// The diagonal, and both triangles of the rest by rows.
#[derive(Clone, Default)]
pub struct Sparse {
    pub diagonal: Vec<f64>,
    /// Two for each row: of its entries before the diagonal, and of those after it.
    starts: Vec<usize>,
    columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Sparse {
    /// Builds it from one `(i, j, value)` for each off-diagonal pair.
    pub fn new(diagonal: Vec<f64>, pairs: &[(u32, u32, f64)]) -> Self {
        let halves = |i: u32, j: u32| [2 * i.max(j) as usize, 2 * i.min(j) as usize + 1];
        let mut buckets =
            Buckets::new(2 * diagonal.len(), pairs.iter().map(|&(i, j, _)| halves(i, j)));
        let (mut columns, mut values) = (vec![0; 2 * pairs.len()], vec![0.0; 2 * pairs.len()]);
        for &(i, j, value) in pairs {
            for (half, column) in halves(i, j).into_iter().zip([i.min(j), i.max(j)]) {
                let place = buckets.place(half);
                (columns[place], values[place]) = (column, value);
            }
        }
        Self { diagonal, starts: buckets.starts(), columns, values }
    }

    /// Lays blocks, each with its offset and in order, over a diagonal matrix.
    pub fn block_diagonal<'a>(
        diagonal: Vec<f64>,
        blocks: impl Iterator<Item = (usize, &'a Self)>,
    ) -> Self {
        let mut whole = Self { diagonal, ..Self::default() };
        for (offset, block) in blocks {
            let filled = whole.values.len();
            whole.diagonal[offset..][..block.size()].copy_from_slice(&block.diagonal);
            whole.starts.resize(2 * offset, filled);
            whole
                .starts
                .extend(block.starts[..2 * block.size()].iter().map(|start| filled + start));
            whole.columns.extend(block.columns.iter().map(|j| offset as u32 + j));
            whole.values.extend_from_slice(&block.values);
        }
        whole.starts.resize(2 * whole.size() + 1, whole.values.len());
        whole
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    pub fn degree(&self, i: usize) -> usize {
        self.starts[2 * i + 2] - self.starts[2 * i]
    }

    /// The off-diagonal entries of row `i`.
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.entries(self.starts[2 * i]..self.starts[2 * i + 2])
    }

    /// Those of them that lie before the diagonal.
    #[inline(always)]
    pub fn lower(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.entries(self.starts[2 * i]..self.starts[2 * i + 1])
    }

    #[inline(always)]
    fn entries(&self, range: Range<usize>) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let columns = self.columns[range.clone()].iter();
        columns.zip(&self.values[range]).map(|(&j, &value)| (j as usize, value))
    }

    /// Each off-diagonal pair once, as `(i, j, value)` with `j < i`.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let lower = |i| self.lower(i).map(move |(j, x)| (i, j, x));
        (0..self.size()).flat_map(lower)
    }

    pub fn write_dense(&self, out: &mut Matrix) {
        out.reset(self.size());
        for i in 0..self.size() {
            out[(i, i)] = self.diagonal[i];
            self.row(i).for_each(|(j, value)| out[(i, j)] = value);
        }
    }

    /// Leaves what is below the diagonal unspecified.
    pub fn write_upper(&self, out: &mut Matrix) {
        out.reshape(self.size(), self.size());
        for (i, &own) in self.diagonal.iter().enumerate() {
            let row = out.row_mut(i);
            row[i..].fill(0.0);
            row[i] = own;
            let upper = self.entries(self.starts[2 * i + 1]..self.starts[2 * i + 2]);
            upper.for_each(|(j, value)| row[j] = value);
        }
    }

    /// `out = self · dense`
    pub fn multiply(&self, out: &mut Matrix, dense: &Matrix, job: &Job) -> Result<(), Halt> {
        out.reshape(self.size(), self.size());
        self.multiply_by_tiles(dense, &mut Matrix::default(), job, |[rows, columns], tile| {
            for (i, line) in rows.zip(tile) {
                out.row_mut(i)[columns.clone()].copy_from_slice(&line[..columns.len()]);
            }
        })
    }

    /// Gives `self · dense` a square tile at a time, with its rows and columns: down the first panel
    /// of columns, which stays in the cache meanwhile, and then down the next.
    pub fn multiply_by_tiles(
        &self,
        dense: &Matrix,
        buffer: &mut Matrix,
        job: &Job,
        mut take: impl FnMut([Range<usize>; 2], &mut [TileLine]),
    ) -> Result<(), Halt> {
        let size = self.size();
        buffer.reshape(1, (size + TILE.min(size)) * TILE);
        let (panel, tile) = pulp::as_arrays_mut(buffer.padded_mut(0)).0.split_at_mut(size);
        let spans = || (0..size).step_by(TILE).map(|first| first..size.min(first + TILE));
        for columns in spans() {
            job.check()?;
            dispatch!(|_lanes| for (i, packed) in panel.iter_mut().enumerate() {
                let source = &dense.padded(i)[columns.start..];
                match source.first_chunk() {
                    Some(whole) => *packed = *whole,
                    None => packed[..source.len()].copy_from_slice(source),
                }
            });
            for rows in spans() {
                let (tile, first) = (&mut tile[..rows.len()], rows.start);
                on_lines(Tile { x: self, tile, panel, first, dense, columns: columns.clone() });
                take([rows, columns.clone()], tile);
            }
        }
        Ok(())
    }
}

/// The rows from `first` on of `x` times a `panel`, which holds these `columns` of `dense`.
struct Tile<'a> {
    x: &'a Sparse,
    tile: &'a mut [TileLine],
    panel: &'a [TileLine],
    first: usize,
    dense: &'a Matrix,
    columns: Range<usize>,
}

impl OnLines for Tile<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lines>(self, zero: Singles<L>) {
        match self.columns.len().div_ceil(Doubles::<L>::COUNT) {
            1 => self.multiply::<L, 1>(zero.widened(0)),
            2 => self.multiply::<L, 2>(zero.widened(0)),
            3 => self.multiply::<L, 3>(zero.widened(0)),
            _ => self.multiply::<L, { TILE / 8 }>(zero.widened(0)),
        }
    }
}

impl Tile<'_> {
    /// It keeps `N` lines of a row in registers, twice over where they allow, and asks for the same rows of the next panel.
    #[inline(always)]
    fn multiply<L: Lines, const N: usize>(self, zero: Doubles<L>) {
        let Self { x, tile, panel, first, dense, columns } = self;
        #[inline(always)]
        fn add<L: Lines, const N: usize>(
            sums: &mut [Doubles<L>; N],
            factor: f64,
            source: &TileLine,
        ) {
            for (sum, &line) in sums.iter_mut().zip(pulp::as_arrays(source).0) {
                *sum = sum.plus_product(sum.all(factor), sum.with(line));
            }
        }
        for (i, out) in (first..).zip(tile) {
            let ahead = &dense.row(i)[columns.end..];
            kernels::prefetch(&ahead[..ahead.len().min(TILE)]);
            let (range, [mut even, mut odd]) =
                (x.starts[2 * i]..x.starts[2 * i + 2], [[zero; N]; 2]);
            add(&mut even, x.diagonal[i], &panel[i]);
            let (pairs, last) = pulp::as_arrays::<2, _>(&x.columns[range.clone()]);
            for (&[j, k], &[a, b]) in pairs.iter().zip(pulp::as_arrays(&x.values[range.clone()]).0)
            {
                add(
                    if L::ARE_WHOLE || N <= 2 { &mut odd } else { &mut even },
                    a,
                    &panel[j as usize],
                );
                add(&mut even, b, &panel[k as usize]);
            }
            if let Some(&j) = last.first() {
                add(&mut even, x.values[range.end - 1], &panel[j as usize]);
            }
            for (q, line) in pulp::as_arrays_mut(out).0[..N].iter_mut().enumerate() {
                *line = (even[q] + odd[q]).line();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::simd::on_every_instruction_set;
    use crate::testing::{assert_close, noise_matrix, plain_job, sparse_definite};

    #[test]
    fn product_matches_plain_arithmetic() {
        on_every_instruction_set(|| {
            for n in [1, 7, 14, 33, 45, 70] {
                let (sparse, dense) = (sparse_definite(n, 0.2, 5), noise_matrix(n, 6));
                let (mut full, mut product) = (Matrix::default(), Matrix::default());
                sparse.write_dense(&mut full);
                sparse.multiply(&mut product, &dense, &plain_job()).unwrap();
                for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
                    let expected = (0..n).map(|k| full[(i, k)] * dense[(k, j)]).sum();
                    assert_close(product[(i, j)], expected, 1e-12);
                }
            }
        });
    }
}
