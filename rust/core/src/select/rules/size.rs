//! The search for the penalty whose graph has a given number of edges.
//!
//! Dense fits are the dear ones, so it comes from the sparse side, by secants of `log(1 + edges)`
//! against `log ρ`. That curve is mostly concave, and they fall short of the target.

use super::Entry;
use crate::drive::path;
use crate::input::Grid;
use crate::input::covariance::Covariance;
use crate::output::{Solution, Status};
use crate::runtime::{Result, require, term};
use crate::select::choice::{Choice, least};
use crate::select::{Network, Selector, Source};

pub const ENTRY: Entry = Entry {
    name: "size",
    options: &["n_edges"],
    has_grid: false,
    read: |options| Ok(std::sync::Arc::new(Size(options.required("n_edges")?))),
};

/// A bracket closes within 40 fits, so this only ends a search that would not.
const MOST_FITS: usize = 100;
/// The first and the longest step in `log ρ`, and the width at which a bracket is closed.
const FIRST_STEP: f64 = 0.05;
const LONGEST_STEP: f64 = 0.7;
const RESOLUTION: f64 = 1e-6;
/// The search gives up below this share of the largest penalty.
const DEEPEST: f64 = 1e-6;

/// Chooses the graph nearest to this many edges.
#[derive(Clone, Copy, Debug)]
pub struct Size(pub usize);

impl Selector for Size {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    /// The path has every fit that was tried, by falling penalty. Each one's score is how far it is
    /// from the target.
    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let (problem, target) = (from.problem(cov)?, self.0);
        let (settings, job) = (&from.recipe.settings, from.job);
        let (p, n_edges) = (problem.size(), term("n_edges"));
        let pairs = p * (p - 1) / 2;
        require!(
            target <= pairs,
            "{n_edges} is {target}, but {p} variables have only {pairs} pairs"
        );
        let mut tried =
            path::solve(&problem, &Grid { n_rhos: 1, ..Grid::default() }, settings, job)?;
        while let Some((place, rho)) = next_penalty(&tried.solutions, target) {
            let last = Some(&tried.solutions[place - 1]);
            let mut fit = path::resume(&problem, last, &Grid::given([rho]), settings, job)?;
            tried.solutions.insert(place, fit.solutions.remove(0));
            tried.warning = tried.warning.or(fit.warning);
        }

        let distance = |point: &Solution| match point.precision {
            Some(_) => point.n_edges().abs_diff(target) as f64,
            None => f64::INFINITY,
        };
        let scores = tried.solutions.iter().map(distance).collect();
        let mut choice = Choice::new(&tried.solutions, scores, tried.warning.take(), least)?;
        let found = tried.solutions[choice.index].n_edges();
        choice.at_grid_end &= found != target;
        choice.grid_warning = choice.at_grid_end.then(|| {
            format!(
                "No penalty was found that gives {target} edges; the nearest graph has {found}."
            )
        });
        Ok(Network::new(from.recipe, problem, tried, choice))
    }
}

/// The penalty to try, and its place among the others. `None` ends the search.
fn next_penalty(tried: &[Solution], target: usize) -> Option<(usize, f64)> {
    let is_end = |point: &Solution| {
        point.status == Status::TimeLimit
            || (point.precision.is_some() && point.n_edges() == target)
    };
    if tried.len() >= MOST_FITS || tried.iter().any(is_end) {
        return None;
    }
    let place = tried.iter().take_while(|s| s.precision.is_some() && s.n_edges() < target).count();
    let sparse = &tried[place.checked_sub(1)?];
    let rise = |edges: usize| ((1 + edges) as f64 / (1 + sparse.n_edges()) as f64).ln();
    let width = |other: &Solution| (other.rho / sparse.rho).ln().abs();
    let step = match (tried.get(place), place.checked_sub(2).map(|k| &tried[k])) {
        (Some(dense), _) if width(dense) < RESOLUTION => return None,
        (Some(dense), _) if dense.precision.is_none() => width(dense) / 2.0,
        (Some(dense), _) => width(dense) * (rise(target) / rise(dense.n_edges())).clamp(0.1, 0.9),
        (None, _) if sparse.rho < DEEPEST * tried[0].rho => return None,
        (None, Some(before)) => {
            let reach = rise(target) / rise(before.n_edges()).abs();
            (width(before) * reach.min(2.0)).clamp(RESOLUTION, LONGEST_STEP)
        }
        (None, None) => FIRST_STEP,
    };
    Some((place, sparse.rho * (-step).exp()))
}
