//! In: a path, or samples. Out: the [`Choice`] of one penalty, or how far to trust each [`Edge`].
//!
//! [`estimate_network`] is the one call. [`Ebic`] scores a path, a [`Criterion`] fits what it needs,
//! and a [`Resampler`] runs the rules that refit the samples, each a [`Scheme`].
//!
//! ```
//! use covpath::select::{Bootstrap, Resampler, estimate_network};
//! use covpath::{Kind, Missing, Names, Samples};
//!
//! // The first two of three variables share a wave.
//! let wave = |row: usize, k: usize| (row as f64 * (k + 1) as f64).sin();
//! let value = |(row, k)| wave(row, k) + if k < 2 { wave(row, 4) } else { 0.0 };
//! let data = covpath::ndarray::Array2::from_shape_fn((200, 3), value);
//! let samples = Samples::new(data, Names::default(), Kind::Correlation, Missing::Error)?;
//! assert_eq!(estimate_network(&samples, None)?.solution.n_edges(), 1);
//!
//! let mut bootstrap = Bootstrap::default();
//! bootstrap.n_resamples = 20;
//! let edges = Resampler::new(samples, 1).run(&bootstrap, None)?.outcome.edges;
//! assert_eq!((edges[0].pair, edges[0].frequency), ((0, 1), 1.0));
//! # Ok::<(), covpath::Error>(())
//! ```

mod bootstrap;
mod bounds;
mod choice;
mod counted;
mod cv;
mod ebic;
mod fwer;
mod lanes;
mod likelihood;
mod network;
mod replicates;
mod resampling;
mod search;
mod size;
mod stars;

pub use bootstrap::{Bootstrap, Edge, Intervals};
pub use choice::Choice;
pub use cv::{CrossValidation, Fold, Folds, Rule};
pub use ebic::Ebic;
pub use fwer::Fwer;
pub use network::{Criterion, Network, estimate_network};
pub(crate) use resampling::Resample;
pub use resampling::{Resampled, Resampler, Scheme};
pub use stars::Stars;
pub(crate) use {cv::FOLDS, ebic::refit, replicates::Replicates, replicates::Round};
