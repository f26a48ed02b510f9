//! Which store a component tries first. One that fails hands on: sparse to lean, and lean to dense.
//! The rule stands here, since screening must list the pairs that a sparse store starts from.

use crate::input::{Problem, Settings, Storage};

/// On chains and grids, the sparse store overtakes the lean one at about this size, and is nearly
/// twice as quick at twice the size.
pub const SMALLEST_SPARSE: usize = 1500;
/// The pairs listed for each variable. More mean over 24 neighbours each, whose own neighbours
/// already fill more of U than the sparse store accepts in a component of 23,000.
const LISTED_PER_VARIABLE: usize = 12;

/// What a solver is for.
#[derive(Clone, Copy)]
pub enum Purpose {
    Path,
    Single,
    Update,
}

impl Purpose {
    /// Never `Auto`.
    pub fn store(self, size: usize, rho: f64, problem: &Problem, settings: &Settings) -> Storage {
        let needs_dense = problem.penalty.weights.is_some()
            || !settings.may_polish()
            || !(rho > 0.0 || problem.has_support());
        match (settings.storage, self, size) {
            _ if needs_dense || size < 2 => Storage::Dense,
            (Storage::Auto, _, SMALLEST_SPARSE..) => Storage::Sparse,
            // On genes and stocks, lean is about a sixth quicker here, and level at half the size.
            (Storage::Auto, Self::Single, 350..) => Storage::Lean,
            // Dense gains from other workers, but each then holds 36 MB, six times a whole team's.
            (Storage::Auto, Self::Path, 750..) => Storage::Lean,
            // Dense gains from the inverse of the old solution.
            (Storage::Auto, Self::Update, 1000..) => Storage::Lean,
            (Storage::Auto, ..) => Storage::Dense,
            (forced, ..) => forced,
        }
    }

    /// Whether that is a store that a team can share.
    pub fn is_large(self, size: usize, rho: f64, problem: &Problem, settings: &Settings) -> bool {
        self.store(size, rho, problem, settings) != Storage::Dense
    }
}

/// How many of the strongest pairs to list.
pub fn listed_pairs(p: usize, settings: &Settings) -> usize {
    match (settings.storage, p) {
        (Storage::Sparse, _) => p * p,
        (_, SMALLEST_SPARSE..) => LISTED_PER_VARIABLE * p,
        _ => 0,
    }
}
