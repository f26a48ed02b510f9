# Blue is positive and vermilion negative, from Okabe and Ito's colour-blind-safe palette.
positive <- "#0072B2"
negative <- "#D55E00"
largest_network <- 150
most_variables <- 1000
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
#' A path shows its partial correlations or its number of edges against the penalty. A solution
#' shows its network or, by default beyond 150 variables, a heat map. A selection shows its scores
#' with the choice marked, and a bootstrap the intervals of its strongest edges. Each draws in the
#' current figure region, so `par(mfrow = )` and [layout()] place it. Points of a path that have
#' no solution, or that `time_limit` cut short, are left out and marked by ticks.
#'
#' @param x A path, solution, selection or bootstrap.
#' @param kind What to draw.
#' @param max_edges The most edges to show.
#' @param ... Graphical parameters, such as `main`.
#' @return `x`, invisibly.
#' @examples
#' fit <- path(data = mtcars)
#' plot(fit)
#' plot(fit, kind = "edges")
#' plot(fit$solutions[[15]])
#' plot(fit$solutions[[15]], kind = "heatmap")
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
  scored <- order(x$rhos)[is.finite(x$scores[order(x$rhos)])]
  rhos <- x$rhos[scored]
  scores <- x$scores[scored]
  errors <- x$standard_errors[scored] %||% 0
  band <- c(scores - errors, rev(scores + errors))
  label <- c(ebic = "EBIC", cv = "held-out loss", stars = "instability")[[x$criterion]]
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

#' @rdname plot.covpath
#' @export
plot.covpath_solution <- function(x, kind = c("auto", "network", "heatmap"), ...) {
  kind <- match.arg(kind)
  partial <- edge_matrix(edges_of(x), "weight", x$precision)
  p <- nrow(partial)
  shown <- sort(utils::head(order(-Matrix::colSums(abs(partial))), most_variables))
  title <- sprintf("rho = %.3g: %d edges", x$rho, x$n_edges)
  if (x$status != "converged") title <- sprintf("%s (not solved: %s)", title, x$status)
  if (length(shown) < p) {
    title <- sprintf("%s; the %d best connected of %d variables", title, length(shown), p)
  }
  is_network <- kind == "network" || (kind == "auto" && p <= largest_network)
  old <- graphics::par(mar = if (is_network) c(2, 0.5, 2.5, 0.5) else c(6, 6, 2.5, 4))
  on.exit(graphics::par(old))
  draw <- if (is_network) draw_network else draw_heatmap
  draw(as.matrix(partial[shown, shown, drop = FALSE]), (x$names %||% seq_len(p))[shown])
  do.call(graphics::title, utils::modifyList(list(main = title), list(...)), quote = TRUE)
  invisible(x)
}

draw_network <- function(partial, labels) {
  count <- length(labels)
  ends <- which(partial != 0 & upper.tri(partial), arr.ind = TRUE)
  ends <- unname(ends[order(abs(partial[ends])), , drop = FALSE])
  weights <- partial[ends]
  edges <- list(from = ends[, 1] - 1, to = ends[, 2] - 1, weight = weights)
  at <- core("layout", c(edges, count = count))
  graphics::plot.new()
  graphics::plot.window(range(at$x) + c(-0.03, 0.03), range(at$y))
  strength <- abs(weights) / max(abs(weights), 1e-300)
  graphics::segments(
    at$x[ends[, 1]], at$y[ends[, 1]], at$x[ends[, 2]], at$y[ends[, 2]],
    col = signed(weights, clamp(sqrt(strength), 15 / (30 + count), 0.85)),
    lwd = 0.3 + strength * clamp(60 / sqrt(count), 2.5, 8)
  )
  graphics::points(at$x, at$y, pch = 20, cex = 0.6)
  # The layout leaves each node about 1 / sqrt(count) of the width.
  size <- min(0.9, 0.72 / sqrt(max(count, 25)) / mean(graphics::strwidth(labels)))
  if (size >= 0.3) {
    height <- graphics::strheight("M", cex = size)
    half <- graphics::strwidth(paste0(labels, "i"), cex = size) / 2 + 0.002
    graphics::rect(at$x - half, at$y - height, at$x + half, at$y + height,
                   col = "white", border = "#999999", lwd = 0.5)
    graphics::text(at$x, at$y, labels, cex = size)
  }
  graphics::legend(
    mean(range(at$x)), graphics::par("usr")[3], c("positive", "negative"), xjust = 0.5,
    col = c(positive, negative), lwd = 3, horiz = TRUE, bty = "n", xpd = NA
  )
}

draw_heatmap <- function(partial, labels) {
  count <- length(labels)
  places <- seq_len(count)
  sorted <- places
  if (count > 2) sorted <- stats::hclust(stats::as.dist(1 - abs(partial)), "average")$order
  # A few strong edges would wash out the many weak ones.
  limit <- if (any(partial != 0)) stats::quantile(abs(partial[partial != 0]), 0.95)[[1]] else 1
  colours <- grDevices::colorRampPalette(c(negative, "white", positive))(101)
  cells <- clamp(partial[sorted, rev(sorted), drop = FALSE], -limit, limit)
  graphics::image(
    c(0, places) + 0.5, c(0, places) + 0.5, cells, zlim = c(-limit, limit), col = colours,
    axes = FALSE, xlab = "", ylab = "", useRaster = count > 50
  )
  graphics::box()
  size <- min(0.8, 6 * min(graphics::par("pin")) / count)
  if (size >= 0.3) {
    graphics::mtext(labels[sorted], 1, 0.3, at = places, las = 2, cex = size)
    graphics::mtext(labels[rev(sorted)], 2, 0.3, at = places, las = 2, cex = size)
  } else {
    graphics::mtext(paste(count, "variables, ordered by cluster"), 1, 1)
  }
  graphics::legend(
    count + 0.5, count + 0.5, signif(c(limit, 0, -limit), 2), fill = colours[c(101, 51, 1)],
    bty = "n", cex = 0.7, xpd = NA
  )
}
