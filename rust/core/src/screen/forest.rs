//! Single linkage by Kruskal's algorithm, on links that come a few at a time.

use super::Link;
use crate::linalg::disjoint_sets::root;

/// The maximum spanning forest of the links so far.
pub struct Forest {
    links: Vec<Link>,
    /// How many of them were in the forest when it was last settled. The next three are as of then.
    settled: usize,
    pub order: Vec<usize>,
    /// The level at which `order[k]` and `order[k + 1]` join.
    pub levels: Vec<f64>,
    /// A variable that lay in the larger cluster of every merge that it took part in.
    core: usize,
}

impl Forest {
    pub fn new(p: usize) -> Self {
        Self {
            links: Vec::new(),
            settled: 0,
            order: (0..p).collect(),
            levels: vec![0.0; p],
            core: 0,
        }
    }

    pub fn add(&mut self, links: &[Link]) {
        self.links.extend_from_slice(links);
    }

    pub fn is_worth_settling(&self) -> bool {
        self.links.len() > self.settled + self.order.len()
    }

    /// Keeps only the links that join two clusters, and lists each cluster's members together.
    pub fn settle(&mut self) {
        let p = self.order.len();
        self.links.sort_unstable_by_key(Link::rank);
        // A cluster's list starts at its root.
        let (mut parents, mut lasts): (Vec<usize>, Vec<usize>) = (0..p).map(|i| (i, i)).unzip();
        let (mut sizes, mut next) = (vec![1; p], vec![None; p]);
        self.links.retain(|link| {
            let [a, b] = link.pair.map(|i| root(&mut parents, i as usize));
            if a != b {
                let (large, small) = if sizes[a] > sizes[b] { (a, b) } else { (b, a) };
                next[lasts[large]] = Some((small, link.level));
                (parents[small], lasts[large]) = (large, lasts[small]);
                sizes[large] += sizes[small];
            }
            a != b
        });
        self.settled = self.links.len();
        self.core = (0..p).max_by_key(|&i| sizes[i]).unwrap_or(0);
        let list = |root| std::iter::successors(Some(root), |&i: &usize| next[i].map(|(j, _)| j));
        self.order = (0..p).filter(|&i| parents[i] == i).flat_map(list).collect();
        self.levels = self.order.iter().map(|&i| next[i].map_or(0.0, |(_, level)| level)).collect();
    }

    /// The level at which each variable joins the core. Two variables are joined at the lower of
    /// theirs, so a link between them that is no stronger changes nothing.
    pub fn reaches(&self) -> Vec<f64> {
        let (mut reaches, mut reach) = (vec![0.0; self.order.len()], f64::INFINITY);
        for (&i, &level) in
            self.order.iter().zip(&self.levels).skip_while(|(i, _)| **i != self.core)
        {
            (reaches[i], reach) = (reach, reach.min(level));
        }
        reaches
    }
}
