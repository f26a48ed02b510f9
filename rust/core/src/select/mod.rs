//! In: a table or a matrix, and a [`Recipe`]. Out: the [`Network`] that its rule chooses.
//!
//! ```
//! use covpath::select::{Ebic, Recipe};
//! use covpath::{Names, Table};
//!
//! // The first two of three variables share a wave.
//! let wave = |row: usize, k: usize| (row as f64 * (k + 1) as f64).sin();
//! let value = |(row, k)| wave(row, k) + if k < 2 { wave(row, 4) } else { 0.0 };
//! let table = Table::new(covpath::ndarray::Array2::from_shape_fn((200, 3), value), Names::default());
//! let network = Recipe::default().fit(table.clone(), None)?;
//! assert_eq!((network.recipe.rule.name(), network.solution.n_edges()), ("ebic", 1));
//!
//! let mut rule = Ebic::default();
//! rule.refit = true;
//! assert_eq!(Recipe::new(rule).fit(table, None)?.solution.rho, 0.0);
//! # Ok::<(), covpath::Error>(())
//! ```

pub(crate) mod chance;
mod choice;
mod evidence;
mod held_out;
pub(crate) mod joint;
mod likelihood;
mod network;
mod recipe;
mod refit;
pub(crate) mod rules;
mod shortcut;
mod source;
pub mod stepwise;

pub use choice::Choice;
pub use evidence::{Correction, EdgeTest, EdgeTests};
pub use network::Network;
pub use recipe::{Recipe, Selector};
pub(crate) use refit::Refit;
pub use rules::auto::Auto;
pub use rules::cv::{CrossValidation, Fold, Folds, Rule};
pub use rules::ebic::Ebic;
pub use rules::fwer::Fwer;
pub use rules::size::Size;
pub use rules::stars::Stars;
pub(crate) use source::Source;

pub use crate::analysis::{Edge, Intervals};
pub use crate::shorthand::{Bootstrap, Criterion, Resampled, Resampler, Scheme, estimate_network};
