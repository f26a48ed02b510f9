//! The [certificate](crate::solve::certificate) for a U in single precision.
//!
//! The dual point is `U + Δ`, where a sparse Δ of the size of U's rounding puts it exactly on the
//! box's edge wherever X is nonzero, and exactly inside elsewhere. With D the diagonal of X's
//! absolute row sums, `X ⪯ D`, so Δ adds at most `‖D^½ Δ D^½‖` to `e`, in the Frobenius norm.

use super::store::Lean;
use crate::linalg::kernels::meet;
use crate::linalg::panels::products::{multiply, prefetch, run_length};
use crate::linalg::panels::{Panels, WIDTH};
use crate::linalg::{Sparse, Symmetric};
use crate::runtime::{Halt, Job};
use crate::solve::bounds::clipped;
use crate::solve::certificate::{bound_from, rounded_up};
use crate::solve::frame::Frame;

pub fn bound(store: &mut Lean, x: &Sparse, job: &Job) -> Result<f64, Halt> {
    let frame = store.frame;
    store.mirror(job)?;
    if store.working_set.margin < 0.0 {
        store.renew_working_set(job)?;
    }
    if store.working_set.margin < 0.0 {
        return Ok(f64::INFINITY);
    }
    let correction = fit(store, x, job)?;
    Ok(bound_from(trace_of_square(frame, &store.u, x, job)?.sqrt() + correction))
}

/// Moves U as near to the dual point as single precision allows, and bounds what Δ adds to `e`.
fn fit(store: &mut Lean, x: &Sparse, job: &Job) -> Result<f64, Halt> {
    let Lean { frame, u, working_set, .. } = store;
    let (slack, reaches) = (working_set.slack(), &working_set.reaches);
    let exact =
        job.share_with(&mut Vec::new(), frame.tasks(), |rows, is_edge: &mut Vec<bool>| {
            let mut entries = Vec::new();
            is_edge.resize(frame.size(), false);
            for i in rows {
                let (now, edges) = (u.line(i), x.lower(i));
                edges.clone().for_each(|(j, _)| is_edge[j] = true);
                for &(j, centre) in
                    working_set.row(i).iter().filter(|candidate| (candidate.0 as usize) < i)
                {
                    let (j, value) = (j as usize, now(j as usize));
                    let radius = frame.radius(i, j);
                    if f64::from((value - centre).abs() + slack) > 0.9999 * radius && !is_edge[j] {
                        entries.push((i, j, clipped(value.into(), frame.centre(i, j), radius)));
                    }
                }
                let reweighted =
                    working_set.reweighted.row(i).iter().map(|pair| pair.index as usize);
                for j in reweighted.filter(|&j| j < i && !is_edge[j]) {
                    entries.push((
                        i,
                        j,
                        clipped(now(j).into(), frame.centre(i, j), frame.radius(i, j)),
                    ));
                }
                edges.clone().for_each(|(j, _)| is_edge[j] = false);
                entries.extend(edges.map(|(j, value)| (i, j, frame.edge(i, j, value))));
            }
            entries
        })?;
    let row_sum = |i: usize| x.diagonal[i] + x.row(i).map(|(_, value)| value.abs()).sum::<f64>();
    let sums: Vec<f64> = (0..x.size()).map(row_sum).collect();
    let error = |i: usize, j: usize, value: f64| {
        sums[i] * sums[j] * (value - f64::from(value as f32)).powi(2)
    };
    let (mut squares, mut most) =
        ((0..x.size()).map(|i| error(i, i, frame.tops[i])).sum::<f64>(), 0.0);
    for &(i, j, value) in exact.iter().flatten() {
        most = ((value as f32 - u.get(j, i)).abs() * reaches[i] * reaches[j]).max(most);
        u.set(i, j, value as f32);
        squares += 2.0 * error(i, j, value);
    }
    working_set.margin -= most;
    Ok(squares.sqrt())
}

/// `tr (XU − I)²`, raised by the rounding error that its terms' cancellation allows. For each batch,
/// a strip of the product's rows is kept, and meets the batch's columns a tile at a time.
fn trace_of_square(frame: &Frame, u: &Panels, x: &Sparse, job: &Job) -> Result<f64, Halt> {
    let (size, mut signed, mut absolute) = (frame.size(), 0.0, 0.0);
    let mut strips: Vec<Vec<[f64; WIDTH]>> = vec![Vec::new(); u.count()];
    for batch in &frame.batches {
        let (first, height) = (batch.start / WIDTH, batch.len().next_multiple_of(WIDTH));
        let strips = &mut strips[first..];
        let read = u.rows_to_fetch(batch.clone().flat_map(|i| x.row(i).map(|(k, _)| k).chain([i])));
        let run = run_length(strips.len(), job);
        job.share(strips.chunks_mut(run).zip((first..).step_by(run)), |(strips, start)| {
            prefetch(u.panel(start), &read);
            let end = start + strips.len();
            for (strip, c) in strips.iter_mut().zip(start..) {
                let next =
                    if c + 1 < end { (u.panel(c + 1), &read[..]) } else { Default::default() };
                strip.resize(height, [0.0; WIDTH]);
                strip[batch.len()..].fill([0.0; WIDTH]);
                multiply(strip, x, batch.clone(), u.panel(c), next);
                let own = (c * WIDTH..batch.end).take(WIDTH);
                own.for_each(|i| strip[i - batch.start][i % WIDTH] -= 1.0);
            }
        })?;
        let sums = job.share(0..height / WIDTH, |c| {
            let (mut tile, mut sums) = ([[0.0; WIDTH]; WIDTH], [0.0; 2]);
            for (b, strip) in strips.iter().enumerate() {
                let rows = (first + b) * WIDTH..size.min((first + b + 1) * WIDTH);
                let (weight, own) = if batch.contains(&rows.start) {
                    (1.0, &strips[c][b * WIDTH..][..WIDTH])
                } else {
                    multiply(&mut tile, x, rows.clone(), u.panel(first + c), Default::default());
                    (2.0, &tile[..rows.len()])
                };
                let terms = meet(own, &strip[c * WIDTH..][..WIDTH]);
                sums = [0, 1].map(|k| sums[k] + weight * terms[k]);
            }
            sums
        })?;
        sums.iter().for_each(|sums| (signed, absolute) = (signed + sums[0], absolute + sums[1]));
    }
    Ok(rounded_up([signed, absolute], size))
}
