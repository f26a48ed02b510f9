//! Two tables as one, and their networks by one recipe.

use std::collections::{HashMap, HashSet};

use ndarray::{Axis, concatenate};

use crate::input::covariance::{Covariate, Missing, Samples, Table};
use crate::resample::Replicates;
use crate::runtime::{Error, Job, Result, invalid, require};
use crate::select::{Network, Recipe, Source};

const RULE: &str = "a and b must have the same columns";

/// Puts the columns of `b` in the order of those of `a`, if both have names.
fn align(a: &Table, b: &mut Table, paired: bool) -> Result<()> {
    let (Some(first), Some(second)) = (a.names.labels(), b.names.labels()) else { return Ok(()) };
    let remedy = match paired && first.len() == second.len() {
        true => ": to pair the columns by position, give b the column names of a",
        false => "",
    };
    for (own, other, has, lacks) in [(first, second, "a", "b"), (second, first, "b", "a")] {
        let other: HashSet<&String> = other.iter().collect();
        if let Some(name) = own.iter().find(|name| !other.contains(name)) {
            return Err(invalid!("{RULE}, but {has} has '{name}' and {lacks} does not{remedy}"));
        }
    }
    if first != second && second.len() == b.values.ncols() {
        let places: HashMap<&String, usize> = second.iter().zip(0..).collect();
        require!(
            places.len() == second.len() && places.len() == first.len(),
            "{RULE} in the same order, since some share a name"
        );
        b.values = b.values.select(Axis(1), &Vec::from_iter(first.iter().map(|name| places[name])));
    }
    Ok(())
}

/// The rows of `a`, then those of `b`. If paired rows are to be complete, one that is not in either
/// table becomes so in both, and they are left out together.
pub fn pool(mut a: Table, mut b: Table, paired: bool, missing: Missing) -> Result<Table> {
    align(&a, &mut b, paired)?;
    let ((m, p), (n, q)) = (a.values.dim(), b.values.dim());
    require!(p == q, "{RULE}, but a has {p} and b has {q}");
    require!(p >= 2, "a and b need at least 2 columns, and have {p}");
    require!(
        !paired || m == n,
        "paired tables need a row for each case in both, but a has {m} rows and b has {n}"
    );
    require!(a.covariates.len() == b.covariates.len(), "a and b must have the same covariates");
    a.check_covariates().and(b.check_covariates())?;
    for ((name, own), (_, other)) in a.covariates.iter_mut().zip(b.covariates) {
        match (own, other) {
            (Covariate::Numbers(own), Covariate::Numbers(other)) => own.extend(other),
            (Covariate::Labels(own), Covariate::Labels(other)) => own.extend(other),
            _ => return Err(invalid!("covariate '{name}' has numbers in one table alone")),
        }
    }
    let values = concatenate(Axis(0), &[a.values.view(), b.values.view()]).expect("equally wide");
    let names = if a.names.labels().is_some() { a.names } else { b.names };
    let values = values.as_standard_layout().into_owned();
    let mut pooled = Table { covariates: a.covariates, ..Table::new(values, names) };
    for k in (0..m).filter(|_| paired && missing != Missing::Error) {
        let is_lost = |row: usize| {
            pooled.covariates.iter().any(|(_, covariate)| covariate.value(row).is_nan())
                || (missing == Missing::Complete
                    && pooled.values.row(row).iter().any(|x| x.is_nan()))
        };
        if is_lost(k) || is_lost(k + m) {
            for row in [k, k + m] {
                pooled.values.row_mut(row).fill(f64::NAN);
                pooled.covariates.iter_mut().for_each(|(_, covariate)| covariate.forget(row));
            }
        }
    }
    Ok(pooled)
}

/// The two parts of a pooled table, and the whole.
pub struct Groups {
    recipe: Recipe,
    parts: [Samples; 2],
    pub pooled: Samples,
    doubts: Vec<String>,
}

fn in_table(side: usize) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Input(reason) => invalid!("in table {}, {reason}", ["a", "b"][side]),
        other => other,
    }
}

impl Groups {
    pub fn new(pooled: Table, n_first: usize, recipe: &Recipe) -> Result<Self> {
        let estimation = recipe.estimation.settled_by(&pooled);
        let part = |side, rows| Samples::of(pooled.rows(rows), &estimation).map_err(in_table(side));
        let parts = [part(0, 0..n_first)?, part(1, n_first..pooled.values.nrows())?];
        let (recipe, pooled, doubts) = recipe.read(pooled)?;
        pooled.check_columns()?;
        Ok(Self { recipe, parts, pooled, doubts })
    }

    /// Both networks. Where the recipe settles differently for them, both get the more cautious
    /// rule, so that no difference comes from a change of rule.
    pub fn networks(self, job: &Job) -> Result<(Vec<Network>, Samples)> {
        let mut networks = vec![self.fit(0, &self.recipe, job)?, self.fit(1, &self.recipe, job)?];
        let caution = |network: &Network| network.recipe.rule.caution();
        while caution(&networks[0]) != caution(&networks[1]) {
            let side = usize::from(caution(&networks[1]) < caution(&networks[0]));
            networks[side] = self.fit(side, &networks[1 - side].recipe, job)?;
        }
        networks[0].doubts.splice(0..0, self.doubts);
        let pooled = networks[0].recipe.rereading(self.pooled)?;
        Ok((networks, pooled))
    }

    /// A column that varies only in the other table has no edges here, as in a permutation.
    fn fit(&self, side: usize, recipe: &Recipe, job: &Job) -> Result<Network> {
        let (samples, mut lost) =
            (recipe.rereading(self.parts[side].clone())?, Replicates::default());
        let (cov, undefined) = match samples.estimate(job) {
            Err(Error::Input(_)) => {
                lost.estimate(&samples, &self.pooled, job).map_err(in_table(side))?
            }
            cov => (cov?, Vec::new()),
        };
        let source = Source { samples: Some(&samples), undefined: &undefined, ..Source::default() };
        let mut network = recipe.fit_source(cov, &source, job)?;
        if !lost.constant.is_empty() {
            network.doubts.push(format!(
                "Within table {}, too little varies in {} to correlate, so such edges are absent \
                 there.",
                ["a", "b"][side],
                samples.names.columns(lost.constant)
            ));
        }
        Ok(network)
    }
}
