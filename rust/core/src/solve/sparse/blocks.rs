//! A sparse U without its diagonal, cut into one block for each pair of batches, so that a batch's
//! rows and columns can be replaced without touching the rest.

use std::ops::Range;

use crate::linalg::Buckets;

/// Compressed rows.
#[derive(Clone, Default)]
pub struct Block {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Block {
    pub fn push(&mut self, column: u32, value: f64) {
        self.columns.push(column);
        self.values.push(value);
    }

    pub fn end_row(&mut self) {
        self.ends.push(self.values.len());
    }

    #[inline]
    fn row(&self, k: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let range = if k == 0 { 0 } else { self.ends[k - 1] }..self.ends[k];
        self.columns[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(&j, &value)| (j as usize, value))
    }

    pub fn stacked<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let count = parts.clone().map(|part| part.values.len()).sum();
        let mut whole = Self {
            ends: Vec::new(),
            columns: Vec::with_capacity(count),
            values: Vec::with_capacity(count),
        };
        for part in parts {
            whole.ends.extend(part.ends.iter().map(|end| whole.values.len() + end));
            whole.columns.extend_from_slice(&part.columns);
            whole.values.extend_from_slice(&part.values);
        }
        whole
    }

    /// Its rows start at `first`, and it lies in these `columns`.
    pub fn transposed(&self, first: usize, columns: Range<usize>) -> Self {
        let keys = self.columns.iter().map(|&j| [j as usize - columns.start]);
        let mut buckets = Buckets::new(columns.len(), keys);
        let (mut rows, mut values) = (vec![0; buckets.total()], vec![0.0; buckets.total()]);
        for k in 0..self.ends.len() {
            for (j, value) in self.row(k) {
                let place = buckets.place(j - columns.start);
                (rows[place], values[place]) = ((first + k) as u32, value);
            }
        }
        let mut ends = buckets.starts();
        ends.remove(0);
        Self { ends, columns: rows, values }
    }
}

pub struct Blocks {
    /// By the batch of their rows, and then of their columns.
    pub blocks: Vec<Vec<Block>>,
    /// Each place's batch, and its number within it.
    homes: Vec<(u32, u32)>,
}

impl Blocks {
    pub fn zeros(batches: &[Range<usize>]) -> Self {
        let empty = |batch: &Range<usize>| Block { ends: vec![0; batch.len()], ..Block::default() };
        let homes = batches
            .iter()
            .zip(0..)
            .flat_map(|(batch, b)| (0..batch.len() as u32).map(move |k| (b, k)));
        Self {
            blocks: batches.iter().map(|batch| vec![empty(batch); batches.len()]).collect(),
            homes: homes.collect(),
        }
    }

    #[inline]
    pub fn batch_of(&self, i: usize) -> usize {
        self.homes[i].0 as usize
    }

    /// Visits row `i`, in the columns of some batches.
    #[inline]
    pub fn visit(&self, i: usize, batches: Range<usize>, mut visit: impl FnMut(usize, f64)) {
        let (batch, k) = self.homes[i];
        for block in &self.blocks[batch as usize][batches] {
            block.row(k as usize).for_each(|(j, value)| visit(j, value));
        }
    }

    pub fn entries(&self) -> usize {
        self.blocks.iter().flatten().map(|block| block.values.len()).sum()
    }
}

/// Two sparse vectors of sums, which take time only for the places that are touched.
#[derive(Default)]
pub struct Accumulator {
    /// Each place's position among the `sums`, plus one; zero if it has none.
    slots: Vec<u32>,
    sums: Vec<(u32, [f64; 2])>,
}

impl Accumulator {
    /// Empties it, for vectors of this size.
    pub fn clear(&mut self, size: usize) {
        self.sums.drain(..).for_each(|(i, _)| self.slots[i as usize] = 0);
        self.slots.resize(size, 0);
    }

    #[inline]
    pub fn at(&mut self, i: usize) -> &mut [f64; 2] {
        if self.slots[i] == 0 {
            self.sums.push((i as u32, [0.0; 2]));
            self.slots[i] = self.sums.len() as u32;
        }
        &mut self.sums[self.slots[i] as usize - 1].1
    }

    /// How many places were touched before `i`, if it has been.
    #[inline]
    pub fn position(&self, i: usize) -> Option<usize> {
        (self.slots[i] as usize).checked_sub(1)
    }

    pub fn sums(&self) -> &[(u32, [f64; 2])] {
        &self.sums
    }
}
