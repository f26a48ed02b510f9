//! Matrices that are computed a pair of variables at a time: any with gaps.

use ndarray::{Array1, Array2};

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

/// A standardised column with zeros in its gaps. A pair then takes one inner product, less what
/// each has in the other's gaps.
struct Sums {
    scores: Array1<f64>,
    is_gap: Vec<bool>,
    gaps: Vec<usize>,
    deviation: f64,
    /// Of the scores, and of their squares.
    totals: [f64; 2],
}

impl Sums {
    fn of(column: &[f64]) -> Option<Self> {
        let known = Some(observed(column)).filter(|known| !known.is_empty())?;
        let (mean, deviation) = Some(moments(&known)).filter(|found| found.1.is_normal())?;
        let score = |x: &f64| if x.is_nan() { 0.0 } else { (x - mean) / deviation };
        let scores = Array1::from_iter(column.iter().map(score));
        let is_gap = Vec::from_iter(column.iter().map(|x| x.is_nan()));
        let gaps = (0..column.len()).filter(|&k| is_gap[k]).collect();
        Some(Self { totals: [scores.sum(), scores.dot(&scores)], scores, is_gap, gaps, deviation })
    }

    /// `None` if the shared rows hold so little of a variance that subtracting would lose digits.
    fn entry(&self, other: &Self, kind: Kind) -> Option<Entry> {
        const LEAST_SHARE: f64 = 0.05;
        let lost = other.gaps.iter().filter(|&&k| !self.is_gap[k]).count();
        let shared = self.scores.len() - self.gaps.len() - lost;
        let count = shared as f64;
        let margin = |own: &Self, other: &Self| {
            let lost = other.gaps.iter().map(|&k| own.scores[k]);
            let [sum, squares] =
                lost.fold(own.totals, |[sum, squares], x| [sum - x, squares - x * x]);
            let spread = squares - sum * sum / count;
            (shared > 2 && spread > LEAST_SHARE * own.totals[1]).then_some((sum, spread))
        };
        let ((x_sum, x_spread), (y_sum, y_spread)) = (margin(self, other)?, margin(other, self)?);
        let product = self.scores.dot(&other.scores) - x_sum * y_sum / count;
        let value = match kind {
            Kind::Covariance => product / count * self.deviation * other.deviation,
            _ => (product / (x_spread * y_spread).sqrt()).clamp(-1.0, 1.0),
        };
        Some(Entry { shared, value: Some(value) })
    }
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
    // Ranks change with the rows that two variables share.
    let sums =
        Vec::from_iter(columns.iter().map(|x| Sums::of(x).filter(|_| kind != Kind::Spearman)));
    let entry = |i: usize, j: usize, _| {
        let both = sums[i].as_ref().zip(sums[j].as_ref());
        if let Some(entry) = both.and_then(|(own, other)| own.entry(other, kind)) {
            return entry;
        }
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
