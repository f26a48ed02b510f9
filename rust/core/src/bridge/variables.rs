//! The variables of a network, and the groups into which a caller puts them.

use std::collections::HashMap;

use super::arguments::Caller;
use super::stored;
use crate::input::{Groups, Record, Value};
use crate::runtime::{Result, invalid, require};
use crate::{Names, Precision};

pub struct Variables {
    pub names: Names,
    /// The names, or else the numbers that the caller knows them by.
    pub labels: Vec<String>,
}

/// The precision of the one solution in `points`, and its variables.
pub fn network(caller: Caller, args: &mut Record) -> Result<(Precision, Variables)> {
    let x = stored::solutions(args.required("points")?)?.remove(0).precision;
    let x = x.ok_or_else(|| invalid!("the solution is infeasible, and has no network"))?;
    let variables = Variables::new(super::arguments::names(args, caller.base)?, x.size())?;
    Ok((x, variables))
}

impl Variables {
    pub fn new(names: Names, count: usize) -> Result<Self> {
        names.validate(count)?;
        let numbers = || (0..count).map(|i| names.number(i).to_string()).collect();
        Ok(Self { labels: names.labels().map_or_else(numbers, <[String]>::to_vec), names })
    }

    /// The variables that these names or numbers stand for.
    pub fn find(&self, given: Value, argument: &str) -> Result<Vec<usize>> {
        if let Value::Text(_) | Value::Texts(_) = given {
            return self.names.find_all(&given.to::<Vec<String>>(argument)?, argument);
        }
        let numbers: Vec<f64> = given.to(&format!("a part of {argument} that is not all names"))?;
        numbers.into_iter().map(|x| self.names.index(x, self.labels.len(), argument)).collect()
    }

    /// From their `titles`, and each one's names or numbers as `members`. `n_labels` is the length
    /// of what the user gave, if that was a label for each variable.
    pub fn groups(&self, given: Option<Record>) -> Result<Groups> {
        let (p, mut given) = (self.labels.len(), given.unwrap_or_default());
        let n_labels = given.or("n_labels", p)?;
        require!(n_labels == p, "groups has {n_labels} labels for {p} variables");
        let (titles, mut of) = (given.or("titles", Vec::<String>::new())?, vec![None; p]);
        let known = unique_places(self.names.labels().unwrap_or_default());
        let by_name = |name: &String| match known.get(name.as_str()) {
            Some(&Some(index)) => Ok(index),
            _ => self.names.find(name, "groups"),
        };
        let members = given.or("members", Vec::<Value>::new())?;
        require!(members.len() == titles.len(), "groups must have one name for each group");
        for (group, members) in members.into_iter().enumerate() {
            let indices: Result<Vec<usize>> = if let Value::Text(_) | Value::Texts(_) = members {
                members.to::<Vec<String>>("groups")?.iter().map(by_name).collect()
            } else {
                let numbers: Vec<f64> = members.to("a group that is not all names")?;
                numbers.into_iter().map(|number| self.names.index(number, p, "groups")).collect()
            };
            for i in indices? {
                let is_free = of[i].replace(group).is_none_or(|earlier| earlier == group);
                require!(is_free, "groups puts variable {} in two groups", self.names.variable(i));
            }
        }
        Ok(Groups { titles, of })
    }
}

/// The index of each name; none where it is repeated.
pub fn unique_places(names: &[String]) -> HashMap<&str, Option<usize>> {
    let mut places = HashMap::new();
    for (index, name) in names.iter().enumerate() {
        places.entry(name.as_str()).and_modify(|place| *place = None).or_insert(Some(index));
    }
    places
}
