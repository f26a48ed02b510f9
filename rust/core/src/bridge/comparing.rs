//! Comparisons of two groups, and of more.

use super::analysing::{Bridged, Request, Studies, indices};
use super::arguments::Caller;
use crate::Samples;
use crate::analysis::groups::Groups;
use crate::analysis::overall::{Overall, adjust_together};
use crate::analysis::{self, Adjust, Comparison, GlobalTest, Test};
use crate::input::{Record, Value, columns, record};
use crate::resample::Scheme;
use crate::runtime::Result;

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
            n_first: request.partition()?.bounds[1],
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        let [largest, strength] = found.global.map(global_record);
        let (pairs, edges): (Vec<_>, Vec<_>) = found.edges.into_iter().unzip();
        let each = self.indices.iter().zip(&found.nodes);
        let places =
            Vec::from_iter(each.flat_map(|(&index, all)| (0..all.len()).map(move |i| (i, index))));
        let nodes: Vec<Test> = found.nodes.into_iter().flatten().collect();
        record! {
            max_difference: largest,
            strength_difference: strength,
            strengths: found.strengths.to_vec(),
            edges: columns!(pairs, |pair| { from: pair.0, to: pair.1 }).with(tests_record(&edges)),
            nodes: columns!(places, |at| { node: at.0, index: at.1.as_str() }).with(tests_record(&nodes)),
            adjust: self.adjust.as_str(),
        }
    }
}

impl Bridged for Overall {
    fn read(args: &mut Record, request: &Request) -> Result<Self> {
        let bounds = request.partition()?.bounds.clone();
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
    columns!(tests, |test| {
        a: test.values[0],
        b: test.values[1],
        difference: test.values[0] - test.values[1],
        p_value: test.p_value,
        p_adjusted: test.p_adjusted,
    })
}

/// Two groups give a comparison. More give the `overall` test, the `comparisons` of each two, and
/// the table `pairs`. Either has the `selections`, and any labels as `groups`.
pub fn study(caller: Caller, args: &mut Record) -> Result<Record> {
    let request = Request::read(caller, args)?;
    let (overall, whole) = (Overall::read(args, &request)?, request.partition()?.clone());
    let mut studies = Studies::new(caller, &request, args)?;
    let kept = (whole.count() > 2).then(|| request.table.clone());
    let groups = Groups::new(request.table, &whole, &request.recipe)?;
    overall.count(&groups.pooled)?;
    let (networks, samples) = groups.networks(caller.job)?;
    let all = (&samples, Some(&whole));
    let (found, networks) = match kept {
        None => {
            let (study, listed) = studies.run(&overall.pairwise, networks, all, record! {})?;
            (overall.pairwise.write(study.outcome).with(listed), study.networks)
        }
        Some(table) => {
            let (study, listed) =
                studies.run(&overall, networks, all, record! { is_overall: true })?;
            let (count, mut each) = (whole.count(), Vec::new());
            let pairs =
                Vec::from_iter((0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])));
            for &pair in &pairs {
                let (table, two) = whole.pair(&table, pair);
                let samples = Samples::of(table, &study.networks[0].recipe.estimation)?;
                let own = Comparison { n_first: two.bounds[1], ..overall.pairwise.clone() };
                let networks = pair.map(|k| study.networks[k].clone()).into();
                let brief = record! { pair: pair.to_vec() };
                let (study, listed) = studies.run(&own, networks, (&samples, Some(&two)), brief)?;
                each.push((study.outcome, listed));
            }
            let (given, needed) = (overall.pairwise.n_permutations, 20 * pairs.len() - 1);
            let is_hopeless = given < needed && overall.pairwise.adjust != Adjust::Fdr;
            let doubt = format!(
                "With {given} permutations, no test that is adjusted over {} pairs of groups can \
                 reach 0.05: that takes {needed}.",
                pairs.len()
            );
            studies.warnings.add(is_hopeless.then_some(doubt), Default::default());
            let found = several(&overall.pairwise, &pairs, each, samples.size());
            (overall.write(study.outcome).with(listed).with(found), study.networks)
        }
    };
    studies.close(found.with(record! { groups: whole.labels.0 }), networks, &request.options)
}

fn several(
    comparison: &Comparison,
    pairs: &[[usize; 2]],
    mut each: Vec<(analysis::Differences, Record)>,
    p: usize,
) -> Record {
    let mut outcomes = Vec::from_iter(each.iter_mut().map(|pair| &mut pair.0));
    let [largest, strength] = adjust_together(&mut outcomes, comparison.adjust, p);
    let table = columns!(Vec::from_iter(0..pairs.len()), |&k| {
        first: pairs[k][0],
        second: pairs[k][1],
        max_difference: outcomes[k].global[0].statistic,
        p_value: outcomes[k].global[0].p_value,
        p_adjusted: largest[k],
        strength_difference: outcomes[k].global[1].statistic,
        strength_p_value: outcomes[k].global[1].p_value,
        strength_p_adjusted: strength[k],
    });
    let written = |(outcome, listed)| comparison.write(outcome).with(listed);
    record! { pairs: table, comparisons: Vec::from_iter(each.into_iter().map(written)) }
}
