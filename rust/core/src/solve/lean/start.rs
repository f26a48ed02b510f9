//! A lean component's start, by the paper's scaling: the last point's U, or a diagonal matrix,
//! shrinks towards S until it is in the box. That keeps it positive definite if S is semidefinite.

use super::store::{Lean, MARGIN};
use super::working_set::WorkingSet;
use crate::linalg::panels::{NEW, Panels, WIDTH};
use crate::linalg::{Elimination, Matrix, Sparse};
use crate::runtime::{Halt, Job};
use crate::solve::frame::Frame;
use crate::solve::iteration::{Estimate, Iteration};
use crate::solve::task::{Component, WarmStart};

/// The largest start without its U that is worth inverting.
const LARGEST_INVERTED: usize = 1500;
/// The least and the largest share of a cold start that is the diagonal matrix.
const COLD_SHARES: [f64; 2] = [1e-3, 0.95];
/// The radii, in the frame's units, that single precision can work with.
const RADII: std::ops::Range<f64> = 1e-6..1e8;

/// What a lean component hands to the next penalty.
pub struct Dual {
    u: Panels,
    places: Vec<u32>,
    gap_per_change: f64,
}

impl Lean<'_> {
    pub fn suits(Component { problem, members, rho, .. }: Component) -> bool {
        let suits =
            |variance: f64| variance > 0.0 && (rho == 0.0 || RADII.contains(&(rho / variance)));
        members.iter().all(|&i| suits(problem.cov.variances[i]))
    }

    /// Solves a component, from the `starts` at the penalty `from` if there was one. `guess` is the
    /// precision of a nearby problem.
    pub fn solve(
        component: Component,
        guess: &Sparse,
        from: Option<f64>,
        mut starts: Vec<WarmStart<Dual>>,
        job: &Job,
    ) -> Result<(Estimate, Dual), Halt> {
        let (frame, size) = (&Frame::new(component, guess), component.members.len());
        let is_known =
            |start: &WarmStart<Dual>| start.dual.is_some() || start.range.len() <= LARGEST_INVERTED;
        let from = from.filter(|_| !starts.is_empty() && starts.iter().all(is_known));
        starts.retain(|_| from.is_some());
        starts.sort_by_key(|start| (start.dual.is_some(), start.range.len()));
        let (mut u, mut sources, mut gap_per_change) = (Panels::default(), vec![NEW; size], 0.1);
        if let Some((range, dual)) =
            starts.last_mut().and_then(|start| Some((start.range.clone(), start.dual.take()?)))
        {
            frame.places[range]
                .iter()
                .zip(&dual.places)
                .for_each(|(&new, &old)| sources[new as usize] = old);
            (u, gap_per_change) = (dual.u, dual.gap_per_change);
            starts.pop();
        }
        job.check_memory(Self::workspace(size) - ((u.panels.len() * WIDTH) as f64).powi(2) / 2.0)?;
        u.rearrange(&sources, job)?;
        starts.into_iter().try_for_each(|start| place(&mut u, frame, start, job))?;

        let largest =
            frame.variables.iter().map(|&i| frame.problem.cov.variances[i]).fold(0.0, f64::max);
        let share = from
            .map_or((frame.rho / largest).clamp(COLD_SHARES[0], COLD_SHARES[1]), |from| {
                frame.rho / from
            }) as f32;
        // In a cold start, the pairs with |S| > ρ are at that same share of their radius.
        let (mut working_set, limit) =
            (WorkingSet::new(frame), if from.is_some() { 1.0 - MARGIN } else { share });
        working_set.renew(frame, &mut u, limit, &|overlay, _, _| overlay.shrink(share), job)?;
        u.mirror_lower(0..u.panels.len(), job)?;
        frame.tops.iter().enumerate().for_each(|(i, &top)| u.set(i, i, top as f32));

        let mut store = Lean::new(frame, u, working_set, gap_per_change, from.is_none());
        let estimate =
            Iteration::new(&mut store, &frame.enter(guess), component.settings, job).finish()?;
        let dual =
            Dual { u: store.u, places: frame.places.clone(), gap_per_change: store.gap_per_change };
        Ok((frame.leave(estimate), dual))
    }
}

/// Writes a smaller start's block of U.
fn place(u: &mut Panels, frame: &Frame, start: WarmStart<Dual>, job: &Job) -> Result<(), Halt> {
    let places: Vec<usize> =
        frame.places[start.range].iter().map(|&place| place as usize).collect();
    let pairs = (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let (mut inverse, mut scratch) = (Matrix::default(), Matrix::default());
    if let Some(dual) = start.dual {
        for (a, b) in pairs {
            u.set(
                places[a],
                places[b],
                dual.u.get(dual.places[b] as usize, dual.places[a] as usize),
            );
        }
    } else if Elimination::default().invert(&start.x, &mut inverse, &mut scratch, job)? {
        for (a, b) in pairs {
            let (i, j) = (places[a], places[b]);
            u.set(i, j, (inverse[(a, b)] * frame.scales[i] * frame.scales[j]) as f32);
        }
    }
    Ok(())
}
