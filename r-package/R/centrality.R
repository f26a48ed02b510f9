#' How central each variable is
#'
#' The indices are those of `qgraph::centrality_auto()`, for the partial correlations.
#'
#' * `"strength"` is the sum of the sizes of a node's weights, and `"expected_influence"` their sum.
#' * `"closeness"` is one over the sum of its distances, where an edge's length is one over its
#'   size. It is `NA` outside the largest component.
#' * `"betweenness"` is the number of pairs whose shortest path it lies on.
#' * `"predictability"` is the share of its variance that the network explains.
#' * `"bridge_strength"` and `"bridge_expected_influence"` are the two sums over its edges into
#'   other groups, as in networktools. They are `NA` for a node without a group.
#'
#' @param solution A solution, or a selection.
#' @param indices Some of these names. `"all"` is the first four, which are the default up to 1,000
#'   variables; beyond that it is the first two.
#' @param groups As in [plot()][plot.covpath_solution], or a result of [node_communities()]. It adds
#'   the bridge indices to the default ones.
#' @return A data frame of class `covpath_centrality`, with `node` and a column for each index.
#'   [It plots][plot.covpath_centrality].
#' @examples
#' central <- node_centrality(estimate_network(senate[, 1:20]))
#' head(central)
#' plot(central)
#' @export
node_centrality <- function(solution, indices = NULL, groups = NULL) {
  solution <- solution_of(solution, "solution")
  columns <- core("centrality", list(
    points = as_points(solution), names = solution$names, indices = indices,
    groups = as_groups(groups)
  ))
  node <- solution$names %||% seq_along(columns[[1]])
  table <- data.frame(node, lapply(columns, nan_as_na))
  `class<-`(table, c("covpath_centrality", "data.frame"))
}

solution_of <- function(network, argument) {
  if (inherits(network, "covpath_selection")) network <- network$solution
  if (!inherits(network, "covpath_solution")) {
    input_error(argument, " must be a solution or a selection")
  }
  network
}

nan_as_na <- function(values) replace(values, is.nan(values), NA)
