//! The core's inputs, read from a call's arguments.

use super::stored::solutions;
use crate::input::{Record, Value};
use crate::runtime::{Job, Result, Wording, invalid, require, setting, term};
use crate::{
    Covariance, Grid, Kind, Missing, Names, Penalty, Problem, Samples, Settings, Solution,
};

/// What a call knows besides its arguments.
#[derive(Clone, Copy)]
pub struct Caller<'a, 'm> {
    /// The first index in the caller's language.
    pub base: usize,
    pub job: &'a Job<'m>,
}

impl Caller<'_, '_> {
    fn names(&self, args: &mut Record) -> Result<Names> {
        Ok(args.optional("names")?.map_or_else(Names::default, Names::new).counted_from(self.base))
    }

    pub fn samples(&self, args: &mut Record) -> Result<Samples> {
        Samples::new(
            args.required("data")?,
            self.names(args)?,
            args.choice("kind")?,
            args.choice("missing")?,
        )
    }

    /// The matrix, and a warning if the data look like one.
    pub fn covariance(&self, args: &mut Record) -> Result<(Covariance, Option<String>)> {
        let lenient = matches!(args.peek("allow_constant"), Value::Bool(true));
        let mut doubt = None;
        let cov = match (args.has("cov"), args.has("data"), args.has("scores")) {
            (true, false, false) => {
                let kind: Kind = args.choice("kind")?;
                args.choice::<Missing>("missing")?;
                require!(
                    matches!(kind, Kind::Correlation | Kind::Covariance),
                    "{} needs data: cov is used as it is",
                    setting("kind", kind.as_str())
                );
                Covariance::new(args.required("cov")?, self.names(args)?)?
            }
            (false, true, false) => {
                let samples = self.samples(args)?;
                doubt = doubt_about(&samples);
                if lenient {
                    samples.estimate_leniently(self.job)?.0
                } else {
                    samples.estimate(self.job)?
                }
            }
            (false, false, true) => Covariance::from_scores(
                args.required("scores")?,
                args.required("sine")?,
                args.required("variances")?,
                self.names(args)?,
            )?,
            _ => {
                return Err(invalid!(
                    "give exactly one of cov (a matrix) and data (samples in rows)"
                ));
            }
        };
        let cov = if args.or("to_correlation", false)? { cov.to_correlation()? } else { cov };
        Ok((
            args.optional("n_samples")?.into_iter().try_fold(cov, Covariance::with_n_samples)?,
            doubt,
        ))
    }

    pub fn problem(&self, args: &mut Record) -> Result<(Problem, Option<String>)> {
        let (mut cov, doubt) = self.covariance(args)?;
        let penalty = penalty(args, cov.names(), cov.size())?;
        if args.or("allow_constant", false)? {
            let weight = |i| penalty.weights.as_ref().and_then(|weights| weights.get((i, i)));
            cov =
                cov.with_unit_variances(|i| !penalty.penalize_diagonal || weight(i) == Some(&0.0));
        }
        Ok((Problem::new(cov, penalty)?, doubt))
    }

    /// The problem and the solutions of an earlier fit.
    pub fn fit(&self, args: &mut Record) -> Result<(Problem, Vec<Solution>)> {
        let (problem, _) = self.problem(&mut args.required("problem")?)?;
        let solutions = solutions(args.required("points")?)?;
        for x in solutions.iter().filter_map(|solution| solution.precision.as_ref()) {
            require!(
                x.size() == problem.size(),
                "the stored precision does not fit the stored matrix"
            );
        }
        Ok((problem, solutions))
    }
}

pub fn wording(mut given: Record) -> Result<Wording> {
    let terms = given.or("terms", Record::default())?.0.into_iter();
    Ok(Wording {
        terms: terms.map(|(option, own)| Ok((option, own.to("a term")?))).collect::<Result<_>>()?,
        is_complete: given.or("is_complete", false)?,
        setting: given.required("setting")?,
    })
}

pub fn doubt_about(samples: &Samples) -> Option<String> {
    let doubt = "data is square and symmetric: if it is a covariance matrix, pass it as cov";
    samples.is_symmetric().then(|| doubt.into())
}

pub fn penalty(args: &mut Record, names: &Names, p: usize) -> Result<Penalty> {
    let zeros = &term("zeros");
    let variable = |value: Value| match value {
        Value::Number(number) => names.index(number, p, zeros),
        Value::Text(name) => names.find(&name, zeros),
        other => Err(invalid!("{zeros} must hold indices or names, not {}", other.described())),
    };
    let pair = |value: Value| {
        let ends = match value {
            Value::List(ends) => ends,
            Value::Texts(ends) => ends.into_iter().map(Value::Text).collect(),
            other => {
                other.to::<Vec<f64>>("each pair in zeros")?.into_iter().map(Value::Number).collect()
            }
        };
        let [i, j] = ends
            .try_into()
            .map_err(|ends: Vec<_>| invalid!("zeros must hold pairs, not {} values", ends.len()))?;
        Ok((variable(i)?, variable(j)?))
    };
    let mut pairs = |name: &str| {
        let listed = match args.take(name) {
            Value::Null => return Ok(None),
            Value::Matrix(rows) => rows.outer_iter().map(|row| row.to_vec().into()).collect(),
            other => other.to::<Vec<Value>>(name)?,
        };
        listed.into_iter().map(pair).collect::<Result<_>>().map(Some)
    };
    let (zeros, support) = (pairs("zeros")?.unwrap_or_default(), pairs("support")?);
    Ok(Penalty {
        penalize_diagonal: args.or("penalize_diagonal", Penalty::default().penalize_diagonal)?,
        weights: args.optional("weights")?,
        zeros,
        support,
        ..Penalty::default()
    })
}

pub fn grid(args: &mut Record) -> Result<Grid> {
    let default = Grid::default();
    Ok(Grid {
        rhos: args.optional("rhos")?,
        n_rhos: args.or("n_rhos", default.n_rhos)?,
        rho_min_ratio: args.or("rho_min_ratio", default.rho_min_ratio)?,
        max_edges: match args.take("max_edges") {
            Value::Null => None,
            Value::Number(f64::INFINITY) => Some(usize::MAX),
            count => Some(count.to("max_edges")?),
        },
    })
}

pub fn settings(args: &mut Record) -> Result<Settings> {
    let default = Settings::default();
    // glasso's thr bounds a change in the entries, and a gap is quadratic in their error.
    let thr: Option<f64> = args.optional("thr")?;
    require!(thr.is_none_or(|thr| thr > 0.0), "thr must be positive");
    let tol = thr.map_or(default.tol, |thr| (thr * thr).clamp(1e-13, 1e-4));
    Ok(Settings {
        method: args.choice("method")?,
        predictor: args.choice("predictor")?,
        row_fraction: args.or("row_fraction", default.row_fraction)?,
        tol: args.or("tol", tol)?,
        max_sweeps: args.or("max_sweeps", default.max_sweeps)?,
        time_limit: args.optional("time_limit")?.filter(|&seconds| seconds != f64::INFINITY),
        threads: args.optional("threads")?,
        ..default
    })
}
