#' Test whether two groups have the same network
#'
#' The permutation test of NetworkComparisonTest. The rows are pooled and regrouped, and both groups
#' are fitted as [estimate_network()] would fit them. A p-value is (1 + the permutations that differ
#' at least as much) / (1 + permutations).
#'
#' @inheritParams select_ebic
#' @param a,b Matrices or data frames of samples in rows, with the same columns. Those that have
#'   names are matched by them.
#' @param n_permutations 1,000 by default. Those that fail are left out, and explained in one
#'   warning.
#' @param paired Whether row k of both tables is the same case. A permutation then swaps each case's
#'   two rows with probability one half, and `missing = "complete"` leaves out both or neither.
#' @param ... Options of [estimate_network()]. `select` may be a selection, and `"auto"` is EBIC
#'   only if it is so for both tables. A table of `covariates` has the rows of `a`, then `b`'s.
#' @param indices The centralities to test, as in [node_centrality()]; by default strength and
#'   expected influence. A closeness that is not defined counts as 0.
#' @param adjust `"maxt"` (Westfall and Young) or `"holm"` bound the family-wise error, and `"fdr"`
#'   (Benjamini and Hochberg) the false discovery rate. To reject an edge at 0.05, Holm's method
#'   needs 20 permutations for each pair of variables.
#' @return An object of class `covpath_comparison`, which [plots][plot.covpath_centrality], with
#'   * `max_difference` and `strength_difference`: the tests of the largest difference in an edge,
#'     and of the difference in `strengths`, the sums of the edges' sizes. Each has `statistic`,
#'     `p_value`, and the statistic of each permutation as `permuted`
#'   * `edges`: a data frame of each edge of either network, with its weights `a` and `b`, their
#'     `difference`, `p_value` and `p_adjusted`. Other pairs have the p-value 1
#'   * `nodes`: the same for each `node` and `index`. Each index is adjusted alone
#'   * `selections`: the networks `a` and `b`
#'   * `resamples`: for each permutation, the rows of `rbind(a, b)` that formed the first group
#'   * `statuses`, `n_failed`, `paired` and `adjust`
#' @examples
#' years <- compare_networks(senate[1:366, 2:11], senate[367:645, 2:11], 50, seed = 1)
#' years
#' head(years$edges)
#' plot(years, labels = c("2005", "2006"))
#' @export
compare_networks <- function(a, b, n_permutations = NULL, paired = FALSE, seed = NULL,
                             n_jobs = NULL, ..., indices = NULL, adjust = NULL) {
  options <- recipe_options(...)
  tables <- two_tables(a, b, options[["covariates"]], paired)
  scheme <- list(
    scheme = "comparison", permutations = n_permutations, paired = paired, indices = indices,
    adjust = adjust, seed = seed_of(seed)
  )
  shared <- tables$a[c("names", "covariates")]
  found <- run("study", c(prepare(c(options, scheme), shared), tables), n_jobs)
  selections <- lapply(list(a = found$selections[[1]], b = found$selections[[2]]), new_selection)

  labels <- selections$a$solution$names %||% seq_len(nrow(selections$a$solution$precision))
  found$nodes$node <- labels[found$nodes$node + 1]
  fields <- list(
    strengths = c(a = found$strengths[1], b = found$strengths[2]),
    edges = edge_frame(found$edges, labels, setdiff(names(found$edges), c("from", "to"))),
    nodes = data.frame(found$nodes), selections = selections, paired = isTRUE(paired),
    adjust = found$adjust
  )
  tests <- lapply(found[c("max_difference", "strength_difference")], lapply, nan_as_na)
  structure(class = "covpath_comparison", c(tests, fields, resample_fields(found)))
}

two_tables <- function(a, b, covariates, paired) {
  is_table <- length(covariates) > 0 && !are_names(covariates, a)
  table <- function(x, argument, rows) {
    found <- samples_of(x %||% NA, if (!is_table) covariates, argument)
    if (isTRUE(paired)) found$rows <- labels_of(rownames(x))
    if (!is_table) return(found)
    part <- function(column) `[[<-`(column, "values", column$values[rows])
    parts <- lapply(covariate_columns(covariates), part)
    `[<-`(found, c("covariates", "covariate_values"), list(TRUE, parts))
  }
  tables <- list(a = table(a, "a", seq_len(NROW(a))), b = table(b, "b", -seq_len(NROW(a))))
  shared <- if (is.data.frame(a) && is.data.frame(b)) intersect(tables$a$names, tables$b$names)
  for (name in shared) {
    if (!identical(levels(a[[name]]), levels(b[[name]]))) {
      input_error("column '", name, "' must have the same categories in a and b")
    }
  }
  tables
}

#' @export
as.data.frame.covpath_comparison <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  x$edges
}

#' @method print covpath_comparison
#' @export
print.covpath_comparison <- function(x, ...) {
  group <- function(side) {
    chosen <- x$selections[[side]]
    sprintf("  %s: %d samples, %d edges, strength %.3f", side, chosen$path$n_samples,
            chosen$solution$n_edges, x$strengths[[side]])
  }
  test <- function(label, of) sprintf("  %-31s%.3f, p = %.3g", label, of$statistic, of$p_value)
  writeLines(c(
    sprintf("Comparison of two networks by %d %spermutations (%d failed)", length(x$statuses),
            if (x$paired) "paired " else "", x$n_failed),
    group("a"), group("b"),
    test("largest difference in an edge:", x$max_difference),
    test("difference in strength:", x$strength_difference),
    sprintf("  differing at 0.05, adjusted by %s: %d edges, %d centralities", x$adjust,
            sum(x$edges$p_adjusted <= 0.05), sum(x$nodes$p_adjusted <= 0.05))
  ))
  invisible(x)
}
