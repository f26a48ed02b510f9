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
#[doc(hidden)]
pub mod bridge;
mod certificate;
mod correction;
mod corrector;
mod covariance;
mod error;
mod graph;
mod grid;
mod lane;
mod layout;
mod linalg;
mod memory;
mod names;
mod neighbourhood;
mod online;
mod path;
mod predictor;
mod problem;
mod random;
mod relay;
mod room;
mod screening;
mod selection;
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
pub use online::update;
pub use path::{fit_precision, path};
pub use problem::{Penalty, Problem};
pub use random::random_precision;
pub use settings::{Method, Predictor, Settings};
pub use solution::{Path, Precision, Solution, Status};
pub use watch::{Monitor, Progress};
