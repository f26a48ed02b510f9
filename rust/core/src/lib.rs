//! Sparse inverse covariance estimation along the whole penalty path, with a duality gap for
//! every point.
//!
//! ```
//! use covpath::{Covariance, Grid, Names, Penalty, Problem, Settings, Status};
//!
//! let s = covpath::ndarray::array![[1.0, 0.5, 0.2], [0.5, 1.0, 0.4], [0.2, 0.4, 1.0]];
//! let problem = Problem::new(Covariance::new(s, Names::default())?, Penalty::default())?;
//! let fit = covpath::path(&problem, &Grid::given([0.45, 0.3]), &Settings::default(), None)?;
//! assert_eq!(fit.solutions[1].status, Status::Converged);
//! assert_eq!(fit.solutions[1].n_edges(), 2);
//! # Ok::<(), covpath::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

// The stages, in the order of the data's flow. Each uses only those before it.
mod runtime;

mod linalg;

mod input;

mod output;

mod screen;

mod solve;

mod drive;

mod resample;

pub mod select;

pub mod analysis;

mod shorthand;

mod draw;

mod report;

#[doc(hidden)]
pub mod bridge;
#[cfg(test)]
mod testing;

pub use drive::path::{fit_precision, path};
pub use drive::update::update;
#[doc(hidden)]
pub use input::Storage;
pub use input::covariance::{Covariance, Covariate, Estimation, Kind, Missing, Samples, Table};
pub use input::random::random_precision;
pub use input::{Grid, Method, Names, Penalty, Predictor, Problem, Reweighting, Settings};
pub use ndarray;
pub use output::{Path, Precision, Solution, Status};
pub use runtime::{Error, Monitor, Progress, Result};
pub use select::stepwise;
