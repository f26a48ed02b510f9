//! In: a network, or a table and a [`Recipe`](crate::select::Recipe). Out: how firm the edges are,
//! which nodes are central, whether that survives dropping cases, and whether two groups differ.
//!
//! ```
//! use covpath::analysis::Bootstrap;
//! use covpath::select::Recipe;
//! use covpath::{Names, Table};
//!
//! // The first two of three variables share a wave.
//! let wave = |row: usize, k: usize| (row as f64 * (k + 1) as f64).sin();
//! let value = |(row, k)| wave(row, k) + if k < 2 { wave(row, 4) } else { 0.0 };
//! let table = Table::new(covpath::ndarray::Array2::from_shape_fn((200, 3), value), Names::default());
//! let mut bootstrap = Bootstrap::default();
//! bootstrap.n_resamples = 20;
//! let edges = bootstrap.run(table, &Recipe::default(), 1, None)?.outcome.edges;
//! assert_eq!((edges[0].pair, edges[0].frequency), ((0, 1), 1.0));
//! # Ok::<(), covpath::Error>(())
//! ```

mod bootstrap;
mod centrality;
pub(crate) mod communities;
mod comparison;
pub(crate) mod differences;
pub(crate) mod groups;
mod multiplicity;
pub(crate) mod overall;
mod stability;
mod study;

pub use bootstrap::{Bootstrap, Edge, Intervals};
pub(crate) use bootstrap::{is_slow, quantile};
pub use centrality::{Index, node_centrality};
pub(crate) use centrality::{
    PATHS_OFTEN, PATHS_ONCE, centralities, centralities_between, check_groups,
};
pub use comparison::{Comparison, Differences, GlobalTest, Test};
pub use multiplicity::Adjust;
pub use stability::{Coefficients, Stability};
pub use study::Study;
pub(crate) use study::{Analysis, check, of_table, study, whole};

/// As in bootnet and NetworkComparisonTest.
pub(crate) const RESAMPLES: usize = 1000;
