//! One row's lasso, over its neighbours and the candidates that press hardest to join them.

use super::reweighted::Weighted;
use super::working_set::WorkingSet;
use crate::linalg::panels::products::combine_at;
use crate::linalg::panels::{Line, Panels};
use crate::linalg::{Accuracy, SmallLasso, Symmetric};

/// The square of the rounding error in an entry of `Vβ`, over the two variances.
const NOISE: f32 = 0.1 * f32::EPSILON * f32::EPSILON;
/// Products beyond which a row is too ill-conditioned for single precision.
const MOST_PRODUCTS: usize = 300;
/// A row's squared residual is cut to this share, which is below what the sweep leaves.
const REDUCTION: f32 = 4e-3;
/// Candidates may join beyond this share of their radius: so many, and one for each neighbour.
const NEAR: f32 = 0.997;
const LEAST_ROOM: usize = 24;
/// A crowded row goes on until no candidate is beyond this share of its radius, or for so many rounds.
const TOLERATED: f32 = 1.3;
const MOST_ROUNDS: usize = 8;
/// The largest `X_jj U_jj` that single precision can resolve.
const WORST_CONDITIONING: f32 = 1e4;

#[derive(Clone, Copy)]
pub struct Neighbour {
    pub index: u32,
    pub beta: f32,
    pub centre: f32,
    pub weight: f32,
}

/// A candidate near the box's edge or beyond it.
#[derive(Clone, Default)]
struct Pressing {
    index: u32,
    centre: f32,
    weight: f32,
    /// From U to the centre, in proportion to the common radius. For a pair of another weight, it is
    /// that of an ordinary pair that is as far from its edge.
    distance: f32,
}

/// What all rows of a batch read.
pub struct View<'a> {
    pub u: &'a Panels,
    pub working_set: &'a WorkingSet<'a>,
    /// The reciprocals of U's diagonal, and the factors whose products are the radii.
    pub reciprocals: &'a [f32],
    pub radii: &'a [f32],
    /// Whether it is a cold start's first sweep, before which no candidate is near the edge.
    pub is_first: bool,
}

#[derive(Default)]
pub struct Workspace {
    lasso: SmallLasso,
    is_listed: Vec<bool>,
    pressing: Vec<Pressing>,
    terms: Vec<(u32, f32)>,
    fitted: Vec<Line>,
    trial: Vec<Neighbour>,
    variables: Vec<u32>,
}

impl Workspace {
    /// Improves row `j`'s neighbours, and returns `X_jj`. `None` if it failed, which changes nothing.
    ///
    /// A few entries that leave the box can wait for the row's next turn. But when more candidates
    /// press than there is room for, U would soon be indefinite, so the row looks again.
    pub fn solve(&mut self, view: &View, j: usize, neighbours: &mut Vec<Neighbour>) -> Option<f32> {
        let share = if view.is_first { 0.0 } else { NEAR };
        // Down a column each candidate costs a cache line, and the whole row two for each panel.
        if view.working_set.row(j).len() > 2 * view.u.count() {
            let mut row = std::mem::take(&mut self.fitted);
            view.u.copy_row(j, &mut row);
            self.find_pressing(view, j, neighbours, share, |i| row.as_flattened()[i]);
            self.fitted = row;
        } else {
            self.find_pressing(view, j, neighbours, share, view.u.line(j));
        }
        let mut precision = None;
        for _ in 0..MOST_ROUNDS {
            let Some((own, is_crowded)) = self.admit(view, j, neighbours) else { break };
            precision = Some(own);
            if !is_crowded {
                break;
            }
            let mut fitted = std::mem::take(&mut self.fitted);
            self.terms.clear();
            self.terms.extend(neighbours.iter().map(|neighbour| (neighbour.index, neighbour.beta)));
            let columns = view.working_set.row(j).iter().map(|candidate| candidate.0 as usize);
            let columns = columns
                .chain(view.working_set.reweighted.row(j).iter().map(|pair| pair.index as usize));
            combine_at(&mut fitted, view.u, &self.terms, columns);
            self.find_pressing(view, j, neighbours, 1.0, |i| fitted.as_flattened()[i]);
            self.fitted = fitted;
            if self
                .pressing
                .iter()
                .all(|pressing| pressing.distance.abs() * view.working_set.reaches[j] < TOLERATED)
            {
                break;
            }
        }
        precision
    }

    /// Lists the candidates at which a row with these `values` is beyond a `share` of the radius.
    #[inline]
    fn find_pressing(
        &mut self,
        view: &View,
        j: usize,
        neighbours: &[Neighbour],
        share: f32,
        values: impl Fn(usize) -> f32,
    ) {
        let (Self { is_listed, pressing, .. }, reaches) = (self, &view.working_set.reaches);
        is_listed.resize(view.radii.len(), false);
        neighbours.iter().for_each(|neighbour| is_listed[neighbour.index as usize] = true);
        let limit = if view.radii[j] > 0.0 { share / reaches[j] } else { -1.0 };
        // Each candidate is written, and kept by counting it: a branch would be mispredicted.
        let (candidates, mut count) = (view.working_set.row(j), 0);
        pressing.resize(candidates.len(), Pressing::default());
        for &(index, centre) in candidates {
            let distance = (centre - values(index as usize)) * reaches[index as usize];
            pressing[count] = Pressing { index, centre, weight: 1.0, distance };
            count += usize::from((distance.abs() > limit) & !is_listed[index as usize]);
        }
        pressing.truncate(count);
        for &Weighted { index, centre, weight } in view.working_set.reweighted.row(j) {
            let offset = (centre - values(index as usize)) * reaches[index as usize];
            let size = offset.abs() + (1.0 - weight) * view.radii[j];
            if size > limit && !is_listed[index as usize] {
                pressing.push(Pressing { index, centre, weight, distance: size.copysign(offset) });
            }
        }
        neighbours.iter().for_each(|neighbour| is_listed[neighbour.index as usize] = false);
    }

    /// Solves with those that press hardest, or with fewer if that fails. Returns `X_jj`, and whether
    /// any had to be left out.
    fn admit(
        &mut self,
        view: &View,
        j: usize,
        neighbours: &mut Vec<Neighbour>,
    ) -> Option<(f32, bool)> {
        let count = self.pressing.len();
        let mut room = match view.radii[j] {
            0.0 => count,
            _ => LEAST_ROOM + neighbours.len(),
        };
        loop {
            if self.pressing.len() > room {
                self.pressing.select_nth_unstable_by_key(room, |pressing| {
                    (!pressing.distance.abs().to_bits(), pressing.index)
                });
                self.pressing.truncate(room);
            }
            self.trial.clone_from(neighbours);
            // A zero has the sign that its coefficient must take.
            let joining = |&Pressing { index, centre, weight, distance }: &_| Neighbour {
                index,
                centre,
                weight,
                beta: 0f32.copysign(distance),
            };
            self.trial.extend(self.pressing.iter().map(joining));
            self.trial.sort_by_key(|neighbour| neighbour.index);
            if let Some(precision) = self.improve(view, j) {
                let solved =
                    self.trial.iter().zip(&self.lasso.beta).filter(|(_, beta)| **beta != 0.0);
                neighbours.clear();
                neighbours
                    .extend(solved.map(|(&neighbour, &beta)| Neighbour { beta, ..neighbour }));
                return Some((precision, room < count));
            }
            room = self.pressing.len().checked_sub(1)? / 4;
        }
    }

    fn improve(&mut self, view: &View, j: usize) -> Option<f32> {
        let Self { lasso, trial, variables, .. } = self;
        let (now, radius) = (view.u.line(j), view.radii[j]);
        lasso.set_up(trial.iter().map(|&Neighbour { index, beta, centre, weight }| {
            let (i, radius) = (index as usize, radius * weight);
            let sign = f32::from(radius > 0.0).copysign(beta);
            [beta, centre - sign * radius * view.radii[i], sign, view.reciprocals[i]]
        }));
        variables.clear();
        variables.extend(trial.iter().map(|neighbour| neighbour.index));
        let accuracy =
            Accuracy { reduction: REDUCTION, floor: NOISE * now(j), most_products: MOST_PRODUCTS };
        lasso.improve(view.u, variables, accuracy)?;
        let precision = (now(j) - lasso.explained()).recip();
        (precision > 0.0 && precision * now(j) < WORST_CONDITIONING).then_some(precision)
    }
}
