//! Matrices that are computed a pair of variables at a time: any with gaps.

use ndarray::Array2;

use super::moments::mirror_lower;
use super::scores::{is_constant, moments, normal_scores, replace_observed, to_scores};
use super::{Covariance, Kind, ensure_dense, transformed};
use crate::input::Names;
use crate::runtime::{Job, Result};

/// Hears of a pair without an association, and how many rows it shares. Unless it fails, the
/// entry is zero.
pub type Hearer<'a> = &'a mut dyn FnMut(usize, usize, usize) -> Result<()>;

/// What the rows that have both of two variables say about them.
pub(super) struct Entry {
    /// The number of those rows.
    pub shared: usize,
    /// The association, if they define one.
    pub value: Option<f64>,
}

/// Each entry uses the rows where both its variables are observed.
pub fn estimate(
    mut columns: Vec<Vec<f64>>,
    kind: Kind,
    names: &Names,
    undefined: Hearer,
    job: &Job,
) -> Result<Covariance> {
    let p = columns.len();
    ensure_dense(p, 1.0)?;
    let mut matrix = Array2::eye(p);
    for (i, column) in columns.iter_mut().enumerate() {
        match kind {
            Kind::Covariance if column.iter().all(|x| x.is_nan()) => matrix[(i, i)] = 0.0,
            Kind::Covariance => matrix[(i, i)] = moments(&observed(column)).1.powi(2),
            Kind::Nonparanormal => replace_observed(column, |known| normal_scores(&known)),
            _ => {}
        }
    }

    let (mut x, mut y) = (Vec::new(), Vec::new());
    let entry = |i: usize, j: usize, _| {
        x.clear();
        y.clear();
        for (&a, &b) in columns[i].iter().zip(&columns[j]) {
            if !a.is_nan() && !b.is_nan() {
                x.push(a);
                y.push(b);
            }
        }
        let is_defined =
            x.len() >= 2 && (kind == Kind::Covariance || !(is_constant(&x) || is_constant(&y)));
        let value = is_defined.then(|| match kind {
            Kind::Nonparanormal => association(&mut x, &mut y, Kind::Correlation),
            _ => association(&mut x, &mut y, kind),
        });
        Entry { shared: x.len(), value }
    };
    assemble(matrix, &columns[0], entry, names, undefined, job)
}

/// Fills `matrix` off its diagonal, where `entry` is shown what it holds. The sample size is the mean count of shared rows over all
/// pairs, rounded; without a pair, the count of values in `first_column`.
pub(super) fn assemble(
    mut matrix: Array2<f64>,
    first_column: &[f64],
    mut entry: impl FnMut(usize, usize, f64) -> Entry,
    names: &Names,
    undefined: Hearer,
    job: &Job,
) -> Result<Covariance> {
    let (p, mut rows_used) = (matrix.nrows(), 0);
    for (i, j) in (0..p).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if j % 16 == 0 {
            job.check()?;
        }
        let Entry { shared, value } = entry(i, j, matrix[(i, j)]);
        rows_used += shared;
        matrix[(i, j)] = value.unwrap_or(0.0);
        if value.is_none() {
            undefined(i, j, shared)?;
        }
    }
    mirror_lower(&mut matrix);
    let n_samples = match p * (p - 1) / 2 {
        0 => observed(first_column).len(),
        pairs => (rows_used as f64 / pairs as f64).round() as usize,
    };
    Covariance::new(matrix, names.clone())?.with_n_samples(n_samples.max(1))
}

pub fn observed(column: &[f64]) -> Vec<f64> {
    column.iter().copied().filter(|x| !x.is_nan()).collect()
}

pub(super) fn association(x: &mut [f64], y: &mut [f64], kind: Kind) -> f64 {
    to_scores(x, kind);
    to_scores(y, kind);
    transformed(x.iter().zip(&*y).map(|(a, b)| a * b).sum(), kind == Kind::Spearman)
}
