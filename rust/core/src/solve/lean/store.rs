//! The lean workspace and its sweeps.
//!
//! A sweep takes the batches in turn, each in three steps that the team shares: its rows' lassos;
//! their products `Vβ`, a panel at a time; and the mirror image of those, from which the entries
//! within the batch follow.

use std::ops::Range;

use super::rows::{Neighbour, View, Workspace};
use super::working_set::{Prediction, WorkingSet};
use super::{certify, forecast};
use crate::linalg::panels::products::{Combinations, Head, prefetch, relax, run_length};
use crate::linalg::panels::{Line, Panels, WIDTH, transpose};
use crate::linalg::{Matrix, Sparse};
use crate::runtime::{Halt, Job};
use crate::solve::certificate::Certificate;
use crate::solve::frame::{Frame, ROWS_PER_TASK};
use crate::solve::iteration::{Attempt, Start, Store};
use crate::solve::{Fault, blended_precision, relaxation};

/// The working set holds the pairs that are within this share of their radius from the edge.
pub const MARGIN: f32 = 0.15;
const LEAST_MARGIN: f32 = 0.03;
/// The most sweeps on a set that may be incomplete.
const OLDEST: usize = 2;
/// Sweeps without a gain after which another store should take over.
const PATIENCE: usize = 5;
/// A guessed edge of a larger weight starts at zero: its box's edge is too far off to aim at.
const HEAVIEST_GUESS: f64 = 16.0;

pub struct Lean<'a> {
    pub(super) frame: &'a Frame<'a>,
    pub(super) u: Panels,
    pub(super) working_set: WorkingSet<'a>,
    /// Whether a sweep was cut short, which leaves more than the batches' own blocks unsymmetric.
    is_torn: bool,
    rows: Vec<Vec<Neighbour>>,
    /// The precision's diagonal, padded.
    diagonal: Vec<f32>,
    reciprocals: Vec<f32>,
    radii: Vec<f32>,
    workspaces: Vec<Workspace>,
    /// Each thread's partial sums of a batch's rows, in the panel that it is at.
    sums: Vec<Matrix<f32>>,
    sweeps: usize,
    /// The last sweep's largest move over a radius, and the sweeps since the set was renewed.
    drift: f32,
    age: usize,
    /// The smallest change so far, and the sweeps since.
    record: (f64, usize),
    /// The largest factor by which rows may still overshoot.
    ceiling: f32,
    disappointments: usize,
    pub(super) gap_per_change: f64,
    is_cold: bool,
}

impl<'a> Lean<'a> {
    pub(super) fn new(
        frame: &'a Frame<'a>,
        u: Panels,
        working_set: WorkingSet<'a>,
        gap_per_change: f64,
        is_cold: bool,
    ) -> Self {
        Self {
            frame,
            u,
            working_set,
            is_torn: false,
            rows: vec![Vec::new(); frame.size()],
            diagonal: Vec::new(),
            reciprocals: frame.tops.iter().map(|top| top.recip() as f32).collect(),
            radii: frame.scales.iter().map(|scale| (scale * frame.rho.sqrt()) as f32).collect(),
            workspaces: Vec::new(),
            sums: Vec::new(),
            sweeps: 0,
            drift: if is_cold { f32::MAX } else { 0.0 },
            age: 0,
            record: (f64::INFINITY, 0),
            ceiling: 2.0,
            disappointments: 0,
            gap_per_change,
            is_cold,
        }
    }

    /// The doubles that a component takes: U, a strip of the certificate, and the working set.
    pub fn workspace(size: usize) -> f64 {
        0.75 * (size as f64).powi(2)
    }

    /// Makes U symmetric, which a sweep leaves undone in the batches' own blocks.
    pub(super) fn mirror(&mut self, job: &Job) -> Result<(), Halt> {
        if self.is_torn {
            self.u.mirror_lower(0..self.u.count(), job)?;
            (self.is_torn, self.working_set.margin) = (false, self.working_set.margin - f32::MAX);
        }
        for batch in &self.frame.batches {
            self.u.mirror_lower(batch.start / WIDTH..batch.end.div_ceil(WIDTH), job)?;
        }
        Ok(())
    }

    /// The scan reads the lower triangle alone. Its margin must hold for the upper one too, which
    /// a sweep copies down without counting that as a move.
    pub(super) fn renew_working_set(&mut self, job: &Job) -> Result<(), Halt> {
        self.mirror(job)?;
        self.age = 0;
        let margin = self.drift.clamp(LEAST_MARGIN, MARGIN);
        self.working_set.renew(
            self.frame,
            [&mut self.u, &mut Panels::default()],
            Prediction::Unchanged,
            1.0 - margin,
            job,
        )
    }

    /// Solves the lassos of a batch, and counts the rows that failed.
    fn solve_rows(
        &mut self,
        batch: Range<usize>,
        job: &Job,
    ) -> Result<(Combinations, usize), Halt> {
        let Self { u, working_set, reciprocals, radii, .. } = self;
        let view =
            View { u, working_set, reciprocals, radii, is_first: self.sweeps == 0 && self.is_cold };
        let length = (batch.len() / 16).clamp(4, WIDTH);
        let tasks = self.rows[batch.clone()]
            .chunks_mut(length)
            .zip(self.diagonal[batch.clone()].chunks_mut(length));
        let tasks = tasks.zip(batch.clone().step_by(length));
        let failed = job
            .share_with(&mut self.workspaces, tasks, |((rows, diagonal), first), workspace| {
                let mut failed = Vec::new();
                for ((row, own), j) in rows.iter_mut().zip(diagonal).zip(first..) {
                    match workspace.solve(&view, j, row) {
                        Some(precision) => *own = precision,
                        None => failed.push(j),
                    }
                }
                failed
            })?
            .concat();
        let mut solved = Combinations::default();
        solved.terms.reserve(self.rows[batch.clone()].iter().map(Vec::len).sum());
        for j in batch.clone().filter(|j| failed.binary_search(j).is_err()) {
            let weights = [self.diagonal[j], self.working_set.reaches[j].powi(2)];
            solved.heads.push(Head { row: j as u32, length: self.rows[j].len() as u32, weights });
            solved
                .terms
                .extend(self.rows[j].iter().map(|neighbour| (neighbour.index, neighbour.beta)));
        }
        let sources = solved.terms.iter().map(|term| term.0 as usize);
        solved.read = self.u.rows_to_fetch(sources.chain(batch.clone()));
        job.check_edges(solved.terms.len() * self.frame.batches.len() / 2)?;
        solved.stage(&Vec::from_iter(
            self.frame.batches.iter().filter(|&other| *other != batch).cloned(),
        ));
        Ok((solved, failed.len()))
    }

    /// Writes a batch's rows and columns. Returns the change, and the largest move over a radius.
    fn write_rows(
        &mut self,
        batch: Range<usize>,
        rows: &Combinations,
        factor: f32,
        job: &Job,
    ) -> Result<(f64, f32), Halt> {
        let (diagonal, reaches) = (&self.diagonal, &self.working_set.reaches);
        let write = |panel: &mut [Line], c: usize, next: &[Line], sums: &mut Matrix<f32>| {
            let (steps, columns) =
                (relax(panel, c * WIDTH, rows, factor, next, sums), c * WIDTH..(c + 1) * WIDTH);
            let change: f32 =
                steps.sums.iter().zip(&diagonal[columns.clone()]).map(|(sum, x)| sum * x).sum();
            let moves = steps
                .maxima
                .iter()
                .zip(&reaches[columns])
                .map(|(square, reach)| square * reach * reach);
            (change, factor * moves.fold(0.0, f32::max).sqrt())
        };
        let own = batch.start / WIDTH..batch.end.div_ceil(WIDTH);
        // An entry within the batch overshoots twice, like any other: with its row, then with its column.
        let twice = factor > 1.0;
        let mut others: Vec<_> = self
            .u
            .panels_mut()
            .into_iter()
            .enumerate()
            .filter(|(c, _)| twice || !own.contains(c))
            .collect();
        let run = run_length(others.len(), job);
        let steps = job.share_with(&mut self.sums, others.chunks_mut(run), |mut run, sums| {
            prefetch(run[0].1, rows.read_by(0));
            let mut steps = Vec::with_capacity(run.len());
            while let [(c, panel), rest @ ..] = run {
                steps.push(write(panel, *c, rest.first().map_or(&[], |next| next.1), sums));
                run = rest;
            }
            steps
        })?;
        let mut steps = steps.concat();
        let mut panels = self.u.panels_mut();
        let (before, rest) = panels.split_at_mut(own.start);
        let (middle, after) = rest.split_at_mut(own.len());
        let block = job.share(middle.iter().filter(|_| twice), |panel| {
            panel[own.start * WIDTH..own.end * WIDTH].to_vec()
        })?;
        steps.extend(job.share_with(
            &mut self.sums,
            middle.iter_mut().zip(own.clone()),
            |(panel, c), sums| {
                for (other, b) in before.iter().zip(0..).chain(after.iter().zip(own.end..)) {
                    transpose(&mut panel[b * WIDTH..], &other[c * WIDTH..]);
                }
                for (other, b) in block.iter().zip(own.clone()) {
                    transpose(&mut panel[b * WIDTH..], &other[(c - own.start) * WIDTH..]);
                }
                write(panel, c, &[], sums)
            },
        )?);
        Ok(steps.iter().fold((0.0, 0.0), |(change, most), step| {
            (change + f64::from(step.0), step.1.max(most))
        }))
    }

    /// Puts the rows' neighbours exactly on the box's edge, and returns the largest move over a radius.
    /// Overshooting has left them a little off it, and so have neighbours within the batch.
    fn pin(&mut self, rows: &Combinations) -> f32 {
        let (reaches, mut most) = (&self.working_set.reaches, 0.0);
        for j in rows.heads.iter().map(|head| head.row as usize) {
            for &Neighbour { index, beta, centre, weight } in &self.rows[j] {
                let i = index as usize;
                let edge = centre - (weight * self.radii[i] * self.radii[j]).copysign(beta);
                most = ((edge - self.u.get(i, j)).abs() * reaches[i] * reaches[j]).max(most);
                self.u.set(i, j, edge);
            }
        }
        most
    }
}

impl Store for Lean<'_> {
    const OPTIMISM: f64 = 1.0;

    fn start(
        &mut self,
        Attempt { guess, job, .. }: Attempt,
        _: &mut usize,
    ) -> Result<Start, Fault> {
        let (frame, working_set) = (self.frame, &self.working_set);
        let tasks = self.rows.chunks_mut(ROWS_PER_TASK).zip(frame.tasks());
        job.share_with(&mut Vec::new(), tasks, |(rows, places), known: &mut Vec<(usize, f32)>| {
            // The working set has nearly all the entries of S that are needed, and the last row to list each.
            known.resize(frame.size(), (usize::MAX, 0.0));
            for (row, j) in rows.iter_mut().zip(places) {
                working_set.row(j).iter().for_each(|&(i, centre)| known[i as usize] = (j, centre));
                row.extend(
                    guess
                        .row(j)
                        .filter(|&(i, _)| {
                            !frame.forbids(i, j) && frame.weight(j, i) <= HEAVIEST_GUESS
                        })
                        .map(|(i, x)| Neighbour {
                            index: i as u32,
                            beta: (-x / guess.diagonal[j]) as f32,
                            centre: if known[i].0 == j {
                                known[i].1
                            } else {
                                frame.centre(j, i) as f32
                            },
                            weight: frame.weight(j, i) as f32,
                        }),
                );
                row.sort_unstable_by_key(|neighbour| neighbour.index);
            }
        })?;
        self.diagonal = guess.diagonal.iter().map(|&x| x as f32).collect();
        self.diagonal.resize(frame.size().next_multiple_of(WIDTH), 0.0);
        Ok(Start::Ready)
    }

    fn sweep(&mut self, job: &Job) -> Result<f64, Fault> {
        // A set that is renewed while U still moves far would soon have to be renewed again.
        if self.working_set.margin < 0.0 && (self.drift < MARGIN || self.age >= OLDEST) {
            self.renew_working_set(job)?;
        }
        // Overshooting from far outside the box could make U indefinite.
        let factor = if self.drift > 1.0 {
            1.0
        } else {
            self.ceiling.min(relaxation(self.sweeps + 1) as f32)
        };
        let (mut change, mut most, mut failures) = (0.0, 0.0, 0);
        self.is_torn = true;
        for batch in &self.frame.batches {
            let (rows, failed) = self.solve_rows(batch.clone(), job)?;
            let (own, largest) = self.write_rows(batch.clone(), &rows, factor, job)?;
            let largest = largest + self.pin(&rows);
            (change, most, failures) = (change + own, largest.max(most), failures + failed);
        }
        // Each entry has moved with its row and with its column.
        (self.is_torn, self.drift) = (!change.is_finite(), 2.0 * most);
        self.working_set.margin -= self.drift;
        (self.sweeps, self.age) = (self.sweeps + 1, self.age + 1);
        let gains = change < 0.99 * self.record.0 && failures == 0;
        self.record = if gains { (change, 0) } else { (self.record.0, self.record.1 + 1) };
        // Neighbours within a batch can make overshooting unstable.
        if self.record.1 >= 2 && factor > 1.05 {
            (self.ceiling, self.record) = ((1.0 + factor) / 2.0, (change, 0));
        }
        let is_lost = self.is_torn || self.record.1 >= PATIENCE || 4 * failures > self.frame.size();
        if is_lost { Err(Fault::Indefinite) } else { Ok(change) }
    }

    fn precision(&mut self) -> Sparse {
        let diagonal = self.diagonal[..self.frame.size()].iter().map(|&x| x.into()).collect();
        blended_precision(diagonal, |j| {
            self.rows[j].iter().map(|neighbour| (neighbour.index, neighbour.beta.into()))
        })
    }

    fn diagonal_precision(&self) -> Sparse {
        self.frame.diagonal_precision()
    }

    fn can_sample(&self) -> bool {
        self.frame.size() >= forecast::SMALLEST_SAMPLED
    }

    fn sample(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        forecast::sampled_gap(self, x, job)
    }

    fn bound(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        certify::bound(self, x, job)
    }

    fn prove(&mut self, x: &Sparse, bound: f64, job: &Job) -> Result<Option<Certificate>, Halt> {
        self.frame.prove(x, bound, job)
    }

    fn fell_short(&mut self, _: f64, is_settled: bool, _: &Job) -> Result<(), Fault> {
        // Fitting U to the box may have moved it, so the next changes need not be records.
        self.record.0 = f64::INFINITY;
        self.disappointments += usize::from(is_settled);
        if self.disappointments > PATIENCE { Err(Fault::Indefinite) } else { Ok(()) }
    }

    fn gap_per_change(&mut self) -> &mut f64 {
        &mut self.gap_per_change
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::linalg::panels::NEW;
    use crate::solve::task::Component;
    use crate::testing::plain_job;
    use crate::{Covariance, Names, Penalty, Problem, Settings};

    #[test]
    fn a_renewed_margin_holds_in_both_triangles() {
        let (job, settings) = (&plain_job(), &Settings::default());
        let cov = Covariance::new(Array2::eye(3), Names::default()).unwrap();
        let problem = &Problem::new(cov, Penalty::default()).unwrap();
        let component =
            Component { problem, members: &[0, 1, 2], rho: 0.1, settings, strong: None, job };
        let frame = &Frame::new(component, &Sparse::new(vec![1.0; 3], &[]));
        let mut u = Panels::default();
        u.rearrange(&[NEW; 3], job).unwrap();
        // Far outside the box, above the diagonal alone.
        u.panel_mut(0)[0][1] = 0.5;
        let mut store =
            Lean::new(frame, u, WorkingSet::new(frame, |_| true, job).unwrap(), 1.0, false);
        store.renew_working_set(job).unwrap();
        assert!(store.working_set.margin > 0.0);
        let is_listed = store.working_set.row(0).iter().any(|candidate| candidate.0 == 1);
        assert!(is_listed || f64::from(store.u.get(0, 1)) < frame.radius(0, 1));
    }
}
