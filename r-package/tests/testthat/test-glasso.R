s <- cov(scale(mtcars) %*% diag(seq(1, 2, 0.1)))
earlier <- glasso::glasso(s, 0.3)

test_that("the replacements have their namesakes' arguments", {
  expect_equal(formals(glasso), formals(glasso::glasso))
  expect_equal(formals(glassopath), formals(glasso::glassopath))
  theirs <- as.list(formals(qgraph::EBICglasso))
  expect_equal(head(as.list(formals(EBICglasso)), length(theirs)), theirs)
})

test_that("glasso() matches for every argument", {
  calls <- list(
    list(rho = 0.2), list(rho = 0), list(rho = seq(0.1, 0.6, 0.05)),
    list(rho = 0.1 + abs(s) / 10, nobs = 32), list(rho = 0.2, nobs = 32, maxit = 500),
    list(rho = 0.2, nobs = 32, penalize.diagonal = FALSE),
    list(rho = 0.1, zero = cbind(c(1, 5), c(2, 3))), list(rho = 0, zero = cbind(1, 2)),
    list(rho = 0.25, start = "warm", w.init = earlier$w, wi.init = earlier$wi),
    list(rho = 0.1, zero = which(abs(s) < 1 | diag(11) > 0, arr.ind = TRUE), penalize.diagonal = 0),
    list(rho = 0.1, zero = cbind(1, 2, 3), start = "c", maxit = 99.5), list(rho = 0.1, zero = 2:3),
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

test_that("glasso() takes its namesake's own wi in rho, and pairs on a penalised diagonal", {
  rho <- 0.05 / (abs(earlier$wi) + 1e-3)
  expect_false(isSymmetric(rho))
  expect_equal(glasso(s, rho, thr = 1e-8)$wi, glasso::glasso(s, rho, thr = 1e-8, maxit = 50)$wi,
               tolerance = 1e-3)
  # On this call glasso never returns at a tight thr, so it solves the other variables.
  wi <- glasso(s, 0.1, zero = cbind(1:2, c(1, 3)), thr = 1e-10)$wi
  expect_equal(wi[1, 1] * 1e10, 1)
  expect_equal(wi[-1, -1], glasso::glasso(s[-1, -1], 0.1, zero = cbind(1, 2), thr = 1e-10)$wi,
               tolerance = 1e-5)
  expect_identical(glasso(s, 0.1, zero = matrix(0, 0, 2)), glasso(s, 0.1))
  expect_identical(glassopath(s, c(0.3, NA, 0.1), trace = 0)$rholist, c(0.1, 0.3))
})

test_that("EBICglasso() takes the other calls that qgraph's takes", {
  items <- cor(psych::bfi[, 1:8], use = "pairwise")
  calls <- list(
    list(penalizeMatrix = 1 - diag(8), zero = cbind(3, 4)), list(nlambda = 1),
    list(penalizeMatrix = 1:8 / 4, nobs = 5, max = 500), list(penalizeMatrix = 2, nlambda = 9.5),
    list(criterion = "ebic", refit = 1)
  )
  for (arguments in calls) {
    arguments <- c(list(items, 500, threshold = FALSE, thr = 1e-10), arguments)
    theirs <- quietly(do.call(qgraph::EBICglasso, arguments))
    expect_equal(quietly(do.call(EBICglasso, arguments)), theirs, tolerance = 1e-5)
  }
  items <- cor(psych::bfi, use = "pairwise")
  expect_identical(sum(quietly(EBICglasso(items, 2800, thr = 1e-6)) != 0) / 2,
                   sum(quietly(qgraph::EBICglasso(items, 2800)) != 0) / 2)
  expect_message(EBICglasso(diag(3) + 0.01, 20), "empty.*gamma")
})

test_that("messages name the caller's own arguments", {
  expect_input_error(EBICglasso(mtcars, 32), "pass cor(S)")
  expect_input_error(EBICglasso(s, 32, nlambda = 0), "nlambda must")
  expect_input_error(EBICglasso(s, 32, lambda.min.ratio = 2), "lambda.min.ratio must")
  expect_input_error(EBICglasso(s, 32, penalizeMatrix = diag(2)), "penalizeMatrix must be 11 x 11")
  expect_input_error(EBICglasso(s, 32, colour = 1), "no argument colour")
  expect_input_error(glasso(s, -abs(s)), "rho holds")
  expect_input_error(glasso(s, 0.1, zero = cbind(1, 12)), "zero holds")
  expect_input_error(glasso(s, 0.1, zero = data.frame(factor(3), factor(4))), "not factors")
  expect_input_error(glasso(s, 0.1, maxit = "many"), "maxit must")
  expect_input_error(glassopath(s, numeric()), "rholist is empty")
  skewed <- matrix(c(1, 0.5, 0.4, 1), 2, dimnames = list(NULL, c("cov", "tol")))
  expect_error(glasso(skewed, 0.1), "^s is not symmetric.*'cov'")
  expect_warning(glasso(s, 0.01, maxit = 1), "maxit")
})

test_that("EBICglasso() chooses the penalty of a tight qgraph on 200 resamples of bfi", {
  # qgraph is slow at this accuracy, so its answers are on file, and a sample of them is redone.
  theirs <- scan(test_path("bfi-qgraph-choices.txt"), 0L, comment.char = "#", quiet = TRUE)
  redone <- seq(1, 200, by = 33)
  expect_identical(sapply(redone, chosen_place, qgraph::EBICglasso, thr = 1e-10), theirs[redone])
  expect_identical(sapply(1:200, chosen_place, EBICglasso), theirs)
})
