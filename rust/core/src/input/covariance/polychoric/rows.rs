//! The pairs with a continuous column, whose likelihood is a sum over rows.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use statrs::function::erf::erfc;

use super::LEAST_LIKELIHOOD;
use super::ordinal::{MISSING, Ordinal};
use super::search::{Bivariate, Derivatives, maximise};
use crate::input::covariance::Kind;
use crate::input::covariance::pairwise::{Entry, association};
use crate::input::covariance::scores::is_constant;

/// The largest correlations that are sought, as in lavaan.
const POLYSERIAL_LIMIT: f64 = 0.995;
const PEARSON_LIMIT: f64 = 0.999;

/// The correlation of a standardised column with the normal variable behind an ordinal one.
pub fn polyserial(a: &Ordinal, values: &[f64]) -> Entry {
    let rows = a.codes.iter().zip(values).filter(|(code, x)| **code != MISSING && !x.is_nan());
    let (codes, x): (Vec<f64>, Vec<f64>) = rows.map(|(&code, &x)| (f64::from(code), x)).unzip();
    let value = correlation(&codes, &x).map(|start| {
        let floors: Vec<f64> = x.iter().map(|&x| LEAST_LIKELIHOOD / density(x)).collect();
        maximise(start, POLYSERIAL_LIMIT, |z| {
            let (hyperbolic, mut total) = ((z.cosh(), z.sinh()), Derivatives::default());
            for ((&code, &x), &floor) in codes.iter().zip(&x).zip(&floors) {
                let (probability, change) = conditional(a, code as usize, x, hyperbolic);
                if probability > floor {
                    total.add_log(1.0, probability, change);
                }
            }
            total
        })
    });
    Entry { shared: x.len(), value }
}

/// The probability of a category given `x`, and its derivatives.
fn conditional(a: &Ordinal, code: usize, x: f64, (cosh, sinh): (f64, f64)) -> (f64, Derivatives) {
    let (mut probability, mut change) = (0.0, Derivatives::default());
    let lower = code.checked_sub(1).map(|k| (&a.thresholds[k], -1.0));
    let upper = a.thresholds.get(code).map(|threshold| (threshold, 1.0));
    for (threshold, sign) in lower.into_iter().chain(upper) {
        let (cut, speed) = (threshold * cosh - x * sinh, threshold * sinh - x * cosh);
        let height = sign * density(cut);
        probability += sign * 0.5 * erfc(-cut * FRAC_1_SQRT_2);
        change.slope += height * speed;
        change.curvature += height * cut * (1.0 - speed * speed);
    }
    (probability + f64::from(upper.is_none()), change)
}

/// The correlation of two standardised columns. Where there are gaps it differs a little from
/// Pearson's r of the shared rows, whose means and variances are not those of the columns.
pub fn pearson(first: &[f64], second: &[f64]) -> Entry {
    let rows = first.iter().zip(second).filter(|(x, y)| !x.is_nan() && !y.is_nan());
    let (x, y): (Vec<f64>, Vec<f64>) = rows.map(|(&x, &y)| (x, y)).unzip();
    let at = |z: f64| {
        let (normal, mut total) = (Bivariate::new(z), Derivatives::default());
        let floor = (LEAST_LIKELIHOOD * TAU / normal.cosh).ln();
        for (exponent, change) in x.iter().zip(&y).map(|(&x, &y)| normal.exponent(x, y)) {
            if exponent > floor {
                total.slope += change.slope + normal.tanh;
                total.curvature += change.curvature + (1.0 - normal.tanh * normal.tanh);
            }
        }
        total
    };
    let value = correlation(&x, &y)
        .map(|r| if x.len() == first.len() { r } else { maximise(r, PEARSON_LIMIT, at) });
    Entry { shared: x.len(), value }
}

fn correlation(x: &[f64], y: &[f64]) -> Option<f64> {
    (!is_constant(x) && !is_constant(y))
        .then(|| association(&mut x.to_vec(), &mut y.to_vec(), Kind::Correlation))
}

pub fn density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / TAU.sqrt()
}
