//! A thread's solver: it gives each component to a store, and checks that memory can hold it.

use super::dense::Dense;
use super::dense::predict::Dual;
use super::iteration::Estimate;
use super::task::{Component, PathStep, Update};
use crate::input::{Problem, Settings};
use crate::runtime::{Halt, Job};

pub struct Solver {
    dense: Dense,
    /// The largest component so far, which the workspace has grown to fit.
    held: usize,
}

impl Solver {
    pub fn new(settings: &Settings) -> Self {
        Self { dense: Dense::new(settings), held: 0 }
    }

    /// The doubles that it must still find for a component of this size. At least half of a
    /// workspace is in use from its first sweep on.
    pub fn need(&self, size: usize, problem: &Problem, settings: &Settings) -> f64 {
        let workspace = |size| Dense::workspace(size, problem, settings);
        if size > self.held { workspace(size) - workspace(self.held) / 2.0 } else { 0.0 }
    }

    pub fn step(
        &mut self,
        component: Component,
        step: PathStep<Dual>,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        self.held = self.held.max(component.members.len());
        self.dense.step(component, step, job)
    }

    pub fn update(
        &mut self,
        component: Component,
        update: Update,
        job: &Job,
    ) -> Result<Estimate, Halt> {
        self.held = self.held.max(component.members.len());
        self.dense.update(component, update, job)
    }
}
