//! What was read, and what was left out of it.

use super::Report;
use super::markup::{joined, list, paragraph};
use crate::Missing;
use crate::draw::page::{counted, so_many};

/// Counts of a table's rows and gaps.
pub struct Reading {
    pub n_rows: usize,
    /// The rows that the estimate used, and those that have every value.
    pub n_used: usize,
    pub n_complete: usize,
    pub n_gaps: usize,
    pub covariates: Vec<String>,
}

impl Report {
    pub(super) fn table(&self) -> String {
        let variables = so_many(self.labels.len(), "variable");
        let text = match &self.reading {
            Some(reading) => reading.described(&variables, self.fit.estimation.missing),
            None => {
                let form = if self.fit.is_of_matrix { "a matrix of " } else { "" };
                format!("It has {form}{variables}, from {}.", so_many(self.fit.n_samples, "sample"))
            }
        };
        paragraph(&text) + &if self.notes.is_empty() { String::new() } else { list(&self.notes) }
    }
}

impl Reading {
    fn described(&self, variables: &str, missing: Missing) -> String {
        let mut text = format!("It has {} and {variables}", so_many(self.n_rows, "row"));
        text += &match self.n_gaps {
            0 => ", none with a missing value.".into(),
            gaps => {
                let rows = so_many(self.n_rows - self.n_complete, "row");
                format!(", with {} in {rows}.", so_many(gaps, "missing value"))
            }
        };
        if self.n_gaps > 0 && missing == Missing::Pairwise {
            text += " Each pair of variables uses the rows that have both.";
        }
        if self.n_used < self.n_rows {
            let (lost, used) = (so_many(self.n_rows - self.n_used, "row"), counted(self.n_used));
            text += &format!(" Leaving out {lost} with gaps leaves {used}.");
        }
        if !self.covariates.is_empty() {
            text += &format!(" Regressed out, and not drawn: {}.", joined(&self.covariates));
        }
        text
    }
}
