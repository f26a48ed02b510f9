chain <- function(n, p, seed) {
  set.seed(seed)
  matrix(rnorm(n * p), n) %*% chol(0.7^abs(outer(1:p, 1:p, "-")))
}

test_that("bfi gives the network of qgraph", {
  rows <- na.omit(psych::bfi[, 1:25])
  theirs <- quietly(qgraph::EBICglasso(cor(rows), nrow(rows), threshold = FALSE, thr = 1e-10))
  chosen <- estimate_network(rows)
  expect_identical(chosen$criterion, "ebic")
  expect_identical(as.matrix(chosen) != 0, theirs != 0)
  expect_lt(max(abs(as.matrix(chosen) - theirs)), 1e-6)
})

test_that("wide data get one fit at Student's penalty", {
  data <- chain(50, 100, 1)
  chosen <- estimate_network(data)
  t <- qt(0.05 / (100 * 99), 48, lower.tail = FALSE)
  expect_identical(chosen$criterion, "fwer")
  expect_equal(chosen$rhos, t / sqrt(48 + t^2))
  expect_gt(sum(as.matrix(chosen)[cbind(1:99, 2:100)] != 0), 80)
  expect_identical(select_fwer(data)$solution, chosen$solution)
  expect_output(print(chosen), "Selection by fwer")
  expect_warning(estimate_network(data, gamma = 0), class = "covpath_input_warning")
})

test_that("independent columns rarely get an edge", {
  set.seed(1)
  for (p in c(6, 100)) {
    noise <- function() matrix(rnorm(60 * p), 60)
    edges <- replicate(100, quietly(estimate_network(noise(), n_rhos = 10))$solution$n_edges)
    expect_gte(sum(edges == 0), 90)
  }
  expect_warning(select_fwer(matrix(rnorm(600), 30), 0.001), class = "covpath_empty_warning")
})

test_that("a size is met", {
  chosen <- select_size(senate[, 1:20], 37)
  expect_identical(chosen$solution$n_edges, 37L)
  expect_certified(cor(senate[, 1:20]), chosen$solution)
})

test_that("StARS stops early with the same choice, on any workers", {
  data <- chain(80, 16, 1)
  for (kind in c("correlation", "kendall")) {
    whole <- select_stars(data, seed = 1, kind = kind, zeros = c(1, 2))
    early <- estimate_network(data, "stars", seed = 1, kind = kind, zeros = c(1, 2))
    expect_identical(early$rhos, whole$rhos[seq_len(whole$index + 1)])
    expect_identical(early$index, whole$index)
    expect_equal(early$scores, whole$scores[seq_along(early$rhos)], tolerance = 0.01)
  }
  on_two <- estimate_network(data, "stars", 1, 2, kind = "kendall", zeros = c(1, 2))
  expect_identical(on_two, early)
  expect_identical(estimate_network(data, "cv", 1, rule = "1se"), select_cv(data, NULL, "1se", 1))
})

test_that("bad options are named", {
  data <- chain(30, 5, 1)
  expect_input_error(estimate_network(data, "aic"), "select must be one of")
  expect_input_error(estimate_network(data, gama = 1), "there is no option gama")
  expect_input_error(select_fwer(data, rhos = 0.1), "fwer has no use for rhos")
  expect_input_error(select_size(data, 11), "only 10 pairs")
  expect_input_error(select_stars(data, stop_early = NA), "stop_early must be")
})
