expect_doubt <- function(expr, text) {
  others <- c("covpath_empty_warning", "covpath_grid_warning")
  testthat::expect_warning(suppressWarnings(expr, classes = others), text, fixed = TRUE,
                           class = "covpath_input_warning")
}
items <- stats::na.omit(psych::bfi[, 1:25])

test_that("skewed noise gives no edge, or a warning where the network is qgraph's", {
  set.seed(2)
  expect_doubt(wide <- estimate_network(matrix(exp(rnorm(60 * 500)), 60)), "normal scores")
  expect_identical(wide$solution$n_edges, 0L)
  tall <- matrix(exp(2 * rnorm(400 * 30)), 400)
  expect_doubt(estimate_network(tall), "try kind = \"nonparanormal\"")
  expect_silent(estimate_network(senate))
})

test_that("fwer stands in where EBIC finds nothing", {
  expect_identical(quietly(estimate_network(items[1:30, ], "ebic"))$solution$n_edges, 0L)
  chosen <- estimate_network(items[1:30, ])
  expect_identical(chosen$criterion, "fwer")
  expect_identical(as.matrix(chosen), as.matrix(select_fwer(items[1:30, ])))
})

test_that("a published matrix gives the network of its rows", {
  expect_silent(as_data <- estimate_network(cor(items), n_samples = 2436))
  as_cov <- estimate_network(cov = cov(items), n_samples = 2436)
  expect_identical(c(as_data$solution$n_edges, as_cov$solution$n_edges), c(158L, 158L))
})

test_that("codes, long scales and percentages are named", {
  coded <- items
  coded$A3[1:3] <- -99
  expect_doubt(estimate_network(coded), "column 'A3', what looks like a code for a missing answer")
  summed <- items[1:5] + items[6:10]
  expect_doubt(estimate_network(summed, kind = "polychoric"), "raise max_levels")
  fit <- fit_precision(data = summed, rho = 0, kind = "polychoric", max_levels = 11)
  expect_equal(fit$covariance[1, 2], polycor::polychor(summed[[1]], summed[[2]]), tolerance = 1e-3)
  counts <- as.matrix(items)^3
  shares <- counts / rowSums(counts)
  expect_doubt(path(data = 100 * shares, kind = "clr", n_rhos = 2), "pseudocount = \"auto\"")
  logs <- log(shares + min(shares) / 2)
  expect_equal(path(data = shares, kind = "clr", pseudocount = "auto", n_rhos = 3)$objectives,
               path(data = logs - rowMeans(logs), n_rhos = 3)$objectives, tolerance = 1e-7)
})

test_that("two tables are matched by their names", {
  a <- items[1:150, 1:5]
  b <- `rownames<-`(items[151:300, 1:5], rownames(a))
  compare <- function(...) quietly(compare_networks(..., n_permutations = 5, seed = 1))$edges
  expect_identical(compare(a, b[5:1], paired = TRUE), compare(a, b, paired = TRUE))
  expect_input_error(compare(a, b[150:1, ], paired = TRUE), "same row labels in another order")
  later <- stats::setNames(b, paste0(names(b), "_t2"))
  expect_input_error(compare(a, later, paired = TRUE), "give b the column names of a")
  a$rare <- a$A1 > 3
  b$rare <- FALSE
  expect_doubt(compare_networks(a, b, 5, seed = 1), "Within table b, too little varies")
})
