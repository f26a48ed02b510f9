#' Draw centralities, their stability, or two networks
#'
#' Centralities get a panel for each index, with the nodes that are highest in the first, in its
#' order. Their stability shows the mean correlation, and its 95% range, against the share of cases
#' dropped. A comparison shows both networks on one layout and one scale. Centralities and
#' comparisons take the whole page.
#'
#' @param x A result of [node_centrality()], [centrality_stability()] or [compare_networks()].
#' @param max_nodes The most nodes to show.
#' @param labels A name for each of the two groups.
#' @param ... Graphical parameters. For a comparison, the arguments of [plot.covpath_solution()].
#' @return `x`, invisibly.
#' @examples
#' plot(node_centrality(estimate_network(senate[, 1:20])))
#' @export
plot.covpath_centrality <- function(x, max_nodes = 50, ...) {
  if (!is.numeric(max_nodes) || !isTRUE(max_nodes >= 1)) input_error("max_nodes must be at least 1")
  indices <- setdiff(names(x), "node")
  shown <- x[rev(utils::head(order(-x[[indices[1]]]), max_nodes)), ]
  rows <- seq_len(nrow(shown))
  labels <- as.character(shown[["node"]] %||% rownames(shown))
  old <- graphics::par(c("mfrow", "cex", "mai", "omi"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = c(1, length(indices)), mai = c(0.8, 0.1, 0.1, 0.15))
  graphics::par(cex = 0.85)
  size <- min(0.9, 6 * graphics::par("din")[2] / (nrow(shown) + 10))
  left <- min(max(graphics::strwidth(labels, "inches", size)) + 0.2, graphics::par("din")[1] / 3)
  graphics::par(omi = c(0, left, 0.3, 0))
  for (index in indices) {
    values <- shown[[index]]
    frame <- list(
      x = range(0, values, finite = TRUE), y = range(rows), type = "n", yaxt = "n", ylab = "",
      bty = "n", xlab = gsub("_", " ", index)
    )
    do.call(plot, utils::modifyList(frame, list(...)), quote = TRUE)
    graphics::abline(v = 0, lwd = 0.5)
    graphics::segments(0, rows, values, rows, col = "#BBBBBB")
    graphics::points(values, rows, pch = 19, cex = 0.8, col = positive)
    if (index == indices[1]) {
      graphics::axis(2, rows, labels, FALSE, -0.7, las = 1, cex.axis = size, gap.axis = -1)
    }
  }
  if (nrow(shown) < nrow(x)) {
    graphics::mtext(paste("The highest", nrow(shown), "of", nrow(x)), outer = TRUE, cex = 0.9)
  }
  invisible(x)
}

index_looks <- data.frame(
  row.names = c(
    "strength", "expected_influence", "closeness", "betweenness", "predictability",
    "bridge_strength", "bridge_expected_influence"
  ),
  colour = c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555", "#56B4E9", "#E69F00"),
  mark = c(19, 15, 17, 18, 6, 3, 4)
)

#' @rdname plot.covpath_centrality
#' @export
plot.covpath_stability <- function(x, ...) {
  is_fitted <- !is.na(x$correlations[[1]])
  shares <- sort(unique(x$dropped[is_fitted]))
  curves <- lapply(x$correlations, function(values) {
    groups <- split(values[is_fitted], x$dropped[is_fitted])
    vapply(groups, function(r) c(mean(r), stats::quantile(r, c(0.025, 0.975))), numeric(3))
  })
  frame <- list(
    x = range(x$dropped), y = range(0, 1, unlist(curves)), type = "n", bty = "l",
    xlab = "share of cases dropped", ylab = "correlation with all cases, and its 95% range"
  )
  do.call(plot, utils::modifyList(frame, list(...)), quote = TRUE)
  looks <- index_looks[names(curves), ]
  for (k in seq_along(curves)) {
    band <- c(curves[[k]][2, ], rev(curves[[k]][3, ]))
    shade <- grDevices::adjustcolor(looks$colour[k], 0.15)
    graphics::polygon(c(shares, rev(shares)), band, col = shade, border = NA)
    graphics::lines(shares, curves[[k]][1, ], "o", pch = looks$mark[k], col = looks$colour[k])
  }
  graphics::abline(h = x$min_correlation, lty = 2)
  graphics::legend(
    "bottomleft", sprintf("%s: %.2f", gsub("_", " ", names(curves)), x$coefficients), lty = 1,
    col = looks$colour, pch = looks$mark, bty = "n", title = "stability coefficient", inset = 0.02
  )
  invisible(x)
}

#' @rdname plot.covpath_centrality
#' @export
plot.covpath_comparison <- function(x, labels = c("a", "b"), ...) {
  if (missing(labels)) labels <- x[["groups"]] %||% labels
  if (length(labels) != 2) input_error("labels must be a name for each of the two groups")
  side_by_side(labels, lapply(x$selections, `[[`, "solution"), ...)
  invisible(x)
}

#' @rdname plot.covpath_centrality
#' @export
plot.covpath_group_comparison <- function(x, ...) {
  side_by_side(x$groups, lapply(x$selections, `[[`, "solution"), ...)
  invisible(x)
}

# A panel for each of the `titles`, on one layout and one scale.
side_by_side <- function(titles, solutions, ...) {
  strongest <- max(0, abs(unlist(lapply(solutions, function(one) edges_of(one)$weight))))
  shared <- list(layout = network_layout(solutions), maximum = if (strongest > 0) strongest)
  across <- if (length(titles) <= 3) length(titles) else ceiling(sqrt(length(titles)))
  old <- graphics::par(c("mfrow", "cex"))
  on.exit(graphics::par(old))
  graphics::par(mfrow = c(ceiling(length(titles) / across), across))
  for (k in seq_along(titles)) {
    own <- c(shared, list(main = sprintf("%s: %d edges", titles[k], solutions[[k]]$n_edges)))
    do.call(plot, c(list(solutions[[k]]), utils::modifyList(own, list(...))), quote = TRUE)
  }
}
