//! The tests assume Gaussian samples. Here a matrix is made fit for them, or is refused.

use statrs::distribution::{ContinuousCDF, Normal};

use super::{EXACT_FROM, Nodewise, SPENT, discoveries};
use crate::input::Problem;
use crate::input::covariance::{Covariance, Kind, Samples};
use crate::runtime::{Advice, Error, Job, Result, setting};
use crate::screen;
use crate::select::chance::{self, Excess};
use crate::select::{Fwer, Recipe, Source};

pub struct Margins {
    /// With normal scores, if the columns called for them.
    pub recipe: Recipe,
    pub cov: Covariance,
    /// How much further than Gaussian noise shuffled copies reach, if that matters; otherwise 1.
    pub inflation: f64,
    pub doubts: Vec<String>,
}

fn check_kind(kind: Kind) -> Result<()> {
    let (named, scores) = (setting("kind", kind.as_str()), "nonparanormal");
    let advice = match kind {
        Kind::Correlation | Kind::Covariance | Kind::Nonparanormal => return Ok(()),
        Kind::Clr => Advice::new(format!(
            "edges cannot be tested for {named}, since log-ratios sum to zero and each is determined \
             by the others"
        )),
        _ => Advice::new(format!(
            "edges cannot be tested for {named}, whose entries vary more than the tests allow for"
        ))
        .by_setting("use {}", "kind", scores),
    };
    Err(advice.into())
}

/// Raises `inflation` until no shuffled copy has a discovery. The regressions can explain a rare
/// variable almost wholly, so their statistic reaches further than the correlations do.
fn nodewise_inflation(samples: &Samples, n: usize, inflation: f64, job: &Job) -> Result<f64> {
    /// Noise exceeds the largest of so many copies one time in 20.
    const COPIES: usize = 19;
    let p = samples.size();
    let tail = 1.0 / ((COPIES + 1) * p * (p - 1)) as f64;
    let critical = -Normal::standard().inverse_cdf(tail) / (n as f64 - SPENT).sqrt();
    let mut reach = inflation * critical;
    for copy in 0..COPIES {
        let cov = samples.shuffled(chance::SEED, copy).estimate_leniently(job)?.0.standardised()?;
        let regressions = Nodewise::new(&cov, n as f64, job)?;
        let found = discoveries::reaching(p, &|band| regressions.estimates(band), reach, job)?;
        reach = found.iter().fold(reach, |reach, pair| reach.max(pair.2.abs()));
    }
    Ok(reach / critical)
}

impl Margins {
    pub fn new(cov: Covariance, from: &Source) -> Result<Self> {
        let Source { recipe, job, .. } = *from;
        check_kind(recipe.estimation.kind.unwrap_or_default())?;
        let mut own = Self { recipe: recipe.clone(), cov, inflation: 1.0, doubts: Vec::new() };
        let Some(mut samples) = from.rows()? else { return Ok(own) };
        if samples.has_gaps() {
            let cause = "edges cannot be tested with gaps, which give each pair other rows";
            return Err(Advice::new(cause).by_setting("use {}", "missing", "complete").into());
        }
        let (n, p) = (samples.count() - samples.rank()?, samples.size());
        let permuting = Fwer { seed: chance::SEED, ..Fwer::default() };
        let rho = chance::critical_correlation(n, p, permuting.alpha);
        if !chance::is_skewed(&samples, rho) {
            return Ok(own);
        }
        let cause =
            "The columns are too skewed or heavy-tailed for tests that assume Gaussian samples";
        let has_rows = samples.tall.as_ref().is_none_or(|tall| tall.loan.is_some());
        if recipe.estimation.kind.is_none() && has_rows {
            let (recipe, scores, cov) = from.on_scores(samples)?;
            (own.recipe, samples, own.cov) = (recipe, std::borrow::Cow::Owned(scores), cov);
            own.doubts.push(format!(
                "{cause}, so those are of normal scores, {}.",
                setting("kind", "nonparanormal")
            ));
        } else if samples.kind != Kind::Nonparanormal {
            let advice = Advice::new(format!("{cause}, so the p-values may be too small"));
            own.doubts.push(advice.by_setting("use {}", "kind", "nonparanormal").sentence());
        }
        let plain = Problem::new(own.cov.standardised()?, Default::default())?;
        let find = || Excess::find(&samples, Some(&plain), rho, &recipe.settings, job);
        let excess = job.quietly(find)?;
        if let Some(excess) = excess.as_ref().filter(|_| !has_rows) {
            let cause =
                format!("edges cannot be tested, since chance explains too much ({excess})");
            let rare = Advice::new(cause).by_hand("leave out rare variables");
            return Err(rare.by_hand("test a sample of the rows").into());
        }
        // Beside a strong pair for each variable, a few more false ones do not change their rate.
        let is_rich =
            || Ok::<_, Error>(screen::count_above(&plain, rho, p, &recipe.settings, job)? >= p);
        if !has_rows || (excess.is_none() && (!chance::is_skewed(&samples, rho) || is_rich()?)) {
            return Ok(own);
        }
        let samples = samples.filled()?.residuals().with_kind(Kind::Correlation);
        let reach = job.quietly(|| permuting.level(&samples, &plain, from))?;
        if reach > rho {
            own.inflation = reach / rho;
            let n = own.cov.n_samples().unwrap_or_default();
            if n < EXACT_FROM * p {
                let work = |job: &Job| nodewise_inflation(&samples, n, own.inflation, job);
                own.inflation = job.in_team(recipe.settings.team_for(p), work)??;
            }
            own.doubts.push(format!(
                "Ties or rare values make shuffled columns correlate more than Gaussian ones, so the \
                 standard errors are raised by {:.1}%.",
                100.0 * (own.inflation - 1.0)
            ));
        }
        Ok(own)
    }
}
