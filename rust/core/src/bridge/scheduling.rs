//! Handing batches of resamples to a front end's workers.
//!
//! Asked with the `count` of resamples, it tells its number of `workers`, and of the `batches` that
//! suit them. Given `batches`, it starts the operation `resample` on each, with that batch's fields
//! over those of the call. To this and to each empty question after it, it answers with the next
//! results as `done`, in order.

use std::cell::OnceCell;

use super::{arguments, stored};
use crate::input::{Record, record};
use crate::resample::{Replicates, Round, Workers};
use crate::runtime::{Result, require};

pub struct Scheduler<'a> {
    ask: &'a dyn Fn(Record) -> Result<Record>,
    base: usize,
    /// The workers and the batches.
    counts: OnceCell<[usize; 2]>,
}

impl<'a> Scheduler<'a> {
    pub fn new(ask: &'a dyn Fn(Record) -> Result<Record>, base: usize) -> Self {
        Self { ask, base, counts: OnceCell::new() }
    }

    fn counts(&self, count: usize) -> Result<[usize; 2]> {
        if let Some(&counts) = self.counts.get() {
            return Ok(counts);
        }
        let mut answer = (self.ask)(record! { count: count })?;
        let counts = [answer.or("workers", 1)?, answer.or("batches", 1)?];
        Ok(*self.counts.get_or_init(|| counts))
    }
}

impl Workers for Scheduler<'_> {
    fn are_several(&self, count: usize) -> Result<bool> {
        Ok(self.counts(count)?[0] > 1)
    }

    fn run(
        &self,
        count: usize,
        brief: Record,
        mut round: Option<Round>,
        report: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Replicates> {
        // A round is short, so each worker gets one batch of it.
        let size = count.div_ceil(self.counts(count)?[usize::from(round.is_none())]);
        let batch = |first: usize| {
            let end = count.min(first + size);
            let own = round.as_mut().map(|Round { point, starts }| {
                let later = starts.split_off(&end);
                round_record(Round { point: *point, starts: std::mem::replace(starts, later) })
            });
            brief.clone().with(record! { first: first, end: end, round: own })
        };
        let (mut all, mut done) = (Replicates::default(), 0);
        let mut question = record! { batches: Vec::from_iter((0..count).step_by(size).map(batch)) };
        while done < count {
            let results = (self.ask)(std::mem::take(&mut question))?.records("done")?;
            require!(!results.is_empty(), "the workers gave no result");
            for result in results {
                all.merge(replicates(result, self.base)?);
                done = count.min(done + size);
            }
            report(done)?;
        }
        Ok(all)
    }
}

fn round_record(Round { point, starts }: Round) -> Record {
    let start = |(index, (last, problem)): (usize, (crate::Solution, Option<_>))| {
        let size = last.precision.as_ref().map_or(1, |x| x.size());
        let points = stored::points_record(vec![last], size);
        record! { index: index, points: points, problem: problem.map(stored::problem_record) }
    };
    record! { point: point, starts: Vec::from_iter(starts.into_iter().map(start)) }
}

pub fn round(record: &mut Record, base: usize) -> Result<Option<Round>> {
    let Some(mut round) = record.optional::<Record>("round")? else { return Ok(None) };
    let start = |mut start: Record| {
        let problem = start.optional("problem")?.map(|kept| arguments::stored_problem(kept, base));
        let last = stored::solutions(&mut start)?.remove(0);
        Ok((start.required("index")?, (last, problem.transpose()?)))
    };
    let starts = round.records("starts")?.into_iter().map(start);
    Ok(Some(Round { point: round.required("point")?, starts: starts.collect::<Result<_>>()? }))
}

pub fn record(all: Replicates) -> Record {
    let (statuses, reasons): (Vec<String>, Vec<String>) = all.failures.values().cloned().unzip();
    record! {
        groups: all.sums.keys().map(|key| key.0 as f64).collect::<Vec<_>>(),
        items: all.sums.keys().map(|key| key.1 as f64).collect::<Vec<_>>(),
        sums: all.sums.into_values().collect::<Vec<_>>(),
        failed: all.failures.into_keys().collect::<Vec<_>>(),
        statuses: statuses,
        reasons: reasons,
        constant: Vec::from_iter(all.constant),
        round: all.round.map(round_record),
    }
}

fn replicates(mut part: Record, base: usize) -> Result<Replicates> {
    let [groups, items, failed, constant]: [Vec<usize>; 4] =
        part.each(["groups", "items", "failed", "constant"])?;
    let [statuses, reasons]: [Vec<String>; 2] = part.each(["statuses", "reasons"])?;
    Ok(Replicates {
        sums: groups.into_iter().zip(items).zip(part.required::<Vec<f64>>("sums")?).collect(),
        failures: failed.into_iter().zip(statuses.into_iter().zip(reasons)).collect(),
        constant: constant.into_iter().collect(),
        round: round(&mut part, base)?,
    })
}
