//! The memory that solving a point takes: its dense workspace, and its nonzeros as they appear.

use crate::error::{Error, shown};
use crate::memory;
use crate::watch::Halt;

/// The working copies of a precision, in doubles for each edge.
pub const DOUBLES_PER_EDGE: f64 = 16.0;

/// The doubles still to be found when a workspace for `held` variables must serve `size`.
/// At least half of what it `need`s is in use from its first sweep on.
pub fn growth(held: usize, size: usize, need: impl Fn(usize) -> f64) -> f64 {
    if size > held { need(size) - need(held) / 2.0 } else { 0.0 }
}

/// Checks that each of `lanes` threads can have this many more doubles.
pub fn ensure(doubles: f64, lanes: usize) -> Result<(), Halt> {
    let doubles = lanes as f64 * doubles;
    if memory::fits(doubles) { Ok(()) } else { Err(Halt::Memory { doubles }) }
}

/// The error for a halt at `rho`, where the largest component has `size` variables.
pub fn explained(halt: Halt, size: usize, rho: f64, lanes: usize) -> Error {
    let Halt::Memory { doubles } = halt else { return halt.into() };
    let purpose = format!("at rho = {}, a component of {size} variables", shown(rho));
    let advice = "use a larger rho, or an automatic grid with a smaller max_edges";
    let fewer = if lanes > 1 { ", or fewer threads" } else { "" };
    memory::refusal(doubles, &purpose, &format!("{advice}{fewer}"))
}
