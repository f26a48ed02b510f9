//! One pass over the lower triangle of S, for the pairs whose levels pass their thresholds.
//! Tiles in single precision find them, and each is then computed exactly. Pairs with a pair
//! weight are left out, since they are known beforehand.

use std::ops::Range;

use super::Link;
use crate::input::covariance::Store;
use crate::input::{Problem, Tiles};
use crate::linalg::kernels;

/// The pairs in one task. The first bands are narrower, so that the thresholds rise early.
const TILE_ROWS: usize = 384;
const TILE_COLUMNS: usize = 256;
/// Up to this size, one tile holds all the pairs.
const SMALL: usize = 32;
/// Smaller shares of the largest unit are rounded up, so that products of two do not underflow.
const LEAST_UNIT: f64 = 1e-15;

pub struct Tile {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

impl Tile {
    pub fn is_narrow(&self) -> bool {
        self.columns.start < TILE_COLUMNS
    }
}

#[derive(Default)]
pub struct Workspace {
    tile: Vec<f32>,
    found: Vec<u32>,
}

/// What finds the links in a tile.
pub trait Search: Sync {
    /// A pair passes if its level is above the lower of its two variables' thresholds.
    fn raise(&mut self, thresholds: impl Iterator<Item = f64>);

    fn links(&self, tile: Tile, work: &mut Workspace) -> Vec<Link>;
}

pub struct Scan<'a> {
    problem: &'a Problem,
    tiles: Tiles<'a>,
    thresholds: Vec<f64>,
    /// The units and the thresholds in single precision and padded, where the largest unit is 1.
    /// The thresholds are rounded well down.
    units: Vec<f32>,
    limits: Vec<f32>,
    scale: f64,
}

impl<'a> Scan<'a> {
    /// The doubles that screening takes.
    pub fn need(problem: &Problem) -> f64 {
        let scores = match &problem.cov.store {
            Store::Scores { scores, .. } => scores.len(),
            Store::Dense(_) => 0,
        };
        (scores / 2 + 100 * problem.size()) as f64
    }

    pub fn new(problem: &'a Problem, floor: f64) -> Self {
        let p = problem.size();
        let tiles = Tiles::sizes(&problem.cov);
        let largest = tiles.units.iter().copied().fold(0.0, f64::max);
        let shares = tiles.units.iter().map(|unit| (unit / largest).max(LEAST_UNIT) as f32);
        let (units, limits) = (shares.chain([0.0; 8]).collect(), vec![f32::MAX; p + 8]);
        let mut scan = Self {
            problem,
            tiles,
            thresholds: vec![0.0; p],
            units,
            limits,
            scale: largest.powi(-2),
        };
        scan.raise(std::iter::repeat(floor));
        scan
    }

    /// By bands of columns, which double in width at first. Each variable then meets about one
    /// record in each band, whatever the size.
    pub fn tiles(p: usize) -> impl Iterator<Item = Tile> {
        let first = 0..if p <= SMALL { p } else { 2 };
        let next = move |last: &Range<usize>| {
            (last.end < p).then(|| last.end..p.min(last.end + last.end.min(TILE_COLUMNS)))
        };
        std::iter::successors(Some(first), next).flat_map(move |columns| {
            let height = TILE_ROWS * (TILE_COLUMNS / columns.len()).min(8);
            let tile = move |row: usize, columns| Tile { rows: row..p.min(row + height), columns };
            (columns.start..p).step_by(height).map(move |row| tile(row, columns.clone()))
        })
    }

    /// The pairs `j < i` that single precision cannot rule out.
    pub fn candidates<'w>(
        &self,
        Tile { rows, columns }: &'w Tile,
        work: &'w mut Workspace,
    ) -> impl Iterator<Item = (usize, usize)> + use<'w> {
        let (Workspace { tile, found }, stride) = (work, columns.len().next_multiple_of(8));
        tile.resize(rows.len() * stride, 0.0);
        self.tiles.fill(rows.clone(), columns.clone(), tile, stride);
        let mut slack = self.tiles.slack;
        if let Some(weights) = &self.problem.penalty.weights {
            for (i, row) in rows.clone().zip(tile.chunks_mut(stride)) {
                for (x, j) in row.iter_mut().zip(columns.clone()) {
                    *x = (f64::from(x.abs() + slack) / weights[(i, j)]) as f32;
                }
            }
            slack = f32::MIN_POSITIVE;
        }
        let sides = [rows.clone(), columns.start..columns.start + stride];
        let sides = sides.map(|side| [&self.units[side.clone()], &self.limits[side]]);
        kernels::find_large(found, tile, slack, sides);
        let pair =
            move |&k: &u32| (rows.start + k as usize / stride, columns.start + k as usize % stride);
        found.iter().map(pair).filter(|&(i, j)| j < i.min(columns.end))
    }
}

impl Search for Scan<'_> {
    fn raise(&mut self, thresholds: impl Iterator<Item = f64>) {
        for ((exact, limit), new) in
            self.thresholds.iter_mut().zip(&mut self.limits).zip(thresholds)
        {
            (*exact, *limit) = (new, ((new * self.scale * (1.0 - 1e-6)).min(1e30) - 1e-36) as f32);
        }
    }

    fn links(&self, tile: Tile, work: &mut Workspace) -> Vec<Link> {
        let exact = self
            .candidates(&tile, work)
            .filter(|&(i, j)| self.problem.is_ordinary(i, j))
            .map(|(i, j)| Link::new(self.problem, i, j));
        let threshold = |link: &Link| link.pair.map(|i| self.thresholds[i as usize]);
        exact
            .filter(|link| threshold(link).iter().any(|&threshold| link.level > threshold))
            .collect()
    }
}
