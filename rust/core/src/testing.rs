//! Seeded inputs and comparisons for the unit tests.

use ndarray::Array2;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::linalg::{Matrix, Sparse, kernels};
use crate::runtime::Job;
use crate::solve::dense::block::Block;
use crate::{Covariance, Names, Penalty, Problem};

pub fn plain_job() -> Job<'static> {
    Job::new(None)
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!((found - expected).abs() <= allowed, "found {found}, expected {expected}");
}

pub fn matrix_from(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Matrix {
    let mut matrix = Matrix::default();
    matrix.reshape(size, size);
    (0..size * size).for_each(|k| matrix[(k / size, k % size)] = entry(k / size, k % size));
    matrix
}

pub fn single(matrix: &Matrix) -> Matrix<f32> {
    let mut out = Matrix::default();
    kernels::narrow(&mut out, matrix, 1.0);
    out
}

/// Entries uniform on (−1, 1).
pub fn noise_matrix(size: usize, seed: u64) -> Matrix {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    matrix_from(size, |_, _| rng.random_range(-1.0..1.0))
}

pub fn definite_matrix(size: usize, seed: u64) -> Matrix {
    let noise = noise_matrix(size, seed);
    let product = |i, j| (0..size).map(|k| noise[(i, k)] * noise[(j, k)]).sum::<f64>();
    matrix_from(size, |i, j| 3.0 * product(i, j) / size as f64 + 0.3 * f64::from(i == j))
}

/// Diagonally dominant, with about this share of its pairs nonzero.
pub fn sparse_definite(size: usize, density: f64, seed: u64) -> Sparse {
    let (noise, mut diagonal, mut pairs) = (noise_matrix(size, seed), vec![0.5; size], Vec::new());
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if noise[(j, i)].abs() < density {
            pairs.push((i as u32, j as u32, noise[(i, j)]));
            [i, j].into_iter().for_each(|k| diagonal[k] += noise[(i, j)].abs());
        }
    }
    Sparse::new(diagonal, &pairs)
}

pub fn problem_from(s: &Matrix) -> Problem {
    let matrix = Array2::from_shape_fn((s.rows(), s.rows()), |place| s[place]);
    Problem::new(Covariance::new(matrix, Names::default()).unwrap(), Penalty::default()).unwrap()
}

pub fn block_from(s: &Matrix, rho: f64) -> Block {
    let mut block = Block::default();
    block.load(&problem_from(s), &(0..s.rows()).collect::<Vec<_>>(), rho, &plain_job()).unwrap();
    block
}
