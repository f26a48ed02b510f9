//! In: a problem with a grid, or with the solutions of an earlier problem. Out: a path.
//!
//! [`path`] and [`update`] say which components there are and where each starts, and share them
//! among threads. Both go through [`point`], the one loop over components. To
//! [`path`] a [`joint`] problem is one more [`model`].

mod diagnosis;
pub mod joint;
mod model;
pub mod path;
mod point;
mod reweight;
pub mod update;
mod worker;

/// Below this component size a second thread pays only along a path of many points.
const SMALLEST_SHARED: usize = 64;
