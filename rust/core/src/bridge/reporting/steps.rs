//! The steps of a report, each of which asks for its result until it has it.

use super::results::{by_pair, compared};
use crate::analysis::communities::Detection;
use crate::analysis::{Bootstrap, Coefficients, Stability};
use crate::bridge::describing;
use crate::input::{Groups, Record, Value, record};
use crate::report::{Compared, Evidence, Fit, Part, Reading, Resampling, Stable, plan};
use crate::runtime::{Error, Result};
use crate::select::EdgeTests;
use crate::{Missing, Precision};

/// The page is not ready.
pub enum Stop {
    Next(Record),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A part that may be left out, once its step is done.
type Step<T> = Result<Part<T>, Stop>;

/// The value of a part, or else a return that leaves this one out for the same reason.
macro_rules! or_omit {
    ($part:expr) => {
        match $part {
            Ok(value) => value,
            Err(why) => return Ok(Err(why)),
        }
    };
}

pub struct Steps<'a> {
    pub done: Record,
    /// Those of the network, and what the steps have added to them.
    pub warnings: Vec<String>,
    /// A sentence on each analysis that ended in an error.
    pub failures: Vec<String>,
    pub x: &'a Precision,
    pub fit: &'a Fit,
    pub base: usize,
}

impl Steps<'_> {
    /// What the step of this `name` found.
    fn run(&mut self, name: &str, operation: &str, arguments: Record) -> Step<Record> {
        let Some(mut done) = self.done.optional::<Record>(name)? else {
            return Err(Stop::Next(
                record! { step: name, operation: operation, arguments: arguments },
            ));
        };
        for warning in done.or("warnings", Vec::<String>::new())? {
            // Each step fits the network again, and so repeats what that had to say.
            let known =
                |sentence: &&str| self.warnings.iter().any(|old| old.contains(sentence.trim()));
            let new = String::from_iter(warning.split_inclusive(". ").filter(|part| !known(part)));
            self.warnings
                .extend((!new.is_empty()).then(|| format!("In the {name}: {}", new.trim())));
        }
        let Some(error) = done.optional::<String>("error")? else {
            return Ok(Ok(done.required("found")?));
        };
        if operation == "study" {
            self.failures.push(format!(
                "The report leaves out the {name}: {}.",
                error.trim_end_matches('.')
            ));
        }
        Ok(Err(error))
    }

    fn resample(&mut self, name: &str, operation: &str, scheme: Record) -> Step<Record> {
        self.run(name, operation, scheme.with(record! { seed: self.fit.seed, lists_rows: false }))
    }

    pub fn reading(&mut self) -> Result<Option<Reading>, Stop> {
        if self.fit.is_of_matrix || plan::is_tall(self.fit.n_samples, self.x.size()) {
            return Ok(None);
        }
        // Either keeps the rows from being summed.
        let whole = record! { scheme: "table", is_pooled: true };
        let Ok(mut found) = self.run("table", "report_table", whole)? else { return Ok(None) };
        Ok(Some(Reading {
            n_rows: found.required("n_rows")?,
            n_used: found.required("n_used")?,
            n_complete: found.required("n_complete")?,
            n_gaps: found.required("n_gaps")?,
            covariates: found.or("covariates", Vec::new())?,
        }))
    }

    pub fn communities(&mut self) -> Step<(Detection, Groups)> {
        if self.x.n_edges() == 0 {
            return Ok(Err("the network has no edge".into()));
        }
        let method = plan::detection(self.x);
        let arguments = record! { method: method.as_str(), seed: self.fit.seed };
        let mut found = or_omit!(self.run("communities", "communities", arguments)?);
        let numbers = found.required::<Vec<f64>>("community")?.into_iter();
        let of = Vec::from_iter(numbers.map(|k| (k >= 1.0).then(|| k as usize - 1)));
        let count = of.iter().flatten().max().map_or(0, |last| last + 1);
        Ok(Ok((method, Groups { titles: (1..=count).map(|k| k.to_string()).collect(), of })))
    }

    pub fn evidence(&mut self, reading: Option<&Reading>) -> Step<Evidence> {
        or_omit!(plan::tests(self.x.size()));
        let mut recipe = self.fit.recipe.clone();
        let mut own = recipe.part(["kind", "missing", "max_levels", "pseudocount", "n_samples"]);
        if recipe.peek("select") == "fdr".into() {
            own = own.with(recipe.part(["alpha", "adjust"]));
        }
        let rule = EdgeTests::read(&mut own.clone())?;
        let is_pairwise = self.fit.estimation.missing == Missing::Pairwise;
        let drops_rows = is_pairwise && reading.is_none_or(|reading| reading.n_gaps > 0);
        let own =
            record! { select: "fdr", missing: is_pairwise.then_some("complete") }.or_else(own);
        let mut found = or_omit!(self.run("tests of edges", "edge_tests", own)?);
        let pairs = by_pair(found.required("edges")?, ["weight", "p_adjusted"])?;
        let (is_on_scores, is_exact) =
            (found.required("is_on_scores")?, found.required("is_exact")?);
        Ok(Ok(Evidence { pairs, rule, drops_rows, is_on_scores, is_exact }))
    }

    /// The number of resamples for each analysis.
    pub fn count(&mut self, given: Option<usize>) -> Step<usize> {
        match given {
            _ if self.fit.is_of_matrix => {
                return Ok(Err("a matrix has no rows to resample".into()));
            }
            Some(0) => return Ok(Err("no resamples were asked for".into())),
            Some(count) => return Ok(Ok(count)),
            None => {}
        }
        let count = or_omit!(plan::resamples(self.fit.n_samples, self.x.size()));
        Ok(self.trial("trial", count, 1)?.map(|()| count))
    }

    /// Whether so many resamples, of so many `fits` each, would be done in time.
    fn trial(&mut self, name: &str, count: usize, fits: usize) -> Step<()> {
        let seconds = plan::MOST_SECONDS / (count * fits) as f64;
        let found =
            self.resample(name, "trial", record! { scheme: "bootstrap", seconds: seconds })?;
        // If it cannot even be tried, each analysis will say why.
        let is_slow = found.is_ok_and(|found| found.peek("is_slow") == true.into());
        Ok(if is_slow { Err(plan::too_slow(count)) } else { Ok(()) })
    }

    pub fn bootstrap(&mut self, count: Part<usize>) -> Step<Resampling> {
        let n_resamples = or_omit!(count);
        let scheme = record! { scheme: "bootstrap", n_resamples: n_resamples };
        let mut found = or_omit!(self.resample("bootstrap", "study", scheme)?);
        let edges = by_pair(found.required("edges")?, ["lower", "upper", "frequency"])?;
        let resampled = describing::resampled(&mut found, self.x.size())?;
        let confidence = Bootstrap::default().confidence;
        self.warnings.extend(resampled.doubt(confidence));
        Ok(Ok(Resampling { edges, resampled, n_resamples, confidence }))
    }

    pub fn stability(&mut self, count: Part<usize>, groups: Option<&Groups>) -> Step<Stable> {
        let (n_resamples, indices) =
            (or_omit!(count), plan::stable_indices(self.x.size(), groups.is_some()));
        let groups = groups.map(|Groups { titles, of }| {
            let mut members = vec![Vec::new(); titles.len()];
            for (node, group) in of.iter().enumerate() {
                group.iter().for_each(|&group| members[group].push(node + self.base));
            }
            let members = Vec::from_iter(members.into_iter().map(Value::from));
            record! { titles: titles.clone(), members: members }
        });
        let names = Vec::from_iter(indices.iter().map(|index| index.as_str()));
        let scheme = record! {
            scheme: "stability",
            n_resamples: n_resamples,
            indices: names,
            groups: groups,
        };
        let mut found = or_omit!(self.resample("stability analysis", "study", scheme)?);
        let mut coefficients: Record = found.required("coefficients")?;
        let mut correlations: Record = found.required("correlations")?;
        let names = || indices.iter().map(|index| index.as_str());
        let found = Coefficients {
            coefficients: names().map(|name| coefficients.required(name)).collect::<Result<_>>()?,
            correlations: names().map(|name| correlations.required(name)).collect::<Result<_>>()?,
            dropped: found.required("dropped")?,
        };
        Ok(Ok(Stable {
            options: Stability { n_resamples, indices, ..Stability::default() },
            found,
        }))
    }

    /// The number of groups of rows. An error in them is the user's to mend.
    pub fn groups(&mut self) -> Result<usize, Stop> {
        let found = self.resample("groups", "report_groups", record! { scheme: "comparison" })?;
        Ok(found.map_err(Error::Input)?.required("count")?)
    }

    /// Unless the `count` `is_given`, more groups get fewer permutations, and a trial of their own.
    pub fn comparison(
        &mut self,
        n_groups: usize,
        count: Part<usize>,
        is_given: bool,
    ) -> Step<Compared> {
        let mut count = or_omit!(count);
        if !is_given {
            count = or_omit!(plan::permutations(count, n_groups));
            or_omit!(self.trial("trial of the comparison", count, plan::fits(n_groups))?);
        }
        let scheme = record! { scheme: "comparison", permutations: count };
        let found = or_omit!(self.resample("comparison", "study", scheme)?);
        Ok(Ok(compared(found, count)?))
    }
}
