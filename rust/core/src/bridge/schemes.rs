//! Each kind of resampling as its options and its outcome cross the bridge.

use super::arguments::Caller;
use super::selecting::{choice_record, ebic_rule};
use crate::input::{Record, Value, record};
use crate::runtime::{Result, invalid};
use crate::select::{Bootstrap, CrossValidation, Edge, Fold, Folds, Scheme, Stars};

pub trait Bridged: Scheme + Sized {
    fn read(caller: Caller, args: &mut Record) -> Result<Self>;
    fn write(&self, outcome: Self::Outcome) -> Record;
}

impl Bridged for CrossValidation {
    /// `folds` is a count, a label for each row, or a list of held-out rows or of (training,
    /// held-out) pairs.
    fn read(_: Caller, args: &mut Record) -> Result<Self> {
        let rows = |value: Value| value.to("the rows of each of folds");
        let fold = |value: Value| match value {
            Value::List(pair) => {
                let [train, test] =
                    pair.try_into().map_err(|_| invalid!("folds must hold (train, test) pairs"))?;
                Ok(Fold { train: Some(rows(train)?), test: rows(test)? })
            }
            test => Ok(Fold { train: None, test: rows(test)? }),
        };
        let folds = match args.take("folds") {
            Value::Null => Folds::default(),
            Value::Texts(labels) => Folds::Labelled(labels),
            Value::List(list) => Folds::Given(list.into_iter().map(fold).collect::<Result<_>>()?),
            count => Folds::Random(count.to("folds")?),
        };
        Ok(Self { folds, rule: args.choice("rule")? })
    }

    fn write(&self, choice: Self::Outcome) -> Record {
        choice_record(choice)
    }
}

impl Bridged for Stars {
    fn read(_: Caller, args: &mut Record) -> Result<Self> {
        Ok(Self {
            n_subsamples: args.or("n_subsamples", Self::default().n_subsamples)?,
            instability: args.or("instability", Self::default().instability)?,
        })
    }

    fn write(&self, choice: Self::Outcome) -> Record {
        choice_record(choice)
    }
}

impl Bridged for Bootstrap {
    fn read(_: Caller, args: &mut Record) -> Result<Self> {
        Ok(Self {
            n_resamples: args.or("n_resamples", Self::default().n_resamples)?,
            confidence: args.or("confidence", Self::default().confidence)?,
            rule: ebic_rule(args, false)?,
        })
    }

    fn write(&self, found: Self::Outcome) -> Record {
        let column = |get: fn(&Edge) -> f64| found.edges.iter().map(get).collect::<Vec<_>>();
        let (from, to): (Vec<usize>, Vec<usize>) = found.edges.iter().map(|edge| edge.pair).unzip();
        record! {
            from: from,
            to: to,
            weight: column(|edge| edge.estimate),
            frequency: column(|edge| edge.frequency),
            lower: column(|edge| edge.interval[0]),
            upper: column(|edge| edge.interval[1]),
            rhos: found.rhos,
            warning: found.warning,
        }
    }
}
