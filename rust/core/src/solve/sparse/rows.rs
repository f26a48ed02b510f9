//! One row of a sparse U: its lasso, by coordinate descent, and its product `Vβ`. A U that decays
//! is well conditioned, and its rows have few neighbours.

use std::ops::Range;

use super::blocks::{Accumulator, Block, Blocks};
use crate::solve::frame::Frame;

/// Ends a row that reaches neither of the goals below. The next sweep goes on with it.
const MOST_PASSES: usize = 500;
/// A row's squared steps are cut to this share of those of its first pass, or to rounding.
const REDUCTION: f64 = 1e-6;
const ROUNDING: f64 = 1e-30;
/// The share of its variance that a row is cut back to, in the first sweeps or if it has no room.
const MOST_EXPLAINED: f64 = 0.7;

/// A pair of the working set.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub index: usize,
    pub centre: f64,
    pub radius: f64,
    pub beta: f64,
}

impl Candidate {
    /// Variable `index`, as row `j` first lists it.
    pub fn new(frame: &Frame, j: usize, index: usize) -> Self {
        Self { index, centre: frame.centre(j, index), radius: frame.radius(j, index), beta: 0.0 }
    }
}

/// The sums of `X_ii X_jj δ²` over the entries that moved, and over those that were dropped.
#[derive(Clone, Copy, Default)]
pub struct Losses {
    pub change: f64,
    pub dropped: f64,
}

#[derive(Default)]
pub struct Workspace {
    sums: Accumulator,
    /// The candidates' submatrix of U, and `s − Vβ` on them.
    gram: Vec<f64>,
    residuals: Vec<f64>,
}

impl Workspace {
    /// Solves row `j`, and returns `X_jj`.
    pub fn solve(
        &mut self,
        frame: &Frame,
        u: &Blocks,
        j: usize,
        row: &mut [Candidate],
        is_early: bool,
    ) -> f64 {
        let (Self { sums, gram, residuals }, count) = (self, row.len());
        sums.clear(frame.size());
        row.iter().for_each(|candidate| _ = sums.at(candidate.index));
        gram.clear();
        gram.resize(count * count, 0.0);
        for (a, candidate) in row.iter().enumerate() {
            gram[a * count + a] = frame.tops[candidate.index];
            u.visit(candidate.index, 0..u.batch_of(candidate.index) + 1, |i, value| {
                if let Some(b) = sums.position(i) {
                    (gram[a * count + b], gram[b * count + a]) = (value, value);
                }
            });
        }
        let fitted = |a: usize| {
            gram[a * count..].iter().zip(&*row).map(|(v, other)| v * other.beta).sum::<f64>()
        };
        residuals.clear();
        residuals.extend((0..count).map(|a| row[a].centre - fitted(a)));
        let mut goal = None;
        for _ in 0..MOST_PASSES {
            let mut steps = 0.0;
            for (a, candidate) in row.iter_mut().enumerate() {
                let (column, radius) = (&gram[a * count..][..count], candidate.radius);
                let pull = residuals[a] + column[a] * candidate.beta;
                let beta = (pull.abs() - radius).max(0.0).copysign(pull) / column[a];
                let step = beta - std::mem::replace(&mut candidate.beta, beta);
                if step != 0.0 {
                    residuals
                        .iter_mut()
                        .zip(column)
                        .for_each(|(residual, v)| *residual -= step * v);
                    steps += step * step * column[a];
                }
            }
            if steps <= *goal.get_or_insert((REDUCTION * steps).max(ROUNDING)) {
                break;
            }
        }
        let explained =
            row.iter().zip(&*residuals).map(|(own, residual)| own.beta * (own.centre - residual));
        let (top, mut explained) = (frame.tops[j], explained.sum::<f64>());
        // U starts outside the box, and may not have room for the whole row until its neighbours have moved.
        if !(0.0..f64::INFINITY).contains(&explained) {
            row.iter_mut().for_each(|candidate| candidate.beta = 0.0);
            explained = 0.0;
        } else if explained > top * if is_early { MOST_EXPLAINED } else { 1.0 - 1e-12 } {
            let share = (MOST_EXPLAINED * top / explained).sqrt();
            row.iter_mut().for_each(|candidate| candidate.beta *= share);
            explained = MOST_EXPLAINED * top;
        }
        (top - explained).recip()
    }

    /// Forms row `j` in the columns of some `batches`, beside what it was.
    pub fn multiply(
        &mut self,
        frame: &Frame,
        u: &Blocks,
        j: usize,
        row: &[Candidate],
        batches: &[Range<usize>],
    ) {
        let sums = &mut self.sums;
        sums.clear(frame.size());
        for batches in batches {
            u.visit(j, batches.clone(), |i, value| sums.at(i)[1] = value);
            for &Candidate { index, beta, .. } in
                row.iter().filter(|candidate| candidate.beta != 0.0)
            {
                u.visit(index, batches.clone(), |i, value| sums.at(i)[0] += beta * value);
                if batches.contains(&u.batch_of(index)) {
                    sums.at(index)[0] += beta * frame.tops[index];
                }
            }
        }
    }

    /// Appends that row to the blocks of `out`, less its entries whose `X_ii X_jj U_ij²` is below `level`.
    pub fn write(
        &self,
        u: &Blocks,
        j: usize,
        diagonal: &[f64],
        level: f64,
        out: &mut [Block],
        losses: &mut Losses,
    ) {
        for &(i, [new, old]) in self.sums.sums().iter().filter(|sum| sum.0 as usize != j) {
            let weight = diagonal[i as usize] * diagonal[j];
            losses.change += weight * (new - old).powi(2);
            if weight * new * new < level {
                losses.dropped += weight * new * new;
            } else {
                out[u.batch_of(i as usize)].push(i, new);
            }
        }
        out.iter_mut().for_each(Block::end_row);
    }
}
