//! How variables and rows are called in results and messages.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::Value;
use crate::runtime::{Result, invalid, require};

/// The variables' names, if any, and the number from which the caller counts.
#[derive(Clone, Debug, Default)]
pub struct Names {
    labels: Option<Vec<String>>,
    base: usize,
    /// The index of each name, once one is looked up; none where it is repeated.
    places: OnceLock<HashMap<String, Option<usize>>>,
}

impl Names {
    /// One name for each variable.
    pub fn new(labels: Vec<String>) -> Self {
        Self { labels: Some(labels), ..Self::default() }
    }

    /// Messages will count rows and columns from `base`.
    pub fn counted_from(self, base: usize) -> Self {
        Self { base, ..self }
    }

    /// The names, if there are any.
    pub fn labels(&self) -> Option<&[String]> {
        self.labels.as_deref()
    }

    pub(crate) fn validate(&self, p: usize) -> Result<()> {
        let count = self.labels().map_or(p, <[String]>::len);
        require!(count == p, "there are {count} names for {p} variables");
        Ok(())
    }

    /// A row's number as the caller counts.
    pub(crate) fn number(&self, index: usize) -> usize {
        index + self.base
    }

    /// A variable's quoted name, or its number.
    pub(crate) fn variable(&self, index: usize) -> String {
        match self.labels() {
            Some(labels) => format!("'{}'", labels[index]),
            None => self.number(index).to_string(),
        }
    }

    /// Some variables as a message lists them: `column 'a'`, or `12 columns ('a', 'b' and 10 more)`.
    pub(crate) fn columns(&self, indices: impl IntoIterator<Item = usize>) -> String {
        const MOST_LISTED: usize = 10;
        let mut indices = indices.into_iter();
        let listed = Vec::from_iter(indices.by_ref().take(MOST_LISTED).map(|i| self.variable(i)));
        match (listed.len(), indices.count(), listed.join(", ")) {
            (1, _, name) => format!("column {name}"),
            (count, 0, names) => format!("{count} columns ({names})"),
            (count, more, names) => format!("{} columns ({names} and {more} more)", count + more),
        }
    }

    /// A place in a p × p matrix.
    pub(crate) fn entry(&self, i: usize, j: usize) -> String {
        format!("row {}, column {}", self.variable(i), self.variable(j))
    }

    /// The index of the one variable with this name.
    pub(crate) fn find(&self, name: &str, argument: &str) -> Result<usize> {
        let places = self.places.get_or_init(|| {
            let mut places = HashMap::new();
            for (i, label) in self.labels.iter().flatten().enumerate() {
                places.entry(label.clone()).and_modify(|place| *place = None).or_insert(Some(i));
            }
            places
        });
        match places.get(name) {
            Some(&Some(index)) => Ok(index),
            None => Err(invalid!("{argument} names '{name}', but no variable has that name")),
            _ => Err(invalid!("{argument} names '{name}', but several variables have that name")),
        }
    }

    /// Those of the names or the numbers that are `given` as some `part` of an `argument`.
    pub(crate) fn indices(
        &self,
        given: Value,
        p: usize,
        argument: &str,
        part: &str,
    ) -> Result<Vec<usize>> {
        if let Value::Text(_) | Value::Texts(_) = given {
            return given.to::<Vec<String>>(part)?.iter().map(|x| self.find(x, argument)).collect();
        }
        given.to::<Vec<f64>>(part)?.into_iter().map(|x| self.index(x, p, argument)).collect()
    }

    /// The index that the caller's `number` stands for.
    pub(crate) fn index(&self, number: f64, p: usize, argument: &str) -> Result<usize> {
        let index = number - self.base as f64;
        require!(
            index >= 0.0 && index < p as f64 && index.fract() == 0.0,
            "{argument} holds the index {number}, but the variables are numbered {} to {}",
            self.base,
            self.number(p - 1)
        );
        Ok(index as usize)
    }
}
