//! Partial correlations from a scaled lasso of each variable on the rest (Liu 2013).
//!
//! With C the covariance of the residuals, and β_ij the coefficient of i in j's regression, the
//! estimate is `(C_ij + C_ii β_ij + C_jj β_ji) / √(C_ii C_jj)`. No p × p matrix is formed.

use std::ops::Range;

use ndarray::{Array2, Axis};

use super::bands;
use crate::input::covariance::{Covariance, Store};
use crate::linalg::dense;
use crate::runtime::{Job, Result};

/// The most variables that join a regression's working set at once.
const JOINING: usize = 16;
/// Coefficients are settled when none moves by more than this share of the residual's deviation,
/// far below their standard errors.
const SETTLED: f64 = 1e-5;
const MOST_SWEEPS: usize = 5000;
/// The penalty stops following a smaller residual, which a duplicate column would take to zero.
const LEAST_DEVIATION: f64 = 0.01;

struct Regression {
    /// The working set, which ends as the variables with a coefficient.
    members: Vec<usize>,
    coefficients: Vec<f64>,
    variance: f64,
}

pub struct Nodewise<'a> {
    cov: &'a Covariance,
    regressions: Vec<Regression>,
}

impl<'a> Nodewise<'a> {
    /// `cov` holds the correlations of n samples.
    pub fn new(cov: &'a Covariance, n: f64, job: &Job) -> Result<Self> {
        let level = (2.0 * (cov.size() as f64 / n.sqrt()).max(2.0).ln() / n).sqrt();
        let all = job.share(bands(cov.size()), |band| regress(cov, band, level))?;
        Ok(Self { cov, regressions: all.into_iter().flatten().collect() })
    }

    /// A column for each variable of the band, and a row for each up to its end.
    pub fn estimates(&self, band: Range<usize>) -> Array2<f64> {
        let own = &self.regressions[band.clone()];
        let with_residuals = covariances(self.cov, band.clone().zip(own));
        let mut out = with_residuals.slice_axis(Axis(0), (..band.end).into()).to_owned();
        for (mut row, regression) in out.outer_iter_mut().zip(&self.regressions) {
            for (&k, &beta) in regression.members.iter().zip(&regression.coefficients) {
                row.scaled_add(-beta, &with_residuals.row(k));
                if band.contains(&k) {
                    row[k - band.start] += self.regressions[k].variance * beta;
                }
            }
        }
        for (column, regression) in own.iter().enumerate() {
            let terms = regression.members.iter().zip(&regression.coefficients);
            for (&i, beta) in terms.filter(|term| *term.0 < band.end) {
                out[(i, column)] += self.regressions[i].variance * beta;
            }
        }
        let units = Vec::from_iter(own.iter().map(Regression::unit));
        for (mut row, regression) in out.outer_iter_mut().zip(&self.regressions) {
            let unit = regression.unit();
            row.iter_mut().zip(&units).for_each(|(x, other)| *x *= unit * other);
        }
        out
    }
}

/// Of each variable, in rows, with the residual of each of these regressions.
fn covariances<'a>(
    cov: &Covariance,
    regressions: impl ExactSizeIterator<Item = (usize, &'a Regression)>,
) -> Array2<f64> {
    let (Store::Dense(rows) | Store::Scores { scores: rows, .. }) = &cov.store;
    let mut residuals = Array2::zeros((regressions.len(), rows.ncols()));
    for (mut residual, (j, own)) in residuals.outer_iter_mut().zip(regressions) {
        residual.assign(&rows.row(j));
        own.members
            .iter()
            .zip(&own.coefficients)
            .for_each(|(&k, b)| residual.scaled_add(-b, &rows.row(k)));
    }
    let mut out = Array2::zeros((cov.size(), residuals.nrows()));
    match cov.store {
        Store::Dense(_) => out.assign(&residuals.t()),
        Store::Scores { .. } => dense::multiply(out.view_mut(), rows.view(), residuals.t()),
    }
    out
}

/// The regressions of a band advance together, so that one product shows what each has left out.
fn regress(cov: &Covariance, band: Range<usize>, level: f64) -> Vec<Regression> {
    let empty = |_| Regression { members: Vec::new(), coefficients: Vec::new(), variance: 1.0 };
    let (mut all, mut open) =
        (Vec::from_iter(band.clone().map(empty)), Vec::from_iter(0..band.len()));
    while !open.is_empty() {
        let with_residuals = covariances(cov, open.iter().map(|&a| (band.start + a, &all[a])));
        let limits = Vec::from_iter(open.iter().map(|&a| all[a].penalty(level)));
        let mut wanted = vec![Vec::new(); open.len()];
        for (k, row) in with_residuals.outer_iter().enumerate() {
            let sizes = row.iter().map(|x| x.abs()).zip(&limits).enumerate();
            sizes
                .filter(|(_, (x, limit))| x > limit)
                .for_each(|(b, (x, _))| wanted[b].push((x, k)));
        }
        let mut wanted = wanted.into_iter();
        open.retain(|&a| {
            let (own, j, mut new) =
                (&mut all[a], band.start + a, wanted.next().unwrap_or_default());
            new.retain(|(_, k)| *k != j && !own.members.contains(k));
            if new.len() > JOINING {
                new.select_nth_unstable_by(JOINING, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            }
            own.members.extend(new.iter().take(JOINING).map(|pair| pair.1));
            if !new.is_empty() {
                own.solve(cov, j, level);
            }
            !new.is_empty()
        });
    }
    for own in &mut all {
        let terms = own.members.iter().zip(&own.coefficients);
        (own.members, own.coefficients) = terms.filter(|term| *term.1 != 0.0).unzip();
    }
    all
}

impl Regression {
    fn penalty(&self, level: f64) -> f64 {
        level * self.variance.sqrt().max(LEAST_DEVIATION)
    }

    fn unit(&self) -> f64 {
        self.variance.max(f64::EPSILON).sqrt().recip()
    }

    /// Coordinate descent on the working set, with the penalty following the residual.
    fn solve(&mut self, cov: &Covariance, j: usize, level: f64) {
        let size = self.members.len();
        self.coefficients.resize(size, 0.0);
        let targets = Vec::from_iter(self.members.iter().map(|&k| cov.entry(j, k)));
        // Most members never get a coefficient, and need no row.
        let (mut rows, mut left) = (vec![Vec::new(); size], targets.clone());
        let mut apply = |a: usize, step: f64, left: &mut [f64]| {
            if rows[a].is_empty() {
                rows[a] = self.members.iter().map(|&k| cov.entry(self.members[a], k)).collect();
            }
            left.iter_mut().zip(&rows[a]).for_each(|(x, s)| *x -= step * s);
        };
        let earlier = self.coefficients.iter().enumerate().filter(|term| *term.1 != 0.0);
        earlier.for_each(|(a, &beta)| apply(a, beta, &mut left));
        for _ in 0..MOST_SWEEPS {
            let (penalty, mut largest) = (self.penalty(level), 0.0_f64);
            for a in 0..size {
                let free = self.coefficients[a] + left[a];
                let step = free - free.clamp(-penalty, penalty) - self.coefficients[a];
                if step != 0.0 {
                    apply(a, step, &mut left);
                    (self.coefficients[a], largest) =
                        (self.coefficients[a] + step, largest.max(step.abs()));
                }
            }
            let terms = self.coefficients.iter().zip(targets.iter().zip(&left));
            self.variance =
                (1.0 - terms.map(|(beta, (s, g))| beta * (s + g)).sum::<f64>()).max(0.0);
            if largest * level <= SETTLED * penalty {
                break;
            }
        }
    }
}
