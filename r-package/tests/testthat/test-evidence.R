items <- stats::na.omit(psych::bfi[, 1:10])

test_that("the tests of many samples are those of a regression", {
  expect_silent(tests <- edge_tests(items))
  fitted <- stats::coef(summary(stats::lm(A1 ~ ., items)))[-1, ]
  expect_identical(tests$to[1:9], rownames(fitted))
  expect_equal(tests$p_value[1:9], unname(fitted[, 4]), tolerance = 1e-8)
  expect_equal(tests$p_adjusted, stats::p.adjust(tests$p_value, "BH"))
  holm <- edge_tests(cov = cor(items), n_samples = nrow(items), adjust = "holm")
  expect_equal(holm$p_adjusted, stats::p.adjust(tests$p_value, "holm"), tolerance = 1e-8)
  network <- estimate_network(items, "fdr")
  passed <- tests[tests$p_adjusted <= 0.05, ]
  expect_identical(paste(passed$from, passed$to),
                   do.call(paste, as.data.frame(network$solution)[1:2]))
  expect_identical(bootstrap_edges(items, 2, select = network)$selection, network)
  expect_input_error(edge_tests(items, kind = "spearman"), "use kind = \"nonparanormal\"")
  expect_input_error(edge_tests(items, weights = diag(10)), "no option weights")
})

test_that("a reweighted fit with a prior is glasso's at its own weights", {
  prior <- data.frame(weight = c(0.5, 2), from = c("A1", "C2"), to = factor(c("C1", "C3")))
  fit <- fit_precision(cor(items), 0.05, penalty = "mcp", pair_weights = prior, tol = 1e-12)
  x <- as.matrix(fit$precision)
  weights <- pmax(1 - abs(x) / 0.15, 0)
  for (pair in list(cbind(prior$from, paste(prior$to)), cbind(paste(prior$to), prior$from))) {
    weights[pair] <- weights[pair] * prior$weight
  }
  diag(weights) <- 1
  expect_lt(max(abs(x - glasso::glasso(cor(items), 0.05 * weights, thr = 1e-12)$wi)), 2e-5)
  by_place <- cbind(c(1, 7), c(6, 8), prior$weight)
  same <- fit_precision(cor(items), 0.05, penalty = "mcp", pair_weights = by_place, tol = 1e-12)
  expect_identical(same, fit)
  expect_input_error(path(cor(items), pair_weights = list("A1", "Z9", 1)), "names 'Z9'")
})

test_that("a stored reweighted selection fits as it did", {
  # This call wrote the fixture, which must never be written again.
  votes <- senate[1:300, 2:7]
  fresh <- quietly(estimate_network(
    votes, "ebic", penalty = "scad", shape = 3, pair_weights = cbind(1, 2, 2), n_rhos = 5
  ))
  stored <- readRDS(test_path("senate-reweighted-v1.rds"))
  expect_equal(as.matrix(quietly(estimate_network(votes, stored))), as.matrix(fresh))
  expect_equal(update(stored$path, data = votes)$objectives, stored$path$objectives,
               tolerance = 1e-4)
})
