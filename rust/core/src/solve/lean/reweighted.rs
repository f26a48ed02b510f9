//! A component's pairs that have a pair weight. Tiles of S know only the common radius, so these
//! pairs belong to the working set wherever U is.

use crate::linalg::panels::Panels;
use crate::runtime::{Halt, Job};
use crate::solve::bounds::clipped;
use crate::solve::frame::{Frame, locator};

/// A variable, with its entry of S and its weight with the row that lists it.
#[derive(Clone, Copy)]
pub struct Weighted {
    pub index: u32,
    pub centre: f32,
    pub weight: f32,
}

/// A list for each row, or none at all.
#[derive(Default)]
pub struct Reweighted(Vec<Vec<Weighted>>);

impl Reweighted {
    pub fn new(frame: &Frame, job: &Job) -> Result<Self, Halt> {
        if frame.problem.pair_weights.is_empty() {
            return Ok(Self::default());
        }
        let place = locator(&frame.variables);
        let row = |j: usize| {
            let own = frame.problem.reweighted(frame.variables[j]).filter_map(|(other, weight)| {
                let i = place(other)?;
                Some(Weighted {
                    index: i as u32,
                    centre: frame.centre(j, i) as f32,
                    weight: weight as f32,
                })
            });
            let mut row = Vec::from_iter(own);
            row.sort_unstable_by_key(|pair| pair.index);
            row
        };
        let rows = job.share(frame.tasks(), |rows| Vec::from_iter(rows.map(row)))?;
        Ok(Self(rows.into_iter().flatten().collect()))
    }

    #[inline]
    pub fn row(&self, j: usize) -> &[Weighted] {
        self.0.get(j).map_or(&[], Vec::as_slice)
    }

    /// Where a secant of this `reach` takes each pair, within its own box.
    pub fn extrapolated(
        &self,
        frame: &Frame,
        [u, before]: [&Panels; 2],
        reach: f32,
    ) -> Vec<(usize, usize, f32)> {
        let mut entries = Vec::new();
        for (i, row) in self.0.iter().enumerate() {
            for &Weighted { index, centre, .. } in
                row.iter().filter(|pair| (pair.index as usize) < i)
            {
                let j = index as usize;
                let (now, radius) = (u.get(i, j), frame.radius(i, j) as f32);
                entries.push((
                    i,
                    j,
                    clipped(now + reach * (now - before.get(i, j)), centre, radius),
                ));
            }
        }
        entries
    }
}
