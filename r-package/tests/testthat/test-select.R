test_that("EBIC is its formula, and a choice at the grid's end is flagged", {
  fit <- path(data = mtcars, n_rhos = 6, rho_min_ratio = 0.3)
  expected <- vapply(coef(fit), function(x) {
    x <- as.matrix(x)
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

test_that("a seed gives the same answer on a multisession plan", {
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
  future::plan(future::sequential)
  on_two <- quietly(select_cv(senate[, 1:20], seed = 1, n_rhos = 8, n_jobs = 2))
  expect_identical(on_two$scores, serial[[1]])
  expect_s3_class(future::plan(), "sequential")
})

test_that("failed resamples are counted in one warning", {
  rare <- cbind(senate[, 2:5], rare = seq_len(645) == 1)
  expect_warning(
    result <- withCallingHandlers(
      bootstrap_edges(rare, 20, seed = 1),
      covpath_grid_warning = function(w) invokeRestart("muffleWarning")
    ),
    "of 20 resamples failed.*'rare' of data is constant", class = "covpath_convergence_warning"
  )
  expect_equal(result$n_failed + length(result$rhos), 20)
  edges <- as.data.frame(result)
  expect_equal(as.matrix(result$frequency)[cbind(edges$from, edges$to)], edges$frequency)
})

test_that("every plot draws, and leaves the margins as they were", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  margins <- graphics::par("mar")
  for (fit in list(path(data = mtcars), path(diag(3), c(1, 0)), path(matrix(1), 1))) {
    expect_silent(plot(fit, main = "Title"))
    expect_silent(plot(fit, kind = "edges"))
    last <- fit$solutions[[length(fit$rhos)]]
    for (kind in c("network", "heatmap")) expect_silent(plot(last, kind = kind))
  }
  expect_silent(plot(quietly(select_cv(mtcars, seed = 1))))
  expect_silent(plot(quietly(bootstrap_edges(senate[, 1:6], 5, seed = 1))))
  expect_equal(graphics::par("mar"), margins)
})
