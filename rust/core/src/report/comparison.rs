//! The networks of groups of rows, and the tests of whether they differ.

use std::collections::BTreeMap;

use super::Report;
use super::markup::{Table, decimal, heading, left_out, paragraph, spoken};
use crate::analysis::{Index, centralities};
use crate::draw::Point;
use crate::draw::page::{counted, so_many};
use crate::output::Precision;
use crate::runtime::{Job, Result};

const LEVEL: f64 = 0.05;
const MOST_ROWS: usize = 200;
/// Each takes the height of a screen.
const MOST_DRAWN: usize = 8;

pub struct Tested<Subject> {
    pub subject: Subject,
    /// Places among the groups.
    pub between: [usize; 2],
    pub p_value: f64,
    pub p_adjusted: f64,
}

/// A difference between two whole networks.
pub enum Whole {
    LargestEdge,
    Strength,
}

#[derive(Default)]
pub struct Compared {
    /// Each group's label, sample size and network.
    pub groups: Vec<(String, usize, Precision)>,
    /// For more than two, the statistic and the p-value of the largest difference in any edge.
    pub overall: Option<[f64; 2]>,
    /// Each with its statistic.
    pub global: Vec<Tested<(Whole, f64)>>,
    pub edges: Vec<Tested<(usize, usize)>>,
    pub nodes: Vec<Tested<(usize, Index)>>,
    pub n_permutations: usize,
}

impl Report {
    pub(super) fn comparison(&self, positions: &[Point], job: &Job) -> Result<Option<String>> {
        let found = match &self.comparison {
            Some(Ok(found)) => found,
            Some(Err(why)) => return Ok(Some(left_out("the comparison of the groups", why))),
            None => return Ok(None),
        };
        let mut html = found.overview();
        let networks = found.groups.iter().map(|group| group.2.partial_correlations().collect());
        let networks: Vec<Vec<_>> = networks.collect();
        let weights = networks.iter().map(|all| all.iter().map(|e| ((e.0, e.1), e.2)).collect());
        html += &found.tests("edge", &found.edges, weights.collect(), |&pair| self.edge_name(pair));

        let values = |x: &Precision| -> Result<BTreeMap<_, _>> {
            let each = Index::SUMS.into_iter().zip(centralities(x, &Index::SUMS, job)?);
            let keyed = |(index, all): (Index, Vec<f64>)| (0..).map(move |i| (i, index)).zip(all);
            Ok(each.flat_map(keyed).collect())
        };
        let values = found.groups.iter().map(|group| values(&group.2)).collect::<Result<_>>()?;
        let name = |&(i, index): &(usize, Index)| format!("{}: {}", self.labels[i], spoken(index));
        html += &found.tests("centrality", &found.nodes, values, name);

        let widest = networks.iter().flatten().fold(f64::MIN_POSITIVE, |w, e| w.max(e.2.abs()));
        for ((label, ..), edges) in found.groups.iter().zip(&networks).take(MOST_DRAWN) {
            html += &heading(&format!("The network of group {label}"));
            html += &self.viewer(edges, positions, &[], Some(widest));
        }
        if found.groups.len() > MOST_DRAWN {
            html += &paragraph(&format!("Only the first {MOST_DRAWN} groups are drawn."));
        }
        Ok(Some(html))
    }
}

impl Compared {
    fn overview(&self) -> String {
        let strength = |x: &Precision| x.partial_correlations().map(|edge| edge.2.abs()).sum();
        let mut groups = Table::new(self.groups.len());
        groups.texts("group", |k| &self.groups[k].0);
        groups.numbers("samples", 0, |k| self.groups[k].1 as f64);
        groups.numbers("edges", 0, |k| self.groups[k].2.n_edges() as f64);
        groups.numbers("total strength", 3, |k| strength(&self.groups[k].2));
        let (global, mut tests) = (&self.global, Table::new(self.global.len()));
        tests.texts("test", |k| match global[k].subject.0 {
            Whole::LargestEdge => "largest difference in an edge",
            Whole::Strength => "difference in total strength",
        });
        self.add_pairs(&mut tests, |k| global[k].between);
        tests.numbers("statistic", 3, |k| global[k].subject.1);
        tests
            .p_values("p", if self.overall.is_some() { 0.0 } else { LEVEL }, |k| global[k].p_value);
        let overall = self.overall.map(|[statistic, p_value]| {
            tests.p_values("adjusted p", LEVEL, |k| global[k].p_adjusted);
            let needed = (global.len() / 2) as f64 / LEVEL;
            let floor =
                format!(" None can reach {LEVEL} with fewer than {needed:.0} permutations.");
            paragraph(&format!(
                "Between any two groups, the largest difference in an edge is {}, with p = {}. The \
                 tests below are adjusted over all pairs of groups.{}",
                decimal(statistic, 3),
                decimal(p_value, 3),
                if ((self.n_permutations + 1) as f64) < needed { &floor } else { "" },
            ))
        });
        let text = format!(
            "Each group has its own network, and {} of the rows show how much networks differ by \
             chance. A smaller group gets fewer edges for that reason alone, and a large p is no \
             evidence that two are equal. The pictures share one layout and one scale.",
            so_many(self.n_permutations, "permutation"),
        );
        let (groups, tests) = (groups.html("Groups"), tests.html("Tests of the whole network"));
        [paragraph(&text), groups, overall.unwrap_or_default(), tests].concat()
    }

    /// A column that says which two groups, if there are more.
    fn add_pairs(&self, table: &mut Table, between: impl Fn(usize) -> [usize; 2]) {
        if self.groups.len() > 2 {
            table.texts("between", |k| between(k).map(|g| self.groups[g].0.as_str()).join(" and "));
        }
    }

    /// The tests from the least p-value, with the subject's `values` in each group.
    fn tests<Subject: Ord>(
        &self,
        noun: &str,
        tests: &[Tested<Subject>],
        values: Vec<BTreeMap<Subject, f64>>,
        name: impl Fn(&Subject) -> String,
    ) -> String {
        let mut rows = Vec::from_iter(tests);
        rows.sort_by(|a, b| {
            a.p_adjusted.total_cmp(&b.p_adjusted).then(a.p_value.total_cmp(&b.p_value))
        });
        let mut table = Table::new(rows.len().min(MOST_ROWS));
        table.texts(noun, |k| name(&rows[k].subject));
        self.add_pairs(&mut table, |k| rows[k].between);
        for ((label, ..), own) in self.groups.iter().zip(&values) {
            let value = |k: usize| own.get(&rows[k].subject).copied().unwrap_or_default();
            table.numbers(&format!("group {label}"), 3, value);
        }
        table.p_values("p", 0.0, |k| rows[k].p_value);
        table.p_values("adjusted p", LEVEL, |k| rows[k].p_adjusted);
        let passed = counted(rows.iter().filter(|test| test.p_adjusted <= LEVEL).count());
        let mut text =
            format!("With an adjusted p ≤ {LEVEL}: {passed} of {}.", counted(rows.len()));
        if rows.len() > MOST_ROWS {
            text += &format!(" These are the {MOST_ROWS} with the least.");
        }
        let title = format!("Differences by {noun}");
        heading(&title) + &paragraph(&text) + &table.html(&title)
    }
}
