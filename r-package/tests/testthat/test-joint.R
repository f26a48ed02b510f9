votes <- as.data.frame(senate[, 2:9])
part <- rep(c("x", "y", "z"), c(200, 250, 195))
thirds <- split(votes, part)

test_that("without coupling the fits are glasso's, and with much the pooled one", {
  by_glasso <- function(s) glasso::glasso(s, 0.1, thr = 1e-10, penalize.diagonal = FALSE)$wi
  apart <- fit_joint(thirds, 0.1, 0, tol = 1e-13)
  fused <- fit_joint(thirds, 0.1, 50, "fused", tol = 1e-13)
  pooled <- by_glasso(Reduce(`+`, lapply(thirds, cor)) / 3)
  for (label in names(thirds)) {
    precision <- function(fit) unname(as.matrix(fit$solutions[[label]]$precision))
    expect_equal(precision(apart), by_glasso(cor(thirds[[label]])), tolerance = 1e-5)
    expect_equal(precision(fused), pooled, tolerance = 1e-5)
  }
  expect_identical(names(fused$edges), c("from", "to", "x", "y", "z", "sharing"))
  expect_identical(unique(as.data.frame(fused)$sharing), "equal")
})

test_that("every way to give groups agrees", {
  fit <- function(...) fit_joint(..., rho = 0.1, rho_joint = 0.05, joint = "chain")
  expected <- fit(thirds)
  turned <- replace(thirds, "y", list(rev(thirds$y)))
  others <- list(
    fit(cbind(votes, part), by = "part"), fit(as.matrix(votes), by = factor(part)), fit(turned),
    fit(cov = lapply(turned, cor))
  )
  for (other in others) expect_equal(other$edges, expected$edges, tolerance = 1e-4)
  expect_identical(fit(votes, by = factor(part, c("z", "no", "x", "y")))$groups, c("z", "x", "y"))
  expect_identical(fit(votes, by = rep(c(10, 2, 1.5), 215))$groups, c("1.5", "2", "10"))
  expect_identical(fit(unname(thirds))$groups, c("1", "2", "3"))
  expect_equal(fit(thirds, group_weights = c(z = 3, x = 1, y = 2))$group_weights,
               c(x = 1, y = 2, z = 3))
  age <- sin(1:645)
  expect_equal(fit(thirds, covariates = data.frame(age))$objective,
               fit(cbind(votes, age), by = part, covariates = "age")$objective)
  expect_output(print(others[[4]]), "x: [0-9]+ edges")
})

test_that("bad groups are refused by name", {
  refused <- function(message, ...) {
    expect_error(fit_joint(..., rho = 0.1, rho_joint = 0.1), message, class = "covpath_input_error")
  }
  refused("no label at row 5", votes, by = replace(part, 5, NA))
  refused("in group 'alone'", votes, by = replace(part, 5, "alone"))
  refused("by names 'sex'", votes, by = "sex")
  refused("and group 'y' does not", replace(thirds, "y", list(thirds$y[-1])))
  refused("a list of tables", votes)
  refused("label is empty", list(a = votes, votes))
  refused("no option zeros", thirds, zeros = 1:2)
})

test_that("three groups get one overall test, and their pairs' own", {
  compare <- function(...) quietly(compare_networks(..., n_permutations = 9, seed = 1, n_rhos = 5))
  test <- compare(votes, by = part)
  weights <- sapply(test$selections, function(chosen) as.matrix(chosen))
  expect_equal(test$overall$statistic, max(apply(weights, 1, function(x) diff(range(x)))))
  expect_identical(test$pairs$p_value[2], compare(thirds$x, thirds$z)$max_difference$p_value)
  expect_equal(test$pairs$p_adjusted, p.adjust(test$pairs$p_value, "holm"))
  expect_identical(unique(as.data.frame(test)$second), c("y", "z"))
  expect_identical(compare(thirds, n_jobs = 2)$pairs, test$pairs)
  expect_output(print(compare(thirds[2:3])), "z: 195 samples")
})

test_that("stored joint fits and comparisons open whole", {
  # These calls wrote the fixture, which must never be written again.
  rows <- senate[1:300, 2:6]
  fresh <- quietly(list(
    joint = estimate_joint(rows, rep(1:3, each = 100), "fused", n_rhos = 10),
    comparison = compare_networks(rows, by = rep(1:3, each = 100), n_permutations = 3, seed = 1,
                                  n_rhos = 5)
  ))
  stored <- readRDS(test_path("senate-joint-v1.rds"))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (kind in names(fresh)) {
    expect_equal(stored[[kind]]$edges, fresh[[kind]]$edges, tolerance = 1e-3)
    expect_output(print(stored[[kind]]), "2: 100 samples")
    expect_silent(plot(stored[[kind]]))
  }
})
