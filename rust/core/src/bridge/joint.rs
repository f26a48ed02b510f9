//! Operations on joint problems, and a joint fit as a record.

use std::collections::BTreeMap;

use super::arguments::{self, Caller, READING};
use super::grouping::in_order;
use super::selecting::Warnings;
use super::stored;
use crate::drive::joint;
use crate::input::joint::{Coupling, GroupWeights, Joint, JointProblem, Labels, Ray};
use crate::input::{Record, Value, columns, record};
use crate::runtime::{Result, invalid, require, setting, term};
use crate::select::joint::{JointChoice, JointSearch};
use crate::select::rules::cv::FOLDS;
use crate::select::{Ebic, Recipe, chance};
use crate::{Covariance, Estimation, Grid, Path, Samples, Settings, Solution, Status};

/// A call's problem, with what it came from.
struct Input {
    problem: JointProblem,
    /// None if matrices were given.
    samples: Vec<Samples>,
    estimation: Estimation,
    settings: Settings,
    origin: Record,
    warnings: Warnings,
}

impl Input {
    fn read(caller: Caller, args: &mut Record) -> Result<Self> {
        let settings = arguments::settings(args)?;
        settings.validate()?;
        let from_matrix = args.has("covs").then_some(true);
        let options = record! { from_matrix: from_matrix }.or_else(args.part(READING));
        let (mut estimation, mut warnings) = (Estimation::read(&options)?, Warnings::default());
        let (labels, samples, covs) = if args.has("covs") {
            let (labels, covs) = caller.matrices(args, &options)?;
            (labels, Vec::new(), covs)
        } else {
            let option = term("n_samples");
            require!(!args.has("n_samples"), "{option} is for cov: each group's rows are counted");
            let (table, partition) = caller.grouped(args, &options)?;
            estimation = estimation.settled_by(&table);
            warnings.add(table.doubts(&estimation), Default::default());
            let (mut samples, mut covs) = (partition.samples(&table, &estimation)?, Vec::new());
            for (k, group) in samples.iter_mut().enumerate() {
                group.threads = settings.thread_count();
                covs.push(group.estimate(caller.job).map_err(partition.labels.within(k))?);
            }
            (partition.labels, samples, covs)
        };
        if !args.has("allow_one") {
            labels.ensure_several("a joint fit")?;
        }
        let labels = labels.0.unwrap_or_default();
        let weights = weights(in_order(args, "group_weights", &labels)?)?;
        let (problem, origin) = (
            JointProblem::new(labels, covs, &weights)?,
            stored::origin(&options, &estimation, None),
        );
        Ok(Self { problem, samples, estimation, settings, origin, warnings })
    }

    /// `fits` has each group's, and the numbers are those of the whole.
    fn record(self, direction: Coupling, whole: &Solution) -> Record {
        let Self { problem, settings, mut origin, warnings, .. } = self;
        let parts = joint::split(Ray { problem: &problem, direction }, whole);
        let (h, JointProblem { labels, groups, shares, mean_weight }) =
            (direction.times(whole.rho), problem);
        let own = record! { joint: h.joint.as_str() }
            .or_else(origin.or("origin", Record::default()).unwrap_or_default());
        let origin = origin.with(record! { origin: own });
        let fit = |(group, part)| {
            let path = Path { solutions: vec![part], note: None, warning: None };
            stored::fit_record(group, &settings, path).with(origin.clone())
        };
        let found = record! {
            groups: labels,
            joint: h.joint.as_str(),
            rho: h.rho,
            rho_joint: h.rho_joint,
            group_weights: Vec::from_iter(shares.iter().map(|share| share * mean_weight)),
            objective: whole.objective * mean_weight,
            gap: whole.gap * mean_weight,
            status: whole.status.as_str(),
            fits: Vec::from_iter(groups.into_iter().zip(parts).map(fit)),
        };
        found.with(warnings.into())
    }
}

fn weights(given: Value) -> Result<GroupWeights> {
    let refusal = || {
        invalid!("{} must be \"equal\", \"size\" or a number for each group", term("group_weights"))
    };
    match given {
        Value::Null => Ok(GroupWeights::Equal),
        Value::Text(name) if name == "equal" => Ok(GroupWeights::Equal),
        Value::Text(name) if name == "size" => Ok(GroupWeights::Size),
        numbers => numbers.to("").map(GroupWeights::Given).map_err(|_| refusal()),
    }
}

pub fn fit(caller: Caller, args: &mut Record) -> Result<Record> {
    let joint = args.choice("joint")?;
    let h = Coupling { joint, rho: args.required("rho")?, rho_joint: args.required("rho_joint")? };
    let mut input = Input::read(caller, args)?;
    let (Ray { direction, .. }, path) = joint::fit(&input.problem, h, &input.settings, caller.job)?;
    input.warnings.add(None, [path.warning, None, None]);
    Ok(record! { rho_joint: h.rho_joint }.or_else(input.record(direction, &path.solutions[0])))
}

/// A joint fit with its `criterion`, and the table `scores` of all that were tried.
pub fn estimate(caller: Caller, args: &mut Record) -> Result<Record> {
    let (joint, select) = (args.choice("joint")?, args.or("select", String::from("ebic"))?);
    let option = term("select");
    require!(
        select == "ebic" || select == "cv",
        "{option} must be \"ebic\" or \"cv\", not \"{select}\""
    );
    let unused = if select == "ebic" { "folds" } else { "gamma" };
    require!(!args.has(unused), "selection by {select} has no use for {}", term(unused));
    require!(
        select == "ebic" || !args.has("covs"),
        "{} needs data, and not cov",
        setting("select", "cv")
    );
    let (ebic, grid) = (Ebic::read(args)?, arguments::grid(args, Grid::default())?);
    ebic.validate().and(grid.validate())?;
    let (folds, seed) = (args.or("folds", FOLDS)?, args.or::<usize>("seed", 0)? as u64);
    args.0.push(("to_correlation".into(), (args.peek("kind") != "covariance".into()).into()));
    let mut input = Input::read(caller, args)?;
    let Input { problem, samples, settings, estimation, .. } = &input;
    let search = JointSearch { problem, samples, joint, grid: &grid, settings };
    let JointChoice { criterion, direction, solution, trials, doubt, warnings } =
        match select == "ebic" {
            true => search.by_ebic(ebic, caller.job)?,
            false => search.by_folds(folds, seed, caller.job)?,
        };
    let recipe =
        Recipe { estimation: *estimation, settings: settings.clone(), ..Recipe::default() };
    let each = samples.iter().zip(&problem.groups).zip(&problem.labels);
    let is_open = solution.n_edges() > 0 && criterion != "fwer";
    for ((samples, group), label) in each.filter(|_| is_open) {
        if let Some(advice) = chance::advice(samples, &group.cov, &recipe, caller.job)? {
            let doubt = format!("Group '{label}': {}", advice.sentence());
            input.warnings.add([doubt], Default::default());
            break;
        }
    }
    input.warnings.add(doubt, warnings);
    let scores = columns!(trials, |trial| {
        rho: trial.h.rho,
        rho_joint: trial.h.rho_joint,
        n_edges: trial.n_edges,
        score: trial.score,
    });
    Ok(input.record(direction, &solution).with(record! { criterion: criterion, scores: scores }))
}

/// For nilearn's estimator: the `rhos` of the group norm alone, and at each the weighted `losses` on
/// any `held_out` matrices. What did not converge has an infinite one.
pub fn validate(caller: Caller, args: &mut Record) -> Result<Record> {
    let held_out = match args.optional("held_out")? {
        Some(mut given) => caller.matrices(&mut given, &Record::default())?.1,
        None => Vec::new(),
    };
    let grid = arguments::grid(args, Grid::default())?;
    let Input { problem, settings, .. } = Input::read(caller, args)?;
    let direction = Coupling { rho_joint: 1.0, ..Coupling::default() };
    let ray = Ray { problem: &problem, direction };
    let path = joint::path(ray, &grid, &settings, caller.job)?;
    let total = |point: &Solution| {
        let loss = |(k, (part, cov)): (usize, (Solution, &Covariance))| match part.precision {
            Some(x) if point.status == Status::Converged => {
                let log_det = x.log_det(&problem.groups[k], 0.0, part.objective);
                problem.shares[k] * (x.trace_with(|i, j| cov.entry(i, j)) - log_det)
            }
            _ => f64::INFINITY,
        };
        let parts = joint::split(ray, point).into_iter().zip(&held_out);
        problem.mean_weight * parts.enumerate().map(loss).sum::<f64>()
    };
    Ok(record! { rhos: path.rhos(), losses: Vec::from_iter(path.solutions.iter().map(total)) })
}

/// Validates a stored joint fit whose `fits` are valid.
pub fn check(_: Caller, args: &mut Record) -> Result<Record> {
    let count = Labels::new(args.required("groups")?)?.0.map_or(0, |labels| labels.len());
    let (fits, weights) = (args.records("fits")?, args.required::<Vec<f64>>("group_weights")?);
    require!(count > 0 && fits.len() == count && weights.len() == count, "a group is missing");
    let size = |mut fit: Record| {
        let points = stored::solutions(&mut fit)?;
        Ok(points[0].precision.as_ref().filter(|_| points.len() == 1).map(|x| x.size()))
    };
    let sizes = fits.into_iter().map(size).collect::<Result<Vec<_>>>()?;
    require!(sizes.iter().all(|&p| p.is_some() && p == sizes[0]), "the groups' fits do not match");
    args.choice::<Joint>("joint").and(args.choice::<Status>("status"))?;
    args.each::<f64, 4>(["rho", "rho_joint", "objective", "gap"])?;
    let mut scores = args.or("scores", Record::default())?;
    let length = |name| Ok(scores.or(name, Vec::<f64>::new())?.len());
    let lengths = ["rho", "rho_joint", "n_edges", "score"].into_iter().map(length);
    let lengths = lengths.collect::<Result<Vec<_>>>()?;
    let is_whole = lengths.iter().all(|&n| n == lengths[0] && (n > 0) == args.has("criterion"));
    require!(is_whole, "the stored scores have arrays of different lengths");
    Ok(Record::default())
}

/// A row for each pair that is an edge of any of the `fits`: its ends from 0, how it is shared as
/// `sharing`, and in `weights` a vector of partial correlations for each group, headed as in `columns`.
pub fn edges(_: Caller, args: &mut Record) -> Result<Record> {
    let fits = args.records("fits")?;
    let (count, mut pairs) = (fits.len(), BTreeMap::<_, Vec<[f64; 2]>>::new());
    for (k, mut fit) in fits.into_iter().enumerate() {
        let Some(x) = stored::solutions(&mut fit)?.remove(0).precision else { continue };
        for ((i, j, entry), (_, _, weight)) in x.edges().zip(x.partial_correlations()) {
            pairs.entry((i, j)).or_insert_with(|| vec![[0.0; 2]; count])[k] = [entry, weight];
        }
    }
    let sharing = |values: &Vec<[f64; 2]>| {
        let all = |holds: fn(f64, f64) -> bool| values.iter().all(|x| holds(x[0], values[0][0]));
        match () {
            () if all(|x, first| x == first) => "equal",
            () if all(|x, first| x != 0.0 && (x > 0.0) == (first > 0.0)) => "shared",
            () => "differs",
        }
    };
    let mut columns: Vec<String> = args.required("groups")?;
    while columns.iter().any(|label| ["from", "to", "sharing"].contains(&label.as_str())) {
        columns.iter_mut().for_each(|label| label.insert_str(0, "group "));
    }
    let weights = |k: usize| Value::from(Vec::from_iter(pairs.values().map(|values| values[k][1])));
    let table = columns!(pairs, |row| { from: row.0.0, to: row.0.1, sharing: sharing(row.1) });
    Ok(table.with(record! { columns: columns, weights: Vec::from_iter((0..count).map(weights)) }))
}
