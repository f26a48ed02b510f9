//! From samples to their matrix.

use std::borrow::Cow;

use super::covariates::Regression;
use super::moments::{Block, Moments, Reading};
use super::scores::{is_constant, to_scores};
use super::{Covariance, Kind, Samples, Store, kendall, pairwise, polychoric, transformed};
use crate::runtime::{Error, Job, Result, invalid, require};

/// Up to this many variables the matrix is formed whole, in 2 MB, even if it outweighs the data.
const ALWAYS_DENSE: usize = 512;

/// Where rows define no association: `(i, i)` for a variable that does not vary, and `(i, j)` for
/// a pair of others.
pub type Undefined = Vec<(usize, usize)>;

impl Samples {
    /// The columns whose associations make the matrix. Ordinal ones cannot be replaced by
    /// residuals, so their correlations are adjusted instead.
    fn adjusted(&self) -> Cow<'_, Self> {
        match self.design.is_empty() || self.kind == Kind::Polychoric {
            true => Cow::Borrowed(self),
            false => Cow::Owned(self.residuals()),
        }
    }

    /// Refuses, all at once, the columns that have no association with any other.
    pub(crate) fn check_columns(&self) -> Result<()> {
        let refuse = |columns: Vec<usize>, [one, many]: [&str; 2], fault: &str| {
            let (verb, them) = if columns.len() == 1 { (one, "it") } else { (many, "them") };
            let named = || self.names.columns(columns.iter().copied());
            require!(columns.is_empty(), "{} of data {verb} {fault}: leave {them} out", named());
            Ok(())
        };
        let all = |is_at_fault: &dyn Fn(usize) -> bool| {
            (0..self.size()).filter(|&i| is_at_fault(i)).collect()
        };
        let is_scarce = |i| {
            self.tall.is_none() && self.column(i).iter().filter(|x| !x.is_nan()).nth(1).is_none()
        };
        refuse(all(&is_scarce), ["has", "have"], "fewer than 2 values")?;
        // A constant count has a log-ratio that varies.
        let is_given =
            self.tall.as_ref().is_none_or(|tall| tall.estimation.kind != Some(Kind::Clr));
        let is_constant = |i| self.kind != Kind::Covariance && is_given && !self.varies(i);
        refuse(all(&is_constant), ["is", "are"], "constant, which gives no correlation")?;
        if self.design.is_empty() {
            return Ok(());
        }
        self.rank()?;
        let plain = self.clone().with_kind(Kind::Correlation).residuals();
        let is_explained = |i| self.varies(i) && !plain.varies(i);
        refuse(all(&is_explained), ["is", "are"], "wholly explained by the covariates")
    }

    /// The rank of the covariates, beside the constant.
    pub(crate) fn rank(&self) -> Result<usize> {
        if self.design.is_empty() {
            return Ok(0);
        }
        let n = self.count();
        let rank = Regression::new(&self.design, vec![true; n]).basis.len();
        require!(
            rank == 0 || rank + 3 <= n,
            "covariates of rank {rank} leave too little of {n} rows"
        );
        Ok(rank)
    }

    pub(crate) fn estimate(&self, job: &Job) -> Result<Covariance> {
        self.check_columns()?;
        if self.tall.is_some() {
            return Ok(self.estimate_leniently(job)?.0);
        }
        self.estimate_from(&self.adjusted(), job, &mut |i, j, shared| {
            let pair = format!("columns {} and {}", self.names.variable(j), self.names.variable(i));
            require!(shared >= 2, "{pair} of data share {shared} rows; a pair needs 2");
            Err(invalid!(
                "{pair} of data have no correlation: one is constant in the rows they share"
            ))
        })
    }

    /// The matrix, with zero for each association that these rows do not define.
    pub(crate) fn estimate_leniently(&self, job: &Job) -> Result<(Covariance, Undefined)> {
        if let Some(tall) = &self.tall {
            return tall.moments.matrix(tall.estimation.kind.unwrap_or_default(), &self.names);
        }
        let adjusted = self.adjusted();
        let varies: Vec<bool> = (0..self.size()).map(|i| adjusted.varies(i)).collect();
        let mut undefined: Vec<_> =
            (0..varies.len()).filter(|&i| !varies[i]).map(|i| (i, i)).collect();
        let cov = self.estimate_from(&adjusted, job, &mut |i, j, _| {
            undefined.extend((varies[i] && varies[j]).then_some((i, j)));
            Ok(())
        })?;
        Ok((cov, undefined))
    }

    /// That of a resample, from its distinct rows weighted by their counts, which is several times
    /// quicker than from a copy. `None` if sums cannot serve.
    pub(crate) fn estimate_drawn(
        &self,
        drawn: &[usize],
        job: &Job,
    ) -> Result<Option<(Covariance, Undefined)>> {
        let is_linear = matches!(self.kind, Kind::Correlation | Kind::Covariance);
        if !is_linear || self.size() > drawn.len() || !self.design.is_empty() {
            return Ok(None);
        }
        let mut counts = vec![0.0; self.count()];
        drawn.iter().for_each(|&k| counts[k] += 1.0);
        let (mut rows, weights): (Vec<usize>, Vec<f64>) =
            counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0).unzip();
        let (block, estimation) = match &self.tall {
            Some(tall) => {
                rows.iter_mut().for_each(|k| *k = self.rows[*k]);
                (tall.block()?, tall.estimation)
            }
            None => (Block::Dense(self.columns.t().into()), Default::default()),
        };
        let reading = Reading { drops_rows: false, ..estimation.reading(&self.names) };
        match Moments::of(block, (&rows, Some(&weights)), reading, 1, job) {
            Ok(sums) if sums.is_in_range() => {
                sums.matrix(estimation.kind.unwrap_or(self.kind), &self.names).map(Some)
            }
            Ok(_) | Err(Error::Input(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn estimate_from(
        &self,
        of: &Self,
        job: &Job,
        undefined: pairwise::Hearer,
    ) -> Result<Covariance> {
        let kind = if self.kind == Kind::Kendall { self.kind } else { of.kind };
        let mut cov = if kind == Kind::Polychoric {
            polychoric::estimate(of, undefined, job)?
        } else if kind == Kind::Kendall {
            kendall::estimate(of, undefined, job)?
        } else if of.has_gaps() {
            let columns = of.columns().map(<[f64]>::to_vec).collect();
            pairwise::estimate(columns, kind, &self.names, undefined, job)?
        } else {
            of.inner_products(job)?
        };
        // The residuals of ranks were correlated as any numbers are.
        if self.kind == Kind::Spearman && kind != self.kind {
            match &mut cov.store {
                Store::Scores { sine, .. } => *sine = true,
                Store::Dense(matrix) => {
                    matrix.mapv_inplace(|r| transformed(r, true));
                    matrix.diag_mut().fill(1.0);
                }
            }
        }
        let left = cov.n_samples.unwrap_or(0).saturating_sub(self.rank()?);
        cov.with_n_samples(left.max(1))
    }

    fn inner_products(&self, job: &Job) -> Result<Covariance> {
        let (mut scores, mut variances) = (self.columns.clone(), Vec::new());
        for mut column in scores.outer_iter_mut() {
            job.check()?;
            let values = column.as_slice_mut().expect("row-major");
            variances.push(if is_constant(values) {
                values.fill(0.0);
                if self.kind == Kind::Covariance { 0.0 } else { 1.0 }
            } else {
                to_scores(values, self.kind)
            });
        }
        let sine = self.kind == Kind::Spearman;
        let mut cov = Covariance::from_scores(scores, sine, variances, self.names.clone())?;
        if cov.size() <= self.count().max(ALWAYS_DENSE) {
            cov.store = Store::Dense(cov.dense_within(job)?);
        }
        cov.with_n_samples(self.count())
    }
}
