# A network. The core decides every place, size and colour, and base graphics draws them.

most_groups <- 30

#' Positions for the nodes of one network, or of several together
#'
#' Pass the result as `layout` to [plot()][plot.covpath_solution], or to qgraph, so that each
#' variable keeps its place from picture to picture. An edge pulls by the size of its partial
#' correlation, whatever its sign.
#'
#' @param solutions A solution or a selection, a list of them on the same variables, or a path.
#' @return A matrix with a row for each variable, and the columns `x` and `y` from 0 to 1. For one
#'   network it is the layout that `plot()` uses.
#' @examples
#' years <- list(senate[1:366, 2:21], senate[367:645, 2:21])
#' fits <- lapply(years, function(votes) fit_precision(data = votes, rho = 0.3))
#' places <- network_layout(fits)
#' for (fit in fits) plot(fit, layout = places, maximum = 0.3)
#' @export
network_layout <- function(solutions) {
  if (inherits(solutions, "covpath")) solutions <- solutions$solutions
  if (is.object(solutions) || !is.list(solutions)) solutions <- list(solutions)
  points <- lapply(unname(solutions), function(x) {
    if (inherits(x, "covpath_selection")) x$solution else x
  })
  if (length(points) == 0 || !all(vapply(points, inherits, NA, "covpath_solution"))) {
    input_error("solutions must be a solution or a selection, a list of them, or a path")
  }
  is_feasible <- vapply(points, function(x) !is.null(x$precision), NA)
  graphs <- lapply(if (any(is_feasible)) points[is_feasible] else points, graph_of)
  joined <- function(field) unlist(lapply(graphs, `[[`, field))
  labels <- Find(Negate(is.null), lapply(graphs, `[[`, "names"))
  at <- core("layout", list(
    count = graphs[[1]]$count, names = labels, networks = lapply(graphs, `[`, c("count", "names")),
    from = joined("from"), to = joined("to"), weight = joined("weight")
  ))
  matrix(c(at$x, at$y), ncol = 2, dimnames = list(labels, c("x", "y")))
}

graph_of <- function(solution) {
  edges <- edges_of(solution)[c("from", "to", "weight")]
  c(edges, list(count = nrow(solution$precision), names = solution$names))
}

# A data frame's row names count only if they are text.
as_layout <- function(layout) {
  rows <- if (is.data.frame(layout)) attr(layout, "row.names") else rownames(layout)
  list(layout = as_numbers(layout, "layout"), layout_names = if (is.character(rows)) as_text(rows))
}

# Returns notes on what the picture leaves out.
draw_network <- function(solution, groups, layout, minimum, maximum, predictability) {
  groups <- as_groups(groups)
  titles <- utils::head(as.character(groups$titles), most_groups)
  request <- c(graph_of(solution), as_layout(layout), list(
    groups = groups, minimum = minimum, maximum = maximum, predictability = predictability
  ))
  graphics::plot.new()
  canvas <- 72 * graphics::par("pin")
  key_size <- as_cex(min(9, canvas[2] / (1.5 * length(titles))))
  key_width <- 72 * max(0, graphics::strwidth(sprintf("MMMM%s", titles), "inches", key_size))
  share <- max(1 - key_width / canvas[1], 0.5)
  answer <- core("layout", c(request, list(canvas = canvas * c(share, 1))))
  scene <- answer$scene
  across <- scene$limits[1:2]
  graphics::plot.window(across[1] + c(0, diff(across) / share), scene$limits[3:4],
                        xaxs = "i", yaxs = "i")
  draw_lines(answer$x, answer$y, scene)
  draw_marks(answer$x, answer$y, scene)
  draw_rings(scene$rings)
  draw_ways(scene$bridges, (seq_along(scene$bridges$line) + 1) %/% 2, scene$lines, lend = "butt")
  graphics::legend(
    mean(across), scene$limits[3], c("positive", "negative"), xjust = 0.5, cex = as_cex(9),
    col = c(positive, negative), lwd = 3, horiz = TRUE, bty = "n", xpd = NA
  )
  if (length(titles) > 0) {
    graphics::legend("right", titles, pch = 21, pt.bg = scene$key, col = "#555555",
                     pt.cex = 1.8 * key_size, cex = key_size, bty = "n")
  }
  count <- length(groups$titles)
  c(scene$notes, if (count > most_groups) paste(most_groups, "of", count, "groups in the legend"))
}

# Sizes in points, in R's units for text and for lines.
as_cex <- function(size) size / (graphics::par("ps") * graphics::par("cex"))
as_lwd <- function(width) width * 96 / 72

draw_lines <- function(x, y, scene) {
  is_straight <- !seq_along(scene$lines$from) %in% (scene$detours$line + 1)
  lines <- lapply(scene$lines, `[`, is_straight)
  graphics::segments(
    x[lines$from + 1], y[lines$from + 1], x[lines$to + 1], y[lines$to + 1],
    col = signed(lines$weight, lines$opacity), lwd = as_lwd(lines$width)
  )
  draw_ways(scene$detours, scene$detours$line, scene$lines)
}

# Joins the points of each of `ways`, in the look of the line that they lie on.
draw_ways <- function(points, ways, lines, ...) {
  for (way in split(seq_along(ways), ways)) {
    k <- points$line[way[1]] + 1
    graphics::lines(points$x[way], points$y[way], col = signed(lines$weight[k], lines$opacity[k]),
                    lwd = as_lwd(lines$width[k]), ...)
  }
}

draw_rings <- function(rings) {
  point <- graphics::xyinch(1 / 72)
  for (k in seq_along(rings$share)) {
    for (part in 1:2) {
      angles <- seq(0, 2 * pi * c(1, rings$share[k])[part], length.out = 61)
      radius <- point * rings$diameter[k] / 2
      graphics::lines(
        rings$x[k] + radius[1] * sin(angles), rings$y[k] + radius[2] * cos(angles),
        col = rings$colours[part], lwd = as_lwd(rings$width[k]), lend = "butt", xpd = NA
      )
    }
  }
}

draw_marks <- function(x, y, scene) {
  nodes <- scene$nodes
  outline <- as_lwd(scene$outline_width)
  if (any(nodes$diameter > 0)) {
    graphics::symbols(
      x[nodes$index + 1], y[nodes$index + 1], circles = nodes$diameter, add = TRUE,
      inches = max(nodes$diameter) / 144, bg = nodes$fill, fg = scene$outline, lwd = outline
    )
  }
  labels <- scene$labels
  if (length(labels$text) == 0) return()
  size <- as_cex(scene$type_size)
  if (all(nzchar(labels$fill))) {
    em <- graphics::xyinch(scene$type_size / 72)
    across <- graphics::strwidth(labels$text, cex = size) / 2 + 0.25 * em[1]
    up <- 0.7 * em[2]
    graphics::rect(labels$x - across, labels$y - up, labels$x + across, labels$y + up,
                   col = labels$fill, border = scene$outline, lwd = outline, xpd = NA)
  }
  graphics::text(labels$x, labels$y, labels$text, cex = size, col = "#222222", xpd = NA)
}
