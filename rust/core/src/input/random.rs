//! Seeded randomness: streams for resampling, and the paper's random problems.

use ndarray::Array2;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::input::covariance::ensure_dense;
use crate::linalg::{Matrix, dense};
use crate::runtime::{Job, Result, require, shown};

/// Independent streams of one seed, so that a resample does not depend on who draws it.
pub(crate) fn stream(seed: u64, index: usize) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(index as u64);
    rng
}

/// `size` of the numbers below `count`, in order.
pub(crate) fn subset(count: usize, size: usize, rng: &mut ChaCha8Rng) -> Vec<usize> {
    let mut chosen: Vec<usize> = (0..count).collect();
    chosen.shuffle(rng);
    chosen.truncate(size);
    chosen.sort_unstable();
    chosen
}

/// A sparse precision matrix: each pair is standard normal with probability `density`, and a
/// multiple of the identity brings the smallest eigenvalue to about 1.
pub fn random_precision(p: usize, density: f64, seed: u64) -> Result<Array2<f64>> {
    require!(p > 0, "p must be at least 1, not 0");
    require!((0.0..=1.0).contains(&density), "density must be from 0 to 1, not {}", shown(density));
    ensure_dense(p, 3.0)?;
    let (mut rng, normal, mut matrix) = (stream(seed, 0), Normal::standard(), Matrix::default());
    matrix.reset(p);
    for (i, j) in (0..p).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if rng.random::<f64>() < density {
            matrix[(i, j)] = normal.inverse_cdf(rng.random_range(1e-300..1.0));
        }
    }
    matrix.mirror_lower();
    let shift = 1.0 - dense::negative_eigenvalue(&matrix, &Job::new(None))?;
    Ok(Array2::from_shape_fn((p, p), |(i, j)| if i == j { shift } else { matrix[(i, j)] }))
}
