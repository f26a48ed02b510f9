//! The variables of a network, and the groups into which a caller puts them.

use super::arguments::Caller;
use super::stored;
use crate::input::{Groups, Record, Value};
use crate::runtime::{Result, require};
use crate::{Names, Precision};

pub struct Variables {
    pub names: Names,
    /// The names, or else the numbers that the caller knows them by.
    pub labels: Vec<String>,
}

/// The precision of the one solution in `points`, and its variables.
pub fn network(caller: Caller, args: &mut Record) -> Result<(Precision, Variables)> {
    let x = stored::network(args)?;
    let variables = Variables::new(super::arguments::names(args, caller.base)?, x.size())?;
    Ok((x, variables))
}

impl Variables {
    pub fn new(names: Names, count: usize) -> Result<Self> {
        names.validate(count)?;
        let numbers = || (0..count).map(|i| names.number(i).to_string()).collect();
        Ok(Self { labels: names.labels().map_or_else(numbers, <[String]>::to_vec), names })
    }

    /// From their `titles`, and each one's names or numbers as `members`. `n_labels` is the length
    /// of what the user gave, if that was a label for each variable.
    pub fn groups(&self, given: Option<Record>) -> Result<Groups> {
        let (p, mut given) = (self.labels.len(), given.unwrap_or_default());
        let n_labels = given.or("n_labels", p)?;
        require!(n_labels == p, "groups has {n_labels} labels for {p} variables");
        let (titles, mut of) = (given.or("titles", Vec::<String>::new())?, vec![None; p]);
        let members = given.or("members", Vec::<Value>::new())?;
        require!(members.len() == titles.len(), "groups must have one name for each group");
        for (group, members) in members.into_iter().enumerate() {
            for i in self.names.indices(members, p, "groups", "a group that is not all names")? {
                let is_free = of[i].replace(group).is_none_or(|earlier| earlier == group);
                require!(is_free, "groups puts variable {} in two groups", self.names.variable(i));
            }
        }
        Ok(Groups { titles, of })
    }
}
