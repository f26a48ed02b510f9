//! In: a path, or samples. Out: the [`Choice`] of one penalty, or how far to trust each [`Edge`].
//!
//! [`Ebic`] scores a path. A [`Resampler`] runs the rules that refit the samples, each a [`Scheme`].
//!
//! ```
//! use covpath::select::{Bootstrap, Ebic, Resampler};
//! use covpath::{Grid, Kind, Missing, Names, Penalty, Problem, Samples, Settings};
//!
//! // The first two of three variables share a wave.
//! let wave = |row: usize, k: usize| (row as f64 * (k + 1) as f64).sin();
//! let value = |(row, k)| wave(row, k) + if k < 2 { wave(row, 4) } else { 0.0 };
//! let data = covpath::ndarray::Array2::from_shape_fn((200, 3), value);
//! let samples = Samples::new(data, Names::default(), Kind::Correlation, Missing::Error)?;
//!
//! let problem = Problem::new(samples.covariance(None)?, Penalty::default())?;
//! let fit = covpath::path(&problem, &Grid::default(), &Settings::default(), None)?;
//! let (_, chosen) = Ebic::default().select(&problem, &fit)?;
//! assert_eq!(chosen.n_edges(), 1);
//!
//! let mut bootstrap = Bootstrap::default();
//! bootstrap.n_resamples = 20;
//! let edges = Resampler::new(samples, 1).run(&bootstrap, None)?.outcome.edges;
//! assert_eq!((edges[0].pair, edges[0].frequency), ((0, 1), 1.0));
//! # Ok::<(), covpath::Error>(())
//! ```

mod bootstrap;
mod choice;
mod cv;
mod ebic;
mod likelihood;
mod replicates;
mod resampling;
mod stars;

pub use bootstrap::{Bootstrap, Edge, Intervals};
pub use choice::Choice;
pub use cv::{CrossValidation, Fold, Folds, Rule};
pub use ebic::Ebic;
use resampling::Resample;
pub use resampling::{Resampled, Resampler, Scheme};
pub use stars::Stars;
pub(crate) use {cv::FOLDS, ebic::refit, replicates::Replicates};
