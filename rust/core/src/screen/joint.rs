//! The levels of a joint problem. A pair is apart exactly when its weighted entries of S lie in the
//! dual set, so its level is the least multiple of that set which holds them.

use super::Link;
use super::scan::{Scan, Search, Tile, Workspace};
use crate::input::joint::{EXACT, Proximal, Ray};

/// Each group's own scan finds the candidates: a pair outside the set is outside the cube within it.
pub struct JointScan<'a> {
    ray: Ray<'a>,
    scans: Vec<Scan<'a>>,
    thresholds: Vec<f64>,
}

impl<'a> JointScan<'a> {
    pub fn new(ray: Ray<'a>, floor: f64) -> Self {
        let scans = ray.problem.groups.iter().map(|group| Scan::new(group, 0.0)).collect();
        let mut scan = Self { ray, scans, thresholds: Vec::new() };
        scan.raise(std::iter::repeat_n(floor, ray.problem.n_variables()));
        scan
    }
}

impl Search for JointScan<'_> {
    fn raise(&mut self, thresholds: impl Iterator<Item = f64>) {
        // Even at an infinite level, the product with a cube of no size must be a number.
        self.thresholds = thresholds.map(|threshold| threshold.min(1e100)).collect();
        let radius = self.ray.at(1.0).inradius(self.scans.len());
        for (scan, share) in self.scans.iter_mut().zip(&self.ray.problem.shares) {
            scan.raise(self.thresholds.iter().map(|threshold| threshold * radius / share));
        }
    }

    fn links(&self, tile: Tile, work: &mut Workspace) -> Vec<Link> {
        let (problem, h) = (self.ray.problem, self.ray.at(1.0));
        let (mut is_seen, mut links) = (vec![false; tile.rows.len() * tile.columns.len()], vec![]);
        let mut pair = Proximal::default();
        pair.reset(self.scans.len());
        for scan in &self.scans {
            for (i, j) in scan.candidates(&tile, work) {
                let place = (i - tile.rows.start) * tile.columns.len() + j - tile.columns.start;
                if std::mem::replace(&mut is_seen[place], true) {
                    continue;
                }
                let entries = problem.groups.iter().map(|group| group.cov.entry(i, j));
                for ((slope, entry), share) in
                    pair.slopes.iter_mut().zip(entries).zip(&problem.shares)
                {
                    *slope = share * entry;
                }
                let threshold = self.thresholds[i].min(self.thresholds[j]);
                if pair.solve(h.times(threshold), EXACT) {
                    links
                        .push(Link { level: pair.level(h, threshold), pair: [i as u32, j as u32] });
                }
            }
        }
        links
    }
}
