//! Dense row-major storage whose buffer is reused from one shape to the next.

use std::ops::{Index, IndexMut, Range};

use faer::{MatMut, MatRef};

/// Doubles in a cache line.
const LINE: usize = 8;
/// Side of the squares in which transposed entries are visited.
const TILE: usize = 16;

/// Rows start on a cache line and are padded with zeros to a multiple of four entries.
#[derive(Default)]
pub struct Matrix {
    data: Vec<f64>,
    start: usize,
    stride: usize,
    rows: usize,
    cols: usize,
}

impl Matrix {
    /// Takes a new shape. The entries are unspecified afterwards.
    pub fn reshape(&mut self, rows: usize, cols: usize) {
        self.stride = cols.next_multiple_of(LINE);
        // Strides near a power of two would map a whole column to a few cache sets.
        if self.stride.is_multiple_of(8 * LINE) {
            self.stride += LINE;
        }
        let needed = rows * self.stride + LINE;
        grow(&mut self.data, needed);
        self.start = self.data.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE;
        (self.rows, self.cols) = (rows, cols);
        for i in 0..rows {
            self.padded_mut(i)[cols..].fill(0.0);
        }
    }

    /// Becomes a square of zeros.
    pub fn reset(&mut self, size: usize) {
        self.reshape(size, size);
        self.data[self.start..][..size * self.stride].fill(0.0);
    }

    pub fn copy_from(&mut self, other: &Matrix) {
        self.reshape(other.rows, other.cols);
        for i in 0..self.rows {
            self.row_mut(i).copy_from_slice(other.row(i));
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The length of a padded row.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.cols.next_multiple_of(4)
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.data[self.start + i * self.stride..][..self.cols]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.data[self.start + i * self.stride..][..self.cols]
    }

    #[inline(always)]
    pub fn padded(&self, i: usize) -> &[f64] {
        &self.data[self.start + i * self.stride..][..self.width()]
    }

    #[inline(always)]
    pub fn padded_mut(&mut self, i: usize) -> &mut [f64] {
        let width = self.width();
        &mut self.data[self.start + i * self.stride..][..width]
    }

    /// Overwrites `self[i][j]` with `self[j][i]` for `i` in `rows` and `j` in `cols`.
    #[inline(always)]
    pub fn reflect(&mut self, rows: Range<usize>, cols: Range<usize>) {
        let (stride, data) = (self.stride, &mut self.data[self.start..]);
        for i in rows {
            for j in cols.clone() {
                data[i * stride + j] = data[j * stride + i];
            }
        }
    }

    /// Copies row `j` onto column `j`.
    pub fn reflect_row(&mut self, j: usize) {
        let (above, rest) = self.data[self.start..].split_at_mut(j * self.stride);
        let (row, below) = rest.split_at_mut(self.stride);
        let (before, after) = (&row[..j], &row[j + 1..self.cols]);
        above.chunks_exact_mut(self.stride).zip(before).for_each(|(other, &x)| other[j] = x);
        below.chunks_exact_mut(self.stride).zip(after).for_each(|(other, &x)| other[j] = x);
    }

    /// Copies the lower triangle onto the upper.
    pub fn mirror_lower(&mut self) {
        for first in (0..self.rows).step_by(TILE) {
            let end = (first + TILE).min(self.rows);
            self.reflect(0..first, first..end);
            for i in first..end {
                self.reflect(i..i + 1, i + 1..end);
            }
        }
    }

    /// The transpose, as faer sees it: its columns are these rows.
    pub fn transposed(&self) -> MatRef<'_, f64> {
        let data = &self.data[self.start..];
        MatRef::from_column_major_slice_with_stride(data, self.cols, self.rows, self.stride)
    }

    pub fn transposed_mut(&mut self) -> MatMut<'_, f64> {
        let data = &mut self.data[self.start..];
        MatMut::from_column_major_slice_with_stride_mut(data, self.cols, self.rows, self.stride)
    }
}

/// Lengthens a buffer that will grow again. Spare capacity saves copies while the buffer is small;
/// a large one is remapped instead, and must not outgrow the memory that was checked for it.
pub fn grow(buffer: &mut Vec<f64>, length: usize) {
    const SMALL: usize = 1 << 20;
    if length > buffer.capacity() {
        buffer.reserve_exact(length.max(SMALL.min(4 * length)) - buffer.len());
    }
    buffer.resize(length.max(buffer.len()), 0.0);
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;
    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.data[self.start + i * self.stride + j]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.data[self.start + i * self.stride + j]
    }
}
