//! The pairs at which U is near the edge of its box, or beyond it.

use super::reweighted::Reweighted;
use crate::input::Tiles;
use crate::linalg::Buckets;
use crate::linalg::panels::products::Overlay;
use crate::linalg::panels::{Line, Panels, WIDTH};
use crate::runtime::{Halt, Job};
use crate::solve::frame::{Frame, locator};

/// The panels and the rows of one tile of S.
const TILE_PANELS: usize = 4;
const TILE_ROWS: usize = 512;
/// At first the set has room for this share of the pairs, or for so many in each row.
const SHARE: f64 = 0.06;
const LEAST_ROOM: usize = 256;
/// What the roundings of a distance can add to it: absolutely, and as a share of the radius.
const ROUNDING: f32 = 4e-7;
const RELATIVE_ROUNDING: f32 = 1e-4;

/// A variable, and its entry of S with the row that lists it.
pub type Candidate = (u32, f32);

/// How U moves to a new penalty.
#[derive(Clone, Copy)]
pub enum Prediction {
    Unchanged,
    /// Its distance from S falls to this share.
    Scaling(f32),
    /// It goes on by this multiple of its last step, within the box.
    Secant(f32),
}

pub struct WorkingSet<'a> {
    tiles: Tiles<'a>,
    /// Entry `(i, j)` has the radius `1 / (reaches[i] reaches[j])`. They are padded.
    pub reaches: Vec<f32>,
    starts: Vec<usize>,
    candidates: Vec<Candidate>,
    pub reweighted: Reweighted,
    /// Every other pair is inside the box by at least this share of its radius. Whoever changes U
    /// keeps it true.
    pub margin: f32,
    share: f64,
}

struct Pair {
    row: u32,
    column: u32,
    centre: f32,
    /// As a share of the radius.
    distance: f32,
}

impl<'a> WorkingSet<'a> {
    /// `has_room` says whether so many doubles can be spared for speed.
    pub fn new(
        frame: &Frame<'a>,
        has_room: impl FnOnce(f64) -> bool,
        job: &Job,
    ) -> Result<Self, Halt> {
        let root = if frame.rho > 0.0 { frame.rho.sqrt() } else { 1.0 };
        let mut reaches: Vec<f32> =
            frame.scales.iter().map(|scale| (scale * root).recip() as f32).collect();
        reaches.resize(frame.size().next_multiple_of(WIDTH), 0.0);
        let tiles = Tiles::new(&frame.problem.cov, &frame.variables).gathered(has_room);
        Ok(Self {
            tiles,
            reaches,
            starts: Vec::new(),
            candidates: Vec::new(),
            reweighted: Reweighted::new(frame, job)?,
            margin: 0.0,
            share: SHARE,
        })
    }

    /// How far a candidate's entry may be from the truth.
    pub fn slack(&self) -> f32 {
        self.tiles.slack + ROUNDING
    }

    pub fn row(&self, j: usize) -> &[Candidate] {
        &self.candidates[self.starts[j]..self.starts[j + 1]]
    }

    /// Lists the pairs of U's lower triangle that are further than `limit` of their radius from S.
    /// The same pass first makes a `prediction`, and keeps what U was in `before` if that has panels.
    pub fn renew(
        &mut self,
        frame: &Frame,
        [u, before]: [&mut Panels; 2],
        prediction: Prediction,
        limit: f32,
        job: &Job,
    ) -> Result<(), Halt> {
        let size = frame.size();
        self.candidates = Vec::new();
        job.check_memory(2.0 * self.share.min(1.0) * (size as f64).powi(2))?;
        let limit = if frame.problem.has_support() { f32::INFINITY } else { limit };
        let reweighted = match prediction {
            Prediction::Secant(reach) => self.reweighted.extrapolated(frame, [u, before], reach),
            _ => Vec::new(),
        };
        let (mut panels, mut before) = (u.panels_mut(), before.panels_mut());
        let befores =
            before.chunks_mut(TILE_PANELS).chain(std::iter::repeat_with(Default::default));
        let bands =
            panels.chunks_mut(TILE_PANELS).zip(befores).zip((0..).step_by(TILE_PANELS * WIDTH));
        let found = job.share_with(&mut Vec::new(), bands, |((u, before), first), tile| {
            self.scan(frame, [u, before], first, prediction, limit, tile)
        })?;
        reweighted.into_iter().for_each(|(i, j, value)| u.set(i, j, value));
        let reached = found.iter().map(|band| band.1).fold(limit, f32::max);
        let mut bands: Vec<_> = found.into_iter().map(|band| band.0).collect();
        self.margin = 1.0 - RELATIVE_ROUNDING - reached;
        if frame.problem.has_support() {
            (bands, self.margin) = (vec![supported(frame)], f32::INFINITY);
        } else if self.margin < 0.02 {
            self.share *= 1.5;
        }
        self.fill(size, &bands);
        Ok(())
    }

    /// The pairs of one band of columns, and the limit that had to be taken for them to fit.
    fn scan(
        &self,
        frame: &Frame,
        [panels, before]: [&mut [&mut [Line]]; 2],
        first: usize,
        prediction: Prediction,
        mut limit: f32,
        tile: &mut Vec<f32>,
    ) -> (Vec<Pair>, f32) {
        let (size, stride, mut pairs) = (frame.size(), panels.len() * WIDTH, Vec::new());
        let columns = first..size.min(first + stride);
        let room =
            (self.share * (stride * (size - first)) as f64) as usize + stride * LEAST_ROOM / 2;
        if columns.len() < stride {
            tile.clear();
        }
        tile.resize(TILE_ROWS.min(size) * stride, 0.0);
        for top in (first..size).step_by(TILE_ROWS) {
            let rows = top..size.min(top + TILE_ROWS);
            self.tiles.fill(rows.clone(), columns.clone(), tile, stride);
            for (c, panel) in panels.iter_mut().enumerate() {
                let (left, centres) = (first + c * WIDTH, &tile[c * WIDTH..]);
                let column_units = std::array::from_fn(|t| self.reaches[left + t]);
                let (lines, row_units) = (&mut panel[rows.clone()], &self.reaches[rows.clone()]);
                let mut overlay = Overlay { lines, centres, stride, row_units, column_units };
                match (prediction, before.get_mut(c).map(|panel| &mut panel[rows.clone()])) {
                    (Prediction::Secant(reach), Some(before)) => overlay.extrapolate(before, reach),
                    (Prediction::Scaling(share), before) => {
                        before.into_iter().for_each(|before| before.copy_from_slice(overlay.lines));
                        overlay.shrink(share)
                    }
                    _ => {}
                }
                overlay.find_far(limit, self.slack(), |i, j, distance| {
                    if left + j < top + i && frame.is_ordinary(top + i, left + j) {
                        let (row, column) = ((top + i) as u32, (left + j) as u32);
                        pairs.push(Pair { row, column, centre: centres[i * stride + j], distance });
                    }
                });
            }
            if pairs.len() > room + if rows.end < size { room } else { 0 } {
                let mut distances: Vec<f32> = pairs.iter().map(|pair| pair.distance).collect();
                limit = *distances.select_nth_unstable_by(room, |a, b| b.total_cmp(a)).1;
                limit = if limit.is_nan() { f32::INFINITY } else { limit };
                pairs.retain(|pair| pair.distance > limit);
            }
        }
        (pairs, limit)
    }

    fn fill(&mut self, size: usize, bands: &[Vec<Pair>]) {
        let ends = |pair: &Pair| [pair.row as usize, pair.column as usize];
        let mut buckets = Buckets::new(size, bands.iter().flatten().map(ends));
        self.candidates = vec![(0, 0.0); buckets.total()];
        for pair in bands.iter().flatten() {
            for (i, j) in [(pair.row, pair.column), (pair.column, pair.row)] {
                self.candidates[buckets.place(i as usize)] = (j, pair.centre);
            }
        }
        self.starts = buckets.starts();
    }
}

/// With a support, all the other pairs have no box to leave.
fn supported(frame: &Frame) -> Vec<Pair> {
    let (place, mut pairs) = (locator(&frame.variables), Vec::new());
    for (i, &variable) in frame.variables.iter().enumerate() {
        let partners = frame.problem.partners(variable).iter().filter_map(|&other| place(other));
        let pair = |j| Pair {
            row: i as u32,
            column: j as u32,
            centre: frame.centre(i, j) as f32,
            distance: 1.0,
        };
        pairs.extend(partners.filter(|&j| j < i && frame.is_ordinary(i, j)).map(pair));
    }
    pairs
}
