#' Test whether groups have the same network
#'
#' The permutation test of NetworkComparisonTest. The rows are pooled and regrouped, and the groups
#' are fitted as [estimate_network()] would fit them. A p-value is (1 + the permutations that differ
#' at least as much) / (1 + permutations).
#'
#' @inheritParams select_ebic
#' @param a,b Matrices or data frames of samples in rows, with the same columns. Those that have
#'   names are matched by them. Without `b`, `a` is a list of tables, or one that `by` divides.
#' @param by As in [fit_joint()].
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
#'   * `groups`, `statuses`, `n_failed`, `paired` and `adjust`
#'
#'   Three or more groups give a `covpath_group_comparison`. Its `overall` is the test of the
#'   largest difference in an edge between any two. `comparisons` has the object above for each two,
#'   and the data frames `pairs`, `edges` and `nodes` their tests, adjusted over all the pairs.
#' @examples
#' years <- compare_networks(senate[1:366, 2:11], senate[367:645, 2:11], 50, seed = 1)
#' years
#' head(years$edges)
#' plot(years, labels = c("2005", "2006"))
#' @export
compare_networks <- function(a, b, n_permutations = NULL, paired = FALSE, seed = NULL,
                             n_jobs = NULL, ..., indices = NULL, adjust = NULL, by = NULL) {
  options <- recipe_options(...)
  if (!missing(b) && (!is.null(by) || are_several(a))) {
    input_error("give either two tables, or all the groups first and the rest by name")
  }
  groups <- if (missing(b)) {
    group_tables(a, by, options[["covariates"]], paired)
  } else {
    stacked_tables(list(a = a, b = b), options[["covariates"]], paired)
  }
  scheme <- list(
    scheme = "comparison", permutations = n_permutations, paired = paired, indices = indices,
    adjust = adjust, seed = seed_of(seed)
  )
  found <- run("study", prepare(c(options, scheme), groups), n_jobs)
  selections <- lapply(found$selections, new_selection)
  names(selections) <- found[["groups"]] %||% c("a", "b")
  if (length(selections) == 2) return(new_comparison(found, selections, paired))
  new_group_comparison(found, selections, paired)
}

new_comparison <- function(found, selections, paired) {
  groups <- names(selections)
  names(selections) <- c("a", "b")
  labels <- selections$a$solution$names %||% seq_len(nrow(selections$a$solution$precision))
  found$nodes$node <- labels[found$nodes$node + 1]
  fields <- list(
    strengths = c(a = found$strengths[1], b = found$strengths[2]),
    edges = edge_frame(found$edges, labels, setdiff(names(found$edges), c("from", "to"))),
    nodes = data.frame(found$nodes), selections = selections, paired = isTRUE(paired),
    adjust = found$adjust, groups = groups
  )
  tests <- lapply(found[c("max_difference", "strength_difference")], lapply, nan_as_na)
  structure(class = "covpath_comparison", c(tests, fields, resample_fields(found)))
}

new_group_comparison <- function(found, selections, paired) {
  pairs <- data.frame(found$pairs)
  compared <- function(one, i, j) new_comparison(one, selections[c(i, j) + 1], paired)
  comparisons <- Map(compared, found$comparisons, pairs$first, pairs$second)
  pairs[c("first", "second")] <- lapply(pairs[c("first", "second")], \(k) found$groups[k + 1])
  names(comparisons) <- paste(pairs$first, "and", pairs$second)
  stacked <- function(table) {
    each <- lapply(unname(comparisons), `[[`, table)
    rows <- rep(seq_along(each), vapply(each, nrow, 1L))
    data.frame(first = pairs$first[rows], second = pairs$second[rows], do.call(rbind, each))
  }
  structure(class = "covpath_group_comparison", c(resample_fields(found), list(
    groups = found$groups, overall = lapply(found$overall, nan_as_na), pairs = pairs,
    edges = stacked("edges"), nodes = stacked("nodes"), comparisons = comparisons,
    selections = selections, paired = isTRUE(paired), adjust = comparisons[[1]]$adjust
  )))
}

#' @export
as.data.frame.covpath_group_comparison <- as.data.frame.covpath_bootstrap

#' @method print covpath_group_comparison
#' @export
print.covpath_group_comparison <- function(x, ...) {
  group <- function(label, chosen) {
    sprintf("  %s: %d samples, %d edges", label, chosen$path$n_samples, chosen$solution$n_edges)
  }
  writeLines(c(
    sprintf("Comparison of %d networks by %d %spermutations (%d failed)", length(x$groups),
            length(x$statuses), if (x$paired) "paired " else "", x$n_failed),
    unlist(Map(group, x$groups, x$selections)),
    sprintf("  largest difference in an edge: %.3f, p = %.3g", x$overall$statistic,
            x$overall$p_value),
    "  the same for each pair, adjusted together:",
    sprintf("    %s: %.3f, p = %.3g", names(x$comparisons), x$pairs$max_difference,
            x$pairs$p_adjusted)
  ))
  invisible(x)
}

#' @export
as.data.frame.covpath_comparison <- as.data.frame.covpath_bootstrap

#' @method print covpath_comparison
#' @export
print.covpath_comparison <- function(x, ...) {
  group <- function(side) {
    chosen <- x$selections[[side]]
    label <- c(x[["groups"]], "a", "b")[match(side, c("a", "b"))]
    sprintf("  %s: %d samples, %d edges, strength %.3f", label, chosen$path$n_samples,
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
