//! The graph of the pairs that pass their tests, fitted without a penalty.

use super::Entry;
use crate::drive::path;
use crate::input::covariance::Covariance;
use crate::input::{Grid, Problem, Record, Reweighting, record};
use crate::output::Status;
use crate::runtime::{Result, require, setting};
use crate::select::{Choice, EdgeTests, Network, Selector, Source};

pub const ENTRY: Entry = Entry {
    name: "fdr",
    options: &["alpha", "adjust"],
    has_grid: false,
    read: |options| Ok(std::sync::Arc::new(EdgeTests::read(options)?)),
};

/// A graph with few samples for its cliques has no fit. Then these are tried in turn, as shares of the
/// mean variance.
const PENALTIES: [f64; 5] = [0.0, 1e-4, 1e-3, 1e-2, 1e-1];

impl Selector for EdgeTests {
    fn name(&self) -> &'static str {
        ENTRY.name
    }

    fn choose(&self, cov: Covariance, from: &Source) -> Result<Network> {
        let Source { recipe, job, .. } = *from;
        require!(
            !recipe.penalty.is_shaped() && recipe.penalty.reweighting == Reweighting::Lasso,
            "{} tests every pair and shrinks none, so it takes no weights, zeros or penalty",
            setting("select", ENTRY.name)
        );
        let margins = self.margins(cov, from)?;
        let passed = self.test(&margins, true, job)?;
        let unit = margins.cov.variances.iter().sum::<f64>() / margins.cov.size() as f64;
        let free = Problem::new(margins.cov, (*recipe.penalty).clone())?;
        let problem = free.on_graph(passed.iter().map(|test| test.pair))?;
        let fit = |share: f64| {
            job.restart_clock();
            path::solve(&problem, &Grid::given([share * unit]), &recipe.settings, job)
        };
        let mut path = fit(PENALTIES[0])?;
        for share in &PENALTIES[1..] {
            if !matches!(path.solutions[0].status, Status::Converged | Status::TimeLimit) {
                path = fit(*share)?;
            }
        }
        let choice = Choice::only(&path, "the tests", self.alpha, "select_fwer")?;
        let has_moved = self.has_moved || margins.recipe.estimation != recipe.estimation;
        let network =
            Network::new(&margins.recipe.by(Self { has_moved, ..*self }), problem, path, choice);
        Ok(Network { doubts: margins.doubts, ..network })
    }

    fn settled(&self) -> Record {
        record! { private: record! { has_moved: self.has_moved } }
    }

    fn caution(&self) -> usize {
        1 + usize::from(self.has_moved)
    }
}
