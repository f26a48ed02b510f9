#' Look at a fit
#'
#' `as.data.frame()` gives a row for each penalty of a path, or for each edge of a solution, with
#' its partial correlation as `weight`. `coef()` gives the matrices.
#'
#' @param x,object A result of [path()] or [fit_precision()].
#' @param rho One of the path's penalties. Without it, `coef()` gives a list with every point.
#' @param type Which matrix.
#' @param row.names,optional,... Unused.
#' @return `print()` returns its argument, `summary()` a list that prints as a few lines.
#' @examples
#' fit <- path(cor(mtcars), rhos = c(0.8, 0.5))
#' summary(fit)
#' as.data.frame(fit)
#' coef(fit, rho = 0.8, type = "partial_correlation")
#' @name covpath-methods
NULL

#' @rdname covpath-methods
#' @export
as.data.frame.covpath <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  solutions <- .subset2(x, "solutions")
  data.frame(
    rho = x$rhos, n_edges = x$n_edges, objective = x$objectives, gap = x$gaps,
    sweeps = vapply(solutions, .subset2, 0L, "sweeps"),
    status = vapply(solutions, .subset2, "", "status")
  )
}

#' @rdname covpath-methods
#' @export
as.data.frame.covpath_solution <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  edge_frame(edges_of(x), x$names, "weight")
}

heading <- function(fit) {
  problem <- fit$input$problem
  p <- nrow(problem[["cov"]] %||% problem[["scores"]])
  sprintf("Path of %d points on %d variables", length(fit$rhos), p)
}

#' @rdname covpath-methods
#' @method print covpath
#' @export
print.covpath <- function(x, ...) {
  writeLines(heading(x))
  table <- as.data.frame(x)
  table$gap <- sprintf("%.1e", table$gap)
  print(table)
  writeLines(as.character(x$note))
  invisible(x)
}

#' @rdname covpath-methods
#' @method print covpath_solution
#' @export
print.covpath_solution <- function(x, ...) {
  writeLines(sprintf(
    "Solution at rho = %.6g: %d edges, objective %.10g, gap %.2g, %s",
    x$rho, x$n_edges, x$objective, x$gap, x$status
  ))
  invisible(x)
}

#' @rdname covpath-methods
#' @method summary covpath
#' @export
summary.covpath <- function(object, ...) {
  structure(class = "summary.covpath", list(
    heading = heading(object), rhos = range(object$rhos), n_edges = range(object$n_edges),
    gap = max(object$gaps), statuses = table(as.data.frame(object)$status), note = object$note
  ))
}

#' @method print summary.covpath
#' @export
print.summary.covpath <- function(x, ...) {
  writeLines(c(
    x$heading,
    sprintf("  rho:     %.4g to %.4g", x$rhos[2], x$rhos[1]),
    sprintf("  edges:   %d to %d", x$n_edges[1], x$n_edges[2]),
    sprintf("  gap:     at most %.2g", x$gap),
    paste("  status: ", toString(paste(x$statuses, names(x$statuses)))),
    x$note
  ))
  invisible(x)
}

#' @rdname covpath-methods
#' @export
coef.covpath <- function(object, rho = NULL,
                         type = c("precision", "partial_correlation", "covariance"), ...) {
  type <- match.arg(type)
  if (is.null(rho)) return(lapply(object$solutions, `[[`, type))
  rho <- as_option(rho, "rho")
  if (!is.numeric(rho) || length(rho) != 1 || !is.finite(rho)) input_error("rho must be one number")
  nearest <- which.min(abs(object$rhos - rho))
  if (abs(object$rhos[nearest] - rho) > 1e-5 * rho) {
    input_error(
      "rho = ", rho, " is not on the path, whose nearest is ", signif(object$rhos[nearest], 7),
      "; fit_precision() solves any other"
    )
  }
  object$solutions[[nearest]][[type]]
}

#' @rdname covpath-methods
#' @export
coef.covpath_solution <- function(object,
                                  type = c("precision", "partial_correlation", "covariance"),
                                  ...) {
  object[[match.arg(type)]]
}

#' A solution as an igraph graph
#'
#' @param solution A result of [fit_precision()], or a point of a path.
#' @return An undirected graph of all the variables, with partial correlations as `weight`.
#' @examples
#' if (requireNamespace("igraph")) to_igraph(fit_precision(cor(mtcars), 0.7))
#' @export
to_igraph <- function(solution) {
  require_package("igraph", "to_igraph()")
  if (!inherits(solution, "covpath_solution")) input_error("solution must be one point of a fit")
  edges <- edges_of(solution)
  graph <- igraph::make_empty_graph(nrow(solution$precision), directed = FALSE)
  graph <- igraph::add_edges(graph, rbind(edges$from, edges$to) + 1L, weight = edges$weight)
  if (is.null(solution$names)) return(graph)
  igraph::set_vertex_attr(graph, "name", value = solution$names)
}
