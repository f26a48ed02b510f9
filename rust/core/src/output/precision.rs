//! A sparse precision matrix, as results hold it.

use ndarray::Array2;

use crate::input::Problem;
use crate::linalg::{Buckets, sparse_cholesky};
use crate::runtime::{Job, Result, require};

/// A sparse symmetric matrix, kept as its upper triangle in compressed columns.
/// Rows increase within a column, so each column ends with its diagonal entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Precision {
    pub(crate) starts: Vec<usize>,
    pub(crate) rows: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Precision {
    /// Builds it from its diagonal and one `(i, j, value)` for each other pair.
    pub(crate) fn new(diagonal: &[f64], pairs: &[(u32, u32, f64)]) -> Self {
        let size = diagonal.len();
        let ordered = || pairs.iter().map(|&(i, j, x)| (i.min(j) as usize, i.max(j) as usize, x));
        let entries = || ordered().chain(diagonal.iter().enumerate().map(|(i, &x)| (i, i, x)));
        // Sorted by rows first, every column ends up in order.
        let mut buckets = Buckets::new(size, entries().map(|(i, _, _)| [i]));
        let mut by_rows = vec![(0, 0, 0.0); buckets.total()];
        entries().for_each(|(i, j, x)| by_rows[buckets.place(i)] = (i as u32, j as u32, x));
        let mut buckets = Buckets::new(size, by_rows.iter().map(|&(_, j, _)| [j as usize]));
        let (mut rows, mut values) = (vec![0; by_rows.len()], vec![0.0; by_rows.len()]);
        for (i, j, x) in by_rows {
            let place = buckets.place(j as usize);
            (rows[place], values[place]) = (i, x);
        }
        Self { starts: buckets.starts(), rows, values }
    }

    /// Checks stored arrays, and builds it from them.
    pub fn from_parts(starts: Vec<usize>, rows: Vec<u32>, values: Vec<f64>) -> Result<Self> {
        let framed = starts.first() == Some(&0)
            && starts.last() == Some(&rows.len())
            && rows.len() == values.len()
            && starts.is_sorted_by(|a, b| a < b);
        let column = |(j, ends): (usize, &[usize])| {
            let (rows, values) = (&rows[ends[0]..ends[1]], &values[ends[0]..ends[1]]);
            rows.is_sorted_by(|a, b| a < b)
                && rows.last() == Some(&(j as u32))
                && values.iter().all(|x| x.is_finite())
                && values[values.len() - 1] > 0.0
        };
        require!(
            framed && starts.windows(2).enumerate().all(column),
            "the stored precision is not the upper triangle of a precision matrix"
        );
        Ok(Self { starts, rows, values })
    }

    /// Column starts, row indices and values.
    pub fn parts(&self) -> (&[usize], &[u32], &[f64]) {
        (&self.starts, &self.rows, &self.values)
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of nonzero pairs off the diagonal.
    pub fn n_edges(&self) -> usize {
        self.rows.len() - self.size()
    }

    /// Entry `(j, j)`.
    pub fn diagonal(&self, j: usize) -> f64 {
        self.values[self.starts[j + 1] - 1]
    }

    /// The entries `(i, j, value)` with `i < j`, by columns.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.size()).flat_map(move |j| {
            let places = self.starts[j]..self.starts[j + 1] - 1;
            places.map(move |k| (self.rows[k] as usize, j, self.values[k]))
        })
    }

    /// The same without their values.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.edges().map(|(i, j, _)| (i, j))
    }

    /// The edges with their partial correlations, `−X_ij / √(X_ii X_jj)`.
    pub fn partial_correlations(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.edges()
            .map(|(i, j, x)| (i, j, -x / (self.diagonal(i).sqrt() * self.diagonal(j).sqrt())))
    }

    /// `tr(SX)` for the symmetric S with these entries, asked for with `i ≤ j`.
    pub(crate) fn trace_with(&self, mut entry: impl FnMut(usize, usize) -> f64) -> f64 {
        let diagonal: f64 = (0..self.size()).map(|i| entry(i, i) * self.diagonal(i)).sum();
        diagonal + 2.0 * self.edges().map(|(i, j, x)| entry(i, j) * x).sum::<f64>()
    }

    /// The whole matrix.
    pub fn to_dense(&self) -> Array2<f64> {
        let mut out = Array2::from_diag(
            &(0..self.size()).map(|j| self.diagonal(j)).collect::<ndarray::Array1<_>>(),
        );
        self.edges().for_each(|(i, j, x)| (out[(i, j)], out[(j, i)]) = (x, x));
        out
    }

    /// `Σ R_ij |X_ij|`
    pub(crate) fn penalty(&self, problem: &Problem, rho: f64) -> f64 {
        let diagonal = (0..self.size()).map(|i| problem.diagonal_radius(i, rho) * self.diagonal(i));
        let others = self.edges().map(|(i, j, x)| problem.weight(i, j) * x.abs());
        diagonal.sum::<f64>() + 2.0 * rho * others.sum::<f64>()
    }

    /// The log determinant; minus infinity unless it is positive definite.
    pub(crate) fn factored_log_det(&self, job: &Job) -> Result<f64> {
        let mut total = 0.0;
        for (_, block) in super::components::split(self, []) {
            total += sparse_cholesky::log_det(&block, job)?.unwrap_or(f64::NEG_INFINITY);
        }
        Ok(total)
    }

    /// The log determinant, from the objective that this precision has at `rho`.
    pub(crate) fn log_det(&self, problem: &Problem, rho: f64, objective: f64) -> f64 {
        // The weights in a reweighted objective are not kept.
        if problem.is_reweighted() {
            return self.factored_log_det(&Job::new(None)).unwrap_or(f64::NAN);
        }
        self.trace_with(|i, j| problem.cov.entry(i, j)) + self.penalty(problem, rho) - objective
    }
}
