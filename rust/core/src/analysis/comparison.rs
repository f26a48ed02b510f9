//! The permutation test of two networks, as NetworkComparisonTest has it.
//!
//! Its tests form families: the largest difference, the difference in strength, the edges, and the
//! nodes for each index. In its replicates, groups `2 f` and `2 f + 1` count the two ways in which
//! family f's statistics were reached, and the item is the test. The last two groups hold the two
//! global statistics of each permutation.

use std::collections::BTreeMap;

use rand::RngExt;

use super::groups::Groups;
use super::multiplicity::Family;
use super::{Adjust, Analysis, Index, RESAMPLES, Study, centralities};
use crate::input::covariance::{Samples, Table};
use crate::input::joint::{Labels, Partition};
use crate::input::random;
use crate::output::Precision;
use crate::resample::{Replicates, Resample, Scheme};
use crate::runtime::{Job, Monitor, Result, require};
use crate::select::Recipe;

/// The families before those of the nodes: two global ones, and the edges.
const GLOBAL: usize = 2;

/// Regroups the pooled rows of two tables, and fits both groups anew.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Those that fail are left out.
    pub n_permutations: usize,
    /// Whether each case's two rows are swapped with probability one half, and not all shuffled.
    pub paired: bool,
    /// For the edges, and for the nodes within each index.
    pub adjust: Adjust,
    /// The centralities to test.
    pub indices: Vec<Index>,
    /// How many of the pooled table's rows came from the first.
    pub(crate) n_first: usize,
}

impl Default for Comparison {
    fn default() -> Self {
        let (paired, adjust, n_first) = Default::default();
        Self { n_permutations: RESAMPLES, paired, adjust, indices: Index::SUMS.into(), n_first }
    }
}

/// Two networks side by side.
pub struct Contrast {
    /// Each pair that is an edge of either.
    edges: BTreeMap<(usize, usize), [f64; 2]>,
    /// For each index and node. A closeness that is not defined counts as 0.
    nodes: Vec<Vec<[f64; 2]>>,
    strengths: [f64; 2],
}

/// What is known of one edge or node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Test {
    /// In the two networks.
    pub values: [f64; 2],
    /// Of their difference.
    pub p_value: f64,
    /// The same within its family.
    pub p_adjusted: f64,
}

/// The test of a difference between whole networks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlobalTest {
    /// That of the two tables.
    pub statistic: f64,
    /// The share of the permutations, and of the tables themselves, that reach it.
    pub p_value: f64,
    /// The statistic of each permutation; NaN if it failed.
    pub permuted: Vec<f64>,
}

/// What a comparison found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Differences {
    /// The largest difference in an edge, and the difference in strength.
    pub global: [GlobalTest; GLOBAL],
    /// Each network's sum of the sizes of its weights.
    pub strengths: [f64; 2],
    /// Each pair that is an edge of either.
    pub edges: Vec<((usize, usize), Test)>,
    /// For each index, the tests of its nodes.
    pub nodes: Vec<Vec<Test>>,
}

fn distance([a, b]: &[f64; 2]) -> f64 {
    (a - b).abs()
}

impl Contrast {
    fn new(networks: &[Precision], indices: &[Index], job: &Job) -> Result<Self> {
        let (mut edges, mut strengths) = (BTreeMap::<_, [f64; 2]>::new(), [0.0; 2]);
        let mut nodes = vec![vec![[0.0; 2]; networks[0].size()]; indices.len()];
        for (side, x) in networks.iter().enumerate() {
            for (i, j, weight) in x.partial_correlations() {
                edges.entry((i, j)).or_default()[side] = weight;
                strengths[side] += weight.abs();
            }
            let values = centralities(x, indices, job)?.concat();
            for (node, value) in nodes.iter_mut().flatten().zip(values) {
                node[side] = if value.is_nan() { 0.0 } else { value };
            }
        }
        Ok(Self { edges, nodes, strengths })
    }

    /// Each family's statistics, with those of the edges at the pairs of `observed`.
    fn statistics(&self, observed: &Self) -> Vec<Vec<f64>> {
        let largest = self.edges.values().map(distance).fold(0.0, f64::max);
        let edges = observed.edges.keys().map(|pair| self.edges.get(pair).map_or(0.0, distance));
        let nodes = self.nodes.iter().map(|index| index.iter().map(distance).collect());
        let first = [vec![largest], vec![distance(&self.strengths)], edges.collect()];
        first.into_iter().chain(nodes).collect()
    }

    /// The largest difference at a pair that is no edge in `observed`.
    fn elsewhere(&self, observed: &Self) -> f64 {
        let others = self.edges.iter().filter(|(pair, _)| !observed.edges.contains_key(pair));
        others.map(|(_, weights)| distance(weights)).fold(0.0, f64::max)
    }
}

impl Comparison {
    /// Fits both tables, whose columns are matched by name, and then each permutation likewise.
    pub fn run(
        &self,
        [a, b]: [Table; 2],
        recipe: &Recipe,
        seed: u64,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<Study<Differences>> {
        super::check(recipe)?;
        let (mut table, partition) = Partition::stack(Labels::default(), vec![a, b], self.paired)?;
        if self.paired {
            partition.pair_rows(&mut table, recipe.estimation.missing)?;
        }
        let (groups, job) = (Groups::new(table, &partition, recipe)?, &Job::new(monitor));
        self.count(&groups.pooled)?;
        let (networks, samples) = groups.networks(job)?;
        let own = Self { n_first: partition.bounds[1], ..self.clone() };
        super::study(&own, networks, (&samples, seed), None, job)
    }
}

impl Scheme for Comparison {
    fn noun(&self) -> &'static str {
        "permutations"
    }

    fn count(&self, _: &Samples) -> Result<usize> {
        require!(self.n_permutations >= 1, "n_permutations must be at least 1, not 0");
        Ok(self.n_permutations)
    }

    /// The rows that form the first group.
    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize> {
        let size = samples.rows.partition_point(|&row| row < self.n_first);
        let mut rng = random::stream(seed, index);
        if self.paired {
            return (0..size).map(|k| if rng.random() { k + size } else { k }).collect();
        }
        random::subset(samples.count(), size, &mut rng)
    }
}

impl Analysis for Comparison {
    type Observed = (Contrast, Vec<Family>);
    type Outcome = Differences;

    fn observe(&self, networks: &[Precision], job: &Job) -> Result<Self::Observed> {
        let (contrast, p) = (Contrast::new(networks, &self.indices, job)?, networks[0].size());
        let family = |(place, statistics): (usize, Vec<f64>)| {
            let size = if place == GLOBAL { p * (p - 1) / 2 } else { statistics.len() };
            Family::new(statistics, size)
        };
        let families = contrast.statistics(&contrast).into_iter().enumerate().map(family).collect();
        Ok((contrast, families))
    }

    fn replicate(&self, observed: &Self::Observed, by: &Recipe, one: &mut Resample) -> Result<()> {
        let ((observed, families), first) = (observed, by.refit(one, one.drawn)?.0);
        one.job.restart_clock();
        let networks = [first, by.refit(one, &one.others())?.0];
        let (contrast, out) = (Contrast::new(&networks, &self.indices, one.job)?, &mut *one.out);

        for (place, statistics) in contrast.statistics(observed).iter().enumerate() {
            let others = if place == GLOBAL { contrast.elsewhere(observed) } else { 0.0 };
            for (test, ways) in families[place].reached(statistics, others).iter().enumerate() {
                (0..2).filter(|&way| ways[way]).for_each(|way| out.add(2 * place + way, test, 1.0));
            }
            if place < GLOBAL {
                out.add(2 * families.len() + place, one.index, statistics[0]);
            }
        }
        Ok(())
    }

    fn conclude(&self, observed: &Self::Observed, all: &Replicates, count: usize) -> Differences {
        let (observed, families) = observed;
        let used = all.group(2 * families.len()).count();
        let p_values = |place: usize, way: usize| {
            let mut counts = vec![0.0; families[place].statistics.len()];
            all.group(2 * place + way).for_each(|(test, count)| counts[test] = count);
            counts.iter().map(|count| (1.0 + count) / (1 + used) as f64).collect::<Vec<_>>()
        };
        let tests = |place: usize, values: Vec<[f64; 2]>| {
            let raw = p_values(place, 0);
            let adjusted = families[place].adjusted(self.adjust, &raw, &p_values(place, 1));
            let test = |(k, values)| Test { values, p_value: raw[k], p_adjusted: adjusted[k] };
            values.into_iter().enumerate().map(test).collect::<Vec<_>>()
        };
        let global = std::array::from_fn(|place| {
            let permuted = all.column(2 * families.len() + place, count);
            let (statistic, p_value) = (families[place].statistics[0], p_values(place, 0)[0]);
            GlobalTest { statistic, p_value, permuted }
        });
        let edges = tests(GLOBAL, observed.edges.values().copied().collect());
        let nodes = observed.nodes.iter().enumerate();
        Differences {
            global,
            strengths: observed.strengths,
            edges: observed.edges.keys().copied().zip(edges).collect(),
            nodes: nodes.map(|(k, values)| tests(GLOBAL + 1 + k, values.clone())).collect(),
        }
    }
}
