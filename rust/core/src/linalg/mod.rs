//! Matrix storage and kernels: the only home of SIMD.

mod buffer;
pub mod dense;
mod elimination;
pub mod kernels;
mod matrix;
mod simd;
mod small_cholesky;
mod small_lasso;
mod sparse;
mod triangle;

pub use buffer::Buffer;
pub use elimination::Elimination;
pub use matrix::Matrix;
pub use simd::Real;
#[cfg(test)]
pub use simd::on_every_instruction_set;
pub use small_cholesky::SmallCholesky;
pub use small_lasso::SmallLasso;
pub use sparse::Sparse;
pub use triangle::Triangle;
