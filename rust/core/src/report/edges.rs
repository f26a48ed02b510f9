//! The edges with their intervals and tests, and which of them differ.

use std::collections::HashMap;

use super::Report;
use super::charts::{MOST_IN_SQUARE, square};
use super::markup::{Table, heading, left_out, paragraph, percent};
use crate::Kind;
use crate::analysis::differences::Resampled;
use crate::draw::Edge;
use crate::draw::page::{counted, escaped, so_many};
use crate::runtime::{Advice, Job, Result};
use crate::select::EdgeTests;

const MOST_ROWS: usize = 500;
const STRONGEST: usize = 20;

pub struct Resampling {
    /// For each pair, the ends of its interval, and the share of resamples in which it is an edge.
    pub edges: HashMap<(usize, usize), [f64; 3]>,
    pub resampled: Resampled,
    pub n_resamples: usize,
    pub confidence: f64,
}

pub struct Evidence {
    /// For each pair, its estimate without a penalty, and its adjusted p-value.
    pub pairs: HashMap<(usize, usize), [f64; 2]>,
    pub rule: EdgeTests,
    /// Whether they leave out rows that the network uses.
    pub drops_rows: bool,
    /// Whether they are Student's, and whether they are of normal scores.
    pub is_exact: bool,
    pub is_on_scores: bool,
}

impl Evidence {
    /// What was tested, if that is not the table as it is.
    pub(super) fn basis(&self) -> &'static str {
        match (self.is_on_scores, self.drops_rows) {
            (false, false) => "",
            (false, true) => " on the complete rows",
            (true, false) => " on normal scores",
            (true, true) => " on the normal scores of the complete rows",
        }
    }
}

impl Resampling {
    /// How to read a square of so many of the `total`.
    pub(super) fn key(&self, shown: usize, total: usize) -> String {
        let part = format!(" These are the {shown} strongest of {}.", counted(total));
        paragraph(&format!(
            "A pair is black if the {} bootstrap interval of its difference excludes 0. Nothing is \
             adjusted for the number of pairs.{}",
            percent(self.confidence),
            if shown < total { &part } else { "" },
        ))
    }
}

impl Report {
    pub(super) fn edges(&self, job: &Job) -> Result<String> {
        let mut edges = Vec::from_iter(self.x.partial_correlations());
        edges.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        let mut html = paragraph(&self.edge_summary(&edges));
        if !edges.is_empty() {
            html += &self.edge_table(&edges[..edges.len().min(MOST_ROWS)]);
        }
        html += &match &self.evidence {
            Ok(evidence) => self.outliers(evidence, &edges).unwrap_or_default(),
            Err(why) => left_out("the tests of edges", why),
        };
        match &self.bootstrap {
            Err(why) => html += &left_out("the bootstrap's intervals and differences", why),
            Ok(bootstrap) if edges.len() >= 2 => {
                let pairs = Vec::from_iter(edges.iter().take(MOST_IN_SQUARE).map(|e| (e.0, e.1)));
                html += &(heading("Which edges differ") + &bootstrap.key(pairs.len(), edges.len()));
                let found =
                    bootstrap.resampled.of_edges(&self.x, pairs, bootstrap.confidence, job)?;
                html += &square("Differences between edges", &found, |&pair| self.edge_name(pair));
            }
            Ok(_) => {}
        }
        Ok(html)
    }

    /// A note on strong edges that vanish in normal scores.
    fn outliers(&self, evidence: &Evidence, edges: &[Edge]) -> Option<String> {
        let strongest = &edges[..edges.len().min(STRONGEST)];
        let vanishes = |&&(i, j, weight): &&Edge| {
            let test = evidence.pairs.get(&(i, j));
            test.is_some_and(|&[own, p]| p > evidence.rule.alpha && own.abs() < 0.5 * weight.abs())
        };
        let (count, scores) = (strongest.iter().filter(vanishes).count(), Kind::Nonparanormal);
        let differs = evidence.is_on_scores && self.fit.estimation.kind != Some(scores);
        let advice = Advice::new(format!(
            "In normal scores, {count} of the {} strongest edges lose over half their weight and fail \
             their test, so a few extreme rows may have made them",
            strongest.len()
        ));
        let advice = advice.by_setting("compare the network of {}", "kind", scores.as_str());
        (differs && count > 0)
            .then(|| format!("<p class=\"alert\">{}</p>\n", escaped(&advice.sentence())))
    }

    fn edge_summary(&self, edges: &[Edge]) -> String {
        let mut text = match edges.len() {
            0 => "The network has no edge.".into(),
            count if count > MOST_ROWS => {
                format!("These are the {MOST_ROWS} strongest of {}.", counted(count))
            }
            _ => "These are all of them, from the strongest.".to_string(),
        };
        if let (Ok(bootstrap), false) = (&self.bootstrap, edges.is_empty()) {
            text += &format!(
                " The {} intervals show how far a weight moves in {}, and the share is that of the \
                 resamples which have the edge. Estimates are drawn to 0, so an interval is no \
                 test of whether an edge exists.",
                percent(bootstrap.confidence),
                so_many(bootstrap.resampled.count, "resample"),
            );
        }
        if let Ok(evidence @ Evidence { pairs, rule, .. }) = &self.evidence {
            let passes = |test: &&[f64; 2]| test[1] <= rule.alpha;
            let own =
                edges.iter().filter_map(|&(i, j, _)| pairs.get(&(i, j))).filter(passes).count();
            text += &format!(
                " Tested without a penalty{}, and adjusted for all pairs, {} of the {} and {} \
                 reach p ≤ {}.",
                evidence.basis(),
                counted(own),
                so_many(edges.len(), "edge"),
                so_many(pairs.values().filter(passes).count() - own, "other pair"),
                rule.alpha,
            );
        }
        text
    }

    fn edge_table(&self, edges: &[Edge]) -> String {
        let (mut table, pair) = (Table::new(edges.len()), |k: usize| (edges[k].0, edges[k].1));
        table.texts("from", |k| &self.labels[edges[k].0]);
        table.texts("to", |k| &self.labels[edges[k].1]);
        if let Ok(bootstrap) = &self.bootstrap {
            let own = |k: usize| bootstrap.edges.get(&pair(k)).copied().unwrap_or_default();
            table.numbers("weight", 3, |k| edges[k].2);
            table.intervals("interval", |k| (edges[k].2, [own(k)[0], own(k)[1]]));
            for (column, (name, digits)) in
                [("lower", 3), ("upper", 3), ("share", 2)].into_iter().enumerate()
            {
                table.numbers(name, digits, |k| own(k)[column]);
            }
        } else {
            table.bars("weight", 3, |k| edges[k].2);
        }
        if let Ok(evidence) = &self.evidence {
            let own = |k: usize| evidence.pairs.get(&pair(k)).copied().unwrap_or([f64::NAN; 2]);
            table.numbers("unpenalised", 3, |k| own(k)[0]);
            table.p_values("adjusted p", evidence.rule.alpha, |k| own(k)[1]);
        }
        table.html("Edges")
    }
}
