//! A recipe as plain data: the options that a call gave, and that a selection remembers.
//!
//! Defaults never change, so only what was given or decided is kept. The weights and the zeros are
//! not among it, since the selection's fit has them.

use super::arguments::{self, Caller, READING};
use crate::input::{Names, Record, Value, record};
use crate::runtime::{Result, invalid, require, setting, term};
use crate::select::Recipe;
use crate::select::rules::{Entry, RULES};
use crate::{Estimation, Grid, Penalty};

const GRID: [&str; 4] = ["rhos", "n_rhos", "rho_min_ratio", "max_edges"];
const SOLVING: [&str; 5] = ["method", "predictor", "row_fraction", "tol", "max_sweeps"];
/// With `on_path`, a rule chooses as it would on a fit of `path`, with that function's defaults.
const OTHERS: [&str; 8] = [
    "penalty",
    "shape",
    "penalize_diagonal",
    "seed",
    "n_samples",
    "on_path",
    "from_matrix",
    "private",
];
/// Those that single out pairs.
const SHAPING: [&str; 3] = ["weights", "zeros", "pair_weights"];
/// These change no network, so a selection does not fix them.
const FREE: [&str; 2] = ["threads", "time_limit"];
/// The rule that has a function of its own, and no name for `select`.
const UNLISTED: &str = "size";

fn listed() -> impl Iterator<Item = &'static Entry> {
    RULES.iter().filter(|entry| entry.name != UNLISTED)
}

/// The `names` that `select` takes, and the `options` of those rules.
pub fn rules(_: Caller, _: &mut Record) -> Result<Record> {
    let options = listed().flat_map(|entry| entry.options).copied();
    let names = listed().map(|entry| entry.name);
    Ok(record! { names: Vec::from_iter(names), options: Vec::from_iter(options) })
}

fn of_rules() -> impl Iterator<Item = &'static str> {
    RULES.iter().flat_map(|entry| entry.options).copied().chain(GRID)
}

#[derive(Clone)]
pub struct Options(pub Record);

impl Options {
    /// Takes them out of the arguments. If `select` is a selection they are its own, and its
    /// weights and zeros join the arguments.
    pub fn take(args: &mut Record) -> Result<Self> {
        let select = args.take("select");
        let mut given =
            args.part(OTHERS.into_iter().chain(READING).chain(SOLVING).chain(of_rules()));
        let free = args.part(FREE);
        let Value::Record(mut selection) = select else {
            return Ok(Self(record! { select: select }.or_else(given).with(free)));
        };
        let mut own: Record = selection.optional("recipe")?.ok_or_else(|| {
            invalid!(
                "select is a selection that an earlier covpath saved without its recipe: estimate \
                 it again, or give the rule's name and options"
            )
        })?;
        let mut open = given.part(["seed"]);
        if own.take("from_matrix") == Value::Bool(true) {
            require!(
                given.has("kind"),
                "select is a selection of a matrix: give the kind that estimates that from data"
            );
            own.part(["n_samples", "kind", "missing"]);
            open = open.with(given.part(READING));
        }
        let differs =
            given.0.iter().find(|(o, value)| *value != Value::Null && own.get(o) != value);
        let shaping = SHAPING.into_iter().find(|option| args.has(option));
        if let Some(option) = differs.map(|field| field.0.as_str()).or(shaping) {
            return Err(invalid!(
                "select is a selection, whose recipe has settled {option} already"
            ));
        }
        if own.take("is_shaped") == Value::Bool(true) {
            let shape =
                selection.part(SHAPING).with(record! { shaped_for: selection.take("names") });
            args.set(shape);
        }
        Ok(Self(open.or_else(own).with(free)))
    }

    fn entry(&self) -> Result<&'static Entry> {
        let select = self.0.copy::<String>("select")?.unwrap_or(RULES[0].name.into());
        let is_known = |entry: &&Entry| entry.name == select;
        let found =
            RULES.iter().find(is_known).filter(|_| select != UNLISTED || self.0.has("n_edges"));
        found.ok_or_else(|| {
            let names = Vec::from_iter(listed().map(|entry| entry.name)).join("\", \"");
            invalid!("{} must be one of \"{names}\", not \"{select}\"", term("select"))
        })
    }

    /// Takes out the options for which the rule has no use, and lists them.
    fn take_unused(&mut self) -> Result<Option<String>> {
        let entry = self.entry()?;
        let is_used = |o: &&str| entry.options.contains(o) || (entry.has_grid && GRID.contains(o));
        let unused = self.0.part(of_rules().filter(|option| !is_used(option))).0;
        Ok(unused.iter().map(|field| term(&field.0)).reduce(|a, b| format!("{a}, {b}")))
    }

    /// The recipe for these variables, with the weights and the zeros among `args`.
    pub fn recipe(&self, args: &mut Record, names: &Names, p: usize) -> Result<Recipe> {
        let (entry, mut own) = (self.entry()?, self.clone());
        if let Some(unused) = own.take_unused()? {
            return Err(invalid!("selection by {} has no use for {unused}", entry.name));
        }
        if let (Some(before), Some(now)) =
            (args.optional::<Vec<String>>("shaped_for")?, names.labels())
        {
            require!(
                before == now,
                "select is a selection with weights or zeros for other columns"
            );
        }
        let own = &mut own.0;
        let rule = (entry.read)(own)?;
        let (penalty, grid): (Penalty, Grid) =
            if own.has("on_path") { Default::default() } else { rule.defaults() };
        let penalize_diagonal = own.or("penalize_diagonal", penalty.penalize_diagonal)?;
        args.set(own.part(["penalty", "shape"]));
        let recipe = Recipe {
            estimation: Estimation::read(own)?,
            n_samples: own.optional("n_samples")?,
            penalty: Penalty { penalize_diagonal, ..arguments::penalty(args, names, p)? }.into(),
            grid: arguments::grid(own, grid)?,
            rule,
            seed: own.or::<usize>("seed", 0)? as u64,
            settings: arguments::settings(own)?,
        };
        recipe.grid.validate().and(recipe.settings.validate()).map(|()| recipe)
    }

    /// With what a fit has `settled`, and a doubt about the options that this leaves idle.
    pub fn settled(&self, settled: Record) -> Result<(Self, Option<String>)> {
        let mut options = Self(settled.or_else(self.0.clone()));
        let (before, now) = (setting("select", self.entry()?.name), options.entry()?.name);
        let doubt =
            |unused| format!("{before} took {now} for this table, which has no use for {unused}.");
        let doubt = options.take_unused()?.map(doubt);
        Ok((options, doubt))
    }

    /// What a selection keeps.
    pub fn remembered(mut self, recipe: &Recipe) -> Record {
        self.0.part(FREE);
        self.0.or_else(record! { is_shaped: recipe.penalty.is_shaped().then_some(true) })
    }
}
