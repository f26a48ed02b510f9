#' How central each variable is
#'
#' The indices are those of `qgraph::centrality_auto()`, for the partial correlations.
#'
#' * `"strength"` is the sum of the sizes of a node's weights, and `"expected_influence"` their sum.
#' * `"closeness"` is one over the sum of its distances, where an edge's length is one over its
#'   size. It is `NA` outside the largest component.
#' * `"betweenness"` is the number of pairs whose shortest path it lies on.
#'
#' @param solution A solution, or a selection.
#' @param indices Some of the four names, or `"all"`. Beyond 1,000 variables the default is the
#'   first two.
#' @return A data frame of class `covpath_centrality`, with `node` and a column for each index.
#'   [It plots][plot.covpath_centrality].
#' @examples
#' central <- node_centrality(estimate_network(senate[, 1:20]))
#' head(central)
#' plot(central)
#' @export
node_centrality <- function(solution, indices = NULL) {
  if (inherits(solution, "covpath_selection")) solution <- solution$solution
  if (!inherits(solution, "covpath_solution")) {
    input_error("solution must be a solution or a selection")
  }
  columns <- core("centrality", list(points = as_points(solution), indices = indices))
  node <- solution$names %||% seq_along(columns[[1]])
  table <- data.frame(node, lapply(columns, nan_as_na))
  `class<-`(table, c("covpath_centrality", "data.frame"))
}

nan_as_na <- function(values) replace(values, is.nan(values), NA)
