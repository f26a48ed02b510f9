//! Maximising a likelihood over a correlation, in Fisher's `z = atanh ρ`, where it is smooth
//! and nearly quadratic.

use std::f64::consts::TAU;

const LONGEST_STEP: f64 = 0.5;
/// A Newton step this short leaves an error of about its square.
const LAST_STEP: f64 = 1e-6;
const MAX_STEPS: usize = 200;

/// The first two derivatives of a function of z.
#[derive(Clone, Copy, Default)]
pub struct Derivatives {
    pub slope: f64,
    pub curvature: f64,
}

impl Derivatives {
    /// Adds those of `count · log P`, given P and its own.
    pub fn add_log(&mut self, count: f64, probability: f64, of_probability: Derivatives) {
        let slope = of_probability.slope / probability;
        self.slope += count * slope;
        self.curvature += count * (of_probability.curvature / probability - slope * slope);
    }
}

/// The correlation, at most `limit` in size, of the maximum that lies uphill from `start`.
/// Newton's steps are lengthened where they crawl, and give way to bisection where they overshoot.
pub fn maximise(start: f64, limit: f64, mut at: impl FnMut(f64) -> Derivatives) -> f64 {
    let (edge, mut z) = (limit.atanh(), start.clamp(-limit, limit).atanh());
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut last_newton, mut last_length) = (f64::INFINITY, LONGEST_STEP);
    for _ in 0..MAX_STEPS {
        let Derivatives { slope, curvature } = at(z);
        // Empty cells can make the likelihood rise all the way out, by less than a double shows.
        let rises = if slope == 0.0 { z > 0.0 } else { slope > 0.0 };
        (low, high) = if rises { (z, high) } else { (low, z) };
        let newton = if curvature < 0.0 { (slope / curvature).abs() } else { f64::INFINITY };
        let length = if newton < 0.7 * last_newton { newton } else { 2.0 * last_length };
        let length = length.min(LONGEST_STEP);
        let mut next = (if rises { z + length } else { z - length }).clamp(-edge, edge);
        if (next - z).abs() >= LAST_STEP && (next <= low || next >= high) {
            next = (low + high) / 2.0;
        }
        (last_newton, last_length, z) = (newton, (next - z).abs(), next);
        if last_length < LAST_STEP {
            break;
        }
    }
    z.tanh()
}

/// The standard bivariate normal density at one correlation, which is
/// `cosh z · exp(exponent) / 2π`.
pub struct Bivariate {
    /// `exp(2z)` and its reciprocal.
    growth: [f64; 2],
    pub cosh: f64,
    pub tanh: f64,
}

impl Bivariate {
    pub fn new(z: f64) -> Self {
        let (up, down) = (z.exp(), (-z).exp());
        let (cosh, tanh) = ((up + down) / 2.0, (up - down) / (up + down));
        Self { growth: [up * up, down * down], cosh, tanh }
    }

    /// The exponent at (x, y), and its derivatives.
    pub fn exponent(&self, x: f64, y: f64) -> (f64, Derivatives) {
        let (across, along) = ((x - y).powi(2) * self.growth[0], (x + y).powi(2) * self.growth[1]);
        let value = -(x * x + y * y) / 4.0 - (across + along) / 8.0;
        (value, Derivatives { slope: (along - across) / 4.0, curvature: -(across + along) / 2.0 })
    }

    /// The derivatives of the distribution function at (x, y). By Plackett's identity, the one
    /// with respect to ρ is the density.
    pub fn distribution(&self, x: f64, y: f64) -> Derivatives {
        let (exponent, change) = self.exponent(x, y);
        let slope = exponent.exp() * (1.0 / (TAU * self.cosh));
        Derivatives { slope, curvature: slope * (change.slope - self.tanh) }
    }
}
