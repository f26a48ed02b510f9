# Between the core's records and the objects that users hold and store.

# The version of a stored object's `input`.
object_format <- 1L

# new() takes up to a millisecond, so it is called once and its result is filled in.
blank_matrix <- local({
  blank <- NULL
  function() blank <<- blank %||% methods::new("dsCMatrix")
})

empty_matrix <- function(p, labels) {
  slots <- list(Dim = rep(as.integer(p), 2), Dimnames = list(labels, labels), p = integer(p + 1))
  with_slots(blank_matrix(), slots)
}

with_slots <- function(object, slots) {
  for (name in names(slots)) methods::slot(object, name, check = FALSE) <- slots[[name]]
  object
}

# A symmetric sparse matrix from its upper triangle, which the core has validated already.
symmetric_matrix <- function(template, counts, rows, values) {
  with_slots(template, list(p = c(0L, cumsum(counts)), i = rows, x = values))
}

# Each point's precision, or NULL where it has none.
precisions_of <- function(points, labels) {
  counts <- matrix(points$counts, ncol = length(points$rhos))
  template <- empty_matrix(nrow(counts), labels)
  ends <- c(0, cumsum(colSums(counts)))
  lapply(seq_along(points$rhos), function(k) {
    span <- ends[k] + seq_len(ends[k + 1] - ends[k])
    if (length(span) == 0) return(NULL)
    symmetric_matrix(template, counts[, k], points$rows[span], points$values[span])
  })
}

new_path <- function(result) {
  points <- result$points
  labels <- result$problem[["names"]]
  precisions <- precisions_of(points, labels)
  solution <- function(k) {
    structure(class = "covpath_solution", list(
      rho = points$rhos[k], names = labels, precision = precisions[[k]],
      n_edges = points$n_edges[k], objective = points$objectives[k], gap = points$gaps[k],
      status = points$statuses[k], method = points$methods[k], sweeps = points$sweeps[k],
      cg_iterations = points$cg_iterations[k]
    ))
  }
  input <- list(
    format = object_format, problem = result$problem, settings = result$settings,
    kind = result[["kind"]], missing = result[["missing"]], origin = result[["origin"]]
  )
  structure(class = "covpath", list(
    rhos = points$rhos, gaps = points$gaps, objectives = points$objectives,
    n_edges = points$n_edges, solutions = lapply(seq_along(points$rhos), solution),
    names = labels, n_samples = result$problem[["n_samples"]], note = result[["note"]],
    input = input
  ))
}

# A path stores its input once, and lends it to its solutions as they are taken out:
# saveRDS() would otherwise write a copy of the matrix for each.
#' @export
`[[.covpath` <- function(x, i, ...) {
  value <- .subset2(x, i)
  if (!identical(i, "solutions")) return(value)
  lapply(value, function(solution) `[[<-`(solution, "input", .subset2(x, "input")))
}

#' @export
`$.covpath` <- function(x, name) x[[name]]

#' @export
`[[.covpath_solution` <- function(x, i, ...) {
  is_derived <- identical(i, "covariance") || identical(i, "partial_correlation")
  if (!is_derived) return(.subset2(x, i))
  precision <- .subset2(x, "precision")
  if (is.null(precision)) return(NULL)
  if (i == "partial_correlation") return(edge_matrix(edges_of(x), "weight", precision))
  inverse <- core("inverses", list(points = as_points(x)))$inverses[[1]]
  if (!is.null(x$names)) dimnames(inverse) <- dimnames(precision)
  inverse
}

#' @export
`$.covpath_solution` <- function(x, name) x[[name]]

# The points of a path or a solution, as the core takes them.
as_points <- function(object) {
  solutions <- if (inherits(object, "covpath")) .subset2(object, "solutions") else list(object)
  field <- function(name) unlist(lapply(solutions, .subset2, name))
  precisions <- lapply(solutions, .subset2, "precision")
  p <- max(1L, unlist(lapply(precisions, nrow)))
  part <- function(get, empty) {
    unlist(lapply(precisions, function(x) if (is.null(x)) empty else get(x)))
  }
  list(
    rhos = field("rho"), objectives = field("objective"), gaps = field("gap"),
    statuses = field("status"), methods = field("method"), sweeps = field("sweeps"),
    cg_iterations = field("cg_iterations"), counts = part(function(x) diff(x@p), integer(p)),
    rows = part(function(x) x@i, integer()), values = part(function(x) x@x, numeric())
  )
}

as_record <- function(object) {
  input <- object$input
  if (is.null(input)) input_error("this object has lost the matrix that it was fitted to")
  if (input$format > object_format) {
    input_error("this object was saved by a newer covpath: upgrade to use it")
  }
  c(input, list(points = as_points(object)))
}

# The edges of every point, with indices from 0.
edges_of <- function(object) {
  if (inherits(object, "covpath_solution") && is.null(object$precision)) {
    input_error("the point at rho = ", signif(object$rho), " is infeasible and has no network")
  }
  core("partial_correlations", list(points = as_points(object)))
}

edge_frame <- function(edges, labels, columns) {
  labelled <- function(end) if (is.null(labels)) end + 1L else labels[end + 1L]
  data.frame(c(lapply(edges[c("from", "to")], labelled), edges[columns]))
}

# One column of an edge list as a symmetric matrix shaped `like` another.
edge_matrix <- function(edges, column, like) {
  kept <- edges[[column]] != 0
  counts <- tabulate(edges$to[kept] + 1L, nrow(like))
  by_column <- which(kept)[order(edges$to[kept], edges$from[kept])]
  symmetric_matrix(empty_matrix(nrow(like), colnames(like)), counts, edges$from[by_column],
                   edges[[column]][by_column])
}
