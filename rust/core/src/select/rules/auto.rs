//! The default: EBIC where samples outnumber variables and it finds an edge, and otherwise the
//! family-wise error.

use std::sync::Arc;

use super::Entry;
use crate::input::covariance::Covariance;
use crate::input::{Grid, Penalty};
use crate::output::Status;
use crate::runtime::{Error, Result};
use crate::select::{Ebic, Fwer, Network, Recipe, Selector, Source, chance};

pub const ENTRY: Entry = Entry {
    name: "auto",
    options: &["gamma", "threshold", "refit", "alpha", "n_permutations"],
    has_grid: true,
    read: |options| {
        let (ebic, fwer) = (Ebic::read(options)?, Fwer::read(options)?);
        Ok(Arc::new(Auto { ebic, fwer, penalize_diagonal: options.copy("penalize_diagonal")? }))
    },
};

/// The rule that suits the table. The recipe's penalty and grid are EBIC's.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Auto {
    /// For more samples than variables.
    pub ebic: Ebic,
    /// For the other tables, and for those in which EBIC finds nothing.
    pub fwer: Fwer,
    /// For fwer, in place of its default.
    pub penalize_diagonal: Option<bool>,
}

impl Auto {
    fn by_fwer(&self, recipe: &Recipe, fwer: Fwer) -> Recipe {
        let (mut recipe, default) = (recipe.by(fwer), fwer.defaults().0.penalize_diagonal);
        recipe.grid = Grid::default();
        Arc::make_mut(&mut recipe.penalty).penalize_diagonal =
            self.penalize_diagonal.unwrap_or(default);
        recipe
    }
}

impl Selector for Auto {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    fn defaults(&self) -> (Penalty, Grid) {
        self.ebic.defaults()
    }

    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let recipe = from.recipe;
        if cov.n_samples().is_some_and(|n| n <= cov.size()) {
            return from.choose_by(&self.by_fwer(recipe, self.fwer), cov);
        }
        let first = from.choose_by(&recipe.by(self.ebic), cov)?;
        if first.solution.n_edges() > 0 || first.solution.status != Status::Converged {
            return Ok(first);
        }
        // EBIC needs no seed, so neither may what stands in for it.
        let fwer = Fwer { seed: chance::SEED, ..self.fwer };
        match from.choose_by(&self.by_fwer(recipe, fwer), first.problem.cov.clone()) {
            Ok(second) if second.solution.n_edges() > 0 => Ok(second),
            Ok(_) | Err(Error::Input(_) | Error::Memory(_)) => Ok(first),
            Err(error) => Err(error),
        }
    }
}
