//! Stepwise selection as a rule: the search begins on the path that EBIC would have.

use std::sync::Arc;

use super::Entry;
use crate::input::covariance::Covariance;
use crate::input::{Grid, Penalty};
use crate::runtime::{Result, require};
use crate::select::stepwise::{Start, Stepwise};
use crate::select::{Choice, Ebic, Network, Selector, Source};

pub const ENTRY: Entry = Entry {
    name: "stepwise",
    options: &["gamma"],
    has_grid: true,
    read: |options| {
        let default = Stepwise::default();
        Ok(Arc::new(Stepwise { gamma: options.or("gamma", default.gamma)?, ..default }))
    },
};

impl Selector for Stepwise {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    fn defaults(&self) -> (Penalty, Grid) {
        Ebic::default().defaults()
    }

    /// The choice is of the point where the search began, and the solution is where it ended.
    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let (problem, Source { recipe, job, .. }) = (from.problem(cov)?, *from);
        self.check(&problem)?;
        let mut path = from.path(&problem)?;
        // Each of the search's many fits would start the count of points anew.
        let search = || self.run(&problem, Start::Path(&path.solutions), &recipe.settings, job);
        let mut found = job.quietly(search)?;
        if from.drawn.is_some() {
            require!(found.warning.is_none(), "{}", found.warning.unwrap_or_default());
            path.warning = None;
        }
        let (warning, empty_warning) = (path.warning.clone(), found.empty_warning);
        let start = Choice::at(found.start_index, found.start_scores);
        let choice = Choice { warning, empty_warning, ..start };
        found.fit.warning = found.warning;
        let network =
            Network::new(recipe, problem, path, choice).refitted(found.problem, found.fit);
        Ok(Network { score: Some(found.score), ..network })
    }
}
