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
#' @param rho A penalty; a vector, for `sqrt(rho[i] * rho[j])`; or a symmetric matrix.
#' @param rholist Penalties. By default, ten even steps up to `max(abs(s))`.
#' @param nobs The sample size, for `loglik`.
#' @param zero A two-column matrix of the indices of entries that are forced to zero.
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
  s <- as_numbers(s, "s")
  arguments <- c(
    glasso_arguments(s, thr, maxit, penalize.diagonal), penalty_of(rho, nrow(s)),
    list(zeros = if (!is.null(zero)) matrix(as.matrix(zero), ncol = 2), single = TRUE)
  )
  loglik <- function(objective) if (is.null(nobs)) NA else -nobs / 2 * objective
  if (approx) {
    wi <- core("regressions", c(arguments, list(rhos = arguments$rho)))$coefficients[[1]]
    # glasso puts the coefficients into the objective, though they are no precision matrix.
    penalty <- arguments$rho * sum((arguments[["weights"]] %||% 1) * abs(wi))
    objective <- if (det(wi) > 0) sum(s * wi) + penalty - log(det(wi)) else NA
    return(list(
      w = 0 * wi, wi = wi, loglik = loglik(objective), errflag = 0L, approx = TRUE, del = 0,
      niter = 1L
    ))
  }
  from <- if (match.arg(start) == "warm") warm_start(wi.init, w.init, arguments)
  result <- if (is.null(from)) core("path", arguments, "auto") else core("update", from, "auto")
  announce(result)
  points <- result$points
  if (trace) trace_points(points)
  list(
    w = core("inverses", result["points"])$inverses[[1]],
    wi = matrix(dense_precisions(points), nrow(s)), loglik = loglik(points$objectives),
    errflag = 0L, approx = FALSE, del = points$gaps, niter = max(1L, points$sweeps)
  )
}

#' @rdname glasso
#' @export
glassopath <- function(s, rholist = NULL, thr = 1e-4, maxit = 1e4, approx = FALSE,
                       penalize.diagonal = TRUE, w.init = NULL, wi.init = NULL, trace = 1) {
  s <- as_numbers(s, "s")
  rholist <- sort(rholist %||% (max(abs(s), 0, na.rm = TRUE) * (1:10) / 10), na.last = TRUE)
  arguments <- c(glasso_arguments(s, thr, maxit, penalize.diagonal), list(rhos = rholist))
  if (approx) {
    wi <- array(unlist(core("regressions", arguments)$coefficients), c(dim(s), length(rholist)))
    return(list(
      w = 0 * wi, wi = wi, approx = TRUE, rholist = rholist, errflag = integer(length(rholist))
    ))
  }
  result <- core("path", arguments, "auto")
  announce(result)
  if (trace) trace_points(result$points)
  glassopath_result(result$points)
}

# nolint end

glasso_arguments <- function(s, thr, maxit, diagonal) {
  options <- list(thr = thr, max_sweeps = maxit, penalize_diagonal = as.logical(diagonal))
  c(source_of(s, NULL), options)
}

penalty_of <- function(rho, p) {
  if (length(rho) == 1) return(list(rho = as.vector(rho)))
  if (!is.null(dim(rho))) return(list(rho = 1, weights = as_numbers(rho, "rho")))
  if (!is.numeric(rho) || length(rho) != p || !isTRUE(all(rho >= 0))) {
    input_error("rho must be one penalty, ", p, " of them or a matrix, and not negative")
  }
  list(rho = 1, weights = sqrt(outer(rho, rho)))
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
