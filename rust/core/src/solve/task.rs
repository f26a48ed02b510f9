//! What a solver is asked to do.

use std::ops::Range;

use super::iteration::Estimate;
use crate::input::{Problem, Settings};
use crate::linalg::Sparse;
use crate::runtime::{Halt, Job};
use crate::screen::StrongPairs;

pub struct Component<'a, 'm, Model = Problem> {
    pub problem: &'a Model,
    pub members: &'a [usize],
    pub rho: f64,
    pub settings: &'a Settings,
    /// The problem's pairs of the highest levels, if screening has listed them.
    pub strong: Option<&'a StrongPairs>,
    pub job: &'a Job<'m>,
}

impl<Model> Clone for Component<'_, '_, Model> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Model> Copy for Component<'_, '_, Model> {}

/// A component of the previous point, with as much of its U as a store kept.
pub struct WarmStart<Dual> {
    /// Its place among the members of the component that it is given to.
    pub range: Range<usize>,
    pub x: Sparse,
    /// Absent where memory was saved; U is then recovered from X.
    pub dual: Option<Dual>,
}

impl<Dual> WarmStart<Dual> {
    /// For a store that can use only some kinds of dual point.
    pub fn keeping<Kept>(self, keep: impl FnOnce(Dual) -> Option<Kept>) -> WarmStart<Kept> {
        WarmStart { range: self.range, x: self.x, dual: self.dual.and_then(keep) }
    }
}

/// The last point's precision on a component, in which isolated variables have this `diagonal`.
pub fn joined<Dual>(diagonal: Vec<f64>, starts: &[WarmStart<Dual>]) -> Sparse {
    Sparse::block_diagonal(diagonal, starts.iter().map(|start| (start.range.start, &start.x)))
}

/// A step along a path; by default a cold start.
#[derive(Default)]
pub struct PathStep<Dual> {
    /// The last penalty, if there was one.
    pub from: Option<f64>,
    /// The last point's components within this one, in order. Its other variables were isolated.
    pub starts: Vec<WarmStart<Dual>>,
    /// The penalty that its dual point is wanted for, if it is.
    pub next: Option<f64>,
}

/// What a step comes to, with its dual point if the step wants that.
pub type Stepped<Dual> = Result<(Estimate, Option<Dual>), Halt>;

/// A change of the matrix.
pub struct Update<'a> {
    pub old: &'a Problem,
    /// The old solution on these members, if there is one.
    pub x: Option<Sparse>,
    pub steps: usize,
}
