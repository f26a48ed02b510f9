#' Test whether two groups have the same network
#'
#' The permutation test of NetworkComparisonTest. The rows are pooled and regrouped, and both groups
#' are fitted as [estimate_network()] would fit them. A p-value is (1 + the permutations that differ
#' at least as much) / (1 + permutations).
#'
#' @inheritParams select_ebic
#' @param a,b Matrices or data frames of samples in rows, with the same columns in the same order.
#' @param n_permutations 1,000 by default. Those that fail are left out, and explained in one
#'   warning.
#' @param paired Whether row k of both tables is the same case. A permutation then swaps each case's
#'   two rows with probability one half, and `missing = "complete"` leaves out both or neither.
#' @param ... Options of [estimate_network()]. `select = "auto"` is EBIC if both tables have more
#'   samples than variables.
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
  options <- list(...)
  shared <- options[intersect(names(options), c("kind", "missing", "select"))]
  pooled <- core("pool", c(two_tables(a, b), shared, list(paired = paired)))
  data <- `colnames<-`(pooled$data, pooled[["names"]])
  options[["select"]] <- pooled$select
  seed <- seed_of(seed)
  scheme <- list(
    scheme = "comparison", permutations = n_permutations, n_first = pooled$n_first,
    paired = paired, indices = indices, adjust = adjust
  )
  resampler <- new_refitter(data, seed, scheme, options)
  network_of <- function(rows) {
    do.call(estimate_network, c(list(data = data[rows, ], seed = seed, n_jobs = n_jobs), options))
  }
  first <- seq_len(pooled$n_first)
  selections <- list(a = network_of(first), b = network_of(-first))
  found <- run_refits(resampler, n_jobs, selections)

  labels <- pooled[["names"]] %||% seq_len(ncol(data))
  found$nodes$node <- labels[found$nodes$node + 1]
  fields <- list(
    strengths = c(a = found$strengths[1], b = found$strengths[2]),
    edges = edge_frame(found$edges, labels, setdiff(names(found$edges), c("from", "to"))),
    nodes = data.frame(found$nodes), selections = selections, paired = isTRUE(paired),
    adjust = found$adjust
  )
  tests <- lapply(found[c("max_difference", "strength_difference")], lapply, nan_as_na)
  structure(class = "covpath_comparison", c(tests, fields, resample_fields(resampler, found)))
}

two_tables <- function(a, b) {
  if (is.data.frame(a) && is.data.frame(b) && identical(names(a), names(b))) {
    differs <- !vapply(seq_along(a), function(k) identical(levels(a[[k]]), levels(b[[k]])), NA)
    if (any(differs)) {
      input_error("column '", names(a)[differs][1], "' must have the same categories in a and b")
    }
  }
  a <- as_numbers(a, "a")
  b <- as_numbers(b, "b")
  labels <- function(table) if (!is.null(colnames(table))) as_text(colnames(table))
  list(a = a, b = b, a_names = labels(a), b_names = labels(b))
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
