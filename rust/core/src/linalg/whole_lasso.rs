//! A row's lasso on the whole of a small matrix, improved from a good start in single precision.
//!
//! It minimises `½ βᵀVβ − sᵀβ + Σ r_i |β_i|` by conjugate gradients on the variables that are free to
//! move, as [`SmallLasso`](super::SmallLasso) does. But a row of `N` lines fits in registers, so nothing
//! is gathered: a product adds whole rows of V. That keeps all of `Vβ` at hand.

use super::Matrix;
use super::lines::{LINE, Line, Lines, Singles};
use super::small_lasso::Accuracy;

/// The most lines in a row.
pub const MOST_LINES: usize = 8;
/// After so many rounds variables may only leave, so that an ill-conditioned row cannot cycle. With one, twice
/// as many faint edges are missing at the default `tol`.
const OPEN_ROUNDS: usize = 2;
/// It takes any coefficient that is not zero beyond any radius.
const HUGE: f32 = 1e30;

pub struct WholeLasso<'a, const N: usize> {
    pub v: &'a Matrix<f32>,
    pub s: &'a [Line; N],
    pub radii: &'a [Line; N],
    /// Of V's diagonal, and zero for the row's own variable.
    pub reciprocals: &'a [Line; N],
    /// Positive for the variables that may join at once. The others wait for a better β to show that they must.
    pub suspects: &'a [Line; N],
}

pub struct Solved<L: Lines, const N: usize> {
    pub beta: [Singles<L>; N],
    /// `Vβ`, on the box's edge where β is not zero and in the box elsewhere.
    pub fitted: [Singles<L>; N],
    pub products: usize,
}

/// Some of the variables.
struct Listed {
    variables: [u8; MOST_LINES * LINE],
    count: usize,
}

impl Listed {
    /// Takes those at which `x` is not zero.
    #[inline(always)]
    fn set<L: Lines, const N: usize>(&mut self, x: &[Singles<L>; N]) {
        self.count = 0;
        for (first, lines) in [0, 64].into_iter().zip(x.chunks(4)) {
            let mut bits = 0;
            for (q, line) in lines.iter().enumerate() {
                bits |= u64::from(line.nonzeros()) << (LINE * q);
            }
            while bits != 0 {
                self.variables[self.count % (MOST_LINES * LINE)] =
                    first + bits.trailing_zeros() as u8;
                (self.count, bits) = (self.count + 1, bits & (bits - 1));
            }
        }
    }
}

impl<const N: usize> WholeLasso<'_, N> {
    /// `None` if it is too ill-conditioned to reach that accuracy.
    #[inline(always)]
    pub fn improve<L: Lines>(
        &self,
        start: &[Line; N],
        accuracy: Accuracy,
        zero: Singles<L>,
    ) -> Option<Solved<L, N>> {
        let [mut beta, mut residual, mut free, mut direction] = [[zero; N]; 4];
        let mut listed = Listed { variables: [0; MOST_LINES * LINE], count: 0 };
        for q in 0..N {
            beta[q] = zero.with(start[q]);
        }
        listed.set(&beta);
        let (mut fitted, huge) = (self.multiply(&beta, &listed), zero.all(HUGE));
        let (mut goal, mut products) = (None, 1);
        for round in 1.. {
            let (mut squares, mut newcomers) = (zero, zero);
            let offsets = self.offsets(&beta, &fitted);
            for q in 0..N {
                residual[q] = zero.with(self.s[q]) - fitted[q] - offsets[q];
                let may_join = match round {
                    1 => zero.with(self.suspects[q]),
                    _ => zero.all(f32::from(round <= OPEN_ROUNDS)),
                };
                let (own, reciprocal) = (beta[q].abs() * huge, zero.with(self.reciprocals[q]));
                free[q] =
                    own.plus_product(may_join * huge, residual[q].abs() * huge).min(reciprocal);
                newcomers =
                    newcomers.plus_product(residual[q], residual[q] * (free[q] - own).max(zero));
                direction[q] = residual[q] * free[q];
                squares = squares.plus_product(residual[q], direction[q]);
            }
            let mut norm = squares.sum();
            let goal = goal.get_or_insert(accuracy.goal(norm, listed.count));
            if goal.is_met(norm) && goal.is_noise(newcomers.sum()) {
                break;
            }
            listed.set(&free);
            loop {
                let (image, mut curvature) = (self.multiply(&direction, &listed), zero);
                for q in 0..N {
                    curvature = curvature.plus_product(direction[q], image[q]);
                }
                let step = norm / curvature.sum();
                products += 1;
                if products > accuracy.most_products || !(step > 0.0 && step < f32::INFINITY) {
                    return None;
                }
                let (step, mut squares) = (zero.all(step), zero);
                for q in 0..N {
                    beta[q] = beta[q].plus_product(step, direction[q]);
                    fitted[q] = fitted[q].plus_product(step, image[q]);
                    residual[q] = residual[q].minus_product(step, image[q]);
                    squares = squares.plus_product(residual[q], residual[q] * free[q]);
                }
                let last = std::mem::replace(&mut norm, squares.sum());
                goal.loosen();
                if goal.is_met(norm) {
                    break;
                }
                let memory = zero.all(norm / last);
                for q in 0..N {
                    direction[q] = (residual[q] * free[q]).plus_product(memory, direction[q]);
                }
            }
            // Those that changed sign go back to zero.
            for q in 0..N {
                let crossed = (zero - beta[q] * offsets[q] * huge).max(zero) * huge;
                direction[q] = beta[q] * crossed.min(zero.all(1.0));
                beta[q] = beta[q] - direction[q];
            }
            listed.set(&direction);
            if listed.count == 0 {
                continue;
            }
            let image = self.multiply(&direction, &listed);
            for q in 0..N {
                fitted[q] = fitted[q] - image[q];
            }
        }
        let offsets = self.offsets(&beta, &fitted);
        for q in 0..N {
            fitted[q] = zero.with(self.s[q]) - offsets[q];
        }
        Some(Solved { beta, fitted, products })
    }

    /// What `s − Vβ` should be: the radius with the sign of β, or where that is zero, no further out than the radius.
    #[inline(always)]
    fn offsets<L: Lines>(
        &self,
        beta: &[Singles<L>; N],
        fitted: &[Singles<L>; N],
    ) -> [Singles<L>; N] {
        let (zero, mut offsets) = (beta[0].all(0.0), *fitted);
        for q in 0..N {
            let (pull, radius) = (zero.with(self.s[q]) - fitted[q], zero.with(self.radii[q]));
            offsets[q] = pull.plus_product(beta[q], zero.all(HUGE)).clamp(zero - radius, radius);
        }
        offsets
    }

    /// `Vx`, for an `x` that is zero but for the `listed` variables. In short rows, even and odd terms have sums
    /// of their own, so that more additions overlap.
    #[inline(always)]
    fn multiply<L: Lines>(&self, x: &[Singles<L>; N], listed: &Listed) -> [Singles<L>; N] {
        let (zero, mut factors) = (x[0].all(0.0), [[0.0; LINE]; N]);
        for q in 0..N {
            factors[q] = x[q].line();
        }
        let (factors, (lines, _)) = (factors.as_flattened(), self.v.lines());
        let [mut even, mut odd] = [[zero; N]; 2];
        #[inline(always)]
        fn add<L: Lines, const N: usize>(
            sums: &mut [Singles<L>; N],
            i: u8,
            factors: &[f32],
            lines: &[Line],
        ) {
            let (i, stride) = (usize::from(i), Matrix::<f32>::stride_for(N * LINE) / LINE);
            let (factor, row) = (sums[0].all(factors[i]), &lines[i * stride..][..N]);
            for q in 0..N {
                sums[q] = sums[q].plus_product(factor, factor.with(row[q]));
            }
        }
        let (pairs, rest) = pulp::as_arrays::<2, _>(&listed.variables[..listed.count]);
        for &[i, j] in pairs {
            add(&mut even, i, factors, lines);
            add(if N <= 3 { &mut odd } else { &mut even }, j, factors, lines);
        }
        if let Some(&i) = rest.first() {
            add(&mut even, i, factors, lines);
        }
        for q in 0..N {
            even[q] = if N <= 3 { even[q] + odd[q] } else { even[q] };
        }
        even
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::lines::{OnLines, on_lines};
    use crate::linalg::on_every_instruction_set;
    use crate::testing::{definite_matrix, noise_matrix, single};

    /// Several calls from zero, since variables join only early in each. It gives β and the fitted values.
    struct Repeated<'a, const N: usize>(WholeLasso<'a, N>, usize);

    impl<const N: usize> OnLines for Repeated<'_, N> {
        type Output = Option<[[Line; N]; 2]>;

        #[inline(always)]
        fn run<L: Lines>(self, zero: Singles<L>) -> Self::Output {
            let accuracy = Accuracy { reduction: 1e-6, floor: 1e-13, most_products: self.1 };
            let mut found = [[[0.0; LINE]; N]; 2];
            for _ in 0..12 {
                let solved = self.0.improve(&found[0], accuracy, zero)?;
                found = [solved.beta, solved.fitted].map(|x| x.map(Singles::line));
            }
            Some(found)
        }
    }

    fn check<const N: usize>(size: usize) {
        let (v, noise) = (definite_matrix(size, 2), noise_matrix(size, 7));
        let padded = |entry: &dyn Fn(usize) -> f64| -> [Line; N] {
            std::array::from_fn(|q| {
                std::array::from_fn(|t| q * LINE + t)
                    .map(|i| if i < size { entry(i) as f32 } else { 0.0 })
            })
        };
        let radius = |i: usize| [0.2, 0.0, f64::INFINITY, 0.1, 0.3][i % 5];
        let [s, radii, reciprocals] =
            [padded(&|i| noise[(1, i)]), padded(&radius), padded(&|i| v[(i, i)].recip())];
        let narrow = single(&v);
        let solve = |most| {
            on_lines(Repeated(
                WholeLasso {
                    v: &narrow,
                    s: &s,
                    radii: &radii,
                    reciprocals: &reciprocals,
                    suspects: &reciprocals,
                },
                most,
            ))
        };
        assert!(solve(2).is_none());
        let [beta, fitted] = solve(400).unwrap().map(|x| x.concat());
        for i in 0..size {
            let product: f64 = (0..size).map(|k| v[(i, k)] * f64::from(beta[k])).sum();
            let pull = noise[(1, i)] - product;
            assert!((product - f64::from(fitted[i])).abs() < 2e-5 && pull.abs() < radius(i) + 2e-5);
            assert!(beta[i] == 0.0 || (pull - radius(i).copysign(beta[i].into())).abs() < 2e-5);
        }
    }

    #[test]
    fn meets_the_optimality_conditions_or_gives_up() {
        on_every_instruction_set(|| {
            check::<1>(13);
            check::<3>(48);
            check::<5>(65);
            check::<MOST_LINES>(128);
        });
    }
}
