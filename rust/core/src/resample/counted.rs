//! A resample's matrix from how often each row was drawn.

use ndarray::{Array1, Array2};

use crate::input::covariance::{Covariance, Kind, Samples};
use crate::runtime::{Job, Result};

/// The correlations of a tall resample from its distinct rows, weighted by their counts, which is
/// several times quicker than from a copy. `None` if a column is constant, incomplete or extreme.
pub fn pearson(samples: &Samples, drawn: &[usize], job: &Job) -> Result<Option<Covariance>> {
    let (n, p) = (drawn.len(), samples.size());
    if samples.kind != Kind::Correlation || p > n || !samples.design.is_empty() {
        return Ok(None);
    }
    let mut counts = vec![0.0_f64; samples.count()];
    drawn.iter().for_each(|&k| counts[k] += 1.0);
    let rows: Vec<usize> = (0..counts.len()).filter(|&k| counts[k] > 0.0).collect();
    let weights: Array1<f64> = rows.iter().map(|&k| counts[k]).collect();
    let (roots, mut scores) = (weights.mapv(f64::sqrt), Array2::zeros((p, rows.len())));
    for (mut score, column) in scores.outer_iter_mut().zip(samples.columns()) {
        job.check()?;
        let (values, origin) = (score.as_slice_mut().expect("row-major"), column[rows[0]]);
        values.iter_mut().zip(&rows).for_each(|(x, &k)| *x = column[k] - origin);
        let mean = score.dot(&weights) / n as f64;
        score.zip_mut_with(&roots, |x, root| *x = (*x - mean) * root);
        let squares = score.dot(&score);
        if !(1e-200..1e200).contains(&squares) {
            return Ok(None);
        }
        score *= squares.sqrt().recip();
    }
    let factor = Covariance::from_scores(scores, false, vec![1.0; p], samples.names.clone())?;
    Covariance::new(factor.dense_within(job)?, samples.names.clone())?.with_n_samples(n).map(Some)
}
