#' Whether centralities survive dropping cases
#'
#' The case-dropping bootstrap of bootnet. The resamples drop, in turn, ten shares of the rows from
#' 0.05 to 0.75. Each is fitted as [estimate_network()] would fit it, by the rule that ran on all
#' the data, and its centralities are correlated with those of all the data. An index that is
#' constant, or the closeness of a disconnected network, has the correlation 0.
#'
#' @inheritParams select_ebic
#' @param n_resamples At least 10. Those that fail are left out, and explained in one warning.
#' @param ... Options of [estimate_network()], such as `select`, `gamma`, `kind` and `missing`.
#'   `select` may be a selection.
#' @param indices As in [node_centrality()], but the default has all four only up to 100 variables.
#' @param min_correlation What a resample's correlation must exceed.
#' @param groups For the bridge indices, as in [node_centrality()]. They are the same in every
#'   resample.
#' @return An object of class `covpath_stability`, which [plots][plot.covpath_centrality], with
#'   * `coefficients`: by index, the largest share that can be dropped while more than 95% of the
#'     resamples correlate above `min_correlation`; or 0
#'   * `correlations`: a data frame with a row for each resample, `NA` if it failed
#'   * `dropped`, `resamples` and `statuses`: for each resample the share that it dropped, the rows
#'     that it kept, and how its fit ended
#'   * `selection`, the network of all the data, `min_correlation` and `n_failed`
#' @examples
#' stable <- centrality_stability(senate[, 1:12], n_resamples = 50, seed = 1)
#' stable
#' plot(stable)
#' @export
centrality_stability <- function(data, n_resamples = NULL, seed = NULL, n_jobs = NULL, ...,
                                 indices = NULL, min_correlation = NULL, groups = NULL) {
  scheme <- list(
    scheme = "stability", n_resamples = n_resamples, indices = indices,
    min_correlation = min_correlation, groups = as_groups(groups), data = data, seed = seed_of(seed)
  )
  found <- run("study", prepare(c(recipe_options(...), scheme)), n_jobs)
  fields <- list(
    coefficients = unlist(found$coefficients),
    correlations = data.frame(lapply(found$correlations, nan_as_na)), dropped = found$dropped,
    min_correlation = min_correlation %||% covpath_defaults()$min_correlation,
    selection = new_selection(found$selections[[1]])
  )
  structure(class = "covpath_stability", c(fields, resample_fields(found)))
}

resample_fields <- function(found) {
  c(found[c("resamples", "statuses")], list(n_failed = sum(found$statuses == "failed")))
}

#' @export
as.data.frame.covpath_stability <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  data.frame(dropped = x$dropped, x$correlations)
}

#' @method print covpath_stability
#' @export
print.covpath_stability <- function(x, ...) {
  writeLines(c(
    sprintf("Stability of centrality in %d resamples (%d failed)", length(x$statuses), x$n_failed),
    sprintf("Share of cases that can be dropped, for a correlation above %g:", x$min_correlation),
    sprintf("  %s  %.2f", format(names(x$coefficients), width = 18), x$coefficients)
  ))
  invisible(x)
}
