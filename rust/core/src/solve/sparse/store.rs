//! The sparse workspace and its sweeps, which take the batches in the lean store's three steps.

use std::ops::Range;

use super::blocks::{Block, Blocks};
use super::certify;
use super::rows::{Candidate, Losses, Workspace};
use crate::linalg::Sparse;
use crate::runtime::{Halt, Job};
use crate::solve::certificate::Certificate;
use crate::solve::frame::{Frame, ROWS_PER_TASK, locator};
use crate::solve::iteration::{Attempt, Estimate, Store};
use crate::solve::task::Component;
use crate::solve::{Fault, precision_from};

/// The first sweep's level for `X_ii X_jj U_ij²`, and the most that it falls by in one sweep.
const FIRST_LEVEL: f64 = 1e-4;
const STEEPEST_FALL: f64 = 0.04;
/// The share of the tolerance that the dropped entries may take at first.
const DROPPED_SHARE: f64 = 0.2;
/// The doubles that an entry of U takes, with its copies in a sweep and in the certificate.
const DOUBLES_PER_ENTRY: f64 = 5.0;
/// The first forecast of the gap, over the last sweep's change.
const GAP_PER_CHANGE: f64 = 0.2;
/// Sweeps without a gain after which another store should take over.
const PATIENCE: usize = 5;

pub struct Decaying<'a> {
    pub(super) frame: &'a Frame<'a>,
    pub(super) u: Blocks,
    /// The working set: every pair with `|S_ij| > R_ij`, and those that U was found to carry out of the box.
    pub(super) rows: Vec<Vec<Candidate>>,
    /// The precision's diagonal.
    diagonal: Vec<f64>,
    workspaces: Vec<Workspace>,
    sweeps: usize,
    level: f64,
    /// What the dropped entries may add up to.
    allowance: f64,
    /// The entries beyond which it gives up, and those that memory is known to have room for.
    most_entries: usize,
    room: usize,
    /// The smallest change so far, and the sweeps since.
    record: (f64, usize),
    /// Whether the last certificate found pairs outside the working set, which then explain its gap.
    has_admitted: bool,
    gap_per_change: f64,
}

impl Decaying<'_> {
    /// Solves a component, where `guess` is the precision of a nearby problem. `None` if screening
    /// does not know all its strong pairs, or they alone show that U would have over `most_entries`.
    pub fn solve(
        of: Component,
        guess: &Sparse,
        most_entries: usize,
    ) -> Result<Option<Estimate>, Halt> {
        let Component { problem, members, rho, settings, strong, job } = of;
        let Some(strong) = strong.filter(|strong| strong.reaches(rho)) else { return Ok(None) };
        // Screening lists no infinite level, which an unpenalised pair has.
        let neighbours = |i: usize| {
            let ordinary = strong.neighbours(i, rho).filter(move |&j| problem.is_ordinary(i, j));
            let is_strong =
                move |&(j, weight): &(usize, f64)| problem.cov.entry(i, j).abs() > rho * weight;
            ordinary.chain(problem.reweighted(i).filter(is_strong).map(|pair| pair.0))
        };
        let two_steps = |&i: &usize| neighbours(i).count().pow(2);
        let mut entries = members.iter().map(two_steps).scan(0, |sum, own| {
            *sum += own;
            Some(*sum)
        });
        if entries.any(|entries| entries > most_entries) {
            return Ok(None);
        }
        let (member, mut pairs) = (locator(members), Vec::new());
        for (a, &i) in members.iter().enumerate() {
            let earlier = neighbours(i).filter_map(&member).filter(|&b| b < a);
            pairs.extend(earlier.map(|b| (a as u32, b as u32, 1.0)));
        }
        let graph = Sparse::new(vec![1.0; members.len()], &pairs);
        let frame = &Frame::new(of, &graph);
        let (graph, guess) = (frame.enter(&graph), frame.enter(guess));
        let row = |j: usize| graph.row(j).map(|(i, _)| Candidate::new(frame, j, i)).collect();
        let rows = job.share(frame.tasks(), |rows| rows.map(row).collect::<Vec<_>>())?;
        let mut store = Decaying {
            frame,
            u: Blocks::zeros(&frame.batches),
            rows: rows.into_iter().flatten().collect(),
            diagonal: guess.diagonal.clone(),
            workspaces: Vec::new(),
            sweeps: 0,
            level: FIRST_LEVEL,
            allowance: DROPPED_SHARE * settings.tol * frame.size() as f64,
            most_entries,
            room: 0,
            record: (f64::INFINITY, 0),
            has_admitted: false,
            gap_per_change: GAP_PER_CHANGE,
        };
        Ok(Some(frame.leave(Attempt { guess: &guess, settings, job }.run(&mut store)?)))
    }

    fn solve_rows(&mut self, batch: Range<usize>, job: &Job) -> Result<(), Halt> {
        let (frame, u, is_early) = (self.frame, &self.u, self.sweeps < 2);
        let tasks = self.rows[batch.clone()]
            .chunks_mut(ROWS_PER_TASK)
            .zip(self.diagonal[batch.clone()].chunks_mut(ROWS_PER_TASK));
        let tasks = tasks.zip(batch.step_by(ROWS_PER_TASK));
        job.share_with(&mut self.workspaces, tasks, |((rows, diagonal), first), workspace| {
            for ((row, own), j) in rows.iter_mut().zip(diagonal).zip(first..) {
                *own = workspace.solve(frame, u, j, row, is_early);
            }
        })?;
        Ok(())
    }

    /// Replaces batch `b`'s rows in the columns of some `batches`, and its columns likewise.
    fn write_rows(
        &mut self,
        b: usize,
        batches: &[Range<usize>],
        losses: &mut Losses,
        job: &Job,
    ) -> Result<(), Halt> {
        let Self { frame, u, rows, diagonal, level, .. } = self;
        let batch = &frame.batches[b];
        let parts = job.share_with(
            &mut self.workspaces,
            batch.clone().step_by(ROWS_PER_TASK),
            |first, workspace| {
                let (mut out, mut losses) =
                    (vec![Block::default(); frame.batches.len()], Losses::default());
                for (j, row) in (first..batch.end).zip(&rows[first..]).take(ROWS_PER_TASK) {
                    workspace.multiply(frame, u, j, row, batches);
                    workspace.write(u, j, diagonal, *level, &mut out, &mut losses);
                }
                (out, losses)
            },
        )?;
        for (_, own) in &parts {
            *losses = Losses {
                change: losses.change + own.change,
                dropped: losses.dropped + own.dropped,
            };
        }
        let blocks = job.share(batches.iter().cloned().flatten(), |c| {
            let block = Block::stacked(parts.iter().map(|part| &part.0[c]));
            (c, block.transposed(batch.start, frame.batches[c].clone()), block)
        })?;
        for (c, image, block) in blocks {
            u.blocks[c][b] = image;
            u.blocks[b][c] = block;
        }
        Ok(())
    }
}

impl Store for Decaying<'_> {
    const OPTIMISM: f64 = 1.0;

    fn sweep(&mut self, job: &Job) -> Result<f64, Fault> {
        let (count, mut losses) = (self.frame.batches.len(), Losses::default());
        for (b, batch) in self.frame.batches.iter().enumerate() {
            self.solve_rows(batch.clone(), job)?;
            self.write_rows(b, &[0..b, b + 1..count], &mut losses, job)?;
            self.write_rows(b, std::slice::from_ref(&(b..b + 1)), &mut losses, job)?;
            let entries = self.u.entries();
            if entries > self.most_entries {
                return Err(Fault::Indefinite);
            } else if entries > self.room {
                self.room = entries + entries / 4;
                job.check_memory(DOUBLES_PER_ENTRY * self.room as f64)?;
            }
        }
        self.sweeps += 1;
        let Losses { change, dropped } = losses;
        if dropped > self.allowance {
            self.level *= (0.5 * self.allowance / dropped).max(STEEPEST_FALL);
        }
        self.record = if change < 0.99 * self.record.0 {
            (change, 0)
        } else {
            (self.record.0, self.record.1 + 1)
        };
        if self.record.1 >= PATIENCE { Err(Fault::Indefinite) } else { Ok(change) }
    }

    fn precision(&mut self) -> Sparse {
        precision_from(self.diagonal.clone(), |j| {
            self.rows[j].iter().map(|own| (own.index as u32, own.beta))
        })
    }

    fn diagonal_precision(&self) -> Sparse {
        self.frame.diagonal_precision()
    }

    fn bound(&mut self, x: &Sparse, job: &Job) -> Result<f64, Halt> {
        let (bound, admitted) = certify::bound(self, x, job)?;
        self.has_admitted = admitted > 0;
        Ok(bound)
    }

    fn prove(&mut self, x: &Sparse, bound: f64, job: &Job) -> Result<Option<Certificate>, Halt> {
        self.frame.prove(x, bound, job)
    }

    fn fell_short(&mut self, _: f64, _: bool, _: &Job) -> Result<(), Fault> {
        if self.has_admitted {
            (self.record.0, self.gap_per_change) = (f64::INFINITY, GAP_PER_CHANGE);
        } else {
            self.allowance /= 4.0;
        }
        Ok(())
    }

    fn gap_per_change(&mut self) -> &mut f64 {
        &mut self.gap_per_change
    }
}
