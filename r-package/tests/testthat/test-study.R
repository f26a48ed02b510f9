items <- as.matrix(stats::na.omit(psych::bfi[1:600, 1:8]))
traits <- substr(colnames(items), 1, 1)

test_that("differences follow bootnet's rule on qgraph's networks of the same resamples", {
  found <- bootstrap_edges(items, 45, seed = 2, select = "ebic", n_rhos = 20)
  plan <- list(scheme = "bootstrap", data = items + 0, n_resamples = 45, seed = 2)
  networks <- lapply(core("plan", plan)$rows, function(rows) {
    suppressWarnings(qgraph::EBICglasso(
      cor(items[rows, ]), length(rows), nlambda = 20, threshold = FALSE, thr = 1e-10
    ))
  })
  expect_rule <- function(table, difference) {
    ends <- apply(sapply(networks, difference), 1, stats::quantile, c(0.025, 0.975), type = 6)
    expect_lt(max(abs(rbind(table$lower, table$upper) - ends)), 1e-6)
    expect_identical(table$significant, unname(!(ends[1, ] <= 0 & ends[2, ] >= 0)))
    expect_setequal(table$significant, c(TRUE, FALSE))
  }
  edges <- differences(found, "edges")
  expect_equal(nrow(edges), choose(found$selection$solution$n_edges, 2))
  expect_rule(edges, \(w) w[cbind(edges$from_a, edges$to_a)] - w[cbind(edges$from_b, edges$to_b)])
  nodes <- differences(found, "strength")
  expect_rule(nodes, \(w) colSums(abs(w))[nodes$node_a] - colSums(abs(w))[nodes$node_b])
  bridges <- differences(found, "bridge_expected_influence", groups = traits)
  across <- \(w) colSums(w * outer(traits, traits, "!="))
  expect_rule(bridges, \(w) across(w)[bridges$node_a] - across(w)[bridges$node_b])

  own <- as.data.frame(found$selection$solution)[1:2, ]
  for (among in list(own, as.matrix(own[1:2]), list(1:2, c("A3", "A1")))) {
    expect_identical(nrow(merge(differences(found, among = among), edges)), 1L)
  }
  by_name <- differences(found, "strength", c("A2", "A1"))
  expect_identical(differences(found, "strength", 1:2), by_name)
  expect_error(differences(found, "strength", "A1"), "two nodes", class = "covpath_input_error")

  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (table in list(edges, nodes, nodes[nodes$significant, ])) expect_identical(plot(table), table)
})

test_that("predictability is qgraph's, in one piece or several", {
  for (solution in path(data = items, rhos = c(0.02, 0.3, 0.45))$solutions) {
    expected <- qgraph::centrality(as.matrix(solution), R2 = TRUE)$R2
    expect_equal(node_centrality(solution, "predictability")$predictability, unname(expected))
  }
})

test_that("communities are igraph's, and serve as groups", {
  network <- fit_precision(data = senate, rho = 0.75)
  found <- node_communities(network)
  sizes <- abs(as.matrix(network))
  is_linked <- unname(colSums(sizes) > 0)
  graph <- igraph::graph_from_adjacency_matrix(sizes[is_linked, is_linked], "undirected", TRUE)
  expected <- igraph::cluster_walktrap(graph)$membership
  expect_identical(is.na(found$community), !is_linked)
  expect_true(anyNA(found$community))
  expect_equal(igraph::compare(found$community[is_linked], expected), 0)

  across <- outer(found$community, found$community, "!=")
  expected <- replace(unname(colSums(sizes * across, na.rm = TRUE)), !is_linked, NA)
  expect_equal(node_centrality(network, groups = found)$bridge_strength, expected)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(network, groups = found, predictability = TRUE), network)

  set.seed(1)
  before <- .Random.seed
  expect_identical(node_communities(network, "leiden", 3), node_communities(network, "leiden", 3))
  expect_identical(.Random.seed, before)
})

test_that("stability takes the bridge indices", {
  found <- centrality_stability(items, 10, seed = 1, groups = traits, n_rhos = 10)
  bridges <- \(network) node_centrality(network, groups = traits)$bridge_strength
  again <- estimate_network(items[found$resamples[[2]], ], found$selection)
  expected <- cor(bridges(again), bridges(found$selection))
  expect_equal(found$correlations$bridge_strength[2], expected, tolerance = 1e-5)
  expect_output(print(found), "bridge_expected_influence  0")
})

test_that("stored results open, and an earlier bootstrap says what it lacks", {
  stored <- readRDS(test_path("senate-study-v1.rds"))
  expect_equal(differences(stored$bootstrap, "edges"), stored$edges)
  expect_equal(differences(stored$bootstrap, "strength"), stored$strength)
  expect_error(differences(readRDS(test_path("senate-bootstrap-v1.rds"))), "earlier covpath")
})
