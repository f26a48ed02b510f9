//! Plain coordinate descent at several penalties side by side, one in each vector lane.
//!
//! It proves nothing, so it works in single precision, with twice the lanes. Such sweeps converge
//! only if the variables are far from collinear, and the attempt ends as soon as they do not.

use crate::linalg::lines::{Lines, Singles};

/// The sweeps of a step end at this squared change of the coefficients, for each variable.
const SETTLED: f32 = 3e-7;
/// From the fourth sweep on, one that leaves this share of the last one's change ends the attempt.
const TOO_SLOW: f32 = 0.9;

/// Matrices have p rows, padded with zeros to `width`.
pub struct Runs<L: Lines> {
    p: usize,
    width: usize,
    s: Vec<f32>,
    /// W, made square with rows of zeros, and below it each row's lasso coefficients; and the same one step earlier.
    pub iterates: Vec<Singles<L>>,
    before: Vec<Singles<L>>,
    reciprocals: Vec<Singles<L>>,
}

impl<L: Lines> Runs<L> {
    /// W starts as S, shrunk towards its diagonal as far as the box allows.
    #[inline(always)]
    pub fn new(s: Vec<f32>, p: usize, rho: Singles<L>) -> Self {
        let (width, zero) = (s.len() / p, rho.all(0.0));
        let largest = (0..p).flat_map(|i| &s[i * width..][..i]).fold(0.0, |a, x| x.abs().max(a));
        let share = rho.each(|l| (1.0 - rho.line()[l] / largest).max(0.0));
        let mut iterates = vec![zero; (width + p) * width];
        for (w, &s) in iterates.iter_mut().zip(&s) {
            *w = share * rho.all(s);
        }
        Self { p, width, s, before: iterates.clone(), iterates, reciprocals: vec![zero; width] }
    }

    /// Goes on by `reach` times the last step.
    #[inline(always)]
    pub fn extrapolate(&mut self, reach: Singles<L>) {
        for (now, old) in self.iterates.iter_mut().zip(&mut self.before) {
            (*now, *old) = (now.plus_product(reach, *now - *old), *now);
        }
    }

    /// Returns whether the sweeps settled.
    #[inline(always)]
    pub fn settle(
        &mut self,
        rho: Singles<L>,
        diagonal_radius: Singles<L>,
        most_sweeps: usize,
    ) -> bool {
        for (i, reciprocal) in self.reciprocals[..self.p].iter_mut().enumerate() {
            let k = i * self.width + i;
            self.iterates[k] = rho.all(self.s[k]) + diagonal_radius;
            *reciprocal = self.iterates[k].recip();
        }
        let (lanes, mut last) = (Singles::<L>::COUNT, f32::INFINITY);
        for sweep in 0..most_sweeps {
            let change = self.sweep(rho).sum();
            if change <= SETTLED * (lanes * self.p) as f32 {
                return true;
            }
            if !change.is_finite() || (sweep >= 3 && change > TOO_SLOW * last) {
                break;
            }
            last = change;
        }
        false
    }

    /// One pass over each row's lasso. Each entry of W takes the value that its coefficient has
    /// just given it, which lies in the box.
    #[inline(always)]
    fn sweep(&mut self, rho: Singles<L>) -> Singles<L> {
        let (p, width, zero) = (self.p, self.width, rho.all(0.0));
        let (w, coefficients) = self.iterates.split_at_mut(width * width);
        let (mut change, low) = (zero, zero - rho);
        for (j, beta) in coefficients.chunks_exact_mut(width).enumerate() {
            // With no reciprocal its own coefficient stays zero, as those of the padding do.
            let (top, inverse) =
                (w[j * width + j], std::mem::replace(&mut self.reciprocals[j], zero));
            let (s, mut moved) = (&self.s[j * width..][..width], zero);
            // Four products are formed at once, and kept up to date, so that none waits for another.
            for first in (0..p).step_by(4) {
                let (a, rest) = w[first * width..].split_at(width);
                let (b, rest) = rest.split_at(width);
                let (c, d) = rest.split_at(width);
                let mut fitted = dots([a, b, c, d], &beta[..p.next_multiple_of(2)]);
                let four = first..first + 4;
                let block =
                    [&a[four.clone()], &b[four.clone()], &c[four.clone()], &d[four.clone()]];
                let (s, inverses) = (&s[four.clone()], &self.reciprocals[four.clone()]);
                let (beta, mut entries) = (&mut beta[four.clone()], [zero; 4]);
                for t in 0..4 {
                    let (own, old, centre) = (block[t][t], beta[t], rho.all(s[t]));
                    let residual = centre.plus_product(own, old) - fitted[t];
                    let held = residual.clamp(low, rho);
                    (beta[t], entries[t]) = ((residual - held) * inverses[t], centre - held);
                    let step = beta[t] - old;
                    for later in 0..4 {
                        fitted[later] = fitted[later].plus_product(block[later][t], step);
                    }
                    moved = moved.plus_product(step, step * own);
                }
                for (k, entry) in four.zip(entries) {
                    (w[k * width + j], w[j * width + k]) = (entry, entry);
                }
            }
            (w[j * width + j], self.reciprocals[j]) = (top, inverse);
            change = change.plus_product(moved, inverse);
        }
        change
    }
}

/// The product of each of `rows` with `b`, whose length is theirs and a positive multiple of two. Where registers
/// allow, even and odd terms have sums of their own.
#[inline(always)]
fn dots<L: Lines>(rows: [&[Singles<L>]; 4], b: &[Singles<L>]) -> [Singles<L>; 4] {
    let (pairs, mut sums) = (pulp::as_arrays::<2, _>(b).0, [[b[0].all(0.0); 2]; 4]);
    let rows = rows.map(|row| &pulp::as_arrays::<2, _>(row).0[..pairs.len()]);
    for (l, pair) in pairs.iter().enumerate() {
        for (sum, row) in sums.iter_mut().zip(rows) {
            for (half, place) in [0, usize::from(L::ARE_WHOLE)].into_iter().enumerate() {
                sum[place] = sum[place].plus_product(row[l][half], pair[half]);
            }
        }
    }
    let [a, b, c, d] = sums;
    [a[0] + a[1], b[0] + b[1], c[0] + c[1], d[0] + d[1]]
}
