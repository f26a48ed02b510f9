//! Comparisons of two groups, and of more.

use super::analysing::{Bridged, Request, indices, selections};
use super::arguments::Caller;
use super::selecting::{Warnings, rows_value};
use crate::Samples;
use crate::analysis::groups::Groups;
use crate::analysis::overall::{Overall, adjust_together};
use crate::analysis::{self, Adjust, Analysis, Comparison, GlobalTest, Study, Test};
use crate::input::joint::Partition;
use crate::input::{Record, Value, record};
use crate::resample::{Replicates, Resamples, Round, Scheme, Workers};
use crate::runtime::{Result, invalid};

fn partition(request: &Request) -> Result<&Partition> {
    request.partition.as_ref().ok_or_else(|| invalid!("a comparison needs groups"))
}

impl Bridged for Comparison {
    /// Its count is in `permutations`, since `n_permutations` is an option of a rule.
    fn read(args: &mut Record, request: &Request) -> Result<Self> {
        Ok(Self {
            n_permutations: match args.take("permutations") {
                Value::Null => Self::default().n_permutations,
                count => count.to("n_permutations")?,
            },
            paired: args.or("paired", false)?,
            adjust: args.choice("adjust")?,
            indices: indices(args, false)?,
            n_first: partition(request)?.bounds[1],
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        let [largest, strength] = found.global.map(global_record);
        let (pairs, edges): (Vec<_>, Vec<_>) = found.edges.into_iter().unzip();
        let (from, to): (Vec<usize>, Vec<usize>) = pairs.into_iter().unzip();
        let (mut node, mut index) = (Vec::new(), Vec::new());
        for (own, tests) in self.indices.iter().zip(&found.nodes) {
            node.extend(0..tests.len());
            index.resize(node.len(), own.as_str().to_string());
        }
        let nodes: Vec<Test> = found.nodes.into_iter().flatten().collect();
        record! {
            max_difference: largest,
            strength_difference: strength,
            strengths: found.strengths.to_vec(),
            edges: record! { from: from, to: to }.with(tests_record(&edges)),
            nodes: record! { node: node, index: index }.with(tests_record(&nodes)),
            adjust: self.adjust.as_str(),
        }
    }
}

impl Bridged for Overall {
    fn read(args: &mut Record, request: &Request) -> Result<Self> {
        let bounds = partition(request)?.bounds.clone();
        Ok(Self { pairwise: Comparison::read(args, request)?, bounds })
    }

    fn write(&self, found: GlobalTest) -> Record {
        record! { overall: global_record(found) }
    }
}

fn global_record(test: GlobalTest) -> Record {
    record! { statistic: test.statistic, p_value: test.p_value, permuted: test.permuted }
}

fn tests_record(tests: &[Test]) -> Record {
    let column = |get: fn(&Test) -> f64| tests.iter().map(get).collect::<Vec<_>>();
    record! {
        a: column(|test| test.values[0]),
        b: column(|test| test.values[1]),
        difference: column(|test| test.values[0] - test.values[1]),
        p_value: column(|test| test.p_value),
        p_adjusted: column(|test| test.p_adjusted),
    }
}

/// Workers whose batches get these fields too.
struct Briefed<'a>(&'a dyn Workers, Record);

impl Workers for Briefed<'_> {
    fn are_several(&self, count: usize) -> Result<bool> {
        self.0.are_several(count)
    }

    fn run(
        &self,
        count: usize,
        brief: Record,
        round: Option<Round>,
        report: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Replicates> {
        self.0.run(count, brief.with(self.1.clone()), round, report)
    }
}

/// Two groups give a comparison. More give the `overall` test, the `comparisons` of each two, and
/// the table `pairs`. Either has the `selections`, and any labels as `groups`.
pub fn study(caller: Caller, args: &mut Record) -> Result<Record> {
    let request = Request::read(caller, args)?;
    let (overall, recipe) = (Overall::read(args, &request)?, request.recipe(args)?);
    let (whole, seed) = (partition(&request)?.clone(), request.seed);
    analysis::check(&recipe)?;
    let kept = (whole.count() > 2).then(|| request.table.clone());
    let groups = Groups::new(request.table, &whole, &recipe)?;
    overall.count(&groups.pooled)?;
    let ((networks, samples), mut warnings) = (groups.networks(caller.job)?, Warnings::default());
    let mut run =
        Run { caller, seed, lists_rows: args.or("lists_rows", true)?, warnings: &mut warnings };
    let (found, networks) = match kept {
        None => {
            let (study, listed) =
                run.study(&overall.pairwise, networks, (&samples, &whole), record! {})?;
            (overall.pairwise.write(study.outcome).with(listed), study.networks)
        }
        Some(table) => {
            let brief = record! { is_overall: true };
            let (study, listed) = run.study(&overall, networks, (&samples, &whole), brief)?;
            let (count, mut each) = (whole.count(), Vec::new());
            let pairs =
                Vec::from_iter((0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])));
            for &pair in &pairs {
                let (table, two) = whole.pair(&table, pair);
                let samples = Samples::of(table, &study.networks[0].recipe.estimation)?;
                let own = Comparison { n_first: two.bounds[1], ..overall.pairwise.clone() };
                let networks = pair.map(|k| study.networks[k].clone()).into();
                let brief = record! { pair: pair.to_vec() };
                let (study, listed) = run.study(&own, networks, (&samples, &two), brief)?;
                each.push((study.outcome, listed));
            }
            let (given, needed) = (overall.pairwise.n_permutations, 20 * pairs.len() - 1);
            let is_hopeless = given < needed && overall.pairwise.adjust != Adjust::Fdr;
            let doubt = format!(
                "With {given} permutations, no test that is adjusted over {} pairs of groups can \
                 reach 0.05: that takes {needed}.",
                pairs.len()
            );
            warnings.add(is_hopeless.then_some(doubt), Default::default());
            let found = several(&overall.pairwise, &pairs, each, samples.size());
            (overall.write(study.outcome).with(listed).with(found), study.networks)
        }
    };
    let selections = selections(networks, &request.options, caller, &mut warnings)?;
    Ok(found.with(record! { selections: selections, groups: whole.labels.0 }).with(warnings.into()))
}

struct Run<'a, 'c, 'm> {
    caller: Caller<'c, 'm>,
    seed: u64,
    lists_rows: bool,
    warnings: &'a mut Warnings,
}

impl Run<'_, '_, '_> {
    /// With the `statuses`, and the `resamples` among the rows as they were given.
    fn study<A: Analysis>(
        &mut self,
        analysis: &A,
        networks: Vec<crate::select::Network>,
        (of, partition): (&Samples, &Partition),
        brief: Record,
    ) -> Result<(Study<A::Outcome>, Record)> {
        let (Self { caller, seed, .. }, workers) = (&*self, Briefed(self.caller.workers, brief));
        let mut study =
            analysis::study(analysis, networks, of, (*seed, Some(&workers)), caller.job)?;
        let resamples = Resamples { of, scheme: analysis, seed: *seed };
        let mut rows = if self.lists_rows { resamples.rows()? } else { Vec::new() };
        rows.iter_mut().flatten().for_each(|row| *row = partition.origins[*row]);
        let statuses = std::mem::take(&mut study.statuses);
        let listed = record! { statuses: statuses, resamples: rows_value(rows, caller.base) };
        self.warnings.add(study.doubt.take(), [study.warning.take(), None, None]);
        Ok((study, listed))
    }
}

fn several(
    comparison: &Comparison,
    pairs: &[[usize; 2]],
    mut each: Vec<(analysis::Differences, Record)>,
    p: usize,
) -> Record {
    let mut outcomes = Vec::from_iter(each.iter_mut().map(|pair| &mut pair.0));
    let [largest, strength] = adjust_together(&mut outcomes, comparison.adjust, p);
    let column = |kind: usize, get: fn(&GlobalTest) -> f64| {
        Vec::from_iter(outcomes.iter().map(|pair| get(&pair.global[kind])))
    };
    let table = record! {
        first: Vec::from_iter(pairs.iter().map(|pair| pair[0])),
        second: Vec::from_iter(pairs.iter().map(|pair| pair[1])),
        max_difference: column(0, |test| test.statistic),
        p_value: column(0, |test| test.p_value),
        p_adjusted: largest,
        strength_difference: column(1, |test| test.statistic),
        strength_p_value: column(1, |test| test.p_value),
        strength_p_adjusted: strength,
    };
    let written = |(outcome, listed)| Value::from(comparison.write(outcome).with(listed));
    record! { pairs: table, comparisons: Vec::from_iter(each.into_iter().map(written)) }
}
