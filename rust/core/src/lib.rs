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

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod assembly;
mod block;
mod certificate;
mod corrector;
mod covariance;
mod error;
mod grid;
mod lane;
mod linalg;
mod memory;
mod names;
mod path;
mod predictor;
mod problem;
mod schedule;
mod screening;
mod settings;
mod solution;
mod solver;
#[cfg(test)]
mod testing;
mod watch;

pub use covariance::{Covariance, Kind, Missing, Samples};
pub use error::{Error, Result};
pub use grid::Grid;
pub use names::Names;
pub use ndarray;
pub use path::{fit_precision, path};
pub use problem::{Penalty, Problem};
pub use settings::{Method, Predictor, Settings};
pub use solution::{Path, Precision, Solution, Status};
pub use watch::{Monitor, Progress};
