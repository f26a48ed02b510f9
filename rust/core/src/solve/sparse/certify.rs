//! The [certificate](crate::solve::certificate) for a sparse U.
//!
//! Every stored entry is checked against its exact entry of S. Every other is zero, which is in the
//! box because the working set holds all the pairs with `|S_ij| > R_ij`.

use super::blocks::Accumulator;
use super::rows::Candidate;
use super::store::Decaying;
use crate::linalg::Sparse;
use crate::runtime::{Halt, Job};
use crate::solve::bounds::clipped;
use crate::solve::certificate::{bound_from, rounded_up};
use crate::solve::frame::Frame;

/// The bound, and the number of pairs that were found outside the box and joined the working set.
pub fn bound(store: &mut Decaying, x: &Sparse, job: &Job) -> Result<(f64, usize), Halt> {
    let Decaying { frame, u, rows, .. } = &*store;
    let parts =
        job.share_with(&mut Vec::new(), frame.tasks(), |places, row: &mut Accumulator| {
            let (mut pairs, mut strays) = (Vec::new(), Vec::new());
            for i in places {
                row.clear(frame.size());
                rows[i].iter().for_each(|candidate| _ = row.at(candidate.index));
                u.visit(i, 0..u.batch_of(i) + 1, |j, value| row.at(j)[0] = value);
                x.row(i).for_each(|(j, value)| row.at(j)[1] = value);
                for (k, &(j, [value, x])) in
                    row.sums().iter().enumerate().filter(|(_, sum)| (sum.0 as usize) < i)
                {
                    let (j, listed) = (j as usize, rows[i].get(k));
                    let mut inside = value;
                    if x != 0.0 {
                        inside = frame.edge(i, j, x);
                    } else if !frame.forbids(i, j) {
                        let centre =
                            listed.map_or_else(|| frame.centre(i, j), |listed| listed.centre);
                        inside = clipped(value, centre, frame.radius(i, j));
                        strays.extend((listed.is_none() && inside != value).then_some((i, j)));
                    }
                    pairs.push((i as u32, j as u32, inside));
                }
            }
            (pairs, strays)
        })?;
    let (pairs, strays): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let dual = Sparse::new(frame.tops.clone(), &pairs.into_iter().flatten().collect::<Vec<_>>());
    let (bound, strays) =
        (bound_from(trace_of_square(frame, &dual, x, job)?.sqrt()), strays.concat());
    for &(i, j) in &strays {
        store.rows[i].push(Candidate::new(store.frame, i, j));
        store.rows[j].push(Candidate::new(store.frame, j, i));
    }
    Ok((bound, strays.len()))
}

/// `tr (XU − I)²`, raised by the rounding error that its terms' cancellation allows. Column `i` of
/// XU is row `i` of UX.
fn trace_of_square(frame: &Frame, u: &Sparse, x: &Sparse, job: &Job) -> Result<f64, Halt> {
    fn whole(matrix: &Sparse, i: usize) -> impl Iterator<Item = (usize, f64)> {
        matrix.row(i).chain([(i, matrix.diagonal[i])])
    }
    let sums =
        job.share_with(&mut Vec::new(), frame.tasks(), |places, both: &mut Accumulator| {
            let (mut signed, mut absolute) = (0.0, 0.0);
            for i in places {
                both.clear(frame.size());
                *both.at(i) = [-1.0; 2];
                for (side, [left, right]) in [[x, u], [u, x]].into_iter().enumerate() {
                    whole(left, i).for_each(|(k, a)| {
                        whole(right, k).for_each(|(j, b)| both.at(j)[side] += a * b)
                    });
                }
                for term in both.sums().iter().map(|(_, [row, column])| row * column) {
                    (signed, absolute) = (signed + term, absolute + term.abs());
                }
            }
            [signed, absolute]
        })?;
    Ok(rounded_up([0, 1].map(|k| sums.iter().map(|sums| sums[k]).sum()), frame.size()))
}
