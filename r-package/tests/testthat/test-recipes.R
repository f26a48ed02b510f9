items <- quietly(stats::na.omit(psych::bfi)[1:400, ])
answers <- items[, 1:8]
ways <- list(
  auto = function(x) estimate_network(x, kind = "spearman", gamma = 0.25),
  ebic = function(x) estimate_network(x, "ebic", refit = TRUE, zeros = c("A1", "A2"), gamma = 0),
  fwer = function(x) estimate_network(x, "fwer", 3, n_permutations = 19, covariates = "C3"),
  stepwise = function(x) estimate_network(x, "stepwise"),
  stars = function(x) estimate_network(x, "stars", 3, n_subsamples = 5, n_rhos = 12),
  cv = function(x) estimate_network(x, "cv", 3, folds = 3, n_rhos = 12),
  size = function(x) select_size(x, 6),
  on_path = function(x) select_ebic(path(data = x, n_rhos = 20), 0)
)

test_that("the bootstrap is of the network that was drawn, by every rule", {
  plan <- list(scheme = "bootstrap", data = as.matrix(answers), n_resamples = 3, seed = 9)
  drawn <- covpath:::core("plan", plan)$rows
  for (way in ways) {
    network <- unserialize(serialize(quietly(way(answers)), NULL))
    found <- quietly(bootstrap_edges(answers, 3, 9, confidence = 1 - 1e-12, select = network))
    expect_identical(found$selection, network)
    by_hand <- lapply(drawn, function(rows) quietly(way(answers[rows, ])))
    expect_equal(found$rhos, sapply(by_hand, `[[`, "rho"), tolerance = 1e-9)
    weights <- sapply(by_hand, function(x) as.matrix(x)[cbind(found$edges$from, found$edges$to)])
    expect_lt(max(abs(found$edges$upper - apply(weights, 1, max))), 1e-4)
    expect_identical(quietly(estimate_network(answers[drawn[[1]], ], network)), by_hand[[1]])
  }
})

test_that("a selection stands for its options in every analysis, on workers too", {
  network <- ways$auto(answers)
  for (analyse in list(
    function(...) bootstrap_edges(answers, 4, 3, ...)$edges,
    function(...) centrality_stability(answers, 10, 3, ...)$correlations,
    function(...) compare_networks(answers[1:100, ], answers[101:200, 8:1], 4, seed = 3, ...)$edges
  )) {
    named <- quietly(analyse(select = "auto", kind = "spearman", gamma = 0.25))
    expect_identical(quietly(analyse(select = network, n_jobs = 2)), named)
  }
  expect_input_error(bootstrap_edges(answers, 2, gamma = 1, select = network), "has settled gamma")
  old <- readRDS(test_path("senate-selection-v1.rds"))
  expect_input_error(bootstrap_edges(answers, 2, select = old), "saved without its recipe")
})

test_that("a stored recipe fits as it did", {
  # This call wrote the fixture, which must never be written again.
  votes <- senate[1:300, 2:9]
  fresh <- quietly(estimate_network(
    votes, seed = 1, n_rhos = 10, kind = "polychoric", max_levels = 3, gamma = 0.25,
    covariates = colnames(votes)[1]
  ))
  stored <- readRDS(test_path("senate-recipe-v1.rds"))
  for (again in list(fresh, quietly(estimate_network(votes, stored)))) {
    expect_equal(as.matrix(again), as.matrix(stored), tolerance = 1e-6)
  }
  expect_equal(update(stored$path, data = votes)$objectives, fresh$path$objectives,
               tolerance = 1e-6)
})

test_that("covariates are regressed out as lm() does it", {
  people <- data.frame(age = items$age, schooling = factor(items$education, ordered = TRUE),
                       sex = c("m", "f")[items$gender])
  left <- stats::residuals(stats::lm(as.matrix(answers) ~ ., people))
  expected <- fit_precision(cor(left), 0.1)
  for (found in list(
    fit_precision(data = cbind(answers, people), rho = 0.1, covariates = names(people)),
    fit_precision(data = answers, rho = 0.1, covariates = people),
    fit_precision(data = answers, rho = 0.1, covariates = stats::model.matrix(~., people))
  )) {
    expect_equal(found$precision, expected$precision, tolerance = 1e-6)
    expect_identical(found$input$problem$n_samples, 394)
  }
  expect_input_error(update(found, data = answers), "give covariates")
  by_name <- path(data = cbind(answers, sex = people$sex), rhos = 0.1, covariates = "sex")
  expect_equal(path(data = answers, rhos = 0.1, covariates = people$sex)$objectives,
               by_name$objectives)
  expect_input_error(path(data = answers, covariates = "height"), "no such column")
  expect_input_error(path(data = answers, covariates = items[400:1, "age", drop = FALSE]),
                     "another order")
  whole <- cbind(answers, people)
  compare <- function(x, ...) {
    quietly(compare_networks(x[1:200, ], x[201:400, ], 3, seed = 1, ...))$edges
  }
  expect_identical(compare(whole, covariates = names(people)),
                   compare(answers, covariates = people))
})
