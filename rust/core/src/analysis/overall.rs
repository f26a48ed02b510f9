//! Three or more groups: one test of whether any differ, and the tests of the pairs, adjusted together.
//!
//! Each pair is permuted alone. Among the permutations of all rows, a group that differs would
//! spoil the test of two that do not. In the overall test's replicates, the item is the permutation.

use std::collections::HashMap;

use rand::seq::SliceRandom;

use super::multiplicity::Family;
use super::{Adjust, Analysis, Comparison, Differences, GlobalTest, Test};
use crate::input::covariance::Samples;
use crate::input::random;
use crate::output::Precision;
use crate::resample::{Replicates, Resample, Scheme};
use crate::runtime::{Job, Result};
use crate::select::{Correction, Recipe};

/// Regroups the rows of all groups. Its statistic is the largest difference in an edge between any two.
pub struct Overall {
    pub pairwise: Comparison,
    /// Where each group's rows begin in the pooled table, and where the last end.
    pub bounds: Vec<usize>,
}

fn largest_difference(networks: &[Precision]) -> f64 {
    let mut ranges = HashMap::<_, (f64, f64, usize)>::new();
    for (i, j, weight) in networks.iter().flat_map(Precision::partial_correlations) {
        let (low, high, count) = ranges.entry((i, j)).or_insert((weight, weight, 0));
        (*low, *high, *count) = (low.min(weight), high.max(weight), *count + 1);
    }
    let range = |(low, high, count): (f64, f64, usize)| match count < networks.len() {
        true => high.max(0.0) - low.min(0.0),
        false => high - low,
    };
    ranges.into_values().map(range).fold(0.0, f64::max)
}

impl Overall {
    /// The bounds among the rows in use.
    fn places(&self, samples: &Samples) -> Vec<usize> {
        self.bounds.iter().map(|&bound| samples.rows.partition_point(|&row| row < bound)).collect()
    }
}

impl Scheme for Overall {
    fn noun(&self) -> &'static str {
        self.pairwise.noun()
    }

    fn count(&self, samples: &Samples) -> Result<usize> {
        self.pairwise.count(samples)
    }

    /// All the rows, group after group.
    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let (places, mut rng) = (self.places(samples), random::stream(seed, index));
        let mut rows = Vec::from_iter(0..samples.count());
        if self.pairwise.paired {
            for case in 0..places[1] {
                let mut own = Vec::from_iter((case..rows.len()).step_by(places[1]));
                own.shuffle(&mut rng);
                rows[case..]
                    .iter_mut()
                    .step_by(places[1])
                    .zip(own)
                    .for_each(|(row, new)| *row = new);
            }
        } else {
            rows.shuffle(&mut rng);
        }
        places.windows(2).for_each(|ends| rows[ends[0]..ends[1]].sort_unstable());
        rows
    }
}

impl Analysis for Overall {
    type Observed = f64;
    type Outcome = GlobalTest;

    fn observe(&self, networks: &[Precision], _: &Job) -> Result<f64> {
        Ok(largest_difference(networks))
    }

    fn replicate(&self, _: &f64, by: &Recipe, one: &mut Resample) -> Result<()> {
        let mut networks = Vec::new();
        for ends in self.places(one.of).windows(2) {
            one.job.restart_clock();
            networks.push(by.refit(one, &one.drawn[ends[0]..ends[1]])?.0);
        }
        one.out.add(0, one.index, largest_difference(&networks));
        Ok(())
    }

    fn conclude(&self, &statistic: &f64, all: &Replicates, count: usize) -> GlobalTest {
        let (family, permuted) = (Family::new(vec![statistic], 1), all.column(0, count));
        let reached =
            all.group(0).filter(|&(_, value)| family.reached(&[value], 0.0)[0][0]).count();
        let p_value = (1 + reached) as f64 / (1 + all.group(0).count()) as f64;
        GlobalTest { statistic, p_value, permuted }
    }
}

/// Adjusts the tests of edges, and those of each index, over all the `pairs` of groups. Returns
/// the adjusted p-values of each kind of global test.
pub fn adjust_together(pairs: &mut [&mut Differences], adjust: Adjust, p: usize) -> [Vec<f64>; 2] {
    let count = pairs.len();
    let correction = if adjust == Adjust::Fdr { Correction::Fdr } else { Correction::Holm };
    let together = |tests: Vec<&mut Test>, size: usize| {
        let adjusted = match adjust {
            // Each pair's own step-down gets an equal share of the level.
            Adjust::MaxT => {
                tests.iter().map(|test| (test.p_adjusted * count as f64).min(1.0)).collect()
            }
            _ => correction
                .adjusted(&Vec::from_iter(tests.iter().map(|test| test.p_value)), size * count),
        };
        tests.into_iter().zip(adjusted).for_each(|(test, value)| test.p_adjusted = value);
    };
    let edges = pairs.iter_mut().flat_map(|pair| pair.edges.iter_mut().map(|edge| &mut edge.1));
    together(edges.collect(), p * (p - 1) / 2);
    for index in 0..pairs[0].nodes.len() {
        together(pairs.iter_mut().flat_map(|pair| &mut pair.nodes[index]).collect(), p);
    }
    let raw = |kind: usize| Vec::from_iter(pairs.iter().map(|pair| pair.global[kind].p_value));
    [0, 1].map(|kind| correction.adjusted(&raw(kind), count))
}
