#' Bootstrap a network's edges
#'
#' The rows are resampled, and the network is chosen anew each time. The lasso shrinks
#' towards zero, so the intervals show how much an estimate varies; they are no test of whether
#' an edge is truly there.
#'
#' @inheritParams select_ebic
#' @param n_resamples The number of resamples. Those that fail are counted, and explained in one
#'   warning.
#' @param confidence The level of the percentile intervals.
#' @param select A selection, to fit each resample as that network was fitted, or a rule of
#'   [estimate_network()]. Without it the choice is [select_ebic()]'s on a [path()], whose defaults
#'   are not those of `estimate_network()`.
#' @param ... Options of the rule and of [path()].
#' @return An object of class `covpath_bootstrap`, with
#'   * `edges`: a data frame of each pair that was ever an edge, with its `weight` on all the data,
#'     its `frequency`, and the interval from `lower` to `upper`
#'   * `frequency`: the frequencies as a sparse matrix
#'   * `selection`: the choice on all the data, and `rhos`: that in each resample that did not fail
#'   * `statuses`: for each resample `"converged"`, the worst status on its path, or `"failed"`
#'   * `n_failed` and `confidence`, and `resampled`, which is private to [differences()]
#' @examples
#' trust <- bootstrap_edges(senate[, 1:12], n_resamples = 20, seed = 1, threshold = TRUE)
#' head(as.data.frame(trust))
#' plot(trust)
#' @export
bootstrap_edges <- function(data, n_resamples = NULL, seed = NULL, n_jobs = NULL, gamma = NULL,
                            threshold = FALSE, confidence = NULL, ..., select = NULL) {
  threshold <- if (!isFALSE(threshold)) threshold %||% FALSE
  options <- recipe_options(gamma = gamma, threshold = threshold, ..., select = select)
  scheme <- list(scheme = "bootstrap", n_resamples = n_resamples, confidence = confidence)
  arguments <- prepare(c(options, scheme, list(data = data, seed = seed_of(seed))))
  found <- run("study", arguments, n_jobs)
  selection <- new_selection(found$selections[[1]])
  estimate <- selection$solution
  frequency <- edge_matrix(found$edges, "frequency", estimate$precision)
  structure(class = "covpath_bootstrap", list(
    edges = edge_frame(found$edges, estimate$names, c("weight", "frequency", "lower", "upper")),
    frequency = frequency, selection = selection, rhos = found$rhos,
    statuses = found$statuses, n_failed = sum(found$statuses == "failed"),
    confidence = confidence %||% covpath_defaults()$confidence, resampled = found$resampled
  ))
}

#' @export
as.data.frame.covpath_bootstrap <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  x$edges
}

#' @method print covpath_bootstrap
#' @export
print.covpath_bootstrap <- function(x, ...) {
  writeLines(sprintf(
    "Bootstrap of %d resamples (%d failed): %d edges, %d with a %g%% interval that excludes 0",
    length(x$statuses), x$n_failed, x$selection$solution$n_edges,
    sum(x$edges$lower * x$edges$upper > 0), 100 * x$confidence
  ))
  invisible(x)
}
