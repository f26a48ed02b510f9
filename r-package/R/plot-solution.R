largest_network <- 150
most_variables <- 1000

#' Draw a network
#'
#' Blue edges are positive partial correlations and vermilion ones negative; stronger ones are
#' wider. Connected variables lie together, whatever the sign. Beyond 150 variables, or where
#' the names do not fit, nodes are dots and only the hubs are labelled.
#'
#' @param x A solution.
#' @param kind `"auto"` is the network, but a heat map beyond 150 variables if none of the next
#'   four arguments is given.
#' @param groups Colours the nodes, and adds a legend. A label for each variable, in their order
#'   or named by them; or, as in qgraph, a list of each group's names or positions; or a result of
#'   [node_communities()].
#' @param layout A matrix of two columns with a row for each variable, as from [network_layout()].
#'   Row names are matched to the variables' names.
#' @param minimum Edges that are weaker than this are hidden. The nodes stay where they are.
#' @param maximum The weight of the widest line, to give several pictures one scale. By default
#'   it is that of the strongest edge.
#' @param ... Arguments of [title()], such as `main`.
#' @param predictability Whether each node gets a ring, filled by the share of its variance that is
#'   explained.
#' @return `x`, invisibly.
#' @examples
#' network <- fit_precision(data = senate, rho = 0.2)
#' plot(network, groups = sub(".*\\((\\w+) .*", "\\1", colnames(senate)), minimum = 0.03)
#' plot(network, kind = "heatmap")
#' @export
plot.covpath_solution <- function(x, kind = c("auto", "network", "heatmap"), groups = NULL,
                                  layout = NULL, minimum = 0, maximum = NULL, ...,
                                  predictability = FALSE) {
  kind <- match.arg(kind)
  is_styled <- !all(vapply(list(groups, layout, maximum), is.null, NA), isTRUE(minimum == 0))
  if (kind == "heatmap" && is_styled) {
    input_error("groups, layout, minimum and maximum are for kind = \"network\"")
  }
  has_rings <- !isFALSE(predictability)
  if (kind == "heatmap" && has_rings) input_error("predictability is for kind = \"network\"")
  is_small <- NROW(x$precision) <= largest_network
  is_network <- if (kind == "auto") any(is_styled, has_rings, is_small) else kind == "network"
  old <- graphics::par(mar = if (is_network) c(2, 0.5, 3, 0.5) else c(6, 6, 3, 4))
  on.exit(graphics::par(old))
  notes <- if (is_network) {
    draw_network(x, groups, layout, minimum, maximum, predictability)
  } else {
    draw_heatmap(x)
  }
  title <- sprintf("rho = %.3g: %d edges", x$rho, x$n_edges)
  if (x$status != "converged") title <- sprintf("%s (not solved: %s)", title, x$status)
  do.call(graphics::title, utils::modifyList(list(main = title), list(...)), quote = TRUE)
  if (length(notes) > 0) graphics::mtext(paste(notes, collapse = "; "), cex = 0.75, line = 0.1)
  invisible(x)
}

# Returns notes on what the picture leaves out.
draw_heatmap <- function(solution) {
  partial <- edge_matrix(edges_of(solution), "weight", solution$precision)
  p <- nrow(partial)
  shown <- sort(utils::head(order(-Matrix::colSums(abs(partial))), most_variables))
  partial <- as.matrix(partial[shown, shown, drop = FALSE])
  labels <- (solution$names %||% seq_len(p))[shown]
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
    advice <- "variables, ordered by cluster; kind = \"network\" draws the graph"
    graphics::mtext(paste(count, advice), 1, 1, cex = 0.75)
  }
  graphics::legend(
    count + 0.5, count + 0.5, signif(c(limit, 0, -limit), 2), fill = colours[c(101, 51, 1)],
    bty = "n", cex = 0.7, xpd = NA
  )
  if (count < p) sprintf("the %d best connected of %d variables", count, p)
}
