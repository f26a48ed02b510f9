//! The options that turn a table into a matrix.

use super::{Table, log_ratios};
use crate::input::{Record, Value, named_enum, ranges, record};
use crate::runtime::{Result, invalid, require, setting, term};

/// Enough for a slider from 0 to 100, and few enough for a category's number to fit seven bits.
pub const MOST_LEVELS: usize = 127;

named_enum!(
    /// The matrix to estimate from samples.
    Kind, "kind", {
        /// Pearson's correlation.
        #[default]
        Correlation = "correlation",
        /// The covariance, with divisor n.
        Covariance = "covariance",
        /// `2 sin(π r / 6)` of Spearman's r.
        Spearman = "spearman",
        /// `sin(π τ / 2)` of Kendall's τ-b.
        Kendall = "kendall",
        /// The correlation of the normal quantiles of `rank / (n + 1)`.
        Nonparanormal = "nonparanormal",
        /// Polychoric, polyserial or Pearson correlations, where a column of at most `max_levels`
        /// different whole numbers is ordinal.
        Polychoric = "polychoric",
        /// The correlation of the centred log-ratios of counts + `pseudocount`.
        Clr = "clr",
    }
);

named_enum!(
    /// What to do about missing values, which are NaN.
    Missing, "missing", {
        /// Refuse them.
        #[default]
        Error = "error",
        /// Leave out the rows that have any.
        Complete = "complete",
        /// Use, for each entry, the rows that have both its variables.
        Pairwise = "pairwise",
    }
);

/// How a table becomes a matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimation {
    /// If none is named it is Pearson's correlation, which a rule may replace with that of normal
    /// scores.
    pub kind: Option<Kind>,
    /// What to do about gaps.
    pub missing: Missing,
    /// The most values that an ordinal column has.
    pub max_levels: usize,
    /// What log-ratios add to each count. Without one it is half the table's least positive value.
    pub pseudocount: Option<f64>,
}

impl Default for Estimation {
    fn default() -> Self {
        Self { kind: None, missing: Missing::default(), max_levels: 7, pseudocount: Some(1.0) }
    }
}

impl Estimation {
    /// The options stay in the record.
    pub(crate) fn read(options: &Record) -> Result<Self> {
        let default = Self::default();
        let estimation = Self {
            kind: options.has("kind").then(|| options.choice("kind")).transpose()?,
            missing: options.choice("missing")?,
            max_levels: options.copy("max_levels")?.unwrap_or(default.max_levels),
            pseudocount: match options.peek("pseudocount") {
                Value::Null => default.pseudocount,
                Value::Number(count) => Some(count),
                Value::Text(word) if word == "auto" => None,
                other => {
                    let (option, found) = (term("pseudocount"), other.described());
                    return Err(invalid!("{option} must be a number or \"auto\", not {found}"));
                }
            },
        };
        estimation.validate().map(|()| estimation)
    }

    /// The options of one kind, unless they have their defaults.
    pub(crate) fn particulars(&self) -> Record {
        let Self { max_levels, pseudocount, .. } = Self::default();
        record! {
            max_levels: (self.max_levels != max_levels).then_some(self.max_levels),
            pseudocount: self.pseudocount.filter(|&own| Some(own) != pseudocount),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (levels, count, default) = (self.max_levels, self.pseudocount, Self::default());
        ranges::count("max_levels", levels, [2, MOST_LEVELS])?;
        ranges::positive("pseudocount", count.unwrap_or(1.0))?;
        for (option, is_given, kind) in [
            ("max_levels", levels != default.max_levels, Kind::Polychoric),
            ("pseudocount", count != default.pseudocount, Kind::Clr),
        ] {
            require!(
                !is_given || self.kind == Some(kind),
                "{} is an option of {} alone",
                term(option),
                setting("kind", kind.as_str())
            );
        }
        Ok(())
    }

    /// With the pseudocount that this table gives, which then holds for any part of it.
    pub(crate) fn settled_by(self, table: &Table) -> Self {
        let least = || log_ratios::automatic_pseudocount(&table.values);
        Self { pseudocount: Some(self.pseudocount.unwrap_or_else(least)), ..self }
    }
}
