# nolint start: object_name_linter. The argument names are glasso's.

#' Replacements for glasso() and glassopath()
#'
#' They take the arguments and return the fields of their namesakes in the package glasso, so that
#' a script changes only its prefix.
#'
#' @section What differs:
#' * `thr` bounds the duality gap, not the last change in the entries. The gap is at most
#'   `thr^2 * p`, with `thr^2` kept between 1e-13 and 1e-4, so entries are good to about `thr`.
#' * `maxit` is the most sweeps for one component at one penalty. Running out gives a warning.
#' * `wi` is exactly symmetric, `w` is its inverse, and `del` is the duality gap.
#' * A warm start needs only `wi.init`, and is passed over if that is not positive definite.
#' * Where no solution exists `glasso()` gives an error. `glassopath()` warns, and gives `NA` and an
#'   `errflag` of 1.
#'
#' @param s A covariance matrix.
#' @param rho A penalty; a vector, for `sqrt(rho[i] * rho[j])`; or a matrix, which is averaged
#'   with its transpose.
#' @param rholist Penalties. By default, ten even steps up to `max(abs(s))`.
#' @param nobs The sample size, for `loglik`.
#' @param zero A two-column matrix of the indices of entries that are forced to zero. A pair on a
#'   free diagonal is ignored, and on a penalised one gets glasso's penalty of 1e10.
#' @param thr,maxit The accuracy, and the most sweeps: see below.
#' @param approx Whether to use Meinshausen and Buhlmann's approximation. Column j of `wi` then
#'   holds the lasso coefficients of variable j, solved exactly, and `w` is zero.
#' @param penalize.diagonal Whether the diagonal is penalised too.
#' @param start `"cold"`, or `"warm"` to start from `wi.init`.
#' @param w.init,wi.init An earlier `w` and `wi`. `glassopath()` makes its own starts.
#' @param trace Whether to print a line for each penalty.
#' @return `glasso()` gives `w`, `wi`, `loglik`, `errflag`, `approx`, `del` and `niter`.
#'   `glassopath()` gives the p x p x k arrays `w` and `wi`, `approx`, the ascending `rholist`, and
#'   `errflag`.
#' @examples
#' s <- cor(mtcars)
#' fit <- glasso(s, rho = 0.2, nobs = 32)
#' glasso(s, rho = 0.1, start = "warm", w.init = fit$w, wi.init = fit$wi)$niter
#' dim(glassopath(s, trace = 0)$wi)
#' @export
glasso <- function(s, rho, nobs = NULL, zero = NULL, thr = 1e-4, maxit = 1e4, approx = FALSE,
                   penalize.diagonal = TRUE, start = c("cold", "warm"), w.init = NULL,
                   wi.init = NULL, trace = FALSE) {
  in_terms(glasso_terms(weights = "rho"), {
    s <- as_square(s, "s")
    diagonal <- as_flag(penalize.diagonal, "penalize.diagonal")
    arguments <- c(glasso_arguments(s, thr, maxit, diagonal), list(single = TRUE))
    penalty <- penalty_of(as_option(rho, "rho"), nrow(s))
    arguments <- with_zero(c(arguments, penalty), zero)
    from <- if (is_warm(start)) warm_start(wi.init, w.init, arguments)
    fit <- if (as_flag(approx, "approx")) approximate(arguments) else solved(arguments, from, trace)
    fit$loglik <- if (is.null(nobs)) NA else values_of(nobs, "nobs") / 2 * fit$loglik
    fit
  })
}

#' @rdname glasso
#' @export
glassopath <- function(s, rholist = NULL, thr = 1e-4, maxit = 1e4, approx = FALSE,
                       penalize.diagonal = TRUE, w.init = NULL, wi.init = NULL, trace = 1) {
  in_terms(glasso_terms(rhos = "rholist"), {
    s <- as_square(s, "s")
    rholist <- rholist %||% (max(abs(s), 0, na.rm = TRUE) * (1:10) / 10)
    rholist <- sort(values_of(as_option(rholist, "rholist"), "rholist"))
    diagonal <- as_flag(penalize.diagonal, "penalize.diagonal")
    arguments <- c(glasso_arguments(s, thr, maxit, diagonal), list(rhos = rholist))
    if (as_flag(approx, "approx")) {
      approximate_path(arguments)
    } else {
      result <- run("path", arguments)
      if (as_flag(trace, "trace")) trace_points(result$points)
      glassopath_result(result$points)
    }
  })
}

# nolint end

# The core's words for its arguments, and its advice, as glasso's users know them.
glasso_terms <- function(...) {
  c(
    ..., cov = "s", zeros = "zero", max_sweeps = "maxit", tol = "thr",
    penalize_diagonal = "penalize.diagonal", data = "", max_edges = "", threads = "",
    time_limit = ""
  )
}

as_square <- function(x, argument) {
  x <- as_numbers(x, argument)
  if (is.null(x)) input_error(argument, " must be a matrix, not NULL")
  if (nrow(x) != ncol(x)) {
    input_error(
      argument, " must be a square matrix, not ", nrow(x), " x ", ncol(x),
      ": if it holds samples, pass cor(", argument, ")"
    )
  }
  x
}

# glasso takes any number for a switch.
as_flag <- function(x, argument) {
  flag <- if (is.atomic(x)) as.logical(as_option(x, argument))
  if (length(flag) != 1 || is.na(flag)) input_error(argument, " must be TRUE or FALSE")
  flag
}

is_warm <- function(start) {
  if (is.null(start) || identical(start, c("cold", "warm"))) return(FALSE)
  choice <- pmatch(start, c("cold", "warm"))
  if (length(choice) != 1 || is.na(choice)) input_error("start must be \"cold\" or \"warm\"")
  choice == 2
}

# glasso drops the fraction of maxit, and always makes one sweep.
glasso_arguments <- function(s, thr, maxit, diagonal) {
  maxit <- as_option(maxit, "maxit")
  if (is.numeric(maxit)) maxit <- clamp(trunc(maxit), 1, .Machine$integer.max)
  if (is.numeric(thr) && isTRUE(thr == 0)) thr <- .Machine$double.eps
  c(source_of(s, NULL), list(thr = thr, max_sweeps = maxit, penalize_diagonal = diagonal))
}

penalty_of <- function(rho, p, argument = "rho") {
  if (length(rho) == 1) return(list(rho = as.vector(rho)))
  if (length(dim(rho)) > 1) return(list(rho = 1, weights = as_numbers(rho, "rho")))
  if (!is.numeric(rho) || length(rho) != p || !isTRUE(all(rho >= 0))) {
    input_error(argument, " must be one penalty, ", p, " of them or a matrix, and not negative")
  }
  list(rho = 1, weights = sqrt(outer(rho, rho)))
}

# The objective depends only on the mean of a pair's two penalties, as the precision is symmetric.
# The regressions of `approx` are given the same.
symmetric_weights <- function(weights) {
  is_valid <- !is.null(weights) && nrow(weights) == ncol(weights) && isTRUE(all(weights >= 0))
  if (is_valid) weights / 2 + t(weights) / 2 else weights
}

# Adds glasso's `zero`. A pair on the diagonal means nothing where that is free. Where it is
# penalised, glasso gives it a huge penalty, which all but isolates the variable.
with_zero <- function(arguments, zero) {
  arguments$weights <- symmetric_weights(arguments[["weights"]])
  if (length(zero) == 0) return(arguments)
  if (any(rapply(list(zero), is.factor))) input_error("zero must hold indices, not factors")
  if (length(dim(zero)) < 2) zero <- matrix(values_of(zero, "zero"), ncol = min(2, length(zero)))
  pairs <- as_numbers(zero, "zero")
  if (ncol(pairs) < 2) input_error("zero must hold pairs of indices, in two columns")
  p <- nrow(arguments$cov)
  on_diagonal <- pairs[, 1] %in% seq_len(p) & (pairs[, 1] == pairs[, 2]) %in% TRUE
  arguments$zeros <- pairs[!on_diagonal, 1:2, drop = FALSE]
  rho <- arguments[["rho"]]
  if (any(on_diagonal) && arguments$penalize_diagonal && is.numeric(rho)) {
    arguments$weights <- rho * (arguments[["weights"]] %||% matrix(1, p, p))
    diag(arguments$weights)[pairs[on_diagonal, 1]] <- 1e10
    arguments$rho <- 1
  }
  arguments
}

# `loglik` is for two samples.
solved <- function(arguments, from, trace) {
  result <- if (is.null(from)) run("path", arguments) else run("update", from)
  points <- result$points
  if (as_flag(trace, "trace")) trace_points(points)
  list(
    w = core("inverses", result["points"])$inverses[[1]],
    wi = matrix(dense_precisions(points), nrow(arguments$cov)), loglik = -points$objectives,
    errflag = 0L, approx = FALSE, del = points$gaps, niter = max(1L, points$sweeps)
  )
}

approximate <- function(arguments) {
  wi <- core("regressions", c(arguments, list(rhos = arguments$rho)))$coefficients[[1]]
  # glasso puts the coefficients into the objective, though they are no precision matrix.
  penalty <- arguments$rho * sum(((arguments[["weights"]] %||% 1) * abs(wi))[wi != 0])
  loglik <- if (det(wi) > 0) log(det(wi)) - sum(arguments$cov * wi) - penalty else NA
  list(w = 0 * wi, wi = wi, loglik = loglik, errflag = 0L, approx = TRUE, del = 0, niter = 1L)
}

approximate_path <- function(arguments) {
  rhos <- arguments$rhos
  coefficients <- core("regressions", arguments)$coefficients
  wi <- array(unlist(coefficients), c(dim(arguments$cov), length(rhos)))
  list(w = 0 * wi, wi = wi, approx = TRUE, rholist = rhos, errflag = integer(length(rhos)))
}

# The arguments of an update that goes from a given precision to the same problem.
warm_start <- function(wi, w, arguments) {
  if (is.null(wi) || is.null(w)) input_error("a warm start needs w.init and wi.init")
  wi <- as_numbers(wi, "wi.init")
  if (!identical(dim(wi), dim(arguments$cov))) input_error("wi.init must have the shape of s")
  if (!all(is.finite(wi)) || any(diag(wi) <= 0)) return(NULL)
  kept <- wi != 0 & upper.tri(wi, diag = TRUE)
  points <- list(
    rhos = arguments$rho, objectives = Inf, gaps = Inf, statuses = "stalled", methods = "auto",
    sweeps = 0, cg_iterations = 0, counts = unname(colSums(kept)), rows = row(wi)[kept] - 1L,
    values = wi[kept]
  )
  settings <- arguments[c("thr", "max_sweeps")]
  c(arguments, list(problem = arguments, settings = settings, points = points))
}

# A p x p x k array, with NA where a point has no precision.
dense_precisions <- function(points) {
  k <- length(points$rhos)
  p <- length(points$counts) / k
  place <- rep.int(seq_along(points$counts) - 1, points$counts)
  out <- array(0, c(p, p, k))
  out[place * p + points$rows + 1] <- points$values
  out[(place - place %% p + points$rows) * p + place %% p + 1] <- points$values
  out[, , colSums(matrix(points$counts, p)) == 0] <- NA
  out
}

glassopath_result <- function(points) {
  wi <- dense_precisions(points)
  inverses <- core("inverses", list(points = points))$inverses
  w <- array(unlist(lapply(inverses, `%||%`, NA * wi[, , 1])), dim(wi))
  failed <- as.integer(points$statuses == "infeasible")
  list(w = w, wi = wi, approx = FALSE, rholist = points$rhos, errflag = failed)
}

trace_points <- function(points) {
  writeLines(sprintf(
    "rho = %.6g: %d edges, gap %.2g after %d sweeps",
    points$rhos, points$n_edges, points$gaps, points$sweeps
  ))
}
