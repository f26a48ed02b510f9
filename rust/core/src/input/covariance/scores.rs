//! One variable's values, turned into scores whose inner products are the matrix entries.

use statrs::distribution::{ContinuousCDF, Normal};

use super::Kind;

pub fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&x| x == values[0])
}

/// Replaces the values that are not missing, in their order.
pub fn replace_observed(values: &mut [f64], replace: impl FnOnce(Vec<f64>) -> Vec<f64>) {
    let new = replace(super::pairwise::observed(values));
    values.iter_mut().filter(|x| !x.is_nan()).zip(new).for_each(|(x, new)| *x = new);
}

/// Ranks from 1; tied values share their mean rank.
pub fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut before) = (vec![0.0; values.len()], 0);
    for tied in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let rank = before as f64 + (tied.len() + 1) as f64 / 2.0;
        tied.iter().for_each(|&i| ranks[i] = rank);
        before += tied.len();
    }
    ranks
}

/// The standard normal quantile of `rank / (n + 1)`.
pub fn normal_quantile(rank: f64, n: usize) -> f64 {
    Normal::standard().inverse_cdf(rank / (n + 1) as f64)
}

pub fn normal_scores(values: &[f64]) -> Vec<f64> {
    ranks(values).into_iter().map(|rank| normal_quantile(rank, values.len())).collect()
}

/// The mean and the standard deviation (divisor n), free of overflow. A constant has exactly 0.
pub fn moments(values: &[f64]) -> (f64, f64) {
    if is_constant(values) {
        return (values[0], 0.0);
    }
    let count = values.len() as f64;
    let rough: f64 = values.iter().map(|x| x / count).sum();
    let mean = rough + values.iter().map(|x| (x - rough) / count).sum::<f64>();
    let largest = values.iter().map(|x| (x - mean).abs()).fold(0.0, f64::max);
    let squares: f64 = values.iter().map(|x| ((x - mean) / largest).powi(2)).sum();
    (mean, largest * (squares / count).sqrt())
}

/// Overwrites complete values with their scores, and returns the matrix's diagonal entry.
pub fn to_scores(values: &mut [f64], kind: Kind) -> f64 {
    match kind {
        Kind::Spearman => values.copy_from_slice(&ranks(values)),
        Kind::Nonparanormal => values.copy_from_slice(&normal_scores(values)),
        _ => {}
    }
    let (mean, deviation) = moments(values);
    let unit = if kind == Kind::Covariance { 1.0 } else { deviation };
    let divisor = unit * (values.len() as f64).sqrt();
    values.iter_mut().for_each(|x| *x = (*x - mean) / divisor);
    (deviation / unit).powi(2)
}
