//! The pairs of variables by which the new matrix joins the old solution's components.

use crate::error::Result;
use crate::graph;
use crate::problem::Problem;
use crate::screening::Screening;
use crate::settings::Settings;
use crate::solution::{Solution, Status};
use crate::watch::Watch;

/// Screening the whole matrix costs about as much as reading one row in this many, entry by entry.
const SCREENING_COST: usize = 16;

pub enum Links {
    Screened(Screening),
    /// For a single penalty.
    Listed(Vec<(usize, usize)>),
}

impl Links {
    /// If one component holds nearly all the variables, only the rows of the others are read.
    pub fn new(
        new: &Problem,
        solutions: &[Solution],
        settings: &Settings,
        watch: &Watch,
    ) -> Result<Self> {
        if let [Solution { rho, precision: Some(x), status: Status::Converged, .. }] = solutions {
            let (p, outsiders) = (new.size(), graph::outside_largest(x));
            if outsiders.len() * SCREENING_COST <= p {
                let mut pairs = Vec::new();
                for i in outsiders {
                    watch.check()?;
                    pairs.extend((0..p).filter(|&j| new.links(i, j, *rho)).map(|j| (i, j)));
                }
                return Ok(Self::Listed(pairs));
            }
        }
        Ok(Self::Screened(Screening::new(new, settings, watch)?))
    }

    pub fn at(&self, rho: f64) -> Vec<(usize, usize)> {
        match self {
            Self::Screened(screening) => screening.spanning_pairs(rho).collect(),
            Self::Listed(pairs) => pairs.clone(),
        }
    }
}
