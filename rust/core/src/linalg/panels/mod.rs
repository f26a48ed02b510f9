//! A large symmetric matrix in single precision, kept as panels of columns.
//!
//! A sparse matrix times a panel touches that panel alone, which stays in the cache, and threads
//! can each write panels of their own.

pub mod products;

use std::ops::Range;

use super::Symmetric;
use super::simd::{Real, Shuffles, Square, dispatch};
use crate::runtime::{Halt, Job};

/// The columns of a panel.
pub const WIDTH: usize = super::TILE;
const PACKS: usize = WIDTH / f32::LANES;
/// A matrix of so many panels, 4 MB, stays in the cache.
const CACHED_PANELS: usize = 32;
/// The place of a variable that the old matrix does not have.
pub const NEW: u32 = u32::MAX;

/// One row of a panel.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Line(pub [f32; WIDTH]);

/// It is padded with zeros to a whole number of panels, in both directions.
#[derive(Default)]
pub struct Panels {
    pub panels: Vec<Vec<Line>>,
}

impl Panels {
    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> f32 {
        self.panels[j / WIDTH][i].0[j % WIDTH]
    }

    /// Sets both `(i, j)` and `(j, i)`.
    #[inline(always)]
    pub fn set(&mut self, i: usize, j: usize, value: f32) {
        self.panels[j / WIDTH][i].0[j % WIDTH] = value;
        self.panels[i / WIDTH][j].0[i % WIDTH] = value;
    }

    /// The rows that a product reads, in order, if the matrix is so large that they are worth fetching ahead.
    pub fn rows_to_fetch(&self, read: impl Iterator<Item = usize>) -> Vec<u32> {
        if self.panels.len() <= CACHED_PANELS {
            return Vec::new();
        }
        let mut is_read = vec![false; self.panels.len() * WIDTH];
        read.for_each(|i| is_read[i] = true);
        (0..).zip(is_read).filter_map(|(i, is_read)| is_read.then_some(i)).collect()
    }

    /// Becomes the matrix whose variable `i` is the old `sources[i]`, with zeros for a [`NEW`] one.
    /// It works in place, on the rows and then on the columns.
    pub fn rearrange(&mut self, sources: &[u32], job: &Job) -> Result<(), Halt> {
        let (old_count, count) = (self.panels.len(), sources.len().div_ceil(WIDTH));
        if old_count == count && sources.iter().copied().eq(0..sources.len() as u32) {
            return Ok(());
        }
        let padded: Vec<u32> =
            sources.iter().copied().chain([NEW; WIDTH]).take(count * WIDTH).collect();
        self.panels.resize_with(count.max(old_count), Vec::new);
        job.share_with(&mut Vec::new(), self.panels.iter_mut(), |panel, spare: &mut Vec<Line>| {
            spare.clear();
            spare.reserve_exact(padded.len());
            spare
                .extend(padded.iter().map(|&i| panel.get(i as usize).copied().unwrap_or_default()));
            std::mem::swap(panel, spare);
        })?;
        if old_count > 0 {
            let bands = bands(&mut self.panels, 8 * WIDTH);
            job.share_with(&mut Vec::new(), bands.into_iter(), |mut band, old: &mut Vec<f32>| {
                let (last, height) = (old_count * WIDTH, band[0].len());
                old.resize(8 * (last + 1), 0.0);
                for first in (0..height).step_by(8) {
                    for (c, lines) in band[..old_count].iter().enumerate() {
                        for (row, line) in old.chunks_exact_mut(last + 1).zip(&lines[first..]) {
                            row[c * WIDTH..][..WIDTH].copy_from_slice(&line.0);
                        }
                    }
                    for (lines, sources) in band.iter_mut().zip(padded.chunks_exact(WIDTH)) {
                        for (row, line) in old.chunks_exact(last + 1).zip(&mut lines[first..]) {
                            line.0 = std::array::from_fn(|t| row[last.min(sources[t] as usize)]);
                        }
                    }
                }
            })?;
        }
        self.panels.truncate(count);
        Ok(())
    }

    /// Copies the lower triangle onto the upper, within a range of panels.
    pub fn mirror_lower(&mut self, range: Range<usize>, job: &Job) -> Result<(), Halt> {
        let rows = range.start * WIDTH..range.end * WIDTH;
        let halves = self.panels[range].iter_mut().enumerate();
        let (uppers, lowers): (Vec<_>, Vec<_>) =
            halves.map(|(c, panel)| panel[rows.clone()].split_at_mut((c + 1) * WIDTH)).unzip();
        job.share(uppers.into_iter().enumerate().rev(), |(c, upper)| {
            let (above, own) = upper.split_at_mut(c * WIDTH);
            for (b, tile) in above.chunks_exact_mut(WIDTH).enumerate() {
                transpose(tile, &lowers[b][(c - b - 1) * WIDTH..]);
            }
            (0..WIDTH).for_each(|i| (0..i).for_each(|j| own[j].0[i] = own[i].0[j]));
        })?;
        Ok(())
    }
}

impl Symmetric for Panels {
    #[inline(always)]
    fn line(&self, i: usize) -> impl Fn(usize) -> f32 + Copy {
        let panel = &self.panels[i / WIDTH][..self.panels.len() * WIDTH];
        move |j| panel[j].0[i % WIDTH]
    }
}

/// Cuts the panels across, into bands of `height` rows.
fn bands(panels: &mut [Vec<Line>], height: usize) -> Vec<Vec<&mut [Line]>> {
    let count = panels.first().map_or(0, |panel| panel.len().div_ceil(height));
    let mut bands: Vec<_> = (0..count).map(|_| Vec::with_capacity(panels.len())).collect();
    for panel in panels {
        bands.iter_mut().zip(panel.chunks_mut(height)).for_each(|(band, lines)| band.push(lines));
    }
    bands
}

/// Writes the transpose of the square tile at the head of `source`.
pub fn transpose(tile: &mut [Line], source: &[Line]) {
    let (tile, source) = (&mut tile[..WIDTH], &source[..WIDTH]);
    dispatch!(f32, |lanes| for a in 0..PACKS {
        for b in 0..PACKS {
            let square: Square = std::array::from_fn(|t| f32::packs(&source[8 * a + t].0)[b]);
            for (t, row) in lanes.transpose(&square).into_iter().enumerate() {
                f32::packs_mut(&mut tile[8 * b + t].0)[a] = row;
            }
        }
    })
}
