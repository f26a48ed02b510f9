//! The networks of several groups, by one recipe.

use crate::input::covariance::{Samples, Table};
use crate::input::joint::{Labels, Partition};
use crate::resample::Replicates;
use crate::runtime::{Error, Job, Result, require};
use crate::select::{Network, Recipe, Source};

/// The parts of a pooled table, and the whole.
pub struct Groups<'a> {
    recipe: Recipe,
    labels: &'a Labels,
    parts: Vec<Samples>,
    pub pooled: Samples,
    doubts: Vec<String>,
}

impl<'a> Groups<'a> {
    pub fn new(pooled: Table, partition: &'a Partition, recipe: &Recipe) -> Result<Self> {
        let (labels, p) = (&partition.labels, pooled.values.ncols());
        require!(p >= 2, "{} need at least 2 columns, and have {p}", labels.all());
        labels.ensure_several("a comparison")?;
        let parts = partition.samples(&pooled, &recipe.estimation)?;
        let (recipe, pooled, doubts) = recipe.read(pooled)?;
        pooled.check_columns()?;
        Ok(Self { recipe, labels, parts, pooled, doubts })
    }

    /// Where the recipe settles differently for them, all get the most cautious rule, so that no
    /// difference comes from a change of rule.
    pub fn networks(self, job: &Job) -> Result<(Vec<Network>, Samples)> {
        let fits = (0..self.parts.len()).map(|k| self.fit(k, &self.recipe, job));
        let mut networks = fits.collect::<Result<Vec<_>>>()?;
        loop {
            let caution = |k: &usize| networks[*k].recipe.rule.caution();
            let most = (0..networks.len()).max_by_key(caution).unwrap_or(0);
            let Some(k) = (0..networks.len()).find(|k| caution(k) < caution(&most)) else { break };
            networks[k] = self.fit(k, &networks[most].recipe, job)?;
        }
        networks[0].doubts.splice(0..0, self.doubts);
        let pooled = networks[0].recipe.rereading(self.pooled)?;
        Ok((networks, pooled))
    }

    /// A column that varies only in other groups has no edges here, as in a permutation.
    fn fit(&self, k: usize, recipe: &Recipe, job: &Job) -> Result<Network> {
        let (samples, mut lost) = (recipe.rereading(self.parts[k].clone())?, Replicates::default());
        let (cov, undefined) = match samples.estimate(job) {
            Err(Error::Input(_)) => {
                lost.estimate(&samples, &self.pooled, job).map_err(self.labels.within(k))?
            }
            cov => (cov?, Vec::new()),
        };
        let source = Source { undefined: &undefined, ..Source::new(recipe, Some(&samples), job) };
        let mut network = source.fit(cov)?;
        if !lost.constant.is_empty() {
            network.doubts.push(format!(
                "Within {}, too little varies in {} to correlate, so such edges are absent there.",
                self.labels.title(k),
                samples.names.columns(lost.constant)
            ));
        }
        Ok(network)
    }
}
