//! Matrices that are computed a pair of variables at a time: Kendall's, and any with gaps.

use std::f64::consts::FRAC_PI_2;

use ndarray::Array2;

use super::kendall::Ranked;
use super::scores::{is_constant, moments, normal_scores, to_scores};
use super::{Covariance, Kind, ensure_dense, transformed};
use crate::input::Names;
use crate::runtime::Job;
use crate::runtime::Result;

/// Hears of a pair without an association, and how many rows it shares. Unless it fails, the
/// entry is zero.
pub type Undefined<'a> = &'a mut dyn FnMut(usize, usize, usize) -> Result<()>;

/// Each entry uses the rows where both its variables are observed. The sample size is the
/// mean count of those rows over all pairs, rounded.
pub fn estimate(
    mut columns: Vec<Vec<f64>>,
    kind: Kind,
    names: &Names,
    undefined: Undefined,
    job: &Job,
) -> Result<Covariance> {
    let p = columns.len();
    ensure_dense(p, 1.0)?;
    let mut matrix = Array2::eye(p);
    let mut ranked = Vec::new();
    for (i, column) in columns.iter_mut().enumerate() {
        match kind {
            Kind::Covariance if column.iter().all(|x| x.is_nan()) => matrix[(i, i)] = 0.0,
            Kind::Covariance => matrix[(i, i)] = moments(&observed(column)).1.powi(2),
            Kind::Kendall => ranked.push(Ranked::new(column)),
            Kind::Nonparanormal => {
                let scores = normal_scores(&observed(column));
                let places = column.iter_mut().filter(|x| !x.is_nan());
                places.zip(scores).for_each(|(x, score)| *x = score);
            }
            _ => {}
        }
    }

    let (mut x, mut y, mut rows_used) = (Vec::new(), Vec::new(), 0);
    for (i, j) in (0..p).flat_map(|i| (0..i).map(move |j| (i, j))) {
        job.check()?;
        x.clear();
        y.clear();
        for (&a, &b) in columns[i].iter().zip(&columns[j]) {
            if !a.is_nan() && !b.is_nan() {
                x.push(a);
                y.push(b);
            }
        }
        rows_used += x.len();
        if x.len() < 2 || (kind != Kind::Covariance && (is_constant(&x) || is_constant(&y))) {
            undefined(i, j, x.len())?;
            continue;
        }
        matrix[(i, j)] = match kind {
            Kind::Kendall => (FRAC_PI_2 * ranked[i].tau(&ranked[j])).sin(),
            Kind::Nonparanormal => association(&mut x, &mut y, Kind::Correlation),
            _ => association(&mut x, &mut y, kind),
        };
        matrix[(j, i)] = matrix[(i, j)];
    }
    let n_samples = match p * (p - 1) / 2 {
        0 => observed(&columns[0]).len(),
        pairs => (rows_used as f64 / pairs as f64).round() as usize,
    };
    Covariance::new(matrix, names.clone())?.with_n_samples(n_samples.max(1))
}

pub fn observed(column: &[f64]) -> Vec<f64> {
    column.iter().copied().filter(|x| !x.is_nan()).collect()
}

fn association(x: &mut [f64], y: &mut [f64], kind: Kind) -> f64 {
    to_scores(x, kind);
    to_scores(y, kind);
    transformed(x.iter().zip(&*y).map(|(a, b)| a * b).sum(), kind == Kind::Spearman)
}
