//! In: a matrix or samples, and options. Out: a [`Problem`], a [`Grid`] and [`Settings`], each
//! validated here and trusted everywhere else. Every default stands beside its option.

pub mod covariance;
mod grid;
mod groups;
pub mod joint;
mod names;
mod pair_weights;
mod problem;
pub mod random;
pub mod ranges;
mod record;
mod reweighting;
mod settings;
mod tiles;

pub use grid::Grid;
pub use groups::{Groups, are_several};
pub use names::Names;
pub use problem::{Penalty, Problem};
pub use record::{Loaned, Record, Value};
pub(crate) use record::{columns, record};
pub use reweighting::Reweighting;
pub(crate) use settings::named_enum;
pub use settings::{Method, Predictor, Settings, Storage};
pub use tiles::{Tiles, unit};
