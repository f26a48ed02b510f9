#' Find clusters of variables
#'
#' igraph finds them from the sizes of the partial correlations.
#'
#' @param network A solution, or a selection.
#' @param method `"walktrap"` is EGAnet's default. `"leiden"` searches for the greatest modularity,
#'   and is much quicker for thousands of variables.
#' @param seed Fixes Leiden's search.
#' @return A data frame of each `node` and its `community`, which can serve as `groups`. Communities
#'   are numbered from 1, the largest first. A variable without an edge has `NA`.
#' @examples
#' network <- estimate_network(senate[, 1:20])
#' if (requireNamespace("igraph")) plot(network, groups = node_communities(network))
#' @export
node_communities <- function(network, method = "walktrap", seed = NULL) {
  solution <- solution_of(network, "network")
  community <- as.integer(detect_communities(solution, method, seed_of(seed)))
  data.frame(node = solution$names %||% seq_along(community), community)
}

detect_communities <- function(solution, method, seed) {
  points <- as_points(solution)
  task <- core("community_graph", list(points = points, method = method, seed = seed))
  require_package("igraph", "node_communities()")
  membership <- if (task$count > 0) as.integer(igraph::membership(igraph_clusters(task)))
  core("communities", list(points = points, membership = membership))$community
}

igraph_clusters <- function(task) {
  graph <- igraph::make_graph(c(rbind(task$from, task$to)) + 1, n = task$count, directed = FALSE)
  if (task$method == "walktrap") return(igraph::cluster_walktrap(graph, task$weight, task$steps))
  with_seed(task$seed, igraph::cluster_leiden(
    graph, "modularity", weights = task$weight, n_iterations = task$iterations
  ))
}

# Leaves the session's random numbers as they were.
with_seed <- function(seed, expr) {
  session <- globalenv()
  before <- session[[".Random.seed"]]
  set.seed(seed)
  on.exit(
    if (is.null(before)) rm(".Random.seed", envir = session) else session$.Random.seed <- before
  )
  expr
}
