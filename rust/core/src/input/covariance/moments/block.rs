//! Rows of a table in their owner's memory and type, dense or compressed.

#![allow(missing_docs, reason = "only the bridge exports these")]

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::input::Record;
use crate::linalg::Buckets;
use crate::runtime::{Result, invalid, memory, require};

/// An array that a front end lends for the length of a call. A vector is one row.
pub trait Lent: Send + Sync + std::panic::RefUnwindSafe + std::fmt::Debug {
    fn array(&self) -> Array<'_>;
}

macro_rules! arrays {
    ($($variant:ident $type:ty),+) => {
        /// R's missing integer, the least one, counts as NaN.
        #[derive(Clone, Copy, Debug)]
        pub enum Array<'a> { $($variant(ArrayView2<'a, $type>),)+ OfR(ArrayView2<'a, i32>) }

        $(impl<'a> From<ArrayView2<'a, $type>> for Array<'a> {
            fn from(view: ArrayView2<'a, $type>) -> Self {
                Self::$variant(view)
            }
        })+

        impl Array<'_> {
            pub fn dim(self) -> (usize, usize) {
                match self { $(Self::$variant(view) => view.dim(),)+ Self::OfR(view) => view.dim() }
            }

            /// Writes the columns from `first` on of these rows, `width` values to a row of `out`.
            /// The places beyond the last column are left alone.
            pub fn gather(self, rows: &[usize], first: usize, width: usize, out: &mut [f64]) {
                let widen = |x: i32| if x == i32::MIN { f64::NAN } else { f64::from(x) };
                match self {
                    $(Self::$variant(view) => gather(view, |x| x as f64, rows, first, width, out),)+
                    Self::OfR(view) => gather(view, widen, rows, first, width, out),
                }
            }
        }
    };
}
arrays!(F64 f64, F32 f32, I64 i64, I32 i32, I16 i16, I8 i8, U64 u64, U32 u32, U16 u16, U8 u8);

fn gather<T: Copy>(
    view: ArrayView2<T>,
    widen: impl Fn(T) -> f64,
    rows: &[usize],
    first: usize,
    width: usize,
    out: &mut [f64],
) {
    let ((n, p), count) = (view.dim(), width.min(view.ncols().saturating_sub(first)));
    if let Some(all) = view.as_slice().filter(|_| count > 0) {
        for (&row, out) in rows.iter().zip(out.chunks_mut(width)) {
            out.iter_mut().zip(&all[row * p + first..][..count]).for_each(|(x, &y)| *x = widen(y));
        }
        return;
    }
    for j in 0..count {
        let places = out[j..].iter_mut().step_by(width).zip(rows);
        match view.t().to_slice() {
            Some(all) => {
                let column = &all[(first + j) * n..][..n];
                places.for_each(|(x, &row)| *x = widen(column[row]));
            }
            None => places.for_each(|(x, &row)| *x = widen(view[(row, first + j)])),
        }
    }
}

/// A table, or a chunk of its rows.
#[derive(Clone, Copy)]
pub enum Block<'a> {
    Dense(Array<'a>),
    Sparse(&'a Compressed),
}

/// CSR or CSC.
#[derive(Debug)]
pub struct Compressed {
    shape: (usize, usize),
    by_rows: bool,
    starts: Vec<usize>,
    indices: Arc<dyn Lent>,
    values: Arc<dyn Lent>,
}

/// Some rows by columns, each entry with its row's place among them.
#[derive(Default)]
pub struct Columns {
    pub starts: Vec<usize>,
    pub entries: Vec<(u32, f64)>,
}

impl Columns {
    pub fn column(&self, j: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[j]..self.starts[j + 1]]
    }
}

/// Replaces `out` with a stretch of a vector.
fn stretch(of: &dyn Lent, first: usize, count: usize, out: &mut Vec<f64>) {
    out.resize(count, 0.0);
    if count > 0 {
        of.array().gather(&[0], first, count, out);
    }
}

impl Compressed {
    /// It checks that the indices rise within each row or column, and stay within the shape.
    fn read(mut given: Record, values: Arc<dyn Lent>) -> Result<Self> {
        let [n, p] = <[usize; 2]>::try_from(given.required::<Vec<usize>>("shape")?)
            .map_err(|_| invalid!("data must have two dimensions"))?;
        let (by_rows, mut line): (bool, _) = (given.required("by_rows")?, Vec::new());
        let (starts, indices): (Arc<dyn Lent>, Arc<dyn Lent>) =
            (given.required("starts")?, given.required("indices")?);
        stretch(&*starts, 0, starts.array().dim().1, &mut line);
        let starts: Vec<usize> = line.iter().map(|&start| start as usize).collect();
        let (major, minor) = if by_rows { (n, p) } else { (p, n) };
        let length = indices.array().dim().1.min(values.array().dim().1);
        let is_framed = starts.len() == major + 1 && starts.is_sorted() && starts[major] <= length;
        let is_in_order = |ends: &[usize]| {
            stretch(&*indices, ends[0], ends[1] - ends[0], &mut line);
            line.is_sorted_by(|a, b| a < b)
                && line.first().zip(line.last()).is_none_or(|(&a, &b)| a >= 0.0 && b < minor as f64)
        };
        require!(
            is_framed && starts.windows(2).all(is_in_order),
            "data is a damaged sparse matrix: its indices are out of order or out of range"
        );
        Ok(Self { shape: (n, p), by_rows, starts, indices, values })
    }

    pub fn density(&self) -> f64 {
        self.starts[self.starts.len() - 1] as f64 / (self.shape.0 * self.shape.1).max(1) as f64
    }

    /// These rows, which rise.
    pub fn columns(&self, rows: &[usize], out: &mut Columns) {
        let (mut indices, mut values, p) = (Vec::new(), Vec::new(), self.shape.1);
        out.entries.clear();
        if self.by_rows {
            let mut all = Vec::new();
            for (slot, &row) in rows.iter().enumerate() {
                let (first, count) = (self.starts[row], self.starts[row + 1] - self.starts[row]);
                stretch(&*self.indices, first, count, &mut indices);
                stretch(&*self.values, first, count, &mut values);
                all.extend(indices.iter().zip(&values).map(|(&j, &x)| (j as u32, slot as u32, x)));
            }
            let mut buckets = Buckets::new(p, all.iter().map(|entry| [entry.0 as usize]));
            out.entries.resize(all.len(), (0, 0.0));
            all.iter().for_each(|&(j, slot, x)| out.entries[buckets.place(j as usize)] = (slot, x));
            out.starts = buckets.starts();
            return;
        }
        let (low, end) = rows.first().zip(rows.last()).map_or((0, 0), |(&a, &b)| (a, b + 1));
        let mut slots = vec![None; end - low];
        rows.iter().zip(0..).for_each(|(&row, slot)| slots[row - low] = Some(slot));
        out.starts = vec![0];
        for ends in self.starts.windows(2) {
            let [first, last] = [low, end].map(|row| self.search(ends[0], ends[1], row));
            stretch(&*self.indices, first, last - first, &mut indices);
            stretch(&*self.values, first, last - first, &mut values);
            let entries = indices.iter().zip(&values);
            out.entries
                .extend(entries.filter_map(|(&row, &x)| Some((slots[row as usize - low]?, x))));
            out.starts.push(out.entries.len());
        }
    }

    /// The first place in a column whose row is not before this one.
    fn search(&self, mut low: usize, mut high: usize, row: usize) -> usize {
        let (indices, mut index) = (self.indices.array(), [0.0]);
        while low < high {
            let middle = low.midpoint(high);
            indices.gather(&[0], middle, 1, &mut index);
            if index[0] < row as f64 { low = middle + 1 } else { high = middle }
        }
        low
    }
}

/// A lent table.
#[derive(Debug)]
pub enum Loan {
    Dense(Arc<dyn Lent>),
    Sparse(Compressed),
}

impl Loan {
    /// From `values`, with `starts`, `indices`, `by_rows` and `shape` if they are compressed.
    pub fn read(mut given: Record) -> Result<Self> {
        let values = given.required("values")?;
        match given.has("starts") {
            true => Compressed::read(given, values).map(Self::Sparse),
            false => Ok(Self::Dense(values)),
        }
    }

    pub fn block(&self) -> Block<'_> {
        match self {
            Self::Dense(values) => Block::Dense(values.array()),
            Self::Sparse(matrix) => Block::Sparse(matrix),
        }
    }
}

impl Block<'_> {
    pub fn dim(self) -> (usize, usize) {
        match self {
            Self::Dense(array) => array.dim(),
            Self::Sparse(matrix) => matrix.shape,
        }
    }

    /// A copy of these rows, which rise, in doubles and with its zeros.
    pub fn filled(self, rows: &[usize]) -> Result<Array2<f64>> {
        const ROWS: usize = 1024;
        let (n, p) = (rows.len(), self.dim().1);
        let purpose = || format!("a table of {n} x {p} values");
        memory::ensure(n as f64 * p as f64, purpose, "use fewer samples or variables")?;
        let (mut values, mut columns) = (vec![0.0; n * p], Columns::default());
        for (rows, out) in rows.chunks(ROWS).zip(values.chunks_mut(ROWS * p.max(1))) {
            match self {
                Self::Dense(array) => array.gather(rows, 0, p, out),
                Self::Sparse(matrix) => {
                    matrix.columns(rows, &mut columns);
                    for j in 0..p {
                        columns
                            .column(j)
                            .iter()
                            .for_each(|&(slot, x)| out[slot as usize * p + j] = x);
                    }
                }
            }
        }
        Ok(Array2::from_shape_vec((n, p), values).expect("whole rows"))
    }
}
