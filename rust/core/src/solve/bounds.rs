//! The box `|U_ij − S_ij| ≤ R_ij`, an entry at a time.

use crate::linalg::Real;

/// Where an entry of U lies when the precision's entry is `x`, and not zero.
#[inline(always)]
pub fn edge(centre: f64, radius: f64, x: f64) -> f64 {
    centre + radius.copysign(x)
}

#[inline(always)]
pub fn clipped<T: Real>(x: T, centre: T, radius: T) -> T {
    let (low, high) = (centre - radius, centre + radius);
    let raised = if x > low { x } else { low };
    if raised < high { raised } else { high }
}
