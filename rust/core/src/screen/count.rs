//! How many pairs lie above a penalty.

use super::scan::{Scan, Search, Workspace};
use super::screening::{ROUND, team};
use crate::input::{Problem, Settings};
use crate::runtime::{Job, Result, memory};

/// It may stop as soon as it has found `enough`.
pub fn count_above(
    problem: &Problem,
    rho: f64,
    enough: usize,
    settings: &Settings,
    job: &Job,
) -> Result<usize> {
    let p = problem.size();
    memory::ensure(Scan::need(problem), || format!("screening {p} variables"), "use fewer")?;
    job.in_team(team(p, settings), |job| {
        let (scan, mut workspaces) = (Scan::new(problem, rho), Vec::<Workspace>::new());
        let (tiles, mut count) = (Vec::from_iter(Scan::tiles(p)), 0);
        let mut tiles = tiles.into_iter();
        while count < enough && tiles.len() > 0 {
            let round = tiles.by_ref().take(ROUND);
            let counts =
                job.share_with(&mut workspaces, round, |tile, w| scan.links(tile, w).len());
            count += counts?.iter().sum::<usize>();
        }
        Ok(count)
    })?
}
