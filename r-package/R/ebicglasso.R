# nolint start: object_name_linter. The names are qgraph's.

#' A replacement for qgraph's EBICglasso()
#'
#' It takes the arguments and returns the fields of its namesake, so that a script changes only its
#' prefix, and `qgraph::qgraph()` draws the result. Points that did not converge are passed over
#' with a warning, and `threshold` never zeroes the diagonal.
#'
#' @param S A covariance or correlation matrix. It is scaled to a correlation.
#' @param n The sample size.
#' @inheritParams select_ebic
#' @param penalize.diagonal Whether the diagonal is penalised too.
#' @param nlambda,lambda.min.ratio The length of the grid, and its least penalty over its largest.
#' @param returnAllResults Whether to return the whole path and its scores.
#' @param checkPD Whether to refuse an indefinite `S`. If not, the penalties that have a solution
#'   are used.
#' @param penalizeMatrix A symmetric matrix of multipliers of the penalty.
#' @param countDiagonal Whether the diagonal's entries count as parameters.
#' @param verbose Whether to remark on an empty network, or a choice at the grid's end.
#' @param ... `thr` and `maxit`, as in [glasso()].
#' @return The chosen partial correlations, with a zero diagonal. With `returnAllResults`, a list
#'   of `results` (as from [glassopath()]), `ebic`, `optnet`, `lambda` and `optwi`.
#' @examples
#' network <- EBICglasso(cor(senate[, 1:20]), nrow(senate))
#' network[1:3, 1:3]
#' @export
EBICglasso <- function(S, n, gamma = 0.5, penalize.diagonal = FALSE, nlambda = 100,
                       lambda.min.ratio = 0.01, returnAllResults = FALSE, checkPD = TRUE,
                       penalizeMatrix, countDiagonal = FALSE, refit = FALSE, threshold = FALSE,
                       verbose = TRUE, ...) {
  given <- source_of(as_numbers(S, "S"), NULL)
  s <- core("matrix", c(given, list(to_correlation = TRUE)))$cov
  if (checkPD) refuse_indefinite(s)
  grid <- core("grid", list(cov = s, n_rhos = nlambda, rho_min_ratio = lambda.min.ratio))
  lambda <- rev(grid$rhos)
  fit <- core("path", progress = "auto", c(accuracy_of(...), list(
    cov = s, names = given$names, rhos = lambda, penalize_diagonal = as.logical(penalize.diagonal),
    weights = if (!missing(penalizeMatrix)) as_numbers(penalizeMatrix, "penalizeMatrix")
  )))
  choice <- core("ebic", c(fit, list(
    n = n, gamma = gamma, threshold = as.logical(threshold), refit = as.logical(refit),
    count_diagonal = as.logical(countDiagonal), all_scored = returnAllResults && threshold
  )))
  announce(list(warning = c(fit[["warning"]], choice[["warning"]], choice$refit[["warning"]])))

  chosen <- choice$refit$points %||% choice$chosen
  edges <- core("partial_correlations", list(points = chosen))
  net <- matrix(0, nrow(s), nrow(s), dimnames = if (!is.null(colnames(S))) dimnames(S)[c(2, 2)])
  net[cbind(c(edges$from, edges$to), c(edges$to, edges$from)) + 1] <- edges$weight
  if (verbose) remark_on(choice)
  if (!returnAllResults) return(net)
  results <- glassopath_result(fit$points)
  if (threshold) results$wi <- dense_precisions(choice$scored)
  optwi <- matrix(dense_precisions(chosen), nrow(s))
  list(results = results, ebic = choice$scores, optnet = net, lambda = lambda, optwi = optwi)
}

# nolint end

accuracy_of <- function(thr = NULL, maxit = NULL) list(thr = thr, max_sweeps = maxit)

refuse_indefinite <- function(s) {
  values <- eigen(s, symmetric = TRUE, only.values = TRUE)$values
  if (min(values) < -1e-12 * max(values)) {
    input_error(
      "'S' is not positive definite: as a correlation, its smallest eigenvalue is ",
      signif(min(values), 4), "; checkPD = FALSE uses the penalties that have a solution"
    )
  }
}

remark_on <- function(choice) {
  if (choice$chosen$n_edges == 0) {
    message("Note: the chosen network is empty. A smaller gamma gives a denser one.")
  } else if (choice$at_grid_end) {
    message("Note: the lowest lambda was chosen, so the network may not be sparse.")
  }
}
