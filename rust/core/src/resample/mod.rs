//! In: samples, a seed and a [`Scheme`] that draws rows. Out: [`Replicates`], the sums of whatever
//! each resample is reduced to. Nothing here knows how a resample is fitted.

mod replicates;

use std::ops::Range;

use crate::input::Record;
use crate::input::covariance::{Covariance, Samples, Undefined};
use crate::runtime::{Error, Job, Result, memory};
pub use replicates::{Replicates, Round};

/// A way to draw rows.
pub trait Scheme {
    /// What messages call its resamples.
    fn noun(&self) -> &'static str;

    /// Validates the options, and gives the number of resamples.
    fn count(&self, samples: &Samples) -> Result<usize>;

    /// The positions among the samples that define a resample, and are shown to the user.
    fn draw(&self, samples: &Samples, seed: u64, index: usize) -> Vec<usize>;
}

/// Those of joblib or future, to which a front end hands batches of resamples.
pub trait Workers {
    /// Whether there are several. If not, the resamples are fitted in this call.
    fn are_several(&self, count: usize) -> Result<bool>;

    /// `brief` is what a batch needs besides the call's arguments. `report` hears how many of the
    /// resamples are done.
    fn run(
        &self,
        count: usize,
        brief: Record,
        round: Option<Round>,
        report: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Replicates>;
}

/// One resample, and the replicates that are to get its statistics.
pub struct Resample<'a, 'm> {
    pub of: &'a Samples,
    pub index: usize,
    pub drawn: &'a [usize],
    pub out: &'a mut Replicates,
    pub job: &'a Job<'m>,
}

impl Resample<'_, '_> {
    /// The positions that were not drawn.
    pub fn others(&self) -> Vec<usize> {
        let mut is_left = vec![true; self.of.count()];
        self.drawn.iter().for_each(|&k| is_left[k] = false);
        (0..is_left.len()).filter(|&k| is_left[k]).collect()
    }

    /// The matrix of some rows, in which a variable or a pair on which they say nothing has no
    /// covariance.
    pub fn estimate(&mut self, rows: &[usize]) -> Result<(Covariance, Undefined)> {
        match self.of.estimate_drawn(rows, self.job)? {
            Some(estimate) => Ok(self.out.record(estimate, self.of)),
            None => self.out.estimate(&self.of.subset(rows)?, self.of, self.job),
        }
    }
}

/// The resamples of one scheme and seed.
#[derive(Clone, Copy)]
pub struct Resamples<'a> {
    pub of: &'a Samples,
    pub scheme: &'a dyn Scheme,
    /// The same seed gives the same resamples in Python and R.
    pub seed: u64,
}

impl Resamples<'_> {
    /// The rows that define each, as indices into the table that was given.
    pub fn rows(&self) -> Result<Vec<Vec<usize>>> {
        let Self { of, scheme, seed } = *self;
        let count = scheme.count(of)?;
        let purpose = || format!("a list of the rows of {count} {}", scheme.noun());
        memory::ensure(2.0 * count as f64 * of.count() as f64, purpose, "use fewer of them")?;
        let rows = |index| scheme.draw(of, seed, index).iter().map(|&k| of.rows[k]).collect();
        Ok((0..count).map(rows).collect())
    }

    /// Reduces each of these by `replicate`. One whose data cannot be fitted is recorded as failed.
    pub fn batch(
        &self,
        indices: Range<usize>,
        round: Option<Round>,
        job: &Job,
        replicate: &dyn Fn(&mut Resample) -> Result<()>,
    ) -> Result<Replicates> {
        let mut replicates = Replicates { round, ..Replicates::default() };
        for index in indices {
            job.restart_clock();
            let drawn = &self.scheme.draw(self.of, self.seed, index);
            match replicate(&mut Resample { of: self.of, index, drawn, out: &mut replicates, job })
            {
                Err(Error::Input(reason)) => replicates.lose(index, reason),
                outcome => outcome?,
            }
        }
        job.restart_clock();
        Ok(replicates)
    }
}
