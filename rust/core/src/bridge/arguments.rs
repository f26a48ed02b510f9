//! The core's inputs, read from a call's arguments.

use super::stored::{origin, solutions};
use crate::input::covariance::Summary;
use crate::input::covariance::moments::Loan;
use crate::input::{Record, Value, record};
use crate::resample::Workers;
use crate::runtime::{Job, Result, Wording, invalid, require, setting, term};
use crate::{
    Covariance, Covariate, Estimation, Grid, Kind, Names, Penalty, Problem, Samples, Settings,
    Solution, Table,
};

/// The options that turn a table into a matrix. `covariates` has their names, or is true if they came
/// as a table.
pub const READING: [&str; 5] = ["kind", "missing", "max_levels", "pseudocount", "covariates"];

/// What a call knows besides its arguments.
#[derive(Clone, Copy)]
pub struct Caller<'a, 'm> {
    /// The first index in the caller's language.
    pub base: usize,
    pub job: &'a Job<'m>,
    pub workers: &'a dyn Workers,
}

pub fn names(args: &mut Record, base: usize) -> Result<Names> {
    Ok(args.optional("names")?.map_or_else(Names::default, Names::new).counted_from(base))
}

pub fn has_table(args: &Record) -> bool {
    args.has("data") || args.has("lent") || args.has("summary")
}

fn threads(options: &Record) -> Result<usize> {
    Ok(Settings { threads: options.copy("threads")?, ..Settings::default() }.thread_count().max(1))
}

/// The matrix of a fit, as `cov` or as `scores`.
fn matrix(args: &mut Record, base: usize) -> Result<Covariance> {
    let names = names(args, base)?;
    match args.optional("scores")? {
        None => Covariance::new(args.required("cov")?, names),
        Some(x) => {
            Covariance::from_scores(x, args.required("sine")?, args.required("variances")?, names)
        }
    }
}

pub fn stored_problem(mut args: Record, base: usize) -> Result<Problem> {
    let cov = matrix(&mut args, base)?;
    let penalty = penalty(&mut args, cov.names(), cov.size())?;
    Problem::new(
        args.optional("n_samples")?.into_iter().try_fold(cov, Covariance::with_n_samples)?,
        penalty,
    )
}

/// A symmetric table that comes with another sample size than its own can only be the matrix.
pub fn find_matrix(args: &mut Record) -> Result<()> {
    if args.has("n_samples") && args.has("lent") {
        let loan = Loan::read(args.peek("lent").to("data")?)?;
        if let (n, true) = (loan.block().dim().0, loan.block().dim().0 == loan.block().dim().1) {
            args.take("lent");
            args.set(record! { data: loan.block().filled(&Vec::from_iter(0..n))? });
        }
    }
    let (Value::Matrix(data), Value::Number(n)) = (args.get("data"), args.get("n_samples")) else {
        return Ok(());
    };
    if *n != data.nrows() as f64 && !args.has("cov") && Table::is_symmetric(data) {
        let is_scaled = args.choice::<Kind>("kind")? != Kind::Covariance;
        let cov = args.take("data");
        args.set(record! { cov: cov, to_correlation: is_scaled });
    }
    Ok(())
}

/// Refuses rows that are to be matched by position if their labels say otherwise.
pub fn check_order(first: Value, second: Value, [a, b]: [&str; 2]) -> Result<()> {
    let (Value::Texts(mut first), Value::Texts(mut second)) = (first, second) else {
        return Ok(());
    };
    let Some((x, y)) = first.iter().zip(&second).find(|(x, y)| x != y) else { return Ok(()) };
    let refusal = invalid!(
        "{a} and {b} have the same row labels in another order, with '{x}' where {b} has '{y}': \
         put the rows of {b} in the order of {a}, or drop the labels to match them by position"
    );
    first.sort_unstable();
    second.sort_unstable();
    if first == second { Err(refusal) } else { Ok(()) }
}

pub fn covariate(values: Value) -> Result<Covariate> {
    Ok(match values {
        labels @ (Value::Texts(_) | Value::Text(_)) => Covariate::Labels(labels.to("")?),
        numbers => Covariate::Numbers(numbers.to("each covariate")?),
    })
}

pub fn covariates(args: &mut Record) -> Result<Vec<(String, Covariate)>> {
    let named =
        |mut column: Record| Ok((column.required("name")?, covariate(column.take("values"))?));
    args.or("covariate_values", Vec::new())?.into_iter().map(named).collect()
}

impl Caller<'_, '_> {
    /// The rows are `data`, or are `lent`, or have come as their `summary`.
    ///
    /// `covariate_values` has a `name` and the `values`, numbers or labels, of each that the
    /// `options` call for. If they came as a table, both tables' labels of rows come too.
    pub fn table(&self, args: &mut Record, options: &Record) -> Result<Table> {
        let (names, estimation) = (names(args, self.base)?, Estimation::read(options)?);
        let mut table = match (args.optional("lent")?, args.optional("summary")?) {
            (Some(lent), _) => {
                let may_sum = !options.has("covariates") && !args.has("is_pooled");
                let estimation = may_sum.then_some(estimation);
                Table::lent(Loan::read(lent)?, names, estimation, threads(options)?, self.job)?
            }
            (_, Some(summary)) => Summary::read(summary)?.into_table(None, names, estimation)?,
            _ => Table::new(args.required("data")?, names),
        };
        if args.has("covariate_rows") {
            check_order(args.take("rows"), args.take("covariate_rows"), ["data", "covariates"])?;
        }
        require!(
            args.has("covariate_values") || !options.has("covariates"),
            "the fit was adjusted for a table of covariates, which it does not hold: give covariates"
        );
        table.covariates = covariates(args)?;
        Ok(table)
    }

    /// The matrix, how it was estimated, and the doubts about the table.
    pub fn covariance(
        &self,
        args: &mut Record,
        options: &Record,
    ) -> Result<(Covariance, Estimation, Option<String>)> {
        let (mut estimation, mut doubts) = (Estimation::read(options)?, Vec::new());
        let given = ["cov", "data", "lent", "summary", "scores"]
            .into_iter()
            .filter(|name| args.has(name))
            .count();
        require!(given == 1, "give exactly one of cov (a matrix) and data (samples in rows)");
        let cov = if has_table(args) {
            let table = self.table(args, options)?;
            estimation = estimation.settled_by(&table);
            doubts = table.doubts(&estimation);
            let mut samples = Samples::of(table, &estimation)?;
            samples.threads = threads(options)?;
            match args.copy("allow_constant")? {
                Some(true) => samples.estimate_leniently(self.job)?.0,
                _ => samples.estimate(self.job)?,
            }
        } else {
            let kind = estimation.kind.unwrap_or_default();
            require!(
                matches!(kind, Kind::Correlation | Kind::Covariance),
                "{} needs data: cov is used as it is",
                setting("kind", kind.as_str())
            );
            require!(!options.has("covariates"), "{} needs data, and not cov", term("covariates"));
            matrix(args, self.base)?
        };
        let cov = if args.or("to_correlation", false)? { cov.to_correlation()? } else { cov };
        let cov =
            args.optional("n_samples")?.into_iter().try_fold(cov, Covariance::with_n_samples)?;
        Ok((cov, estimation, doubts.into_iter().reduce(|a, b| format!("{a} {b}"))))
    }

    /// The problem, the [`origin`] of a fit of it on this grid, and the doubts.
    pub fn problem(
        &self,
        args: &mut Record,
        grid: Option<&Grid>,
    ) -> Result<(Problem, Record, Option<String>)> {
        find_matrix(args)?;
        let options =
            record! { from_matrix: args.has("cov").then_some(true), threads: args.peek("threads") }
                .or_else(args.part(READING));
        let (mut cov, estimation, doubt) = self.covariance(args, &options)?;
        let penalty = penalty(args, cov.names(), cov.size())?;
        if args.or("allow_constant", false)? {
            let weight = |i| penalty.weights.as_ref().and_then(|weights| weights.get((i, i)));
            cov =
                cov.with_unit_variances(|i| !penalty.penalize_diagonal || weight(i) == Some(&0.0));
        }
        Ok((Problem::new(cov, penalty)?, origin(&options, &estimation, grid), doubt))
    }

    /// The problem and the solutions of an earlier fit.
    pub fn fit(&self, args: &mut Record) -> Result<(Problem, Vec<Solution>)> {
        let problem = stored_problem(args.required("problem")?, self.base)?;
        let solutions = solutions(args)?;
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

/// Pairs of names or numbers, as a list or in the rows of a matrix.
pub fn pairs(
    given: Value,
    names: &Names,
    p: usize,
    option: &str,
) -> Result<Option<Vec<(usize, usize)>>> {
    let own = &term(option);
    let variable = |value: Value| match value {
        Value::Number(number) => names.index(number, p, own),
        Value::Text(name) => names.find(&name, own),
        other => Err(invalid!("{own} must hold indices or names, not {}", other.described())),
    };
    let each = format!("each pair in {option}");
    let pair = |value: Value| {
        let ends = match value {
            Value::List(ends) => ends,
            Value::Texts(ends) => ends.into_iter().map(Value::Text).collect(),
            other => other.to::<Vec<f64>>(&each)?.into_iter().map(Value::Number).collect(),
        };
        let [i, j] = ends.try_into().map_err(|ends: Vec<_>| {
            invalid!("{option} must hold pairs, not {} values", ends.len())
        })?;
        Ok((variable(i)?, variable(j)?))
    };
    let listed = match given {
        Value::Null => return Ok(None),
        Value::Matrix(rows) => rows.outer_iter().map(|row| row.to_vec().into()).collect(),
        other => other.to::<Vec<Value>>(option)?,
    };
    listed.into_iter().map(pair).collect::<Result<_>>().map(Some)
}

pub fn penalty(args: &mut Record, names: &Names, p: usize) -> Result<Penalty> {
    let mut pairs = |option: &str| pairs(args.take(option), names, p, option);
    let (zeros, support) = (pairs("zeros")?.unwrap_or_default(), pairs("support")?);
    Ok(Penalty {
        penalize_diagonal: args.or("penalize_diagonal", Penalty::default().penalize_diagonal)?,
        weights: args.optional("weights")?,
        pair_weights: pair_weights(args.take("pair_weights"), names, p)?,
        reweighting: args.choice("penalty")?,
        shape: args.optional("shape")?,
        zeros,
        support,
    })
}

/// From the columns `from`, `to` and `weight`, or from the three of a stored matrix.
fn pair_weights(given: Value, names: &Names, p: usize) -> Result<Vec<(usize, usize, f64)>> {
    let argument = &term("pair_weights");
    let mut table = match given {
        Value::Null => return Ok(Vec::new()),
        Value::Matrix(rows) if rows.ncols() == 3 => {
            let column = |k: usize| rows.column(k).to_vec();
            record! { from: column(0), to: column(1), weight: column(2) }
        }
        other => other.to::<Record>(argument)?,
    };
    let mut variables = |column: &str| {
        names.indices(
            table.take(column),
            p,
            argument,
            &format!("the column {column} of {argument}"),
        )
    };
    let (from, to) = (variables("from")?, variables("to")?);
    let weights: Vec<f64> = table.take("weight").to(&format!("the column weight of {argument}"))?;
    require!(
        from.len() == to.len() && to.len() == weights.len(),
        "the columns of {argument} differ in length"
    );
    Ok(from.into_iter().zip(to).zip(weights).map(|((i, j), weight)| (i, j, weight)).collect())
}

pub fn grid(args: &mut Record, default: Grid) -> Result<Grid> {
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
        threads: args.copy("threads")?,
        ..default
    })
}
