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
#' @param penalizeMatrix Multipliers of the penalty, in any form that `rho` takes in [glasso()].
#' @param countDiagonal Whether the diagonal's entries count as parameters.
#' @param verbose Whether to remark on an empty network, or a choice at the grid's end.
#' @param ... Other arguments of [glasso()], such as `maxit` and `zero`. Starts have no effect.
#' @param thr The accuracy, as in [glasso()]. Whatever it is, the points that could win are
#'   tightened until the choice is certain.
#' @return The chosen partial correlations, with a zero diagonal. With `returnAllResults`, a list
#'   of `results` (as from [glassopath()]), `ebic`, `optnet`, `lambda` and `optwi`.
#' @examples
#' network <- EBICglasso(cor(senate[, 1:20]), nrow(senate))
#' network[1:3, 1:3]
#' @export
EBICglasso <- function(S, n, gamma = 0.5, penalize.diagonal = FALSE, nlambda = 100,
                       lambda.min.ratio = 0.01, returnAllResults = FALSE, checkPD = TRUE,
                       penalizeMatrix, countDiagonal = FALSE, refit = FALSE, threshold = FALSE,
                       verbose = TRUE, ..., thr = NULL) {
  terms <- glasso_terms(
    cov = "S", weights = "penalizeMatrix", n_rhos = "nlambda", rho_min_ratio = "lambda.min.ratio"
  )
  in_terms(terms, {
    passed <- passed_to_glasso(list(...))
    given <- source_of(as_square(S, "S"), NULL)
    s <- core("matrix", c(given, list(to_correlation = TRUE)))$cov
    if (as_flag(checkPD, "checkPD")) refuse_indefinite(s)
    lambda <- qgraph_grid(s, nlambda, lambda.min.ratio)
    diagonal <- as_flag(penalize.diagonal, "penalize.diagonal")
    arguments <- glasso_arguments(s, thr %||% passed[["thr"]], passed[["maxit"]], diagonal)
    arguments$names <- given$names
    if (!missing(penalizeMatrix)) arguments$weights <- multipliers(penalizeMatrix, nrow(s))
    arguments <- with_zero(c(arguments, list(rhos = lambda)), passed[["zero"]])
    fit <- core("path", arguments, "auto")
    wants_all <- as_flag(returnAllResults, "returnAllResults")
    choice <- core("ebic", c(fit, list(
      n = n %||% NA, gamma = gamma, threshold = as_flag(threshold, "threshold"),
      refit = as_flag(refit, "refit"), count_diagonal = as_flag(countDiagonal, "countDiagonal"),
      all_scored = wants_all
    )))
    announce(list(warning = c(fit[["warning"]], choice[["warning"]])))
  })

  chosen <- choice$chosen
  net <- dense_network(chosen, colnames(S))
  if (as_flag(verbose, "verbose")) remark_on(choice)
  if (!wants_all) return(net)
  # As in qgraph, a threshold changes `wi` but not `w`.
  is_cut <- as_flag(threshold, "threshold")
  results <- glassopath_result(if (is_cut) fit$points else choice$scored)
  if (is_cut) results$wi <- dense_precisions(choice$scored)
  optwi <- matrix(dense_precisions(chosen), nrow(s))
  list(results = results, ebic = choice$scores, optnet = net, lambda = lambda, optwi = optwi)
}

# nolint end

# The partial correlations of one point, as qgraph gives them.
dense_network <- function(point, labels) {
  edges <- core("partial_correlations", list(points = point))
  net <- matrix(0, length(point$counts), length(point$counts))
  if (!is.null(labels)) dimnames(net) <- list(labels, labels)
  net[cbind(c(edges$from, edges$to), c(edges$to, edges$from)) + 1] <- edges$weight
  net
}

# The arguments in `...`, matched as glasso() would match them.
passed_to_glasso <- function(passed) {
  known <- c("thr", "maxit", "approx", "zero", "nobs", "start", "w.init", "wi.init", "criterion")
  labels <- names(passed) %||% character(length(passed))
  matched <- known[pmatch(labels, known)]
  matched[!nzchar(labels)] <- setdiff(known, matched)[seq_len(sum(!nzchar(labels)))]
  if (anyNA(matched)) input_error("there is no argument ", labels[is.na(matched)][1])
  names(passed) <- matched
  if (as_flag(passed[["approx"]] %||% FALSE, "approx")) {
    input_error("approx = TRUE gives no precision matrix for EBIC to score: leave it out")
  }
  if (!identical(passed[["criterion"]] %||% "ebic", "ebic")) {
    input_error("criterion must be \"ebic\": gamma = 0 gives the BIC")
  }
  passed
}

# It rises from the least penalty, which is all that a grid of one point has.
qgraph_grid <- function(s, count, ratio) {
  count <- as_option(count, "nlambda")
  if (is.numeric(count)) count <- ceiling(count)
  is_single <- is.numeric(count) && isTRUE(count == 1)
  grid <- core("grid", list(cov = s, n_rhos = if (is_single) 2 else count, rho_min_ratio = ratio))
  if (is_single) grid$rhos[2] else rev(grid$rhos)
}

multipliers <- function(given, p) {
  if (is.null(given)) return(NULL)
  if (length(dim(given)) < 2) given <- values_of(given, "penalizeMatrix")
  if (length(dim(given)) > 1) return(as_numbers(given, "penalizeMatrix"))
  penalty_of(if (length(given) == 1) rep(given, p) else given, p, "penalizeMatrix")$weights %||%
    matrix(given)
}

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
    message(
      "Note: the chosen network is empty: no edge gains enough likelihood to pay its cost in ",
      "EBIC. That happens with unrelated variables, weak edges or few samples. Check n, or try ",
      "a smaller gamma (0 gives the BIC)."
    )
  } else if (choice$at_grid_end) {
    message("Note: the lowest lambda was chosen, so the network may not be sparse.")
  }
}
