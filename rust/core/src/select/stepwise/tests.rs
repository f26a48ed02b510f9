//! The search and its bounds against plain refits, each a cold call of the ordinary solver.

use ndarray::Array2;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::border::Border;
use super::fit::Pair;
use super::hessian::{Hessian, Toggle};
use super::*;
use crate::testing::{assert_close, plain_job};
use crate::{Covariance, Error, Grid, Kind, Missing, Names, Samples, Status};

/// Each variable leans on the one before it, and some on an earlier one too.
fn table(n: usize, p: usize, lean: f64, seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut data = Array2::from_shape_fn((n, p), |_| rng.random_range(-1.0..1.0));
    for j in 1..p {
        let (other, share) = (rng.random_range(0..j), rng.random_range(-0.6..0.6));
        (0..n).for_each(|k| data[(k, j)] += lean * (data[(k, j - 1)] + share * data[(k, other)]));
    }
    data
}

fn problem_of(data: Array2<f64>, kind: Kind) -> Problem {
    let samples = Samples::new(data, Names::default(), kind, Missing::Error).unwrap();
    Problem::new(samples.covariance(None).unwrap(), Penalty::default()).unwrap()
}

fn given(s: Array2<f64>, n: usize) -> Problem {
    let cov = Covariance::new(s, Names::default()).unwrap().with_n_samples(n).unwrap();
    Problem::new(cov, Penalty::default()).unwrap()
}

fn select(rule: Stepwise, problem: &Problem, start: Start) -> Result<Outcome> {
    rule.select(problem, start, &Settings::default(), None)
}

fn edges_of(found: &Outcome) -> Vec<Pair> {
    found.solution().precision.as_ref().unwrap().edges().map(|(i, j, _)| (i, j)).collect()
}

fn toggled(edges: &[Pair], pair: Pair) -> Vec<Pair> {
    let others = edges.iter().copied().filter(|&edge| edge != pair);
    others.chain((!edges.contains(&pair)).then_some(pair)).collect()
}

fn plain_refit(problem: &Problem, edges: &[Pair]) -> Solution {
    let zeros = start::allowed(problem).into_iter().filter(|pair| !edges.contains(pair)).collect();
    let constrained = Problem::new(problem.cov.clone(), Penalty { zeros, ..Penalty::default() });
    let settings = Settings { tol: 1e-10, ..Settings::default() };
    let solution = crate::fit_precision(&constrained.unwrap(), 0.0, &settings).unwrap();
    assert!(solution.gap < 1e-8);
    solution
}

fn plain_score(problem: &Problem, edges: &[Pair], gamma: f64) -> f64 {
    let (n, p) = (problem.cov.n_samples().unwrap() as f64, problem.size() as f64);
    n * plain_refit(problem, edges).objective + edges.len() as f64 * (n.ln() + 4.0 * gamma * p.ln())
}

#[track_caller]
fn assert_locally_best(problem: &Problem, found: &Outcome, gamma: f64) {
    let edges = edges_of(found);
    assert_eq!((found.solution().status, &found.warning), (Status::Converged, &None));
    assert!((found.score - plain_score(problem, &edges, gamma)).abs() < 1e-4);
    for pair in start::allowed(problem) {
        let other = plain_score(problem, &toggled(&edges, pair), gamma);
        assert!(other > found.score - 1e-4, "{pair:?} gives {other}, below {}", found.score);
    }
}

#[test]
fn no_toggle_improves_the_result() {
    for seed in 0..24 {
        let k = seed as usize;
        let (n, gamma) = ([12, 40, 1000][k % 3], [0.0, 0.5][k / 3 % 2]);
        let kind = [Kind::Correlation, Kind::Covariance][k % 2];
        let problem = problem_of(table(n, 5 + k % 5, 0.3 + 0.03 * k as f64, seed), kind);
        let consider = if k % 5 == 0 { Consider::All } else { Consider::Subset };
        for start in [Start::Glasso, Start::Empty, Start::Full, Start::Graph(&[(3, 0), (0, 3)])] {
            let found =
                select(Stepwise { gamma, consider, ..Stepwise::default() }, &problem, start);
            assert_locally_best(&problem, &found.unwrap(), gamma);
        }
    }
}

#[test]
fn no_toggle_improves_the_result_of_many_at_a_time() {
    let problem = problem_of(table(400, 51, 0.5, 1), Kind::Correlation);
    let found = select(Stepwise::default(), &problem, Start::Empty).unwrap();
    assert!(found.toggles > 50);
    assert_locally_best(&problem, &found, 0.0);
}

#[test]
fn each_step_takes_the_best_toggle() {
    for seed in 0..4 {
        let problem = problem_of(table(60, 7, 0.9, seed), Kind::Correlation);
        let (mut edges, mut steps) = (Vec::new(), 0);
        loop {
            let others = start::allowed(&problem).into_iter().map(|pair| toggled(&edges, pair));
            let scored = others.map(|edges| (plain_score(&problem, &edges, 0.0), edges));
            let best = scored.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            if best.0 >= plain_score(&problem, &edges, 0.0) {
                break;
            }
            (edges, steps) = (best.1, steps + 1);
        }
        let rule = Stepwise { consider: Consider::All, ..Stepwise::default() };
        let found = select(rule, &problem, Start::Empty).unwrap();
        edges.sort_by_key(|&(i, j)| (j, i));
        assert_eq!((edges_of(&found), found.toggles), (edges, steps));
    }
}

/// A problem's matrix, and the Hessian at its fit on a graph with cycles.
fn hessian_of(problem: &Problem) -> (Matrix, Hessian, Vec<Toggle>) {
    let (job, mut s, pairs) = (plain_job(), Matrix::default(), start::allowed(problem));
    problem.cov.fill_block(&(0..problem.size()).collect::<Vec<_>>(), &mut s, &job).unwrap();
    let edges: Vec<_> = pairs.iter().copied().filter(|(i, j)| j - i == 1 || j - i == 3).collect();
    let fit = Fit::of(&s, &plain_refit(problem, &edges).precision.unwrap(), &job);
    let fit = fit.and_then(|fit| newton::converge(&s, fit, None, &|_| false, &job));
    let hessian = fit.and_then(|fit| Hessian::new(&s, fit, &job)).ok().unwrap();
    let toggle = |pair| Toggle { pair, place: hessian.fit.pairs.iter().position(|&x| x == pair) };
    let toggles = pairs.into_iter().map(toggle).collect();
    (s, hessian, toggles)
}

#[test]
fn bounds_hold_and_decide_most_toggles() {
    let (mut decided, mut count) = (0, 0);
    for seed in 0..6 {
        let problem = problem_of(table(300, 9, 0.2 * seed as f64, seed), Kind::Correlation);
        let (s, hessian, toggles) = hessian_of(&problem);
        let (edges, job) = (&hessian.fit.pairs[9..], plain_job());
        let score = Score::new(&Stepwise::default(), &problem).unwrap();
        let before = plain_score(&problem, edges, 0.0);
        // With an infinite floor, only the dual's bounds are taken.
        for floor in [f64::NEG_INFINITY, f64::INFINITY] {
            for gain in gain::bounds(&hessian, &s, &toggles, score, floor, &job).unwrap() {
                let truth = before - plain_score(&problem, &toggled(edges, gain.toggle.pair), 0.0);
                assert!(gain.low - 1e-6 <= truth && truth <= gain.high + 1e-6);
                decided += usize::from(floor < 0.0 && (gain.low > 0.0 || gain.high < 0.0));
            }
        }
        count += toggles.len();
    }
    assert!(10 * decided > 9 * count, "{decided} of {count}");
}

#[test]
fn a_border_inverts_the_hessian_on_its_graph() {
    let (s, hessian, toggles) = hessian_of(&problem_of(table(80, 8, 0.7, 1), Kind::Correlation));
    let mut order = [9, 0, 1, 20, 3, 26, 10].into_iter();
    let border = Border::new(&hessian, &s, &toggles, |_, _| order.next(), &plain_job()).unwrap();
    assert_eq!(border.toggles().filter(|toggle| toggle.place.is_some()).count(), 4);
    let residuals: Vec<f64> = (0..border.pairs.len()).map(|k| (k as f64).sin()).collect();
    let (step, w) = (border.step(&residuals), &hessian.fit.inverse);
    for (&(i, j), &residual) in border.pairs.iter().zip(&residuals) {
        let entry = |(k, l): Pair| w[(i, k)] * w[(j, l)] + w[(i, l)] * w[(j, k)];
        let product = border.pairs.iter().zip(&step).map(|(&pair, x)| entry(pair) * x).sum();
        assert_close(product, residual, 1e-10);
    }
}

#[test]
fn without_toggles_the_paths_best_refit_is_chosen() {
    let problem = problem_of(3.0 * table(200, 8, 0.6, 2), Kind::Covariance);
    let grid = Grid { n_rhos: 12, ..Grid::default() };
    let path = crate::path(&problem, &grid, &Settings::default(), None).unwrap().solutions;
    let rule = Stepwise { toggle: false, ..Stepwise::default() };
    let found = select(rule, &problem, Start::Path(&path)).unwrap();
    for (point, &score) in path.iter().zip(&found.start_scores) {
        let edges: Vec<_> = point.precision.as_ref().unwrap().edges().map(|e| (e.0, e.1)).collect();
        assert_close(score, plain_score(&problem, &edges, 0.0), 1e-7);
        assert!(score > found.score - 1e-4);
    }
    assert_close(found.start_scores[found.start_index], found.score, 1e-7);
}

#[test]
fn a_nearly_singular_chain_is_found() {
    let s = Array2::from_shape_fn((8, 8), |(i, j)| 0.9999f64.powi(i.abs_diff(j) as i32));
    let chain: Vec<_> = (0..7).map(|i| (i, i + 1)).collect();
    for start in
        [Start::Glasso, Start::Empty, Start::Full, Start::Graph(&[(0, 2), (2, 5), (5, 7), (0, 7)])]
    {
        let found = select(Stepwise::default(), &given(s.clone(), 100), start).unwrap();
        assert_eq!((edges_of(&found), found.solution().status), (chain.clone(), Status::Converged));
        assert_close(found.solution().objective, 8.0 + 7.0 * (1.0 - 0.9999f64.powi(2)).ln(), 1e-9);
    }
}

#[test]
fn independent_variables_rarely_get_an_edge() {
    let rule = Stepwise { gamma: 0.5, ..Stepwise::default() };
    let is_empty = |&seed: &u64| {
        let problem = problem_of(table(500, 8, 0.0, seed), Kind::Correlation);
        let found = select(rule, &problem, Start::Empty).unwrap();
        assert_eq!(found.empty_warning.is_some(), edges_of(&found).is_empty());
        edges_of(&found).is_empty()
    };
    assert!((0..100).filter(is_empty).count() >= 90);
}

#[test]
fn a_forced_zero_is_never_an_edge() {
    let cov = problem_of(table(200, 5, 0.8, 3), Kind::Correlation).cov;
    let problem = Problem::new(cov, Penalty { zeros: vec![(2, 1)], ..Penalty::default() }).unwrap();
    for start in [Start::Glasso, Start::Empty, Start::Full] {
        let edges = edges_of(&select(Stepwise::default(), &problem, start).unwrap());
        assert!(edges.contains(&(0, 1)) && !edges.contains(&(1, 2)));
    }
    assert!(select(Stepwise::default(), &problem, Start::Graph(&[(1, 2)])).is_err());
}

#[test]
fn one_variable_has_no_toggle() {
    let found =
        select(Stepwise::default(), &given(Array2::eye(1) * 4.0, 9), Start::Glasso).unwrap();
    assert_close(found.score, 9.0 * (1.0 + 4f64.ln()), 1e-12);
}

#[test]
fn a_matrix_without_a_fit_is_explained() {
    let refusal = |rule, problem: &Problem, start| match select(rule, problem, start) {
        Err(Error::Input(message)) => message,
        other => panic!("{other:?}"),
    };
    let (rule, mut data) = (Stepwise::default(), table(50, 5, 0.5, 4));
    (0..50).for_each(|k| data[(k, 4)] = data[(k, 1)]);
    let twins = problem_of(data, Kind::Correlation);
    let indefinite = given(ndarray::array![[1., 0.9, 0.9], [0.9, 1., -0.9], [0.9, -0.9, 1.]], 50);
    for start in [Start::Glasso, Start::Empty, Start::Full] {
        assert!(refusal(rule, &twins, start).contains("singular"));
        assert!(refusal(rule, &indefinite, start).contains("indefinite (its smallest"));
    }
    let strict = Stepwise { check_definite: true, toggle: false, ..rule };
    assert!(refusal(strict, &indefinite, Start::Empty).contains("not positive definite"));
    let wide = problem_of(table(5, 5, 0.5, 5), Kind::Correlation);
    assert!(refusal(rule, &wide, Start::Empty).contains("more samples than variables"));
}

#[test]
fn the_time_limit_leaves_a_certified_fit_and_a_warning() {
    let problem = problem_of(table(200, 6, 0.8, 6), Kind::Correlation);
    let settings = Settings { time_limit: Some(1e-9), ..Settings::default() };
    let found = Stepwise::default().select(&problem, Start::Full, &settings, None).unwrap();
    assert_eq!((found.toggles, found.solution().status), (0, Status::Converged));
    assert!(found.warning.unwrap().contains("time_limit"));
}

#[test]
fn an_interrupt_ends_the_search() {
    let problem = problem_of(table(300, 100, 0.5, 7), Kind::Correlation);
    let mut stop = |_| false;
    let found =
        Stepwise::default().select(&problem, Start::Full, &Settings::default(), Some(&mut stop));
    assert_eq!(found.err(), Some(Error::Interrupted));
}

/// Against `qgraph::ggmModSelect` 1.9.3, whose own fits are accurate to about 0.01.
#[test]
fn qgraphs_criteria_are_reproduced() {
    let s = Array2::from_shape_fn((6, 6), |(i, j)| {
        if i == j { 1.0 } else { 0.5f64.powi(i.abs_diff(j) as i32) + 0.1 * ((i * j) as f64).sin() }
    });
    for (name, toggle, expected, edges) in [
        ("ebic", true, 4688.2044, 8),
        ("ebic", false, 4695.6434, 10),
        ("bic", true, 4661.8035, 9),
        ("bic2", true, 4614.2324, 9),
        ("aic.ll", true, 4606.2468, 9),
        ("aic.x", true, -7.5765, 9),
        ("aic.x2", true, 34.4235, 9),
    ] {
        let rule = Stepwise {
            criterion: name.parse().unwrap(),
            gamma: 0.25,
            toggle,
            ..Stepwise::default()
        };
        let found = select(rule, &given(s.clone(), 300), Start::Glasso).unwrap();
        assert!((found.qgraph_score - expected).abs() < 0.01, "{name}: {}", found.qgraph_score);
        assert_eq!(found.solution().n_edges(), edges);
    }
}
