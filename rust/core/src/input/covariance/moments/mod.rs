//! All that Pearson's r, the covariance and log-ratios need of some rows: their count, their means
//! and their centred cross-products. Two such summaries merge stably (Chan, Golub and LeVeque), so
//! one kind of sum serves a table in memory, a resample of it, a file and a tree of Dask's tasks.

mod block;
mod dense;
mod shard;
mod sparse;

use ndarray::Array2;

use super::{Covariance, Kind, Store, Undefined, check_variances, ensure_dense};
use crate::input::{Names, Record, record};
use crate::runtime::{Error, Job, Result, memory, require};
pub use block::{Array, Block, Lent, Loan};
pub use shard::Reading;

/// A shard has an eighth of the rows, within these limits. Merging two costs as much as a few hundred
/// sparse rows, and the rounding of one grows with its length.
const SHARD: std::ops::RangeInclusive<usize> = 4096..=65536;

/// What is summed for each variable alone.
#[derive(Clone, Copy, Debug)]
pub struct Margin {
    /// The mean is their sum, which thus keeps its digits however far it lies from zero.
    pub origin: f64,
    pub offset: f64,
    /// The sums of the third and the fourth powers about the mean.
    pub cubes: f64,
    pub fourths: f64,
    /// The extremes, of the values as they were given.
    pub low: f64,
    pub high: f64,
}

impl Margin {
    const EMPTY: Self = Self {
        origin: 0.0,
        offset: 0.0,
        cubes: 0.0,
        fourths: 0.0,
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    /// The two sums about a point that lies `d` below the mean, given the sum of `squares`.
    fn powers_about(&self, d: f64, squares: f64, count: f64) -> [f64; 2] {
        let fourths = self.fourths + d * (4.0 * self.cubes + d * (6.0 * squares + count * d * d));
        [self.cubes + d * (3.0 * squares + count * d * d), fourths]
    }
}

#[derive(Clone, Debug)]
pub struct Moments {
    /// The rows' total weight.
    pub count: f64,
    pub margins: Vec<Margin>,
    /// The lower triangle, by rows.
    products: Vec<f64>,
    /// The incomplete rows that were left out. They do not travel.
    pub left_out: Vec<usize>,
}

fn row_start(i: usize) -> usize {
    i * (i + 1) / 2
}

impl Moments {
    /// Of these rows, which rise, each as often as its weight says if there are any. The result does
    /// not depend on the number of threads.
    pub fn of(
        block: Block,
        (rows, weights): (&[usize], Option<&[f64]>),
        reading: Reading,
        threads: usize,
        job: &Job,
    ) -> Result<Self> {
        let (n, p) = (rows.len(), block.dim().1);
        ensure_dense(p, 2.0)?;
        let length = n.div_ceil(8).clamp(*SHARD.start(), *SHARD.end());
        let firsts = Vec::from_iter((0..n.max(1)).step_by(length));
        let has_room =
            |&team: &usize| memory::check((1.5 * team as f64 + 0.5) * (p * p) as f64).is_ok();
        let team = (2..=memory::affordable_threads(threads.min(firsts.len()))).rfind(has_room);
        let mut all: Option<Self> = None;
        for round in firsts.chunks(team.unwrap_or(1)) {
            let sum = |first: usize, job: &Job| {
                let own = first..n.min(first + length);
                shard::sum(block, &rows[own.clone()], weights.map(|all| &all[own]), reading, job)
            };
            let shards = match round {
                &[only] => vec![sum(only, job)],
                _ => job.in_parallel(round.into(), sum)?,
            };
            for shard in shards {
                match &mut all {
                    Some(all) => all.merge(shard?)?,
                    None => all = Some(shard?),
                }
            }
        }
        Ok(all.expect("there is a shard"))
    }

    pub fn size(&self) -> usize {
        self.margins.len()
    }

    pub fn squares(&self, i: usize) -> f64 {
        self.products[row_start(i) + i]
    }

    pub fn varies(&self, i: usize) -> bool {
        self.margins[i].low < self.margins[i].high
    }

    pub fn merge(&mut self, mut other: Self) -> Result<()> {
        let (p, q, count) = (self.size(), other.size(), self.count + other.count);
        require!(p == q, "one chunk of data has {p} columns, and another {q}");
        if self.count == 0.0 {
            std::mem::swap(self, &mut other);
        }
        self.left_out.append(&mut other.left_out);
        if other.count == 0.0 {
            return Ok(());
        }
        let (share, mut apart) = (other.count / count, Vec::with_capacity(p));
        for (i, b) in other.margins.iter().enumerate() {
            let a = self.margins[i];
            let d = (b.origin - a.origin) + (b.offset - a.offset);
            let own = a.powers_about(-share * d, self.squares(i), self.count);
            let new = b.powers_about((1.0 - share) * d, other.squares(i), other.count);
            let (low, high, offset) = (a.low.min(b.low), a.high.max(b.high), a.offset + share * d);
            self.margins[i] =
                Margin { offset, cubes: own[0] + new[0], fourths: own[1] + new[1], low, high, ..a };
            apart.push(d);
        }
        for (i, d) in apart.iter().enumerate() {
            let (factor, row) = (self.count * share * d, row_start(i)..row_start(i + 1));
            let terms = other.products[row.clone()].iter().zip(&apart);
            self.products[row].iter_mut().zip(terms).for_each(|(x, (y, d))| *x += y + factor * d);
        }
        self.count = count;
        Ok(())
    }

    /// Those of these variables, which rise.
    pub fn select(&self, kept: &[usize]) -> Self {
        let row = |k: usize| kept[..=k].iter().map(move |j| self.products[row_start(kept[k]) + j]);
        let margins = kept.iter().map(|&i| self.margins[i]).collect();
        let products = (0..kept.len()).flat_map(row).collect();
        Self { margins, products, left_out: self.left_out.clone(), ..*self }
    }

    /// Whether no square overflowed, or lost its digits to underflow.
    pub fn is_in_range(&self) -> bool {
        (0..self.size()).all(|i| !self.varies(i) || (1e-200..1e200).contains(&self.squares(i)))
    }

    /// The matrix of a kind, with no covariance for the variables that do not vary. For log-ratios
    /// these must be the moments of the logarithms, from which each row's mean is taken here.
    pub fn matrix(&self, kind: Kind, names: &Names) -> Result<(Covariance, Undefined)> {
        let p = self.size();
        ensure_dense(p, 1.0)?;
        let row = |i: usize| &self.products[row_start(i)..row_start(i + 1)];
        let mut means = vec![0.0; p];
        for i in (0..p).filter(|_| kind == Kind::Clr) {
            means[..i].iter_mut().zip(row(i)).for_each(|(mean, x)| *mean += x / p as f64);
            means[i] += row(i).iter().sum::<f64>() / p as f64;
        }
        let grand = means.iter().sum::<f64>() / p as f64;
        let squares = |i: usize| self.squares(i) - 2.0 * means[i] + grand;
        let varies =
            |i: usize| if kind == Kind::Clr { squares(i) > 1e-14 * grand } else { self.varies(i) };
        let scale = |i: usize| match kind {
            _ if !varies(i) => 0.0,
            Kind::Covariance => self.count.sqrt().recip(),
            _ => squares(i).sqrt().recip(),
        };
        let (scales, mut matrix) = (Vec::from_iter((0..p).map(scale)), Array2::zeros((p, p)));
        for (i, mut out) in matrix.outer_iter_mut().enumerate() {
            let terms = out.iter_mut().zip(row(i)).zip(means.iter().zip(&scales));
            terms.for_each(|((out, x), (mean, own))| {
                *out = (x - mean - means[i] + grand) * own * scales[i]
            });
            if kind != Kind::Covariance {
                out[i] = 1.0;
            }
        }
        mirror_lower(&mut matrix);
        let (variances, n_samples) = (matrix.diag().to_vec(), Some(self.count as usize));
        check_variances(&variances, names)?;
        let cov =
            Covariance { store: Store::Dense(matrix), variances, names: names.clone(), n_samples };
        Ok((cov, (0..p).filter(|&i| !varies(i)).map(|i| (i, i)).collect()))
    }
}

/// By squares that stay in the cache.
pub fn mirror_lower(matrix: &mut Array2<f64>) {
    const SIDE: usize = 32;
    let p = matrix.nrows();
    let all = matrix.as_slice_mut().expect("row-major");
    for (top, left) in (0..p).step_by(SIDE).flat_map(|i| (0..=i).step_by(SIDE).map(move |j| (i, j)))
    {
        for i in top..p.min(top + SIDE) {
            (left..i.min(left + SIDE)).for_each(|j| all[j * p + i] = all[i * p + j]);
        }
    }
}

impl From<Moments> for Record {
    fn from(moments: Moments) -> Self {
        let values = |m: &Margin| [m.origin, m.offset, m.cubes, m.fourths, m.low, m.high];
        let margins = Vec::from_iter(moments.margins.iter().flat_map(values));
        record! { count: moments.count, margins: margins, products: moments.products }
    }
}

impl TryFrom<&mut Record> for Moments {
    type Error = Error;

    fn try_from(record: &mut Record) -> Result<Self> {
        let margin = |m: &[f64]| Margin {
            origin: m[0],
            offset: m[1],
            cubes: m[2],
            fourths: m[3],
            low: m[4],
            high: m[5],
        };
        let margins =
            Vec::from_iter(record.required::<Vec<f64>>("margins")?.chunks_exact(6).map(margin));
        let products: Vec<f64> = record.required("products")?;
        require!(products.len() == row_start(margins.len()), "the summary of a chunk is damaged");
        Ok(Self { count: record.required("count")?, margins, products, left_out: Vec::new() })
    }
}
