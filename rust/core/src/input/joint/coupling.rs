//! The penalty h on one pair's entries in all the groups, and its dual set C = ∂h(0), which takes
//! the place of the single model's box.

use super::fusion::Fusion;
use crate::input::named_enum;
use crate::linalg::vectorised;

named_enum!(
    /// What ties a pair's entries in the groups together.
    Joint, "joint", {
        /// Their Euclidean norm, which makes the groups share edges.
        #[default]
        Group = "group",
        /// The differences between all pairs of groups, which makes them share values.
        Fused = "fused",
        /// The differences between consecutive groups.
        Chain = "chain",
    }
);

/// Newton's steps on the norm converge quadratically, so the next would be rounding.
pub const EXACT: f64 = 1e-8;
const MOST_STEPS: usize = 60;

/// `h(x) = rho ‖x‖₁ + rho_joint P(x)`
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coupling {
    pub joint: Joint,
    pub rho: f64,
    pub rho_joint: f64,
}

#[inline(always)]
pub(super) fn shrunk(x: f64, by: f64) -> f64 {
    let above = x.abs() - by;
    (if above > 0.0 { above } else { 0.0 }).copysign(x)
}

/// One pair's problem: minimise `Σ (curvatures x² / 2 − slopes x) + h(x)`.
#[derive(Default)]
pub struct Proximal {
    pub slopes: Vec<f64>,
    pub curvatures: Vec<f64>,
    /// A guess, and then the minimiser. `slopes − curvatures x` lies in C.
    pub x: Vec<f64>,
    pub fusion: Fusion,
}

impl Proximal {
    /// For this many groups, with unit curvatures.
    pub fn reset(&mut self, groups: usize) {
        self.slopes.resize(groups, 0.0);
        for (values, value) in [(&mut self.curvatures, 1.0), (&mut self.x, 0.0)] {
            values.clear();
            values.resize(groups, value);
        }
    }

    /// Returns whether any of `x` is nonzero. The group penalty's is good to `accuracy` squared.
    #[inline(always)]
    pub fn solve(&mut self, h: Coupling, accuracy: f64) -> bool {
        h.minimise([&self.slopes, &self.curvatures], &mut self.x, accuracy, &mut self.fusion)
    }

    /// The least multiple of C that holds the slopes, after a [`solve`](Self::solve) with unit
    /// curvatures at one that does not. By Dinkelbach's method.
    pub fn level(&mut self, h: Coupling, below: f64) -> f64 {
        let mut level = below;
        for _ in 0..MOST_STEPS {
            let product: f64 = self.x.iter().zip(&self.slopes).map(|(x, b)| x * b).sum();
            let next = product / h.value(&self.x);
            let has_risen = next > level * (1.0 + 1e-13);
            level = level.max(next);
            if !has_risen || level.is_infinite() {
                break;
            } else if h.joint == Joint::Group {
                // Only the direction of x matters, and with unit curvatures the norm keeps it.
                self.x
                    .iter_mut()
                    .zip(&self.slopes)
                    .for_each(|(x, &b)| *x = shrunk(b, level * h.rho));
            } else {
                self.solve(h.times(level), EXACT);
            }
        }
        level * (1.0 + 1e-12)
    }
}

/// With y the shrunk slopes, `x = y r / (curvatures r + rho_joint)` for the norm r of x itself.
#[inline(always)]
fn shrink_together(h: Coupling, [slopes, d]: [&[f64]; 2], x: &mut [f64], accuracy: f64) -> bool {
    let (mut guess, mut excess) = (0.0, 0.0);
    for (x, &slope) in x.iter_mut().zip(slopes) {
        guess += *x * *x;
        *x = shrunk(slope, h.rho);
        excess += *x * *x;
    }
    if excess <= h.rho_joint * h.rho_joint {
        x.fill(0.0);
        return false;
    }
    // The reciprocal of ‖x‖ / r is concave and nearly linear in r, as in a trust region's equation.
    // From below this bound, a tiny penalty would overflow its terms.
    let steepest = d.iter().fold(0.0, |most, &d| if d > most { d } else { most });
    let least = (excess.sqrt() - h.rho_joint) / steepest;
    let mut norm = guess.sqrt().max(least);
    for _ in 0..MOST_STEPS {
        let (mut squares, mut slope) = (0.0, 0.0);
        for (y, d) in x.iter().zip(d) {
            let share = (d * norm + h.rho_joint).recip();
            let square = (y * share) * (y * share);
            (squares, slope) = (squares + square, slope + square * d * share);
        }
        let step = (squares.sqrt() - 1.0) * squares / slope;
        norm = (norm + step).max(least);
        if step.abs() <= accuracy * norm {
            break;
        }
    }
    x.iter_mut().zip(d).for_each(|(y, d)| *y *= norm / (d * norm + h.rho_joint));
    norm > 0.0
}

impl Coupling {
    pub fn times(self, factor: f64) -> Self {
        Self { rho: self.rho * factor, rho_joint: self.rho_joint * factor, ..self }
    }

    /// What [`Proximal::solve`] does, for a caller that holds the numbers itself.
    #[inline(always)]
    pub fn minimise(
        self,
        [slopes, curvatures]: [&[f64]; 2],
        x: &mut [f64],
        accuracy: f64,
        fusion: &mut Fusion,
    ) -> bool {
        let (slopes, curvatures) = (&slopes[..x.len()], &curvatures[..x.len()]);
        if self.rho_joint > 0.0 && self.joint == Joint::Group {
            return shrink_together(self, [slopes, curvatures], x, accuracy);
        } else if self.rho_joint > 0.0 {
            fusion.solve(self, [slopes, curvatures], x);
        } else {
            (0..x.len()).for_each(|k| x[k] = shrunk(slopes[k], self.rho) / curvatures[k]);
        }
        x.iter().any(|&x| x != 0.0)
    }

    #[inline(always)]
    pub fn value(&self, x: &[f64]) -> f64 {
        let from = |k: usize| x[..k].iter().map(|other| (x[k] - other).abs()).sum::<f64>();
        let tie = match self.joint {
            Joint::Group => x.iter().map(|x| x * x).sum::<f64>().sqrt(),
            Joint::Fused => (1..x.len()).map(from).sum(),
            Joint::Chain => x.windows(2).map(|two| (two[1] - two[0]).abs()).sum(),
        };
        self.rho * x.iter().map(|x| x.abs()).sum::<f64>() + self.rho_joint * tie
    }

    /// Half the side of the largest cube in C.
    pub fn inradius(&self, groups: usize) -> f64 {
        let own = self.rho_joint / (groups as f64).sqrt();
        self.rho + if self.joint == Joint::Group { own } else { 0.0 }
    }

    /// Lists the places j that may have `z` outside C, where each of the `rows` has a weight, u
    /// and s, and `z = weight (u[j] − s[j])`. Only for three or more fused groups can one be inside.
    pub fn find_outside<'a>(
        &self,
        found: &mut Vec<u32>,
        rows: impl ExactSizeIterator<Item = (f64, &'a [f64], &'a [f64])>,
        [excess, low, high]: &mut [Vec<f64>; 3],
        length: usize,
    ) {
        let Self { rho, rho_joint, .. } = *self;
        let (count, max) = (rows.len(), |a: f64, b: f64| if a > b { a } else { b });
        let joint =
            if self.joint == Joint::Fused && count <= 2 { Joint::Chain } else { self.joint };
        let start = if joint == Joint::Fused { f64::INFINITY } else { 0.0 };
        for (values, value) in [(&mut *excess, 0.0), (&mut *low, start), (&mut *high, -start)] {
            values.clear();
            values.resize(length, value);
        }
        found.clear();
        vectorised(
            #[inline(always)]
            || {
                for (k, (weight, u, s)) in rows.enumerate() {
                    let z = u.iter().zip(s).map(|(u, s)| weight * (u - s));
                    let each = z.zip(excess.iter_mut()).zip(low.iter_mut().zip(high.iter_mut()));
                    // A chain carries what each group cannot hold on to the next, and the last to none.
                    let capacity = if k + 1 < count { rho_joint } else { 0.0 };
                    match joint {
                        Joint::Group => {
                            for ((z, sum), _) in each {
                                *sum += max(z.abs() - rho, 0.0) * max(z.abs() - rho, 0.0);
                            }
                        }
                        Joint::Chain => {
                            for ((z, worst), (low, high)) in each {
                                *low = max(*low + z - rho, -capacity);
                                *high = -max(-(*high + z + rho), -capacity);
                                *worst = max(*worst, *low - *high);
                            }
                        }
                        Joint::Fused => {
                            for ((z, sum), (low, high)) in each {
                                (*sum, *low, *high) = (*sum + z, -max(-*low, -z), max(*high, z));
                            }
                        }
                    }
                }
                if joint == Joint::Fused {
                    for ((sum, low), high) in excess.iter_mut().zip(&*low).zip(&*high) {
                        let room = rho - sum.abs() / count as f64;
                        let spread = max(high - low - count as f64 * rho_joint, 0.0) - room;
                        *sum = -max(-spread, rho - max(*high, -low));
                    }
                }
                let limit = if joint == Joint::Group { rho_joint * rho_joint } else { 0.0 };
                for (first, some) in (0..).step_by(64).zip(excess.chunks(64)) {
                    let mut bits = 0;
                    for (j, &x) in some.iter().enumerate() {
                        bits |= u64::from(x > limit) << j;
                    }
                    while bits != 0 {
                        found.push(first + bits.trailing_zeros());
                        bits &= bits - 1;
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise_matrix;

    /// Each with random slopes, and curvatures that span a factor of 50.
    fn cases(mut check: impl FnMut(Coupling, &mut Proximal)) {
        let noise = noise_matrix(300, 8);
        for (case, joint) in (0..900).zip([Joint::Group, Joint::Fused, Joint::Chain].repeat(300)) {
            let (row, count, mut pair) =
                (noise.row(case / 3), 1 + case / 3 % 6, Proximal::default());
            let [rho, rho_joint] = [(20, 7), (21, 5)]
                .map(|(k, every)| if case / 3 % every == 1 { 0.0 } else { row[k] * row[k] });
            pair.reset(count);
            pair.slopes.copy_from_slice(&row[..count]);
            (0..count).for_each(|k| pair.curvatures[k] = (2.0 * row[10 + k]).exp());
            check(Coupling { joint, rho, rho_joint }, &mut pair);
        }
    }

    #[test]
    fn no_direction_descends_from_the_proximal_point() {
        cases(|h, pair| {
            pair.solve(h, EXACT);
            let Proximal { slopes, curvatures, x, .. } = &*pair;
            let smooth = |k: usize, x: f64| (curvatures[k] * x / 2.0 - slopes[k]) * x;
            let objective =
                |x: &[f64]| h.value(x) + (0..x.len()).map(|k| smooth(k, x[k])).sum::<f64>();
            for code in 0..3_usize.pow(x.len() as u32) {
                let sign = |k: usize| (code / 3_usize.pow(k as u32) % 3) as f64 - 1.0;
                let moved = Vec::from_iter((0..x.len()).map(|k| x[k] + 1e-6 * sign(k)));
                assert!(objective(&moved) >= objective(x) - 1e-13, "{h:?} {x:?}");
            }
        });
    }

    #[test]
    fn the_level_is_where_a_pair_leaves_the_dual_set() {
        cases(|h, pair| {
            pair.curvatures.fill(1.0);
            assert!(pair.solve(h.times(0.0), EXACT));
            let (level, mut found) = (pair.level(h, 0.0), Vec::new());
            for (factor, is_outside) in [(level.min(1e3) * 0.999_999, true), (level, false)] {
                if factor.is_finite() {
                    assert_eq!(pair.solve(h.times(factor), EXACT), is_outside, "{h:?}");
                    let rows = pair.slopes.chunks(1).map(|z| (1.0, z, &[0.0][..]));
                    h.times(factor).find_outside(&mut found, rows, &mut Default::default(), 1);
                    let may_err = h.joint == Joint::Fused && pair.x.len() > 2 && !is_outside;
                    assert!(may_err || found.len() == usize::from(is_outside), "{h:?}");
                }
            }
            let largest = pair.slopes.iter().fold(0.0, |a: f64, b| a.max(b.abs()));
            assert!(level <= largest / h.inradius(pair.x.len()) * (1.0 + 1e-9));
        });
    }
}
