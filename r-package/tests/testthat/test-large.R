chain_of <- function(n, p, r) {
  set.seed(1)
  x <- matrix(stats::rnorm(n * p), n)
  for (j in 2:p) x[, j] <- x[, j] + r * x[, j - 1]
  x
}

test_that("each store for large components matches glasso", {
  on.exit(Sys.unsetenv("COVPATH_STORAGE"))
  s <- stats::cor(chain_of(80, 70, 0.6))
  expected <- glasso::glasso(s, 0.3, thr = 1e-10)$wi
  for (store in c("lean", "sparse")) {
    Sys.setenv(COVPATH_STORAGE = store)
    found <- fit_precision(s, 0.3)
    expect_identical(found$status, "converged")
    expect_lt(max(abs(as.matrix(found$precision) - expected)), 1e-3)
  }
})

test_that("a refit from a factor keeps its graph when it is stored and updated", {
  x <- chain_of(150, 1600, 0.7)
  refit <- suppressWarnings(select_ebic(path(data = x, rhos = 0.45), refit = TRUE))$solution
  updated <- update(unserialize(serialize(refit, NULL)), data = x[-1, ])
  edges <- Matrix::which(refit$precision != 0)
  expect_gt(refit$n_edges, 1500)
  expect_identical(updated$status, "converged")
  expect_identical(Matrix::which(updated$precision != 0), edges)
  expect_lt(max(abs(updated$covariance - stats::cor(x[-1, ]))[edges]), sqrt(2 * updated$gap))
})
