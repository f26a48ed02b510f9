//! The polychoric correlation of two ordinal columns, from their contingency table.

use super::LEAST_LIKELIHOOD;
use super::ordinal::Ordinal;
use super::search::{Bivariate, Derivatives, maximise};
use crate::input::covariance::pairwise::Entry;

/// The largest correlation that is sought, as in lavaan.
const LIMIT: f64 = 0.999;

/// Gauss–Legendre rules on (−1, 1): the positive nodes with their weights, and the longest
/// interval of z that each integrates to about 1e-14.
const FINE: ([(f64, f64); 4], f64) = (
    [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
    ],
    0.5,
);
const COARSE: ([(f64, f64); 1], f64) = ([(0.577_350_269_189_625_8, 1.0)], 0.004);

/// A number for each cell of a table, or for each corner of its cells.
type Grid<const SIDE: usize> = [[f64; SIDE]; SIDE];

pub fn polychoric(a: &Ordinal, b: &Ordinal) -> Entry {
    match a.shares.len().max(b.shares.len()) {
        ..8 => within::<8>(a, b),
        8..16 => within::<16>(a, b),
        _ => within::<128>(a, b),
    }
}

/// The side is a power of two, with room for the categories and for the missing values.
#[inline(never)]
fn within<const SIDE: usize>(a: &Ordinal, b: &Ordinal) -> Entry {
    let mut tally = [[0usize; SIDE]; SIDE];
    for (&i, &j) in a.codes.iter().zip(&b.codes) {
        tally[i as usize % SIDE][j as usize % SIDE] += 1;
    }
    let shape = (a.shares.len(), b.shares.len());
    let cells = || (0..shape.0).flat_map(|i| (0..shape.1).map(move |j| (i, j)));
    let (mut counts, mut shared) = ([[0.0; SIDE]; SIDE], 0);
    for (i, j) in cells() {
        counts[i][j] = tally[i][j] as f64;
        shared += tally[i][j];
    }
    let Some(start) = correlation_of_codes(&counts) else { return Entry { shared, value: None } };
    if shape == (2, 2) {
        let mut empty = cells().filter(|&(i, j)| counts[i][j] == 0.0);
        match (empty.next(), empty.next()) {
            (Some(_), Some(_)) => return Entry { shared, value: Some(start.signum()) },
            // One empty cell would give ±1 on any evidence. It gets half a row, and the margins stay.
            (Some((k, l)), None) => cells()
                .for_each(|(i, j)| counts[i][j] += if (i == k) == (j == l) { 0.5 } else { -0.5 }),
            _ => {}
        }
    }
    let mut model = Model { a, b, z: 0.0, excess: [[0.0; SIDE]; SIDE] };
    Entry { shared, value: Some(maximise(start, LIMIT, |z| model.log_likelihood(z, &counts))) }
}

/// Pearson's correlation of the categories' numbers; none if either is constant.
fn correlation_of_codes<const SIDE: usize>(counts: &Grid<SIDE>) -> Option<f64> {
    let (mut rows, mut columns, mut product) = ([0.0; SIDE], [0.0; SIDE], 0.0);
    for (i, row) in counts.iter().enumerate() {
        for (j, count) in row.iter().enumerate() {
            rows[i] += count;
            columns[j] += count;
            product += count * (i * j) as f64;
        }
    }
    let total: f64 = rows.iter().sum();
    let moments = |margin: [f64; SIDE]| {
        let sum = |f: &dyn Fn(f64) -> f64| (0..SIDE).map(|k| margin[k] * f(k as f64)).sum::<f64>();
        let mean = sum(&|k| k) / total;
        (!margin.contains(&total)).then(|| (mean, sum(&|k| (k - mean).powi(2))))
    };
    let (x, y) = (moments(rows)?, moments(columns)?);
    Some((product - total * x.0 * y.0) / (x.1 * y.1).sqrt())
}

/// The cells' probabilities, carried from one correlation to the next by integrating their slopes.
struct Model<'a, const SIDE: usize> {
    a: &'a Ordinal,
    b: &'a Ordinal,
    z: f64,
    /// At each corner, the distribution function less its value under independence. That is
    /// zero on the table's rim.
    excess: Grid<SIDE>,
}

impl<const SIDE: usize> Model<'_, SIDE> {
    /// Calls `visit` with each inner corner and the derivatives of the distribution function there.
    fn at_corners(
        a: &Ordinal,
        b: &Ordinal,
        z: f64,
        mut visit: impl FnMut(usize, usize, Derivatives),
    ) {
        let normal = Bivariate::new(z);
        for (i, &x) in a.thresholds.iter().enumerate() {
            for (j, &y) in b.thresholds.iter().enumerate() {
                visit(i + 1, j + 1, normal.distribution(x, y));
            }
        }
    }

    fn move_to(&mut self, z: f64) {
        let distance = z - self.z;
        let (rule, longest) = if distance.abs() <= COARSE.1 {
            (&COARSE.0[..], COARSE.1)
        } else {
            (&FINE.0[..], FINE.1)
        };
        let panels = (distance.abs() / longest).ceil();
        let half = distance / (2.0 * panels);
        for panel in 0..panels as usize {
            let middle = self.z + (2 * panel + 1) as f64 * half;
            for (node, weight) in rule.iter().flat_map(|&(x, w)| [(-x, w), (x, w)]) {
                Self::at_corners(self.a, self.b, middle + node * half, |i, j, change| {
                    self.excess[i][j] += weight * half * change.slope;
                });
            }
        }
        self.z = z;
    }

    fn probability(&self, i: usize, j: usize) -> f64 {
        self.a.shares[i] * self.b.shares[j] + over_cell(&self.excess, i, j)
    }

    fn log_likelihood(&mut self, z: f64, counts: &Grid<SIDE>) -> Derivatives {
        self.move_to(z);
        let (mut slopes, mut curvatures) = ([[0.0; SIDE]; SIDE], [[0.0; SIDE]; SIDE]);
        Self::at_corners(self.a, self.b, z, |i, j, change| {
            (slopes[i][j], curvatures[i][j]) = (change.slope, change.curvature);
        });
        let mut total = Derivatives::default();
        for (i, row) in counts.iter().enumerate() {
            for (j, &count) in row.iter().enumerate().filter(|(_, count)| **count > 0.0) {
                let probability = self.probability(i, j);
                if probability > LEAST_LIKELIHOOD {
                    let (slope, curvature) =
                        (over_cell(&slopes, i, j), over_cell(&curvatures, i, j));
                    total.add_log(count, probability, Derivatives { slope, curvature });
                }
            }
        }
        total
    }
}

/// What a cumulative function, given at the corners, puts in one cell.
fn over_cell<const SIDE: usize>(corners: &Grid<SIDE>, i: usize, j: usize) -> f64 {
    (corners[i + 1][j + 1] - corners[i][j + 1]) - (corners[i + 1][j] - corners[i][j])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use statrs::distribution::{Continuous, ContinuousCDF, Normal};

    use super::*;
    use crate::testing::assert_close;

    fn column(counts: &[usize]) -> Ordinal {
        let levels: Vec<f64> = (0..counts.len()).map(|level| level as f64).collect();
        let values = levels.iter().zip(counts).flat_map(|(&level, &count)| vec![level; count]);
        Ordinal::new(&values.collect::<Vec<_>>(), &levels)
    }

    #[test]
    fn a_quadrant_has_sheppards_probability_after_any_walk() {
        let halves = column(&[1, 1]);
        let mut model = Model { a: &halves, b: &halves, z: 0.0, excess: [[0.0; 8]; 8] };
        for rho in [0.3, 0.301, 0.999, -0.999, -0.6, 0.0_f64] {
            model.move_to(rho.atanh());
            assert_close(model.probability(0, 0), 0.25 + rho.asin() / TAU, 1e-13);
        }
    }

    #[test]
    fn a_cell_has_the_integral_of_its_conditional_probability() {
        let (a, b, normal) = (column(&[1, 40, 300, 9]), column(&[70, 5, 2]), Normal::standard());
        let mut model = Model { a: &a, b: &b, z: 0.0, excess: [[0.0; 8]; 8] };
        for rho in [-0.95, 0.2, 0.99_f64] {
            model.move_to(rho.atanh());
            let below = |k: usize, x: f64| {
                normal.cdf((b.thresholds[k] - rho * x) / (1.0 - rho * rho).sqrt())
            };
            let width = (a.thresholds[2] - a.thresholds[1]) / 2e4;
            let points = (0..20_000).map(|k| a.thresholds[1] + (k as f64 + 0.5) * width);
            let sum: f64 = points.map(|x| normal.pdf(x) * (below(1, x) - below(0, x))).sum();
            assert_close(model.probability(2, 1), sum * width, 1e-8);
        }
    }
}
