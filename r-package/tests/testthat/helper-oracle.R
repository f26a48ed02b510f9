quietly <- function(expr) suppressWarnings(suppressMessages(expr))

# The duality gap in base R alone, at the point with the support on the box's edge that is nearest
# to the inverse of the precision.
independent_gap <- function(s, solution, free = FALSE) {
  x <- as.matrix(solution$precision)
  w <- solve(x)
  radius <- solution$rho * (1 - free * diag(nrow(s)))
  edge <- s + radius * sign(x)
  held <- which(x != 0 & upper.tri(x, diag = TRUE), arr.ind = TRUE)
  i <- held[, 1]
  j <- held[, 2]
  step <- 0 * x
  step[held] <- solve(w[i, i] * w[j, j] + w[i, j] * w[j, i], (edge - w)[held], tol = 0)
  u <- ifelse(x != 0, edge, pmin(pmax(w + w %*% (step + t(step)) %*% w, s - radius), s + radius))
  log_det <- function(m) 2 * sum(log(diag(chol(m))))
  sum(edge * x) - log_det(x) - log_det(u) - nrow(s)
}

expect_certified <- function(s, solution, ...) {
  testthat::expect_identical(solution$status, "converged")
  testthat::expect_lt(abs(independent_gap(s, solution, ...)), 2 * solution$gap + 1e-11)
}

expect_input_error <- function(expr, text) {
  testthat::expect_error(expr, text, fixed = TRUE, class = "covpath_input_error")
}

indefinite <- matrix(c(1, 0.9, 0.9, 0.9, 1, -0.9, 0.9, -0.9, 1), 3)
