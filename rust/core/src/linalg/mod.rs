//! Matrix storage and kernels: the only home of SIMD.

pub mod dense;
mod elimination;
pub mod kernels;
mod matrix;
mod simd;
mod small_cholesky;
mod sparse;

pub use elimination::Elimination;
pub use matrix::{Matrix, grow};
pub use small_cholesky::SmallCholesky;
pub use sparse::Sparse;
