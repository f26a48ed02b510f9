//! The pairs of variables by which the new matrix joins the old solution's components.

use super::{Link, SMALLEST_SPARSE, Screening, StrongPairs};
use crate::input::{Problem, Settings};
use crate::output::{Solution, Status, components};
use crate::runtime::{Job, Result};

/// Screening the whole matrix costs about as much as reading one row in this many, entry by entry.
const SCREENING_COST: usize = 16;

pub enum Merges {
    Screened(Screening),
    /// For a single penalty.
    Listed(Vec<(usize, usize)>),
}

impl Merges {
    /// If one component holds nearly all the variables, only the rows of the others are read.
    pub fn new(
        new: &Problem,
        solutions: &[Solution],
        settings: &Settings,
        job: &Job,
    ) -> Result<Self> {
        if let [Solution { rho, precision: Some(x), status: Status::Converged, .. }] = solutions {
            let (p, outsiders) = (new.size(), components::outside_largest(x));
            if outsiders.len() * SCREENING_COST <= p && p < SMALLEST_SPARSE {
                let mut pairs = Vec::new();
                for i in outsiders {
                    job.check()?;
                    let joins = |&j: &usize| j != i && Link::new(new, i, j).level > *rho;
                    pairs.extend((0..p).filter(joins).map(|j| (i, j)));
                }
                return Ok(Self::Listed(pairs));
            }
        }
        let floor = solutions.iter().map(|point| point.rho).fold(f64::INFINITY, f64::min);
        Ok(Self::Screened(Screening::above(floor, new, settings, job)?))
    }

    pub fn strong(&self) -> Option<&StrongPairs> {
        match self {
            Self::Screened(screening) => Some(&screening.strong),
            Self::Listed(_) => None,
        }
    }

    pub fn at(&self, rho: f64) -> Vec<(usize, usize)> {
        match self {
            Self::Screened(screening) => screening.spanning_pairs(rho).collect(),
            Self::Listed(pairs) => pairs.clone(),
        }
    }
}
