//! What a report holds for a table of a given size. The sizes settle nearly all of it, so that a
//! command gives the same page on any machine; a trial then stops what would still take too long.

use super::Part;
use crate::analysis::communities::{Detection, linked};
use crate::analysis::{Index, PATHS_OFTEN, PATHS_ONCE, RESAMPLES};
use crate::draw::page::counted;
use crate::output::{Precision, components};
use crate::runtime::Advice;

/// Up to so many variables, so many resamples.
const COUNTS: [(usize, usize); 2] = [(50, RESAMPLES), (150, 200)];
/// Up to so many groups of rows, at most so many permutations. Each pair of groups needs 20.
const PERMUTATIONS: [(usize, usize); 2] = [(3, RESAMPLES), (5, 400)];
/// The most cells of a table that is read again unasked.
const MOST_CELLS: f64 = 5e7;
/// For each analysis, on one core.
pub const MOST_SECONDS: f64 = 120.0;
const MOST_TESTED: usize = 1000;
const MOST_WALKED: usize = 1000;
/// Predictability inverts each component.
const MOST_INVERTED: usize = 6000;

pub fn is_tall(n: usize, p: usize) -> bool {
    n as f64 * p as f64 > MOST_CELLS
}

/// The number of resamples, if none was given.
pub fn resamples(n: usize, p: usize) -> Part<usize> {
    let count = COUNTS.iter().find(|&&(most, _)| p <= most && !is_tall(n, p));
    let size = format!("{} variables and {} samples", counted(p), counted(n));
    count.map(|found| found.1).ok_or_else(|| unasked(format!("with {size} it would take long")))
}

/// The same for a comparison, where the other analyses have this `count`.
pub fn permutations(count: usize, n_groups: usize) -> Part<usize> {
    let most = PERMUTATIONS.iter().find(|&&(most, _)| n_groups <= most);
    let cause = || unasked(format!("with {} groups it would take long", counted(n_groups)));
    most.map(|found| found.1.min(count)).ok_or_else(cause)
}

/// The fits of one permutation: two for each pair of groups, and of more than two, each once more.
pub fn fits(n_groups: usize) -> usize {
    n_groups * (n_groups - 1) + if n_groups > 2 { n_groups } else { 0 }
}

/// Why a count that failed its trial is not run.
pub fn too_slow(count: usize) -> String {
    unasked(format!("{} resamples would take over {MOST_SECONDS} s on one core", counted(count)))
}

fn unasked(cause: String) -> String {
    Advice::new(cause).by("give {} to have it all the same", "n_resamples").to_string()
}

pub fn tests(p: usize) -> Part<()> {
    let cause = format!("beyond {} variables they would take long", counted(MOST_TESTED));
    let advice = Advice::new(cause).by("run them with {}", "edge_tests");
    if p <= MOST_TESTED { Ok(()) } else { Err(advice.to_string()) }
}

pub fn detection(x: &Precision) -> Detection {
    if linked(x).len() <= MOST_WALKED { Detection::Walktrap } else { Detection::Leiden }
}

/// Those of the network itself.
pub fn indices(x: &Precision, has_bridges: bool) -> Vec<Index> {
    let largest = components::connected(x.size(), x.pairs()).0.iter().map(Vec::len).max();
    let mut indices = sums_and(x.size() <= PATHS_ONCE, has_bridges);
    indices.extend((largest <= Some(MOST_INVERTED)).then_some(Index::Predictability));
    indices
}

/// Those of each resample.
pub fn stable_indices(p: usize, has_bridges: bool) -> Vec<Index> {
    sums_and(p <= PATHS_OFTEN, has_bridges)
}

fn sums_and(has_paths: bool, has_bridges: bool) -> Vec<Index> {
    let mut indices = if has_paths { Index::ALL.to_vec() } else { Index::SUMS.to_vec() };
    indices.extend(Index::BRIDGES.into_iter().filter(|_| has_bridges));
    indices
}
