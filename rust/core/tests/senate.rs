//! The Senate's path, for platforms on which only the core can be run.

#[allow(dead_code)]
mod common;

use common::Case;
use covpath::ndarray::{Array2, Axis};
use covpath::{Grid, Settings, Status, Storage};

/// Points of the default grid, with their optimal objectives.
const OPTIMA: [(usize, f64); 3] =
    [(0, 159.645473105566), (25, 18.406093532089), (49, -38.856818861558)];

fn covariance() -> Array2<f64> {
    let packed = &include_bytes!("../../../python/covpath/data/senate109.csv.gz")[..];
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(packed)).unwrap();
    let cells = text.lines().skip(1).flat_map(|line| line.split(','));
    let votes: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
    let votes = Array2::from_shape_vec((645, 102), votes).unwrap();
    let centred = &votes - votes.mean_axis(Axis(0)).unwrap();
    centred.t().dot(&centred) / 645.0
}

#[test]
fn the_path_is_optimal_in_both_precisions() {
    let weights = Array2::ones((102, 102));
    let case =
        Case { s: covariance(), weights, is_listed: false, rhos: Vec::new(), is_solvable: true };
    for storage in [Storage::Dense, Storage::Lean] {
        let mut settings = Settings::default();
        (settings.storage, settings.threads) = (storage, Some(2));
        let fit = covpath::path(&case.problem(), &Grid::default(), &settings, None).unwrap();
        assert!(fit.solutions.iter().all(|point| point.status == Status::Converged));
        for (index, objective) in OPTIMA {
            let point = &fit.solutions[index];
            case.check(point, settings.tol);
            assert!((-1e-9..point.gap + 1e-9).contains(&(point.objective - objective)), "{index}");
        }
    }
}
