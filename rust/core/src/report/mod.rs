//! A whole study as one page. `plan` says which parts suit a table, and a front end runs them. Each
//! other file writes a part of the page from their results, which hold no row of the data.

mod centrality;
mod charts;
mod comparison;
mod edges;
mod markup;
mod methods;
mod network;
pub mod plan;
mod reading;
mod references;
mod stability;

pub use comparison::{Compared, Tested, Whole};
pub use edges::{Evidence, Resampling};
pub use methods::Fit;
pub use reading::Reading;
pub use stability::Stable;

use crate::analysis::communities::Detection;
use crate::draw::page::{Page, escaped, so_many};
use crate::input::{Groups, are_several};
use crate::output::Precision;
use crate::runtime::{Job, Result};
use markup::{list, paragraph};

/// A part of the study, or why it is left out.
pub type Part<T> = std::result::Result<T, String>;

pub struct Report {
    pub title: String,
    pub labels: Vec<String>,
    pub x: Precision,
    pub fit: Fit,
    /// The user's, if there are any.
    pub groups: Groups,
    /// `None` if the rows were not looked at again.
    pub reading: Option<Reading>,
    /// What the reader of a file did with it.
    pub notes: Vec<String>,
    pub communities: Part<(Detection, Groups)>,
    pub evidence: Part<Evidence>,
    pub bootstrap: Part<Resampling>,
    pub stability: Part<Stable>,
    pub comparison: Option<Part<Compared>>,
    pub warnings: Vec<String>,
}

impl Report {
    pub fn html(&self, job: &Job) -> Result<String> {
        let central = self.centralities(job)?;
        let (network, positions) = self.network(&central, job)?;
        let warnings = match self.warnings.is_empty() {
            true => paragraph("There were none."),
            false => list(&self.warnings),
        };
        let sections = [
            ("table", "The table", Some(self.table())),
            ("network", "The network", Some(network)),
            ("centrality", "Centrality", Some(self.centrality(&central, job)?)),
            ("edges", "Edges", Some(self.edges(job)?)),
            ("stability", "Stability", Some(self.stability())),
            ("comparison", "Comparison", self.comparison(&positions, job)?),
            ("warnings", "Warnings", Some(warnings)),
            ("methods", "Methods", Some(self.methods(&central))),
        ];
        let (mut links, mut main) = (String::new(), String::new());
        for (id, heading, content) in sections {
            let Some(content) = content else { continue };
            links += &format!("<a href=\"#{id}\">{heading}</a>\n");
            main += &format!("<section id=\"{id}\">\n<h2>{heading}</h2>\n{content}</section>\n");
        }
        let body = &format!(
            "<header>\n<h1>{}</h1>\n{}<nav>\n{links}</nav>\n</header>\n<main>\n{main}</main>",
            escaped(&self.title),
            self.summary(),
        );
        let (style, script) = (include_str!("report.css"), include_str!("report.js"));
        Ok(Page { title: &self.title, class: "report", body, style, script }.html())
    }

    /// Each part that is missing, with the reason.
    pub fn omissions(&self) -> Vec<(&'static str, &str)> {
        let parts = [
            ("communities", self.communities.as_ref().err()),
            ("the tests of edges", self.evidence.as_ref().err()),
            ("the bootstrap", self.bootstrap.as_ref().err()),
            ("stability", self.stability.as_ref().err()),
            ("the comparison", self.comparison.as_ref().and_then(|part| part.as_ref().err())),
        ];
        parts.into_iter().filter_map(|(part, why)| Some((part, why?.as_str()))).collect()
    }

    fn summary(&self) -> String {
        let (nodes, edges) =
            (so_many(self.x.size(), "variable"), so_many(self.x.n_edges(), "edge"));
        let mut text = format!("A network of {nodes} and {edges}.");
        let missing = Vec::from_iter(self.omissions().into_iter().map(|(part, _)| part));
        if !missing.is_empty() {
            text += &format!(" Left out: {}.", markup::joined(&missing));
        }
        if !self.warnings.is_empty() {
            let count = so_many(self.warnings.len(), "warning");
            text += &format!(" It comes with <a class=\"alert\" href=\"#warnings\">{count}</a>.");
        }
        format!("<p>{text}</p>\n")
    }

    fn edge_name(&self, (i, j): (usize, usize)) -> String {
        format!("{} – {}", self.labels[i], self.labels[j])
    }
}

/// The groups that the bridge indices cross: the user's, or else the communities.
pub fn bridged<'a>(
    groups: &'a Groups,
    communities: &'a Part<(Detection, Groups)>,
) -> Option<(&'static str, &'a Groups)> {
    let found = communities.as_ref().ok().map(|found| ("communities", &found.1));
    [Some(("groups", groups)), found].into_iter().flatten().find(|own| are_several(&own.1.of))
}
