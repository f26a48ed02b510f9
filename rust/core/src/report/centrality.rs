//! How central each variable is, and which differ in that.

use super::charts::{MOST_IN_SQUARE, square};
use super::markup::{Table, heading, joined, left_out, paragraph, spoken};
use super::{Report, bridged, plan};
use crate::analysis::{Index, centralities_between};
use crate::draw::page::counted;
use crate::input::Groups;
use crate::runtime::{Job, Result};

const MOST_ROWS: usize = 500;

pub struct Central {
    pub indices: Vec<Index>,
    values: Vec<Vec<f64>>,
    /// The variables, from the strongest down.
    pub order: Vec<usize>,
}

impl Central {
    pub fn of(&self, index: Index) -> Option<&[f64]> {
        Some(&self.values[self.indices.iter().position(|&own| own == index)?])
    }
}

impl Report {
    pub(super) fn centralities(&self, job: &Job) -> Result<Central> {
        let groups = bridged(&self.groups, &self.communities).map(|found| &found.1.of[..]);
        let indices = plan::indices(&self.x, groups.is_some());
        let values = centralities_between(&self.x, &indices, groups.unwrap_or_default(), job)?;
        let mut order = Vec::from_iter(0..self.x.size());
        order.sort_by(|&i, &j| values[0][j].total_cmp(&values[0][i]));
        Ok(Central { indices, values, order })
    }

    pub(super) fn centrality(&self, central: &Central, job: &Job) -> Result<String> {
        let mut html = paragraph(&self.definitions(central)) + &self.central_table(central);
        let costly = [Index::Closeness, Index::Betweenness, Index::Predictability];
        let absent = costly.into_iter().filter(|&index| central.of(index).is_none());
        let absent = Vec::from_iter(absent.map(spoken));
        if !absent.is_empty() {
            html += &left_out(&joined(&absent), "in so large a network that would take long");
        }
        if let (Ok(bootstrap), 2..) = (&self.bootstrap, central.order.len()) {
            let nodes = Vec::from_iter(central.order.iter().copied().take(MOST_IN_SQUARE));
            let (level, strength) = (bootstrap.confidence, (Index::Strength, &[][..]));
            html += &heading("Which variables differ in strength");
            html += &bootstrap.key(nodes.len(), central.order.len());
            let found = bootstrap.resampled.of_nodes(&self.x, strength, nodes, level, job)?;
            html += &square("Differences in strength", &found, |&node| self.labels[node].clone());
        }
        Ok(html)
    }

    fn definitions(&self, central: &Central) -> String {
        let mut text = "Strength adds up the sizes of a variable's edges, and expected influence \
                        their signed weights."
            .to_string();
        if central.of(Index::Closeness).is_some() {
            text += " Closeness and betweenness are about the shortest paths to it and through it.";
        }
        if let Some((noun, _)) = bridged(&self.groups, &self.communities) {
            text += &format!(" The bridge indices count only its edges into other {noun}.");
        }
        if central.of(Index::Predictability).is_some() {
            text += " Predictability is the share of its variance that the network explains.";
        }
        if central.order.len() > MOST_ROWS {
            text += &format!(
                " These are the {MOST_ROWS} strongest of {}.",
                counted(central.order.len())
            );
        }
        text + " A click on a heading sorts by it."
    }

    fn central_table(&self, central: &Central) -> String {
        let (order, mut table) = (&central.order, Table::new(central.order.len().min(MOST_ROWS)));
        table.texts("variable", |k| &self.labels[order[k]]);
        let found = self.communities.as_ref().ok().map(|found| ("community", &found.1));
        for (name, Groups { titles, of }) in
            [Some(("group", &self.groups)), found].into_iter().flatten()
        {
            if !titles.is_empty() {
                table.texts(name, |k| of[order[k]].map_or("", |group| &titles[group]));
            }
        }
        for (&index, values) in central.indices.iter().zip(&central.values) {
            let digits = match index {
                Index::Betweenness => 0,
                // Three digits of the largest.
                Index::Closeness => (2.0
                    - values.iter().copied().fold(1e-9, f64::max).log10().floor())
                .clamp(3.0, 8.0) as usize,
                _ => 3,
            };
            table.bars(&spoken(index), digits, |k| values[order[k]]);
        }
        table.html("Centrality")
    }
}
