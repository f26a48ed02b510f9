//! The extended BIC of several groups:
//!
//! ```text
//! Σ n_k (tr S_k X_k − log det X_k) + V log Σ n_k + γ Σ_pairs (4 log p + 2 log C(K, m))
//! ```
//!
//! for V free values, among which fused entries count once, and the pairs that are edges of m > 0
//! groups. The last term pays for finding a pair once, and then for saying which groups have it. If
//! each group paid for the pair anew, sharing would save nothing, and the separate fits would win.

use std::collections::BTreeMap;
use std::sync::Mutex;

use statrs::function::factorial::ln_binomial;

use super::JointSearch;
use crate::drive::joint;
use crate::input::Problem;
use crate::input::joint::{Joint, Ray};
use crate::output::{Path, Precision, Solution};
use crate::runtime::{Job, Result};
use crate::select::Ebic;

/// What so many new edges earn is no accident.
const MANY: usize = 200;

struct Seen {
    rho: f64,
    edges: usize,
    /// The loss, and the cost of the edges.
    terms: [f64; 2],
}

fn cost(x: &Precision, ray: Ray, n: f64, gamma: f64) -> f64 {
    let (count, p, h) = (ray.problem.groups.len(), ray.problem.n_variables() as f64, ray.direction);
    let entry = |(i, j, x): (usize, usize, f64)| ((j / count, i / count), x.to_bits(), i % count);
    let mut entries = Vec::from_iter(x.edges().map(entry));
    entries.sort_unstable();
    let fuses = h.joint != Joint::Group && h.rho_joint > 0.0;
    let values = entries.chunk_by(|a, b| {
        fuses && (a.0, a.1) == (b.0, b.1) && (h.joint == Joint::Fused || a.2 + 1 == b.2)
    });
    let search = |m: usize| 4.0 * p.ln() + 2.0 * ln_binomial(count as u64, m as u64);
    let pairs = entries.chunk_by(|a, b| a.0 == b.0).map(|pair| search(pair.len()));
    values.count() as f64 * n.ln() + gamma * pairs.sum::<f64>()
}

/// A ray's path and its scores. Dense points are slow, so unless `max_edges` is given, the path ends
/// where its edges earn less than half their cost. That is judged of the new ones once the penalty
/// is down at the noise, and of all if a group has no more rows than variables.
pub fn scored(search: &JointSearch, ray: Ray, ebic: &Ebic, job: &Job) -> Result<(Path, Vec<f64>)> {
    let (groups, p) = (&ray.problem.groups, ray.problem.n_variables());
    let sizes = groups.iter().map(|group| ebic.sample_size(group)).collect::<Result<Vec<_>>>()?;
    let terms = |point: &Solution| {
        let loss: f64 = point.losses.iter().zip(&sizes).map(|(loss, size)| loss * size).sum();
        let own = |x| [loss, cost(x, ray, sizes.iter().sum(), ebic.gamma)];
        point.precision.as_ref().map_or([f64::INFINITY; 2], own)
    };
    let noise = 2.0 * search.largest_level(ray, job)? / sizes.iter().sum::<f64>().sqrt();
    let alone = |(group, n): (&Problem, &f64)| {
        n * group.cov.variances.iter().map(|v| v.ln() + 1.0).sum::<f64>()
    };
    let empty = [groups.iter().zip(&sizes).map(alone).sum(), 0.0];
    let is_wide = sizes.iter().any(|&n| n <= p as f64);
    let fails = |from: [f64; 2], to: [f64; 2]| from[0] - to[0] < (to[1] - from[1]) / 2.0;
    let is_last = |before: &Seen, point: &Seen| {
        let has_grown = point.rho < noise && point.edges > before.edges + MANY;
        point.edges > p * groups.len()
            && ((is_wide && fails(empty, point.terms))
                || (has_grown && fails(before.terms, point.terms)))
    };
    let seen = Mutex::new(BTreeMap::new());
    let gives_up = |index: usize, point: &Solution| {
        let mut seen = seen.lock().ok().filter(|_| search.grid.max_edges.is_none())?;
        seen.entry(index).or_insert_with(|| Seen {
            rho: point.rho,
            edges: point.n_edges(),
            terms: terms(point),
        });
        let ends =
            |(&k, before)| seen.get(&(k + 1)).filter(|point| is_last(before, point)).map(|_| k + 2);
        seen.iter().find_map(ends)
    };
    let path = joint::path_until(ray, (search.grid, &gives_up), search.settings, job)?;
    let scores = path.solutions.iter().map(|point| terms(point).iter().sum()).collect();
    Ok((path, scores))
}
