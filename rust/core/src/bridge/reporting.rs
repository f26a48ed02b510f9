//! The operation that leads a front end through a report.
//!
//! Called with a selection and the steps that are `done`, it answers with the next `step`, or at last
//! with the `html`. A step is an `operation` with some `arguments`, to which the front end adds the
//! table and the selection. It keeps what was `found` or the `error`, and any `warnings`, under the
//! step's name. So the front end has its own workers, progress bars and igraph, and decides nothing.

use std::collections::HashMap;

use super::arguments::Caller;
use super::options::Options;
use super::variables::Variables;
use super::{arguments, describing, stored};
use crate::analysis::communities::Detection;
use crate::analysis::{Bootstrap, Coefficients, Index, Stability};
use crate::input::{Groups, Record, Value, record};
use crate::report::{
    Compared, Evidence, Fit, Part, Reading, Report, Resampling, Stable, Tested, bridged, plan,
};
use crate::runtime::{Error, Result, invalid};
use crate::select::EdgeTests;
use crate::{Estimation, Missing, Precision, Samples};

/// The page is not ready.
enum Stop {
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

/// With the page come `notes` on what it leaves out, and a `doubt` if an analysis failed.
pub fn report(caller: Caller, args: &mut Record) -> Result<Record> {
    match gather(caller, args) {
        Ok((report, failures)) => {
            let html = caller.job.quietly(|| report.html(caller.job))?;
            let note =
                |(part, why): (&str, &str)| format!("the report leaves out {part}, because {why}");
            Ok(record! {
                html: html,
                notes: Vec::from_iter(report.omissions().into_iter().map(note)),
                doubt: (!failures.is_empty()).then(|| failures.join(" ")),
            })
        }
        Err(Stop::Next(step)) => Ok(step),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// The counts that make a [`Reading`].
pub fn table(caller: Caller, args: &mut Record) -> Result<Record> {
    let options = Options::take(args)?.0;
    let table = caller.table(args, &options)?;
    let gaps = table.values.rows().into_iter().map(|row| row.iter().filter(|x| x.is_nan()).count());
    let gaps = Vec::from_iter(gaps);
    Ok(record! {
        n_rows: gaps.len(),
        n_complete: gaps.iter().filter(|&&count| count == 0).count(),
        n_gaps: gaps.iter().sum::<usize>(),
        covariates: Vec::from_iter(table.covariates.iter().map(|column| column.0.clone())),
        n_used: Samples::of(table, &Estimation::read(&options)?)?.count(),
    })
}

fn gather(caller: Caller, args: &mut Record) -> Result<(Report, Vec<String>), Stop> {
    let solution = stored::solutions(args.required("points")?)?.remove(0);
    let x = solution.precision.ok_or_else(|| invalid!("the fit has no network"))?;
    let variables = Variables::new(arguments::names(args, caller.base)?, x.size())?;
    let groups = variables.groups(args.optional("groups")?)?;
    let recipe: Record = args.required("recipe")?;
    let fit = Fit {
        estimation: Estimation::read(&recipe)?,
        is_of_matrix: recipe.has("from_matrix"),
        n_samples: args.required("n_samples")?,
        n_rhos: args.required("n_rhos")?,
        rho: args.required("rho")?,
        penalize_diagonal: args.required("penalize_diagonal")?,
        gap: solution.gap,
        status: solution.status,
        seed: args.required("seed")?,
        platform: args.required("platform")?,
        call: args.required("call")?,
        recipe,
    };
    let (given, by) = (args.optional("n_resamples")?, args.optional::<Vec<String>>("by")?);
    let (done, warnings) = (args.or("done", Record::default())?, args.or("warnings", Vec::new())?);
    let mut steps =
        Steps { done, warnings, failures: Vec::new(), x: &x, fit: &fit, base: caller.base };

    let reading = steps.reading()?;
    let communities = steps.communities()?;
    let evidence = steps.evidence(reading.as_ref())?;
    let count = steps.count(given)?;
    let bootstrap = steps.bootstrap(count.clone())?;
    let stability =
        steps.stability(count.clone(), bridged(&groups, &communities).map(|own| own.1))?;
    let comparison = by.map(|labels| steps.comparison(count, labels)).transpose()?;
    let Steps { warnings, failures, .. } = steps;
    let report = Report {
        title: args.or("title", "A network study".into())?,
        notes: args.or("notes", Vec::new())?,
        labels: variables.labels,
        x,
        fit,
        groups,
        reading,
        communities,
        evidence,
        bootstrap,
        stability,
        comparison,
        warnings,
    };
    Ok((report, failures))
}

struct Steps<'a> {
    done: Record,
    /// Those of the network, and what the steps have added to them.
    warnings: Vec<String>,
    /// A sentence on each analysis that ended in an error.
    failures: Vec<String>,
    x: &'a Precision,
    fit: &'a Fit,
    base: usize,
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
        if ["study", "comparison"].contains(&operation) {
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

    fn reading(&mut self) -> Result<Option<Reading>, Stop> {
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

    fn communities(&mut self) -> Step<(Detection, Groups)> {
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

    fn evidence(&mut self, reading: Option<&Reading>) -> Step<Evidence> {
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
    fn count(&mut self, given: Option<usize>) -> Step<usize> {
        match given {
            _ if self.fit.is_of_matrix => {
                return Ok(Err("a matrix has no rows to resample".into()));
            }
            Some(0) => return Ok(Err("no resamples were asked for".into())),
            Some(count) => return Ok(Ok(count)),
            None => {}
        }
        let count = or_omit!(plan::resamples(self.fit.n_samples, self.x.size()));
        let trial = record! { scheme: "bootstrap", seconds: plan::MOST_SECONDS / count as f64 };
        // If it cannot even be tried, each analysis will say why.
        let found = self.resample("trial", "trial", trial)?;
        let is_slow = found.is_ok_and(|found| found.peek("is_slow") == true.into());
        Ok(if is_slow { Err(plan::too_slow(count)) } else { Ok(count) })
    }

    fn bootstrap(&mut self, count: Part<usize>) -> Step<Resampling> {
        let n_resamples = or_omit!(count);
        let scheme = record! { scheme: "bootstrap", n_resamples: n_resamples };
        let mut found = or_omit!(self.resample("bootstrap", "study", scheme)?);
        let edges = by_pair(found.required("edges")?, ["lower", "upper", "frequency"])?;
        let resampled = describing::resampled(&mut found, self.x.size())?;
        let confidence = Bootstrap::default().confidence;
        self.warnings.extend(resampled.doubt(confidence));
        Ok(Ok(Resampling { edges, resampled, n_resamples, confidence }))
    }

    fn stability(&mut self, count: Part<usize>, groups: Option<&Groups>) -> Step<Stable> {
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
        let names = Vec::from_iter(indices.iter().map(|index| index.as_str().to_string()));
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

    fn comparison(&mut self, count: Part<usize>, labels: Vec<String>) -> Step<Compared> {
        let n_permutations = or_omit!(count);
        let scheme = record! { scheme: "comparison", permutations: n_permutations };
        let mut found = or_omit!(self.resample("comparison", "comparison", scheme)?);
        let group = |(label, selection): (String, Value)| {
            let mut selection: Record = selection.to("each selection")?;
            let points = selection.required::<Record>("chosen")?.required("points")?;
            let x = stored::solutions(points)?.remove(0).precision;
            let mut problem: Record = selection.required::<Record>("fit")?.required("problem")?;
            let x = x.ok_or_else(|| invalid!("group {label} has no network"))?;
            Ok((label, problem.required("n_samples")?, x))
        };
        let selections = found.required::<Vec<Value>>("selections")?;
        let groups = labels.into_iter().zip(selections).map(group).collect::<Result<_>>()?;
        let mut global = |name: &str| -> Result<[f64; 2]> {
            let mut test: Record = found.required(name)?;
            Ok([test.required("statistic")?, test.required("p_value")?])
        };
        let global = [global("max_difference")?, global("strength_difference")?];
        let (mut edges, mut nodes): (Record, Record) =
            (found.required("edges")?, found.required("nodes")?);
        let indices = nodes.required::<Vec<String>>("index")?;
        let indices = indices.iter().map(|name| name.parse()).collect::<Result<Vec<Index>>>()?;
        let places = nodes.required::<Vec<usize>>("node")?.into_iter().zip(indices).collect();
        let (edges, nodes) = (tested(pairs(&mut edges)?, edges)?, tested(places, nodes)?);
        Ok(Ok(Compared { groups, global, edges, nodes, n_permutations }))
    }
}

fn pairs(table: &mut Record) -> Result<Vec<(usize, usize)>> {
    let (from, to): (Vec<usize>, Vec<usize>) = (table.required("from")?, table.required("to")?);
    Ok(from.into_iter().zip(to).collect())
}

/// Some columns of a table of pairs.
fn by_pair<const N: usize>(
    mut table: Record,
    names: [&str; N],
) -> Result<HashMap<(usize, usize), [f64; N]>> {
    let columns =
        names.iter().map(|name| table.required(name)).collect::<Result<Vec<Vec<f64>>>>()?;
    let row = |k: usize| std::array::from_fn(|column| columns[column][k]);
    Ok(pairs(&mut table)?.into_iter().zip((0..).map(row)).collect())
}

fn tested<Subject>(subjects: Vec<Subject>, mut table: Record) -> Result<Vec<Tested<Subject>>> {
    let [plain, adjusted] = ["p_value", "p_adjusted"].map(|name| table.required::<Vec<f64>>(name));
    let rows = subjects.into_iter().zip(plain?.into_iter().zip(adjusted?));
    Ok(rows
        .map(|(subject, (p_value, p_adjusted))| Tested { subject, p_value, p_adjusted })
        .collect())
}
