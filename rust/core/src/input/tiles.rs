//! Rectangles of S in single precision, with a bound on their error. They find the few entries
//! that are worth computing exactly, at the speed of a matrix product.

use std::f32::consts::PI;
use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::covariance::{Covariance, Store, flat, prefetch_row, row_of};
use crate::linalg::{Bytes, Matrix, dense, strided_mut};

const GROUP: usize = 16;
/// The most variables whose entries are copied out of a dense matrix, into 64 MB.
const MOST_GATHERED: usize = 4000;
/// With more samples, the error of bytes nears the correlations of independent variables.
const MOST_SAMPLES_IN_BYTES: usize = 512;

/// The matrix of `S_ij / (units[i] units[j])` over some of the variables.
pub struct Tiles<'a> {
    source: Source<'a>,
    /// Powers of two, each a little above its variable's standard deviation, so that dividing by
    /// them is exact.
    pub units: Vec<f64>,
    /// An entry `x` is within `slack + |x| / 2²³` of the truth.
    pub slack: f32,
}

enum Source<'a> {
    Matrix { matrix: &'a Array2<f64>, members: Vec<usize>, reciprocals: Vec<f64> },
    Gathered(Matrix<f32>),
    Scores { scores: Vec<f32>, n: usize, sine: bool },
    Bounds(Bytes),
}

pub fn unit(variance: f64) -> f64 {
    // A correlation's diagonal may be a rounding error above 1.
    if variance > 0.0 { 2f64.powi((variance.log2() / 2.0 - 1e-9).ceil() as i32) } else { 1.0 }
}

impl<'a> Tiles<'a> {
    pub fn new(cov: &'a Covariance, members: &[usize]) -> Self {
        let units: Vec<f64> = members.iter().map(|&i| unit(cov.variances[i])).collect();
        let (source, slack) = match &cov.store {
            Store::Dense(matrix) => {
                let reciprocals = units.iter().map(|unit| unit.recip()).collect();
                (
                    Source::Matrix { matrix, members: members.to_vec(), reciprocals },
                    f32::MIN_POSITIVE,
                )
            }
            Store::Scores { scores: all, sine } => {
                let n = all.ncols();
                let (mut scores, mut largest) = (Vec::with_capacity(members.len() * n), 0.0);
                for (&i, unit) in members.iter().zip(&units) {
                    let (row, factor) = (row_of(all, i), unit.recip());
                    scores.extend(row.iter().map(|x| (x * factor) as f32));
                    largest = f64::max(largest, all.row(i).dot(&all.row(i)) * factor * factor);
                }
                // n + 2 roundings of 2⁻²⁴ in any order, with as much again to spare for the sine.
                let slack = (n + 8) as f32 * f32::EPSILON * largest as f32;
                (Source::Scores { scores, n, sine: *sine }, slack)
            }
        };
        Self { source, units, slack }
    }

    /// For several passes over the lower triangle: scattered entries are gathered once, if `has_room`
    /// for so many doubles.
    pub fn gathered(self, has_room: impl FnOnce(f64) -> bool) -> Self {
        let size = self.units.len();
        let Source::Matrix { matrix, members, reciprocals } = &self.source else { return self };
        if size > MOST_GATHERED || !has_room((size * size) as f64 / 2.0) {
            return self;
        }
        let mut lower = Matrix::default();
        lower.reshape(size, size);
        for (a, &i) in members.iter().enumerate() {
            prefetch_row(matrix, members.get(a + 1), a);
            let (source, own) = (row_of(matrix, i), reciprocals[a]);
            let entries = lower.row_mut(a)[..a].iter_mut().zip(members).zip(reciprocals);
            entries.for_each(|((x, &j), other)| *x = (source[j] * own * other) as f32);
        }
        Self { source: Source::Gathered(lower), ..self }
    }

    /// For all the variables, where an upper bound may stand for each entry's absolute value.
    pub fn sizes(cov: &'a Covariance) -> Self {
        match &cov.store {
            Store::Scores { scores, sine }
                if scores.ncols() <= MOST_SAMPLES_IN_BYTES && Bytes::are_fast() =>
            {
                let units: Vec<f64> =
                    cov.variances.iter().map(|&variance| unit(variance)).collect();
                // The sine's slope is steepest at zero.
                let stretch = if *sine { std::f64::consts::FRAC_PI_3.sqrt() } else { 1.0 };
                let bytes = Bytes::new(
                    flat(scores),
                    scores.ncols(),
                    units.iter().map(|unit| stretch / unit),
                );
                Self { source: Source::Bounds(bytes), units, slack: f32::MIN_POSITIVE }
            }
            _ => Self::new(cov, &Vec::from_iter(0..cov.size())),
        }
    }

    /// Writes these rows `stride` apart. Only the entries below the diagonal mean anything.
    pub fn fill(&self, rows: Range<usize>, columns: Range<usize>, out: &mut [f32], stride: usize) {
        match &self.source {
            // Screening reads consecutive variables.
            Source::Matrix { matrix, members, reciprocals }
                if columns.len() >= GROUP
                    && members[columns.clone()].is_sorted_by(|i, j| *i + 1 == *j) =>
            {
                let run = members[columns.start]..members[columns.start] + columns.len();
                for (i, out) in rows.zip(out.chunks_mut(stride)) {
                    let (source, own) = (&row_of(matrix, members[i])[run.clone()], reciprocals[i]);
                    let entries = out.iter_mut().zip(source).zip(&reciprocals[columns.clone()]);
                    entries.for_each(|((out, x), other)| *out = (x * own * other) as f32);
                }
            }
            Source::Matrix { matrix, members, reciprocals } => {
                // Scattered ones, too many to gather. The matrix is symmetric, and a few
                // of its rows at a time stay in the cache.
                for first in columns.clone().step_by(GROUP) {
                    let source = |t: usize| {
                        let j = (first + t).min(columns.end - 1);
                        (row_of(matrix, members[j]), reciprocals[j])
                    };
                    let (sources, count): ([_; GROUP], _) =
                        (std::array::from_fn(source), GROUP.min(columns.end - first));
                    for (i, out) in rows.clone().zip(out.chunks_mut(stride)) {
                        for (out, (row, other)) in
                            out[first - columns.start..][..count].iter_mut().zip(&sources)
                        {
                            *out = (row[members[i]] * reciprocals[i] * other) as f32;
                        }
                    }
                }
            }
            Source::Gathered(lower) => {
                for (i, out) in rows.zip(out.chunks_mut(stride)) {
                    let known = &lower.row(i)[columns.start..i.clamp(columns.start, columns.end)];
                    out[..known.len()].copy_from_slice(known);
                    out[known.len()..columns.len()].fill(0.0);
                }
            }
            Source::Bounds(bytes) => bytes.bound_products(rows, columns, out, stride),
            &Source::Scores { ref scores, n, sine } => {
                let [left, right] = [&rows, &columns].map(|range| {
                    ArrayView2::from_shape((range.len(), n), &scores[range.start * n..])
                        .expect("each variable has n scores")
                });
                let target = strided_mut(out, [rows.len(), columns.len()], stride);
                dense::multiply(target, left, right.t());
                for row in out.chunks_mut(stride).take(if sine { rows.len() } else { 0 }) {
                    row[..columns.len()]
                        .iter_mut()
                        .for_each(|x| *x = twice_the_sine(PI / 6.0 * *x));
                }
            }
        }
    }
}

/// Taylor's series, which is good to 2e-8 up to π / 6.
fn twice_the_sine(x: f32) -> f32 {
    let square = x * x;
    x * (2.0 - square * (1.0 / 3.0 - square * (1.0 / 60.0 - square * (1.0 / 2520.0))))
}
