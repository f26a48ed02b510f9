//! A tall table that is summed where it lies, or that came as the sums of its chunks.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use super::moments::{Block, Loan, Moments, Reading};
use super::{Estimation, Kind, Missing, Table};
use crate::input::{Names, Record, record};
use crate::runtime::{Job, Result, invalid, require, setting, term};

/// A smaller table, of 8 MB as doubles, is copied.
const FEWEST_CELLS: usize = 1 << 20;
/// The first rows are kept to see what the table holds: so many cells, and at least so many rows.
const HEAD: [usize; 2] = [1 << 16, 50];

#[derive(Debug)]
pub struct Tall {
    pub moments: Moments,
    /// `None` if only the sums came.
    pub loan: Option<Loan>,
    pub estimation: Estimation,
}

impl Estimation {
    /// The option that sums cannot serve, if there is one.
    pub(crate) fn needs_rows(&self) -> Option<String> {
        match self.kind.unwrap_or_default() {
            _ if self.missing == Missing::Pairwise => Some(setting("missing", "pairwise")),
            Kind::Clr if self.pseudocount.is_none() => Some(setting("pseudocount", "auto")),
            Kind::Correlation | Kind::Covariance | Kind::Clr => None,
            kind => Some(setting("kind", kind.as_str())),
        }
    }

    pub(crate) fn reading<'a>(&self, names: &'a Names) -> Reading<'a> {
        let pseudocount = self.pseudocount.filter(|_| self.kind == Some(Kind::Clr));
        Reading { drops_rows: self.missing != Missing::Error, pseudocount, names, first_row: 0 }
    }
}

/// The sums of some rows, with the first few of them and the number of all.
pub struct Summary {
    pub moments: Moments,
    head: Array2<f64>,
    pub given_rows: usize,
}

impl Summary {
    pub fn of(block: Block, reading: Reading, threads: usize, job: &Job) -> Result<Self> {
        let ((n, p), rows) = (block.dim(), Vec::from_iter(0..block.dim().0));
        reading.names.validate(p)?;
        let moments = Moments::of(block, (&rows, None), reading, threads, job)?;
        let head = block.filled(&rows[..n.min(HEAD[1].max(HEAD[0] / p.max(1)))])?;
        Ok(Self { moments, head, given_rows: n })
    }

    pub fn merge(mut self, other: Self) -> Result<Self> {
        self.moments.merge(other.moments)?;
        let head = if self.head.nrows() >= other.head.nrows() { self.head } else { other.head };
        Ok(Self { head, given_rows: self.given_rows + other.given_rows, ..self })
    }

    /// Of these variables, which rise.
    pub fn select(&self, kept: &[usize]) -> Self {
        Self { moments: self.moments.select(kept), head: self.head.select(Axis(1), kept), ..*self }
    }

    pub fn read(mut record: Record) -> Result<Self> {
        let (moments, head) = ((&mut record).try_into()?, record.required("head")?);
        Ok(Self { moments, head, given_rows: record.required("given_rows")? })
    }

    /// Its `values` are only the head, with the extremes as two more rows unless they are counts.
    pub fn into_table(
        self,
        loan: Option<Loan>,
        names: Names,
        estimation: Estimation,
    ) -> Result<Table> {
        let Self { moments, head: mut values, given_rows: n } = self;
        let (count, p) = (moments.count as usize, moments.size());
        require!(n > 0 && p > 0, "data is empty: its shape is {n} x {p}");
        let qualifier = if count < n { " complete" } else { "" };
        require!(count >= 2, "data needs at least 2{qualifier} rows, and has {count}");
        require!(
            moments.is_in_range(),
            "a variance of data is outside 1e-150 to 1e150: rescale it"
        );
        if estimation.kind != Some(Kind::Clr) {
            let extreme =
                |(k, j): (usize, usize)| [moments.margins[j].low, moments.margins[j].high][k];
            let extremes = Array2::from_shape_fn((2, p), extreme);
            values
                .append(Axis(0), extremes.view())
                .map_err(|_| invalid!("the summary is damaged"))?;
        }
        let tall = Some(Arc::new(Tall { moments, loan, estimation }));
        Ok(Table { tall, ..Table::new(values, names) })
    }
}

impl From<Summary> for Record {
    fn from(Summary { moments, head, given_rows }: Summary) -> Self {
        let constant = Vec::from_iter((0..moments.size()).filter(|&i| !moments.varies(i)));
        Record::from(moments)
            .with(record! { head: head, given_rows: given_rows, constant: constant })
    }
}

impl Table {
    /// It is summed in place if it is large and tall, and `estimation` says how and allows that.
    pub(crate) fn lent(
        loan: Loan,
        names: Names,
        estimation: Option<Estimation>,
        threads: usize,
        job: &Job,
    ) -> Result<Self> {
        let (n, p) = loan.block().dim();
        // Without gaps, pairwise deletion deletes nothing.
        let is_summable = |own: &Estimation| {
            Estimation { missing: Missing::Error, ..*own }.needs_rows().is_none()
        };
        if let Some(own) =
            estimation.filter(|own| n > p && n * p >= FEWEST_CELLS && is_summable(own))
        {
            let summary = Summary::of(loan.block(), own.reading(&names), threads, job)?;
            let Moments { count, left_out, .. } = &summary.moments;
            let has_gaps = own.missing == Missing::Pairwise && !left_out.is_empty();
            if !has_gaps && *count > p as f64 && summary.moments.is_in_range() {
                return summary.into_table(Some(loan), names, own);
            }
        }
        Ok(Self::new(loan.block().filled(&Vec::from_iter(0..n))?, names))
    }
}

impl Tall {
    pub fn block(&self) -> Result<Block<'_>> {
        let absent =
            || invalid!("this needs all the rows at once, but {} came in chunks", term("data"));
        self.loan.as_ref().map(Loan::block).ok_or_else(absent)
    }

    /// A copy of these rows, which may repeat, as the kind has them.
    pub fn filled(&self, rows: &[usize]) -> Result<Array2<f64>> {
        let mut distinct = rows.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let mut values = self.block()?.filled(&distinct)?;
        if let Some(pseudocount) = self.estimation.reading(&Names::default()).pseudocount {
            super::log_ratios::transform(&mut values, pseudocount);
        }
        let place = |row| distinct.partition_point(|other| other < row);
        Ok(if distinct == rows {
            values
        } else {
            values.select(Axis(0), &Vec::from_iter(rows.iter().map(place)))
        })
    }
}
