#' Test whether edges, or nodes, differ from each other
#'
#' The rule is that of bootnet's `differenceTest()`, on the resamples that the bootstrap has made:
#' two differ if the percentile interval of their difference, at the bootstrap's `confidence`,
#' excludes 0. Nothing is adjusted for the number of tests. The plot is a square in the order of the
#' values, black where two differ.
#'
#' @param bootstrap A result of [bootstrap_edges()].
#' @param statistic `"edges"`, or an index of [node_centrality()]. A closeness that is not defined
#'   counts as 0.
#' @param among Up to 2,000 nodes, by name or position; or edges, as pairs or a data frame with
#'   `from` and `to`. By default all nodes, or the network's own edges.
#' @param groups For a bridge index, as in [node_centrality()].
#' @return A data frame of class `covpath_differences`, with a row for each pair. Edges are named by
#'   `from_a`, `to_a`, `from_b` and `to_b`, and nodes by `node_a`, `node_b` and `index`. Their
#'   values are `a` and `b`, the larger first. The `difference` is `significant` if its interval
#'   from `lower` to `upper` excludes 0.
#' @examples
#' trust <- bootstrap_edges(senate[, 1:8], n_resamples = 50, seed = 1, select = "ebic")
#' head(differences(trust, "edges"))
#' plot(differences(trust, "strength"))
#' @export
differences <- function(bootstrap, statistic = "edges", among = NULL, groups = NULL) {
  if (!inherits(bootstrap, "covpath_bootstrap")) {
    input_error("bootstrap must be a result of bootstrap_edges()")
  }
  solution <- bootstrap$selection$solution
  if (all(c("from", "to") %in% names(among))) among <- as.data.frame(among[c("from", "to")])
  if (!is.null(among)) {
    among <- if (identical(statistic, "edges")) as_pairs(among) else as_members(list(among))[[1]]
  }
  found <- run("differences", list(
    points = as_points(solution), names = solution$names, resampled = bootstrap[["resampled"]],
    confidence = bootstrap$confidence, statistic = statistic, among = among,
    groups = as_groups(groups)
  ))
  labels <- solution$names %||% seq_len(nrow(solution$precision))
  table <- data.frame(lapply(found$variables, function(k) labels[k + 1]), found$tests)
  table$significant <- table$significant == 1
  `class<-`(table, c("covpath_differences", "data.frame"))
}

#' @rdname differences
#' @param x A result of `differences()`, or some of its rows.
#' @param max_shown The most edges or nodes to show: those that are largest in size.
#' @param ... Arguments of [title()], such as `main`.
#' @export
plot.covpath_differences <- function(x, max_shown = 60, ...) {
  if (!is.numeric(max_shown) || !isTRUE(max_shown >= 2)) input_error("max_shown must be at least 2")
  if (nrow(x) == 0) input_error("the table has no test to draw")
  are_nodes <- "index" %in% names(x)
  labels <- c(x[["node_a"]], x[["node_b"]])
  if (!are_nodes) labels <- paste(c(x$from_a, x$from_b), "-", c(x$to_a, x$to_b))
  values <- c(x[["a"]], x[["b"]])
  # With the value, since two variables may share a name.
  keys <- paste(labels, values)
  items <- which(!duplicated(keys))
  shown <- utils::head(items[order(-abs(values[items]))], max_shown)
  shown <- shown[order(-values[shown])]
  count <- length(shown)
  cells <- matrix(match(keys, keys[shown]), ncol = 2)
  shares <- abs(values[shown]) / max(abs(values[shown]), .Machine$double.xmin)
  fills <- c(
    rep(ifelse(x$significant, "#222222", "#DDDDDD"), 2), signed(values[shown], 0.25 + 0.75 * shares)
  )
  across <- c(cells[, 1], cells[, 2], seq_len(count))
  down <- c(cells[, 2], cells[, 1], seq_len(count))

  room <- min(graphics::par("fin"))
  size <- min(0.8, 5 * room / (count + 10))
  margin <- min(max(graphics::strwidth(labels[shown], "inches", size)) + 0.15, room / 3)
  old <- graphics::par(mai = c(margin, margin, 0.5, 0.1), pty = "s")
  on.exit(graphics::par(old))
  graphics::plot.new()
  graphics::plot.window(c(0, count), c(count, 0), xaxs = "i", yaxs = "i")
  graphics::rect(across - 1, down - 1, across, down, col = fills, border = "white",
                 lwd = min(1, 25 / count))
  for (side in 1:2) {
    graphics::axis(side, seq_len(count) - 0.5, labels[shown], FALSE, -0.8, las = 2,
                   cex.axis = size, gap.axis = -1)
  }
  subject <- if (are_nodes) gsub("_", " ", x$index[1]) else "edges"
  part <- if (count < length(items)) paste(", the largest", count, "of", length(items))
  title <- list(main = paste0(subject, part, ": black pairs differ"), cex.main = 0.9)
  do.call(graphics::title, utils::modifyList(title, list(...)), quote = TRUE)
  invisible(x)
}
