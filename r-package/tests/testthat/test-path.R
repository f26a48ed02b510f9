test_that("a path has named sparse matrices, and every point is certified", {
  for (method in c("active_set", "barrier")) {
    fit <- covpath(data = mtcars, n_rhos = 8, method = method)
    expect_gt(fit$n_edges[8], 30)
    for (solution in fit$solutions) expect_certified(cor(mtcars), solution)
  }
  precision <- fit$solutions[[4]]$precision
  expect_s4_class(precision, "dsCMatrix")
  expect_true(methods::validObject(precision))
  expect_identical(dimnames(precision), dimnames(cor(mtcars)))
})

test_that("derived matrices, tables and graphs are consistent", {
  solution <- fit_precision(cor(mtcars), 0.3)
  x <- as.matrix(solution$precision)
  partial <- diag(11) - cov2cor(x)
  expect_equal(solution$covariance, solve(x))
  expect_true(methods::validObject(solution$partial_correlation))
  expect_equal(as.matrix(coef(solution, "partial_correlation")), partial)
  edges <- as.data.frame(solution)
  expect_equal(edges$weight, partial[cbind(edges$from, edges$to)])
  adjacency <- igraph::as_adjacency_matrix(to_igraph(solution), attr = "weight")
  expect_equal(as.matrix(adjacency), partial)
})

test_that("the methods show a row or a matrix for each penalty", {
  fit <- path(cor(mtcars), c(0.2, 0.8, 0.2))
  expect_identical(as.data.frame(fit)$rho, c(0.2, 0.8, 0.2))
  expect_length(capture.output(print(fit)), 5)
  expect_output(print(summary(fit)), "3 converged")
  expect_identical(coef(fit, 0.8), coef(fit)[[2]])
  expect_input_error(coef(fit, 0.7), "nearest is 0.8")
})

test_that("integer, sparse and named inputs are understood, counting from 1", {
  s <- matrix(c(4L, 2L, 1L, 2L, 3L, 1L, 1L, 1L, 2L), 3, dimnames = list(NULL, c("a", "b", "c")))
  expect_identical(path(s)$objectives, path(Matrix::Matrix(s + 0, sparse = TRUE))$objectives)
  for (zeros in list(cbind(1, 2), c(2L, 1L), list(c("a", "b")), data.frame(i = "b", j = "a"))) {
    expect_identical(as.data.frame(fit_precision(s, 0.1, zeros = zeros))$to, c("c", "c"))
  }
  expect_input_error(path(s, zeros = cbind(0, 1)), "numbered 1 to 3")
})

test_that("bad input is a classed error that names its cause", {
  expect_input_error(path(), "exactly one of")
  expect_input_error(path(data = iris), "column 'Species'")
  expect_input_error(path(data = airquality), "row 5, column 'Ozone'")
  expect_input_error(path(diag(2), tol = NA), "tol must be a number")
  expect_input_error(path(diag(2), method = "newton"), "newton")
  expect_input_error(fit_precision(diag(2), 0.1, tolerance = 1), "tolerance")
  expect_warning(path(data = cor(mtcars)), class = "covpath_input_warning")
})

test_that("an update agrees with a fresh fit and keeps the options", {
  for (method in c("active_set", "barrier")) {
    fit <- path(NULL, c(0.5, 0.1), mtcars[1:25, ], penalize_diagonal = FALSE, method = method)
    expect_certified(cor(mtcars), update(fit, data = mtcars)$solutions[[2]], free = TRUE)
    expect_certified(cor(mtcars), update(fit$solutions[[1]], cor(mtcars), steps = 3), free = TRUE)
  }
  expect_input_error(update(fit, cor(rev(mtcars))), "was 'mpg'")
})

test_that("a rolling window of many variables stays certified", {
  window <- fit_precision(data = senate[1:400, 1:40], rho = 0.2)
  for (start in 1:20) window <- update(window, data = senate[start + 1:400, 1:40])
  expect_certified(cor(senate[21:420, 1:40]), window)
})

test_that("a later fit leaves an earlier one's matrix alone", {
  first <- fit_precision(data = mtcars, rho = 0.3)$precision
  kept <- as.matrix(first)
  second <- fit_precision(diag(2), rho = 0.3)$precision
  expect_identical(as.matrix(first), kept)
  expect_equal(as.matrix(second), diag(2) / 1.3)
})

test_that("an object stored in format 1 still opens whole", {
  # The fixture holds this fit. It was written once, and must never be written again.
  fit_to <- function(rows) {
    path(data = mtcars[rows, 1:4], rhos = c(0.1, 0.4), kind = "spearman", zeros = cbind(1, 4),
         penalize_diagonal = FALSE, tol = 1e-12)
  }
  stored <- readRDS(test_path("path-v1.rds"))
  expect_equal(coef(stored), coef(fit_to(1:32)), tolerance = 1e-5)
  expect_equal(quietly(select_ebic(stored))$rho, 0.1)
  expect_equal(update(stored, data = mtcars[3:32, 1:4])$objectives, fit_to(3:32)$objectives)
})

test_that("a stored path holds its matrix once", {
  s <- diag(300)
  expect_lt(length(serialize(path(s), NULL)), 2 * length(serialize(s, NULL)))
})
