//! A large symmetric matrix in single precision, kept as panels of columns.
//!
//! A sparse matrix times a panel touches that panel alone, which stays in the cache, and threads
//! can each write panels of their own.

pub mod products;

use std::ops::Range;

use super::simd::{Real, Shuffles, Square, dispatch};
use super::{Pages, Symmetric};
use crate::runtime::{Halt, Job};

/// The columns of a panel.
pub const WIDTH: usize = super::TILE;
const PACKS: usize = WIDTH / f32::LANES;
/// A matrix of so many panels, 4 MB, stays in the cache.
const CACHED_PANELS: usize = 32;
/// The place of a variable that the old matrix does not have.
pub const NEW: u32 = u32::MAX;

/// The panels in one block of memory: enough to fill several huge pages, and few enough that a
/// matrix can grow a block at a time, without a second copy.
const SLAB: usize = 32;

/// One row of a panel.
pub type Line = [f32; WIDTH];

/// It is padded with zeros to a whole number of panels, in both directions.
#[derive(Default)]
pub struct Panels {
    slabs: Vec<Pages<Line>>,
    /// The lines of a panel.
    height: usize,
}

impl Panels {
    pub fn count(&self) -> usize {
        self.height / WIDTH
    }

    #[inline(always)]
    pub fn panel(&self, c: usize) -> &[Line] {
        &self.slabs[c / SLAB][c % SLAB * self.height..][..self.height]
    }

    #[inline(always)]
    pub fn panel_mut(&mut self, c: usize) -> &mut [Line] {
        &mut self.slabs[c / SLAB][c % SLAB * self.height..][..self.height]
    }

    pub fn panels_mut(&mut self) -> Vec<&mut [Line]> {
        self.slabs.iter_mut().flat_map(|slab| slab.chunks_exact_mut(self.height)).collect()
    }

    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> f32 {
        self.panel(j / WIDTH)[i][j % WIDTH]
    }

    /// Sets both `(i, j)` and `(j, i)`.
    #[inline(always)]
    pub fn set(&mut self, i: usize, j: usize, value: f32) {
        self.panel_mut(j / WIDTH)[i][j % WIDTH] = value;
        self.panel_mut(i / WIDTH)[j][i % WIDTH] = value;
    }

    pub fn copy_row(&self, i: usize, out: &mut Vec<Line>) {
        out.clear();
        for slab in &self.slabs {
            out.extend(slab.chunks_exact(self.height).map(|panel| panel[i]));
        }
    }

    /// The rows that a product reads, in order, if the matrix is so large that they are worth fetching ahead.
    pub fn rows_to_fetch(&self, read: impl Iterator<Item = usize>) -> Vec<u32> {
        if self.count() <= CACHED_PANELS {
            return Vec::new();
        }
        let mut is_read = vec![false; self.height];
        read.for_each(|i| is_read[i] = true);
        (0..).zip(is_read).filter_map(|(i, is_read)| is_read.then_some(i)).collect()
    }

    /// Becomes the matrix, no smaller, whose variable `i` is the old `sources[i]`, with zeros for a
    /// [`NEW`] one. It works in place, on the rows and then on the columns.
    pub fn rearrange(&mut self, sources: &[u32], job: &Job) -> Result<(), Halt> {
        let (old_height, height) = (self.height, sources.len().next_multiple_of(WIDTH));
        if old_height == height && sources.iter().copied().eq(0..sources.len() as u32) {
            return Ok(());
        }
        let padded: Vec<u32> = sources.iter().copied().chain([NEW; WIDTH]).take(height).collect();
        let gather = |panel: &mut [Line], old: &[Line]| {
            let lines = panel.iter_mut().zip(&padded);
            lines.for_each(|(line, &i)| *line = old.get(i as usize).copied().unwrap_or_default());
        };
        // A panel is copied in order first, since memory is slow to give lines out of order.
        let mut spares = Vec::<Vec<Line>>::new();
        if old_height == height {
            job.share_with(&mut spares, self.panels_mut().into_iter(), |panel, spare| {
                (*panel).clone_into(spare);
                gather(panel, spare)
            })?;
        } else {
            let mut old_slabs = std::mem::take(self).slabs.into_iter();
            let mut slabs = Vec::new();
            for first in (0..height / WIDTH).step_by(SLAB) {
                let mut slab = Pages::zeros(SLAB.min(height / WIDTH - first) * height)?;
                let old = old_slabs.next();
                let old = old.as_deref().unwrap_or_default().chunks(old_height.max(1));
                let tasks =
                    slab.chunks_exact_mut(height).zip(old.chain(std::iter::repeat(&[][..])));
                job.share_with(&mut spares, tasks, |(panel, old), spare| {
                    old.clone_into(spare);
                    gather(panel, spare)
                })?;
                slabs.push(slab);
            }
            *self = Self { slabs, height };
        }
        if old_height > 0 {
            let bands = bands(self.panels_mut(), 2 * WIDTH);
            job.share_with(&mut Vec::new(), bands.into_iter(), |mut band, columns| {
                rearrange_columns(&mut band, old_height / WIDTH, &padded, columns)
            })?;
        }
        Ok(())
    }

    /// Copies the lower triangle onto the upper, within a range of panels.
    pub fn mirror_lower(&mut self, range: Range<usize>, job: &Job) -> Result<(), Halt> {
        let rows = range.start * WIDTH..range.end * WIDTH;
        let halves = self.panels_mut().into_iter().take(range.end).skip(range.start).enumerate();
        let (uppers, lowers): (Vec<_>, Vec<_>) =
            halves.map(|(c, panel)| panel[rows.clone()].split_at_mut((c + 1) * WIDTH)).unzip();
        job.share(uppers.into_iter().enumerate().rev(), |(c, upper)| {
            let (above, own) = upper.split_at_mut(c * WIDTH);
            for (b, tile) in above.chunks_exact_mut(WIDTH).enumerate() {
                transpose(tile, &lowers[b][(c - b - 1) * WIDTH..]);
            }
            (0..WIDTH).for_each(|i| (0..i).for_each(|j| own[j][i] = own[i][j]));
        })?;
        Ok(())
    }
}

impl Symmetric for Panels {
    #[inline(always)]
    fn line(&self, i: usize) -> impl Fn(usize) -> f32 + Copy {
        let panel = self.panel(i / WIDTH);
        move |j| panel[j][i % WIDTH]
    }
}

/// Cuts the panels across, into bands of `height` rows.
fn bands(panels: Vec<&mut [Line]>, height: usize) -> Vec<Vec<&mut [Line]>> {
    let count = panels.first().map_or(0, |panel| panel.len().div_ceil(height));
    let mut bands: Vec<_> = (0..count).map(|_| Vec::with_capacity(panels.len())).collect();
    for panel in panels {
        bands.iter_mut().zip(panel.chunks_mut(height)).for_each(|(band, lines)| band.push(lines));
    }
    bands
}

/// Moves the columns of a band, which lie in its first `old_count` panels. Eight rows at a time are
/// transposed into `columns`, so that a column's eight entries move together.
fn rearrange_columns(
    band: &mut [&mut [Line]],
    old_count: usize,
    sources: &[u32],
    columns: &mut Vec<[f32; 8]>,
) {
    let zeros = old_count * WIDTH;
    columns.resize(zeros + 1, [0.0; 8]);
    dispatch!(f32, |lanes| for first in (0..band[0].len()).step_by(8) {
        let squares = pulp::as_arrays_mut::<8, _>(columns).0.chunks_exact_mut(PACKS);
        for (lines, squares) in band.iter().zip(squares) {
            let lines = &lines[first..first + 8];
            for (q, square) in squares.iter_mut().enumerate() {
                *square = lanes.transpose(&std::array::from_fn(|t| f32::packs(&lines[t])[q]));
            }
        }
        for (lines, sources) in band.iter_mut().zip(sources.chunks_exact(WIDTH)) {
            for (q, sources) in sources.chunks_exact(8).enumerate() {
                let square = std::array::from_fn(|t| columns[zeros.min(sources[t] as usize)]);
                for (line, row) in lines[first..first + 8].iter_mut().zip(lanes.transpose(&square))
                {
                    f32::packs_mut(line)[q] = row;
                }
            }
        }
    })
}

/// Writes the transpose of the square tile at the head of `source`.
pub fn transpose(tile: &mut [Line], source: &[Line]) {
    let (tile, source) = (&mut tile[..WIDTH], &source[..WIDTH]);
    dispatch!(f32, |lanes| for a in 0..PACKS {
        for b in 0..PACKS {
            let square: Square = std::array::from_fn(|t| f32::packs(&source[8 * a + t])[b]);
            for (t, row) in lanes.transpose(&square).into_iter().enumerate() {
                f32::packs_mut(&mut tile[8 * b + t])[a] = row;
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::on_every_instruction_set;
    use crate::testing::plain_job;

    #[test]
    fn entries_follow_their_variables_as_the_matrix_grows() {
        on_every_instruction_set(|| {
            let (mut u, mut old, mut row) = (Panels::default(), 0, Vec::new());
            let entry = |i: usize, j: usize| (1 + 2000 * i.max(j) + i.min(j)) as f32;
            for size in [5, 31, 70, SLAB * WIDTH + 9, SLAB * WIDTH + 20] {
                let source = |i: usize| Some((i * 13 + 3) % size).filter(|&i| i < old);
                let sources =
                    Vec::from_iter((0..size).map(|i| source(i).map_or(NEW, |i| i as u32)));
                u.rearrange(&sources, &plain_job()).unwrap();
                for i in 0..size {
                    u.copy_row(i, &mut row);
                    for (j, &found) in row.as_flattened().iter().enumerate() {
                        let pair = source(i).zip(source(j)).filter(|_| j < size);
                        assert_eq!(found, pair.map_or(0.0, |(i, j)| entry(i, j)));
                    }
                }
                (0..size).for_each(|i| (0..=i).for_each(|j| u.set(i, j, entry(i, j))));
                old = size;
            }
        });
    }
}
