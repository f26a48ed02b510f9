# Without a penalty, the covariance of the fit is the matrix that was estimated.
estimated <- function(data, ...) {
  unname(as.matrix(fit_precision(data = data, rho = 0, ...)$covariance))
}

test_that("polychoric correlations of items and a score are cor_auto's", {
  data <- psych::bfi[1:700, c(1:6, 26, 27)]
  data$score <- as.numeric(scale(rowMeans(psych::bfi[1:700, 7:25])))
  expected <- unname(unclass(quietly(qgraph::cor_auto(data))))
  found <- estimated(data, kind = "polychoric", missing = "pairwise")
  expect_lt(max(abs(found - expected)), 1e-5)
})

test_that("a stored polychoric path is updated with polychoric correlations", {
  items <- na.omit(psych::bfi[, 1:6])
  fit <- path(data = items[1:500, ], kind = "polychoric", n_rhos = 4)
  moved <- update(unserialize(serialize(fit, NULL)), data = items[501:1000, ])
  expected <- path(unclass(quietly(qgraph::cor_auto(items[501:1000, ]))), fit$rhos)
  expect_equal(moved$objectives, expected$objectives, tolerance = 1e-5)
})

test_that("clr correlates centred log-ratios, and names a negative count", {
  set.seed(1)
  counts <- matrix(rpois(300, 4), 50, dimnames = list(NULL, letters[1:6]))
  expected <- path(cor(log1p(counts) - rowMeans(log1p(counts))), n_rhos = 5)
  expect_equal(path(data = counts, kind = "clr", n_rhos = 5)$objectives, expected$objectives)
  counts[7, "d"] <- -1
  expect_input_error(path(data = counts, kind = "clr"), "-1 at row 7, column 'd'")
})
