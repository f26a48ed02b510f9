//! Bounds on how much a toggle lowers the score, without its refit.
//!
//! The first bounds come from the dual, which maximises `log det W` with `W = S` on the graph, by
//! moving the one entry of W. They rule out many toggles at no cost. For the others, the distance
//! that the Hessian gives a toggle bounds its effect on both sides, by self-concordance.

use super::criterion::Score;
use super::fit::{Fit, at_least, at_most};
use super::hessian::{Hessian, PANEL, Toggle};
use crate::linalg::{Matrix, kernels};
use crate::runtime::{Halt, Job};
use crate::solve::distance;

#[derive(Clone, Copy)]
pub struct Gain {
    pub toggle: Toggle,
    pub low: f64,
    pub high: f64,
}

/// The gain of each toggle at a converged fit. Bounds that are not above `floor` may be loose.
pub fn bounds(
    hessian: &Hessian,
    s: &Matrix,
    toggles: &[Toggle],
    score: Score,
    floor: f64,
    job: &Job,
) -> Result<Vec<Gain>, Halt> {
    let fit = &hessian.fit;
    // The fit is this near to its optimum, with room to spare.
    let slack = 2.0 * distance(fit.gap);
    let by_dual = |&toggle: &Toggle| {
        let high = score.gain(dual_bound(fit, s, toggle, slack) + fit.gap, toggle.added());
        Gain { toggle, low: f64::NEG_INFINITY, high }
    };
    let mut gains: Vec<Gain> = toggles.iter().map(by_dual).collect();
    let mut open: Vec<&mut Gain> = gains.iter_mut().filter(|gain| gain.high > floor).collect();
    open.sort_by_key(|gain| gain.toggle.place);

    let mut rows = Matrix::default();
    for panel in open.chunks_mut(PANEL) {
        hessian.rows(&panel.iter().map(|gain| gain.toggle).collect::<Vec<_>>(), &mut rows, job)?;
        for (k, gain) in panel.iter_mut().enumerate() {
            let (toggle, row) = (gain.toggle, rows.padded(k));
            let pivot = hessian.direct(toggle, toggle) - kernels::dot(row, row);
            let length = hessian.slope(s, toggle, row).abs() * (2.0 / pivot.abs()).sqrt();
            let doubt = hessian.error * length + slack * (1.0 + length);
            let (least, most) = (at_least(length - doubt), at_most(length + doubt));
            let (low, high) = if toggle.place.is_some() { (-most, -least) } else { (least, most) };
            gain.low = score.gain(low, toggle.added());
            gain.high = gain.high.min(score.gain(high + fit.gap, toggle.added()));
        }
    }
    Ok(gains)
}

/// The most by which the optimal objective can fall. An addition must move W's entry to S's, and a
/// removal frees it to rise until the partial correlation is zero.
fn dual_bound(fit: &Fit, s: &Matrix, Toggle { pair, place }: Toggle, slack: f64) -> f64 {
    let scale = (fit.diagonal(pair.0) * fit.diagonal(pair.1)).sqrt();
    match place {
        Some(place) => {
            let partial = (fit.values[place].abs() / scale - 2.0 * slack).max(0.0);
            (-partial * partial).ln_1p()
        }
        None => {
            let shift = ((fit.inverse[pair] - s[pair]).abs() + slack) * scale * (1.0 + slack);
            if shift < 1.0 { -(-shift * shift).ln_1p() } else { f64::INFINITY }
        }
    }
}
