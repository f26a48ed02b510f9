//! The network itself, and its communities.

use super::Report;
use super::centrality::Central;
use super::markup::{Table, heading, left_out, paragraph};
use crate::analysis::Index;
use crate::draw::page::{Colouring, Viewer, counted, so_many};
use crate::draw::{Edge, Point, SMALL, positions};
use crate::input::Groups;
use crate::runtime::{Job, Result};

const MOST_COMMUNITIES: usize = 30;
const MOST_MEMBERS: usize = 20;

impl Report {
    /// The section, and the nodes' places in it.
    pub(super) fn network(&self, central: &Central, job: &Job) -> Result<(String, Vec<Point>)> {
        let edges = Vec::from_iter(self.x.partial_correlations());
        let places = positions(&self.labels, &edges, job)?;
        // Around dots they could not be read.
        let rings = central.of(Index::Predictability).filter(|_| self.labels.len() <= SMALL);
        let (p, negative) = (self.labels.len(), edges.iter().filter(|edge| edge.2 < 0.0).count());
        let mut html = paragraph(&format!(
            "An edge joins two variables that are related once all the others are held fixed. Of \
             {}, the network joins {}: {} positively and {} negatively.",
            so_many(p * (p - 1) / 2, "pair"),
            counted(edges.len()),
            counted(edges.len() - negative),
            counted(negative),
        ));
        html += &self.viewer(&edges, &places, rings.unwrap_or_default(), None);
        html += &match &self.communities {
            Ok((_, found)) => heading("Communities") + &self.members(found, &central.order),
            Err(why) => left_out("communities", why),
        };
        Ok((html, places))
    }

    /// With a `maximum`, it is one of several that must look alike.
    pub(super) fn viewer(
        &self,
        edges: &[Edge],
        positions: &[Point],
        rings: &[f64],
        maximum: Option<f64>,
    ) -> String {
        let found = self.communities.as_ref().ok().map(|found| ("community", &found.1));
        let all = [Some(("group", &self.groups)), found].into_iter().flatten();
        let all = all.map(|(name, Groups { titles, of })| Colouring { name, titles, of });
        let colourings = &Vec::from_iter(all.filter(|colouring| !colouring.titles.is_empty()));
        let (labels, minimum, shows_all) = (&self.labels, 0.0, maximum.is_some());
        Viewer { labels, edges, positions, rings, colourings, minimum, maximum, shows_all }.html()
    }

    fn members(&self, found: &Groups, order: &[usize]) -> String {
        let mut members = vec![Vec::new(); found.titles.len()];
        for &node in order {
            found.of[node].into_iter().for_each(|k| members[k].push(self.labels[node].as_str()));
        }
        let mut table = Table::new(members.len().min(MOST_COMMUNITIES));
        table.numbers("community", 0, |k| (k + 1) as f64);
        table.numbers("size", 0, |k| members[k].len() as f64);
        table.texts("members, from the strongest", |k| {
            match members[k].split_at_checked(MOST_MEMBERS) {
                Some((first, [_, ..])) => format!("{}, …", first.join(", ")),
                _ => members[k].join(", "),
            }
        });
        let (count, loners) =
            (counted(members.len()), found.of.iter().filter(|k| k.is_none()).count());
        let mut text = format!(
            "Variables that are linked more among themselves than with the rest: {count} found"
        );
        if members.len() > MOST_COMMUNITIES {
            text += &format!(", of which these are the largest {MOST_COMMUNITIES}");
        }
        if loners > 0 {
            text += &format!(". In none: {} without an edge", so_many(loners, "variable"));
        }
        paragraph(&(text + ".")) + &table.html("Communities")
    }
}
