//! The order of the toggles.
//!
//! Up to [`ONE_AT_A_TIME`] variables each step takes the best toggle, on qgraph's course. Beyond
//! that a factorisation for every toggle would take minutes, so the quadratic model takes many
//! steps from one, and a refit confirms that together they help. Either way the search ends only
//! when no toggle at all helps.

use std::collections::HashMap;

use super::border::Border;
use super::criterion::Score;
use super::fit::{Failure, Fit, Pair};
use super::gain::{self, Gain};
use super::hessian::{Hessian, Toggle};
use super::newton::converge;
use super::{Clock, Consider};
use crate::linalg::Matrix;
use crate::runtime::Job;

const ONE_AT_A_TIME: usize = 50;
/// The most toggles among which the model chooses at once.
const MOST_CANDIDATES: usize = 512;
/// The model is trusted with a variable until its toggles have moved the objective this far.
const TRUSTED_LOAD: f64 = 0.05;

pub struct Search<'a, 'm> {
    pub s: &'a Matrix,
    pub score: Score,
    pub consider: Consider,
    /// The pairs that may be edges.
    pub allowed: Vec<Pair>,
    pub clock: Clock,
    pub job: &'a Job<'m>,
}

pub struct End {
    pub fit: Fit,
    pub toggles: usize,
    /// Whether time ran out first.
    pub is_cut: bool,
}

/// A toggle that helps, and its place among those that were weighed.
type Helpful = (usize, Gain);

impl Search<'_, '_> {
    pub fn run(&self, start: Fit) -> Result<End, Failure> {
        let Self { s, job, .. } = *self;
        let mut hessian = Hessian::new(s, converge(s, start, None, &|_| false, job)?, job)?;
        let all = || (0..self.allowed.len()).collect::<Vec<_>>();
        let (mut weighed, mut toggles) = (all(), 0);
        loop {
            if self.clock.has_run_out() {
                return Ok(End { fit: hessian.fit, toggles, is_cut: true });
            }
            let mut helpful = self.helpful(&hessian, &weighed)?;
            if helpful.is_empty() && weighed.len() == self.allowed.len() {
                return Ok(End { fit: hessian.fit, toggles, is_cut: false });
            }
            let mut next: Vec<usize> = helpful.iter().map(|&(k, _)| weighed[k]).collect();
            helpful.sort_by(|a, b| b.1.high.total_cmp(&a.1.high));
            let mut moved = self.take_many(&hessian, &helpful)?;
            if moved.is_none() && !helpful.is_empty() {
                let (place, fit) = self.take_best(&hessian, &helpful)?;
                // qgraph drops the pair whose number is the winner's place among those weighed,
                // which is the winner only if all were. Any other choice would leave its course.
                next.retain(|&number| number != place);
                moved = Some((1, fit));
            }
            if let Some((count, fit)) = moved {
                toggles += count;
                drop(hessian);
                hessian = Hessian::new(s, fit, job)?;
            }
            weighed = if next.is_empty() || self.consider == Consider::All { all() } else { next };
        }
    }

    /// The gain that rounding could explain. Only a larger one counts, so the search cannot cycle.
    fn tie(&self, fit: &Fit) -> f64 {
        4.0 * self.score.n * fit.rounding()
    }

    /// Bounds on the gain in going from `old` to the optimum on the graph of `new`.
    fn gain(&self, old: &Fit, new: &Fit) -> (f64, f64) {
        let added = new.pairs.len() as f64 - old.pairs.len() as f64;
        let low = self.score.gain(old.objective - new.objective, added);
        (low, low + self.score.n * new.gap)
    }

    /// Those that help, of the allowed pairs with these numbers.
    fn helpful(&self, hessian: &Hessian, numbers: &[usize]) -> Result<Vec<Helpful>, Failure> {
        let (old, tie) = (&hessian.fit, self.tie(&hessian.fit));
        let places: HashMap<Pair, usize> = old.pairs.iter().copied().zip(0..).collect();
        let pairs = numbers.iter().map(|&number| self.allowed[number]);
        let toggles: Vec<_> =
            pairs.map(|pair| Toggle { pair, place: places.get(&pair).copied() }).collect();
        let gains = gain::bounds(hessian, self.s, &toggles, self.score, tie, self.job)?;
        let is_decided = |(low, high): (f64, f64)| low > tie || high <= tie;
        let mut helpful = Vec::new();
        for (k, mut gain) in gains.into_iter().enumerate() {
            if !is_decided((gain.low, gain.high)) {
                let new =
                    self.refit(hessian, gain.toggle, &|new| is_decided(self.gain(old, new)))?;
                let (low, high) = self.gain(old, &new);
                (gain.low, gain.high) = (low, high.min(gain.high));
            }
            helpful.extend((gain.low > tie).then_some((k, gain)));
        }
        Ok(helpful)
    }

    fn refit(
        &self,
        hessian: &Hessian,
        toggle: Toggle,
        enough: &dyn Fn(&Fit) -> bool,
    ) -> Result<Fit, Failure> {
        let mut once = Some(0);
        self.fit_on(&Border::new(hessian, self.s, &[toggle], |_, _| once.take(), self.job)?, enough)
    }

    fn fit_on(&self, border: &Border, enough: &dyn Fn(&Fit) -> bool) -> Result<Fit, Failure> {
        let start = border.start(self.s, self.job)?.ok_or(Failure::Singular)?;
        converge(self.s, start, Some(border), enough, self.job)
    }

    /// The place and the fit of the best of these, which go by their falling upper bounds.
    fn take_best(&self, hessian: &Hessian, helpful: &[Helpful]) -> Result<(usize, Fit), Failure> {
        let (old, mut best, mut record) = (&hessian.fit, None, 0.0);
        for &(place, gain) in helpful {
            if gain.high <= record {
                break;
            }
            let new = self.refit(hessian, gain.toggle, &|new| self.gain(old, new).1 <= record)?;
            if self.gain(old, &new).0 > record {
                record = self.gain(old, &new).0;
                best = Some((place, new));
            }
        }
        // A toggle that is proven to help fails to only if rounding has overwhelmed the proof.
        best.ok_or(Failure::Singular)
    }

    /// The count and the fit of the toggles that the model takes in turn, if there are several and
    /// together they gain more than any one is known to.
    fn take_many(
        &self,
        hessian: &Hessian,
        helpful: &[Helpful],
    ) -> Result<Option<(usize, Fit)>, Failure> {
        let old = &hessian.fit;
        if old.size() <= ONE_AT_A_TIME || helpful.len() < 2 {
            return Ok(None);
        }
        let mut gains: Vec<Gain> = helpful.iter().map(|&(_, gain)| gain).collect();
        gains.sort_by(|a, b| b.low.total_cmp(&a.low));
        let candidates: Vec<_> = gains.iter().take(MOST_CANDIDATES).map(|g| g.toggle).collect();
        let (mut is_taken, mut loads) = (vec![false; candidates.len()], vec![0.0; old.size()]);
        let next = |slopes: &[f64], pivots: &[f64]| {
            let drop = |k: usize| slopes[k] * slopes[k] / pivots[k];
            let gain = |k: usize| self.score.gain(drop(k), candidates[k].added());
            let is_open = |&k: &usize| {
                let (i, j) = candidates[k].pair;
                !is_taken[k]
                    && pivots[k] * candidates[k].added() > 0.0
                    && f64::max(loads[i], loads[j]) < TRUSTED_LOAD
                    && gain(k) > 0.0
            };
            let open = (0..candidates.len()).filter(is_open);
            let best = open.max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
            let (i, j) = candidates[best].pair;
            [i, j].into_iter().for_each(|k| loads[k] += drop(best).abs());
            is_taken[best] = true;
            Some(best)
        };
        let border = Border::new(hessian, self.s, &candidates, next, self.job)?;
        let (count, goal) = (border.toggles().len(), gains[0].low);
        if count < 2 {
            return Ok(None);
        }
        match self.fit_on(&border, &|new| self.gain(old, new).1 <= goal) {
            Ok(new) => Ok((self.gain(old, &new).0 > goal).then_some((count, new))),
            Err(Failure::Singular) => Ok(None),
            Err(halt) => Err(halt),
        }
    }
}
