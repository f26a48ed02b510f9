quietly <- function(expr) suppressWarnings(suppressMessages(expr))

# The duality gap at the inverse of the precision, moved into the box, in base R alone.
independent_gap <- function(s, solution, free = FALSE) {
  x <- as.matrix(solution$precision)
  radius <- solution$rho * (1 - free * diag(nrow(s)))
  u <- ifelse(x != 0, s + radius * sign(x), pmin(pmax(solve(x), s - radius), s + radius))
  log_det <- function(m) 2 * sum(log(diag(chol(m))))
  sum(s * x) + sum(radius * abs(x)) - log_det(x) - log_det(u) - nrow(s)
}

expect_certified <- function(s, solution, ...) {
  testthat::expect_identical(solution$status, "converged")
  testthat::expect_lt(abs(independent_gap(s, solution, ...)), 1e-6 * nrow(s))
}

expect_input_error <- function(expr, text) {
  testthat::expect_error(expr, text, fixed = TRUE, class = "covpath_input_error")
}

indefinite <- matrix(c(1, 0.9, 0.9, 0.9, 1, -0.9, 0.9, -0.9, 1), 3)
