//! A large component in the coordinates that its store works in.
//!
//! Each variable is divided by a power of two near its standard deviation. The variables are dealt
//! into *batches*, with few strong edges inside each, whose rows a sweep solves at the same time.

use std::ops::Range;

use super::bounds::edge;
use super::certificate::Certificate;
use super::iteration::Estimate;
use super::task::Component;
use crate::input::{Problem, unit};
use crate::linalg::panels::WIDTH;
use crate::linalg::{Sparse, sparse_cholesky};
use crate::runtime::{Halt, Job};

/// With fewer, too many neighbours share a batch and sweeps gain less. Each more is a pass over U.
const BATCHES: usize = 8;
/// The members by which a batch may be ahead of its share while they are dealt.
const LEAD: f64 = 6.0;
/// Rows in one task of a pass over a sparse matrix.
pub const ROWS_PER_TASK: usize = 128;

pub struct Frame<'a> {
    pub problem: &'a Problem,
    pub rho: f64,
    /// The variable at each place, and the place of each of the component's members.
    pub variables: Vec<usize>,
    pub places: Vec<u32>,
    /// Each starts at a panel's first column.
    pub batches: Vec<Range<usize>>,
    /// The factor that each place's variable is multiplied by.
    pub scales: Vec<f64>,
    /// U's diagonal.
    pub tops: Vec<f64>,
}

impl<'a> Frame<'a> {
    /// `graph` says which members should not share a batch.
    pub fn new(Component { problem, members, rho, .. }: Component<'a, '_>, graph: &Sparse) -> Self {
        let (size, panels) = (members.len(), members.len().div_ceil(WIDTH));
        let count = BATCHES.min(panels);
        let boundary = |b: usize| size.min(b * panels / count * WIDTH);
        let batches: Vec<_> = (0..count).map(|b| boundary(b)..boundary(b + 1)).collect();
        let (places, mut variables) = (deal(graph, &batches), vec![0; size]);
        places.iter().zip(members).for_each(|(&place, &i)| variables[place as usize] = i);
        let scales: Vec<f64> =
            variables.iter().map(|&i| unit(problem.cov.variances[i]).recip()).collect();
        let tops = variables
            .iter()
            .zip(&scales)
            .map(|(&i, scale)| problem.top(i, rho) * scale * scale)
            .collect();
        Self { problem, rho, variables, places, batches, scales, tops }
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// The exact entry of S.
    #[inline]
    pub fn centre(&self, i: usize, j: usize) -> f64 {
        self.problem.cov.entry(self.variables[i], self.variables[j])
            * self.scales[i]
            * self.scales[j]
    }

    /// For a pair that is not forbidden.
    #[inline]
    pub fn radius(&self, i: usize, j: usize) -> f64 {
        self.rho * self.weight(i, j) * self.scales[i] * self.scales[j]
    }

    #[inline]
    pub fn weight(&self, i: usize, j: usize) -> f64 {
        self.problem.pair_weights.get(self.variables[i], self.variables[j]).unwrap_or(1.0)
    }

    #[inline]
    pub fn is_ordinary(&self, i: usize, j: usize) -> bool {
        self.problem.is_ordinary(self.variables[i], self.variables[j])
    }

    #[inline]
    pub fn forbids(&self, i: usize, j: usize) -> bool {
        self.problem.forbids(self.variables[i], self.variables[j])
    }

    /// Where U lies if the precision's entry is `x`.
    #[inline]
    pub fn edge(&self, i: usize, j: usize, x: f64) -> f64 {
        edge(self.centre(i, j), self.radius(i, j), x)
    }

    /// The rows, in pieces for the team.
    pub fn tasks(&self) -> impl Iterator<Item = Range<usize>> + Send + use<> {
        let size = self.size();
        (0..size).step_by(ROWS_PER_TASK).map(move |first| first..size.min(first + ROWS_PER_TASK))
    }

    /// A precision on the members, in these coordinates.
    pub fn enter(&self, x: &Sparse) -> Sparse {
        let factor = |member: usize| self.scales[self.places[member] as usize].recip();
        moved(x, &self.places, factor)
    }

    /// An estimate in these coordinates, on the members.
    pub fn leave(&self, estimate: Estimate) -> Estimate {
        let mut members = vec![0; self.size()];
        self.places.iter().zip(0..).for_each(|(&place, member)| members[place as usize] = member);
        let proven =
            estimate.proven.map(|(x, proof)| (moved(&x, &members, |i| self.scales[i]), proof));
        Estimate { proven, ..estimate }
    }

    pub fn diagonal_precision(&self) -> Sparse {
        Sparse::new(self.tops.iter().map(|top| top.recip()).collect(), &[])
    }

    /// The certificate, in the problem's own units, for a `gap` that holds if `x` is positive
    /// definite. `None` if it is not.
    pub fn prove(&self, x: &Sparse, gap: f64, job: &Job) -> Result<Option<Certificate>, Halt> {
        let Some(log_det) = sparse_cholesky::log_det(x, job)? else { return Ok(None) };
        let row_sum = |i: usize| {
            let others: f64 = x.lower(i).map(|(j, x)| self.edge(i, j, x) * x).sum();
            2.0 * others + self.tops[i] * x.diagonal[i] - 2.0 * self.scales[i].ln()
        };
        let linear: f64 =
            job.share(self.tasks(), |rows| rows.map(row_sum).sum::<f64>())?.iter().sum();
        Ok(Certificate::new(linear - log_det, gap, self.size()))
    }
}

/// Finds where a variable is in the list, if it is.
pub fn locator(variables: &[usize]) -> impl Fn(usize) -> Option<usize> + use<> {
    let mut sorted: Vec<(usize, usize)> = variables.iter().copied().zip(0..).collect();
    sorted.sort_unstable();
    move |variable| sorted.binary_search_by_key(&variable, |pair| pair.0).ok().map(|k| sorted[k].1)
}

/// Variable `i` goes to `places[i]`, multiplied by its `factor`.
fn moved(x: &Sparse, places: &[u32], factor: impl Fn(usize) -> f64) -> Sparse {
    let mut diagonal = vec![0.0; x.size()];
    (0..x.size())
        .for_each(|i| diagonal[places[i] as usize] = x.diagonal[i] * factor(i) * factor(i));
    let pairs =
        x.pairs().map(|(i, j, value)| (places[i], places[j], value * factor(i) * factor(j)));
    Sparse::new(diagonal, &Vec::from_iter(pairs))
}

/// Deals the members in turn, each to the batch that holds least of its edges' weight, among those
/// that are not ahead of the others. Screening lists similar variables together, and they stay close.
fn deal(graph: &Sparse, batches: &[Range<usize>]) -> Vec<u32> {
    let size = graph.size();
    let (mut free, mut chosen, mut places) =
        (batches.to_vec(), Vec::with_capacity(size), Vec::with_capacity(size));
    let mut weights = vec![0.0; batches.len()];
    for i in 0..size {
        weights.fill(0.0);
        for (j, x) in graph.lower(i) {
            weights[chosen[j]] += (x / graph.diagonal[j]).abs() + (x / graph.diagonal[i]).abs();
        }
        let ahead = |b: usize| {
            (free[b].start - batches[b].start) as f64 - (i * batches[b].len()) as f64 / size as f64
        };
        let open = (0..batches.len()).filter(|&b| !free[b].is_empty());
        let key = |&b: &usize| (ahead(b) > LEAD, weights[b], ahead(b));
        let best =
            open.min_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let best = best.expect("the batches have a place for every member");
        places.extend(free[best].next().map(|place| place as u32));
        chosen.push(best);
    }
    places
}
