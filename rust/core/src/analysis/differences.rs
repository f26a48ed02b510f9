//! The bootstrap's difference tests, as bootnet's `differenceTest` has them: two edges, or two nodes,
//! differ if the percentile interval of their difference excludes 0. Nothing is adjusted.

use std::collections::HashMap;

use super::{Index, centralities_between};
use crate::output::Precision;
use crate::runtime::{Advice, Job, Result, memory, require, shown};

/// The most edges or nodes whose pairs are all tested: two million tests.
const MOST_ITEMS: usize = 2000;

/// The partial correlations of a bootstrap's resamples, edge by edge.
#[derive(Clone, Debug, Default)]
pub struct Resampled {
    /// The resamples that did not fail.
    pub count: usize,
    pub pairs: Vec<(usize, usize)>,
    /// How many of the entries below each pair has.
    pub lengths: Vec<usize>,
    pub resamples: Vec<usize>,
    pub weights: Vec<f64>,
}

/// Some edges or nodes by falling estimate, and a test of each against each later one.
pub struct Square<Item> {
    pub items: Vec<Item>,
    pub estimates: Vec<f64>,
    pub tests: Vec<Difference>,
}

pub struct Difference {
    /// Places among the items.
    pub between: [usize; 2],
    pub interval: [f64; 2],
}

impl Difference {
    pub fn is_significant(&self) -> bool {
        self.interval[0] > 0.0 || self.interval[1] < 0.0
    }
}

impl Resampled {
    /// Checks stored arrays against the number of variables.
    pub fn validate(&self, p: usize) -> Result<()> {
        require!(
            self.count > 0
                && self.pairs.len() == self.lengths.len()
                && self.lengths.iter().sum::<usize>() == self.weights.len()
                && self.resamples.len() == self.weights.len()
                && self.resamples.iter().all(|&resample| resample < self.count)
                && self.pairs.iter().all(|&(i, j)| i < j && j < p),
            "the bootstrap's stored resamples are damaged"
        );
        Ok(())
    }

    /// Each pair, with the resamples in which it is an edge and its weights there.
    fn edges(&self) -> impl Iterator<Item = ((usize, usize), impl Iterator<Item = (usize, f64)>)> {
        let mut end = 0;
        self.pairs.iter().zip(&self.lengths).map(move |(&pair, length)| {
            end += length;
            (pair, (end - length..end).map(|k| (self.resamples[k], self.weights[k])))
        })
    }

    /// With too few resamples, the interval is their whole range and still too short.
    pub fn doubt(&self, confidence: f64) -> Option<String> {
        let needed = (2.0 / (1.0 - confidence) - 1.0 - 1e-9).ceil();
        ((self.count as f64) < needed).then(|| {
            let cause = format!(
                "A test at the level {} needs {needed} resamples, and with {} it finds differences \
                 too often",
                shown(1.0 - confidence),
                self.count
            );
            Advice::new(cause).by("raise {}", "n_resamples").sentence()
        })
    }

    /// The tests among these `pairs`, each with its earlier variable first.
    pub fn of_edges(
        &self,
        x: &Precision,
        pairs: Vec<(usize, usize)>,
        confidence: f64,
        job: &Job,
    ) -> Result<Square<(usize, usize)>> {
        let mut values = self.table(pairs.len(), "edges")?;
        let places: HashMap<_, _> = pairs.iter().copied().zip(0..).collect();
        let mut estimates = vec![0.0; pairs.len()];
        for (i, j, weight) in x.partial_correlations() {
            places.get(&(i, j)).into_iter().for_each(|&k: &usize| estimates[k] = weight);
        }
        for (pair, entries) in self.edges() {
            if let Some(&k) = places.get(&pair) {
                entries.for_each(|(resample, weight)| values[k][resample] = weight);
            }
        }
        square(&pairs, &estimates, &values, confidence, job)
    }

    /// The tests of an index among these `nodes`. Where it is not defined it counts as 0.
    pub fn of_nodes(
        &self,
        x: &Precision,
        (index, groups): (Index, &[Option<usize>]),
        nodes: Vec<usize>,
        confidence: f64,
        job: &Job,
    ) -> Result<Square<usize>> {
        let measured = |x: &Precision| -> Result<Vec<f64>> {
            job.check()?;
            let all = centralities_between(x, &[index], groups, job)?.remove(0);
            Ok(nodes.iter().map(|&i| if all[i].is_nan() { 0.0 } else { all[i] }).collect())
        };
        let (mut values, estimates) = (self.table(nodes.len(), "nodes")?, measured(x)?);
        let mut networks = vec![Vec::new(); self.count];
        for ((i, j), entries) in self.edges() {
            entries.for_each(|(k, weight)| networks[k].push((i as u32, j as u32, -weight)));
        }
        // No index depends on the scale of a variable.
        let diagonal = vec![1.0; x.size()];
        for (resample, pairs) in networks.iter().enumerate() {
            let own = measured(&Precision::new(&diagonal, pairs))?;
            values.iter_mut().zip(own).for_each(|(row, value)| row[resample] = value);
        }
        square(&nodes, &estimates, &values, confidence, job)
    }

    /// Zeros, for each of so many items in each resample.
    fn table(&self, items: usize, noun: &str) -> Result<Vec<Vec<f64>>> {
        require!(items >= 2, "a difference needs two {noun}, and there are only {items} to test");
        if items > MOST_ITEMS {
            let pairs = items * (items - 1) / 2;
            let cause = format!("{items} {noun} make {pairs} pairs, too many to list");
            return Err(Advice::new(cause)
                .by("choose up to 2,000 of them with {}", "among")
                .into());
        }
        let doubles = items as f64 * (self.count + 10 * items) as f64;
        memory::ensure(doubles, || format!("testing {items} {noun}"), "test fewer of them")?;
        Ok(vec![vec![0.0; self.count]; items])
    }
}

fn square<Item: Copy>(
    items: &[Item],
    estimates: &[f64],
    values: &[Vec<f64>],
    confidence: f64,
    job: &Job,
) -> Result<Square<Item>> {
    let mut order = Vec::from_iter(0..items.len());
    order.sort_by(|&a, &b| estimates[b].total_cmp(&estimates[a]));
    let (mut tests, mut differences) = (Vec::new(), Vec::new());
    job.counting(order.len() * (order.len() - 1) / 2, |report| -> Result<()> {
        for (a, &first) in order.iter().enumerate() {
            report(tests.len())?;
            for (b, &second) in order.iter().enumerate().skip(a + 1) {
                differences.clear();
                differences.extend(values[first].iter().zip(&values[second]).map(|(x, y)| x - y));
                let end = |side: f64| quantile(&mut differences, (1.0 + side * confidence) / 2.0);
                tests.push(Difference { between: [a, b], interval: [-1.0, 1.0].map(end) });
            }
        }
        Ok(())
    })?;
    let (items, estimates) = order.iter().map(|&k| (items[k], estimates[k])).unzip();
    Ok(Square { items, estimates, tests })
}

/// R's type 6, in which the kth of n values stands at the level k / (n + 1).
fn quantile(values: &mut [f64], level: f64) -> f64 {
    let place = (level * (values.len() + 1) as f64).clamp(1.0, values.len() as f64) - 1.0;
    // Rounding must not move an end off an exact zero.
    let place = if (place - place.round()).abs() < 1e-9 { place.round() } else { place };
    let (_, &mut below, rest) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
    below + place.fract() * (above - below)
}
