//! A fit as a record, and its points back. A front end keeps the `problem` and `settings` of a fit
//! as it got them, and hands them back as arguments; all of it is what users store.

use ndarray::Array2;

use crate::input::covariance::Store;
use crate::input::{Record, columns, record};
use crate::runtime::{Result, invalid, require};
use crate::{
    Covariance, Estimation, Grid, Path, Penalty, Precision, Problem, Reweighting, Settings,
    Solution, Status,
};

pub fn problem_record(problem: Problem) -> Record {
    let Problem { cov: Covariance { store, variances, names, n_samples }, penalty, .. } = problem;
    let matrix = match store {
        Store::Dense(matrix) => record! { cov: matrix },
        Store::Scores { scores, sine } => {
            record! { scores: scores, sine: sine, variances: variances }
        }
    };
    let table = |pairs: &[(usize, usize)]| {
        let end = |(k, side): (usize, usize)| names.number([pairs[k].0, pairs[k].1][side]) as f64;
        Array2::from_shape_fn((pairs.len(), 2), end)
    };
    let zeros = (!penalty.zeros.is_empty()).then(|| table(&penalty.zeros));
    let listed = &penalty.pair_weights;
    let entry = |(k, column): (usize, usize)| {
        let (i, j, weight) = listed[k];
        [names.number(i) as f64, names.number(j) as f64, weight][column]
    };
    // These fields are there only where they apply.
    let optional = record! {
        support: penalty.support.as_deref().map(table),
        pair_weights: (!listed.is_empty()).then(|| Array2::from_shape_fn((listed.len(), 3), entry)),
    };
    matrix.or_else(optional).or_else(reweighting(&penalty)).with(record! {
        names: names.labels().map(<[String]>::to_vec),
        n_samples: n_samples,
        penalize_diagonal: penalty.penalize_diagonal,
        weights: penalty.weights,
        zeros: zeros,
    })
}

pub fn reweighting(penalty: &Penalty) -> Record {
    let name = (penalty.reweighting != Reweighting::Lasso).then(|| penalty.reweighting.as_str());
    record! { penalty: name, shape: penalty.shape }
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

pub fn fit_record(problem: Problem, settings: &Settings, path: Path) -> Record {
    record! {
        points: points_record(path.solutions, problem.size()),
        problem: problem_record(problem),
        settings: settings_record(settings),
        note: path.note,
        warning: path.warning,
    }
}

/// How a fit came from its table: `kind` and `missing` as they were given, and as `origin` what
/// else an update or a recipe needs.
pub fn origin(options: &Record, estimation: &Estimation, grid: Option<&Grid>) -> Record {
    let automatic = grid.filter(|grid| grid.rhos.is_none());
    let others = record! {
        covariates: options.peek("covariates"),
        from_matrix: options.peek("from_matrix"),
        n_rhos: automatic.map(|grid| grid.n_rhos),
        rho_min_ratio: automatic.map(|grid| grid.rho_min_ratio),
        max_edges: automatic.and_then(|grid| grid.max_edges).map(|most| most.min(1 << 53)),
    };
    let origin = estimation.particulars().or_else(others);
    record! { kind: options.peek("kind"), missing: options.peek("missing"), origin: origin }
}

/// Solutions as one vector a field. `counts` has each point's p column lengths, all zero if it
/// has no precision; `rows` and `values` run through the points' upper triangles in order.
pub fn points_record(solutions: Vec<Solution>, p: usize) -> Record {
    let fields = columns!(solutions, |point| {
        rhos: point.rho,
        objectives: point.objective,
        gaps: point.gap,
        n_edges: point.n_edges(),
        statuses: point.status.as_str(),
        methods: point.method.as_str(),
        sweeps: point.sweeps,
        cg_iterations: point.cg_iterations,
    });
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

/// The precision of the one solution in the `points` of a fit.
pub fn network(fit: &mut Record) -> Result<Precision> {
    let x = solutions(fit)?.remove(0).precision;
    x.ok_or_else(|| invalid!("the solution is infeasible, and has no network"))
}

/// The `points` of a fit.
pub fn solutions(fit: &mut Record) -> Result<Vec<Solution>> {
    let mut points: Record = fit.required("points")?;
    let [rhos, objectives, gaps, values]: [Vec<f64>; 4] =
        points.each(["rhos", "objectives", "gaps", "values"])?;
    super::ensure_copy(3 * values.len())?;
    let [sweeps, iterations, counts, rows]: [Vec<usize>; 4] =
        points.each(["sweeps", "cg_iterations", "counts", "rows"])?;
    let [statuses, methods]: [Vec<String>; 2] = points.each(["statuses", "methods"])?;
    Grid::given(rhos.clone()).validate()?;
    let lengths = [objectives.len(), gaps.len(), sweeps.len(), iterations.len()];
    require!(
        lengths.into_iter().chain([statuses.len(), methods.len()]).all(|n| n == rhos.len())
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
            losses: Vec::new(),
        })
    };
    counts.chunks(counts.len() / rhos.len()).enumerate().map(solution).collect()
}
