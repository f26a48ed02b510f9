//! The core's types as records. A front end keeps the `problem` and `settings` of a fit as it
//! got them, and hands them back; both are part of what users store.

use ndarray::Array2;

use super::value::{Record, Value, record};
use crate::input::covariance::Store;
use crate::runtime::Job;
use crate::runtime::{Result, invalid, require};
use crate::selection::Tally;
use crate::{
    Covariance, Grid, Kind, Missing, Names, Path, Penalty, Precision, Problem, Samples, Settings,
    Solution, Status,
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
        let has = |name: &str| {
            args.0.iter().any(|(key, value)| key == name && !matches!(value, Value::Null))
        };
        let lenient =
            args.0.iter().any(|f| f.0 == "allow_constant" && matches!(f.1, Value::Bool(true)));
        let mut doubt = None;
        let cov = match (has("cov"), has("data"), has("scores")) {
            (true, false, false) => {
                let kind: Kind = args.choice("kind")?;
                args.choice::<Missing>("missing")?;
                require!(
                    matches!(kind, Kind::Correlation | Kind::Covariance),
                    "kind = \"{}\" needs data: cov is used as it is",
                    kind.as_str()
                );
                Covariance::new(args.required("cov")?, self.names(args)?)?
            }
            (false, true, false) => {
                let samples = self.samples(args)?;
                doubt = samples.is_symmetric().then(|| {
                    "data is square and symmetric: if it is a covariance matrix, pass it as cov"
                        .into()
                });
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

pub fn penalty(args: &mut Record, names: &Names, p: usize) -> Result<Penalty> {
    let variable = |value: Value| match value {
        Value::Number(number) => names.index(number, p, "zeros"),
        Value::Text(name) => names.find(&name, "zeros"),
        other => Err(invalid!("zeros must hold indices or names, not {}", other.described())),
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
    let pairs = match args.take("zeros") {
        Value::Null => Vec::new(),
        Value::Matrix(rows) => rows.outer_iter().map(|row| row.to_vec().into()).collect(),
        other => other.to::<Vec<Value>>("zeros")?,
    };
    Ok(Penalty {
        penalize_diagonal: args.or("penalize_diagonal", Penalty::default().penalize_diagonal)?,
        weights: args.optional("weights")?,
        zeros: pairs.into_iter().map(pair).collect::<Result<_>>()?,
    })
}

pub fn problem_record(problem: Problem) -> Record {
    let Problem { cov: Covariance { store, variances, names, n_samples }, penalty, .. } = problem;
    let matrix = match store {
        Store::Dense(matrix) => record! { cov: matrix },
        Store::Scores { scores, sine } => {
            record! { scores: scores, sine: sine, variances: variances }
        }
    };
    let end = |(k, side): (usize, usize)| {
        names.number([penalty.zeros[k].0, penalty.zeros[k].1][side]) as f64
    };
    let zeros =
        (!penalty.zeros.is_empty()).then(|| Array2::from_shape_fn((penalty.zeros.len(), 2), end));
    matrix.with(record! {
        names: names.labels().map(<[String]>::to_vec),
        n_samples: n_samples,
        penalize_diagonal: penalty.penalize_diagonal,
        weights: penalty.weights,
        zeros: zeros,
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
    })
}

pub fn settings_record(settings: &Settings) -> Record {
    record! {
        method: settings.method.as_str(),
        predictor: settings.predictor.as_str(),
        row_fraction: settings.row_fraction,
        tol: settings.tol,
        max_sweeps: settings.max_sweeps,
        time_limit: settings.time_limit,
        threads: settings.threads,
    }
}

pub fn fit_record(
    problem: Problem,
    settings: &Settings,
    path: Path,
    doubt: Option<String>,
) -> Record {
    record! {
        points: points_record(path.solutions, problem.size()),
        problem: problem_record(problem),
        settings: settings_record(settings),
        note: path.note,
        warning: path.warning,
        doubt: doubt,
    }
}

/// Solutions as one vector a field. `counts` has each point's p column lengths, all zero if it
/// has no precision; `rows` and `values` run through the points' upper triangles in order.
pub fn points_record(solutions: Vec<Solution>, p: usize) -> Record {
    fn field<T>(solutions: &[Solution], get: impl Fn(&Solution) -> T) -> Vec<T> {
        solutions.iter().map(get).collect()
    }
    let fields = record! {
        rhos: field(&solutions, |s| s.rho),
        objectives: field(&solutions, |s| s.objective),
        gaps: field(&solutions, |s| s.gap),
        n_edges: field(&solutions, Solution::n_edges),
        statuses: field(&solutions, |s| s.status.as_str().to_string()),
        methods: field(&solutions, |s| s.method.as_str().to_string()),
        sweeps: field(&solutions, |s| s.sweeps),
        cg_iterations: field(&solutions, |s| s.cg_iterations),
    };
    let total = solutions.iter().map(|solution| solution.n_edges() + p).sum();
    let (mut rows, mut values) = (Vec::with_capacity(total), Vec::with_capacity(total));
    let mut counts = Vec::with_capacity(solutions.len() * p);
    for solution in solutions {
        match solution.precision {
            None => counts.resize(counts.len() + p, 0),
            Some(x) => {
                counts.extend(x.starts.windows(2).map(|ends| (ends[1] - ends[0]) as i32));
                rows.extend(x.rows.iter().map(|&i| i as i32));
                values.extend_from_slice(&x.values);
            }
        }
    }
    fields.with(record! { counts: counts, rows: rows, values: values })
}

pub fn solutions(mut points: Record) -> Result<Vec<Solution>> {
    let [rhos, objectives, gaps, values] =
        ["rhos", "objectives", "gaps", "values"].map(|name| points.required::<Vec<f64>>(name));
    super::ensure_copy(3 * values.as_ref().map_or(0, Vec::len))?;
    let [sweeps, iterations, counts, rows] = ["sweeps", "cg_iterations", "counts", "rows"]
        .map(|name| points.required::<Vec<usize>>(name));
    let (rhos, objectives, gaps, values) = (rhos?, objectives?, gaps?, values?);
    let (sweeps, iterations, counts, rows) = (sweeps?, iterations?, counts?, rows?);
    let (statuses, methods): (Vec<String>, Vec<String>) =
        (points.required("statuses")?, points.required("methods")?);
    Grid::given(rhos.clone()).validate()?;
    let lengths = [
        objectives.len(),
        gaps.len(),
        sweeps.len(),
        iterations.len(),
        statuses.len(),
        methods.len(),
    ];
    require!(
        lengths.iter().all(|&length| length == rhos.len())
            && !counts.is_empty()
            && counts.len().checked_rem(rhos.len()) == Some(0)
            && counts.iter().sum::<usize>() == rows.len()
            && rows.len() == values.len(),
        "the stored points have arrays of different lengths"
    );
    let mut offset = 0;
    let solution = |(k, counts): (usize, &[usize])| {
        let mut starts = vec![0];
        counts.iter().for_each(|count| starts.push(starts[starts.len() - 1] + count));
        let span = offset..offset + starts[counts.len()];
        offset = span.end;
        let status = statuses[k].parse()?;
        let precision = if status == Status::Infeasible {
            None
        } else {
            let rows = rows[span.clone()].iter().map(|&i| i as u32).collect();
            Some(Precision::from_parts(starts, rows, values[span].to_vec())?)
        };
        let (rho, objective, gap, method) = (rhos[k], objectives[k], gaps[k], methods[k].parse()?);
        Ok(Solution {
            rho,
            precision,
            objective,
            gap,
            status,
            method,
            sweeps: sweeps[k],
            cg_iterations: iterations[k],
        })
    };
    counts.chunks(counts.len() / rhos.len()).enumerate().map(solution).collect()
}

pub fn tally_record(tally: Tally) -> Record {
    let (statuses, reasons): (Vec<String>, Vec<String>) = tally.failures.values().cloned().unzip();
    record! {
        groups: tally.sums.keys().map(|key| key.0 as f64).collect::<Vec<_>>(),
        items: tally.sums.keys().map(|key| key.1 as f64).collect::<Vec<_>>(),
        sums: tally.sums.into_values().collect::<Vec<_>>(),
        failed: tally.failures.into_keys().collect::<Vec<_>>(),
        statuses: statuses,
        reasons: reasons,
        constant: tally.constant.keys().copied().collect::<Vec<_>>(),
        constant_names: tally.constant.into_values().collect::<Vec<_>>(),
    }
}

/// The sum of the argument `tallies`.
pub fn tally(args: &mut Record) -> Result<Tally> {
    let mut tally = Tally::default();
    for part in args.required::<Vec<Value>>("tallies")? {
        let mut part: Record = part.to("a tally")?;
        let (groups, items): (Vec<usize>, Vec<usize>) =
            (part.required("groups")?, part.required("items")?);
        let sums = groups.into_iter().zip(items).zip(part.required::<Vec<f64>>("sums")?);
        sums.for_each(|((group, item), sum)| tally.add(group, item, sum));
        let (statuses, reasons): (Vec<String>, Vec<String>) =
            (part.required("statuses")?, part.required("reasons")?);
        let failed: Vec<usize> = part.required("failed")?;
        tally.failures.extend(failed.into_iter().zip(statuses.into_iter().zip(reasons)));
        let constant: Vec<usize> = part.required("constant")?;
        tally
            .constant
            .extend(constant.into_iter().zip(part.required::<Vec<String>>("constant_names")?));
    }
    Ok(tally)
}
