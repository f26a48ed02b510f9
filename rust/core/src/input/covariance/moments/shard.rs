//! One thread's sums over a run of rows, a piece at a time.
//!
//! They are taken about the means of the first piece, which lie near enough to the shard's own for
//! the correction at the end to cost few digits. A last column of ones gives that correction.

use super::block::{Block, Columns};
use super::{Margin, Moments, dense, row_start, sparse};
use crate::input::Names;
use crate::input::covariance::{log_ratios, samples};
use crate::runtime::{Job, Result};

/// From this share of nonzeros, multiplying the zeros too is quicker.
const DENSE: f64 = 0.15;

/// What is done to the values before they are summed.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    /// Whether an incomplete row is left out, and not refused.
    pub drops_rows: bool,
    /// If there is one, the sums are of logarithms.
    pub pseudocount: Option<f64>,
    /// For messages: the variables, and the place of the block's first row in its table.
    pub names: &'a Names,
    pub first_row: usize,
}

impl Reading<'_> {
    pub(super) fn accepts(&self, x: f64) -> bool {
        x.is_finite() & (self.pseudocount.is_none() | (x >= 0.0))
    }

    pub(super) fn transformed(&self, x: f64) -> f64 {
        self.pseudocount.map_or(x, |pseudocount| log_ratios::logarithm(x, pseudocount))
    }

    /// For each of the rows, whether it is complete. Anything else that is wrong is an error.
    fn judge(&self, block: Block, rows: &[usize]) -> Result<Vec<bool>> {
        let (values, mut verdicts) = (block.filled(rows)?, Vec::new());
        for (values, row) in values.outer_iter().zip(rows) {
            let is_refused = |&x: &f64| !(self.accepts(x) || x.is_nan() && self.drops_rows);
            if let Some(j) = values.iter().position(is_refused) {
                let row = self.names.number(self.first_row + row);
                let place = format!("row {row}, column {}", self.names.variable(j));
                return Err(match values[j] {
                    x if x.is_finite() => log_ratios::negative(x, &place),
                    x => samples::not_finite(x, &place),
                });
            }
            verdicts.push(values.iter().all(|x| !x.is_nan()));
        }
        Ok(verdicts)
    }
}

/// Sums about the margins' origins.
pub struct Sums {
    pub margins: Vec<Margin>,
    pub has_origins: bool,
    /// The lower triangle of a square of this side, which has room for the column of ones.
    pub products: Vec<f64>,
    pub side: usize,
}

pub fn sum(
    block: Block,
    rows: &[usize],
    weights: Option<&[f64]>,
    reading: Reading,
    job: &Job,
) -> Result<Moments> {
    let p = block.dim().1;
    let side = (p + 1).next_multiple_of(dense::STRIP);
    let (margins, products) = (vec![Margin::EMPTY; p], vec![0.0; side * side]);
    let mut sums = Sums { margins, has_origins: false, products, side };
    let (mut panel, mut columns, mut left_out) = (Vec::new(), Columns::default(), Vec::new());
    // It adds nothing if some value is not acceptable.
    let mut add = |rows: &[usize], roots: &[f64]| match block {
        _ if rows.is_empty() => true,
        Block::Dense(array) => {
            panel.resize(rows.len() * side, 0.0);
            let strips =
                panel.chunks_mut(rows.len() * dense::STRIP).zip((0..).step_by(dense::STRIP));
            strips.for_each(|(strip, first)| array.gather(rows, first, dense::STRIP, strip));
            dense::add(&mut sums, &mut panel, roots, reading)
        }
        Block::Sparse(matrix) => {
            matrix.columns(rows, &mut columns);
            if !columns.entries.iter().all(|entry| reading.accepts(entry.1)) {
                return false;
            }
            match matrix.density() < DENSE {
                true => sparse::add(&mut sums, &columns, roots, reading),
                false => dense::add_filled(&mut sums, &columns, &mut panel, roots, reading),
            }
            true
        }
    };
    let length = if let Block::Dense(_) = block { dense::ROWS } else { sparse::ROWS };
    let mut count = 0.0;
    for (first, rows) in (0..).step_by(length).zip(rows.chunks(length)) {
        job.check()?;
        let mut own =
            weights.map_or(vec![1.0; rows.len()], |all| all[first..][..rows.len()].into());
        let roots = |own: &[f64]| Vec::from_iter(own.iter().map(|weight| weight.sqrt()));
        if !add(rows, &roots(&own)) {
            let is_complete = reading.judge(block, rows)?;
            let (kept, lost): (Vec<_>, Vec<_>) = (0..rows.len()).partition(|&k| is_complete[k]);
            left_out.extend(lost.iter().map(|&k| rows[k]));
            own = kept.iter().map(|&k| own[k]).collect();
            add(&Vec::from_iter(kept.iter().map(|&k| rows[k])), &roots(&own));
        }
        count += own.iter().sum::<f64>();
    }
    Ok(Moments { left_out, ..sums.centred(count) })
}

impl Sums {
    fn centred(self, count: f64) -> Moments {
        let Self { mut margins, products: square, side, .. } = self;
        let p = margins.len();
        let totals = &square[p * side..][..p];
        let mut products = Vec::with_capacity(row_start(p));
        for (i, margin) in margins.iter_mut().enumerate() {
            let (mean, row) = (totals[i] / count.max(1.0), &square[i * side..][..=i]);
            products.extend(row.iter().zip(totals).map(|(x, total)| x - mean * total));
            let squares = products[products.len() - 1];
            // What was summed is the sums about the mean, seen from the origin.
            margin.cubes -= mean * (3.0 * squares + count * mean * mean);
            margin.fourths -=
                mean * (4.0 * margin.cubes + mean * (6.0 * squares + count * mean * mean));
            margin.offset = mean;
        }
        Moments { count, margins, products, left_out: Vec::new() }
    }
}
