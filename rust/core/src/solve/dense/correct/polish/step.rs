//! A row's step from where it is towards `Vβ`, a line at a time.

use crate::linalg::lines::{LINE, Line, Lines, Singles};

/// From the right place on, it is a line of ones with a zero in any one lane, or in none.
static OTHERS: [f32; 2 * LINE + 1] = {
    let mut ones = [1.0; 2 * LINE + 1];
    ones[LINE] = 0.0;
    ones
};

/// Line `q` of a row of ones that has a zero for variable `j`.
#[inline(always)]
pub fn others(j: usize, q: usize) -> Line {
    let first = LINE - j.wrapping_sub(q * LINE).min(LINE);
    *OTHERS[first..].first_chunk().expect("a line follows each place")
}

pub struct Step<L: Lines> {
    factor: Singles<L>,
    moved: Singles<L>,
}

impl<L: Lines> Step<L> {
    /// It goes this `factor` times the way.
    #[inline(always)]
    pub fn new(factor: Singles<L>) -> Self {
        Self { factor, moved: factor.all(0.0) }
    }

    /// Moves the entries that `others` marks, and keeps all of them within `centre ± radius`.
    #[inline(always)]
    pub fn take(
        &mut self,
        line: &mut Line,
        goal: Singles<L>,
        [centre, radius, weight, others]: [Line; 4],
    ) {
        let (old, centre, radius) = (goal.with(*line), goal.with(centre), goal.with(radius));
        let step = (goal - old) * goal.with(others);
        self.moved = self.moved.plus_product(step, step * goal.with(weight));
        *line = old.plus_product(self.factor, step).clamp(centre - radius, centre + radius).line();
    }

    /// `Σ weight (goal − old)²`
    #[inline(always)]
    pub fn moved(&self) -> f32 {
        self.moved.sum()
    }
}
