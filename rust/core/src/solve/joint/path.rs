//! A step along a ray. The dual set shrinks with the penalty, and U is drawn towards S in step.

use super::store::{Coupled, Duals};
use crate::input::joint::Ray;
use crate::linalg::Matrix;
use crate::output::Status;
use crate::solve::iteration::{Attempt, Trust};
use crate::solve::task::{Component, PathStep, Stepped, WarmStart, joined};

impl Coupled {
    pub fn step(&mut self, component: Component<Ray>, step: PathStep<Duals>) -> Stepped<Duals> {
        let Component { problem, members, rho, settings, strong, job } = component;
        self.stack.load(*problem, members, rho, job)?;
        self.u.resize_with(self.stack.count(), Matrix::default);
        self.shrinkage = strong.and_then(|strong| strong.largest).map_or(0.0, |top| rho / top);
        let guess = joined(self.stack.best_diagonal(), &step.starts);
        let is_warm = match step.from {
            Some(from) if rho > 0.0 => self.start_warm(step.starts, rho / from),
            _ => false,
        };
        if !is_warm {
            self.start_cold();
        }
        self.trust = if is_warm || self.shrinkage > 0.0 { Trust::Assumed } else { Trust::Doubted };
        let mut estimate = Attempt { guess: &guess, settings, job }.run(self)?;
        estimate.losses = std::mem::take(&mut self.proof.losses);
        let is_wanted = step.next.is_some() && estimate.status == Status::Converged;
        Ok((estimate, is_wanted.then(|| std::mem::take(&mut self.u))))
    }

    pub(super) fn start_cold(&mut self) {
        self.u.iter_mut().for_each(|u| u.reset(self.stack.size()));
        self.draw_towards_s(self.shrinkage);
    }

    /// Returns whether all the `starts` have their dual points.
    fn start_warm(&mut self, mut starts: Vec<WarmStart<Duals>>, ratio: f64) -> bool {
        let (count, size) = (self.stack.count(), self.stack.size());
        match &mut starts[..] {
            [WarmStart { range, dual: Some(dual), .. }] if range.len() == count * size => {
                self.u = std::mem::take(dual);
            }
            starts => {
                self.u.iter_mut().for_each(|u| u.reset(size));
                for WarmStart { range, dual, .. } in starts {
                    let (Some(dual), first) = (dual, range.start / count) else { return false };
                    for (u, part) in self.u.iter_mut().zip(dual) {
                        for i in 0..part.rows() {
                            u.row_mut(first + i)[first..][..part.rows()]
                                .copy_from_slice(part.row(i));
                        }
                    }
                }
            }
        }
        self.draw_towards_s(ratio);
        true
    }

    /// Keeps this `share` of U's distance from S, but none on the diagonal.
    fn draw_towards_s(&mut self, share: f64) {
        for (block, u) in self.stack.blocks.iter().zip(&mut self.u) {
            for i in 0..block.size() {
                u.row_mut(i)
                    .iter_mut()
                    .zip(block.s.row(i))
                    .for_each(|(u, s)| *u = s + share * (*u - s));
            }
            block.set_lift(u, 0.0);
        }
    }
}
