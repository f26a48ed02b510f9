//! Seeded property tests. `PROPTEST_CASES=100000` makes a campaign of them, and
//! `PROPTEST_RNG_SEED` a different one.

mod common;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use common::Case;
use covpath::ndarray::{Array2, Axis};
use covpath::{Grid, Method, Path, Predictor, Settings, Status, Storage};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

const TOL: f64 = 1e-8;

/// Runs `test` on random cases. It counts the points it solved, and those that fell short.
fn for_random_cases(name: &str, most_short: f64, test: impl Fn(u64, &dyn Fn(&Case, &Path))) {
    let mut config =
        ProptestConfig { failure_persistence: None, max_shrink_iters: 0, ..Default::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0);
    }
    let [points, short, infeasible] = [const { AtomicUsize::new(0) }; 3];
    let count = |case: &Case, fit: &Path| {
        for solution in &fit.solutions {
            case.check(solution, TOL);
            points.fetch_add(1, Relaxed);
            infeasible.fetch_add(usize::from(solution.status == Status::Infeasible), Relaxed);
            let fell_short = matches!(solution.status, Status::Stalled | Status::MaxSweeps);
            short.fetch_add(usize::from(fell_short), Relaxed);
        }
    };
    let run = |seed| {
        test(seed, &count);
        Ok(())
    };
    TestRunner::new(config).run(&any::<u64>(), run).unwrap();
    let [points, short, infeasible] = [points, short, infeasible].map(AtomicUsize::into_inner);
    println!("{name}: {points} points, {infeasible} infeasible, {short} short of tol");
    assert!(short as f64 <= most_short * points as f64);
}

fn settings(method: Method, seed: u64) -> Settings {
    let mut settings = Settings::default();
    settings.method = method;
    settings.predictor =
        [Predictor::Auto, Predictor::Auto, Predictor::Cg, Predictor::Scaling][seed as usize % 4];
    settings.row_fraction = if seed % 5 == 0 { 0.3 } else { 1.0 };
    settings.max_sweeps = 2000;
    settings
}

fn solve(case: &Case, settings: &Settings) -> Path {
    covpath::path(&case.problem(), &Grid::given(case.rhos.clone()), settings, None).unwrap()
}

/// Two fits of one problem must each lie within its gap of the other, after `shift`.
fn assert_agree(case: &Case, one: &Path, other: &Path, shift: f64) {
    for (a, b) in one.solutions.iter().zip(&other.solutions) {
        if a.precision.is_none() || b.precision.is_none() {
            // A finite gap proves that a solution exists, unless rounding swamps the proof.
            assert!(a.status != Status::Converged && b.status != Status::Converged, "{a:?} {b:?}");
            continue;
        }
        let (difference, rounding) =
            (a.objective + shift - b.objective, 2.0 * case.check(a, TOL) + 1e-12);
        assert!(difference <= a.gap + rounding && -difference <= b.gap + rounding, "{a:?} {b:?}");
    }
}

#[test]
fn permuting_and_rescaling_the_input_does_the_same_to_the_answer() {
    for_random_cases("invariance", 0.01, |seed, count| {
        let case = Case::random(seed);
        let (p, factor) = (case.s.nrows(), 10f64.powi((seed % 13) as i32 - 6));
        let mut order: Vec<usize> = (0..p).collect();
        order.sort_by_key(|&i| seed.rotate_left(5 * i as u32));
        let permuted = |m: &Array2<f64>| m.select(Axis(0), &order).select(Axis(1), &order);
        let rhos = case.rhos.iter().map(|rho| rho * factor).collect();
        let moved =
            Case { s: permuted(&case.s) * factor, weights: permuted(&case.weights), rhos, ..case };
        let [fit, other] =
            [&case, &moved].map(|case| solve(case, &settings(Method::ActiveSet, seed)));
        count(&case, &fit);
        count(&moved, &other);
        assert_agree(&case, &fit, &other, p as f64 * factor.ln());
    });
}

#[test]
fn the_barrier_agrees_with_the_active_set() {
    for_random_cases("barrier", 0.05, |seed, count| {
        let case = Case::random(seed);
        let [fit, other] =
            [Method::Barrier, Method::ActiveSet].map(|m| solve(&case, &settings(m, seed)));
        count(&case, &fit);
        assert_agree(&case, &fit, &other, 0.0);
    });
}

#[test]
fn an_update_agrees_with_a_fresh_fit() {
    for_random_cases("update", 0.02, |seed, count| {
        let old = Case::random(seed);
        let new = old.perturbed([1e-4, 0.03, 0.5, 1.0][(seed >> 8) as usize % 4], seed);
        let settings = settings(if seed % 7 == 0 { Method::Barrier } else { Method::Auto }, seed);
        let (before, steps) = (solve(&old, &settings).solutions, 1 + seed as usize % 3);
        let updated =
            covpath::update(&old.problem(), &before, &new.problem(), steps, &settings, None)
                .unwrap();
        count(&new, &updated);
        assert_agree(&new, &updated, &solve(&new, &settings), 0.0);
    });
}

/// Components of 32 variables or more are polished in single precision after a small change.
#[test]
fn a_polished_update_agrees_with_a_fresh_fit() {
    for_random_cases("polish", 0.02, |seed, count| {
        // One case in four, as each costs as much as dozens of the small ones.
        if (seed >> 16) % 4 > 0 {
            return;
        }
        let mut old = Case::sized(seed, |_| 32..44);
        old.rhos.truncate(1 + seed as usize % 2);
        let new = old.perturbed([0.0, 1e-4, 0.003, 0.03, 0.3][(seed >> 8) as usize % 5], seed);
        let settings = settings(Method::Auto, 0);
        let before = solve(&old, &settings).solutions;
        let updated =
            covpath::update(&old.problem(), &before, &new.problem(), 1, &settings, None).unwrap();
        count(&new, &updated);
        assert_agree(&new, &updated, &solve(&new, &settings), 0.0);
    });
}

/// They fall back on the dense store, so they must reach whatever it does.
#[test]
fn the_stores_for_large_components_agree_with_the_dense_one() {
    for_random_cases("stores", 0.25, |seed, count| {
        // One case in four, as each is solved several times. Beyond 32 variables there are batches.
        if (seed >> 32) % 4 > 0 {
            return;
        }
        let mut case = Case::sized(seed, |draw| if draw < 16 { 33..72 } else { 2..16 });
        if !case.is_listed {
            let plain = |weight: f64| if weight > 0.0 && weight.is_finite() { 1.0 } else { weight };
            case.weights.mapv_inplace(plain);
        }
        let (dense, mut forced) = (settings(Method::Auto, 0), settings(Method::Auto, 0));
        forced.storage = [Storage::Lean, Storage::Sparse][seed as usize % 2];
        let is_hasty = (seed >> 8) % 8 == 0;
        forced.max_sweeps =
            if is_hasty { 1 + (seed >> 16) as usize % 4 } else { forced.max_sweeps };
        let [fit, other] = [&forced, &dense].map(|settings| solve(&case, settings));
        count(&case, &fit);
        assert_agree(&case, &fit, &other, 0.0);
        for (own, dense) in fit.solutions.iter().zip(&other.solutions).filter(|_| !is_hasty) {
            assert!(
                dense.status != Status::Converged || own.gap <= 100.0 * TOL * case.s.nrows() as f64,
                "{:?} after {} sweeps, with gap {}",
                own.status,
                own.sweeps,
                own.gap
            );
        }
        if (seed >> 24) % 4 == 0 {
            let new = case.perturbed(0.05, seed);
            let updated =
                covpath::update(&case.problem(), &fit.solutions, &new.problem(), 1, &forced, None)
                    .unwrap();
            count(&new, &updated);
            assert_agree(&new, &updated, &solve(&new, &dense), 0.0);
        }
    });
}

#[test]
fn an_update_to_new_pair_weights_agrees_with_a_fresh_fit_with_dense_weights() {
    for_random_cases("reweighting", 0.02, |seed, count| {
        // One case in two, as each is solved three times.
        if (seed >> 32) % 2 > 0 {
            return;
        }
        let mut old = Case::sized(seed, |draw| if draw < 12 { 33..72 } else { 2..16 });
        (old.is_listed, old.rhos) = (true, vec![old.rhos[0]]);
        let mut forced = settings(if seed % 11 == 0 { Method::Barrier } else { Method::Auto }, 0);
        forced.storage = [Storage::Dense, Storage::Lean, Storage::Sparse][seed as usize % 3];
        let before = solve(&old, &forced).solutions;
        let new = old.reweighted(&before[0], seed);
        let updated =
            covpath::update(&old.problem(), &before, &new.problem(), 1, &forced, None).unwrap();
        count(&new, &updated);
        let whole = Case { is_listed: false, ..new.clone() };
        assert_agree(&new, &updated, &solve(&whole, &settings(Method::Auto, 0)), 0.0);
    });
}

#[test]
fn a_fit_cut_short_keeps_a_true_gap() {
    for_random_cases("cut short", 1.0, |seed, count| {
        let case = Case::random(seed);
        let mut hasty =
            settings(if seed % 3 == 0 { Method::Barrier } else { Method::ActiveSet }, seed);
        hasty.max_sweeps = 1 + (seed >> 8) as usize % 3;
        let fit = solve(&case, &hasty);
        count(&case, &fit);
        assert_agree(&case, &fit, &solve(&case, &settings(Method::ActiveSet, seed)), 0.0);
    });
}

fn compare_single_fit_with_path(seed: u64, count: &dyn Fn(&Case, &Path)) {
    let mut case = Case::random(seed);
    let pairs = case.s.indexed_iter().filter(|((i, j), _)| i != j);
    let levels = pairs.map(|(at, s)| s.abs() / case.weights[at]).filter(|x| x.is_finite());
    let (top, depth) = (levels.fold(1e-20, f64::max), 2 + (seed >> 8) % 7);
    case.rhos = (0..=4 * depth).map(|k| top * 10f64.powf(k as f64 / -4.0)).collect();
    let mut walked = solve(&case, &settings(Method::Auto, 0));
    walked.solutions.drain(..case.rhos.len() - 1);
    case.rhos.drain(..case.rhos.len() - 1);
    let single = solve(&case, &settings(Method::Auto, 0));
    count(&case, &single);
    assert_agree(&case, &single, &walked, 0.0);
    let [single, walked] = [&single, &walked].map(|fit| &fit.solutions[0]);
    if walked.status == Status::Converged && single.status != Status::Converged {
        // Only rounding may excuse it: a gap at that floor wanders, and passes or fails by luck.
        let (x, p) = (walked.precision.as_ref().unwrap(), case.s.nrows());
        assert!((0..p).any(|i| x.diagonal(i) * case.s[(i, i)] > 1e5));
        assert!(single.gap <= 100.0 * settings(Method::Auto, 0).tol * p as f64);
    }
}

#[test]
fn a_single_fit_reaches_what_a_path_to_it_reaches() {
    for_random_cases("single fit", 1.0, |seed, count| {
        // One case in three, as each walks a long path.
        if (seed >> 32) % 3 == 0 {
            compare_single_fit_with_path(seed, count);
        }
    });
}

#[test]
fn a_fit_that_rounding_stalls_returns_its_least_gap() {
    // Its gaps wander between 2 and 400 times the target.
    compare_single_fit_with_path(367_494_437_406_039_222, &|case, fit| {
        case.check(&fit.solutions[0], TOL);
    });
}
