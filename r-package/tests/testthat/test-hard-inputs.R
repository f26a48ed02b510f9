test_that("the warm start on which glasso hangs is solved", {
  # From Mazumder and Hastie, The Graphical Lasso: New Insights and Alternatives.
  rows <- rbind(
    c(1.39590782, -0.29633772, 0.32335144, 0.34210203, 0.17925835),
    c(0.37687905, 0.32703238, -0.46592894, 0.05935433, -0.08898228)
  )
  fit <- path(cov(rows), 0.40214971 * c(0.9, 0.009))
  expect_equal(fit$objectives, c(2.0557136248, -15.2178251488), tolerance = 1e-7)
})

test_that("closed forms are met", {
  two <- fit_precision(matrix(c(6, 2, 2, 1), 2), 0.1, penalize_diagonal = FALSE)
  expect_equal(two$covariance[1, 2], 1.9)
  expect_equal(fit_precision(matrix(3), 1)$precision[1, 1], 0.25)
  expect_equal(as.matrix(fit_precision(cor(mtcars), 0)$precision), solve(cor(mtcars)))
  for (scale in c(1e-3, 1e3)) {
    fit <- path(scale * diag(200))
    expect_equal(fit$objectives, 200 * (1 + log(scale + fit$rhos)))
  }
})

test_that("an indefinite matrix is solved wherever it can be", {
  expect_warning(
    fit <- path(indefinite, c(0.45, 0.39), penalize_diagonal = FALSE),
    "smallest eigenvalue is -0.8", class = "covpath_convergence_warning"
  )
  expect_equal(fit$solutions[[1]]$covariance, (indefinite + diag(3)) / 2)
  expect_identical(fit$solutions[[2]]$status, "infeasible")
  expect_null(fit$solutions[[2]]$precision)
  expect_input_error(fit_precision(indefinite, 0.39, penalize_diagonal = FALSE), "no solution")
  expect_input_error(fit_precision(cor(mtcars[1:5, 1:7]), 0), "singular")
})

test_that("units, spreads of variance and singularity do not matter", {
  plain <- fit_precision(cor(mtcars), 0.2)$precision
  for (scale in c(1e-12, 1e12)) {
    expect_equal(fit_precision(cor(mtcars) * scale, 0.2 * scale)$precision * scale, plain)
  }
  spread <- cor(mtcars) * tcrossprod(10^seq(0, 5, 0.5))
  expect_certified(spread, fit_precision(spread, 10))
  singular <- cor(mtcars[1:6, c(1:7, 1)])
  expect_certified(singular, fit_precision(singular, 0.01, penalize_diagonal = FALSE), free = TRUE)
})

test_that("impossible matrices are refused by name", {
  expect_input_error(path(matrix(c(96, 12, 12, -61), 2)), "variable 2 a negative variance, -61")
  expect_input_error(path(matrix(c(1, Inf, 0, 1), 2)), "row 2, column 1")
  expect_input_error(path(matrix(c(1, 0.5, 0.4, 1), 2)), "0.5 at row 2, column 1")
  expect_input_error(path(matrix(0, 0, 0)), "empty")
  expect_input_error(path(diag(2), -1), "not -1")
  flat <- cbind(mtcars[1:2], flat = 0.1)
  expect_input_error(path(data = flat), "'flat' of data is constant")
  expect_equal(fit_precision(data = flat, rho = 0.25, kind = "covariance")$precision[3, 3], 4)
})

test_that("odd names come back unchanged", {
  labels <- c("50% (net) %s", "gr\u00f6\u00dfe", "=A1")
  data <- stats::setNames(mtcars[1:3], labels)
  expect_identical(colnames(fit_precision(data = data, rho = 0.1)$precision), labels)
  data[2, 1] <- NA
  expect_input_error(path(data = data), "'50% (net) %s'")
})

test_that("one small penalty on wide, unscaled data reaches what a path reaches", {
  set.seed(1)
  s <- cov(100 * matrix(rnorm(20 * 40), 20))
  for (diagonal in c(FALSE, TRUE)) {
    walked <- path(s, 10^seq(4, -2, length.out = 20), penalize_diagonal = diagonal)
    alone <- fit_precision(s, 0.01, penalize_diagonal = diagonal)
    expect_identical(alone$status, "converged")
    expect_equal(alone$objective, walked$objectives[20], tolerance = 1e-7)
  }
})
