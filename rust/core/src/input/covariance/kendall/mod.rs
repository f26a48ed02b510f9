//! The matrix of `sin(π τ / 2)` for Kendall's τ-b: by bit sets for few rows, and by sorting for many.

mod signs;
mod sorting;

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, Axis};

use super::pairwise::{self, Entry, Hearer};
use super::{Covariance, Samples, ensure_dense};
use crate::runtime::{Job, Result, memory};
use signs::Signs;
use sorting::Ranked;

/// Bit sets take n² steps a pair and sorting n log n, but each of theirs is a thousandth as long.
const MOST_ROWS: usize = 3000;
/// Making a column's bits takes as long as sorting it against one column in this many rows.
const ROWS_PER_COLUMN: usize = 40;
/// The columns of one task, whose bits stay in the cache while all the others pass.
const BAND: usize = 16;
/// With fewer pairs times rows, a team costs more than it saves.
const SMALLEST_SHARED: usize = 1 << 20;

pub fn estimate(samples: &Samples, undefined: Hearer, job: &Job) -> Result<Covariance> {
    let (n, p) = (samples.count(), samples.size());
    ensure_dense(p, 1.0)?;
    let mut matrix = Array2::eye(p);
    let has_room = || memory::check(p as f64 * Signs::need(n)).is_ok();
    let by_bits = n <= MOST_ROWS && n <= ROWS_PER_COLUMN * p && has_room();
    let team = if p * p * n / 2 < SMALLEST_SHARED { 1 } else { samples.threads };
    job.in_team(team, |job| match by_bits {
        true => fill(&mut matrix, samples, BAND, Signs::new, Signs::tau, job),
        false => fill(&mut matrix, samples, 1, Ranked::new, Ranked::tau, job),
    })??;
    let has_gaps = samples.has_gaps();
    let shared = |i: usize, j: usize| {
        let both = samples.column(i).iter().zip(samples.column(j));
        if has_gaps { both.filter(|(a, b)| !a.is_nan() && !b.is_nan()).count() } else { n }
    };
    let entry = |i, j, known: f64| Entry {
        shared: shared(i, j),
        value: Some(known).filter(|x| !x.is_nan()),
    };
    pairwise::assemble(matrix, samples.column(0), entry, &samples.names, undefined, job)
}

/// The lower triangle, with NaN where τ is not defined.
fn fill<Column: Send + Sync>(
    matrix: &mut Array2<f64>,
    samples: &Samples,
    band: usize,
    prepare: impl Fn(&[f64]) -> Column + Sync,
    tau: impl Fn(&Column, &Column) -> f64 + Sync,
    job: &Job,
) -> Result<()> {
    let columns = job.share(0..samples.size(), |i| prepare(samples.column(i)))?;
    job.share(matrix.axis_chunks_iter_mut(Axis(0), band).enumerate(), |(k, mut rows)| {
        let (first, end) = (k * band, k * band + rows.nrows());
        for (i, j) in (0..end).flat_map(|j| (first.max(j + 1)..end).map(move |i| (i, j))) {
            rows[(i - first, j)] = (FRAC_PI_2 * tau(&columns[i], &columns[j])).sin();
        }
    })?;
    Ok(())
}
