test_that("EBIC is its formula, and a choice at the grid's end is flagged", {
  fit <- path(data = mtcars, n_rhos = 6, rho_min_ratio = 0.3)
  expected <- vapply(coef(fit), function(x) {
    # A penalised diagonal is scored by the multiple of X that fits best.
    x <- as.matrix(x) * 11 / sum(cor(mtcars) * x)
    edges <- sum(x[upper.tri(x)] != 0)
    32 * (sum(cor(mtcars) * x) - log(det(x))) + edges * (log(32) + 4 * 0.1 * log(11))
  }, 0)
  expect_warning(chosen <- select_ebic(fit, gamma = 0.1), class = "covpath_grid_warning")
  expect_equal(chosen$scores, expected)
  expect_true(chosen$at_grid_end)
  expect_output(print(chosen), "point 6 of 6, at the grid's end")
  refit <- quietly(select_ebic(fit, gamma = 0.1, refit = TRUE))$solution
  on_graph <- as.matrix(refit$precision) != 0
  expect_equal(refit$covariance[on_graph], cor(mtcars)[on_graph], tolerance = 1e-3)
})

test_that("folds can be labels, rows or pairs", {
  labels <- rep(1:2, 16)
  held <- split(1:32, labels)
  scores <- function(folds) quietly(select_cv(mtcars, folds, n_rhos = 5))$scores
  expect_identical(scores(held), scores(labels))
  expect_identical(scores(list(rev(held), held)), scores(factor(labels)))
})

test_that("set.seed() fixes the resamples", {
  draw <- function(seed) {
    set.seed(seed)
    quietly(select_stars(senate[, 1:8], 3, n_rhos = 4))$resamples
  }
  expect_identical(draw(1), draw(1))
  expect_false(identical(draw(1), draw(2)))
})

test_that("a seed gives the same answer on any workers, and the user's futures survive them", {
  results <- function(...) {
    data <- senate[, 1:20]
    quietly(list(
      select_cv(data, seed = 1, n_rhos = 8, ...)$scores,
      select_stars(data, 5, seed = 1, n_rhos = 8, ...)$scores,
      bootstrap_edges(data, 7, seed = 1, n_rhos = 8, ...)$edges
    ))
  }
  serial <- results(n_jobs = 1)
  previous <- future::plan(future::multisession, workers = 2)
  on.exit(future::plan(previous))
  expect_identical(results(), serial)
  own <- future::future(Sys.getpid())
  on_two <- quietly(select_cv(senate[, 1:20], seed = 1, n_rhos = 8, n_jobs = 3))
  expect_identical(on_two$scores, serial[[1]])
  expect_s3_class(future::plan(), "multisession")
  expect_false(future::value(own) == Sys.getpid())
})

test_that("noise gives an empty network, and a warning that says what to try", {
  set.seed(1)
  noise <- matrix(rnorm(500 * 100), 500)
  fit <- path(data = noise, n_rhos = 25, rho_min_ratio = 0.1)
  expect_warning(chosen <- select_ebic(fit), "smaller gamma", class = "covpath_empty_warning")
  expect_equal(chosen$solution$n_edges, 0)
  few <- noise[, 1:20]
  expect_warning(select_cv(few, rule = "1se", seed = 1, n_rhos = 6), "best",
                 class = "covpath_empty_warning")
  expect_warning(select_stars(few, 8, instability = 0.01, seed = 1, n_rhos = 6), "instability",
                 class = "covpath_empty_warning")
})

test_that("columns that vary in one row fail no resample, and get one warning", {
  rare <- cbind(senate[1:100, 2:5], `colnames<-`(diag(100)[, 1:12], paste0("rare", 1:12)))
  for (method in list(select_cv, select_stars, bootstrap_edges)) {
    doubts <- character()
    result <- quietly(withCallingHandlers(
      method(rare, 10, seed = 1, n_rhos = 6),
      covpath_input_warning = function(w) doubts <<- c(doubts, conditionMessage(w))
    ))
    expect_identical(result$statuses, rep("converged", 10))
    expect_length(doubts, 1)
    expect_match(doubts, "'rare")
  }
  edges <- as.data.frame(result)
  expect_equal(as.matrix(result$frequency)[cbind(edges$from, edges$to)], edges$frequency)
})

test_that("failed resamples are counted in one warning", {
  gappy <- replace(as.matrix(senate[1:200, 2:9]), 1:10, NA)
  expect_warning(
    result <- withCallingHandlers(
      select_cv(gappy, list(1:10, 11:90, 91:200), missing = "complete", n_rhos = 5),
      covpath_grid_warning = function(w) invokeRestart("muffleWarning")
    ),
    "1 of 3 folds failed", class = "covpath_convergence_warning"
  )
  expect_identical(result$statuses, c("failed", "converged", "converged"))
})
