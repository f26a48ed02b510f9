//! The pairs that pass, among more than can be listed.

use std::ops::Range;

use ndarray::Array2;

use super::bands;
use crate::runtime::{Job, Result};

/// A first pass counts the estimates by their size, in so many steps up to 1.
const STEPS: usize = 4096;

/// For a band of variables, the estimates of their pairs with all those up to its end, in rows.
pub type Estimates<'a> = &'a (dyn Fn(Range<usize>) -> Array2<f64> + Sync);

fn visit(estimates: Estimates, band: Range<usize>, mut each: impl FnMut(usize, usize, f64)) {
    for (i, row) in estimates(band.clone()).outer_iter().enumerate() {
        band.clone().zip(row).filter(|&(j, _)| i < j).for_each(|(j, &x)| each(i, j, x));
    }
}

/// A size that every estimate reaches which Benjamini and Hochberg's rule can pass.
pub fn least_size(
    p: usize,
    estimates: Estimates,
    p_value: impl Fn(f64) -> f64,
    alpha: f64,
    job: &Job,
) -> Result<f64> {
    let mut counts = Vec::<Vec<usize>>::new();
    job.share_with(&mut counts, bands(p), |band, counts| {
        counts.resize(STEPS + 1, 0);
        visit(estimates, band, |_, _, x| {
            counts[((x.abs() * STEPS as f64) as usize).min(STEPS)] += 1
        })
    })?;
    let (pairs, mut above, mut least) = ((p * (p - 1) / 2) as f64, 0, 1.0);
    for step in (0..STEPS).rev() {
        let count = |step: usize| counts.iter().filter_map(|own| own.get(step)).sum::<usize>();
        above += count(step) + if step + 1 == STEPS { count(STEPS) } else { 0 };
        if p_value((step + 1) as f64 / STEPS as f64) * pairs <= alpha * above as f64 {
            least = step as f64 / STEPS as f64;
        }
    }
    Ok(least)
}

/// Those of at least this size, by their variables.
pub fn reaching(
    p: usize,
    estimates: Estimates,
    least: f64,
    job: &Job,
) -> Result<Vec<(usize, usize, f64)>> {
    let (mut all, bands) = (Vec::new(), Vec::from_iter(bands(p)));
    for round in bands.chunks(16) {
        let found = job.share(round.iter().cloned(), |band| {
            let mut found = Vec::new();
            visit(estimates, band, |i, j, x| found.extend((x.abs() >= least).then_some((i, j, x))));
            found
        })?;
        all.extend(found.into_iter().flatten());
        job.check_edges(all.len())?;
    }
    all.sort_unstable_by_key(|&(i, j, _)| (i, j));
    Ok(all)
}
