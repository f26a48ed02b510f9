//! A lean component's start. By the paper's scaling, the last point's U or a diagonal matrix shrinks
//! towards S until it is in the box, which keeps it positive definite if S is semidefinite. Where a
//! second matrix is cheap to keep, the secant through the last two points is a nearer start.

use super::store::{Lean, MARGIN};
use super::working_set::{Prediction, WorkingSet};
use crate::input::Predictor;
use crate::linalg::panels::{NEW, Panels, WIDTH};
use crate::linalg::{Elimination, Matrix, Sparse};
use crate::output::Status;
use crate::runtime::{Halt, Job};
use crate::solve::frame::Frame;
use crate::solve::iteration::Attempt;
use crate::solve::task::{Component, PathStep, Stepped, WarmStart};

/// The largest start without its U that is worth inverting.
const LARGEST_INVERTED: usize = 1500;
/// The least and the largest share of a cold start that is the diagonal matrix.
const COLD_SHARES: [f64; 2] = [1e-3, 0.95];
/// The radii, in the frame's units, that single precision can work with.
const RADII: std::ops::Range<f64> = 1e-6..1e8;

/// The largest component that keeps a second matrix, of 144 MB, for the secant.
const LARGEST_SECANT: usize = 6000;
/// A secant is followed for at most this many times its own length.
const SECANT_REACH: f64 = 2.0;
/// The first forecast of the gap, over the last sweep's change.
const GAP_PER_CHANGE: f64 = 0.06;

/// What a lean component hands to the next penalty.
#[derive(Default)]
pub struct Dual {
    u: Panels,
    /// The lower triangle of U at an earlier penalty.
    earlier: Option<(Panels, f64)>,
    places: Vec<u32>,
    gap_per_change: Option<f64>,
}

impl Lean<'_> {
    pub fn suits(Component { problem, members, rho, .. }: Component) -> bool {
        let suits =
            |variance: f64| variance > 0.0 && (rho == 0.0 || RADII.contains(&(rho / variance)));
        members.iter().all(|&i| suits(problem.cov.variances[i]))
    }

    /// Solves a component by a step along a path, which may be a cold one. `guess` is the precision
    /// of a nearby problem.
    pub fn solve(component: Component, guess: &Sparse, step: PathStep<Dual>) -> Stepped<Dual> {
        let Component { settings, job, .. } = component;
        let PathStep { from, mut starts, next } = step;
        let (size, is_last) = (component.members.len(), next.is_none());
        let is_known =
            |start: &WarmStart<Dual>| start.dual.is_some() || start.range.len() <= LARGEST_INVERTED;
        let from = from.filter(|_| !starts.is_empty() && starts.iter().all(is_known));
        starts.retain(|_| from.is_some());
        starts.sort_by_key(|start| (start.dual.is_some(), start.range.len()));
        let main =
            starts.last_mut().and_then(|start| Some((start.dual.take()?, start.range.clone())));
        starts.truncate(starts.len() - usize::from(main.is_some()));
        let (Dual { mut u, earlier, places, gap_per_change }, range) = main.unwrap_or_default();
        let frame = &Frame::new(component, guess);
        let mut sources = vec![NEW; size];
        frame.places[range].iter().zip(places).for_each(|(&new, old)| sources[new as usize] = old);

        let square = |panels: &Panels| ((panels.count() * WIDTH) as f64).powi(2) / 2.0;
        let need = Self::workspace(size) - square(&u);
        job.check_memory(need)?;
        let keeps_two = settings.predictor == Predictor::Auto
            && size <= LARGEST_SECANT
            && from.is_some()
            && (earlier.is_some() || !is_last)
            && job.check_memory(need + Self::workspace(size)).is_ok();
        let (mut before, earlier) = earlier
            .filter(|_| keeps_two)
            .map_or((Panels::default(), None), |(u, rho)| (u, Some(rho)));
        u.rearrange(&sources, job)?;
        if keeps_two {
            before.mirror_lower(0..before.count(), job)?;
            before.rearrange(&sources, job)?;
        }
        for start in starts {
            place([&mut u, &mut before], frame, start, job)?;
        }

        let variances = frame.variables.iter().map(|&i| frame.problem.cov.variances[i]);
        let cold = (frame.rho / variances.fold(0.0, f64::max)).clamp(COLD_SHARES[0], COLD_SHARES[1])
            as f32;
        let reach = from.zip(earlier).map(|(from, earlier)| (frame.rho - from) / (from - earlier));
        let (prediction, limit) = match (from, reach.filter(|&reach| reach <= SECANT_REACH)) {
            (_, Some(reach)) => (Prediction::Secant(reach as f32), 1.0 - MARGIN),
            (Some(from), _) => (Prediction::Scaling((frame.rho / from) as f32), 1.0 - MARGIN),
            // The pairs with |S| > ρ are then at that same share of their radius.
            _ => (Prediction::Scaling(cold), cold),
        };
        let mut working_set = WorkingSet::new(
            frame,
            |doubles| job.check_memory(doubles + 2.0 * Self::workspace(size)).is_ok(),
            job,
        )?;
        working_set.renew(frame, [&mut u, &mut before], prediction, limit, job)?;
        let earlier = from.filter(|_| keeps_two && !is_last).map(|from| (before, from));
        u.mirror_lower(0..u.count(), job)?;
        frame.tops.iter().enumerate().for_each(|(i, &top)| u.set(i, i, top as f32));

        let gap_per_change = gap_per_change.unwrap_or(GAP_PER_CHANGE);
        let mut store = Lean::new(frame, u, working_set, gap_per_change, from.is_none());
        let estimate = Attempt { guess: &frame.enter(guess), settings, job }.run(&mut store)?;
        // Unlike the scaling, a secant can leave the positive definite cone.
        if estimate.status == Status::Stalled && matches!(prediction, Prediction::Secant(_)) {
            drop((store, earlier));
            return Self::solve(component, guess, PathStep { next, ..PathStep::default() });
        }
        let (places, gap_per_change) = (frame.places.clone(), Some(store.gap_per_change));
        Ok((frame.leave(estimate), Some(Dual { u: store.u, earlier, places, gap_per_change })))
    }
}

/// Writes a smaller start's block of U, in the matrices that have panels.
fn place(
    matrices: [&mut Panels; 2],
    frame: &Frame,
    start: WarmStart<Dual>,
    job: &Job,
) -> Result<(), Halt> {
    let (places, mut inverse) = (&frame.places[start.range], Matrix::default());
    if start.dual.is_none()
        && !Elimination::default().invert(&start.x, &mut inverse, &mut Matrix::default(), job)?
    {
        return Ok(());
    }
    for u in matrices.into_iter().filter(|u| u.count() > 0) {
        for (a, b) in (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let (i, j) = (places[a] as usize, places[b] as usize);
            let value = match &start.dual {
                Some(dual) => dual.u.get(dual.places[b] as usize, dual.places[a] as usize),
                None => (inverse[(a, b)] * frame.scales[i] * frame.scales[j]) as f32,
            };
            u.set(i, j, value);
        }
    }
    Ok(())
}
