//! The pairs of the highest levels, from which a sparse store starts.

use super::Link;
use crate::linalg::Sparse;

pub struct StrongPairs {
    /// The levels of all the pairs above `floor`.
    levels: Sparse,
    floor: f64,
    pub largest: Option<f64>,
}

impl StrongPairs {
    /// The variables that `i` has a level above `rho` with.
    pub fn neighbours(&self, i: usize, rho: f64) -> impl Iterator<Item = usize> + '_ {
        self.levels.row(i).filter(move |pair| pair.1 > rho).map(|pair| pair.0)
    }

    /// Whether it holds all the pairs above `rho`.
    pub fn reaches(&self, rho: f64) -> bool {
        rho >= self.floor
    }
}

/// Gathers them. It holds every finite level above its floor, which rises as it fills.
pub struct Strongest {
    links: Vec<Link>,
    room: usize,
    pub floor: f64,
    largest: Option<f64>,
}

impl Strongest {
    pub fn new(room: usize, floor: f64) -> Self {
        Self { links: Vec::new(), room, floor, largest: None }
    }

    /// Returns whether the floor rose.
    pub fn add(&mut self, links: &[Link]) -> bool {
        let finite = links.iter().filter(|link| link.level > self.floor && link.level.is_finite());
        self.largest = finite.clone().map(|link| link.level).chain(self.largest).reduce(f64::max);
        self.links.extend(finite);
        self.links.len() > self.room + self.room / 4 && self.trim()
    }

    fn trim(&mut self) -> bool {
        let is_full = self.links.len() > self.room;
        if is_full {
            self.floor = self.links.select_nth_unstable_by_key(self.room, Link::rank).1.level;
            self.links.truncate(self.room);
        }
        is_full
    }

    pub fn finish(mut self, p: usize) -> StrongPairs {
        self.trim();
        let pairs: Vec<_> =
            self.links.iter().map(|link| (link.pair[0], link.pair[1], link.level)).collect();
        StrongPairs {
            levels: Sparse::new(vec![0.0; p], &pairs),
            floor: self.floor,
            largest: self.largest,
        }
    }
}
