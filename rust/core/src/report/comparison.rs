//! The networks of groups of rows, and the tests of whether they differ.

use std::collections::BTreeMap;

use super::Report;
use super::markup::{Table, heading, left_out, paragraph, spoken};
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
    pub p_value: f64,
    pub p_adjusted: f64,
}

pub struct Compared {
    /// Each group's label, sample size and network.
    pub groups: Vec<(String, usize, Precision)>,
    /// The statistic and the p-value of the largest difference in an edge, and of that in strength.
    pub global: [[f64; 2]; 2],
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
        let (mut groups, mut tests) = (Table::new(self.groups.len()), Table::new(2));
        groups.texts("group", |k| &self.groups[k].0);
        groups.numbers("samples", 0, |k| self.groups[k].1 as f64);
        groups.numbers("edges", 0, |k| self.groups[k].2.n_edges() as f64);
        groups.numbers("total strength", 3, |k| strength(&self.groups[k].2));
        tests.texts("test", |k| {
            ["largest difference in an edge", "difference in total strength"][k]
        });
        tests.numbers("statistic", 3, |k| self.global[k][0]);
        tests.p_values("p", LEVEL, |k| self.global[k][1]);
        let text = format!(
            "Each group has its own network, and {} of the rows show how much networks differ by \
             chance. A large p is no evidence that they are equal. The pictures share one layout and \
             one scale.",
            so_many(self.n_permutations, "permutation"),
        );
        paragraph(&text) + &groups.html("Groups") + &tests.html("Tests of the whole network")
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
