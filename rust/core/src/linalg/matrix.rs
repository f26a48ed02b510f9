//! Dense row-major storage whose buffer is reused from one shape to the next.

use std::ops::{Index, IndexMut, Range};

use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};

use super::lines::Line;
use super::simd::dispatch;
use super::{Buffer, Real};

/// Bytes in a cache line.
const LINE: usize = 64;
/// Side of the squares in which entries are transposed.
const BAND: usize = 8;

/// Rows start on a cache line and are padded with zeros to the end of one.
#[derive(Default)]
pub struct Matrix<T: Real = f64> {
    data: Buffer<T>,
    start: usize,
    stride: usize,
    rows: usize,
    cols: usize,
}

impl<T: Real> Matrix<T> {
    /// The entries in a cache line.
    const PER_LINE: usize = LINE / size_of::<T>();

    /// It takes no more memory than it needs.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        let data = Buffer::exact(rows * Self::stride_for(cols) + Self::PER_LINE);
        let mut matrix = Self { data, ..Self::default() };
        matrix.reshape(rows, cols);
        matrix
    }

    #[inline(always)]
    pub(super) fn stride_for(cols: usize) -> usize {
        let lines = cols.div_ceil(Self::PER_LINE);
        // Strides near a power of two would map a whole column to a few cache sets.
        (lines + usize::from(lines % 8 == 0)) * Self::PER_LINE
    }

    /// Takes a new shape. The entries are unspecified afterwards.
    pub fn reshape(&mut self, rows: usize, cols: usize) {
        self.stride = Self::stride_for(cols);
        self.data.grow(rows * self.stride + Self::PER_LINE);
        self.start = self.data.as_ptr().align_offset(LINE) % Self::PER_LINE;
        (self.rows, self.cols) = (rows, cols);
        for i in 0..rows {
            self.clear_padding(i);
        }
    }

    fn clear_padding(&mut self, i: usize) {
        let row = &mut self.data[self.start + i * self.stride..];
        row[self.cols..self.cols.next_multiple_of(Self::PER_LINE)].fill(T::default());
    }

    /// Becomes a square of zeros.
    pub fn reset(&mut self, size: usize) {
        self.reshape(size, size);
        self.data[self.start..][..size * self.stride].fill(T::default());
    }

    /// Keeps the square at the top left.
    pub fn crop(&mut self, size: usize) {
        (self.rows, self.cols) = (size, size);
        (0..size).for_each(|i| self.clear_padding(i));
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.reshape(other.rows, other.cols);
        for i in 0..self.rows {
            self.row_mut(i).copy_from_slice(other.row(i));
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The length of a padded row.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.cols.next_multiple_of(T::LANES)
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[T] {
        &self.data[self.start + i * self.stride..][..self.cols]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [T] {
        &mut self.data[self.start + i * self.stride..][..self.cols]
    }

    #[inline(always)]
    pub fn padded(&self, i: usize) -> &[T] {
        &self.data[self.start + i * self.stride..][..self.width()]
    }

    /// For a matrix that keeps a single row where all are alike.
    #[inline(always)]
    pub fn padded_or_last(&self, i: usize) -> &[T] {
        self.padded(i.min(self.rows - 1))
    }

    #[inline(always)]
    pub fn padded_mut(&mut self, i: usize) -> &mut [T] {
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

    /// Copies some `rows` onto their columns, in the `others`, which do not overlap them. A whole band
    /// of eight goes a square at a time.
    pub fn reflect_rows(&mut self, rows: Range<usize>, others: Range<usize>) {
        let whole = if rows.len() == BAND { others.len() / BAND * BAND } else { 0 };
        let (stride, data) = (self.stride, &mut self.data[self.start..]);
        dispatch!(T, |lanes| for first in (others.start..others.start + whole).step_by(BAND) {
            let mut square = [[T::default(); BAND]; BAND];
            for (t, row) in square.iter_mut().enumerate() {
                row.copy_from_slice(&data[(rows.start + t) * stride + first..][..BAND]);
            }
            for (t, row) in T::transposed(lanes, &square).iter().enumerate() {
                data[(first + t) * stride + rows.start..][..BAND].copy_from_slice(row);
            }
        });
        self.reflect(others.start + whole..others.end, rows);
    }

    /// Copies the lower triangle onto the upper.
    pub fn mirror_lower(&mut self) {
        for first in (0..self.rows).step_by(BAND) {
            let end = (first + BAND).min(self.rows);
            self.reflect_rows(first..end, 0..first);
            for i in first..end {
                self.reflect(i..i + 1, i + 1..end);
            }
        }
    }
}

impl Matrix<f32> {
    /// All the rows as lines, and the lines from the start of one to that of the next.
    #[inline(always)]
    pub fn lines(&self) -> (&[Line], usize) {
        (pulp::as_arrays(&self.data[self.start..]).0, self.stride / Self::PER_LINE)
    }

    #[inline(always)]
    pub fn row_lines(&self, i: usize) -> &[Line] {
        &pulp::as_arrays(&self.data[self.start + i * self.stride..]).0
            [..self.cols.div_ceil(Self::PER_LINE)]
    }

    /// As [`padded_or_last`](Self::padded_or_last).
    #[inline(always)]
    pub fn row_lines_or_last(&self, i: usize) -> &[Line] {
        self.row_lines(i.min(self.rows - 1))
    }

    #[inline(always)]
    pub fn row_lines_mut(&mut self, i: usize) -> &mut [Line] {
        &mut pulp::as_arrays_mut(&mut self.data[self.start + i * self.stride..]).0
            [..self.cols.div_ceil(Self::PER_LINE)]
    }
}

/// Rectangles, as matrix products take them.
impl Matrix {
    pub fn view(&self) -> ArrayView2<'_, f64> {
        self.block(0..self.rows, 0..self.cols)
    }

    pub fn block(&self, rows: Range<usize>, cols: Range<usize>) -> ArrayView2<'_, f64> {
        let first = self.place(&rows, &cols);
        strided(&self.data[first..], [rows.len(), cols.len()], self.stride)
    }

    pub fn block_mut(&mut self, rows: Range<usize>, cols: Range<usize>) -> ArrayViewMut2<'_, f64> {
        let first = self.place(&rows, &cols);
        strided_mut(&mut self.data[first..], [rows.len(), cols.len()], self.stride)
    }

    /// Two sets of rows that do not overlap, in the same columns.
    pub fn split_blocks(
        &mut self,
        read: Range<usize>,
        written: Range<usize>,
        cols: Range<usize>,
    ) -> (ArrayView2<'_, f64>, ArrayViewMut2<'_, f64>) {
        let [from, to] = [&read, &written].map(|rows| self.place(rows, &cols));
        let (low, high) = self.data.split_at_mut(from.max(to));
        let (source, target) =
            if from <= to { (&low[from..], high) } else { (&*high, &mut low[to..]) };
        (
            strided(source, [read.len(), cols.len()], self.stride),
            strided_mut(target, [written.len(), cols.len()], self.stride),
        )
    }

    /// Where a rectangle begins. An empty one begins before all others.
    fn place(&self, rows: &Range<usize>, cols: &Range<usize>) -> usize {
        if rows.is_empty() { 0 } else { self.start + rows.start * self.stride + cols.start }
    }
}

fn strided<T>(data: &[T], shape: [usize; 2], stride: usize) -> ArrayView2<'_, T> {
    let strides = if shape.contains(&0) { [0, 0] } else { [stride, 1] };
    ArrayView2::from_shape(shape.strides(strides), data).expect("the rows lie within the slice")
}

/// A matrix whose rows are `stride` apart.
pub fn strided_mut<T>(data: &mut [T], shape: [usize; 2], stride: usize) -> ArrayViewMut2<'_, T> {
    let strides = if shape.contains(&0) { [0, 0] } else { [stride, 1] };
    ArrayViewMut2::from_shape(shape.strides(strides), data).expect("the rows lie within the slice")
}

impl<T: Real> Index<(usize, usize)> for Matrix<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.data[self.start + i * self.stride + j]
    }
}

impl<T: Real> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.data[self.start + i * self.stride + j]
    }
}
