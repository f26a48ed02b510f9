test_that("tall integer and sparse tables give cor()'s matrix", {
  set.seed(1)
  shared <- rep(exp(rnorm(40000)), 30)
  counts <- matrix(rpois(40000 * 30, 0.03 * shared), 40000,
                   dimnames = list(NULL, paste0("g", 1:30)))
  counts[, 2] <- counts[, 2] + 1000000000L
  sparse <- Matrix::Matrix(counts, sparse = TRUE)
  matrix_of <- function(...) path(rhos = 1, ...)$input$problem$cov
  for (data in list(counts, counts + 0, sparse, methods::as(sparse, "TsparseMatrix"))) {
    expect_lt(max(abs(matrix_of(data = data) - cor(counts))), 1e-12)
  }
  expect_identical(fit_precision(data = sparse, rho = 0.03)$names, colnames(counts))
  expect_equal(quietly(bootstrap_edges(sparse, 2, 1, n_rhos = 5))$edges,
               quietly(bootstrap_edges(counts, 2, 1, n_rhos = 5))$edges, tolerance = 1e-6)
  counts[39000, 5] <- NA
  expect_input_error(matrix_of(data = counts), "row 39000, column 'g5'")
  expect_lt(max(abs(matrix_of(data = counts, missing = "complete") - cor(counts[-39000, ]))), 1e-12)
})
