//! The rows of a small component, each solved whole in vector registers.

use super::copy::{ON_EDGE, SingleCopy, accuracy, own_precision};
use super::step::{Step, others};
use super::{Rows, Swept};
use crate::linalg::lines::{LINE, Line, Lines, OnLines, Singles, are_whole, on_lines};
use crate::linalg::whole_lasso::{MOST_LINES, Solved, WholeLasso};
use crate::linalg::{Matrix, Sparse, vectorised};
use crate::runtime::{Halt, Job};

/// Without registers as long as a line, longer rows than these are quicker listed.
const MOST_PAIRED_LINES: usize = 4;

/// The most variables that it suits.
pub fn largest() -> usize {
    LINE * if are_whole() { MOST_LINES } else { MOST_PAIRED_LINES }
}

#[derive(Default)]
pub struct WholeRows {
    beta: Matrix<f32>,
    /// The coefficients of the last guess.
    earlier: Matrix<f32>,
}

impl Rows for WholeRows {
    fn start(&mut self, copy: &SingleCopy, guess: &Sparse) {
        self.beta.reset(copy.size());
        for (j, own) in guess.diagonal.iter().enumerate() {
            let (beta, radii, factor) =
                (self.beta.row_mut(j), copy.radii.padded_or_last(j), -own.recip());
            guess
                .row(j)
                .filter(|&(i, _)| radii[i].is_finite())
                .for_each(|(i, x)| beta[i] = (factor * x) as f32);
        }
        let Some(reach) = copy.reach else { return self.earlier.copy_from(&self.beta) };
        // By the secant, but no further than zero.
        vectorised(
            #[inline(always)]
            || {
                for j in 0..copy.size() {
                    for (beta, earlier) in
                        self.beta.padded_mut(j).iter_mut().zip(self.earlier.padded_mut(j))
                    {
                        let ahead = *beta + reach * (*beta - std::mem::replace(earlier, *beta));
                        *beta = if ahead * *beta > 0.0 { ahead } else { 0.0 };
                    }
                }
            },
        )
    }

    fn sweep(&mut self, copy: &mut SingleCopy, relaxation: f32, job: &Job) -> Result<Swept, Halt> {
        job.check()?;
        let beta = &mut self.beta;
        Ok(match copy.size().div_ceil(LINE) {
            1 => on_lines(Sweep::<1> { beta, copy, relaxation }),
            2 => on_lines(Sweep::<2> { beta, copy, relaxation }),
            3 => on_lines(Sweep::<3> { beta, copy, relaxation }),
            4 => on_lines(Sweep::<4> { beta, copy, relaxation }),
            5 => on_lines(Sweep::<5> { beta, copy, relaxation }),
            6 => on_lines(Sweep::<6> { beta, copy, relaxation }),
            7 => on_lines(Sweep::<7> { beta, copy, relaxation }),
            _ => on_lines(Sweep::<MOST_LINES> { beta, copy, relaxation }),
        })
    }

    fn precision(&self, diagonal: Vec<f64>) -> Sparse {
        // Each pair is written, and kept by counting it: a branch would be mispredicted.
        let (mut pairs, mut count) = (vec![(0, 0, 0.0); diagonal.len().pow(2) / 2 + 1], 0);
        for (j, own) in (0..).zip(&diagonal) {
            for (i, &beta) in (0..j).zip(self.beta.row(j as usize)) {
                pairs[count] = (j, i, -f64::from(beta) * own);
                count += usize::from(beta != 0.0);
            }
        }
        Sparse::new(diagonal, &pairs[..count])
    }
}

/// One over rows of `N` lines.
struct Sweep<'a, const N: usize> {
    beta: &'a mut Matrix<f32>,
    copy: &'a mut SingleCopy,
    relaxation: f32,
}

impl<const N: usize> OnLines for Sweep<'_, N> {
    type Output = Swept;

    #[inline(always)]
    fn run<L: Lines>(self, zero: Singles<L>) -> Self::Output {
        let (SingleCopy { u, s, radii, reciprocals, diagonal, .. }, factor) =
            (self.copy, zero.all(self.relaxation));
        let (mut change, mut all_products) = (0.0, 0);
        for j in 0..u.rows() {
            let (s, radii, top) =
                (first::<N>(s.row_lines(j)), first(radii.row_lines_or_last(j)), u[(j, j)]);
            let (mut scales, mut suspects) =
                (*first::<N>(pulp::as_arrays(reciprocals).0), [[0.0; LINE]; N]);
            let (now, start) = (first::<N>(u.row_lines(j)), &mut self.beta.row_lines_mut(j)[..N]);
            for q in 0..N {
                let beyond = (zero.with(now[q]) - zero.with(s[q]))
                    .abs()
                    .minus_product(zero.all(ON_EDGE), zero.with(radii[q]));
                suspects[q] = beyond.max(zero).line();
                scales[q] = (zero.with(scales[q]) * zero.with(others(j, q))).line();
            }
            let lasso = WholeLasso { v: u, s, radii, reciprocals: &scales, suspects: &suspects };
            let Solved { beta, fitted, products } =
                lasso.improve(first(start), accuracy(top), zero)?;
            let (mut explained, mut step) = (zero, Step::new(factor));
            for q in 0..N {
                explained = explained.plus_product(beta[q], fitted[q]);
            }
            let (own, weights, row) = (
                own_precision(top, explained.sum())?,
                first::<N>(pulp::as_arrays(diagonal).0),
                &mut u.row_lines_mut(j)[..N],
            );
            for q in 0..N {
                step.take(&mut row[q], fitted[q], [s[q], radii[q], weights[q], others(j, q)]);
                start[q] = beta[q].line();
            }
            (u[(j, j)], diagonal[j]) = (top, own);
            u.reflect_row(j);
            (change, all_products) =
                (change + f64::from(step.moved() * own), all_products + products);
        }
        Some((change, all_products))
    }
}

#[inline(always)]
fn first<const N: usize>(lines: &[Line]) -> &[Line; N] {
    lines.first_chunk().expect("a row has so many lines")
}
