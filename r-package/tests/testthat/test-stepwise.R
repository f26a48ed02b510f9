items <- as.matrix(stats::na.omit(psych::bfi[, 1:25]))

test_that("complete bfi gives qgraph's criterion and graph size", {
  found <- ggmModSelect(cor(items), nrow(items))
  expect_named(found, c("graph", "criterion"))
  expect_lt(abs(found$criterion - 156077.1671), 1e-3)
  expect_identical(sum(found$graph != 0), 2L * 121L)
  chosen <- estimate_network(items, "stepwise")
  expect_equal(as.matrix(chosen), found$graph, tolerance = 1e-5)
  expect_equal(select_stepwise(chosen$path)$score, chosen$score)
  expect_output(print(summary(chosen)), "stepwise: 121 edges")
})

test_that("other data and other arguments give qgraph's result", {
  cases <- list(
    list(S = cor(swiss), n = 47),
    list(S = cov(attitude), n = 30, gamma = 0.5, start = "empty"),
    list(S = cor(senate[, 2:8]), n = 645, start = "full"),
    list(S = cor(items[, 1:6]), n = 2436, stepwise = FALSE)
  )
  for (arguments in cases) {
    theirs <- quietly(do.call(qgraph::ggmModSelect, c(arguments, verbose = FALSE)))
    ours <- do.call(ggmModSelect, arguments)
    # qgraph's criterion carries the error of its glasso.
    expect_lt(abs(ours$criterion - theirs$criterion), 0.01)
    expect_equal(unname(ours$graph), unname(as.matrix(theirs$graph)), tolerance = 2e-3)
  }
})

test_that("a matrix starts the search, and bad arguments are named", {
  s <- cor(swiss)
  chain <- abs(row(s) - col(s)) == 1
  expect_identical(unname(ggmModSelect(s, 47, start = chain, stepwise = FALSE)$graph != 0), chain)
  expect_input_error(ggmModSelect(s, 47, start = diag(2)), "start must be 6 x 6")
  expect_input_error(ggmModSelect(s, 47, start = "half"), "start must be")
  expect_input_error(ggmModSelect(s, 47, criterion = "rmsea"), "criterion must be")
  expect_input_error(ggmModSelect(indefinite, 47), "not positive definite")
})
