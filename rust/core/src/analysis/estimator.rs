//! The network of a resample, by any rule of `estimate_network`.

use crate::drive::path;
use crate::input::Problem;
use crate::output::{Path, Precision, Solution, Status};
use crate::runtime::{Job, Result, invalid};
use crate::select::{
    self, Choice, Criterion, CrossValidation, Ebic, Fwer, Replicates, Resample, Resampler, Scheme,
    Stars,
};
use crate::stepwise::{Start, Stepwise};

/// A rule with its options.
pub enum Estimator {
    Ebic { rule: Ebic, refit: bool },
    Fwer(Fwer),
    Stepwise(Stepwise),
    Stars(Stars),
    CrossValidation(CrossValidation),
}

impl Estimator {
    /// The network of the rows drawn. It is an error if that did not converge.
    pub fn fit(&self, resample: Resample, out: &mut Replicates, job: &Job) -> Result<Precision> {
        let (grid, settings) = (&resample.of.grid, &resample.of.serial());
        let (chosen, path) = match self {
            Self::Ebic { rule, refit } => {
                let problem = resample.problem(out, job)?;
                let mut path = rule.contenders(&problem, grid, settings, job)?;
                rule.tighten(&problem, &mut path.solutions, settings, job)?;
                let mut chosen = rule.choose(&problem, &path.solutions, job)?.1;
                if *refit {
                    chosen = refitted(&problem, converged(chosen, &path)?, resample.of, job)?;
                }
                (chosen, path)
            }
            Self::Fwer(rule) => {
                let (samples, problem) = (resample.samples(), resample.problem(out, job)?);
                let found = Criterion::Fwer(*rule).fit(&samples, &problem, grid, settings, job)?;
                (found.solution, found.path)
            }
            Self::Stepwise(rule) => {
                let problem = resample.problem(out, job)?;
                rule.check(&problem)?;
                let path = path::solve(&problem, grid, settings, job)?;
                let found = rule.run(&problem, Start::Path(&path.solutions), settings, job)?;
                if let Some(warning) = found.warning {
                    return Err(invalid!("{warning}"));
                }
                (found.solution().clone(), found.fit)
            }
            Self::Stars(scheme) => by_resampling(scheme, resample, job)?,
            Self::CrossValidation(scheme) => by_resampling(scheme, resample, job)?,
        };
        out.note(resample.index, &path);
        converged(chosen, &path)
    }
}

fn converged(chosen: Solution, path: &Path) -> Result<Precision> {
    let failure = || invalid!("{}", path.warning.as_deref().unwrap_or("the fit did not converge"));
    chosen.precision.filter(|_| chosen.status == Status::Converged).ok_or_else(failure)
}

fn refitted(problem: &Problem, x: Precision, of: &Resampler, job: &Job) -> Result<Solution> {
    Ok(select::refit(problem, &x, &of.serial(), job)?.1.solutions.remove(0))
}

fn by_resampling(
    scheme: &impl Scheme<Outcome = Choice>,
    resample: Resample,
    job: &Job,
) -> Result<(Solution, Path)> {
    let Resampler { penalty, grid, seed, .. } = resample.of;
    let (samples, settings) = (resample.samples(), resample.of.serial());
    let inner =
        Resampler { samples, penalty: penalty.clone(), grid: grid.clone(), settings, seed: *seed };
    let found = inner.run_within(scheme, job)?;
    Ok((found.path.solutions[found.outcome.index].clone(), found.path))
}
