items <- stats::na.omit(psych::bfi[, 1:25])
chosen <- select_ebic(path(data = items, n_rhos = 20, penalize_diagonal = FALSE))
partial <- -stats::cov2cor(as.matrix(chosen$solution$precision)) + diag(25)

test_that("as.matrix() gives the partial correlations, as qgraph takes them", {
  expect_equal(as.matrix(chosen), partial)
  expect_identical(as.matrix(chosen$solution), as.matrix(chosen))
  expect_equal(as.matrix(fit_precision(diag(2), 0.1)), matrix(0, 2, 2), ignore_attr = "dimnames")
  drawn <- quietly(qgraph::centralityPlot(as.matrix(chosen), scale = "raw", print = FALSE))$data
  strength <- drawn[drawn$measure == "Strength", ]
  expect_setequal(as.character(strength$node), names(items))
  expect_equal(strength$value, unname(colSums(abs(partial))[as.character(strength$node)]))
})

test_that("summary() describes the network", {
  told <- summary(chosen)
  expect_equal(c(told$n_edges, told$n_negative), c(sum(partial != 0), sum(partial < 0)) / 2)
  expect_equal(told$strength, sort(colSums(abs(partial)), decreasing = TRUE)[1:5])
  expect_output(print(told), "^Selection by ebic.*of 300 pairs.*N1 -- N2")
  expect_output(print(summary(fit_precision(diag(3), 0.1))), "3 have no edge.*0 of 3 pairs")
  unnamed <- fit_precision(matrix(c(1, -0.5, -0.5, 1), 2), 0.1, penalize_diagonal = FALSE)
  expect_output(print(summary(unnamed)), "-0.400  1 -- 2")
})
