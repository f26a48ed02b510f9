# Blue is positive and vermilion negative, from Okabe and Ito's colour-blind-safe palette.
positive <- "#0072B2"
negative <- "#D55E00"
most_curves <- 500

signed <- function(values, alpha = 1) {
  channels <- grDevices::col2rgb(ifelse(values > 0, positive, negative)) / 255
  grDevices::rgb(channels[1, ], channels[2, ], channels[3, ], rep_len(alpha, length(values)))
}

clamp <- function(x, low, high) pmin(pmax(x, low), high)

# Starts a plot against rho. Arguments in `...` override the labels and limits.
rho_frame <- function(rhos, values, label, ...) {
  frame <- list(
    x = range(rhos), y = range(values, finite = TRUE), type = "n", bty = "l",
    log = if (min(rhos) > 0) "x" else "", xlab = expression("penalty" ~ rho), ylab = label
  )
  do.call(plot, utils::modifyList(frame, list(...)), quote = TRUE)
}

mark_unsolved <- function(rhos) {
  if (length(rhos) == 0) return()
  graphics::rug(rhos, side = 3, col = "#999999", quiet = TRUE)
  graphics::mtext(paste(length(rhos), "not solved (ticks)"), line = -1.5, adj = 0.02, cex = 0.8)
}

#' Draw a fit
#'
#' A path shows its partial correlations or its number of edges against the penalty. A selection
#' shows its scores with the choice marked, and a bootstrap the intervals of its strongest edges.
#' Each draws in the current figure region, so `par(mfrow = )` and [layout()] place it. Points of a
#' path that have no solution, or that `time_limit` cut short, are left out and marked by ticks.
#'
#' A selection shows [its network][plot.covpath_solution] instead if it is given any of that
#' method's arguments, or if its rule has no curve of scores.
#'
#' @param x A path, selection or bootstrap.
#' @param kind What to draw.
#' @param max_edges The most edges to show.
#' @param ... Graphical parameters, such as `main`.
#' @return `x`, invisibly.
#' @examples
#' fit <- path(data = mtcars)
#' plot(fit)
#' plot(fit, kind = "edges")
#' @export
plot.covpath <- function(x, kind = c("partial_correlation", "edges"), ...) {
  is_solved <- is.finite(x$objectives) & as.data.frame(x)$status != "time_limit"
  solved <- order(x$rhos)[is_solved[order(x$rhos)]]
  if (match.arg(kind) == "edges") {
    rho_frame(x$rhos, c(0, x$n_edges[solved]), "edges", ...)
    mark_unsolved(x$rhos[!is_solved])
    graphics::lines(x$rhos[solved], x$n_edges[solved], type = "o", pch = 20, col = positive)
    return(invisible(x))
  }
  edges <- edges_of(x)
  edges <- lapply(edges, `[`, is_solved[edges$point + 1])
  keys <- edges$from * 2^31 + edges$to
  by_strength <- unique(keys[order(-abs(edges$weight))])
  row <- match(keys, utils::head(by_strength, most_curves))
  curves <- matrix(0, min(length(by_strength), most_curves), length(x$rhos))
  curves[cbind(row, edges$point + 1)[!is.na(row), , drop = FALSE]] <- edges$weight[!is.na(row)]
  rho_frame(x$rhos, c(0, curves), "partial correlation", ...)
  mark_unsolved(x$rhos[!is_solved])
  graphics::abline(h = 0, lwd = 0.5)
  colours <- signed(rowSums(curves), clamp(60 / nrow(curves), 0.25, 0.9))
  for (k in rev(seq_len(nrow(curves)))) {
    graphics::lines(x$rhos[solved], curves[k, solved], col = colours[k])
  }
  if (length(by_strength) > most_curves) {
    graphics::mtext(sprintf("The %d strongest of %d edges", most_curves, length(by_strength)))
  }
  invisible(x)
}

#' @rdname plot.covpath
#' @export
plot.covpath_selection <- function(x, ...) {
  label <- c(ebic = "EBIC", cv = "held-out loss", stars = "instability")[x$criterion]
  if (is.na(label) || any(...names() %in% names(formals(plot.covpath_solution)))) {
    plot(x$solution, ...)
    return(invisible(x))
  }
  scored <- order(x$rhos)[is.finite(x$scores[order(x$rhos)])]
  rhos <- x$rhos[scored]
  scores <- x$scores[scored]
  errors <- x$standard_errors[scored] %||% 0
  band <- c(scores - errors, rev(scores + errors))
  rho_frame(x$rhos, band, label, ...)
  graphics::polygon(c(rhos, rev(rhos)), band, col = signed(1, 0.2), border = NA)
  graphics::lines(rhos, scores, type = "o", pch = 20, col = positive)
  graphics::abline(v = x$rho, col = negative, lty = 2, lwd = 2)
  flag <- if (x$at_grid_end) " (at the grid's end)" else ""
  graphics::mtext(sprintf("rho = %.3g, %d edges%s", x$rho, x$solution$n_edges, flag))
  invisible(x)
}

#' @rdname plot.covpath
#' @export
plot.covpath_bootstrap <- function(x, max_edges = 40, ...) {
  shown <- utils::head(x$edges[order(-abs(x$edges$weight), -x$edges$frequency), ], max_edges)
  shown <- shown[order(shown$weight), ]
  rows <- seq_len(nrow(shown))
  labels <- sprintf("%s - %s (%.0f%%)", shown$from, shown$to, 100 * shown$frequency)
  size <- min(0.8, 5 * graphics::par("fin")[2] / (nrow(shown) + 10))
  left <- min(max(0, graphics::strwidth(labels, "inches", size)) + 0.3, graphics::par("fin")[1] / 2)
  old <- graphics::par(mai = c(0.9, left, 0.5, 0.2))
  on.exit(graphics::par(old))
  frame <- list(
    x = range(0, shown$lower, shown$upper, shown$weight), y = range(1, rows), type = "n",
    yaxt = "n", ylab = "", bty = "l",
    xlab = sprintf("partial correlation, with its %g%% interval", 100 * x$confidence)
  )
  do.call(plot, utils::modifyList(frame, list(...)), quote = TRUE)
  graphics::abline(v = 0, lwd = 0.5)
  colours <- signed(shown$lower + shown$upper)
  graphics::segments(shown$lower, rows, shown$upper, rows, col = colours, lwd = 2)
  graphics::points(shown$weight, rows, pch = 19, cex = 0.7, col = colours)
  graphics::axis(2, rows, labels, las = 1, cex.axis = size, gap.axis = -1)
  graphics::mtext(paste(nrow(shown), "of", nrow(x$edges), "edges (and how often each is chosen)"))
  invisible(x)
}
