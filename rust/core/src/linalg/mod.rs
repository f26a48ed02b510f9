//! Matrix storage and kernels, with the instruction sets that they run on.

mod buckets;
mod buffer;
mod bytes;
pub mod dense;
pub mod disjoint_sets;
mod elimination;
pub mod kernels;
mod matrix;
mod pages;
pub mod panels;
mod simd;
mod small_cholesky;
mod small_lasso;
mod sparse;
pub mod sparse_cholesky;
mod triangle;
pub mod whole_lasso;

pub use buckets::Buckets;
pub use buffer::Buffer;
pub use bytes::Bytes;
pub use elimination::Elimination;
pub use matrix::{Matrix, strided_mut};
pub use pages::Pages;
#[cfg(test)]
pub use simd::on_every_instruction_set;
pub use simd::vectorised;
pub use simd::{Real, lines};
pub use small_cholesky::SmallCholesky;
pub use small_lasso::{Accuracy, SmallLasso, Symmetric};
pub use sparse::{Sparse, TILE, TileLine};
pub use triangle::Triangle;
