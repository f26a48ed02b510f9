s <- cov(scale(mtcars) %*% diag(seq(1, 2, 0.1)))
earlier <- glasso::glasso(s, 0.3)

test_that("the replacements have their namesakes' arguments", {
  expect_equal(formals(glasso), formals(glasso::glasso))
  expect_equal(formals(glassopath), formals(glasso::glassopath))
  expect_equal(formals(EBICglasso), formals(qgraph::EBICglasso))
})

test_that("glasso() matches for every argument", {
  calls <- list(
    list(rho = 0.2), list(rho = 0), list(rho = seq(0.1, 0.6, 0.05)),
    list(rho = 0.1 + abs(s) / 10, nobs = 32), list(rho = 0.2, nobs = 32, maxit = 500),
    list(rho = 0.2, nobs = 32, penalize.diagonal = FALSE),
    list(rho = 0.1, zero = cbind(c(1, 5), c(2, 3))), list(rho = 0, zero = cbind(1, 2)),
    list(rho = 0.25, start = "warm", w.init = earlier$w, wi.init = earlier$wi),
    list(rho = 0.2, approx = TRUE), list(rho = seq(0.1, 0.6, 0.05), approx = TRUE),
    list(rho = 0.1, approx = TRUE, zero = cbind(1, 2), penalize.diagonal = FALSE)
  )
  for (arguments in calls) {
    arguments <- c(list(s = s, thr = 1e-10), arguments)
    ours <- do.call(glasso, arguments)
    theirs <- quietly(do.call(glasso::glasso, arguments))
    fields <- c("w", "wi", "loglik", "errflag", "approx")
    expect_identical(names(ours), names(theirs))
    expect_equal(ours[fields], theirs[fields], tolerance = 1e-5)
    expect_identical(ours$wi != 0, theirs$wi != 0)
  }
  expect_output(glasso(s, 0.2, trace = TRUE), "rho = 0.2")
  expect_warning(glasso(s, 0.01, maxit = 1), class = "covpath_convergence_warning")
})

test_that("a warm start saves sweeps, and a bad one does no harm", {
  cold <- glasso(s, 0.05)
  warm <- function(wi) glasso(s, 0.05, start = "warm", w.init = cold$w, wi.init = wi)
  expect_lt(warm(cold$wi)$niter, cold$niter)
  for (bad in list(0 * s, 2 - diag(11), 100 * diag(11))) {
    expect_equal(warm(bad)$wi, cold$wi, tolerance = 1e-3)
  }
})

test_that("the approximation handles a singular matrix", {
  singular <- cor(senate[1:12, c(2:5, 8:30)] + sin(seq_len(12 * 27)))
  theirs <- glasso::glasso(singular, 0.01, approx = TRUE, thr = 1e-12)$wi
  expect_equal(glasso(singular, 0.01, approx = TRUE)$wi, theirs, tolerance = 1e-6)
})

test_that("glassopath() matches for every argument", {
  calls <- list(
    list(), list(rholist = c(0.5, 0.1, 0.3), maxit = 500), list(penalize.diagonal = FALSE),
    list(approx = TRUE), list(rholist = 0.2, w.init = earlier$w, wi.init = earlier$wi)
  )
  for (arguments in calls) {
    arguments <- c(list(s = s, thr = 1e-10, trace = 0), arguments)
    theirs <- do.call(glasso::glassopath, arguments)
    expect_equal(do.call(glassopath, arguments), theirs, tolerance = 1e-5)
  }
  expect_length(capture.output(invisible(glassopath(s))), 10)
  failing <- quietly(glassopath(indefinite, c(0.1, 0.5), penalize.diagonal = FALSE, trace = 0))
  expect_identical(failing$errflag, c(1L, 0L))
})

test_that("EBICglasso() matches qgraph's, and qgraph draws it", {
  items <- cov(psych::bfi[, 1:25], use = "pairwise")
  calls <- list(
    list(), list(gamma = 0, threshold = TRUE), list(refit = TRUE, countDiagonal = TRUE),
    list(penalize.diagonal = TRUE, nlambda = 20, lambda.min.ratio = 0.1),
    list(penalizeMatrix = outer(1:25, 1:25, "+") > 9, nlambda = 20)
  )
  for (arguments in calls) {
    shared <- list(S = items, n = 2750.5, returnAllResults = TRUE, threshold = FALSE, thr = 1e-10)
    arguments <- utils::modifyList(shared, arguments)
    ours <- quietly(do.call(EBICglasso, arguments))
    theirs <- quietly(do.call(qgraph::EBICglasso, arguments))
    fields <- c("optnet", "lambda", "optwi")
    expect_equal(ours[fields], theirs[fields], tolerance = 1e-5)
    expect_equal(ours$results[c("w", "wi")], theirs$results[c("w", "wi")], tolerance = 1e-5)
    # At the largest penalty, rounding decides whether glasso finds the first edge.
    expect_equal(head(ours$ebic, -1), head(theirs$ebic, -1), tolerance = 1e-6)
  }
  network <- quietly(EBICglasso(items, 2800))
  drawn <- qgraph::qgraph(network, DoNotPlot = TRUE)
  expect_length(drawn$Edgelist$weight, sum(network != 0) / 2)
  expect_input_error(EBICglasso(indefinite, 50), "not positive definite")
})
