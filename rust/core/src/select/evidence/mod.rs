//! A test of each pair's partial correlation: Student's where samples are many, and otherwise one
//! from the [`nodewise`] lassos.

mod discoveries;
mod margins;
mod nodewise;

use std::ops::Range;

use ndarray::Array2;
use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::beta::beta_reg;

use super::{Recipe, Source};
use crate::input::covariance::{Covariance, Table, ensure_dense};
use crate::input::{Record, named_enum, ranges};
use crate::linalg::{Matrix, dense};
use crate::runtime::{Job, Monitor, Result, invalid, require, term};
use margins::Margins;
use nodewise::Nodewise;

/// From so many samples for each variable the exact test has nearly the power of the nodewise one.
const EXACT_FROM: usize = 5;
/// With fewer samples the nodewise statistic is too far from normal to hold its level.
const FEWEST_SAMPLES: usize = 20;
/// The samples that the nodewise statistic is not credited with. With none, noise of 20 to 100 rows
/// had a discovery in 8 to 23% of tables, and with four in at most 6%.
const SPENT: f64 = 4.0;
/// Up to this many variables every pair is listed.
const MOST_LISTED: usize = 1000;
/// The variables of one task: enough for a quick product, and few enough to be interrupted.
const BAND: usize = 64;

fn bands(p: usize) -> impl Iterator<Item = Range<usize>> + Send {
    (0..p).step_by(BAND).map(move |first| first..p.min(first + BAND))
}

named_enum!(
    /// What the adjusted p-values of edges bound.
    Correction, "adjust", {
        /// The false discovery rate, by Benjamini and Hochberg's method.
        #[default]
        Fdr = "fdr",
        /// The family-wise error, by Holm's.
        Holm = "holm",
    }
);

impl Correction {
    /// The least p-values of a family of this `size`, adjusted.
    pub(crate) fn adjusted(self, raw: &[f64], size: usize) -> Vec<f64> {
        let (mut order, mut adjusted) = (Vec::from_iter(0..raw.len()), vec![1.0; raw.len()]);
        order.sort_by(|&a, &b| raw[a].total_cmp(&raw[b]));
        let mut bound = f64::from(self == Self::Fdr);
        for step in 0..raw.len() {
            let rank = if self == Self::Fdr { raw.len() - 1 - step } else { step };
            bound = match self {
                Self::Fdr => bound.min(raw[order[rank]] * size as f64 / (rank + 1) as f64),
                Self::Holm => bound.max(raw[order[rank]] * (size - rank) as f64),
            };
            adjusted[order[rank]] = bound.min(1.0);
        }
        adjusted
    }
}

/// Tests whether each pair's partial correlation is zero. As a rule, it chooses those that pass.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EdgeTests {
    /// The level of the adjusted p-values, and one less that of the intervals.
    pub alpha: f64,
    /// How they are adjusted.
    pub adjust: Correction,
    /// Whether skewed margins made it move to normal scores.
    pub(crate) has_moved: bool,
}

impl Default for EdgeTests {
    fn default() -> Self {
        Self { alpha: 0.05, adjust: Correction::default(), has_moved: false }
    }
}

/// The evidence on one pair.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EdgeTest {
    /// Its variables, the earlier first.
    pub pair: (usize, usize),
    /// Its partial correlation, which is not shrunk.
    pub estimate: f64,
    /// It holds for this pair alone.
    pub interval: [f64; 2],
    /// Two-sided.
    pub p_value: f64,
    /// The same among all pairs.
    pub p_adjusted: f64,
}

impl EdgeTests {
    pub(crate) fn read(options: &mut Record) -> Result<Self> {
        Ok(Self {
            alpha: options.or("alpha", Self::default().alpha)?,
            adjust: options.choice("adjust")?,
            has_moved: options.or("private", Record::default())?.or("has_moved", false)?,
        })
    }

    /// Every pair up to 1,000 variables, and beyond that those that pass; and the doubts about the
    /// table. Of the recipe only the matrix and the threads count.
    pub fn run(
        &self,
        table: Table,
        recipe: &Recipe,
        monitor: Option<&mut dyn Monitor>,
    ) -> Result<(Vec<EdgeTest>, Vec<String>)> {
        let (job, (recipe, samples, mut doubts)) = (&Job::new(monitor), recipe.read(table)?);
        let cov = recipe.sized(samples.estimate(job)?)?;
        let mut margins = self.margins(cov, &Source::new(&recipe, Some(&samples), job))?;
        doubts.append(&mut margins.doubts);
        Ok((self.test(&margins, false, job)?, doubts))
    }

    /// Whether the test is Student's, and not the nodewise one.
    pub(crate) fn is_exact(cov: &Covariance) -> bool {
        cov.n_samples().unwrap_or_default() >= EXACT_FROM * cov.size()
    }

    pub(crate) fn margins(&self, cov: Covariance, from: &Source) -> Result<Margins> {
        let p = cov.size();
        ranges::level("alpha", self.alpha)?;
        let unknown =
            || invalid!("tests of edges need the sample size: give {}", term("n_samples"));
        let n = cov.n_samples().ok_or_else(unknown)?;
        require!(
            n >= FEWEST_SAMPLES.min(EXACT_FROM * p),
            "{n} samples are too few to test the edges of {p} variables: that needs {}",
            FEWEST_SAMPLES.min(EXACT_FROM * p)
        );
        from.recipe.settings.validate()?;
        Margins::new(cov, from)
    }

    /// With `only_passing`, no other pair is listed.
    pub(crate) fn test(
        &self,
        of: &Margins,
        only_passing: bool,
        job: &Job,
    ) -> Result<Vec<EdgeTest>> {
        let (p, standard) = (of.cov.size(), of.cov.standardised()?);
        let work = |job: &Job| self.test_each(&standard, of.inflation, job);
        let mut tests = job.in_team(of.recipe.settings.team_for(p), work)??;
        if only_passing || p > MOST_LISTED {
            tests.retain(|test| test.p_adjusted <= self.alpha);
        }
        Ok(tests)
    }

    /// `cov` holds correlations. Standard errors are `inflation` times those of Gaussian samples.
    fn test_each(&self, cov: &Covariance, inflation: f64, job: &Job) -> Result<Vec<EdgeTest>> {
        let (p, n) = (cov.size(), cov.n_samples().unwrap_or_default());
        let (is_exact, freedom) = (Self::is_exact(cov), n as f64 - p as f64);
        let estimates: Box<dyn Fn(Range<usize>) -> Array2<f64> + Sync> = if is_exact {
            let inverse = inverse(cov, job)?;
            Box::new(move |band| {
                let unit = |i: usize| inverse[(i, i)].sqrt();
                let entry =
                    |(i, k)| -inverse[(i, band.start + k)] / (unit(i) * unit(band.start + k));
                Array2::from_shape_fn((band.end, band.len()), entry)
            })
        } else {
            let regressions = Nodewise::new(cov, n as f64, job)?;
            Box::new(move |band| regressions.estimates(band))
        };
        let (normal, root) = (Normal::standard(), (n as f64 - SPENT).max(1.0).sqrt());
        let p_value = |size: f64| match size.min(1.0) / inflation {
            r if is_exact => beta_reg(freedom / 2.0, 0.5, (1.0 - r) * (1.0 + r)),
            r => 2.0 * normal.sf(r * root),
        };
        let reach = -inflation * normal.inverse_cdf(self.alpha / 2.0);
        let end = |r: f64, side: f64| match is_exact {
            true => (r.atanh() + side * reach / (freedom - 1.0).sqrt()).tanh(),
            false => (r + side * reach / root).clamp(-1.0, 1.0),
        };
        let least = match p > MOST_LISTED {
            true => discoveries::least_size(p, &*estimates, p_value, self.alpha, job)?,
            false => 0.0,
        };
        let found = discoveries::reaching(p, &*estimates, least, job)?;
        let raw = Vec::from_iter(found.iter().map(|pair| p_value(pair.2.abs())));
        let adjusted = self.adjust.adjusted(&raw, p * (p - 1) / 2);
        let test = |(k, &(i, j, r)): (usize, &(_, _, f64))| {
            let (estimate, p_value, p_adjusted) = (r.clamp(-1.0, 1.0), raw[k], adjusted[k]);
            let interval = [end(estimate, -1.0), end(estimate, 1.0)];
            EdgeTest { pair: (i, j), estimate, interval, p_value, p_adjusted }
        };
        Ok(found.iter().enumerate().map(test).collect())
    }
}

fn inverse(cov: &Covariance, job: &Job) -> Result<Matrix> {
    /// Beyond this variance inflation, rounding decides the partial correlations.
    const MOST_INFLATION: f64 = 1e12;
    let (p, mut matrix) = (cov.size(), Matrix::default());
    ensure_dense(p, 2.0)?;
    cov.fill_block(&Vec::from_iter(0..p), &mut matrix, job)?;
    require!(
        dense::invert(&mut matrix, &mut Matrix::default(), job)?
            && (0..p).all(|i| matrix[(i, i)] < MOST_INFLATION),
        "the matrix is singular or indefinite, so it has no partial correlations to test: leave out \
         variables that others determine"
    );
    Ok(matrix)
}
