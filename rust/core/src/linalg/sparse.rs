//! A component's sparse symmetric matrix, and its product with a dense one.

use super::Matrix;
use super::simd::{Lanes, Quad, Real, dispatch};
use crate::runtime::{Halt, Job};

/// Quads of a dense row that one pass of the product keeps in registers.
const PANEL: usize = 8;

/// The diagonal, and both triangles of the rest by rows.
#[derive(Clone, Default)]
pub struct Sparse {
    pub diagonal: Vec<f64>,
    starts: Vec<usize>,
    columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Sparse {
    /// Builds it from one `(i, j, value)` for each off-diagonal pair.
    pub fn new(diagonal: Vec<f64>, pairs: &[(u32, u32, f64)]) -> Self {
        // While filling, `starts[i + 1]` is the next free place of row `i`.
        let mut starts = vec![0; diagonal.len() + 2];
        for &(i, j, _) in pairs {
            starts[i as usize + 2] += 1;
            starts[j as usize + 2] += 1;
        }
        for i in 2..starts.len() {
            starts[i] += starts[i - 1];
        }
        let (mut columns, mut values) = (vec![0; 2 * pairs.len()], vec![0.0; 2 * pairs.len()]);
        for &(i, j, value) in pairs {
            for (row, column) in [(i, j), (j, i)] {
                let place = &mut starts[row as usize + 1];
                (columns[*place], values[*place]) = (column, value);
                *place += 1;
            }
        }
        starts.pop();
        Self { diagonal, starts, columns, values }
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
            whole.starts.resize(offset, filled);
            whole.starts.extend(block.starts[..block.size()].iter().map(|start| filled + start));
            whole.columns.extend(block.columns.iter().map(|j| offset as u32 + j));
            whole.values.extend_from_slice(&block.values);
        }
        whole.starts.resize(whole.size() + 1, whole.values.len());
        whole
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    pub fn degree(&self, i: usize) -> usize {
        self.starts[i + 1] - self.starts[i]
    }

    /// The off-diagonal entries of row `i`.
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let range = self.starts[i]..self.starts[i + 1];
        let columns = self.columns[range.clone()].iter();
        columns.zip(&self.values[range]).map(|(&j, &value)| (j as usize, value))
    }

    /// Each off-diagonal pair once, as `(i, j, value)` with `j < i`.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let lower = |i| self.row(i).filter(move |&(j, _)| j < i).map(move |(j, x)| (i, j, x));
        (0..self.size()).flat_map(lower)
    }

    pub fn write_dense(&self, out: &mut Matrix) {
        out.reset(self.size());
        for i in 0..self.size() {
            out[(i, i)] = self.diagonal[i];
            self.row(i).for_each(|(j, value)| out[(i, j)] = value);
        }
    }

    /// `out = self · dense`, a panel of columns at a time so that the panel stays in cache.
    pub fn multiply(&self, out: &mut Matrix, dense: &Matrix, job: &Job) -> Result<(), Halt> {
        let size = self.size();
        out.reshape(size, size);
        let mut buffer = Matrix::default();
        buffer.reshape(1, size * 4 * PANEL);
        let (panel, _) = pulp::as_arrays_mut::<PANEL, _>(f64::packs_mut(buffer.padded_mut(0)));
        for first in (0..dense.width() / 4).step_by(PANEL) {
            job.check()?;
            let count = PANEL.min(dense.width() / 4 - first);
            dispatch!(|lanes| {
                for (i, packed) in panel.iter_mut().enumerate() {
                    let source = &f64::packs(dense.padded(i))[first..];
                    match source.first_chunk() {
                        Some(whole) => *packed = *whole,
                        None => packed[..count].copy_from_slice(source),
                    }
                }
                match count {
                    0..=2 => self.multiply_panel::<_, 2>(lanes, out, panel, first, count),
                    3..=4 => self.multiply_panel::<_, 4>(lanes, out, panel, first, count),
                    _ => self.multiply_panel::<_, PANEL>(lanes, out, panel, first, count),
                }
            });
        }
        Ok(())
    }

    #[inline(always)]
    fn multiply_panel<L: Lanes, const N: usize>(
        &self,
        lanes: L,
        out: &mut Matrix,
        panel: &[[Quad; PANEL]],
        first: usize,
        count: usize,
    ) {
        for (i, own) in panel.iter().enumerate() {
            let mut sums = [lanes.splat(self.diagonal[i]); N];
            for q in 0..N {
                sums[q] = lanes.mul(sums[q], lanes.load(own[q]));
            }
            for (j, value) in self.row(i) {
                let (source, factor) = (&panel[j], lanes.splat(value));
                for q in 0..N {
                    sums[q] = lanes.plus_product(sums[q], factor, lanes.load(source[q]));
                }
            }
            let target = &mut f64::packs_mut(out.padded_mut(i))[first..first + count];
            for (q, sum) in sums.into_iter().enumerate() {
                if let Some(entry) = target.get_mut(q) {
                    *entry = lanes.store(sum);
                }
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
