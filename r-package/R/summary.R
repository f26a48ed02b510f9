#' A network as a matrix, and in a few lines
#'
#' `as.matrix()` gives the partial correlations as qgraph and bootnet take them: dense and
#' symmetric, with names and a zero diagonal. For many variables use the sparse
#' `$partial_correlation`. `summary()` tells the network's size, its strongest edges and its best
#' connected variables.
#'
#' @param x,object A solution, or a selection, which stands for its solution.
#' @param ... Unused.
#' @return `summary()` returns a list with `heading`, `n_variables`, `n_edges`, `n_negative`,
#'   `n_isolated`, `strongest` (a data frame of edges), `strength` (the largest sums of a
#'   variable's absolute partial correlations), `gap` and `status`.
#' @examples
#' chosen <- select_ebic(path(data = senate[, 1:12], penalize_diagonal = FALSE))
#' summary(chosen)
#' round(as.matrix(chosen)[1:4, 1:4], 2)
#' @method as.matrix covpath_solution
#' @export
as.matrix.covpath_solution <- function(x, ...) {
  as.matrix(edge_matrix(edges_of(x), "weight", x$precision))
}

#' @rdname as.matrix.covpath_solution
#' @method as.matrix covpath_selection
#' @export
as.matrix.covpath_selection <- function(x, ...) as.matrix(x$solution)

#' @rdname as.matrix.covpath_solution
#' @method summary covpath_solution
#' @export
summary.covpath_solution <- function(object, ...) {
  edges <- as.data.frame(object)
  strength <- Matrix::colSums(abs(object$partial_correlation))
  names(strength) <- object$names %||% seq_along(strength)
  strongest <- edges[utils::head(order(-abs(edges$weight)), 5), ]
  structure(class = "summary.covpath_solution", list(
    heading = sprintf("Solution at rho = %.6g", object$rho), n_variables = length(strength),
    n_edges = nrow(edges), n_negative = sum(edges$weight < 0), n_isolated = sum(strength == 0),
    strongest = `rownames<-`(strongest, NULL),
    strength = utils::head(sort(strength[strength > 0], decreasing = TRUE), 5),
    gap = object$gap, status = object$status
  ))
}

#' @rdname as.matrix.covpath_solution
#' @method summary covpath_selection
#' @export
summary.covpath_selection <- function(object, ...) {
  `[[<-`(summary(object$solution), "heading", utils::capture.output(print(object))[1])
}

#' @method print summary.covpath_solution
#' @export
print.summary.covpath_solution <- function(x, ...) {
  pairs <- choose(x$n_variables, 2)
  writeLines(c(
    x$heading,
    sprintf("  variables: %d, of which %d have no edge", x$n_variables, x$n_isolated),
    sprintf("  edges:     %d of %.0f pairs (%.3g%%), %d negative", x$n_edges, pairs,
            100 * x$n_edges / max(pairs, 1), x$n_negative),
    sprintf("  status:    %s, with a gap of %.2g", x$status, x$gap)
  ))
  if (x$n_edges == 0) return(invisible(x))
  edges <- x$strongest
  writeLines(c(
    "Strongest edges, by partial correlation:",
    sprintf("  %6.3f  %s -- %s", edges$weight, edges$from, edges$to),
    "Best connected variables, by strength:",
    sprintf("  %6.3f  %s", x$strength, names(x$strength))
  ))
  invisible(x)
}
